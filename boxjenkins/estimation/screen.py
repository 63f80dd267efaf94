"""Rank a whole grid of ARMA models at once. The screen only ranks and suggests starting values.

All candidates climb the Gaussian likelihood together, as rows of one batch, by damped Fisher scoring with
secant updates. The work is done on the spectrum f = |θΘ|²/|φΦ|², which needs no constraints: a root and its
reciprocal give the same f up to scale. Deviance here is −2·loglik, with the variance and the mean profiled out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from boxjenkins.base.least_squares import delayed
from boxjenkins.base.numerics import TWO_PI_E, Floats
from boxjenkins.theory.arma import SIGNS, doubtful_root
from boxjenkins.theory.criteria import DECISIVE_LEAD
from boxjenkins.theory.spec import Spec

EXACT_UP_TO = 600  # the exact likelihood costs n² a candidate; beyond this Whittle's is close enough to rank by
MAX_ROUNDS = 20
SCORING_STEPS = 2  # Fisher's curvature is safe far from the top; near it, secant updates converge much faster
LONGEST_STEP = 0.6  # coefficients live on a scale of 1, and a longer step jumps between basins
SETTLED = 0.004  # a candidate is done when the next step promises less deviance than this
OPTIMISM = 3.0  # a candidate is hopeless when this many times the promised gain, plus the slack, leaves it behind
SLACK = np.array([9.0, 6.0, 4.0, 3.0, 2.5])  # by step: early promises are the least reliable
BATCH_CELLS = 400_000  # candidates times frequencies at a time, to bound the memory

Likelihood = Callable[[Floats, np.ndarray], tuple[Floats, Floats]]


def screen(w: Floats, specs: Sequence[Spec], penalties: Floats, to_beat: float = np.inf) -> tuple[Floats, list[Floats]]:
    """Each candidate's deviance and ARMA coefficients on the stationary series w, which has unit scale.

    A candidate that cannot win once its penalty is added is left early, so its deviance is an upper bound.
    `to_beat` is the best score among any models outside this batch.
    The coefficients may have roots inside the unit circle, which stand for their reciprocals.
    """
    n, m = len(w), max(spec.m for spec in specs)
    exact = n <= EXACT_UP_TO
    size = 2 * fft.next_fast_len(max(128, 2 * n if exact else 512, 24 * m), real=True)
    likelihood = _exact(w, size) if exact else _whittle(w, size)
    rows = max(BATCH_CELLS // size, 1)
    deviances, starts = np.empty(len(specs)), []
    for first in range(0, len(specs), rows):
        part = slice(first, first + rows)
        spectra = _Spectra(specs[part], size)
        deviances[part], found = _maximise(spectra, likelihood, n, penalties[part], to_beat)
        starts += [row[mask] for row, mask in zip(found * spectra.signs, spectra.free, strict=True)]
    return deviances, starts


class _Parts(NamedTuple):
    powers: Floats  # polynomials × candidates × frequencies
    slopes: Floats  # polynomials × candidates × coefficients × lags: of the products, by each coefficient


class _Spectra:
    """The candidates' four polynomials 1 + c₁z + …, side by side in one padded array of coefficients.

    A polynomial's power is a sum of cosines, weighted by the products of its coefficients at each lag.
    """

    def __init__(self, specs: Sequence[Spec], size: int) -> None:
        orders = np.array([(spec.p, spec.q, spec.P, spec.Q) for spec in specs])
        widths, m = orders.max(axis=0), max(spec.m for spec in specs)
        kinds = np.repeat(np.arange(4), widths)  # of each coefficient
        degrees = np.concatenate([np.arange(1, width + 1) for width in widths])
        self.specs, self.free = specs, degrees <= orders[:, kinds]
        self.signs = np.take(SIGNS, kinds)  # c = −φ, and c = θ
        self.has_mean = np.array([spec.constant for spec in specs])
        self.weights = np.full(size // 2 + 1, 2 / size)  # a mean over the whole circle, from its upper half
        self.weights[[0, -1]] /= 2
        self.kinds, self.factors = np.unique(kinds, return_inverse=True)  # the polynomials in use, and whose each is
        self.degrees, lags = degrees, np.arange(widths.max() + 1)
        self.above, self.below = lags[:, None] + lags, lags[:, None] - lags
        turns = np.where(self.kinds >= 2, m, 1)[:, None, None] * lags[:, None] * np.arange(size // 2 + 1)
        self.cosines = np.cos(2 * np.pi * np.arange(size) / size)[turns % size] * np.where(lags, 2.0, 1.0)[:, None]

    def evaluate(self, coefficients: Floats) -> tuple[Floats, _Parts]:
        """f, and the parts from which ∂ log f / ∂c is made."""
        length = len(self.above)
        padded = np.zeros((len(self.kinds), len(coefficients), 2 * length))  # beyond either end there are zeros
        padded[:, :, 0] = 1.0
        padded[self.factors, :, self.degrees] = coefficients.T
        slopes = padded[:, :, self.above] + padded[:, :, self.below]
        products = (padded[:, :, None, :length] @ slopes)[:, :, 0] / 2
        products[:, :, 0] += 1e-13  # rounding must not take a power to zero
        powers = products @ self.cosines
        f = np.ones(powers.shape[1:])
        for kind, power in zip(self.kinds.tolist(), powers, strict=True):
            (np.multiply if kind % 2 else np.divide)(f, power, out=f)
        return f, _Parts(powers, slopes)

    def best_score(self, scores: Floats, coefficients: Floats, n: int, best: float) -> float:
        """The best score, once doubtful roots have had their handicap."""
        for row in scores.argsort().tolist():
            if not scores[row] < best:
                break
            root = doubtful_root(self.specs[row], (coefficients[row] * self.signs)[self.free[row]], n)
            best = min(best, scores[row] + DECISIVE_LEAD if root else scores[row])
        return best

    def gradient(self, parts: _Parts, by_frequency: Floats) -> Floats:
        by_lag = (by_frequency * self.weights / parts.powers) @ self.cosines.transpose(0, 2, 1)
        return (parts.slopes @ by_lag[..., None])[self.factors, :, self.degrees, 0].T * self.signs

    def curvature(self, parts: _Parts, rows: np.ndarray) -> Floats:
        """The covariance over frequencies of ∂ log f / ∂c. It only shapes steps, so 1 frequency in 5 will do."""
        some = slice(2, None, 5)
        by_lag = parts.slopes[self.factors, :, self.degrees][:, rows] * self.signs[:, None, None]
        slopes = by_lag @ self.cosines[self.factors, :, some] / parts.powers[:, rows, some][self.factors]
        slopes -= slopes.sum(axis=2, keepdims=True) / slopes.shape[2]
        return slopes.transpose(1, 0, 2) @ slopes.transpose(1, 2, 0) / slopes.shape[2]


def _maximise(
    spectra: _Spectra, likelihood: Likelihood, n: int, penalties: Floats, to_beat: float
) -> tuple[Floats, Floats]:
    free = spectra.free
    count, width = free.shape
    coefficients = np.zeros((count, width))
    # At zero every candidate is white noise, with or without a mean: two evaluations serve all.
    f, parts = spectra.evaluate(np.zeros((2, width)))
    deviance, slope = likelihood(f, np.array([False, True]))
    twin = spectra.has_mean.astype(int)
    deviance = deviance[twin]
    if not width:
        return deviance, coefficients
    gradient = spectra.gradient(parts, slope)[twin] * free
    both_free = free[:, :, None] & free[:, None, :]
    curvature = n * spectra.curvature(parts, np.arange(2))[twin] * both_free
    damping, identity = np.full(count, 0.05 * n), np.eye(width)
    steps, promised, taken = np.zeros((count, width)), np.zeros(count), np.zeros(count, dtype=int)
    active = np.arange(count)
    for _ in range(MAX_ROUNDS):
        damped = curvature[active] + damping[active, None, None] * identity
        steps[active] = -np.linalg.solve(damped, gradient[active, :, None])[:, :, 0]
        promised[active] = -0.5 * np.einsum("ij,ij->i", steps[active], gradient[active])
        # One that was left behind comes back if the leaders run into doubtful roots.
        score = deviance + penalties
        hope = OPTIMISM * promised + SLACK.take(taken, mode="clip")
        best = spectra.best_score(score, coefficients, n, to_beat)
        active = ((promised > SETTLED) & (score - hope < best)).nonzero()[0]
        if not len(active):
            break
        step = steps[active]
        step *= np.minimum(1.0, LONGEST_STEP / np.abs(step).max(axis=1, keepdims=True))
        f, parts = spectra.evaluate(coefficients[active] + step)
        trial, slope = likelihood(f, spectra.has_mean[active])
        new_gradient = spectra.gradient(parts, slope) * free[active]
        better = (trial < deviance[active]) & np.isfinite(new_gradient).all(axis=1)
        moved = active[better]
        taken[active] = counts = taken[active] + 1
        if (fresh := better & (counts <= SCORING_STEPS)).any():
            curvature[active[fresh]] = n * spectra.curvature(parts, fresh) * both_free[active[fresh]]
        if (late := counts >= SCORING_STEPS).any():
            rows = active[late]
            curvature[rows] = _secant_update(curvature[rows], step[late], new_gradient[late] - gradient[rows])
        coefficients[moved] += step[better]
        deviance[moved], gradient[moved] = trial[better], new_gradient[better]
        damping[active] = np.where(better, damping[active] / 3 + 1e-3, damping[active] * 4 + 0.1 * n)
    return deviance, coefficients


def _secant_update(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update for each row, damped as Powell did so that the curvature stays positive."""
    expected = (curvature @ step[:, :, None])[:, :, 0]
    before = (step * expected).sum(axis=1, keepdims=True) + 1e-12
    after = (step * change).sum(axis=1, keepdims=True)
    share = np.where(after < 0.2 * before, 0.8 * before / (before - after), 1.0)
    change = (share * change + (1 - share) * expected) / np.sqrt(share * after + (1 - share) * before)
    expected = expected / np.sqrt(before)
    update = change[:, :, None] * change[:, None, :] - expected[:, :, None] * expected[:, None, :]
    return curvature + np.where(np.isfinite(update).all(axis=(1, 2), keepdims=True), update, 0.0)


def _exact(w: Floats, size: int) -> Likelihood:
    """The exact deviance, and its derivative by log f at each frequency."""
    n = len(w)
    shifts = delayed(w[::-1], n)[::-1].copy()  # Hankel's matrix
    steps = np.arange(n)
    ramps = np.array([np.ones(n), n - 2.0 * steps])[:, None]
    length = 2 * fft.next_fast_len(n, real=True)  # enough for a convolution
    turn = np.exp(-2j * np.pi * np.arange(length // 2 + 1) * n / length)

    def likelihood(f: Floats, has_mean: np.ndarray) -> tuple[Floats, Floats]:
        autocovariances = fft.irfft(f, size)[:, :n]
        a, partial = _levinson(autocovariances)
        logs = np.log(np.concatenate([autocovariances[:, :1], 1 - partial**2], axis=1))
        variance, log_determinant = np.exp(logs.sum(axis=1)), logs @ (n - steps)
        # Gohberg and Semencul: Γ⁻¹ = (LL′ − MM′)/variance, with L and M triangular Toeplitz in a and in b.
        pair = np.zeros((2, *a.shape))
        pair[0], pair[1, :, 1:] = a, a[:, :0:-1]
        data = pair @ shifts
        if has_mean.any():
            ones = pair.cumsum(axis=2)[:, :, ::-1]
            data -= np.where(has_mean, _form(data, ones) / _form(ones, ones), 0.0)[:, None] * ones
        sigma2 = _form(data, data) / (n * variance)
        A, T, U, V = fft.rfft(np.concatenate([a * ramps, data]), length)
        alpha = fft.rfft(fft.irfft(A * U - turn * (A.conj() - 1) * V, length)[:, :n], length)
        trace, fit = (A.conj() * T).real, (alpha.real**2 + alpha.imag**2) / (sigma2 * variance)[:, None]
        by_lag = fft.irfft(trace - fit, length)[:, :n] * (2 / variance[:, None])
        by_lag[:, 0] /= 2
        return n * np.log(TWO_PI_E * sigma2) + log_determinant, f * fft.rfft(by_lag, size).real

    return likelihood


def _levinson(autocovariances: Floats) -> tuple[Floats, Floats]:
    """For every row at once: the last prediction-error filter, and the partial autocorrelations from lag 1."""
    backwards = np.ascontiguousarray(autocovariances.T[::-1])
    n = len(backwards)
    filters = np.zeros_like(backwards)
    filters[0] = 1.0
    partial = np.empty_like(backwards)
    variance = backwards[-1].copy()
    for k in range(1, n):
        error = np.einsum("ij,ij->j", filters[:k], backwards[n - 1 - k : n - 1])
        partial[k] = reflection = error / variance
        filters[1 : k + 1] -= reflection * filters[k - 1 :: -1]
        variance -= reflection * error
    return np.ascontiguousarray(filters.T), partial[1:].T


def _form(x: Floats, y: Floats) -> Floats:
    halves = (x * y).sum(axis=2)
    return halves[0] - halves[1]


def _whittle(w: Floats, size: int) -> Likelihood:
    """Whittle's approximation, on a periodogram pooled to the grid: its cost does not grow with the series."""
    n = len(w)
    pool = 2 * (n // size) + 3
    taper = signal.windows.tukey(n, min(60 / n, 0.1))  # just enough to stop a strong peak from leaking
    powers = np.abs(fft.fft(np.stack([w, w - w.mean()]) * taper, size * pool)) ** 2 / (taper @ taper)
    periodograms = np.roll(powers, pool // 2, axis=1).reshape(2, size, pool).mean(axis=2)[:, : size // 2 + 1]
    weights = np.r_[1.0, np.full(size // 2 - 1, 2.0), 1.0] / size

    def likelihood(f: Floats, has_mean: np.ndarray) -> tuple[Floats, Floats]:
        ratio = periodograms[has_mean.astype(int)] / f
        sigma2 = ratio @ weights
        return n * (np.log(TWO_PI_E * sigma2) + np.log(f) @ weights), n * (1 - ratio / sigma2[:, None])

    return likelihood
