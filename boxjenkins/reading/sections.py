"""Cutting a file into its tables, one below another, and choosing among them."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from boxjenkins.base.spelling import argument
from boxjenkins.base.wording import first_few, plural
from boxjenkins.errors import InputError, warn
from boxjenkins.reading.columns import is_yearlike
from boxjenkins.reading.names import role
from boxjenkins.reading.periods import MIN_PERIODS, find_periods
from boxjenkins.reading.rows import SAMPLE, Row, sample_rows
from boxjenkins.reading.table import FIGURES, MAX_LISTED, figure_columns, folded, has_figure, kind, same_name

_FOOTNOTE_NUMBER = re.compile(r"\(?\d\d?[.)]?")
_BEGINS_AS_NUMBER = re.compile(r"\W*\d\S*")


@dataclass(eq=False)
class Section:
    """A run of records, with the rows above them that name their columns and those below that comment on them."""

    rows: list[Row] = field(default_factory=list)  # all of them, blank ones too
    records: list[Row] = field(default_factory=list)
    header: list[Row] = field(default_factory=list)  # empty where the header of the section above still holds
    title: str = ""

    @property
    def is_dated(self) -> bool:
        sample = sample_rows(self.records)
        dated = sum(_date_column(row) is not None and len(figure_columns(row)) > 1 for row in sample)
        return dated > len(sample) / 2 or any(find_periods(row.cells) for row in self.records[:1])

    @property
    def top(self) -> list[Row]:
        """The rows above the records."""
        return list(itertools.takewhile(lambda row: row not in self.records[:1], self.rows))

    @property
    def footer(self) -> list[Row]:
        """The rows below the records."""
        return list(itertools.takewhile(lambda row: row not in self.records[-1:], reversed(self.rows)))[::-1]

    def has_name(self, name: str) -> bool:
        return any(same_name(cell, name) for row in self.top for cell in row.cells)

    def continues(self, other: Section) -> bool:
        """Whether this has the other's columns, as in files that were joined."""
        return set(map(_names, self.header)) <= set(map(_names, other.top))

    def without_legend(self) -> list[Row]:
        """The rows, but not the text that a blank line sets off below them. Only dates show it to be no record."""
        legend = list(itertools.dropwhile(lambda row: any(row.cells), self.footer))
        return self.rows[: -len(legend)] if legend and self.is_dated else self.rows


@dataclass(frozen=True)
class Tables:
    """The sections of a file, which the user knows as tables 1, 2 and so on."""

    sections: list[Section]

    @property
    def notes(self) -> list[Row]:
        """The rows above and below the records, where a legend may stand."""
        return [row for section in self.sections for row in (*section.top, *section.footer)]

    def choose(self, number: int | None, column: str | None) -> list[Row]:
        """The rows of the table with this number, or else of the only one with this column or with dates."""
        if number is not None:
            return self._numbered(number)
        groups = self._by_header()
        named = [group for group in groups if column is not None and group[0].has_name(column)]
        candidates = named or groups
        chosen, *rivals = [group for group in candidates if any(each.is_dated for each in group)] or candidates
        if rivals:
            raise self._several(chosen[0])
        for other in [group[0] for group in candidates if group is not chosen]:
            warn(
                f"The table from line {other.records[0].line} on has no dated values, and is not read. To read it, "
                f"give {argument('table', self._number(other))}."
            )
        rows = list(chosen[0].without_legend())
        for section in chosen[1:]:
            header_ends = max((row.line for row in section.header), default=0)
            rows += [row for row in section.without_legend() if row.line > header_ends]
        return rows

    def check_one_series(self, rows: list[Row], dates: pd.Index) -> None:
        """Tables with the same columns are read as one, unless each has its own values for the same dates."""
        if len(self.sections) == 1:
            return
        starts = [section.rows[0].line for section in self.sections]
        owners = np.searchsorted(starts, [row.line for row in rows], side="right") - 1
        cells = pd.DataFrame({"owner": owners, "date": dates})
        sections = [self.sections[owner] for owner in cells["owner"].unique()]
        if len(sections) == 1 or cells.duplicated().any():  # transactions repeat their dates anyhow
            return
        shared = cells.duplicated("date", keep=False).groupby(owners).agg(["mean", "sum"])
        if ((shared["mean"] > 0.5) & (shared["sum"] >= MIN_PERIODS)).any():
            raise self._several(sections[0])
        titles = [repr(title) for title in dict.fromkeys(section.title for section in sections) if title]
        if len(titles) > 1:
            warn(
                f"The tables {first_few(titles, MAX_LISTED)} were joined into one series. To read one alone, give "
                f"its number, as in {argument('table', self._number(sections[0]))}."
            )

    def _by_header(self) -> list[list[Section]]:
        groups = [[self.sections[0]]]
        group = groups[0]
        for section in self.sections[1:]:
            if section.header:
                group = next((each for each in groups if section.continues(each[0])), [])
            if not group:
                groups.append(group)
            group.append(section)
        return groups

    def _numbered(self, number: int) -> list[Row]:
        if number > len(self.sections):
            count = len(self.sections)
            raise InputError(f"There is no table {number}: the file holds {plural(count, 'table')}. Give a lower one.")
        section = self.sections[number - 1]
        headed = next((each for each in reversed(self.sections[:number]) if each.header), self.sections[0])
        return section.without_legend() if headed is section else [*headed.top, *section.without_legend()]

    def _number(self, section: Section) -> int:
        return self.sections.index(section) + 1

    def _several(self, example: Section) -> InputError:
        listed = []
        for number, section in enumerate(self.sections, 1):
            name = section.title or " ".join(filter(None, (cell for row in section.header for cell in row.cells)))
            listed.append(f"{number} from line {section.records[0].line}" + (f" ({name[:60]!r})" if name else ""))
        return InputError(
            f"The file holds {len(listed):,} tables: {first_few(listed, MAX_LISTED)}. Choose one, as in "
            f"{argument('table', self._number(example))}."
        )


def find_tables(rows: list[Row]) -> Tables:
    """A table begins at a header, or where the dates begin again after a break."""
    sections = [Section()]
    gap: list[Row] = []
    for row in rows:
        if not _is_record(row):
            gap.append(row)
            continue
        section = sections[-1]
        if not section.records:
            section.header = [each for each in gap if _names_columns(each, row)]
            section.title = _title(gap, section.header)
        elif row.line > section.records[-1].line + 1:
            header = _new_header(gap, row, section)
            if header or _starts_again(row, section.records):
                cut = _start(gap, header)
                section.rows += gap[:cut]
                section = Section(header=header, title=_title(gap, header))
                sections.append(section)
                gap = gap[cut:]
        if gap:
            section.rows += gap
            gap = []
        section.rows.append(row)
        section.records.append(row)
    sections[-1].rows += gap
    return Tables(_without_fragments(sections))


def _without_fragments(sections: list[Section]) -> list[Section]:
    """Titles and totals have figures too. They belong to the table below them, or else to the one above."""
    tables: list[Section] = []
    above: list[Row] = []
    for section, following in zip(sections, [*sections[1:], None], strict=True):
        if tables and not _is_table(section, tables[-1]):
            tables[-1].rows += section.rows
            tables[-1].records += section.records
        elif tables:
            tables.append(section)
        elif following is None or _is_series(section) or _is_continued(section, following):
            section.rows[:0] = above
            tables.append(section)
        else:
            above += section.rows
    return tables


def _is_series(section: Section) -> bool:
    """Whether the records are more than a few, and no list of facts such as the latitude and the height."""
    led_by_figures = sum(_leading_kind(row) in FIGURES for row in section.records[:SAMPLE])
    return len(section.records) >= MIN_PERIODS and (section.is_dated or led_by_figures >= MIN_PERIODS)


def _is_continued(section: Section, following: Section) -> bool:
    return bool(section.header) and section.is_dated and following.continues(section)


def _is_table(section: Section, above: Section) -> bool:
    is_short = len(section.records) < MIN_PERIODS
    return not is_short or (section.is_dated and _is_familiar(section.header, section.records[0], above))


def _is_record(row: Row) -> bool:
    """Whether a row has a date or a value, even a mistyped one. The number of a footnote is neither."""
    cells = row.cells
    if cells and _BEGINS_AS_NUMBER.fullmatch(cells[-1]):  # most rows, and quickly
        return True
    if len(cells) > 1 and kind(cells[1]) == "text" and _FOOTNOTE_NUMBER.fullmatch(cells[0]):
        cells = cells[1:]
    return has_figure(Row(row.line, cells)) or any(map(_BEGINS_AS_NUMBER.fullmatch, cells))


def _new_header(gap: list[Row], record: Row, section: Section) -> list[Row]:
    """The rows between two records that name columns. Words in place of a date and a value are not proof enough."""
    header = [row for row in gap if _names_columns(row, record)]
    if not header:
        return []
    differs = _leading_kind(record) != _leading_kind(section.records[-1])
    return header if differs or _is_familiar(header, record, section) or _starts_again(record, section.records) else []


def _names_columns(row: Row, record: Row) -> bool:
    """Whether the row has words above the record's figures. That of the first column may be left out."""
    columns = [column for column in figure_columns(record) if column or row.at(0)]
    return bool(columns) and sum(map(bool, record.cells)) > 1 and all(kind(row.at(c)) == "text" for c in columns)


def _is_familiar(header: list[Row], record: Row, above: Section) -> bool:
    """Whether a header names its first figures as dates, or as the section above does."""
    column = next(iter(figure_columns(record)), 0)
    known = {folded(row.at(column)) for row in above.header}
    return any(role(row.at(column)) or folded(row.at(column)) in known for row in header)


def _starts_again(record: Row, earlier: list[Row]) -> bool:
    if len(earlier) < MIN_PERIODS or earlier[-1].line > earlier[-2].line + 1:  # some files leave every other line blank
        return False
    column = _date_column(record)
    return column is not None and any(row.at(column) == record.at(column) for row in earlier[:SAMPLE])


def _start(gap: list[Row], header: list[Row]) -> int:
    """Where the rows between two tables are the lower one's: from the blank line above its header."""
    if not header:
        return len(gap)
    at = gap.index(header[0])
    return next((i + 1 for i in reversed(range(at)) if not any(gap[i].cells)), at)


def _title(gap: list[Row], header: list[Row]) -> str:
    above = gap[: gap.index(header[0])] if header else gap
    return next((" ".join(filter(None, row.cells)) for row in reversed(above) if any(map(kind, row.cells))), "")


def _date_column(row: Row) -> int | None:
    dates = [column for column, cell in enumerate(row.cells) if kind(cell) == "date"]
    years = [column for column in figure_columns(row)[:1] if is_yearlike(row.at(column))]
    return next(iter(dates + years), None)


def _leading_kind(row: Row) -> str | None:
    return next(filter(None, map(kind, row.cells)), None)


def _names(row: Row) -> str:
    return folded("\n".join(row.cells).rstrip())
