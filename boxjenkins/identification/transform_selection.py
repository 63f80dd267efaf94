"""The automatic choice of λ."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from boxjenkins.series.timeseries import TimeSeries

# The automatic choice, in units of −2·loglik.
MIN_LENGTH = 36  # in a shorter series, a spread that grows with the level cannot be told from a few large shocks
# A trend on the log scale compounds, so a transform must clearly beat none, and the square root the log.
CLEAR = 10.0
SEASONAL = -2.0  # a yearly season seldom keeps its size while the level grows, so the log wins a tie, as in X-13
FAR = 40.0  # other powers mostly win by flattening a few peaks, and then forecast worse
OTHER_POWERS = (-1.0, -0.5, -0.25, 0.25, 0.75)
POLE_RATIO = 3.0  # λ < 0 is tried only if (max/min)^|λ| is below this, which keeps its pole well above the data


class TransformChoice(NamedTuple):
    """λ, the rule that settled it, and its evidence: `gains` are those of each λ that was tried, in 2·loglik."""

    lam: float | None
    rule: Literal["given", "not positive", "too short", "likelihood"]
    gains: Mapping[float, float]
    needed: float = CLEAR


def choose_transform(series: TimeSeries, gain: Callable[[float], float], *, seasonal: bool) -> TransformChoice:
    """None or the log; the square root if it is clearly better, and another power only if it is far better still."""
    if np.nanmin(series.values) <= 0:
        return TransformChoice(None, "not positive", {})
    if np.isfinite(series.values).sum() < MIN_LENGTH and not seasonal:
        return TransformChoice(None, "too short", {})
    gains, needed = {lam: gain(lam) for lam in (0.0, 0.5)}, SEASONAL if seasonal else CLEAR
    lam = 0.5 if gains[0.5] > gains[0.0] + CLEAR else 0.0
    if gains[lam] <= needed:
        return TransformChoice(None, "likelihood", gains, needed)
    span = np.log(np.nanmax(series.values) / np.nanmin(series.values))
    gains |= {other: gain(other) for other in OTHER_POWERS if -other * span < np.log(POLE_RATIO)}
    best = max(gains, key=gains.__getitem__)
    return TransformChoice(
        best if gains[best] > max(gains[0.0], gains[0.5]) + FAR else lam, "likelihood", gains, needed
    )
