"""Laws for a count, from its mean and its variance. Each method takes and gives a row for each law."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from boxjenkins.base.numerics import Floats

NEARLY_POISSON = 1e-6  # the least distance of the dispersion from 1, at which both laws are Poisson's to six digits
ROUNDING = 1e-6  # by which an exact forecast may miss its whole number


class Katz(NamedTuple):
    """Katz's family: binomial where the dispersion is below 1, Poisson at 1, and negative binomial above.

    Attributes:
        dispersion: The variance over the mean.
        possible: A count that a binomial law must not rule out.
    """

    mean: Floats
    dispersion: Floats
    possible: float = 0.0

    def cdf(self, counts: Floats) -> Floats:
        return self._evaluate("cdf", counts, of_zero=counts >= 0)

    def sf(self, counts: Floats) -> Floats:
        return self._evaluate("sf", counts, of_zero=counts < 0)

    def ppf(self, probabilities: Floats) -> Floats:
        return self._evaluate("ppf", probabilities, of_zero=np.zeros_like(probabilities))

    def _evaluate(self, method: str, at: Floats, *, of_zero: Any) -> Floats:
        """`of_zero` is the answer where the mean is 0. Where it is unknown, so is the answer."""
        mean, dispersion = self.mean[:, None], self.dispersion[:, None]
        result = np.where(mean == 0, of_zero, np.nan)
        at = np.broadcast_to(at, result.shape)
        if (wide := (self.mean > 0) & (self.dispersion >= 1)).any():
            excess = np.maximum(dispersion[wide] - 1, NEARLY_POISSON)
            result[wide] = getattr(stats.nbinom, method)(at[wide], mean[wide] / excess, 1 / (1 + excess))
        if (narrow := (self.mean > 0) & (self.dispersion < 1)).any():
            trials = np.round(mean[narrow] / np.maximum(1 - dispersion[narrow], NEARLY_POISSON))
            trials = np.maximum(trials, np.maximum(np.ceil(mean[narrow] - ROUNDING), self.possible))
            result[narrow] = getattr(stats.binom, method)(at[narrow], trials, np.minimum(mean[narrow] / trials, 1.0))
        return result


class Lumpy(NamedTuple):
    """A hurdle law: with this `chance` there is a sale, which is 1 and so many `more`."""

    chance: Floats
    more: Katz

    @classmethod
    def of(cls, mean: Floats, dispersion: Floats, order_size: float) -> Lumpy:
        """With orders that come at random, and average this size. The sales take what variance the zeros leave."""
        chance = -np.expm1(-mean / order_size)
        sale = mean / np.where(chance > 0, chance, 1.0)
        variance = sale * (dispersion + mean - sale)
        more = np.maximum(sale - 1, 0.0)
        return cls(chance, Katz(more, np.maximum(variance / np.where(more > 0, more, 1.0), 1.0)))

    def cdf(self, counts: Floats) -> Floats:
        return 1 - self.sf(counts)

    def sf(self, counts: Floats) -> Floats:
        return np.where(counts < 0, 1.0, self.chance[:, None] * self.more.sf(counts - 1))

    def ppf(self, probabilities: Floats) -> Floats:
        among_sales = 1 - (1 - probabilities) / np.where(self.chance == 0, 1e-300, self.chance)[:, None]
        is_zero = among_sales <= 0
        return np.where(is_zero, 0.0, 1 + self.more.ppf(np.where(is_zero, 0.5, among_sales)))
