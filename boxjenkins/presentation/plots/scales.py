"""The axes' scales: dates of every kind along the bottom, and numbers of any size up the side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from boxjenkins.presentation.plots.labels import size_of
from boxjenkins.theory.equation import SUPERSCRIPTS

DRAWABLE_YEARS = (1678, 2261)  # periods outside these are past pandas' nanosecond timestamps
FEW_DATES = 8  # so few are each given a tick, since a tick between two months would name a day
DATE_ROOM = 44  # points from one date to the next
FLAT = 1e-12  # a range this small beside its level is rounding error
_UNITS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}


class Numbers(ticker.Formatter):
    """Ticks that each state their whole value, with no offset or factor in a corner to be overlooked."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:,.10g}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        step = abs(values[1] - values[0]) if len(values) > 1 else 0.0
        if not step:
            return [self(value) for value in values]
        size = max(step, *map(abs, values[1:-1]), 0)  # the outermost ticks lie out of view
        last, first = (math.floor(math.log10(value) + 1e-6) for value in (step, size))
        last -= abs(step / 10.0**last - round(step / 10.0**last)) > 0.01
        if (last >= 6 and first >= 9) or first < -4:
            power = f"×10{str(first).translate(SUPERSCRIPTS)}"
            texts = [f"{x / 10.0**first:.{first - last}f}{power}" if abs(x) > step / 2 else "0" for x in values]
        else:
            texts = [f"{x:z,.{max(-last, 0)}f}" for x in values]
        return [self.fix_minus(text) for text in texts]


class Dates(dates.AutoDateLocator):
    """Round dates, thinned until their labels have room at the size that the axes have when drawn."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        ticks = np.array([tick for tick in super().__call__() if low <= tick <= high])
        if len(ticks) < 3:
            return ticks
        usual = np.median(np.diff(ticks))
        ticks = ticks[np.r_[np.diff(ticks) > 0.6 * usual, True]]  # a month's last tick may crowd the next one's first
        return ticks[:: math.ceil(DATE_ROOM * (high - low) / (usual * size_of(axis.axes)[0]))]


def numbers(axis: Axis, most: int = 6) -> None:
    axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(Numbers())


def value_axis(ax: Axes) -> None:
    """Call it once the data are drawn."""
    numbers(ax.yaxis, int(np.clip(size_of(ax)[1] // 24, 4, 7)))
    low, high = ax.dataLim.intervaly
    if np.isfinite(low) and high - low <= FLAT * abs(high):
        include(ax, "y", high - (abs(high) / 10 or 1), high + (abs(high) / 10 or 1))


def include(ax: Axes, along: str, *values: float) -> None:
    """Bring these values into view along "x" or "y". Fixed limits would clip the next plot that shares the axis."""
    ax.update_datalim([(value, value) for value in values], updatex=along == "x", updatey=along == "y")
    ax.autoscale_view()


def whole_numbers(axis: Axis, most: int = 8) -> None:
    axis.set_major_locator(ticker.MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def season_axis(ax: Axes, seasons: tuple[str, ...]) -> None:
    """The steps of a cycle, from 1, by their names if they have any."""
    if seasons:
        step = -(-len(seasons) // int(np.clip(size_of(ax)[0] // 32, 2, 12)))
        ax.set_xticks(range(1, len(seasons) + 1, step), seasons[::step])
    else:
        whole_numbers(ax.xaxis)
        ax.set_xlabel("step of the cycle")


def time_axis(ax: Axes, index: pd.Index) -> Any:
    """Set the axis for these dates, and return their places along it."""
    most = int(np.clip(size_of(ax)[0] // 50, 3, 10))
    if isinstance(index, pd.PeriodIndex):
        if DRAWABLE_YEARS[0] <= index[0].year and index[-1].year <= DRAWABLE_YEARS[1]:
            index = index.to_timestamp()
        else:
            index = _decimal_years(index)
    if isinstance(index, pd.DatetimeIndex):
        places = (index.tz_convert(None) if index.tz else index).to_numpy()
        if hasattr(ax, "freq"):  # pandas has drawn here: it keeps its own units and ticks, and has pinned the limits
            ax.set_autoscalex_on(True)
            return np.asarray(ax.xaxis.convert_units(places), dtype=float)
        _date_ticks(ax, places, index.tz, most)
        return places
    if isinstance(index, pd.TimedeltaIndex):
        seconds = index.total_seconds().to_numpy()
        unit = next((unit for unit, length in _UNITS.items() if np.ptp(seconds) >= 3 * length), "seconds")
        ax.set_xlabel(unit)
        return seconds / _UNITS[unit]
    if index.dtype.kind in "iu":
        whole_numbers(ax.xaxis, most)
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:.12g}"))
    return index.to_numpy(dtype=float)


def _decimal_years(index: pd.PeriodIndex) -> Any:
    years = index.year
    if (index.month != index[0].month).any():
        years = years + (index.month - 1) / 12
    if index.freqstr.lstrip("0123456789")[0] not in "YAQM":  # periods shorter than a month
        years = years + (index.day - 1 + index.hour / 24) / 372
    return years


def _date_ticks(ax: Axes, places: Any, zone: Any, most: int) -> None:
    locator: Any = Dates(zone, minticks=3, maxticks=10)
    if len(places) <= min(FEW_DATES, most):
        locator = ticker.FixedLocator(dates.date2num(places))
    formatter = dates.ConciseDateFormatter(locator, zone, usetex=False)
    formatter.formats[2] = "%d %b"
    formatter.zero_formats[2:4] = ["%d %b", "%d %b"]
    formatter.offset_formats[2:] = ["%Y", "%b %Y", "%d %b %Y", "%d %b %Y, %H:%M"]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(formatter)
