"""From a table with periods along the top to one with a row for each value."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

from boxjenkins.base.spelling import argument
from boxjenkins.dates.patterns import YEAR
from boxjenkins.errors import InputError, warn
from boxjenkins.reading import columns
from boxjenkins.reading.layout import check_width
from boxjenkins.reading.notes import is_remark, is_summary
from boxjenkins.reading.numbers import is_missing
from boxjenkins.reading.periods import find_periods
from boxjenkins.reading.rows import Row
from boxjenkins.reading.stacking import Level, fill_down, stack
from boxjenkins.reading.table import FileTable, kind
from boxjenkins.reading.wide import WideTable


def melt(wide: WideTable, delimiter: str) -> FileTable:
    """The table with a row for each value: its labels, its date, and the value under each measure's name."""
    table, _, periods, years, measures, down = wide
    _check(wide, delimiter)
    rows = [row for row in table.rows if not _is_note(wide, row)]
    table, ids = fill_down(replace(table, rows=rows)), wide.ids
    if not down:
        table, ids = _numbered(table, ids)
    levels = [Level(periods.part, periods.labels), *([Level("year", years.labels)] if years else [])]
    names = measures.labels if measures else dict.fromkeys(periods.labels, "")
    long = stack(table, [*ids, *down.values()], levels, names)

    parts = {part: len(ids) + i for i, part in enumerate([*down, *(level.name for level in levels)])}
    start = len(ids) + len(parts)
    rows = long.rows
    if parts.keys() & {"day", "yearday", "week"}:  # not every year has a 29 February, or a week 53
        rows = [row for row in rows if not all(map(is_missing, row.cells[start:]))]
    for row, date in zip(rows, columns.date_texts(rows, columns.combine(parts)), strict=True):
        row.cells[len(ids) : start] = [date]
    return FileTable(
        header=[*long.header[: len(ids)], "date", *long.header[start:]],
        kinds=[*(found and "text" for found in long.kinds[: len(ids)]), "date", *long.kinds[start:]],
        rows=rows,
        keys=[i for i, column in enumerate(ids) if not down or column < min(periods.labels)],
        across="season" if down and "year" in parts else periods.part,
    )


def _numbered(table: FileTable, ids: list[int]) -> tuple[FileTable, list[int]]:
    """Where different rows have the same labels, or none, a further label counts them."""
    width, rows = len(table.header), []
    seen: dict[tuple[str, ...], dict[tuple[str, ...], int]] = {}
    for row in table.rows:
        cells = tuple(map(row.at, range(width)))
        alike = seen.setdefault(tuple(map(row.at, ids)), {})
        rows.append(Row(row.line, [*cells, str(alike.setdefault(cells, len(alike) + 1))]))
    if all(len(alike) == 1 for alike in seen.values()):
        return table, ids
    return FileTable([*table.header, "row"], [*table.kinds, "text"], rows), [*ids, width]


def _is_note(wide: WideTable, row: Row) -> bool:
    """Whether a row without values is a note or a rule, and not a series or a year that has none."""
    if any(kind(row.at(column)) for column in wide.periods.labels):
        return False
    if wide.down:
        return not any(map(_is_period, map(row.at, wide.down.values())))
    labels = [cell for cell in row.cells if kind(cell)]
    return not labels or (len(labels) == 1 and (is_remark(labels[0]) or len(wide.ids) > 1))


def _is_period(cell: str) -> bool:
    return kind(cell) in ("number", "date") or bool(columns.season_in_words(cell))


def _is_another_top(wide: WideTable, row: Row, *, set_off: bool) -> bool:
    """Whether a row heads a table too. Values may look like years, so more than that must speak for it."""
    top, labels = wide.top, wide.periods.labels
    names = [column for column in range(len(top.cells)) if column not in labels]
    named_alike = bool(names) and all(row.at(column) == top.at(column) for column in names)
    again = find_periods(row.cells) if named_alike or (set_off and not names) else None
    return again is not None and again.part == wide.periods.part


def _check(wide: WideTable, delimiter: str) -> None:
    table, top, periods = wide.table, wide.top, wide.periods
    first, width = min(periods.labels), max(len(top.cells), max(periods.labels) + 1)
    if delimiter:
        check_width(Row(top.line, [periods.labels.get(c, top.at(c)) for c in range(width)]), table.rows, delimiter)
    if "year" in wide.down and periods.part == "month" and periods.labels[first] != "1":
        raise InputError("The years of this table do not start in January. Save it with one dated value to a row.")
    for above, row in itertools.pairwise([top, *table.rows]):
        if _is_another_top(wide, row, set_off=row.line > above.line + 1):
            raise InputError(f"Line {row.line} begins a second table, with other dates. Save each table by itself.")
    for column, name in enumerate(table.header):
        may_be_period = re.search(YEAR, name) or first < column < max(periods.labels)
        if (
            table.kinds[column] == "number"
            and may_be_period
            and not is_summary(name)
            and column not in wide.down.values()
        ):
            warn(f"The column {table.name(column)!r} is not read. If it holds a period, head it like the others.")
    if periods.numbered and wide.down:
        warn(
            f"The columns {top.at(first)} to {top.at(max(periods.labels))} were read as the {periods.part}s of each "
            f"year. If each is a series, choose one, as in {argument('column', top.at(first))}."
        )
