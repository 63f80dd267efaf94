"""The plots of what drives a series: its parts, an input's lead, and the response to it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from boxjenkins.analysis import effects
from boxjenkins.base.numerics import Floats
from boxjenkins.errors import InputError
from boxjenkins.estimation.responses import PERCENT, responses, unit_of
from boxjenkins.presentation.plots import labels, marks, scales
from boxjenkins.presentation.plots.figures import BLUE, GREY, VERMILION, new_figure, panel, panels

if TYPE_CHECKING:
    from boxjenkins.cycle.record import ModelRecord
    from boxjenkins.estimation.fit import Fit
    from boxjenkins.textbook.cross_correlation import CrossCorrelation

MOST_INPUTS = 8  # rows of a figure
PART_TITLES = {"rest": "The rest: level, trend, the model's own season, and noise"}


def components(fit: Fit) -> Figure:
    parts = effects.components(fit)
    are_factors = fit.problem.transform.lam == 0
    with new_figure(1.0 + 1.45 * (1 + parts.shape[1])) as figure:
        top, *others = panels(figure, *"abcdef"[: 1 + parts.shape[1]])
        marks.series_line(top, fit.problem.series.to_pandas())
        top.set_title("Data")
        for ax, (name, part) in zip(others, parts.items(), strict=True):
            marks.series_line(ax, part, color=None if name == "rest" else BLUE)
            is_factor = are_factors and name != "rest"
            ax.set(title=PART_TITLES.get(name, name.capitalize() + (", as a factor" if is_factor else "")))
            ax.set(xlim=top.get_xlim())
            if name != "rest":
                marks.baseline(ax, float(is_factor))
        for ax in (top, *others[:-1]):
            ax.xaxis.set_major_formatter(ticker.NullFormatter())
        labels.heading(
            figure, fit.problem.series.name, f"parts that {'multiply' if are_factors else 'add up'} to the data"
        )
    return figure


def response(record: ModelRecord) -> Figure:
    fit = record.fit
    found = responses(fit)
    if not found:
        raise InputError("The model has no inputs, so there is no response to plot. Fit it with exog.")
    shown, unit = found[:MOST_INPUTS], unit_of(fit)
    with new_figure(1.0 + 2.2 * len(shown)) as figure:
        axes = panels(figure, *(chr(97 + 2 * k) + chr(98 + 2 * k) for k in range(len(shown))))
        for each, left, right in zip(shown, axes[::2], axes[1::2], strict=True):
            once, lasting = (effects.response_table(record, each, lasting=lasting) for lasting in (False, True))
            steps = np.arange(len(once[0]))
            left.vlines(steps, 0, once[0], color=BLUE, linewidth=1.3)
            marks.line(left, steps, once[0], color=BLUE, dots=len(steps) <= marks.CROWDED, linewidth=0)
            marks.line(right, steps, lasting[0], color=BLUE, dots=False, drawstyle="steps-mid")
            for ax, (_, lower, upper), what in ((left, once, "once"), (right, lasting, "for good")):
                ax.fill_between(steps, lower, upper, step="mid", color=BLUE, alpha=0.15, linewidth=0)
                marks.baseline(ax)
                scales.whole_numbers(ax.xaxis, 8)
                scales.numbers(ax.yaxis, 5)
                ax.set_xlabel("steps later")
                labels.subtitle(ax, each.quantity, f"{each.rise} more, {what}")
            labels.name_axis(left, "%" if unit == PERCENT else fit.problem.series.name)
        some = f"the first {len(shown)} of {len(found)} inputs" if len(shown) < len(found) else "each input"
        labels.heading(figure, fit.problem.series.name, f"response to {some}, with 95% limits")
    return figure


def cross_correlation(result: CrossCorrelation, ax: Axes | None = None) -> Axes:
    values: Floats = result.values.to_numpy()
    lags, x, y = result.values.index.to_numpy(), result.input_name, result.name
    sides: list[tuple[Any, str, str]] = [
        (lags < 0, VERMILION, f"{y} comes first"),
        (lags == 0, GREY, "same step"),
        (lags > 0, BLUE, f"{x} comes first"),
    ]
    with panel(ax) as ax:
        ax.axhspan(-result.band, result.band, color=GREY, alpha=0.13, linewidth=0)
        for chosen, color, _ in sides:
            ax.vlines(lags[chosen], 0, values[chosen], color=color, linewidth=1.3)
            ax.plot(lags[chosen], values[chosen], "o", color=color, markersize=3)
        marks.baseline(ax)
        ax.axvline(0, color=GREY, linewidth=0.6, linestyle=":", zorder=1)
        reach = 1.3 * max(np.abs(values).max(), result.band)
        ax.set(xlabel="lag, in steps", ylabel="correlation", ylim=(-reach, reach))
        scales.whole_numbers(ax.xaxis, 10)
        scales.numbers(ax.yaxis, 5)
        labels.side_notes(ax, (f"← {sides[0][2]}", VERMILION), (f"{sides[2][2]} →", BLUE))
        labels.title(ax, f"{y} and {x}", "prewhitened cross-correlations")
    return ax
