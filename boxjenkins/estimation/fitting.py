"""Estimate one model: maximise SARIMAX's likelihood, from several starts if need be."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from boxjenkins.base.numerics import TWO_PI_E, Floats, numerical
from boxjenkins.errors import InputError
from boxjenkins.estimation import sarimax
from boxjenkins.estimation.fit import Fit, coefficient_names, scaled_for
from boxjenkins.estimation.noise_free import exact_autoregression
from boxjenkins.estimation.presample import Presample
from boxjenkins.estimation.sarimax import Solution
from boxjenkins.estimation.scaling import HEAVY, Scaled
from boxjenkins.estimation.screen import screen
from boxjenkins.regressors.problem import Problem
from boxjenkins.theory import arma
from boxjenkins.theory.spec import Spec

FALLBACK_STARTS = (0.0, 0.3, -0.3)  # every coefficient starts here, in turn, when no better start converged
FINE, ROUGH = 4e-7, 0.01  # how far below the top a fit may stop; the latter for an ensemble's rivals and heavy fits
LONG = 2e4  # the cost from which a start is worth improving on the presample form of the likelihood
# From such a start a fit takes three rounds at most, in 1,300 series. One that takes more crawls along a ridge, as it
# would from any other start: one daily series lost 30 seconds to that, for a candidate that was then rejected.
FEW_ROUNDS = 5


def check_sample_size(problem: Problem, spec: Spec, n_fixed: int = 0) -> None:
    count = len(coefficient_names(problem, spec)) - n_fixed
    needed = spec.n_lost + count + 1 + (spec.n_arma > 0)
    if problem.n_observed < needed:
        raise InputError(
            f"{spec.label} needs at least {needed} observed values, and the series has {problem.n_observed}: "
            f"differencing uses up {spec.n_lost}, and {count} coefficients and the variance are to be estimated. "
            "Lower the orders, use fewer regressors or bring a longer series."
        )


@numerical
def fit_model(
    problem: Problem,
    spec: Spec,
    *,
    fixed: Mapping[str, float] | None = None,
    start: Floats | None = None,
    data: Scaled | None = None,
    rough: bool = False,
    dispensable: bool = False,
) -> Fit:
    """Maximise the likelihood. `data` saves scaling the problem again; `rough` stops a little short of the top.

    A warm `start` is trusted if it converges. Otherwise the screen's values and SARIMAX's own are both tried,
    since ARMA likelihoods often have several peaks. A costly fit that is `dispensable`, as one candidate among many
    is, gets only a few rounds from its warm start.
    """
    fixed = fixed or {}
    check_sample_size(problem, spec, len(fixed))
    names = coefficient_names(problem, spec)
    n_arma = spec.n_arma
    free = np.array([name not in fixed for name in names], dtype=bool)
    params = np.array([fixed.get(name, 0.0) for name in names], dtype=float)
    if "mean" in fixed:
        params[n_arma] -= problem.transform.offset
    data = data or scaled_for(problem, spec, params, free)
    held = ~free[:n_arma]

    # An exact fit has no maximum to search for. Least squares may give one, or AR terms on the unit circle.
    exact = data.exact
    if exact:
        loglik = -data.nobs / 2 * np.log(TWO_PI_E)
        found = Solution(params[:n_arma], np.zeros(data.basis.shape[1]), sigma=1.0, loglik=loglik, converged=True)
    elif held.all():
        found = sarimax.evaluated(spec, data, params[:n_arma])._replace(converged=True)
    elif not held.any() and (recurrence := exact_autoregression(spec, data)):
        exact = recurrence.simple
        found = sarimax.evaluated(spec, data, recurrence.coefficients)._replace(converged=exact)
    else:
        tolerance = ROUGH if rough or data.cost(spec) > HEAVY else FINE
        found = _best_solution(spec, data, params[:n_arma], held, start, tolerance, dispensable=dispensable)
    if not np.isfinite(found.loglik):
        raise InputError(
            f"{spec.label} has no likelihood on this series"
            + (" at the fixed values, which must leave the AR part stationary. " if fixed else ". ")
            + "Take a unit root out by differencing, or lower the orders."
        )

    params[:n_arma] = found.coefficients
    params[n_arma + np.flatnonzero(free[n_arma:])] = data.ols + data.to_natural @ found.regression
    return Fit(
        problem=problem,
        spec=spec,
        params=params,
        fixed=tuple(fixed),
        sigma=found.sigma * data.scale,
        loglik=float(found.loglik - data.nobs * np.log(data.scale)),
        nobs=data.nobs,
        converged=found.converged,
        exact=exact,
        estimated_on=len(problem.series),
    )


def _best_solution(
    spec: Spec,
    data: Scaled,
    given: Floats,
    held: np.ndarray,
    warm: Floats | None,
    tolerance: float,
    *,
    dispensable: bool,
) -> Solution:
    """`given` has the values of the held coefficients."""

    def top_from(start: Floats, rounds: int = sarimax.MOST_ROUNDS) -> Solution:
        start = np.where(held, given, arma.admissible(spec, start))
        if data.cost(spec) > LONG or data.basis.shape[1] > spec.constant:
            start = Presample(data.form(spec), data.series, data.basis).best_start(start, held, tolerance / 2)
        return sarimax.maximise(spec, data, start, held=held, tolerance=tolerance, rounds=rounds)

    def best_of(solutions: Sequence[Solution]) -> Solution:
        # The first start wins a tie, and a converged fit is not given up for a hair.
        return max(solutions, key=lambda found: round(found.loglik + 0.01 * found.converged, 3))

    if warm is not None and dispensable and data.cost(spec) > LONG:
        return top_from(warm, FEW_ROUNDS)
    solutions = [] if warm is None else [top_from(warm)]
    if solutions and solutions[0].converged:
        return solutions[0]
    [screened] = screen(data.stationary, [spec], np.zeros(1))[1]
    solutions += [top_from(screened), top_from(sarimax.default_start(spec, data))]
    if not best_of(solutions).converged:
        solutions += [top_from(np.full(spec.n_arma, value)) for value in FALLBACK_STARTS]
    return best_of(solutions)
