"""Headings that are periods: 1990, 2020-01, Jan, Q1 or 14:00."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boxjenkins.dates.patterns import YEAR, looks_like_date, month_number
from boxjenkins.reading.marks import FOOTNOTE

MIN_PERIODS = 3  # no series is shorter, and two dates in a row may be "from" and "to"
MAX_YEARS_APART = 10  # a census; numbers farther apart only look like years
SEASONS = {"month": 12, "quarter": 4}
_DAYS_APART = ({1}, {7}, {28, 29, 30, 31}, {89, 90, 91, 92}, {365, 366})

CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?", re.IGNORECASE)
DAYLIKE = re.compile(r"\d{4}(?:0[1-9]|1[0-2])(?:[0-3]\d)?")
_YEAR = re.compile(rf"(?:[xyf]|[cf]y ?|yr|year )?({YEAR})(?:\.0| ?\[yr\d{{4}}\])?", re.IGNORECASE)
_FOOTNOTE = re.compile(rf"(?:{FOOTNOTE})$|(?<=\d) \d\)$")
_AFTER_MEASURE = re.compile(r"(?P<measure>\D*[^\W\d_]\D*?)[ _](?P<period>\S*\d.*)")
_BEFORE_MEASURE = re.compile(r"(?P<period>.*\d)[ _](?P<measure>\D+)")
_QUARTER = re.compile(
    r"(?:q|qtr|quarter) ?0?([1-4])|([1-4])(?:st|nd|rd|th|\.)? ?(?:q|qtr|quarter|quartal)", re.IGNORECASE
)


class Periods(NamedTuple):
    part: str  # "date", "year", "month", "quarter" or "clock"
    labels: dict[int, str]  # by column, spelled as a date's part
    numbered: bool = False  # whether only a count from 1 suggests them


def month_in_words(text: str) -> int | None:
    return int(text[1:]) if re.fullmatch(r"[Mm]\d\d", text) else month_number(text)


def quarter_in_words(text: str) -> int | None:
    match = _QUARTER.fullmatch(text)
    return int(match[1] or match[2]) if match else None


def year_in_words(text: str) -> str | None:
    """1990 for 1990, X1990 as R writes it, or 1990 [YR1990] as the World Bank does."""
    match = _YEAR.fullmatch(text)
    return match[1] if match else None


def find_periods(cells: Sequence[str]) -> Periods | None:
    """The periods among a row's cells, if it has several. Years beside finer dates are kept with them."""
    found: dict[str, dict[int, str]] = {part: {} for part in ("date", "month", "quarter", "clock", "year")}
    for column, cell in enumerate(cells):
        if period := _read(cell) or _read(_FOOTNOTE.sub("", cell)):
            found[period[0]][column] = period[1]
    for part, labels in found.items():
        fewest = MIN_PERIODS if part in ("date", "clock") else 2  # two years may head a column of months
        if len(set(labels.values())) >= fewest and (part != "year" or _are_years(labels)):
            return Periods(part, dict(sorted((labels | found["year"]).items())) if part == "date" else labels)
    return _excel_days(cells) or _counted(cells)


def split_measures(cells: Sequence[str]) -> tuple[list[str], list[str], Periods] | None:
    """Headings such as "Sales 2020" as two rows, the measures and the rest, with the periods among those."""
    for pattern in (_AFTER_MEASURE, _BEFORE_MEASURE):
        matches = [match if (match := pattern.fullmatch(cell)) and _read(match["period"]) else None for cell in cells]
        periods = [match["period"] if match else cell for match, cell in zip(matches, cells, strict=True)]
        found = find_periods(periods) if any(matches) else None
        if found and found.part in ("date", "year"):
            return [match["measure"] if match else "" for match in matches], periods, found
    return None


def _read(cell: str) -> tuple[str, str] | None:
    if year := year_in_words(cell):
        return "year", year
    if (month := month_in_words(cell)) and month <= SEASONS["month"]:
        return "month", str(month)
    if quarter := quarter_in_words(cell):
        return "quarter", str(quarter)
    if CLOCK.fullmatch(cell):
        return "clock", cell
    date = re.sub(r"^X(?=\d)| ?\[\w+\]$", "", cell)
    if looks_like_date(date) or (re.match(YEAR, date) and DAYLIKE.fullmatch(date)):
        return "date", date
    return ("date", date.replace(".", "-")) if re.fullmatch(rf"X{YEAR}\.\d\d", cell) else None


def _are_years(years: dict[int, str]) -> bool:
    """Whether they are mostly the same distance apart, or are many and in order."""
    steps = np.diff([int(year) for year in dict.fromkeys(years.values())])
    step, count = Counter(steps.tolist()).most_common(1)[0]
    in_order = len(steps) >= MIN_PERIODS and abs(np.sign(steps).sum()) == len(steps)
    return abs(step) <= MAX_YEARS_APART and (count > len(steps) / 2 or bool(in_order))


def _excel_days(cells: Sequence[str]) -> Periods | None:
    """Dates that have lost their format, known by the days between them."""
    labels = {column: cell for column, cell in enumerate(cells) if re.fullmatch(r"[2-5]\d{4}", cell)}
    steps = set(np.diff([int(label) for label in labels.values()]).tolist())
    is_regular = len(labels) > MIN_PERIODS and any(steps <= days for days in _DAYS_APART)
    return Periods("date", labels) if is_regular else None


def _counted(cells: Sequence[str]) -> Periods | None:
    """1 to 12, 1 to 4, or I to IV."""
    roman = {"I": "1", "II": "2", "III": "3", "IV": "4"}
    labels = {c: roman.get(cell.upper(), cell.lstrip("0")) for c, cell in enumerate(cells)}
    labels = {column: label for column, label in labels.items() if label.isdecimal()}
    for part, count in SEASONS.items():
        if labels and list(labels.values()) == [str(i % count + 1) for i in range(max(count, len(labels)))]:
            return Periods(part, labels, numbered=True)
    return None
