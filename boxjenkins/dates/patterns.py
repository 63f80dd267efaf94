"""The spellings of one date: its numbers, and what each of them may mean."""

from __future__ import annotations

import contextlib
import datetime as dt
import functools
import re
import unicodedata
from typing import NamedTuple

from boxjenkins.dates.instants import YEAR_NAME
from boxjenkins.dates.weeks import ISO, Week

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
GRAINS = ("year", "half-year", "quarter", "month")  # the last also stands for anything shorter
MOST_WEEKS = 54  # in a year that counts its broken weeks at both ends
YEAR = r"(?:1[5-9]|2[01])\d\d"
WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
_QUARTERS = (
    re.compile(r"(?P<year>\d{4}|\d\d)[-/ :.]*(?:q|qtr|quarter|t|k) ?0?(?P<part>[1-4])"),
    re.compile(r"(?:q|qtr|quarter|t|k) ?(?P<part>[1-4])[-/ :.,']*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<part>[1-4])(?:st|nd|rd|th|\.)? ?(?:q|qtr|quarter|quartal|t)[-/ :.,']*(?P<year>\d{4}|\d\d)"),
)
_HALF = re.compile(r"(?P<a>\d{4})[-/ ]*[hs](?P<b>[12])|[hs](?P<c>[12])[-/ ]*(?P<d>\d{4})")
_YEAR_DAY = re.compile(r"(\d{4})[-/ ](\d{3})")
_WEEK = re.compile(r"(\d{4})[-/ ]*(?:w|wk|week|kw) ?(\d\d?)(?:-?([1-7]))?")
_COMPACT = re.compile(rf"({YEAR})(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)?(\d\d)?(z|[+-]\d{{4}})?)?")
_VALID_COMPACT = re.compile(rf"{YEAR}(?:0[1-9]|1[0-2])(?:(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d(?:[0-5]\d){{0,2}})?)?")
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?)(?P<hour>\d\d?)(?=:| ?[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_FILLER = re.compile(
    rf"^{WEEKDAY}\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b"
    r"|(?<=\d{4})[- ]?m(?=\d)|[-/.,'年月日]"
)


class DateParts(NamedTuple):
    """One date as it was written: its numbers, the roles they may have, and the time of day."""

    numbers: tuple[int, ...]
    roles: tuple[str, ...]  # such as ("dmy", "mdy"): a letter for each number
    clock: dt.timedelta = dt.timedelta()
    offset: dt.timedelta | None = None
    week: Week | None = None


def looks_like_date(text: str) -> bool:
    """Whether this is spelled as a date or a quarter. Plain numbers, such as years, do not count."""
    plain = simplify(text)
    return not re.fullmatch(r"[-+\d]\d*[.,]?\d*", plain) and bool(match_quarter(plain) or split_date(plain))


def is_compact_date(text: str) -> bool:
    """Whether these digits spell a month such as 202403, or a day such as 20240301 with or without its time."""
    return _VALID_COMPACT.fullmatch(text) is not None


def month_number(text: str) -> int | None:
    """1 to 12 for a month's name, whole or cut short."""
    return _month(simplify(text).rstrip("."))


@functools.lru_cache(maxsize=256)
def _month(word: str) -> int | None:
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def simplify(text: str) -> str:
    """Lower case, with single spaces, plain hyphens and no accents or invisible marks."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", re.sub("[\u2010-\u2015\u2212]", "-", text).replace("’", "'"))
        text = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join(text.lower().split())


def match_quarter(text: str) -> re.Match[str] | None:
    return next((match for pattern in _QUARTERS if (match := pattern.fullmatch(text))), None)


def match_week(text: str) -> Week | None:
    match = _WEEK.fullmatch(text)
    if match is None or not 1 < int(match[1]) < dt.MAXYEAR - 1 or int(match[2]) > MOST_WEEKS:
        return None
    return Week(int(match[1]), int(match[2]), int(match[3] or 1))


@functools.lru_cache(maxsize=2**14)  # the series of a table share their dates
def grain(text: str) -> str | None:
    """Which of the GRAINS a date is spelled as, or None if it is not a date."""
    if re.match(r"\d{4}-\d\d-\d\d", text):
        return "month"
    plain = simplify(text)
    if re.fullmatch(YEAR, plain):
        return "year"
    if _HALF.fullmatch(plain):
        return "half-year"
    return "quarter" if match_quarter(plain) else "month" if looks_like_date(plain) else None


def split_date(text: str) -> DateParts | None:
    if match := _COMPACT.fullmatch(text):
        text = "{}-{}-{} {:0>2}:{:0>2}:{:0>2}{}".format(*match.groups(""))
    match = _CLOCK.search(text)
    date = _split_day(text[: match.start()] if match else text)
    if date is None or match is None:
        return date
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    seconds = float((match["second"] or "0").replace(",", "."))
    if minute > 59 or seconds >= 60 or hour + minute / 60 > (13 if match["half"] else 24):
        return None
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    offset = dt.timedelta() if match["zone"] else None
    if match["sign"]:
        offset = int(match["sign"] + "1") * dt.timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        if abs(offset).days:
            return None
    return date._replace(clock=dt.timedelta(0, 3600 * hour + 60 * minute + seconds), offset=offset)


@functools.lru_cache(maxsize=64)  # hourly data repeat the day
def _split_day(text: str) -> DateParts | None:
    if week := match_week(text):
        day = ISO.date(week)  # which rule holds is settled for a whole column
        return DateParts((day.year, day.month, day.day), ("ymd",), week=week)
    if match := _YEAR_DAY.fullmatch(text):
        with contextlib.suppress(ValueError, OverflowError):
            day = dt.date(int(match[1]), 1, 1) + dt.timedelta(int(match[2]) - 1)
            if day.year == int(match[1]) and re.fullmatch(YEAR, match[1]):
                return DateParts((day.year, day.month, day.day), ("ymd",))
    if match := _HALF.fullmatch(text):
        return DateParts((int(match["a"] or match["d"]), 6 * int(match["b"] or match["c"]) - 5), ("ym",))
    words = re.findall(r"\d+|[^\d ]+", _FILLER.sub(" ", text))
    # The shape has Y for four digits, n for one or two, and M for a month's name.
    shape = "".join(
        {1: "n", 2: "n", 4: "Y"}.get(len(w), "?") if w.isdecimal() else "M" if _month(w) else "?" for w in words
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
    return DateParts(tuple(_month(word) or int(word) for word in words), roles) if roles else None


_DATE_NAME = re.compile(r"(.*[ _])?(date|datetime|time|timestamp)|ds|t|period|quarter|month|week|day", re.IGNORECASE)


def is_date_name(name: str | None) -> bool:
    """Whether a column's name says that it holds the dates."""
    return name is not None and bool(_DATE_NAME.fullmatch(name.strip()) or YEAR_NAME.fullmatch(name.strip()))
