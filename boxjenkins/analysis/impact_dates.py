"""A series cut at an event: the data before it, its window, and as many dates again afterwards."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from boxjenkins.base.limits import MAX_HORIZON
from boxjenkins.dates.alignment import list_steps
from boxjenkins.dates.instants import WEEK, date_text
from boxjenkins.dates.matching import locate, step_after, warn_of_other_year_end
from boxjenkins.errors import InputError, collected_warnings
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecasting.request import named_by
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.local_clock import on_local_clock
from boxjenkins.series.timeseries import TimeSeries

FEWEST_BEFORE = 8  # values; fewer say next to nothing of what would have followed, or of how sure that is


class EventDates(NamedTuple):
    """Both series keep the rows that the user gave, so that the same exog serves each.

    Attributes:
        through: Up to the last date that is compared.
        stop: The position after the window's last date.
    """

    before: TimeSeries
    through: TimeSeries
    stop: int
    notes: tuple[str, ...]


def event_dates(series: TimeSeries, start: Any, end: Any) -> EventDates:
    first, after_first = _positions(series, start, "start")
    last = series.last_observed
    stop = last + 1 if end is None else _positions(series, end, "end")[1]
    _check(series, first, stop, start, end)
    notes = []
    if first == after_first and series.calendar.step_length >= WEEK:
        notes.append(
            f"{date_text(start)} is not a date of the series, so the window begins with {series.label(first)}. If the "
            f"value of {series.label(first - 1)} covers the event's first days, start there."
        )
    if stop > last + 1:
        stop = last + 1
        notes.append(f"The last value is that of {series.label(last)}, so the window ends there.")
    positions = series.open_dates().positions
    later = positions[positions >= stop][: np.count_nonzero((positions >= first) & (positions < stop))]
    reach = int(later[np.isfinite(series.values[later])].max(initial=stop - 1)) + 1
    before, through = (replace(series.window(0, each), rows=series.rows) for each in (first, reach))
    return EventDates(before, through, stop, tuple(notes))


def _positions(series: TimeSeries, date: Any, name: str) -> tuple[int, int]:
    """The first position that a date or a period names, and the one after the last. They are equal if it names none."""
    calendar = series.calendar
    try:
        named = named_by(date, calendar)
        steps, is_step = locate(named, calendar)
        stop = max(step_after(named, calendar), int(steps[0] + is_step[0]))
    except InputError:
        kind = "a date of the series" if calendar.dated else "a label of the series, which has no dates"
        example = series.label(len(series) // 2)
        raise InputError(f"{name} is {date!r:.60}. Give {kind}, written like {example!r}.") from None
    warn_of_other_year_end(named, calendar, name)
    return int(steps[0]) - series.first_step, stop - series.first_step


def _check(series: TimeSeries, first: int, stop: int, start: Any, end: Any) -> None:
    span = series.span_label(0, series.last_observed)
    if (count := np.isfinite(series.values[: max(first, 0)]).sum()) < FEWEST_BEFORE:
        raise InputError(
            f"start is {date_text(start)}, and the series ({span}) has {count} values before that. It takes at least "
            f"{FEWEST_BEFORE} to say what would have followed. Check the date, or bring earlier data."
        )
    if end is not None and stop <= first <= series.last_observed:
        raise InputError(
            f"The window from {date_text(start)} to {date_text(end)} holds no date of the series. "
            f"Give an end of {series.label(first)} or later."
        )
    if not np.isfinite(series.values[first:stop]).any():
        until = "" if end is None else f" to {date_text(end)}"
        raise InputError(
            f"The series ({span}) has no value from {date_text(start)}{until}. Give y with its values in the window "
            "too. If no value means zero, as in an outage, fill those dates with 0."
        )
    if min(stop, len(series)) - first > MAX_HORIZON:
        raise InputError(f"The window passes the limit of {MAX_HORIZON:,} steps. Give an earlier end.")


def whole_problem(fit: Fit, dates: EventDates, exog: Any) -> Problem:
    """The fit's problem carried on through the event, on its calendar and clock, with the controls' later values."""
    seen = fit.problem.series
    assert dates.through.rows is not None
    later_rows = dates.through.rows._replace(start=len(dates.before))
    series = replace(dates.through, calendar=seen.elapsed.calendar, rows=later_rows)
    if seen.is_on_local_clock:
        series = on_local_clock(series)
    origin = seen.first_step + len(seen) - series.first_step
    later = range(origin, len(series))
    with collected_warnings():  # the fit has raised those about exog's form
        design = fit.problem.design.with_exog(series, exog, later)
    steps = series.steps[later][np.isfinite(series.values[later])]
    for each in design.needed_inputs:  # a forecast can wait for late values, and a comparison cannot
        if len(lacking := steps[each._missing(steps)]):
            raise InputError(
                f"exog has no value of {each.name} for {list_steps(series.calendar, lacking)}. Give a value for each "
                "of these, or cut y short before them."
            )
    return Problem(series, design, fit.problem.transform)
