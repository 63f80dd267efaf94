"""The calendar effects that are worth trying at each length of step."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from boxjenkins.dates.days import easter_sundays, may_be_dated_last, pace_of, spans_of
from boxjenkins.dates.holiday_records import LATEST, Holiday
from boxjenkins.dates.holiday_table import HolidayTable
from boxjenkins.dates.instants import weekday_numbers
from boxjenkins.regressors.calendar_term import CalendarTerm
from boxjenkins.regressors.holidays import Holidays
from boxjenkins.regressors.special_days import FEASTS, STRETCHES, SpecialDays
from boxjenkins.regressors.trading_days import Easter, LeapYear, TradingDays
from boxjenkins.series.timeseries import TimeSeries

EASTER_DAYS = (8, 1, 15)  # the three that X-13 tries
WINDOWS = ((15, 15), (7, 7), (30, 30))  # days before and after a holiday that moves between months
DAYS_AROUND = 7
SHARES = (1.0, 0.5, 0.0)
HOURS = (24, 6, 3, 2, 1)
WITH_EASTER = 3  # days from Easter Sunday within which a holiday is left to the Easter term
# By the days of a weekend: the whole of it, and its day of rest.
WEEKENDS = {
    (5, 6): ("weekends", "Sundays"),
    (4, 5): ("Fridays and Saturdays", "Fridays"),
    (3, 4): ("Thursdays and Fridays", "Fridays"),
    (4,): ("Fridays",),
    (5,): ("Saturdays",),
}

Best = Callable[[Iterable[CalendarTerm]], CalendarTerm]  # of several forms of a term; the first wins a tie


def candidate_terms(series: TimeSeries, table: HolidayTable | None, best: Best) -> list[CalendarTerm]:
    """Each term in the form that suits the series, with all the effects that it offers."""
    terms = {"months": _monthly, "weeks": _weekly, "days": _daily, "hours": _hourly}.get(pace_of(series.calendar))
    return terms(series, table, best) if terms else []


def _monthly(series: TimeSeries, table: HolidayTable | None, best: Best) -> list[CalendarTerm]:
    terms = [best([TradingDays(), TradingDays(each=True)]), LeapYear(), best(map(Easter, EASTER_DAYS))]
    if table is None:
        return terms
    choices = itertools.product(WINDOWS, (0.0, 1.0) if table.countries else (1.0,), _datings(series))
    forms = (Holidays(table, *window, weekend=weekend, dated=dated) for window, weekend, dated in choices)
    easter = {each.name for each in table.public if _goes_with_easter(each)}
    return [*terms, best(each._offering(series, without=easter) for each in forms)]


def _weekly(series: TimeSeries, table: HolidayTable | None, best: Best) -> list[CalendarTerm]:
    names = [*_feasts(series, table), *STRETCHES]
    if table is None:
        return [best(SpecialDays(tuple(names), dated=dated) for dated in _datings(series))]
    forms = itertools.product(_datings(series), (1.0, 0.0) if table.countries else (1.0,))
    chosen = best(Holidays(table, weekend=weekend, dated=dated)._offering(series) for dated, weekend in forms)
    assert isinstance(chosen, Holidays)
    return [
        replace(chosen, before=1, after=1)._offering(series),
        SpecialDays(tuple(names), dated=chosen.dated),
    ]


def _daily(series: TimeSeries, table: HolidayTable | None, best: Best) -> list[CalendarTerm]:
    special = SpecialDays((*_feasts(series, table), *STRETCHES))
    if table is None:
        return [special]
    chosen = _with_shares(series, Holidays(table), best)
    return [replace(chosen, before=DAYS_AROUND, after=DAYS_AROUND)._offering(series), special]


def _hourly(series: TimeSeries, table: HolidayTable | None, best: Best) -> list[CalendarTerm]:
    terms = [
        best(SpecialDays(_weekends(series, table), hours=hours) for hours in HOURS),
        SpecialDays((*_feasts(series, table), "between Christmas and New Year")),
    ]
    if table is None:
        return terms
    shaped = best(Holidays(table, hours=hours)._offering(series) for hours in HOURS)
    assert isinstance(shaped, Holidays)
    return [replace(_with_shares(series, shaped, best), before=1, after=1)._offering(series), *terms]


def _weekends(series: TimeSeries, table: HolidayTable | None) -> tuple[str, ...]:
    """The special days for the weekend that is in force where the series ends."""
    week = spans_of(series.calendar, series.steps[-1:]).first + np.arange(7)
    weekend = (table or HolidayTable()).weekend
    return WEEKENDS.get(tuple(sorted(weekday_numbers(week[weekend.holds(week)]).tolist())), WEEKENDS[5, 6])


def _with_shares(series: TimeSeries, term: Holidays, best: Best) -> Holidays:
    """With the shares of a holiday on a weekend, and of its observed day, that fit best."""
    term = term._offering(series)
    for name in ("weekend", "observed") if term.calendar.countries else ():
        term = best(replace(term, **{name: share}) for share in SHARES)  # type: ignore[assignment, arg-type]
    return term


def _datings(series: TimeSeries) -> tuple[str, ...]:
    """The likelier first: a week that is dated by a Monday usually begins on it."""
    if not may_be_dated_last(series.calendar):
        return ("first",)
    return ("first", "last") if series.index[-1].day_of_week == 0 else ("last", "first")


def _feasts(series: TimeSeries, table: HolidayTable | None) -> list[str]:
    """Those that the table does not have under a name of its own."""
    if table is None:
        return list(FEASTS)
    days = spans_of(series.calendar, series.steps[[0, -1]]).days
    listed = np.isin(days, [day for each in (*table.public, *table.events) for day in each.days])
    return [name for name, rule in FEASTS.items() if not listed[rule(days, ())].all()]


def _goes_with_easter(holiday: Holiday) -> bool:
    days = np.array(holiday.days[-LATEST:], dtype=np.int64)
    return len(days) > 0 and bool((np.abs(days[:, None] - easter_sundays(days)).min(axis=1) <= WITH_EASTER).all())
