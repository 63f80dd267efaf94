"""The members' values on the dates of the whole table, and their sums."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import WEEK, Ints, date_text
from boxjenkins.dates.matching import locate
from boxjenkins.errors import InputError, collected_warnings
from boxjenkins.many.hierarchy import Hierarchy
from boxjenkins.series.timeseries import TimeSeries, prepare

LATE_STEPS = 2  # by which a member's figures may lag the table's, or by a week, before it counts as ended
MOST_CARRIED = 0.1  # of a total. Members' last values miss by a fraction of that, so the total is nearly right
FEWEST_FOR_STEP = 3  # values. With fewer, a series' calendar is a guess
LONGER_STEP = 1.8  # times another: about twice. A weekday is 1.4 days on average, and still a day


@dataclass(frozen=True, eq=False)
class History:
    """Each array has a row for each member and a column for each date.

    Attributes:
        values: NaN at a gap. 0 before a member's launch, after its end, and while it is closed.
        is_running: Where it is none of those three.
        carried: The values, with the last one before it in each gap.
        ended: The members whose values have stopped.
    """

    dates: pd.Index
    members: list[Hashable]
    values: Floats
    is_running: np.ndarray
    carried: Floats
    ended: frozenset[Hashable]

    def sum_of(self, rows: Ints) -> pd.Series:
        """From the first launch to the last end, but for the dates when all are closed.

        It has a gap where much of it would be carried.
        """
        is_running = self.is_running[rows]
        sizes = np.abs(self.carried[rows])
        missing = np.sum(sizes, axis=0, where=np.isnan(self.values[rows]))
        is_between = _spanned(is_running.any(axis=0)) & ~_spanned(is_running).any(
            axis=0
        )  # one's end and another's launch
        has_value = (is_running & ~np.isnan(self.values[rows])).any(axis=0) | is_between
        is_known = has_value & (missing <= MOST_CARRIED * sizes.sum(axis=0))
        sums = pd.Series(np.where(is_known, self.carried[rows].sum(axis=0), np.nan), self.dates)
        return sums[is_running.any(axis=0) | is_between]

    def with_sums(self, hierarchy: Hierarchy) -> Floats:
        """A row for each total and then each member, with NaN wherever it has no value of its own."""
        sums = [self.sum_of(hierarchy.rows_of(number)).reindex(self.dates) for number in range(len(hierarchy.totals))]
        return np.vstack([*sums, np.where(self.is_running, self.values, np.nan)])


def _spanned(flags: Any) -> np.ndarray:
    """From the first that is set to the last, along the dates."""
    return np.logical_or.accumulate(flags, axis=-1) & np.logical_or.accumulate(flags[..., ::-1], axis=-1)[..., ::-1]


def own_values(series: TimeSeries) -> pd.Series:
    """The data on the series' open dates."""
    dates, positions, _ = series.elapsed.open_dates()
    return pd.Series(series.elapsed.data[positions], dates, name=series.name)


def is_open_on(series: TimeSeries, dates: pd.Index) -> np.ndarray:
    """Which of these dates are open steps of the series' calendar."""
    if len(series) < FEWEST_FOR_STEP:
        return np.ones(len(dates), dtype=bool)
    calendar = series.elapsed.calendar
    steps, is_step = locate(dates, calendar)
    return is_step & ~calendar.is_closed(steps)


def history_of(members: Mapping[Hashable, TimeSeries], going_on: Collection[Hashable] = ()) -> History:
    own = {key: own_values(series) for key, series in members.items()}
    dates = _all_dates(own)
    values = np.zeros((len(own), len(dates)))
    is_running = np.zeros(values.shape, dtype=bool)
    for row, each in enumerate(own.values()):
        columns = dates.get_indexer(each.index)
        values[row, columns] = each.to_numpy()
        is_running[row, columns] = True
    is_seen = is_running & ~np.isnan(values)
    stops = len(dates) - is_seen[:, ::-1].argmax(axis=1)
    counts = Counter(stops.tolist())
    usual_stop = max(counts, key=lambda stop: (counts[stop], stop))
    ended = set()
    for row, (key, series) in enumerate(members.items()):
        stop = stops[row]
        if stop == len(dates):
            continue
        is_due = is_open_on(series, dates[stop:])
        if key not in going_on and is_due[: max(usual_stop - stop, 0)].sum() > _longest_silence(series, own[key]):
            ended.add(key)
            is_due[:] = False
        is_running[row, stop:] = is_due
        values[row, stop:] = np.where(is_due, np.nan, 0.0)
    latest = pd.DataFrame(np.where(is_running, values, np.nan).T).ffill().to_numpy().T
    carried = np.where(is_running, latest, 0.0)
    return History(dates, list(own), values, is_running, carried, frozenset(ended))


def table_calendar(members: Mapping[Hashable, TimeSeries], dates: pd.Index) -> TimeSeries:
    """Zeros on all the table's dates, whose own next dates are those to forecast."""
    for series in members.values():
        if len(series) >= FEWEST_FOR_STEP and own_values(series).index.equals(dates):  # it may know of holidays to come
            zeros = np.full(len(series.elapsed), np.nan)
            zeros[series.elapsed.open_dates().positions] = 0.0
            return replace(series.elapsed, values=zeros, unhidden=None)
    refusal = InputError(
        f"The series do not share their dates, so they cannot be added up: together they end with "
        f"{', '.join(map(date_text, dates[-4:]))}. Stamp each period with the same date in every series."
    )
    try:
        with collected_warnings():  # the members have given them
            whole = prepare(pd.Series(0.0, dates))[0]
    except InputError:
        raise refusal from None
    if LONGER_STEP * whole.calendar.step_length < min(_step_lengths(members).values(), default=0):
        raise refusal
    return whole


def coarser_than_the_rest(members: Mapping[Hashable, TimeSeries]) -> list[Hashable]:
    lengths = _step_lengths(members)
    shortest = min(lengths.values(), default=0)
    return [key for key, length in lengths.items() if length > LONGER_STEP * shortest]


def _step_lengths(members: Mapping[Hashable, TimeSeries]) -> dict[Hashable, float]:
    return {key: each.elapsed.calendar.step_length for key, each in members.items() if len(each) >= FEWEST_FOR_STEP}


def refuse_unequal_rows(members: Mapping[Hashable, TimeSeries]) -> None:
    """Of a table that has no column of dates."""
    lengths = {int(each.index[-1]) + 1 for each in members.values() if each.calendar.form == "count"}
    if len(lengths) > 1:
        raise InputError(
            f"The series have no dates, and from {min(lengths):,} to {max(lengths):,} rows, so it is not known which "
            "rows to add up. Give their dates, or the same number of rows for each."
        )


def _all_dates(own: Mapping[Hashable, pd.Series]) -> pd.Index:
    first = next(iter(own.values())).index
    dates = first.append([each.index for each in own.values() if not each.index.equals(first)])
    kinds = {(each.index.dtype.kind in "iuf", isinstance(each.index, pd.PeriodIndex)) for each in own.values()}
    if dates.dtype == object or len(kinds) > 1:
        named = dict.fromkeys(str(each.index.dtype) for each in own.values())
        raise InputError(
            f"The series' dates are of different kinds ({', '.join(named)}), so they cannot be added up. Give them "
            "all the same kind, in one time zone."
        )
    return first if len(dates) == len(first) else dates.unique().sort_values()


def _longest_silence(series: TimeSeries, own: pd.Series) -> float:
    """The steps for which a member may have no value, and still go on: as many as it has missed before."""
    calendar = series.elapsed.calendar
    earlier = np.diff(np.flatnonzero(own.notna())).max(initial=1) - 1
    a_week = WEEK / calendar.step_length if calendar.dated and len(series) >= FEWEST_FOR_STEP else 0
    return max(LATE_STEPS, earlier, a_week)
