"""Whether a control series moved as the event began. It needs no model, so that many controls cost little."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.base.least_squares import rms, rounding_error
from boxjenkins.base.numerics import Floats
from boxjenkins.regressors.design import Design
from boxjenkins.series.timeseries import TimeSeries

PLAIN = 0.001  # the p-value of a move that is plain. Several spans and controls are tried, so 5% would cry wolf.
FEWEST_SPANS = 4  # of history, to judge a move over one span by


class Move(NamedTuple):
    """The change in a control's mean, from a span of dates before the start to as many from it on."""

    name: str
    size: float
    span: int
    p_value: float


def plain_moves(design: Design, series: TimeSeries, first: int, h: int) -> Iterator[Move]:
    """For the window of h open dates that follows `first` others. A schedule, such as a flag, is no control."""
    steps = series.open_dates().positions[: first + h] + series.first_step
    lags = sorted({0, *(round(cycle) for cycle in series.calendar.cycles if 2 * cycle < first)})
    spans = sorted({min(2**k, h) for k in range(h.bit_length() + 1)})
    for each in design.needed_inputs:
        values = each.unbroken[steps - each.first_step]
        if each.levels is None and len(np.unique(values)) > 2:
            moves = [_move(each.name, values, first, span, lags) for span in spans]
            if (plainest := min(moves, key=lambda move: move.p_value)).p_value < PLAIN:
                yield plainest


def _move(name: str, values: Floats, first: int, span: int, lags: list[int]) -> Move:
    """Set against the same change at every earlier date, and net of that a cycle before where this steadies it."""
    changes = pd.Series(values[: first + span]).rolling(span).mean().diff(span)
    options = [(changes.diff(lag) if lag else changes).dropna().to_numpy() for lag in lags]
    options = [each - each[:-span].mean() for each in options if len(each) > (FEWEST_SPANS + 1) * span]
    if not options:
        return Move(name, 0.0, span, 1.0)
    steadiest = min(options, key=lambda each: rms(each[:-span]))
    earlier, size = steadiest[:-span], steadiest[-1]
    if abs(size) <= np.abs(earlier).max() + rounding_error(values):  # a control with spikes has had its like
        return Move(name, size, span, 1.0)
    return Move(name, size, span, 2 * special.stdtr(len(earlier) / span, -np.abs(size) / rms(earlier)))
