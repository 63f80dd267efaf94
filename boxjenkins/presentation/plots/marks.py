"""The marks that several plots share: a series as a line, and a correlogram."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from boxjenkins.base.numerics import Floats
from boxjenkins.identification.episodes import Episode
from boxjenkins.presentation.plots import scales
from boxjenkins.presentation.plots.figures import AMBER, BLUE, GREY, PALE, SMALL, VERMILION, ink
from boxjenkins.presentation.plots.labels import remark
from boxjenkins.series.timeseries import TimeSeries

BUCKETS = 1500  # about one for each pixel across a printed plot
DOTTED = 30  # a series this short shows each value as a dot
CROWDED = 60  # lags, past which their dots would touch


def thinned(values: Floats) -> np.ndarray:
    """The positions to draw: the lowest and the highest of each short stretch, so that no spike is lost."""
    if len(values) <= 2 * BUCKETS:
        return np.arange(len(values))
    size = -(-len(values) // BUCKETS)
    rows = np.r_[values, np.full(-len(values) % size, np.nan)].reshape(-1, size)
    missing, starts = np.isnan(rows), np.arange(len(rows)) * size
    lowest, highest = np.where(missing, np.inf, rows).argmin(1), np.where(missing, -np.inf, rows).argmax(1)
    return np.unique(np.r_[0, starts + lowest, starts + highest, len(values) - 1])


def line(ax: Axes, x: Any, values: Any, *, color: Any = None, dots: bool | None = None, **style: Any) -> None:
    """A line that breaks at gaps, with a dot for a value that has a gap on each side."""
    keep = thinned(np.asarray(values, dtype=float))
    x, values = x[keep], np.asarray(values, dtype=float)[keep]
    style = {"linewidth": 1.3 if len(x) <= 400 else 0.6, "color": color or ink(ax), "markersize": 3} | style
    seen = np.r_[False, np.isfinite(values), False]
    alone = seen[1:-1] & ~seen[:-2] & ~seen[2:]
    if len(x) <= DOTTED if dots is None else dots:
        style["marker"] = "o"
    elif alone.any():
        style |= {"marker": "o", "markersize": 2, "markevery": alone.tolist()}
    ax.plot(x, values, **style)


def series_line(ax: Axes, series: pd.Series, **style: Any) -> Any:
    """Draw a series on its dates, and return their places."""
    x = scales.time_axis(ax, series.index)
    line(ax, x, series.to_numpy(), **style)
    scales.value_axis(ax)
    return x


def shade_series(ax: Axes, series: TimeSeries, episodes: Sequence[Episode], start: int = 0) -> None:
    """As `shade`, where the series is drawn from position `start` to its end."""
    shade(ax, scales.time_axis(ax, series.index[start:]), episodes, start)


def shade(ax: Axes, x: Any, episodes: Sequence[Episode], start: int = 0) -> None:
    """Mark each episode in view. `x` holds the places of the positions from `start` on."""
    places, labelled = np.asarray(ax.xaxis.convert_units(x), dtype=float), set()
    half = (places[-1] - places[0]) / max(len(places) - 1, 1) / 2
    half = max(half, (places[-1] - places[0]) / 600)  # or one step of a long series would not show
    for episode in episodes:
        first, last = max(episode.first - start, 0), min(episode.last - start, len(places) - 1)
        if first <= last:
            kind = "left out" if np.isnan(episode.worst) else "event"
            style: dict[str, Any] = {"color": GREY if kind == "left out" else AMBER, "alpha": 0.25, "linewidth": 0}
            span = Rectangle((places[first] - half, 0), places[last] - places[first] + 2 * half, 1, zorder=0.6, **style)
            span.set(transform=ax.get_xaxis_transform(), label=None if kind in labelled else kind)
            ax.add_artist(span)
            labelled.add(kind)


def baseline(ax: Axes, level: float = 0.0) -> None:
    ax.axhline(level, color=PALE, linewidth=0.8, zorder=1)


def correlogram(ax: Axes, title: str, values: Any, band: Any, period: int) -> None:
    """Values and their band, both given from lag 0, which is left out. The seasonal lags stand out."""
    ax.set_title(title)
    values, lags = np.asarray(values)[1:], np.arange(1, len(values))
    if not len(lags):
        return remark(ax, "Too few values")
    reach = np.abs(values).max()
    if band is not None:
        band = np.broadcast_to(band, len(lags) + 1)[1:]
        edges, heights = np.r_[0.0, lags[:-1] + 0.5, lags[-1] + 1], np.r_[band, band[-1]]
        ax.fill_between(edges, -heights, heights, step="post", color=BLUE, alpha=0.11, linewidth=0)
        reach = max(reach, band.max())
    seasonal = (lags % period == 0) & (period > 1)
    for chosen, color, marker, label in ((~seasonal, BLUE, "o", None), (seasonal, VERMILION, "D", "seasonal lag")):
        sparse = chosen.sum() <= CROWDED
        ax.vlines(lags[chosen], 0, values[chosen], color=color, linewidth=1.3 if sparse else 0.8)
        if sparse:
            ax.plot(lags[chosen], values[chosen], marker, color=color, markersize=3, label=label)
    baseline(ax)
    reach = min(1.15 * reach, 1.08) or 1.0
    ax.set(xlim=(0, lags[-1] + 1), ylim=(-reach, reach))
    scales.numbers(ax.yaxis, 5)
    lag_axis(ax, int(lags[-1]), period)
    if 0 < seasonal.sum() <= CROWDED:
        options: dict[str, Any] = {"frameon": False, "fontsize": SMALL, "handletextpad": 0, "borderaxespad": 0}
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), labelcolor=ink(ax), **options).set_in_layout(False)


def lag_axis(ax: Axes, last: int, period: int) -> None:
    ax.set_xlabel("lag")
    if 1 < period <= last / 2 and last <= 10 * period:
        ax.xaxis.set_major_locator(ticker.FixedLocator([1, *range(period, last + 1, period)]))
    else:
        scales.whole_numbers(ax.xaxis, 6)
