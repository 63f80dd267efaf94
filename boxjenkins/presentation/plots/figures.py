"""The style, and the figures that carry it."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from boxjenkins.errors import InputError

# Blue, vermilion and green are Okabe and Ito's, which stay apart in the common kinds of colour blindness.
INK, GREY, PALE, RULE = "#24292f", "#6e7781", "#b6bec7", "#e9ecef"
BLUE, VERMILION, GREEN = "#0072b2", "#d55e00", "#009e73"
WIDTH, HEIGHT = 8.0, 3.8  # inches
SMALL = 8.5  # points, for legends and labels inside a panel
PALETTE = 256
PAGE_DPI = 170  # sharp in print, and on a screen of double density

_DRAWING = ("axes", "figure", "font", "grid", "legend", "lines", "markers", "patch", "text", "xtick", "ytick")
_SCREEN = ("figure.dpi", "figure.hooks", "figure.max_open_warning", "figure.raise_window")  # these stay the user's
STYLE: dict[Any, Any] = {
    key: value for key, value in mpl.rcParamsDefault.items() if key.startswith(_DRAWING) and key not in _SCREEN
} | {
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": PALE,
    "axes.labelcolor": GREY,
    "axes.labelsize": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titlepad": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0.015,
    "grid.color": RULE,
    "xtick.color": PALE,
    "ytick.color": PALE,
    "xtick.labelcolor": GREY,
    "ytick.labelcolor": GREY,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
}

_for_page: ContextVar[bool] = ContextVar("for_page", default=False)


class Panel(Axes):
    """Axes whose title is on the left, so that the user's `set_title` replaces ours and does not print over it."""

    def set_title(self, label: str, fontdict: Any = None, loc: Any = "left", *args: Any, **kwargs: Any) -> Text:
        return super().set_title(label, fontdict, loc, *args, **kwargs)

    def get_title(self, loc: Any = "left") -> str:
        return super().get_title(loc)


class StyledFigure(Figure):
    """A figure that keeps its style whenever it is drawn, and appears once in a notebook."""

    def draw(self, renderer: Any) -> None:
        with styled():  # matplotlib makes ticks as it draws, from the settings of that moment
            super().draw(renderer)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """Shown as a cell's value, it leaves pyplot, which would show it again at the end of the cell."""
        if "inline" in mpl.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)
        return {}


def styled() -> AbstractContextManager[None]:
    return mpl.rc_context(STYLE)


@contextmanager
def new_figure(height: float) -> Iterator[Figure]:
    """A new figure, to be drawn on inside the block."""
    options: dict[str, Any] = {"figsize": (WIDTH, height), "facecolor": "white"}
    if _for_page.get():
        figure: Figure = StyledFigure(**options)
    else:
        from matplotlib import pyplot

        # Outside the style: the first figure may turn on interactive mode, which leaving the style would undo.
        figure = pyplot.figure(FigureClass=StyledFigure, **options)
    with styled():
        figure.set_layout_engine("constrained")
        yield figure


def panels(figure: Figure, *rows: str, heights: list[float] | None = None) -> list[Axes]:
    """Axes laid out as the letters are, in the letters' alphabetical order."""
    found = figure.subplot_mosaic(";".join(rows), height_ratios=heights, subplot_kw={"axes_class": Panel})
    return [found[letter] for letter in sorted(found)]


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


def ink() -> Any:
    """The colour of the data: that of the text, so that they show on a user's dark axes too."""
    return mpl.rcParams["text.color"]


def png(draw: Callable[[], Any]) -> bytes:
    """A plot as a picture. pyplot never hears of it, so no window opens and no figure is left behind."""
    token, buffer = _for_page.set(True), io.BytesIO()
    try:
        figure = draw().figure
    finally:
        _for_page.reset(token)
    with mpl.rc_context({"savefig.bbox": None, "savefig.transparent": False}):
        figure.savefig(buffer, format="png", dpi=PAGE_DPI, facecolor="white", metadata={"Software": None})
    # A palette makes the file a third of the size, and a plot has few colours to lose.
    small = io.BytesIO()
    Image.open(buffer).convert("RGB").quantize(PALETTE, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        small, "png"
    )
    return small.getvalue()
