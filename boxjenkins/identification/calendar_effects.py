"""The calendar effects that a series shows, judged under the default model."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.days import pace_of
from boxjenkins.dates.holiday_table import HolidayTable
from boxjenkins.dates.instants import Ints
from boxjenkins.identification import stepwise
from boxjenkins.identification.calendar_candidates import candidate_terms
from boxjenkins.identification.default_model import DefaultModel
from boxjenkins.regressors.calendar_term import CalendarTerm
from boxjenkins.series.timeseries import TimeSeries

LEVEL = 0.06  # the chance of any effect in a series that has none, shared equally among the terms tried
YEARS_AHEAD, MAGNIFIED = 2, 3.0  # in which an effect may be at most so many times as marked as it ever was
OTHER_FORM = 1.0  # in −2·loglik, by which another form of a term must beat the usual one


class CalendarEffects(NamedTuple):
    """The terms with the effects that were kept, each effect's p-value, and the terms as they were tried."""

    terms: tuple[CalendarTerm, ...] = ()
    p_values: Mapping[str, float] = {}
    tried: tuple[CalendarTerm, ...] = ()


def choose_effects(
    series: TimeSeries,
    steps: Ints,
    model: DefaultModel,
    table: HolidayTable | None,
    *,
    taken: Collection[str] = (),
    level: float = LEVEL,
) -> CalendarEffects:
    """`model` is for the values at these steps. `taken` are the names of the columns that the user has given."""

    n, is_monthly = len(steps), model.m > 1 and pace_of(series.calendar) == "months"
    with_ahead = np.r_[steps, steps[-1] + 1 + np.arange(YEARS_AHEAD * model.m if is_monthly else 0)]

    def shown(effects: Mapping[str, Mapping[str, Floats]]) -> dict[str, Floats]:
        """The columns of those effects that the series can show."""
        columns = {name: np.column_stack(list(effect.values())) for name, effect in effects.items()}
        return {name: each[:n] for name, each in columns.items() if not (is_monthly and _is_hidden(each, n, model.m))}

    def score(form: CalendarTerm) -> float:
        return stepwise.score(model, np.hstack([np.empty((n, 0)), *shown(form._effects(series, with_ahead)).values()]))

    def best(forms: Iterable[CalendarTerm]) -> CalendarTerm:
        scores = {form: score(form) for form in forms}
        scores[next(iter(scores))] -= OTHER_FORM
        return min(scores, key=lambda form: round(scores[form], 6))

    def offer(term: CalendarTerm) -> dict[str, Floats]:
        effects = term._candidates(series, with_ahead)
        free = shown({name: effect for name, effect in effects.items() if set(effect).isdisjoint(taken)})
        return {name: columns for name, columns in free.items() if columns[model.observed].any()}

    tried = candidate_terms(series, table, best)
    offers = [offer(term) for term in tried]
    share = level / max(sum(map(bool, offers)), 1)
    candidates = {
        (i, name): stepwise.Effect(columns, share / len(effects))
        for i, effects in enumerate(offers)
        for name, columns in effects.items()
    }
    if not candidates:
        return CalendarEffects(tried=tuple(tried))
    stretches = [[(i, name) for name in names] for i, term in enumerate(tried) for names in term._stretches(series)]
    search = stepwise.Stepwise(model, candidates, stretches)
    kept = search.select()
    needed = [(i, name) for i, term in enumerate(tried) for name in term._needed_with(series, _of(kept, i))]
    if forced := tuple(key for key in needed if key in candidates and key not in kept):
        kept = search.select(forced)
    terms, p_values = list[CalendarTerm](), dict[str, float]()
    for i, term in enumerate(tried):
        if names := [name for name in offers[i] if (i, name) in kept]:
            terms.append(term._chosen(series, names))
            p_values |= dict(zip(terms[-1]._effects(series, steps[:1]), (kept[i, name] for name in names), strict=True))
    return CalendarEffects(tuple(terms), p_values, tuple(tried))


def _of(kept: Iterable[tuple[int, str]], term: int) -> list[str]:
    return [name for i, name in kept if i == term]


def _is_hidden(columns: Floats, n: int, m: int) -> bool:
    """Whether the season all but hides an effect in the first n rows, so that later ones would magnify its error.

    The Lunar New Year's week can fall in February five years running, and then in January.
    """
    usual = np.array([columns[place:n:m].mean(axis=0) for place in range(m)])
    departures = np.abs(columns - usual[np.arange(len(columns)) % m])
    return bool(departures[n:].max() > MAGNIFIED * departures[:n].max())
