"""Which columns hold the dates, and which the values."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence

import numpy as np

from boxjenkins.base.column_names import likely_values
from boxjenkins.base.spelling import argument
from boxjenkins.dates.patterns import WEEKDAY, is_compact_date
from boxjenkins.errors import InputError
from boxjenkins.reading.marks import is_marked
from boxjenkins.reading.names import is_key_name, role, role_in
from boxjenkins.reading.periods import CLOCK, DAYLIKE, month_in_words, quarter_in_words
from boxjenkins.reading.rows import Row, sample_rows
from boxjenkins.reading.table import MIN_DATES, FileTable

Parts = dict[str, int]  # the column of each part of the date: "date", "clock", "year", "month" and so on

_YEARLIKE = re.compile(r"(?:1[5-9]|2[01])\d\d(?:\d\d|\d{4})?")
_HIGHEST = {"quarter": 4, "month": 12, "week": 53, "day": 31, "yearday": 366, "hour": 24, "minute": 59}
_BY_HIGHEST = {4: "quarter", 12: "month", 365: "yearday", 366: "yearday"}  # for a column with no telling name
_WHOLE_YEAR = re.compile(r"M13|Q0?5|A01|ann(?:ual|uel)?|year|jahr|all", re.IGNORECASE)  # in a column of months
_ALSO_VALUES = ("index", "time", "t", "zeit")
_FORMATTED_YEAR = re.compile(r"([12])[,. ](\d{3})(?:[.,]0+|0*[eE]\+0?3)?")  # 1,871: a number format on the whole sheet


def _integers(table: FileTable, column: int) -> list[int]:
    return [int(cell) for cell in table.cells(column) if cell.isdecimal() and len(cell) < 19]


def _whole(cell: str) -> str:
    """12 for 12.0, as pandas writes whole numbers beside a gap."""
    return cell[:-2] if re.fullmatch(r"\d+[.,]0", cell) else cell


def _is_axis(table: FileTable, column: int) -> bool:
    """Whether whole numbers with no telling name are a counter, years or dates such as 202001."""
    numbers = _integers(table, column)
    if table.mostly(column, is_yearlike):  # two exports may overlap
        numbers = list(dict.fromkeys(numbers))
    if len(numbers) <= max(1, len(table.rows) / 2):
        return False
    steps = np.diff(numbers) * np.sign(numbers[-1] - numbers[0])
    if (steps <= 0).any():
        return False
    by_one = np.mean(steps == 1) > 0.5
    even = np.mean(steps == np.median(steps)) > 0.5 or all(DAYLIKE.fullmatch(str(number)) for number in numbers)
    return bool(by_one or (even and table.mostly(column, is_yearlike)))


def _has_compact_dates(table: FileTable, column: int) -> bool:
    """Whether whole numbers are dates such as 2024030114, in any order. Other numbers do not all fit the calendar."""
    cells = {row.at(column) for row in sample_rows(table.rows) if row.at(column).isdecimal()}
    return len(cells) >= MIN_DATES and all(map(is_compact_date, cells)) and table.mostly(column, str.isdecimal)


def part_of(table: FileTable, column: int) -> str | None:
    """The part of a date in this column, going by its cells and then by its name."""
    if table.kinds[column] == "date":
        return "date"
    if table.kinds[column] == "text":
        tests: dict[str, Callable[[str], object]]
        tests = {"clock": CLOCK.fullmatch, "quarter": quarter_in_words, "month": month_in_words}
        found = next((part for part, test in tests.items() if table.mostly(column, test)), None)
        return found or ("date" if role(table.header[column]) == "date" else None)
    named = role_in(table.header, column) if table.kinds[column] else None
    if named == "date" and table.header[column].casefold() in _ALSO_VALUES and any(table.kinds[:column]):
        return named if _is_axis(table, column) else None  # a price index, or the time that something took
    if named == "day" and max(_integers(table, column), default=0) > _HIGHEST["day"]:
        has_month = any(role(name) == "month" for name in table.header)
        named = named if has_month else "yearday"
    if named in _HIGHEST and not table.mostly(
        column, lambda c: _whole(c).isdecimal() and float(_whole(c)) <= _HIGHEST[named]
    ):
        return None  # rain in mm
    return named


def is_yearlike(text: str) -> bool:
    return _YEARLIKE.fullmatch(_whole(text)) is not None


def is_name(text: str) -> bool:
    """Whether a label begins with a word that is no weekday or fiscal year."""
    return text[0].isalpha() and not re.fullmatch(rf"fy.*|{WEEKDAY}", text.casefold())


def season_in_words(text: str) -> int | None:
    return month_in_words(text) or quarter_in_words(text)


def date_columns(table: FileTable, wanted: str | Sequence[str] | None, value: int | None) -> Parts:
    """Empty where the file has no dates."""
    if wanted is not None:
        chosen = [table.find(name) for name in (wanted if isinstance(wanted, list | tuple) else [wanted])]
        if value in chosen:
            raise InputError(f"The column {table.listed([value])} cannot be both dates and values. Name another.")
        parts = {part_of(table, column) or "": column for column in chosen} if chosen[1:] else {}
        if len(chosen) != 1 and (len(parts) < len(chosen) or set(combine(parts).values()) != set(chosen)):
            raise InputError(
                f"The columns {table.listed(chosen)} do not make a date. Give a date and a time, or columns named "
                "year and month, quarter, week or day of year, with day, hour and minute if need be."
            )
        return combine(parts) if parts else {"date": chosen[0]}
    columns = [column for column, found in enumerate(table.kinds) if found and column != value]
    if value is None and [table.kinds[c] for c in columns] == ["number"] and sum(map(bool, table.header)) < 2:
        return {"date": columns[0]} if part_of(table, columns[0]) and _is_axis(table, columns[0]) else {}
    parts = {}
    # Of two columns of dates, the one that tells the rows apart; the other may be the day of the download.
    for column in sorted(columns, key=lambda c: (table.kinds[c] != "date", -len(set(table.cells(c))))):
        if part := part_of(table, column):
            parts.setdefault(part, column)
    if "date" in parts and table.kinds[parts["date"]] == "number" and "year" in parts:
        within = parts.pop("date")  # a row counter, or a period within the year
        top = max(_integers(table, within), default=0)
        if _repeats(table, parts["year"]) and len(parts) == 1 and top in _BY_HIGHEST:
            parts[_BY_HIGHEST[top]] = within
    if not parts.keys() & {"date", "year"} and columns and table.mostly(columns[0], is_yearlike):
        top = max(_integers(table, columns[1]), default=0) if columns[1:] and not any(table.header) else 0
        if _repeats(table, columns[0]) and top in _BY_HIGHEST:
            parts[_BY_HIGHEST[top]] = columns[1]
        if parts.keys() & {"month", "quarter", "yearday"} and columns[0] not in parts.values():
            parts["year"] = columns[0]
    if not parts.keys() & {"date", "year"} and len(columns) + (value is not None) > 1:
        compact = [column for column in columns if _has_compact_dates(table, column)]
        if compact:
            parts["date"] = compact[0]
    if combined := combine(parts):
        return combined
    axes = [c for c in columns if c in (columns[0], *parts.values()) and _is_axis(table, c)]
    numbers = [column for column, found in enumerate(table.kinds) if found == "number"]
    return {"date": axes[0]} if axes and numbers[1:] else {}


def _repeats(table: FileTable, column: int) -> bool:
    return len(set(table.cells(column))) < len(table.rows) / 2


def combine(parts: Parts) -> Parts:
    """The parts that go together, in full dates."""
    days = ("date", "year month day", "year yearday")
    for day in (*days, "year month", "year quarter", "year week", "year"):
        if parts.keys() >= set(day.split()):
            times = ("clock", "hour minute", "hour", "") if day in days else ("",)
            time = next(time for time in times if parts.keys() >= set(time.split()))
            return {part: parts[part] for part in f"{day} {time}".split()}
    return {}


def date_texts(rows: list[Row], parts: Parts) -> list[str]:
    """Each row's date as one text. A year or a day written only on its first row holds for the rows below."""
    first, *rest = parts.values()
    if not rest and not any(map(_FORMATTED_YEAR.fullmatch, texts := [row.at(first) for row in rows])):
        return texts
    join = functools.cache(lambda *cells: _join(dict(zip(parts, cells, strict=True))))  # a long table repeats its dates
    texts, carried = [], ""
    for row in rows:
        carried = row.at(first) or (carried if rest and row.at(rest[0]) else "")
        texts.append(join(carried, *map(row.at, rest)))
    return texts


def _join(cell: dict[str, str]) -> str:
    if len(cell) > 1:
        cell = {part: _whole(text) for part, text in cell.items()}
    text, *rest = cell.values()
    if year := _FORMATTED_YEAR.fullmatch(text):
        text = year[1] + year[2]
    if not rest or _WHOLE_YEAR.fullmatch(rest[0]):
        return text
    if "month" in cell:
        text += f"-{month_in_words(cell['month']) or cell['month']}" + (f"-{cell['day']}" if "day" in cell else "")
    if cell.get("yearday"):
        text += f"-{cell['yearday']:0>3}"
    for part, letter in (("quarter", "Q"), ("week", "W")):
        if part in cell:
            number = str(quarter_in_words(cell[part]) or cell[part])
            text += f" {letter}{number}" if number.isdecimal() else f" {number}"
    if ":" not in text and "clock" in cell:
        text += f" {cell['clock']}"
    elif ":" not in text and "hour" in cell:
        text += f" {cell['hour']}:{cell.get('minute', '0'):0>2}"
    return text.strip(" -")


def value_columns(table: FileTable, dates: Parts) -> list[int]:
    """The columns of numbers that are no part of the date."""
    rest = [column for column in range(len(table.kinds)) if column not in dates.values()]
    found = [column for column in rest if table.kinds[column] == "number"]
    found = [column for column in found if not part_of(table, column)] or found
    found = [column for column in found if table.header[column]] or found
    plain = [column for column in found if not table.mostly(column, is_marked)]
    if not all(is_key_name(table.header[column]) for column in plain):  # a price comes before a volume such as 168K
        found = plain
    if not found:
        column = next((column for column in rest if table.kinds[column]), None)
        example = next(
            (f": line {r.line} has {r.at(column)[:60]!r}" for r in table.rows if column and r.at(column)), ""
        )
        remedy = "Write the values as plain numbers."
        if column is not None and table.mostly(column, is_marked):
            remedy = f"If those are the values, give {argument('column', table.name(column))}."
        raise InputError(f"No column beside the dates holds numbers{example}. {remedy}")
    return found


def several_columns(table: FileTable, dates: Parts, found: list[int]) -> InputError:
    likely = likely_values([table.name(column) for column in found])
    return InputError(
        f"Several columns hold numbers: {table.listed(found)}. Choose one, as in {argument('column', likely)}."
        + ("" if any(table.header) or dates else f" If the commas are decimal marks, give {argument('decimal', ',')}.")
    )
