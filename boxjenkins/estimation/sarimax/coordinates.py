"""The coordinates in which SARIMAX's optimiser moves, and when it stops. The presample likelihood uses the same."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate, unconstrain_stationary_univariate

from boxjenkins.base.least_squares import EPSILON
from boxjenkins.base.numerics import Floats
from boxjenkins.theory.spec import Spec

WALL = 1e3  # the loss for each value where there is no likelihood: an optimiser cannot step back from infinity
FARTHEST = 500.0  # an unconstrained coefficient of this size is a partial autocorrelation within 2e-6 of 1


def constrained(spec: Spec, point: Floats, held: np.ndarray) -> Floats:
    """Through SARIMAX's map from any numbers to stationary AR factors, but for one that holds a coefficient."""
    return _with_ar_mapped(constrain_stationary_univariate, spec, point, held)


def unconstrained(spec: Spec, params: Floats, held: np.ndarray) -> Floats:
    return _with_ar_mapped(unconstrain_stationary_univariate, spec, params, held)


def _with_ar_mapped(function: Callable[[Floats], Floats], spec: Spec, values: Floats, held: np.ndarray) -> Floats:
    values = values.copy()
    for part, fixed in zip(spec.split(values)[::2], spec.split(held)[::2], strict=True):
        if len(part) and not fixed.any():
            part[:] = function(part)
    return values


def optimiser_options(n: int, count: int, tolerance: float) -> dict[str, Any]:
    """For L-BFGS-B on −loglik/n, to stop about `tolerance` below the top.

    The bounds keep AR roots off the unit circle. They also make its first step the slope, which suits a good start,
    where otherwise that step has length 1.
    """
    return {
        "bounds": [(-FARTHEST, FARTHEST)] * count,
        "pgtol": 0.3 * (tolerance / n) ** 0.5,  # a slope g leaves about n·g²/2 to gain, and more along a ridge
        "factr": 0.3 * tolerance / n / EPSILON,  # a step along a ridge gains a small part of what is left
        "epsilon": 1e-6,
    }
