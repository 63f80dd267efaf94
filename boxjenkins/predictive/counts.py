"""The distribution of counts. The ARIMA model gives the mean and the correlations, and a count law the rest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import optimize, special

from boxjenkins.base.caching import cached_property
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.estimation.fit import Fit
from boxjenkins.predictive.count_laws import Katz, Lumpy
from boxjenkins.predictive.distribution import Chances, Distribution
from boxjenkins.series.bounds import Bounds

FARTHEST_SCORE = 6.0  # of a path; beyond lies one draw in a billion
GRID = np.linspace(-FARTHEST_SCORE, FARTHEST_SCORE, 601)
HERMITE_TERMS, HALVINGS = 20, 16
MOST_MATCHED = 400  # steps up to which the paths' correlations are matched to the model's: that takes their cube


@dataclass(frozen=True)
class CountRules:
    """A saved model holds these.

    Attributes:
        least_sales: The mean is at least this many over the length of the series. A half is Jeffreys' estimate of a
            Poisson rate after nothing but zeros: an ARIMA mean can reach 0, and a sale is still possible.
        level: Of the tests that counts vary less than Poisson's, and that they are 0 more often than their law says.
    """

    least_sales: float = 0.5
    level: float = 0.01

    def mean(self, fit: Fit, centre: Any) -> Floats:
        return np.maximum(centre, 0.0 if fit.exact else self.least_sales / fit.problem.n_observed)

    def dispersion(self, fit: Fit) -> float:
        """The variance of a shock over the mean at its step. It is 1 for Poisson counts."""
        if fit.exact:
            return 0.0
        average = self.mean(fit, np.nanmean(fit.problem.values[: fit.estimated_on]))
        dispersion = float(fit.sigma**2 / average)
        count = int(fit.counted[: fit.estimated_on].sum())
        is_regular = special.chdtr(max(count - fit.n_params + 1, 1), count * dispersion) < self.level
        return dispersion if is_regular else max(dispersion, 1.0)

    def scales(self, fit: Fit, centre: Floats) -> Floats:
        """The standard deviation of the shock at steps with these predictions, as a multiple of σ."""
        return np.sqrt(self.dispersion(fit) * self.mean(fit, centre)) / fit.sigma

    def order_size(self, fit: Fit) -> float | None:
        """Where the zeros are too many for Katz's laws, the size of the orders that would leave so many."""
        rows = np.flatnonzero(fit.counted[: fit.estimated_on])
        zeros = np.count_nonzero(fit.problem.values[rows] == 0)
        if fit.exact or not 0 < zeros < len(rows):
            return None
        means = self.mean(fit, fit.one_step.mean[rows])
        expected = Katz(means, np.full(len(rows), self.dispersion(fit))).cdf(np.zeros((1, 1))).mean()
        if not special.bdtrc(zeros - 1, len(rows), expected) < self.level:
            return None

        def excess(log_size: float) -> float:
            return np.exp(-means / np.exp(log_size)).sum() - zeros

        return float(np.exp(optimize.brentq(excess, 0, np.log(means.sum() + 1) + 1))) if excess(0) < 0 else None

    def distribution(self, fit: Fit, normal: Distribution) -> Counts:
        """The counts that have the mean and the errors of this distribution."""
        return Counts(
            errors=normal.errors,
            df=np.inf,
            bounds=Bounds(np.ceil(max(normal.bounds.low, 0.0)), np.floor(normal.bounds.high)),
            seed=normal.seed,
            widening=normal.widening,
            is_open=normal.is_open,
            mean=np.where(normal.is_open, self.mean(fit, normal.unbounded_point("median")), 0.0),
            least_dispersion=min(self.dispersion(fit), 1.0),
            most_seen=0.0 if fit.exact else np.nanmax(fit.problem.values),
            order_size=self.order_size(fit),
        )


@dataclass(frozen=True, eq=False)
class Counts(Distribution):
    """Each date, and each total, has the count law of its own mean and variance.

    Attributes:
        least_dispersion: No variance is below this multiple of its mean.
        most_seen: The largest count in the data, which stays possible.
        order_size: That of lumpy demand, or None.
    """

    mean: Floats
    least_dispersion: float
    most_seen: float
    order_size: float | None
    usual_point: ClassVar[str] = "mean"  # the median of slow demand is 0, which is no plan

    def chances(self, limits: Floats) -> Chances:
        return self._chances(self._law, limits, self.is_open)

    def chances_of_totals(self, groups: Sequence[Ints], limits: Floats) -> Chances:
        return self._chances(self._law_of_sums(groups), limits, self._open_dates(groups))

    def _point(self, kind: str) -> Floats:
        return self.mean if kind == "mean" else self._quantiles([0.5])[0]

    def _quantiles(self, probabilities: Sequence[float] | Floats) -> Floats:
        return self._law.ppf(np.array([probabilities], dtype=float)).T

    def _values(self, errors: Floats) -> Floats:
        scores = errors / np.where(self.spread > 0, self.spread, 1.0)[:, None]
        return self._at_scores(scores if self._matching is None else self._matching @ scores)

    def _sums(self, groups: Sequence[Ints], probabilities: Sequence[float]) -> Floats:
        sums = self._law_of_sums(groups).ppf(np.array([[0.5, *probabilities]])).T
        sizes = self._open_dates(groups)
        return np.clip(sums, sizes * self.bounds.low, sizes * self.bounds.high)

    @cached_property
    def _law(self) -> Katz | Lumpy:
        return self._law_of(self.mean, self.spread)

    def _law_of(self, mean: Floats, spread: Floats) -> Katz | Lumpy:
        dispersion = np.maximum(spread**2 / np.where(mean > 0, mean, 1.0), self.least_dispersion)
        return (
            Lumpy.of(mean, dispersion, self.order_size) if self.order_size else Katz(mean, dispersion, self.most_seen)
        )

    def _law_of_sums(self, groups: Sequence[Ints]) -> Katz | Lumpy:
        """Exact for independent counts of one dispersion."""
        means = np.array([self.mean[dates].sum() for dates in groups])
        return self._law_of(means, np.array([self.errors.spread_of_sum(dates) for dates in groups]))

    def _open_dates(self, groups: Sequence[Ints]) -> Ints:
        return np.array([self.is_open[dates].sum() for dates in groups], dtype=np.int64)

    def _chances(self, law: Katz | Lumpy, limits: Floats, sizes: np.ndarray) -> Chances:
        """For sums of so many open dates each. What lies beyond a bound counts as at it."""
        low, high = sizes * self.bounds.low, np.where(sizes, self.bounds.high, 0.0) * sizes
        below = law.cdf(np.ceil(limits)[:, None] - 1)[:, 0]
        above = law.sf(np.floor(limits)[:, None])[:, 0]
        return Chances(
            below=np.select([np.isnan(limits), limits <= low, limits > high], [np.nan, 0.0, 1.0], below),
            above=np.select([np.isnan(limits), limits >= high, limits < low], [np.nan, 0.0, 1.0], above),
        )

    def _at_scores(self, scores: Floats) -> Floats:
        """The quantiles at these normal scores, dates by paths. For small counts a table is far quicker."""
        probabilities = special.ndtr(np.clip(scores, -FARTHEST_SCORE, FARTHEST_SCORE))
        if not self._largest < scores.shape[1]:
            return self._law.ppf(probabilities)
        table = self._law.cdf(np.arange(self._largest)[None])
        return np.array(list(map(np.searchsorted, table, probabilities)), dtype=float)

    @cached_property
    def _largest(self) -> float:
        return float(self._quantiles([special.ndtr(FARTHEST_SCORE)]).max())

    @cached_property
    def _matching(self) -> Floats | None:
        """The matrix that takes the errors' scores to those whose counts have the errors' correlations.

        Rounding to small counts weakens a correlation, which would leave the totals of the paths too narrow. This is
        NORTA (Cario and Nelson, 1997). By Mehler's formula, the counts' correlation is a power series in the scores'.
        """
        if max(source.n_draws for source in self.errors.sources) > MOST_MATCHED:
            return None
        wanted = self.errors.correlations()
        terms = _hermite_terms(self._at_scores(np.tile(GRID, (len(wanted), 1))))
        low, high = wanted, np.where(wanted > 0, 1.0, wanted)
        for _ in range(HALVINGS):
            middle, reached = (low + high) / 2, np.zeros_like(wanted)
            for term in terms[::-1]:
                reached = middle * (reached + np.outer(term, term))
            low, high = np.where(reached < wanted, middle, low), np.where(reached < wanted, high, middle)
        root = _power(low, 0.5)
        return root / np.linalg.norm(root, axis=1, keepdims=True) @ _power(wanted, -0.5)


def _hermite_terms(values: Floats) -> Floats:
    """Each row's correlation with the Hermite polynomials of degree 1, 2 and so on. Its values are on the GRID."""
    weights = special.softmax(-(GRID**2) / 2)
    centred = values - (values @ weights)[:, None]
    spreads = np.sqrt(centred**2 @ weights)
    degrees = np.arange(1, HERMITE_TERMS + 1)[:, None]
    polynomials = special.eval_hermitenorm(degrees, GRID) / np.sqrt(special.factorial(degrees))
    return (polynomials * weights) @ centred.T / np.where(spreads > 0, spreads, 1.0)


def _power(matrix: Floats, exponent: float) -> Floats:
    """Of a symmetric matrix, without any part that is not positive."""
    sizes, axes = np.linalg.eigh(matrix)
    kept = sizes > 1e-12
    return (axes[:, kept] * sizes[kept] ** exponent) @ axes[:, kept].T
