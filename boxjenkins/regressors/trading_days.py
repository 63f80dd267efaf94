"""How the days of a month or a quarter differ from year to year (Bell and Hillmer, 1983)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.days import Spans, easter_sundays, spans_of
from boxjenkins.dates.instants import Ints, month_numbers, weekday_numbers
from boxjenkins.errors import one_of, whole_number
from boxjenkins.regressors.calendar_term import CalendarTerm
from boxjenkins.series.timeseries import TimeSeries

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
USUAL_FEBRUARY = 28.25
LONGEST_EASTER = 25  # days, as in X-13


@dataclass(frozen=True, repr=False)
class TradingDays(CalendarTerm):
    """A period's weekdays less 2.5 times its Saturdays and Sundays. Column: weekdays.

    With `each`, six columns: the count of each day from Monday to Saturday, less that of the Sundays.

    >>> TradingDays(each=True)
    TradingDays(each=True)
    """

    _paces = ("months",)

    each: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "each", one_of("The argument each of TradingDays", self.each, (True, False)))

    def _effects(self, series: TimeSeries, steps: Ints) -> dict[str, dict[str, Floats]]:
        spans = spans_of(series.calendar, steps)
        counts = [spans.total(spans.days[weekday_numbers(spans.days) == day]) for day in range(7)]
        if self.each:
            return {"weekdays": {name: counts[day] - counts[6] for day, name in enumerate(DAY_NAMES)}}
        return {"weekdays": {"weekdays": np.sum(counts[:5], axis=0) - 2.5 * (counts[5] + counts[6])}}


@dataclass(frozen=True, repr=False)
class LeapYear(CalendarTerm):
    """February's days less 28.25, in the period that holds February. Column: leap year.

    >>> LeapYear()
    LeapYear()
    """

    _paces = ("months",)

    def _by_day(self, spans: Spans) -> dict[str, Floats]:
        february = spans.total(spans.days[month_numbers(spans.days) % 12 == 1])
        return {"leap year": np.where(february >= 28, february - USUAL_FEBRUARY, 0.0)}


@dataclass(frozen=True, repr=False)
class Easter(CalendarTerm):
    """The share of so many days before Western Easter Sunday that fall in the step. Column: Easter.

    X-13 takes each month's usual share out of this column. The coefficient is the same as its own in a model with a
    seasonal difference or seasonal dummies, and differs otherwise.

    >>> Easter(15)
    Easter(days=15)
    """

    days: int = 8

    def __post_init__(self) -> None:
        object.__setattr__(self, "days", whole_number("The days of Easter", self.days, 1, LONGEST_EASTER))

    def _by_day(self, spans: Spans) -> dict[str, Floats]:
        before = easter_sundays(spans.days)[:, None] + np.arange(-self.days, 0)
        name = "Easter" if self.days == Easter.days else f"Easter[{self.days}]"
        return {name: spans.total(before.ravel()) / self.days}
