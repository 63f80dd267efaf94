"""The days that the steps of a calendar stand for, which is all that weekdays and holidays need to know of it."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
from dateutil.easter import easter

from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.instants import DAY, HOUR, WEEK, YEAR, Ints, first_days, month_numbers

Pace = Literal["hours", "days", "weeks", "months", "years"]
MID_MONTH = 15  # a quarter that is dated up to this day begins with that month; one dated later ends with it


class Spans(NamedTuple):
    """Stretches of days in order, both ends included. Days count from 1970, by the local clock."""

    first: Ints
    last: Ints

    def total(self, days: Ints, weights: np.ndarray | None = None) -> np.ndarray:
        """How many of these sorted days each stretch holds, or the sum of their weights."""
        totals = np.r_[0.0, np.cumsum(np.ones(len(days)) if weights is None else weights)]
        return (totals[np.searchsorted(days, self.last, "right")] - totals[np.searchsorted(days, self.first)]).round(12)

    @property
    def days(self) -> Ints:
        """Every day from the first stretch to the last."""
        return np.arange(self.first[0], self.last[-1] + 1, dtype=np.int64)


def pace_of(calendar: Calendar) -> Pace:
    """Roughly how long a step is."""
    if calendar.step_length < DAY:
        return "hours"
    if calendar.step_length == DAY or (calendar.unit == "day" and calendar.span == 1 and len(calendar.weekdays) > 1):
        return "days"
    if calendar.step_length < 3 * WEEK:
        return "weeks"
    return "months" if calendar.step_length < YEAR / 3 else "years"


def cycle_name(calendar: Calendar, steps: float) -> str:
    """Such as "a yearly cycle", or "a cycle of 11 steps"."""
    for name, length in {"a daily": DAY, "a weekly": WEEK, "a yearly": YEAR}.items():
        if calendar.dated and abs(steps * calendar.step_length / length - 1) < 0.01:
            return f"{name} cycle"
    return f"a cycle of {round(steps, 2):g} steps"


def may_be_dated_last(calendar: Calendar) -> bool:
    """Whether the dates leave it open if they mark the first day of a step or its last."""
    return calendar.form == "datetime" and pace_of(calendar) in ("weeks", "months") and not _is_fixed(calendar)


def spans_of(calendar: Calendar, steps: Ints, *, dated_last: bool = False) -> Spans:
    """The days of each step. One that is shorter than a day has the day that it falls in."""
    days = calendar.clock_times(steps) // DAY
    if pace_of(calendar) in ("hours", "days"):
        return Spans(days, days)
    if calendar.unit == "month" and len(calendar.days) == 1:
        months, length = month_numbers(days), int(calendar.span)
        # Statistical offices also date a quarter by the first day of its last month.
        in_last_month = calendar.days[0] > MID_MONTH or (length == 3 and calendar.origin % 3 == 2)
        if in_last_month and calendar.form == "datetime":
            months = months - length + 1
        return Spans(first_days(months), first_days(months + length) - 1)
    if calendar.form == "datetime" and (calendar.unit == "fiscal" or dated_last):
        return Spans(calendar.clock_times(steps - 1) // DAY + 1, days)
    return Spans(days, calendar.clock_times(steps + 1) // DAY - 1)


def hours_of(calendar: Calendar, steps: Ints) -> Ints:
    """The hour of the day at each step, by the local clock."""
    return calendar.clock_times(steps) % DAY // HOUR


def years_of(days: Ints) -> Ints:
    return month_numbers(days) // 12 + 1970


def new_years_day(year: int) -> int:
    return int(np.datetime64(year - 1970, "Y").astype("M8[D]").astype(np.int64))


def day_text(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def easter_sundays(days: Ints) -> Ints:
    """Western Easter in the years that these sorted days touch."""
    first, last = np.clip(years_of(days[[0, -1]]), 1, 9999).tolist()
    return np.array([easter(year) for year in range(first, last + 1)], dtype="M8[D]").view(np.int64)


def _is_fixed(calendar: Calendar) -> bool:
    return calendar.unit == "fiscal" or (calendar.unit == "month" and len(calendar.days) == 1)
