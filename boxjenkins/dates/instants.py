"""From a pandas index to whole numbers and back, so that calendars are plain arithmetic.

An instant is a count of microseconds: since 1970 for dates, which reaches far past the years 1677 to 2262 that
nanoseconds allow. A counter's instants are its own values. An index has one of six forms:
"count", "float", "timedelta", "year", "period" and "datetime".
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from boxjenkins.errors import InputError

Ints = NDArray[np.int64]

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
YEAR = 36_525 * DAY // 100
FLOAT_SCALE = 1_000_000  # a fractional counter is read to six decimals

ALL_WEEK = (0, 1, 2, 3, 4, 5, 6)
WORKING_WEEK = (0, 1, 2, 3, 4)
DATED = ("year", "period", "datetime")
# Unnamed integers in this span are years. Row numbers seldom both start and end inside it.
YEARS = (1500, 2200)
YEAR_NAME = re.compile(r"years?|yr|jahr|année|annee|año|ano|anno|jaar", re.IGNORECASE)
# A frequency of periods that are shorter than a day.
_CLOCK_FREQUENCY = re.compile(r"\d*(h|min|s|ms|us|ns)")
_ZONE_FILE = re.compile(r"tzfile\('.*zoneinfo/(.+)'\)")
_NANOSECOND_REACH = np.iinfo(np.int64).max // 1000


def form_of(index: pd.Index) -> str:
    """The form of an index of dates or numbers."""
    if isinstance(index, pd.PeriodIndex):
        return "period"
    if index.dtype.kind in "Mmf":
        return {"M": "datetime", "m": "timedelta", "f": "float"}[index.dtype.kind]
    low, high = (-9999, 9999) if YEAR_NAME.fullmatch(str(index.name).strip()) else YEARS
    return "year" if len(index) and low <= index.min() and index.max() <= high else "count"


def zone_of(index: pd.Index) -> str | None:
    """The time zone, as a name that pandas can read back."""
    zone = getattr(index, "tz", None)
    if zone is None:
        return None
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    if name:
        return str(name)
    if path := _ZONE_FILE.fullmatch(repr(zone)):  # before version 4, dateutil shows the name nowhere else
        return path[1]
    if zone.utcoffset(None) is None:
        raise InputError(f"The time zone {zone!r} has no name. Give it one, e.g. y.tz_convert('Europe/London').")
    minutes = round(zone.utcoffset(None).total_seconds() / 60)
    return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" if minutes else "UTC"


def to_instants(index: pd.Index, form: str, *, absolute: bool = False) -> Ints:
    """The instant at which each entry begins: by the local clock, or in absolute time."""
    if form == "count":
        return np.asarray(index, dtype=np.int64)
    if form == "float":
        return np.rint(np.asarray(index, dtype=float) * FLOAT_SCALE).astype(np.int64)
    if form == "year":
        return _microseconds((np.asarray(index, dtype=np.int64) - 1970).view("M8[Y]"))
    if form == "period":
        fine, length = _fine_frequency(index.freqstr)
        return ordinals(index.asfreq(fine, how="start")) * length
    if getattr(index, "tz", None) is not None:
        index = index.tz_convert(None) if absolute else index.tz_localize(None)
    return _microseconds(index.to_numpy())


def ordinals(index: pd.Index) -> Ints:
    """The whole numbers that pandas keeps for periods, timestamps or durations."""
    return index.astype(np.int64).to_numpy()


def last_instants(index: pd.Index, form: str) -> Ints:
    """The last instant of each year or period."""
    if form == "year":
        return to_instants(index + 1, form) - 1
    fine, length = _fine_frequency(index.freqstr)
    return (ordinals(index.asfreq(fine, how="end")) + 1) * length - 1


def to_index(instants: Ints, form: str, grain: str, zone: str | None, *, absolute: bool, name: Any) -> pd.Index:
    """The index for these instants. The grain is the frequency of periods, or the resolution of timestamps."""
    if form in ("count", "float"):
        return pd.Index(instants if form == "count" else instants / FLOAT_SCALE, name=name)
    if form == "year":
        return pd.Index(instants.view("M8[us]").astype("M8[Y]").view(np.int64) + 1970, name=name)
    if form == "period":
        fine, length = _fine_frequency(grain)
        return pd.PeriodIndex.from_ordinals(instants // length, freq=fine, name=name).asfreq(grain, how="start")
    too_far = grain == "ns" and np.abs(instants).max(initial=0) > _NANOSECOND_REACH - DAY
    too_fine = (instants % {"s": SECOND, "ms": 1000}.get(grain, 1)).any()
    grain = "us" if too_far or too_fine else grain
    if form == "timedelta":
        return pd.TimedeltaIndex(instants.view("m8[us]").astype(f"m8[{grain}]"), name=name)
    index = pd.DatetimeIndex(instants.view("M8[us]").astype(f"M8[{grain}]"), name=name)
    if zone is None:
        return index
    if absolute:
        return index.tz_localize("UTC").tz_convert(zone)
    return index.tz_localize(zone, ambiguous=np.ones(len(index), dtype=bool), nonexistent="shift_forward")


def month_numbers(days: Ints) -> Ints:
    """Months since January 1970, from days since then."""
    return days.astype("M8[D]").astype("M8[M]").view(np.int64)


def first_days(months: Ints) -> Ints:
    """The day on which each month begins."""
    return months.astype("M8[M]").astype("M8[D]").view(np.int64)


def weekday_numbers(days: Ints) -> Ints:
    """0 for Monday to 6 for Sunday. 1 January 1970 was a Thursday."""
    return (days + 3) % 7


def times_of_week(instants: Ints) -> Ints:
    """Microseconds from the start of Monday."""
    return (instants + 3 * DAY) % WEEK


def date_text(stamp: Any) -> str:
    """One entry of an index as text, without a time of midnight or seconds of zero."""
    if not isinstance(stamp, pd.Timestamp):
        return str(stamp)
    if stamp.second or stamp.microsecond or stamp.nanosecond:
        return stamp.isoformat(sep=" ")
    text = stamp.isoformat(sep=" ", timespec="minutes")
    return text if stamp.hour or stamp.minute else text.partition(" ")[0]


def _fine_frequency(frequency: str) -> tuple[str, int]:
    return ("us", 1) if _CLOCK_FREQUENCY.fullmatch(frequency) else ("D", DAY)


def _microseconds(times: np.ndarray) -> Ints:
    return times.astype(f"{times.dtype.kind}8[us]").view(np.int64)
