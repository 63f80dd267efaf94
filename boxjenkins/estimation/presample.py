"""The exact likelihood by least squares on filtered columns (Ljung and Box, 1979). It only suggests starting values.

The shocks are the series filtered from rest, less the trace of its unknown past, which is integrated out. So is a
pulse at each gap. A step costs as many operations as there are states, where the Kalman filter's costs their square
or cube, so on a long series SARIMAX is given the top of this likelihood to start from.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import optimize, signal

from boxjenkins.base.least_squares import delayed, interpolated
from boxjenkins.base.numerics import TWO_PI_E, Floats
from boxjenkins.estimation.sarimax import coordinates
from boxjenkins.theory import arma
from boxjenkins.theory.spec import Spec, differenced, multiply_out

GAPS_PER_STATE = 3  # with more, their pulses cost as much as the Kalman filter, and the gaps are only bridged
MOST_ITERATIONS = 40
RIDGE = 1e-10  # keeps a column that repeats others from having a coefficient


class Presample:
    """The likelihood of a regression with ARIMA errors, for a series of about unit scale."""

    def __init__(self, spec: Spec, series: Floats, regressors: Floats) -> None:
        self.spec = spec
        self.nobs = int(np.isfinite(series).sum()) - spec.n_lost
        columns = np.column_stack([regressors, series])
        gaps = np.flatnonzero(np.isnan(series))
        if len(gaps):
            columns[gaps] = np.nan
            columns = np.column_stack([interpolated(column, spec.m) for column in columns.T])
        pulses = np.arange(len(series))[:, None] == (gaps if len(gaps) <= GAPS_PER_STATE * spec.n_states else gaps[:0])
        self._pulses = differenced(pulses.astype(float), spec.d, spec.D, spec.m).T
        self._columns = np.ascontiguousarray(differenced(columns, spec.d, spec.D, spec.m).T)

    def at(self, coefficients: Floats, regression: Floats) -> float:
        return self._fit(coefficients, (self._columns[-1] - regression @ self._columns[:-1])[None])[0]

    def profiled(self, coefficients: Floats) -> tuple[float, Floats]:
        return self._fit(coefficients, self._columns)

    def best_start(self, start: Floats, held: np.ndarray, tolerance: float, **limits: Any) -> Floats:
        """The ARMA coefficients at the top that is reached from these. `limits` go to the optimiser."""
        point = coordinates.unconstrained(self.spec, start, held)

        def coefficients(free: Floats) -> Floats:
            point[~held] = free
            return coordinates.constrained(self.spec, point, held)

        options = coordinates.optimiser_options(self.nobs, int((~held).sum()), tolerance) | limits
        step = options.pop("epsilon")

        def loss_and_slope(free: Floats) -> tuple[float, Floats]:
            # At the best regression its own slope is zero, so it can stay as it is while the others are measured.
            loglik, regression = self.profiled(coefficients(free))
            errors = (self._columns[-1] - regression @ self._columns[:-1])[None]
            nearby = np.array([self._fit(coefficients(each), errors)[0] for each in free + step * np.eye(len(free))])
            if not np.isfinite(nearby - loglik).all():
                return coordinates.WALL, np.zeros(len(free))
            return -loglik / self.nobs, (loglik - nearby) / step / self.nobs

        found = coefficients(
            optimize.fmin_l_bfgs_b(loss_and_slope, point[~held], maxiter=MOST_ITERATIONS, **options)[0]
        )
        return arma.invertible(self.spec, found, held)

    def _fit(self, coefficients: Floats, columns: Floats) -> tuple[float, Floats]:
        """The log-likelihood of the last row after GLS on the others, and their coefficients."""
        gaps, none = len(self._pulses), (-np.inf, np.zeros(len(columns) - 1))
        if (self.spec.p or self.spec.P) and not arma.is_stationary(self.spec, coefficients):
            return none
        try:
            products, log_determinant = self._products(coefficients, np.vstack([self._pulses, columns]))
            normal = products[:-1, :-1] + RIDGE * np.eye(len(products) - 1)
            solved = np.asarray(np.linalg.solve(normal, products[:-1, -1]), dtype=float)
        except np.linalg.LinAlgError:
            return none
        if gaps:
            log_determinant += np.linalg.slogdet(normal[:gaps, :gaps])[1]
        sigma2 = (products[-1, -1] - solved @ products[:-1, -1]) / self.nobs
        loglik = -0.5 * float(self.nobs * np.log(TWO_PI_E * sigma2) + log_determinant)
        return loglik if np.isfinite(loglik) else -np.inf, solved[gaps:]

    def _products(self, coefficients: Floats, rows: Floats) -> tuple[Floats, float]:
        """XΓ⁻¹X′ for these rows X, and log |Γ|, where Γ is the covariance of the series."""
        spec = self.spec
        ar, ma, sar, sma = spec.split(coefficients)
        phi, theta = multiply_out(-ar, -sar, spec.m), multiply_out(arma.reflected(ma), arma.reflected(sma), spec.m)
        past = _past_covariance(phi, theta)
        shocks = signal.lfilter(phi, np.append(theta, 0.0), rows)  # without the zero, a pure AR goes row by row
        traces = delayed(signal.lfilter([1.0], theta, np.eye(1, rows.shape[1])[0]), len(past))
        shared, spread = shocks @ traces, np.eye(len(past)) + past @ (traces.T @ traces)
        return shocks @ shocks.T - shared @ np.linalg.solve(spread, past @ shared.T), np.linalg.slogdet(spread)[1]


def _past_covariance(phi: Floats, theta: Floats) -> Floats:
    """Of what the past adds to each of the first values of φ(B)w, beside the shocks that are in the sample."""
    size = max(len(phi), len(theta))
    if len(phi) == 1:  # the past is the last shocks alone, each with the MA coefficients that are still to come
        weights = delayed(theta[::-1], size)[-2::-1]
        return weights @ weights.T
    padded = np.zeros((2, size))
    padded[0, : len(phi)], padded[1, : len(theta)] = phi, theta
    ar, ma = delayed(padded[0], size), delayed(padded[1], size)
    # The autocovariances solve Σⱼ φⱼγ(k − j) = Σⱼ θⱼψ(j − k) (Brockwell and Davis, section 3.3).
    lags = np.abs(np.arange(size)[:, None] - np.arange(size))
    cells = lags + size * np.arange(size)[:, None]
    equations = np.bincount(cells.ravel(), np.tile(padded[0], size), minlength=size**2).reshape(size, size)
    psi = signal.lfilter(theta, np.append(phi, 0.0), np.eye(1, size)[0])
    autocovariances = np.linalg.solve(equations, padded[1] @ delayed(psi, size))
    return ar @ autocovariances[lags] @ ar.T - ma @ ma.T
