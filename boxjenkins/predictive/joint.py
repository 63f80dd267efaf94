"""The joint distribution of forecast errors, as a sum of independent sources. Limits, totals and paths follow from it.

A further cause of error is one more source: `Innovations` if it arrives step by step, and `Loadings` if it is drawn
once. Each source turns random numbers into errors, so two futures that are given the same numbers share their luck.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, signal

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints

DIRECT = 1000  # steps up to which a convolution is quicker without the FFT


@dataclass(frozen=True, eq=False)
class Innovations:
    """A shock at each step, passed through the filter ma(B)/ar(B).

    Attributes:
        rows: The step of each date, 0 being that of the first shock.
        scale: What the filter's output is multiplied by at each date.
        step_scale: The standard deviation of each step's shock, before the filter; or one for all.
        pool: The values that the shocks are drawn from, or None if they are normal.
    """

    ma: Floats
    ar: Floats
    rows: Ints
    scale: Floats
    step_scale: Floats | float = 1.0
    pool: Floats | None = None

    @property
    def n_draws(self) -> int:
        return int(self.rows.max()) + 1

    @property
    def _step_scales(self) -> Floats:
        return np.broadcast_to(self.step_scale, self.n_draws)

    def times(self, factors: Floats) -> Innovations:
        return replace(self, scale=self.scale * factors)

    def spread(self) -> Floats:
        psi = signal.lfilter(self.ma, self.ar, signal.unit_impulse(self.n_draws))
        if np.ndim(self.step_scale):
            variances = _weighted_sums(psi**2, self._step_scales**2)
        else:
            variances = np.cumsum(psi**2) * self.step_scale**2
        return np.abs(self.scale) * np.sqrt(variances)[self.rows]

    def spread_of_sum(self, dates: Ints) -> float:
        # The filter run backwards gives each shock's weight in the sum.
        wanted = np.bincount(self.rows[dates], self.scale[dates])
        weights = signal.lfilter(self.ma, self.ar, wanted[::-1])[::-1]
        return float(linalg.norm(weights * self._step_scales[: len(weights)], check_finite=False))

    def numbers(self, count: int, random: np.random.Generator) -> Floats:
        shape = self.n_draws, count
        return random.standard_normal(shape) if self.pool is None else random.choice(self.pool, shape)

    def draw(self, numbers: Floats) -> Floats:
        shocks = self._step_scales[:, None] * numbers
        return self.scale[:, None] * signal.lfilter(self.ma, self.ar, shocks, axis=0)[self.rows]


@dataclass(frozen=True, eq=False)
class Loadings:
    """Standard normal values that all the dates share: a row of the matrix for each date, a column for each value."""

    matrix: Floats

    @property
    def n_draws(self) -> int:
        return self.matrix.shape[1]

    def times(self, factors: Floats) -> Loadings:
        return Loadings(self.matrix * factors[:, None])

    def spread(self) -> Floats:
        return np.hypot.reduce(self.matrix, axis=1, initial=0.0)

    def spread_of_sum(self, dates: Ints) -> float:
        return float(np.hypot.reduce(self.matrix[dates].sum(axis=0), initial=0.0))

    def numbers(self, count: int, random: np.random.Generator) -> Floats:
        return random.standard_normal((count, self.n_draws)).T

    def draw(self, numbers: Floats) -> Floats:
        return self.matrix @ numbers


@dataclass(frozen=True, eq=False)
class JointErrors:
    """The sum of the sources. Spreads are standard deviations, added by hypot since their squares can overflow."""

    sources: tuple[Innovations | Loadings, ...]

    @property
    def n_draws(self) -> int:
        """The random numbers that one path takes."""
        return sum(source.n_draws for source in self.sources)

    @property
    def is_normal(self) -> bool:
        return all(isinstance(source, Loadings) or source.pool is None for source in self.sources)

    def times(self, factors: Floats) -> JointErrors:
        """With the error at each date multiplied by its factor."""
        return JointErrors(tuple(source.times(factors) for source in self.sources))

    def with_spread(self, wanted: Floats) -> JointErrors:
        """The same correlations, with this spread at each date that has any."""
        spread = self.spread()
        return self.times(np.divide(wanted, spread, out=np.zeros(len(spread)), where=spread > 0))

    def spread(self) -> Floats:
        """At each date."""
        return np.hypot.reduce([source.spread() for source in self.sources])

    def spread_of_sum(self, dates: Ints) -> float:
        return float(np.hypot.reduce([source.spread_of_sum(dates) for source in self.sources]))

    def correlations(self) -> Floats:
        """Between the dates. One that has no error goes with no other."""
        standard = self.with_spread(np.ones(len(self.spread())))
        weights = np.hstack([source.draw(np.eye(source.n_draws)) for source in standard.sources])
        correlations = weights @ weights.T
        np.fill_diagonal(correlations, 1.0)
        return correlations

    def numbers(self, count: int, random: np.random.Generator) -> list[Floats]:
        """For each source, its random numbers by paths. They have unit variance."""
        return [source.numbers(count, random) for source in self.sources]

    def draw(self, numbers: Sequence[Floats]) -> Floats:
        """The errors that these numbers lead to, dates by paths."""
        errors = self.sources[0].draw(numbers[0])
        for source, own in zip(self.sources[1:], numbers[1:], strict=True):
            errors += source.draw(own)
        return errors


def _weighted_sums(weights: Floats, values: Floats) -> Floats:
    """At each step, the sum of the values so far, each with the weight of its lag.

    The FFT takes n·log n steps where the direct sum takes n², but its error is a share of the largest sum. So the
    first sums, which can be far smaller, are worked out on their own.
    """
    n = len(values)
    if n <= DIRECT:
        return np.convolve(weights, values)[:n]
    later = signal.fftconvolve(weights, values)[n // 2 : n]
    return np.r_[_weighted_sums(weights[: n // 2], values[: n // 2]), np.maximum(later, 0.0)]
