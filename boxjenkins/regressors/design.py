"""The regression part of a model: the user's columns and the terms, as one matrix for any stretch of time."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.limits import MAX_REGRESSORS
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.dates.alignment import list_steps
from boxjenkins.errors import InputError, warn
from boxjenkins.regressors.collinearity import redundant
from boxjenkins.regressors.exog import Matched, Variable, learn, match, names_of, read
from boxjenkins.regressors.seasons import SeasonalDummies
from boxjenkins.regressors.term import Term, as_terms
from boxjenkins.series.timeseries import TimeSeries

_COEFFICIENT = re.compile(r"s?(ar|ma)[1-9]\d*|mean|drift|sigma2")
_MATCHING = {
    "by date": "Each row of exog goes with the value of the same date.",
    "by index": "Each row of exog goes with the value that has the same index label.",
    "by row": "exog has no dates and as many rows as y, so each row goes with the same row of y as it was given.",
}


@dataclass(frozen=True, eq=False)
class Design:
    """The regressors of one series.

    Attributes:
        names: The columns that are kept, the user's first.
        terms: The terms, with their defaults filled in.
        variables: The user's columns, kept or not, and their categories.
        values: One row a step and one column a variable, with NaN for gaps.
        origin: The calendar's step at which the terms' time is 1.
    """

    names: tuple[str, ...] = ()
    terms: tuple[Term, ...] = ()
    variables: tuple[Variable, ...] = ()
    values: Floats = field(default_factory=lambda: np.empty((0, 0)), repr=False)
    origin: int = 0

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @property
    def exog_names(self) -> tuple[str, ...]:
        """The user's columns that a forecast needs."""
        return tuple(self.variables[j].name for j in self._needed())

    def matrix(self, series: TimeSeries) -> Floats:
        """The kept columns at each step of the series, finite even at its gaps."""
        return self._assemble(series, 0, len(series), self.values)

    def future(self, series: TimeSeries, h: int, exog: Any) -> Floats:
        """The kept columns at the h steps after the series."""
        start, stop = len(series), len(series) + h
        return self._assemble(series, start, stop, self._read(series, exog, start, stop))

    def append(self, series: TimeSeries, exog: Any) -> Design:
        """The design for the series after new values were appended to it, given exog for those."""
        if not self.variables:
            self._read(series, exog, len(series), len(series))
            return self
        return replace(self, values=np.vstack((self.values, self._read(series, exog, len(self.values), len(series)))))

    def window(self, start: int, stop: int) -> Design:
        """The design for the same window of the series. Terms keep their origin."""
        return replace(self, values=self.values[start:stop])

    def with_terms(self, series: TimeSeries, more_terms: Any, period: int = 1) -> Design:
        """The design with more terms. A column that an earlier term already has, by name or frequency, is left out."""
        design = self if self.terms else replace(self, origin=self.origin if self.variables else series.first_step)
        for term in as_terms(more_terms):
            term = term._settled(series, period)
            taken = {name for earlier in design.terms for name in design._names_of(earlier, series)}
            names = [name for name in design._names_of(term, series) if name not in taken]
            _check_names([name for variable in self.variables for name in variable.columns] + names)
            frequencies = term._frequencies()
            names = [name for name in names if name not in frequencies or not design._has_wave(frequencies[name])]
            if names:
                design = replace(design, names=(*design.names, *names), terms=(*design.terms, term))
            _check_count(len(design.names))
        return design

    def independent(
        self,
        series: TimeSeries,
        d: int,
        D: int,
        m: int,
        constant: bool,
        quiet: bool = False,
        held: Collection[str] = (),
    ) -> tuple[Design, tuple[Decision, ...]]:
        """The design without the columns whose effect a model with these differences could not tell apart.

        A column whose effect is `held` at a known value, such as a future step, stays.
        """
        if not self.names:
            return self, ()
        if any(name in held for name in self.names):
            free = replace(self, names=tuple(name for name in self.names if name not in held))
            free, dropped = free.independent(series, d, D, m, constant, quiet)
            return replace(
                self, names=tuple(name for name in self.names if name in held or name in free.names)
            ), dropped
        times = np.flatnonzero(~np.isnan(series.values))
        matrix = self.matrix(series)[times]
        if not len(times):
            matrix, times = np.zeros((1, len(self.names))), np.zeros(1, dtype=np.int64)
        found = numerical(redundant)(matrix, times, d, D, m, constant)
        groups: dict[str, list[str]] = {}
        for j, causes in found.items():
            why = _why_dropped(matrix[:, j], [self.names[i] for i in causes], d, D, constant)
            groups.setdefault(why, []).append(self.names[j])
        decisions = []
        for why, names in groups.items():
            listed = ", ".join(names)
            subject = (
                f"The regressor {listed} is dropped: it"
                if len(names) == 1
                else f"The regressors {listed} are dropped: each"
            )
            reason = f"{subject} {why}, so its effect cannot be estimated."
            decisions.append(Decision("regressors", f"{listed} dropped", reason, {"columns": listed, "d": d, "D": D}))
            if not quiet:
                warn(reason)
        kept = tuple(name for j, name in enumerate(self.names) if j not in found)
        terms = tuple(term for term in self.terms if not found or set(self._names_of(term, series)) & set(kept))
        return replace(self, names=kept, terms=terms), tuple(decisions)

    def _needed(self) -> list[int]:
        kept = set(self.names)
        return [j for j, variable in enumerate(self.variables) if not kept.isdisjoint(variable.columns)]

    def _names_of(self, term: Term, series: TimeSeries) -> list[str]:
        return list(term._columns(series, self.origin, np.empty(0, dtype=np.int64)))

    def _has_wave(self, frequency: float) -> bool:
        """Whether a Fourier term has this frequency already, or seasonal dummies span it."""
        periods = [term.period for term in self.terms if isinstance(term, SeasonalDummies) and term.period]
        known = [other for term in self.terms for other in term._frequencies().values()]
        return any(math.isclose(frequency, f) for f in known + [round(frequency * m) / m for m in periods])

    def _assemble(self, series: TimeSeries, start: int, stop: int, values: Floats) -> Floats:
        if not self.names:
            return np.empty((stop - start, 0))
        columns: dict[str, Floats] = {}
        for term in reversed(self.terms):  # where two terms share a name, the earlier one's column stands
            columns |= term._columns(series, self.origin, np.arange(start, stop) + series.first_step)
        for j in self._needed():
            columns |= self.variables[j].encode(values[:, j])
        return np.column_stack([columns[name] for name in self.names])

    def _read(self, series: TimeSeries, exog: Any, start: int, stop: int) -> Floats:
        """The variables at positions past those that the design holds. Those not in use stay NaN."""
        if exog is not None and not self.variables:
            raise InputError("exog was given, but the model was fitted without it. Leave it out, or refit with exog.")
        values, needed = np.full((stop - start, len(self.variables)), np.nan), self._needed()
        if not needed:
            return values
        if exog is None and start < len(series) and np.isnan(series.values[start:]).all():
            return values
        steps = np.arange(start, stop) + series.first_step
        if exog is None:
            wanted = f"{', '.join(self.exog_names)} for {list_steps(series.calendar, steps)}"
            raise InputError(f"The model has regressors, so it needs exog: the values of {wanted}.")
        matched = match(series, exog, start, stop, self.exog_names)
        columns = self._pick(matched)
        if columns is None:
            has = ", ".join(name for name in matched.table.names if name) or f"{len(matched.table.names)} without names"
            raise InputError(
                f"exog needs the columns {', '.join(self.exog_names)} for {list_steps(series.calendar, steps)}, "
                f"but has {has}. Give a DataFrame or a dict with those names."
            )
        values[:, needed] = read(series, matched, [self.variables[j] for j in needed], columns, start)
        return values

    def _pick(self, matched: Matched) -> list[Any] | None:
        """The needed columns, by name. Columns without names do only if the fit's had none, or there is just one."""
        table, wanted = matched.table, self.exog_names
        names = names_of(table)
        if not any(table.names):
            if len(names) == len(wanted) == 1:
                return table.columns
            if names != [variable.name for variable in self.variables]:
                return None
        if any(names.count(name) != 1 for name in wanted):
            return None
        return [table.columns[names.index(name)] for name in wanted]


def make_design(series: TimeSeries, exog: Any, terms: Any, period: int) -> tuple[Design, tuple[Decision, ...]]:
    """Check a user's regressors and terms against the series. `period` is the default for SeasonalDummies."""
    if exog is None and not as_terms(terms):
        return Design(), ()
    design, decisions = Design(origin=series.first_step), []
    if exog is not None:
        matched = match(series, exog, 0, len(series))
        table = matched.table
        _check_count(len(table.columns))
        _check_names(names_of(table))
        rows = matched.rows[(matched.rows >= 0) & ~np.isnan(series.values)]
        variables = tuple(
            learn(name, column, rows) for name, column in zip(names_of(table), table.columns, strict=True)
        )
        names = tuple(name for variable in variables for name in variable.columns)
        _check_count(len(names), max(variables, key=lambda variable: len(variable.columns), default=None))
        _check_names(list(names))
        values = read(series, matched, variables, table.columns, 0)
        design = replace(design, names=names, variables=variables, values=values)
        decisions = _exog_decisions(variables, matched.how)
    return design.with_terms(series, terms, period), tuple(decisions)


def _exog_decisions(variables: tuple[Variable, ...], how: str) -> list[Decision]:
    columns = ", ".join(variable.name for variable in variables)
    decisions = [Decision("regressors", f"exog matched {how}", _MATCHING[how], {"columns": columns})] if columns else []
    for variable in variables:
        if variable.levels and len(variable.levels) > 1:
            reason = f"{variable.name} holds categories. Each has its own effect, measured from {variable.levels[0]!r}."
            decisions.append(
                Decision("regressors", f"{variable.name} as dummies", reason, {"levels": len(variable.levels)})
            )
    return decisions


def _check_names(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1 or _COEFFICIENT.fullmatch(name):
            other = "another regressor or term" if count > 1 else "one of the model's own coefficients"
            raise InputError(f"The regressor {name!r} has the same name as {other}. Rename that column of exog.")


def _check_count(count: int, widest: Variable | None = None) -> None:
    if count > MAX_REGRESSORS:
        cause = f" {widest.name!r} alone has {len(widest.levels):,} categories." if widest and widest.levels else ""
        raise InputError(
            f"The regressors make {count:,} columns, past the limit of {MAX_REGRESSORS}.{cause} "
            "Give fewer columns, categories or harmonics, with one row a date."
        )


def _why_dropped(column: Floats, causes: list[str], d: int, D: int, constant: bool) -> str:
    if not column.any():
        return "is zero wherever the series has a value"
    differences = f"differencing (d = {d}, D = {D})"
    if causes:
        more = f" and {len(causes) - 5} more" if len(causes) > 5 else ""
        return f"is collinear with {', '.join(causes[:5])}{more}" + (f" after {differences}" if d + D else "")
    if not d + D or np.ptp(column) == 0:
        return "is constant" + ("" if d + D else ", like the mean")
    return f"is removed by {differences}" + (" or repeats the drift" if constant else "")
