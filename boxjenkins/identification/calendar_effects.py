"""The calendar effects that a series shows, by stepwise regression under the default model.

The bar controls the rate of false discoveries (Benjamini and Gavrilov, 2009). It is high for the first effect, so that
a series without any gets none, and falls with each one found: where Christmas matters, Thanksgiving probably does.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.least_squares import Regression, regress, rms
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.days import pace_of
from boxjenkins.dates.holiday_table import HolidayTable
from boxjenkins.dates.instants import Ints
from boxjenkins.identification import stepwise
from boxjenkins.identification.calendar_candidates import candidate_terms
from boxjenkins.identification.default_model import DefaultModel
from boxjenkins.identification.stepwise import Contribution
from boxjenkins.regressors.calendar_term import CalendarTerm
from boxjenkins.series.timeseries import TimeSeries

LEVEL = 0.06  # the chance of any effect in a series that has none, shared equally among the terms tried
YEARS_AHEAD, MAGNIFIED = 2, 3.0  # in which an effect may be at most so many times as marked as it ever was
OTHER_FORM = 1.0  # in −2·loglik, by which another form of a term must beat the usual one
LOOSEST = 0.1  # the largest p-value that is ever kept
PER_COLUMN = 2.5  # in −2·loglik, for a choice between forms of one effect: a little over AIC's
PROMISING = 1.5  # an effect is tested only if one of its columns has this t-ratio
BLOCKS_TRIED = 20  # at each step
VALUES_PER_COLUMN, MOST_COLUMNS = 6, 150

Key = tuple[int, str]  # the place of a term among those tried, and the name of one of its effects


class CalendarEffects(NamedTuple):
    """The terms with the effects that were kept, each effect's p-value, and the terms as they were tried."""

    terms: tuple[CalendarTerm, ...] = ()
    p_values: Mapping[str, float] = {}
    tried: tuple[CalendarTerm, ...] = ()


class Effect(NamedTuple):
    """An effect's columns, and the chance that it may have of being the first false discovery."""

    columns: Floats
    level: float


class EffectPool:
    """Each of the `stretches` is a block of single columns that hide each other, and so may enter together."""

    def __init__(self, model: DefaultModel, effects: Mapping[Key, Effect], stretches: Iterable[Sequence[Key]]) -> None:
        self.errors = model.residuals
        self.df = model.df
        self.forced: tuple[Key, ...] = ()
        self._floor = model.floor
        self._levels = {key: each.level for key, each in effects.items()}
        ends = np.cumsum([0, *(each.columns.shape[1] for each in effects.values())])
        self._places = {key: slice(ends[i], ends[i + 1]) for i, key in enumerate(effects)}
        self._columns = model.innovations(np.hstack([each.columns for each in effects.values()]))
        self._blocks = [tuple(keys) for keys in stretches if all(key in effects for key in keys)]
        # Each single column, and then the sum over each block, as weights on the columns.
        members = np.zeros((ends[-1], len(self._blocks)))
        for i, block in enumerate(self._blocks):
            members[[self._places[key].start for key in block], i] = 1.0
        self._weights = np.hstack([np.eye(ends[-1]), members])
        self._squares = np.sum((self._columns.T @ self._columns @ self._weights) * self._weights, axis=0)

    def columns(self, key: Key) -> Floats:
        return self._columns[:, self._places[key]]

    def entrants(self, kept: Sequence[Key], fit: Regression) -> Sequence[Key]:
        room = min(MOST_COLUMNS, self.df // VALUES_PER_COLUMN) - fit.basis.shape[1]
        merits = {}
        for keys, columns in self._promising(kept, fit):
            if max(len(keys), columns.shape[1]) <= room:
                p_value, gain = self.test(stepwise.contribution_of(self, columns, fit))
                # A block is one of many that overlap, and costs a coefficient for each of its columns.
                level = self._levels[keys[0]]
                if p_value < (level / len(keys) if keys[1:] else self._bar(keys[0], len(kept))):
                    merits[keys] = round(gain - PER_COLUMN * len(keys) + 2 * np.log(level), 6)
        return max(merits, key=merits.__getitem__, default=())

    def margin(self, key: Key, kept: Sequence[Key], contribution: Contribution) -> float:
        return np.inf if key in self.forced else self._bar(key, len(kept) - 1) / (self.test(contribution)[0] + 1e-200)

    def test(self, contribution: Contribution) -> tuple[float, float]:
        """The p-value of the F test, and the gain in 2·loglik less the penalty.

        A single column must also pass by White's variance, or one wild Tuesday would make an effect of Tuesdays.
        """
        basis, sizes, residuals, df = contribution
        count = len(sizes)
        if not count or df < 2:
            return 1.0, 0.0
        variance = float(residuals @ residuals) / df + self._floor**2
        gain = (df + count) * np.log1p(sizes @ sizes / variance / df) - PER_COLUMN * count
        if count == 1:
            variance = max(variance, _white_variance(basis[:, 0] ** 2, residuals))
        return float(special.fdtrc(count, df, sizes @ sizes / count / variance)), float(gain)

    def _bar(self, key: Key, found: int) -> float:
        return min(self._levels[key] * (found + 1) ** 1.5, LOOSEST)

    def _promising(self, kept: Sequence[Key], fit: Regression) -> Iterator[tuple[tuple[Key, ...], Floats]]:
        """Each promising effect with its columns, and the strongest blocks, each with the sum of its own."""
        squares = self._squares - np.sum((fit.basis.T @ self._columns @ self._weights) ** 2, axis=0)
        is_new = squares > stepwise.REDUNDANT**2 * self._squares
        strengths = np.where(is_new, (fit.residuals @ self._columns @ self._weights) ** 2 / squares, 0.0)
        of_columns, of_blocks = np.split(strengths, [self._columns.shape[1]])
        is_promising = of_columns > PROMISING**2 * (fit.residuals @ fit.residuals) / (self.df - fit.basis.shape[1])
        for key, place in self._places.items():
            if key not in kept and is_promising[place].any():
                yield (key,), self.columns(key)
        for i in np.argsort(-of_blocks, kind="stable")[:BLOCKS_TRIED]:
            if of_blocks[i] and (keys := tuple(key for key in self._blocks[i] if key not in kept)):
                yield keys, np.sum([self.columns(key)[:, :1] for key in keys], axis=0)


def _white_variance(leverage: Floats, residuals: Floats) -> float:
    return float(leverage @ (residuals**2 / np.maximum(1 - leverage, 0.05)))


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
        """−2·loglik with its columns, up to a constant, plus their penalty."""
        columns = np.hstack([np.empty((n, 0)), *shown(form._effects(series, with_ahead)).values()])
        fit = regress(model.residuals, model.innovations(columns), redundant=stepwise.REDUNDANT)
        return float(2 * model.df * np.log(rms(fit.residuals) + model.floor) + PER_COLUMN * fit.basis.shape[1])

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
        (i, name): Effect(columns, share / len(effects))
        for i, effects in enumerate(offers)
        for name, columns in effects.items()
    }
    if not candidates:
        return CalendarEffects(tried=tuple(tried))
    stretches = [[(i, name) for name in names] for i, term in enumerate(tried) for names in term._stretches(series)]
    pool = EffectPool(model, candidates, stretches)
    kept = stepwise.select(pool)
    needed = [(i, name) for i, term in enumerate(tried) for name in term._needed_with(series, _of(kept, i))]
    if forced := tuple(key for key in needed if key in candidates and key not in kept):
        pool.forced = forced
        kept = stepwise.select(pool, forced)
    terms, p_values = list[CalendarTerm](), dict[str, float]()
    for i, term in enumerate(tried):
        if names := [name for name in offers[i] if (i, name) in kept]:
            terms.append(term._chosen(series, names))
            p_values |= dict(
                zip(terms[-1]._effects(series, steps[:1]), (pool.test(kept[i, name])[0] for name in names), strict=True)
            )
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
