"""Tests of whether residuals are the white noise that the model supposes. NaN marks a gap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.stattools import breakvar_heteroskedasticity_test

from boxjenkins.errors import InputError, whole_number
from boxjenkins.hypothesis_test import LEVELS, HypothesisTest, chi_squared_test
from boxjenkins.identification.correlogram import autocorrelations
from boxjenkins.identification.least_squares import rms, standardised
from boxjenkins.identification.periods import seasonal_period
from boxjenkins.numerics import Floats, quietly
from boxjenkins.series.timeseries import prepare

SHORTEST = 8  # fewer residuals say nothing about their shape
OUTLIER_LEVEL = 0.02  # the chance that a sound series has any residual marked


@quietly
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


def usual_lag(n: int, m: int, fitted: int) -> int:
    """The rule of R's checkresiduals."""
    return max(min(2 * m if m > 1 else 10, round(n / 5)), fitted + 3)


def ljung_box_terms(residuals: Floats, lags: Sequence[int]) -> Floats:
    """What each lag adds to the statistic. statsmodels' test takes neither gaps nor a choice of lags."""
    n, at = int(np.isfinite(residuals).sum()), np.asarray(lags, dtype=int)
    return n * (n + 2) * autocorrelations(residuals, int(at.max(initial=0)))[at] ** 2 / (n - at)


def portmanteau(residuals: Floats, lags: Sequence[int], fitted: int, where: str = "") -> HypothesisTest:
    name, null = f"Ljung-Box test{where}", f"there is no autocorrelation{where}"
    if len(lags) <= fitted or lags[-1] >= np.isfinite(residuals).sum():
        return untested(name, null)
    statistic = float(ljung_box_terms(residuals, lags).sum())
    return chi_squared_test(
        name, statistic, len(lags) - fitted, null, f"there is autocorrelation{where}", lags=lags[-1]
    )


def normality(residuals: Floats) -> HypothesisTest:
    name, null, seen = "Jarque-Bera test", "the residuals are normal", residuals[np.isfinite(residuals)]
    if len(seen) < SHORTEST or not np.ptp(seen):
        return untested(name, null)
    statistic = float(jarque_bera(standardised(seen))[0])
    return chi_squared_test(name, statistic, 2, null, "the residuals are skewed or heavy-tailed")


def equal_variance(residuals: Floats) -> HypothesisTest:
    """The variance of the last third over that of the first. The critical values are the upper ones."""
    name, null, seen = (
        "Variance-ratio test",
        "the variance is the same early and late",
        residuals[np.isfinite(residuals)],
    )
    third = round(len(seen) / 3)
    if len(seen) < SHORTEST or not seen[:third].any():
        return untested(name, null)
    ratio, p_value = breakvar_heteroskedasticity_test(seen / rms(seen), third)
    critical = {key: float(special.fdtri(third, third, 1 - level / 2)) for key, level in LEVELS.items()}
    return HypothesisTest(name, float(ratio), float(p_value), critical, null, "the variance changes", df=third)


def untested(name: str, null: str) -> HypothesisTest:
    return HypothesisTest(name, np.nan, np.nan, {}, null, note="The residuals are too few, or do not vary.")


def robust_scale(residuals: Floats) -> float:
    """The standard deviation without the wild values, which would otherwise hide each other."""
    sizes = np.abs(residuals[np.isfinite(residuals)])
    tame = sizes[sizes <= 3.5 * np.median(sizes) / special.ndtri(0.75)]
    # Where most residuals are nearly the same, as with rare events, the rest are the series and not its outliers.
    return rms(tame) if len(tame) > 0.8 * len(sizes) and rms(tame) > 1e-6 * rms(sizes) else rms(sizes)


def outlying(residuals: Floats) -> np.ndarray:
    """The positions of the residuals that are too large for a normal sample of this size."""
    n = int(np.isfinite(residuals).sum())
    if n < SHORTEST:
        return np.zeros(0, dtype=int)
    bound = special.stdtrit(n - 2, 1 - OUTLIER_LEVEL / (2 * n))
    return np.flatnonzero(np.abs(residuals) > bound * robust_scale(residuals))
