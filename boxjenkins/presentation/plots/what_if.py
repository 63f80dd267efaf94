"""What would be, and what would have been: scenarios, and the impact of an event."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from boxjenkins.base.numerics import Floats
from boxjenkins.presentation.plots import labels, marks, scales
from boxjenkins.presentation.plots.figures import AMBER, BLUE, GREEN, GREY, PALE, VERMILION, new_figure, panel, panels

if TYPE_CHECKING:
    from boxjenkins.forecasting.scenarios import Scenarios
    from boxjenkins.intervention import Impact

WINDOWS, STEPS = 2, 30  # the history shown: twice what follows it, and at least so many steps
LINES = list(itertools.product(("-", "--", ":", "-."), (BLUE, VERMILION, GREEN, AMBER)))


def scenarios(result: Scenarios, ax: Axes | None = None) -> Axes:
    first = result._first
    past = _latest(first.history, len(first))
    with panel(ax) as ax:
        x = scales.time_axis(ax, past.index.append(first._index))
        before, ahead = x[: len(past)], x[len(past) :]
        marks.line(ax, before, past, label="data")
        for (name, forecast), (dashes, color) in zip(result.items(), itertools.cycle(LINES)):
            # matplotlib leaves a label out of the key if it begins with an underscore
            label = f" {name}" if str(name).startswith("_") else str(name)
            marks.line(ax, ahead, forecast._rows[0], color=color, linestyle=dashes, label=label)
        if first.levels:
            _band(ax, ahead, first._rows[-2], first._rows[-1], f"{result._level:g}% interval of the first")
        scales.value_axis(ax)
        labels.name_axis(ax, first.name)
        labels.legend(ax)
        labels.title(ax, first.name, "forecast under each scenario")
    return ax


def impact(result: Impact) -> Figure:
    """The first two panels go on through the dates after the window, if there are any."""
    parts = [each for each in (result, result.after) if each]
    table = pd.concat([each.to_frame() for each in parts])
    window = result._comparison.window
    past, h = _latest(window.series.to_pandas(), len(table)), len(window.rows)
    with new_figure(5.8) as figure:
        top, left, right = panels(figure, "aa", "bc")
        x = marks.series_line(top, pd.concat([past, table["actual"]]), label="actual", zorder=3)
        ahead = x[len(past) :]
        marks.line(top, ahead, table["expected"], color=BLUE, dots=len(ahead) == 1, label="expected")
        limits = [each._comparison.by_date.baseline_limits(each._comparison.critical) for each in parts]
        lower, upper = np.hstack(limits)
        _band(top, ahead, lower, upper, f"{result.level:g}% limits")
        _divide(top, x, len(past), len(past) + h)
        top.set_title("Actual, and expected without the event")

        _divide(left, _with_limits(left, table[["effect", "lower", "upper"]]), h)
        left.set_title("The effect at each date")

        during = _with_limits(right, table.filter(like="cumulative").iloc[:h])
        for k, sums in enumerate(result._comparison.placebo_sums):
            label = None if k else "placebos, on this window's scale"
            marks.line(right, during, sums, color=PALE, dots=h == 1, linewidth=0.6, zorder=1.6, label=label)
        right.set_title("Its running sum in the window")
        for ax in (top, left, right):
            scales.value_axis(ax)
            labels.legend(ax)
        labels.heading(figure, window.series.name, f"what changed in {window.span}")
    return figure


def _latest(history: pd.Series, h: int) -> pd.Series:
    return history.loc[: history.last_valid_index()].iloc[-max(WINDOWS * h, STEPS) :]


def _with_limits(ax: Axes, table: pd.DataFrame) -> Any:
    """Draw an effect and its limits, and return the places of their dates."""
    x = marks.series_line(ax, table.iloc[:, 0], color=BLUE)
    _band(ax, x, table.iloc[:, 1].to_numpy(), table.iloc[:, 2].to_numpy())
    marks.baseline(ax)
    return x


def _divide(ax: Axes, x: Any, *positions: int) -> None:
    """A line just before each of these places, if it is there."""
    places = np.asarray(ax.xaxis.convert_units(x), dtype=float)
    for position in set(positions) - {len(places)}:
        ax.axvline(places[position - 1 : position + 1].mean(), color=GREY, linewidth=0.8, linestyle=":", zorder=0.7)


def _band(ax: Axes, x: Any, lower: Floats, upper: Floats, label: str | None = None) -> None:
    style: dict[str, Any] = {"color": BLUE, "alpha": 0.16, "zorder": 1.5, "label": label}
    if len(x) == 1:
        ax.plot(x[[0, 0]], [lower[0], upper[0]], linewidth=7, solid_capstyle="butt", **style)
    else:
        keep = np.union1d(marks.thinned(lower), marks.thinned(upper))
        ax.fill_between(x[keep], lower[keep], upper[keep], linewidth=0, **style)
