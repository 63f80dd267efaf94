"""Tests of whether residuals are the white noise that the model supposes. NaN marks a gap."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.stattools import breakvar_heteroskedasticity_test, q_stat

from boxjenkins.base.hypothesis_test import LEVELS, HypothesisTest, chi_squared_test
from boxjenkins.base.least_squares import rms, robust_scale, standardised
from boxjenkins.base.numerics import Floats
from boxjenkins.identification.correlogram import autocorrelations

MIN_LENGTH = 8  # fewer residuals say nothing about their shape
OUTLIER_LEVEL = 0.02  # the chance that a sound series has any residual marked


def usual_lag(n: int, m: int, fitted: int) -> int:
    """The rule of R's checkresiduals."""
    return max(min(2 * m if m > 1 else 10, round(n / 5)), fitted + 3)


def ljung_box_terms(residuals: Floats, lags: Sequence[int]) -> Floats:
    """What each of these lags adds to the statistic."""
    n, at = int(np.isfinite(residuals).sum()), np.asarray(lags, dtype=np.int64)
    if not len(at):
        return np.zeros(0)
    statistics = q_stat(autocorrelations(residuals, int(at.max()))[1:], n)[0]
    return np.diff(statistics, prepend=0.0)[at - 1]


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
    if len(seen) < MIN_LENGTH or not np.ptp(seen):
        return untested(name, null)
    statistic = float(jarque_bera(standardised(seen))[0])
    return chi_squared_test(name, statistic, 2, null, "the residuals are skewed or heavy-tailed")


def equal_variance(residuals: Floats) -> HypothesisTest:
    """The variance of the last third over that of the first. The critical values are the upper ones."""
    name, null = "Variance-ratio test", "the variance is the same early and late"
    seen = residuals[np.isfinite(residuals)]
    third = round(len(seen) / 3)
    if len(seen) < MIN_LENGTH or not seen[:third].any():
        return untested(name, null)
    ratio, p_value = breakvar_heteroskedasticity_test(seen / rms(seen), third)
    critical = {key: float(special.fdtri(third, third, 1 - level / 2)) for key, level in LEVELS.items()}
    return HypothesisTest(
        name, float(ratio), float(p_value), critical, null=null, alternative="the variance changes", df=third
    )


def untested(name: str, null: str) -> HypothesisTest:
    return HypothesisTest(name, np.nan, np.nan, {}, null, note="The residuals are too few, or do not vary.")


def outlying(residuals: Floats) -> np.ndarray:
    """The positions of the residuals that are too large for a normal sample of this size."""
    n = int(np.isfinite(residuals).sum())
    if n < MIN_LENGTH:
        return np.zeros(0, dtype=int)
    bound = special.stdtrit(n - 2, 1 - OUTLIER_LEVEL / (2 * n))
    return np.flatnonzero(np.abs(residuals) > bound * robust_scale(residuals))
