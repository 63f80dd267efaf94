"""The one adapter to statsmodels' SARIMAX: every coefficient, likelihood and forecast comes through here.

It works on scaled series (see scaling.py), with parameters in the order regression, ar, ma, sar, sma.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tsa.statespace import kalman_filter
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate, unconstrain_stationary_univariate

from boxjenkins.base.numerics import TWO_PI_E, Floats
from boxjenkins.estimation.scaling import Scaled
from boxjenkins.theory import arma
from boxjenkins.theory.spec import Spec

# The optimiser measures in standard errors, so these hold for any model and any data.
TOLERANCE = 0.0005  # the slope at which it stops, and about its distance from the top
ROUGH_TOLERANCE = 0.04  # for an ensemble's rivals, and where each step costs a second
CONVERGED = 0.05  # the slope that still counts as the top where rounding stops it: 0.001 in log-likelihood
STALLED, PATIENCE = 0.003, 3  # a ridge has no top: the climb ends when this many steps gain only this much
COSTLY = 2e7  # steps × states³
GRADIENT_STEP = 1e-4
HESSIAN_STEP = 0.01
MAX_ITERATIONS = 40
MAX_RESTARTS = 3  # each measures the standard errors afresh, where the last one stopped
FEW_REGRESSORS = 2  # up to this many, finite differences are quicker than filtering the regressors
CHANDRASEKHAR_FROM = 20  # states from which those recursions beat the ordinary filter
LEAN = kalman_filter.MEMORY_CONSERVE & ~kalman_filter.MEMORY_NO_FORECAST & ~kalman_filter.MEMORY_NO_LIKELIHOOD
FILTER_CELLS = 1_000_000  # the filter keeps steps × states² numbers, so a long series goes through in pieces


class Solution(NamedTuple):
    params: Floats
    loglik: float
    converged: bool


class Filtered(NamedTuple):
    """One-step predictions of a series, which at gaps and past its end are its forecasts, and of further columns."""

    mean: Floats
    variance: Floats  # as a multiple of σ²
    columns: Floats


def _orders(spec: Spec) -> dict[str, Any]:
    # MA roots are left free, as in R, so that a maximum on the unit circle is an ordinary one.
    orders = {"order": spec.order, "seasonal_order": spec.seasonal_order}
    return {**orders, "enforce_invertibility": False, "validate_specification": False}


def kalman(spec: Spec, coefficients: Floats, series: Floats, columns: Floats | None = None) -> Filtered:
    """Run the filter at given ARMA coefficients. Any `columns` pass through the same gains as the series."""
    columns = np.zeros((len(series), 0)) if columns is None else columns
    mean, variance, predicted = np.empty(len(series)), np.empty(len(series)), np.empty(columns.shape)
    states = np.zeros((spec.n_states, columns.shape[1]))
    piece = max(FILTER_CELLS // spec.n_states**2, 16)
    result = None
    for first in range(0, len(series), piece):
        rows = slice(first, first + piece)
        model = SARIMAX(series[rows], **_orders(spec))
        if result is not None:
            model.ssm.initialize_known(result.predicted_state[:, -1], result.predicted_state_cov[:, :, -1])
        result = model.filter(np.append(coefficients, 1.0), return_ssm=True)
        mean[rows], variance[rows] = result.forecasts[0], result.forecasts_error_cov[0, 0]
        predicted[rows], states = _through_gains(result, series[rows], columns[rows], states)
    return Filtered(mean, variance, predicted)


def _through_gains(result: Any, series: Floats, columns: Floats, states: Floats) -> tuple[Floats, Floats]:
    """One-step predictions of each column by the gains that the filter found: far cheaper than a run for each."""
    predicted = np.empty(columns.shape)
    if columns.shape[1]:
        design, transition = result.design[0, :, 0], result.transition[:, :, 0]
        for t, gain in enumerate(np.where(np.isfinite(series), result.kalman_gain[:, 0], 0.0).T[:, :, None]):
            predicted[t] = design @ states
            states = transition @ states + gain * (columns[t] - predicted[t])
    return predicted, states


def profile(errors: Floats, variance: Floats) -> tuple[float, float]:
    """The log-likelihood of these one-step errors at the best σ², and that σ²."""
    sigma2 = float(np.mean(errors**2 / variance))
    return float(-0.5 * (len(errors) * np.log(TWO_PI_E * sigma2) + np.log(variance).sum())), sigma2


class Likelihood(SARIMAX):
    """SARIMAX, with its optimiser working in coordinates where the likelihood is nearly a round bowl.

    From a good start it then needs one or two steps. `held` marks the ARMA coefficients that are not to move.
    """

    top: Floats  # the highest point at which the optimiser has asked for the slope

    def __init__(self, spec: Spec, data: Scaled, held: np.ndarray, rough: bool = False) -> None:
        self.form, self.scaled, self.k = data.form(spec), data, data.basis.shape[1]
        self.free = np.r_[np.ones(self.k, dtype=bool), ~held]
        self.held = [bool(part.any()) for part in spec.split(held)]
        # With gaps the start-up values need not come first, so `at` sums the likelihood and profiles σ² itself.
        super().__init__(
            data.series,
            data.basis if self.k else None,
            concentrate_scale=data.is_differenced,
            **_orders(self.form),
        )
        self.rough = rough or len(data.series) * self.form.n_states**3 > COSTLY
        self.stalled = ROUGH_TOLERANCE if self.rough else STALLED
        self.ssm.filter_chandrasekhar = self.form.n_states >= CHANDRASEKHAR_FROM and bool(data.counted.all())

    def at(self, params: Floats) -> float:
        """The log-likelihood, or −∞ where there is none."""
        if (self.held[0] or self.held[2]) and not arma.is_stationary(self.form, params[self.k :]):
            return -np.inf
        try:
            value = (
                float(super().loglike(params)) if self.scaled.is_differenced else profile(*self._filter(params)[:2])[0]
            )
        except (np.linalg.LinAlgError, ValueError):
            return -np.inf
        return value if np.isfinite(value) and value else -np.inf

    def whitened(self, params: Floats) -> tuple[Floats, Floats]:
        """The one-step errors of the series, and of the regressors, in standard deviations."""
        data = self.scaled
        errors, variance, result = self._filter(params, LEAN & ~kalman_filter.MEMORY_NO_GAIN)
        predicted = _through_gains(result, data.series, data.basis, np.zeros((self.form.n_states, self.k)))[0]
        spread = np.sqrt(variance * profile(errors, variance)[1])
        return errors / spread, (data.basis - predicted)[data.counted] / spread[:, None]

    def default_starts(self) -> list[Floats]:
        """SARIMAX's own starting values for the ARMA coefficients, unless the series is too short for them."""
        try:
            start = np.asarray(self.start_params)[self.k : self.k + self.form.n_arma]
        except (np.linalg.LinAlgError, ValueError, IndexError):
            return []
        return [start] if len(start) == self.form.n_arma and np.isfinite(start).all() else []

    def sigma(self, params: Floats) -> float:
        """The maximum-likelihood σ at these parameters."""
        return profile(*self._filter(params)[:2])[1] ** 0.5

    def _filter(self, params: Floats, conserve: int = LEAN) -> tuple[Floats, Floats, Any]:
        """The one-step errors that count, their variances as multiples of σ², and the filter's result."""
        concentrated = self.scaled.is_differenced
        self.update(params if concentrated else np.append(params, 1.0))
        result, rows = self.ssm.filter(conserve_memory=conserve), self.scaled.counted
        variance = result.forecasts_error_cov[0, 0, rows] / (result.scale if concentrated else 1.0)
        return result.forecasts_error[0, rows], variance, result

    def maximise(self, start: Floats) -> Solution:
        """Climb from these ARMA coefficients, and from the regression that suits them."""
        params = np.r_[np.zeros(self.k), start]
        solution = Solution(params, -np.inf, False)
        for _ in range(MAX_RESTARTS):
            try:
                self._centre_on(params)
            except (np.linalg.LinAlgError, ValueError):
                break
            if not np.isfinite(self.height) or not self.free.any():
                return Solution(params, self.height, bool(np.isfinite(self.height)))
            self.fit(
                np.zeros(len(params)),
                transformed=False,
                method="bfgs",
                maxiter=MAX_ITERATIONS,
                gtol=(ROUGH_TOLERANCE if self.rough else TOLERANCE) / self.nobs**0.5,
                disp=False,
                return_params=True,
            )
            reached = self.top
            params = self._invertible(self.transform_params(reached))
            slope = np.abs(self.score(reached)).max() / self.nobs**0.5
            # Far from the centre the coordinates no longer measure in standard errors.
            near = np.abs(reached).max() * self.nobs**0.5 < 3
            solution = Solution(params, self.loglike(reached), bool(slope < CONVERGED))
            if solution.converged and (near or solution.loglik - self.height < self.stalled):
                break
        return solution

    def covariance(self, params: Floats) -> Floats:
        """The inverse of the observed Hessian, with zeros for held coefficients. NaN where there is no maximum."""
        regressors = self._centre_on(params, move=False)
        size, k, unit = len(params), self.k, self.nobs**-0.5
        moving = np.eye(size)[self.free][k:] * unit
        hessian = np.eye(size)
        hessian[:k, :k] = unit**2 * self.axes[:k, :k].T @ regressors.T @ regressors @ self.axes[:k, :k]
        rows = np.flatnonzero(self.free)[k:]
        if len(rows):
            curve = approx_hess3(np.zeros(len(rows)), lambda u: self.loglike(u @ moving), epsilon=HESSIAN_STEP)
            hessian[np.ix_(rows, rows)] = -curve
        for row, direction in zip(rows if k else [], moving * HESSIAN_STEP, strict=False):
            change = self._regression_score(-direction) - self._regression_score(direction)
            hessian[row, :k] = hessian[:k, row] = unit * change / (2 * HESSIAN_STEP)
        to_params = self._jacobian(self.origin) @ self.axes * unit
        if not np.isfinite(hessian).all():
            return np.full((size, size), np.nan)
        return to_params @ np.linalg.pinv(hessian, hermitian=True) @ to_params.T

    # What SARIMAX.fit calls. `u` is always in the optimiser's coordinates.

    def transform_params(self, unconstrained: Floats) -> Floats:
        return self._constrained(self.origin + self.axes @ unconstrained)

    def loglike(self, u: Floats, *_: Any, **__: Any) -> float:
        key = u.tobytes()
        if key not in self.values:
            value = self.at(self.transform_params(u))
            self.values[key] = value if np.isfinite(value) else self.height - 1e3  # a line search needs a number
        return self.values[key]

    def score(self, u: Floats, *_: Any, **__: Any) -> Floats:
        key = u.tobytes()
        if key not in self.scores:
            score, step = np.zeros(len(u)), GRADIENT_STEP / self.nobs**0.5
            first = self.k if self.k > FEW_REGRESSORS else 0
            if first:
                score[:first] = self._regression_score(u)
            for i in np.flatnonzero(self.free)[first:]:
                score[i] = (self.loglike(u + step * (np.arange(len(u)) == i)) - self.loglike(u)) / step
            self.scores[key] = np.nan_to_num(score)
            if self.loglike(u) >= self.loglike(self.top):
                self.top = u.copy()
                self.heights.append(self.loglike(u))
                if len(self.heights) > PATIENCE and self.heights[-1] - self.heights[-1 - PATIENCE] < self.stalled:
                    self.scores[key] = np.zeros(len(u))
        return self.scores[key]

    def _regression_score(self, u: Floats) -> Floats:
        try:
            errors, regressors = self.whitened(self.transform_params(u))
        except (np.linalg.LinAlgError, ValueError):
            return np.full(self.k, np.nan)
        return errors @ regressors @ self.axes[: self.k, : self.k]

    def _centre_on(self, params: Floats, *, move: bool = True) -> Floats:
        """Lay out the coordinates by the information at this point, after a GLS step unless move is False."""
        params, k = params.copy(), self.k
        regressors = np.zeros((0, 0))
        if k:
            errors, regressors = self.whitened(params)
            np.asarray_chkfinite(errors @ regressors)  # LAPACK would print its complaint about a NaN
            if move:
                params[:k] += np.linalg.lstsq(regressors, errors, rcond=None)[0]
        self.origin = self._unconstrained(params)
        slopes = self._jacobian(self.origin)[k:, k:]
        curvature = slopes.T @ arma.information(self.form, params[k:], self.scaled.nobs) @ slopes
        curvature += np.diag(1 / (1 + self.origin[k:] ** 2))  # near a unit root, steps scale with the distance from it
        curvature = linalg.block_diag(regressors.T @ regressors + 1e-10 * np.eye(k), curvature)
        block = np.ix_(self.free, self.free)
        self.axes = np.zeros_like(curvature)
        self.axes[block] = np.linalg.inv(np.linalg.cholesky(curvature[block] / self.nobs)).T
        self.top, self.height = np.zeros(len(params)), self.at(params)
        self.values: dict[bytes, float] = {self.top.tobytes(): self.height}
        self.scores: dict[bytes, Floats] = {}
        self.heights: list[float] = []
        return regressors

    def _through(self, function: Any, params: Floats) -> Floats:
        """Apply SARIMAX's map for stationarity, or its inverse, to the AR factors that hold no coefficient."""
        result = params.copy()
        for part, held in list(zip(self.form.split(result[self.k :]), self.held, strict=True))[::2]:
            if len(part) and not held:
                part[:] = function(part)
        return result

    def _constrained(self, unconstrained: Floats) -> Floats:
        return self._through(constrain_stationary_univariate, unconstrained)

    def _unconstrained(self, params: Floats) -> Floats:
        return self._through(unconstrain_stationary_univariate, params)

    def _jacobian(self, unconstrained: Floats) -> Floats:
        jacobian, here = np.eye(len(unconstrained)), self._constrained(unconstrained)
        for i in range(self.k, len(unconstrained) if self.form.p + self.form.P else 0):
            step = 1e-6 * (1 + abs(unconstrained[i]))
            jacobian[:, i] = (self._constrained(unconstrained + step * jacobian[:, i]) - here) / step
        return jacobian

    def _invertible(self, params: Floats) -> Floats:
        for part, held in list(zip(self.form.split(params[self.k :]), self.held, strict=True))[1::2]:
            if not held:
                part[:] = arma.reflected(part)
        return params


def results(
    spec: Spec, values: pd.Series, exog: pd.DataFrame, params: Floats, covariance: Floats, sigma2: float
) -> Any:
    """A SARIMAXResults at given parameters: the intercept if any, the regressors, the ARMA coefficients."""
    # The filter takes a variance under 1e-12 for zero. Concentrated, it works at unit variance.
    concentrated = sigma2 < 1e-8
    model = SARIMAX(
        values,
        exog if exog.shape[1] else None,
        trend="c" if spec.constant else None,
        use_exact_diffuse=True,
        concentrate_scale=concentrated,
        loglikelihood_burn=spec.n_lost,
        tolerance=0.0,
        **_orders(spec),
    )
    if not concentrated:
        params = np.append(params, sigma2)
        covariance = linalg.block_diag(covariance, 2 * sigma2 * sigma2 / (values.count() - spec.n_lost))
    described = {"custom_cov_type": "approx", "custom_description": "Covariance from the observed Hessian."}
    result = model.smooth(params, cov_type="custom", cov_kwds={**described, "custom_cov_params": covariance})
    result._results.df_model = len(params) + concentrated  # the start-up values are left out, not estimated
    return result
