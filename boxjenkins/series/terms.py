"""Regressors that know their own future."""

from __future__ import annotations

import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from boxjenkins.errors import InputError, is_number, whole_number
from boxjenkins.limits import MAX_PERIOD, MAX_REGRESSORS
from boxjenkins.numerics import Floats
from boxjenkins.series.dates import is_date
from boxjenkins.series.stamps import Ints
from boxjenkins.series.timeseries import TimeSeries

MAX_DEGREE = 8  # higher powers of time are collinear to within rounding error, and their forecasts explode


class Term(ABC):
    """A regressor that is a function of the date: Trend, Fourier, SeasonalDummies, Step or Pulse."""

    @abstractmethod
    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        """The columns at these steps of the series' calendar, where time counts 1 at the step `origin`."""

    def _settled(self, series: TimeSeries, period: int) -> Term:
        """The same term with its defaults filled in, and only plain numbers and text in its fields."""
        return self

    def _frequencies(self) -> dict[str, float]:
        """Cycles a step, for each column that is a sine or a cosine."""
        return {}


@dataclass(frozen=True)
class Trend(Term):
    """A polynomial in time, which counts 1, 2, … from the series' first step. Columns: trend, trend^2, ….

    >>> Trend(2)
    Trend(degree=2)
    """

    degree: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "degree", whole_number("The degree of Trend", self.degree, 1, MAX_DEGREE))

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        time = steps - origin + 1.0
        return {f"trend^{power}" if power > 1 else "trend": time**power for power in range(1, self.degree + 1)}


@dataclass(frozen=True)
class Fourier(Term):
    """A smooth season of any length, whole or not, as pairs of sines and cosines. Columns: sin1_52.18, cos1_52.18, ….

    >>> Fourier(52.18, 3)
    Fourier(period=52.18, harmonics=3)
    """

    period: float
    harmonics: int

    def __post_init__(self) -> None:
        if not is_number(self.period) or not 2 <= self.period <= MAX_PERIOD:
            raise InputError(
                f"The period of Fourier is {self.period!r}. Give the cycle's length in steps, from 2 to {MAX_PERIOD:,}."
            )
        period = int(self.period) if self.period == int(self.period) else float(self.period)
        harmonics = whole_number("The harmonics of Fourier", self.harmonics, 1, MAX_REGRESSORS // 2)
        if harmonics > period / 2:
            raise InputError(
                f"A period of {period:g} has only {int(period / 2)} harmonics, not {harmonics}: faster ones cannot be "
                f"told from slower ones. Give {int(period / 2)} or fewer."
            )
        object.__setattr__(self, "period", period)
        object.__setattr__(self, "harmonics", harmonics)

    def _waves(self) -> list[tuple[str, int]]:
        # At half the period the sine is zero at every step.
        return [
            (f"{wave}{k}_{round(self.period, 2):.10g}", k)
            for k in range(1, self.harmonics + 1)
            for wave in (("cos",) if 2 * k == self.period else ("sin", "cos"))
        ]

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        time = steps - origin + 1
        columns: dict[str, Floats] = {}
        for name, k in self._waves():
            # The remainder makes a whole period repeat exactly, and the rounding makes sin π exactly zero.
            angle = 2 * np.pi / self.period * (k * time % self.period)
            wave: Any = np.sin if name.startswith("sin") else np.cos
            columns[name] = wave(angle).round(15)
        return columns

    def _frequencies(self) -> dict[str, float]:
        return {name: k / self.period for name, k in self._waves()}


@dataclass(frozen=True)
class SeasonalDummies(Term):
    """A fixed effect for each season but the first. The period is the model's unless given.

    Columns are named by month (Feb), quarter (Q2) or weekday (Tue) where the dates allow, and else season2_12, ….

    >>> SeasonalDummies(7)
    SeasonalDummies(period=7)
    """

    period: int | None = None

    def __post_init__(self) -> None:
        if self.period is None:
            return
        if is_number(self.period) and self.period > 2 and (self.period % 1 or self.period > MAX_REGRESSORS):
            raise InputError(
                f"SeasonalDummies needs a whole period of at most {MAX_REGRESSORS}, not {self.period:g}. "
                f"Use bj.Fourier({self.period:g}, harmonics) instead."
            )
        object.__setattr__(self, "period", whole_number("The period of SeasonalDummies", self.period, 2))

    def _settled(self, series: TimeSeries, period: int) -> Term:
        if self.period is not None:
            return self
        cycle: Any = period if period > 1 else next(iter(series.calendar.cycles), None)
        if cycle is None:
            raise InputError("SeasonalDummies needs a period, and the series has none. Give one: SeasonalDummies(12).")
        return SeasonalDummies(cycle)

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        m = self.period or 1
        names, shift = series.calendar.season_names(m) or (tuple(f"season{j + 1}_{m}" for j in range(m)), -origin)
        seasons = (steps + shift) % m
        return {names[j]: (seasons == j).astype(float) for j in range(1, m)}


@dataclass(frozen=True)
class _Event(Term):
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


def as_terms(terms: Any) -> tuple[Term, ...]:
    """The terms in a user's argument: one, several or None."""
    found = () if terms is None else tuple(terms) if isinstance(terms, list | tuple) else (terms,)
    for term in found:
        if not isinstance(term, Term):
            raise InputError(
                f"terms holds {term!r:.60}, which is not a term. Give terms such as [bj.Trend(), bj.Fourier(12, 2)]; "
                "columns of data go in exog."
            )
    return found
