"""The tables that the displays and the report share."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats
from boxjenkins.base.wording import plural
from boxjenkins.cycle.record import ModelRecord, candidate_table
from boxjenkins.dates.names import MONTHS
from boxjenkins.presentation.blocks import Block, Paragraph, Section, Table
from boxjenkins.presentation.formats import cell, fixed, number, p_value, percent, resolved
from boxjenkins.theory.criteria import CRITERIA

if TYPE_CHECKING:
    from boxjenkins.base.hypothesis_test import HypothesisTest
    from boxjenkins.ensemble import Ensemble
    from boxjenkins.forecasting.forecast import Forecast

ROUNDING = 1e-13  # of the level: a spread below this is rounding error
LONG_NAME = 24  # letters, past which a name wraps so as not to push its numbers off the page
SHORT = 12  # rows that are shown before the rest fold away
LONGEST = 400  # rows that a page carries at all; more would swell a notebook, and nobody reads them


def folding(table: Table, source: str, shown: int = SHORT, total: int | None = None) -> list[Block]:
    """The first rows, and the rest in a fold. `source` is the code that gives them all."""
    total = len(table.rows) if total is None else total
    if total <= shown + 2:
        return [table]
    marked = frozenset((row - shown, column) for row, column in table.marked)
    rest: list[Block] = [dataclasses.replace(table, rows=table.rows[shown:LONGEST], marked=marked)]
    if total > LONGEST:
        rest.append(Paragraph(f"The last {plural(total - LONGEST, 'row')} are left out here.", "aside"))
    title = plural(total - shown, "more row")
    return [dataclasses.replace(table, rows=table.rows[:shown]), Section(title, rest, folded=True, continues=source)]


def coefficients(frame: pd.DataFrame, held: Sequence[str] = ()) -> Table:
    rows = []
    for name, (estimate, error, z, p, lower, upper) in frame.iterrows():
        usual = 4 if abs(estimate) < 10 and not error >= 10 else 0  # so that the ARMA coefficients line up
        shown = resolved([estimate, error, lower, upper], error, usual)
        error_text = "fixed" if name in held else shown[1]
        rows.append([str(name), shown[0], error_text, fixed(z), p_value(p), *shown[2:]])
    return Table(
        ["", "estimate", "std. error", "z", "p-value", "lower 95%", "upper 95%"],
        rows,
        ("w" if any(len(row[0]) > LONG_NAME for row in rows) else "l") + "r" * 6,
    )


def candidates(record: ModelRecord) -> Table:
    name = CRITERIA[record.criterion]
    rows = [
        [
            row["model"],
            fixed(row[record.criterion]),
            fixed(row["delta"]),
            "SARIMAX" if row["fitted"] else "the screen" if np.isfinite(row["loglik"]) else "",
            "chosen" if row["chosen"] else row["rejected"],
        ]
        for row in candidate_table(record.candidates[:LONGEST], record.criterion).to_dict("records")
    ]
    return Table(["model", name, "difference", "scored by", "outcome"], rows, "lrrlw", frozenset({(0, 0), (0, 4)}))


def scores(frame: pd.DataFrame, heading: str) -> Table:
    """A backtest's scores, by method or by horizon."""
    scaled = {name: title for name, title in (("mase", "MASE"), ("quantile_loss", "quantile loss")) if name in frame}
    covered = [name for name in frame.columns if name.startswith("coverage_")]
    rows = [
        [
            str(name),
            *(fixed(row[score], 3) for score in scaled),
            *(fixed(row["smape"]), number(row["rmse"])),
            *(percent(row[level]) for level in covered),
            f"{int(row['count']):,}",
        ]
        for name, row in frame.iloc[:LONGEST].iterrows()
    ]
    limits = [f"{name.removeprefix('coverage_')}% covers" for name in covered]
    titles = [*scaled.values(), "sMAPE, %", "RMSE", *limits, "forecasts"]
    return Table([heading, *titles], rows, "l" + "r" * len(titles))


def tests(results: Sequence[HypothesisTest]) -> Table:
    rows = [[test.name, test.null, number(test.statistic), test_p_value(test), _outcome(test)] for test in results]
    marked = frozenset((row, 4) for row, test in enumerate(results) if test.rejected)
    return Table(["test", "null hypothesis", "statistic", "p-value", "at 5%"], rows, "wwrrl", marked)


def test_p_value(test: HypothesisTest) -> str:
    if test.p_value_is == "exact":
        return p_value(test.p_value)
    return f"{'≤' if test.p_value_is == 'at most' else '≥'} {test.p_value:.2f}"


def test_notes(results: Sequence[HypothesisTest]) -> list[Block]:
    notes = dict.fromkeys(test.note for test in results)
    return [Paragraph(note, "aside") for note in notes if note]


def _outcome(test: HypothesisTest) -> str:
    return "not run" if np.isnan(test.p_value) else "rejected" if test.rejected else "not rejected"


def forecast_cells(forecast: Forecast, step: int) -> list[str]:
    """The date, the point and the limits of one step, all to the precision that the first interval warrants."""
    rows, series = forecast._rows, forecast._series
    # The interval of an exact fit is rounding error, and then the forecast's own range or size sets the precision.
    size = float(np.nanmax(np.abs(series.values)))
    spreads = (float(np.ptp(rows[:, 0])), float(np.ptp(rows[0])), size)
    spread = next((spread for spread in spreads if spread > ROUNDING * size > 0), 1.0)
    return [
        series.future_label(step),
        *_with_limits(rows[:, step], spread, are_counts=not (rows[1:, :LONGEST] % 1).any()),
    ]


def _with_limits(figures: Floats, spread: float, *, are_counts: bool) -> list[str]:
    """A point and its limits. Those of counts are whole numbers, though their mean is not."""
    point, *limits = resolved(figures, spread)
    return [point, *(fixed(limit, 0) for limit in figures[1:])] if are_counts else [point, *limits]


def forecasts(forecast: Forecast) -> Table:
    limits = _limit_names(forecast.levels)
    rows = [forecast_cells(forecast, step) for step in range(min(len(forecast), LONGEST))]
    marked = frozenset((row, 1) for row in range(len(rows)))
    return Table(["", "forecast", *limits], rows, "l" + "r" * (1 + len(limits)), marked)


def totals(frame: pd.DataFrame, levels: Sequence[float]) -> Table:
    """The result of `Forecast.total` by some period."""
    rows, figures = [], frame.iloc[:, :-1].to_numpy(dtype=float)
    for period, complete, values in zip(frame.index, frame["complete"], figures, strict=True):
        shown = _with_limits(values[:-1], float(np.ptp(values[:-1])), are_counts=not (figures[:, 1:] % 1).any())
        name = f"from {period.start_time:%Y-%m-%d}" if frame.index.name == "week" else period_name(period)
        rows.append([name if complete else f"{name}, in part", *shown, cell(values[-1]) if values[-1] else ""])
    header = ["", "forecast", *_limit_names(levels), "so far"]
    width = len(header) - (not figures[:, -1].any())
    marked = frozenset((row, 1) for row in range(len(rows)))
    return Table(header[:width], [row[:width] for row in rows], "l" + "r" * (width - 1), marked)


def period_name(period: pd.Period) -> str:
    """A fiscal year goes by the month that ends it."""
    if period.freqstr[0] in "YA" and period.month != 12:
        return f"the year to {MONTHS[period.month - 1]} {period.year}"
    return str(period)


def members(ensemble: Ensemble) -> Table:
    rows = [[row.model, percent(row.weight, 1), row.reason] for row in ensemble.members.itertuples()]
    return Table(["model", "weight", "why it is there"], rows, "wrw")


def _limit_names(levels: Sequence[float]) -> list[str]:
    return [f"{side} {level:g}%" for level in levels for side in ("lower", "upper")]
