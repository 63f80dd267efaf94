"""The columns that say which series a row belongs to, and picking rows by them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.spelling import argument
from boxjenkins.base.wording import first_few, joined
from boxjenkins.dates.inference import regularity
from boxjenkins.dates.parsing import parse_dates
from boxjenkins.errors import InputError, collected_warnings, warn
from boxjenkins.reading import columns
from boxjenkins.reading.names import is_key_name
from boxjenkins.reading.rows import Row, tidy
from boxjenkins.reading.table import MAX_LISTED, FileTable, folded

EVERY = "*"
DATE = -1  # stands for the dates among the numbers of columns
MIN_ROWS_A_LABEL = 1.5  # on average; a label for nearly every row is the number of an order, or a remark
MAX_UNEXPLAINED = 0.1  # of the repeated dates; with more left over, the rows are transactions
# A column whose name does not show it to be a key must show it by its contents:
MIN_REPEATED = 0.05  # of the rows; a few dates repeat by accident, or when the clocks go back
MIN_FILLED = 0.5  # of the file's dates, between each series' first and its last
MIN_SPAN = 12  # dates that a series is taken to span at least, as a single row fills its own span


class SeveralSeries(InputError):
    """The rows belong to several series. `keys` are the names of the columns that tell them apart."""

    found = ""  # the message without its remedy
    keys: Sequence[str] = ()


def check_where(where: Any) -> dict[Any, Any]:
    if where is not None and not isinstance(where, Mapping):
        raise InputError(f"where is {where!r:.60}. Give a dict from the name of a column to its value.")
    return dict(where or {})


def pick(table: FileTable, where: Mapping[Any, Any]) -> FileTable:
    """The rows that meet every condition. A condition is a label, a list of labels, or "*" for any."""
    for name, wanted in where.items():
        column = table.find(name)
        labels = list(dict.fromkeys(row.at(column) for row in table.rows if any(row.cells[1:])))
        several = pd.api.types.is_list_like(wanted)
        chosen = {label for each in (wanted if several else [wanted]) for label in _match(labels, each, name)}
        if not chosen:
            raise InputError(f"where gives no value for {name!r}. Give one of {_listed(labels)}.")
        table = replace(table, rows=[row for row in table.rows if row.at(column) in chosen])
    return table


def _match(labels: list[str], wanted: Any, name: Any) -> list[str]:
    """The label as it is spelled, or else the only one in another letter case, or for the same number."""
    text = "" if wanted is None else tidy(str(wanted)).removesuffix(" 00:00:00")
    if text in labels:
        return [text]
    if text == EVERY:
        return labels
    found = [label for label in labels if _loosely(label) == _loosely(text)]
    if len(found) != 1:
        near = found or sorted(labels, key=lambda label: text.casefold() not in label.casefold())
        raise InputError(f"No row has {text!r:.60} in the column {name!r}. Give one of {_listed(near)}.")
    return found


def _loosely(label: str) -> str:
    whole = re.fullmatch(r"0*(\d+)(?:\.0*)?", label)
    return whole[1] if whole else folded(label)


def _listed(labels: Sequence[Any]) -> str:
    return first_few([f"{label!r:.80}" for label in labels], MAX_LISTED)


def group(rows: list[Row], keys: Sequence[int]) -> dict[tuple[str, ...], list[Row]]:
    """The rows of each series, in the order of first appearance."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(map(row.at, keys)), []).append(row)
    return groups


def several_series(table: FileTable, keys: list[int], where: Mapping[Any, Any], value: int | None) -> SeveralSeries:
    """The error that lists what there is to pick. Its example is a series that has values."""
    names, groups = [table.name(column) for column in keys], group(table.rows, keys)
    groups = {key: rows for key, rows in groups.items() if any(any(row.cells[1:]) for row in rows)}
    last = len(table.header) - 1 if value is None else value
    example = next((key for key, rows in groups.items() if any(re.search(r"\d", row.at(last)) for row in rows)), None)
    labels = [int(label) if re.fullmatch(r"[1-9]\d{0,17}", label) else label for label in example or next(iter(groups))]
    choices = "; ".join(
        f"{name!r} is one of {_listed(list(dict.fromkeys(key[i] for key in groups)))}" for i, name in enumerate(names)
    )
    found = f"The file holds {len(groups):,} series: {choices}."
    picked = {**where, **dict(zip(names, labels, strict=True))}
    error = SeveralSeries(f"{found} Pick one, as in {argument('where', picked)}.")
    error.found, error.keys = found, names
    return error


def find_keys(table: FileTable, dates: columns.Parts, value: int | None, given: Sequence[int] = ()) -> list[int]:
    """The columns that tell series apart, beyond those given. Empty where the rows are one series, or transactions."""
    free = [c for c, found in enumerate(table.kinds) if found and c != value and c not in dates.values()]
    named = [c for c in free if c in table.keys or is_key_name(table.header[c])]
    if value is None:
        value = next((c for c in reversed(free) if table.kinds[c] == "number" and c not in named), None)
    free = [c for c in free if c != value and (c in named or not table.mostly(c, columns.season_in_words))]
    if not free or value is None:
        return []
    labels = _Labels(table, dates, [*free, value], given)
    most = len(labels.rows) / MIN_ROWS_A_LABEL
    free = [c for c in free if labels.count() < labels.count(c) and (c in table.keys or labels.count(c) <= most)]
    free.sort(key=lambda c: (c not in named, table.kinds[c] == "number"))

    n_rows = labels.count(DATE, *free, value)  # a row that repeats exactly needs no key to explain it
    repeats = n_rows - labels.count(DATE)
    enough = n_rows - MAX_UNEXPLAINED * repeats
    keys = _fewest_keys(labels, free, named, enough)
    evident = set(keys) <= set(named) or (repeats >= MIN_REPEATED * n_rows and labels.filled(keys) >= MIN_FILLED)
    if keys and (set(keys) <= set(table.keys) or (evident and labels.count(DATE, *keys) >= enough)):
        return sorted(keys)

    # The series may follow one another, or take turns, and share no date.
    leading = [c for c in free if c < value and labels.in_blocks(c) and table.mostly(c, columns.is_name)]
    suspects = [c for c in free if c in named + leading and labels.are_names(c)]
    if not suspects:
        return []
    if not dates or (suspects[0] in named and not repeats and (given or _are_regular(labels.dates))):
        return [max(suspects, key=lambda c: (c in named, labels.count(c)))]
    example = {table.name(suspects[0]): labels.rows[0].at(suspects[0])}
    names = joined([repr(table.name(column)) for column in suspects])
    warn(f"The rows differ in {names}, and are all read together. To pick some, give {argument('where', example)}.")
    return []


class _Labels:
    """The cells of some columns as numbers, in order of first appearance, in the rows that are no notes."""

    def __init__(self, table: FileTable, dates: columns.Parts, wanted: list[int], given: Sequence[int]) -> None:
        texts = columns.date_texts(table.rows, dates) if dates else table.cells(wanted[-1])
        has_digit = {text: re.search(r"\d", text) is not None for text in set(texts)}
        self.rows = [row for row, text in zip(table.rows, texts, strict=True) if has_digit[text]]
        self.dates = [text for text in texts if has_digit[text]]
        self._given = list(given)
        self._codes = pd.DataFrame({c: _factorize([row.at(c) for row in self.rows]) for c in [*wanted, *given]})
        self._codes[DATE] = _factorize(self.dates) if dates else np.arange(len(self.rows))
        self._counts: dict[frozenset[int], int] = {}

    def count(self, *keys: int) -> int:
        """How many groups the rows fall into by these columns and the given ones."""
        by = frozenset([*self._given, *keys])
        if by not in self._counts:
            self._counts[by] = int((~self._codes.duplicated(list(by))).sum()) if by else 1
        return self._counts[by]

    def filled(self, keys: list[int]) -> float:
        spans = self._codes.groupby([*self._given, *keys])[DATE].agg(["min", "max"])
        shortest = min(MIN_SPAN, self._codes[DATE].nunique())
        return self.count(DATE, *keys) / (spans["max"] - spans["min"] + 1).clip(lower=shortest).sum()

    def in_blocks(self, column: int) -> bool:
        return bool(self._codes[[column, *self._given]].diff().ne(0).any(axis=1).sum() == self.count(column))

    def are_names(self, column: int) -> bool:
        """Whether nearly every row has a label here, and they differ in more than a line of totals."""
        counts = Counter(row.at(column) for row in self.rows)
        blank = counts.pop("", 0)
        return blank <= max(1, MAX_UNEXPLAINED * len(self.rows)) and sum(n > 1 for n in counts.values()) > 1


def _fewest_keys(labels: _Labels, free: list[int], named: list[int], enough: float) -> list[int]:
    """The first columns that tell enough rows of one date apart, without those that the others make needless."""
    keys: list[int] = []
    for column in free:
        apart = labels.count(DATE, *keys)
        if (column in named or apart < enough) and labels.count(DATE, *keys, column) > apart:
            keys.append(column)
    for column in keys[::-1]:
        rest = [key for key in keys if key != column]
        if labels.count(DATE, *rest) == labels.count(DATE, *keys):
            keys = rest
    return keys


def _factorize(cells: list[str]) -> np.ndarray:
    return pd.factorize(np.array(cells, dtype=object))[0]


def _are_regular(dates: list[str]) -> bool:
    """Whether a fit might take these dates for those of one series."""
    try:
        with collected_warnings():
            return regularity(parse_dates(list(dict.fromkeys(dates)))) is not None
    except InputError:
        return True
