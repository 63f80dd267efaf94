"""The denominators of transfer functions, which are not linear: the likelihood is profiled over them.

SARIMAX makes every fit, at a fixed δ. Between the fits, δ is moved to where the whitened errors are least.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import optimize

from boxjenkins.base.least_squares import regress, rms
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.fitting import ROUGH, fit_model
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.transfer import SLOWEST
from boxjenkins.theory.spec import Spec, radius

MOST_ROUNDS = 20
SETTLED = 1e-4  # the gain in log-likelihood that is worth another round


@numerical
def fit_profiled(
    problem: Problem,
    spec: Spec,
    *,
    fixed: Mapping[str, float] | None = None,
    start: Floats | None = None,
    rough: bool = False,
) -> Fit:
    """As `fit_model`, and at the best stable denominators."""
    fixed = dict(fixed or {})
    deltas = problem.design.deltas
    if not deltas:
        return fit_model(problem, spec, fixed=fixed, start=start, rough=rough)
    design = with_responses(problem.design, {name: fixed[name] for name in deltas if name in fixed})
    if not _is_stable(design):
        raise InputError("fixed holds a denominator at which the effect would never fade. Give smaller values.")
    uncorrected = fixed | dict.fromkeys(deltas, 0.0)
    free = [name for name in deltas if name not in fixed]

    fit = fit_model(replace(problem, design=design), spec, fixed=uncorrected, start=start, rough=rough)
    for _ in range(MOST_ROUNDS if free and not fit.exact else 0):
        design = best_denominators(fit.problem.design, free, functools.partial(_whitened_errors, fit))
        before = fit
        fit = fit_model(replace(problem, design=design), spec, fixed=uncorrected, start=fit.arma, rough=rough)
        if fit.exact or fit.loglik - before.loglik < (ROUGH if rough else SETTLED):
            break
    design = with_responses(fit.problem.design, dict(zip(fit.names, fit.estimates.tolist(), strict=True)))
    return replace(fit, problem=replace(problem, design=design), fixed=tuple(fixed))


def refitted(fit: Fit, problem: Problem) -> Fit:
    """The same model estimated on other data, starting from these coefficients."""
    return fit_profiled(problem, fit.spec, fixed=fit.held, start=fit.arma)


def best_denominators(design: Design, names: Sequence[str], errors_of: Callable[[Design], Floats]) -> Design:
    """The design with these δ where the sum of its squared errors is least, and every effect fades."""
    first = errors_of(design)
    if not 0 < (scale := rms(first)) < np.inf:
        return design

    def moved(deltas: Floats) -> Design:
        return with_responses(design, dict(zip(names, deltas.tolist(), strict=True)))

    def errors(deltas: Floats) -> Floats:
        trial = moved(deltas)
        return errors_of(trial) / scale if _is_stable(trial) else 2 * first / scale  # worse than the start

    return moved(optimize.least_squares(errors, [design.deltas[name] for name in names], ftol=1e-7).x)


def _whitened_errors(fit: Fit, design: Design) -> Floats:
    """Under the fit's ARMA coefficients, after generalised least squares on this design."""
    trial = replace(fit, problem=replace(fit.problem, design=design))
    rows = fit.counted & np.isfinite(trial.residuals)
    return regress(trial.residuals[rows], trial.one_step.slopes[rows] / trial.one_step.spread[rows, None]).residuals


def with_responses(design: Design, values: Mapping[str, float]) -> Design:
    """With the denominators, and the numerators that their slopes are taken at, moved to these values."""

    def moved(each: Input) -> Input:
        response = each.response
        if not response.delta:
            return each
        names = each.columns
        point = [values.get(name, old) for name, old in zip(names, response.omega + response.delta, strict=True)]
        omega, delta = tuple(point[: len(response.lags)]), tuple(point[len(response.lags) :])
        return replace(each, response=replace(response, omega=omega if any(omega) else response.omega, delta=delta))

    return design.with_inputs(map(moved, design.inputs))


def _is_stable(design: Design) -> bool:
    return all(radius(-np.array(each.response.delta)) <= SLOWEST for each in design.inputs)
