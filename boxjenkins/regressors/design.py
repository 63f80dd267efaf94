"""The regression part of a model: its regressors, as one matrix for any stretch of time."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import argument
from boxjenkins.base.wording import plural
from boxjenkins.dates.days import cycle_name
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, warn
from boxjenkins.regressors.collinearity import redundant
from boxjenkins.regressors.exog import read_dropped, read_inputs, read_later
from boxjenkins.regressors.inputs import Input, check_count, check_names, with_lags
from boxjenkins.regressors.late_inputs import after_update, check_published, needed_late, with_published
from boxjenkins.regressors.reasons import dropped_decisions, input_decisions, lag_decisions
from boxjenkins.regressors.regressor import Group, Regressor
from boxjenkins.regressors.term import Term, as_terms, excluding
from boxjenkins.regressors.transfer import Lags
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.theory.spec import Spec


@dataclass(frozen=True, eq=False)
class Design:
    """The regressors of one series. It serves any window of that series as it is.

    Attributes:
        names: The columns that are in use.
        regressors: The user's columns, in use or not, and then the terms with their defaults filled in.
        origin: The calendar's step at which the terms' time is 1.
        found: The events that a search found, as against those that the user named.
    """

    names: tuple[str, ...] = ()
    regressors: tuple[Regressor, ...] = ()
    origin: int = 0
    found: tuple[Term, ...] = ()

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(each for each in self.regressors if isinstance(each, Term))

    @property
    def inputs(self) -> tuple[Input, ...]:
        return tuple(each for each in self.regressors if isinstance(each, Input))

    @property
    def needed_inputs(self) -> tuple[Input, ...]:
        """The user's columns that a forecast needs."""
        return tuple(each for each in self.inputs if not set(each.columns).isdisjoint(self.names))

    @property
    def dropped_inputs(self) -> tuple[Input, ...]:
        """Those whose effect could not be estimated, as against those that were left out."""
        return tuple(each for each in self.inputs if each.columns and each not in self.needed_inputs)

    def inputs_ahead(self, h: int) -> tuple[Input, ...]:
        """Those whose future or late values a forecast of h steps needs: all but those with so long a delay."""
        return tuple(each for each in self.needed_inputs if each.response.lags[0] < h + len(each.late))

    @property
    def exog_names(self) -> tuple[str, ...]:
        return tuple(each._name for each in self.needed_inputs)

    @property
    def lags(self) -> Lags:
        """The form of each input that does not act at once and alone."""
        return tuple((each.name, each.response.form) for each in self.inputs if each.response.form != (0,))

    @property
    def deltas(self) -> dict[str, float]:
        """The denominators' coefficients that are in use, by name."""
        pairs = (
            zip(each.response.delta_names(each.base_columns[0]), each.response.delta, strict=True)
            for each in self.inputs
        )
        return {name: delta for pair in pairs for name, delta in pair if name in self.names}

    def seen(self, series: TimeSeries) -> TimeSeries:
        """The series without the stretches that are excluded, and the first rows that a lag leaves without a value."""
        return excluding(series, (*self.needed_inputs, *self.terms))

    def closed(self, series: TimeSeries, positions: Ints) -> np.ndarray:
        """The positions at which the value is 0, since the business is not open.

        Within the series, a sale shows that it was open. A date that the calendar leaves out has no value, as a share
        has no price on a holiday.
        """
        closed = np.zeros(len(positions), dtype=bool)
        for term in self.terms:
            closed |= term._closed(series, positions + series.first_step)
        within = positions < len(series)
        data = series.data[positions[within]]
        is_left_out = np.isnan(data) & series.calendar.is_closed(positions[within] + series.first_step)
        closed[within] &= ~(np.abs(data) > 0) & ~is_left_out
        return closed

    def has(self, group: Group) -> bool:
        return any(each._group == group for each in self.regressors)

    def names_in(self, group: Group, series: TimeSeries) -> list[str]:
        """The columns in use that belong to a group."""
        names = {name for each in self.regressors if each._group == group for name in each._column_names(series)}
        return [name for name in self.names if name in names]

    def in_words(self, series: TimeSeries) -> list[str]:
        """Such as ["2 regressors", "a yearly cycle", "calendar effects", "3 event terms"]."""
        phrases, trend = [], self.names_in("trend", series)
        if trend == ["trend"]:
            phrases.append("trend")
        lagged = [each for each in self.needed_inputs if each.is_lagged]
        plain = set(self.names_in("inputs", series)).difference(*(each.columns for each in lagged))
        if count := len(plain) + (len(trend) if trend != ["trend"] else 0):
            phrases.append(plural(count, "regressor"))
        if lagged:
            phrases.append(plural(len(lagged), "lagged input"))
        cycles = (term._cycle for term in self.terms if term._group == "long cycles" and term._cycle)
        phrases += dict.fromkeys(cycle_name(series.calendar, cycle) for cycle in cycles)
        if self.names_in("calendar", series):
            phrases.append("calendar effects")
        if events := self.names_in("events", series):
            phrases.append(plural(len(events), "event term"))
        return phrases

    def matrix(self, series: TimeSeries, positions: range | None = None) -> Floats:
        """The columns in use at these positions, by default the series' own. They are finite even at its gaps."""
        positions = range(len(series)) if positions is None else positions
        if not self.names:
            return np.empty((len(positions), 0))
        steps = np.arange(positions.start, positions.stop) + series.first_step
        columns: dict[str, Floats] = {}
        for each in reversed(self.regressors):  # where two share a name, the earlier one's column stands
            columns |= each._columns(series, self.origin, steps)
        return np.column_stack([columns[name] for name in self.names])

    def missing(self, series: TimeSeries, positions: range) -> np.ndarray:
        """The positions at which the values of a regressor in use are unknown."""
        steps = np.arange(positions.start, positions.stop) + series.first_step
        unknown = np.zeros(len(steps), dtype=bool)
        for each in (*self.needed_inputs, *self.terms):
            unknown |= each._missing(steps)
        return unknown

    def matrix_ahead(self, series: TimeSeries, h: int) -> Floats:
        """The columns in use on the next h open dates, once `with_exog` has read the user's values for them."""
        n, positions = len(series), series.future_positions(h)
        inputs = replace(self, names=tuple(self.names_in("inputs", series)), regressors=self.inputs)
        terms = replace(
            self, names=tuple(name for name in self.names if name not in inputs.names), regressors=self.terms
        )
        matrix, is_input = np.empty((h, len(self.names))), np.isin(self.names, inputs.names)
        matrix[:, is_input] = inputs.matrix(series, range(n, n + h))
        matrix[:, ~is_input] = terms.matrix(series, range(n, int(positions.max()) + 1))[positions - n]
        return matrix

    def with_exog(self, series: TimeSeries, exog: Any, positions: range) -> Design:
        """The design with the user's values for later positions. Those that are not in use may be unknown."""
        if exog is not None and not self.inputs:
            raise InputError("exog was given, but the model was fitted without it. Leave it out, or refit with exog.")
        is_future = positions.start >= len(series)
        needed = [each for each in self.needed_inputs if not is_future or each.response.lags[0] < len(positions)]
        design = self.with_values(with_published(each, series, exog, self.inputs) for each in self.needed_inputs)
        for each in design.needed_inputs if is_future else ():
            check_published(
                each, needed_late(each, series, len(positions)), series, f", or {argument('exog', 'forecast')}"
            )
        given = read_later(series, exog, positions, self.inputs, needed)
        design = design.continued(series.first_step + positions.start, len(positions), given, is_future=is_future)
        if not is_future:
            design = design.with_values(after_update(self.needed_inputs, design.needed_inputs, series))
        dropped = () if exog is None or not positions else self.dropped_inputs
        read = (read_dropped(series, exog, positions, self.inputs, each) for each in dropped)
        return design.with_values(filter(None, read))

    def with_values(self, inputs: Iterable[Input]) -> Design:
        """The design with these in place of its inputs of the same names."""
        named = {each.name: each for each in inputs}
        return replace(self, regressors=(*(named.get(each.name, each) for each in self.inputs), *self.terms))

    def continued(self, step: int, count: int, values: Mapping[str, Floats], *, is_future: bool = True) -> Design:
        """The design with so many values of the inputs from this step on. A delay makes the last future ones idle."""
        inputs = []
        for each in self.inputs:
            later = values.get(each.name, np.empty(0))
            idle = np.nan
            if is_future and each in self.needed_inputs:
                idle = later[-1] if len(later) else each.unbroken[step - 1 - each.first_step]
            inputs.append(each.continued(step, np.r_[later, np.full(count - len(later), idle)]))
        return replace(self, regressors=(*inputs, *self.terms))

    def with_dropped_back(self, series: TimeSeries, spec: Spec, held: Collection[str]) -> Design:
        """The design with the dropped inputs whose effects this series can show."""
        steps = series.steps[np.isfinite(series.values)]
        names = [name for each in self.dropped_inputs if not each._missing(steps).any() for name in each.columns]
        wider = replace(self, names=(*self.names, *names))
        return wider.independent(series, spec, quiet=True, held=held)[0] if names else self

    def with_values_of(self, other: Design) -> Design:
        """The design with the values that another, which reaches further, holds for the user's columns."""
        theirs = {each.name: each for each in other.inputs}
        theirs |= {each.name: theirs[each.name].with_levels(each.levels) for each in self.needed_inputs}
        inputs = (replace(theirs[each.name], response=each.response) for each in self.inputs)
        return replace(self, regressors=(*inputs, *self.terms))

    def with_inputs(self, inputs: Iterable[Input]) -> Design:
        """The design with the same inputs in another form. A column that was dropped stays so."""
        inputs, old = tuple(inputs), {name for each in self.inputs for name in each.columns}
        names = [name for each in inputs for name in each.columns if name in self.names or name not in old]
        others = [name for name in self.names if name not in old]
        return replace(self, names=(*names, *others), regressors=(*inputs, *self.terms))

    def with_terms(self, series: TimeSeries, more_terms: Any, period: int = 1) -> Design:
        """The design with more terms. A column that an earlier term already has, by name or frequency, is left out."""
        design = self if self.regressors else replace(self, origin=series.first_step)
        taken = {name for term in self.terms for name in term._column_names(series)}
        for term in as_terms(more_terms):
            term = term._settled(series, period)
            names = [name for name in term._column_names(series) if name not in taken]
            check_names([name for each in self.inputs for name in each.columns] + names)
            waves = term._frequencies()
            repeated = {name for name in waves if any(earlier._spans(waves[name]) for earlier in design.terms)}
            kept = [name for name in names if name not in repeated]
            if kept or (term._hides and term not in design.terms):
                design = replace(design, names=(*design.names, *kept), regressors=(*design.regressors, term))
                taken.update(names)
            check_count(len(design.names))
        return design

    def with_found(self, series: TimeSeries, events: Iterable[Term]) -> Design:
        """The design with these events in place of any that were found before."""
        named = replace(self, regressors=tuple(each for each in self.regressors if each not in self.found))
        columns = {name for each in named.regressors for name in each._column_names(series)}
        design = named.keeping(series, columns).with_terms(series, list(events))
        return replace(design, found=design.terms[len(named.terms) :])

    def known_from(self, series: TimeSeries, held: Collection[str] = ()) -> Design:
        """The design as it could have been drawn up from this part of the series. `held` columns stay as they are."""
        regressors = tuple(
            each._known_from(series) if set(held).isdisjoint(each._column_names(series)) else each
            for each in self.regressors
        )
        known = {name for each in regressors for name in each._column_names(series)}
        return replace(self, names=tuple(name for name in self.names if name in known), regressors=regressors)

    def keeping(self, series: TimeSeries, names: Collection[str]) -> Design:
        """The design with these columns alone. A term that is left without any goes."""
        terms = [term for term in self.terms if term._hides or set(term._column_names(series)) & set(names)]
        kept = tuple(name for name in self.names if name in names)
        found = tuple(term for term in self.found if term in terms)
        return replace(self, names=kept, regressors=(*self.inputs, *terms), found=found)

    def independent(
        self, series: TimeSeries, spec: Spec, *, quiet: bool = False, held: Collection[str] = ()
    ) -> tuple[Design, tuple[Decision, ...]]:
        """The design without the columns whose effect a model with these differences could not tell apart.

        A column whose effect is `held` at a known value, such as a future step, stays.
        """
        free = tuple(name for name in self.names if name not in held)
        if not free:
            return self, ()
        times = np.flatnonzero(~np.isnan(series.values))
        matrix = replace(self, names=free).matrix(series)[times]
        if not len(times):
            matrix, times = np.zeros((1, len(free))), np.zeros(1, dtype=np.int64)
        lagged = [each for each in self.inputs if each.is_lagged]  # their lags may be alike, since only the sum is told
        groups = {
            name: each._group for each in self.regressors if each not in lagged for name in each._column_names(series)
        }
        causes = redundant(matrix, times, spec, [groups.get(name) for name in free])
        if not causes:
            return self, ()
        decisions = dropped_decisions(free, matrix, causes, spec)
        if not quiet:
            for decision in decisions:
                warn(decision.reason)
        return self.keeping(series, set(self.names) - {free[j] for j in causes}), decisions


def make_design(
    series: TimeSeries, exog: Any, terms: Any, period: int, lags: Lags = ()
) -> tuple[Design, tuple[Decision, ...]]:
    """Check a user's regressors and terms against the series. `period` is the default for SeasonalDummies."""
    if exog is None and not as_terms(terms) and not lags:
        return Design(), ()
    inputs, how = ((), "") if exog is None else read_inputs(series, exog, with_earlier=bool(lags))
    inputs = with_lags(inputs, lags, series)
    design = Design(tuple(name for each in inputs for name in each.columns), inputs, series.first_step)
    return design.with_terms(series, terms, period), (*input_decisions(inputs, how), *lag_decisions(inputs, series))
