"""Dates that come after the series, in exog, new data or a term, read by the series' own calendar."""

from __future__ import annotations

import contextlib
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from boxjenkins.dates.alignment import is_date, read_index
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.instants import DATED, DAY, WEEK, Ints, date_text, form_of, last_instants, ordinals, to_instants
from boxjenkins.dates.parsing import parse_dates
from boxjenkins.errors import InputError, warn

_YEAR_FIRST = re.compile(r"\d{4}(Q[1-4]|-\d\d)?|\d{4}-\d\d-\d\d(?P<time>[ T].+)?")
_MONTH = re.compile(r"\d{4}-\d\d")
_WEEK = re.compile(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d")  # as pandas writes a weekly period
_LAST_YEAR = 290_000  # that microseconds can count
# A fiscal period starts and ends within this of the months that it stands for.
_FISCAL_DRIFT = 2 * WEEK


def read_dates(index: pd.Index, calendar: Calendar, what: str) -> pd.Index:
    """The index as `read_index` gives it, but with labels meaning what they do in the series. Warns of assumptions."""
    if isinstance(index.dtype, pd.PeriodDtype):
        dates = read_index(index, what)
        warn_of_other_year_end(dates, calendar, what)
    else:
        dates = _as_own_periods(_read_labels(index, calendar, what), calendar)
    if assumes_zone(dates, calendar):
        warn(
            f"The times of {what} have no zone, so they are taken to be in the series' own, {calendar.zone}. "
            f"Say which zone they are in, e.g. with .tz_localize({calendar.zone!r}) or .tz_localize('UTC')."
        )
    return dates


def assumes_zone(dates: pd.Index, calendar: Calendar) -> bool:
    """Whether these times have no zone, where another than the series' would match them to other steps."""
    is_bare = form_of(dates) in ("datetime", "period") and getattr(dates, "tz", None) is None
    return bool(calendar.zone) and calendar.step_length < DAY and is_bare


def in_own_zone(dates: pd.Index, calendar: Calendar) -> pd.Index:
    """Times without a zone in that of a round-the-clock series. A repeated hour must come twice, and in order."""
    if not (calendar.zone and calendar.absolute and isinstance(dates, pd.DatetimeIndex) and dates.tz is None):
        return dates
    placed = dates.tz_localize(calendar.zone, ambiguous=~dates.duplicated(), nonexistent="NaT")
    is_repeated = dates.tz_localize(calendar.zone, ambiguous="NaT", nonexistent="shift_forward").isna()
    is_told_apart = dates.duplicated(keep=False) & placed.dropna().is_monotonic_increasing
    if (unclear := placed.isna() | (is_repeated & ~is_told_apart)).any():
        raise InputError(
            f"The time {date_text(dates[unclear][0])} falls in a clock change in {calendar.zone}. "
            "Give these dates with their time zone."
        )
    return placed


def read_date(date: Any, calendar: Calendar) -> pd.Index:
    """One date as an index. Text such as "1983-02" stands for the whole of that month."""
    try:
        if isinstance(date, str) and not calendar.dated:
            date = pd.Timedelta(date) if calendar.form == "timedelta" else float(date)
        elif isinstance(date, str) and calendar.form == "year" and date.strip().lstrip("-").isdigit():
            date = int(date)
        elif isinstance(date, str) and (match := _YEAR_FIRST.fullmatch(date.strip())):
            text = match[0]
            if match["time"] or len(text) == len("yyyy-mm-dd"):
                date = pd.Timestamp(text)
            else:
                return _as_own_periods(pd.PeriodIndex([pd.Period(text)]), calendar)
    except ValueError:
        raise InputError(f"{date!r} is not a date of this series. Give one like {calendar.label(0)!r}.") from None
    if not is_date(date):
        raise InputError(f"{date!r} is not a date. Give one like {calendar.label(0)!r}.")
    return read_index(pd.Index([date]), "the date")


def locate(index: pd.Index, calendar: Calendar) -> tuple[Ints, NDArray[np.bool_]]:
    """The step of each date, and whether it has one. Any kind of date will do: a period names the step in it."""
    extent = _extent(index, calendar)
    if extent is None or not len(index):
        return np.zeros(len(index), dtype=np.int64), np.zeros(len(index), dtype=bool)
    first, last = extent
    slack = np.where(last - first < DAY, calendar.tolerance, 0)
    steps = calendar.first_from(first - slack)
    return steps, (calendar.instants(steps) <= last + slack) & (calendar.instants(steps + 1) > last + slack)


def step_after(date: pd.Index, calendar: Calendar) -> int:
    """The first step of a dated calendar past one date, or past the whole of one period."""
    extent = _extent(date, calendar)
    if extent is None:
        raise InputError(f"{date[0]} is not a date. Give one like {calendar.label(0)!r}.")
    return int(calendar.first_from(extent[1] + 1)[0])


def _read_labels(index: pd.Index, calendar: Calendar, what: str) -> pd.Index:
    """Text that names months or weeks as those periods, and day and month in the one order that suits the calendar."""
    if not calendar.dated or index.inferred_type != "string" or index.hasnans or index.empty:
        return read_index(index, what)
    if all(map(_WEEK.fullmatch, index)):
        ends = read_index(index.str[-len("yyyy-mm-dd") :], what)
        return ends.to_period(pd.offsets.Week(weekday=ends[0].day_of_week))
    try:
        dates = read_index(index, what)
    except InputError:
        if len(readings := _readings_on_calendar(index, calendar)) != 1:
            raise
        return readings[0]
    names_months = all(map(_MONTH.fullmatch, index)) and isinstance(dates, pd.DatetimeIndex)
    return dates.to_period("M") if names_months and calendar.unit in ("month", "fiscal") else dates


def _readings_on_calendar(index: pd.Index, calendar: Calendar) -> list[pd.Index]:
    readings = []
    for dayfirst in (True, False):
        with contextlib.suppress(InputError):
            dates = parse_dates(index.tolist(), dayfirst=dayfirst).rename(index.name)
            steps, found = locate(dates, calendar)
            if found.all() and pd.Index(steps).is_unique:
                readings.append(dates)
    return readings


def _as_own_periods(labels: pd.Index, calendar: Calendar) -> pd.Index:
    """Labels of quarters or years as the series' own, which may be fiscal: 2021Q1 need not begin in January."""
    own = _own_frequency(calendar)
    if own.startswith("Y") and form_of(labels) == "year":
        return pd.PeriodIndex.from_ordinals(labels.to_numpy() - 1970, freq=own, name=labels.name)
    if isinstance(labels, pd.PeriodIndex) and labels.freqstr[0] == own[:1]:
        return pd.PeriodIndex.from_ordinals(ordinals(labels), freq=own, name=labels.name)
    return labels


def _own_frequency(calendar: Calendar) -> str:
    """Such as "Q-MAR" if the series is on quarters or years, and otherwise nothing."""
    own = re.sub(r"^\d+", "", calendar.grain)
    return own if calendar.form == "period" and own[0] in "QY" else ""


def warn_of_other_year_end(periods: pd.Index, calendar: Calendar, what: str) -> None:
    if not isinstance(periods, pd.PeriodIndex) or periods.empty:
        return
    own, theirs = _own_frequency(calendar), periods.freqstr
    if theirs[0] == own[:1] and theirs != own:
        warn(
            f"The periods of {what} are {theirs}, and the series' are {own}. They are matched by the months that they "
            f"cover, so {periods[0]} is the series' {periods[0].asfreq(own, how='start')}. To match them by their "
            f"labels, give them as text like '{periods[0]}'; for an index, with .astype(str)."
        )


def _extent(index: pd.Index, calendar: Calendar) -> tuple[Ints, Ints] | None:
    """The first and last instant that each entry stands for, or None if it is not this calendar's sort."""
    form = form_of(index)
    if not calendar.dated:
        fits = {"count": ("count", "year"), "float": ("count", "year", "float"), "timedelta": ("timedelta",)}
        return (calendar.instants_of(index),) * 2 if form in fits[calendar.form] else None
    if form == "count" and calendar.form == "year" and np.abs(index.to_numpy()).max(initial=0) < _LAST_YEAR:
        form = "year"
    if form not in DATED:
        return None
    if form == "datetime":
        first = last = _clock_instants(index, calendar)
    else:
        first, last = to_instants(index, form), last_instants(index, form)
        if calendar.zone and calendar.absolute:
            first, last = (_clock_instants(pd.DatetimeIndex(t.view("M8[us]")), calendar) for t in (first, last))
        elif calendar.fiscal:  # the period that ends on 2 March is February's
            drift = np.where(last - first > WEEK, _FISCAL_DRIFT, 0) * (1 if calendar.fiscal.dated_by == "last" else -1)
            first, last = first + drift, last + drift
    if calendar.form != "datetime":  # any date inside one of the series' periods stands for that period
        return calendar.instants_of(calendar.index_at(first)), last
    if calendar.one_a_day:  # a bare date stands for the calendar's time on that day
        bare, time = (first % DAY == 0) & (last - first < DAY), calendar.times[0]
        return np.where(bare, first + time, first), np.where(bare, first + time, last)
    return first, last


def _clock_instants(index: pd.DatetimeIndex, calendar: Calendar) -> Ints:
    """The instants of timestamps by the calendar's clock. Those without a zone are in local time."""
    zone = calendar.zone
    if index.tz is not None and zone:
        index = index.tz_convert(zone)
    elif index.tz is not None and calendar.step_length < DAY:
        raise InputError(
            f"These dates are in the time zone {index.tz}, but the series has no time zone. Put both on one "
            "clock, with .tz_localize(zone) on the series or .tz_localize(None) on these."
        )
    elif zone and calendar.absolute:
        index = in_own_zone(index, calendar)
    return to_instants(index, "datetime", absolute=calendar.absolute and zone is not None)
