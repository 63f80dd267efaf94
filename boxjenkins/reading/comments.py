"""The rows that begin like comments. Some are notes, but others are the header, or records such as order #1001."""

from __future__ import annotations

import itertools

from boxjenkins.errors import warn
from boxjenkins.reading.names import role
from boxjenkins.reading.periods import MIN_PERIODS, find_periods
from boxjenkins.reading.rows import Row, is_comment, sample_rows
from boxjenkins.reading.table import FIGURES, figure_columns, has_figure, kind, usual_kind


def split_comments(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows that may belong to a table, and the comments."""
    marked = {row.line for row in rows if is_comment(row.at(0))}
    if not marked:
        return rows, []
    plain = [row for row in rows if row.line not in marked and any(row.cells)]
    first = plain[0].line if plain else 0
    is_headed = bool(plain) and (not has_figure(plain[0]) or find_periods(plain[0].cells) is not None)
    below = [row for row in rows if row.line > first or not is_headed]
    kinds = _usual_kinds(below, marked)

    struck = set()  # records that were made comments
    for row in below:
        if row.line not in marked or not kinds:
            continue
        if not _is_record(row, kinds):
            if _is_struck_out(row, kinds):
                struck.add(row.line)
        elif row.line < first and " " in row.at(0)[:3]:  # "# made" above the table, as against "#1001"
            struck.add(row.line)
        else:
            marked.remove(row.line)

    header = _commented_header([row for row in rows if any(row.cells)], marked, len(kinds))
    if lost := sorted(struck - header.keys()):
        more = f", nor are {len(lost) - 1} more like it" if lost[1:] else ""
        warn(f"Line {lost[0]} is not read{more}: it is marked as a comment.")
    kept = [header.get(row.line, row) for row in rows if row.line in header or row.line not in marked]
    return kept, [row for row in rows if row.line in marked]


def _usual_kinds(rows: list[Row], marked: set[int]) -> list[str | None]:
    """Of the table's columns. A title seldom has two figures, and prose has no usual width."""
    counted = [(row, len(figure_columns(row))) for row in sample_rows(rows)]
    several = [row for row, count in counted if count > 1]
    likely = several if several[1:] else [row for row, count in counted if count]
    plain = [row for row in likely if row.line not in marked]
    is_enough = len(plain) >= MIN_PERIODS and usual_kind(row.at(0) for row in plain) in FIGURES
    sample = plain if is_enough else likely
    widths = [len(row.cells) for row in sample]
    width = max(widths, key=widths.count, default=0)
    return [usual_kind(row.at(column) for row in sample if len(row.cells) == width) for column in range(width)]


def _unmarked(row: Row) -> Row:
    return Row(row.line, [row.at(0).lstrip("#/ "), *row.cells[1:]])


def _is_struck_out(row: Row, kinds: list[str | None]) -> bool:
    """Whether a record was made a comment, by a mark before its date or its value."""
    cells = _unmarked(row).cells
    if len(cells) > len(kinds) and not cells[0]:  # among aligned columns, the mark stands by itself
        cells = cells[1:]
    return min(len(kinds), 2) <= len(cells) <= len(kinds) and kinds[0] in FIGURES and kind(cells[0]) == kinds[0]


def _is_record(row: Row, kinds: list[str | None]) -> bool:
    """Whether the mark only begins a label, in a row that has a date or numbers where the others have them."""
    if "date" in kinds[1:] and kinds[0] != "date" and kind(row.at(kinds.index("date"))) == "date":
        return True
    numbers = [column for column, usual in enumerate(kinds) if usual == "number"]
    return len(row.cells) == len(kinds) and kinds[0] == "text" and any(kind(row.at(c)) == "number" for c in numbers)


def _commented_header(rows: list[Row], marked: set[int], width: int) -> dict[int, Row]:
    """By line, the comments right above the data that name its columns, as numpy and some loggers write them."""
    above = list(itertools.takewhile(lambda row: row.line in marked or not has_figure(row), rows))
    if any(row.line not in marked and sum(map(bool, row.cells)) >= width for row in above):
        return {}
    header = {}
    for row in (_unmarked(row) for row in reversed(above) if row.line in marked):
        is_wide = kind(row.at(0)) not in FIGURES and find_periods(row.cells) is not None
        if len(row.cells) != width or not (is_wide or any(map(role, row.cells))):
            break
        header[row.line] = row
    return header
