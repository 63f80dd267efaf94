"""Tests of whether a series needs differencing."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special
from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp
from statsmodels.tsa.stattools import adfuller, kpss

from boxjenkins.errors import InputError, one_of, whole_number
from boxjenkins.hypothesis_test import LEVELS, HypothesisTest
from boxjenkins.identification.least_squares import (
    detrended,
    filled,
    lagged,
    nested_deviances,
    rms,
    rounding_error,
    standardised,
)
from boxjenkins.identification.periods import seasonal_period
from boxjenkins.numerics import Floats, quietly
from boxjenkins.series.timeseries import prepare
from boxjenkins.spec import differenced

SHORTEST = 6  # the Dickey-Fuller regression has two coefficients and loses a value
MOST_LAGS = 24  # ∛n keeps growing, but further lags only cost time and memory
SEASONAL_LAGS = 3
_AROUND = {"n": "around zero", "c": "around a constant", "ct": "around a linear trend"}
_GAPS = "Gaps were bridged by interpolation for this test."


@quietly
def adf_test(y: Any, *, lags: int | None = None, regression: str = "c") -> HypothesisTest:
    """The augmented Dickey-Fuller test. The null is a unit root; the p-value is MacKinnon's.

    Args:
        lags: Lagged differences in the regression. By default BIC chooses, up to the cube root of the length.
        regression: "c" for a constant, "ct" for a constant and a trend, "n" for neither.

    >>> bj.adf_test(bj.datasets.load("lynx")).rejected
    True
    """
    one_of("regression", regression, tuple(_AROUND))
    lags = None if lags is None else whole_number("lags", lags)
    values, note = _testable(y, "ADF", SHORTEST + 2 * (lags or 0) + 2 * (regression == "ct"), regression == "ct")
    return adf(values, lags, regression, note=note)


@quietly
def kpss_test(y: Any, *, lags: int | None = None, regression: str = "c") -> HypothesisTest:
    """The KPSS test. The null is stationarity; the table gives p-values from 0.01 to 0.10 only.

    Args:
        lags: Lags in the long-run variance. By default ⌊3√n/13⌋, as in R's forecast package.
        regression: "c" for stationarity around a constant, "ct" around a trend.

    >>> bj.kpss_test(bj.datasets.load("airline")).rejected
    True
    """
    one_of("regression", regression, ("c", "ct"))
    lags = None if lags is None else whole_number("lags", lags)
    values, note = _testable(y, "KPSS", max(SHORTEST, (lags or 0) + 1), regression == "ct")
    return stationarity(values, lags, regression, note=note)


@quietly
def seasonal_adf_test(y: Any, period: int | None = None, *, lags: int | None = None) -> HypothesisTest:
    """The seasonal Dickey-Fuller test of Osborn, Chui, Smith and Birchenhall. The null is a seasonal unit root.

    Args:
        period: The steps in a cycle; by default from the dates.
        lags: Lagged values of the doubly differenced series. By default BIC chooses, up to 3.

    >>> bj.seasonal_adf_test(np.log(bj.datasets.load("uk_gas"))).null
    'the series has a seasonal unit root'
    """
    m = seasonal_period(prepare(y)[0], period)
    if m < 2:
        raise InputError("The seasonal test needs a period of 2 or more. Give one, e.g. period=12 for monthly data.")
    lags = None if lags is None else whole_number("lags", lags)
    values, note = _testable(y, "seasonal ADF", seasonal_shortest(m) + 2 * (lags or 0), False, m)
    if rms(differenced(values, 1, 1, m)) <= rounding_error(values):
        raise InputError("The season repeats exactly, so there is nothing to test. Take one seasonal difference.")
    return seasonal_adf(values, m, lags, note=note)


def _testable(y: Any, test: str, needed: int, trend: bool, m: int = 1) -> tuple[Floats, str]:
    values = prepare(y)[0].values
    seen = np.flatnonzero(np.isfinite(values))
    if len(seen) < needed:
        raise InputError(
            f"The {test} test needs at least {needed} values here, and the series has {len(seen)}. "
            "Use fewer lags or a longer series."
        )
    values = filled(values[: seen[-1] + 1], m)
    if rms(detrended(values) if trend else values - values.mean()) <= rounding_error(values):
        shape = "an exact line" if trend else "constant"
        raise InputError(f"The series is {shape}, so the {test} test has nothing to measure. It needs no test.")
    return values, _GAPS * (len(seen) < len(values))


def adf(
    values: Floats, lags: int | None = None, regression: str = "c", *, of: str = "", integrated: int = 1, note: str = ""
) -> HypothesisTest:
    """`integrated` counts the series and the regressors taken out of it: Engle and Granger's tables allow for them."""
    n = len(values)
    values = values / rms(values) if regression == "n" else standardised(values)
    change = np.diff(values)
    if lags is None:
        # adfuller's own choice builds a full OLS result for each lag, which triples the time of a short fit.
        most = max(min(int(np.cbrt(n) + 1e-9), MOST_LAGS, n // 2 - len(regression) - 3), 0)
        base = np.column_stack([values[most:-1], np.arange(most, n - 1)[:, None][:, : regression == "ct"]])
        history = lagged(change, range(1, most + 1), most)
        deviances = nested_deviances(change[most:], base, history, constant=regression != "n")
        lags = int(np.argmin(deviances + np.arange(most + 1) * np.log(n - 1 - most)))
    if rms(change - change.mean()) <= rounding_error(values):
        statistic = 0.0  # an exact line never turns back
    else:
        statistic = float(np.nan_to_num(adfuller(values, lags, regression, autolag=None)[0], posinf=1e6, neginf=-1e6))
    critical = mackinnoncrit(integrated, regression, n - 1 - lags)
    return HypothesisTest(
        f"ADF test{of}",
        statistic,
        float(mackinnonp(statistic, regression, integrated)),
        dict(zip(LEVELS, map(float, critical[::-1]), strict=True)),
        "the series has a unit root",
        f"the series is stationary {_AROUND[regression]}",
        lags,
        note=note,
    )


def stationarity(
    values: Floats, lags: int | None = None, regression: str = "c", *, of: str = "", note: str = ""
) -> HypothesisTest:
    lags = int(3 * len(values) ** 0.5 / 13) if lags is None else lags
    statistic, p_value, _, critical = kpss(standardised(values), regression, lags)
    bound = {0.01: "The p-value is 0.01 or less.", 0.1: "The p-value is 0.10 or more."}.get(float(p_value), "")
    return HypothesisTest(
        f"KPSS test{of}",
        float(statistic),
        float(p_value),
        {level: critical[level] for level in LEVELS},
        f"the series is stationary {_AROUND[regression]}",
        "the series wanders, or is very persistent",
        lags,
        note=f"{bound} {note}".strip(),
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
        history = lagged(target, range(1, most + 1), most)
        deviances = nested_deviances(target[most:], levels[most:], history, constant=False)
        lags = int(np.argmin(deviances + np.arange(most + 1) * np.log(len(target) - most)))
    columns = np.column_stack([lagged(target, range(1, lags + 1), lags), levels[lags:], target[lags:]])
    r = np.asarray(np.linalg.qr(columns, mode="r"))
    spread = max(abs(r[-1, -1]), 1e-12) / np.sqrt(len(columns) - lags - 2)
    statistic, centre = float(r[-2, -1] * np.sign(r[-2, -2]) / spread), -np.sqrt(2 / m) / 3
    return HypothesisTest(
        "Seasonal ADF test",
        statistic,
        float(special.ndtr(statistic - centre)),
        {name: float(centre + special.ndtri(level)) for name, level in LEVELS.items()},
        "the series has a seasonal unit root",
        "the series has no seasonal unit root",
        lags,
        note=note,
    )
