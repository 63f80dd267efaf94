"""Tables side by side, each with its own dates."""

from __future__ import annotations

import itertools
from dataclasses import replace

from boxjenkins.base.spelling import argument
from boxjenkins.errors import InputError, warn
from boxjenkins.reading import columns
from boxjenkins.reading.rows import Row
from boxjenkins.reading.table import FileTable


def own_table(table: FileTable, column: str | None) -> FileTable:
    """The table with only the columns that share their dates with this one. The others stay, empty, for the letters."""
    blocks = _blocks(table)
    dates = [[[row.at(c) for c in _dating(table, block)] for row in table.rows] for block in blocks if blocks[1:]]
    if all(each == dates[0] for each in dates):
        return table
    firsts = [_dating(table, block)[0] for block in blocks]
    names = {table.header[first].removesuffix(f".{i}") for i, first in enumerate(firsts)}  # pandas numbers its repeats
    if len(names) > 1 and any(table.kinds[block.start - 1] for block in blocks[1:]):  # perhaps ordered and shipped
        if column is not None:
            _warn_if_dated_elsewhere(table, blocks, table.find(column))
        return table
    if column is None:
        values = [c for block in blocks for c in block if _is_value(table, c)]
        raise InputError(
            f"The file holds {len(blocks)} tables side by side, with different dates. Choose one of the columns "
            f"{table.listed(values)}, as in {argument('column', table.name(values[0]))}."
        )
    own = dates[next(i for i, block in enumerate(blocks) if table.find(column) in block)]
    kept = {c for block, each in zip(blocks, dates, strict=True) if each == own for c in block}
    rows = [Row(row.line, [cell if c in kept else "" for c, cell in enumerate(row.cells)]) for row in table.rows]
    return replace(
        table,
        kinds=[found if c in kept else None for c, found in enumerate(table.kinds)],
        rows=[row for row in rows if any(row.cells)],
        headings=[],
    )


def _warn_if_dated_elsewhere(table: FileTable, blocks: list[range], value: int) -> None:
    block = next(block for block in blocks if value in block)
    used = min(columns.date_columns(table, None, value).values(), default=value)
    nearest = _dating(table, block)[0]
    if used not in block and table.kinds[nearest] == "date":
        warn(
            f"The dates were taken from the column {table.name(used)!r}, though {table.name(nearest)!r} stands before "
            f"the values. To use those, give {argument('date_column', table.name(nearest))}."
        )


def _blocks(table: FileTable) -> list[range]:
    """The runs of columns in which dates are followed by values."""
    starts = [0]
    for column in range(len(table.kinds)):
        if not _holds_dates(table, column):
            continue
        before = range(starts[-1], column)
        dated = next((c for c in before if _holds_dates(table, c)), column)
        after = range(column, len(table.kinds))
        if any(_is_value(table, c) for c in range(dated, column)) and any(_is_value(table, c) for c in after):
            starts.append(next((c + 1 for c in reversed(range(dated, column)) if _is_empty(table, c)), column))
    return [range(start, stop) for start, stop in itertools.pairwise([*starts, len(table.kinds)])]


def _holds_dates(table: FileTable, column: int) -> bool:
    if table.kinds[column] != "number":
        return table.kinds[column] == "date"
    return table.mostly(column, columns.is_yearlike) and columns.part_of(table, column) in ("date", "year")


def _dating(table: FileTable, block: range) -> list[int]:
    return [column for column in block if columns.part_of(table, column)]


def _is_value(table: FileTable, column: int) -> bool:
    return table.kinds[column] == "number" and not columns.part_of(table, column)


def _is_empty(table: FileTable, column: int) -> bool:
    return not table.kinds[column] and not table.header[column]
