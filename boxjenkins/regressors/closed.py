"""The dates on which a business is not open, and the names of those that recur."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.alignment import is_date
from boxjenkins.dates.days import pace_of
from boxjenkins.dates.holiday_table import HolidayTable, read_table, restore_table
from boxjenkins.dates.instants import DAY, MINUTE, YEAR, Ints, times_of_week
from boxjenkins.dates.names import MONTHS, WEEKDAYS
from boxjenkins.errors import InputError
from boxjenkins.regressors.special_days import FEASTS
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries

OBSERVED = "observed days"  # the days off in place of the other holidays that are named
_PLACE = re.compile(r"[1-9]\d{0,5} of ([1-9]\d{0,5})")


class Places(NamedTuple):
    """A way to sort steps by their place in a cycle: a number for each step, and the name of each number."""

    numbers: Ints
    name: Callable[[int], str]


def places_in_cycles(series: TimeSeries, steps: Ints, period: int = 1) -> Iterator[Places]:
    """By hour, weekday, hour of the week and month, where the steps are short enough; without dates, by the period."""
    calendar = series.calendar
    if not calendar.dated:
        if period > 1:
            yield Places(steps % period, lambda place: f"{place + 1} of {period}")
        return
    pace = pace_of(calendar)
    clock = calendar.clock_times(steps)
    minutes = times_of_week(clock) // MINUTE
    if pace == "hours":
        yield Places(minutes % 1440, _time)
    if pace in ("hours", "days"):
        yield Places(minutes // 1440, WEEKDAYS.__getitem__)
    if pace == "hours":
        yield Places(minutes, lambda minute: f"{WEEKDAYS[minute // 1440]} {_time(minute % 1440)}")
    months = clock.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64) % 12
    if calendar.step_length < YEAR / 6:
        yield Places(months, MONTHS.__getitem__)
    elif pace == "months":
        yield Places(months, lambda month: f"the step dated in {MONTHS[month]}")


def _time(minute: int) -> str:
    return f"{minute // 60:02d}:{minute % 60:02d}"


def holiday_days(table: HolidayTable | None, days: Ints) -> dict[str, np.ndarray]:
    """For each holiday, feast and event, which of these days are its own."""
    public = {each.name: np.isin(days, each.days) for each in table.public} if table else {}
    listed = np.any([np.zeros(len(days), dtype=bool), *public.values()], axis=0)
    feasts = {name: rule(days, ()) & ~listed for name, rule in FEASTS.items()}
    events = {each.name: np.isin(days, each.days) for each in table.events} if table else {}
    return feasts | public | events


def observed_days(table: HolidayTable | None, names: Sequence[str], days: Ints) -> np.ndarray:
    return np.isin(
        days, [day for each in (table.public if table else ()) if each.name in names for day in each.observed]
    )


@dataclass(frozen=True, repr=False)
class Closed(Term):
    """Dates on which the business is not open. Zeros there stay out of the fit, and the forecast there is 0.

    Args:
        start: The first such date; by default there is none, as before a launch.
        end: The last; by default there is none, as for a product that has ended.
        on: Only these dates in between: "Sunday", "January", "03:00", "Sunday 09:00", "25 December", "3 of 12" in a
            series without dates, a holiday of `calendar` by its name, or their "observed days".
        calendar: The holidays, as for `auto_fit`.

    A sale on a closed date still counts. If the series has gaps and no zeros on dates that are closed for good, the
    forecast has no rows for them either.

    >>> y = pd.Series([5.0, 6, 4, 5, 6, 4, 0] * 4, pd.date_range("2024-01-01", periods=28))
    >>> bj.estimate(y, (0, 0, 0), terms=Closed(on="Sunday")).forecast(7).to_frame()["forecast"].round(1).tolist()
    [5.0, 5.0, 5.0, 5.0, 5.0, 5.0, 0.0]
    """

    _group = "closures"
    _hides = True

    start: Any = None
    end: Any = None
    on: Any = ()
    calendar: Any = None

    def __post_init__(self) -> None:
        names = [self.on] if isinstance(self.on, str) else self.on
        if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
            raise InputError(f"The on of Closed is {self.on!r:.60}. Give names such as ['Sunday', 'August'].")
        for date in (self.start, self.end):
            if date is not None and not is_date(date):
                raise InputError(f"Closed has the date {date!r:.60}. Give one of the series, such as '2020-03'.")
        if self.start is None and self.end is None and not names:
            raise InputError("Closed() would close every date. Give start, end or on, such as on='Sunday'.")
        object.__setattr__(self, "on", tuple(names))
        if self.calendar is not None and not isinstance(self.calendar, HolidayTable):
            object.__setattr__(self, "calendar", read_table(self.calendar))

    def __repr__(self) -> str:
        given = vars(self) | {"on": list(self.on) or None}
        return f"Closed({', '.join(f'{name}={value!r}' for name, value in given.items() if value is not None)})"

    def _closed(self, series: TimeSeries, steps: Ints) -> np.ndarray:
        first, last = self._span(series)
        positions = steps - series.first_step
        closed = (first <= positions) & (positions <= last)
        if self.on:
            closed &= np.any([np.zeros(len(steps), dtype=bool), *self._named(series, steps).values()], axis=0)
        return closed

    def _ends(self, series: TimeSeries) -> bool:
        """Whether it closes every date after the series."""
        first, last = self._span(series)
        return not self.on and first <= len(series) and last == np.inf

    def _span(self, series: TimeSeries) -> tuple[float, float]:
        first = -np.inf if self.start is None else series.position(self.start)
        last = np.inf if self.end is None else series.position(self.end)
        return first, last

    def _named(self, series: TimeSeries, steps: Ints) -> dict[str, np.ndarray]:
        """For each of its names that means something in this series, which of these steps have it."""
        named: dict[str, np.ndarray] = {}
        periods = {int(match[1]) for name in self.on if (match := _PLACE.fullmatch(name))}
        for period in periods or {1}:
            for numbers, name_of in places_in_cycles(series, steps, period):
                known = {name_of(number): number for number in np.unique(numbers).tolist()}
                named |= {name: numbers == known[name] for name in self.on if name in known}
        if series.calendar.dated and pace_of(series.calendar) in ("hours", "days") and len(named) < len(self.on):
            days = series.calendar.clock_times(steps) // DAY
            holidays = holiday_days(self.calendar, days) | {OBSERVED: observed_days(self.calendar, self.on, days)}
            named |= {name: holidays[name] for name in self.on if name in holidays}
        return named

    def _hidden(self, series: TimeSeries) -> list[range]:
        """A sale on such a date still counts."""
        zeros = np.flatnonzero(series.data == 0)
        return runs_of(zeros[self._closed(series, zeros + series.first_step)]) if len(zeros) else []

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        return {}

    def _settled(self, series: TimeSeries, period: int) -> Term:
        first, last = self._span(series)
        if first > last:
            raise InputError(f"{self!r} ends before it starts. Give the earlier date first.")
        year = int(min(YEAR / series.calendar.step_length, len(series) + 10_000)) + 1 if series.calendar.dated else 0
        if self.on and (
            unknown := set(self.on) - set(self._named(series, series.first_step + np.arange(len(series) + year)))
        ):
            raise InputError(
                f"Closed names {min(unknown)!r:.60}, which means no date of this series. Give a weekday or a month in "
                "full, a time such as '03:00', or a holiday together with its calendar."
            )
        return self._as_text(series)

    def _as_text(self, series: TimeSeries) -> Closed:
        dates = {"start": self.start, "end": self.end}
        odd = {name: date for name, date in dates.items() if date is not None and type(date) not in (str, int)}
        return dataclasses.replace(self, **{name: series.label(series.position(date)) for name, date in odd.items()})

    def _saved(self, series: TimeSeries) -> dict[str, Any]:
        table = self.calendar and self.calendar.saved(series.calendar, series.first_step)
        return Term._saved(self._as_text(series), series) | {"calendar": table}

    @classmethod
    def _restored(cls, **fields: Any) -> Term:
        table = fields.pop("calendar")
        return cls(calendar=table and restore_table(table), **fields)


def runs_of(positions: Ints) -> list[range]:
    """Rising positions, as runs without a break."""
    parts = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)
    return [range(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]
