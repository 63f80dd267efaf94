"""The long table of many series' forecasts: each one's own, or reconciled; by date, or summed over time."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, one_of
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecasting.periods import LENGTHS, period_of, periods_ahead
from boxjenkins.forecasting.request import Horizon, column_names, horizon
from boxjenkins.many import jobs, reconciled
from boxjenkins.many.frames import Layout
from boxjenkins.many.history import history_of
from boxjenkins.many.jobs import OverTime
from boxjenkins.many.reconciled import Reconciled, single_dates
from boxjenkins.many.runner import Runner, refuse_if_all_failed, report_troubles
from boxjenkins.many.totals import Totals
from boxjenkins.series.timeseries import TimeSeries

STOOD_IN = "series have no forecast of their own. A member's last value stands in, and a total is its members' sum"

Arguments = Mapping[Hashable, tuple[Any, Any]]  # each series' forecaster and future regressors


class Asked(NamedTuple):
    """The checked arguments of `ManyModels.forecast` that hold for every series."""

    h: Horizon
    levels: tuple[float, ...]
    point: str
    interval: str
    seed: int | None
    total: OverTime | None


class Columns(NamedTuple):
    """The dates, or the periods, that a table gives for each series."""

    labels: pd.Index
    groups: list[Ints]
    observed: Floats | None = None  # series by periods
    complete: np.ndarray | None = None


def over_time(total: Any, year_ends: int) -> OverTime | None:
    total = one_of("total", total, (None, False, True, *LENGTHS))
    if year_ends != 12 and total not in ("year", "quarter"):
        raise InputError("year_ends places years and quarters. Give total='year' or total='quarter' with it.")
    return OverTime(None if total is True else total, year_ends) if total else None


def own_table(
    records: Mapping[Hashable, ModelRecord], layout: Layout, arguments: Arguments, asked: Asked, runner: Runner
) -> pd.DataFrame:
    outcomes = runner.run("Forecasting", functools.partial(jobs.forecast, **asked._asdict()), arguments)
    refuse_if_all_failed(outcomes, "forecast")
    failures = report_troubles(outcomes, "series could not be forecast, and hold NaN", "forecasts raised a warning")
    frames = {key: _blank(records[key].fit, asked) if key in failures else outcomes[key].value for key in outcomes}
    table = _for_rows(layout, asked).stacked(frames)
    if failures:
        table.attrs["failures"] = {str(key): text for key, text in failures.items()}
    return table


def reconciled_table(
    records: Mapping[Hashable, ModelRecord],
    layout: Layout,
    arguments: Arguments,
    asked: Asked,
    runner: Runner,
    *,
    totals: Totals,
    method: str,
) -> pd.DataFrame:
    steps = reconciled.table_horizon(totals, next(iter(records.values())).fit, asked.h)
    columns = _columns(totals, records, steps, asked.total)
    question = reconciled.question_for(totals, steps, columns.groups, asked.levels)
    outcomes = reconciled.own_forecasts(
        totals, records, arguments, question, runner, interval=asked.interval, seed=asked.seed
    )
    refuse_if_all_failed(outcomes, "forecast")
    stand_ins = report_troubles(outcomes, STOOD_IN, "forecasts raised a warning")
    forecasts = reconciled.gathered(totals, records, outcomes, question)
    found = reconciled.reconcile(totals.hierarchy, forecasts, question, method)
    table = _as_table(found, _for_rows(layout, asked), totals.hierarchy.keys, columns, asked.levels)
    if stand_ins:
        table.attrs["stand_ins"] = {str(key): text for key, text in stand_ins.items()}
    if totals.unread:
        table.attrs["failures"] = {str(key): "Its data could not be read." for key in totals.unread}
    return table


def _for_rows(layout: Layout, asked: Asked) -> Layout:
    """Sums over time are labelled by their period, and not by the user's name for the dates."""
    return layout._replace(time=None) if asked.total else layout


def _blank(fit: Fit, asked: Asked) -> pd.DataFrame:
    """The rows of a forecast that failed. There are none if its dates are what failed."""
    try:
        labels = _labels(fit.problem.series, horizon(fit, asked.h), asked.total)
    except InputError:
        return pd.DataFrame()
    return pd.DataFrame(np.nan, labels, column_names(asked.levels))


def _labels(series: TimeSeries, h: int, total: OverTime | None) -> pd.Index:
    """The dates, or the horizon as a whole, or its periods."""
    if total is None:
        return series.future(h)
    return periods_ahead(series, h, *total).index.rename(total.name)


def _columns(totals: Totals, records: Mapping[Hashable, ModelRecord], h: int, total: OverTime | None) -> Columns:
    calendar = totals.calendar
    labels = _labels(calendar, h, total)
    if total is None:
        return Columns(labels, single_dates(h))
    periods = periods_ahead(calendar, h, *total)
    if total.by is None:
        return Columns(labels, periods.dates)
    history = history_of(totals.members(records))
    so_far = history.values[
        :, period_of(history.dates, calendar.calendar, total.by, total.year_ends) == periods.index[0]
    ]
    observed = np.zeros((len(totals.hierarchy.keys), len(periods.index)))
    observed[:, 0] = totals.hierarchy.with_sums(np.nansum(so_far, axis=1))
    complete = np.tile(periods.complete, (len(observed), 1))
    complete[:, 0] &= totals.hierarchy.with_sums(np.isnan(so_far).sum(axis=1)) == 0
    return Columns(labels, periods.dates, observed, complete)


def _as_table(
    found: Reconciled, layout: Layout, keys: list[Hashable], columns: Columns, levels: Sequence[float]
) -> pd.DataFrame:
    observed = np.zeros(found.own.shape) if columns.observed is None else columns.observed
    rows = found.rows + observed[:, None]
    values = {name: rows[:, number].ravel() for number, name in enumerate(column_names(levels))}
    values |= {"unreconciled": (found.own + observed).ravel(), "moved": (found.rows[:, 0] - found.own).ravel()}
    if columns.complete is not None:
        values |= {"observed": observed.ravel(), "complete": columns.complete.ravel()}
    labels = columns.labels[np.tile(np.arange(len(columns.labels)), len(keys))]
    return layout.labelled(pd.DataFrame(values, labels), keys, len(columns.labels))
