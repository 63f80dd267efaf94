"""Rank a whole grid of ARMA models at once. The screen only ranks and suggests starting values.

All candidates climb the Gaussian likelihood together, as rows of one batch, by damped Fisher scoring with
secant updates. The work is done on the spectrum f = |θΘ|²/|φΦ|², which needs no constraints: a root and its
reciprocal give the same f up to scale. Deviance here is −2·loglik, with the variance and the mean profiled out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft, linalg, signal

from boxjenkins.base.numerics import TWO_PI_E, Floats
from boxjenkins.theory.arma import HANDICAP, root_warning
from boxjenkins.theory.spec import Spec

EXACT_UP_TO = 600  # the exact likelihood costs n² a candidate; beyond this Whittle's is close enough to rank by
MAX_ROUNDS = 20
SCORING_STEPS = 2  # Fisher's curvature is safe far from the top; near it, secant updates converge much faster
LONGEST_STEP = 0.6  # coefficients live on a scale of 1, and a longer step jumps between basins
SETTLED = 0.004  # a candidate is done when the next step promises less deviance than this
OPTIMISM = 3.0  # a candidate is hopeless when this many times the promised gain, plus the slack, leaves it behind
SLACK = (9.0, 6.0, 4.0, 3.0, 2.5)  # by step: early promises are the least reliable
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


class _Spectra:
    """The candidates' four polynomials 1 + c₁z + …, side by side in one padded array of coefficients."""

    def __init__(self, specs: Sequence[Spec], size: int) -> None:
        orders = np.array([(spec.p, spec.q, spec.P, spec.Q) for spec in specs])
        widths, m = orders.max(axis=0), max(spec.m for spec in specs)
        self.specs = specs
        self.free = np.hstack([np.arange(width) < orders[:, [i]] for i, width in enumerate(widths)])
        self.signs = np.repeat([-1.0, 1.0, -1.0, 1.0], widths)  # c = −φ, and c = θ
        self.has_mean = np.array([spec.constant for spec in specs])
        frequencies = 2 * np.pi * np.arange(size // 2 + 1) / size
        self.weights = np.full(len(frequencies), 2 / size)  # a mean over the whole circle, from its upper half
        self.weights[[0, -1]] /= 2
        self.factors = []
        for i, (width, end) in enumerate(zip(widths, np.cumsum(widths), strict=True)):
            angles = np.outer(np.arange(1, width + 1) * (m if i >= 2 else 1), frequencies)
            if width:
                self.factors.append((slice(end - width, end), 1 if i % 2 else -1, np.cos(angles), np.sin(angles)))

    def evaluate(self, coefficients: Floats) -> tuple[Floats, list[tuple[Floats, Floats]]]:
        """f, and for each factor the two parts from which ∂ log f / ∂c is made."""
        f, parts = np.ones((len(coefficients), len(self.weights))), []
        for columns, sign, cos, sin in self.factors:
            real, imaginary = 1 + coefficients[:, columns] @ cos, coefficients[:, columns] @ sin
            power = real * real + imaginary * imaginary + 1e-14
            f = f * power if sign > 0 else f / power
            parts.append((real / power, imaginary / power))
        return f, parts

    def best_score(self, scores: Floats, coefficients: Floats, n: int, best: float) -> float:
        """The best score, once doubtful roots have had their handicap."""
        for row in np.argsort(scores):
            if not scores[row] < best:
                break
            warning = root_warning(self.specs[row], (coefficients[row] * self.signs)[self.free[row]], n)
            best = min(best, scores[row] + HANDICAP if warning else scores[row])
        return best

    def gradient(self, parts: list[tuple[Floats, Floats]], by_frequency: Floats) -> Floats:
        weighted = by_frequency * self.weights
        gradient = np.empty((len(weighted), self.free.shape[1]))
        for (columns, sign, cos, sin), (real, imaginary) in zip(self.factors, parts, strict=True):
            gradient[:, columns] = 2 * sign * ((weighted * real) @ cos.T + (weighted * imaginary) @ sin.T)
        return gradient

    def curvature(self, parts: list[tuple[Floats, Floats]]) -> Floats:
        """The covariance over frequencies of ∂ log f / ∂c. It only shapes steps, so 1 frequency in 5 will do."""
        some = slice(2, None, 5)
        slopes = np.concatenate(
            [
                2 * sign * (real[:, None, some] * cos[:, some] + imaginary[:, None, some] * sin[:, some])
                for (_, sign, cos, sin), (real, imaginary) in zip(self.factors, parts, strict=True)
            ],
            axis=1,
        )
        slopes -= slopes.mean(axis=2, keepdims=True)
        return slopes @ slopes.transpose(0, 2, 1) / slopes.shape[2]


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
    curvature = n * spectra.curvature(parts)[twin] * both_free
    damping, identity = np.full(count, 0.05 * n), np.eye(width)
    steps, promised, taken = np.zeros((count, width)), np.zeros(count), np.zeros(count, dtype=int)
    active = np.arange(count)
    for _ in range(MAX_ROUNDS):
        damped = curvature[active] + damping[active, None, None] * identity
        steps[active] = -np.linalg.solve(damped, gradient[active, :, None])[:, :, 0]
        promised[active] = -0.5 * np.einsum("ij,ij->i", steps[active], gradient[active])
        # One that was left behind comes back if the leaders run into doubtful roots.
        score = deviance + penalties
        hope = OPTIMISM * promised + np.take(SLACK, taken, mode="clip")
        active = np.flatnonzero(
            (promised > SETTLED) & (score - hope < spectra.best_score(score, coefficients, n, to_beat))
        )
        if not len(active):
            break
        step = steps[active]
        step *= np.minimum(1.0, LONGEST_STEP / np.abs(step).max(axis=1, keepdims=True))
        f, parts = spectra.evaluate(coefficients[active] + step)
        trial, slope = likelihood(f, spectra.has_mean[active])
        new_gradient = spectra.gradient(parts, slope) * free[active]
        better = (trial < deviance[active]) & np.isfinite(new_gradient).all(axis=1)
        moved = active[better]
        taken[active] += 1
        if (fresh := better & (taken[active] <= SCORING_STEPS)).any():
            curvature[active[fresh]] = n * spectra.curvature(parts)[fresh] * both_free[active[fresh]]
        if (late := taken[active] >= SCORING_STEPS).any():
            change = new_gradient - gradient[active]
            curvature[active[late]] = _secant_update(curvature[active[late]], step[late], change[late])
        coefficients[moved] += step[better]
        deviance[moved], gradient[moved] = trial[better], new_gradient[better]
        damping[active] = np.where(better, damping[active] / 3 + 1e-3, damping[active] * 4 + 0.1 * n)
    return deviance, coefficients


def _secant_update(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update, damped as Powell did so that the curvature stays positive."""
    expected = np.einsum("ijk,ik->ij", curvature, step)
    before = np.einsum("ij,ij->i", step, expected)[:, None] + 1e-12
    after = np.einsum("ij,ij->i", step, change)[:, None]
    share = np.where(after < 0.2 * before, 0.8 * before / (before - after), 1.0)
    change = (share * change + (1 - share) * expected) / np.sqrt(share * after + (1 - share) * before)
    expected = expected / np.sqrt(before)
    update = change[:, :, None] * change[:, None, :] - expected[:, :, None] * expected[:, None, :]
    return curvature + np.where(np.isfinite(update).all(axis=(1, 2), keepdims=True), update, 0.0)


def _exact(w: Floats, size: int) -> Likelihood:
    """The exact deviance, and its derivative by log f at each frequency."""
    n = len(w)
    shifts = linalg.hankel(w)
    steps = np.arange(n)
    turn = np.exp(-2j * np.pi * np.arange(size // 2 + 1) * n / size)

    def likelihood(f: Floats, has_mean: np.ndarray) -> tuple[Floats, Floats]:
        a, variance, log_determinant = _levinson(fft.irfft(f, size)[:, :n])
        # Gohberg and Semencul: Γ⁻¹ = (LL′ − MM′)/variance, with L and M triangular Toeplitz in a and in b.
        b = np.zeros_like(a)
        b[:, 1:] = a[:, :0:-1]
        pair = np.stack([a, b])
        data, ones = pair @ shifts, np.cumsum(pair, axis=2)[:, :, ::-1]
        mean = np.where(has_mean, _form(data, ones) / _form(ones, ones), 0.0)
        data -= mean[:, None] * ones
        sigma2 = _form(data, data) / (n * variance)
        A, T, U, V = fft.rfft(np.stack([a, a * steps, *data]), size)
        alpha = fft.rfft(fft.irfft(A * U - turn * (A.conj() - 1) * V, size)[:, :n], size)
        trace = n * (A.real**2 + A.imag**2) - 2 * (A.real * T.real + A.imag * T.imag)
        fit = (alpha.real**2 + alpha.imag**2) / (sigma2 * variance)[:, None]
        return n * np.log(TWO_PI_E * sigma2) + log_determinant, f * (trace - fit) / variance[:, None]

    return likelihood


def _form(x: Floats, y: Floats) -> Floats:
    halves = np.einsum("hij,hij->hi", x, y)
    return halves[0] - halves[1]


def _levinson(autocovariances: Floats) -> tuple[Floats, Floats, Floats]:
    """Durbin-Levinson for every row: the last prediction-error filter, its variance, and log |Γ|."""
    backwards = np.ascontiguousarray(autocovariances.T[::-1])
    n = len(backwards)
    a, variances = np.zeros_like(backwards), np.empty_like(backwards)
    a[0], variances[0] = 1.0, backwards[-1]
    for k in range(1, n):
        error = np.einsum("ij,ij->j", a[:k], backwards[n - 1 - k : n - 1])
        reflection = error / variances[k - 1]
        a[1 : k + 1] -= reflection * a[k - 1 :: -1]
        variances[k] = variances[k - 1] - reflection * error
    return np.ascontiguousarray(a.T), variances[-1], np.log(variances).sum(axis=0)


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
