"""What the steps taken by hand ask of a series."""

from __future__ import annotations

from typing import Any

import numpy as np

from boxjenkins.base.least_squares import rounding_error
from boxjenkins.base.limits import MAX_PERIOD
from boxjenkins.base.numerics import Floats
from boxjenkins.errors import InputError, warn, whole_number
from boxjenkins.series.timeseries import TimeSeries


def season_length(series: TimeSeries, period: Any, step: str) -> int:
    """The period given, or else the shortest cycle of the dates."""
    if period is not None:
        return whole_number("period", period, 2, MAX_PERIOD)
    if not series.calendar.cycles:
        raise InputError(
            f"{step} needs a period, and {series.calendar.description} data suggest none. Give one, such as period=12."
        )
    cycle = series.calendar.cycles[0]
    if cycle != round(cycle):
        warn(f"{step} needs a whole period, so the cycle of {cycle:.2f} steps is taken as period={round(cycle)}.")
    return round(cycle)


def require_no_gaps(
    series: TimeSeries, step: str, remedy: str = "Fill the gaps first, e.g. y.interpolate()."
) -> Floats:
    """The values, if none is missing."""
    gaps = np.flatnonzero(np.isnan(series.values))
    if len(gaps):
        found = f"are {len(gaps):,} gaps, the first" if len(gaps) > 1 else "is a gap"
        raise InputError(f"{step} needs an unbroken series, and there {found} at {series.label(gaps[0])}. {remedy}")
    return series.values


def require_length(series: TimeSeries, needed: int, step: str, remedy: str) -> None:
    if len(series) < needed:
        raise InputError(f"{step} needs at least {needed:,} values, and the series has {len(series):,}. {remedy}")


def require_variation(values: Floats, step: str) -> None:
    if np.ptp(values) <= rounding_error(values):
        raise InputError(f"{step} needs autocorrelations, and a constant series has none. Give a series that varies.")
