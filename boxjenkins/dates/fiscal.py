"""Fiscal years of 52 or 53 whole weeks, and which of them a set of dates could follow."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from boxjenkins.dates.instants import Ints, first_days, month_numbers, weekday_numbers

QUARTERS = (13,) * 4
# The weeks in each period, by the length of the shortest.
PATTERNS: dict[int, list[tuple[int, ...]]] = {
    4: [(4, 4, 5) * 4, (4, 5, 4) * 4, (5, 4, 4) * 4, (4,) * 13],
    13: [QUARTERS],
    52: [(52,)],
}
# Where the dates allow several years, the commonest is taken: the retailers', the calendar's, then other quarters'.
END_MONTHS = (1, 12, 9, 6, 3, 2, 8, 7, 10, 4, 5, 11)
# A year ends on the weekday nearest to a month's end, or on the last in it. A few start or end on the first in a month.
USUAL_OVERHANGS, RARE_OVERHANGS = (3, 0), (6, 7)
FEWEST_DATES = 5  # fewer dates on one weekday fit some year by chance


@dataclass(frozen=True)
class FiscalYear:
    """A year that ends on one weekday near the end of one month, and so has a 53rd week every five or six years.

    Attributes:
        weeks: The length of each period in a year of 52 weeks.
        month: The month with which the year ends, from 1.
        weekday: The day on which it ends, Monday being 0.
        overhang: The most days by which it may run past the month.
        long_period: The period that takes the 53rd week, from 0.
        dated_by: Whether a period goes by its "first" day or its "last".
        assumed: Whether the dates fitted other years too.
    """

    weeks: tuple[int, ...]
    month: int
    weekday: int
    overhang: int
    long_period: int
    dated_by: str
    assumed: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "weeks", tuple(self.weeks))  # JSON gives a list

    def days(self, periods: Ints) -> Ints:
        """The day that dates each period. Period 0 opens the year that ends with `month` of 1970."""
        years, done = np.divmod(periods, len(self.weeks))
        before, end = self._last_days(years - 1), self._last_days(years)
        done = done + (self.dated_by == "last")
        extra_week = np.where(done > self.long_period, end - before - 7 * sum(self.weeks), 0)
        return before + 7 * np.cumsum((0, *self.weeks))[done] + extra_week + (self.dated_by == "first")

    def first_periods(self, days: Ints) -> Ints:
        """The first period that is dated on or after each day."""
        first, last = month_numbers(np.array([days.min(), days.max()])) // 12
        periods = np.arange((first - 1) * len(self.weeks), (last + 3) * len(self.weeks), dtype=np.int64)
        return periods[np.searchsorted(self.days(periods), days)]

    def _last_days(self, years: Ints) -> Ints:
        latest = first_days(12 * years + self.month) - 1 + self.overhang
        return latest - (weekday_numbers(latest) - self.weekday) % 7


def fiscal_years(days: Ints) -> list[FiscalYear]:
    """The years whose periods these rising days could date, the likeliest first. Rare ones are a last resort."""
    gaps = np.diff(days)
    if len(days) < FEWEST_DATES or (gaps % 7).any():
        return []
    patterns = PATTERNS.get(int(gaps.min()) // 7, [])
    weekday = int(weekday_numbers(days)[0])
    # Weeks start on a Monday or a Sunday, and end on any other day.
    datings = ("first", "last") if weekday in (0, 6) else ("last", "first")
    for overhangs, any_period in ((USUAL_OVERHANGS, False), (USUAL_OVERHANGS, True), (RARE_OVERHANGS, False)):
        years = [
            FiscalYear(weeks, month, (weekday - (dated_by == "first")) % 7, overhang, long_period, dated_by)
            for dated_by, month, overhang, weeks in itertools.product(datings, END_MONTHS, overhangs, patterns)
            for long_period in (range(len(weeks) - 1) if any_period else [len(weeks) - 1])
        ]
        if fitting := [year for year in years if np.array_equal(year.days(year.first_periods(days)), days)]:
            return [replace(year, assumed=len(fitting) > 1) for year in fitting]
    return []


def first_in_doubt(known: Ints, later: Ints) -> int | None:
    """The first of the next periods' days that some year which fits the known days would put elsewhere."""
    doubtful = np.zeros(len(later), dtype=bool)
    for year in fiscal_years(known):
        doubtful |= year.days(year.first_periods(later - 7)) != later
    return int(doubtful.argmax()) if doubtful.any() else None
