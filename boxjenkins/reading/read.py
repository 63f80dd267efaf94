"""From a path to a series: the rows, the table among them, its dates and its values."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from boxjenkins.base import limits
from boxjenkins.base.atomic import as_path
from boxjenkins.dates.parsing import BadDate, parse_dates
from boxjenkins.dates.patterns import month_number
from boxjenkins.errors import InputError, one_of, warn
from boxjenkins.reading import columns, excel
from boxjenkins.reading.layout import FileTable, find_table, kind, role
from boxjenkins.reading.numbers import is_missing, is_numeral, parse_numbers
from boxjenkins.reading.rows import FALLBACK_ENCODING, Row, decode, sample_rows, split

EXCEL_DAYS = (10_000, 80_000)  # 1927 to 2119 in Excel's count of days: too large for years, too small for 202001
UNIX_SECONDS = (10**8, 4 * 10**9)  # 1973 to 2096
MIN_SUMMED = 5  # of fewer values, the last may well be the sum of the others by chance

_SUMMARY = re.compile(
    r"\b(?:(?:sub)?tota+l[es]?|sum|summe|somme|suma|(?:ins)?gesamt|average|avg|mean|median|count|source|notes?)\b", re.I
)


def read_series(
    path: str | os.PathLike[str],
    *,
    column: str | None = None,
    date_column: str | Sequence[str] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """Read one series from a CSV, TSV or Excel file: floats on their dates, oldest first, NaN where missing.

    The layout and the spellings are found from the file. Where it leaves a doubt, an InputError names the option
    that settles it.

    column: the name of the values' column; where there is no header, its letter, such as "B".
    date_column: the name of the dates' column, or a list of names such as ["year", "month"].
    dayfirst: whether 01/02/2020 is the first of February.
    decimal: "." or ",".
    encoding: that of a text file, such as "cp1250".
    sheet: the name of a workbook's sheet.

    >>> path = getfixture("tmp_path") / "sales.csv"
    >>> _ = path.write_text("Shop 12\\n\\nMonth;Sales\\nJan 2024;1.204,5\\nFeb 2024;n/a\\nMar 2024;998,0\\n")
    >>> read_series(path)
    Month
    2024-01-01    1204.5
    2024-02-01       NaN
    2024-03-01     998.0
    Freq: MS, Name: Sales, dtype: float64
    """
    dayfirst = one_of("dayfirst", dayfirst, (None, True, False))
    decimal = one_of("decimal", decimal, (None, ".", ","))
    file = as_path(path)
    try:
        everything, delimiter, guessed = _read_rows(file, encoding=encoding, sheet=sheet, decimal=decimal)
    except MemoryError:
        raise InputError(f"{file} is too large for the free memory. Save the dates and the one column alone.") from None

    table = find_table(everything, delimiter)
    if column is None and date_column is None:
        table = columns.stack_seasons(table)
    value = None if column is None else table.find(column)
    dates = columns.date_columns(table, date_column, value)
    value = columns.value_column(table, dates) if value is None else value
    rows = _observations(table, dates, value)
    beside = [c for c, found in enumerate(table.kinds) if found == "number" and c not in (value, *dates.values())]
    values = parse_numbers(
        [row.at(value) for row in rows],
        [row.line for row in rows],
        decimal=decimal,
        delimiter=delimiter,
        others=(row.at(c) for row in sample_rows(rows) for c in beside),
    )
    if np.isnan(values).all():
        raise InputError(f"The column {table.name(value)!r} has no values. Fill it in, or choose another.")
    name = table.header[value] or file.stem
    if guessed and not table.header[value].isascii():
        warn(
            f"The file is not UTF-8, so it was read as {FALLBACK_ENCODING}. If the name {name!r} looks wrong, give "
            "the file's own, as in encoding='cp1250'."
        )
    if not dates:
        _warn_if_undated(table, rows, value, values)
        return pd.Series(values, name=name)
    y = pd.Series(values, index=_index(table, rows, dates, dayfirst), name=name).sort_index(kind="stable")
    if isinstance(y.index, pd.DatetimeIndex):
        y.index = pd.DatetimeIndex(y.index, freq="infer")
    return y


def _read_rows(
    file: Path, *, encoding: str | None, sheet: str | None, decimal: str | None
) -> tuple[list[Row], str, bool]:
    """The file's rows, its delimiter, and whether its encoding is a guess."""
    data = _read_bytes(file)
    if excel.is_workbook(data):
        if encoding is not None:
            raise InputError(f"{file} is an Excel workbook, which knows its encoding. Leave out encoding={encoding!r}.")
        return excel.read_sheet(data, sheet), "", False
    if sheet is not None:
        raise InputError(f"{file} is a text file, which has no sheets. Leave out sheet={sheet!r}.")
    text, guessed = decode(data, encoding)
    return *split(text, decimal), guessed


def _read_bytes(file: Path) -> bytes:
    if os.path.isdir(file):
        raise InputError(f"{file} is a folder. Give the path of a CSV, TSV or Excel file.")
    try:
        with file.open("rb") as stream:
            too_big = os.fstat(stream.fileno()).st_size > limits.MAX_FILE_BYTES
            data = b"" if too_big else stream.read(limits.MAX_FILE_BYTES + 1)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise InputError(f"There is no file {file}. Check the path, which must be on this machine.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. Check the path and its permissions.") from None
    if too_big or len(data) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{file} is past the limit of {limits.MAX_FILE_BYTES:,} bytes. Save the dates and the one column alone."
        )
    if not data.strip():
        raise InputError(f"{file} is empty. Save the data in it, one value to a row.")
    return data


def _observations(table: FileTable, dates: columns.Parts, value: int) -> list[Row]:
    """The rows without the notes and totals. A row that might be a mistyped observation stays, to be refused."""
    texts = [c for c, found in enumerate(table.kinds) if found == "text"]
    labels = list(dates.values()) or [*texts[:1], value]
    keys = list(dates.values()) or [value]
    end = next((row.line for row in reversed(table.rows) if _is_filled(row, keys)), 0)
    kept, dropped = [], []
    for row in table.rows:
        label, cell, below = " ".join(row.at(c) for c in labels).strip(), row.at(value), row.line > end
        words = re.findall(r"[^\W\d]{2,}", label)
        if label and not words:
            is_note = False
        elif _SUMMARY.search(label):
            is_note = bool(dates) or below or row is table.rows[-1]
        elif dates:
            undated = not re.search(r"\d", label) and not any(map(month_number, words))
            is_note = (below or undated) if is_missing(cell) else below and undated
            is_note = is_note and not (len(dates) > 1 and _is_filled(row, keys[1:]))
        else:
            is_note = below and not is_missing(cell) and not cell[0].isdecimal()
        if not is_note:
            kept.append(row)
        elif is_numeral(cell) or not dates:
            dropped.append(row)
    if dropped:
        shown = " ".join(filter(None, dropped[0].cells))[:60]
        more = f", nor are {len(dropped) - 1} more like it" if dropped[1:] else ""
        warn(f"Line {dropped[0].line} ({shown!r}) is not read{more}: it looks like a total or a note.")
    if dates or sum(map(bool, table.kinds)) > 1 or not kept:
        return kept
    # A spreadsheet saves an empty cell of a lone column as a blank line, and there is no date to show the gap.
    gaps = [line for line in table.blank_lines if kept[0].line < line < kept[-1].line]
    if not gaps or (np.diff([row.line for row in kept]) == 2).all():
        return kept
    warn(
        f"Line {gaps[0]} is blank and there are no dates, so blank lines count as missing values. If not, delete them."
    )
    return sorted([*kept, *(Row(line, []) for line in gaps)])


def _is_filled(row: Row, keys: list[int]) -> bool:
    return any(kind(row.at(column)) in ("number", "date") for column in keys)


def _warn_if_undated(table: FileTable, rows: list[Row], value: int, values: np.ndarray) -> None:
    first = next(column for column, found in enumerate(table.kinds) if found)
    if first != value and rows[-1].at(first) and (table.kinds[first] == "text" or role(table.header[first])):
        warn(
            f"The column {table.name(first)!r} does not hold whole dates, so the values are taken in the file's "
            "order, one step apart. Write dates like 2020-01-31 to have them used."
        )
    if len(values) > MIN_SUMMED and np.nanmin(values) > 0 and np.isclose(values[-1], np.nansum(values[:-1]), atol=0):
        warn(f"The last value, on line {rows[-1].line}, is the sum of the others. If it is a total, delete that line.")


def _index(table: FileTable, rows: list[Row], dates: columns.Parts, dayfirst: bool | None) -> pd.Index:
    texts = columns.date_texts(rows, dates)
    if "" in texts:
        raise InputError(f"Line {rows[texts.index('')].line} has no date. Give it one, or delete the line.")
    try:
        index = parse_dates(texts, dayfirst=dayfirst)
    except BadDate as error:
        raise InputError(f"Line {rows[error.position].line}: {error}") from None
    name = table.header[next(iter(dates.values()))] if len(dates) == 1 else "date"
    if pd.api.types.is_integer_dtype(index) and role(name) == "date" and name.casefold() not in ("t", "index"):
        for (low, high), unit, origin, meaning in (
            (EXCEL_DAYS, "D", "1899-12-30", "Excel's count of days"),
            (UNIX_SECONDS, "s", "unix", "seconds since 1970, in UTC"),
            ((1000 * UNIX_SECONDS[0], 1000 * UNIX_SECONDS[1]), "ms", "unix", "milliseconds since 1970, in UTC"),
        ):
            if low <= index.min() and index.max() <= high:
                index = pd.to_datetime(index, unit=unit, origin=origin)
                warn(f"The dates are plain numbers, and were read as {meaning}: {texts[0]} is {index[0]}.")
                break
    return index.rename(name or None)
