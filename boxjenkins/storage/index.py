"""A series' dates as plain data, and back to the same pandas index."""

from __future__ import annotations

import contextlib
import re
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.instants import DAY, HOUR, ordinals
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.storage.schema import CALENDAR, figure

_ZONE = re.compile(r"(?!dateutil/)[\w+:-]+(/[\w+-]+)*")  # a name in the zone database or an offset, never a path
_NUMBERS = re.compile(r"(u?int|float)(8|16|32|64)")


def describe_dates(series: TimeSeries) -> dict[str, Any]:
    index, calendar = series.elapsed.index, series.elapsed.calendar
    instants = calendar.instants_of(index)
    exact = None  # instants round a fractional counter, drop nanoseconds, and blur an hour that the clocks repeat
    if calendar.form == "float":
        exact = index.to_numpy(dtype=float).tolist()
    elif calendar.form in ("datetime", "timedelta") and not calendar.index_at(instants).equals(index):
        exact = ordinals(index.as_unit(calendar.grain)).tolist()
    dtype = "range" if isinstance(index, pd.RangeIndex) else str(index.dtype)
    names = index.name if isinstance(index.name, tuple) else (index.name,)
    return {
        "dates": instants.tolist(),
        "calendar": {name: value for name, value in asdict(calendar).items() if name in CALENDAR},
        "local_clock": series.is_on_local_clock,
        "index": {
            "name": [_plain(name) for name in names],
            "dtype": dtype if dtype == "range" or _NUMBERS.fullmatch(dtype) else None,
            "freq": index.freqstr if calendar.form in ("datetime", "timedelta") else None,
            "exact": exact,
        },
    }


def restore_dates(saved: dict[str, Any]) -> tuple[pd.Index, Calendar]:
    calendar, details = _calendar(saved["calendar"]), saved["index"]
    has_own_clock = calendar.zone and calendar.absolute and not HOUR % calendar.span
    if (saved["local_clock"] and not has_own_clock) or (calendar.local and calendar.unit != "day"):
        raise ValueError("these dates have no local clock")
    instants, names = np.array(saved["dates"], dtype=np.int64), details["name"]
    name = names[0] if len(names) == 1 else tuple(names)
    first = int(calendar.first_from(instants[:1] - calendar.tolerance)[0])
    # A local time that the clocks skip is moved on to one that exists.
    slack = calendar.tolerance + (DAY - 1 if calendar.zone and not calendar.absolute else 0)
    steps = first + np.arange(len(instants), dtype=np.int64)
    if np.abs(calendar.instants(steps) - instants.astype(float)).max() > slack:
        raise ValueError("the dates do not follow their calendar")
    index = calendar.index_at(instants, name)
    if details["exact"] is not None and calendar.form == "float":
        index = pd.Index(details["exact"], dtype=float, name=name)
    elif details["exact"] is not None:
        index = pd.Index(np.array(details["exact"], dtype=f"{index.dtype.kind}8[{calendar.grain}]"), name=name)
        index = index.tz_localize("UTC").tz_convert(calendar.zone) if calendar.zone else index
    if details["dtype"] == "range":
        step = int(index[1] - index[0]) if len(index) > 1 else 1
        index = pd.RangeIndex(int(index[0]), int(index[0]) + len(index) * step, step, name=name)
    elif details["dtype"] and _NUMBERS.fullmatch(details["dtype"]):
        index = index.astype(details["dtype"])
    if not np.array_equal(calendar.instants_of(index), instants):
        raise ValueError("the index does not hold the dates")
    if details["freq"] and calendar.form in ("datetime", "timedelta"):
        with contextlib.suppress(ValueError):  # pandas renames its frequencies, and nothing here depends on them
            index = type(index)(index, freq=details["freq"])
    return index, calendar


def _calendar(saved: dict[str, Any]) -> Calendar:
    calendar = Calendar(**saved)
    if any(not part or list(part) != sorted(set(part)) for part in (calendar.weekdays, calendar.days, calendar.times)):
        raise ValueError("the calendar's days or times are not in order")
    if not 1 <= calendar.span < 2**63 or not (calendar.absolute or (calendar.dated and calendar.span % 1 == 0)):
        raise ValueError("the calendar's step is impossible")
    year = calendar.fiscal
    if (calendar.unit == "fiscal") != bool(year) or (
        year and (sum(year.weeks) != 52 or year.long_period >= len(year.weeks))
    ):
        raise ValueError("the fiscal year is impossible")
    if (calendar.closed_days or calendar.closed_times or calendar.days_off) and not calendar.dated:
        raise ValueError("a series without dates has closed days")
    if calendar.zone is not None and (calendar.form != "datetime" or not _ZONE.fullmatch(calendar.zone)):
        raise ValueError(f"{calendar.zone!r:.60} is not a time zone of these dates")
    return calendar


def _plain(name: Any) -> Any:
    name = name.item() if isinstance(name, np.generic) else name
    return figure(name) if name is None or isinstance(name, str | int | float) else str(name)
