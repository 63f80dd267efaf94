"""The style, and the figures that carry it.

It is set on each figure and its axes. matplotlib's own settings are shared by all threads, and are only read.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from boxjenkins.errors import InputError

# The colours are Okabe and Ito's, which stay apart in the common kinds of colour blindness.
INK, GREY, PALE, RULE = "#24292f", "#6e7781", "#b6bec7", "#e9ecef"
BLUE, VERMILION, GREEN, AMBER = "#0072b2", "#d55e00", "#009e73", "#e69f00"
WIDTH, HEIGHT = 8.0, 3.8  # inches
SMALL = 8.5  # points, for legends and labels inside a panel
SMALL_PRINT = 8.0  # points, under a title
BASE_FONT = "DejaVu Sans"  # it comes with matplotlib
TICKS: dict[str, Any] = {
    "color": PALE,
    "labelcolor": GREY,
    "labelsize": SMALL,
    "length": 3.5,
    "width": 0.8,
    "pad": 3.5,
    "direction": "out",
}
PALETTE = 256
PHONE_WIDTH, PHONE_ROW = 3.6, 1.75  # inches: on a phone's 330 pixels, the smallest text is then 11 pixels high
PHONE_DPI = 200
PAGE_DPI = 170  # sharp in print, and on a screen of double density


_page_width: ContextVar[float | None] = ContextVar("page_width", default=None)  # while drawing for a page


class Panel(Axes):
    """Axes in our style. The title is on the left, and the user's `set_title` replaces it."""

    _small_print: Text | None = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.set(facecolor="white", axisbelow=True, xmargin=0.015, ymargin=0.05)
        for side, spine in self.spines.items():
            spine.set(visible=side in ("left", "bottom"), edgecolor=PALE, linewidth=0.8)
        self.minorticks_off()
        self.tick_params(left=True, bottom=True, top=False, right=False, **TICKS)
        self.grid(False, which="both")
        self.grid(True, axis="y", color=RULE, linewidth=0.8, linestyle="-", alpha=1)
        for axis in (self.xaxis, self.yaxis):
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:.12g}"))
            axis.label.set(color=GREY, size=9, weight="normal")
            axis.offsetText.set(color=GREY, size=SMALL)

    def set_title(self, label: str, fontdict: Any = None, loc: Any = "left", pad: Any = 7, **kwargs: Any) -> Text:
        style = {"fontsize": 10, "fontweight": "normal", "color": INK} | (fontdict or {})
        if self._small_print is not None:
            self._small_print.set_text("")
        return super().set_title(label, style, loc, pad, **kwargs)

    def set_small_print(self, text: str) -> None:
        """A line under the title, which goes when the title is replaced."""
        place: dict[str, Any] = {"xycoords": "axes fraction", "xytext": (0, 5), "textcoords": "offset points"}
        self._small_print = self.annotate(text, (0, 1), size=SMALL_PRINT, color=GREY, in_layout=False, **place)

    def get_title(self, loc: Any = "left") -> str:
        return super().get_title(loc)


class StyledFigure(Figure):
    """A figure that appears once in a notebook."""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """Shown as a cell's value, it leaves pyplot, which would show it again at the end of the cell."""
        if "inline" in mpl.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)
        return {}


@contextmanager
def new_figure(height: float) -> Iterator[Figure]:
    """A new figure, to be drawn on inside the block."""
    options: dict[str, Any] = {"figsize": (_page_width.get() or WIDTH, height), "facecolor": "white"}
    if _page_width.get():
        figure: Figure = StyledFigure(**options)
    else:
        from matplotlib import pyplot

        # Outside the style: the first figure may turn on interactive mode, which leaving the style would undo.
        figure = pyplot.figure(FigureClass=StyledFigure, **options)
    figure.set_layout_engine("constrained", h_pad=0.08, w_pad=0.08, hspace=0.02, wspace=0.02)
    yield figure
    style_text(figure)


def style_text(figure: Figure) -> None:
    """Give our font to the text that took the user's. Ticks that are made later copy the first one."""
    for text in figure.findobj(Text):
        text.set_usetex(False)
        if text.get_fontfamily() == mpl.rcParams["font.family"]:
            text.set_fontfamily(BASE_FONT)


def panels(figure: Figure, *rows: str, heights: list[float] | None = None) -> list[Axes]:
    """Axes laid out as the letters are, in the letters' alphabetical order. For a phone, they are one below another."""
    letters = sorted(set("".join(rows)))
    if _page_width.get() == PHONE_WIDTH and len(letters) > 1:
        rows, heights = tuple(letters), None
        figure.set_figheight(PHONE_ROW * len(letters) + 0.5)
    found = figure.subplot_mosaic(";".join(rows), height_ratios=heights, subplot_kw={"axes_class": Panel})
    return [found[letter] for letter in letters]


@contextmanager
def panel(ax: Axes | None, height: float = HEIGHT) -> Iterator[Axes]:
    """The user's axes, which keep their own look, or new ones in our style."""
    if ax is None:
        with new_figure(height) as figure:
            yield panels(figure, "a")[0]
    elif isinstance(ax, Axes):
        yield ax
    else:
        raise InputError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, as from fig, ax = plt.subplots().")


def ink(ax: Axes) -> Any:
    """The colour of the data: that of the text, so that they show on a user's dark axes too."""
    return INK if isinstance(ax, Panel) else mpl.rcParams["text.color"]


def png(draw: Callable[[], Any], *, narrow: bool = False) -> bytes:
    """A plot as a picture. pyplot never hears of it, so no window opens and no figure is left behind."""
    token = _page_width.set(PHONE_WIDTH if narrow else WIDTH)
    try:
        figure = draw().figure
    finally:
        _page_width.reset(token)
    figure.set_dpi(PHONE_DPI if narrow else PAGE_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture, buffer = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), io.BytesIO()
    # A palette makes the file a third of the size, and a plot has few colours to lose.
    picture.quantize(PALETTE, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(buffer, "png")
    return buffer.getvalue()
