"""From holidays' dates to columns: the day itself, the steps around it, an event's hours, and the working week."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.base.wording import plural
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.days import Pace, Spans
from boxjenkins.dates.holiday_records import LATEST, Holiday, Stretch, Weekend
from boxjenkins.dates.instants import Ints, first_days, month_numbers, to_index, to_instants, weekday_numbers

MOVING = 3  # days by which a date must vary: a fixed one moves by a day or two when it is observed
REACH = 400  # days either side of a stretch from which a holiday could touch it


class Shares(NamedTuple):
    """The share of a public holiday's effect that it has on a weekend, and that its observed day has.

    Attributes:
        to_observed: The days that may lie between a holiday and its observed day.
    """

    weekend: float
    observed: float
    weekend_days: Weekend
    to_observed: int

    def on(self, days: Ints) -> Floats:
        return np.where(self.weekend_days.rests_on(days), self.weekend, 1.0)


def effect_name(name: str, offset: int, pace: Pace) -> str:
    """Such as "Christmas Day", "2 days before Christmas Day" or "the 15 days after Easter Monday"."""
    if not offset:
        return name
    distance = plural(abs(offset), "week" if pace == "weeks" else "day")
    return f"{'the ' if pace == 'months' else ''}{distance} {'before' if offset < 0 else 'after'} {name}"


def runs(days: Ints, gap: int = 0) -> Spans:
    """Each run of these sorted days, in which at most `gap` are skipped at a time."""
    starts = np.diff(days, prepend=days[:1] - gap - 2) > gap + 1
    return Spans(days[starts], days[np.roll(starts, -1)])


def moves_between_months(occurrences: Spans, offset: int) -> bool:
    """Whether a holiday, or so many days beside it, are shared among the months in a way that changes by the year."""
    first, last = occurrences
    if len(first) < 2 or np.ptp(first - first_days(month_numbers(first))) < MOVING:
        return False
    start, end = (first + offset, first - 1) if offset < 0 else (last + 1, last + offset) if offset else (first, last)
    return len(np.unique(month_numbers(np.r_[start, end]) % 12)) > 1


def bridge_days(grid: Spans, weekend: Weekend, holidays: Sequence[Holiday]) -> Floats:
    """Single working days between a holiday and a weekend, or between two holidays."""
    days, listed = grid.first, [day for each in holidays for day in each.days + each.observed]
    before, on, after = (np.isin(days + k, listed) for k in (-1, 0, 1))
    off_before, off, off_after = (weekend.rests_on(days + k) for k in (-1, 0, 1))
    return (~on & ~off & (before | off_before) & (after | off_after) & (before | after)).astype(float)


def worked_days(grid: Spans, weekend: Weekend) -> Floats:
    return grid.total(np.array(weekend.worked, dtype=np.int64))


def earlier_weekend(grid: Spans, weekend: Weekend) -> Floats:
    """1 on a day that was then of the weekend and would not be now, and -1 the other way round."""
    days = np.array(weekend.exceptions, dtype=np.int64)
    return grid.total(days, np.where(weekend.usually_holds(days), -1.0, 1.0))


def during(times: Sequence[Stretch], calendar: Calendar, steps: Ints) -> Floats:
    """1 on each step, of less than a day, that one of these stretches touches."""
    starts, ends = np.array([(each.start, max(each.end, each.start + 1)) for each in times], dtype=np.int64).T
    if calendar.zone:
        starts, ends = (_in_zone(instants, times, calendar.zone) for instants in (starts, ends))
    length = calendar.span if calendar.unit == "instant" else np.diff(calendar.times).min()
    clock = calendar.clock_times(steps)
    begun = np.searchsorted(np.sort(starts), clock + int(length))
    ended = np.searchsorted(np.sort(ends), clock, "right")
    return (begun > ended).astype(float)


def _in_zone(instants: Ints, times: Sequence[Stretch], zone: str) -> Ints:
    """By that zone's clock. A time without an offset is taken to be so already."""
    offsets = np.array([each.offset or 0 for each in times], dtype=np.int64)
    there = to_index(instants - offsets, "datetime", "us", zone, absolute=True, name=None)
    return np.where([each.offset is None for each in times], instants, to_instants(there, "datetime"))


class HolidayColumns:
    """The columns of one group of holidays on a grid of steps, or of days if the steps are shorter."""

    def __init__(self, holidays: Sequence[Holiday], grid: Spans, pace: Pace, shares: Shares | None) -> None:
        """`shares` is None for the user's events, which count in full on any day, and add up where they meet."""
        self.grid, self.pace, self.shares = grid, pace, shares
        self.holidays = {each.name: each for each in holidays}
        self.days = {each.name: self._nearby(each.all_days) for each in holidays}
        self.all_days = np.sort(np.concatenate([np.zeros(0, dtype=np.int64), *self.days.values()]))

    def column(self, name: str, offset: int, *, alone: bool) -> Floats:
        """A holiday's days; or the step at an offset from it; or for months, the share of so many days beside it.

        `alone` says that it has a coefficient of its own.
        """
        days, grid = self.days[name], self.grid
        if not len(days):
            return np.zeros(len(grid.first))
        if not offset:
            return grid.total(days, self._weights(name, alone))
        if self.pace == "months":
            first, last = runs(days, self.shares.to_observed if self.shares else 0)
            window = (first if offset < 0 else last)[:, None] + np.sign(offset) * np.arange(1, abs(offset) + 1)
            return grid.total(np.sort(window.ravel())) / abs(offset)
        first, last = runs(days)
        inside = (last >= grid.first[0]) & (first <= grid.last[-1])
        ends = np.searchsorted(grid.last, first) if offset < 0 else np.searchsorted(grid.first, last, "right") - 1
        column = np.isin(np.arange(len(grid.first)), ends[inside] + offset).astype(float)
        if self.pace == "weeks" or self.shares is None:
            return column * (grid.total(days) == 0)
        column *= grid.total(self.all_days) == 0  # a holiday is not also the eve of the next
        return column if alone and self._keeps_its_weekday(name) else column * self.shares.on(grid.first)

    def _weights(self, name: str, alone: bool) -> Floats | None:
        if self.shares is None:
            return None
        days = self.days[name]
        weights = np.where(np.isin(days, self.holidays[name].days), 1.0, self.shares.observed)
        if not (alone and self._keeps_its_weekday(name)):
            weights *= self.shares.on(days)
        # Two holidays on one day close the shops only once.
        return weights / (np.searchsorted(self.all_days, days, "right") - np.searchsorted(self.all_days, days))

    def _keeps_its_weekday(self, name: str) -> bool:
        """Easter Sunday's own coefficient is that of a Sunday already."""
        latest = np.array(self.holidays[name].days[-LATEST:], dtype=np.int64)
        return len(np.unique(weekday_numbers(latest))) == 1

    def _nearby(self, days: Ints) -> Ints:
        return days[(days >= self.grid.first[0] - REACH) & (days <= self.grid.last[-1] + REACH)]
