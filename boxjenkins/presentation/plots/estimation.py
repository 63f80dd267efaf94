"""The plots of a fitted model and of the search that found it."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from boxjenkins.base.wording import plural
from boxjenkins.cycle.record import ModelRecord, candidate_table
from boxjenkins.presentation.plots import labels, marks, scales
from boxjenkins.presentation.plots.figures import BLUE, GREY, PALE, SMALL, VERMILION, Panel, panel, style_text
from boxjenkins.theory.criteria import CRITERIA

LEADERS = 12
FIGURE_ROOM = 45  # points, for the number beside a dot
CLOSE = 2.0  # models within 2 of the best have much the same support (Burnham and Anderson)


def fitted(record: ModelRecord, ax: Axes | None = None) -> Axes:
    series = record.series
    with panel(ax) as ax:
        x = marks.series_line(ax, series.to_pandas(), label="data")
        marks.line(ax, x, series.to_pandas(record.fit.fitted), color=VERMILION, alpha=0.85, label="one-step prediction")
        marks.shade_series(ax, series, record.episodes)
        labels.name_axis(ax, series.name)
        labels.legend(ax)
        labels.title(ax, series.name, "the data and the model's fit", record.fit.label)
    return ax


def search(record: ModelRecord, ax: Axes | None = None) -> Axes:
    table = candidate_table(record.candidates, record.criterion)
    criterion = CRITERIA[record.criterion]
    rivals = table[~table["chosen"] & np.isfinite(table["delta"])].nsmallest(LEADERS - 1, "delta")
    shown = table.loc[[0, *rivals.index]].sort_values("delta", kind="stable").reset_index(drop=True)
    aside = ~shown["chosen"] & (shown["delta"] < 0)  # it scored better, and lost for another reason
    standing = ~shown["chosen"] & ~aside
    kinds: list[tuple[str, Any, dict[str, Any]]] = [
        ("chosen", shown["chosen"], {"marker": "D", "color": VERMILION}),
        ("fitted", standing & shown["fitted"], {"marker": "o", "color": BLUE}),
        ("screened only", standing & ~shown["fitted"], {"marker": "o", "color": BLUE, "markerfacecolor": "white"}),
        ("set aside", aside, {"marker": "s", "color": GREY, "markersize": 5}),
    ]
    with panel(ax, 1.7 + 0.22 * len(shown)) as ax:
        rows, delta = -np.arange(len(shown)), shown["delta"].to_numpy()
        ax.fill_betweenx(
            [rows[-1] - 0.6, 0.5], 0, CLOSE, color=BLUE, alpha=0.09, linewidth=0, label=f"within {CLOSE:g}"
        )
        ax.hlines(rows, 0, delta, color=PALE, linewidth=1)
        for label, chosen, style in kinds:
            if chosen.any():
                usual: dict[str, Any] = {"linestyle": "", "markersize": 6, "markeredgewidth": 1}
                ax.plot(delta[chosen], rows[chosen], label=label, **(usual | style))
        for row, value in zip(rows, delta, strict=True):
            text = f"{value:+,.2f}".replace("-", "−") if value else ""
            place: dict[str, Any] = {"textcoords": "offset points", "ha": "left" if value > 0 else "right"}
            ax.annotate(text, (value, row), (7 * np.sign(value), 0), va="center", size=SMALL, color=GREY, **place)
        ax.set_yticks(rows, shown["model"])
        ax.get_yticklabels()[int(shown["chosen"].argmax())].set(weight="bold", color=VERMILION)
        ax.set(ymargin=0, xlabel=f"{criterion} less the chosen one's\n(lower is better)")
        ax.grid(False)
        ax.tick_params(axis="y", length=0, labelsize=SMALL)
        scales.numbers(ax.xaxis)
        whole: Any = ax.figure.figure
        if engine := whole.get_layout_engine():
            if isinstance(ax, Panel):
                style_text(whole)
            engine.execute(whole)  # the models' names take much of the room that the key and the title count on
        low, high = min(delta.min(), 0), max(delta.max(), CLOSE)
        room = (high - low) * FIGURE_ROOM / max(labels.size_of(ax)[0] - 2 * FIGURE_ROOM, FIGURE_ROOM)
        scales.include(ax, "x", low - room if low else 0, high + room)
        labels.legend(ax)
        some = f"the best {len(shown)} of " if len(shown) < len(table) else ""
        labels.title(ax, record.series.name, f"{some}{plural(len(table), 'candidate')}")
    return ax
