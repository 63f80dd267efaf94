"""Finding a table with periods along the top: a row for each series, or for each year with its months."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from boxjenkins.errors import InputError
from boxjenkins.reading import columns
from boxjenkins.reading.names import is_key_name, role
from boxjenkins.reading.numbers import is_numeral
from boxjenkins.reading.periods import MIN_PERIODS, SEASONS, Periods, find_periods, split_measures, year_in_words
from boxjenkins.reading.rows import SAMPLE, Row, sample_rows
from boxjenkins.reading.stacking import Level, read_level
from boxjenkins.reading.table import FileTable, kind, same_name, usual_kind


class WideTable(NamedTuple):
    table: FileTable  # the rows below the header, as they are in the file
    top: Row  # the row of periods
    periods: Periods
    years: Level | None  # above months or quarters
    measures: Level | None  # where each period has several columns
    down: columns.Parts  # the parts of the date that each row gives

    @property
    def ids(self) -> list[int]:
        """The columns that label the rows. Numbers to the right of the periods are their totals."""
        table, first = self.table, min(self.periods.labels)
        rest = [c for c in range(len(table.header)) if c not in self.periods.labels and c not in self.down.values()]
        return [c for c in rest if c < first or table.kinds[c] == "text" or is_key_name(table.header[c])]

    def measures_one(self, name: str) -> bool:
        """Whether this is the name of a measure."""
        return self.measures is not None and any(same_name(each, name) for each in self.measures.labels.values())


def find_wide(everything: list[Row], column: str | None) -> WideTable | None:
    """The table, if the first rows show periods along its top."""
    rows = [row for row in everything if any(row.cells)]
    for i, row in enumerate(rows[:SAMPLE]):
        if periods := find_periods(row.cells):
            if wide := _read_header(rows, i, periods):
                return wide
        elif sum(map(is_numeral, row.cells)) > 1:  # the data have begun
            break
        elif not any(same_name(cell, column) for cell in row.cells) and (wide := _read_joint_header(rows, i)):
            return wide
    return None


def _read_joint_header(rows: list[Row], i: int) -> WideTable | None:
    """The table whose row i has a measure and a period in each cell, read as if those were two rows."""
    header = rows[i]
    if any(map(is_numeral, header.cells)) or (split := split_measures(header.cells)) is None:
        return None
    measures, cells, periods = split
    body = [row for row in rows[i:] if row.cells != header.cells]
    return _read_header([Row(header.line - 1, measures), Row(header.line, cells), *body], 1, periods)


def _read_header(rows: list[Row], i: int, periods: Periods) -> WideTable | None:
    """The table whose periods stand in row i, unless they only look like a table's."""
    top = Row(rows[i].line, [rows[i].at(0).lstrip("#/ "), *rows[i].cells[1:]])
    above = rows[i - 1] if i and rows[i - 1].line == top.line - 1 else Row(0, [])
    body = [row for row in rows[i + 1 :] if not _repeats_top(row, top, periods)]
    if not body or _is_data(top, above, periods) or _is_above_the_header(body, periods):
        return None
    first, names = min(periods.labels), list(top.cells)

    years = measures = None
    if periods.part in SEASONS and year_in_words(above.at(first)):
        years = read_level(above, list(periods.labels), 1)
        years = years._replace(labels={c: year_in_words(label) or label for c, label in years.labels.items()})
        names[:first] = [top.at(column) or above.at(column) for column in range(first)]
    repeated = years is None and _repeat(periods)
    if all(kind(body[0].at(column)) == "text" for column in periods.labels) and (repeated or not body[0].at(0)):
        below, *body = body
        periods = periods._replace(labels=_over_merged_cells(periods.labels, top, below))
        measures = _read_measures(below, periods)
    elif years is None and above.at(first) and (repeated or all(above.at(column) for column in periods.labels)):
        measures = _read_measures(above, periods)
    if (years or measures) and body and not any(body[0].cells[first:]) and all(role(n) or not n for n in names[:first]):
        names[:first], body = [body[0].at(column) for column in range(first)], body[1:]  # pandas' row of index names

    if usual_kind(row.at(c) for row in sample_rows(body) for c in periods.labels) in ("date", None):
        return None
    width = max([len(names), *(len(row.cells) for row in sample_rows(body))])
    kinds = [None if c in periods.labels else usual_kind(row.at(c) for row in body) for c in range(width)]
    table = FileTable(names + [""] * (width - len(names)), kinds, body)
    down = _parts_down(table, periods, dated_above=years is not None)
    return None if down is None else WideTable(table, top, periods, years, measures, down)


def _repeats_top(row: Row, top: Row, periods: Periods) -> bool:
    """Whether a row has the same periods again, under any name. Values may well run from 1 to 4."""
    return row.cells == top.cells if periods.numbered else all(row.at(c) == top.at(c) for c in periods.labels)


def _repeat(periods: Periods) -> bool:
    return len(set(periods.labels.values())) < len(periods.labels)


def _read_measures(row: Row, periods: Periods) -> Level:
    """With one column for each period, labels that differ, such as "actual" and "plan", name no measures."""
    level = read_level(row, list(periods.labels), 1)
    if _repeat(periods) or len(set(level.labels.values())) == 1:
        return level
    return level._replace(labels=dict.fromkeys(level.labels, ""))


def _is_above_the_header(body: list[Row], periods: Periods) -> bool:
    """Whether the row is a title that names some years, or gives the years of the months or quarters below it."""
    if any(role(row.at(column)) == "date" for row in body[:MIN_PERIODS] for column in periods.labels):
        return True
    under = find_periods(body[0].cells)
    # Values may well run from 1 to 4, but hardly twice.
    return bool(periods.part == "year" and under and under.part in SEASONS and (_repeat(under) or not under.numbered))


def _is_data(top: Row, above: Row, periods: Periods) -> bool:
    """Whether values only look like periods: the row is like the one above, lies under a header, or has a month."""
    over = [above.at(column) for column in periods.labels]
    alike = periods.part not in SEASONS and all(kind(cell) in ("number", "date") for cell in over)
    under_header = len(set(over) - {""}) == len(over) and (periods.part not in SEASONS or any(map(role, over)))
    beside_month = periods.part == "year" and any(map(columns.season_in_words, top.cells[: min(periods.labels) + 2]))
    return alike or under_header or beside_month


def _over_merged_cells(labels: dict[int, str], top: Row, below: Row) -> dict[int, str]:
    spread = dict(labels)
    for column in range(min(labels), len(below.cells)):
        if column - 1 in spread and not top.at(column) and below.at(column):
            spread[column] = spread[column - 1]
    return dict(sorted(spread.items()))


def _parts_down(table: FileTable, periods: Periods, *, dated_above: bool) -> columns.Parts | None:
    """The columns that complete the periods to dates, or None if the headings are only the names of series."""
    labelled = [column for column, found in enumerate(table.kinds) if found]
    parts = {part: c for c in reversed(labelled) if (part := columns.part_of(table, c))}
    yearlike = [c for c in labelled if table.mostly(c, columns.is_yearlike) and not is_key_name(table.header[c])]
    count = len(set(periods.labels.values()))
    if periods.part == "clock":
        return {"date": parts["date"]} if "date" in parts else None
    if periods.part in SEASONS and not dated_above:
        year = parts.get("year", labelled[0] if labelled and labelled[0] in yearlike else None)
        if not parts and labelled and count == SEASONS[periods.part] and not periods.numbered:
            _refuse_without_years(table, labelled[0], periods.part)
        finer = parts.keys() - {"year"} and set(parts.values()) != {year}
        return {"year": year} if year is not None and not finer and count == SEASONS[periods.part] else None
    if periods.part == "year" and "date" not in parts and "year" not in parts:
        within = {part: c for part, c in columns.combine({**parts, "year": -1}).items() if part != "year"}
        if within:
            return within
    if periods.part == "year" and "year" in parts:
        return None
    if labelled and labelled[0] < min(periods.labels):
        leading, named = labelled[0], role(table.header[labelled[0]]) is not None
        counts_time = table.kinds[leading] == "number" and periods.part == "year" and (named or leading in yearlike)
        if table.kinds[leading] == "date" or counts_time or (named and leading in yearlike):
            return None
    return {} if (len(periods.labels) if dated_above else count) >= MIN_PERIODS else None


def _refuse_without_years(table: FileTable, leading: int, season: str) -> None:
    if is_key_name(table.header[leading]) or table.mostly(leading, columns.is_name):
        raise InputError(
            f"Each row is a series, but the {season}s along the top have no year. Write them like "
            f"{'Jan' if season == 'month' else 'Q1'} 2024, or add a column named year."
        )


def is_meant(wide: WideTable, column: str | None, date_column: str | Sequence[str] | None) -> bool:
    """Whether to read along the rows. One column of a table of years, such as its Januaries, is a series too."""
    if column is None or wide.measures_one(column):
        return date_column is None or bool(wide.down)
    return not wide.down and date_column is None
