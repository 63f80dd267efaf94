"""The tests that the cycle runs, offered one at a time for a user's own series."""

from __future__ import annotations

from typing import Any

import numpy as np

from boxjenkins.base.hypothesis_test import HypothesisTest
from boxjenkins.base.least_squares import detrended, interpolated, rms, rounding_error
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.diagnostics.residual_tests import portmanteau, usual_lag
from boxjenkins.errors import InputError, one_of, whole_number
from boxjenkins.identification.periods import seasonal_period
from boxjenkins.identification.unit_roots import AROUND, MIN_LENGTH, adf, kpss, seasonal_adf, seasonal_shortest
from boxjenkins.series.timeseries import prepare
from boxjenkins.theory.spec import differenced

_GAPS = "Gaps were bridged by interpolation for this test."


@numerical
def adf_test(y: Any, *, lags: int | None = None, regression: str = "c") -> HypothesisTest:
    """The augmented Dickey-Fuller test. The null is a unit root; the p-value is MacKinnon's.

    Args:
        lags: Lagged differences in the regression. By default BIC chooses, up to the cube root of the length.
        regression: "c" for a constant, "ct" for a constant and a trend, "n" for neither.

    >>> bj.adf_test(bj.datasets.load("lynx")).rejected
    True
    """
    one_of("regression", regression, tuple(AROUND))
    lags = None if lags is None else whole_number("lags", lags)
    needed = MIN_LENGTH + 2 * (lags or 0) + (2 if regression == "ct" else 0)
    values, note = _testable(y, "ADF", needed, trend=regression == "ct")
    return adf(values, lags, regression, note=note)


@numerical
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
    values, note = _testable(y, "KPSS", max(MIN_LENGTH, (lags or 0) + 1), trend=regression == "ct")
    return kpss(values, lags, regression, note=note)


@numerical
def seasonal_adf_test(y: Any, period: int | None = None, *, lags: int | None = None) -> HypothesisTest:
    """The seasonal Dickey-Fuller test of Osborn, Chui, Smith and Birchenhall. The null is a seasonal unit root.

    It rejects far too readily when the season changes slowly, as under the airline model.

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
    values, note = _testable(y, "seasonal ADF", seasonal_shortest(m) + 2 * (lags or 0), m=m)
    if rms(differenced(values, 1, 1, m)) <= rounding_error(values):
        raise InputError("The season repeats exactly, so there is nothing to test. Take one seasonal difference.")
    return seasonal_adf(values, m, lags, note=note)


def _testable(y: Any, test: str, needed: int, *, trend: bool = False, m: int = 1) -> tuple[Floats, str]:
    values = prepare(y)[0].values
    seen = np.flatnonzero(np.isfinite(values))
    if len(seen) < needed:
        raise InputError(
            f"The {test} test needs at least {needed} values here, and the series has {len(seen)}. "
            "Use fewer lags or a longer series."
        )
    values = interpolated(values[: seen[-1] + 1], m)
    if rms(detrended(values) if trend else values - values.mean()) <= rounding_error(values):
        shape = "an exact line" if trend else "constant"
        raise InputError(f"The series is {shape}, so the {test} test has nothing to measure. It needs no test.")
    return values, _GAPS if len(seen) < len(values) else ""


@numerical
def ljung_box(y: Any, *, lags: int | None = None, fitted: int = 0, period: int | None = None) -> HypothesisTest:
    """The Ljung-Box test. The null is no autocorrelation. For a model's residuals, see `model.diagnose()`.

    Args:
        lags: By default R's rule: two seasons or 10, at most a fifth of the length, at least `fitted` + 3.
        fitted: The ARMA coefficients that were estimated to get these residuals; each takes a degree of freedom.
        period: The season for that rule; by default from the dates.

    >>> bj.ljung_box(bj.datasets.load("lynx")).rejected
    True
    """
    series, fitted = prepare(y)[0], whole_number("fitted", fitted)
    n = int(np.isfinite(series.values).sum())
    lags = (
        usual_lag(n, seasonal_period(series, period), fitted)
        if lags is None
        else whole_number("lags", lags, fitted + 1)
    )
    if lags >= n:
        raise InputError(f"Ljung-Box at lag {lags} needs more than {lags} values, and there are {n}. Use fewer lags.")
    if np.nanmin(series.values) == np.nanmax(series.values):
        raise InputError("The series is constant, so it has no autocorrelations to test. It needs no test.")
    return portmanteau(series.values, range(1, lags + 1), fitted)
