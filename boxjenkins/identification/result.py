"""What identification found, as users see it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.caching import cached_property
from boxjenkins.base.decisions import Decision
from boxjenkins.base.display import Displayable
from boxjenkins.base.hypothesis_test import HypothesisTest
from boxjenkins.base.least_squares import interpolated, residuals, rms, rounding_error
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.identification import differencing
from boxjenkins.identification.correlogram import Correlogram, Suggestion, correlogram
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.term import Term
from boxjenkins.theory.spec import differenced

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Identification(Displayable):
    """What a series needs before ARMA terms can describe it, and which terms its correlograms point to.

    Attributes:
        period: The seasonal period; 1 is none. Longer cycles appear among `terms`.
        d: Ordinary differences.
        D: Seasonal differences.
        tests: The unit-root tests, in the order run.
        suggestions: The orders that the correlograms point to.
        decisions: Each choice with its reason.
    """

    period: int
    d: int
    D: int
    tests: tuple[HypothesisTest, ...]
    suggestions: tuple[Suggestion, ...]
    decisions: tuple[Decision, ...]
    _problem: Problem

    @property
    def name(self) -> str:
        """The series' name."""
        return self._problem.series.name

    @property
    def boxcox_lambda(self) -> float | None:
        """0 is the log, and None is no transform."""
        return self._problem.transform.lam

    @property
    def terms(self) -> tuple[Term, ...]:
        """The terms that were given or chosen."""
        return self._problem.design.terms

    @property
    def series(self) -> pd.Series:
        """The data, one value for each step of their calendar."""
        return self._problem.series.to_pandas()

    @property
    def transformed(self) -> pd.Series:
        """The data after the transform."""
        return self._problem.series.to_pandas(self._problem.values + self._problem.transform.offset)

    @property
    def differenced(self) -> pd.Series:
        """What the correlograms describe: transformed, differenced, and with any regressors taken out."""
        values = _differenced_errors(self._problem, self.d, self.D, self.period)
        return self._problem.series.to_pandas(values, self.d + self.D * self.period)

    @property
    def acf(self) -> pd.Series:
        """The autocorrelations of `differenced`, indexed by lag from 0."""
        return self._by_lag("acf")

    @property
    def pacf(self) -> pd.Series:
        """Its partial autocorrelations."""
        return self._by_lag("pacf")

    @property
    def acf_band(self) -> pd.Series:
        """Half the width of the ACF's 95% band, by Bartlett's formula."""
        return self._by_lag("acf_band")

    @property
    def pacf_band(self) -> pd.Series:
        """Half the width of the PACF's 95% band, 1.96/√n."""
        return self._by_lag("pacf_band")

    @numerical
    def differencing_table(self) -> pd.DataFrame:
        """The variance, the lag-1 autocorrelation, ADF and KPSS at each D and d.

        Too few differences show as an autocorrelation near 1; too many, as a variance that rises again.
        """
        values = regression_errors(self._problem, self._problem.regressors, self.period)
        return differencing.differencing_table(values, self.period, rounding_error(self._problem.values))

    def plot(self) -> Figure:
        """The series, transformed and differenced, with its ACF and PACF.

        The shaded band holds 95% of the correlations whose true value is zero. Diamonds mark the seasonal lags.
        """
        return display.plots().identification(self)

    @cached_property
    @numerical
    def _correlogram(self) -> Correlogram:
        return differenced_correlogram(self._problem, self.d, self.D, self.period)

    def _by_lag(self, name: str) -> pd.Series:
        values = getattr(self._correlogram, name)
        return pd.Series(values, index=pd.RangeIndex(len(values), name="lag"), name=name, copy=True)


def regression_errors(problem: Problem, columns: Floats, m: int, D: int = 0) -> Floats:
    """The regression's residuals after D seasonal differences, unbroken, from the first value to the last."""
    seen = problem.series.observed_span
    values = differenced(interpolated(residuals(problem.values, columns)[seen], m), 0, D, m)
    if not D or not len(values):
        return values
    return residuals(values, differenced(columns[seen], 0, D, m)) + values.mean()


def _differenced_errors(problem: Problem, d: int, D: int, m: int) -> Floats:
    values = differenced(problem.values, d, D, m) if d + D else problem.values + problem.transform.offset
    if not problem.design.names or not np.isfinite(values).any():
        return values
    return residuals(values, differenced(problem.regressors, d, D, m))


def differenced_correlogram(problem: Problem, d: int, D: int, m: int) -> Correlogram:
    values = _differenced_errors(problem, d, D, m)
    seen = values[np.isfinite(values)]
    if len(seen) < 2 or rms(seen - seen.mean()) <= 4 * rounding_error(problem.values):
        values = np.zeros(len(values))  # the correlations of rounding error mean nothing
    return correlogram(values, m)
