"""Days that stand out in most countries, and that the dates alone give."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.calendar import ALL_WEEK
from boxjenkins.dates.days import easter_sundays, pace_of, spans_of
from boxjenkins.dates.instants import Ints, first_days, month_numbers, weekday_numbers
from boxjenkins.errors import InputError
from boxjenkins.regressors.calendar_term import WHOLE_DAY, CalendarTerm, by_hour, check_hours_and_dated, check_names_of
from boxjenkins.series.timeseries import TimeSeries

Rule = Callable[[Ints, tuple[int, ...]], np.ndarray]  # from days, and the days of the week that count, to a mask


def _of_year(month: int, first: int, last: int | None = None, *, weekdays_only: bool = False) -> Rule:
    def rule(days: Ints, _: tuple[int, ...]) -> np.ndarray:
        months = month_numbers(days)
        dates = days - first_days(months) + 1
        holds = (months % 12 == month - 1) & (dates >= first) & (dates <= (last or first))
        return holds & (weekday_numbers(days) < 5) if weekdays_only else holds

    return rule


def _from_easter(offset: int) -> Rule:
    return lambda days, _: np.isin(days, easter_sundays(days) + offset)


def _of_month(count: int) -> Rule:
    """The first so many days on which the series has steps; if negative, the last."""

    def rule(days: Ints, weekdays: tuple[int, ...]) -> np.ndarray:
        months, week = month_numbers(days), [day in weekdays for day in ALL_WEEK]
        start, stop = (first_days(months), days) if count > 0 else (days + 1, first_days(months + 1))
        beyond = np.busday_count(start.astype("M8[D]"), stop.astype("M8[D]"), weekmask=week)
        return (beyond < abs(count)) & np.isin(weekday_numbers(days), weekdays)

    return rule


def _of_week(*weekdays: int) -> Rule:
    return lambda days, _: np.isin(weekday_numbers(days), weekdays)


FEASTS: dict[str, Rule] = {
    "1 January": _of_year(1, 1),
    "Good Friday": _from_easter(-2),
    "Easter Saturday": _from_easter(-1),
    "Easter Sunday": _from_easter(0),
    "Easter Monday": _from_easter(1),
    "24 December": _of_year(12, 24),
    "25 December": _of_year(12, 25),
    "26 December": _of_year(12, 26),
    "31 December": _of_year(12, 31),
}
STRETCHES: dict[str, Rule] = {
    "between Christmas and New Year": _of_year(12, 26, 31),
    "weekdays between Christmas and New Year": _of_year(12, 26, 31, weekdays_only=True),
    "first day of the month": _of_month(1),
    "first 3 days of the month": _of_month(3),
    "first 10 days of the month": _of_month(10),
    "last 3 days of the month": _of_month(-3),
    "last day of the month": _of_month(-1),
}
WEEKENDS: dict[str, Rule] = {
    "weekends": _of_week(5, 6),
    "Sundays": _of_week(6),
    "Saturdays": _of_week(5),
    "Fridays": _of_week(4),
    "Fridays and Saturdays": _of_week(4, 5),
    "Thursdays and Fridays": _of_week(3, 4),
}
RULES = FEASTS | STRETCHES | WEEKENDS


@dataclass(frozen=True, repr=False)
class SpecialDays(CalendarTerm):
    """Days around Christmas and Easter, the turn of the month, or weekends. A column counts the days of each.

    Args:
        names: One or several, such as "24 December", "Good Friday", "between Christmas and New Year", "last day of the
            month" or "weekends".
        hours: As for `Holidays`.
        dated: As for `Holidays`.

    >>> SpecialDays("first day of the month")
    SpecialDays(['first day of the month'])
    """

    names: tuple[str, ...]
    _: dataclasses.KW_ONLY
    hours: int = WHOLE_DAY
    dated: str = "first"

    def __post_init__(self) -> None:
        check_names_of(self, "names", "['24 December']")
        check_hours_and_dated(self)
        for name in self.names:
            if name not in RULES:
                raise InputError(f"SpecialDays does not know {name!r:.60}. Choose from: {', '.join(RULES)}.")

    def _effects(self, series: TimeSeries, steps: Ints) -> dict[str, dict[str, Floats]]:
        calendar = series.calendar
        spans = spans_of(calendar, steps, dated_last=self.dated == "last")
        days, weekdays = spans.days, calendar.weekdays if pace_of(calendar) in ("hours", "days") else ALL_WEEK
        counts = {name: spans.total(days[RULES[name](days, weekdays)]) for name in self.names}
        return by_hour(series, steps, counts, self.hours)

    def _chosen(self, series: TimeSeries, candidates: Collection[str]) -> CalendarTerm:
        return dataclasses.replace(self, names=tuple(name for name in self.names if name in candidates))
