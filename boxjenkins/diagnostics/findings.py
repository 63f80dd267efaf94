"""What is wrong with a fit, and what to do about it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from boxjenkins.base.hypothesis_test import LEVEL, HypothesisTest, p_text
from boxjenkins.base.least_squares import robust_scale
from boxjenkins.base.wording import first_few
from boxjenkins.diagnostics import remedies, residual_tests
from boxjenkins.diagnostics.curvature import curves
from boxjenkins.diagnostics.input_checks import check_inputs
from boxjenkins.estimation.export import Kept
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.correlogram import autocorrelations, log_unexplained
from boxjenkins.identification.episode_reasons import describe_episode, partial_period
from boxjenkins.identification.episodes import Episode, episodes
from boxjenkins.identification.preadjustment import remaining_calendar_effects, remaining_shocks
from boxjenkins.regressors.design import Design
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
# On a long series Ljung-Box detects trifles. Autocorrelation matters when modelling it would take this much off the
# one-step errors.
MATERIAL = 0.10
WILD, WILD_FROM = 6.0, 20  # standard deviations that even heavy tails seldom reach, and the residuals to judge by


@dataclass(frozen=True)
class Finding:
    """One fault: a stable `code`, a `message` with the evidence, and a `remedy`.

    These codes can be serious. A long series shows even harmless faults, so some go by their gain: how much smaller
    the one-step errors would be if the fault were modelled.

    - "autocorrelated": Ljung-Box rejects at 5%. Serious above a gain of 10%.
    - "seasonal_autocorrelation": Ljung-Box on the lags m, 2m, … rejects at 1%. Serious above a gain of 5%.
    - "under_differenced": a real inverse AR root is above 0.9 and 1 − 14/n with no MA root to cancel it, or the
      residual ACF starts above 0.8. Always serious.
    - "not_converged": no start led to a maximum. Always serious.
    - "outlier": a residual is too large for a normal sample of this size, at 2%. Serious if it is a gross shock.
    - "curved_response": an input's square adds to the regression, at 1%. Serious above a gain of 10%.
    - "cross_correlated": the residuals go with an input's present or past, at 1%. Serious above a gain of 10%.

    The others only make the estimates or the intervals less exact. Their tests are at 1% unless stated.

    - "over_differenced": a real inverse MA root is above 0.9 and 1 − 6/n; for a seasonal root, n counts cycles.
    - "common_roots": an inverse AR and MA root lie within 0.15 and 2.5/√n of each other.
    - "feedback": the residuals go with an input's future, so the series may drive it.
    - "calendar": the dates alone show a calendar effect, and the model has none.
    - "insignificant_term": the last coefficient of a polynomial, a drift, a trend or a numeric regressor has p > 0.05.
    - "non_normal": Jarque-Bera rejects.
    - "counts": the errors are taken as normal, where `auto_fit` would choose counts.
    - "count_shape": Jarque-Bera rejects the counts' quantile residuals.
    - "seasonal_variance": Levene's test finds some hours, weekdays or months noisier.
    - "clustered_volatility": McLeod-Li, on 100 or more residuals, finds calm and wild spells.
    - "changing_variance": the last third's variance differs from the first third's. The remedy is a transform if one
      evens the spread, and else a fit to the recent past.
    """

    code: str
    message: str
    remedy: str
    _serious: bool | None = field(default=None, repr=False)  # where its size, and not its kind, decides

    @property
    def serious(self) -> bool:
        """Whether it matters to the forecast."""
        return self.code in SERIOUS if self._serious is None else self._serious

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


def testable_residuals(fit: Fit) -> np.ndarray:
    """The residuals to test. Those of an exact fit are rounding error, and count as missing."""
    return np.full(len(fit.problem.series), np.nan) if fit.exact else fit.residuals


def estimated_terms(fit: Fit, prefix: str = "") -> int:
    return sum(name.startswith(prefix) and name not in fit.fixed for name in fit.spec.arma_names)


def autocorrelation_tests(fit: Fit, residuals: np.ndarray) -> tuple[HypothesisTest, HypothesisTest | None]:
    """Ljung-Box at all lags, and at the seasonal lags alone, where one large value would be lost among the rest."""
    m, fitted = fit.spec.m, estimated_terms(fit)
    overall = residual_tests.portmanteau(residuals, range(1, residual_tests.usual_lag(fit.nobs, m, fitted) + 1), fitted)
    if m < 2:
        return overall, None
    fitted = estimated_terms(fit, "s")
    lags = range(m, min(m * (fitted + SEASONAL_DF), fit.nobs * 2 // 3) + 1, m)
    return overall, residual_tests.portmanteau(residuals, lags, fitted, " at the seasonal lags")


def possible_gain(fit: Fit, test: HypothesisTest) -> float:
    """The share that an autoregression at the tested lags would take off the one-step errors, beyond chance."""
    lags = test.lags or 0
    return float(-np.expm1((log_unexplained(fit.residuals, lags)[-1] + lags / fit.nobs) / 2))


def model_findings(
    fit: Fit, overall: HypothesisTest, seasonal: HypothesisTest | None, kept: Mapping[str, Any] = {}
) -> Iterator[Finding]:
    """The faults that other orders or differences could mend."""
    spec = fit.spec
    if not fit.converged:
        yield Finding(
            "not_converged",
            "The optimiser did not reach a maximum of the likelihood from any start, so the estimates are in doubt.",
            "Lower the orders, or let bj.auto_fit(y) choose them.",
        )
    if overall.rejected:
        gain = possible_gain(fit, overall)
        evidence = f"Ljung-Box {overall.statistic:.1f} at lag {overall.lags}, {p_text(overall.p_value)}"
        message = f"The residuals are autocorrelated ({evidence}). {_worth(gain)}"
        yield Finding("autocorrelated", message, remedies.autocorrelation(fit, kept), gain > MATERIAL)
    if seasonal is not None and seasonal.p_value < STRICT:
        gain = 1 - math.exp(-(seasonal.statistic - (seasonal.df or 0)) / fit.nobs / 2)
        message = (
            f"The residuals are correlated at multiples of lag {spec.m} ({p_text(seasonal.p_value)}). {_worth(gain)}"
        )
        yield Finding(
            "seasonal_autocorrelation", message, remedies.seasonal_autocorrelation(fit, kept), gain > MATERIAL / 2
        )
    limit = max(NEAR, 1 - AR_REACH / fit.nobs)
    ar, ma, sar, sma = factor_roots(fit.spec, fit.params)
    for roots, others, kind, remedy in (
        (ar, ma, "An", remedies.difference),
        (sar, sma, "A seasonal", remedies.seasonal_difference),
    ):
        root = _nearest_to_one(roots)
        # An MA root that nearly cancels it leaves only a faint slow drift, and no call for a difference.
        # At the seasonal lag, such a pair is a fixed season.
        cancelled = 1 - (other := _nearest_to_one(others)) <= 4 * (1 - root) or (roots is sar and other > NEAR)
        if root > limit and not cancelled:
            message = f"{kind} AR root is {1 / root:.3f}, too near 1 to tell from a unit root."
            yield Finding("under_differenced", message, remedy(fit, kept))
            return
    if overall.rejected and (first := autocorrelations(testable_residuals(fit), 1)[1]) > SLOW_DECAY:
        message = f"The residual ACF decays slowly, from {first:.2f} at lag 1."
        yield Finding("under_differenced", message, remedies.difference(fit, kept))


def _worth(gain: float) -> str:
    amount = "less than 1%" if gain < 0.01 else f"about {gain:.0%}"
    return f"Modelling that would take {amount} off the one-step errors."


def outlier_finding(
    fit: Fit, kept: Mapping[str, Any] = {}, *, lacks_calendar: bool = False, scaled: np.ndarray | None = None
) -> Finding | None:
    """A gross shock that is left in the model, which is serious; or else residuals that are merely large.

    Under a distribution or a variance of their own, only the residuals that stand out once `scaled` count.
    """
    series = fit.problem.series
    positions = residual_tests.outlying(testable_residuals(fit) if scaled is None else scaled)
    if fit.exact or (scaled is not None and not len(positions)):
        return None
    if left := shocks_left(fit):
        terms = [term for episode in left for term in episode.terms]
        listed = "; ".join(describe_episode(episode, series) for episode in left[-MOST_NAMED:])
        cautions = "".join(f" {caution}" for episode in left if (caution := partial_period(episode, series)))
        remedy = remedies.outliers(fit, kept, terms, lacks_calendar=lacks_calendar)
        return Finding("outlier", f"A gross shock is left in the model: {listed}.{cautions}", remedy, True)
    if not len(positions):
        return None
    dates = first_few([series.label(position) for position in positions], MOST_NAMED)
    return Finding(
        "outlier",
        f"The residual{'s are' if len(positions) > 1 else ' is'} unusually large at {dates}.",
        remedies.outliers(fit, kept, (), lacks_calendar=lacks_calendar),
    )


def shocks_left(fit: Fit) -> list[Episode]:
    """The episodes that outliers="auto" would add to this model."""
    left = remaining_shocks(fit.problem, fit.spec.m)
    return episodes(replace(fit.problem, design=Design(regressors=tuple(left.t_ratios))), left.effects, fit.spec.m)


def input_findings(fit: Fit, kept: Mapping[str, Any] = {}) -> Iterator[Finding]:
    """What the residuals still hold of an input's square, of its past, and of its future."""
    tested = curves(fit)
    for curve in (each for each in tested if each.p_value < STRICT / len(tested)):
        message = (
            f"The effect of {curve.input.name} is curved, and the model takes it for a straight line "
            f"({p_text(curve.p_value)}). {_worth(curve.gain)}"
        )
        remedy = remedies.square(fit, kept, curve.input, curve.centre)
        yield Finding("curved_response", message, remedy, curve.gain > MATERIAL)
    checks = check_inputs(fit)
    for check in checks:
        if check.p_value < STRICT / len(checks):
            message = (
                f"The residuals are correlated with {check.name}, most at lag {check.lag} ({p_text(check.p_value)}). "
                f"{_worth(check.gain)}"
            )
            yield Finding(
                "cross_correlated",
                message,
                remedies.other_lags(fit, kept, check.name, check.lag),
                check.gain > MATERIAL,
            )
        if check.feedback_p_value < STRICT / len(checks):
            yield Finding(
                "feedback",
                f"The residuals lead {check.name} ({p_text(check.feedback_p_value)}), so the series may act on it.",
                "A transfer function supposes that the effect runs one way. Do not read this one as cause and effect.",
            )


def calendar_finding(fit: Fit, kept: Kept) -> Finding | None:
    """An effect that the dates alone give, in a model that has none."""
    design, series = fit.problem.design, fit.problem.series
    if fit.exact or not series.calendar.dated or design.has("calendar"):
        return None
    found = remaining_calendar_effects(fit.problem, fit.spec.m, STRICT)
    if not found.terms:
        return None
    names = sorted(found.p_values, key=found.p_values.__getitem__)
    return Finding(
        "calendar",
        f"The data show calendar effects that the model lacks: {first_few(names, MOST_NAMED)} "
        f"({p_text(found.p_values[names[0]])}{' for the first' if names[1:] else ''}).",
        remedies.calendar(fit, kept),
    )


def minor_findings(fit: Fit, variance: HypothesisTest, kept: Kept) -> Iterator[Finding]:
    spec, (ar, ma, sar, sma) = fit.spec, factor_roots(fit.spec, fit.params)
    estimated_ma = ma if estimated_terms(fit, "ma") else ma[:0]  # one that was held says nothing of the data
    for roots, count, n, kind, remedy in (
        (estimated_ma, spec.d, fit.nobs, "An", remedies.undo_difference),
        (sma, spec.D, fit.nobs / spec.m, "A seasonal", remedies.fixed_season),
    ):
        if count and (root := _nearest_to_one(roots)) > max(NEAR, 1 - MA_REACH / n):
            yield Finding(
                "over_differenced", f"{kind} MA root is {1 / root:.3f}, so it undoes a difference.", remedy(fit, kept)
            )
            break
    fewer: tuple[dict[str, Any], ...] = {"p": spec.p - 1, "q": spec.q - 1}, {"P": spec.P - 1, "Q": spec.Q - 1}
    for left, right, kind, orders in ((ar, ma, "", fewer[0]), (sar, sma, "seasonal ", fewer[1])):
        gap = np.abs(left[:, None] - right).min(initial=np.inf)
        if gap < min(0.15, 2.5 / fit.nobs**0.5):  # redundant roots land within a few 1/√n of each other
            yield Finding(
                "common_roots",
                f"The {kind}AR and MA sides have inverse roots only {gap:.3f} apart, which nearly cancel.",
                f"Drop one {kind}AR and one {kind}MA term: {remedies.refit(fit, kept, **orders)}",
            )
            break
    if weak := _insignificant(fit):
        listed = ", ".join(f"{name} ({p_text(p_value)})" for name, p_value in weak.items())
        yield Finding(
            "insignificant_term", f"Not distinguishable from zero: {listed}.", remedies.without(fit, kept, weak)
        )
    if variance.p_value < STRICT:
        yield Finding(
            "changing_variance",
            f"The residual variance in the last third is {variance.statistic:.2g} times that in the first "
            f"({p_text(variance.p_value)}).",
            remedies.changing_variance(fit, kept),
        )


def last_value_warning(fit: Fit) -> str:
    """A caution if the last value is a gross outlier, since the forecast starts from it; otherwise ""."""
    residuals, series = testable_residuals(fit), fit.problem.series
    seen = np.flatnonzero(np.isfinite(residuals))
    if len(seen) < WILD_FROM:
        return ""
    centred = residuals[seen] - np.median(residuals[seen])
    is_wild = np.abs(centred) > WILD * max(robust_scale(centred[:-1]), fit.sigma * 1e-6)
    if not is_wild[-1]:
        return ""
    # A wrong value throws off the predictions after it too, so the first of the wild ones is to blame.
    wrong = seen[np.flatnonzero(~is_wild).max(initial=-1) + 1]
    which = "The last value" if wrong == seen[-1] else "A recent value"
    return (
        f"{which}, {series.values[wrong]:.6g} at {series.label(wrong)}, is far from what the model "
        "expected, and the forecast rests on it. Check it; if it was a one-off, set it to NaN."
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
