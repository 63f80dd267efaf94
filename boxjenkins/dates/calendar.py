"""A calendar: the rule that gives every whole-numbered step its date, and every date its step."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from boxjenkins.base.limits import MAX_PERIOD, check_steps
from boxjenkins.dates.fiscal import FiscalYear
from boxjenkins.dates.instants import (
    ALL_WEEK,
    DATED,
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    WEEK,
    YEAR,
    Ints,
    date_text,
    first_days,
    month_numbers,
    times_of_week,
    to_index,
    to_instants,
)
from boxjenkins.dates.names import MONTH_NAMES, MONTHS, WEEKDAY_NAMES, describe
from boxjenkins.errors import InputError

# The end of 9999, past which pandas cannot print a date or place it in a zone.
_LAST_TIMESTAMP = 253_402_300_800 * SECOND
_LAST_INSTANT = 9e18  # just inside a 64-bit integer


@dataclass(frozen=True)
class Calendar:
    """The dates that a series could have, numbered by step. Every field is plain data that JSON can hold.

    Step k falls on the tick origin + k·span. With several times a day, each tick takes that many steps.

    Attributes:
        form: The kind of index; see `instants`.
        unit: What a tick is. "instant": a microsecond, or one of a counter. "day": a day that is among
            `weekdays`. "month": a day that is among `days`. "fiscal": a period of the `fiscal` year.
        origin: The tick of step 0.
        span: Ticks in a step.
        weekdays: The days of the week that count, Monday being 0.
        days: The days of the month that count; 31 is the last day of any month.
        roll: Which way a day of the month moves to reach one of `weekdays`: "forward", "backward" or not at all.
        times: The times of day, in microseconds by the local clock.
        tolerance: How far, in microseconds, a date may lie from its step's own.
        grain: The frequency of periods, or the resolution of timestamps.
        zone: The time zone.
        closed_days: The local days, counted from 1970, on which no value is expected.
        closed_times: The times of the week at which none is, in microseconds from the start of Monday. A closed
            step keeps its number, so that the seasons stay in line, but it is not forecast.
        fiscal: The year of 52 or 53 weeks, if the unit is "fiscal".
        local: Whether steps within a day go by the zone's clock, so that one which it skips is closed.
        days_off: The holidays, counted from 1970, that a day of the month rolls past as well.
    """

    form: str = "count"
    unit: str = "instant"
    origin: int = 0
    span: float = 1
    weekdays: tuple[int, ...] = ALL_WEEK
    days: tuple[int, ...] = (1,)
    roll: str = ""
    times: tuple[int, ...] = (0,)
    tolerance: int = 0
    grain: str = ""
    zone: str | None = None
    closed_days: tuple[int, ...] = ()
    closed_times: tuple[int, ...] = ()
    fiscal: FiscalYear | None = None
    local: bool = False
    days_off: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for name in ("weekdays", "days", "times", "closed_days", "closed_times", "days_off"):  # JSON gives lists
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if isinstance(self.fiscal, dict):
            object.__setattr__(self, "fiscal", FiscalYear(**self.fiscal))

    @property
    def dated(self) -> bool:
        """Whether the steps are dates, and not a mere count."""
        return self.form in DATED

    @property
    def absolute(self) -> bool:
        """Whether the steps keep absolute time through a clock change."""
        return self.unit == "instant" and not self.local

    @property
    def step_length(self) -> float:
        """The mean distance between steps."""
        if self.fiscal:
            return YEAR / len(self.fiscal.weeks)
        tick = {"instant": 1, "day": WEEK / len(self.weekdays), "month": YEAR / 12 / len(self.days)}[self.unit]
        return tick * self.span / len(self.times)

    @property
    def cycles(self) -> tuple[float, ...]:
        """The lengths, in steps, of the cycles that the dates suggest, shortest first."""
        if not self.dated:
            return ()
        if self.unit in ("month", "fiscal"):
            lengths = [YEAR / self.step_length]
        elif self.unit == "day":
            lengths = [len(self.times), WEEK / self.step_length, YEAR / self.step_length]
        else:
            # A cycle of a minute or an hour is plausible only in data that are taken by the second or the minute.
            short = [cycle for cycle in (MINUTE, HOUR) if cycle >= 60 * self.span]
            lengths = [cycle / self.span for cycle in (*short, DAY, WEEK, YEAR)]
        plain = {round(n) if abs(n - round(n)) < 1e-9 else n for n in lengths}
        return tuple(sorted(n for n in plain if 2 <= n <= MAX_PERIOD))

    @property
    def description(self) -> str:
        """Such as "monthly" or "every 5 minutes"."""
        return describe(self)

    def instants(self, steps: Ints) -> Ints:
        """The instant of each step."""
        steps = np.asarray(steps, dtype=np.int64)
        if self.unit == "instant":
            offsets = steps * self.span
            return self.origin + (offsets if offsets.dtype.kind == "i" else np.rint(offsets).astype(np.int64))
        ticks, slots = np.divmod(steps, len(self.times))
        return self._days(self.origin + ticks * int(self.span)) * DAY + np.array(self.times, dtype=np.int64)[slots]

    def first_from(self, instants: Ints) -> Ints:
        """The first step at or after each instant."""
        if self.unit == "instant":
            steps = ((instants - self.origin) // self.span).astype(np.int64)
            return steps + (self.instants(steps) < instants)
        days, times = np.divmod(instants, DAY)
        ticks = -((self.origin - self._first_ticks(days + (times > self.times[-1]))) // int(self.span))
        if len(self.times) == 1:
            return ticks
        same_day = self._days(self.origin + ticks * int(self.span)) == days
        return ticks * len(self.times) + np.where(same_day, np.searchsorted(self.times, times), 0)

    def clock_times(self, steps: Ints) -> Ints:
        """The instant of each step by the local clock."""
        instants = self.instants(steps)
        return to_instants(self.index_at(instants), self.form) if self.absolute and self.zone else instants

    def is_skipped(self, steps: Ints) -> NDArray[np.bool_]:
        """Whether each step falls at a time of day that the clocks skip."""
        if not self.local:
            return np.zeros(len(steps), dtype=bool)
        return self.instants_of(self.index_at(self.instants(steps))) != self.instants(steps)

    def is_closed(self, steps: Ints) -> NDArray[np.bool_]:
        """Whether each step falls on a closed day, at a closed time of the week, or at one that the clocks skip."""
        closed = self.is_skipped(steps)
        if self.closed_days or self.closed_times:
            clock = self.clock_times(steps)
            closed |= np.isin(clock // DAY, self.closed_days) | np.isin(times_of_week(clock), self.closed_times)
        return closed

    def closed_on(self, days: Ints, times: Ints | None = None) -> Calendar:
        """The calendar with these days closed too, and these times of the week."""
        closed_times = {*self.closed_times, *([] if times is None else times.tolist())}
        closed_days = {*self.closed_days, *days.tolist()}
        return replace(self, closed_days=tuple(sorted(closed_days)), closed_times=tuple(sorted(closed_times)))

    def open_steps(self, start: int, count: int) -> Ints:
        """The first steps from `start` on that are not closed."""
        steps = np.arange(start, start + count, dtype=np.int64)
        while (lacking := count - int((is_open := ~self.is_closed(steps)).sum())) > 0:
            check_steps(len(steps) + lacking, "With its closed dates, the horizon")
            steps = np.arange(start, start + len(steps) + max(lacking, len(steps) // 4), dtype=np.int64)
        return steps[is_open][:count]

    def index(self, start: int, stop: int, name: Any = None) -> pd.Index:
        """The dates of the steps from start up to stop."""
        if self.form == "count":
            span = int(self.span)
            return pd.RangeIndex(self.origin + start * span, self.origin + stop * span, span, name=name)
        last = float(self.instants(np.array([start]))[0]) + (stop - start - 1) * self.step_length
        if last > (_LAST_TIMESTAMP if self.form == "datetime" else _LAST_INSTANT):
            raise InputError(
                f"{stop - start:,} steps ({self.description}) run past the last date that pandas can hold. "
                "Ask for fewer, or give the values without their dates."
            )
        return self.index_at(self.instants(np.arange(start, stop)), name)

    def index_at(self, instants: Ints, name: Any = None) -> pd.Index:
        """These instants as an index of the user's kind."""
        return to_index(instants, self.form, self.grain, self.zone, absolute=self.absolute, name=name)

    def instants_of(self, index: pd.Index) -> Ints:
        """The instants of an index of the user's kind."""
        return to_instants(index, self.form, absolute=self.absolute)

    def label(self, step: int) -> str:
        """The shortest text that names this step's date."""
        stamp = self.index(step, step + 1)[0]
        if self.form == "period" and self.grain.startswith("W"):
            return str(stamp.asfreq("D", how="start"))
        if self.form != "datetime":
            return str(stamp)
        if self.unit == "month" and len(self.days) == 1:
            within = f"Q{stamp.quarter}" if self.span == 3 else f"-{stamp.month:02}" if self.span % 12 else ""
            return f"{stamp.year:04}{within}"
        if self.one_a_day:
            return date_text(stamp).partition(" ")[0]
        return date_text(stamp)

    def full_label(self, step: int) -> str:
        """As `label`, but midnight keeps its time where the date alone would seem to name the whole day."""
        if not self._has_times or self.clock_times(np.array([step]))[0] % DAY:
            return self.label(step)
        return self.index(step, step + 1)[0].isoformat(sep=" ", timespec="minutes")

    @property
    def _has_times(self) -> bool:
        return self.form == "datetime" and self.step_length < DAY

    def in_words(self, first: int, last: int) -> str:
        """A stretch of steps as a person would say it, such as "March to August 2020". Whole days go by their dates."""
        if self._has_times and first < last:
            days = self.clock_times(np.array([first - 1, first, last, last + 1])) // DAY
            before, start, end, after = map(str, days.astype("M8[D]"))
            if before != start and end != after:
                return start if start == end else f"{start} to {end}"
        if self.unit != "month" or self.span != 1 or len(self.days) > 1:
            dates = " to ".join(self.full_label(step) for step in sorted({first, last}))
            return dates if self.dated else f"step{'' if first == last else 's'} {dates}"
        start, end = (self.index(step, step + 1)[0] for step in (first, last))
        ending = f"{MONTHS[end.month - 1]} {end.year}"
        if first == last:
            return ending
        year = "" if start.year == end.year else f" {start.year}"
        return f"{MONTHS[start.month - 1]}{year} to {ending}"

    def season_names(self, period: int) -> tuple[tuple[str, ...], int] | None:
        """The names of a cycle's months, quarters or weekdays, and which of them step 0 is."""
        if not self.dated or period not in self.cycles or len(self.times) > 1:
            return None
        if self.unit == "day" and self.span == 1 and period == len(self.weekdays):
            return tuple(WEEKDAY_NAMES[day] for day in self.weekdays), self.origin % period
        if self.unit != "month" or len(self.days) > 1:
            return None
        if period == 4:
            return ("Q1", "Q2", "Q3", "Q4"), self.index(0, 1)[0].quarter - 1
        span = int(self.span)
        return MONTH_NAMES[self.origin % span :: span], self.origin % 12 // span

    @property
    def one_a_day(self) -> bool:
        """Whether a date alone names a step: there is one at most each day, and it never strays past midnight."""
        return self.unit != "instant" and len(self.times) == 1 and self.times[0] + self.tolerance % DAY < DAY

    def _days(self, ticks: Ints) -> Ints:
        if self.fiscal:
            return self.fiscal.days(ticks)
        if self.unit == "day":
            weeks, slots = np.divmod(ticks, len(self.weekdays))
            return 7 * weeks + np.array(self.weekdays)[slots] - 3
        months, slots = np.divmod(ticks, len(self.days))
        days = np.minimum(first_days(months) + np.array(self.days)[slots], first_days(months + 1)) - 1
        if not self.roll:
            return days
        week = np.busdaycalendar([day in self.weekdays for day in ALL_WEEK], np.array(self.days_off, dtype="M8[D]"))
        way: Any = self.roll
        return np.busday_offset(days.astype("M8[D]"), 0, way, busdaycal=week).astype(np.int64)

    def _first_ticks(self, days: Ints) -> Ints:
        if self.fiscal:
            return self.fiscal.first_periods(days)
        if self.unit == "day":
            weeks, weekdays = np.divmod(days + 3, 7)
            return weeks * len(self.weekdays) + np.searchsorted(self.weekdays, weekdays)
        first, last = month_numbers(np.array([days.min(), days.max()]))
        ticks = np.arange((first - 1) * len(self.days), (last + 3) * len(self.days), dtype=np.int64)
        return ticks[np.searchsorted(self._days(ticks), days)]
