"""Differencing by hand, and its inverse."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.limits import MAX_PERIOD
from boxjenkins.errors import InputError, is_number, whole_number
from boxjenkins.series.containers import is_default
from boxjenkins.series.timeseries import TimeSeries, prepare
from boxjenkins.textbook.checks import require_length, require_no_gaps, season_length
from boxjenkins.theory.spec import Spec, differenced

MAX_DIFFERENCES = 52  # each doubles the rounding error, and a float has 52 bits


def difference(y: Any, d: int = 1, D: int = 0, period: int | None = None) -> pd.Series:
    """(1 − B)ᵈ(1 − Bᵐ)ᴰyₜ on its dates, less the first d + mD, which have no difference.

    The period m comes from the dates unless given. A difference that touches a gap is NaN. d and D may be up to 52.

    >>> bj.difference([1, 4, 9, 16], d=2).tolist()
    [2.0, 2.0]
    """
    series, _ = prepare(y)
    spec = _orders(series, d, D, period)
    require_length(series, spec.n_lost + 1, f"Differencing with d = {spec.d} and D = {spec.D}", "Lower d or D.")
    return series.to_pandas(differenced(series.values, spec.d, spec.D, spec.m), spec.n_lost)


def undifference(differences: Any, initial: Any, d: int = 1, D: int = 0, period: int | None = None) -> pd.Series:
    """The series that has these differences and begins with the d + mD values `initial`.

    The result holds `initial` too, on the dates just before those of the differences.

    >>> y = bj.datasets.load("airline")
    >>> bj.undifference(bj.difference(y, d=1, D=1), y.iloc[:13], d=1, D=1).equals(y)
    True
    """
    series, _ = prepare(differences)
    spec = _orders(series, d, D, period)
    values = require_no_gaps(series, "Summing differences", "Every value after a gap is unknown: fill the gaps first.")
    # pandas' own diff leaves d + mD blanks at the start. Any other number of them are differences that were lost.
    blanks = -int(series.rows.positions.min()) if series.rows else 0
    if blanks not in (0, spec.n_lost):
        raise InputError(
            f"The differences begin with {blanks:,} missing, where differencing leaves {spec.n_lost:,}. "
            "Drop them, and give as initial the values just before the first difference that is known."
        )
    if not spec.n_lost and not np.size(initial):
        return series.to_pandas()

    # One sum at a time, in the reverse order of differencing: a single filter would magnify the rounding error.
    start, heads = _initial_values(initial, series, spec.n_lost), []
    for step in [spec.m] * spec.D + [1] * spec.d:
        heads.append(start[:step])
        start = differenced(start, 0, 1, step)
    for head in reversed(heads):
        values = np.concatenate((head, values))
        values = np.pad(values, (0, -len(values) % len(head))).reshape(-1, len(head)).cumsum(0).ravel()[: len(values)]

    if is_default(series.index):
        return pd.Series(values, name=series.name)
    before = series.calendar.index(series.first_step - spec.n_lost, series.first_step, series.index.name)
    return pd.Series(values, index=before.append(series.index), name=series.name)


def _orders(series: TimeSeries, d: int, D: int, period: int | None) -> Spec:
    d, D = whole_number("d", d, high=MAX_DIFFERENCES), whole_number("D", D, high=MAX_DIFFERENCES)
    if period is not None:
        whole_number("period", period, 1, MAX_PERIOD)
    return Spec(d=d, D=D, m=season_length(series, period, "A seasonal difference") if D else 1)


def _initial_values(initial: Any, series: TimeSeries, count: int) -> np.ndarray:
    wanted = f"Give the d + mD = {count:,} values just before the first difference."
    try:
        start, _ = prepare([initial] if is_number(initial) else initial)
    except InputError as error:
        raise InputError(f"initial cannot be read as a series y. {error} {wanted}") from None
    if len(start) != count or np.isnan(start.values).any():
        raise InputError(f"initial holds {np.isfinite(start.values).sum():,} known of {len(start):,} values. {wanted}")
    if not is_default(start.index) and not is_default(series.index):
        first, last = start.index[0], start.index[-1]
        if (series.position(first), series.position(last)) != (-count, -1):
            raise InputError(
                f"initial runs from {start.label(0)} to {start.label(count - 1)}, but the differences start at "
                f"{series.label(0)}. Give the values from {series.label(-count)} to {series.label(-1)}."
            )
    return start.values
