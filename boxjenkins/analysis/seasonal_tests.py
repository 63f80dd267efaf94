"""Whether a series shows a season or a weekday effect. The tests are on its changes, so a trend does not matter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from boxjenkins.base.hypothesis_test import LEVELS, HypothesisTest, chi_squared_test
from boxjenkins.base.least_squares import delayed, regress, rms, rounding_error
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.days import cycle_name, pace_of
from boxjenkins.identification.correlogram import autocorrelations
from boxjenkins.identification.harmonics import MAX_HARMONICS, waves
from boxjenkins.identification.periods import LONGEST_SEASON
from boxjenkins.regressors.seasons import Fourier, SeasonalDummies
from boxjenkins.regressors.term import Term
from boxjenkins.regressors.trading_days import TradingDays
from boxjenkins.series.timeseries import TimeSeries

LAGS = 3  # of the changes, as regressors: noise makes them alternate, which a plain F test would take for a pattern
FEWEST_DF = 3  # that an F test needs for its noise

Checks = dict[HypothesisTest, Term | None]  # each test, with the term that would take out what it finds, if any


def season_tests(series: TimeSeries, values: Floats, cycle: float) -> Checks:
    """One for a steady pattern, and for a season that a model can have one for a pattern that changes."""
    name = cycle_name(series.calendar, cycle)
    steady = _f_test(values, waves(len(values), cycle, MAX_HARMONICS), name)
    if cycle % 1 or cycle > LONGEST_SEASON:
        return {steady: Fourier(cycle, min(MAX_HARMONICS, int(cycle / 2)))}
    return {steady: SeasonalDummies(int(cycle)), _qs_test(values, int(cycle), name): None}


def remaining_tests(series: TimeSeries, values: Floats, cycles: Sequence[float]) -> Checks:
    """Those for each cycle, and in months and quarters one for weekdays. In daily data the weekdays are a cycle."""
    checks = {test: term for cycle in cycles for test, term in season_tests(series, values, cycle).items()}
    if series.calendar.dated and pace_of(series.calendar) == "months":
        term = TradingDays(each=True)
        days = np.column_stack(list(term._columns(series, series.first_step, series.steps).values()))
        checks[_f_test(values, days, "a weekday effect")] = term
    return checks


def steady_pattern(columns: Floats, cycles: Sequence[float]) -> Floats:
    """The pattern that each column repeats in these cycles."""
    cycling = np.hstack([waves(len(columns), cycle, MAX_HARMONICS) for cycle in cycles])
    changes = np.column_stack([np.diff(cycling, axis=0), np.ones(len(columns) - 1)])
    return cycling @ regress(np.diff(columns, axis=0), changes).coefficients[:-1]


def _f_test(values: Floats, columns: Floats, pattern: str) -> HypothesisTest:
    seen = np.isfinite(values)
    changes = np.diff(values[seen])
    known = np.column_stack([np.ones(len(changes)), delayed(changes - changes.mean(), LAGS + 1)[:, 1:]])
    without = regress(changes, known)
    within = regress(changes, np.column_stack([known, np.diff(columns[seen], axis=0)]))
    df = within.basis.shape[1] - without.basis.shape[1]
    left = len(changes) - within.basis.shape[1]
    words = _words("F", pattern)
    if left < FEWEST_DF or not df:
        return HypothesisTest(statistic=np.nan, p_value=np.nan, note="The series is too short for it.", **words)
    floor = rounding_error(values) or 1.0  # a series without noise shows a pattern only beyond its rounding
    ratio = max(rms(without.residuals), floor) / max(rms(within.residuals), floor)
    statistic = max(ratio**2 - 1, 0.0) * left / df
    critical = {key: float(special.fdtri(df, left, 1 - level)) for key, level in LEVELS.items()}
    p_value = float(special.fdtrc(df, left, statistic))
    return HypothesisTest(statistic=statistic, p_value=p_value, critical_values=critical, df=df, **words)


def _qs_test(values: Floats, m: int, pattern: str) -> HypothesisTest:
    """Maravall's QS, as in X-13: Ljung-Box at one and two seasons, where only positive correlation counts."""
    changes = np.diff(values)
    n, words = int(np.isfinite(changes).sum()), _words("QS", pattern)
    if n <= 2 * m:
        return HypothesisTest(statistic=np.nan, p_value=np.nan, note="The series is too short for it.", **words)
    lags = np.array([m, 2 * m])
    r = autocorrelations(changes, 2 * m)[lags].clip(0)
    is_there = r[0] > 0 and np.nanstd(changes) > rounding_error(values)
    statistic = float(n * (n + 2) * np.sum(r**2 / (n - lags))) if is_there else 0.0
    return chi_squared_test(statistic=statistic, df=2, **words)


def _words(kind: str, pattern: str) -> dict[str, Any]:
    return {
        "name": f"{kind} test for {pattern}",
        "null": f"nothing is left of {pattern}",
        "alternative": f"{pattern} remains",
    }
