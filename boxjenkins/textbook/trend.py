"""Is there a trend? Two tests that lean on large samples, and a bootstrap that shows how far they can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.auto import estimate
from boxjenkins.base.display import Displayable
from boxjenkins.base.hypothesis_test import HypothesisTest, chi_squared_test
from boxjenkins.base.least_squares import regress
from boxjenkins.base.numerics import numerical
from boxjenkins.base.progress import check_progress
from boxjenkins.base.seeds import generator
from boxjenkins.errors import InputError, warn
from boxjenkins.estimation.export import coefficient_table
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.fitting import fit_model
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.trend import Trend
from boxjenkins.textbook.likelihood_ratio import (
    bootstrapped,
    check_draws,
    check_nested,
    null_fits,
    ratio,
    refitted_if_lower,
)

USUAL_DRAWS = 199  # measures a level of 5% with a standard error of 1.5 points, in some seconds


@dataclass(frozen=True, eq=False, repr=False)
class TrendTest(Displayable):
    """The evidence for a polynomial trend beside ARIMA errors.

    Attributes:
        name: The series' name.
        label: The model without the trend, which is the null.
        coefficients: The trend's rows of the table of coefficients. Time counts 1, 2, … from the first step.
        wald: The Wald test, which rests on the standard errors.
        likelihood_ratio: The likelihood-ratio test against χ².
        bootstrap: The same statistic against series simulated without a trend; None if there were none.
        draws: The number of those series.
        wald_level: The share of them in which the 5% Wald test found a trend: its true level. NaN without draws.
        likelihood_ratio_level: The same for the likelihood-ratio test.
    """

    name: str
    label: str
    coefficients: pd.DataFrame
    wald: HypothesisTest
    likelihood_ratio: HypothesisTest
    bootstrap: HypothesisTest | None
    draws: int
    wald_level: float
    likelihood_ratio_level: float

    @property
    def slope(self) -> float:
        """The coefficient of time: the change in a step, on the transformed scale. NaN if the model has none."""
        return float(self.coefficients["estimate"].get("trend", np.nan))

    @property
    def tests(self) -> tuple[HypothesisTest, ...]:
        """The tests that were run, the most trustworthy last."""
        return tuple(filter(None, (self.wald, self.likelihood_ratio, self.bootstrap)))

    @property
    def conclusion(self) -> str:
        """The outcome of the most trustworthy test, and how the others fare under the bootstrap."""
        if self.bootstrap is None:
            return self.likelihood_ratio.conclusion
        return (
            f"{self.bootstrap.conclusion} In {self.draws:,} series simulated without a trend, the 5% Wald test found "
            f"one in {self.wald_level:.1%} and the likelihood-ratio test in {self.likelihood_ratio_level:.1%}."
        )


@numerical
def trend_test(
    y: Any,
    order: Sequence[int] = (1, 0, 0),
    seasonal_order: Sequence[int] | None = None,
    *,
    degree: int = 1,
    exog: Any = None,
    terms: Any = (),
    transform: str | float | None = None,
    bootstrap: int = USUAL_DRAWS,
    seed: Any = 0,
    progress: bool | str = "auto",
) -> TrendTest:
    """Test the model that `estimate` fits with these arguments against the same with `Trend(degree)`.

    With one difference, the linear trend is a drift.

    Args:
        degree: The trend's highest power of time. All its coefficients are tested together.
        bootstrap: How many series to simulate from the model without the trend, with `seed`; 0 is none.

    With persistent errors the Wald and likelihood-ratio tests find trends too often, and the bootstrap measures how
    often. The default of 199 series leaves a standard error of about 0.02 in its figures; raise it for a result near
    the line.

    >>> test = bj.trend_test(bj.datasets.load("lake_huron_annual"), (2, 0, 0), bootstrap=0)
    >>> round(test.slope, 4), round(test.likelihood_ratio.p_value, 3)
    (-0.0216, 0.027)
    """
    count, random, progress = check_draws(bootstrap), generator(seed), check_progress(progress)
    trend = Trend(degree)
    small = estimate(y, order, seasonal_order, exog=exog, terms=terms, transform=transform)._fit
    if small.noise_free:
        raise InputError(
            f"{small.label} reproduces the series without a trend, so there is no noise to test one "
            "against. It needs no test."
        )
    large = _with_trend(small, trend)
    check_nested(small, large)
    df, name = large.n_params - small.n_params, small.problem.series.name
    null, alternative = "the series has no trend", "the series has a trend"
    wald = chi_squared_test("Wald test for a trend", _wald(large, df), df, null, alternative)
    plain = chi_squared_test("Likelihood-ratio test for a trend", ratio(small, large), df, null, alternative)
    simulated, levels = None, [np.nan, np.nan]
    if count:
        pairs = null_fits(small, large, count, random, progress)
        statistics = np.array([(_wald(fit, df), ratio(without, fit)) for without, fit in pairs])
        simulated = bootstrapped(plain, statistics[:, 1])
        levels = np.mean(statistics > plain.critical_values["5%"], axis=0).tolist()
    return TrendTest(
        name=name,
        label=small.label,
        coefficients=coefficient_table(large).iloc[-df:],
        wald=wald,
        likelihood_ratio=plain,
        bootstrap=simulated,
        draws=count,
        wald_level=levels[0],
        likelihood_ratio_level=levels[1],
    )


def _with_trend(fit: Fit, trend: Trend) -> Fit:
    spec, series, old = fit.spec, fit.problem.series, fit.problem.design
    design, dropped = old.with_terms(series, trend).independent(series, spec, quiet=True)
    reasons = " ".join(each.reason for each in dropped)
    if design.names == old.names:
        raise InputError(
            f"There is no trend left to test. {reasons or 'It is among the terms already.'} "
            "Difference less, leave the trend out of exog and terms, or raise the degree."
        )
    if dropped:
        warn(reasons)
    large = refitted_if_lower(fit_model(Problem(series, design, fit.problem.transform), spec), fit)
    if not large.converged:
        warn(large.convergence_warning)
    return large


def _wald(fit: Fit, df: int) -> float:
    """For the last df coefficients. NaN where they have no standard errors."""
    errors = fit.std_errors[-df:]
    if not np.isfinite(errors).all():
        return np.nan
    z, correlation = fit.params[-df:] / errors, fit.covariance[-df:, -df:] / np.outer(errors, errors)
    return float(z @ regress(z, correlation).coefficients)
