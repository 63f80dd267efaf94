"""The seasonal plot: a series cut into its cycles, one laid over another."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.identification.by_hand import require_length, season_length
from boxjenkins.numerics import Floats
from boxjenkins.series.timeseries import TimeSeries, prepare

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HOURS = 24


class Cycles(NamedTuple):
    name: str
    values: Floats  # a row for each cycle, with NaN before the first date and after the last
    seasons: tuple[str, ...]  # the columns' names, where the calendar has any
    label: Callable[[int], str]  # a row's name


def seasonal_plot(y: Any, period: int | None = None, ax: Axes | None = None) -> Axes:
    """A line for each cycle, shaded from the earliest to the latest, to show the season and how it changes.

    Args:
        period: The length of the season; from the dates unless given.

    >>> bj.seasonal_plot(bj.datasets.load("airline")).get_title()
    'airline: a line for each cycle of 12'
    """
    from boxjenkins.presentation import plots

    series, _ = prepare(y)
    period = season_length(series, period, "A seasonal plot")
    require_length(series, period, f"A seasonal plot with period {period}", "Give a whole cycle, or a shorter period.")
    return plots.seasonal(_cycles(series, period), ax=ax)


def _cycles(series: TimeSeries, period: int) -> Cycles:
    seasons, lead = _seasons(series, period)
    values = np.r_[np.full(lead, np.nan), series.values, np.full(-(lead + len(series)) % period, np.nan)]

    def label(row: int) -> str:
        first = max(row * period - lead, 0)
        if seasons and series.calendar.unit == "month":
            return series.label(first)[:4]
        return series.label(first).partition(" ")[0] if seasons else series.label(first)

    return Cycles(series.name, values.reshape(-1, period), seasons, label)


def _seasons(series: TimeSeries, period: int) -> tuple[tuple[str, ...], int]:
    """The names of the months, quarters, weekdays or hours, and which of them comes first in the series."""
    if named := series.calendar.season_names(period):
        return named[0], (named[1] + series.first_step) % period
    index = series.index
    # Across a clock change, steps of an hour slip against the hours of the day.
    hourly = period == HOURS and series.calendar.description == "hourly"
    if hourly and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        lead = int(index[0].hour)
        if (index.hour == (lead + np.arange(len(index))) % HOURS).all():
            return tuple(f"{hour:02}:00" for hour in range(HOURS)), lead
    return (), 0
