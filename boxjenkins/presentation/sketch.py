"""A forecast as a few lines of a small chart. Thousands cost less than one plot."""

from __future__ import annotations

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.presentation.blocks import Sketch

WIDTH, HEIGHT, MARGIN = 240, 64, 2
HORIZONS, STEPS = 3, 36  # the history shown: the longer of these


def sketch(data: Floats, rows: Floats) -> Sketch:
    """The latest data, and of a forecast's rows the point and the widest interval."""
    past = data[-max(HORIZONS * rows.shape[1], STEPS) :]
    point, lower, upper = rows[[0, -2, -1]]
    x = np.linspace(MARGIN, WIDTH - MARGIN, len(past) + len(point))
    low, high = np.nanmin(np.r_[past, point, lower]), np.nanmax(np.r_[past, point, upper])

    def path(places: Floats, values: Floats) -> str:
        """Broken at gaps. Each piece starts with a line of no length, so that a lone value shows as a dot."""
        shares = (values - low) / (high - low) if high > low else values * 0 + 0.5
        keep = np.unique(np.linspace(0, len(values) - 1, 2 * WIDTH).round().astype(int))
        heights, pieces, is_open = HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * shares, [], False
        for place, height in zip(places[keep], heights[keep], strict=True):
            if np.isfinite(height):
                pieces.append(f"L{place:.1f} {height:.1f}" if is_open else f"M{place:.1f} {height:.1f}h0")
            is_open = bool(np.isfinite(height))
        return "".join(pieces)

    later = x[len(past) :]
    band = path(np.r_[later, later[::-1]], np.r_[upper, lower[::-1]]) + "Z"
    return Sketch(width=WIDTH, height=HEIGHT, data=path(x[: len(past)], past), forecast=path(later, point), band=band)
