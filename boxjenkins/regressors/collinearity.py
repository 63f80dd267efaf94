"""Which columns of a regression with ARIMA errors carry no information of their own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from boxjenkins.base.least_squares import regress
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.dates.instants import Ints
from boxjenkins.regressors.regressor import Group
from boxjenkins.theory.spec import Spec

# A column repeats others when they explain all but this much of its variation, as in R's lm.
TOLERANCE = 1e-7
# Or when what is left is the rounding error of the columns involved, which grows with their level.
ROUNDING = 100 * np.finfo(float).eps
# An earlier column is named as a cause when it gives at least this share of the column's variation.
MIN_PART = 1e-4
# A column nearly repeats others if they leave less than this share of it: its effect is then 30 times as uncertain as
# alone. That holds of two inputs such as a price with and without tax, in their levels and in their changes too.
# And a week's waves together can come as near as you like to a weekend's hours.
NEARLY = 0.03
CURVE = 0.1  # of what a line in one input leaves of another: if a cubic leaves less, a curve is meant


@numerical
def redundant(matrix: Floats, times: Ints, spec: Spec, groups: Sequence[Group | None] = ()) -> dict[int, list[int]]:
    """The redundant columns of a matrix whose rows lie at these times, each with the earlier columns that it repeats.

    Differencing across gaps would lose rows that do inform the likelihood. So instead, whatever differencing
    would remove is projected out: a polynomial of degree D − 1 in each season, and one of degree d + D − 1 overall.
    The mean or the drift adds one degree.

    `groups` has each column's. One without a group goes only if it repeats others exactly.
    """
    groups = groups or [None] * matrix.shape[1]
    largest = np.abs(matrix).max(axis=0)
    columns = matrix / np.where(largest > 0, largest, 1.0)
    levels = np.linalg.norm(columns, axis=0)
    centred = columns - columns.mean(axis=0)
    spreads = np.linalg.norm(centred, axis=0)
    if powers := spec.d + spec.D + spec.constant:
        columns = _without_nuisance(centred, times, powers, spec.D, spec.m)
    columns = np.asarray(np.linalg.qr(columns, mode="r"))  # the same geometry in far fewer rows

    k = columns.shape[1]
    basis, weights = np.zeros((len(columns), k)), np.zeros((k, k))  # basis = columns @ weights, and is orthonormal
    lengths = np.linalg.norm(columns, axis=0)
    is_calendar = np.array([group == "calendar" for group in groups])
    found = _twins(
        centred, [j for j in range(k) if groups[j] == "inputs" and spreads[j] > ROUNDING * levels[j] / NEARLY]
    )
    for j in (j for j in range(k) if j not in found):
        rest, coefficients = columns[:, j], np.zeros(k)
        for _ in range(2):  # a second pass removes the first one's rounding error
            parts = basis.T @ rest
            rest, coefficients = rest - basis @ parts, coefficients + weights @ parts
        size = np.linalg.norm(rest)
        floor = TOLERANCE * spreads[j] + ROUNDING * (levels[j] + np.abs(coefficients) @ levels)
        cancelled = np.linalg.norm((coefficients * lengths)[is_calendar]) if groups[j] == "long cycles" else 0.0
        if size > max(floor, NEARLY * cancelled):
            basis[:, j], weights[:, j] = rest / size, -coefficients / size
            weights[j, j] = 1 / size
        else:
            causes = (np.abs(coefficients) * lengths > MIN_PART * lengths[j]) & (lengths[j] > floor)
            found[j] = np.flatnonzero(causes).tolist()
    return dict(sorted(found.items()))


def _twins(centred: Floats, inputs: list[int]) -> dict[int, list[int]]:
    """Those of these columns that nearly repeat one earlier one."""
    alike = _alike(centred[:, inputs]) & _alike(np.diff(centred[:, inputs], axis=0))
    found: dict[int, list[int]] = {}
    for later, earlier in np.argwhere(np.tril(alike, -1)):
        j, i = inputs[later], inputs[earlier]
        powers = np.polynomial.legendre.legvander(centred[:, i] / np.abs(centred[:, i]).max(), 3)
        by_line, by_cubic = (np.linalg.norm(regress(centred[:, j], each).residuals) for each in (powers[:, :2], powers))
        if i not in found and j not in found and by_cubic > CURVE * by_line:
            found[j] = [i]
    return found


def _alike(columns: Floats) -> np.ndarray:
    lengths = np.linalg.norm(columns, axis=0)
    units = columns / np.where(lengths > 0, lengths, 1.0)
    return (units.T @ units) ** 2 > 1 - NEARLY**2


def _without_nuisance(columns: Floats, times: Ints, powers: int, D: int, m: int) -> Floats:
    time = 2 * (times - times[0]) / max(times[-1] - times[0], 1) - 1
    polynomials = np.polynomial.legendre.legvander(time, powers - 1)
    if D:
        both = np.hstack((polynomials[:, D:], columns))
        order = np.argsort(times % m, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(times[order] % m)) + 1):
            both[rows] = _residuals(both[rows], polynomials[rows, :D])
        polynomials, columns = both[:, : powers - D], both[:, powers - D :]
    return _residuals(columns, polynomials) if polynomials.shape[1] else columns


def _residuals(columns: Floats, polynomials: Floats) -> Floats:
    vectors, sizes, _ = np.linalg.svd(polynomials, full_matrices=False)
    # The polynomials are of order 1, unless a projection has left only rounding error.
    basis = vectors[:, sizes > 1e-10]
    return columns - basis @ (basis.T @ columns)
