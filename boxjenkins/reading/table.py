"""A file's table: its columns, by name and by the kind of their cells."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from boxjenkins.base.wording import first_few
from boxjenkins.dates.patterns import YEAR, looks_like_date
from boxjenkins.errors import InputError
from boxjenkins.reading.marks import DASHES, is_value
from boxjenkins.reading.numbers import is_missing, is_numeral
from boxjenkins.reading.rows import Row, sample_rows

MAX_LISTED = 12  # names in one message
MIN_DATES = 3  # fewer dates among years are slips of the pen
FIGURES = ("number", "date")

_CODE = re.compile(r"\d+[A-Za-z]")  # 3M, 101B or 720p is more often a label than a number


def kind(text: str) -> str | None:
    """ "number", "date" or "text", and None for a missing value."""
    if is_missing(text):
        return None
    return "number" if is_numeral(text) else "date" if looks_like_date(text) else "text"


def has_figure(row: Row) -> bool:
    """Whether any cell is a value or a date."""
    return any(map(is_value, row.cells)) or any(map(looks_like_date, row.cells))


def figure_columns(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row.cells) if is_value(cell) or looks_like_date(cell)]


def usual_kind(cells: Iterable[str]) -> str | None:
    """The kind of most of the cells; data win a tie with text. Years count as dates among quarters or months."""
    sample = sample_rows([cell for cell in cells if cell])
    counts = Counter("number" if is_value(cell) and not _CODE.fullmatch(cell) else kind(cell) for cell in sample)
    if counts["date"] >= MIN_DATES:
        years = sum(re.fullmatch(YEAR, cell) is not None for cell in sample)
        counts.update(date=years, number=-years)
    return max(("date", "number", "text"), key=counts.__getitem__) if (+counts).keys() - {None} else None


def column_letter(column: int) -> str:
    return (column_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def same_name(name: str, wanted: Any) -> bool:
    return folded(name) == folded(" ".join(str(wanted).split()))


def folded(text: str) -> str:
    """The same for any letter case, and for accents that are stored with their letters or apart."""
    return unicodedata.normalize("NFC", text.casefold())


@dataclass(frozen=True)
class FileTable:
    header: list[str]  # empty text where a column has no name
    kinds: list[str | None]
    rows: list[Row]  # footers and all, but no comments or blank rows
    blank_lines: list[int] = field(default_factory=list)
    headings: list[Row] = field(default_factory=list)  # the rows right above the data, of which the header is one
    keys: list[int] = field(default_factory=list)  # the columns that the layout itself shows to tell series apart
    across: str | None = None  # what ran along the top before it was stacked: "season" for a table of years

    def cells(self, column: int) -> list[str]:
        return [row.at(column) for row in self.rows]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether most of the column's filled cells pass the test."""
        cells = [row.at(column) for row in sample_rows(self.rows) if row.at(column)]
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 2

    def without(self, columns: Collection[int]) -> FileTable:
        """The table with these columns spoken for, so that none is taken for the dates, the values or a key."""
        kinds = [None if column in columns else found for column, found in enumerate(self.kinds)]
        return replace(self, kinds=kinds, blank_lines=[]) if columns else self

    def with_zeros(self) -> FileTable:
        """The table with 0 for each dash that stands in the place of a value."""
        labels = {c for c, found in enumerate(self.kinds) if found in ("date", "text") and not self.mostly(c, is_value)}
        rows = [
            Row(row.line, ["0" if cell in DASHES and c not in labels else cell for c, cell in enumerate(row.cells)])
            for row in self.rows
        ]
        return replace(self, rows=rows)

    def name(self, column: int) -> str:
        """A column with no name of its own goes by its letter, as in a spreadsheet."""
        own = self.header[column]
        return own if own and self._uses[own] == 1 else column_letter(column)

    @functools.cached_property
    def _uses(self) -> Counter[str]:
        return Counter(self.header)

    def listed(self, columns: Iterable[int]) -> str:
        return first_few([repr(self.name(column)[:60]) for column in columns], MAX_LISTED)

    def matches(self, wanted: Any) -> list[int]:
        """The columns with this name, in any letter case, or the one with this letter."""
        columns, name = range(len(self.header)), " ".join(str(wanted).split())
        return (
            [c for c in columns if self.header[c] == name]
            or [c for c in columns if same_name(self.header[c], name)]
            or [c for c in columns if column_letter(c) == name.upper() == self.name(c)]
        )

    def find(self, wanted: Any) -> int:
        found = self.matches(wanted)
        if len(found) > 1:
            raise InputError(f"Several columns are named {wanted!r}. Give the letter of one: {self.listed(found)}.")
        if not found:
            made = ("date", "") if self.across else ()  # by stacking, and not in the file
            own = [column for column, name in enumerate(self.header) if column in self.keys or name not in made]
            remedy = (
                f"Give one of {self.listed(own)}" if own else "The table has only dates and values, so leave it out"
            )
            raise InputError(f"There is no column {wanted!r}. {remedy}.")
        return found[0]
