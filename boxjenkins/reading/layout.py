"""Finding the table among a file's rows: below the titles, with its header if it has one."""

from __future__ import annotations

import itertools
import re

from boxjenkins.errors import InputError
from boxjenkins.reading.marks import is_value
from boxjenkins.reading.names import role
from boxjenkins.reading.numbers import is_numeral
from boxjenkins.reading.rows import SAMPLE, Row, sample_rows
from boxjenkins.reading.table import FileTable, has_figure, kind, usual_kind

MAX_TITLE_CELLS = 2  # such as "Source" and its name


def find_table(everything: list[Row], delimiter: str) -> FileTable:
    rows = [row for row in everything if any(row.cells)]
    data = [row for row in sample_rows(rows) if has_figure(row)]
    if not data:
        raise InputError("The file has no numbers. It needs a column of values, one to a row, best with their dates.")
    width = max(len(row.cells) for row in data)
    kinds = [usual_kind(row.at(column) for row in data) for column in range(width)]
    start, header = _find_header(rows, kinds)
    names = header.cells if header else []
    headings = _adjoining(rows[:start])
    repeated = [names, *(row.cells for row in headings)]  # joined files repeat the header
    body = [row for row in rows[start:] if row.cells not in repeated]
    if body[1:] and not any(map(kind, body[0].cells)) and sum(map(bool, kinds)) > 1:  # a rule, or no units
        body = body[1:]
    if header and delimiter:
        check_width(header, body, delimiter)
    width = max(len(names), width)
    return FileTable(
        header=names + [""] * (width - len(names)),
        kinds=[usual_kind(row.at(column) for row in body) for column in range(width)],
        rows=body,
        blank_lines=[row.line for row in everything if not any(row.cells)],
        headings=headings,
    )


def _adjoining(rows: list[Row]) -> list[Row]:
    """The last rows, back to a blank line below a title."""
    for i in range(len(rows) - 1, 0, -1):
        if rows[i].line > rows[i - 1].line + 1 and sum(map(bool, rows[i - 1].cells)) <= MAX_TITLE_CELLS:
            return rows[i:]
    return rows


def _find_header(rows: list[Row], kinds: list[str | None]) -> tuple[int, Row | None]:
    """Where the data start, and the row above them that names the columns."""
    keys = [c for wanted in ("date", "number") for c, found in enumerate(kinds) if found == wanted]
    if not keys:
        raise InputError("No column holds numbers throughout. Save the table alone, with one value to a row.")
    anchor, *others = keys
    first_named = next((i for i, row in enumerate(rows[:SAMPLE]) if role(row.at(anchor))), len(rows))

    def is_data(i: int) -> bool:
        """Under a heading such as "date", a date is enough: the value may be missing or mistyped."""
        is_named = i > first_named and kinds[anchor] == "date" and len(rows[i].cells) > 1
        has_value = not others or any(is_value(rows[i].at(column)) for column in others)
        return kind(rows[i].at(anchor)) == kinds[anchor] and (has_value or is_named)

    def is_heading(row: Row) -> bool:
        found = [kind(row.at(column)) for column in keys]
        if role(row.at(anchor)) or (row is rows[0] and not row.at(anchor) and row.cells[-1] == "0"):
            return True  # a name may be a number: a year, or the 0 that pandas gives a nameless series
        if found[0] in ("number", "date") or re.fullmatch(r"[-+<>~]? ?\d[\d\W]*\w?", row.at(anchor)):
            return False
        return "number" not in found and any(kind(cell) == "text" for cell in row.cells)

    above = itertools.takewhile(lambda i: not is_data(i), range(len(rows)))
    headings = [i for i in above if is_heading(rows[i])]
    if not headings or headings[-1] + 1 == len(rows):
        return 0, None
    # A row of units may lie between the names and the data; a title names no more than the first column.
    named = [rows[i] for i in headings[-2:] if any(rows[i].at(column) for column in keys if column or not others)]

    def merit(row: Row) -> tuple[bool, ...]:
        return any(map(role, row.cells)), bool(row.at(anchor)), len(row.cells) > max(keys)

    return headings[-1] + 1, max(reversed(named), key=merit, default=None)


def check_width(header: Row, body: list[Row], delimiter: str) -> None:
    """A number split in two by its own comma would otherwise be read as its first half."""
    named = max(column for column, name in enumerate(header.cells) if name) + 1
    for row in body:
        if len(row.cells) > len(header.cells) and any(map(is_numeral, row.cells[named:])):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} cells, but the header on line {header.line} has "
                f"{len(header.cells)}. Name every column, and put quotes around any cell that holds {delimiter!r}."
            )
