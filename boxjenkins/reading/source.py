"""From a path to rows of cells, whatever the kind of file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from boxjenkins.base import limits
from boxjenkins.base.spelling import argument
from boxjenkins.errors import InputError, warn
from boxjenkins.reading import excel
from boxjenkins.reading.archives import unpack
from boxjenkins.reading.comments import split_comments
from boxjenkins.reading.rows import Row, decode, split

RECALCULATE = "Open the workbook in a spreadsheet, recalculate it and save it."


class Source(NamedTuple):
    rows: list[Row]  # blank ones too
    comments: list[Row]
    stem: str  # the file's name without its endings
    delimiter: str = ""
    guessed_encoding: bool = False
    uncalculated: str = ""  # the first cell of a sheet with a formula but no result


def read_source(file: Path, *, encoding: str | None, sheet: str | None, decimal: str | None) -> Source:
    data, name = unpack(_read_bytes(file), file.name)
    if not data.strip():
        raise InputError(f"{file} is empty. Save the data in it, one value to a row.")
    if excel.is_workbook(data):
        if encoding is not None:
            raise InputError(
                f"{file} is an Excel workbook, which knows its encoding. Leave out {argument('encoding', encoding)}."
            )
        rows, uncalculated = excel.read_sheet(data, sheet)
        if uncalculated:
            warn(f"Formulas with no saved result, as in cell {uncalculated}, are read as missing. {RECALCULATE}")
        return Source(*split_comments(rows), Path(name).stem, uncalculated=uncalculated)
    if sheet is not None:
        raise InputError(f"{file} is a text file, which has no sheets. Leave out {argument('sheet', sheet)}.")
    text, guessed = decode(data, encoding)
    rows, delimiter = split(text, decimal)
    return Source(*split_comments(rows), Path(name).stem, delimiter, guessed)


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
    return data
