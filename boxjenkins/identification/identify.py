"""The first step of the cycle: from a series to its period, transform, differencing and correlograms."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.least_squares import residuals, rms, rounding_error
from boxjenkins.base.numerics import numerical
from boxjenkins.base.wording import plural
from boxjenkins.errors import InputError, warn
from boxjenkins.identification import calendar_reasons, differencing, reasons
from boxjenkins.identification.closures import closed_where_absent, closed_where_zero, closure_decisions, leaving_out
from boxjenkins.identification.correlogram import suggest
from boxjenkins.identification.denominators import with_starting_denominators
from boxjenkins.identification.differencing import Differences, SeasonalDifferences
from boxjenkins.identification.episodes import episodes
from boxjenkins.identification.exact import Pattern, exact_pattern
from boxjenkins.identification.harmonics import choose_harmonics, waves
from boxjenkins.identification.periods import Cycles, choose_periods, is_yearly, seasonal_period
from boxjenkins.identification.preadjustment import Preadjustment, preadjust
from boxjenkins.identification.result import Identification, differenced_correlogram, regression_errors
from boxjenkins.identification.shocks import is_sparse
from boxjenkins.options import Options, check_options
from boxjenkins.regressors.calendar_term import check_dated
from boxjenkins.regressors.design import Design, make_design
from boxjenkins.regressors.holiday_notes import unknown_years
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.seasons import Fourier
from boxjenkins.regressors.term import excluding
from boxjenkins.series.clock_choice import prepare_on_clock
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.transform import BoxCox, boxcox_for, given_transform
from boxjenkins.theory.spec import Spec, check_size

MIN_LENGTH = 3  # a level and a variance, and one value to spare
ADJUSTABLE = 6  # cycles from which the seasons' means can be taken out at little cost
MOST_INTEGRATED = 6  # where MacKinnon's tables end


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
    outliers: bool | str = "auto",
    calendar: Any = None,
    closed: bool | str = "auto",
) -> Identification:
    """Decide the period, transform, calendar effects, shocks, D and d, and read the correlograms.

    The arguments are `auto_fit`'s.

    >>> found = bj.identify(bj.datasets.load("airline"))
    >>> found.period, found.boxcox_lambda, found.d, found.D
    (12, 0.0, 1, 1)
    """
    options = check_options(
        period=period, terms=terms, transform=transform, d=d, D=D, outliers=outliers, calendar=calendar, closed=closed
    )
    series, repairs, options = prepared(y, options)
    options, closures = with_closures(series, options)
    return identify_series(series, (*repairs, *closures), exog, options)[0]


def prepared(y: Any, options: Options) -> tuple[TimeSeries, tuple[Decision, ...], Options]:
    """The checked series on its clock, and on a calendar without the recurring dates that have no values.

    The options gain a term for those dates.
    """
    terms = list(options.terms)

    def closing(series: TimeSeries) -> tuple[TimeSeries, list[Decision]]:
        series, decisions, closures = closed_where_absent(leaving_out(series, options.terms), options)
        terms.extend(closures)
        return series, decisions

    series, repairs = prepare_on_clock(y, closing)
    return series, repairs, dataclasses.replace(options, terms=tuple(terms))


def with_closures(series: TimeSeries, options: Options) -> tuple[Options, list[Decision]]:
    """The options with a term for each closure that the zeros show."""
    series = excluding(series, options.terms)
    period = 1
    if options.closed and not series.calendar.dated and (series.values == 0).any():
        period = choose_periods(series, options.period, fourier=options.auto_terms).season
    terms = closed_where_zero(series, options, period)
    return dataclasses.replace(options, terms=(*options.terms, *terms)), closure_decisions(terms, series)


def identify_series(
    series: TimeSeries, repairs: tuple[Decision, ...], exog: Any, options: Options
) -> tuple[Identification, Preadjustment | None]:
    """Decide whatever the options leave open. A series without noise needs no preadjustment."""
    series = excluding(series, options.terms)
    if options.calendar:
        check_dated(series, "calendar=")
        for caution in unknown_years(options.holidays, series, series.steps, "series") if options.holidays else ():
            warn(caution)
    periods, design, read = _periods_and_regressors(series, exog, options)
    series = design.seen(series)
    design = with_starting_denominators(series, design, periods.season)
    season, about_period = periods.season, reasons.period(periods, series)
    pattern, lam = _exact_pattern(series, design, season, options)
    adjustment = None
    if pattern is None:
        adjustment = preadjust(series, design, season, periods.cycles, options)
        problem, made = _with_long_cycles(series, adjustment, periods, options)
    else:
        problem = Problem(series, design.with_terms(series, pattern.terms), boxcox_for(series, lam))
        exact = reasons.exact_transform(pattern, lam, has_regressors=bool(design.names))
        made = [exact if options.transform == "auto" else given_transform(lam)]
        if pattern.period is not None and (pattern.terms or pattern.period != season):
            season, about_period = pattern.period, reasons.exact_period(pattern)
    found = difference_and_read(
        problem,
        season,
        options.d,
        options.D,
        decisions=(*repairs, *read, about_period, *made),
        users_columns=design.names,
        mean=options.constant is not False,
        effects=adjustment.effects if adjustment else {},
    )
    return found, adjustment


def _periods_and_regressors(
    series: TimeSeries, exog: Any, options: Options
) -> tuple[Cycles, Design, tuple[Decision, ...]]:
    count = int(np.isfinite(series.values).sum())
    if count < MIN_LENGTH:
        raise InputError(
            f"The series has {plural(count, 'observed value')}, and a model needs at least {MIN_LENGTH}. Bring more."
        )
    periods = choose_periods(series, options.period, fourier=options.auto_terms, keep_season=bool(options.D))
    check_size(Spec(d=options.d or 0, D=options.D or 0, m=periods.season))
    usual = seasonal_period(series) if options.period is None and periods.season == 1 else periods.season
    design, read = make_design(series, exog, options.terms, usual, options.lags)
    design, dropped = design.independent(design.seen(series), Spec(constant=options.constant is not False))
    if len(design.names) + MIN_LENGTH > count:
        raise InputError(
            f"{len(design.names)} regressors are too many for {count} values. Use fewer, or bring more data."
        )
    return periods, design, (*read, *dropped)


def _with_long_cycles(
    series: TimeSeries, adjustment: Preadjustment, periods: Cycles, options: Options
) -> tuple[Problem, list[Decision]]:
    """The preadjusted problem with Fourier terms for the cycles that its clean values show, and the decisions."""
    problem = Problem(series, adjustment.design, boxcox_for(series, adjustment.transform.lam))
    clean = without_events(problem, adjustment.effects)
    seen = series.observed_span
    cycles = choose_harmonics(clean.values[seen], clean.regressors[seen], periods.season, periods.long)
    terms = [Fourier(each.period, each.number) for each in cycles if each.kept]
    shocks = reasons.shocks(adjustment, episodes(problem, adjustment.effects, periods.season), series)
    calendar = calendar_reasons.effects(adjustment.calendar, series, options.holidays) if options.calendar else []
    decisions = [reasons.transform(adjustment.transform, series), *calendar, *shocks, *map(reasons.harmonics, cycles)]
    return dataclasses.replace(problem, design=problem.design.with_terms(series, terms)), decisions


def without_events(problem: Problem, effects: Mapping[str, float]) -> Problem:
    """The transformed series less these effects, with the other regressors."""
    if not effects:
        return problem
    design = problem.design
    values = problem.values - problem.regressors @ [effects.get(name, 0.0) for name in design.names]
    rest = design.keeping(problem.series, set(design.names) - set(effects))
    return Problem(dataclasses.replace(problem.series, values=values), rest, BoxCox())


def _exact_pattern(series: TimeSeries, design: Design, m: int, options: Options) -> tuple[Pattern | None, float | None]:
    """The pattern that the series follows without noise, if any, and the scale on which it does."""
    regressors = design.matrix(series)

    def pattern_under(lam: float | None) -> Pattern | None:
        values = boxcox_for(series, lam).forward(series.values)
        rounding = max(rounding_error(values), rounding_error(np.ones(1)) if lam == 0 else 0.0)
        left = residuals(values, regressors)
        return exact_pattern(
            left, rounding, m, any_period=options.period is None and not options.D, any_terms=options.auto_terms
        )

    if not isinstance(lam := options.transform, str):
        return pattern_under(lam), lam
    grows = 0 < 1.001 * np.nanmin(series.values) < np.nanmax(series.values) and len(series) > 2 * MIN_LENGTH
    for lam in (None, 0.0) if grows else (None,):
        if pattern := pattern_under(lam):
            return pattern, lam
    return None, None


def difference_and_read(
    problem: Problem,
    m: int,
    d: int | None,
    D: int | None,
    *,
    decisions: tuple[Decision, ...] = (),
    users_columns: Collection[str] = (),
    mean: bool = True,
    effects: Mapping[str, float] = {},
) -> Identification:
    """Decide D and d on the regression's residuals, and read the correlograms of what is left."""
    design, tests, clean = problem.design, [], without_events(problem, effects)
    sparse = is_sparse(problem.series.values)
    if m > 1:
        seasonal = (
            _choose_D(clean, m, d or 0, users_columns, sparse=sparse) if D is None else SeasonalDifferences(D, "given")
        )
        decisions += (reasons.seasonal_differences(seasonal),)
        D, tests = seasonal.D, [seasonal.test] if seasonal.test else []
    D = D or 0
    _check_room(problem, d or 0, D, m)
    if d is not None:
        ordinary = Differences(d, "given")
    else:
        ordinary = Differences(0, "sparse") if sparse else _choose_d(clean, m, D, problem.transform.lam)
    decisions += (reasons.differences(ordinary, has_regressors=bool(design.names)),)
    tests += [test for each in ordinary.tests for test in (each.adf, each.kpss)]

    spec = Spec(d=ordinary.d, D=D, m=m)
    if spec.n_lost:  # the user's columns go with a warning; those that were added here go silently
        decisions += design.keeping(problem.series, users_columns).independent(problem.series, spec)[1]
    design = design.independent(problem.series, spec._replace(constant=mean and not spec.n_lost), quiet=True)[0]
    problem = dataclasses.replace(problem, design=design)
    gram = differenced_correlogram(problem, spec.d, D, m)
    suggestions = suggest(gram, m)
    decisions += (reasons.suggestions(suggestions, gram),)
    return Identification(
        period=m, d=spec.d, D=D, tests=tuple(tests), suggestions=suggestions, decisions=decisions, _problem=problem
    )


def _choose_D(problem: Problem, m: int, d: int, users_columns: Collection[str], *, sparse: bool) -> SeasonalDifferences:
    if problem.n_observed < m + MIN_LENGTH + d:
        return SeasonalDifferences(0, "too few values")
    # A long cycle's harmonics can fall on the season's. They must not hide the season from its test.
    columns = problem.regressors
    shown = [
        name in users_columns or rms(column[m:] - column[:-m]) > 1e-6
        for name, column in zip(problem.design.names, columns.T, strict=True)
    ]
    errors = regression_errors(problem, columns[:, shown], m)
    return differencing.choose_seasonal_difference(errors, m, rounding_error(problem.values), sparse=sparse)


def _choose_d(problem: Problem, m: int, D: int, lam: float | None) -> Differences:
    """`problem` is without its events, and has been transformed by λ."""
    design, columns = problem.design, problem.regressors
    if is_yearly(m) and not D and problem.n_observed >= ADJUSTABLE * m:
        # A season that is left in would hide a wandering level from both tests.
        columns = np.column_stack([columns, waves(len(columns), m, m)])
    errors = regression_errors(problem, columns, m, D)
    # A bridge over a gap is smoother than the series, and many of them would pass for a unit root.
    errors = errors[np.isfinite(problem.values[problem.series.first_observed + D * m :][: len(errors)])]
    # A regressor that wanders can pass for part of the series, which makes the residuals look more stationary.
    wandering = sum(not each.levels for each in design.needed_inputs)
    return differencing.choose_differences(
        errors,
        D,
        rounding_error(problem.values),
        regression="ct" if design.has("trend") and not D else "c",
        integrated=min(1 + wandering, MOST_INTEGRATED),
        logged=lam is not None and lam <= 0,
        yearly=is_yearly(m),
    )


def _check_room(problem: Problem, d: int, D: int, m: int) -> None:
    if problem.n_observed <= d + D * m:
        raise InputError(
            f"d = {d} and D = {D} use up {d + D * m} values, and the series has {problem.n_observed}. Difference less."
        )
