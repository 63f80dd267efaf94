"""Which cycles a series has: from the user, from its dates, or from its values."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import signal

from boxjenkins.base.least_squares import detrended, interpolated, residuals, rms, standardised
from boxjenkins.base.limits import MAX_PERIOD
from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import argument
from boxjenkins.errors import InputError, whole_number
from boxjenkins.identification.correlogram import autocorrelations
from boxjenkins.identification.harmonics import waves, weigh_harmonics
from boxjenkins.series.timeseries import TimeSeries

LONGEST_SEASON = 24  # seasonal ARIMA terms cost the cube of the period, so longer cycles go to Fourier terms
CYCLES_NEEDED = 1.98  # a pattern must have come round twice; 104 weeks fall just short of two 52.18-week years
CYCLES_FOR_TERMS = 3  # with fewer, a seasonal coefficient rests on one pair of cycles
# A period is detected only if it is clear: three cycles, strong evidence by BIC, and a pattern in fixed phase that
# makes up much of the variation. Cycles that drift, like the sunspots', are left to the AR terms.
CYCLES_TO_DETECT, CLEAR_EVIDENCE, CLEAR_SHARE = 3, 10.0, 0.4
PLAIN_CYCLES, PLAIN_SHARE = 10, 0.7  # a few lags can mimic a short season, but none keeps its phase this well
SHORTEST_TO_DETECT = 12
STRAIGHT = 1e-6  # what a line leaves below this share of the spread is rounding, which has periods of its own
DETECTION_WINDOW = 5000  # the latest values are enough to see a period in
DETECTION_HARMONICS = 12


class Cycles(NamedTuple):
    season: int  # for seasonal differences and terms; 1 is none
    long: tuple[float, ...]  # to be tried as Fourier terms
    source: Literal["given", "dates", "values"]
    cycles: tuple[float, ...]  # all that the source suggests
    forgone: tuple[float, ...] = ()  # long ones that the user's terms leave no room for


def seasonal_period(series: TimeSeries, period: Any = None) -> int:
    """The given period, or else the dates' shortest cycle if it is a whole number of steps, or else 1."""
    if period is not None:
        return whole_number("period", period, 1, MAX_PERIOD)
    cycles = series.calendar.cycles
    return int(cycles[0]) if cycles and cycles[0] == int(cycles[0]) else 1


def is_yearly(m: int) -> bool:
    """Whether a season of this length is a year's, so that a series spans many years of growth."""
    return m > 1 and 12 % m == 0


def choose_periods(
    series: TimeSeries, period: tuple[float, ...] | None, *, fourier: bool, keep_season: bool = False
) -> Cycles:
    """`fourier` says whether long cycles may become Fourier terms; `keep_season`, that the user asked for D > 0."""
    source: Literal["given", "dates", "values"]
    if period is not None:
        cycles, source = tuple(cycle for cycle in period if cycle > 1), "given"
    elif series.calendar.dated:
        cycles, source = series.calendar.cycles, "dates"
    else:
        cycles, source = detect_periods(series.values[series.observed_span]), "values"
    span = series.last_observed + 1 - series.first_observed
    seen = [cycle for cycle in cycles if span >= CYCLES_NEEDED * cycle or (keep_season and cycle == cycles[0])]
    any_length = keep_season or (period is not None and not fourier)
    season = 1
    if seen and seen[0] == int(seen[0]) and (seen[0] <= LONGEST_SEASON or any_length):
        season = int(seen.pop(0))
    if keep_season and season == 1:
        raise InputError(
            "A seasonal difference needs a period that is a whole number of steps. "
            f"Give one, e.g. {argument('period', 12)}."
        )
    if period is not None and seen and not fourier:
        raise InputError(
            f"A cycle of {seen[0]:g} steps can only be modelled by Fourier terms. "
            f"Leave terms='auto', or give terms=[bj.Fourier({seen[0]:g}, 3)] and leave it out of period."
        )
    if fourier:
        return Cycles(season, tuple(seen), source, cycles)
    return Cycles(season, (), source, cycles, forgone=tuple(seen))


def detect_periods(values: Floats) -> tuple[float, ...]:
    """A clear short period, a clear long one, both or neither."""
    values = interpolated(values)[-DETECTION_WINDOW:]
    n, longest = len(values), len(values) // CYCLES_TO_DETECT
    values = standardised(np.log(values) if values.min() > 0 and values.max() > 3 * values.min() else values)
    if n < SHORTEST_TO_DETECT or rms(detrended(values)) < STRAIGHT:
        return ()
    views = (detrended(values), standardised(np.diff(values)))
    peaks = {lag for view in views for lag in _peaks(view, longest)}
    peaks |= {divisor for lag in peaks for divisor in range(2, LONGEST_SEASON + 1) if lag % divisor == 0}
    evidence, clear = {}, []
    for period in sorted(peaks):
        columns = waves(n, period, DETECTION_HARMONICS)
        share = max(1 - (rms(residuals(view, columns[: len(view)])) / rms(view)) ** 2 for view in views)
        share -= columns.shape[1] / n * (1 - share)
        if share >= CLEAR_SHARE:
            evidence[period] = weigh_harmonics(values, np.empty((n, 0)), columns, 1, "bic", lags=3)[1]
            if evidence[period] > CLEAR_EVIDENCE or (share >= PLAIN_SHARE and n >= PLAIN_CYCLES * period):
                clear.append(period)
    clear.sort(key=lambda period: -round(evidence[period], 3))
    if not clear:
        return ()
    within = [period for period in clear if period <= LONGEST_SEASON < clear[0] and clear[0] % period == 0]
    return tuple(map(float, within[:1] + clear[:1]))


def _peaks(view: Floats, longest: int) -> list[int]:
    """The highest peaks of the ACF, and that of the periodogram, which places a long smooth cycle better."""
    r = autocorrelations(view, longest + 1)
    lags = signal.find_peaks(r, height=2 / len(view) ** 0.5, prominence=0.1)[0]
    size = 16 * len(view)
    strongest = round(size / (1 + np.argmax(np.abs(np.fft.rfft(view - view.mean(), size))[1:])))
    return [lag for lag in (*map(int, lags[np.argsort(-r[lags])[:3]]), strongest) if 2 <= lag <= longest]
