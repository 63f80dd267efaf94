"""The series that the rest of the package works on: checked once, one value for each step of a calendar."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from boxjenkins.base.caching import cached_property
from boxjenkins.base.decisions import Decision
from boxjenkins.base.limits import check_steps
from boxjenkins.base.numerics import Floats
from boxjenkins.dates import alignment
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.closures import with_stated_holidays
from boxjenkins.dates.inference import revised_calendar
from boxjenkins.dates.instants import Ints, date_text
from boxjenkins.dates.matching import in_own_zone, locate, read_date
from boxjenkins.errors import InputError
from boxjenkins.series import containers
from boxjenkins.series.given import read_given
from boxjenkins.series.values import differ


class Rows(NamedTuple):
    """Where the rows that the user passed ended up, so that regressors given row by row can follow them."""

    positions: Ints  # negative for a leading gap that was trimmed
    labels: pd.Index | None  # the index as it was passed
    start: int = 0  # the first position that these rows account for


class OpenDates(NamedTuple):
    """The dates that a forecast could have been made for, with the position and the value of each."""

    dates: pd.Index
    positions: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Read-only values, with NaN for gaps, on an index of the user's own kind.

    Where the user excludes a stretch, `values` has a gap, and `data` still has what was given.
    """

    values: Floats
    index: pd.Index
    name: str
    calendar: Calendar
    rows: Rows | None = field(default=None, repr=False)
    unhidden: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.values)

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays are writeable again unless they pass through the constructor.
        return functools.partial(type(self), **{each.name: getattr(self, each.name) for each in fields(self)}), ()

    @cached_property
    def first_step(self) -> int:
        """The calendar's step at position 0."""
        instants = self.calendar.instants_of(self.index[:1])
        return int(self.calendar.first_from(instants - self.calendar.tolerance)[0])

    @property
    def elapsed(self) -> TimeSeries:
        """The series with a step for each of the user's dates. Only one on the local clock differs from its own."""
        return self

    @property
    def is_on_local_clock(self) -> bool:
        """Whether this is the local clock's view of a series in absolute time."""
        return self.elapsed is not self

    @property
    def sources(self) -> Ints:
        """The position in `elapsed` that each value comes from, or -1 for none."""
        return np.arange(len(self))

    @property
    def data(self) -> Floats:
        return self.values if self.unhidden is None else self.unhidden

    def hiding(self, hidden: np.ndarray) -> TimeSeries:
        """The series with gaps at these positions, and at no others that have data."""
        if not hidden.any():
            return self if self.unhidden is None else replace(self, values=self.data, unhidden=None)
        if np.isnan(self.data[~hidden]).all():
            raise InputError("Exclude leaves no values to fit to. Give it a shorter stretch.")
        return replace(self, values=np.where(hidden, np.nan, self.data), unhidden=self.data)

    @property
    def steps(self) -> Ints:
        """The calendar's step at each position."""
        return np.arange(len(self)) + self.first_step

    @property
    def first_observed(self) -> int:
        """The position of the first value that the model sees."""
        return int(np.isfinite(self.values).argmax())

    @property
    def last_observed(self) -> int:
        """The position of the last value."""
        return len(self) - 1 - int(np.isfinite(self.values)[::-1].argmax())

    @property
    def last_given(self) -> int:
        """The position of the last value in the data, even if the model does not see it."""
        return int(np.flatnonzero(np.isfinite(self.data))[-1])

    @property
    def observed_span(self) -> slice:
        return slice(self.first_observed, self.last_observed + 1)

    def closed_on(self, days: Ints, times: Ints | None = None) -> TimeSeries:
        """The same series on a calendar that is also closed on these days from 1970, and these times of the week."""
        return replace(self, calendar=self.calendar.closed_on(days, times))

    def open_dates(self) -> OpenDates:
        """The series' dates, without the closed ones that have no value."""
        positions = np.flatnonzero(~self.calendar.is_closed(self.steps) | np.isfinite(self.data))
        return OpenDates(self.index[positions], positions, self.values[positions])

    def future_positions(self, h: int) -> Ints:
        """The positions of the next h open dates."""
        return self.calendar.open_steps(self.first_step + len(self), h) - self.first_step

    def future(self, h: int) -> pd.Index:
        """The next h open dates."""
        steps = self.future_positions(h) + self.first_step
        index = self.calendar.index(int(steps[0]), int(steps[-1]) + 1, self.index.name)
        return index if len(index) == h else index[steps - steps[0]]

    def future_label(self, i: int) -> str:
        """The open date that follows i others, as text for a reader."""
        return self.calendar.full_label(self.first_step + int(self.future_positions(i + 1)[-1]))

    def future_span(self, h: int) -> str:
        """As `span_label`, for the next h open dates."""
        return " to ".join(self.future_label(i) for i in sorted({0, h - 1}))

    def window(self, start: int, stop: int) -> TimeSeries:
        """The part from position start up to stop."""
        values = self.values[start:stop]
        if not len(values):
            raise InputError(f"Positions {start} to {stop} hold none of the series' {len(self):,} values.")
        unhidden = None if self.unhidden is None else self.unhidden[start:stop]
        return TimeSeries(values, self.index[start:stop], self.name, self.calendar, unhidden=unhidden)

    def position(self, date: Any) -> int:
        """The position of a date, which may lie before the start or past the end."""
        step = _step_of_text(date, self.calendar) if isinstance(date, str) else _step_of(date, self.calendar)
        if step is None:
            example = self.label(len(self) - 1)
            raise InputError(f"{self._off_calendar(date_text(date))} Name a whole step, written like {example!r}.")
        return step - self.first_step

    def label(self, i: int) -> str:
        """The date at position i as short text, which `position` reads back. It too may lie outside the series."""
        return _label_of(self.calendar, self.first_step + int(i))

    def span_label(self, first: int, last: int) -> str:
        """Such as "2020-03 to 2020-08", or the one date."""
        return self.label(first) if first == last else f"{self.label(first)} to {self.label(last)}"

    def to_pandas(self, values: ArrayLike | None = None, start: int = 0) -> pd.Series:
        """A new Series on the dates from position start: of the data, or of the values given."""
        data = np.array(self.data[start:] if values is None else values)
        return pd.Series(data, index=self.index[start:].copy(), name=self.name, copy=False)

    def append(self, new: Any) -> TimeSeries:
        """The series with the new values, in place of any old ones. Those without dates take the next dates in turn.

        A gap in the new data erases nothing, and the series keeps its start.
        """
        scalar = new is None or (isinstance(new, np.ndarray) and not new.ndim) or pd.api.types.is_scalar(new)
        given = read_given([np.asarray(new).item()] if scalar else new, "the new data", self.calendar)
        if given.dates is None or (self.calendar.form != "count" and containers.is_default(given.dates)):
            positions = self.future_positions(len(given.values))
            return self._with_new(given.values, None, positions, Rows(positions, given.labels, len(self)))
        index, values, rows, _ = alignment.merge_repeats(in_own_zone(given.dates, self.calendar), given.values)
        alignment.put_in_order(index, values.__getitem__)
        calendar = revised_calendar(self.calendar, self.steps[np.isfinite(self.data)], index)
        series = replace(self, calendar=with_stated_holidays(calendar, index))
        positions = series._new_positions(index)
        return series._with_new(values, index, positions, Rows(positions[rows], given.labels, len(self)))

    def _with_new(self, new: Floats, index: pd.Index | None, positions: Ints, rows: Rows) -> TimeSeries:
        n, length = len(self), max(len(self), int(positions.max()) + 1)
        check_steps(length, "With the new data, the series")
        values = np.concatenate((self.data, np.full(length - n, np.nan)))
        old, is_later = values[positions.clip(0)], positions >= n
        is_taken = (positions >= 0) & (np.isnan(old) | differ(old, new))
        values[positions[is_taken]] = new[is_taken]
        alignment.report_skipped(self.calendar, np.setdiff1d(np.arange(n, length), positions) + self.first_step)
        known = [(np.arange(n), self.index)]
        if index is not None and index.dtype == self.index.dtype:
            known.append((positions[is_later], index[is_later]))
        whole = _filled_index(self.calendar, self.first_step, length, known)
        return TimeSeries(values, whole, self.name, self.calendar, rows)

    def _new_positions(self, index: pd.Index) -> Ints:
        steps, found = locate(index, self.calendar)
        positions, expected = steps - self.first_step, self.future_label(0)
        if not found.all():
            date = date_text(index[int(found.argmin())])
            raise InputError(f"{self._off_calendar(date)} Date the new data in the same way, from {expected} on.")
        if positions.max() < 0:
            raise InputError(
                f"The new data end at {date_text(index[int(positions.argmax())])}, before the series starts at "
                f"{self.label(0)}. Check their dates: the next value is that of {expected}."
            )
        shared = pd.Index(positions).duplicated()
        if shared.any():
            raise InputError(
                f"Several of the new dates fall on {self.label(positions[shared][0])}. "
                f"Give one value a step ({self.calendar.description})."
            )
        return positions

    def _off_calendar(self, date: str) -> str:
        last = ", ".join(date_text(stamp) for stamp in self.index[-3:])
        return f"{date} is not one step of the series, which is {self.calendar.description} and ends with {last}."


def _step_of(date: Any, calendar: Calendar) -> int | None:
    steps, found = locate(read_date(date, calendar), calendar)
    return int(steps[0]) if found[0] else None


# An event's date is read and written whenever its column is made, and pandas takes longer over that than the column.
_step_of_text = functools.lru_cache(maxsize=1024)(_step_of)
_label_of = functools.lru_cache(maxsize=1024)(Calendar.label)


Closing = Callable[[TimeSeries], tuple[TimeSeries, list[Decision]]]


def prepare(y: Any, closing: Closing = lambda series: (series, [])) -> tuple[TimeSeries, tuple[Decision, ...]]:
    """Check and copy a user's series, and say what was repaired. `closing` finds the gaps that are closed dates.

    >>> series, decisions = prepare(pd.Series([3, 4, 6], index=[1899, 1900, 1901]))
    >>> series.calendar.description, series.future(2).tolist()
    ('yearly', [1902, 1903])
    """
    if isinstance(y, TimeSeries):
        series, closures = closing(y) if not y.is_on_local_clock else (y, [])
        return series, tuple(closures)
    values, index, labels, name, decisions = read_given(y, "y")
    if np.isnan(values).all():
        raise InputError(f"All {len(values):,} values of y are missing. Check that the right column was read.")
    if index is None or (isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1):
        index = pd.RangeIndex(len(values), name=getattr(index, "name", None))
        calendar, positions = Calendar(), np.arange(len(values))
    else:
        values, index, calendar, positions = _on_calendar(values, index, decisions)
    missing = np.isnan(values)
    lead = int(missing.argmin())
    series = TimeSeries(values[lead:], index[lead:] if lead else index, name, calendar, Rows(positions - lead, labels))
    if not missing.any():
        return series, tuple(decisions)
    series, closures = closing(series)
    without_rows = np.setdiff1d(np.arange(len(values)), positions) - lead
    decisions += alignment.report_skipped(series.calendar, without_rows + series.first_step)
    return series, (*decisions, *_gap_decisions(series, lead, positions - lead), *closures)


def _on_calendar(values: Floats, index: pd.Index, decisions: list[Decision]) -> tuple[Floats, pd.Index, Calendar, Ints]:
    """One value and one date for each step, and the position of each row. Adds to the decisions."""
    index, values, rows, merging = alignment.merge_repeats(index, values)
    order, sorting = alignment.put_in_order(index, values.__getitem__)
    index = index.copy(deep=True) if order is None else index[order]
    (calendar, steps, _), reading = alignment.find_calendar(index)
    decisions += merging + sorting + reading
    offsets = steps - steps[0]
    positions = offsets if order is None else offsets[np.argsort(order)]
    spread = np.full(offsets[-1] + 1, np.nan)
    spread[positions] = values
    if len(spread) > len(values):
        index = _filled_index(calendar, int(steps[0]), len(spread), [(offsets, index)])
    return spread, index, calendar, positions[rows]


def _filled_index(calendar: Calendar, first: int, length: int, known: list[tuple[Ints, pd.Index]]) -> pd.Index:
    """The calendar's dates, but the user's own at the positions where those are known."""
    name = known[0][1].name
    if not calendar.tolerance:
        return calendar.index(first, first + length, name)
    instants = calendar.instants(np.arange(first, first + length))
    for positions, index in known:
        instants[positions] = calendar.instants_of(index)
    return calendar.index_at(instants, name)


def _gap_decisions(series: TimeSeries, lead: int, given: Ints) -> list[Decision]:
    """What became of the missing values in the rows that the user gave."""
    decisions = []
    last = series.last_observed
    inside = given[(given >= 0) & (given < last)]
    inside = np.unique(inside[np.isnan(series.values[inside])])
    inside = inside[~series.calendar.is_closed(inside + series.first_step)]
    if lead:
        reason = f"The series has no value before {series.label(0)}, so it starts there."
        decisions.append(Decision("data", "leading gaps left out", reason, {"missing": lead}))
    if len(inside):
        reason = (
            f"There is no value at {alignment.list_steps(series.calendar, inside + series.first_step)}. "
            "The likelihood steps over gaps; nothing is filled in."
        )
        decisions.append(Decision("data", "gaps kept", reason, {"missing": len(inside)}))
    if last < len(series) - 1:
        reason = (
            f"The last value is at {series.label(last)}, but the dates run to {series.label(len(series) - 1)}. "
            f"Forecasts start after the dates, at {series.future_label(0)}."
        )
        decisions.append(Decision("data", "gaps at the end kept", reason, {"missing": len(series) - 1 - last}))
    return decisions
