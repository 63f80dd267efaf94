"""Public holidays and the user's own dated events, as a term."""

from __future__ import annotations

import dataclasses
import difflib
import itertools
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.days import Pace, Spans, pace_of, spans_of
from boxjenkins.dates.holiday_records import Holiday
from boxjenkins.dates.holiday_table import read_table, restore_table
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, is_number, whole_number
from boxjenkins.regressors.calendar_term import WHOLE_DAY, CalendarTerm, by_hour, check_hours_and_dated, check_names_of
from boxjenkins.regressors.holiday_columns import (
    HolidayColumns,
    Shares,
    bridge_days,
    during,
    earlier_weekend,
    effect_name,
    moves_between_months,
    runs,
    worked_days,
)
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries

FARTHEST = 60  # steps or days before and after
SEEN = 2  # times, for an effect of its own: once could be any other accident of that day
PUBLIC, OWN = "holidays", "events"
BRIDGE, WORKED, EARLIER_WEEKEND = "bridge days", "weekend days worked", "earlier weekend"
OF_THE_WEEK = (BRIDGE, WORKED, EARLIER_WEEKEND)  # effects of the working week, which belong to no one holiday


class Effect(NamedTuple):
    """One holiday at an offset. With no name, all of the group that have no effect of their own there."""

    group: str
    name: str | None
    offset: int


@dataclass(frozen=True, repr=False)
class Holidays(CalendarTerm):
    """A column for each holiday. Those that the series holds only once, or never, share the column "other holidays".

    Args:
        calendar: A country such as "US" or "GB-ENG", an object of the `holidays` package, dates, names with their
            dates, or a list of these.
        before: Each of so many days before has a column too; on weekly data, weeks. On monthly data, one column has
            the share of these days that falls in the month, and only holidays that move between months have their own.
        after: The same for the days after.
        only: The effects to keep, by the names of their columns. "bridge days" and "earlier weekend" are on offer too.
        weekend: The share of its effect that a public holiday has when it falls on a weekend.
        observed: The share that the day off in its place has.
        hours: On data that are finer than daily, an effect has a column for each block of so many hours.
        dated: Whether a week's date is its "first" day or its "last".

    **Countries.** A code gives the national holidays only: "GB" lacks Easter Monday, which "GB-ENG" has. An exchange
    such as "NYSE" works too. An object of the `holidays` package keeps its `observed`, `categories`, `expand` and
    `weekend`, and days that you added to it count as your own events. Names are in English wherever the package has
    them. Outside the years that it knows in full, the fit or the forecast warns. A model keeps the dates, so a saved
    one forecasts alike under any later version of the package; `Model.code` holds only the country.

    **Your own events** are a list of dates, a dict from name to dates or from date to name, a Series of true and false
    by date, or a table of dates and names. Consecutive days are one occurrence. Write several days as
    "2024-07-01/2024-07-21", or in a table with `start` and `end`, or with Prophet's `ds`, `lower_window` and
    `upper_window`. On data finer than daily, a time marks one step, and midnight its day. A forecast past an event's
    last date has a note, and warns once the next is overdue.

    A quarter's date is taken as its start, unless it is after the 15th, or in March, June, September or December.

    >>> Holidays("us", before=1)
    Holidays('US', before=1)
    """

    calendar: Any
    before: int = 0
    after: int = 0
    _: dataclasses.KW_ONLY
    only: Any = None
    weekend: float = 1.0
    observed: float = 1.0
    hours: int = WHOLE_DAY
    dated: str = "first"

    def __post_init__(self) -> None:
        object.__setattr__(self, "calendar", read_table(self.calendar))
        for name in ("before", "after"):
            object.__setattr__(self, name, whole_number(f"{name} in Holidays", getattr(self, name), 0, FARTHEST))
        for name in ("weekend", "observed"):
            if not is_number(share := getattr(self, name)) or not 0 <= share <= 1:
                raise InputError(f"{name} in Holidays is {share!r}. Give a share from 0 to 1.")
            object.__setattr__(self, name, float(share))
        if self.only is not None:
            check_names_of(self, "only", "['Christmas Day', 'other holidays']")
        check_hours_and_dated(self)

    def _settled(self, series: TimeSeries, period: int) -> Term:
        super()._settled(series, period)
        if self.only is None:
            effects = self._offering(series)._effects(series, series.steps)
            shown = [name for name, columns in effects.items() if np.any(list(columns.values()))]
            kept = [name for name in shown if name not in (BRIDGE, EARLIER_WEEKEND)]
            if not kept:
                raise InputError(
                    f"No day of {self!r:.80} falls within the series, {series.span_label(0, len(series) - 1)}, "
                    "so it has no effect to estimate. Give earlier dates too, or leave it out."
                )
            return self._keeping(kept)
        known = self._on_offer(pace_of(series.calendar))
        for name in (name for name in self.only if name not in known):
            near = ", ".join(map(repr, difflib.get_close_matches(name, known, 3, 0)))
            raise InputError(f"Holidays has no effect {name!r:.60}. Raise before or after, or give one such as {near}.")
        labels: dict[Effect, str] = {}
        for name in self.only:  # two names of a renamed holiday are one effect
            labels.setdefault(known[name] if known[name].name else Effect(name, None, 0), name)
        return self._keeping(labels.values())

    def _keeping(self, effects: Iterable[str]) -> Holidays:
        return dataclasses.replace(self, only=tuple(effects))

    def _offering(self, series: TimeSeries, without: Collection[str] = ()) -> Holidays:
        """The term with every effect that this series could show, but for these holidays' own."""
        pace = pace_of(series.calendar)
        on_offer = self._on_offer(pace)
        own = [name for name in self._own_effects(series) if on_offer[name].name not in without]
        shared = [
            effect_name(f"other {group}", k, pace)
            for group in self._groups()
            for k in (self._offsets(pace) if group == PUBLIC and pace != "months" else [0])
        ]
        return self._keeping([*own, *shared, *(name for name in OF_THE_WEEK if name in on_offer and name not in own)])

    def _candidates(self, series: TimeSeries, steps: Ints) -> dict[str, dict[str, Floats]]:
        """The effect that public holidays share is tried for all of them, so each one's own is a departure from it."""
        on_offer = self._on_offer(pace_of(series.calendar))
        shared = [name for name in self.only if on_offer[name][:2] == (PUBLIC, None)]
        effects = self._keeping(self._told_apart(series))._effects(series, steps)
        return effects | self._keeping(shared)._effects(series, steps) if shared else effects

    def _told_apart(self, series: TimeSeries) -> list[str]:
        """The effects, but for the days beside a holiday that have always fallen in its own month."""
        if pace_of(series.calendar) != "months":
            return self.only
        on_offer = self._on_offer("months")
        effects = self._effects(series, series.steps[np.isfinite(series.values)])
        columns = {on_offer[label]: effects[label][label] for label in self.only}
        twins = {
            effect
            for effect, column in columns.items()
            if effect.offset and np.array_equal(column, columns.get(effect._replace(offset=0), ()))
        }
        return [label for label in self.only if on_offer[label] not in twins]

    def _stretches(self, series: TimeSeries) -> list[list[str]]:
        """Every run of days that holds a holiday or touches it."""
        pace, runs_of_days = pace_of(series.calendar), []
        holidays = (*self.calendar.public, *self.calendar.events) if pace == "days" else ()
        for name in dict.fromkeys(name for each in holidays for name in each.names):
            names = [effect_name(name, k, pace) for k in self._offsets(pace)]
            ends = itertools.product(range(self.before + 2), range(self.before - 1, len(names)))
            runs_of_days += [names[first : last + 1] for first, last in ends if 0 <= first < last]
        return runs_of_days

    def _needed_with(self, series: TimeSeries, candidates: Collection[str]) -> list[str]:
        pace = pace_of(series.calendar)
        on_offer = self._on_offer(pace)
        kept = {on_offer[name] for name in candidates}
        needed = []
        if pace != "months" and any(each.group == PUBLIC and not each.offset for each in kept):
            needed.append(f"other {PUBLIC}")  # for a holiday that is new
        if (OWN, None, 0) in kept:  # or the events that were seen often would be taken for like the rare ones
            needed += [name for name in self.only if on_offer[name].group == OWN and not on_offer[name].offset]
        return needed

    def _chosen(self, series: TimeSeries, candidates: Collection[str]) -> Holidays:
        pace = pace_of(series.calendar)
        on_offer = self._on_offer(pace)
        kept = {name: on_offer[name] for name in self.only if name in candidates}
        with_own = {(group, offset) for group, name, offset in kept.values() if name}
        only = [
            label if name or group in OF_THE_WEEK or (group, offset) in with_own else effect_name(group, offset, pace)
            for label, (group, name, offset) in kept.items()
        ]
        offsets = [0, *(each.offset for each in kept.values())]
        return dataclasses.replace(self, only=tuple(only), before=-min(offsets), after=max(offsets))

    def _events_in_use(self, pace: Pace) -> list[Holiday]:
        """The user's events that have an effect, of their own or shared."""
        on_offer = self._on_offer(pace)
        names = {on_offer[label].name for label in self.only if on_offer[label].group == OWN}
        return [each for each in self.calendar.events if names & {each.name, None}]

    def _saved(self, series: TimeSeries) -> dict[str, Any]:
        return super()._saved(series) | {"calendar": self.calendar.saved(series.calendar, series.first_step)}

    @classmethod
    def _restored(cls, **fields: Any) -> Term:
        return cls(restore_table(fields.pop("calendar")), **fields)

    def _column_names(self, series: TimeSeries) -> list[str]:
        names = self.only or self._settled(series, 1).only  # type: ignore[attr-defined]
        effects = self._by_hour(series, series.steps[:1], dict.fromkeys(names, np.zeros(1)))
        return [name for columns in effects.values() for name in columns]

    def _effects(self, series: TimeSeries, steps: Ints) -> dict[str, dict[str, Floats]]:
        pace, (grid, rows) = pace_of(series.calendar), self._grid(series, steps)
        shares = Shares(self.weekend, self.observed, self.calendar.weekend, self.calendar.to_observed)
        groups = {
            group: HolidayColumns(holidays, grid, pace, shares if group == PUBLIC else None)
            for group, holidays in self._groups().items()
        }

        def column(group: str, name: str, offset: int, *, alone: bool) -> Floats:
            times = groups[group].holidays[name].times
            if times and pace == "hours" and not offset:
                return during(times, series.calendar, steps)
            return groups[group].column(name, offset, alone=alone)[rows]

        on_offer, columns = self._on_offer(pace), {}
        alone = {on_offer[label] for label in self.only}
        for label in self.only:
            group, name, offset = on_offer[label]
            if group in OF_THE_WEEK:
                columns[label] = self._of_the_week(group, grid)[rows]
                continue
            names = [name] if name else [each for each in groups[group].days if (group, each, offset) not in alone]
            parts = (column(group, each, offset, alone=bool(name)) for each in names)
            columns[label] = sum(parts, np.zeros(len(steps)))
        return self._by_hour(series, steps, columns)

    def _of_the_week(self, effect: str, grid: Spans) -> Floats:
        weekend = self.calendar.weekend
        if effect == BRIDGE:
            return bridge_days(grid, weekend, self.calendar.public)
        return worked_days(grid, weekend) if effect == WORKED else earlier_weekend(grid, weekend)

    def _by_hour(self, series: TimeSeries, steps: Ints, columns: dict[str, Floats]) -> dict[str, dict[str, Floats]]:
        """An event that has hours of its own is the same at whichever it falls."""
        timed = [each.name for each in self.calendar.events if each.times and each.name in columns]
        return by_hour(series, steps, columns, self.hours) | {name: {name: columns[name]} for name in timed}

    def _groups(self) -> dict[str, tuple[Holiday, ...]]:
        groups = {PUBLIC: self.calendar.public, OWN: self.calendar.events}
        return {group: holidays for group, holidays in groups.items() if holidays}

    def _offsets(self, pace: Pace) -> list[int]:
        if pace == "months":
            return sorted({-self.before, 0, self.after})
        return list(range(-self.before, self.after + 1))

    def _on_offer(self, pace: Pace) -> dict[str, Effect]:
        """By name. Where a user's event is named like a shared effect, it stands."""
        weekend, by_day = self.calendar.weekend, pace in ("hours", "days")
        offered = {
            BRIDGE: by_day and self.calendar.countries,
            WORKED: weekend.worked,
            EARLIER_WEEKEND: by_day and weekend.exceptions,
        }
        effects = {name: Effect(name, None, 0) for name in OF_THE_WEEK if offered[name]}
        for group, holidays in self._groups().items():
            named: dict[str, str | None] = {group: None, f"other {group}": None}
            for label, name in (named | {label: each.name for each in holidays for label in each.names}).items():
                effects |= {effect_name(label, k, pace): Effect(group, name, k) for k in self._offsets(pace)}
        return effects

    def _own_effects(self, series: TimeSeries) -> list[str]:
        """Those of the holidays that the series holds often enough, in the order of the year, as it last knew them."""
        pace, names = pace_of(series.calendar), []
        offsets = self._offsets(pace)
        spans = spans_of(series.calendar, series.steps[np.isfinite(series.values)], dated_last=self.dated == "last")
        for group, holidays in self._groups().items():
            for each in holidays:
                first, last = runs(each.all_days)
                seen = (last >= spans.first[0]) & (first <= spans.last[-1])
                if seen.sum() < (SEEN if len(holidays) > 1 else 1):
                    continue
                own = [0] if pace == "hours" else offsets
                if pace == "months" and group == PUBLIC:  # one that stays in its month is part of the season
                    own = [k for k in own if moves_between_months(Spans(first[seen], last[seen]), k)]
                names += [effect_name(each.name_on(last[seen][-1]), k, pace) for k in own]
        return names

    def _grid(self, series: TimeSeries, steps: Ints) -> tuple[Spans, Ints]:
        """The steps, or their days, with enough on either side for the offsets; and each step's row there."""
        margin = max(self.before, self.after) + 1
        if pace_of(series.calendar) == "hours":
            days = spans_of(series.calendar, steps).first
            grid = np.arange(days.min() - margin, days.max() + margin + 1, dtype=np.int64)
            return Spans(grid, grid), days - grid[0]
        wider = np.arange(steps.min() - margin, steps.max() + margin + 1, dtype=np.int64)
        return spans_of(series.calendar, wider, dated_last=self.dated == "last"), steps - wider[0]
