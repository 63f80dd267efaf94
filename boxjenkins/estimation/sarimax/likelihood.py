"""SARIMAX's likelihood, its maximum and its curvature.

It works on scaled series (see scaling.py), with parameters in the order regression, ar, ma, sar, sma.
"""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from statsmodels.tools.numdiff import approx_hess3
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate, unconstrain_stationary_univariate

from boxjenkins.base.numerics import TWO_PI_E, Floats
from boxjenkins.estimation.sarimax.filtering import CHANDRASEKHAR_FROM, LEAN, WITH_GAINS, model_arguments, through_gains
from boxjenkins.estimation.scaling import Scaled
from boxjenkins.theory import arma
from boxjenkins.theory.spec import Spec, radius

# The optimiser measures in standard errors, so these hold for any model and any data.
TOLERANCE = 0.0005  # the slope at which it stops, and about its distance from the top
ROUGH_TOLERANCE = 0.04  # for an ensemble's rivals, and where each step costs a second
CONVERGED = 0.05  # the slope that still counts as the top where rounding stops it: 0.001 in log-likelihood
STALLED, PATIENCE = 0.003, 3  # a ridge has no top: the climb ends when this many steps gain only this much
COSTLY = 2e7  # steps × states³
GRADIENT_STEP = 1e-4
HESSIAN_STEP = 0.01
MAX_ITERATIONS = 40
MAX_SETBACKS = 6  # trial points in a row that are no better than the best
MAX_RESTARTS = 3  # each measures the standard errors afresh, where the last one stopped
FEW_REGRESSORS = 2  # up to this many, finite differences are quicker than filtering the regressors


class _NoProgress(Exception):
    """Ends a line search that only rounding error keeps going. scipy's next resort would swap the warning filters."""


class Solution(NamedTuple):
    params: Floats
    loglik: float
    converged: bool


def profile(errors: Floats, variance: Floats) -> tuple[float, float]:
    """The log-likelihood of these one-step errors at the best σ², and that σ²."""
    sigma2 = float(np.mean(errors**2 / variance))
    return float(-0.5 * (len(errors) * np.log(TWO_PI_E * sigma2) + np.log(variance).sum())), sigma2


class Likelihood(SARIMAX):
    """SARIMAX, with its optimiser working in coordinates where the likelihood is nearly a round bowl.

    From a good start it then needs one or two steps. `held` marks the ARMA coefficients that are not to move.
    """

    best_point: Floats  # the highest point at which the optimiser has asked for the slope
    setbacks: int  # the points that it has tried since

    def __init__(self, spec: Spec, data: Scaled, held: np.ndarray, rough: bool = False) -> None:
        self.form, self.scaled, self.k = data.form(spec), data, data.basis.shape[1]
        self.free = np.r_[np.ones(self.k, dtype=bool), ~held]
        self.held = [bool(part.any()) for part in spec.split(held)]
        # With gaps the start-up values need not come first, so `at` sums the likelihood and profiles σ² itself.
        super().__init__(
            data.series,
            data.basis if self.k else None,
            concentrate_scale=data.is_differenced,
            **model_arguments(self.form),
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
        errors, variance, result = self._filter(params, WITH_GAINS)
        predicted = through_gains(result, data.series, data.basis)[0]
        spread = np.sqrt(variance * profile(errors, variance)[1])
        return errors / spread, (data.basis - predicted)[data.counted] / spread[:, None]

    def default_starts(self) -> list[Floats]:
        """SARIMAX's own starting values. Zeros stand in where it would warn: too few values, or an explosive AR."""
        full, series = self.form, self.scaled.stationary
        spec = full._replace(d=0, D=0)
        if len(series) <= max(spec.p, 3 * spec.q):
            spec = spec._replace(p=0, q=0)
        if len(series) <= spec.m * max(spec.P, 3 * spec.Q):
            spec = spec._replace(P=0, Q=0)
        try:
            found = np.asarray(SARIMAX(series, enforce_stationarity=False, **model_arguments(spec)).start_params)
        except (np.linalg.LinAlgError, ValueError, IndexError):
            return []
        if not np.isfinite(found).all():
            return []
        start = np.zeros(full.n_arma)
        for part, values, is_ar in zip(full.split(start), spec.split(found), (True, False, True, False), strict=True):
            if not is_ar or radius(-values) < 1:
                part[: len(values)] = values
        return [start]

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
            if not np.isfinite(self.centre_loglik) or not self.free.any():
                return Solution(params, self.centre_loglik, bool(np.isfinite(self.centre_loglik)))
            self._optimise()
            reached = self.best_point
            params = self._invertible(self.transform_params(reached))
            slope = np.abs(self.score(reached)).max() / self.nobs**0.5
            # Far from the centre the coordinates no longer measure in standard errors.
            near = np.abs(reached).max() * self.nobs**0.5 < 3
            solution = Solution(params, self.loglike(reached), bool(slope < CONVERGED))
            if solution.converged and (near or solution.loglik - self.centre_loglik < self.stalled):
                break
        return solution

    def _optimise(self) -> None:
        tolerance = (ROUGH_TOLERANCE if self.rough else TOLERANCE) / self.nobs**0.5
        silent = {"disp": False, "warn_convergence": False, "return_params": True}
        with contextlib.suppress(_NoProgress):
            self.fit(
                np.zeros(len(self.best_point)),
                transformed=False,
                method="bfgs",
                maxiter=MAX_ITERATIONS,
                gtol=tolerance,
                **silent,
            )

    def covariance(self, params: Floats) -> Floats:
        """The inverse of the observed Hessian, with zeros for held coefficients. NaN where there is no maximum."""
        try:
            regressors = self._centre_on(params, move=False)
        except (np.linalg.LinAlgError, ValueError):
            return np.full((len(params), len(params)), np.nan)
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
            self.values[key] = value if np.isfinite(value) else self.centre_loglik - 1e3  # a line search needs a number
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
            self.setbacks += 1
            if self.loglike(u) >= self.loglike(self.best_point):
                self.best_point, self.setbacks = u.copy(), 0
                self.best_logliks.append(self.loglike(u))
                if (
                    len(self.best_logliks) > PATIENCE
                    and self.best_logliks[-1] - self.best_logliks[-1 - PATIENCE] < self.stalled
                ):
                    self.scores[key] = np.zeros(len(u))
            if self.setbacks >= MAX_SETBACKS:
                raise _NoProgress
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
        self.best_point, self.centre_loglik = np.zeros(len(params)), self.at(params)
        self.values: dict[bytes, float] = {self.best_point.tobytes(): self.centre_loglik}
        self.scores: dict[bytes, Floats] = {}
        self.best_logliks: list[float] = []
        self.setbacks = 0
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
