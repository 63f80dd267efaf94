"""A model's series as trend, season and calendar on the model's own scale, with the errors of those estimates.

Each quantity is a matrix. Its first column is the estimate, and the others are how far that moves with one standard
error along each axis of the regression's coefficients. Every step is linear, so it carries those along.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True, eq=False)
class _ErrorModel:
    """The split of the regression's errors.

    Attributes:
        is_open: False on a step of the season that never has a value, such as a shop's Sunday. It is no part of it.
        has_season: Whether the split has a season, and the series shows it.
    """

    split: Split
    sigma: float
    replacement: Fit | None
    is_open: np.ndarray
    has_season: bool

    @property
    def rows(self) -> Ints:
        """Each step's place among the open ones. Any other reads the last of those."""
        return np.cumsum(self.is_open).clip(1) - 1

    def estimate(self, wanted: Sequence[Part], columns: Floats, earlier: Ints) -> Signal:
        rest = [part for part in self.split if part not in wanted]
        partners = self.rows[earlier][self.is_open]
        found = extract(sum(wanted, Part()), sum(rest, Part()), columns[self.is_open], partners)
        return Signal(*(each[self.rows] for each in found))

    def error(self, variance: Floats, estimate: Floats) -> Floats:
        """From the filter and from the regression's coefficients, which are independent."""
        return np.hypot(self.sigma * np.sqrt(variance.clip(0)), np.hypot.reduce(estimate[:, 1:], axis=1, initial=0.0))

    def noise(self, earlier: Ints) -> Floats:
        apart = self.rows - self.rows[earlier]
        covariances = autocovariances(self.split.irregular, apart.max() + 1)
        return self.sigma * np.sqrt(2 * (covariances[0] - covariances[apart]).clip(0))


def separate(fit: Fit, earlier: Ints) -> Parts:
    """`earlier` is, for each step, the one from which its change is measured."""
    series, m = fit.problem.series, fit.spec.m
    effects = _effects(fit)
    cycles = _cycles(fit)
    errors = -np.sum(list(effects.values()), axis=0)
    errors[:, 0] += fit.problem.values
    model = _error_model(fit, errors[:, 0])

    # The inputs' effects stay in the adjusted series, but for any pattern that they repeat, as the weather's does.
    inputs, fixed = effects["inputs"], effects["long cycles"]
    if repeated := [cycle for cycle in cycles if inputs.any() and _shows(fit, inputs[:, 0], cycle, CLEAR)]:
        pattern = steady_pattern(inputs, repeated)
        inputs = inputs - pattern
        fixed = fixed + pattern
    taken = {*repeated, *(term._cycle for term in fit.problem.design.terms if term._cycle)}

    # The season, alone and with any changing effect of weekdays; and the trend.
    seasons = []
    if model.has_season:
        seasons.append(model.split.season)
        taken.add(m)
    season = both = model.estimate(seasons, errors, earlier)
    if not model.split.weekdays.is_zero:
        both = model.estimate([*seasons, model.split.weekdays], errors, earlier)
    trend = model.estimate([model.split.trend], errors + inputs, earlier)

    # What is taken out averages zero over whole cycles, so that the adjusted series keeps the level of the data.
    whole = model.is_open & (np.arange(len(series)) < _whole_cycles(len(series), cycles))
    holidays = effects["holidays"] - effects["holidays"][whole].mean(axis=0)
    cycling = fixed - fixed[whole].mean(axis=0)
    smooth = trend.estimates + effects["trend"] + (effects["holidays"] - holidays) + (fixed - cycling)
    removed = (both.estimates + cycling + holidays + effects["weekdays"]) * model.is_open[:, None]
    seasonal = (season.estimates + cycling)[:, 0] * model.is_open
    without_pulses = fit.problem.values - removed[:, 0] - effects["passing"][:, 0]
    usual = pd.Series(holidays[:, 0])
    if is_yearly(m):  # X-13 counts Easter's usual share of each month to the season
        usual = usual.groupby(usual.index % m).transform("mean")
    of_season = _excess(fit, (seasonal + usual.to_numpy())[whole]) if taken else 0.0

    return Parts(
        trend=smooth[:, 0] + of_season + _excess(fit, without_pulses - smooth[:, 0]),
        seasonal=seasonal - of_season * model.is_open,
        calendar=removed[:, 0] - seasonal,
        errors={
            "adjusted": model.error(both.variance, removed),
            "trend": model.error(trend.variance, smooth),
            "change": model.error(
                both.variance + both.variance[earlier] - 2 * both.covariance, removed - removed[earlier]
            ),
            "noise": model.noise(earlier),
        },
        tests=remaining_tests(series, without_pulses - effects["trend"][:, 0], cycles),
        replacement=model.replacement,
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


def _error_model(fit: Fit, errors: Floats) -> _ErrorModel:
    """The model's own split, or else that of the first simpler model of the errors that has one."""
    spec, used = fit.spec, fit
    phases = np.arange(len(errors)) % spec.m
    seen = np.unique(phases[np.isfinite(errors)] if spec.is_seasonal else phases)
    is_open = np.isin(phases, seen)
    shows_season = spec.m > 1 and _shows(fit, errors, spec.m, LEVEL if spec.D else CLEAR)
    has_weekdays = "weekdays" in map(_group_of, fit.problem.design.terms)
    spec = spec._replace(m=len(seen), constant=False)
    split = canonical_split(spec, fit.arma, has_weekdays=has_weekdays)
    known = dict(zip(spec.arma_names, fit.arma, strict=True))
    for simpler, fixed in _simpler(spec, seasonal=int(shows_season and spec.is_seasonal)):
        if split.is_admissible:
            break
        start = np.array([known.get(name, 0.0) for name in simpler.arma_names])
        used = fit_model(Problem(prepare(errors[is_open])[0], Design(), BoxCox()), simpler, fixed=fixed, start=start)
        split = canonical_split(simpler, used.arma, has_weekdays=has_weekdays)
    replacement = None if used is fit else used
    return _ErrorModel(split, used.sigma, replacement, is_open, has_season=shows_season and not split.season.is_zero)


def _simpler(spec: Spec, seasonal: int) -> Iterator[tuple[Spec, dict[str, float]]]:
    """Each a step further from the model. The last always has a split (Hillmer and Tiao, 1982)."""
    D = min(spec.D, seasonal)
    plain_season = spec._replace(d=max(spec.d, spec.D - D), P=seasonal - D, D=D, Q=seasonal)
    airline = Spec(d=1, q=1, D=seasonal, Q=seasonal, m=spec.m)
    for each in dict.fromkeys([plain_season, plain_season._replace(p=min(spec.p, 1), q=1), airline]):
        if each != spec or each == airline:
            yield each, {}
    yield airline, {"sma1": 0.0}


def _excess(fit: Fit, swings: Floats) -> float:
    """What swings add to the mean when the transform is undone. Less this, factors average 1, as in X-13."""
    transform, level = fit.problem.transform, np.nanmedian(fit.problem.values)
    if transform.lam is None:
        return 0.0
    mean = np.nanmean(transform.inverse(level + swings), keepdims=True)
    return float(transform.forward(mean)[0] - level)
