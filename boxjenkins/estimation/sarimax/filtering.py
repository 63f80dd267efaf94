"""SARIMAX's Kalman filter at given coefficients, and the forecasts from the state that it ends in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, signal
from statsmodels.tsa.statespace import kalman_filter

from boxjenkins.base.caching import cached_property
from boxjenkins.base.least_squares import delayed, regress
from boxjenkins.base.numerics import Floats
from boxjenkins.estimation.sarimax.models import System, model_for, system_of
from boxjenkins.estimation.scaling import baseline, counted_rows
from boxjenkins.theory.spec import Spec, difference_polynomial, differenced

LEAN = kalman_filter.MEMORY_CONSERVE & ~kalman_filter.MEMORY_NO_FORECAST & ~kalman_filter.MEMORY_NO_LIKELIHOOD
WITH_GAINS = LEAN & ~kalman_filter.MEMORY_NO_GAIN
KEPT_CELLS = 2_000_000  # steps × states² of a part whose states are kept
KNOWN = 1e-13  # a variance below this share of σ² is rounding error


class Projection(NamedTuple):
    """The steps ahead of a state. Their errors are σ·(Σ ψⱼεₖ₋ⱼ + `loadings`·z), with ε and z standard normal."""

    mean: Floats  # a column for each one that was filtered
    psi: Floats
    loadings: Floats  # on what a finite series leaves unknown of its past shocks

    @property
    def variance(self) -> Floats:
        """As a multiple of σ²."""
        return np.cumsum(self.psi**2) + np.einsum("ij,ij->i", self.loadings, self.loadings)


@dataclass(frozen=True, eq=False)
class State:
    """The filter's state for the step after the data. Forecasts need nothing else of the past."""

    spec: Spec
    coefficients: Floats
    mean: Floats
    covariance: Floats

    @cached_property
    def _system(self) -> System:
        return system_of(self.spec, self.coefficients)

    def project(self, h: int) -> Projection:
        """Carry the state on by SARIMAX's own matrices. A step costs states², where its filter's costs states³."""
        design, transition, shock = self._system
        rows = _rows_ahead(design, transition, h)
        variances, axes = np.linalg.eigh(np.nan_to_num(self.covariance - np.outer(shock, shock)))
        # The symmetric root, since the signs of eigenvectors differ between processors.
        root = (axes * np.sqrt(np.where(variances > KNOWN, variances, 0.0))) @ axes.T
        return Projection(rows @ self.mean, rows @ shock, rows @ root[:, root.any(axis=0)])


class Filtered(NamedTuple):
    """One-step predictions of each column, their variance as a multiple of σ², and the final state."""

    mean: Floats
    variance: Floats
    state: State


def kalman(spec: Spec, coefficients: Floats, series: Floats, columns: Floats) -> Filtered:
    """Filter a series that ends in a value. The columns pass through the same gains, and follow it in the result."""
    data, lost = np.column_stack([series, columns]), spec.n_lost
    if np.isfinite(series).all():
        # The differences are stationary, as the fast recursions need, and the rest of the state is the data.
        changes = differenced(data, spec.d, spec.D, spec.m)
        mean, variance, state = _run(spec._replace(d=0, D=0), coefficients, changes)
        mean = np.vstack([np.full((lost, data.shape[1]), np.nan), data[lost:] - (changes - mean)])
        full = np.vstack([_integration_states(spec, data), state.mean])
        covariance = np.zeros((len(full), len(full)))
        covariance[lost:, lost:] = state.covariance
        state = State(spec, coefficients, full, covariance)
        return Filtered(mean, np.concatenate([np.full(lost, np.nan), variance]), state)
    start = np.column_stack([baseline(spec, series), baseline(spec, columns)])
    mean, variance, state = _run(spec, coefficients, data - start)
    state.mean[:lost] += _integration_states(spec, start)
    return Filtered(start + mean, variance, state)


def whitened(spec: Spec, coefficients: Floats, series: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """The one-step errors of the series and then the columns, each with the variance σ²; and their own variances.

    The rows are those that enter the likelihood. Least squares on them is generalised least squares.
    """
    mean, variance, _ = kalman(spec, coefficients, series, columns)
    errors = (np.column_stack([series, columns]) - mean) / np.sqrt(variance)[:, None]
    rows = counted_rows(spec, series)
    return errors[rows], variance[rows]


def through_gains(
    spec: Spec, coefficients: Floats, gains: Floats, columns: Floats, start: Floats | None = None
) -> tuple[Floats, Floats]:
    """Each column's one-step predictions and final state, by the gains that the filter found for the series.

    The recursion is the ARIMA equation with MA coefficients that change at each step, so it is one banded triangular
    system. That is carried on as many steps as there are states, and those predictions give the final state.
    """
    (n, k), size = columns.shape, spec.n_states
    if not k:
        return columns, np.zeros((size, 0))
    ar = np.convolve(spec.polynomials(coefficients)[0], difference_polynomial(spec.d, spec.D, spec.m))
    ar = np.concatenate([ar, np.zeros(size + 1 - len(ar))])
    # From SARIMAX's state to what it adds to each of the next equations. Without differences they are the same.
    to_equations = np.eye(size)
    if spec.n_lost:
        to_equations = delayed(ar[:size], size) @ _rows_ahead(*system_of(spec, coefficients)[:2], size)
    bands = np.zeros((size + 1, n + size), order="F")
    bands[1:, :n] = to_equations @ gains + ar[1:, None]
    known = signal.lfilter(ar, [1.0, 0.0], np.vstack([columns, np.zeros((size, k))]), axis=0)
    if start is not None:
        known[:size] -= to_equations @ start
    errors = linalg.lapack.dtbtrs(bands, known, uplo="L", diag="U")[0]
    # With differences several states give the same predictions, and any of them will do.
    final = regress(np.nan_to_num(errors[n:]), to_equations).coefficients if spec.n_lost else errors[n:]
    return columns - errors[:n], -final


def _rows_ahead(design: Floats, transition: Floats, h: int) -> Floats:
    """For each of h steps, the row that turns a state into its prediction."""
    rows = np.empty((h, len(design)))
    rows[0] = design
    for step in range(1, h):
        rows[step] = rows[step - 1] @ transition
    return rows


def _run(spec: Spec, coefficients: Floats, data: Floats) -> Filtered:
    """SARIMAX predicts a gap only if it keeps each step's state, so a series with gaps goes through in parts."""
    is_whole = bool(np.isfinite(data[:, 0]).all())
    length = len(data) if is_whole else max(KEPT_CELLS // spec.n_states**2, 1)
    conserve = WITH_GAINS if data.shape[1] > 1 else LEAN
    if not is_whole:
        conserve &= ~kalman_filter.MEMORY_NO_PREDICTED
    means, variances, state = [], [], None
    for first in range(0, len(data), length):
        series, columns = data[first : first + length, 0], data[first : first + length, 1:]
        model = model_for(spec, series, is_whole=is_whole)
        model.update(np.append(coefficients, 1.0))
        if state:
            model.ssm.initialize_known(state.mean[:, 0].copy(), state.covariance)
        result = model.ssm.filter(conserve_memory=conserve)
        gains = np.where(np.isfinite(series), result.kalman_gain[:, 0], 0.0) if columns.size else columns
        predicted, states = through_gains(spec, coefficients, gains, columns, state.mean[:, 1:] if state else None)
        states = np.column_stack([result.predicted_state[:, -1], states])
        state = State(spec, coefficients, states, result.predicted_state_cov[:, :, -1].copy())
        means.append(np.column_stack([result.forecasts[0], predicted]))
        variances.append(result.forecasts_error_cov[0, 0].copy())
    assert state is not None
    return Filtered(np.vstack(means), np.concatenate(variances), state)


def _integration_states(spec: Spec, data: Floats) -> Floats:
    """SARIMAX's first d + mD states: the last value at each ordinary difference, then each last cycle."""
    data, states = data[len(data) - spec.n_lost :], [data[:0]]
    for lag in [1] * spec.d + [spec.m] * spec.D:
        states.append(data[::-1][:lag])
        data = data[lag:] - data[:-lag]
    return np.vstack(states)
