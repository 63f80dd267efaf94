"""The years, quarters, months, weeks or days that a forecast's dates fall in, and what is already known of them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.instants import DAY, WEEK, YEAR, Ints
from boxjenkins.errors import InputError, one_of, whole_number
from boxjenkins.series.timeseries import TimeSeries

LENGTHS = {"year": YEAR, "quarter": YEAR / 4, "month": YEAR / 12, "week": WEEK, "day": DAY}
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
SLACK = 1.01  # a step may be this much longer than a period of the same name, as the two are rounded differently


class PeriodsAhead(NamedTuple):
    """The periods that a horizon touches. Only the first can have begun, and only the last can be unfinished.

    Attributes:
        dates: For each, the numbers of the forecast's dates in it.
        observed: The sum of the values that the data hold for each.
        missing: The first one's dates, before the forecast, that have no value.
        complete: Whether the data and the forecast have every date of it between them.
    """

    index: pd.Index
    dates: list[Ints]
    observed: Floats
    missing: pd.Index
    complete: np.ndarray


def periods_ahead(series: TimeSeries, h: int, by: Any, year_ends: Any = 12) -> PeriodsAhead:
    """With by=None, the whole horizon is the one period."""
    calendar, by = series.elapsed.calendar, one_of("by", by, (None, *LENGTHS))
    year_ends = check_year_ends(year_ends, calendar)
    if year_ends != 12 and by not in ("year", "quarter"):
        raise InputError("year_ends places years and quarters. Ask for the totals by 'year' or by 'quarter'.")
    if by is None:
        return PeriodsAhead(
            pd.Index([series.future_span(h)]), [np.arange(h)], np.zeros(1), pd.Index([]), np.ones(1, bool)
        )
    _check_fits(calendar, by)
    later = period_of(series.future(h + 1), calendar, by, year_ends)
    index = later[:h].unique()
    past, _, _ = series.elapsed.open_dates()
    values = series.to_pandas()[past[period_of(past, calendar, by, year_ends) == index[0]]]
    complete = np.ones(len(index), dtype=bool)
    before = calendar.index(series.elapsed.first_step - 1, series.elapsed.first_step)
    complete[0] = not values.hasnans and period_of(before, calendar, by, year_ends)[0] != index[0]
    complete[-1] &= later[h] != index[-1]
    groups = pd.Series(np.arange(h)).groupby(index.get_indexer(later[:h])).indices
    observed = np.r_[values.sum(), np.zeros(len(index) - 1)]
    return PeriodsAhead(index.rename(by), list(groups.values()), observed, values.index[values.isna()], complete)


def check_year_ends(year_ends: Any, calendar: Calendar) -> int:
    """The month that ends the year. The default of 12 yields to a series' own fiscal year."""
    month = whole_number("year_ends, the number of a month,", year_ends, 1, 12)
    if month == 12 or not calendar.dated:
        return month
    if calendar.fiscal and calendar.fiscal.month != month:
        raise InputError(
            f"The series has its own fiscal year, which ends in month {calendar.fiscal.month}. Leave year_ends out."
        )
    months = round(calendar.step_length / LENGTHS["month"])
    if months > 1 and not calendar.fiscal and (month - _month_ending_a_step(calendar)) % months:
        raise InputError(
            f"The series is {calendar.description}, so a year that ends in month {month} would cut one of its steps in "
            "two. Give a month in which a step ends, or bring monthly data."
        )
    return month


def _month_ending_a_step(calendar: Calendar) -> int:
    """A date in the first half of a month is taken to begin its step, and a later one to end it."""
    if calendar.form == "year":
        return 12
    date = calendar.index(0, 1)[0]
    return date.asfreq("M", how="end").month if isinstance(date, pd.Period) else date.month - (date.day <= 15)


def period_of(dates: pd.Index, calendar: Calendar, by: str, year_ends: int = 12) -> pd.PeriodIndex:
    """The period in which each date counts, by the local clock. Years and quarters are fiscal if the series' are."""
    year_end = _MONTHS[year_ends - 1]
    if calendar.form == "year":
        return pd.PeriodIndex.from_ordinals(dates.to_numpy() - 1970, freq="Y")
    if isinstance(dates, pd.PeriodIndex):
        if year_ends == 12 and dates.freqstr.lstrip("0123456789")[0] in "QY":
            year_end = dates.freqstr.rpartition("-")[2]
        # Like the last day that pandas gives a week for its date, the end of a period places it.
        return dates.asfreq(_frequency(by, year_end), how="end")
    dates = dates.tz_localize(None)
    if calendar.fiscal:  # its periods reach a few days into the months beside them, so the middle places each
        half = pd.Timedelta(days=calendar.step_length // DAY // 2)
        dates = dates - half if calendar.fiscal.dated_by == "last" else dates + half
        year_end = _MONTHS[calendar.fiscal.month - 1]
    return dates.to_period(_frequency(by, year_end))


def holds_steps(calendar: Calendar, by: str) -> bool:
    """Whether such a period is at least one step long."""
    return calendar.dated and calendar.step_length <= SLACK * LENGTHS[by]


def _frequency(by: str, year_end: str) -> str:
    return {"year": f"Y-{year_end}", "quarter": f"Q-{year_end}", "month": "M", "week": "W-SUN", "day": "D"}[by]


def _check_fits(calendar: Calendar, by: str) -> None:
    if not calendar.dated:
        raise InputError(
            f"The series has no dates, so it has no {by}s. Leave by out, or fit the series with its dates."
        )
    if not holds_steps(calendar, by):
        possible = [f"by={name!r}" for name in LENGTHS if holds_steps(calendar, name)]
        raise InputError(
            f"The series is {calendar.description}, so a {by} is less than one of its steps. "
            + (f"Give {' or '.join(possible)}." if possible else "Leave by out.")
        )
