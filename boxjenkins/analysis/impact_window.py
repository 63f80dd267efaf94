"""A run of dates as it came out, beside what a model expected of it from an earlier origin."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.caching import cached_property
from boxjenkins.base.least_squares import rounding_error
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.estimation.scaling import SMALLEST_SCALE
from boxjenkins.predictive.future import ForecastRules, Future
from boxjenkins.predictive.joint import JointErrors
from boxjenkins.predictive.mixture import Member, distribution_of
from boxjenkins.predictive.single import Predictive
from boxjenkins.series.timeseries import TimeSeries

# Counts move in whole steps. With a smaller standard error, a single sale of a slow item would count as an effect.
LEAST_OF_COUNTS = 0.5


class Departure(NamedTuple):
    """A value or a sum, or an array of them, beside its expectation.

    Attributes:
        spread: The standard error, on the data's scale.
        low, high: The bounds that the value keeps to.
        is_ratio: Whether the errors are in proportion, as under a log, so that limits are too.
    """

    actual: Any
    expected: Any
    spread: Any
    low: Any
    high: Any
    is_ratio: Any

    @property
    def effect(self) -> Any:
        return self.actual - self.expected

    @property
    def score(self) -> Any:
        """The effect in standard errors."""
        as_ratio = self.expected * np.log(np.maximum(self.actual, 0) / self.expected)
        return np.where(self.is_ratio, as_ratio, self.effect) / self.spread

    def baseline(self, score: Any) -> Any:
        """The value that has this score."""
        shift = score * self.spread
        return np.where(self.is_ratio, self.expected * np.exp(shift / self.expected), self.expected + shift)

    def baseline_limits(self, score: Any) -> tuple[Any, Any]:
        """The values that have ± this score, within the bounds unless the actual value has passed them."""
        least = np.maximum(self.baseline(-score), np.fmin(self.low, self.actual))
        most = np.minimum(self.baseline(score), np.fmax(self.high, self.actual))
        return least, most

    def limits(self, score: Any) -> tuple[Any, Any]:
        """Those of the effect."""
        least, most = self.baseline_limits(score)
        return self.actual - most, self.actual - least


@dataclass(frozen=True, eq=False)
class Window:
    """Open dates that were forecast from one origin. The rows that count are a run of them, less its gaps.

    Attributes:
        series: The data up to the origin.
        each: At every date that was forecast.
        errors: On the data's scale.
        df: The degrees of freedom of the model's own interval.
        rounding: A standard error this small is that of a closed date, or of an exact fit.
        least: The least that a standard error can be after calibration.
    """

    series: TimeSeries
    forecast_dates: pd.Index
    each: Departure
    errors: JointErrors
    df: float
    rounding: float
    least: float
    rows: Ints

    def part(self, rows: Ints) -> Window:
        return replace(self, rows=rows)

    @property
    def dates(self) -> pd.Index:
        return self.forecast_dates[self.rows]

    @property
    def span(self) -> str:
        """Such as "1983-02 to 1984-12"."""
        return " to ".join(self.series.future_label(int(row)) for row in np.unique(self.rows[[0, -1]]))

    @cached_property
    def by_date(self) -> Departure:
        return Departure(*(values[self.rows] for values in self.each))

    @property
    def is_seen(self) -> np.ndarray:
        return np.isfinite(self.by_date.actual)

    @property
    def is_informative(self) -> np.ndarray:
        """Which dates have a value that the model was in doubt of, as it is not of a closed day's."""
        return self.is_seen & (self.by_date.spread > self.rounding)

    @cached_property
    def total(self) -> Departure:
        return self._sum(self.rows)

    @cached_property
    def running(self) -> Departure:
        sums = [self._sum(self.rows[: k + 1]) for k in range(len(self.rows))]
        return Departure(*map(np.array, zip(*sums, strict=True)))

    def _sum(self, rows: Ints) -> Departure:
        each = self.each
        rows = rows[np.isfinite(each.actual[rows])]
        spread = self.errors.spread_of_sum(rows) if len(rows) else 0.0
        return Departure(
            actual=each.actual[rows].sum(),
            expected=each.expected[rows].sum(),
            spread=max(spread, len(rows) * self.rounding, SMALLEST_SCALE),
            low=each.low[rows].sum(),
            high=each.high[rows].sum(),
            is_ratio=each.is_ratio[rows].any(),
        )


def window_of(future: Future, rules: ForecastRules, dates: pd.Index, actual: Floats, interval: str) -> Window:
    """The forecast of these dates, with the values that came."""
    series = future.fit.problem.series
    ahead = distribution_of(rules, [Member(future.fit, 1.0, "")], [future], interval)
    expected = ahead.point("auto")
    errors = ahead.errors
    lam = ahead.transform.lam if isinstance(ahead, Predictive) else None
    is_ratio = (expected > 0) & (lam is not None and lam <= 0)
    if lam is not None:
        # From the transformed scale to the data's, by the values that lie one standard error to each side.
        below, above = ahead.values(np.outer(ahead.spread, [-1, 1])).T
        errors = errors.with_spread(np.where(is_ratio, expected * np.log(above / below), above - below) / 2)
    rounding = max(rounding_error(np.r_[series.values, expected]), SMALLEST_SCALE)
    low, high = (ahead.bounded(np.full(len(dates), end)) for end in (-np.inf, np.inf))
    expected = np.where(future.lacks_inputs, np.nan, expected)
    each = Departure(actual, expected, np.maximum(errors.spread(), rounding), low, high, is_ratio)
    least = LEAST_OF_COUNTS if rules.counts else 0.0
    return Window(series, dates, each, errors, ahead.df, rounding, least, np.arange(len(dates)))
