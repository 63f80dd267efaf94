"""Which row of a user's regressors goes with each step of the series."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.spelling import argument
from boxjenkins.base.wording import plural
from boxjenkins.dates.clock_changes import repeated_by_clocks
from boxjenkins.dates.instants import DATED, YEAR_NAME, Ints, date_text, form_of
from boxjenkins.dates.matching import assumes_zone, locate, read_dates
from boxjenkins.errors import InputError, is_number, warn
from boxjenkins.series import containers
from boxjenkins.series.timeseries import Rows, TimeSeries


class Matched(NamedTuple):
    """The user's columns, and the rows of them that belong to each position."""

    table: containers.Columns
    pairs: Ints  # the first row and the last, -1 for none; they differ in an hour that the clocks repeat
    how: str  # "by date", "by local time", "by index" or "by row"
    hint: str = ""  # what exog does cover, for an error about what it does not

    @property
    def rows(self) -> Ints:
        return self.pairs[:, 0]

    def at(self, places: Ints) -> Matched:
        """The match for some of the positions, with no row where the place is negative."""
        return self._replace(pairs=np.where(places[:, None] >= 0, self.pairs[places.clip(0)], -1))


def match(series: TimeSeries, exog: Any, given: Rows, stop: int, regressors: Sequence[str] = ()) -> Matched:
    """Find the rows of exog for the positions from `given.start` up to stop. `regressors` are the names in use."""
    table, start = containers.to_columns([exog] if is_number(exog) else exog, "exog"), given.start
    if not table.columns:
        return Matched(table, np.full((stop - start, 2), -1), "by row")
    index, j = table.index, _date_column(series, table)
    if j is not None:
        index = pd.Index(table.columns[j], name=table.names[j])
        if table.columns[j].dtype.kind not in "iuf" or (len(table.columns) > 1 and table.names[j] not in regressors):
            table = table.without(j)
    elif index is not None and given.labels is not None and index.equals(given.labels):
        return Matched(table, _rows_at(given.positions, start, stop), "by index")
    elif (
        start > 0
        and containers.is_default(index)
        and (series.calendar.dated or len(table.columns[0]) == len(given.positions))
    ):
        index = None  # 0, 1, 2, … cannot be meant as the labels of later steps
    if index is not None:
        return _match_dates(series, table, read_dates(index, series.calendar, "exog"), start, stop)
    if len(table.columns[0]) != len(given.positions):
        wanted = f"{series.label(max(given.positions.min(), start))} to {series.label(stop - 1)}"
        columns = f" of {', '.join(regressors)}" if regressors else ""
        whose = "the forecast" if start >= len(series) else "the new data" if start > 0 else "y"
        count = len(table.columns[0])
        shorter = shorter_horizon(count) if start >= len(series) and count < len(given.positions) else ""
        raise InputError(
            f"exog has {plural(count, 'row')} and no dates, but {whose} has {len(given.positions):,}. "
            f"Give exactly one row{columns} for each ({wanted}), or give exog with its dates.{shorter}"
        )
    return Matched(table, _rows_at(given.positions, start, stop), "by row")


def shorter_horizon(covered: int) -> str:
    """The other remedy for future values that end too soon."""
    return f" To forecast only as far as exog goes, give {argument('h', covered)}." if covered else ""


def _date_column(series: TimeSeries, table: containers.Columns) -> int | None:
    """The column that holds exog's dates, if its index does not."""
    index = table.index
    if index is not None and index.dtype.kind != "i":
        return None
    found = [j for j, column in enumerate(table.columns) if containers.holds_dates(column)]
    if not found and (index is None or (index.name is None and form_of(index) == "count")):
        yearly = series.calendar.dated and not series.calendar.cycles
        found = [
            j
            for j, name in enumerate(table.names)
            if name is not None and (name == series.index.name or (yearly and YEAR_NAME.fullmatch(name)))
        ]
    return found[0] if found else None


def _rows_at(positions: Ints, start: int, stop: int) -> Ints:
    """The first and the last row at each position from start up to stop."""
    pairs = np.full((stop - start, 2), -1)
    inside = np.flatnonzero((positions >= start) & (positions < stop))
    for j, rows in enumerate((inside, inside[::-1])):
        places, first = np.unique(positions[rows] - start, return_index=True)
        pairs[places, j] = rows[first]
    return pairs


def _match_dates(series: TimeSeries, table: containers.Columns, index: pd.Index, start: int, stop: int) -> Matched:
    calendar = series.calendar
    steps, found = locate(index, calendar)
    positions = steps - series.first_step
    inside = (positions >= start) & (positions < stop)
    used = positions[found & inside & ~repeated_by_clocks(index)] - start
    if len(used) and np.bincount(used).max() > 1:
        raise InputError(
            f"exog has several rows for {series.label(start + int(np.bincount(used).argmax()))}. Give one row a "
            f"step ({calendar.description}): sum or average them first, e.g. with groupby or resample."
        )
    hint = "It has no rows. "
    if len(index):
        hint = f"Its index runs from {date_text(index.min())} to {date_text(index.max())}. "
    if len(index) and (not found.any() or (calendar.dated and containers.is_default(index))):
        hint += f"None of that matches the series' own, such as {date_text(series.index[-1])}. "
        both_dated = calendar.dated and form_of(index) in DATED
        hint += (
            "If the two stamp the same periods differently, convert exog, e.g. with .to_period('M'). "
            if both_dated
            else "To match row by row, drop the index, e.g. with .to_dict('list') or .to_numpy(). "
        )
    elif len(used) == stop - start and np.count_nonzero(inside & ~found) >= len(used) - 1 > 0:
        warn(
            f"exog has finer steps than the series ({calendar.description}). Only its values on the series' own dates "
            "are used; to use totals or means, resample it first."
        )
    how = "by local time" if assumes_zone(index, calendar) else "by date" if calendar.dated else "by index"
    return Matched(table, _rows_at(np.where(found, positions, -1), start, stop), how, hint)


def match_own(series: TimeSeries, exog: Any, start: int, regressors: Sequence[str] = ()) -> Matched:
    """The rows of exog for the series' own positions from start on: all of them, or those of its last update."""
    real, given = series.elapsed, series.elapsed.rows
    if given is None or bool(given.start) != bool(start):
        given = Rows(np.arange(start, len(real)), None, start)
    return match(real, exog, given, len(real), regressors).at(series.sources[start:] - given.start)


def match_future(series: TimeSeries, exog: Any, positions: Ints, regressors: Sequence[str]) -> Matched:
    """The rows of exog for these positions after the series."""
    given = Rows(positions, None, len(series))
    return match(series, exog, given, int(positions[-1]) + 1, regressors).at(positions - len(series))
