"""What the cycle asks of any regressor, be it one of the user's columns or a term."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal, Self

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.series.timeseries import TimeSeries

Group = Literal["inputs", "events", "calendar", "long cycles", "trend", "closures"]


class Regressor(ABC):
    """A name, a group, values for given steps, and a saved form. Users hold terms, so every member is private."""

    _group: ClassVar[Group]
    _hides: ClassVar[bool] = False  # whether it is there to hide values, and has no columns

    @property
    @abstractmethod
    def _name(self) -> str:
        """What a sentence calls it."""

    @abstractmethod
    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        """The columns at these steps of the series' calendar, where time counts 1 at the step `origin`."""

    @abstractmethod
    def _saved(self, series: TimeSeries) -> dict[str, Any]:
        """Plain data that JSON can hold."""

    def _column_names(self, series: TimeSeries) -> list[str]:
        return list(self._columns(series, 0, np.empty(0, dtype=np.int64)))

    def _excluded(self, series: TimeSeries) -> range:
        """The positions whose values the model is not to see."""
        return range(0)

    def _hidden(self, series: TimeSeries) -> list[range]:
        """The excluded positions, and any others that the model cannot use."""
        return [self._excluded(series)]

    def _closed(self, series: TimeSeries, steps: Ints) -> np.ndarray:
        """The steps at which it says that the business is not open."""
        return np.zeros(len(steps), dtype=bool)

    def _known_from(self, series: TimeSeries) -> Self:
        """The regressor as it could have been defined from this part of the series alone."""
        return self

    def _missing(self, steps: Ints) -> np.ndarray:
        """The steps at which its values are unknown."""
        return np.zeros(len(steps), dtype=bool)
