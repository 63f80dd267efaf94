"""The one column of values that a user gave, and its dates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.column_names import likely_values
from boxjenkins.base.decisions import Decision
from boxjenkins.base.limits import check_steps
from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import spelt
from boxjenkins.dates.alignment import read_index
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.clock_changes import warn_if_offsets_change
from boxjenkins.dates.instants import date_text
from boxjenkins.dates.matching import read_dates
from boxjenkins.dates.patterns import is_date_name
from boxjenkins.errors import InputError
from boxjenkins.series import containers
from boxjenkins.series.values import as_number, holds_text, to_floats


class Given(NamedTuple):
    values: Floats
    dates: pd.Index | None
    labels: pd.Index | None
    name: str
    decisions: list[Decision]


def read_given(data: Any, what: str, calendar: Calendar | None = None) -> Given:
    """The one column of values and its dates, in the order given. Later data are read by the series' calendar."""
    if isinstance(data, Mapping) and data and all(np.isscalar(item) or item is None for item in data.values()):
        data = pd.Series(data)
    table = containers.to_columns(data, what)
    if not table.columns or not len(table.columns[0]):
        raise InputError(f"There are no values in {what}: it is empty. Check the filter or the file that it came from.")
    check_steps(len(table.columns[0]), what)
    index, decisions = table.index, []
    if len(table.columns) > 1:
        j = _date_column(table, what)
        index = pd.Index(table.columns[j], name=table.names[j])
        table = table.without(j)
    if index is not None:
        written, index = index, read_index(index, what) if calendar is None else read_dates(index, calendar, what)
        # Later data take the series' own zone, if that has a name.
        if written.dtype.kind != "M" and (calendar is None or (calendar.zone or "").startswith("UTC")):
            warn_if_offsets_change(written, index)
    column = table.columns[0]
    values = to_floats(column, what, lambda row: f"position {row}" if index is None else date_text(index[row]))
    if column.dtype.kind == "b":
        decisions.append(Decision("data", "true and false as numbers", "True counts as 1 and False as 0."))
    elif holds_text(column):
        decisions.append(Decision("data", "text as numbers", "The values were text, and were read as numbers."))
    return Given(values, index, table.index, table.names[0] or "y", decisions)


def _date_column(table: containers.Columns, what: str) -> int:
    """Which of two columns holds the dates."""
    if len(table.columns) == 2:
        clues = [[containers.holds_dates(column) for column in table.columns]]
        if not isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex):
            clues.append([is_date_name(name) for name in table.names])
            clues.append([holds_text(column[:1]) and as_number(column[0]) is None for column in table.columns])
        for clue in clues:
            if sum(clue) == 1:
                return clue.index(True)
    names = [name for name in table.names if name is not None]
    if not names:
        shape = len(table.columns[0]), len(table.columns)
        raise InputError(f"The shape of {what} is {shape}. Give one column of values, with one row a date.")
    others = {
        name: each for name, each in zip(table.names, table.columns, strict=True) if name and not is_date_name(name)
    }
    value = likely_values(
        [name for name, each in others.items() if each.dtype.kind in "iuf"] or [*others] or names[-1:]
    )
    date = next((name for name in names if is_date_name(name)), None)
    raise InputError(
        f"There are {len(names)} columns in {what} ({', '.join(names[:8])}{', …' if len(names) > 8 else ''}). Give one "
        f"column of values and its dates, e.g. frame[{[date, value] if date else value!r}]. Regressors go in exog; "
        f"for many series, use {spelt('bj.auto_fit_many', '--by')}."
    )
