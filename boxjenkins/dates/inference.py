"""Which calendar a set of dates follows: rival calendars are proposed, and the one with the fewest gaps wins."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.closures import MIN_ABSENCES, MIN_DAYS_OPEN, MONTH_ROLLS, with_stated_holidays, working_days
from boxjenkins.dates.fiscal import QUARTERS, fiscal_years
from boxjenkins.dates.instants import (
    ALL_WEEK,
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    WEEK,
    WORKING_WEEK,
    Ints,
    first_days,
    form_of,
    month_numbers,
    to_instants,
    weekday_numbers,
    zone_of,
)

# Dates are regular when at least this share of them follow their predecessor by one step. The share of steps that
# are present would not do: one long break does not make a series irregular.
MIN_ADJACENT = 0.5
# A pattern of weekdays or hours, or a tolerance, could fit scattered dates by chance, and needs more.
MIN_ADJACENT_IF_FLEXIBLE = 0.75
# How far a date may lie from its step: a long weekend with a holiday, a holiday or two, a late reading.
MONTH_TOLERANCE, WEEK_TOLERANCE, DAY_TOLERANCE = 6 * DAY, 2 * DAY, 4 * HOUR
CLOCK_TOLERANCE = 0.1  # of a step
FISCAL_TOLERANCE = WEEK  # a 53rd week may come a year sooner or later than was thought
# An index that states its frequency is extended to this length, enough to show weekends and month ends.
SAMPLE_LENGTH = 60
FISCAL_SAMPLE_LENGTH = 120  # quarters: weekdays and leap years come round together in 28 years

_USUAL_WEEKS = (WORKING_WEEK, (0, 1, 2, 3, 6))


class CalendarMatch(NamedTuple):
    """A calendar, the step of each date on it, and how many dates lie beside their step's own."""

    calendar: Calendar
    steps: Ints
    inexact: int = 0

    @property
    def share(self) -> float:
        return len(self.steps) / (int(self.steps[-1]) - int(self.steps[0]) + 1)


def regularity(index: pd.Index) -> float | None:
    """The share of the calendar's steps that these dates fill, or None if they are irregular or repeated.

    >>> regularity(pd.to_datetime(["2020-01-31", "2020-02-29", "2020-03-31", "2020-05-31"]))
    0.8
    """
    if not len(index) or index.hasnans or not index.is_unique:
        return None
    fit = infer_calendar(index.sort_values())
    return None if fit is None else fit.share


def infer_calendar(index: pd.Index) -> CalendarMatch | None:
    """The calendar of dates that rise strictly, or None if they are irregular."""
    form = form_of(index)
    grain = index.freqstr if form == "period" else getattr(index, "unit", "")
    base = Calendar(form, grain=grain, zone=zone_of(index))
    sample = _extended(index, form)
    clock = to_instants(sample, form)
    absolute = to_instants(sample, form, absolute=True) if base.zone else clock
    fit = _stated(base, sample, clock) or _best_exact(base, clock, absolute) or _best_tolerant(base, clock, absolute)
    if fit is None:
        return None
    if fit.calendar.roll:  # the next holiday will move a date, though none has yet
        fit = fit._replace(calendar=replace(fit.calendar, tolerance=MONTH_TOLERANCE))
    elif fit.calendar.fiscal:
        fit = fit._replace(calendar=replace(fit.calendar, tolerance=FISCAL_TOLERANCE))
    elif base.zone and fit.calendar.step_length >= DAY and not fit.calendar.absolute:
        # A clock change can skip midnight.
        fit = fit._replace(calendar=replace(fit.calendar, tolerance=max(HOUR, fit.calendar.tolerance)))
    elif base.zone and len(fit.calendar.times) > 1:
        fit = fit._replace(calendar=replace(fit.calendar, local=True))
    return fit._replace(steps=fit.steps[: len(index)])


def revised_calendar(calendar: Calendar, steps: Ints, later: pd.Index) -> Calendar:
    """The fiscal calendar that later dates reveal, as by their 53rd week, with the same steps. Else the old one."""
    could_be_fiscal = calendar.unit != "instant" and calendar.step_length >= 4 * WEEK
    if not could_be_fiscal or calendar.form != "datetime" or not isinstance(later, pd.DatetimeIndex):
        return calendar
    instants = np.sort(to_instants(later, "datetime"))
    if np.array_equal(calendar.instants(calendar.first_from(instants)), instants):
        return calendar
    days = np.r_[calendar.instants(steps), instants] // DAY
    for year in fiscal_years(days)[:1]:
        origins = year.first_periods(days[: len(steps)]) - steps
        if not np.ptp(origins):
            return replace(
                calendar, unit="fiscal", fiscal=year, origin=int(origins[0]), span=1, tolerance=FISCAL_TOLERANCE
            )
    return calendar


def _extended(index: pd.Index, form: str) -> pd.Index:
    """More of a short index that states its own frequency. A lone date is taken to step by one of its own units."""
    if form == "datetime" and index.freq is not None and index.freq.n > 0:
        is_fiscal = isinstance(index.freq, pd.offsets.FY5253 | pd.offsets.FY5253Quarter)
        if len(index) < (length := FISCAL_SAMPLE_LENGTH if is_fiscal else SAMPLE_LENGTH):
            with contextlib.suppress(ValueError, OverflowError, NotImplementedError):  # past the end of pandas' dates
                return pd.date_range(index[0], periods=length, freq=index.freq, unit=index.unit)
    if len(index) > 1:
        return index
    return index.append(index + (pd.Timedelta(days=1) if form in ("datetime", "timedelta") else 1))


def _stated(base: Calendar, index: pd.Index, clock: Ints) -> CalendarMatch | None:
    """The working week and the holidays that the index's frequency states, if it steps through them one by one."""
    if (stated := working_days(index)) is None:
        return None
    weekdays, times = np.flatnonzero(stated.weekmask).tolist(), np.unique(clock % DAY).tolist()
    calendar = replace(base, unit="day", weekdays=tuple(weekdays), times=tuple(times))
    if rule := MONTH_ROLLS.get(type(index.freq)):
        day, roll = rule
        monthly = replace(calendar, unit="month", days=(day,), roll=roll)
        return _fit(with_stated_holidays(monthly, index), clock, MIN_ADJACENT)
    calendar = replace(calendar, origin=int(calendar.first_from(clock[:1])[0]) // len(times))
    calendar = with_stated_holidays(calendar, index)
    steps = calendar.open_steps(int(calendar.first_from(clock[:1])[0]), len(clock))
    return CalendarMatch(calendar, steps) if np.array_equal(calendar.instants(steps), clock) else None


def _best_exact(base: Calendar, clock: Ints, absolute: Ints) -> CalendarMatch | None:
    best = None
    for calendar, needed in _exact_rivals(base, clock, absolute):
        fit = _fit(calendar, absolute if calendar.absolute else clock, needed)
        if fit and fit.share == 1:
            return fit
        if fit and (best is None or fit.share > best.share):
            best = fit
    return best


def _best_tolerant(base: Calendar, clock: Ints, absolute: Ints) -> CalendarMatch | None:
    if base.form not in ("datetime", "timedelta", "float"):
        return None
    fits = [
        _fit(calendar, absolute if calendar.absolute else clock, MIN_ADJACENT_IF_FLEXIBLE)
        for calendar in _tolerant_rivals(base, clock, absolute)
    ]
    return max(filter(None, fits), key=lambda fit: (fit.share, not fit.calendar.absolute, -fit.inexact), default=None)


def _fit(calendar: Calendar, instants: Ints, needed: float) -> CalendarMatch | None:
    """The dates on this calendar, thinned to every second, third, … step if they use no others."""
    steps = calendar.first_from(instants - calendar.tolerance)
    misses = np.abs(calendar.instants(steps) - instants)
    jumps = np.diff(steps)
    if misses.max() > calendar.tolerance or jumps.min() < 1:
        return None
    if len(calendar.times) == 1 and not calendar.absolute:
        span, first = int(np.gcd.reduce(jumps)), int(steps[0])
        calendar = replace(calendar, origin=first, span=span)
        steps, jumps = (steps - first) // span, jumps // span
    if np.count_nonzero(jumps == 1) < needed * len(jumps):
        return None
    return CalendarMatch(calendar, steps, int(np.count_nonzero(misses)))


def _exact_rivals(base: Calendar, clock: Ints, absolute: Ints) -> Iterator[tuple[Calendar, float]]:
    """Calendars that the dates might follow exactly, the plainest first, each with the adjacency that it needs."""
    gaps = np.diff(absolute)
    if gaps.min() < 1:  # closer than a microsecond
        return
    even = replace(base, origin=int(absolute[0]), span=int(np.gcd.reduce(gaps)))
    if not base.dated:
        yield even, MIN_ADJACENT
        return
    days, times = np.divmod(clock, DAY)
    if (times != times[0]).any():
        yield even, MIN_ADJACENT
        yield from ((calendar, MIN_ADJACENT_IF_FLEXIBLE) for calendar in _opening_hours(base, days, times))
        return
    base = replace(base, unit="day", times=(int(times[0]),))
    rolled = []
    for calendar in _month_rules(base, days, int(gaps.min())):
        if calendar.roll:
            rolled.append(calendar)
        else:
            yield calendar, MIN_ADJACENT if len(calendar.days) == 1 else MIN_ADJACENT_IF_FLEXIBLE
    weekdays = _open_weekdays(days)
    years = fiscal_years(days)[:1] if base.form == "datetime" else []
    fiscal = [replace(base, unit="fiscal", fiscal=year, weekdays=weekdays) for year in years]
    if years and years[0].weeks == QUARTERS:  # nothing else comes every 13 weeks, as much does every 4
        yield fiscal.pop(), MIN_ADJACENT_IF_FLEXIBLE
    yield replace(base, weekdays=weekdays if len(weekdays) == 1 else ALL_WEEK), MIN_ADJACENT
    if 1 < len(weekdays) < 7:
        yield replace(base, weekdays=weekdays), MIN_ADJACENT if weekdays in _USUAL_WEEKS else MIN_ADJACENT_IF_FLEXIBLE
    yield from ((calendar, MIN_ADJACENT_IF_FLEXIBLE) for calendar in rolled + fiscal)


def _tolerant_rivals(base: Calendar, clock: Ints, absolute: Ints) -> Iterator[Calendar]:
    """Calendars that the dates might follow give or take a holiday, or a clock that is read a little late."""
    gaps = np.diff(absolute)
    if gaps.min() < 1:
        return
    times = clock % DAY
    if base.dated and gaps.min() >= DAY - 2 * DAY_TOLERANCE:
        daily = replace(base, unit="day", times=(_typical(times),))
        days = (clock - daily.times[0] + DAY // 2) // DAY  # 23:00 belongs with the midnight after it
        for calendar in _month_rules(daily, days, int(gaps.min())):
            yield replace(calendar, tolerance=MONTH_TOLERANCE // len(calendar.days))
        yield replace(daily, weekdays=(_typical(weekday_numbers(days)),), tolerance=WEEK_TOLERANCE)
        yield replace(daily, weekdays=_open_weekdays(days), tolerance=DAY_TOLERANCE)
    if base.dated and np.median(gaps) >= DAY - DAY_TOLERANCE and not times.any():
        return  # bare dates are never read late
    steps = np.concatenate(([0], np.cumsum(np.rint(gaps / np.median(gaps)))))
    mean = float(absolute[-1] - absolute[0]) / max(float(steps[-1]), 1.0)
    # Clocks are set to round times: prefer the roundest step and start that fit.
    for size in (0,) if base.form == "float" else (HOUR, MINUTE, SECOND, 1000, 0):
        span = round(mean / size) * size if size else mean
        if span >= 1 / CLOCK_TOLERANCE:
            origin = int(absolute[0]) + round(float(np.median(absolute - absolute[0] - steps * span)))
            origin = (origin + size // 2) // size * size if size else origin
            calendar = replace(base, origin=origin, span=span, tolerance=int(CLOCK_TOLERANCE * span))
            if _fit(calendar, absolute, MIN_ADJACENT_IF_FLEXIBLE):
                yield calendar
                return


def _month_rules(base: Calendar, days: Ints, least_gap: int) -> Iterator[Calendar]:
    """Rules for the day of the month: fixed, the last, the nearest working day, or such as the third Friday."""
    if least_gap < 7 * DAY:
        return
    base = replace(base, unit="month")
    of_month = days - first_days(month_numbers(days)) + 1
    if least_gap < 20 * DAY:
        patterns = [(1, 15), (1, 16), (15, 31), (15, 30), (1, 11, 21), (10, 20, 31)]
        seen = tuple(np.unique(of_month).tolist())
        patterns += [seen] if len(seen) in (2, 3) and len(days) >= 2 * len(seen) else []
    else:
        patterns = [(day,) for day in dict.fromkeys([31, int(of_month.max()), 1, _typical(of_month)])]
        patterns = patterns if of_month.min() >= 28 else patterns[1:] + patterns[:1]
    yield from (replace(base, days=pattern) for pattern in patterns)
    if base.form != "datetime":
        return
    for pattern in patterns:
        for roll in ("backward", "forward"):
            leaves_month = pattern[0] <= 2 if roll == "backward" else pattern[0] >= 27
            if len(pattern) > 1 or not leaves_month:
                yield replace(base, days=pattern, roll=roll, weekdays=WORKING_WEEK)
    weekday = (_typical(weekday_numbers(days)),)
    yield replace(base, days=(31,), roll="backward", weekdays=weekday)
    yield replace(base, days=(min(_typical((of_month - 1) // 7), 3) * 7 + 1,), roll="forward", weekdays=weekday)


def _open_weekdays(days: Ints) -> tuple[int, ...]:
    """The days of the week that count: all seven, unless the dates show that some never do."""
    counts = np.bincount(weekday_numbers(days), minlength=7)
    seen = tuple(np.flatnonzero(counts).tolist())
    weeks = (int(days[-1]) - int(days[0]) + 1) // 7
    if len(seen) == 1 or (weeks >= MIN_ABSENCES and np.median(counts[counts > 0]) >= 2):
        return seen
    if int(days[-1]) - int(days[0]) >= 6 and len(seen) >= 4:
        return next((week for week in _USUAL_WEEKS if set(seen) <= set(week)), ALL_WEEK)
    return ALL_WEEK


def _opening_hours(base: Calendar, days: Ints, times: Ints) -> Iterator[Calendar]:
    """The times of day that the open days have between them."""
    open_days, (seen, counts) = np.unique(days), np.unique(times, return_counts=True)
    if len(open_days) < MIN_ABSENCES or counts.min() < max(2, MIN_DAYS_OPEN * len(open_days)):
        return
    weekdays, gaps = _open_weekdays(open_days), np.diff(seen, append=seen[0] + DAY)
    # Clocks change on Sunday nights, and data that run through those hours need every instant of them.
    if not (base.zone and weekdays[-1] == ALL_WEEK[-1] and gaps.max() == gaps.min() <= HOUR):
        yield replace(base, unit="day", times=tuple(seen.tolist()), weekdays=weekdays)


def _typical(numbers: Ints) -> int:
    """The value that most of the numbers have, or else the middle one."""
    return int(np.partition(numbers, len(numbers) // 2)[len(numbers) // 2])
