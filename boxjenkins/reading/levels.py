"""Headers of several rows, as pandas writes them for prices: one row names the measure, and another the series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from boxjenkins.reading.names import is_key_name, role
from boxjenkins.reading.stacking import Level, read_level, stack
from boxjenkins.reading.table import FileTable, same_name


def stack_levels(table: FileTable, column: str | None, keys: Sequence[str]) -> FileTable:
    """The table with one header row, and a key column for each other row that tells its series apart.

    `column` and `keys` are the names that the user gave, which show which row is meant to be which.
    """
    ids, levels = _read_headings(table) if len(table.headings) > 1 else ([], [])
    if len(levels) < 2:
        return table
    values = list(levels[0].labels)
    numbers = [c for c in values if table.kinds[c] == "number"]
    asked = [level for level in levels if any(same_name(level.name, key) for key in keys)]
    free = [level for level in levels if level not in asked]
    holding = [lv for lv in free if column is not None and any(same_name(x, column) for x in lv.labels.values())]
    if column is None:
        own = [_name(table, levels, c) for c in numbers]
        as_it_is = len(set(own)) == len(own) and not _has_index_row(table)
    else:
        spanned = [c for c in numbers if same_name(_name(table, levels, c), column)]
        as_it_is = len(table.matches(column)) == 1 and len(spanned) < 2 and not (holding and _has_index_row(table))
    if as_it_is and not asked:
        return table

    varying = [level for level in free if len(set(level.labels.values())) > 1]  # a title names no column
    naming = next(iter(holding + varying + free), None)
    names = naming.labels if naming else dict.fromkeys(values, "")
    stacked = list(asked)
    for level in free:
        if _count_distinct(names, [*stacked, level]) > _count_distinct(names, stacked):
            stacked.append(level)
    ids = ["" if any(name == level.name for level in stacked) else name for name in ids]
    table = replace(table, header=[*ids, *(names.get(c, "") for c in range(len(ids), len(table.header)))])
    if stacked and _count_distinct(names, stacked) == len(values):
        return stack(table, range(len(ids)), stacked, names)
    return table


def _name(table: FileTable, levels: list[Level], column: int) -> str:
    """A column's name, or that of the group which it stands under."""
    if table.header[column] or not any(row.at(column) for row in table.headings):
        return table.header[column]
    return next((table.header[c] for c in reversed(levels[0].labels) if c < column and table.header[c]), "")


def _read_headings(table: FileTable) -> tuple[list[str], list[Level]]:
    """The names of the columns on the left, which hold dates and labels, and the rows that label the others."""
    first, last = next((c for c, found in enumerate(table.kinds) if found), 0), table.headings[-1]
    ids: list[str] = []
    for column, found in enumerate(table.kinds):
        cells = [row.at(column) for row in ([last] if _has_index_row(table) else table.headings) if row.at(column)]
        names_an_id = bool(cells) if _has_index_row(table) else found in ("date", "text") or any(map(role, cells))
        if column > first and not names_an_id:
            break
        ids.append(next(filter(role, cells), cells[0] if cells else ""))
    values = [c for c in range(len(ids), len(table.header)) if table.kinds[c] or table.header[c]]
    rows = [row for row in table.headings if any(row.at(c) for c in values)]
    levels = [read_level(row, values, number) for number, row in enumerate(rows, 1)]
    # A cell above the dates names its row, and one above labels names their column.
    labels = [name for name, found in zip(ids, table.kinds, strict=False) if found == "text"]
    return ids, [lv._replace(name=f"header{n}") if lv.name in labels else lv for n, lv in enumerate(levels, 1)]


def _has_index_row(table: FileTable) -> bool:
    """Whether the last row names only the columns on the left, as pandas' row of the index's names does."""
    last = table.headings[-1]
    numbers = [column for column, found in enumerate(table.kinds) if found == "number" and not role(last.at(column))]
    return bool(numbers) and not any(last.at(c) for c in numbers if c and not is_key_name(last.at(c)))


def _count_distinct(names: dict[int, str], levels: Sequence[Level]) -> int:
    return len({(name, *(level.labels[column] for level in levels)) for column, name in names.items()})
