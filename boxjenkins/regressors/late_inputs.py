"""Inputs that are published late: their last values come with a later call, or are forecast."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.spelling import argument
from boxjenkins.dates.alignment import list_steps
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, collected_warnings, warn
from boxjenkins.regressors.exog import pick, read
from boxjenkins.regressors.exog_rows import match
from boxjenkins.regressors.inputs import Input
from boxjenkins.series.timeseries import Rows, TimeSeries


def awaited(each: Input, series: TimeSeries) -> Ints:
    """The open steps of this series for which the input's values are still to come."""
    steps = series.steps[(series.steps >= each.late.start) & (series.steps < each.late.stop)]
    return steps[~series.calendar.is_closed(steps)]


def needed_late(each: Input, series: TimeSeries, h: int) -> Ints:
    """Those of the awaited steps that the lags carry into the next h."""
    steps, response = awaited(each, series), each.response
    before_origin = np.arange(len(steps), 0, -1)
    has_begun = response.lags[0] - before_origin < h
    still_acts = bool(response.delta) | (response.lags[-1] >= before_origin)
    return steps[has_begun & still_acts]


def dates_needed(inputs: Sequence[Input], series: TimeSeries, h: int) -> str:
    """The dates for which a forecast of h steps needs values of these inputs."""
    late = np.unique(np.concatenate([needed_late(each, series, h) for each in inputs]))
    count = h - min(each.response.lags[0] for each in inputs)
    parts = [list_steps(series.calendar, late), series.future_span(count) if count > 0 else ""]
    return " and ".join(filter(None, parts))


def with_published(each: Input, series: TimeSeries, exog: Any, inputs: Sequence[Input]) -> Input:
    """With those of its late values that exog has. Rows without dates are for later steps, so they give none."""
    steps = awaited(each, series)
    if exog is None or not len(steps):
        return each
    positions = steps - series.first_step
    sources = series.sources[positions]
    try:
        with collected_warnings():
            given = Rows(sources, None, int(sources[0]))
            matched = match(series.elapsed, exog, given, int(sources[-1]) + 1, [each.name])
    except InputError:  # as when it has no dates; any fault is named when its later rows are read
        return each
    columns = pick(matched.table, [each.name], [other.name for other in inputs])
    if matched.how == "by row" or columns is None:
        return each
    return each.with_values_at(steps, read(series, matched.at(sources - sources[0]), [each], columns, positions)[:, 0])


def after_update(before: Sequence[Input], after: Sequence[Input], series: TimeSeries) -> list[Input]:
    """The inputs with their new values. One may be late again, but cannot skip a value that it owed."""
    last_value = series.first_step + series.last_observed
    inputs = []
    for old, new in zip(before, after, strict=True):
        each = replace(new, is_late=True)
        owed = awaited(old, series)
        is_skipped = (owed < each.late.start) & np.isfinite(series.data[owed - series.first_step])
        check_published(each, owed[is_skipped], series)
        inputs.append(each if old.is_late or each.late.start <= last_value else new)
    report_late(inputs, series)
    return inputs


def check_published(each: Input, steps: Ints, series: TimeSeries, other_remedy: str = "") -> None:
    """Refuse an input that still has no value at some of these late steps."""
    if len(lacking := steps[np.isnan(each.at(steps))]):
        raise InputError(
            f"The model still needs the late values of {each.name}, for {list_steps(series.calendar, lacking)}. "
            f"Give exog with its dates, and with those rows too{other_remedy}."
        )


def report_late(inputs: Iterable[Input], series: TimeSeries) -> list[Decision]:
    """What is done about each input that is late. Values of the series that this costs are warned of."""
    decisions = []
    for each in (each for each in inputs if each.late and each.response.lags):
        reason = f"{each.name} has no value yet for {list_steps(series.calendar, awaited(each, series))}. "
        lost = np.intersect1d(series.steps[np.isfinite(series.data)], each.unserved)
        if len(lost):
            reason += (
                f"So the model does not see the series at {list_steps(series.calendar, lost)} until an update brings "
                f"those values. With {argument('exog', 'forecast')}, {each.name} is forecast from its own last value."
            )
            warn(reason)
        else:
            reason += "Its delay covers those dates, so the fit does not need them."
        decisions.append(Decision("lags", f"{each.name} is late", reason, {"rows": len(lost)}))
    return decisions
