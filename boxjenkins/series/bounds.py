"""Limits that a series cannot pass, and the curve that keeps its forecasts inside them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import spelt
from boxjenkins.errors import InputError, is_number
from boxjenkins.series.timeseries import TimeSeries

Pair = tuple[float | None, float | None]
BoundsOption = Pair | Literal["auto"] | None


@dataclass(frozen=True)
class Bounds:
    """A floor and a ceiling, each with the distance from it at which a forecast starts to bend."""

    low: float = -np.inf
    high: float = np.inf
    low_bend: float = 0.0
    high_bend: float = 0.0

    def apply(self, values: Floats) -> Floats:
        """The values, brought inside. Their order is kept, so a quantile stays that quantile."""
        return -_above(-_above(values, self.low, self.low_bend), -self.high, self.high_bend)


def _above(values: Floats, floor: float, bend: float) -> Floats:
    """Within `bend` of the floor, equal steps down become equal shares of the distance left, as under a log."""
    if not bend:
        return np.maximum(values, floor)
    depth = np.minimum(values - (floor + bend), 0.0)
    return np.where(depth < 0, floor + bend * np.exp(depth / bend), values)


def check_bounds(bounds: Any) -> BoundsOption:
    """The user's argument as plain values."""
    if bounds is None or (isinstance(bounds, str) and bounds == "auto"):
        return None if bounds is None else "auto"
    pair = list(bounds) if isinstance(bounds, tuple | list) or np.ndim(bounds) == 1 else []
    if len(pair) == 2:
        pair = [None if np.array_equal(end, side * np.inf) else end for end, side in zip(pair, (-1, 1), strict=True)]
    if len(pair) != 2 or not all(end is None or is_number(end) for end in pair):
        raise InputError(f"bounds is {bounds!r:.60}. Give (low, high), such as (0, 100) or (0, None); 'auto'; or None.")
    low, high = (None if end is None else float(end) for end in pair)
    if low is not None and high is not None and low >= high:
        raise InputError(
            f"{spelt('bounds', '--bounds')} is {bounds!r:.60}, which leaves no room. Give the lower bound first."
        )
    return None if low is None and high is None else (low, high)


def pair_for(option: BoundsOption, series: TimeSeries) -> Pair | None:
    """The bounds that hold for these data. "auto" gives a floor to counts, and to amounts that have reached zero."""
    if option != "auto":
        return option
    seen = series.values[np.isfinite(series.values)]
    has_floor = seen.min() == 0 or (seen.min() > 0 and not (seen % 1).any())
    return (0.0, None) if has_floor else None


def pair_needed(option: BoundsOption, series: TimeSeries, lam: float | None) -> Pair | None:
    """As `pair_for`, but without an automatic floor that the transform keeps by itself."""
    return None if option == "auto" and lam is not None else pair_for(option, series)


def bounds_for(option: BoundsOption, series: TimeSeries, lam: float | None, widest_bend: float) -> Bounds:
    """The curve for a model of these data. It bends only where they have never been, over a share of their range."""
    low, high = _ends(pair_for(option, series))
    least, most = float(np.nanmin(series.values)), float(np.nanmax(series.values))
    widest = widest_bend * (most - least)
    high_bend = min(high - most, widest) if np.isfinite(high) else 0.0
    if lam is not None and low <= 0:  # the inverse transform bends toward zero already
        return Bounds(0.0, high, 0.0, high_bend)
    return Bounds(low, high, min(least - low, widest) if np.isfinite(low) else 0.0, high_bend)


def check_inside(option: BoundsOption, series: TimeSeries) -> None:
    """Refuse values beyond the bounds that were given."""
    low, high = _ends(pair_for(option, series))
    outside = np.flatnonzero((series.values < low) | (series.values > high))
    if len(outside):
        value = series.values[outside[0]]
        side = f"below the lower bound of {low:.12g}" if value < low else f"above the upper bound of {high:.12g}"
        raise InputError(
            f"The value at {series.label(int(outside[0]))} is {value:.12g}, {side} ({len(outside):,} outside the "
            "bounds in all). Correct it, set it to NaN, or fit the model with wider bounds."
        )


def bounds_decisions(option: BoundsOption, series: TimeSeries, lam: float | None) -> list[Decision]:
    pair = pair_needed(option, series, lam)
    if pair is None:
        return []
    if option != "auto":
        return [Decision("bounds", in_words(pair), "The bounds were given, and forecasts stay inside them.")]
    clue = "some are zero" if np.nanmin(series.values) == 0 else "all are whole numbers"
    return [Decision("bounds", in_words(pair), f"No value is negative and {clue}, so no forecast goes below zero.")]


def in_words(pair: Pair) -> str:
    low, high = pair
    if low is None or high is None:
        return f"at most {high:.12g}" if low is None else f"at least {low:.12g}"
    return f"between {low:.12g} and {high:.12g}"


def _ends(pair: Pair | None) -> tuple[float, float]:
    low, high = pair or (None, None)
    return -np.inf if low is None else low, np.inf if high is None else high
