"""The diagnosis that users see."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.base.hypothesis_test import HypothesisTest, Z, p_text
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.diagnostics import residual_tests
from boxjenkins.diagnostics.distribution import (
    clustering_test,
    distribution_findings,
    scaled_residuals,
    serial_residuals,
)
from boxjenkins.diagnostics.findings import (
    Finding,
    autocorrelation_tests,
    calendar_finding,
    estimated_terms,
    input_findings,
    minor_findings,
    model_findings,
    outlier_finding,
)
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.correlogram import autocorrelations, usual_lag_count
from boxjenkins.identification.episodes import Episode
from boxjenkins.predictive.future import ForecastRules

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics(Displayable):
    """Whether a model's residuals look like white noise, and its roots sound. A test that cannot be run holds NaN.

    The tests of shape and variance, and the outliers, are on residuals scaled by any changing variance. For counts,
    every test is on quantile residuals.

    Attributes:
        ljung_box: At R's lag, with a degree of freedom taken off for each estimated ARMA coefficient.
        seasonal_ljung_box: The same at the seasonal lags alone; None without a season.
        normality: The Jarque-Bera test.
        equal_variance: The last third's variance against the first third's.
        findings: Each fault found, the serious ones first.
        clustering: The McLeod-Li test for calm and wild spells; None for counts, and under 100 residuals.
    """

    ljung_box: HypothesisTest
    seasonal_ljung_box: HypothesisTest | None
    normality: HypothesisTest
    equal_variance: HypothesisTest
    findings: tuple[Finding, ...]
    clustering: HypothesisTest | None
    _fit: Fit
    _episodes: Sequence[Episode]
    _rules: ForecastRules
    _scaled: Floats

    @property
    def ok(self) -> bool:
        """Whether nothing was found that matters to the forecast, such as a gross shock or marked autocorrelation."""
        return not any(finding.serious for finding in self.findings)

    @property
    def verdict(self) -> str:
        """The diagnosis in a sentence or two."""
        return verdict(self._fit, self.ljung_box, self.findings)

    @property
    def tests(self) -> tuple[HypothesisTest, ...]:
        """All the residual tests."""
        every = self.ljung_box, self.seasonal_ljung_box, self.normality, self.equal_variance, self.clustering
        return tuple(filter(None, every))

    @property
    def roots(self) -> pd.DataFrame:
        """The roots of the four polynomials: `part`, `root` and `modulus`. Sound ones lie outside the unit circle."""
        return self._fit.process.roots

    @property
    def residuals(self) -> pd.Series:
        """The model's residuals."""
        return self._fit.residual_series()

    @property
    @numerical
    def outliers(self) -> pd.Series:
        """The residuals that are too large for a normal sample of this size."""
        series, outlying = self._fit.problem.series, residual_tests.outlying(self._scaled)
        return series.to_pandas(self._fit.residuals).iloc[series.sources[outlying]]

    @property
    @numerical
    def acf(self) -> pd.Series:
        """The residuals' autocorrelations, indexed by lag from 0."""
        fit = self._fit
        lags = min(max(usual_lag_count(fit.nobs, fit.spec.m), self.ljung_box.lags or 0), fit.nobs - 1)
        values = autocorrelations(np.zeros(1) if fit.exact else serial_residuals(fit, self._rules), lags)
        return pd.Series(values, index=pd.RangeIndex(lags + 1, name="lag"), name="acf")

    @property
    def acf_band(self) -> float:
        """Half the width of the 95% band of white noise."""
        return Z / self._fit.nobs**0.5

    @property
    @numerical
    def ljung_box_by_lag(self) -> pd.Series:
        """The Ljung-Box p-value at each lag that has a degree of freedom."""
        fitted, lags = estimated_terms(self._fit), range(1, 0 if self._fit.exact else len(self.acf))
        statistics = np.cumsum(residual_tests.ljung_box_terms(serial_residuals(self._fit, self._rules), lags))[fitted:]
        index = pd.Index(lags[fitted:], name="lag")
        return pd.Series(special.chdtrc(index.to_numpy() - fitted, statistics), index=index, name="p_value")

    def plot(self) -> Figure:
        """The residuals, their ACF, Ljung-Box by lag, histogram and Q-Q plot, and the inverse roots.

        Every outlier is marked. A p-value under the dashed line rejects white noise at 5%, and the inverse roots of a
        sound model lie inside the circle.
        """
        return display.plots().diagnostics(self)


@numerical
def diagnose(fit: Fit, episodes: Sequence[Episode], rules: ForecastRules) -> Diagnostics:
    kept = rules.arguments(fit)
    overall, seasonal = autocorrelation_tests(fit, serial_residuals(fit, rules))
    scaled = scaled_residuals(fit, rules)
    normality = residual_tests.normality(scaled)
    variance = residual_tests.equal_variance(scaled)
    clustering = None if rules.counts else clustering_test(scaled)
    calendar = calendar_finding(fit, kept)
    found = [
        *model_findings(fit, overall, seasonal, kept),
        *input_findings(fit, kept),
        calendar,
        *minor_findings(fit, variance, kept),
        *distribution_findings(fit, rules, kept, normality=normality, clustering=clustering),
        outlier_finding(fit, kept, lacks_calendar=calendar is not None, scaled=None if rules.is_plain else scaled),
    ]
    findings = tuple(sorted(filter(None, found), key=lambda finding: not finding.serious))
    return Diagnostics(
        ljung_box=overall,
        seasonal_ljung_box=seasonal,
        normality=normality,
        equal_variance=variance,
        findings=findings,
        clustering=clustering,
        _fit=fit,
        _episodes=episodes,
        _rules=rules,
        _scaled=scaled,
    )


def verdict(fit: Fit, ljung_box: HypothesisTest, findings: Sequence[Finding]) -> str:
    if serious := [finding.message for finding in findings if finding.serious]:
        return f"The model fails diagnosis. {' '.join(serious)}"
    if fit.exact:
        return "The model fits exactly, so there are no residuals to test."
    if np.isnan(ljung_box.p_value):
        return "The series is too short for its residuals to be tested."
    if ljung_box.rejected:
        return (
            "The model passes diagnosis: its residuals show some autocorrelation "
            f"(Ljung-Box {p_text(ljung_box.p_value)}), but too little to matter much to the forecast."
        )
    evidence = f"Ljung-Box {p_text(ljung_box.p_value)}"
    return f"The model passes diagnosis: its residuals show no clear autocorrelation ({evidence})."
