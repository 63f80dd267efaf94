"""Events at known dates (Box and Tiao, 1975): the shapes of X-13ARIMA-SEATS' AO, LS, TC and ramp."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.alignment import is_date
from boxjenkins.dates.instants import Ints
from boxjenkins.dates.matching import read_date, warn_of_other_year_end
from boxjenkins.errors import InputError, is_number
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries

FADED = 0.1  # a decaying change is over when this share of it is left


class Event(Term, abstract=True):
    """Its dates may be of any kind. A model holds them as text, or as the whole numbers given."""

    _group = "events"
    _dates: ClassVar[tuple[str, ...]] = ("date",)  # the fields that hold dates
    _lasts: ClassVar[bool] = False  # whether its effect stays for ever

    def __post_init__(self) -> None:
        for name in self._dates:
            date, kind = getattr(self, name), type(self).__name__
            if not is_date(date):
                example = ", ".join(["'1983-02'", "'1983-06'"][: len(self._dates)])
                raise InputError(f"The {name} of {kind} is {date!r}. Give one date of the series: {kind}({example}).")
            if isinstance(date, numbers.Integral) and not isinstance(date, np.timedelta64):
                object.__setattr__(self, name, int(date))

    def _span(self, series: TimeSeries) -> tuple[int, int]:
        """The first and the last position at which it moves the series."""
        first, last = (series.position(getattr(self, self._dates[end])) for end in (0, -1))
        if first > last:
            raise InputError(f"{self!r} ends before it starts. Give the earlier date first.")
        return first, last

    def _settled(self, series: TimeSeries, period: int) -> Term:
        self._span(series)
        for name in self._dates if series.calendar.form == "period" else ():
            warn_of_other_year_end(read_date(getattr(self, name), series.calendar), series.calendar, repr(self))
        return self._as_text(series)

    def _as_text(self, series: TimeSeries) -> Term:
        dates = {name: getattr(self, name) for name in self._dates}
        texts = {
            name: series.label(series.position(date)) for name, date in dates.items() if type(date) not in (str, int)
        }
        return type(self)(**(vars(self) | texts))

    def _saved(self, series: TimeSeries) -> dict[str, Any]:
        return Term._saved(self._as_text(series), series)

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        positions = [series.position(getattr(self, name)) for name in self._dates]
        name = "_".join([type(self).__name__.lower(), *map(series.label, positions)])
        return {name: self._shape(steps - series.first_step - positions[0], positions[-1] - positions[0]).astype(float)}

    def _shape(self, since: Ints, length: int) -> np.ndarray:
        """The effect so many steps after the first date. The last date lies `length` steps after it."""
        raise NotImplementedError


@dataclass(frozen=True)
class Step(Event):
    """A lasting shift in level: 0 before the date, 1 from it on. Column: step_1899.

    >>> Step(1899)
    Step(date=1899)
    """

    _lasts = True

    date: Any

    def _shape(self, since: Ints, length: int) -> np.ndarray:
        return since >= 0


@dataclass(frozen=True)
class Pulse(Event):
    """A one-off effect: 1 at the date, 0 elsewhere. Column: pulse_1983-02.

    >>> Pulse("1983-02")
    Pulse(date='1983-02')
    """

    date: Any

    def _shape(self, since: Ints, length: int) -> np.ndarray:
        return since == 0


@dataclass(frozen=True)
class Decay(Event):
    """A change that fades: 1 at the date, and `rate` times as much at each later step. Column: decay_2020-04.

    X-13's temporary change keeps 0.7 a month, so to match it on quarterly data give `rate=0.343`.

    >>> Decay("2020-04")
    Decay(date='2020-04', rate=0.7)
    """

    date: Any
    rate: float = 0.7

    def __post_init__(self) -> None:
        super().__post_init__()
        if not is_number(self.rate) or not 0 < self.rate < 1:
            raise InputError(
                f"The rate of Decay is {self.rate!r}. Give the share that is left after a step, between 0 and 1; "
                "for a change that stays, use bj.Step."
            )
        object.__setattr__(self, "rate", float(self.rate))

    def _span(self, series: TimeSeries) -> tuple[int, int]:
        first = series.position(self.date)
        return first, first + int(math.log(FADED) / math.log(self.rate))

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        [(name, column)] = super()._columns(series, origin, steps).items()
        return {name if self.rate == Decay.rate else f"{name}_{self.rate:g}": column}

    def _shape(self, since: Ints, length: int) -> np.ndarray:
        return np.where(since >= 0, self.rate ** np.maximum(since, 0), 0.0)


@dataclass(frozen=True)
class Ramp(Event):
    """A gradual shift in level: 0 up to the start, then 1 more at each step up to the end.

    Its coefficient is the change in one step. Column: ramp_1953-06_1954-02.

    >>> Ramp("1953-06", "1954-02")
    Ramp(start='1953-06', end='1954-02')
    """

    _dates = ("start", "end")
    _lasts = True

    start: Any
    end: Any

    def _span(self, series: TimeSeries) -> tuple[int, int]:
        first, last = super()._span(series)
        if first == last:
            raise InputError(f"{self!r} has no length. Give a later end, or for a sudden shift use bj.Step.")
        return first + 1, last

    def _shape(self, since: Ints, length: int) -> np.ndarray:
        return np.clip(since, 0, length)


@dataclass(frozen=True)
class Exclude(Event):
    """A stretch, both dates included, that the model takes as missing. Its values stay in `series` and in the plots.

    >>> Exclude("2020-03", "2020-08")
    Exclude(start='2020-03', end='2020-08')
    """

    _dates = ("start", "end")
    _hides = True

    start: Any
    end: Any

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        return {}

    def _excluded(self, series: TimeSeries) -> range:
        first, last = self._span(series)
        return range(first, last + 1)
