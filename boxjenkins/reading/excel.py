"""From an Excel workbook to rows of cells."""

from __future__ import annotations

import contextlib
import datetime as dt
import io
import math
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from boxjenkins.base import limits
from boxjenkins.base.spelling import argument
from boxjenkins.base.third_party_warnings import ignored_in_this_thread
from boxjenkins.errors import InputError, is_number
from boxjenkins.reading.numbers import Exact, is_numeral
from boxjenkins.reading.rows import Row, check_rows, sample_rows, tidy
from boxjenkins.reading.table import column_letter

_ENGINES = {b"PK\x03\x04": "openpyxl", b"\xd0\xcf\x11\xe0": "xlrd"}
_EMPTY_FORMULA = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v>0?</v>)?</c>")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')  # openpyxl reports this as set where it is absent
_FIRST_DAYS = (dt.datetime(1900, 1, 1), dt.datetime(1904, 1, 2))  # day 1 in the two date systems
_END_OF_DAY = dt.timedelta(days=1)
_HALF_SECOND = dt.timedelta(seconds=0.5)
MIN_ROWS = 3  # a sheet with fewer rows of numbers holds notes: no series is so short


class Sheet(NamedTuple):
    rows: list[Row]
    uncalculated: str = ""  # the first cell with a formula but no result


def is_workbook(data: bytes) -> bool:
    """By its first bytes, since a file's name often misleads."""
    return data[:4] in _ENGINES


def read_sheet(data: bytes, sheet: str | None) -> Sheet:
    """The sheet with this name, or the only sheet with data."""
    engine = _ENGINES[data[:4]]
    try:
        sheets = _read_xlsx(data, sheet) if engine == "openpyxl" else _read_xls(data, sheet)
    except ImportError:
        raise InputError(
            f"Reading this Excel file needs {engine}, from the extra 'excel'. Run pip install --upgrade {engine}, "
            "or save the sheet as CSV."
        ) from None
    except (InputError, Warning, MemoryError):
        raise
    except Exception as error:  # the readers raise errors of every type on a damaged file
        raise InputError(
            "The file cannot be opened as an Excel workbook: it is damaged, has a password, or is another kind of "
            "archive. Save the data again as .xlsx or CSV."
        ) from error
    filled = [name for name, each in sheets.items() if _holds_data(each)]
    if len(filled) > 1:
        raise InputError(
            f"Several sheets hold data: {', '.join(map(repr, filled))}. "
            f"Choose one, as in {argument('sheet', filled[0])}."
        )
    return sheets[filled[0]] if filled else max(sheets.values(), key=_size, default=Sheet([]))


def _holds_data(sheet: Sheet) -> bool:
    sample = sample_rows([row for row in sheet.rows if row.cells])
    return sum(any(map(is_numeral, row.cells)) for row in sample) >= MIN_ROWS


def _size(sheet: Sheet) -> tuple[int, int]:
    """A series may lie along one row."""
    return sum(sum(map(is_numeral, row.cells)) for row in sheet.rows), len(sheet.rows)


def _read_xlsx(data: bytes, sheet: str | None) -> dict[str, Sheet]:
    """Row by row, since pandas pads a sheet to its farthest cell before any limit can be checked."""
    import openpyxl

    def load(data_only: bool) -> contextlib.closing[Any]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
        for each in book.worksheets:
            each.reset_dimensions()
        return contextlib.closing(book)

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(archive)
        parts = archive.namelist()
        in_doubt = any(_EMPTY_FORMULA.search(archive.read(part)) for part in parts if part.startswith("xl/worksheets/"))
        stale = any(_RECALCULATE.search(archive.read(part)) for part in parts if part.endswith("workbook.xml"))
    # openpyxl warns of styles and extensions that it drops, none of which touch the values.
    with ignored_in_this_thread("openpyxl"), load(data_only=True) as book:
        names = [each.title for each in book.worksheets]
        names = names if sheet is None else [_find(names, sheet)]
        sheets = {name: Sheet(_rows(map(_xlsx_values, book[name].iter_rows()))) for name in names}
        if in_doubt:
            with load(data_only=False) as formulas:
                for name in names:
                    sheets[name] = _emptied(sheets[name].rows, _uncalculated(book[name], formulas[name], stale=stale))
        return sheets


def _uncalculated(results: Any, formulas: Any, *, stale: bool) -> list[Any]:
    """The cells whose formulas have no result.

    Scripts store none, or a 0 that the `stale` workbook asks to have recalculated. A script may also store true
    results, so a 0 counts as one unless the whole sheet, or a whole column, has no other.
    """
    cells = [
        result
        for rows in zip(results.iter_rows(), formulas.iter_rows(), strict=True)
        for result, formula in zip(*rows, strict=True)
        if formula.data_type == "f"
    ]
    calculated = {cell.column for cell in cells if cell.value}
    zeros = Counter(cell.column for cell in cells if stale and cell.value == 0 and cell.column not in calculated)
    placeholders = {column for column, count in zeros.items() if count >= MIN_ROWS or not calculated}
    return [cell for cell in cells if cell.column in placeholders or (cell.value is None and cell.data_type == "n")]


def _emptied(rows: list[Row], cells: list[Any]) -> Sheet:
    for cell in cells:
        if cell.value is not None:
            rows[cell.row - 1].cells[cell.column - 1] = ""
    return Sheet(rows, cells[0].coordinate if cells else "")


def _xlsx_values(cells: Sequence[Any]) -> list[Any]:
    return [math.nan if cell.data_type == "e" else _END_OF_DAY if _ends_a_day(cell) else cell.value for cell in cells]


def _ends_a_day(cell: Any) -> bool:
    """Whether this is the time 24:00, which only its format tells from the first day of Excel's calendar."""
    return cell.value in _FIRST_DAYS and not re.search("[dy]", cell.number_format, re.IGNORECASE)


def _read_xls(data: bytes, sheet: str | None) -> dict[str, Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return {xlrd.XL_CELL_ERROR: math.nan, xlrd.XL_CELL_BOOLEAN: bool(cell.value)}.get(cell.ctype, cell.value)

    with xlrd.open_workbook(file_contents=data, ragged_rows=True, logfile=io.StringIO()) as book:
        names = book.sheet_names() if sheet is None else [_find(book.sheet_names(), sheet)]
        cells = {name: book.sheet_by_name(name).get_rows() for name in names}
        return {name: Sheet(_rows(list(map(value, row)) for row in rows)) for name, rows in cells.items()}


def _check_size(archive: zipfile.ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist())  # zipfile unpacks no more than is declared
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"The workbook unpacks to {size:,} bytes, past the limit of {limits.MAX_FILE_BYTES:,}. Save the dates "
            "and the one column as CSV."
        )


def _find(names: list[str], sheet: str) -> str:
    for name in names:
        if tidy(name).casefold() == tidy(str(sheet)).casefold():
            return name
    raise InputError(f"There is no sheet {sheet!r}. Give one of {', '.join(map(repr, names))}.")


def _rows(lines: Iterable[list[Any]]) -> list[Row]:
    """The rows up to the last that holds anything, each without its empty cells at the end."""
    rows: list[Row] = []
    filled, width, farthest = 0, 0, ""
    for line, values in enumerate(lines, 1):
        while values and values[-1] in (None, ""):
            values.pop()
        if not values:
            continue
        if len(values) > width:
            width, farthest = len(values), f"{column_letter(len(values) - 1)}{line}"
        filled += 1
        check_rows(filled)
        if filled * width > limits.MAX_CELLS:
            raise InputError(
                f"The sheet reaches out to cell {farthest}, which makes more than {limits.MAX_CELLS:,} cells. "
                "Delete any stray cells, or save the dates and the one column as CSV."
            )
        rows += [Row(blank, []) for blank in range(rows[-1].line + 1 if rows else 1, line)]
        rows.append(Row(line, list(map(_text, values))))
    return rows


def _text(value: Any) -> str:
    if value is None:
        return ""
    if is_number(value):
        return Exact(int(value) if value == int(value) else value)
    if isinstance(value, float) and math.isnan(value):  # an error such as #N/A
        return "NA"
    if isinstance(value, dt.datetime):  # Excel keeps fractions of a day, which drift off the whole second
        return (value + _HALF_SECOND).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta) and value >= dt.timedelta():
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return tidy(str(value))
