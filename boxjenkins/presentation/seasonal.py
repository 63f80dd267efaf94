"""The seasonal plot: a series cut into its cycles, one laid over another."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import DAY, MINUTE
from boxjenkins.series.timeseries import TimeSeries, prepare
from boxjenkins.textbook.checks import require_length, season_length

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Cycles(NamedTuple):
    name: str
    values: Floats  # a row for each cycle, with NaN before the first date and after the last
    seasons: tuple[str, ...]  # the columns' names, where the calendar has any
    label: Callable[[int], str]  # a row's name


def seasonal_plot(y: Any, period: int | None = None, ax: Axes | None = None) -> Axes:
    """A line for each cycle, shaded from the earliest to the latest, to show the season and how it changes.

    Args:
        period: The length of the season; from the dates unless given.

    At most 200 cycles are drawn, evenly spaced. A daily cycle follows the local clock.

    >>> bj.seasonal_plot(bj.datasets.load("airline")).get_title()
    'airline: seasonal plot, period 12'
    """
    from boxjenkins.presentation import plots

    series, _ = prepare(y)
    period = season_length(series, period, "A seasonal plot")
    require_length(series, period, f"A seasonal plot with period {period}", "Give a whole cycle, or a shorter period.")
    return plots.seasonal(cycles_of(series, period), ax=ax)


def cycles_of(series: TimeSeries, period: int) -> Cycles:
    seasons, places = _places(series, period)
    values = np.full((places.max() // period + 1) * period, np.nan)
    values[places] = series.values

    def label(row: int) -> str:
        first = series.label(int(np.argmax(places >= row * period)))
        if seasons and series.calendar.unit == "month":
            return first[:4]
        return first.partition(" ")[0] if period * series.calendar.step_length >= DAY else first

    return Cycles(series.name, values.reshape(-1, period), seasons, label)


def _places(series: TimeSeries, period: int) -> tuple[tuple[str, ...], np.ndarray]:
    """The names of the months, quarters, weekdays or times of day, and each value's place in the rows of cycles."""
    calendar, index, steps = series.calendar, series.index, np.arange(len(series))
    if named := calendar.season_names(period):
        return named[0], steps + (named[1] + series.first_step) % period
    daily = calendar.absolute and period * calendar.span == DAY and calendar.span % MINUTE == 0
    if not daily or not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return (), steps
    # By the local clock, which habits follow. Of an hour that a clock change repeats, the later is drawn.
    clock = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index.tz_localize(None)
    step, elapsed = pd.Timedelta(microseconds=calendar.span), clock - clock[0].normalize()
    times = pd.date_range(clock[0].normalize() + elapsed[0] % step, periods=period, freq=step)
    return tuple(times.strftime("%H:%M")), (elapsed // step).to_numpy()
