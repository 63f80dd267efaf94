"""A run of events as one episode, with its size in the data's own terms."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from boxjenkins.base.numerics import numerical
from boxjenkins.estimation.fit import Fit
from boxjenkins.regressors.events import Decay, Event, Exclude, Step
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries

NEAR = 3  # steps within which two events are one episode: a shock seldom ends cleanly
LASTING = 0.2  # of the worst effect: a smaller change of level that remains is no part of the story
RECENT = 4  # steps, at the least: a newer level has not yet shown that it will stay
GROWTH_CYCLES = 3  # before an episode, which give the growth of the old path
FADING = 0.85  # for a level that returns: half of the gap closes in four months, or as many strides
PARTIAL = -0.15  # a first or last value this far below normal may be part of a period's total


@dataclass(frozen=True)
class Episode:
    """Sizes are shares of the normal value if `relative`, and else in the data's units.

    Attributes:
        first, last: The positions of the first and the last value that stand apart.
        worst: The largest departure from normal; NaN for a stretch that is excluded.
        lasting: The change of level that remains after it, or 0.
        found: Whether the search found it, and the user named none of it.
        status: "open" if it was found so near the end that what follows it is not known. Otherwise "lasting" if the
            level still differs, and "over" if it does not: also where the series made the change up too slowly for
            that to be an event.
    """

    terms: tuple[Event, ...]
    first: int
    last: int
    worst: float
    lasting: float
    relative: bool
    found: bool
    status: Literal["over", "lasting", "open"]


@numerical
def episodes_of(fit: Fit) -> tuple[Episode, ...]:
    return tuple(episodes(fit.problem, dict(zip(fit.names, fit.params.tolist(), strict=True)), fit.spec.m))


def episodes(problem: Problem, effects: Mapping[str, float], m: int) -> list[Episode]:
    """Of the design's events that touch the series, given each column's coefficient."""
    series = problem.series
    spans = {term: term._span(series) for term in problem.design.terms if isinstance(term, Event)}
    events = sorted(
        (term for term, (first, last) in spans.items() if first < len(series) and last >= 0), key=spans.__getitem__
    )
    shifts = [_shift(event, series, effects) for event in events]
    found = runs([spans[event] for event in events], shifts)
    return [_measured(tuple(events[run]), problem, effects, m) for run in found]


def runs(spans: Sequence[tuple[int, int]], shifts: Sequence[float]) -> list[slice]:
    """Events in order of date, as episodes. `shifts` are the changes of level that they leave.

    An event belongs to the one before it if it is near, if it takes a shifted level back toward the old one, or if it
    comes before the level has returned.
    """
    starts = []
    end = -np.inf
    level = furthest = 0.0
    for k, ((first, last), shift) in enumerate(zip(spans, shifts, strict=True)):
        later = np.abs(level + np.cumsum(shifts[k:]))
        is_recovery = abs(level) > LASTING * furthest and (later[0] < abs(level) or later.min() <= LASTING * furthest)
        if first - end > NEAR and not is_recovery:
            starts.append(k)
            level = furthest = 0.0
        end = max(end, last)
        level += shift
        furthest = max(furthest, abs(level))
    return [slice(*pair) for pair in itertools.pairwise([*starts, len(spans)])]


def _shift(event: Event, series: TimeSeries, effects: Mapping[str, float]) -> float:
    if not event._lasts:
        return 0.0
    columns = event._columns(series, 0, series.steps[-1:])
    return sum(effects.get(name, 0.0) * float(column[0]) for name, column in columns.items())


def _measured(terms: tuple[Event, ...], problem: Problem, effects: Mapping[str, float], m: int) -> Episode:
    series, spans = problem.series, [term._span(problem.series) for term in terms]
    first, last = max(spans[0][0], 0), min(max(end for _, end in spans), len(series) - 1)
    end = last - first  # of the episode, in rows that go on for a season to show the level after it
    rows = slice(first, min(last + m, len(series)))
    effect, remaining = np.zeros(rows.stop - first), 0.0
    for term in terms:
        for name, column in term._columns(series, 0, series.steps[rows]).items():
            effect += effects.get(name, 0.0) * column
            remaining += effects.get(name, 0.0) * column[end] if term._lasts else 0.0

    values, inverse = problem.values[rows], problem.transform.inverse
    normal, seen = inverse(values - effect), np.flatnonzero(np.isfinite(values))
    change, during, latest = inverse(values) - normal, seen[seen <= end], seen[-m:]
    relative = bool(np.nanmin(series.values) >= 0 and (normal[during] > np.abs(change[during]) / 20).all())
    unit = normal if relative else np.ones(len(normal))
    worst, lasting = np.nan, 0.0
    if len(during):
        peak = during[np.abs(effect[during]).argmax()]
        worst = change[peak] / unit[peak]
        left = (inverse(values - effect + remaining) - normal)[latest].sum() / unit[latest].sum()
        if remaining and abs(left) > LASTING * abs(worst):
            lasting = left
            worst = lasting if all(term._lasts for term in terms) and not end else worst

    found, since = all(term in problem.design.found for term in terms), series.last_observed - last
    # A recovery in stages is slower to show where it ends.
    settled = since >= patience(series, m) * (2 if len(terms) > 1 else 1) - 1 if lasting else since > 0
    undone = bool(lasting) and _is_back(problem, effects, terms, range(first, last + 1), remaining, m)
    if (
        last > first
        and all(term._lasts for term in terms if term._span(series)[0] == last)
        and terms[-1]._span(series)[0] == last
    ):
        last -= 1  # the last step is where the series settles
    return Episode(
        terms=terms,
        first=first,
        last=last,
        worst=float(worst),
        lasting=float(lasting),
        relative=relative,
        found=found,
        status="open" if found and not settled and not undone else "lasting" if lasting and not undone else "over",
    )


def stride(series: TimeSeries) -> float:
    """The steps in which a recovery gets as far as it does in one of monthly data."""
    return max(patience(series, 1) / 12, 1.0)


def patience(series: TimeSeries, m: int) -> float:
    """The steps that a new level must hold to count as settled: a season, or half of a longer cycle in finer data."""
    return max(m, RECENT, *(cycle / 2 for cycle in series.calendar.cycles[:2]))


def _is_back(
    problem: Problem, effects: Mapping[str, float], terms: Sequence[Event], episode: range, shift: float, m: int
) -> bool:
    """Whether the latest values are much nearer to the old path than the episode's shift left them.

    The old path is the last cycle before the episode, carried on at the growth of the cycles before that.
    """
    own = {name for term in terms for name in term._column_names(problem.series)}
    others = [0.0 if name in own else effects.get(name, 0.0) for name in problem.design.names]
    values = problem.values - problem.regressors @ others
    cycle = m * math.ceil(RECENT / m)
    seen = np.flatnonzero(np.isfinite(values))
    latest = seen[seen >= episode.stop][-RECENT:]
    before = values[: episode.start]
    growths = (before[cycle:] - before[:-cycle])[-GROWTH_CYCLES * max(cycle, int(patience(problem.series, m))) :]
    if len(latest) < RECENT or len(before) < cycle:
        return False
    growth = np.nanmean(growths) if np.isfinite(growths).any() else 0.0
    turns = (latest - episode.start) // cycle + 1
    gaps = values[latest] - (values[latest - turns * cycle] + turns * growth)
    return bool(np.isfinite(gaps).any() and np.nanmean(gaps) / shift < LASTING)


def other_reading(episode: Episode, series: TimeSeries) -> tuple[Term, ...]:
    """The terms for an open episode's other outcome: that its new level fades, or that its last value is one."""
    end = series.last_observed
    if episode.lasting:
        fading = Decay(series.label(end), round(FADING ** (1 / stride(series)), 3))
        return (
            (Exclude(series.label(episode.first), series.label(end - 1)), fading) if episode.first < end else (fading,)
        )
    return (*(term for term in episode.terms if term._lasts or term._span(series)[0] < end), Step(series.label(end)))
