"""The years, quarters, months, weeks or days that a forecast's dates fall in, and what is already known of them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.instants import DAY, WEEK, YEAR, Ints
from boxjenkins.errors import InputError, one_of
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

    index: pd.PeriodIndex
    dates: list[Ints]
    observed: Floats
    missing: pd.Index
    complete: np.ndarray


def periods_ahead(series: TimeSeries, h: int, by: Any) -> PeriodsAhead:
    calendar, by = series.elapsed.calendar, one_of("by", by, (None, *LENGTHS))
    _check_fits(calendar, by)
    later = period_of(series.future(h + 1), calendar, by)
    index = later[:h].unique()
    past, _, _ = series.elapsed.open_dates()
    values = series.to_pandas()[past[period_of(past, calendar, by) == index[0]]]
    complete = np.ones(len(index), dtype=bool)
    before = calendar.index(series.elapsed.first_step - 1, series.elapsed.first_step)
    complete[0] = not values.hasnans and period_of(before, calendar, by)[0] != index[0]
    complete[-1] &= later[h] != index[-1]
    groups = pd.Series(np.arange(h)).groupby(index.get_indexer(later[:h])).indices
    observed = np.r_[values.sum(), np.zeros(len(index) - 1)]
    return PeriodsAhead(index.rename(by), list(groups.values()), observed, values.index[values.isna()], complete)


def period_of(dates: pd.Index, calendar: Calendar, by: str) -> pd.PeriodIndex:
    """The period in which each date counts, by the local clock. Years and quarters are fiscal if the series' are."""
    year_end = "DEC"
    if calendar.form == "year":
        return pd.PeriodIndex.from_ordinals(dates.to_numpy() - 1970, freq="Y")
    if isinstance(dates, pd.PeriodIndex):
        if dates.freqstr.lstrip("0123456789")[0] in "QY":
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
