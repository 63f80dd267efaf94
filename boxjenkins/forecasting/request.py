"""What a forecast is asked for: its horizon, its levels and its kinds of point and interval."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from boxjenkins.base.limits import MAX_HORIZON
from boxjenkins.base.spelling import spelt
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.instants import DAY, date_text
from boxjenkins.dates.matching import read_date, step_after, warn_of_other_year_end
from boxjenkins.errors import InputError, is_number, one_of, warn, whole_number
from boxjenkins.estimation.fit import Fit
from boxjenkins.series.timeseries import TimeSeries

PLAIN_HORIZON = 10
COMING_YEARS = 30  # a count of steps that would name a year this near was probably meant as one

Horizon: TypeAlias = int | str | datetime.date | pd.Period | np.datetime64 | None


class Request(NamedTuple):
    """The checked arguments of a call to `forecast`."""

    h: int
    levels: tuple[float, ...]
    point: str
    interval: str

    @property
    def probabilities(self) -> list[float]:
        return probabilities_of(self.levels)


def request(fit: Fit, h: Any, levels: Any, point: str, interval: str) -> Request:
    _warn_if_year(fit.problem.series, h)
    return Request(
        h=horizon(fit, h),
        levels=check_levels(levels),
        point=one_of("point", point, ("auto", "median", "mean")),
        interval=one_of("interval", interval, ("textbook", "adjusted", "bootstrap")),
    )


def _warn_if_year(series: TimeSeries, h: Any) -> None:
    """Not on data that are finer than daily, where 2,016 steps are an ordinary horizon."""
    if not is_number(h) or not series.calendar.dated or series.calendar.step_length < DAY:
        return
    first = series.future(1)[0]
    if 0 <= h - getattr(first, "year", first) <= COMING_YEARS:
        warn(f"The horizon {h} counts as {h:,} steps. To forecast to the end of that year, give the date '{h}-12-31'.")


def check_levels(levels: Any) -> tuple[float, ...]:
    listed = list(levels) if isinstance(levels, Sequence | np.ndarray) else [] if levels is None else [levels]
    if not all(is_number(level) and 1 <= level < 100 for level in listed):
        raise InputError(f"levels is {levels!r}. Give percentages from 1 to under 100, such as (80, 95).")
    return tuple(sorted({float(level) for level in listed}))


def probabilities_of(levels: Sequence[float]) -> list[float]:
    """Those of the lower and the upper limit of each level."""
    return [0.5 + side * level / 200 for level in levels for side in (-1, 1)]


def column_names(levels: Sequence[float], point: str = "forecast") -> list[str]:
    return [point, *(f"{side}_{level:.10g}" for level in levels for side in ("lower", "upper"))]


def is_date(h: Any) -> bool:
    """Whether a horizon is a date. A number is always a count of steps."""
    return isinstance(h, str | datetime.date | pd.Period | np.datetime64)


def horizon(fit: Fit, h: Any) -> int:
    """The steps asked for. By default two seasons, or one long cycle, or 10."""
    if is_date(h):
        return steps_through(fit.problem.series.elapsed, h)
    if h is not None:
        return whole_number(_horizon_name(), h, 1, MAX_HORIZON)
    if fit.spec.m > 1:
        return 2 * fit.spec.m
    cycles = [term._cycle for term in fit.problem.design.terms if term._cycle]
    return min(max(round(min(cycles, default=0)), PLAIN_HORIZON), MAX_HORIZON)


def _horizon_name() -> str:
    return spelt("The horizon h", "--horizon")


def named_by(date: Any, calendar: Calendar) -> pd.Index:
    """The time, or the whole day, month or year, that a date stands for in a series on this calendar."""
    named = read_date(date, calendar)
    if isinstance(named, pd.DatetimeIndex) and named.tz is None:
        has_time = isinstance(date, datetime.datetime | np.datetime64) or ":" in str(date)
        if calendar.unit == "month" and len(calendar.days) == 1:  # whichever day stamps a month, it is that month
            named = named.to_period("M")
        elif not has_time and calendar.step_length < DAY:
            named = named.to_period("D")
    return named


def steps_through(series: TimeSeries, date: Any) -> int:
    """The open dates from the series' end up to this date, or to the end of the day, month or year that it names."""
    calendar = series.calendar
    if not calendar.dated:
        raise InputError(
            f"{_horizon_name()} is {date!r:.60}, but the series has no dates. Give a whole number of steps."
        )
    try:
        named = named_by(date, calendar)
        warn_of_other_year_end(named, calendar, "the horizon")
    except InputError:
        raise InputError(
            f"{_horizon_name()} is {date!r:.60}. "
            f"Give a whole number of steps, or a date like {series.future_label(0)!r}."
        ) from None
    start, stop = series.first_step + len(series), step_after(named, calendar)
    if stop - start > MAX_HORIZON:
        raise InputError(
            f"{date_text(date)} is {stop - start:,} steps ahead, past the limit of {MAX_HORIZON:,}. Give a nearer date."
        )
    count = int((~calendar.is_closed(np.arange(start, stop))).sum()) if stop > start else 0
    if not count:
        raise InputError(
            f"{_horizon_name()} is {date_text(date)}, and the first date to forecast is {series.future_label(0)}. "
            "Give that date or a later one."
        )
    return count
