"""Whether the errors have the distribution and the variance that the forecasts suppose."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from boxjenkins.base.hypothesis_test import HypothesisTest, p_text
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.diagnostics import remedies, residual_tests
from boxjenkins.diagnostics.findings import STRICT, Finding, last_value_warning, testable_residuals
from boxjenkins.estimation.export import Kept
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.counts import choose_distribution
from boxjenkins.identification.shocks import NEW_LEVEL
from boxjenkins.identification.variance import phase_test
from boxjenkins.options import Options
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.predictive.single import step_by_step
from boxjenkins.predictive.variance import FEWEST_FOR_GARCH

CLUSTER_LAGS = 10
WILD_SCORE = 4.0  # one value in 16,000 lies so far out
WILD_RATIO = 10.0  # times the largest earlier count, as a slip of one digit gives
RAREST = 1e-12  # a count that its law rules out still gets a finite score


@numerical
def scaled_residuals(fit: Fit, rules: ForecastRules) -> Floats:
    """Residuals that are standard normal if the forecasts' distribution is right. NaN where there is none.

    Those of counts are Dunn and Smyth's (1996): the normal score of a point drawn within the count's own share of the
    probability. The draws are the same at each call.
    """
    residuals = testable_residuals(fit) / fit.sigma
    if not rules.counts:
        return residuals / rules.variance.scales(fit, 0) if rules.variance else residuals
    below, above = step_by_step(fit, rules, fit.one_step.mean, fit.one_step.spread).chances(fit.problem.series.values)
    places = below + np.random.default_rng(0).random(len(below)) * (1 - above - below)
    return np.where(np.isnan(residuals), np.nan, special.ndtri(np.clip(places, RAREST, 1 - RAREST)))


def serial_residuals(fit: Fit, rules: ForecastRules) -> Floats:
    """Those to seek autocorrelation in. The plain ones of counts run smooth between sales, whatever the model."""
    return scaled_residuals(fit, rules) if rules.counts else testable_residuals(fit)


def ending_warning(fit: Fit, rules: ForecastRules) -> str:
    """`last_value_warning`, unless the last values are ordinary under their distribution, as a rare sale is."""
    warning = last_value_warning(fit)
    if not warning or rules.is_plain:
        return warning
    scaled = scaled_residuals(fit, rules)
    if rules.counts:  # one vast count widens its own distribution
        values = fit.problem.values[np.isfinite(fit.problem.values)]
        if values[-NEW_LEVEL:].max() > WILD_RATIO * values[:-NEW_LEVEL].max(initial=1.0):
            return warning
    return warning if (np.abs(scaled[np.isfinite(scaled)][-NEW_LEVEL:]) > WILD_SCORE).any() else ""


def clustering_test(scaled: Floats) -> HypothesisTest | None:
    """McLeod and Li's (1983): Ljung-Box on the squares. None on a series that is too short for its remedy."""
    if np.isfinite(scaled).sum() < FEWEST_FOR_GARCH:
        return None
    return replace(
        residual_tests.portmanteau(scaled**2, range(1, CLUSTER_LAGS + 1), 0),
        name="McLeod-Li test",
        null="the size of one error says nothing of the next",
        alternative="large errors come in spells",
    )


def distribution_findings(
    fit: Fit, rules: ForecastRules, kept: Kept, *, normality: HypothesisTest, clustering: HypothesisTest | None
) -> Iterator[Finding]:
    """None is serious: they bear on the intervals, and not on the points."""
    evidence = f"Jarque-Bera {normality.statistic:.1f}, {p_text(normality.p_value)}"
    if rules.counts:
        if normality.p_value < STRICT:
            yield Finding(
                "count_shape",
                f"The counts do not have the shape of their distribution (on the quantile residuals, {evidence}).",
                "The mean stands. Before you rely on a far quantile, see how often the limits hold in a backtest().",
            )
        return
    if not fit.exact and rules.variance is None and choose_distribution(fit.problem.series, Options())[0]:
        call = remedies.refit(fit, {**kept, "distribution": "count"})
        message = "The values are small counts, which normal errors do not suit."
        yield Finding("counts", message, f"For limits in whole numbers: {call}")
        return
    if normality.p_value < STRICT:
        yield Finding(
            "non_normal",
            f"The residuals are not normal ({evidence}).",
            "Forecast with interval='bootstrap', which does not suppose that they are.",
        )
    if rules.variance is None and (p_value := phase_test(fit)) < STRICT:
        yield Finding(
            "seasonal_variance",
            f"The size of the residuals changes through the cycle (Levene's test, {p_text(p_value)}).",
            f"Give each phase a scale of its own: {remedies.refit(fit, {**kept, 'variance': 'seasonal'})}",
        )
    elif rules.variance_name != "garch" and clustering is not None and clustering.p_value < STRICT:
        instead = ", in place of the cycle" if rules.variance else ""
        yield Finding(
            "clustered_volatility",
            f"The volatility is clustered: large errors come in spells (McLeod-Li {clustering.statistic:.1f}, "
            f"{p_text(clustering.p_value)}). So the intervals are too narrow in those, and too wide in calm ones.",
            f"Let the variance follow the latest errors{instead}: {remedies.refit(fit, {**kept, 'variance': 'garch'})}",
        )
