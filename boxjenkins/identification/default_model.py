"""A regression with airline-model errors, quick enough to fit many times before any model has been chosen.

As in X-13 and TRAMO, the transform and the events are judged under this model. Its forecasts are those of Holt and
Winters, so it suits a wandering level and a fixed one, a changing season and a fixed one. It only ranks and suggests.

Its AR and MA sides have one degree, so the unknown past is just so many more regressors. The exact likelihood is then
that of least squares on filtered columns.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, signal, stats

from boxjenkins.base.caching import cached_property
from boxjenkins.base.least_squares import interpolated, rms
from boxjenkins.base.numerics import Floats
from boxjenkins.theory.spec import difference_polynomial, multiply_out

START = (-0.4, -0.7)  # θ and Θ
BOUNDS = ((-0.999, 0.8), (-0.999, 0.0))
ESTIMATION_WINDOW = 1000  # the latest values are enough to estimate two coefficients from
# A seasonal difference costs a cycle of values, and takes one change of level for a season. So it needs the ranks of
# the changes, which no shock can sway, to be correlated a season apart by this many standard errors.
SEASONAL = 3.0
REDUNDANT = 1e-8  # what the other columns may leave of one that repeats them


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
        return _polynomials(self.ma, self.m)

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
        if self.known.size or self.events.size:
            errors = errors - self.events @ self.coefficients
            errors = errors - self.known @ self._known_coefficients(errors)
        errors = errors[-ESTIMATION_WINDOW:]
        if not rms(errors):
            return self
        errors, scale = errors / rms(errors), len(errors) ** 0.5
        found = optimize.minimize(
            lambda ma: _deviance(errors, ma, self.m) / len(errors),
            self.ma,
            method="L-BFGS-B",
            bounds=BOUNDS[: len(self.ma)],
            options={"ftol": 0.0, "gtol": 0.5 / scale, "eps": 1e-5, "maxfun": 45},
        )
        return replace(self, ma=tuple(found.x)) if np.isfinite(found.fun) else self

    @cached_property
    def _start_and_known(self) -> tuple[Floats, float]:
        """An orthonormal basis for the unknown past and the known regressors, and the former's log-determinant."""
        start, r = np.linalg.qr(_start_columns(self.polynomials[1], len(self.values)))
        known = _orthonormal(self.filtered(self.known), start)[0]
        return np.hstack([start, known]), 2 * float(np.log(np.abs(np.diag(r))).sum())

    @cached_property
    def _events(self) -> tuple[Floats, Floats]:
        return _orthonormal(self.filtered(self.events), self._start_and_known[0])

    def _known_coefficients(self, values: Floats) -> Floats:
        start = self._start_and_known[0][:, : len(self.polynomials[1]) - 1]
        basis, back = _orthonormal(self.filtered(self.known), start)
        return back @ (basis.T @ self.filtered(values))

    @cached_property
    def basis(self) -> Floats:
        """An orthonormal basis for all the filtered columns."""
        return np.hstack([self._start_and_known[0], self._events[0]])

    @cached_property
    def residuals(self) -> Floats:
        shocks = self.filtered(self.values)
        return shocks - self.basis @ (self.basis.T @ shocks)

    @cached_property
    def freedom(self) -> Floats:
        """The share of each value that is left for its residual: 1 less its leverage, and 0 at a gap."""
        return np.where(self.observed & self.active, 1 - np.sum(self.basis**2, axis=1), 0.0).clip(0)

    @cached_property
    def active(self) -> np.ndarray:
        """All but a constant run at either end, as before a launch, which says nothing of the noise."""
        moves = np.flatnonzero(np.diff(self.values))
        positions = np.arange(len(self.values))
        return (positions >= moves.min(initial=len(positions))) & (positions <= moves.max(initial=0) + 1)

    @property
    def df(self) -> int:
        return int(self.observed.sum()) - self.basis.shape[1]

    @property
    def sigma(self) -> float:
        return rms(self.residuals) * (len(self.values) / max(self.df * self.active.mean(), 1)) ** 0.5

    @property
    def coefficients(self) -> Floats:
        """Of the events."""
        basis, back = self._events
        return back @ (basis.T @ self.filtered(self.values))

    @property
    def t_ratios(self) -> Floats:
        """Of the events."""
        return np.nan_to_num(self.coefficients / np.linalg.norm(self._events[1], axis=1) / self.sigma)

    @property
    def deviance(self) -> float:
        """−2·loglik, up to a constant."""
        return 2 * self.df * math.log(max(rms(self.residuals), 1e-300)) + self._start_and_known[1]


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
    change = np.diff(values)
    if m < 2 or len(change) <= m:
        return False
    pairs = np.array([change[m:], change[:-m]])
    ranks = stats.rankdata(pairs[:, np.isfinite(pairs).all(axis=0)], axis=1)
    return ranks.shape[1] > 3 and bool(np.corrcoef(ranks)[0, 1] * ranks.shape[1] ** 0.5 > SEASONAL)


def _polynomials(ma: Sequence[float], m: int) -> tuple[Floats, Floats]:
    return difference_polynomial(1, int(m > 1), m), multiply_out(ma[:1], ma[1:], m)


def _start_columns(ma: Floats, n: int) -> Floats:
    """What each unknown value from before the series leaves in the filtered ones."""
    count = len(ma) - 1
    response = signal.lfilter([1.0], ma, signal.unit_impulse(n + count - 1, count - 1))
    return np.lib.stride_tricks.sliding_window_view(response, count)


def _deviance(errors: Floats, ma: Floats, m: int) -> float:
    differences, polynomial = _polynomials(list(ma), m)
    columns = np.column_stack(
        [_start_columns(polynomial, len(errors)), signal.lfilter(differences, polynomial, errors)]
    )
    logs = 2 * np.log(np.abs(np.diag(np.linalg.qr(columns, mode="r"))) + 1e-150)
    return float((len(errors) - len(logs) + 1) * logs[-1] + logs[:-1].sum())


def _orthonormal(columns: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """An orthonormal basis for what the columns add to another, and the map from its coefficients back to theirs."""
    if not columns.shape[1]:
        return columns, np.zeros((0, 0))
    size = np.linalg.norm(columns, axis=0) + 1e-300
    columns = columns / size
    left, lengths, right = np.linalg.svd(columns - basis @ (basis.T @ columns), full_matrices=False)
    kept = lengths > REDUNDANT
    return left[:, kept], right[kept].T / lengths[kept] / size[:, None]
