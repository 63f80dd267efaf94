"""The marks that stand for the periods to come, at the end of a table with periods along the top."""

from __future__ import annotations

import itertools
import re

import pandas as pd

from boxjenkins.errors import warn
from boxjenkins.reading.marks import is_value
from boxjenkins.reading.numbers import is_missing, possible_values

_NINES = re.compile(r"[-−]?9{2,}(?:[.,]9*0*)?|[-−]9[.,]9+0*")  # -99.99 or 9999, as climate records have them
_ZERO = re.compile(r"0(?:[.,]0*)?")


def blank_marks(cells: list[str], dates: pd.Index, *, by_year: bool) -> list[str]:
    """The cells, with those emptied that hold a mark which follows the last value.

    A mark is text without digits, or a code of nines far from every value. In a table `by_year`, where formulas give
    them, it is also zeros in a series that has had none.
    """
    newest_first = [cells[i] for i in dates.argsort()[::-1]]
    last = next(filter(is_value, newest_first), None)
    if last is None:
        return cells
    trailing = itertools.takewhile(lambda cell: not re.search(r"\d", cell), newest_first)
    marks = [cell for cell in trailing if not is_missing(cell)]
    remedy = "If a value is meant, write it as a number."
    if _NINES.fullmatch(last) and _is_far(last, cells):
        marks, remedy = [*marks, last], "If it is a value, save the table with one dated value to a row."
    elif by_year and _ends_in_first_zeros(newest_first):
        marks, remedy = [last], "If the zeros are real, add the next year with empty cells."
    if not marks:
        return cells
    warn(f"The table ends in {marks[-1]!r:.40}, which was read as the mark for no value yet. {remedy}")
    blanked = set(marks)
    return ["" if cell in blanked else cell for cell in cells]


def _is_far(code: str, cells: list[str]) -> bool:
    """Whether it lies farther from zero than all the values, by more than their range."""
    values = [value for cell in cells if cell != code for value in possible_values(cell)]
    if not values:
        return False
    size, spread = possible_values(code)[0], max(values) - min(values)
    return size > max(values) + spread if size > 0 else size < min(values) - spread


def _ends_in_first_zeros(newest_first: list[str]) -> bool:
    if not _ZERO.fullmatch(newest_first[0]):
        return False
    earlier = list(itertools.dropwhile(newest_first[0].__eq__, newest_first))
    values = [value for cell in earlier for value in possible_values(cell)]
    return len(earlier) > len(newest_first) / 2 and min(values, default=0) > 0
