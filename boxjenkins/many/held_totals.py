"""The rows of a table that are totals already, and would be counted twice."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from boxjenkins.base.wording import first_few
from boxjenkins.errors import InputError, warn
from boxjenkins.many.hierarchy import ALL, BLANK, Grouping, every_grouping, hierarchy_of, is_total, labels_of
from boxjenkins.many.history import History
from boxjenkins.many.runner import MOST_NAMED

_TOTAL_NAME = re.compile(r"\b(sub)?totals?\b|^\W*(all|overall|sum)\b", re.IGNORECASE)
DATES_COMPARED = 48  # spread over the table
ROUNDING = 0.001  # by which a published total may differ from the sum of its rounded parts
NAMED_ROUNDING = 0.05  # for one that is named as a total, which may also hold parts too small to publish
MOSTLY = 0.75  # of the dates; at the others, a part may be missing
FEWEST_VALUES = 6  # different ones, which must match where only the values tell: 10 is 5 and 5 by chance


def held_totals(history: History, ids: Grouping, suspects: Collection[Hashable]) -> list[Hashable]:
    """Those of the suspects that are the sum of the other series in some group, with a warning."""
    columns = np.unique(np.linspace(0, len(history.dates) - 1, DATES_COMPARED).round().astype(np.int64))
    values = np.nan_to_num(history.values[:, columns])
    keys = history.members
    labels = pd.DataFrame([labels_of(key, ids) for key in keys], dtype=object)
    is_named = labels.map(lambda label: isinstance(label, str) and bool(_TOTAL_NAME.search(label))).to_numpy(dtype=bool)
    is_blank = (labels == BLANK).to_numpy()
    is_suspect = np.array([key in suspects for key in keys])
    is_held = np.zeros(len(keys), dtype=bool)
    # Subtotals go first, so that what is left adds up to the totals above them.
    for kept in reversed(every_grouping(ids)):
        summing = hierarchy_of(keys, ids, (kept,)).summing
        summed_over = [name not in kept for name in ids]
        named = is_named[:, summed_over].any(axis=1)
        others = summing.T @ (summing @ values) - values
        n_others = summing.T @ (summing @ values.any(axis=1)) - 1
        slack = np.where(named, NAMED_ROUNDING, ROUNDING)[:, None] * np.abs(values)
        matches = (np.abs(values - others) <= slack) & (values != 0)
        is_sum = matches.sum(axis=1) > MOSTLY * np.count_nonzero(values, axis=1)
        for row in np.flatnonzero(is_sum & is_suspect):
            is_varied = len(np.unique(values[row, matches[row]])) >= FEWEST_VALUES
            is_held[row] = named[row] or (is_varied and (n_others[row] > 1 or is_blank[row, summed_over].any()))
        values[is_held] = 0.0
    held = [keys[row] for row in np.flatnonzero(is_held)]
    _tell(held, [keys[row] for row in np.flatnonzero(is_named.any(axis=1) & is_suspect & ~is_held)], ids)
    return held


def _tell(held: list[Hashable], only_named: list[Hashable], ids: Grouping) -> None:
    def listed(keys: list[Hashable]) -> str:
        return first_few([repr(key) for key in keys], MOST_NAMED)

    if reserved := [key for key in only_named if is_total(key, ids)]:
        raise InputError(
            f"The label {ALL!r} is kept for totals, and the table's {listed(reserved)} is not the sum of its other "
            "series. Drop those rows, or give them another label."
        )
    if held:
        warn(
            f"The table already holds totals: {listed(held)}. Each is the sum of other series, so it is left out, "
            "and not counted twice."
        )
    if only_named:
        warn(
            f"{listed(only_named)}: named like a total, but not the sum of the other series, so counted as a member. "
            "If it is a total, drop its rows."
        )
