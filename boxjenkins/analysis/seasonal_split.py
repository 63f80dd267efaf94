"""The canonical split of an ARIMA model into trend, season and irregular (Hillmer and Tiao, 1982), as in SEATS.

A spectrum's numerator is held as the autocovariances of a moving average, from lag −q to q. Multiplying spectra is then
convolution, and none has to be factorised. Variances are multiples of the model's σ².
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polypow

from boxjenkins.base.caching import cached_property
from boxjenkins.base.numerics import Floats
from boxjenkins.theory import arma
from boxjenkins.theory.spec import Spec, difference_polynomial, inverse_roots

# SEATS' rules for the inverse AR roots. One that meets none of them belongs to the irregular.
PERSISTENT = 0.5  # the modulus from which a root is the trend's or the season's
NEAR_SEASONAL = np.radians(2.0)  # how far from a seasonal frequency a root of the season may lie
WEEKDAYS = np.radians(125.35)  # the frequency at which months, at 4.348 weeks each, gain and lose weekdays
NEAR_WEEKDAYS = np.radians(6.0)
SHORTEST_YEAR = 4  # steps; without a season, the trend takes the cycles that it would in quarterly data
FREQUENCIES = 2**15  # at which a spectrum's minimum is sought
AT_POLE = 1e-9  # a denominator below this leaves only rounding error in the ratio, which is far from its minimum there
ROUNDING = 1e-7  # a variance this far below zero is zero


def _one() -> Floats:
    return np.ones(1)


@dataclass(frozen=True, eq=False)
class Part:
    """A process whose differences, after the AR polynomial, are a moving average. By default it is zero."""

    differences: Floats = field(default_factory=_one)
    ar: Floats = field(default_factory=_one)
    numerator: Floats = field(default_factory=lambda: np.zeros(1))

    @cached_property
    def polynomial(self) -> Floats:
        return np.convolve(self.differences, self.ar)

    @cached_property
    def denominator(self) -> Floats:
        return _squared(self.polynomial)

    @property
    def is_zero(self) -> bool:
        return not self.numerator.any()

    def __add__(self, other: Part) -> Part:
        """The sum of two independent parts."""
        return Part(
            np.convolve(self.differences, other.differences),
            np.convolve(self.ar, other.ar),
            _sum(np.convolve(self.numerator, other.denominator), np.convolve(other.numerator, self.denominator)),
        )

    def with_noise(self, variance: float) -> Part:
        return replace(self, numerator=_sum(self.numerator, variance * self.denominator))

    @property
    def smoothest(self) -> Part:
        return self.with_noise(-self.noise)

    @cached_property
    def noise(self) -> float:
        """The variance of the white noise that it holds: the minimum of its spectrum."""
        gains = np.abs(np.fft.rfft(self.polynomial, FREQUENCIES)) ** 2
        causal = self.numerator[len(self.numerator) // 2 :]
        heights = 2 * np.fft.rfft(causal, FREQUENCIES).real - causal[0]
        return float(np.min(heights[gains > AT_POLE] / gains[gains > AT_POLE]))


class Split(NamedTuple):
    trend: Part
    season: Part
    irregular: Part
    weekdays: Part = Part()

    @property
    def is_admissible(self) -> bool:
        """Whether the irregular's variance is nowhere negative, as that of a real process must be."""
        return self.irregular.noise > -ROUNDING


def canonical_split(spec: Spec, coefficients: Floats, *, has_weekdays: bool = False) -> Split:
    """The trend and the season are as smooth as they can be: all their white noise goes to the irregular.

    Where a monthly regression `has_weekdays`, AR roots at their frequency are an effect of weekdays that changes.
    """
    coefficients = arma.admissible(spec, coefficients)
    trend_ar, season_ar, irregular_ar = _shared_roots(spec, coefficients)
    trend, season, irregular = _partial_fractions(
        _squared(spec.polynomials(coefficients)[1]),
        Part(difference_polynomial(spec.d + spec.D, 0, 1), trend_ar),
        Part(polypow(np.ones(spec.m), spec.D).astype(float), season_ar),
        Part(ar=irregular_ar),
    )
    irregular = irregular.with_noise(trend.noise + season.noise)
    split = Split(trend.smoothest, season.smoothest, irregular)
    frequencies = np.angle(inverse_roots(-coefficients[: spec.p]))
    is_near = (np.abs(frequencies - WEEKDAYS) < NEAR_WEEKDAYS) & (frequencies > 2 * np.pi / 3 + NEAR_SEASONAL)
    if has_weekdays and spec.m == 12 and is_near.any():
        return split._replace(irregular=Part().with_noise(irregular.noise), weekdays=irregular.smoothest)
    return split


def _shared_roots(spec: Spec, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
    """The AR polynomials of the trend, the season and the irregular."""
    ar, _, sar, _ = spec.split(coefficients)
    polynomials = {"trend": _one(), "season": _one(), "irregular": _one()}

    def give(part: str, factor: Floats) -> None:
        polynomials[part] = np.convolve(polynomials[part], factor)

    for root in inverse_roots(-ar).astype(complex):
        give(_owner(root, spec.m), np.array([1, -root]))
    for root in inverse_roots(-sar).astype(complex):
        if root.imag == 0 and root.real > 0:
            # 1 − ΦBᵐ has a root at frequency zero and one at each seasonal frequency, as 1 − Bᵐ has.
            modulus = root.real ** (1 / spec.m)
            give("trend", np.array([1, -modulus]))
            give("season", modulus ** np.arange(spec.m))
        else:
            give("irregular", np.r_[1, np.zeros(spec.m - 1), -root])
    return polynomials["trend"].real, polynomials["season"].real, polynomials["irregular"].real


def _owner(root: complex, m: int) -> str:
    frequency, spacing = abs(np.angle(root)), 2 * np.pi / m
    harmonic = round(frequency / spacing)
    if abs(root) < PERSISTENT:
        return "irregular"
    if frequency < np.pi / max(m, SHORTEST_YEAR):  # a cycle of more than two seasons
        return "trend"
    return "season" if harmonic and abs(frequency - harmonic * spacing) < NEAR_SEASONAL else "irregular"


def _partial_fractions(numerator: Floats, *parts: Part) -> list[Part]:
    """The parts, with numerators such that their spectra add up to the model's. The last takes any whole quotient."""
    counts = [len(part.polynomial) - 1 for part in parts]
    size = max(sum(counts), len(numerator) // 2 + 1)
    counts[-1] = size - sum(counts[:-1])
    lags, columns = np.arange(size)[:, None], []
    for part, count in zip(parts, counts, strict=True):
        # A numerator's term at lags k and −k shifts the other parts' denominator both ways.
        others = _widened(sum((other for other in parts if other is not part), Part()).denominator, 2 * size)
        shifts = np.arange(count)
        columns.append(others[2 * size + lags - shifts] + others[2 * size + lags + shifts] * (shifts > 0))
    solution = np.linalg.solve(np.hstack(columns), _widened(numerator, size - 1)[size - 1 :])
    halves = np.split(solution, np.cumsum(counts)[:-1])
    return [
        replace(part, numerator=np.r_[half[:0:-1], half]) if len(half) else part
        for part, half in zip(parts, halves, strict=True)
    ]


def _squared(polynomial: Floats) -> Floats:
    return np.convolve(polynomial, polynomial[::-1])


def _widened(autocovariances: Floats, q: int) -> Floats:
    zeros = np.zeros(q - len(autocovariances) // 2)
    return np.concatenate([zeros, autocovariances, zeros])


def _sum(first: Floats, second: Floats) -> Floats:
    q = max(len(first), len(second)) // 2
    return _widened(first, q) + _widened(second, q)
