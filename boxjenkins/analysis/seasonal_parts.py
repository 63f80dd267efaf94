"""A model's series as trend, season and calendar on the model's own scale, with the errors of those estimates.

Each quantity is a matrix. Its first column is the estimate, and the others are how far that moves with one standard
error along each axis of the regression's coefficients. Every step is linear, so it carries those along.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.analysis.seasonal_signal import Signal, autocovariances, extract
from boxjenkins.analysis.seasonal_split import Part, Split, canonical_split
from boxjenkins.analysis.seasonal_tests import Checks, remaining_tests, season_tests, steady_pattern
from boxjenkins.base.hypothesis_test import LEVEL
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.estimation.fit import Fit, regression_columns
from boxjenkins.estimation.fitting import fit_model
from boxjenkins.identification.periods import CYCLES_NEEDED, is_yearly
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.events import Event
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.regressor import Regressor
from boxjenkins.regressors.trading_days import LeapYear, TradingDays
from boxjenkins.series.timeseries import prepare
from boxjenkins.series.transform import BoxCox
from boxjenkins.theory.spec import Spec

# A search gives noise a seasonal AR term often enough, so without a seasonal difference the evidence must be strong.
CLEAR = 0.002
GROUPS = ("trend", "passing", "weekdays", "holidays", "long cycles", "inputs")  # "weekdays" average zero by design


class Parts(NamedTuple):
    """A value for each step of the series.

    Attributes:
        errors: The standard errors of the "adjusted" series, of its "change" and of the "trend"; and as "noise" the
            standard deviation of the changes that the irregular makes by itself.
        replacement: The model that was split, if the fitted one has no admissible split.
        cycles: Those that were taken out.
    """

    trend: Floats
    seasonal: Floats
    calendar: Floats
    errors: dict[str, Floats]
    tests: Checks
    replacement: Fit | None
    cycles: tuple[float, ...]


def separate(fit: Fit, earlier: Ints) -> Parts:
    """`earlier` is, for each step, the one from which its change is measured."""
    series, spec = fit.problem.series, fit.spec
    effects, cycles = _effects(fit), _cycles(fit)
    errors = -np.sum(list(effects.values()), axis=0)
    errors[:, 0] += fit.problem.values

    # A step of the season that never has a value, such as a shop's Sunday, is no part of it.
    phases = np.arange(len(series)) % spec.m
    seen_phases = np.unique(phases[np.isfinite(errors[:, 0])] if spec.is_seasonal else phases)
    is_open = np.isin(phases, seen_phases)
    rows = np.cumsum(is_open).clip(1) - 1  # among the open steps; a closed one reads the last of those
    shows_season = spec.m > 1 and _shows(fit, errors[:, 0], spec.m, LEVEL if spec.D else CLEAR)
    split, sigma, replacement = _admissible(fit, errors[is_open, 0], len(seen_phases), shows_season=shows_season)
    has_season = shows_season and not split.season.is_zero

    # The inputs' effects stay in the adjusted series, but for any pattern that they repeat, as the weather's does.
    inputs, fixed = effects["inputs"], effects["long cycles"]
    if repeated := [cycle for cycle in cycles if inputs.any() and _shows(fit, inputs[:, 0], cycle, CLEAR)]:
        pattern = steady_pattern(inputs, repeated)
        inputs = inputs - pattern
        fixed = fixed + pattern
    taken = {*repeated, *(term._cycle for term in fit.problem.design.terms if term._cycle), *[spec.m] * has_season}

    def estimated(wanted: Sequence[Part], columns: Floats) -> Signal:
        rest = [part for part in split if part not in wanted]
        found = extract(sum(wanted, Part()), sum(rest, Part()), columns[is_open], rows[earlier][is_open])
        return Signal(*(each[rows] for each in found))

    season = with_weekdays = estimated([split.season] * has_season, errors)
    if not split.weekdays.is_zero:
        with_weekdays = estimated([split.season] * has_season + [split.weekdays], errors)
    trend = estimated([split.trend], errors + inputs)

    # What is taken out averages zero over whole cycles, so that the adjusted series keeps the level of the data.
    whole = is_open & (np.arange(len(series)) < _whole_cycles(len(series), cycles))
    holidays = effects["holidays"] - effects["holidays"][whole].mean(axis=0)
    cycling = fixed - fixed[whole].mean(axis=0)
    smooth = trend.estimates + effects["trend"] + (effects["holidays"] - holidays) + (fixed - cycling)
    removed = (with_weekdays.estimates + cycling + holidays + effects["weekdays"]) * is_open[:, None]
    seasonal = (season.estimates + cycling)[:, 0] * is_open
    calendar = removed[:, 0] - seasonal
    calm = fit.problem.values - removed[:, 0] - effects["passing"][:, 0]
    usual = pd.Series(holidays[:, 0])
    if is_yearly(spec.m):  # X-13 counts Easter's usual share of each month to the season
        usual = usual.groupby(phases).transform("mean")
    of_season = _excess(fit, (seasonal + usual.to_numpy())[whole]) if taken else 0.0

    of_change = with_weekdays.variance + with_weekdays.variance[earlier] - 2 * with_weekdays.covariance
    apart = rows - rows[earlier]
    covariances = autocovariances(split.irregular, apart.max() + 1)
    return Parts(
        trend=smooth[:, 0] + of_season + _excess(fit, calm - smooth[:, 0]),
        seasonal=seasonal - of_season * is_open,
        calendar=calendar,
        errors={
            "adjusted": _error(sigma, with_weekdays.variance, removed),
            "trend": _error(sigma, trend.variance, smooth),
            "change": _error(sigma, of_change, removed - removed[earlier]),
            "noise": sigma * np.sqrt(2 * (covariances[0] - covariances[apart]).clip(0)),
        },
        tests=remaining_tests(series, calm - effects["trend"][:, 0], cycles),
        replacement=replacement,
        cycles=tuple(sorted(taken)),
    )


def _effects(fit: Fit) -> dict[str, Floats]:
    """The regression by the part that each column belongs to. Events go to the trend if they last."""
    design, series, n_arma = fit.problem.design, fit.problem.series, fit.spec.n_arma
    names = fit.names[n_arma:]
    groups = dict.fromkeys(fit.spec.constant_names, "trend")
    for each in reversed(design.regressors):
        groups |= dict.fromkeys(each._column_names(series), _group_of(each))
    weights = np.zeros((len(names), 1 + fit.regression_root.shape[1]))
    weights[:, 0] = fit.params[n_arma:]
    weights[fit.free[n_arma:], 1:] = fit.sigma * fit.regression_root
    columns = regression_columns(fit.problem, fit.spec)
    chosen = {group: [j for j, name in enumerate(names) if groups[name] == group] for group in GROUPS}
    return {group: columns[:, each] @ weights[each] for group, each in chosen.items()}


def _group_of(regressor: Regressor) -> str:
    if isinstance(regressor, Event):
        return "trend" if regressor._lasts else "passing"
    if regressor._group == "calendar":
        return "weekdays" if isinstance(regressor, TradingDays | LeapYear) else "holidays"
    return regressor._group


def _cycles(fit: Fit) -> list[float]:
    """Those of the model and of the dates that have come round often enough to be seen."""
    series = fit.problem.series
    cycles = {*series.calendar.cycles, fit.spec.m, *(term._cycle for term in fit.problem.design.terms)}
    by_length = {round(cycle, 1): cycle for cycle in cycles if cycle and 1 < cycle <= len(series) / CYCLES_NEEDED}
    return sorted(by_length.values())


def _whole_cycles(n: int, cycles: Sequence[float]) -> int:
    """The steps in as many of the longest cycles as the series holds."""
    longest = max(cycles, default=1)
    return round(n // longest * longest)


def _shows(fit: Fit, values: Floats, cycle: float, level: float) -> bool:
    """A series that is too short for the tests is taken at its model's word."""
    p_values = [test.p_value for test in season_tests(fit.problem.series, values, cycle)]
    return any(p_value < level for p_value in p_values) or bool(np.isnan(p_values).all())


def _admissible(fit: Fit, errors: Floats, m: int, *, shows_season: bool) -> tuple[Split, float, Fit | None]:
    """The split, its σ, and the model that it is from if that had to be fitted to the regression's errors."""
    has_weekdays = "weekdays" in map(_group_of, fit.problem.design.terms)
    split = canonical_split(fit.spec._replace(m=m), fit.arma, has_weekdays=has_weekdays)
    if split.is_admissible:
        return split, fit.sigma, None
    problem = Problem(prepare(errors)[0], Design(), BoxCox())
    known = dict(zip(fit.spec.arma_names, fit.arma, strict=True))
    for spec, fixed in _simpler(fit.spec._replace(m=m, constant=False), int(shows_season and fit.spec.is_seasonal)):
        other = fit_model(
            problem, spec, fixed=fixed, start=np.array([known.get(name, 0.0) for name in spec.arma_names])
        )
        split = canonical_split(spec, other.arma, has_weekdays=has_weekdays)
        if split.is_admissible:
            break
    return split, other.sigma, other


def _simpler(spec: Spec, seasonal: int) -> Iterator[tuple[Spec, dict[str, float]]]:
    """Each a step further from the model. The last always has a split (Hillmer and Tiao, 1982)."""
    plain_season = spec._replace(
        d=max(spec.d, spec.D - seasonal), P=seasonal * (not spec.D), D=min(spec.D, seasonal), Q=seasonal
    )
    airline = Spec(d=1, q=1, D=seasonal, Q=seasonal, m=spec.m)
    for each in dict.fromkeys([plain_season, plain_season._replace(p=min(spec.p, 1), q=1), airline]):
        if each != spec or each == airline:
            yield each, {}
    yield airline, {"sma1": 0.0}


def _error(sigma: float, variance: Floats, estimate: Floats) -> Floats:
    """From the filter and from the regression's coefficients, which are independent."""
    return np.hypot(sigma * np.sqrt(variance.clip(0)), np.hypot.reduce(estimate[:, 1:], axis=1, initial=0.0))


def _excess(fit: Fit, swings: Floats) -> float:
    """What swings add to the mean when the transform is undone. Less this, factors average 1, as in X-13."""
    transform, level = fit.problem.transform, np.nanmedian(fit.problem.values)
    if transform.lam is None:
        return 0.0
    mean = np.nanmean(transform.inverse(level + swings), keepdims=True)
    return float(transform.forward(mean)[0] - level)
