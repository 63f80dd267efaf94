"""Which totals a table has, and the members of each."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from boxjenkins.base.caching import cached_property
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError

ALL = "(all)"
BLANK = "(none)"  # an id that a member lacks, as where a region has no stores under it
MOST_IDS = 8  # whose 255 groupings can be tried one by one

Grouping = tuple[Hashable, ...]  # the ids that are kept


def check_totals(totals: Any, ids: Grouping) -> tuple[Grouping, ...]:
    """The groupings that the argument asks for, those with the fewest ids first."""
    if totals is None:
        return ()
    if len(ids) > MOST_IDS:
        raise InputError(f"totals takes up to {MOST_IDS} ids, and there are {len(ids)}. Join some into one column.")
    if totals is True:
        return every_grouping(ids)
    example = f"Give True, or lists of the ids to keep, such as {[list(each) for each in every_grouping(ids)[:2]]!r}"
    if not isinstance(totals, list | tuple) or not all(isinstance(each, list | tuple) for each in totals):
        raise InputError(f"totals is {totals!r:.60}. {example}, where [] is the grand total.")
    if unknown := [name for each in totals for name in each if name not in ids]:
        raise InputError(f"totals names {unknown[0]!r:.60}, which is not among the ids {list(ids)!r}. {example}.")
    asked = dict.fromkeys(tuple(name for name in ids if name in each) for each in totals)
    groupings = sorted((each for each in asked if each != ids), key=len)
    if not groupings:
        raise InputError(f"totals is {totals!r:.60}, which sums over no id. {example}, where [] is the grand total.")
    return tuple(groupings)


def every_grouping(ids: Grouping) -> tuple[Grouping, ...]:
    return tuple(kept for count in range(len(ids)) for kept in itertools.combinations(ids, count))


def without_repeats(groupings: Sequence[Grouping], ids: Grouping, members: Sequence[Hashable]) -> tuple[Grouping, ...]:
    """Without those that one more id would not split: where regions lie within states, [region] is [state, region]."""

    def count(kept: Grouping) -> int:
        return len(set(group_keys(members, ids, kept)))

    counts = {frozenset(kept): count(kept) for kept in (*groupings, ids)}
    return tuple(
        kept
        for kept in groupings
        if not kept
        or all(counts[frozenset([*kept, name])] > counts[frozenset(kept)] for name in ids if name not in kept)
    )


def labels_of(key: Any, ids: Grouping) -> tuple[Any, ...]:
    """A key's label for each id."""
    return key if len(ids) > 1 else (key,)


def is_total(key: Hashable, ids: Grouping) -> bool:
    return any(isinstance(label, str) and label == ALL for label in labels_of(key, ids))


def group_keys(members: Iterable[Any], ids: Grouping, kept: Grouping) -> list[Hashable]:
    """The key of each member's total."""
    if len(ids) == 1:
        return [key if kept else ALL for key in members]
    keeps = [name in kept for name in ids]
    return [tuple(label if keep else ALL for label, keep in zip(key, keeps, strict=True)) for key in members]


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """The series of a table, from the top down: the totals of each grouping, then the members.

    Attributes:
        summing: A row for each total and a column for each member, with 1 where it belongs.
        level: For each series, the number of its grouping. The members have the last.
    """

    ids: Grouping
    groupings: tuple[Grouping, ...]
    totals: list[Hashable]
    members: list[Hashable]
    summing: sparse.csr_array
    level: Ints

    @cached_property
    def keys(self) -> list[Hashable]:
        return [*self.totals, *self.members]

    @property
    def level_names(self) -> list[str]:
        """Such as "(all)", "state" and "state × purpose"."""
        return [" × ".join(map(str, kept)) if kept else ALL for kept in (*self.groupings, self.ids)]

    def rows_of(self, total: int) -> Ints:
        """The numbers of the members of the total that has this number."""
        return self.summing.indices[self.summing.indptr[total] : self.summing.indptr[total + 1]]

    def members_of(self, total: int) -> list[Hashable]:
        return [self.members[row] for row in self.rows_of(total)]

    def with_sums(self, values: np.ndarray) -> np.ndarray:
        """A row for each series, from one for each member."""
        return np.concatenate([self.summing @ values, values])


def hierarchy_of(members: Sequence[Hashable], ids: Grouping, groupings: tuple[Grouping, ...]) -> Hierarchy:
    numbers: dict[Hashable, int] = {}
    rows = []
    level: list[int] = []
    for number, kept in enumerate(groupings):
        rows += [numbers.setdefault(key, len(numbers)) for key in group_keys(members, ids, kept)]
        level += [number] * (len(numbers) - len(level))
    level += [len(groupings)] * len(members)
    columns = np.tile(np.arange(len(members)), len(groupings))
    summing = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(numbers), len(members)))
    return Hierarchy(ids, groupings, list(numbers), list(members), summing, np.array(level, dtype=np.int64))
