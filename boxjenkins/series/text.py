"""Dates written as text. A column is read as a whole, since one value alone is often ambiguous."""

from __future__ import annotations

import contextlib
import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.errors import InputError, warn
from boxjenkins.series.calendar import regularity

CLEARLY_FULLER = 2.0  # a reading wins when it fills twice the share of its calendar that any other does
YEARS_AHEAD = 10  # data are history, so two-digit years end at most this far in the future
USUAL_PIVOT = 1969  # POSIX reads 69 as 1969 and 68 as 2068; an earlier year may surprise
DECIMAL_YEAR_SLACK = 0.006  # 1949.08 is February: two decimals are off by up to 0.005

_MONTHS = (  # English, German, French, Spanish, Italian, Portuguese and Dutch, without accents
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_YEAR = r"(?:1[5-9]|2[01])\d\d"
_QUARTERS = (
    re.compile(r"(?P<year>\d{4}|\d\d)[-/ :.]*(?:q|qtr|quarter|t|k) ?0?(?P<part>[1-4])"),
    re.compile(r"(?:q|qtr|quarter|t|k) ?(?P<part>[1-4])[-/ :.,']*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<part>[1-4])(?:st|nd|rd|th|\.)? ?(?:q|qtr|quarter|quartal|t)[-/ :.,']*(?P<year>\d{4}|\d\d)"),
)
_HALF = re.compile(r"(?P<a>\d{4})[-/ ]*[hs](?P<b>[12])|[hs](?P<c>[12])[-/ ]*(?P<d>\d{4})")
_WEEK = re.compile(r"(\d{4})[-/ ]*(?:w|wk|week|kw) ?(\d\d?)(?:-?([1-7]))?")
_COMPACT = re.compile(rf"({_YEAR})(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)?(\d\d)?(z|[+-]\d{{4}})?)?")
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?)(?P<hour>\d\d?)(?=:| ?[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_FILLER = re.compile(
    r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b"
    r"|(?<=\d{4})[- ]?m(?=\d)|[-/.,'年月日]"
)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class BadDate(InputError):
    """A text that is no date. `position` lets the reader of a file name the line."""

    position = 0


class _Written(NamedTuple):
    """One date as it was written: its numbers, the roles they may have, and the time of day."""

    numbers: tuple[int, ...]
    roles: tuple[str, ...]  # such as ("dmy", "mdy"): a letter for each number
    clock: dt.timedelta = dt.timedelta()
    offset: dt.timedelta | None = None


def parse_dates(texts: Sequence[str], *, dayfirst: bool | None = None) -> pd.Index:
    """Dates, quarters (a PeriodIndex), or plain years and counters (integers), in the order given.

    >>> parse_dates(["01/11/2020", "01/12/2020", "01/01/2021", "01/02/2021"]).strftime("%b %Y").tolist()
    ['Nov 2020', 'Dec 2020', 'Jan 2021', 'Feb 2021']
    """
    texts = [str(text) for text in texts]
    plain = [_plain(text) for text in texts]
    if all(re.fullmatch(r"[+-]?\d{1,18}(?:\.0*)?", text) for text in plain):
        return _from_integers([int(text.partition(".")[0]) for text in plain])
    if (months := _from_decimal_years(plain)) is not None:
        return months
    if _quarter(plain[0]):
        return _from_quarters(texts, plain)
    written = []
    for position, text in enumerate(plain):
        if (date := _split(text)) is None:
            # Among plain years, the fault lies with the first text that is not one.
            odd = next(i for i, other in enumerate(plain) if i >= position and not (plain[0] + other).isdigit())
            raise _bad(texts, odd if plain[0].isdigit() else position)
        written.append(date)
    _require_years(texts, written)
    index = _choose(texts, written, dayfirst)
    if any(date.numbers[date.roles[0].index("y")] < 100 for date in written[:1]) and index.min().year < USUAL_PIVOT:
        warn(f"The two-digit years were read as {index.min().year} to {index.max().year}. If not, write them in full.")
    return index


def looks_like_date(text: str) -> bool:
    """Whether this is spelled as a date or a quarter. Plain numbers, such as years, do not count."""
    plain = _plain(text)
    return not re.fullmatch(r"[-+\d]\d*[.,]?\d*", plain) and bool(_quarter(plain) or _split(plain))


def month_number(text: str) -> int | None:
    """1 to 12 for a month's name, whole or cut short."""
    return _month(_plain(text).rstrip("."))


@functools.lru_cache(maxsize=256)
def _month(word: str) -> int | None:
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def _plain(text: str) -> str:
    """Lower case, with single spaces, plain hyphens and no accents or invisible marks."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", re.sub("[\u2010-\u2015\u2212]", "-", text).replace("’", "'"))
        text = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join(text.lower().split())


def _bad(texts: Sequence[str], position: int, why: str = "cannot be read as a date") -> BadDate:
    error = BadDate(f"{texts[position][:60]!r} {why}. Write dates like 2020-01-31, 2020-01, 2020 Q1 or 2020.")
    error.position = position
    return error


def _index(stamps: Sequence[dt.datetime]) -> pd.DatetimeIndex:
    try:
        return pd.DatetimeIndex(stamps)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 counts nanoseconds, which reach back only to 1677
        return pd.DatetimeIndex(np.array(stamps, dtype="datetime64[us]"))


def _fullness(index: pd.Index) -> float:
    return regularity(index.unique().sort_values()) or 0.0


def _from_integers(numbers: list[int]) -> pd.Index:
    """20200131, 202001 (a month or a week) and 20201 (a quarter) are dates; the rest are years or counters."""
    texts = [str(number) for number in numbers]
    width = len(texts[0]) if texts else 0
    if width > 4 and all(len(text) == width and re.match(_YEAR, text) for text in texts):
        parts = {int(text[4:]) for text in texts}
        counts_up = len(parts) > 1 and max(numbers) - min(numbers) < len(parts)
        if width == 5 and parts <= {1, 2, 3, 4} and not counts_up:
            return parse_dates([f"{text[:4]}q{text[4:]}" for text in texts])
        if width == 6 and min(parts) >= 1 and (max(parts) <= 12 or (max(parts) in (52, 53) and not counts_up)):
            return parse_dates([f"{text[:4]}{'-' if max(parts) <= 12 else 'w'}{text[4:]}" for text in texts])
        written = [date for text in texts if (date := _split(text))]
        if len(written) == len(texts):
            try:
                return _build(texts, written, "ymd")
            except BadDate as error:
                if width == 8 and error.position > 0 and not counts_up:
                    raise
    return pd.Index(numbers, dtype="int64")


def _from_decimal_years(plain: list[str]) -> pd.DatetimeIndex | None:
    """1949.083, as R writes February 1949."""
    if not all(re.fullmatch(rf"{_YEAR}(?:[.,]\d+)?", text) for text in plain):
        return None
    months = np.array([float(text.replace(",", ".")) for text in plain]) * 12
    if np.abs(months - months.round()).max() > 12 * DECIMAL_YEAR_SLACK:
        return None
    return _index([dt.datetime(month // 12, month % 12 + 1, 1) for month in months.round().astype(int).tolist()])


def _quarter(text: str) -> re.Match[str] | None:
    return next((match for pattern in _QUARTERS if (match := pattern.fullmatch(text))), None)


def _from_quarters(texts: list[str], plain: list[str]) -> pd.PeriodIndex:
    years, parts = [], []
    for position, text in enumerate(plain):
        if not (match := _quarter(text)):
            raise _bad(texts, position, f"is not a quarter, as {texts[0]!r} is")
        years.append(int(match["year"]))
        parts.append(int(match["part"]))
    return pd.PeriodIndex.from_fields(year=_full_years(years), quarter=parts, freq="Q")


def _full_years(years: list[int]) -> list[int]:
    """Two-digit years in the latest century that suits; those in order may run over a hundred years."""
    latest = dt.date.today().year + YEARS_AHEAD
    if max(years) < 100:
        run = np.unwrap(years, period=100).astype(int)
        if (np.diff(run) >= 0).all() or (np.diff(run) <= 0).all():
            return (run + (latest - run.max()) // 100 * 100).tolist()
    return [year if year >= 100 else latest - (latest - year) % 100 for year in years]


def _split(text: str) -> _Written | None:
    if match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = match.groups("")
        text = f"{year}-{month}-{day} {hour or 0}:{minute or '00'}:{second or '00'}{zone}"
    match = _CLOCK.search(text)
    date = _split_day(text[: match.start()] if match else text)
    if date is None or match is None:
        return date
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    seconds = float((match["second"] or "0").replace(",", "."))
    if minute > 59 or seconds >= 60 or hour + minute / 60 > (13 if match["half"] else 24):
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    offset = dt.timedelta() if match["zone"] else None
    if match["sign"]:
        offset = int(match["sign"] + "1") * dt.timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        if abs(offset).days:
            return None
    return _Written(date.numbers, date.roles, dt.timedelta(0, 3600 * hour + 60 * minute + seconds), offset)


@functools.lru_cache(maxsize=64)  # hourly data repeat the day
def _split_day(text: str) -> _Written | None:
    if match := _WEEK.fullmatch(text):
        with contextlib.suppress(ValueError):
            day = dt.date.fromisocalendar(int(match[1]), int(match[2]), int(match[3] or 1))
            return _Written((day.year, day.month, day.day), ("ymd",))
    if match := _HALF.fullmatch(text):
        return _Written((int(match["a"] or match["d"]), 6 * int(match["b"] or match["c"]) - 5), ("ym",))
    words = re.findall(r"\d+|[^\d ]+", _FILLER.sub(" ", text))
    # The shape has Y for four digits, n for one or two, and M for a month's name.
    shape = "".join(
        {1: "n", 2: "n", 4: "Y"}.get(len(w), "?") if w.isdecimal() else "?M"[bool(_month(w))] for w in words
    )
    roles = {
        **dict.fromkeys(("Ynn", "YMn"), ("ymd",)),
        **dict.fromkeys(("Yn", "YM", "nM"), ("ym",)),
        **dict.fromkeys(("nY", "MY", "Mn"), ("my",)),
        **dict.fromkeys(("MnY", "Mnn"), ("mdy",)),
        **dict.fromkeys(("nMY", "nMn"), ("dmy",)),
        "nnY": ("dmy", "mdy"),
        "nnn": ("dmy", "mdy", "ymd"),
    }.get(shape)
    return _Written(tuple(_month(word) or int(word) for word in words), roles) if roles else None


def _require_years(texts: list[str], written: list[_Written]) -> None:
    """Jan-20 is January 2020, unless it goes on to Jan-21 and in time to Feb-01: those are days with no year."""
    if all(len(date.numbers) == 2 and max(date.numbers) <= 31 for date in written):
        months = np.array([date.numbers[date.roles[0].index("m")] for date in written])
        if len(set(months)) > 1 and np.mean(np.diff(months) == 0) > 0.5:
            raise _bad(texts, 0, "seems to be a day with no year")


def _build(texts: list[str], written: list[_Written], order: str) -> pd.DatetimeIndex:
    """The dates, with those that are open to several readings read in this order."""
    roles = [order if order in date.roles else date.roles[0] for date in written]
    years = _full_years([date.numbers[role.index("y")] for date, role in zip(written, roles, strict=True)])
    stamps = []
    for position, (date, role, year) in enumerate(zip(written, roles, years, strict=True)):
        day = date.numbers[role.index("d")] if "d" in role else 1
        try:
            stamps.append(dt.datetime(year, date.numbers[role.index("m")], day) + date.clock)
        except (ValueError, OverflowError):
            how = f" when read {_ORDERS[role]}" if len(date.roles) > 1 else ""
            raise _bad(texts, position, f"is not in the calendar{how}") from None
        if (date.offset is None) != (written[0].offset is None):
            raise _bad(texts, position, f"and {texts[0]!r} must both have a UTC offset, or neither")
    local = _index(stamps)
    if written[0].offset is None:
        return local
    offsets = pd.TimedeltaIndex([date.offset for date in written]).as_unit(local.unit)
    utc = (local - offsets).tz_localize("UTC")
    # Across a clock change, daily data keep step with the wall clock and hourly data with UTC.
    if offsets.nunique() > 1 and local.is_unique and _fullness(local) >= _fullness(utc):
        return local
    return utc.tz_convert(dt.timezone(offsets[utc.argmax()].to_pytimedelta()))


def _choose(texts: list[str], written: list[_Written], dayfirst: bool | None) -> pd.DatetimeIndex:
    """The one reading that gives a regular calendar."""
    orders = [o for o in max((date.roles for date in written), key=len) if dayfirst in (None, o == "dmy")]
    if all(len(date.roles) == 1 for date in written):
        return _build(texts, written, "ymd")
    readings: dict[str, pd.DatetimeIndex] = {}
    errors = []
    for order in orders:
        try:
            index = _build(texts, written, order)
        except BadDate as error:
            errors.append(error)
            continue
        if not any(index.equals(other) for other in readings.values()):
            readings[order] = index
    if not readings:
        raise max(errors, key=lambda error: error.position)
    if len(readings) == 1:
        return next(iter(readings.values()))
    shares = {order: _fullness(index) for order, index in readings.items()}
    if dayfirst is not None:
        return readings[max(shares, key=lambda order: shares[order])]
    if "-" not in texts[0] and shares.get("ymd", 2) <= max(shares.get("dmy", 0), shares.get("mdy", 0)):
        del shares["ymd"]  # 20/01/31 is rare beside 20-01-31, so it counts only where it is the best reading
    best, *rest = sorted(shares, key=lambda order: -shares[order])
    if not rest or shares[best] > CLEARLY_FULLER * shares[rest[0]]:
        return readings[best]
    one, other = readings[best], readings[rest[0]]
    at = int(np.argmax(one != other))
    raise InputError(
        f"The date {texts[at]!r} could be {one[at]:%d %B %Y} or {other[at]:%d %B %Y}, and the other dates do not "
        "settle it. Say which with dayfirst=True or dayfirst=False (to read_series or pd.to_datetime)."
    )
