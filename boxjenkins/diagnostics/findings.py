"""What is wrong with a fit, and what to do about it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from boxjenkins.base.hypothesis_test import LEVEL, HypothesisTest, p_text
from boxjenkins.base.wording import first_few
from boxjenkins.diagnostics import residual_tests
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.correlogram import autocorrelations
from boxjenkins.theory.arma import factor_roots

# These leave predictable structure in the residuals, or leave the estimates in doubt. The others only cost
# efficiency or blur the intervals.
SERIOUS = frozenset({"autocorrelated", "seasonal_autocorrelation", "under_differenced", "not_converged"})
STRICT = 0.01  # for the tests beside Ljung-Box, so that a sound model seldom collects a finding from one or another
# A true unit root is estimated within c/n of 1 in 95% of samples: c = 14 on the AR side (Dickey and Fuller), and
# about 6 on the MA side. No root below 0.9 counts as near, however short the series.
AR_REACH, MA_REACH, NEAR = 14.0, 6.0, 0.9
SLOW_DECAY = 0.8  # a lag-1 residual autocorrelation that only a missing difference explains
SEASONAL_DF = 2
MOST_NAMED = 5
WILD, WILD_FROM = 6.0, 20  # standard deviations that even heavy tails seldom reach, and the residuals to judge by


@dataclass(frozen=True)
class Finding:
    """One fault: a stable `code`, a `message` with the evidence, and a `remedy`."""

    code: str
    message: str
    remedy: str

    @property
    def serious(self) -> bool:
        """Whether it undermines the model."""
        return self.code in SERIOUS

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


def testable_residuals(fit: Fit) -> np.ndarray:
    """The residuals to test. Those of an exact fit are rounding error, and count as missing."""
    return np.full(len(fit.problem.series), np.nan) if fit.exact else fit.residuals


def estimated_terms(fit: Fit, prefix: str = "") -> int:
    return sum(name.startswith(prefix) and name not in fit.fixed for name in fit.spec.arma_names)


def autocorrelation_tests(fit: Fit) -> tuple[HypothesisTest, HypothesisTest | None]:
    """Ljung-Box at all lags, and at the seasonal lags alone, where one large value would be lost among the rest."""
    residuals, m, fitted = testable_residuals(fit), fit.spec.m, estimated_terms(fit)
    overall = residual_tests.portmanteau(residuals, range(1, residual_tests.usual_lag(fit.nobs, m, fitted) + 1), fitted)
    if m < 2:
        return overall, None
    fitted = estimated_terms(fit, "s")
    lags = range(m, min(m * (fitted + SEASONAL_DF), fit.nobs * 2 // 3) + 1, m)
    return overall, residual_tests.portmanteau(residuals, lags, fitted, " at the seasonal lags")


def serious_findings(fit: Fit, overall: HypothesisTest, seasonal: HypothesisTest | None) -> Iterator[Finding]:
    spec = fit.spec
    if not fit.converged:
        yield Finding(
            "not_converged",
            "The optimiser did not reach a maximum of the likelihood from any start, so the estimates are in doubt.",
            "Lower the orders, or difference if an AR root is near 1.",
        )
    if overall.rejected:
        yield Finding(
            "autocorrelated",
            f"The residuals are autocorrelated (Ljung-Box {overall.statistic:.1f} at lag {overall.lags}, "
            f"{p_text(overall.p_value)}), so the intervals may be too narrow.",
            "Add an AR or MA term at the lag where the residual ACF stands out, or a missing regressor.",
        )
    if seasonal is not None and seasonal.p_value < STRICT:
        yield Finding(
            "seasonal_autocorrelation",
            f"The residuals are correlated at multiples of lag {spec.m} ({p_text(seasonal.p_value)}).",
            "Add a seasonal AR or MA term." if spec.D else "Add a seasonal AR or MA term, or a seasonal difference.",
        )
    limit = max(NEAR, 1 - AR_REACH / fit.nobs)
    ar, ma, sar, sma = factor_roots(fit.spec, fit.params)
    for roots, others, kind, remedy in ((ar, ma, "An", "Raise d by 1"), (sar, sma, "A seasonal", "Raise D by 1")):
        root = _nearest_to_one(roots)
        # An MA root that nearly cancels it leaves only a faint slow drift, and no call for a difference.
        if root > limit and 1 - _nearest_to_one(others) > 4 * (1 - root):
            message = f"{kind} AR root is {1 / root:.3f}, too near 1 to tell from a unit root."
            yield Finding("under_differenced", message, f"{remedy}, and drop one AR term of that kind.")
            return
    if overall.rejected and (first := autocorrelations(testable_residuals(fit), 1)[1]) > SLOW_DECAY:
        yield Finding(
            "under_differenced", f"The residual ACF decays slowly, from {first:.2f} at lag 1.", "Raise d by 1."
        )


def minor_findings(fit: Fit, normality: HypothesisTest, variance: HypothesisTest) -> Iterator[Finding]:
    spec, (ar, ma, sar, sma) = fit.spec, factor_roots(fit.spec, fit.params)
    for roots, count, n, kind, remedy in (
        (
            ma,
            spec.d,
            fit.nobs,
            "An",
            "Lower d by 1 and drop an MA term; a mean, a drift or a trend term takes its place.",
        ),
        (
            sma,
            spec.D,
            fit.nobs / spec.m,
            "A seasonal",
            "Set D = 0, with terms=[bj.SeasonalDummies()] for a fixed season.",
        ),
    ):
        if count and (root := _nearest_to_one(roots)) > max(NEAR, 1 - MA_REACH / n):
            yield Finding("over_differenced", f"{kind} MA root is {1 / root:.3f}, so it undoes a difference.", remedy)
            break
    for left, right, kind in ((ar, ma, ""), (sar, sma, "seasonal ")):
        gap = np.abs(left[:, None] - right).min(initial=np.inf)
        if gap < min(0.15, 2.5 / fit.nobs**0.5):  # redundant roots land within a few 1/√n of each other
            yield Finding(
                "common_roots",
                f"The {kind}AR and MA sides have inverse roots only {gap:.3f} apart, which nearly cancel.",
                f"Drop one {kind}AR and one {kind}MA term.",
            )
            break
    if weak := _insignificant(fit):
        listed = ", ".join(f"{name} ({p_text(p_value)})" for name, p_value in weak.items())
        yield Finding("insignificant_term", f"Not distinguishable from zero: {listed}.", "Compare a model without it.")
    if normality.p_value < STRICT:
        yield Finding(
            "non_normal",
            f"The residuals are not normal (Jarque-Bera {normality.statistic:.1f}, {p_text(normality.p_value)}).",
            "Forecast with interval='bootstrap', or look for outliers.",
        )
    if variance.p_value < STRICT:
        yield Finding(
            "changing_variance",
            f"The residual variance in the last third is {variance.statistic:.2g} times that in the first "
            f"({p_text(variance.p_value)}).",
            "Try another transform, or fit the recent stretch alone.",
        )
    if len(positions := residual_tests.outlying(testable_residuals(fit))):
        dates = first_few([fit.problem.series.label(position) for position in positions], MOST_NAMED)
        yield Finding(
            "outlier",
            f"The residual{'s are' if len(positions) > 1 else ' is'} unusually large at {dates}.",
            "Check the data there; model real events with outliers=True, or with bj.Pulse and bj.Step terms.",
        )


def last_value_warning(fit: Fit) -> str:
    """A caution if the last value is a gross outlier, since the forecast starts from it; otherwise ""."""
    residuals, series = testable_residuals(fit), fit.problem.series
    seen = np.flatnonzero(np.isfinite(residuals))
    if len(seen) < WILD_FROM or not abs(residuals[seen[-1]]) > WILD * residual_tests.robust_scale(residuals):
        return ""
    return (
        f"The last value, {series.values[seen[-1]]:.6g} at {series.label(seen[-1])}, is far from what the model "
        "expected, and the forecast rests on it. Check it; if it was a one-off, set it to NaN or use outliers=True."
    )


def _nearest_to_one(roots: np.ndarray) -> float:
    """The largest inverse root on, or a hair off, the positive real axis."""
    return float(roots.real[np.abs(roots.imag) < 0.05].max(initial=0.0))


def _insignificant(fit: Fit) -> dict[str, float]:
    """Of the coefficients that could be dropped on their own: the last of each polynomial, the drift, numeric exog."""
    spec = fit.spec
    droppable = {f"ar{spec.p}", f"ma{spec.q}", f"sar{spec.P}", f"sma{spec.Q}", "drift", "trend"}
    droppable.update(fit.problem.design.exog_names)
    p_values = 2 * special.ndtr(-np.abs(fit.estimates / fit.std_errors))
    return {name: p for name, p in zip(fit.names, p_values, strict=True) if name in droppable and p > LEVEL}
