"""From an Excel workbook to rows of cells."""

from __future__ import annotations

import datetime as dt
import io
import math
import re
import warnings
import zipfile
from typing import Any

import pandas as pd

from boxjenkins.base import limits
from boxjenkins.errors import InputError, is_number, warn
from boxjenkins.reading.numbers import Exact, is_numeral
from boxjenkins.reading.rows import Row, check_rows, sample_rows, tidy

_ENGINES = {b"PK\x03\x04": "openpyxl", b"\xd0\xcf\x11\xe0": "xlrd"}
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')  # as scripts write them
MIN_ROWS = 3  # a sheet with fewer rows of numbers holds notes: no series is so short


def is_workbook(data: bytes) -> bool:
    """By its first bytes, since a file's name often misleads."""
    return data[:4] in _ENGINES


def read_sheet(data: bytes, sheet: str | None) -> list[Row]:
    """The rows of the sheet with this name, or of the only sheet with data."""
    engine = _ENGINES[data[:4]]
    try:
        if engine == "openpyxl":
            _check_archive(data)
        # openpyxl warns of styles and extensions that it drops, none of which touch the values.
        with warnings.catch_warnings(action="ignore"), pd.ExcelFile(io.BytesIO(data), engine=engine) as book:
            names = book.sheet_names if sheet is None else [_find(book.sheet_names, sheet)]
            sheets = {name: _rows(book.parse(name, header=None, dtype=object, na_filter=False)) for name in names}
    except ImportError:
        raise InputError(
            f"Reading this Excel file needs {engine}, from the extra 'excel'. Run pip install --upgrade {engine}, "
            "or save the sheet as CSV."
        ) from None
    except (InputError, Warning):
        raise
    except Exception as error:  # the readers raise errors of every type on a damaged file
        raise InputError(
            "The file cannot be opened as an Excel workbook: it is damaged, has a password, or is another kind of "
            "archive. Save the data again as .xlsx or CSV."
        ) from error
    filled = [
        n for n, rows in sheets.items() if sum(any(map(is_numeral, r.cells)) for r in sample_rows(rows)) >= MIN_ROWS
    ]
    if len(filled) > 1:
        raise InputError(
            f"Several sheets hold data: {', '.join(map(repr, filled))}. Choose one, as in sheet={filled[0]!r}."
        )
    return sheets[filled[0]] if filled else max(sheets.values(), key=len, default=[])


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())  # zipfile unpacks no more than is declared
        if size > limits.MAX_FILE_BYTES:
            raise InputError(
                f"The workbook unpacks to {size:,} bytes, past the limit of {limits.MAX_FILE_BYTES:,}. Save the dates "
                "and the one column as CSV."
            )
        sheets = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
        formula = next(filter(None, map(_UNCALCULATED.search, sheets)), None)
    if formula:
        warn(
            f"Formulas with no saved result, as in cell {formula[1].decode()}, are read as missing. Open the workbook "
            "in a spreadsheet and save it, to have them calculated."
        )


def _find(names: list[str], sheet: str) -> str:
    for name in names:
        if tidy(name).casefold() == tidy(str(sheet)).casefold():
            return name
    raise InputError(f"There is no sheet {sheet!r}. Give one of {', '.join(map(repr, names))}.")


def _rows(frame: pd.DataFrame) -> list[Row]:
    rows = [Row(line, list(map(_text, cells))) for line, cells in enumerate(frame.to_numpy().tolist(), 1)]
    check_rows(sum(any(row.cells) for row in rows))
    return rows


def _text(value: Any) -> str:
    if is_number(value):
        return Exact(value)
    if isinstance(value, float) and math.isnan(value):  # an error such as #N/A
        return "NA"
    if isinstance(value, dt.datetime):  # Excel keeps fractions of a day, which drift off the whole second
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return tidy(str(value))
