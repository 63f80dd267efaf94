"""The best estimate of one part of a finite series, and its error (McElroy, 2008), in linear time and memory.

The filtered signal and the filtered noise are independent moving averages, so their covariance Σ is banded. The
estimate is generalised least squares with the signal's values as coefficients, and a pulse for each gap. Its equations

    [−Σ  X] [λ]   [filtered data]
    [X′  0] [β] = [      0      ]

never invert Σ, which a steady season makes all but singular. In order of time they are block tridiagonal, and the lower
corner of their inverse is the covariance of β's errors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg, signal
from statsmodels.tsa.arima_process import arma_acovf

from boxjenkins.analysis.seasonal_split import Part
from boxjenkins.base.least_squares import interpolated
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints

SHORTEST_BLOCK = 24  # steps; in shorter blocks the loop costs more than the algebra
# The prior precision of the pulses in the first block, which may not see the whole season by itself. The bias is in
# proportion to it, and the rounding error to its inverse square.
VAGUE = 1e-5
SIGNAL_LAMBDA, NOISE_LAMBDA, SIGNAL, PULSE = range(4)  # the unknowns of each step


class Signal(NamedTuple):
    """Variances are multiples of σ²."""

    estimates: Floats  # a column for each column of the data
    variance: Floats
    covariance: Floats  # of each step's error with that of its partner


def extract(wanted: Part, noise: Part, columns: Floats, partners: Ints) -> Signal:
    """The first column is the series, with NaN at its gaps. The others pass through the same filter.

    The errors of steps that are more than a block apart count as independent.
    """
    n, width = columns.shape
    estimates, variance, covariance = np.zeros((n, width)), np.zeros(n), np.zeros(n)
    if wanted.is_zero:
        return Signal(estimates, variance, covariance)
    reaches = [max(len(part.polynomial), len(part.numerator) // 2) for part in (wanted, noise)]
    length = max(SHORTEST_BLOCK, len(wanted.differences) + len(noise.differences), *reaches)
    is_gap = np.isnan(columns[:, 0])
    if is_gap[:length].sum() > is_gap[-length:].sum():  # time is reversible, and gaps at the start cost digits
        return Signal(*(each[::-1] for each in extract(wanted, noise, columns[::-1], n - 1 - partners[::-1])))
    equations = _equations(wanted, noise, length)
    is_unknown = np.ones((n, 4), dtype=bool)
    is_unknown[: len(wanted.differences) - 1, SIGNAL_LAMBDA] = False
    is_unknown[: len(noise.differences) - 1, NOISE_LAMBDA] = False
    is_unknown[:, PULSE] = is_gap
    filtered = _filtered(noise, np.column_stack([interpolated(columns[:, 0]), columns[:, 1:]]))

    # Forward: eliminate each block from the next. Past the first, every block has the equations of the second.
    blocks = []
    taken: Floats | float = 0.0
    carried: Floats | float = 0.0
    for start in range(0, n, length):
        steps, kinds = np.nonzero(is_unknown[start : start + 2 * length])
        size = np.count_nonzero(steps < length)
        places = 4 * (steps + min(start, length)) + kinds
        own, link = np.hsplit(equations[places[:size]][:, places], [size])
        target = filtered[start + steps[:size]] * (kinds[:size, None] == NOISE_LAMBDA) - carried
        inverse = np.linalg.inv(own - taken)
        gain = inverse @ link
        taken = link.T @ gain
        carried = gain.T @ target
        blocks.append((start, np.flatnonzero(kinds == SIGNAL), inverse, gain, inverse @ target))

    # Backward: the solution, and the inverse within each block and across to the next.
    solution, within = np.zeros((0, width)), np.zeros((0, 0))
    while blocks:
        start, signals, inverse, gain, partial = blocks.pop()
        solution = partial - gain @ solution
        across = -gain @ within
        within = inverse - across @ gain.T
        errors = np.hstack([within, across])[signals[:length]][:, signals]
        estimates[start : start + length] = solution[signals[:length]]
        variance[start : start + length] = errors.diagonal()
        first, second = np.sort([np.arange(len(signals)), partners[start : start + 2 * length] - start], axis=0)
        paired = np.flatnonzero((first >= 0) & (first < length) & (second < len(signals)))
        covariance[start + paired] = errors[first[paired], second[paired]]
    return Signal(estimates, variance, covariance)


def autocovariances(part: Part, count: int) -> Floats:
    """Of the part's differences, from lag 0."""
    q = len(part.numerator) // 2
    of_ar = arma_acovf(part.ar, [1.0], count + q + len(part.ar))
    return np.convolve(of_ar[np.abs(np.arange(-q, count + q))], part.numerator, "valid")


def _equations(wanted: Part, noise: Part, length: int) -> Floats:
    """The matrix for the first three blocks, with all four unknowns at each step."""
    n = 3 * length
    matrix = np.zeros((n, 4, n, 4))
    matrix[:, SIGNAL_LAMBDA, :, SIGNAL] = _filtered(wanted, np.eye(n))
    matrix[:, NOISE_LAMBDA, :, SIGNAL] = matrix[:, NOISE_LAMBDA, :, PULSE] = _filtered(noise, np.eye(n))
    matrix += matrix.transpose(2, 3, 0, 1)
    matrix[:, SIGNAL_LAMBDA, :, SIGNAL_LAMBDA] = -_covariance(wanted, n)
    matrix[:, NOISE_LAMBDA, :, NOISE_LAMBDA] = -_covariance(noise, n)
    matrix[:, PULSE, :, PULSE] = np.diag(VAGUE * (np.arange(n) < length))
    return matrix.reshape(4 * n, 4 * n)


def _filtered(part: Part, columns: Floats) -> Floats:
    """The moving average that the part's polynomials leave. The first d rows mean nothing.

    The next p lack the past that the AR polynomial needs, so they are only differenced (Ansley, 1979).
    """
    filtered = signal.lfilter(part.polynomial, [1.0, 0.0], columns, axis=0)
    early = len(part.polynomial) - 1
    filtered[:early] = signal.lfilter(part.differences, [1.0, 0.0], columns[: early + 1], axis=0)[:early]
    return filtered


def _covariance(part: Part, n: int) -> Floats:
    """Of the filtered part."""
    d, p, q = len(part.differences) - 1, len(part.ar) - 1, len(part.numerator) // 2
    covariance = linalg.toeplitz(np.r_[part.numerator[q:], np.zeros(n - q - 1)])
    if p:
        early = _filtered(Part(ar=part.ar), linalg.toeplitz(autocovariances(part, n - d))[:, :p])
        covariance[d:, d : d + p] = early
        covariance[d : d + p, d:] = early.T
    return covariance
