"""When a calendar is closed: on the holidays that an index lists, and at times of the week with few rows or none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from boxjenkins.base.decisions import Decision
from boxjenkins.base.wording import first_few, joined, plural
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.instants import DAY, WEEK, Ints, times_of_week, weekday_numbers
from boxjenkins.dates.names import WEEKDAY_NAMES, WEEKDAYS
from boxjenkins.errors import warn

# A weekday or an hour is closed, not just missed, once it has been absent this often. Weekends need no such proof.
MIN_ABSENCES = 3
# Rows that are missed at random should pass for a closure in at most this share of series. Quiet hours are missed
# more often than busy ones, so the chance is taken from those that are missed the most.
FALSE_CLOSURES, QUIET_QUANTILE = 0.01, 0.9
# A time of day that occurs on a smaller share of the days than this is a stray, and so is a weekday among the weeks.
MIN_DAYS_OPEN = 0.1
# The frequencies that skip holidays. The monthly ones have the day of the month that they start from, and their way.
MONTH_ROLLS = {pd.offsets.CustomBusinessMonthBegin: (1, "forward"), pd.offsets.CustomBusinessMonthEnd: (31, "backward")}
_CUSTOM = (pd.offsets.CustomBusinessDay, pd.offsets.CustomBusinessHour, *MONTH_ROLLS)


def working_days(index: pd.Index) -> np.busdaycalendar | None:
    """The working week and the holidays, if the index's frequency states them."""
    frequency = getattr(index, "freq", None)
    return frequency.calendar if frequency is not None and isinstance(frequency, _CUSTOM) else None


def with_stated_holidays(calendar: Calendar, index: pd.Index) -> Calendar:
    """The calendar with the holidays that the index's frequency lists. A month's date moves past them; a day closes."""
    if (stated := working_days(index)) is None:
        return calendar
    days = stated.holidays.astype(np.int64)
    if type(index.freq) in MONTH_ROLLS:
        days_off = tuple(sorted({*calendar.days_off, *days.tolist()}))
        return replace(calendar, days_off=days_off) if calendar.roll else calendar
    if calendar.step_length > WEEK:
        return calendar
    return calendar.closed_on(days[days >= calendar.instants(np.array([0]))[0] // DAY])


def closed_times(calendar: Calendar, steps: Ints) -> tuple[int, ...]:
    """The times of the week at which these steps have had no row of late, for too long to be chance."""
    if _is_daily(calendar):
        return _seldom_open(calendar, steps)
    is_weekly = DAY % calendar.span == 0 if calendar.unit == "instant" else len(calendar.times) > 1
    grid = np.arange(steps[0], steps[-1] + 1, dtype=np.int64)
    if not calendar.dated or not is_weekly or len(grid) == len(steps):
        return ()
    clock, missed = calendar.clock_times(grid), pd.Series(~np.isin(grid, steps))
    times, weeks = times_of_week(clock), clock - times_of_week(clock)
    # A holiday or a break in the record says nothing of the hours.
    in_open_week, on_open_day = (np.isin(spans, spans[~missed]) for spans in (weeks, clock // DAY))
    latest_first, their_times = missed[in_open_week][::-1], times[in_open_week][::-1]
    absences = latest_first.groupby(their_times).cummin().groupby(their_times).sum()  # since the last row
    rates = missed[on_open_day].groupby(times[on_open_day]).mean().loc[lambda rate: rate < 1]
    chance = max(rates.mean(), rates.quantile(QUIET_QUANTILE)) ** absences
    return tuple(absences.index[(absences >= MIN_ABSENCES) & (len(rates) * chance < FALSE_CLOSURES)].tolist())


def _is_daily(calendar: Calendar) -> bool:
    return calendar.unit == "day" and calendar.span == 1 and len(calendar.times) == 1


def _seldom_open(calendar: Calendar, steps: Ints) -> tuple[int, ...]:
    """The weekdays whose few rows are strays. One that has had a row in each of the last weeks has just opened."""
    days = calendar.instants(steps) // DAY
    weekdays = weekday_numbers(days)
    fewest = MIN_DAYS_OPEN * len(np.unique(days - weekdays))
    counts = np.bincount(weekdays, minlength=7)
    of_late = np.bincount(weekdays[days > days[-1] - 7 * MIN_ABSENCES], minlength=7)
    seldom = [day for day in calendar.weekdays if counts[day] < fewest and of_late[day] < MIN_ABSENCES]
    return tuple(day * DAY + calendar.times[0] for day in seldom) if counts[seldom].any() else ()


def closure_decisions(calendar: Calendar, steps: Ints) -> list[Decision]:
    """`steps` are those that have a row. Any that stray onto a closed weekday are warned of."""
    decisions = []
    if calendar.closed_days:
        days = np.array(calendar.closed_days, dtype="M8[D]").astype(str).tolist()
        reason = f"The index's frequency lists {plural(len(days), 'holiday')} from the first date on: "
        reason += f"{first_few(days, 3)}. Forecasts leave them out."
        decisions.append(Decision("dates", "closed on holidays", reason, {"holidays": len(days)}))
    if calendar.closed_times and _is_daily(calendar):
        names = joined([f"{WEEKDAYS[time // DAY]}s" for time in calendar.closed_times])
        strays = [calendar.label(int(step)) for step in steps[calendar.is_closed(steps)]]
        reason = (
            f"The only rows for {names} are those of {first_few(strays, 3)}. Their values are kept, but forecasts "
            "leave such days out. If the dates are mistakes, correct them or drop those rows."
        )
        warn(reason)
        decisions.append(Decision("dates", f"closed on {names}", reason, {"strays": len(strays)}))
    elif calendar.closed_times:
        days, times = np.divmod(np.array(calendar.closed_times, dtype=np.int64), DAY)
        clock = pd.to_datetime(times, unit="us").strftime("%H:%M")
        listed = [f"{WEEKDAY_NAMES[day]} {time}" for day, time in zip(days, clock, strict=True)]
        reason = f"Week after week, there is no row for {first_few(listed, 6)}. Forecasts leave those times out."
        decisions.append(Decision("dates", "closed at some times of the week", reason, {"closed": len(listed)}))
    return decisions
