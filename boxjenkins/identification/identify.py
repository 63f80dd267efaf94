"""The first step of the cycle: from a series to its period, transform, differencing and correlograms."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.caching import cached_property
from boxjenkins.base.decisions import Decision
from boxjenkins.base.display import Displayable
from boxjenkins.base.hypothesis_test import HypothesisTest
from boxjenkins.base.least_squares import interpolated, residuals, rms, rounding_error
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.errors import InputError
from boxjenkins.identification import differencing, reasons
from boxjenkins.identification.correlogram import Correlogram, Suggestion, correlogram, suggest
from boxjenkins.identification.differencing import Differences, SeasonalDifferences
from boxjenkins.identification.exact import Pattern, exact_pattern
from boxjenkins.identification.harmonics import choose_harmonics
from boxjenkins.identification.periods import choose_periods, seasonal_period
from boxjenkins.identification.transform_selection import choose_transform
from boxjenkins.options import Options, check_options
from boxjenkins.regressors.design import Design, make_design
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.seasons import Fourier
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries, prepare
from boxjenkins.series.transform import boxcox_for, given_transform
from boxjenkins.theory.spec import Spec, check_size, differenced

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MIN_LENGTH = 3  # a level and a variance, and one value to spare
MOST_INTEGRATED = 6  # where MacKinnon's tables end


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
        values = _errors(self._problem, self._problem.regressors, self.period)
        return differencing.differencing_table(values, self.period, rounding_error(self._problem.values))

    def plot(self) -> Figure:
        """The series, transformed and differenced, with its ACF and PACF."""
        return display.plots().identification(self)

    @cached_property
    @numerical
    def _correlogram(self) -> Correlogram:
        return _correlogram(self._problem, self.d, self.D, self.period)

    def _by_lag(self, name: str) -> pd.Series:
        values = getattr(self._correlogram, name)
        return pd.Series(values, index=pd.RangeIndex(len(values), name="lag"), name=name, copy=True)


@numerical
def identify(
    y: Any,
    *,
    period: Any = None,
    exog: Any = None,
    terms: Any = "auto",
    transform: Any = "auto",
    d: int | None = None,
    D: int | None = None,
) -> Identification:
    """Decide the period, the transform, D and d, and read the correlograms. The arguments are those of `auto_fit`.

    >>> found = bj.identify(bj.datasets.load("airline"))
    >>> found.period, found.boxcox_lambda, found.d, found.D
    (12, 0.0, 1, 1)
    """
    series, repairs = prepare(y)
    return identify_series(
        series, repairs, exog, check_options(period=period, terms=terms, transform=transform, d=d, D=D)
    )


def identify_series(series: TimeSeries, repairs: tuple[Decision, ...], exog: Any, options: Options) -> Identification:
    """Decide whatever the options leave open."""
    period, d, D, mean = options.period, options.d, options.D, options.constant is not False
    count = int(np.isfinite(series.values).sum())
    if count < MIN_LENGTH:
        raise InputError(
            f"The series has {count} observed values, and a model needs at least {MIN_LENGTH}. Bring more."
        )
    periods = choose_periods(series, period, fourier=options.auto_terms, keep_season=bool(D))
    check_size(Spec(d=d or 0, D=D or 0, m=periods.season))
    design, read = make_design(
        series,
        exog,
        options.terms,
        seasonal_period(series) if period is None and periods.season == 1 else periods.season,
    )
    design, dropped = design.independent(series, Spec(constant=mean))
    if len(design.names) + MIN_LENGTH > count:
        raise InputError(
            f"{len(design.names)} regressors are too many for {count} values. Use fewer, or bring more data."
        )

    pattern, lam, decision = _choose_scale(series, design, periods.season, options)
    problem = Problem(series, design, boxcox_for(series, lam))
    season, about_period, cycles = periods.season, reasons.period(periods, series), []
    if pattern is None:
        cycles = choose_harmonics(problem.values, problem.regressors, season, periods.long)
    elif pattern.period is not None and (pattern.terms or pattern.period != season):
        season, about_period = pattern.period, reasons.exact_period(pattern)
    chosen = pattern.terms if pattern else [Fourier(each.period, each.number) for each in cycles if each.kept]
    problem = dataclasses.replace(problem, design=design.with_terms(series, chosen))
    decisions = (*repairs, *read, *dropped, about_period, decision, *map(reasons.harmonics, cycles))
    return difference_and_read(problem, season, d, D, decisions=decisions, users_columns=design.names, mean=mean)


def _choose_scale(
    series: TimeSeries, design: Design, m: int, options: Options
) -> tuple[Pattern | None, float | None, Decision]:
    """The transform, and the exact pattern if the series follows one on that scale."""
    regressors = design.matrix(series)

    def pattern_under(lam: float | None) -> Pattern | None:
        values = boxcox_for(series, lam).forward(series.values)
        rounding = max(rounding_error(values), rounding_error(np.ones(1)) if lam == 0 else 0.0)
        left = residuals(values, regressors)
        return exact_pattern(
            left, rounding, m, any_period=options.period is None and not options.D, any_terms=options.auto_terms
        )

    if not isinstance(lam := options.transform, str):
        return pattern_under(lam), lam, given_transform(lam)
    grows = 0 < 1.001 * np.nanmin(series.values) < np.nanmax(series.values) and len(series) > 2 * MIN_LENGTH
    for lam in (None, 0.0) if grows else (None,):
        if pattern := pattern_under(lam):
            return pattern, lam, reasons.exact_transform(pattern, lam, has_regressors=bool(design.names))
    choice = choose_transform(series, regressors, m)
    return None, choice.lam, reasons.transform(choice, series)


def difference_and_read(
    problem: Problem,
    m: int,
    d: int | None,
    D: int | None,
    *,
    decisions: tuple[Decision, ...] = (),
    users_columns: Collection[str] = (),
    mean: bool = True,
) -> Identification:
    """Decide D and d on the regression's residuals, and read the correlograms of what is left."""
    design, tests = problem.design, []
    if m > 1:
        seasonal = _choose_D(problem, m, d or 0, users_columns) if D is None else SeasonalDifferences(D, "given")
        decisions += (reasons.seasonal_differences(seasonal),)
        D, tests = seasonal.D, [seasonal.test] if seasonal.test else []
    D = D or 0
    _check_room(problem, d or 0, D, m)
    ordinary = _choose_d(problem, m, D) if d is None else Differences(d, "given")
    decisions += (reasons.differences(ordinary, has_regressors=bool(design.names)),)
    tests += [test for each in ordinary.tests for test in (each.adf, each.kpss)]

    spec = Spec(d=ordinary.d, D=D, m=m)
    if spec.n_lost:  # the user's columns go with a warning; those that were added here go silently
        decisions += design.keeping(problem.series, users_columns).independent(problem.series, spec)[1]
    design = design.independent(problem.series, spec._replace(constant=mean and not spec.n_lost), quiet=True)[0]
    problem = dataclasses.replace(problem, design=design)
    gram = _correlogram(problem, spec.d, D, m)
    suggestions = suggest(gram, m)
    decisions += (reasons.suggestions(suggestions, gram),)
    return Identification(
        period=m, d=spec.d, D=D, tests=tuple(tests), suggestions=suggestions, decisions=decisions, _problem=problem
    )


def _choose_D(problem: Problem, m: int, d: int, users_columns: Collection[str]) -> SeasonalDifferences:
    if problem.n_observed < m + MIN_LENGTH + d:
        return SeasonalDifferences(0, "too few values")
    # A long cycle's harmonics can fall on the season's. They must not hide the season from its test.
    columns = problem.regressors
    shown = [
        name in users_columns or rms(column[m:] - column[:-m]) > 1e-6
        for name, column in zip(problem.design.names, columns.T, strict=True)
    ]
    errors = _errors(problem, columns[:, shown], m)
    return differencing.choose_seasonal_difference(errors, m, rounding_error(problem.values))


def _choose_d(problem: Problem, m: int, D: int) -> Differences:
    design, lam, errors = problem.design, problem.transform.lam, _errors(problem, problem.regressors, m, D)
    # A bridge over a gap is smoother than the series, and many of them would pass for a unit root.
    errors = errors[np.isfinite(problem.values[D * m : D * m + len(errors)])]
    # A regressor that wanders can pass for part of the series, which makes the residuals look more stationary.
    wandering = sum(not each.levels for each in design.needed_inputs)
    return differencing.choose_differences(
        errors,
        D,
        rounding_error(problem.values),
        regression="ct" if design.has("trend") and not D else "c",
        integrated=min(1 + wandering, MOST_INTEGRATED),
        logged=lam is not None and lam <= 0,
    )


def _check_room(problem: Problem, d: int, D: int, m: int) -> None:
    if problem.n_observed <= d + D * m:
        raise InputError(
            f"d = {d} and D = {D} use up {d + D * m} values, and the series has {problem.n_observed}. Difference less."
        )


def _errors(problem: Problem, columns: Floats, m: int, D: int = 0) -> Floats:
    """The regression's residuals after D seasonal differences, unbroken, up to the last observed value."""
    end = problem.series.last_observed + 1
    values = differenced(interpolated(residuals(problem.values, columns)[:end], m), 0, D, m)
    return residuals(values, differenced(columns[:end], 0, D, m)) if D and len(values) else values


def _differenced_errors(problem: Problem, d: int, D: int, m: int) -> Floats:
    values = differenced(problem.values, d, D, m) if d + D else problem.values + problem.transform.offset
    if not problem.design.names or not np.isfinite(values).any():
        return values
    return residuals(values, differenced(problem.regressors, d, D, m))


def _correlogram(problem: Problem, d: int, D: int, m: int) -> Correlogram:
    values = _differenced_errors(problem, d, D, m)
    seen = values[np.isfinite(values)]
    if len(seen) < 2 or rms(seen - seen.mean()) <= 4 * rounding_error(problem.values):
        values = np.zeros(len(values))  # the correlations of rounding error mean nothing
    return correlogram(values, m)
