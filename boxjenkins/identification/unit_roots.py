"""Tests of whether a series needs differencing."""

from __future__ import annotations

import inspect

import numpy as np
from scipy import special
from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp
from statsmodels.tsa.stattools import adfuller

from boxjenkins.base.hypothesis_test import LEVEL, LEVELS, HypothesisTest
from boxjenkins.base.least_squares import (
    detrended,
    lagged,
    lengths,
    nested_deviances,
    regress,
    rms,
    rounding_error,
    span,
    standardised,
)
from boxjenkins.base.numerics import Floats
from boxjenkins.identification.correlogram import autocorrelations
from boxjenkins.theory.spec import differenced

MIN_LENGTH = 6  # the Dickey-Fuller regression has two coefficients and loses a value
MOST_LAGS = 24  # ∛n keeps growing, but further lags only cost time and memory
SEASONAL_LAGS = 3
NEGLIGIBLE = 1e-9  # of a standardised series: what a regression leaves below this is rounding error
KPSS_LEVELS = (0.10, 0.05, 0.025, 0.01)
KPSS_POINTS = {"c": (0.347, 0.463, 0.574, 0.739), "ct": (0.119, 0.146, 0.176, 0.216)}
OVER_REJECTS = (
    "This test also rejects a true seasonal unit root when the season changes only slowly, as it does under the "
    "airline model. A rejection alone is no reason to leave a strong season undifferenced."
)
_AS_TUPLE = {"result_object": False} if "result_object" in inspect.signature(adfuller).parameters else {}  # from 0.15
SEASONAL_TEST = "Seasonal ADF test"
AROUND = {"n": "around zero", "c": "around a constant", "ct": "around a linear trend"}


def adf(
    values: Floats, lags: int | None = None, regression: str = "c", *, of: str = "", integrated: int = 1, note: str = ""
) -> HypothesisTest:
    """statsmodels' `adfuller`, with Engle and Granger's tables if `integrated` counts regressors beside the series.

    The lags are those of its `autolag="BIC"`. That would keep a regression for each, which on a long series takes
    hundreds of megabytes.
    """
    n = len(values)
    values = values / rms(values) if regression == "n" else standardised(values)
    change = np.diff(values)
    if lags is None:
        most = max(min(int(np.cbrt(n) + 1e-9), MOST_LAGS, n // 2 - len(regression) - 3), 0)
        base = _dickey_fuller_columns(values, 0, regression)[most:]
        lags = _lags_by_bic(change[most:], base, lagged(change, range(1, most + 1), most))
    columns = _dickey_fuller_columns(values, lags, regression)
    with_target = np.column_stack([columns, change[lags:]])
    if rms(change - change.mean()) <= rounding_error(values):
        statistic = 0.0  # an exact line never turns back
    elif span(with_target, redundant=NEGLIGIBLE)[0].shape[1] < with_target.shape[1]:
        statistic = _last_t_ratio(change[lags:], columns)  # without noise, adfuller warns and divides rounding errors
    else:
        statistic = float(adfuller(values, lags, regression, autolag=None, **_AS_TUPLE)[0])
    critical = mackinnoncrit(integrated, regression, n - 1 - lags)
    return HypothesisTest(
        name=f"ADF test{of}",
        statistic=statistic,
        p_value=float(mackinnonp(statistic, regression, integrated)),
        critical_values=dict(zip(LEVELS, map(float, critical[::-1]), strict=True)),
        null="the series has a unit root",
        alternative=f"the series is stationary {AROUND[regression]}",
        lags=lags,
        note=note,
    )


def _lags_by_bic(target: Floats, base: Floats, history: Floats) -> int:
    deviances = nested_deviances(target, base, history, constant=False)
    return int(np.argmin(deviances + np.arange(len(deviances)) * np.log(len(target))))


def _dickey_fuller_columns(values: Floats, lags: int, regression: str) -> Floats:
    """The constant and trend if any, the lagged differences, and last the lagged level."""
    time = np.arange(lags, len(values) - 1) / len(values)
    powers = time[:, None] ** np.arange({"n": 0, "c": 1, "ct": 2}[regression])
    return np.column_stack([powers, lagged(np.diff(values), range(1, lags + 1), lags), values[lags:-1]])


def _last_t_ratio(target: Floats, columns: Floats) -> float:
    """Of the last column, by least squares. Where nothing is left but rounding error, no last digit decides it."""
    others = columns[:, :-1][:, lengths(columns[:, :-1]) > NEGLIGIBLE]
    partial = regress(np.column_stack([columns[:, -1], target]), others, redundant=NEGLIGIBLE)
    column, rest = partial.residuals.T
    rank = partial.basis.shape[1]
    if rms(column) <= NEGLIGIBLE or rms(rest) <= NEGLIGIBLE * rms(target):
        return 0.0
    slope = column @ rest / (column @ column)
    unexplained = max(np.linalg.norm(rest - slope * column), NEGLIGIBLE * np.linalg.norm(rest))
    return float(slope * np.linalg.norm(column) / unexplained * np.sqrt(len(target) - rank - 1))


def kpss(
    values: Floats, lags: int | None = None, regression: str = "c", *, of: str = "", note: str = ""
) -> HypothesisTest:
    """Kwiatkowski, Phillips, Schmidt and Shin (1992), equation 13 and table 1.

    statsmodels' version warns whenever the statistic lies off the table, as it mostly does, and only the process-wide
    filters could silence that.
    """
    n = len(values)
    lags = int(3 * n**0.5 / 13) if lags is None else lags
    errors = standardised(detrended(values) if regression == "ct" else values)
    bartlett = 1 - np.arange(1, lags + 1) / (lags + 1)
    long_run_variance = 1 + 2 * bartlett @ autocorrelations(errors, lags)[1:]
    statistic = float(np.sum(np.cumsum(errors) ** 2) / (n * n * long_run_variance))
    p_value = float(np.interp(statistic, KPSS_POINTS[regression], KPSS_LEVELS))
    critical = dict(zip(KPSS_LEVELS, KPSS_POINTS[regression], strict=True))
    bound = {0.01: "The p-value is 0.01 or less.", 0.1: "The p-value is 0.10 or more."}.get(p_value, "")
    return HypothesisTest(
        name=f"KPSS test{of}",
        statistic=statistic,
        p_value=p_value,
        critical_values={name: critical[level] for name, level in LEVELS.items()},
        null=f"the series is stationary {AROUND[regression]}",
        alternative="the series wanders, or is very persistent",
        lags=lags,
        note=f"{bound} {note}".strip(),
        p_value_is={0.01: "at most", 0.1: "at least"}.get(p_value, "exact"),
    )


def seasonal_shortest(m: int) -> int:
    """One cycle goes to the difference, and the regression needs another and a few values more."""
    return 2 * m + 5


def seasonal_adf(values: Floats, m: int, lags: int | None = None, *, note: str = "") -> HypothesisTest:
    """The t-ratio of Δy[t−m] in the regression of ΔΔₘy[t] on it, on Δₘy[t−1] and on its own lags.

    Under the null it is Dickey, Hasza and Fuller's statistic, a ratio of sums over m independent random walks.
    Expanding that ratio gives a normal law with mean −√2/(3√m), which is within 0.05 of the tabled 5% points.
    """
    values = standardised(values)
    target = differenced(values, 1, 1, m)
    levels = np.column_stack([differenced(values, 0, 1, m)[:-1], np.diff(values)[:-m]])
    if lags is None:
        most = min(SEASONAL_LAGS, (len(target) - 4) // 4)
        lags = _lags_by_bic(target[most:], levels[most:], lagged(target, range(1, most + 1), most))
    columns = np.column_stack([lagged(target, range(1, lags + 1), lags), levels[lags:]])
    statistic, centre = _last_t_ratio(target[lags:], columns), -np.sqrt(2 / m) / 3
    p_value = float(special.ndtr(statistic - centre))
    return HypothesisTest(
        name=SEASONAL_TEST,
        statistic=statistic,
        p_value=p_value,
        critical_values={name: float(centre + special.ndtri(level)) for name, level in LEVELS.items()},
        null="the series has a seasonal unit root",
        alternative="the series has no seasonal unit root",
        lags=lags,
        note=f"{OVER_REJECTS} {note}".strip() if p_value < LEVEL else note,
    )
