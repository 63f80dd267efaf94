"""The rows of a table that are no observations: notes, totals, and the years and quarters among months."""

from __future__ import annotations

import functools
import re
from collections import Counter

import numpy as np

from boxjenkins.base.wording import joined, plural
from boxjenkins.dates.patterns import GRAINS, grain, month_number
from boxjenkins.errors import warn
from boxjenkins.reading.marks import is_value
from boxjenkins.reading.numbers import is_missing
from boxjenkins.reading.rows import Row
from boxjenkins.reading.table import MIN_DATES, FileTable, kind

MAX_LABEL_WORDS = 4  # more make a sentence

_SUMMARY = re.compile(
    r"\b(?:(?:sub)?tota+l[es]?|sum|summe|somme|suma|(?:ins)?gesamt|average|avg|mean|median|count|source|notes?)\b", re.I
)


def is_summary(text: str) -> bool:
    return _SUMMARY.search(text) is not None


def is_remark(text: str) -> bool:
    """Whether a cell that stands alone in its row is a note, and not the name of something."""
    return bool(is_summary(text) or re.search(r"^\W|^\d\d?[.)]? \w|: ", text)) or len(text.split()) > MAX_LABEL_WORDS


def observations(table: FileTable, dates: list[int], value: int) -> list[Row]:
    """The rows without the notes and totals. A row that might be a mistyped observation stays, to be refused."""
    texts = [c for c, found in enumerate(table.kinds) if found == "text"]
    labels = dates or [*texts[:1], value]
    keys = dates or [value]
    end = next((row.line for row in reversed(table.rows) if _is_filled(row, keys)), 0)
    find_words = functools.cache(re.compile(r"[^\W\d]{2,}").findall)  # a long table repeats its dates
    kept: list[Row] = []
    dropped: dict[int, Row] = {}  # by line, as a stacked table has a line in many rows
    for row in table.rows:
        label, cell, below = " ".join(map(row.at, labels)).strip(), row.at(value), row.line > end
        words = find_words(label)
        if below and dates and kind(cell) == "text" and not re.search(r"\d\d\d", label) and not is_value(cell):
            is_note = True  # a line of a legend
        elif label and not words:
            is_note = False
        elif is_summary(label):
            is_note = bool(dates) or below or row is table.rows[-1]
        elif dates:
            undated = not re.search(r"\d", label) and not any(map(month_number, words))
            is_note = (below or undated) if is_missing(cell) else below and undated
            is_note = is_note and not (len(dates) > 1 and _is_filled(row, keys[1:]))
        else:
            is_note = below and not is_missing(cell) and not cell[0].isdecimal()
        if not is_note:
            kept.append(row)
        elif is_value(cell) or not dates:
            dropped.setdefault(row.line, row)
    if dropped:
        first, *others = dropped.values()
        shown = " ".join(filter(None, first.cells))[:60]
        more = f", nor are {len(others)} more like it" if others else ""
        warn(f"Line {first.line} ({shown!r}) is not read{more}: it looks like a total or a note.")
    return kept if dates or sum(map(bool, table.kinds)) > 1 or not kept else _with_gaps(kept, table.blank_lines)


def _is_filled(row: Row, keys: list[int]) -> bool:
    return any(kind(row.at(column)) in ("number", "date") for column in keys)


def _with_gaps(rows: list[Row], blank_lines: list[int]) -> list[Row]:
    """A spreadsheet saves an empty cell of a lone column as a blank line, and there is no date to show the gap."""
    gaps = [line for line in blank_lines if rows[0].line < line < rows[-1].line]
    if not gaps or (np.diff([row.line for row in rows]) == 2).all():
        return rows
    warn(
        f"Line {gaps[0]} is blank and there are no dates, so blank lines count as missing values. If not, delete them."
    )
    return sorted([*rows, *(Row(line, []) for line in gaps)])


def finest(rows: list[Row], dates: list[str], value: int) -> tuple[list[Row], list[str]]:
    """Of years, quarters and months in one column, the rows and dates of the shortest periods that have values."""
    grains = list(map(grain, dates))
    if len(set(grains) - {None}) < 2:
        return rows, dates
    counts = Counter(found for row, found in zip(rows, grains, strict=True) if not is_missing(row.at(value)))
    *coarser, shortest = [found for found in GRAINS if counts[found]] or [GRAINS[-1]]
    if coarser and counts[shortest] < MIN_DATES:  # more likely a slip of the pen, to be refused
        return rows, dates
    if coarser:
        line = next(row.line for row, found in zip(rows, grains, strict=True) if found in coarser)
        warn(
            f"The file mixes periods of several lengths, so only the {counts[shortest]:,} shortest are read, and not "
            f"the {joined([plural(counts[found], found) for found in coarser])}, of which line {line} is the first."
        )
    kept = [i for i, found in enumerate(grains) if found in (shortest, None)]
    return [rows[i] for i in kept], [dates[i] for i in kept]
