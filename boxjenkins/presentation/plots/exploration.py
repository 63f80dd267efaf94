"""The plots that come before a model."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import cm, colormaps, colors, ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from boxjenkins.errors import whole_number
from boxjenkins.identification.episodes import episodes
from boxjenkins.presentation.plots import labels, marks, scales
from boxjenkins.presentation.plots.figures import BLUE, GREY, SMALL, TICKS, VERMILION, Panel, new_figure, panel, panels
from boxjenkins.presentation.sections import decomposition_title
from boxjenkins.series.transform import transform_label
from boxjenkins.theory.process import MAX_DEGREE

if TYPE_CHECKING:
    from boxjenkins.identification.result import Identification
    from boxjenkins.presentation.seasonal import Cycles
    from boxjenkins.textbook.boxcox_profile import BoxCoxProfile
    from boxjenkins.textbook.decomposition import Decomposition
    from boxjenkins.theory.process import Process

PLAIN_LAGS = 20
PROFILE_DEPTH = 25  # of log-likelihood below the peak; more would squeeze the interval into a sliver
MOST_CYCLES = 200  # more lines than this only paint over each other


def identification(found: Identification) -> Figure:
    stages = [("The data", found.series)]
    if found.boxcox_lambda is not None:
        stages.append((f"Transformed: {transform_label(found.boxcox_lambda)}", found.transformed))
    differences, done = [], []
    if found.d:
        differences.append(f"d = {found.d}")
    if found.D:
        differences.append(f"D = {found.D} at lag {found.period}")
    if differences:
        done.append(f"differenced: {', '.join(differences)}")
    if found._problem.design.names:
        done.append("regression taken out")
    if done:
        text = "; ".join(done)
        stages.append((text[0].upper() + text[1:], found.differenced.reindex(found.series.index)))
    rows = {1: ["aa"], 2: ["aa", "bb"], 3: ["ab", "cc"]}[len(stages)]
    with new_figure(2.7 + 2.0 * len(rows)) as figure:
        *upper, left, right = panels(figure, *rows, "yz")
        for ax, (title, series) in zip(upper, stages, strict=True):
            marks.series_line(ax, series)
            marks.shade_series(ax, found._problem.series, episodes(found._problem, {}, found.period))
            ax.set_title(title)
        if done:
            marks.baseline(upper[-1])
        if len(stages) == 2:
            upper[1].set_xlim(upper[0].get_xlim())
        marks.correlogram(left, "ACF, with 95% band", found.acf, found.acf_band, found.period)
        marks.correlogram(right, "PACF, with 95% band", found.pacf, found.pacf_band, found.period)
        _same_height(left, right)
        labels.heading(figure, found.name, "identification")
    return figure


def _same_height(*axes: Axes) -> None:
    reach = max(ax.get_ylim()[1] for ax in axes)
    for ax in axes:
        ax.set_ylim(-reach, reach)


def process(given: Process, lags: int | None = None) -> Figure:
    """An integrated process has no ACF, so that of its differences is drawn."""
    stationary = dataclasses.replace(given, d=0, D=0)
    usual = min(max(PLAIN_LAGS, 3 * given.period + 2), MAX_DEGREE)
    lags = usual if lags is None else whole_number("lags", lags, 1, MAX_DEGREE)
    values = {"ACF": stationary.acf(lags), "PACF": stationary.pacf(lags)}
    with new_figure(3.1) as figure:
        axes = panels(figure, "ab")
        for ax, (name, by_lag) in zip(axes, values.items(), strict=True):
            marks.correlogram(ax, f"Theoretical {name}", by_lag.round(12), None, given.period)
        _same_height(*axes)
        name = f"{given.name}, after differencing" if given.d + given.D else given.name
        labels.heading(figure, name[0].upper() + name[1:], given.equation())
    return figure


def boxcox_profile(profile: BoxCoxProfile, ax: Axes | None = None) -> Axes:
    loglik, (low, high) = profile.loglik, profile.interval
    with panel(ax) as ax:
        before = ax.dataLim.frozen()
        ax.axvspan(
            low, high, color=BLUE, alpha=0.13, linewidth=0, ymax=0.88, label=f"95% interval, {low:g} to {high:g}"
        )
        ax.axhline(profile.cutoff, color=GREY, linewidth=0.8, linestyle="--")
        ax.plot(loglik.index, loglik, color=BLUE, linewidth=1.6)
        ax.plot(profile.best, loglik.max(), "o", color=VERMILION, markersize=6, label=f"best λ = {profile.best:g}")
        depth = max(min(loglik.max() - loglik.min(), PROFILE_DEPTH), 1.2 * (loglik.max() - profile.cutoff))
        depth = max(depth, 1.1 * (loglik.max() - loglik.drop(profile.best).nlargest(2).min()))
        ax.dataLim.intervaly = before.intervaly  # the curve's far ends stay out of view
        scales.include(ax, "y", loglik.max() - depth, loglik.max())
        scales.include(ax, "x", -2, 2)
        named = {-2: "−2", -1: "−1\ninverse", 0: "0\nlog", 0.5: "0.5\nsquare root", 1: "1\nnone", 2: "2"}
        ax.set_xticks(list(named), list(named.values()))
        ax.set(xlabel="λ", ylabel="log-likelihood")
        scales.numbers(ax.yaxis)
        labels.legend(ax)
        labels.title(ax, profile.name, f"Box-Cox profile under an AR({profile.ar_order})")
    return ax


def decomposition(parts: Decomposition) -> Figure:
    rows = [
        ("Observed", parts.observed, None),
        (f"Trend, strength {parts.trend_strength:.2f}", parts.trend, BLUE),
        (f"Season of {parts.period}, strength {parts.seasonal_strength:.2f}", parts.seasonal, BLUE),
        ("Remainder", parts.remainder, GREY),
    ]
    with new_figure(7.0) as figure:
        axes = panels(figure, *"abcd")
        for ax, (title, series, color) in zip(axes, rows, strict=True):
            marks.series_line(ax, series, color=color)
            ax.set(title=title, xlim=axes[0].get_xlim())
        for ax in axes[:-1]:
            ax.xaxis.set_major_formatter(ticker.NullFormatter())
        for ax in axes[2:]:
            marks.baseline(ax, float(parts.model == "multiplicative"))
        title = decomposition_title(parts)
        labels.heading(figure, parts.name, title if parts.method == "stl" else title.lower())
    return figure


def seasonal(cycles: Cycles, ax: Axes | None = None) -> Axes:
    count, period = cycles.values.shape
    shades = colors.ListedColormap(colormaps["viridis_r"](np.linspace(0.1, 1, 256)))
    scale, places = colors.Normalize(0, max(count - 1, 1)), np.arange(1, period + 1)
    drawn = np.unique(np.linspace(0, count - 1, min(count, MOST_CYCLES)).round().astype(int))
    with panel(ax, 4.2) as ax:
        kept = [marks.thinned(cycles.values[row]) for row in drawn]
        paths = [np.c_[places[keep], cycles.values[row, keep]] for row, keep in zip(drawn, kept, strict=True)]
        width = 1.3 if count <= 20 and period <= 60 else 0.6
        ax.add_collection(LineCollection(paths, colors=shades(scale(drawn)), linewidths=width))
        if period <= marks.DOTTED and count <= marks.DOTTED:
            shade = shades(scale(drawn)).repeat(period, axis=0)
            ax.scatter(np.tile(places, count), cycles.values.ravel(), s=7, c=shade, zorder=3)
        ax.autoscale_view()
        scales.value_axis(ax)
        scales.season_axis(ax, cycles.seasons)
        bar = ax.figure.colorbar(cm.ScalarMappable(scale, shades), ax=ax, aspect=35, pad=0.02)
        named = range(count - 1, -1, -max(-(-count // 12), 1))
        bar.set_ticks(list(named), labels=[cycles.label(row) for row in named], size=SMALL)
        if isinstance(ax, Panel):
            bar.ax.tick_params(**TICKS)
        bar.ax.spines[:].set_visible(False)
        labels.name_axis(ax, cycles.name)
        some = f", {len(drawn)} of {count:,} cycles" if len(drawn) < count else ""
        labels.title(ax, cycles.name, f"seasonal plot, period {period}{some}")
    return ax
