"""Find the dates on which a business is not open: those with zeros, or with no values, that chance would not explain.

One test serves for all of them. If the idle dates were scattered at random, how often would so many fall on these?
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import special, stats

from boxjenkins.base.decisions import Decision
from boxjenkins.base.spelling import argument
from boxjenkins.base.wording import first_few, plural
from boxjenkins.dates.days import pace_of
from boxjenkins.dates.holiday_table import HolidayTable
from boxjenkins.dates.instants import DAY, WEEK, YEAR, Ints, times_of_week
from boxjenkins.options import Options
from boxjenkins.regressors.closed import OBSERVED, Closed, holiday_days, observed_days, places_in_cycles, runs_of
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries

BY_CHANCE = 0.002  # that a series which never closes gets a closure of any one kind
# In slow demand this share of the open dates is idle, or more. Then only dates that were always idle are closed, and
# no run of zeros but one before a launch: such a series has long lulls, and comes back from them.
SLOW = 0.25
USUALLY = 2 / 3  # of a holiday's turns, or a weekday's, which must be idle: shops open on a few
LATEST_TURNS = 4  # or else so many of the latest, as when it has begun to close on Sundays
SHORTEST_RUN, SHORTEST_BREAK = 3, 2 * WEEK  # steps, and time: a shorter stop may be an outage or a long weekend
FAR_LONGER = 2  # times the other runs of zeros: a run that is no longer than that is one more lull
FEWEST_SALES = 3  # that a model needs of the open dates
YEARS_AHEAD = 50
MOST_NAMED = 15
IF_IT_REOPENS = "If it will open again, give its last closed date in terms=['auto', bj.Closed(start, end)]."

Kind = TypeVar("Kind")


class Recurring(NamedTuple):
    """The names of the closed dates that recur, and which steps have any of them."""

    names: tuple[str, ...]
    holidays: tuple[str, ...]
    steps: np.ndarray

    def terms(self, options: Options, start: str | None = None) -> list[Closed]:
        names = self.names + self.holidays
        return [Closed(start, on=names, calendar=options.holidays if self.holidays else None)] if names else []


def closed_where_absent(series: TimeSeries, options: Options) -> tuple[TimeSeries, list[Decision], list[Closed]]:
    """The series on a calendar that leaves out the recurring dates on which it has no values.

    The term names those dates, so that a model which is written out as code keeps them closed.
    """
    calendar = series.calendar
    is_absent = np.isnan(series.data)
    if not (options.closed and calendar.dated and is_absent.any()):
        return series, [], []
    found = _recurring(series, is_absent, ~calendar.is_closed(series.steps), options)
    if not found.names + found.holidays:
        return series, [], []
    names = found.names + found.holidays
    listed = first_few(names, MOST_NAMED)
    reason = f"The series has no values on such dates, so the forecast leaves them out: {listed}."
    if found.names:
        reason += f" If they are gaps, give {argument('closed', False)}."
        decision = Decision("closed", "no values on closed dates", reason)
    else:
        decision = Decision("calendar", "closed on holidays", reason, {"holidays": len(names)})
    open_all_the_same = np.flatnonzero(found.steps & ~is_absent)
    start = series.label(open_all_the_same[-1] + 1) if len(open_all_the_same) else None
    terms = found.terms(options, start)
    return leaving_out(series, terms), [decision], terms


def leaving_out(series: TimeSeries, terms: Sequence[Term]) -> TimeSeries:
    """The series on a calendar without the dates that these terms close for good, if it has gaps there and no zeros."""
    calendar, is_absent = series.calendar, np.isnan(series.data)
    for term in (term for term in terms if isinstance(term, Closed) and term.on and term.end is None):
        has_gaps = is_absent[_on(term.on, series, series.steps, term.calendar)].any()
        if not calendar.dated or not has_gaps or term._hidden(series) or term._span(series)[0] > len(series):
            continue
        # Days are listed, and hours are kept as times of the week.
        by_time = [name for name in term.on if re.search(r"\d\d:\d\d$", name)]
        by_day = [name for name in term.on if name not in by_time]
        per_step = max(int(DAY // calendar.step_length), 1)
        ahead = int(YEARS_AHEAD * YEAR / calendar.step_length) + len(series)
        steps = series.first_step + np.arange(0, ahead + per_step, per_step)
        days = calendar.clock_times(steps[_on(by_day, series, steps, term.calendar)]) // DAY
        days = np.setdiff1d(days, calendar.clock_times(series.steps[~is_absent]) // DAY)
        times = times_of_week(calendar.clock_times(series.steps)[_on(by_time, series, series.steps, None)])
        series = series.closed_on(days, times)
    return series


def closed_where_zero(series: TimeSeries, options: Options, period: int) -> list[Closed]:
    """The terms for the zeros that recur, come before a launch, follow an end, or make a long break."""
    is_zero = series.values == 0
    sales = np.flatnonzero(series.values > 0)
    if not options.closed or not is_zero.any() or len(sales) < FEWEST_SALES or np.nanmin(series.values) < 0:
        return []
    known = np.isfinite(series.values)
    found = _recurring(series, is_zero, known, options, period)
    stretches = list(_long_runs(series, np.flatnonzero(known & ~(found.steps & is_zero))))
    if breaks := [term._closed(series, series.steps) for term in stretches if term.start and term.end]:
        # Their zeros would make those of a holiday look like chance.
        found = _recurring(series, is_zero, known & ~np.any(breaks, axis=0), options, period)
    return found.terms(options) + stretches


def closure_decisions(terms: Sequence[Closed], series: TimeSeries) -> list[Decision]:
    decisions = []
    for term in terms:
        count = sum(map(len, term._hidden(series)))
        zeros = plural(count, "zero")
        if term.on:
            choice = f"closed on {first_few(term.on, 3)}"
            reason = f"The series is zero on these dates far too often for chance: {first_few(term.on, MOST_NAMED)}."
            reason += f" The fit leaves out those {zeros}, and the forecast for such dates is 0."
        elif term.start is None:
            choice = f"launched after {term.end}"
            reason = f"The series begins with {zeros}, far too many for chance, so the fit starts after them."
        elif term.end is None:
            choice = f"ended before {term.start}"
            reason = f"The series ends with {zeros}, far too many for chance. It is taken to have ended."
            reason += " So the forecast is 0."
        else:
            choice = f"closed from {term.start} to {term.end}"
            reason = f"The series has {zeros} in a row, far too many for chance, so the fit leaves them out."
        if not term.on and term.end is None:
            reason += f" {IF_IT_REOPENS}"
        reason += f" If they are ordinary values, give {argument('closed', False)}."
        decisions.append(Decision("closed", choice, reason, {"zeros": count}))
    return decisions


def _on(names: Sequence[str], series: TimeSeries, steps: Ints, holidays: HolidayTable | None) -> np.ndarray:
    return Closed(on=names, calendar=holidays)._closed(series, steps) if names else np.zeros(len(steps), bool)


def _recurring(series: TimeSeries, idle: np.ndarray, known: np.ndarray, options: Options, period: int = 1) -> Recurring:
    """Each kind of date is judged on those that the kinds before it leave, between the first sale and the last."""
    active = np.flatnonzero(known & ~idle)
    judged = known & (active[0] <= np.arange(len(series))) & (np.arange(len(series)) <= active[-1])
    closed = np.zeros(len(series), dtype=bool)
    names: list[str] = []
    for numbers, name_of in places_in_cycles(series, series.steps, period):
        rows = np.flatnonzero(judged & ~closed)
        kinds = {number: numbers == number for number in np.unique(numbers[rows[idle[rows]]]).tolist()}
        for number in _closed_kinds(kinds, len(np.unique(numbers[rows])), idle, judged & ~closed, fewest_turns=2):
            names.append(name_of(number))
            closed |= kinds[number]
    holidays: list[str] = []
    if options.calendar and series.calendar.dated and pace_of(series.calendar) in ("hours", "days"):
        holidays = _closed_holidays(series, options, idle, judged & ~closed)
        closed |= _on(holidays, series, series.steps, options.holidays)
    return Recurring(tuple(names), tuple(holidays), closed)


def _closed_holidays(series: TimeSeries, options: Options, idle: np.ndarray, judged: np.ndarray) -> list[str]:
    """A public holiday that the series has not yet met is closed if most of the others were."""
    table = options.holidays
    days = series.calendar.clock_times(series.steps) // DAY
    kinds = holiday_days(table, days)
    closed = _closed_kinds(kinds, len(kinds), idle, judged, fewest_turns=1)
    public = table.public if table and closed else ()
    met = [each.name in closed for each in public if (kinds[each.name] & judged).any()]
    if met and np.mean(met) >= USUALLY:
        closed += [
            each.name
            for each in public
            if not (kinds[each.name] & judged).any() and max(each.days, default=0) > days[-1]
        ]
    in_place = idle[observed_days(table, closed, days) & judged]
    has_any = any(each.observed for each in public if each.name in closed)
    return [*closed, OBSERVED] if has_any and in_place.sum() >= USUALLY * len(in_place) else closed


def _closed_kinds(
    kinds: Mapping[Kind, np.ndarray], count: int, idle: np.ndarray, judged: np.ndarray, *, fewest_turns: int
) -> list[Kind]:
    """Of `count` kinds of date, those that are idle turn after turn, if chance would not give so many such."""
    always, lately = {}, {}
    is_sale = judged & ~idle
    sales_before = np.cumsum(is_sale) - is_sale
    for kind, dates in kinds.items():
        # A turn is one Sunday, or one January. Those with no sale between them lie in one break, and count once.
        begins = dates & ~np.r_[False, dates[:-1]]
        turns = np.maximum.accumulate(np.where(begins, sales_before, 0))
        seen = np.unique(turns[dates & judged])
        shut = ~np.isin(seen, turns[dates & is_sale])
        if len(seen) >= fewest_turns and shut.all():
            always[kind] = dates
        elif len(seen) >= fewest_turns and shut.mean() >= USUALLY and shut[-1]:
            lately[kind] = dates
        elif len(seen) > LATEST_TURNS and shut[-LATEST_TURNS:].all():
            lately[kind] = dates & (turns > seen[~shut][-1])
    for found in (always | lately, always):
        dates = np.any([np.zeros(len(idle), dtype=bool), *found.values()], axis=0)
        rest = idle[judged & ~dates]
        is_allowed = found.keys() == always.keys() or rest.sum() < SLOW * len(rest)
        if found and is_allowed and _chance(idle[judged & dates], rest) * special.comb(count, len(found)) < BY_CHANCE:
            return [kind for kind in kinds if kind in found]
    return []


def _long_runs(series: TimeSeries, rows: Ints) -> Iterator[Closed]:
    """Of the runs of zeros among these rows: one at either end, and the breaks in between."""
    idle = series.values[rows] == 0
    runs = runs_of(np.flatnonzero(idle))
    inner = [run for run in runs if run.start > 0 and run.stop < len(rows)]
    longest = max(map(len, inner), default=0)
    breaks = _far_longer(inner)
    sales = np.flatnonzero(~idle)
    between = np.arange(sales[0], sales[-1] + 1)
    whole_runs = runs_of(np.flatnonzero(series.values == 0))  # with the closed Sundays at their ends
    for run in [run for run in runs if run not in inner and len(run) > FAR_LONGER * longest] + breaks:
        is_break = run in breaks
        rest = idle[np.setdiff1d(between, run)]
        places = len(rows) if is_break else 1
        if len(run) < SHORTEST_RUN or _chance(idle[run], rest) * places >= BY_CHANCE:
            continue
        first, last = int(rows[run[0]]), int(rows[run[-1]])
        steps = max(last - first + 1, *(len(each) for each in whole_runs if first in each))
        lasts = not series.calendar.dated or steps * series.calendar.step_length >= SHORTEST_BREAK
        if run.start == 0:
            yield Closed(end=series.label(last))
        elif lasts and rest.mean() < SLOW:
            yield Closed(series.label(first), series.label(last) if is_break else None)


def _far_longer(runs: Sequence[range]) -> list[range]:
    """The longest runs, if there are some that are each far longer than all the others."""
    lengths = [*sorted(map(len, runs), reverse=True), 0]
    gaps = [
        longer
        for longer, shorter in itertools.pairwise(lengths)
        if longer >= SHORTEST_RUN and longer > FAR_LONGER * shorter
    ]
    return [run for run in runs if gaps and len(run) >= gaps[-1]]


def _chance(these: np.ndarray, others: np.ndarray) -> float:
    """That so many of the idle dates would fall among these, by Fisher's exact test."""
    total = len(these) + len(others)
    return float(stats.hypergeom.sf(these.sum() - 1, total, these.sum() + others.sum(), len(these)))
