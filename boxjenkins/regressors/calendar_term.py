"""What the terms that follow the calendar share: the need for dates, and a day's effect told by the hour."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.days import Pace, Spans, hours_of, pace_of, spans_of
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, one_of
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries

WHOLE_DAY = 24
BLOCKS = (1, 2, 3, 4, 6, 8, 12, WHOLE_DAY)  # hours


def check_dated(series: TimeSeries, what: str) -> None:
    if not series.calendar.dated:
        raise InputError(
            f"{what} needs dates, and the series has none. Give it an index of dates, such as "
            "pd.Series(y, pd.date_range('2020-01-01', periods=len(y), freq='D'))."
        )


class CalendarTerm(Term, abstract=True):
    """A kind gives `_by_day`: for each of its effects, a value for each stretch of days."""

    _group = "calendar"
    _paces: ClassVar[tuple[Pace, ...]] = ("hours", "days", "weeks", "months")  # the steps that it suits

    def __repr__(self) -> str:
        """Without the arguments that are at their defaults."""
        arguments = []
        for each in dataclasses.fields(self):  # type: ignore[arg-type]
            value = getattr(self, each.name)
            text = repr(list(value) if isinstance(value, tuple) else value)
            if each.default is dataclasses.MISSING:
                arguments.append(text)
            elif value != each.default:
                arguments.append(f"{each.name}={text}")
        return f"{type(self).__name__}({', '.join(arguments)})"

    def _settled(self, series: TimeSeries, period: int) -> Term:
        name = type(self).__name__
        check_dated(series, name)
        if pace_of(series.calendar) not in self._paces:
            suited = "months and quarters" if self._paces == ("months",) else "steps of up to a quarter"
            raise InputError(f"{name} suits {suited}, and the series is {series.calendar.description}. Leave it out.")
        return self

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        effects = self._effects(series, steps if len(steps) else series.steps[:1])
        return {name: column[: len(steps)] for columns in effects.values() for name, column in columns.items()}

    def _effects(self, series: TimeSeries, steps: Ints) -> dict[str, dict[str, Floats]]:
        """Each effect's columns. An effect is kept or dropped as a whole."""
        by_day = self._by_day(spans_of(series.calendar, steps))
        return {name: {name: column} for name, column in by_day.items()}

    def _by_day(self, spans: Spans) -> dict[str, Floats]:
        raise NotImplementedError

    def _candidates(self, series: TimeSeries, steps: Ints) -> dict[str, dict[str, Floats]]:
        """The effects in the form in which a search is to try them."""
        return self._effects(series, steps)

    def _stretches(self, series: TimeSeries) -> list[list[str]]:
        """Runs of candidates that follow each other in time, which a search also tries as one."""
        return []

    def _needed_with(self, series: TimeSeries, candidates: Collection[str]) -> list[str]:
        """The candidates that must be kept if these are."""
        return []

    def _chosen(self, series: TimeSeries, candidates: Collection[str]) -> CalendarTerm:
        """The term that has these candidates alone."""
        return self


def by_hour(series: TimeSeries, steps: Ints, days: Mapping[str, Floats], hours: int) -> dict[str, dict[str, Floats]]:
    """Each effect with a column for each block of so many hours in which the series has steps."""
    if hours == WHOLE_DAY or pace_of(series.calendar) != "hours":
        return {name: {name: column} for name, column in days.items()}
    calendar = series.calendar
    week = np.arange(min(int(7 * 86_400e6 / calendar.step_length) + 1, len(series)), dtype=np.int64) + series.first_step
    blocks, used = hours_of(calendar, steps) // hours, np.unique(hours_of(calendar, week) // hours).tolist()
    return {
        name: {f"{name}, {hours * k:02}-{hours * (k + 1):02}h": column * (blocks == k) for k in used}
        for name, column in days.items()
    }


def check_names_of(term: Term, field: str, example: str) -> None:
    """Hold a field of names as a tuple."""
    given: Any = getattr(term, field)
    names = (given,) if isinstance(given, str) else tuple(given) if isinstance(given, Iterable) else (given,)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"The {field} of {type(term).__name__} is {given!r:.60}. Give names, such as {example}.")
    object.__setattr__(term, field, tuple(dict.fromkeys(names)))


def check_hours_and_dated(term: Any) -> None:
    kind = type(term).__name__
    object.__setattr__(term, "hours", one_of(f"The hours of {kind}", term.hours, BLOCKS))
    one_of(f"The argument dated of {kind}", term.dated, ("first", "last"))
