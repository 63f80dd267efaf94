"""A regression with airline-model errors, quick enough to fit many times before any model has been chosen.

As in X-13 and TRAMO, the transform and the events are judged under this model. Its forecasts are those of Holt and
Winters, so it suits a wandering level and a fixed one, a changing season and a fixed one. It only ranks and suggests.

Its AR and MA sides have one degree, so the unknown past is just so many more regressors. The exact likelihood is then
that of least squares on filtered columns.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import signal, special, stats

from boxjenkins.base.caching import cached_property
from boxjenkins.base.least_squares import delayed, interpolated, lengths, rms, rounding_error, span
from boxjenkins.base.numerics import Floats
from boxjenkins.estimation.presample import Presample
from boxjenkins.identification.stepwise import new_part
from boxjenkins.theory.spec import Spec, difference_polynomial, multiply_out

START = (-0.4, -0.7)  # θ and Θ
BOUNDS = ((-0.999, 0.8), (-0.999, 0.0))
ESTIMATION_WINDOW = 1000  # the latest values are enough to estimate two coefficients from
SEASONAL = 0.0015  # a strict level: a seasonal difference costs a cycle, and takes one shift for a season
FAR = 4.0  # times the median distance between changes a season apart; in few years, one shock would hide the season
NEAR_ENOUGH = 2.5  # the tolerance for θ and Θ, which leaves them within about half a standard error
REDUNDANT = 1e-8  # what the other columns may leave of one that repeats them


class _Nuisance(NamedTuple):
    """The filtered columns of the unknown past and the known regressors."""

    basis: Floats  # orthonormal
    to_known: Floats  # from filtered values to the known regressors' coefficients
    log_determinant: float  # of the past's cross-products


@dataclass(frozen=True, eq=False)
class DefaultModel:
    """ARIMA(0,1,1)(0,1,1)[m], or ARIMA(0,1,1) with drift if m is 1.

    Attributes:
        values: The transformed series less its first value, with its gaps bridged.
        known: The regressors whose coefficients are of no interest, bridged alike.
        events: Those whose coefficients are.
    """

    values: Floats
    observed: np.ndarray
    known: Floats
    events: Floats
    m: int
    ma: tuple[float, ...]

    @cached_property
    def polynomials(self) -> tuple[Floats, Floats]:
        return difference_polynomial(1, int(self.m > 1), self.m), multiply_out(self.ma[:1], self.ma[1:], self.m)

    def filtered(self, columns: Floats) -> Floats:
        """The shocks that would produce each column."""
        return signal.lfilter(*self.polynomials, columns, axis=0)

    def traces(self, columns: Floats) -> Floats:
        """Each column's product with the filtered form of a pulse at each date."""
        return self.filtered(columns[::-1])[::-1]

    def bridged(self, columns: Floats) -> Floats:
        """The columns with the same bridges over the gaps as the series, so that these cannot bias a coefficient."""
        if self.observed.all() or not columns.size:
            return columns
        return np.column_stack([interpolated(np.where(self.observed, each, np.nan), self.m) for each in columns.T])

    def innovations(self, columns: Floats) -> Floats:
        """What each column adds to the model's own, after its filter. It is zero if that is next to nothing."""
        return new_part(self.filtered(self.bridged(columns)), self.basis)

    def with_events(self, events: Floats) -> DefaultModel:
        model = replace(self, events=self.bridged(events))
        vars(model)["_start_and_known"] = self._start_and_known  # the same, and the costly part
        return model

    def on(self, values: Floats) -> DefaultModel:
        """The same coefficients and columns on other values."""
        model = replace(self, values=values)
        vars(model).update(_start_and_known=self._start_and_known, _events=self._events)
        return model

    def estimated(self) -> DefaultModel:
        """With θ and Θ estimated from what the regression now leaves."""
        errors = self.values
        if self.events.size:
            errors = errors - self.events @ self.coefficients
        if self.known.size:
            errors = errors - self.known @ (self._start_and_known.to_known @ self.filtered(errors))
        errors = errors[-ESTIMATION_WINDOW:]
        if not rms(errors):
            return self
        spec = Spec(d=1, q=1, D=int(self.m > 1), Q=int(self.m > 1), m=self.m)
        likelihood = Presample(spec, errors / rms(errors), np.empty((len(errors), 0)))
        nothing_held = np.zeros(spec.n_arma, dtype=bool)
        ma = likelihood.best_start(
            np.array(self.ma), nothing_held, NEAR_ENOUGH, bounds=BOUNDS[: spec.n_arma], factr=0.0
        )
        return replace(self, ma=tuple(ma.tolist()))

    @cached_property
    def _start_and_known(self) -> _Nuisance:
        start, r = np.linalg.qr(_start_columns(self.polynomials[1], len(self.values)))
        known, back = _orthonormal(self.filtered(self.known), start)
        return _Nuisance(np.hstack([start, known]), back @ known.T, 2 * float(np.log(np.abs(np.diag(r))).sum()))

    @cached_property
    def _events(self) -> tuple[Floats, Floats]:
        return _orthonormal(self.filtered(self.events), self._start_and_known.basis)

    @cached_property
    def _shocks(self) -> Floats:
        return self.filtered(self.values)

    @cached_property
    def basis(self) -> Floats:
        """An orthonormal basis for all the filtered columns."""
        return np.hstack([self._start_and_known.basis, self._events[0]])

    @cached_property
    def residuals(self) -> Floats:
        return self._shocks - self.basis @ (self.basis.T @ self._shocks)

    @cached_property
    def freedom(self) -> Floats:
        """The share of each value that is left for its residual: 1 less its leverage, and 0 at a gap."""
        return np.where(self.observed & self.active, 1 - np.einsum("ij,ij->i", self.basis, self.basis), 0.0).clip(0)

    @cached_property
    def active(self) -> np.ndarray:
        """All but a constant run at either end, as before a launch, which says nothing of the noise."""
        moves = np.flatnonzero(np.diff(self.values))
        positions = np.arange(len(self.values))
        return (positions >= moves.min(initial=len(positions))) & (positions <= moves.max(initial=0) + 1)

    @cached_property
    def floor(self) -> float:
        """Residuals of this size are rounding error."""
        return 100 * rounding_error(self.values) + 1e-150

    @cached_property
    def df(self) -> int:
        return int(self.observed.sum()) - self.basis.shape[1]

    @cached_property
    def sigma(self) -> float:
        return self.sigma_of(self.residuals, self.df)

    def sigma_of(self, residuals: Floats, df: int) -> float:
        return rms(residuals) * (len(self.values) / max(df * self.active.mean(), 1)) ** 0.5

    @property
    def coefficients(self) -> Floats:
        """Of the events."""
        basis, back = self._events
        return back @ (basis.T @ self._shocks)

    @cached_property
    def t_ratios(self) -> Floats:
        """Of the events."""
        return np.nan_to_num(self.coefficients / np.linalg.norm(self._events[1], axis=1) / self.sigma)

    @property
    def deviance(self) -> float:
        """−2·loglik, up to a constant."""
        return 2 * self.df * math.log(max(rms(self.residuals), 1e-300)) + self._start_and_known.log_determinant


def default_model(values: Floats, known: Floats, events: Floats, m: int) -> DefaultModel:
    """The model for a series that begins and ends with a value, at its starting coefficients."""
    observed = np.isfinite(values)
    if m == 1:
        known = np.column_stack([known, np.arange(len(values))])
    model = DefaultModel(
        values=interpolated(values, m) - values[0],
        observed=observed,
        known=known,
        events=events,
        m=m,
        ma=START[: min(m, 2)],
    )
    return replace(model, known=model.bridged(known), events=model.bridged(events))


def has_season(values: Floats, m: int) -> bool:
    """By the ranks of the changes. One test suits a season that evolves, and the other a steady one in few cycles."""
    change = np.diff(values)
    if m < 2 or len(change) <= m + 3:
        return False
    return _echo(change, m) < SEASONAL or _steadiness(_without_shocks(change, m), m) < SEASONAL


def _echo(values: Floats, m: int) -> float:
    """The p-value of the rank correlation a season apart."""
    pairs = np.array([values[m:], values[:-m]])
    ranks = stats.rankdata(pairs[:, np.isfinite(pairs).all(axis=0)], axis=1)
    return special.ndtr(-np.corrcoef(ranks)[0, 1] * ranks.shape[1] ** 0.5) if ranks.shape[1] > 3 else 1.0


def _steadiness(values: Floats, m: int) -> float:
    """The p-value of Kruskal and Wallis' test between the places in the cycle, in its F form."""
    seen = np.flatnonzero(np.isfinite(values))
    ranks, counts = stats.rankdata(values[seen]) - (len(seen) + 1) / 2, np.bincount(seen % m)
    between, places = (np.bincount(seen % m, ranks) ** 2 / counts.clip(1)).sum(), np.count_nonzero(counts)
    ratio = between / max(places - 1, 1) / max(ranks @ ranks - between, 1e-9) * (len(seen) - places)
    return special.fdtrc(places - 1, len(seen) - places, ratio)


def _without_shocks(values: Floats, m: int) -> Floats:
    """With a gap for each value that is far from those a season before and after it."""
    apart, ends = np.abs(values[m:] - values[:-m]), np.full(m, np.nan)
    usual = np.median(apart[np.isfinite(apart)]) if np.isfinite(apart).any() else 0.0
    return np.where(np.fmin(np.r_[ends, apart], np.r_[apart, ends]) > FAR * usual, np.nan, values) if usual else values


def _start_columns(ma: Floats, n: int) -> Floats:
    """What each unknown value from before the series leaves in the filtered ones."""
    return delayed(signal.lfilter([1.0], ma, np.eye(1, n)[0]), len(ma) - 1)


def _orthonormal(columns: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """An orthonormal basis for what the columns add to another, and the map from its coefficients back to theirs."""
    rest = columns - basis @ (basis.T @ columns)
    return span(rest, sizes=lengths(columns), redundant=REDUNDANT)
