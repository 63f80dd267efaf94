"""What would be, and what would have been: scenarios, and the impact of an event."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from boxjenkins.base.numerics import Floats
from boxjenkins.presentation.plots import labels, marks, scales
from boxjenkins.presentation.plots.figures import AMBER, BLUE, GREEN, VERMILION, panel

if TYPE_CHECKING:
    from boxjenkins.forecasting.scenarios import Scenarios

WINDOWS, STEPS = 2, 30  # the history shown: twice what follows it, and at least so many steps
LINES = list(itertools.product(("-", "--", ":", "-."), (BLUE, VERMILION, GREEN, AMBER)))


def scenarios(result: Scenarios, ax: Axes | None = None) -> Axes:
    first = result._first
    past = first.history.loc[: first.history.last_valid_index()].iloc[-max(WINDOWS * len(first), STEPS) :]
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


def _band(ax: Axes, x: Any, lower: Floats, upper: Floats, label: str | None = None) -> None:
    style: dict[str, Any] = {"color": BLUE, "alpha": 0.16, "zorder": 1.5, "label": label}
    if len(x) == 1:
        ax.plot(x[[0, 0]], [lower[0], upper[0]], linewidth=7, solid_capstyle="butt", **style)
    else:
        keep = np.union1d(marks.thinned(lower), marks.thinned(upper))
        ax.fill_between(x[keep], lower[keep], upper[keep], linewidth=0, **style)
