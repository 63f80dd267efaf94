"""Each series' own forecast on the table's dates, with what reconciling needs to know of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.base.least_squares import rms
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecaster import Forecaster
from boxjenkins.many import jobs
from boxjenkins.many.history import is_open_on, own_values
from boxjenkins.many.runner import Keeping
from boxjenkins.predictive.distribution import Distribution
from boxjenkins.predictive.joint import Innovations
from boxjenkins.series.bounds import Bounds, BoundsOption, bounds_for
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.storage.schema import PLAIN, checked, figure

# A forecast's spread is read off its quantiles at these normal scores. Student's t under a log has no variance.
SCORES = np.linspace(-3, 3, 13)
WEIGHTS = special.softmax(-(SCORES**2) / 2)
RECENT = 8  # steps. For about so many, a total's model may take a member's launch or end for a passing shock


class Question(NamedTuple):
    """What is asked of every series.

    Attributes:
        past: The table's dates up to the origin. Residuals are wanted on the last `n_residuals` of them.
        dates: Those to forecast.
        groups: The numbers of the dates in each sum that is wanted. A group may be a single date.
        probabilities: Those of the limits.
    """

    past: pd.Index
    n_residuals: int
    dates: pd.Index
    groups: Sequence[Ints]
    probabilities: Sequence[float]

    @property
    def identity(self) -> tuple[Any, ...]:
        """For a checkpoint's name: all that an answer depends on, in a form whose text leaves nothing out."""
        dates = [*self.past[-self.n_residuals :], *self.dates]
        return list(map(str, dates)), [each.tolist() for each in self.groups], list(self.probabilities)

    def sums(self, values: Floats) -> Floats:
        """A column for each group, from one for each date."""
        return np.stack([values[..., dates].sum(axis=-1) for dates in self.groups], axis=-1)


class OwnForecast(NamedTuple):
    """One series' answer.

    Attributes:
        mean, low, high: At each date. Where the series is closed, or has nothing to come, all three are 0.
        limits: A row for each probability and a column for each group.
        spread: The standard deviation of each group's sum.
        is_whole: Whether it gives only whole numbers.
        residuals: The one-step errors on the data's scale, or NaN. `noise` is their standard deviation.
        recent_change: What a member's recent launch added to each value of its totals, or its recent end took away.
    """

    mean: Floats
    low: Floats
    high: Floats
    limits: Floats
    spread: Floats
    is_whole: bool
    residuals: Floats
    noise: float
    recent_change: float = 0.0


def own_forecast(forecaster: Forecaster | Exception, exog: Any, *, question: Question, **arguments: Any) -> OwnForecast:
    """A worker's job. The arguments are those of `forecast`."""
    record = jobs.given(forecaster)._record
    if not (steps := steps_to_end(record.series, question)):
        return nothing_ahead(question)
    forecast = jobs.given(forecaster).forecast(steps, exog=jobs.given(exog), levels=(), point="mean", **arguments)
    return read_off(forecast._distribution, record.fit, record.bounds, question)


def steps_to_end(series: TimeSeries, question: Question) -> int:
    """The series' own steps up to the last date asked for. It may lag the table, or be closed on some dates."""
    lag = int((question.past > series.elapsed.index[-1]).sum())
    return int((series.future(lag + len(question.dates)) <= question.dates[-1]).sum())


def read_off(ahead: Distribution, fit: Fit, bounds: BoundsOption, question: Question) -> OwnForecast:
    """From the distribution of the fit's next steps."""
    series = fit.problem.series
    steps = series.future(len(ahead.spread)).get_indexer(question.dates)  # -1 where the series has no such date
    mean = np.where(steps >= 0, ahead.rows("mean", [])[0, steps], 0.0)
    is_open = (steps >= 0) & ((mean != 0) | (ahead.spread[steps] > 0))
    groups = [steps[dates[is_open[dates]]] for dates in question.groups]
    quantiles = ahead.totals(groups, "mean", [*special.ndtr(SCORES), *question.probabilities])[1:]
    grid = quantiles[: len(SCORES)]
    errors = series.to_pandas(series.values - fit.fitted)
    low, high = _ends(ahead.bounds, bounds, series, is_open)
    return OwnForecast(
        mean=mean,
        low=low,
        high=high,
        limits=quantiles[len(SCORES) :],
        spread=np.hypot.reduce(np.sqrt(WEIGHTS)[:, None] * (grid - WEIGHTS @ grid)),
        is_whole=not fit.exact and not (grid % 1).any(),
        residuals=errors.reindex(question.past[-question.n_residuals :]).to_numpy() * (np.nan if fit.exact else 1.0),
        noise=0.0 if fit.exact or not is_open.any() else _standard_deviation(errors.dropna().to_numpy()),
    )


def nothing_ahead(question: Question) -> OwnForecast:
    """Of a series that has ended, or not begun."""
    zeros = np.zeros(len(question.dates))
    return OwnForecast(
        mean=zeros,
        low=zeros,
        high=zeros,
        limits=np.zeros((len(question.probabilities), len(question.groups))),
        spread=np.zeros(len(question.groups)),
        is_whole=False,
        residuals=np.full(min(question.n_residuals, len(question.past)), np.nan),
        noise=0.0,
    )


def stand_in(series: TimeSeries, bounds: BoundsOption, question: Question) -> OwnForecast:
    """For a member with no forecast: a random walk from its last value. Its first value counts as a step from 0."""
    values = own_values(series).dropna()
    values = values[values.index <= question.past[-1]].to_numpy()
    if not values.any():
        return nothing_ahead(question)
    is_open = is_open_on(series, question.dates)
    noise = rms(np.diff(values, prepend=0.0))
    walk = Innovations(ma=np.ones(1), ar=np.array([1.0, -1.0]), rows=np.arange(len(is_open)), scale=noise * is_open)
    mean = values[-1] * is_open
    spread = np.array([walk.spread_of_sum(dates) for dates in question.groups])
    low, high = _ends(bounds_for(bounds, series, None, 0.0), bounds, series, is_open)
    limits = question.sums(mean) + np.outer(special.ndtri(question.probabilities), spread)
    # Totals that have long had the member know more than its last value does. Those that have just gained it do not.
    noise = noise if len(values) > RECENT else 0.0
    return nothing_ahead(question)._replace(mean=mean, low=low, high=high, limits=limits, spread=spread, noise=noise)


def recent_change(series: TimeSeries, forecast: OwnForecast, question: Question) -> float:
    """A member's last value if it was launched lately, or less that if it has lately ended; and otherwise 0."""
    series = series.elapsed
    known = np.nan_to_num(series.data[: series.index.searchsorted(question.past[-1], side="right")])
    if not len(active := np.flatnonzero(known)):
        return 0.0
    start = series.index.searchsorted(question.past[-RECENT:][0])
    was_active = active[0] < start
    goes_on = forecast.mean.any() or series.index[active[-1]] == question.past[-1]  # it may only be closed next
    if active[-1] < start or was_active == goes_on:
        return 0.0
    return float(known[active[-1]] if goes_on else -known[active[-1]])


def _ends(bounds: Bounds, option: BoundsOption, series: TimeSeries, is_open: np.ndarray) -> tuple[Floats, Floats]:
    """Unless the user says otherwise, a member that has never been negative is not made so to suit a total."""
    low = max(bounds.low, 0.0) if option == "auto" and np.nanmin(series.data) >= 0 else bounds.low
    return np.where(is_open, low, 0.0), np.where(is_open, bounds.high, 0.0)


def _standard_deviation(errors: Floats) -> float:
    if len(errors) < 2:
        return float(np.abs(errors).sum())
    return rms(errors - errors.mean()) * float(np.sqrt(len(errors) / (len(errors) - 1)))


def _write(forecast: OwnForecast) -> dict[str, Any]:
    arrays = {name: np.asarray(value) for name, value in forecast._asdict().items()}
    return {
        name: {"shape": each.shape, "values": list(map(figure, each.ravel().tolist()))} for name, each in arrays.items()
    }


def _read(document: dict[str, Any], _: Any) -> OwnForecast:
    saved = checked(document, {name: {"shape": [int], "values": [PLAIN]} for name in OwnForecast._fields}, "forecast")
    arrays: dict[str, Any] = {name: np.reshape(each["values"], each["shape"]) for name, each in saved.items()}
    return OwnForecast(**{name: each if each.ndim else each.item() for name, each in arrays.items()})


OWN_FORECASTS = Keeping(_write, _read)
