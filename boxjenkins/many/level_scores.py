"""A backtest of a table with totals: every series from the same origins, reconciled and not."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.errors import InputError, warn
from boxjenkins.forecaster import Forecaster
from boxjenkins.forecasting import accuracy
from boxjenkins.forecasting.backtest import Backtest
from boxjenkins.forecasting.inputs_ahead import is_forecast, next_dates
from boxjenkins.forecasting.origins import known_at
from boxjenkins.forecasting.request import column_names, probabilities_of
from boxjenkins.many import jobs
from boxjenkins.many.history import History, history_of, own_values
from boxjenkins.many.own_forecasts import OWN_FORECASTS, OwnForecast, Question, nothing_ahead, read_off, steps_to_end
from boxjenkins.many.reconciled import gathered, reconcile, single_dates, without_model
from boxjenkins.many.reconciliation import columns_for
from boxjenkins.many.runner import Runner, listed, reason
from boxjenkins.many.totals import Totals
from boxjenkins.predictive.future import future_within
from boxjenkins.predictive.mixture import distribution_of
from boxjenkins.series.timeseries import TimeSeries


def level_scores(
    totals: Totals,
    records: Mapping[Hashable, ModelRecord],
    forecasters: Mapping[Hashable, Forecaster | Exception],
    tested: Mapping[Hashable, Backtest],
    runner: Runner,
    *,
    method: str | None,
    exog: str,
) -> pd.DataFrame:
    """The scores of each level and method, with the origins and settings of the first of the latest backtests."""
    lead = max(tested.values(), key=lambda each: each.origins[-1])
    hierarchy = totals.hierarchy
    history = history_of(totals.members(records))
    values = history.with_sums(hierarchy)
    last_seen = {key: own_values(records[key].series).last_valid_index() for key in totals.ended if key in records}
    methods = {"unreconciled": None} | ({"reconciled": method} if method else {})
    tables = []
    failures: dict[Hashable, str] = {}
    for origin in lead.origins:
        stop = history.dates.get_loc(origin) + 1
        question = _question(history, stop, lead, len(values))
        settings = {"refit": lead.refit, "window": lead.window, "first_origin": lead.origins[0], "exog": exog}
        running = {key: (each,) for key, each in forecasters.items() if last_seen.get(key, origin) >= origin}
        work = functools.partial(_from_origin, question=question, **settings)
        outcomes = runner.run("Backtesting the table", work, running, OWN_FORECASTS, (settings, question.identity))
        failures |= {key: reason(each.error) for key, each in outcomes.items() if each.error is not None}
        forecasts = gathered(totals, records, outcomes | without_model(totals, records), question)
        start = max(stop - lead.window, 0) if lead.window else 0
        # Both methods are scored on the same values: those of the series that have a forecast of their own.
        is_scored = np.array([each is not None for each in forecasts]) & np.isfinite(values[:, :stop]).any(axis=1)
        known = {
            "level": np.repeat(hierarchy.level[is_scored], len(question.dates)),
            "actual": values[is_scored, stop : stop + lead.h].ravel(),
            "scale": np.repeat(_scales(values[is_scored, start:stop], lead.period), len(question.dates)),
        }
        for name, how in methods.items():
            rows = reconcile(hierarchy, forecasts, question, how).rows[is_scored]
            columns = {column: rows[:, number].ravel() for number, column in enumerate(column_names(lead.levels))}
            tables.append(pd.DataFrame(known | columns).assign(method=name))
    if failures:
        warn(
            f"{len(failures):,} series had no forecast of their own at some origins. In .by_level a member's last "
            f"value stands in there, and a total is not scored. {listed(failures)}"
        )
    scores = accuracy.scores(pd.concat(tables, ignore_index=True), ["level", "method"]).sort_index()
    return scores.rename(index=dict(enumerate(hierarchy.level_names)), level="level")


def _question(history: History, stop: int, lead: Backtest, n_series: int) -> Question:
    dates = history.dates[stop : stop + lead.h]
    probabilities = probabilities_of(lead.levels)
    return Question(history.dates[:stop], columns_for(n_series), dates, single_dates(len(dates)), probabilities)


def _scales(values: Floats, period: int) -> list[float]:
    return [accuracy.mase_scale(row, period) for row in values]


def _from_origin(
    forecaster: Forecaster | Exception,
    *,
    question: Question,
    refit: bool | str,
    window: int | None,
    first_origin: Any,
    exog: str,
) -> OwnForecast:
    """A worker's job: one series' forecast, from what was known at the end of the question's past."""
    record, members = jobs.given(forecaster)._record, jobs.given(forecaster)._members
    rows = _rows_up_to(record.series, question.past[-1], window)
    if not rows:
        return nothing_ahead(question)
    first_rows = _rows_up_to(record.series, first_origin, window)
    first = None
    if refit is False and first_rows:
        with contextlib.suppress(InputError):  # one that was launched too late for that is estimated at each origin
            first = known_at(record, members, first_rows, refit, None)
    early, rules = known_at(record, members, rows, refit, first)
    fit = early[0].fit
    if not (steps := steps_to_end(fit.problem.series, question)):
        return nothing_ahead(question)
    if is_forecast(exog) and fit.problem.design.inputs:
        futures = next_dates([each.fit for each in early], steps, exog, rules)
    else:
        ahead = fit.problem.series.future_positions(steps) - len(fit.problem.series)
        futures = [future_within(each.fit, record.fit.problem, ahead) for each in early]
    return read_off(distribution_of(rules, early, futures, "adjusted"), fit, record.bounds, question)


def _rows_up_to(series: TimeSeries, origin: Any, window: int | None) -> range:
    """The positions that a model may see. Like any series, they begin with a value."""
    dates, positions, values = series.open_dates()
    stop = int((dates <= origin).sum())
    seen = np.flatnonzero(np.isfinite(values[:stop]))
    seen = seen[seen >= stop - window] if window else seen
    return range(int(positions[seen[0]]), int(positions[:stop].max()) + 1) if len(seen) else range(0)
