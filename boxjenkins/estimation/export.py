"""A fit in the forms that users take away: a table of coefficients, a line of code, a statsmodels result."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.base.hypothesis_test import Z
from boxjenkins.base.numerics import numerical
from boxjenkins.estimation import sarimax
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.responses import responses_of
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.transfer import Lags, Transfer
from boxjenkins.theory.equation import write_equation
from boxjenkins.theory.spec import Spec

Kept = Mapping[str, Any]  # the arguments that bear on the forecasts alone: bounds, distribution and variance


@numerical
def coefficient_table(fit: Fit) -> pd.DataFrame:
    estimates, errors = fit.estimates, fit.std_errors
    z = estimates / errors
    columns = {"estimate": estimates, "std_error": errors, "z": z, "p_value": 2 * special.ndtr(-np.abs(z))}
    return pd.DataFrame(columns | {"lower": estimates - Z * errors, "upper": estimates + Z * errors}, index=fit.names)


def equation(fit: Fit, *, most: float = math.inf, **style: Any) -> str:
    """Regressors without lags are written as one sum, in plain text, if there are more than `most`."""
    design = fit.problem.design
    lagged = [each for each in design.needed_inputs if each.is_lagged]
    transfers = [(r.name, r.numerator, r.delta) for each in lagged for r in responses_of(fit, each)]
    others = set(design.names).difference(*(each.columns for each in lagged))
    regression = {name: value for name, value in zip(fit.names, fit.params.tolist(), strict=True) if name in others}
    style |= {"boxcox_lambda": fit.problem.transform.lam, "transfers": transfers}
    return write_equation(fit.process, regression=regression, as_sum=len(regression) > most, **style)


def estimate_call(spec: Spec, design: Design, lam: float | None, fixed: Mapping[str, float], kept: Kept) -> str:
    """The call to `estimate` that fits this model to `y`, and to `exog` if it has regressors."""
    arguments = ["y", str(spec.order)]
    if spec.is_seasonal:
        arguments.append(str(spec.seasonal_order))
    if design.exog_names:
        arguments.append("exog=exog")
        if lags := lags_argument(design.lags):
            arguments.append(lags)
    if design.terms:
        arguments.append(f"terms=[{', '.join(f'bj.{term!r}' for term in design.terms)}]")
    if spec.constant != (spec.d + spec.D == 0):
        arguments.append(f"constant={spec.constant}")
    if lam is not None:
        arguments.append(f"transform={lam or 'log'!r}")
    if fixed:
        arguments.append(f"fixed={fixed!r}")
    arguments += [f"{name}={value!r}" for name, value in kept.items()]
    return f"bj.estimate({', '.join(arguments)})"


def lags_argument(lags: Lags) -> str:
    """`lags=…`, or nothing if there are none."""
    forms = {name: list(form) if isinstance(form, tuple) else form for name, form in lags}
    listed = [f"{name!r}: {'bj.' if isinstance(form, Transfer) else ''}{form!r}" for name, form in forms.items()]
    return f"lags={{{', '.join(listed)}}}" if listed else ""


@numerical
def to_statsmodels(fit: Fit) -> Any:
    """The constant becomes SARIMAX's intercept, c = μ·φ(1)·Φ(1), so that forecasting needs no column for it."""
    spec, problem, n_arma = fit.spec, fit.problem, fit.spec.n_arma
    params, slopes = fit.estimates - fit.denominators, np.eye(len(fit.params))
    if spec.constant:
        ar, _, sar, _ = spec.split(params)
        ordinary, seasonal, steps = 1 - ar.sum(), 1 - sar.sum(), spec.m**spec.D
        by_factor = np.repeat([-seasonal, 0.0, -ordinary, 0.0], [spec.p, spec.q, spec.P, spec.Q])
        slopes[n_arma, : n_arma + 1] = steps * np.append(params[n_arma] * by_factor, ordinary * seasonal)
        params[n_arma] *= steps * ordinary * seasonal
    order = np.roll(np.arange(len(params)), -n_arma)
    index = problem.series.index
    if isinstance(index, pd.DatetimeIndex) and (regular := pd.DatetimeIndex(index, freq="infer")).freq:
        index = regular
    elif pd.api.types.is_integer_dtype(index) and len(index) > 1:
        index = pd.RangeIndex(index[0], index[-1] + 1, index[1] - index[0], name=index.name)
    elif not isinstance(index, pd.PeriodIndex):  # statsmodels cannot continue dates that pandas has no name for
        index = pd.RangeIndex(len(index))
    values = pd.Series(problem.values + problem.transform.offset, index=index, name=problem.series.name)
    exog = pd.DataFrame(problem.regressors, index=index, columns=list(problem.design.names), copy=True)
    covariance = slopes[order] @ fit.covariance @ slopes[order].T
    return sarimax.results(
        spec,
        values,
        exog,
        params=params[order],
        covariance=covariance,
        sigma2=fit.sigma**2,
        counted=fit.counted,
        n_params=fit.n_params,
        later_exog=functools.partial(_later_exog, problem) if problem.design.terms else None,
    )


def _later_exog(problem: Problem, given: Any, h: int) -> Any:
    """statsmodels' `exog` for h steps, with the columns of the terms filled in if the caller has left them out."""
    design, series, n = problem.design, problem.series, len(problem.series)
    found = {name for term in design.found for name in term._column_names(series)}
    terms = {name for term in design.terms for name in term._column_names(series)}
    supplied = np.zeros(0) if given is None else np.asarray(given, dtype=float)
    for own in (found, terms):
        is_own = np.isin(design.names, list(own))
        if own and supplied.size == h * np.count_nonzero(~is_own):
            columns = np.empty((h, len(design.names)))
            only_terms = dataclasses.replace(design.keeping(series, own), regressors=design.terms)
            columns[:, is_own] = only_terms.matrix(series, range(n, n + h))
            columns[:, ~is_own] = supplied.reshape(h, np.count_nonzero(~is_own))
            return columns
    return given
