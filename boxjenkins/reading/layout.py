"""Finding the table among a file's rows: below the titles, with its header if it has one."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from boxjenkins.base.wording import first_few
from boxjenkins.dates.patterns import looks_like_date
from boxjenkins.errors import InputError
from boxjenkins.reading.numbers import is_missing, is_numeral
from boxjenkins.reading.rows import SAMPLE, Row, is_comment, sample_rows

MAX_LISTED = 12  # column names in one message

_ROLES = {
    "year": "year yr yyyy jahr année annee an año ano anno jaar år rok",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "month": "month mon mo mm monat mois mes mês mese maand",
    "week": "week wk woche kw semaine semana",
    "day": "day dd dy tag jour día dia giorno dag",
    "hour": "hour hr stunde heure hora",
    "minute": "minute",
    "date": "date dates datum fecha datetime timestamp time period periode période zeit ds t index yearmonth yyyymm "
    "yyyymmdd time_period observation_date",
}
_ROLE_OF = {name: role for role, names in _ROLES.items() for name in names.split()}


def role(name: str) -> str | None:
    """The part of a date that a column of this name holds, or "date" for the whole."""
    return _ROLE_OF.get(name.casefold().lstrip("#/ "))


def kind(text: str) -> str | None:
    """ "number", "date" or "text", and None for a missing value."""
    if is_missing(text):
        return None
    return "number" if is_numeral(text) else "date" if looks_like_date(text) else "text"


def usual_kind(cells: Iterable[str]) -> str | None:
    """The kind of most of the cells; data win a tie with text."""
    counts = Counter(map(kind, sample_rows([cell for cell in cells if cell])))
    return max(("date", "number", "text"), key=counts.__getitem__) if counts.keys() - {None} else None


@dataclass(frozen=True)
class FileTable:
    header: list[str]  # empty text where a column has no name
    kinds: list[str | None]
    rows: list[Row]  # footers and all, but no comments or blank rows
    blank_lines: list[int]

    def cells(self, column: int) -> list[str]:
        return [row.at(column) for row in self.rows]

    def name(self, column: int) -> str:
        """A column with no name of its own goes by its letter, as in a spreadsheet."""
        own = self.header[column]
        return own if own and self.header.count(own) == 1 else column_letter(column)

    def listed(self, columns: Iterable[int]) -> str:
        return first_few([repr(self.name(column)[:60]) for column in columns], MAX_LISTED)

    def find(self, wanted: Any) -> int:
        """The column with this name, in any letter case, or with this letter."""
        columns, name = range(len(self.header)), " ".join(str(wanted).split())
        found = (
            [c for c in columns if self.header[c] == name]
            or [c for c in columns if self.header[c].casefold() == name.casefold()]
            or [c for c in columns if self.name(c) == name.upper()]
        )
        if len(found) > 1:
            raise InputError(f"Several columns are named {name!r}. Give the letter of one: {self.listed(found)}.")
        if not found:
            raise InputError(f"There is no column {wanted!r}. Give one of {self.listed(columns)}.")
        return found[0]


def column_letter(column: int) -> str:
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def find_table(everything: list[Row], delimiter: str) -> FileTable:
    filled = [row for row in everything if any(row.cells)]
    rows = [row for row in filled if not is_comment(row.at(0))]
    data = [row for row in sample_rows(rows) if any(kind(cell) in ("number", "date") for cell in row.cells)]
    if not data:
        raise InputError("The file has no numbers. It needs a column of values, one to a row, best with their dates.")
    if any(sum(map(looks_like_date, row.cells)) > max(3, len(data), len(row.cells) / 2) for row in rows[:SAMPLE]):
        raise InputError("The dates run along a row. Transpose the table, so that they run down a column.")
    width = max(len(row.cells) for row in data)
    kinds = [usual_kind(row.at(column) for row in data) for column in range(width)]
    start, header = _find_header(rows, kinds)
    if header is None:  # numpy and some loggers write the header as a comment
        comments = [row for row in filled[:SAMPLE] if row.line < rows[start].line and is_comment(row.at(0))]
        named = [row for row in comments[-1:] if len(row.cells) == width and any(map(role, row.cells))]
        header = Row(named[0].line, [cell.lstrip("#/ ") for cell in named[0].cells]) if named else None
    names = header.cells if header else []
    body = [row for row in rows[start:] if row.cells != names]  # joined files repeat the header
    if body[1:] and not any(map(kind, body[0].cells)) and sum(map(bool, kinds)) > 1:  # a rule, or no units
        body = body[1:]
    if header and delimiter:
        _check_width(header, body, delimiter)
    width = max(len(names), width)
    return FileTable(
        header=names + [""] * (width - len(names)),
        kinds=[usual_kind(row.at(column) for row in body) for column in range(width)],
        rows=body,
        blank_lines=[row.line for row in everything if not any(row.cells)],
    )


def _find_header(rows: list[Row], kinds: list[str | None]) -> tuple[int, Row | None]:
    """Where the data start, and the row above them that names the columns."""
    keys = [c for wanted in ("date", "number") for c, found in enumerate(kinds) if found == wanted]
    if not keys:
        raise InputError("No column holds numbers throughout. Save the table alone, with one value to a row.")
    anchor, *others = keys

    def is_data(row: Row) -> bool:
        return kind(row.at(anchor)) == kinds[anchor] and (not others or any(is_numeral(row.at(c)) for c in others))

    def is_heading(row: Row) -> bool:
        found = [kind(row.at(column)) for column in keys]
        if role(row.at(anchor)) or (row is rows[0] and not row.at(anchor) and row.cells[-1] == "0"):
            return True  # a name may be a number: a year, or the 0 that pandas gives a nameless series
        if found[0] in ("number", "date") or re.fullmatch(r"[-+<>~]? ?\d[\d\W]*\w?", row.at(anchor)):
            return False
        return "number" not in found and any(kind(cell) == "text" for cell in row.cells)

    above = itertools.takewhile(lambda row: not is_data(row), rows)
    headings = [i for i, row in enumerate(above) if is_heading(row)]
    if not headings or headings[-1] + 1 == len(rows):
        return 0, None
    # A row of units may lie between the names and the data; a title names no more than the first column.
    named = [rows[i] for i in headings[-2:] if any(rows[i].at(column) for column in keys if column or not others)]
    best = max(reversed(named), key=lambda row: (any(map(role, row.cells)), bool(row.at(anchor))), default=None)
    return headings[-1] + 1, best


def _check_width(header: Row, body: list[Row], delimiter: str) -> None:
    """A number split in two by its own comma would otherwise be read as its first half."""
    named = max(column for column, name in enumerate(header.cells) if name) + 1
    for row in body:
        if len(row.cells) > len(header.cells) and any(map(is_numeral, row.cells[named:])):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} cells, but the header on line {header.line} has "
                f"{len(header.cells)}. Name every column, and put quotes around any cell that holds {delimiter!r}."
            )
