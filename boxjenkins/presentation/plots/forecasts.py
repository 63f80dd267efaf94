"""Fan charts, and the errors of a backtest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from boxjenkins.base.wording import plural
from boxjenkins.errors import whole_number
from boxjenkins.forecasting.accuracy import actual_values
from boxjenkins.predictive.counts import Counts
from boxjenkins.presentation.plots import labels, marks, scales
from boxjenkins.presentation.plots.figures import BLUE, GREEN, GREY, VERMILION, panel
from boxjenkins.regressors.holiday_notes import holidays_ahead

if TYPE_CHECKING:
    from boxjenkins.ensemble import Ensemble
    from boxjenkins.forecasting.backtest import Backtest
    from boxjenkins.forecasting.forecast import Forecast

# The history shown by default: three horizons, or three cycles, or 40 steps, whichever is longest.
HORIZONS, CYCLES, STEPS = 3, 3, 40
MOST_HOLIDAYS = 100  # more lines would hide the forecast
MOST_HORIZONS = 12  # cycles longer than this would squeeze the forecast out of sight


def forecast(result: Forecast, ax: Axes | None = None, actual: Any = None, history: int | None = None) -> Axes:
    steps = _usual_history(result) if history is None else whole_number("history", history)
    later = None if actual is None else actual_values(result._series, len(result), actual)
    with panel(ax) as ax:
        x = _fan(ax, result, steps)
        if later is not None:
            marks.line(ax, x, later, color=VERMILION, dots=len(x) <= marks.CROWDED, linewidth=0.9, label="actual")
        _finish(ax, result)
    return ax


def ensemble(result: Ensemble, h: int | None = None, ax: Axes | None = None, exog: Any = None) -> Axes:
    combined, members = result.forecast(h, exog=exog), result.member_forecasts(h, exog=exog).to_numpy()
    with panel(ax) as ax:
        x = _fan(ax, combined, _usual_history(combined))
        thin: dict[str, Any] = {"color": GREY, "linewidth": 0.5, "alpha": 0.6, "zorder": 2}  # under the forecast
        for k, values in enumerate(members.T):
            marks.line(ax, x, values, dots=False, label=None if k else "members", **thin)
        _finish(ax, combined)
    return ax


def _usual_history(result: Forecast) -> int:
    series = result._series
    cycles = min(round(CYCLES * min(series.calendar.cycles, default=0)), MOST_HORIZONS * len(result))
    unseen = len(series) - 1 - series.last_observed  # gaps at the end show nothing
    steps = max(HORIZONS * len(result), cycles, STEPS) + unseen
    return len(series) if steps > 0.8 * len(series) else steps


def _fan(ax: Axes, result: Forecast, steps: int) -> Any:
    """Draw the history, the bands and the point forecast, and return the places of the future dates."""
    series, rows = result._series, result._rows
    past = series.data[max(len(series) - steps, 0) :]
    x = scales.time_axis(ax, series.index[len(series) - len(past) :].append(result._index))
    dots, start = len(x) <= marks.DOTTED, len(past)
    if len(past):
        marks.line(ax, x[: len(past)], past, dots=dots, label="data")
        marks.shade(ax, x[: len(past)], result._episodes, len(series) - len(past))
    if len(past) and np.isfinite(past[-1]):
        start, rows = start - 1, np.c_[np.full(len(rows), past[-1]), rows]
    lone = len(result) == 1
    style = {"linewidth": 1.7 if len(x) <= 400 else 1.0, "markevery": slice(len(past) - start, None), "zorder": 2.5}
    marks.line(ax, x[start:], rows[0], color=BLUE, dots=dots or lone, label="forecast", **style)
    ground, count = np.array(to_rgb(ax.get_facecolor())), len(result.levels)
    faintest = 0.15 if ground.mean() > 0.5 else 0.35  # a tint shows less on dark axes
    for k, level in enumerate(result.levels):
        # Solid tints, so that the key shows the very colours of the bands.
        color = tuple(ground + (to_rgb(BLUE) - ground) * (faintest + 0.36 * (count - 1 - k) / count))
        lower, upper = rows[1 + 2 * k], rows[2 + 2 * k]
        band: dict[str, Any] = {"color": color, "zorder": 1.5 - k / (2 * count), "label": f"{level:g}% interval"}
        if lone:
            ax.plot(x[[-1, -1]], [lower[-1], upper[-1]], linewidth=7, solid_capstyle="butt", **band)
        else:
            keep = np.union1d(marks.thinned(lower), marks.thinned(upper))
            step: Any = "mid" if isinstance(result._distribution, Counts) else None
            ax.fill_between(x[start:][keep], lower[keep], upper[keep], linewidth=0, step=step, **band)
    if 0 < len(named := holidays_ahead(result._fit.problem.design, series, len(result))) <= MOST_HOLIDAYS:
        places = np.asarray(ax.xaxis.convert_units(x[len(past) :]), dtype=float)
        labels.date_marks(ax, places[list(named)], list(named.values()), GREEN)
    return x[len(past) :]


def _finish(ax: Axes, result: Forecast) -> None:
    scales.value_axis(ax)
    if isinstance(result._distribution, Counts):
        scales.whole_numbers(ax.yaxis, 8)
    labels.name_axis(ax, result.name)
    labels.legend(ax)
    labels.title(ax, result.name, f"forecast to {result._series.future_label(len(result) - 1)}", result.label)


def backtest(result: Backtest, ax: Axes | None = None) -> Axes:
    subtitle = f"errors of forecasts from {plural(len(result.origins), 'earlier date')}"
    return errors_by_horizon(result.by_horizon, ax, result.name, subtitle, result.label)


def errors_by_horizon(scores: pd.DataFrame, ax: Axes | None, name: str, subtitle: str, model: str = "") -> Axes:
    measure = "mase" if scores["mase"].notna().any() else "rmse"
    styles = {"model": (BLUE, "-"), "naive": (GREY, ":"), "seasonal naive": (GREEN, "--")}
    with panel(ax) as ax:
        for method in scores.index.unique("method"):
            errors, (color, dashes) = scores.loc[method, measure], styles.get(method, (VERMILION, "-."))
            marks.line(ax, errors.index.to_numpy(), errors, color=color, linestyle=dashes, linewidth=1.6, label=method)
        ax.set(xlabel="steps ahead", ylabel=f"{measure.upper()} (lower is better)")
        ax.lines[-1].sticky_edges.y[:] = [0]  # no margin below zero
        scales.include(ax, "y", 0, 0 if scores[measure].max() > 0 else 1)
        scales.whole_numbers(ax.xaxis, 12)
        scales.numbers(ax.yaxis)
        labels.legend(ax)
        labels.title(ax, name, subtitle, model)
    return ax
