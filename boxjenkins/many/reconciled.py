"""The forecasts of a table with totals: each series' own, made to add up, with their intervals."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecasting.request import Horizon, horizon, is_date, probabilities_of, steps_through
from boxjenkins.many.hierarchy import Hierarchy
from boxjenkins.many.own_forecasts import OwnForecast, Question, nothing_ahead, own_forecast, recent_change, stand_in
from boxjenkins.many.reconciliation import columns_for, reconciled_spreads, reconciler_for, shrunk_correlations
from boxjenkins.many.runner import Runner
from boxjenkins.many.totals import Totals
from boxjenkins.many.workers import Outcome

MOST_STRETCH = 10  # of a series' own limits. One that is nearly exact has no shape to keep, and gets a normal one


class Reconciled(NamedTuple):
    """Each array has a row for each series, and ends with a column for each of the question's groups.

    Attributes:
        rows: The mean, then the limits.
        own: The mean before reconciling. NaN for a total that has no forecast of its own.
    """

    rows: Floats
    own: Floats


def table_horizon(totals: Totals, fit: Fit, h: Horizon) -> int:
    """The table's steps. By default as many as this fit would forecast."""
    return steps_through(totals.calendar, h) if is_date(h) else horizon(fit, h)


def question_for(totals: Totals, h: int, groups: Sequence[Ints], levels: Sequence[float]) -> Question:
    past = totals.calendar.open_dates().dates
    n_residuals = columns_for(len(totals.hierarchy.keys))
    return Question(past, n_residuals, totals.calendar.future(h), groups, probabilities_of(levels))


def single_dates(h: int) -> list[Ints]:
    return list(np.arange(h)[:, None])


def own_forecasts(
    totals: Totals,
    records: Mapping[Hashable, ModelRecord],
    arguments: Mapping[Hashable, tuple[Any, Any]],
    question: Question,
    runner: Runner,
    **options: Any,
) -> dict[Hashable, Outcome]:
    """The outcome for each series that goes on, from its forecaster and regressors. One with no model has an error."""
    running = {key: given for key, given in arguments.items() if key not in totals.ended}
    outcomes = runner.run("Forecasting", functools.partial(own_forecast, question=question, **options), running)
    return outcomes | without_model(totals, records)


def without_model(totals: Totals, records: Mapping[Hashable, ModelRecord]) -> dict[Hashable, Outcome]:
    absent = Outcome(None, InputError("It has no model."))
    return {key: absent for key in totals.hierarchy.keys if key not in records and key not in totals.ended}


def gathered(
    totals: Totals, records: Mapping[Hashable, ModelRecord], outcomes: Mapping[Hashable, Outcome], question: Question
) -> list[OwnForecast | None]:
    """Every series' forecast. One with no outcome has nothing to come. Of those that failed, a total has none."""
    members = totals.members(records)
    bounds = list(records.values())[-1].bounds  # those of a member, if any has a model

    def forecast_of(key: Hashable) -> OwnForecast | None:
        forecast = outcomes[key].value if key in outcomes else nothing_ahead(question)
        if key not in members:
            return forecast
        forecast = forecast or stand_in(members[key], bounds, question)
        return forecast._replace(recent_change=recent_change(members[key], forecast, question))

    return [forecast_of(key) for key in totals.hierarchy.keys]


@numerical
def reconcile(
    hierarchy: Hierarchy, forecasts: Sequence[OwnForecast | None], question: Question, method: str | None
) -> Reconciled:
    """With no method, the series' own forecasts in the same form."""
    no_say = nothing_ahead(question)._replace(noise=np.inf)
    # Each field now has a row for each series.
    own: Any = OwnForecast._make(map(np.array, zip(*(each or no_say for each in forecasts), strict=True)))
    own_means = np.where(np.isfinite(own.noise)[:, None], question.sums(own.mean), np.nan)
    if method is None:
        rows = np.concatenate([own_means[:, None], own.limits], axis=1)
        return Reconciled(np.where(np.isnan(own_means)[:, None], np.nan, rows), own_means)

    n_totals = len(hierarchy.totals)
    low, high = own.low[n_totals:], own.high[n_totals:]
    correlations = shrunk_correlations(own.residuals)
    noise = own.noise.copy()
    if method == "auto":
        # A total's model cannot know that the jump from a launch or an end will last, so it has no say for a while.
        has_jumped = np.abs(hierarchy.summing @ own.recent_change[n_totals:]) > noise[:n_totals]
        noise[:n_totals][has_jumped] = np.inf
    reconciler = reconciler_for(method, hierarchy, noise, correlations)
    free = reconciler.members(own.mean)
    members = np.column_stack([reconciler.inside(*at_date) for at_date in zip(free.T, low.T, high.T, strict=True)])
    means, lows, highs = (question.sums(hierarchy.with_sums(each))[:, None] for each in (members, low, high))
    if not question.probabilities:
        return Reconciled(means, own_means)

    spread = reconciled_spreads(reconciler, hierarchy, own.spread, correlations)
    if method != "bottom_up":
        # A total and its members forecast the same values from the same data. Shrinking their correlation passes
        # them off as separate evidence, and the upper levels' intervals would come out too narrow.
        spread = np.maximum(spread, own.spread)
    limits = means + spread[:, None] * _shapes(own, own_means, spread, question)
    limits = np.where(own.is_whole[:, None, None], np.round(limits), limits)
    # Where a value often lies on its floor, as that of a slow seller does, a small move must not lift the limit off it.
    is_lower = np.less(question.probabilities, 0.5)[:, None]
    limits = np.where(is_lower & (own.spread > 0)[:, None] & (own.limits <= lows), lows, limits)
    return Reconciled(np.concatenate([means, np.clip(limits, lows, highs)], axis=1), own_means)


def _shapes(own: Any, own_means: Floats, spread: Floats, question: Question) -> Floats:
    """The limits in standard deviations from the mean. Each series keeps its own skew and tails."""
    has_shape = (MOST_STRETCH * own.spread > spread)[:, None]
    own_shapes = (own.limits - own_means[:, None]) / own.spread[:, None]
    return np.where(has_shape, own_shapes, special.ndtri(question.probabilities)[:, None])
