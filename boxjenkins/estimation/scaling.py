"""Put a regression with ARIMA errors into the form in which SARIMAX is reliable.

On raw data SARIMAX's optimiser can stop far from the maximum and report convergence, and its answer depends on
the units. So it is given a series of unit variance, with the least-squares fit taken out, and orthonormal regressors.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal

from boxjenkins.base.caching import cached_property
from boxjenkins.base.least_squares import EPSILON, interpolated, regress, rms, rounding_error
from boxjenkins.base.numerics import Floats
from boxjenkins.theory.spec import Spec, difference_polynomial, differenced

STEP_COST = 100  # what a step of the filter costs however few its states are, as a count of states squared
HEAVY = 3e5  # the cost from which one fit can take a second
SMALLEST_SCALE = 1e-300  # stands in for the rounding error of a series of zeros


@dataclass(frozen=True, eq=False)
class Scaled:
    """values = columns·(ols + to_natural·b) + scale·error, where SARIMAX sees `series` = `basis`·b + error.

    Attributes:
        series: Differenced already, unless it has gaps: differencing would double each, so SARIMAX does it then.
        counted: The rows of `series` that enter the likelihood.
        stationary: `series` differenced, with its gaps bridged, for the screen.
        exact: Whether least squares left nothing but rounding error.
    """

    series: Floats
    basis: Floats
    counted: np.ndarray
    stationary: Floats
    is_differenced: bool
    ols: Floats
    to_natural: Floats
    scale: float
    exact: bool

    @cached_property
    def nobs(self) -> int:
        return int(self.counted.sum())

    def cost(self, spec: Spec) -> float:
        """Of one likelihood of this model, in about a hundred-millionth of a second."""
        return len(self.series) * (self.form(spec).n_states ** 2 + STEP_COST)

    def form(self, spec: Spec) -> Spec:
        """The model that SARIMAX is to fit to `series`."""
        return spec._replace(d=0, D=0) if self.is_differenced else spec


def rescale(spec: Spec, values: Floats, columns: Floats) -> Scaled:
    """Only the differencing of `spec` matters, so one result serves a whole grid of orders."""
    d, D, m = spec.d, spec.D, spec.m
    first, last = np.flatnonzero(np.isfinite(values))[[0, -1]]  # gaps at the ends would only bar the fast recursions
    values, columns = values[first : last + 1], columns[first : last + 1]
    w, W = differenced(values, d, D, m), differenced(columns, d, D, m)
    seen = np.isfinite(w)
    if spec.n_lost and not seen.all():
        # Bridge the gaps of series and regressors alike, so that the bridge cannot bias their relation.
        holes = np.where(np.isfinite(values), 0.0, np.nan)
        both = np.column_stack([interpolated(column + holes, m) for column in (values, *columns.T)])
        bridged = differenced(both, d, D, m)
        least_squares = regress(w[seen], W[seen])
        if seen.sum() <= W.shape[1] + 2 or least_squares.basis.shape[1] < W.shape[1]:
            least_squares = regress(bridged[:, 0], bridged[:, 1:])
    else:
        least_squares = regress(w[seen], W[seen])
    ols = least_squares.coefficients
    whitening = least_squares.root * np.sqrt(len(least_squares.residuals))
    errors = values - columns @ ols
    stationary = differenced(interpolated(errors, m), d, D, m)
    floor = max(EPSILON * float(np.fmax.reduce(np.abs(values))), SMALLEST_SCALE)
    scale = max(rms(stationary), floor)
    is_differenced = bool(seen.all()) or not spec.n_lost
    if is_differenced:
        series, basis, counted = w - W @ ols, W, seen
    else:
        series, basis, counted = anchored(spec, errors), anchored(spec, columns), counted_rows(spec, values)
    exact = scale <= max(rounding_error(values), floor)
    return Scaled(
        series=series / scale,
        basis=basis @ whitening,
        counted=counted,
        stationary=stationary / scale,
        is_differenced=is_differenced,
        ols=ols,
        to_natural=whitening * scale,
        scale=scale,
        exact=exact,
    )


def baseline(spec: Spec, values: Floats) -> Floats:
    """The path through the first d + mD values that differencing turns into zeros, column by column."""
    head = values[: spec.n_lost]
    if not np.isfinite(head).all():
        head = interpolated(values, spec.m)[: spec.n_lost]
    polynomial = difference_polynomial(spec.d, spec.D, spec.m)
    shocks = np.zeros_like(values)
    if not head.size:
        return shocks
    shocks[: len(head)] = linalg.toeplitz(polynomial[: len(head)], np.zeros(len(head))) @ (head - head[0])
    return head[0] + signal.lfilter([1.0], polynomial, shocks, axis=0)


def anchored(spec: Spec, values: Floats) -> Floats:
    """The same differences, started from zeros, where SARIMAX's wide but finite prior is centred."""
    return values - baseline(spec, values)


def counted_rows(spec: Spec, values: Floats) -> np.ndarray:
    """The observed rows, less the d + mD that only serve to fix the level: the first ones, unless gaps intervene."""
    counted = np.isfinite(values)
    counted[_start_up(spec, counted, 0)[0]] = False
    return counted


def undetermined_steps(spec: Spec, values: Floats, h: int) -> np.ndarray:
    """Which of the next h steps the values leave open, as when D = 2 and their season was seen only once."""
    return _start_up(spec, np.isfinite(values), h)[1]


def _start_up(spec: Spec, observed: np.ndarray, h: int) -> tuple[list[int], np.ndarray]:
    """The rows that fix the paths which differencing turns into zeros, and the later steps that they leave open."""
    lost, n = spec.n_lost, len(observed)
    if observed[:lost].all():
        return list(range(min(lost, n))), np.zeros(h, dtype=bool)
    response = signal.lfilter([1.0], difference_polynomial(spec.d, spec.D, spec.m), signal.unit_impulse(n + h))
    paths = np.lib.stride_tricks.sliding_window_view(np.r_[np.zeros(lost - 1), response], lost)
    rows, known = [], np.zeros((0, lost))

    def news(row: int) -> Floats | None:
        new = paths[row] - known.T @ (known @ paths[row])
        return new / np.linalg.norm(new) if np.linalg.norm(new) > 1e-8 * np.linalg.norm(paths[row]) else None

    for row in np.flatnonzero(observed).tolist():
        if (new := news(row)) is not None:
            rows.append(row)
            known = np.vstack([known, new])
            if len(rows) == lost:
                return rows, np.zeros(h, dtype=bool)
    return rows, np.array([news(row) is not None for row in range(n, n + h)], dtype=bool)
