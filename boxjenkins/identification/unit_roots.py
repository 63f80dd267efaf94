"""Tests of whether a series needs differencing."""

from __future__ import annotations

import numpy as np
from scipy import special
from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.stattools import kpss as statsmodels_kpss

from boxjenkins.base.hypothesis_test import LEVELS, HypothesisTest
from boxjenkins.base.least_squares import (
    lagged,
    nested_deviances,
    rms,
    rounding_error,
    standardised,
)
from boxjenkins.base.numerics import Floats
from boxjenkins.theory.spec import differenced

MIN_LENGTH = 6  # the Dickey-Fuller regression has two coefficients and loses a value
MOST_LAGS = 24  # ∛n keeps growing, but further lags only cost time and memory
SEASONAL_LAGS = 3
AROUND = {"n": "around zero", "c": "around a constant", "ct": "around a linear trend"}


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
        f"the series is stationary {AROUND[regression]}",
        lags,
        note=note,
    )


def kpss(
    values: Floats, lags: int | None = None, regression: str = "c", *, of: str = "", note: str = ""
) -> HypothesisTest:
    lags = int(3 * len(values) ** 0.5 / 13) if lags is None else lags
    statistic, p_value, _, critical = statsmodels_kpss(standardised(values), regression, lags)
    bound = {0.01: "The p-value is 0.01 or less.", 0.1: "The p-value is 0.10 or more."}.get(float(p_value), "")
    return HypothesisTest(
        f"KPSS test{of}",
        float(statistic),
        float(p_value),
        {level: critical[level] for level in LEVELS},
        f"the series is stationary {AROUND[regression]}",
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
