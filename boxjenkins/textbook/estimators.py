"""Four estimators of a regression with ARIMA errors, side by side (Brockwell and Davis, section 6.6).

statsmodels' own iteration, `tsa.arima.estimators.gls`, leaves the seasonal coefficients out of its GLS step and
takes no gaps. So the two steps alternate here, each through SARIMAX.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.auto import estimate
from boxjenkins.base.least_squares import regress, rms
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.errors import InputError, warn
from boxjenkins.estimation.fit import Fit, regression_columns
from boxjenkins.estimation.fitting import fit_model
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.transform import BoxCox

SETTLED = 1e-3  # in standard errors: about as near as the ARMA step comes to its own maximum
MAX_ROUNDS = 50  # a handful is usual


class _Line(NamedTuple):
    coefficients: Floats
    std_errors: Floats


@numerical
def compare_estimators(
    y: Any,
    order: Sequence[int],
    seasonal_order: Sequence[int] | None = None,
    *,
    exog: Any = None,
    terms: Any = (),
    constant: bool | str = "auto",
    transform: str | float | None = None,
) -> pd.DataFrame:
    """The coefficients of the model that `estimate` fits with these arguments, by four methods.

    The columns are an `estimate` and a `std_error` under each of:

    - "ols": least squares, after any differencing. Its standard errors suppose the errors uncorrelated.
    - "gls": generalised least squares, at the ARMA model fitted to the OLS residuals.
    - "iterated_gls": those two steps in turn, until the coefficients settle.
    - "ml": joint maximum likelihood, as in `estimate`.

    The first three divide the sum of squares by n − k, as R's `lm` and `nlme::gls` do.

    >>> table = bj.compare_estimators(bj.datasets.load("lake_huron_annual"), (2, 0, 0), terms=bj.Trend())
    >>> table.loc["trend", "ols"].round(4).tolist(), table.loc["trend", "ml"].round(4).tolist()
    ([-0.0242, 0.004], [-0.0216, 0.0081])
    """
    fit = estimate(y, order, seasonal_order, exog=exog, terms=terms, constant=constant, transform=transform)._fit
    n_arma = fit.spec.n_arma
    if len(fit.params) == n_arma:
        raise InputError(f"{fit.label} has no regression to estimate. Give exog, or terms such as bj.Trend().")
    if fit.noise_free:
        raise InputError(f"{fit.label} fits the series exactly, so the estimators cannot differ. Call bj.estimate.")

    ols = _least_squares(fit, np.zeros(n_arma))
    first = _errors(fit, ols, None)
    gls = _least_squares(fit, first.arma)
    last, iterated = _iterate(fit, first, gls)

    def column(line: _Line, errors: Fit | None) -> tuple[Floats, Floats]:
        arma = np.full((2, n_arma), np.nan) if errors is None else (errors.arma, errors.std_errors)
        estimates = dataclasses.replace(fit, params=np.r_[arma[0], line.coefficients]).estimates
        return estimates, np.r_[arma[1], line.std_errors]

    methods = {
        "ols": column(ols, None),
        "gls": column(gls, first),
        "iterated_gls": column(iterated, last),
        "ml": (fit.estimates, fit.std_errors),
    }
    columns = pd.MultiIndex.from_product([list(methods), ["estimate", "std_error"]], names=["method", None])
    return pd.DataFrame(np.vstack(list(methods.values())).T, index=fit.names, columns=columns)


def _least_squares(fit: Fit, arma: Floats) -> _Line:
    """GLS at these ARMA coefficients: least squares on what the Kalman filter cannot predict."""
    coefficients, rows = fit.params[fit.spec.n_arma :], fit.counted
    prediction = dataclasses.replace(fit, params=np.r_[arma, coefficients]).one_step
    target = ((fit.problem.values - prediction.mean) / prediction.spread)[rows]
    columns = prediction.slopes[rows] / prediction.spread[rows, None]
    change, residuals, _, root = regress(target, columns)
    sigma = rms(residuals) * np.sqrt(len(target) / (len(target) - len(change)))
    return _Line(coefficients + change, sigma * np.linalg.norm(root, axis=1))


def _errors(fit: Fit, line: _Line, start: Floats | None) -> Fit:
    """The ARIMA model of what this regression leaves."""
    left = fit.problem.values - regression_columns(fit.problem, fit.spec) @ line.coefficients
    problem = Problem(dataclasses.replace(fit.problem.series, values=left), Design(), BoxCox())
    return fit_model(problem, fit.spec._replace(constant=False), start=start)


def _iterate(fit: Fit, errors: Fit, line: _Line) -> tuple[Fit, _Line]:
    for _ in range(MAX_ROUNDS):
        errors, before = _errors(fit, line, errors.arma), line
        line = _least_squares(fit, errors.arma)
        if (np.abs(line.coefficients - before.coefficients) <= SETTLED * line.std_errors).all():
            break
    else:
        warn(f"Iterated GLS had not settled after {MAX_ROUNDS} rounds. Trust the maximum-likelihood column.")
    return errors, line
