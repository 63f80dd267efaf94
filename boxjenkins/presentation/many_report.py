"""What the report on many series says: first those that need a look, by the gravity of the cause."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins import version
from boxjenkins.errors import InputError, one_of
from boxjenkins.forecaster import Forecaster
from boxjenkins.forecasting.backtest_record import CLEAR_LOSS
from boxjenkins.forecasting.notes import sign_notes
from boxjenkins.forecasting.request import horizon, is_date
from boxjenkins.many import jobs
from boxjenkins.many.backtests import ManyBacktests
from boxjenkins.many.result import ManyModels
from boxjenkins.many.runner import Runner, reason
from boxjenkins.presentation import outlook, sections
from boxjenkins.presentation.blocks import Block, Card, Entry, Paragraph, Section, Sketch, Statistics, Table
from boxjenkins.presentation.formats import key_text
from boxjenkins.presentation.outlook import Outlook
from boxjenkins.presentation.sketch import sketch

SKETCHED = 10  # series in each group that get a chart; the rest are rows of a table, which keeps the page light
SOUND = "Nothing to report"
CAUSES = (
    "No model, or data refused",
    "No forecast",
    "Dates unlike the rest",
    "A warning, or an unusual ending",
    "Clearly worse than a naive forecast",
    "A pattern that the model misses",
)


class Digest(NamedTuple):
    """What a worker makes of one forecast."""

    outlook: Outlook
    sketch: Sketch
    notes: list[str]


class Line(NamedTuple):
    """One series on the page."""

    name: str
    group: str
    whys: list[str]  # the gravest first
    model: str
    digest: Digest | None


def many_card(
    many: ManyModels, *, h: Any, exog: Any, backtest: Any, total: Any, ensemble: bool, runner: Runner
) -> Card:
    total, forecasters = one_of("total", total, (True, False, "auto")), many._forecasters(ensemble, runner)
    if many and not is_date(h):
        horizon(many._first("report").fit, h)
    tested, exog_of, layout = _backtests(many, h, backtest, ensemble, runner), many._future_exog(exog), many._layout
    name = str(layout.values[0]) if layout.is_long else None
    work = functools.partial(
        _digest, h=h, is_total=outlook.is_summed(total, [each._record for each in many.values()], name)
    )
    outcomes = runner.run("Forecasting", work, {key: (each, exog_of[key]) for key, each in forecasters.items()})
    ratios, rivals = ({}, {}) if tested is None else _error_ratios(tested)

    lines = []
    for key, row in zip(many._reviews, many.summary().itertuples(), strict=True):
        digest, error, warnings = outcomes.get(key, (None, None, ()))
        review = many._reviews[key]
        unusual = [*review.warnings, *review.unusual, *warnings, *(digest.notes if digest else [])]
        whys = (
            [row.error],
            [] if error is None else [reason(error)],
            [many._odd.get(key, "")],
            list(dict.fromkeys(unusual)),
            [_loss(ratios[key], rivals[key])] if key in ratios else [],
            review.faults,
        )
        group = next((cause for cause, why in zip(CAUSES, whys, strict=True) if any(why)), SOUND)
        lines.append(Line(key_text(key), group, [text for why in whys for text in why if text], row.model, digest))

    groups = {group: found for group in (*CAUSES, SOUND) if (found := [line for line in lines if line.group == group])}
    blocks: list[Block] = [Section("Conclusion", _conclusion(groups, tested, ratios))]
    blocks += [Section(f"{group} ({len(found):,})", _listed(found)) for group, found in groups.items()]
    if tested is not None:
        blocks.append(Section("Backtest", sections.pooled_scores(tested)))
    blocks.append(Paragraph(f"Made by boxjenkins {version.__version__}.", "aside"))
    maker = "by the ensemble of its model" if ensemble else "by its own ARIMA model"
    return Card(f"Forecasts of {len(lines):,} series", f"{name}, each {maker}" if name else f"Each {maker}", blocks)


def _digest(forecaster: Forecaster | Exception, exog: Any, *, h: Any, is_total: bool) -> Digest:
    own = jobs.given(forecaster)
    forecast = own.forecast(h, exog=jobs.given(exog), levels=outlook.LEVEL)
    notes = sign_notes(forecast._series, forecast._rows[:1])
    return Digest(outlook.outlook(forecast, is_total=is_total), sketch(forecast), notes)


def _backtests(many: ManyModels, h: Any, backtest: Any, ensemble: bool, runner: Runner) -> ManyBacktests | None:
    if isinstance(backtest, bool | np.bool_):
        if not backtest:
            return None
        where = {"n_jobs": runner.n_jobs, "checkpoint": runner.folder, "progress": runner.progress}
        return many.backtest(None if is_date(h) else h, ensemble=ensemble, **where)  # type: ignore[arg-type]
    if not isinstance(backtest, ManyBacktests):
        raise InputError(f"backtest is {backtest!r:.60}. Give True, False or the result of models.backtest().")
    if not all(key in many and each.series.equals(many[key].series) for key, each in backtest.items()):
        raise InputError("The backtest was run on other data than these models'. Give the result of models.backtest().")
    return backtest


def _error_ratios(tested: ManyBacktests) -> tuple[dict[Hashable, float], dict[Hashable, str]]:
    """Each series' mean absolute error, as a multiple of that of its better naive forecast; and which that is."""
    table = tested._table
    error = (table["actual"] - table["forecast"]).abs().groupby([table["number"], table["method"]]).mean().unstack()
    naive = error.drop(columns="model")
    ratios, rivals = error["model"] / naive.min(axis=1), naive.fillna(np.inf).idxmin(axis=1)
    return dict(zip(tested, ratios, strict=True)), dict(zip(tested, rivals, strict=True))


def _loss(ratio: float, rival: str) -> str:
    size = f"{ratio - 1:.0%} " if np.isfinite(ratio) else ""
    return f"In the backtest its errors were {size}larger than the {rival} forecast's." if ratio > CLEAR_LOSS else ""


def _conclusion(
    groups: dict[str, list[Line]], tested: ManyBacktests | None, ratios: dict[Hashable, float]
) -> list[Block]:
    count, sound = sum(map(len, groups.values())), len(groups.get(SOUND, []))
    lead = f"{count - sound:,} of the {count:,} series {'needs' if count - sound == 1 else 'need'} a look."
    order = "They come first, grouped by cause: the most serious causes first, and in each the largest series."
    blocks: list[Block] = [
        Paragraph(f"{lead} {order}" if count > sound else f"None of the {count:,} series needs a look.", "lead"),
        Statistics([(group.lower(), f"{len(found):,}") for group, found in groups.items()]),
    ]
    if tested is not None:
        text = (
            "Tested from earlier dates, the forecasts beat the best of the naive forecasts "
            f"for {sum(ratio < 1 for ratio in ratios.values()):,} of {len(tested):,} series."
        )
        blocks.append(Paragraph(text + (f" {len(tested.failures):,} could not be tested." if tested.failures else "")))
    return blocks


def _listed(lines: list[Line]) -> list[Block]:
    lines = sorted(lines, key=lambda line: -abs(line.digest.outlook.figures[0]) if line.digest else 0.0)
    blocks: list[Block] = [
        Entry(
            name=line.name,
            subtitle=line.model,
            text=outlook.sentence(line.digest.outlook) if line.digest else "",
            note=" ".join(line.whys),
            sketch=line.digest.sketch if line.digest else None,
        )
        for line in lines[:SKETCHED]
    ]
    if rest := lines[SKETCHED:]:
        title = f"The other {len(rest):,}" if len(rest) > 1 else "One more"
        blocks.append(Section(title, _table(rest), folded=True))
    return blocks


def _table(lines: list[Line]) -> list[Block]:
    """A row for each series. Words that all the rows share stand once, above it."""
    frame = pd.DataFrame([_cells(line) for line in lines])
    frame = frame.loc[:, (frame != "").any()]
    shared = [name for name in ("of", "why") if name in frame and frame[name].nunique() == 1]
    captions = {"of": "For each: {}.", "why": "{}"}
    above: list[Block] = [Paragraph(captions[name].format(frame[name].iloc[0]), "aside") for name in shared]
    frame = frame.drop(columns=shared)
    align = "".join("w" if name in ("series", "of", "why") else "r" for name in frame)
    return [*above, Table(list(frame), frame.to_numpy().tolist(), align)]


def _cells(line: Line) -> dict[str, str]:
    """Of the reasons, the gravest."""
    cells = dict.fromkeys(("series", "of", "forecast", "95% interval", "before", "change", "why"), "")
    if line.digest:
        found = line.digest.outlook
        point, lower, upper, earlier = found.texts
        kind = "" if found.steps == 1 else "total, " if found.is_total else "average, "
        cells |= {"of": kind + found.when, "forecast": point, "95% interval": f"{lower} to {upper}"}
        cells |= {
            "before": earlier if found.then else "",
            "change": "" if np.isnan(found.change) else f"{found.change:+z.0%}",
        }
    return cells | {"series": line.name, "why": next(iter(line.whys), "")}
