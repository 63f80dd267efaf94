"""What the report on many series says: first those that need a look, by the gravity of the cause."""

from __future__ import annotations

import functools
import statistics
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins import version
from boxjenkins.base.wording import joined
from boxjenkins.errors import InputError, one_of
from boxjenkins.forecasting.backtest_record import TrackRecord, track_record
from boxjenkins.forecasting.request import horizon, is_date
from boxjenkins.many.backtests import ManyBacktests
from boxjenkins.many.hierarchy import ALL, Hierarchy, labels_of
from boxjenkins.many.hierarchy import is_total as is_a_total
from boxjenkins.many.result import ManyModels
from boxjenkins.many.runner import Runner, reason
from boxjenkins.presentation import outlook, sections
from boxjenkins.presentation.blocks import Block, Card, Entry, Paragraph, Section, Statistics, Table
from boxjenkins.presentation.digests import Digest, digest_of, reconciled_digests
from boxjenkins.presentation.formats import key_text

SKETCHED = 10  # series in each group that get a chart; the rest are rows of a table, which keeps the page light
LEAST_MOVE = 0.0005  # less would read as 0.0%
SOUND = "Nothing to report"
_ADD_UP = "The forecasts add up at every level. Their intervals do not, since errors partly cancel."
RECONCILING = {
    "auto": f"{_ADD_UP} Each series' own forecast was moved as little as that takes, for its usual error.",
    "mint": f"{_ADD_UP} Each series' own forecast was moved by minimum trace, with shrunk correlations.",
    "ols": f"{_ADD_UP} Each series' own forecast was moved by ordinary least squares.",
    "bottom_up": f"{_ADD_UP} Each total is the sum of its members' own forecasts.",
    None: "Each series has its own forecast, so the parts need not add up to their totals.",
}
CAUSES = (
    "No model, or data refused",
    "No forecast",
    "Dates or length unlike the rest",
    "A warning, or an unusual ending",
    "Clearly worse than a naive forecast",
    "Intervals far too narrow",
    "A pattern that the model misses",
)


class Line(NamedTuple):
    """One series on the page."""

    name: str
    group: str
    whys: list[str]  # the gravest first
    model: str
    digest: Digest | None


def many_card(
    many: ManyModels,
    *,
    h: Any,
    exog: Any,
    backtest: Any,
    total: Any,
    ensemble: bool,
    method: str | None,
    runner: Runner,
) -> Card:
    total, forecasters = one_of("total", total, (True, False, "auto")), many._forecasters(ensemble, runner)
    if many and not is_date(h):
        horizon(many._first("report").fit, h)
    tested = _backtests(many, h, backtest, ensemble, method, runner)
    if many and h is None and exog is None:  # each series' own default would set a year beside a quarter
        h = statistics.mode(horizon(record.fit, None) for record in many._records.values())
    exog_of = many._future_exog(exog)
    layout, totals = many._layout, many._totals
    name = str(layout.values[0]) if layout.is_long else None
    is_total = outlook.is_summed(total, list(many._records.values()), name)
    arguments = {key: (each, exog_of[key]) for key, each in forecasters.items()}
    if totals and method and many:
        outcomes = reconciled_digests(totals, many._records, arguments, runner, h=h, method=method, is_total=is_total)
    else:
        outcomes = runner.run("Forecasting", functools.partial(digest_of, h=h, is_total=is_total), arguments)
    tracks = {key: track_record(each) for key, each in (tested or {}).items()}

    lines = {}
    for key, row in zip(many._reviews, many.summary().itertuples(), strict=True):
        digest, error, warnings = outcomes.get(key, (None, None, ()))
        review = many._reviews[key]
        unusual = [*review.warnings, *review.unusual, *warnings, *(digest.notes if digest else [])]
        whys = (
            [row.error, totals.lacking.get(key, "") if totals else ""],
            [] if error is None else [reason(error)],
            [many._odd.get(key, "")],
            list(dict.fromkeys(unusual)),
            [_loss(tracks.get(key))],
            [_shortfall(tracks.get(key))],
            review.faults,
        )
        group = next((cause for cause, why in zip(CAUSES, whys, strict=True) if any(why)), SOUND)
        lines[key] = Line(key_text(key), group, [text for why in whys for text in why if text], row.model, digest)

    conclusion = _conclusion(_by_cause(lines.values()), tested, tracks, has_totals=totals is not None)
    levels = _levels(totals.hierarchy, lines) if totals else {}
    if totals:
        conclusion = [*_on_totals(lines[totals.hierarchy.totals[0]], totals.hierarchy, method), *conclusion]
    members = _by_cause(line for key, line in lines.items() if not (totals and is_a_total(key, layout.ids)))
    blocks: list[Block] = [Section("Conclusion", conclusion)]
    blocks += [Section(title, _listed(found)) for title, found in levels.items()]
    listed: list[Block] = [Section(f"{group} ({len(found):,})", _listed(found)) for group, found in members.items()]
    blocks += [Section(f"By {joined(list(map(str, layout.ids)))}", listed)] if totals else listed
    if tested is not None:
        blocks.append(Section("Backtest", sections.pooled_scores(tested)))
    blocks.append(Paragraph(f"Made by boxjenkins {version.__version__}.", "aside"))
    maker = "by the ensemble of its model" if ensemble else "by its own ARIMA model"
    return Card(f"Forecasts of {len(lines):,} series", f"{name}, each {maker}" if name else f"Each {maker}", blocks)


def _by_cause(lines: Iterable[Line]) -> dict[str, list[Line]]:
    groups: dict[str, list[Line]] = {group: [] for group in (*CAUSES, SOUND)}
    for line in lines:
        groups[line.group].append(line)
    return {group: found for group, found in groups.items() if found}


def _levels(hierarchy: Hierarchy, lines: Mapping[Hashable, Line]) -> dict[str, list[Line]]:
    """The totals of each grouping under its title, named by the ids that it keeps."""
    levels = {}
    for number, kept in enumerate(hierarchy.groupings):
        keys = [hierarchy.keys[row] for row in np.flatnonzero(hierarchy.level == number)]
        title = f"By {joined(list(map(str, kept)))} ({len(keys):,})" if kept else "Grand total"
        names = [tuple(label for label in labels_of(key, hierarchy.ids) if label != ALL) for key in keys]
        levels[title] = [
            lines[key]._replace(name=key_text(name) or "All") for key, name in zip(keys, names, strict=True)
        ]
    return levels


def _on_totals(first: Line, hierarchy: Hierarchy, method: str | None) -> list[Block]:
    """The grand total's outlook, if that is the first of the totals; and whether the figures add up."""
    blocks: list[Block] = []
    if first.digest and not hierarchy.groupings[0]:
        blocks.append(Paragraph(outlook.sentence(first.digest.outlook), "lead", label="Grand total"))
    return [*blocks, Paragraph(RECONCILING[method])]


def _backtests(
    many: ManyModels, h: Any, backtest: Any, ensemble: bool, method: str | None, runner: Runner
) -> ManyBacktests | None:
    if isinstance(backtest, bool | np.bool_):
        if not backtest:
            return None
        where = {"n_jobs": runner.n_jobs, "checkpoint": runner.folder, "progress": runner.progress}
        return many.backtest(None if is_date(h) else h, ensemble=ensemble, reconcile=method, **where)  # type: ignore[arg-type]
    if not isinstance(backtest, ManyBacktests):
        raise InputError(f"backtest is {backtest!r:.60}. Give True, False or the result of models.backtest().")
    if not all(key in many and each.series.equals(many[key].series) for key, each in backtest.items()):
        raise InputError("The backtest was run on other data than these models'. Give the result of models.backtest().")
    return backtest


def _loss(track: TrackRecord | None) -> str:
    if track is None or track.accuracy != "fails":
        return ""
    size = f"{track.error / track.rival_error - 1:.0%} " if track.rival_error else ""
    return f"In the backtest its errors were {size}larger than the {track.rival} forecast's."


def _shortfall(track: TrackRecord | None) -> str:
    if track is None or track.intervals != "fails":
        return ""
    return f"In the backtest its {track.level:g}% intervals held only {track.coverage:.0%} of the outcomes."


def _conclusion(
    groups: dict[str, list[Line]],
    tested: ManyBacktests | None,
    tracks: dict[Hashable, TrackRecord | None],
    *,
    has_totals: bool,
) -> list[Block]:
    count, sound = sum(map(len, groups.values())), len(groups.get(SOUND, []))
    lead = f"{count - sound:,} of the {count:,} series {'needs' if count - sound == 1 else 'need'} a look."
    order = "They come first, grouped by cause: the most serious causes first, and in each the largest series."
    if has_totals:
        order = "The page goes from the top down, and the series of the last level are grouped by cause."
    verdict = f"{lead} {order}" if count > sound else f"None of the {count:,} series needs a look."
    blocks: list[Block] = [
        Paragraph(verdict, "plain" if has_totals else "lead"),
        Statistics([(group.lower(), f"{len(found):,}") for group, found in groups.items()]),
    ]
    if tested is not None:
        wins = sum(track.accuracy == "holds" for track in tracks.values() if track)
        text = f"In the backtest, the forecasts beat every naive one for {wins:,} of {len(tested):,} series."
        if known := list(dict.fromkeys(name for each in tested.values() for name in each._known_inputs)):
            text += f" The backtests knew the actual values of {joined(known)}."
        blocks.append(Paragraph(text + (f" {len(tested.failures):,} could not be tested." if tested.failures else "")))
    return blocks


def _listed(lines: list[Line]) -> list[Block]:
    lines = sorted(lines, key=lambda line: -abs(line.digest.outlook.figures[0]) if line.digest else 0.0)
    blocks: list[Block] = [
        Entry(
            name=line.name,
            subtitle=line.model,
            text=_in_words(line.digest) if line.digest else "",
            note=" ".join(line.whys),
            sketch=line.digest.sketch if line.digest else None,
        )
        for line in lines[:SKETCHED]
    ]
    if rest := lines[SKETCHED:]:
        title = f"The other {len(rest):,}" if len(rest) > 1 else "One more"
        blocks.append(Section(title, _table(rest), folded=True))
    return blocks


def _in_words(digest: Digest) -> str:
    text = outlook.sentence(digest.outlook)
    if not abs(digest.moved) >= LEAST_MOVE:
        return text
    return f"{text} Reconciling {'raised' if digest.moved > 0 else 'lowered'} it by {abs(digest.moved):.1%}."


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
    cells = dict.fromkeys(("series", "of", "forecast", "95% interval", "before", "change", "moved", "why"), "")
    if line.digest:
        found = line.digest.outlook
        point, lower, upper, earlier = found.texts
        kind = "" if found.steps == 1 else "total, " if found.is_total else "average, "
        cells |= {"of": kind + found.when, "forecast": point, "95% interval": f"{lower} to {upper}"}
        cells |= {
            "before": earlier if found.then else "",
            "change": "" if np.isnan(found.change) else f"{found.change:+z.0%}",
            "moved": "" if np.isnan(line.digest.moved) else f"{line.digest.moved:+z.1%}",
        }
    return cells | {"series": line.name, "why": next(iter(line.whys), "")}
