"""Words on a plot: users' names stay plain text, find a font that has their letters, and fit their room."""

from __future__ import annotations

import functools
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from boxjenkins.base.numerics import Floats
from boxjenkins.presentation.formats import LEFTWARD, printable
from boxjenkins.presentation.plots.figures import BASE_FONT, GREY, INK, SMALL, SMALL_PRINT, Panel, ink

NO_GLYPH, LEFT_TO_RIGHT = "\ufffd", "\u200e"
LONGEST_NAME = 200  # letters; no title has room for more
HEADING_SIZE = 11.5


@functools.cache
def _family_with(char: str) -> str | None:
    """An installed font that has this letter, sans-serif if possible."""
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400]
    upright.sort(key=lambda font: (font.name != BASE_FONT, "Sans" not in font.name, "Mono" in font.name, font.name))
    for font in upright:
        if font.name.startswith((".", "Last", "cm", "STIX")):  # these hold placeholders, or mathematical signs
            continue
        try:
            if font_manager.get_font(font.fname).get_char_index(ord(char)):
                return font.name
        except (OSError, RuntimeError):  # the font was removed since matplotlib listed it, or is broken
            continue
    return None


def _with_fonts(text: str, ax: Axes | None = None) -> tuple[str, dict[str, Any]]:
    """The text, with a mark for each letter that no font has, and the options that draw it as it is."""
    families = {char: _family_with(char) for char in printable(text) if not char.isascii()}
    shown = "".join(char if families.get(char, BASE_FONT) else NO_GLYPH for char in printable(text))
    if LEFTWARD.search(shown):  # or an Arabic name would turn the whole title round
        shown = f"{LEFT_TO_RIGHT}{shown}{LEFT_TO_RIGHT}"
    fallbacks = dict.fromkeys([BASE_FONT, *filter(None, families.values())])
    users = [] if ax is None or isinstance(ax, Panel) else mpl.rcParams["font.family"]
    return shown, {"family": [*users, *fallbacks], "parse_math": False, "usetex": False}


def _points(text: str, size: float, **font: Any) -> float:
    properties = FontProperties(family=font.get("family", [BASE_FONT]), weight=font.get("weight", "normal"), size=size)
    return text_to_path.get_text_width_height_descent(text, properties, ismath=False)[0]


def _cut(text: str, room: float, size: float, **font: Any) -> str:
    while len(text) > 2 and (width := _points(text, size, **font)) > room:
        text = text[: min(len(text) - 2, int(len(text) * room / width))].rstrip() + "…"
    return text


def _fitted(name: str, what: str, room: float, size: float, **font: Any) -> str:
    """On one line if it fits. If not, the name is cut to one line and the rest is wrapped below."""
    whole = f"{name}: {what}" if name else what
    if _points(whole, size, **font) <= room:
        return whole
    letters = max(int(0.94 * len(what) * room / _points(what, size, **font)), 10)
    return "\n".join(filter(None, [_cut(name, room, size, **font), *textwrap.wrap(what, letters)]))


def size_of(ax: Axes) -> tuple[float, float]:
    """The width and the height of the axes, in points."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def title(ax: Axes, name: str, what: str, small_print: str = "") -> None:
    """The title of a plot of one panel. On our own axes, the model's label goes in the small print below it."""
    name, font = _with_fonts(name[:LONGEST_NAME], ax)
    size = FontProperties(size=mpl.rcParams["axes.titlesize"]).get_size_in_points()
    if isinstance(ax, Panel):
        size, font["weight"] = HEADING_SIZE - 0.5, _weight(font)
    elif _points(f"{name}: {what}", size, **font) > size_of(ax)[0]:
        size *= 0.85
    text = _fitted(name, what, size_of(ax)[0], size, **font)
    if small_print and isinstance(ax, Panel):
        ax.set_title(text, size=size, pad=SMALL_PRINT + 9, **font)
        ax.set_small_print(_cut(small_print, size_of(ax)[0], SMALL_PRINT))
    else:
        ax.set_title(text, size=size, **font)


def subtitle(ax: Axes, name: str, what: str) -> None:
    """The title of one of a row of two panels."""
    name, font = _with_fonts(name[:LONGEST_NAME])
    ax.set_title(_fitted(name, what, 0.9 * size_of(ax)[0], SMALL + 1, **font), size=SMALL + 1, **font)


def side_notes(ax: Axes, left: tuple[str, str], right: tuple[str, str]) -> None:
    """A text with its colour in each upper corner."""
    for (text, color), x, side in ((left, 0.01, "left"), (right, 0.99, "right")):
        text, font = _with_fonts(text[:LONGEST_NAME], ax)
        text = _cut(text, 0.47 * size_of(ax)[0], SMALL + 1, **font)
        ax.text(x, 0.98, text, transform=ax.transAxes, ha=side, va="top", color=color, size=SMALL + 1, **font)


def date_marks(ax: Axes, places: Floats, names: Sequence[str], color: str) -> None:
    """A thin line at each place, with its name up the side where there is room."""
    (left, right), (width, height), free = ax.get_xlim(), size_of(ax), -math.inf
    for k, (place, name) in enumerate(zip(places, names, strict=True)):
        ax.axvline(
            place,
            ymax=0.9,
            color=color,
            linewidth=0.8,
            linestyle=":",
            zorder=1.8,
            label=None if k else "holiday or event",
        )
        if (at := (place - left) / (right - left) * width) >= free:
            text, font = _with_fonts(name[:LONGEST_NAME], ax)
            style: dict[str, Any] = {
                "rotation": 90,
                "ha": "right",
                "va": "bottom",
                "color": color,
                "size": SMALL - 1,
                "zorder": 1.9,  # under the forecast, whose dip on a holiday it would hide
            }
            style["bbox"] = {"facecolor": ax.get_facecolor(), "alpha": 0.85, "linewidth": 0, "pad": 0.5}
            text = _cut(text, 0.45 * height, SMALL - 1, **font)
            ax.text(place, 0.015, text, transform=ax.get_xaxis_transform(), in_layout=False, **style, **font)
            free = at + SMALL


def heading(figure: Figure, name: str, what: str) -> None:
    """The title of a figure of several panels."""
    name, font = _with_fonts(name[:LONGEST_NAME])
    font["weight"] = _weight(font)
    text = _fitted(name, what, 0.95 * 72 * figure.get_figwidth(), HEADING_SIZE, **font)
    figure.suptitle(text, x=0.012, ha="left", color=INK, size=HEADING_SIZE, **font)


def _weight(font: dict[str, Any]) -> str:
    """A fallback font may have no bold."""
    return "bold" if font["family"][-1] == BASE_FONT else "normal"


def name_axis(ax: Axes, name: str) -> None:
    name, font = _with_fonts(name[:LONGEST_NAME], ax)
    size = ax.yaxis.label.get_fontproperties().get_size_in_points()
    ax.set_ylabel(_cut(name, 0.9 * size_of(ax)[1], size, **font), **font)


def remark(ax: Axes, text: str) -> None:
    """Say why a panel is empty."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY, size=SMALL)
    ax.set(xticks=[], yticks=[])


def legend(ax: Axes) -> None:
    """A key along the top, in room that is cleared for it, so that it does not cover the data.

    Limits that the user set are kept, and automatic ones stay automatic: a later plot may share them.
    """
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    width, height = size_of(ax)
    shown = [_with_fonts(label[:LONGEST_NAME], ax) for label in labels]
    labels = [_cut(label, width - 3.6 * SMALL, SMALL, **font) for label, font in shown]
    entries = [_points(label, SMALL, **font) + 3.6 * SMALL for label, (_, font) in zip(labels, shown, strict=True)]
    columns = len(labels) if sum(entries) <= width else max(int(width // max(entries)), 1)
    spacing: dict[str, Any] = {"handlelength": 1.6, "handletextpad": 0.5, "columnspacing": 1.4, "borderaxespad": 0.2}
    key = ax.legend(
        handles, labels, loc="upper left", ncols=columns, fontsize=SMALL, labelcolor=ink(ax), frameon=False, **spacing
    )
    key.set_in_layout(False)
    for text, (_, font) in zip(key.get_texts(), shown, strict=True):
        text.set(**font)
    share = min((1.6 * SMALL * math.ceil(len(labels) / columns) + 5) / height, 0.5)
    # Over the grid, whose lines would strike the key through, and under the data.
    cover: dict[str, Any] = {"facecolor": ax.get_facecolor(), "linewidth": 0, "zorder": 0.75, "in_layout": False}
    ax.add_artist(Rectangle((0, 1 - share), 1, share, transform=ax.transAxes, **cover))
    if ax.get_autoscaley_on():
        ax.autoscale_view(scalex=False)
        top = (ax.transAxes + ax.transData.inverted()).transform((0, 1 / (1 - share)))[1]
        ax.set_ylim(ax.get_ylim()[0], top, auto=None)
