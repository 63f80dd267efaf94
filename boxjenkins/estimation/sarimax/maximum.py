"""Maximum likelihood on a scaled series (see scaling.py): `SARIMAX.fit` and generalised least squares in turn.

SARIMAX fits the ARMA coefficients to the regression's errors. Given the regressors itself, it would filter the series
once more for each of them at every step of its optimiser.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX

from boxjenkins.base.least_squares import EPSILON, regress
from boxjenkins.base.locks import fork_safe_lock
from boxjenkins.base.numerics import TWO_PI_E, Floats
from boxjenkins.estimation.sarimax import coordinates
from boxjenkins.estimation.sarimax.filtering import whitened
from boxjenkins.estimation.sarimax.models import model_arguments, model_for
from boxjenkins.estimation.scaling import Scaled
from boxjenkins.theory import arma
from boxjenkins.theory.spec import Spec, radius

MOST_ROUNDS = 20
MOST_ITERATIONS = 12  # of one fit
STALLED = 0.005  # a ridge toward the unit circle has no top, so a round that gains only this much is the last
NO_LIKELIHOOD = (np.linalg.LinAlgError, ValueError, ZeroDivisionError)  # as the filter raises them at a unit root

# `fit` swaps the process's warning filters, and puts back those that it found. Two threads that overlap would leave
# the wrong ones in place.
_one_fit_at_a_time = fork_safe_lock()


class Solution(NamedTuple):
    """ARMA coefficients, with the best regression and σ for them. `loglik` is −∞ where there is no likelihood."""

    coefficients: Floats
    regression: Floats
    sigma: float
    loglik: float
    gain: float = 0.0  # in log-likelihood, by the last change of the regression
    converged: bool = False


class _HoldingAR(SARIMAX):
    """SARIMAX's map to stationarity moves all the coefficients of a factor. To hold one, a wall takes its place."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.enforce_stationarity = False  # only now, so that the filter still starts from the stationary law

    def loglike(self, params: Floats, *arguments: Any, **options: Any) -> float:
        values = self.handle_params(params, includes_fixed=len(params) == len(self.param_names))
        for prefix in ("ar.L", "ar.S"):
            if radius(-values[[name.startswith(prefix) for name in self.param_names]]) >= 1:
                return -coordinates.WALL * self.nobs
        return super().loglike(params, *arguments, **options)


def maximise(spec: Spec, data: Scaled, start: Floats, *, held: np.ndarray, tolerance: float, rounds: int) -> Solution:
    """The top that is reached from these coefficients, to within about `tolerance` in log-likelihood."""
    form = data.form(spec)
    best = evaluated(spec, data, start)
    for _ in range(rounds if np.isfinite(best.loglik) else 0):
        errors = data.series - data.basis @ best.regression
        try:
            coefficients, has_ended = _fitted(form, errors, data, best, held, tolerance)
        except NO_LIKELIHOOD:
            break
        found = evaluated(spec, data, arma.invertible(form, coefficients, held), best.regression)
        if not found.loglik > best.loglik - tolerance:
            break
        is_stalled = found.loglik - best.loglik < STALLED
        best = found
        if is_stalled or (has_ended and found.gain < tolerance / 2):
            return best._replace(converged=True)
    return best


def evaluated(spec: Spec, data: Scaled, coefficients: Floats, before: Floats | None = None) -> Solution:
    """At these ARMA coefficients, by SARIMAX's filter and generalised least squares."""
    regression = np.zeros(data.basis.shape[1]) if before is None else before
    nothing = Solution(coefficients, regression, np.nan, -np.inf)
    if not arma.is_stationary(spec, coefficients):
        return nothing
    try:
        errors, variances = whitened(data.form(spec), coefficients, data.series - data.basis @ regression, data.basis)
        gls = regress(errors[:, 0], errors[:, 1:])
    except NO_LIKELIHOOD:
        return nothing
    loglik, sigma2 = profile(gls.residuals, variances)
    gain = loglik - profile(errors[:, 0], variances)[0]
    return Solution(coefficients, regression + gls.coefficients, sigma2**0.5, loglik, gain)


def profile(errors: Floats, variances: Floats) -> tuple[float, float]:
    """The log-likelihood of whitened errors at the best σ², or −∞ where there is none, and that σ²."""
    sigma2 = float(np.maximum(errors @ errors / len(errors), EPSILON**2))  # between its gaps, a series can be exact
    loglik = float(-0.5 * (len(errors) * np.log(TWO_PI_E * sigma2) + np.log(variances).sum()))
    return loglik if np.isfinite(loglik) else -np.inf, sigma2


def _fitted(
    form: Spec, errors: Floats, data: Scaled, start: Solution, held: np.ndarray, tolerance: float
) -> tuple[Floats, bool]:
    """The ARMA coefficients by `SARIMAX.fit`, and whether it stopped of its own accord."""
    # SARIMAX takes the first rows for the start-up. Where gaps put that off, it would count later ones toward σ².
    concentrated = not (np.isfinite(errors) & ~data.counted)[form.n_lost :].any()
    holds_ar = any(part.any() for part in form.split(held)[::2])
    kind = _HoldingAR if holds_ar else SARIMAX
    model = model_for(form, errors, is_whole=bool(data.counted.all()), concentrated=concentrated, kind=kind)
    params = start.coefficients if concentrated else np.append(start.coefficients, start.sigma**2)
    fixed = {model.param_names[k]: params[k] for k in np.flatnonzero(held)}
    iterations: list[Floats] = []
    options = coordinates.optimiser_options(len(errors), len(params) - len(fixed), tolerance)
    with _one_fit_at_a_time, model.fix_params(fixed):
        params = model.fit(
            params,
            includes_fixed=True,
            return_params=True,
            maxiter=MOST_ITERATIONS,
            callback=iterations.append,
            disp=False,
            warn_convergence=False,
            **options,
        )
    return params[: form.n_arma], len(iterations) < MOST_ITERATIONS


def default_start(spec: Spec, data: Scaled) -> Floats:
    """SARIMAX's own starting values. Zeros stand in where it would warn: too few values, or an explosive AR."""
    series = data.stationary
    start = np.zeros(spec.n_arma)
    usable = spec._replace(d=0, D=0)
    if len(series) <= max(spec.p, 3 * spec.q):
        usable = usable._replace(p=0, q=0)
    if len(series) <= spec.m * max(spec.P, 3 * spec.Q):
        usable = usable._replace(P=0, Q=0)
    try:
        found = np.asarray(SARIMAX(series, enforce_stationarity=False, **model_arguments(usable)).start_params)
    except (np.linalg.LinAlgError, ValueError, IndexError):
        return start
    for part, values, is_ar in zip(spec.split(start), usable.split(found), (True, False, True, False), strict=True):
        if np.isfinite(values).all() and (not is_ar or radius(-values) < 1):
            part[: len(values)] = values
    return start
