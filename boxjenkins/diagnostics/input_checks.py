"""Whether the residuals still hold something of an input (Box, Jenkins and Reinsel, section 12.3)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special
from statsmodels.tsa.stattools import ccovf

from boxjenkins.base.least_squares import lagged, residuals, rms, standardised, usual_lags
from boxjenkins.base.numerics import Floats
from boxjenkins.estimation.fit import Fit
from boxjenkins.regressors.inputs import Input

LAGS, VALUES_PER_LAG = 12, 8
WHITENING_LAGS = 6
FEWEST = 24  # residuals


class InputCheck(NamedTuple):
    """The residuals against one prewhitened input.

    Attributes:
        p_value: Of the portmanteau test at the lags from 0 on.
        gain: The share that modelling them would take off the one-step errors, beyond chance.
        lag: That of the largest correlation.
        feedback_p_value: Of the largest correlation with later values of the input, by Bonferroni's bound.
    """

    name: str
    p_value: float
    gain: float
    lag: int
    feedback_p_value: float


def cross_correlations(y: Floats, x: Floats, most: int) -> tuple[Floats, int]:
    """At the lags from −most to most, positive where x leads; and the number of dates that both have."""
    both = np.isfinite(y) & np.isfinite(x)
    y, x = (np.nan_to_num(standardised(np.where(both, each, np.nan))) for each in (y, x))
    n = int(both.sum())
    return _mean_products(y, x, most) * len(y) / n, n


def _mean_products(y: Floats, x: Floats, most: int) -> Floats:
    """Of y and x so many steps before, at the lags from −most to most."""
    x_leads, y_leads = (ccovf(*pair, adjusted=False, demean=False)[: most + 1] for pair in ((y, x), (x, y)))
    return np.r_[y_leads[:0:-1], x_leads]


def largest_p_value(correlations: Floats, n: int) -> float:
    """The chance of any as large as the largest, if one of the two series is white noise and they are unrelated."""
    return float(min(2 * len(correlations) * special.ndtr(-np.abs(correlations).max() * n**0.5), 1.0))


def whitened(fit: Fit) -> tuple[Floats, Floats]:
    """The residuals that the estimates rest on, and the free regression columns after the same filter."""
    rows = np.flatnonzero(fit.counted[: fit.estimated_on])
    columns = fit.one_step.slopes[rows] / fit.one_step.spread[rows, None]
    usable = np.isfinite(columns).all(axis=1) & np.isfinite(fit.residuals[rows])
    return fit.residuals[rows][usable], columns[usable]


def check_inputs(fit: Fit) -> list[InputCheck]:
    """Each input that is one column of numbers."""
    inputs = [each for each in fit.problem.design.needed_inputs if len(each.base_columns) == 1]
    checks = [] if fit.exact or fit.nobs < FEWEST else [_check(fit, each) for each in inputs]
    return [check for check in checks if check is not None]


def _check(fit: Fit, each: Input) -> InputCheck | None:
    series, response = fit.problem.series, each.response
    shocks = _prewhitened(each.unbroken[series.steps - each.first_step], fit.spec.m)
    if shocks is None or (np.isfinite(shocks) & np.isfinite(fit.residuals)).sum() < FEWEST:
        return None
    most = min(max(LAGS, response.lags[0] + LAGS // 2), fit.nobs // VALUES_PER_LAG + len(each.columns))
    r, n = cross_correlations(fit.residuals, shocks, most)
    df = most + 1 - sum(lag <= most for lag in response.lags) - len(response.delta)
    if df < 1:
        return None
    # A few large residuals beside a few promotions would pass for much, so each lag has the variance that it shows.
    variances = _variances(fit.residuals, shocks, most)
    scaled = r / np.sqrt(np.maximum(variances, 1.0))
    statistic = n * float(scaled[most:] @ scaled[most:])
    explained = min(max(float(r[most:] @ r[most:]) - df / n, 0.0), 1.0)
    return InputCheck(
        name=each.name,
        p_value=float(special.chdtrc(df, statistic)),
        gain=1 - (1 - explained) ** 0.5,
        lag=int(np.abs(scaled[most:]).argmax()),
        feedback_p_value=largest_p_value(scaled[:most], n),
    )


def _variances(y: Floats, x: Floats, most: int) -> Floats:
    """Of each cross-correlation, times n."""
    y, x = (np.nan_to_num(standardised(each)) ** 2 for each in (y, x))
    return _mean_products(y, x, most)


def _prewhitened(values: Floats, m: int) -> Floats | None:
    """What an autoregression with a trend leaves, or None if that is nothing."""
    values, lags = standardised(values), usual_lags(len(values), m, WHITENING_LAGS)
    start = lags[-1]
    left = residuals(values[start:], np.column_stack([lagged(values, lags, start), np.arange(start, len(values))]))
    return np.r_[np.full(start, np.nan), left] if rms(left) > 1e-6 else None
