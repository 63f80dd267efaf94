"""The figure of residual plots."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from boxjenkins.base.hypothesis_test import LEVEL
from boxjenkins.base.numerics import Floats
from boxjenkins.presentation.plots import labels, marks, scales
from boxjenkins.presentation.plots.figures import BLUE, GREY, INK, PALE, SMALL, VERMILION, new_figure, panels

if TYPE_CHECKING:
    from boxjenkins.diagnostics.diagnose import Diagnostics

MOST_LABELLED = 8
LABEL_ROOM = 0.16  # the share of the width that a date takes, within which no second label is put
MOST_BINS = 40


def diagnostics(diagnosis: Diagnostics) -> Figure:
    """Residuals that do not vary have no ACF and no distribution, so they are drawn alone."""
    fit, seen = diagnosis._fit, diagnosis.residuals.dropna().to_numpy()
    varies = not fit.exact and np.ptp(seen) > 0
    with new_figure(7.4 if varies else 2.8) as figure:
        if varies:
            axes = panels(figure, "aaaaaa", "bbbccc", "ddeeff", heights=[1, 1, 1.15])
            marks.correlogram(axes[1], "ACF, with 95% band", diagnosis.acf, diagnosis.acf_band, fit.spec.m)
            _ljung_box(axes[2], diagnosis)
            rules, scaled = diagnosis._rules, diagnosis._scaled[np.isfinite(diagnosis._scaled)]
            name = "quantile residual" if rules.counts else "scaled residual" if rules.variance else "residual / σ"
            _histogram(axes[3], scaled, name)
            _quantiles(axes[4], scaled, name)
        else:
            axes = panels(figure, "aab")
        _over_time(axes[0], diagnosis)
        _roots(axes[-1], diagnosis)
        labels.heading(figure, fit.problem.series.name, "checks of the model's errors")
    return figure


def _over_time(ax: Axes, diagnosis: Diagnostics) -> None:
    fit, outliers = diagnosis._fit, diagnosis.outliers
    residuals = diagnosis.residuals
    if fit.exact:  # they are rounding error
        residuals *= 0
    x = marks.series_line(ax, residuals)
    marks.shade_series(ax, fit.problem.series, diagnosis._episodes, fit.spec.n_lost)
    marks.baseline(ax)
    reach = residuals.abs().max() * (1.35 if len(outliers) else 1.1) or 1.0
    ax.set_ylim(-reach, reach)
    scale = "" if fit.problem.transform.lam is None else f", on the {fit.problem.transform.label} scale"
    marked = ", with outliers marked" if len(outliers) else ""
    ax.set_title("Residuals: none, since the fit is exact" if fit.exact else f"Residuals{scale}{marked}")
    positions, values = residuals.index.get_indexer(outliers.index), outliers.to_numpy()
    ax.plot(x[positions], values, "o", color=VERMILION, markersize=4 if len(values) <= marks.DOTTED else 1.5)
    labelled: list[tuple[float, bool]] = []
    for k in np.argsort(-np.abs(values)):
        place, above = positions[k] / len(x), values[k] > 0
        if len(labelled) == MOST_LABELLED:
            break
        if all(side != above or abs(place - other) > 1.5 * LABEL_ROOM for other, side in labelled):
            labelled.append((place, above))
            ax.annotate(
                fit.problem.series.label(fit.spec.n_lost + positions[k]),
                (x[positions[k]], values[k]),
                xytext=(0, 4 if above else -5),
                textcoords="offset points",
                ha="left" if place < LABEL_ROOM / 2 else "right" if place > 1 - LABEL_ROOM / 2 else "center",
                va="bottom" if above else "top",
                size=SMALL,
                color=VERMILION,
            )


def _ljung_box(ax: Axes, diagnosis: Diagnostics) -> None:
    ax.set_title("Ljung-Box p-values")
    p_values = diagnosis.ljung_box_by_lag.dropna()
    if p_values.empty:
        return labels.remark(ax, "Too few values")
    for chosen, color, marker in ((p_values >= LEVEL, BLUE, "o"), (p_values < LEVEL, VERMILION, "v")):
        ax.plot(p_values[chosen], marker, color=color, markersize=3.5 if len(p_values) <= marks.CROWDED else 2)
    ax.axhline(LEVEL, color=VERMILION, linewidth=0.8, linestyle="--")
    ax.set(xlim=(0, p_values.index[-1] + 1), ylim=(-0.05, 1.05))
    ax.set_yticks([LEVEL, 0.25, 0.5, 0.75, 1])
    marks.lag_axis(ax, p_values.index[-1], diagnosis._fit.spec.m)


def _histogram(ax: Axes, scaled: Floats, name: str) -> None:
    reach = max(3.5, 1.02 * np.abs(scaled).max())
    edges = np.linspace(-reach, reach, int(np.clip(reach * len(scaled) ** (1 / 3), 7, MOST_BINS)) + 1)
    ax.hist(scaled, edges.tolist(), density=True, color=BLUE, alpha=0.45, edgecolor="white", linewidth=0.5)
    grid = np.linspace(-reach, reach, 400)
    ax.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), color=INK, linewidth=1.1)
    ax.set(title="Histogram", xlabel=name, ylabel="density")
    scales.numbers(ax.xaxis, 5)
    scales.numbers(ax.yaxis, 5)


def _quantiles(ax: Axes, scaled: Floats, name: str) -> None:
    n, ordered = len(scaled), np.sort(scaled)
    normal = special.ndtri((np.arange(n) + 0.5) / n)
    # Evenly along the axis, which keeps every point of the tails and drops those that hide one another.
    keep = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], marks.BUCKETS)).clip(max=n - 1))
    ax.axline((0, 0), slope=1, color=INK, linewidth=0.9)
    ax.plot(normal[keep], ordered[keep], "o", color=BLUE, markersize=3, alpha=0.7, markeredgewidth=0)
    ax.set(title="Normal Q-Q", xlabel="normal quantile", ylabel=name, xmargin=0.05)
    scales.numbers(ax.xaxis, 5)
    scales.numbers(ax.yaxis, 5)


def _roots(ax: Axes, diagnosis: Diagnostics) -> None:
    roots, turn = diagnosis.roots, np.exp(2j * np.pi * np.linspace(0, 1, 200))
    ax.set_title("Inverse roots")
    if roots.empty:
        return labels.remark(ax, "No AR or MA terms")
    ax.plot(turn.real, turn.imag, color=GREY, linewidth=0.9)
    marks.baseline(ax)
    ax.axvline(0, color=PALE, linewidth=0.8, zorder=1)
    for side, marker, color in (("ar", "x", VERMILION), ("ma", "o", BLUE)):
        inverse = 1 / roots.loc[roots["part"].str.endswith(side), "root"].to_numpy()
        if len(inverse):
            size = 4.5 if len(inverse) <= marks.CROWDED else 2
            ax.plot(
                inverse.real,
                inverse.imag,
                marker,
                color=color,
                ms=size,
                mew=1,
                markerfacecolor="none",
                label=side.upper(),
            )
    reach = 1.12 * max(1.0, 1 / roots["modulus"].min())
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=[-1, 0, 1], yticks=[-1, 0, 1], aspect="equal")
    ax.set(xlabel="real", ylabel="imaginary")
    ax.grid(False)
    options = {"frameon": False, "handletextpad": 0.3, "handlelength": 0.8, "borderaxespad": 0, "labelspacing": 0.2}
    ax.legend(loc="upper left", bbox_to_anchor=(0.88, 1.08), fontsize=SMALL, labelcolor=INK, **options)
