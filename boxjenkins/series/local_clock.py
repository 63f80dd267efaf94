"""A round-the-clock series laid on the local clock, so that each of its days has the same number of steps."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from boxjenkins.base.caching import cached_property
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.instants import Ints
from boxjenkins.series.timeseries import OpenDates, TimeSeries


@dataclass(frozen=True, eq=False)
class LocalClockSeries(TimeSeries):
    """The model's view of a series in absolute time. Everything that users give or get stays on the real dates.

    An hour that the clocks skip is a gap. An hour that they repeat is one step, with the value of its first passage,
    so that a later value never changes an earlier step.

    Attributes:
        real: The series in absolute time.
        start: The local calendar's step at position 0.
    """

    real: TimeSeries = field(kw_only=True, repr=False)
    start: int = field(kw_only=True)

    @property
    def first_step(self) -> int:
        return self.start

    @property
    def elapsed(self) -> TimeSeries:
        return self.real

    @cached_property
    def sources(self) -> Ints:
        return _first_passages(self._positions, len(self))

    @cached_property
    def _positions(self) -> Ints:
        """The position of each real date."""
        return _local_steps(self.calendar, self.real.calendar, self.real.steps) - self.start

    def open_dates(self) -> OpenDates:
        dates, rows, values = self.real.open_dates()
        positions = np.maximum(self._positions[rows], 0)
        is_hidden = np.isnan(self.values) & np.isfinite(self.data)
        return OpenDates(dates, positions, np.where(is_hidden[positions], np.nan, values))

    def future_positions(self, h: int) -> Ints:
        """The second passage of a step that the series already has takes the forecast of the next."""
        steps = _local_steps(self.calendar, self.real.calendar, self.real.future_positions(h) + self.real.first_step)
        return np.maximum(steps - self.start, len(self))

    def future(self, h: int) -> pd.Index:
        return self.real.future(h)

    def future_label(self, i: int) -> str:
        return self.real.future_label(i)

    def window(self, start: int, stop: int) -> TimeSeries:
        part, kept = super().window(start, stop), range(len(self))[start:stop]
        first, last = np.searchsorted(np.maximum.accumulate(self._positions), [kept.start, kept.stop])
        real = self.real.window(int(first), max(int(last), int(first) + 1))
        return replace(
            self, values=part.values, index=part.index, unhidden=part.unhidden, real=real, start=self.start + kept.start
        )

    def to_pandas(self, values: ArrayLike | None = None, start: int = 0) -> pd.Series:
        """Values of the model's, such as residuals, are NaN in the second passage of an hour."""
        first = int(np.searchsorted(np.maximum.accumulate(self._positions), start))
        if values is None:
            return self.real.to_pandas(start=first)
        spread, sources = np.full(len(self.real), np.nan), self.sources[start:]
        spread[sources[sources >= 0]] = np.asarray(values)[sources >= 0]
        return self.real.to_pandas(spread[first:], first)

    def append(self, new: Any) -> TimeSeries:
        return on_local_clock(self.real.append(new))


def on_local_clock(real: TimeSeries) -> LocalClockSeries:
    """The local clock's view of a series in absolute time."""
    calendar = replace(real.calendar, origin=int(real.calendar.clock_times(np.array([0]))[0]), local=True)
    steps = _local_steps(calendar, real.calendar, real.steps)
    positions = steps - steps[0]
    sources = _first_passages(positions, int(positions.max()) + 1)
    values = np.where(sources >= 0, real.data[sources], np.nan)
    # No timestamp names a skipped step, so it borrows the next one's.
    index = real.index[np.searchsorted(np.maximum.accumulate(positions), np.arange(len(values)))]
    return LocalClockSeries(values, index, real.name, calendar, real=real, start=int(steps[0]))


def _local_steps(local: Calendar, absolute: Calendar, steps: Ints) -> Ints:
    return local.first_from(absolute.clock_times(steps))


def _first_passages(positions: Ints, length: int) -> Ints:
    """The first real date at each position, or -1 for none."""
    rows = np.searchsorted(np.maximum.accumulate(positions), np.arange(length)).clip(max=len(positions) - 1)
    return np.where(positions[rows] == np.arange(length), rows, -1)
