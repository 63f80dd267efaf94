"""The effect of an event: what happened, less what a model of the earlier data expected (Box and Tiao).

A model's own interval claims too many effects. So the same question is asked of earlier windows, the placebos, and the
model's standard error is multiplied by the root mean square of their scores.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from boxjenkins.analysis.impact_controls import Move, plain_moves
from boxjenkins.analysis.impact_dates import EventDates, whole_problem
from boxjenkins.analysis.impact_window import Departure, Window, window_of
from boxjenkins.base.caching import cached_property
from boxjenkins.base.least_squares import rms
from boxjenkins.base.numerics import Floats
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.instants import Ints
from boxjenkins.forecasting.origins import SPARE, carried_to
from boxjenkins.predictive.future import Future, future_within

PLACEBOS = 20  # Student's t is then within 7% of the normal limit, and each one costs a pass of the filter
# Placebos that are worth fewer separate windows than this would hide all but huge effects: t is 2.6 at 5, and 4.3 at 2.
FEWEST_PLACEBOS = 5
# The model's own standard error counts as so many placebos, or a spell of zeros would shrink the limits to nothing.
MODEL_WEIGHT = 2
# Large errors come in runs. Where the latest window strayed further than usual, it has this share in the variance.
LATEST_WEIGHT = 0.5
POWER = 0.8  # an effect that would be found this often is one that could have been found


class Placebo(NamedTuple):
    origin: int  # the open dates before it
    window: Window


class Calibration(NamedTuple):
    """The factors on the model's standard errors, of a total and of one date, and Student's degrees of freedom."""

    of_total: float
    of_date: float
    df: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """A window, judged by its placebos, or if there are none by the model's own interval. `level` is in percent."""

    window: Window
    placebos: tuple[Placebo, ...]
    level: float

    @cached_property
    def calibration(self) -> Calibration:
        if not self.placebos:
            return Calibration(1.0, 1.0, self.window.df)
        origins = np.array([each.origin for each in self.placebos])
        windows = [each.window for each in self.placebos]
        totals = [each.total.score for each in windows]
        dates = [rms(each.by_date.score[each.is_informative]) for each in windows]
        count = separate_windows(origins, self.window)
        is_latest = origins > origins[-1] - len(self.window.rows)
        of_total, of_date = (_factor(np.array(scores), count, is_latest) for scores in (totals, dates))
        return Calibration(of_total, of_date, count + MODEL_WEIGHT)

    @property
    def critical(self) -> float:
        """Student's t at the level."""
        return float(special.stdtrit(self.calibration.df, 0.5 + self.level / 200))

    @cached_property
    def total(self) -> Departure:
        return self._calibrated(self.window.total, self.calibration.of_total)

    @property
    def by_date(self) -> Departure:
        return self._calibrated(self.window.by_date, self.calibration.of_date)

    @property
    def running(self) -> Departure:
        """The sum begins as one date and ends as the total, and so does its factor."""
        seen = np.cumsum(self.window.is_informative)
        factors = np.interp(seen, [1, max(seen[-1], 1)], [self.calibration.of_date, self.calibration.of_total])
        return self._calibrated(self.window.running, factors)

    def _calibrated(self, own: Departure, factor: Floats | float) -> Departure:
        return own._replace(spread=np.maximum(factor * own.spread, self.window.least))

    @property
    def p_value(self) -> float:
        return float(2 * special.stdtr(self.calibration.df, -abs(self.total.score)))

    @property
    def limits(self) -> tuple[float, float]:
        lower, upper = self.total.limits(self.critical)
        return float(lower), float(upper)

    @property
    def significant(self) -> bool:
        lower, upper = self.limits
        return lower > 0 or upper < 0

    @property
    def placebo_sums(self) -> Iterator[Floats]:
        """Each placebo's running effect, at the size that its standard error would have in this window."""
        for _, window in self.placebos:
            yield np.nancumsum(window.by_date.effect) * self.window.total.spread / window.total.spread

    def percent(self, effect: float) -> float:
        """Of what was expected. NaN unless that is clear of zero in total, and at no date below it."""
        is_clear = self.total.baseline(-self.critical) > 0 and np.nanmin(self.window.by_date.expected) >= 0
        return float(100 * effect / self.total.expected) if is_clear else np.nan

    @property
    def detectable(self) -> float:
        """The rise that would be found with the chance POWER."""
        score = self.critical + special.stdtrit(self.calibration.df, POWER)
        return float(self.total.baseline(score) - self.total.expected)


class Measured(NamedTuple):
    during: Comparison
    after: Comparison | None
    future: Future  # of both
    moves: tuple[Move, ...]  # of the controls


def measure(record: ModelRecord, dates: EventDates, exog: Any, level: float) -> Measured:
    """`record` is that of the data before the event."""
    whole = whole_problem(record.fit, dates, exog)
    index, positions, values = whole.series.open_dates()
    first, stop = np.searchsorted(whole.series.elapsed.open_dates().positions, [len(dates.before), dates.stop])
    h = int(stop - first)
    origin = record.series.first_step + len(record.series) - whole.series.first_step
    future = future_within(record.fit, whole, np.maximum(positions[first:] - origin, 0))
    window = window_of(future, record.rules, index[first:], values[first:], "adjusted")
    earlier = earlier_forecasts(record, h, len(window.rows))
    return Measured(
        during=compare(window.part(window.rows[:h]), earlier, level),
        after=compare(window.part(window.rows[h:]), earlier, level) if len(window.rows) > h else None,
        future=future,
        moves=tuple(plain_moves(whole.design, whole.series, int(first), h)),
    )


def compare(window: Window, earlier: Sequence[Placebo], level: float) -> Comparison:
    """The window, with the same rows of each earlier forecast that has them, if those are enough to judge by."""
    parts = [Placebo(origin, whole.part(window.rows)) for origin, whole in earlier if len(whole.rows) > window.rows[-1]]
    placebos = tuple(each for each in parts if each.window.is_informative.any())
    is_enough = separate_windows(np.array([each.origin for each in placebos]), window) >= FEWEST_PLACEBOS
    return Comparison(window, placebos if is_enough and window.is_informative.any() else (), level)


def earlier_forecasts(record: ModelRecord, h: int, reach: int) -> list[Placebo]:
    """The forecasts behind the placebos of h dates, oldest first. Each goes on to `reach` dates where the data do.

    They lie end to end if the series is long enough, and otherwise overlap. The coefficients are held, so they lack
    the errors of estimation, which the real window's standard error adds.
    """
    fit = record.fit
    dates, positions, values = fit.problem.series.open_dates()
    seen = np.flatnonzero(np.isfinite(values))
    possible = seen[seen <= len(dates) - h][fit.spec.n_lost + fit.spec.n_arma + SPARE :]
    step = int(np.clip((len(possible) - 1) // (PLACEBOS - 1), 1, h))
    placebos = []
    for origin in possible[::-step][:PLACEBOS][::-1].tolist():
        rows, stop = slice(origin, origin + reach), int(positions[origin])
        future = future_within(carried_to(fit, fit.problem, stop), fit.problem, np.maximum(positions[rows] - stop, 0))
        if not future.undetermined.any():
            placebos.append(Placebo(origin, window_of(future, record.rules, dates[rows], values[rows], "textbook")))
    return placebos


def separate_windows(origins: Ints, window: Window) -> float:
    """What placebos from these origins are worth: Satterthwaite's degrees of freedom for their mean square.

    Two forecasts' errors are taken to go together by the share of their steps that they have in common.
    """
    shared = np.maximum(1 - np.abs(origins[:, None] - origins) / (window.rows[-1] + 1), 0)
    return float(len(origins) ** 2 / np.sum(shared**2)) if len(origins) else 0.0


def _factor(scores: Floats, count: float, is_latest: np.ndarray) -> float:
    usual = (count * np.mean(scores**2) + MODEL_WEIGHT) / (count + MODEL_WEIGHT)
    excess = max(np.mean(scores[is_latest] ** 2) - usual, 0.0)
    return float(np.sqrt(usual + LATEST_WEIGHT * excess))
