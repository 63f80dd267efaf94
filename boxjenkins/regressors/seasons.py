"""Seasons as regressors: smooth ones of any length, and fixed effects."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from boxjenkins.base.limits import MAX_PERIOD, MAX_REGRESSORS
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, is_number, whole_number
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries


@dataclass(frozen=True)
class Fourier(Term):
    """A smooth season of any length, whole or not, as pairs of sines and cosines. Columns: sin1_52.18, cos1_52.18, ….

    The `period` counts steps, and there can be at most half as many `harmonics`.

    >>> Fourier(52.18, 3)
    Fourier(period=52.18, harmonics=3)
    """

    _group = "long cycles"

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

    @property
    def _cycle(self) -> float:
        return self.period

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

    _group = "long cycles"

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

    @property
    def _cycle(self) -> int | None:
        return self.period

    def _spans(self, frequency: float) -> bool:
        return self.period is not None and math.isclose(frequency, round(frequency * self.period) / self.period)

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
