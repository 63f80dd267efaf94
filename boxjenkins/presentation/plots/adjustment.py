"""The plots of a seasonal adjustment: its parts, and its season."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from boxjenkins.identification.periods import LONGEST_SEASON
from boxjenkins.presentation.plots import labels, marks, scales
from boxjenkins.presentation.plots.figures import BLUE, GREY, PALE, VERMILION, new_figure, panel, panels
from boxjenkins.presentation.seasonal import cycles_of
from boxjenkins.series.timeseries import prepare

if TYPE_CHECKING:
    from boxjenkins.analysis.seasonal import SeasonalAdjustment

SLOT = 0.8  # of the room between two months, what one month's years take up
CROWDED = 400  # steps, past which the adjusted series would hide the trend


def adjustment_parts(result: SeasonalAdjustment) -> Figure:
    table, none = result.to_frame(), float(result.multiplicative)
    parts = [name for name in ("seasonal", "calendar") if (table[name] != none).any()] + ["irregular"]
    with new_figure(3.6 + 1.3 * len(parts)) as figure:
        top, *others = panels(figure, *"abcd"[: 1 + len(parts)], heights=[2.6] + [1] * len(parts))
        x = marks.series_line(top, result.observed, color=PALE, label="data")
        marks.line(top, x, result.adjusted, label="adjusted", zorder=2 if len(x) > CROWDED else 3)
        marks.line(top, x, result.trend, color=BLUE, dots=False, linewidth=1.4, label="trend, with 95% limits")
        lower, upper = table["trend_lower"].to_numpy(), table["trend_upper"].to_numpy()
        keep = np.union1d(marks.thinned(lower), marks.thinned(upper))
        top.fill_between(x[keep], lower[keep], upper[keep], color=BLUE, alpha=0.2, linewidth=0)
        labels.legend(top)
        for ax, name in zip(others, parts, strict=True):
            marks.series_line(ax, table[name], color=GREY if name == "irregular" else BLUE)
            marks.baseline(ax, none)
            ax.set(title=name.capitalize() + (", as a factor" if none else ""), xlim=top.get_xlim())
        for ax in (top, *others[:-1]):
            ax.xaxis.set_major_formatter(ticker.NullFormatter())
        labels.heading(figure, result.model.name, "seasonally adjusted")
    return figure


def seasonal_factors(result: SeasonalAdjustment, ax: Axes | None = None) -> Axes:
    cycles, what = result._parts.cycles, "seasonal factors" if result.multiplicative else "seasonal effects"
    with panel(ax) as ax:
        if not cycles:
            labels.remark(ax, "No season was taken out")
        else:
            if cycles[0] % 1 or cycles[0] > LONGEST_SEASON:
                marks.series_line(ax, result.seasonal.iloc[-round(cycles[0]) :], color=BLUE)
                what += " in the latest cycle"
            else:
                _by_phase(ax, result, int(cycles[0]))
                what += " of the shortest cycle" if cycles[1:] else ""
            marks.baseline(ax, float(result.multiplicative))
        labels.title(ax, result.model.name, what)
    return ax


def _by_phase(ax: Axes, result: SeasonalAdjustment, period: int) -> None:
    """For each month, or whatever the steps are, its effect from the first cycle to the last, and their mean."""
    seasonal = result.seasonal
    if result._parts.cycles[1:]:
        slow = seasonal.rolling(period, center=True).mean()
        seasonal = seasonal / slow if result.multiplicative else seasonal - slow
    cycles = cycles_of(prepare(seasonal.where(result._is_open & (result.trend != 0)))[0], period)
    offsets = SLOT * np.linspace(-0.5, 0.5, len(cycles.values))
    for place, values in enumerate(cycles.values.T, 1):
        if np.isfinite(values).any():
            marks.line(ax, place + offsets, values, color=BLUE, dots=False, linewidth=1.3)
            ax.plot(place + offsets[[0, -1]], [np.nanmean(values)] * 2, color=VERMILION, linewidth=0.8)
    for line, label in zip(ax.lines[-2:], ("from the first cycle to the last", "mean"), strict=True):
        line.set_label(label)
    scales.season_axis(ax, cycles.seasons)
    scales.value_axis(ax)
    labels.legend(ax)
