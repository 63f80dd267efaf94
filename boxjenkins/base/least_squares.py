"""Least squares, and the small arithmetic on series that goes with it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.numerics import Floats

EPSILON = float(np.finfo(float).eps)
ROUNDING_ULPS = 8  # a few operations' worth of rounding at the series' level
ROUNDING_OF_RANGE = 1e-9  # rounding that has built up, as in a long running sum or the sine of a large angle
REDUNDANT = 1e-10  # what other columns may leave of one that repeats them
DISTINCT = 1e-3  # if they leave this much of each, the cross-products lose no digit that matters


def rms(values: Floats) -> float:
    """The root mean square, safe from overflow and underflow."""
    flat = values.ravel()
    largest = float(np.abs(flat).max(initial=0.0))
    if not largest:
        return 0.0
    flat = flat / largest
    return largest * math.sqrt(flat @ flat / len(flat))


def rounding_error(values: Floats) -> float:
    """The size below which variation in this series is arithmetic, and not data."""
    low, high = float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))
    return max(ROUNDING_ULPS * EPSILON * max(-low, high), ROUNDING_OF_RANGE * (high - low))


def standardised(values: Floats) -> Floats:
    """With mean 0 and variance 1, so that what follows cannot depend on the units."""
    seen = values[np.isfinite(values)]
    mean = seen.mean()
    return (values - mean) / (rms(seen - mean) or 1.0)


class Regression(NamedTuple):
    """`basis` is orthonormal, and is the columns times `root`. So σ²·root·root′ is the coefficients' covariance."""

    coefficients: Floats
    residuals: Floats
    basis: Floats
    root: Floats


def regress(target: Floats, columns: Floats, *, redundant: float = REDUNDANT) -> Regression:
    """Least squares of one target or several, in any units. What merely repeats other columns explains nothing."""
    basis, root = span(columns, redundant=redundant)
    coefficients = root @ (basis.T @ target)
    coefficients += root @ (basis.T @ (target - columns @ coefficients))  # wins back the digits lost to a huge level
    return Regression(coefficients, target - columns @ coefficients, basis, root)


def span(columns: Floats, *, sizes: Floats | None = None, redundant: float = REDUNDANT) -> tuple[Floats, Floats]:
    """The `basis` and the `root` of a regression on these columns.

    A column repeats the others if they leave under `redundant` of its size, which is its length unless given.
    """
    if not columns.shape[1]:
        return columns, np.zeros((0, 0))
    sizes = np.maximum(lengths(columns) if sizes is None else sizes, 1e-300)
    unit = columns / sizes
    squares, axes = np.linalg.eigh(unit.T @ unit)
    if squares[0] > DISTINCT**2:  # much the quicker way
        root = axes / np.sqrt(squares)
        return unit @ root, root / sizes[:, None]
    left, singular, right = np.linalg.svd(unit, full_matrices=False)
    kept = singular > redundant
    root = right[kept].T / singular[kept] * unit.any(axis=0, keepdims=True).T
    return left[:, kept], root / sizes[:, None]


def lengths(columns: Floats) -> Floats:
    """Of each column, safe from overflow and underflow."""
    largest = np.abs(columns).max(axis=0, initial=1e-300)
    return largest * np.linalg.norm(columns / largest, axis=0)


def residuals(values: Floats, columns: Floats) -> Floats:
    """What is left after least squares on a constant and the columns. Gaps stay gaps."""
    seen = np.isfinite(values)
    centred = values - values[seen].mean()
    if not columns.shape[1]:
        return centred
    columns = columns - columns[seen].mean(axis=0)
    return centred - columns @ regress(centred[seen], columns[seen]).coefficients


def detrended(values: Floats) -> Floats:
    return residuals(values, np.arange(len(values), dtype=float)[:, None])


def lagged(values: Floats, lags: Sequence[int], start: int) -> Floats:
    """A column for each lag, for the rows from `start` on."""
    return values[np.arange(start, len(values))[:, None] - np.asarray(lags, dtype=int)]


def delayed(values: Floats, count: int) -> Floats:
    """A column for each delay from 0 to count − 1, with zeros before the start: a lower triangular Toeplitz matrix."""
    padded = np.concatenate([np.zeros(count), values])
    step = padded.itemsize
    return np.ndarray((len(values), count), float, padded, offset=count * step, strides=(step, -step)).copy("F")


def usual_lags(n: int, m: int, ordinary: int = 2) -> list[int]:
    """The lags of an autoregression that absorbs most of a series' memory, unit roots included."""
    lags = set(range(1, min(ordinary, max(n // 6, 1)) + 1))
    return sorted(lags | {m, m + 1} if m > 1 and n >= 3 * m + 4 else lags)


def nested_deviances(target: Floats, base: Floats, extra: Floats, *, constant: bool = True) -> Floats:
    """n·log(RSS) on a constant and `base`, and then after each further column of `extra`."""
    columns = np.column_stack([np.ones((len(target), int(constant))), base, extra])
    # A faint ridge keeps a column that repeats earlier ones from explaining anything.
    ridge = np.diag(np.append(1e-9 * np.linalg.norm(columns, axis=0) + 1e-100, 0.0))
    stacked = np.vstack([np.column_stack([columns, target]), ridge])
    squares = np.asarray(np.linalg.qr(stacked, mode="r"))[:, -1] ** 2
    remaining = np.cumsum(squares[::-1])[::-1][int(constant) + base.shape[1] :]
    return len(target) * np.log(np.maximum(remaining, 1e-300))


def interpolated(values: Floats, m: int = 1) -> Floats:
    """Gaps bridged by straight lines, with the seasonal pattern laid over them.

    Tests and rankings need an unbroken series. SARIMAX is given the gaps themselves.
    """
    seen = np.isfinite(values)
    if seen.all():
        return values
    steps = np.arange(len(values))
    pattern = np.zeros(len(values))
    bridged = np.interp(steps, steps[seen], values[seen])
    if m > 1 and seen.sum() >= 2 * m:
        season, counts = steps % m, np.maximum(np.bincount(steps[seen] % m, minlength=m), 1)
        for _ in range(3):  # the trend and the pattern each improve the other's estimate
            padded = np.pad(bridged, (m // 2, m - 1 - m // 2), mode="edge")
            swing = values - np.convolve(padded, np.full(m, 1 / m), mode="valid")
            pattern = (np.bincount(season[seen], swing[seen], minlength=m) / counts)[season]
            bridged = np.interp(steps, steps[seen], (values - pattern)[seen])
    return np.where(seen, values, bridged + pattern)


def robust_scale(residuals: Floats) -> float:
    """The standard deviation without the wild values, which would otherwise hide each other."""
    sizes = np.sort(np.abs(residuals[np.isfinite(residuals)]))
    if not len(sizes):
        return 0.0
    median = (sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) / 2
    tame = sizes[sizes <= 3.5 * median / special.ndtri(0.75)]
    # Where most residuals are nearly the same, as with rare events, the rest are the series and not its outliers.
    usual, whole = rms(tame), rms(sizes)
    return usual if len(tame) > 0.8 * len(sizes) and usual > 1e-6 * whole else whole
