"""Arithmetic on a vector of ARMA coefficients, in the order ar, ma, sar, sma."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.theory.spec import Spec, inverse_roots

SIGNS = (-1.0, 1.0, -1.0, 1.0)  # from coefficients to the c of 1 + c₁z + …
# The limits on an inverse root. A long series can tell a nearer one from 1: down to 1 − c/n, for these c.
AR_LIMIT, AR_RESOLUTION, MA_LIMIT, MA_RESOLUTION = 0.99, 2.0, 0.95, 5.0
START_LIMITS = (0.999, 0.995) * 2  # the largest inverse roots that a climb starts from


def reflected(coefficients: Floats, limit: float = 1.0) -> Floats:
    """1 + c₁z + … with its roots moved outside the unit circle, which leaves the autocorrelations as they are."""
    if sum(map(abs, coefficients.tolist())) <= limit ** len(coefficients):  # too small to reach the limit
        return coefficients
    roots = inverse_roots(coefficients)
    moduli = np.abs(roots)
    if not (moduli > limit).any():
        return coefficients
    wanted = np.minimum(np.minimum(moduli, 1 / np.maximum(moduli, 1e-100)), limit)
    return np.poly(roots * wanted / np.maximum(moduli, 1e-100))[1:].real.astype(float)


def admissible(spec: Spec, params: Floats) -> Floats:
    """The stationary, invertible twin of these coefficients, kept just off the circle.

    On the circle the stationary variance is infinite (AR), or the likelihood is flat by symmetry (MA).
    """
    parts = zip(spec.split(params), SIGNS, START_LIMITS, strict=True)
    return np.concatenate([sign * reflected(sign * part, limit) for part, sign, limit in parts])


def invertible(spec: Spec, params: Floats, held: np.ndarray) -> Floats:
    """With the MA roots outside the unit circle, but for a factor that holds a coefficient."""
    params = params.copy()
    for part, fixed in zip(spec.split(params)[1::2], spec.split(held)[1::2], strict=True):
        if not fixed.any():
            part[:] = reflected(part)
    return params


def factor_roots(spec: Spec, params: Floats) -> list[np.ndarray]:
    """The inverse roots of each of the four polynomials, the seasonal ones as polynomials in Bᵐ."""
    return [inverse_roots(sign * part) for part, sign in zip(spec.split(params), SIGNS, strict=True)]


def is_stationary(spec: Spec, params: Floats) -> bool:
    return bool((np.abs(np.concatenate(factor_roots(spec, params)[::2])) < 1).all())


class DoubtfulRoot(NamedTuple):
    """A model with a root at the unit circle is a difference too many or too few in disguise.

    The likelihood piles up there by chance, and the forecasts are overconfident. It wins only by a decisive lead.
    """

    side: Literal["AR", "MA"]
    modulus: float

    def __str__(self) -> str:
        return f"{self.side} root at the unit circle ({self.modulus:.3f})"


def doubtful_root(spec: Spec, params: Floats, n: int) -> DoubtfulRoot | None:
    """A root inside the unit circle stands for its reciprocal."""
    ar, ma, sar, _ = map(_nearest_root, spec.split(params), SIGNS)
    if max(ar, sar) > max(AR_LIMIT, 1 - AR_RESOLUTION / n):
        return DoubtfulRoot("AR", 1 / max(ar, sar))
    if ma > max(MA_LIMIT, 1 - MA_RESOLUTION / n):
        return DoubtfulRoot("MA", 1 / ma)
    return None


def _nearest_root(part: Floats, sign: float) -> float:
    """How near to the unit circle the nearest root of a factor lies, from 0 to 1, on whichever side."""
    roots = inverse_roots(sign * part) if len(part) > 1 else part
    return max([size if size < 1 else 1 / size for size in map(abs, roots.tolist())] or [0.0])
