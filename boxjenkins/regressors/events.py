"""Events at known dates (Box and Tiao, 1975)."""

from __future__ import annotations

import numbers
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.alignment import is_date
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries


@dataclass(frozen=True)
class _Event(Term):
    _group = "events"

    date: Any

    def __post_init__(self) -> None:
        if not is_date(self.date):
            kind = type(self).__name__
            raise InputError(f"The date of {kind} is {self.date!r}. Give one date of the series: {kind}('1983-02').")
        if isinstance(self.date, numbers.Integral) and not isinstance(self.date, np.timedelta64):
            object.__setattr__(self, "date", int(self.date))

    def _settled(self, series: TimeSeries, period: int) -> Term:
        position = series.position(self.date)
        return self if type(self.date) in (str, int) else replace(self, date=series.label(position))

    def _saved(self, series: TimeSeries) -> dict[str, Any]:
        return Term._saved(self._settled(series, 1), series)  # any kind of date becomes text

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        position = series.position(self.date)
        name = f"{type(self).__name__.lower()}_{series.label(position)}"
        return {name: self._is_on(steps - series.first_step - position).astype(float)}

    @abstractmethod
    def _is_on(self, since: Ints) -> np.ndarray:
        """Whether the effect applies, this many steps after the date."""


@dataclass(frozen=True)
class Step(_Event):
    """A lasting shift in level: 0 before the date, 1 from it on. Column: step_1899.

    >>> Step(1899)
    Step(date=1899)
    """

    def _is_on(self, since: Ints) -> np.ndarray:
        return since >= 0


@dataclass(frozen=True)
class Pulse(_Event):
    """A one-off effect: 1 at the date, 0 elsewhere. Column: pulse_1983-02.

    >>> Pulse("1983-02")
    Pulse(date='1983-02')
    """

    def _is_on(self, since: Ints) -> np.ndarray:
        return since == 0
