"""A holiday that changes its name, as the Queen's Birthday became the King's, is still one holiday."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from boxjenkins.dates.days import day_text
from boxjenkins.dates.holiday_records import EarlierName, Holiday
from boxjenkins.dates.instants import Ints

# Days from a holiday to its next: Easter comes round in 350 to 385, and a lunar year in 353 to 385.
SHORTEST_YEAR, LONGEST_YEAR = 350, 385
SAME_DATE = {365, 366}


class _History(NamedTuple):
    """The days on which a holiday begins, the gaps between them that its rule gives, and where they start and stop."""

    starts: Ints
    gaps: set[int]
    firsts: list[int]
    lasts: list[int]


def with_renamed_joined(holidays: Iterable[Holiday]) -> list[Holiday]:
    """Each holiday with the days that it had under other names."""
    by_name = {each.name: each for each in holidays}
    histories = {name: _history(each) for name, each in by_name.items() if each.days}
    groups = {name: [name] for name in by_name}
    for old, new in itertools.permutations(histories, 2):
        if groups[old] is not groups[new] and _takes_over(histories[old], histories[new]):
            joined = groups[old] + groups[new]
            if _never_together([histories[name] for name in joined]):
                groups |= dict.fromkeys(joined, joined)
    return [_joined([by_name[each] for each in group]) for name, group in groups.items() if name == group[0]]


def _history(holiday: Holiday) -> _History:
    days = np.array(holiday.days, dtype=np.int64)
    starts = days[np.r_[True, np.diff(days) > 1]]
    gaps = np.diff(starts)
    breaks = gaps > LONGEST_YEAR
    return _History(
        starts=starts,
        gaps=set(gaps[(gaps >= SHORTEST_YEAR) & ~breaks].tolist()),
        firsts=starts[np.r_[True, breaks]].tolist(),
        lasts=starts[np.r_[breaks, True]].tolist(),
    )


def _takes_over(old: _History, new: _History) -> bool:
    """Whether the two follow one rule, and the new one first falls where the old one was next due."""
    if old.gaps.isdisjoint(new.gaps):
        return False
    gaps = old.gaps | new.gaps
    return any(
        first - last in gaps and (not gaps <= SAME_DATE or day_text(first)[5:] == day_text(last)[5:])
        for last, first in itertools.product(old.lasts, new.firsts)
    )


def _never_together(histories: list[_History]) -> bool:
    """Whether no two of these are kept in one year."""
    return all(
        np.abs(one.starts[:, None] - other.starts).min() >= SHORTEST_YEAR
        for one, other in itertools.combinations(histories, 2)
    )


def _joined(parts: list[Holiday]) -> Holiday:
    if len(parts) == 1:
        return parts[0]
    named_days = sorted((day, each.name) for each in parts for day in each.all_days.tolist())
    earlier = [EarlierName(name, day) for (day, name), (_, later) in itertools.pairwise(named_days) if later != name]
    return Holiday(
        name=named_days[-1][1],
        days=tuple(sorted(day for each in parts for day in each.days)),
        observed=tuple(sorted(day for each in parts for day in each.observed)),
        earlier=tuple(earlier),
    )
