"""Which holidays a forecast meets, and when they are not all known."""

from __future__ import annotations

import numpy as np

from boxjenkins.base.wording import first_few
from boxjenkins.dates.days import Spans, day_text, pace_of, spans_of
from boxjenkins.dates.holiday_records import Country, Holiday
from boxjenkins.dates.holiday_table import HolidayTable
from boxjenkins.dates.instants import Ints
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.holiday_columns import during, runs
from boxjenkins.regressors.holidays import Holidays
from boxjenkins.series.timeseries import TimeSeries

MOST_NAMED = 5


def holidays_ahead(design: Design, series: TimeSeries, h: int) -> dict[int, str]:
    """The names of the model's holidays and events on the next h dates, by row. A day's first hour stands for it."""
    pace = pace_of(series.calendar)
    names: dict[int, list[str]] = {}
    for term in _terms(design) if pace != "months" else ():
        steps = series.future_positions(h) + series.first_step
        spans = spans_of(series.calendar, steps, dated_last=term.dated == "last")
        for holiday in (*term.calendar.public, *term.calendar.events):
            days = holiday.all_days if term.observed else np.array(holiday.days, dtype=np.int64)
            is_timed = holiday.times and pace == "hours"
            rows = np.flatnonzero(during(holiday.times, series.calendar, steps) if is_timed else spans.total(days))
            for row in rows[np.unique(spans.first[rows], return_index=True)[1]].tolist():
                names.setdefault(row, []).append(holiday.name_on(spans.first[row]))
    return {row: ", ".join(dict.fromkeys(names[row])) for row in sorted(names)}


def calendar_remarks(design: Design, series: TimeSeries, h: int) -> tuple[list[str], list[str]]:
    """The cautions and the notes for a forecast that runs past the dates of its holidays or its events."""
    cautions, notes = [], []
    for term in _terms(design):
        steps = series.future_positions(h) + series.first_step
        cautions += unknown_years(term.calendar, series, steps, "forecast")
        end = int(spans_of(series.calendar, steps[-1:], dated_last=term.dated == "last").last[0])
        passed = [each for each in term._events_in_use(pace_of(series.calendar)) if each.days[-1] < end]
        overdue = [each for each in passed if _is_overdue(runs(each.all_days), end)]
        cautions += _run_out(overdue, "Going by the earlier dates, more are due within it")
        notes += _run_out([each for each in passed if each not in overdue], "It allows for no later one")
    return list(dict.fromkeys(cautions)), list(dict.fromkeys(notes))


def unknown_years(table: HolidayTable, series: TimeSeries, steps: Ints, what: str) -> list[str]:
    """A caution for each country whose holidays are not all known at these steps."""
    spans = spans_of(series.calendar, steps[[0, -1]])
    return [_outside(country, what) for country in table.unknown_in(np.r_[spans.first, spans.last])]


def _terms(design: Design) -> list[Holidays]:
    return [term for term in design.terms if isinstance(term, Holidays)]


def _outside(country: Country, what: str) -> str:
    remedy = " Give the holidays object more years, or leave out expand=False." if country.variant.years else ""
    return (
        f"The holidays of {country.code} are known in full only from {country.years[0]} to {country.years[1]}, and the "
        f"{what} reaches outside those years. A holiday that is missing there counts as an ordinary day.{remedy}"
    )


def _is_overdue(occurrences: Spans, day: int) -> bool:
    """Whether an event that waited as long as it ever did would have come again by this day."""
    waits = occurrences.first[1:] - occurrences.last[:-1]
    return len(waits) > 0 and day - occurrences.last[-1] >= waits.max()


def _run_out(events: list[Holiday], consequence: str) -> list[str]:
    if not events:
        return []
    listed = first_few([f"{each.name} ({day_text(each.days[-1])})" for each in events], MOST_NAMED)
    return [
        f"The forecast runs past the last date of {listed}. {consequence}. "
        "If there are later dates, add them to the calendar and fit again."
    ]
