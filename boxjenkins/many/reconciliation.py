"""Forecasts made to add up, by generalised least squares (Wickramasuriya, Athanasopoulos and Hyndman, 2019).

Every array has a row for each series: the totals, then the members. No matrix of series by series is formed. A
covariance is a diagonal plus a product of thin matrices, and the equations that are solved have a row for each total.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg as sparse_linalg

from boxjenkins.base.numerics import Floats
from boxjenkins.many.hierarchy import Hierarchy

METHODS = ("auto", "mint", "ols", "bottom_up")
RIDGE = 1e-9  # of its members' variance, the least that a total has: two exact totals may say the same thing
LEAST_SHRINKAGE = 1e-6  # with none, the correlations of more series than dates are singular
BLOCK = 8_000_000  # values in an array with a row for each series
FEWEST_COLUMNS, MOST_COLUMNS = 100, 2000  # of such an array
AT_A_TIME = 500_000  # values, which stay in the processor's cache
MOST_STEPS = 50  # of Newton's method, which takes a handful
TOLERANCE = 1e-9  # of a total's size


def columns_for(n_series: int) -> int:
    """How many dates of residuals, or independent errors, are kept apart."""
    return int(np.clip(BLOCK // n_series, FEWEST_COLUMNS, MOST_COLUMNS))


class Correlations(NamedTuple):
    """Each series' standardised error is `shared` times normal values that all have in common, plus one of its own."""

    shared: Floats

    @property
    def own(self) -> Floats:
        """The share of each one's variance."""
        return 1 - np.einsum("ij,ij->i", self.shared, self.shared)


def shrunk_correlations(residuals: Floats) -> Correlations:
    """Those of the rows, drawn towards zero by the rule of Schäfer and Strimmer (2005). Gaps are NaN."""
    unit = _centred(residuals[:, np.isfinite(residuals).any(axis=0)])
    n_series, n_dates = unit.shape
    if n_dates < 2:
        return Correlations(np.zeros((n_series, 0)))
    lengths = np.hypot.reduce(unit, axis=1, keepdims=True)
    unit /= np.where(lengths > 0, lengths, 1.0)
    # With more dates than series, a square factor gives the same correlations.
    factor = np.transpose(np.linalg.qr(unit.T, mode="r")) if n_dates > n_series else unit
    # Both are sums over the pairs of different series: of the squared correlations, and of the squared products.
    squares = np.sum((factor.T @ factor) ** 2) - np.count_nonzero(lengths)
    squared = unit**2
    products = np.sum(squared.sum(axis=0) ** 2) - np.vdot(squared, squared)
    variances = (n_dates * products - squares) / (n_dates - 1)
    shrinkage = np.clip(variances / squares, LEAST_SHRINKAGE, 1.0) if squares > 0 else 1.0
    return Correlations(np.sqrt(1 - shrinkage) * factor)


def _centred(residuals: Floats) -> Floats:
    """Each row less its mean, with 0 at gaps."""
    is_known = np.isfinite(residuals)
    known = np.where(is_known, residuals, 0.0)
    means = known.sum(axis=1, keepdims=True) / np.maximum(is_known.sum(axis=1, keepdims=True), 1)
    return np.where(is_known, known - means, 0.0)


class Reconciler:
    """The least move that makes forecasts add up, where their errors have the covariance diag(variances) + FF′.

    A series with no variance does not move. A total with an infinite one has no say, and is its members' sum.
    """

    def __init__(self, hierarchy: Hierarchy, variances: Floats, factor: Floats) -> None:
        n_totals = len(hierarchy.totals)
        self._of_members = variances[n_totals:]
        of_sums = hierarchy.summing @ self._of_members
        # With the finest totals first, the factors of the equations stay sparse.
        used = np.flatnonzero(np.isfinite(variances[:n_totals]) & (of_sums > 0))
        self._used = used[np.argsort(np.diff(hierarchy.summing.indptr)[used], kind="stable")]
        self._summing = hierarchy.summing[self._used]
        self._of_totals = np.maximum(variances[self._used], RIDGE * of_sums[self._used])
        self._factor = factor[n_totals:]
        self._gap_factor = factor[self._used] - self._summing @ self._factor
        if len(used):
            equations = sparse.csc_matrix(self._equations(self._of_members))
            self._solve = sparse_linalg.splu(equations, permc_spec="NATURAL", diag_pivot_thresh=0.0).solve
            # Woodbury's identity: F adds a system with a row for each of its columns.
            solved = self._solve(self._gap_factor)
            self._to_common = np.linalg.solve(np.eye(factor.shape[1]) + self._gap_factor.T @ solved, solved.T)

    def members(self, forecasts: Floats) -> Floats:
        """The members' reconciled forecasts, whatever their bounds. Each column is reconciled by itself."""
        own = forecasts[-len(self._of_members) :]
        if not len(self._used):
            return own
        gaps = forecasts[self._used] - self._summing @ own
        if self._factor.size:
            common = self._to_common @ gaps
            own = own - self._factor @ common
            gaps = gaps - self._gap_factor @ common
        return own + self._of_members[:, None] * (self._summing.T @ self._solve(gaps))

    def inside(self, members: Floats, low: Floats, high: Floats) -> Floats:
        """The nearest values within the bounds, at one date, counting the totals' moves as well as the members'.

        Each total has a Lagrange multiplier, which pushes its members. Newton's method finds them.
        """
        if not len(self._used):
            return np.clip(members, low, high)

        def pushed(multipliers: Floats) -> tuple[Floats, Floats]:
            """The members, and by how much the totals then miss."""
            values = np.clip(members + self._of_members * (self._summing.T @ multipliers), low, high)
            return values, self._of_totals * multipliers + self._summing @ (values - members)

        def slope(length: float) -> float:
            return float(step @ pushed(multipliers + length * step)[1])

        multipliers = np.zeros(len(self._used))
        values, misses = pushed(multipliers)
        enough = TOLERANCE * (self._summing @ (np.abs(members) + np.abs(values)))
        for _ in range(MOST_STEPS):
            if (np.abs(misses) <= enough).all():
                break
            step = self._newton_step(np.where((low < values) & (values < high), self._of_members, 0.0), misses)
            length = optimize.brentq(slope, 0.0, 1.0, disp=False) if slope(0.0) < 0 < slope(1.0) else 1.0
            multipliers = multipliers + length * step
            values, misses = pushed(multipliers)
        return values

    def _equations(self, of_members: Floats) -> sparse.csr_array:
        return self._summing.multiply(of_members) @ self._summing.T + sparse.diags(self._of_totals)

    def _newton_step(self, of_free: Floats, misses: Floats) -> Floats:
        """By conjugate gradients, from the equations that were solved with every member free."""

        def times_equations(multipliers: Floats) -> Floats:
            return self._of_totals * multipliers + self._summing @ (of_free * (self._summing.T @ multipliers))

        shape = (len(misses), len(misses))
        equations = sparse_linalg.LinearOperator(shape, times_equations, dtype=float)
        nearly_inverse = sparse_linalg.LinearOperator(shape, self._solve, dtype=float)
        return sparse_linalg.cg(equations, -misses, M=nearly_inverse, atol=0.0, maxiter=MOST_STEPS)[0]


def reconciler_for(method: str, hierarchy: Hierarchy, noise: Floats, correlations: Correlations) -> Reconciler:
    """`noise` is the standard deviation of each series' one-step errors, and infinite for a total with no forecast.

    "auto" makes the sum of the squared moves least, each in units of its series' noise, with every level counting
    the same in all. MinT counts every series the same, so the many small ones outvote a trend that only a total shows.
    """
    has_say = np.isfinite(noise)
    noise = np.where(has_say, noise, 0.0)
    noise = noise / (noise.max() or 1.0)  # so that its square is in range
    factor = np.zeros((len(noise), 0))
    if method == "auto":
        variances = noise**2 * np.bincount(hierarchy.level)[hierarchy.level]
    elif method == "mint":
        variances = noise**2 * correlations.own
        factor = noise[:, None] * correlations.shared
    else:
        variances = np.ones(len(noise))
    if method == "bottom_up":
        has_say[: len(hierarchy.totals)] = False
    return Reconciler(hierarchy, np.where(has_say, variances, np.inf), factor)


def reconciled_spreads(
    reconciler: Reconciler, hierarchy: Hierarchy, spreads: Floats, correlations: Correlations
) -> Floats:
    """The standard deviations of the reconciled errors, from the series' own: a column for each date or period.

    Errors are reconciled as forecasts are. Each series' own error has a column to itself. In a large table several
    share one, with random signs, which leaves a total's spread off by a few percent.
    """
    n_series = len(spreads)
    width = min(columns_for(n_series), n_series)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], n_series)
    errors = np.hstack([np.zeros((n_series, width)), correlations.shared])
    errors[np.arange(n_series), np.arange(n_series) % width] = signs * np.sqrt(correlations.own)
    unit = spreads.max() or 1.0  # so that the squares are in range
    variances = np.zeros(spreads.shape[::-1])
    for block in np.array_split(errors, math.ceil(errors.size / AT_A_TIME), axis=1):
        block = np.ascontiguousarray(block)
        for variance, spread in zip(variances, spreads.T / unit, strict=True):
            reconciled = hierarchy.with_sums(reconciler.members(spread[:, None] * block))
            variance += np.einsum("ij,ij->i", reconciled, reconciled)
    return unit * np.sqrt(variances.T)
