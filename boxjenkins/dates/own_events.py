"""The user's own events, from any of the usual forms to their days and their hours."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.dates.days import day_text
from boxjenkins.dates.holiday_records import Holiday, Stretch
from boxjenkins.dates.instants import DAY, HOUR, date_text
from boxjenkins.errors import InputError, is_number

FORMS = (
    "Give a country such as 'US', a list of dates, or names with their dates such as {'sale': ['2024-11-29']}; "
    "or several of these in a list."
)
WINDOWS = ("lower_window", "upper_window")  # Prophet's names for the days before and after a date
WIDEST_WINDOW = 366
_DATE = r"\d{4}[-/]\d\d?[-/]\d\d?(?:[ T][^/]*)?"
_DATES = re.compile(rf"\s*({_DATE})(?:/({_DATE}))?")  # one, or a first and a last as ISO 8601 writes them
_TICK = datetime.timedelta(microseconds=1)


def is_date(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_DATES.fullmatch(value))
    return isinstance(value, datetime.date | np.datetime64 | pd.Period)


def named_dates(part: Any) -> list[tuple[str | None, Any]]:
    """Names with their dates, whichever of the two are the keys. The name is None if the dates have none."""
    if isinstance(part, pd.DataFrame):
        part = _as_series(part)
    if _is_flag(part):
        return [(None, part[part.astype(bool)].index)]
    if not isinstance(part, Mapping | pd.Series):
        return [(None, part)]
    pairs = [(value, key) if is_date(key) else (key, value) for key, value in part.items()]
    if isinstance(part, pd.Series) and all(is_date(value) for value in part.dropna()):
        if not all(isinstance(key, str) and not is_date(key) for key in part.index):
            return [(None, part)]
        pairs = list(part.dropna().items())
    named = [(name, dates) for name, dates in pairs if not _is_blank(name)]
    for name, _ in named:
        if not isinstance(name, str):
            raise InputError(f"The calendar has an event named {name!r:.60}. Name each with text. {FORMS}")
    return [(name.strip(), dates) for name, dates in named if name.strip()]


def read_stretches(dates: Any) -> list[Stretch]:
    """For one date or several. A timestamp has no length yet, since that depends on the event's others."""
    listed = dates if isinstance(dates, Iterable) and not isinstance(dates, str | bytes) else [dates]
    return [_stretch(date) for date in listed if not _is_blank(date)]


def event_of(name: str, stretches: Iterable[Stretch]) -> Holiday:
    """The event on the local days that these touch."""
    times = _joined(_with_lengths(list(stretches)))
    days = {day for start, end, _ in times for day in range(start // DAY, max(start, end - 1) // DAY + 1)}
    return Holiday(name, tuple(sorted(days)), times=() if all(map(_is_whole_days, times)) else times)


def written(event: Holiday) -> list[str]:
    """The dates that make this event."""
    return [_text(each) for each in event.times] or [day_text(day) for day in event.days]


def _is_blank(value: Any) -> bool:
    return bool(pd.api.types.is_scalar(value) and pd.isna(value))


def _is_flag(part: Any) -> bool:
    """Whether it is a Series that marks its dates by True or 1."""
    return isinstance(part, pd.Series) and len(part) > 0 and part.dtype.kind in "biuf" and part.isin([0, 1]).all()


def _as_series(table: pd.DataFrame) -> pd.Series:
    """A table's dates and names, with each row's whole stretch in place of its date."""
    columns = {str(name).strip().lower(): table.iloc[:, j] for j, name in enumerate(table.columns)}
    if {"start", "end"} <= columns.keys():
        columns["start"] = columns["start"].astype(object).combine(columns.pop("end").astype(object), _from_to)
    elif "ds" in columns and not columns.keys().isdisjoint(WINDOWS):
        lower, upper = (columns.pop(name).fillna(0) if name in columns else [0] * len(table) for name in WINDOWS)
        columns["ds"] = pd.Series(list(map(_with_window, columns["ds"], lower, upper)), table.index)
    if not 1 <= len(columns) <= 2:
        raise InputError(
            f"The calendar's table has the columns {list(table.columns)!r:.200}. Keep only the names and the dates. "
            "For events of several days, name the dates' columns start and end, or ds, lower_window and upper_window."
        )
    first, *second = columns.values()
    return second[0].set_axis(first) if second else first


def _from_to(start: Any, end: Any) -> Any:
    if _is_blank(start) or _is_blank(end):
        return end if _is_blank(start) else start
    return f"{_stamp(start).isoformat()}/{_stamp(end).isoformat()}"


def _with_window(date: Any, lower: Any, upper: Any) -> Any:
    if not all(is_number(days) and days % 1 == 0 and 0 <= days <= WIDEST_WINDOW for days in (_minus(lower), upper)):
        raise InputError(
            f"The calendar has a window from {lower!r:.20} to {upper!r:.20}. Give whole days: lower_window from "
            f"-{WIDEST_WINDOW} to 0, and upper_window from 0 to {WIDEST_WINDOW}."
        )
    if _is_blank(date) or lower == upper:
        return date
    day = _stretch(date).start // DAY
    return f"{day_text(day + lower)}/{day_text(day + upper)}"


def _minus(value: Any) -> Any:
    return -value if is_number(value) else value


def _stretch(date: Any) -> Stretch:
    if isinstance(date, pd.Period):
        return Stretch(_on_the_wall(date.start_time), _on_the_wall(date.end_time) + 1)
    ends = match.groups() if isinstance(date, str) and (match := _DATES.fullmatch(date)) else (date, None)
    first = _stamp(ends[0])
    start, offset = _on_the_wall(first), None if first.tz is None else first.utcoffset() // _TICK
    if ends[1] is None:
        return Stretch(start, start, offset)
    last = _stamp(ends[1])
    end = _on_the_wall(last)
    if end < start:
        raise InputError(f"An event ends at {date_text(last)}, before its start at {date_text(first)}. Correct it.")
    if not start % DAY and not end % DAY:
        return Stretch(start, end + DAY)
    return Stretch(start, start + (last - first) // _TICK if first.tz and last.tz else end, offset)


def _stamp(date: Any) -> pd.Timestamp:
    if not is_date(date):
        if isinstance(date, str):
            raise InputError(
                f"The calendar holds {date!r:.60}, which is not a date written as year-month-day. "
                "Write it as '2024-11-29', or convert the dates first with pd.to_datetime(dates, format=...)."
            )
        raise InputError(f"The calendar holds {date!r:.60}, which is not a date. {FORMS}")
    try:
        return date.start_time if isinstance(date, pd.Period) else pd.Timestamp(date)
    except ValueError:
        raise InputError(f"The calendar holds {date!r:.60}, and there is no such date. Correct it.") from None


def _on_the_wall(stamp: pd.Timestamp) -> int:
    return int(stamp.tz_localize(None).to_datetime64().astype("M8[us]").astype(np.int64))


def _with_lengths(stretches: list[Stretch]) -> Iterator[Stretch]:
    """Timestamps that come hourly or oftener each last until the next is due. A midnight on its own is a day."""
    moments = {each.start for each in stretches if each.start == each.end}
    spacing = int(np.diff(sorted(moments)).min()) if len(moments) > 1 else DAY
    length = spacing if spacing <= HOUR else 0
    for each in stretches:
        in_a_run = length and not moments.isdisjoint((each.start - length, each.start + length))
        if each.start < each.end:
            yield each
        elif each.start % DAY or in_a_run:
            yield each._replace(end=each.start + length)
        else:
            yield Stretch(each.start, each.start + DAY)


def _joined(stretches: Iterable[Stretch]) -> tuple[Stretch, ...]:
    """In order, with those that touch or overlap as one."""
    joined: list[Stretch] = []
    for each in sorted(stretches, key=lambda stretch: stretch.start):
        if joined and each.start <= joined[-1].end:
            joined[-1] = joined[-1]._replace(end=max(joined[-1].end, each.end))
        else:
            joined.append(each)
    return tuple(joined)


def _is_whole_days(stretch: Stretch) -> bool:
    return not stretch.start % DAY and not stretch.end % DAY


def _text(stretch: Stretch) -> str:
    if _is_whole_days(stretch):
        return "/".join(map(day_text, sorted({stretch.start // DAY, stretch.end // DAY - 1})))
    zone = None if stretch.offset is None else datetime.timezone(stretch.offset * _TICK)
    ends = (pd.Timestamp(np.datetime64(end, "us")).tz_localize(zone) for end in sorted({stretch.start, stretch.end}))
    return "/".join(end.isoformat(sep=" ") for end in ends)
