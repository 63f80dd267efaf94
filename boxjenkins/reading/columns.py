"""Which columns hold the dates, and which the values."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from boxjenkins.dates.patterns import month_number
from boxjenkins.errors import InputError
from boxjenkins.reading.layout import FileTable, role
from boxjenkins.reading.rows import Row, sample_rows

Parts = dict[str, int]  # the column of each part of the date: "date", "clock", "year", "month" and so on

_YEARLIKE = re.compile(r"(?:1[5-9]|2[01])\d\d(?:\d\d|\d{4})?")
_DAYLIKE = re.compile(r"\d{4}(?:0[1-9]|1[0-2])(?:[0-3]\d)?")
_HIGHEST = {"quarter": 4, "month": 12, "week": 53, "day": 31, "hour": 24, "minute": 59}
_ALSO_VALUES = ("index", "time", "t", "zeit")
_FORMATTED_YEAR = re.compile(r"([12])[,. ](\d{3})(?:[.,]0+|0*[eE]\+0?3)?")  # 1,871: a number format on the whole sheet
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?", re.IGNORECASE)
_QUARTER = re.compile(r"(?:q|qtr) ?0?[1-4]", re.IGNORECASE)


def _mostly(table: FileTable, column: int, test: Callable[[str], object]) -> bool:
    cells = [row.at(column) for row in sample_rows(table.rows) if row.at(column)]
    return sum(bool(test(cell)) for cell in cells) > len(cells) / 2


def _integers(table: FileTable, column: int) -> list[int]:
    return [int(cell) for cell in table.cells(column) if cell.isdecimal() and len(cell) < 19]


def _is_axis(table: FileTable, column: int) -> bool:
    """Whether whole numbers with no telling name are a counter, years or dates such as 202001."""
    numbers = _integers(table, column)
    if len(numbers) <= max(1, len(table.rows) / 2):
        return False
    steps = np.diff(numbers) * np.sign(numbers[-1] - numbers[0])
    if (steps <= 0).any():
        return False
    by_one = np.mean(steps == 1) > 0.5
    even = np.mean(steps == np.median(steps)) > 0.5 or all(_DAYLIKE.fullmatch(str(number)) for number in numbers)
    return bool(by_one or (even and _mostly(table, column, _YEARLIKE.fullmatch)))


def _part(table: FileTable, column: int) -> str | None:
    """The part of a date in this column, going by its cells and then by its name."""
    if table.kinds[column] == "date":
        return "date"
    if table.kinds[column] == "text":
        tests: dict[str, Callable[[str], object]]
        tests = {"clock": _CLOCK.fullmatch, "quarter": _QUARTER.fullmatch, "month": _month_in_words}
        found = next((part for part, test in tests.items() if _mostly(table, column, test)), None)
        return found or ("date" if role(table.header[column]) == "date" else None)
    named = role(table.header[column]) if table.kinds[column] else None
    if named == "date" and table.header[column].casefold() in _ALSO_VALUES and any(table.kinds[:column]):
        return named if _is_axis(table, column) else None  # a price index, or the time that something took
    if named in _HIGHEST and not _mostly(table, column, lambda c: c.isdecimal() and float(c) <= _HIGHEST[named]):
        return None  # rain in mm
    return named


def _month_in_words(text: str) -> int | None:
    return int(text[1:]) if re.fullmatch(r"[Mm]\d\d", text) else month_number(text)


def date_columns(table: FileTable, wanted: str | Sequence[str] | None, value: int | None) -> Parts:
    """Empty where the file has no dates."""
    if wanted is not None:
        chosen = [table.find(name) for name in (wanted if isinstance(wanted, list | tuple) else [wanted])]
        if value in chosen:
            raise InputError(f"The column {table.listed([value])} cannot be both dates and values. Name another.")
        parts = {_part(table, column) or "": column for column in chosen} if chosen[1:] else {}
        if len(chosen) != 1 and (len(parts) < len(chosen) or set(_combine(parts).values()) != set(chosen)):
            raise InputError(
                f"The columns {table.listed(chosen)} do not make a date. Give a date and a time, or columns named "
                "year and month, quarter or week, with day, hour and minute if need be."
            )
        return parts or {"date": chosen[0]}
    columns = [column for column, found in enumerate(table.kinds) if found and column != value]
    if value is None and [table.kinds[c] for c in columns] == ["number"] and sum(map(bool, table.header)) < 2:
        return {"date": columns[0]} if _part(table, columns[0]) and _is_axis(table, columns[0]) else {}
    parts = {}
    # Of two columns of dates, the one that tells the rows apart; the other may be the day of the download.
    for column in sorted(columns, key=lambda c: (table.kinds[c] != "date", -len(set(table.cells(c))))):
        if part := _part(table, column):
            parts.setdefault(part, column)
    if "date" in parts and table.kinds[parts["date"]] == "number" and "year" in parts:
        within = parts.pop("date")  # a row counter, or a period within the year
        top = max(_integers(table, within), default=0)
        if _repeats(table, parts["year"]) and len(parts) == 1 and top in (4, 12):
            parts["quarter" if top == 4 else "month"] = within
    if not parts.keys() & {"date", "year"} and columns and _mostly(table, columns[0], _YEARLIKE.fullmatch):
        top = max(_integers(table, columns[1]), default=0) if columns[1:] and not any(table.header) else 0
        if _repeats(table, columns[0]) and top in (4, 12):
            parts["quarter" if top == 4 else "month"] = columns[1]
        if parts.keys() & {"month", "quarter"} and columns[0] not in parts.values():
            parts["year"] = columns[0]
    if combined := _combine(parts):
        return combined
    axes = [c for c in columns if c in (columns[0], *parts.values()) and _is_axis(table, c)]
    numbers = [column for column, found in enumerate(table.kinds) if found == "number"]
    return {"date": axes[0]} if axes and numbers[1:] else {}


def _repeats(table: FileTable, column: int) -> bool:
    return len(set(table.cells(column))) < len(table.rows) / 2


def _combine(parts: Parts) -> Parts:
    """The parts that go together, in full dates."""
    for day in ("date", "year month day", "year month", "year quarter", "year week", "year"):
        if parts.keys() >= set(day.split()):
            times = ("clock", "hour minute", "hour", "") if day in ("date", "year month day") else ("",)
            time = next(time for time in times if parts.keys() >= set(time.split()))
            return {part: parts[part] for part in f"{day} {time}".split()}
    return {}


def date_texts(rows: list[Row], parts: Parts) -> list[str]:
    """Each row's date as one text. A year or a day written only on its first row holds for the rows below."""
    first, *rest = parts
    texts, carried = [], ""
    for row in rows:
        cell = {part: row.at(column) for part, column in parts.items()}
        carried = text = cell[first] or (carried if rest and cell[rest[0]] else "")
        if year := _FORMATTED_YEAR.fullmatch(text):
            text = year[1] + year[2]
        if "month" in cell:
            text += f"-{_month_in_words(cell['month']) or cell['month']}" + (f"-{cell['day']}" if "day" in cell else "")
        for part, letter in (("quarter", "Q"), ("week", "W")):
            if part in cell:
                text += f" {letter}{cell[part]}" if cell[part].isdecimal() else f" {cell[part]}"
        if ":" not in text and "clock" in cell:
            text += f" {cell['clock']}"
        elif ":" not in text and "hour" in cell:
            text += f" {cell['hour']}:{cell.get('minute', '0'):0>2}"
        texts.append(text.strip(" -") if rest else text)
    return texts


def value_column(table: FileTable, dates: Parts) -> int:
    """The one column of numbers that is no part of the date."""
    rest = [column for column in range(len(table.kinds)) if column not in dates.values()]
    found = [column for column in rest if table.kinds[column] == "number"]
    found = [column for column in found if not _part(table, column)] or found
    found = [column for column in found if table.header[column]] or found
    if not found:
        column = next((column for column in rest if table.kinds[column]), None)
        example = next(
            (f": line {r.line} has {r.at(column)[:60]!r}" for r in table.rows if column and r.at(column)), ""
        )
        raise InputError(f"No column beside the dates holds numbers{example}. Write the values as plain numbers.")
    if len(found) > 1:
        raise InputError(
            f"Several columns hold numbers: {table.listed(found)}. Choose one, as in column={table.name(found[0])!r}."
            + ("" if any(table.header) or dates else " If the commas are decimal marks, give decimal=','.")
        )
    return found[0]


def stack_seasons(table: FileTable) -> FileTable:
    """A table with a row for each year and a column for each month or quarter, as one with a row for each value."""
    months = [column for column, name in enumerate(table.header) if month_number(name)]
    quarters = [column for column, name in enumerate(table.header) if _QUARTER.fullmatch(name)]
    seasons = months if len(months) == 12 else quarters if len(quarters) == 4 else []
    if not seasons or not _mostly(table, 0, _YEARLIKE.fullmatch):
        return table
    if seasons is months and month_number(table.header[months[0]]) != 1:
        raise InputError("The years of this table do not start in January. Save it with one dated value to a row.")
    rows = []
    for row in table.rows:
        dated = row.at(0)[:1].isdecimal()
        rows += [Row(row.line, [f"{row.at(0)} {table.header[c]}", row.at(c)]) for c in seasons[: None if dated else 1]]
    while rows and not rows[-1].at(1):
        rows.pop()
    return FileTable(["date", ""], ["date", "number"], rows, [])
