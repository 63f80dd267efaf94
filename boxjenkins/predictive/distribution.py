"""The distribution of future values, under a model or a mixture: its points, quantiles, paths and totals."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.caching import cached_property
from boxjenkins.base.limits import MAX_SIMULATED
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError
from boxjenkins.predictive.joint import JointErrors
from boxjenkins.series.bounds import Bounds

BLOCK = 1_000_000  # values worked on at a time, so that the result is the only large array
SCORES = np.linspace(-5, 5, 81)  # the normal scores at which the quantiles are tabulated; beyond lies 1 in 3 million
MOST_PATHS, FEWEST_PATHS = 10_000, 500  # behind a total: as many as TOTAL_DRAWS random numbers allow
TOTAL_DRAWS = 20_000_000
FINE_SCORES = np.linspace(-5, 5, 201)  # for the chance of a total, which is then right to 0.01 even at a bound
FIRST_DATES = np.unique(np.round(1.1 ** np.arange(122))).astype(np.int64)  # 1, 2, 3 and so on, later a tenth more each
KEPT = 0.99  # of the total of the first dates; a smaller loss is within the error of either figure
FARTHEST, HALVINGS = 30.0, 60  # the search for a limit's score runs between ±sinh(30), to the last digit


class Chances(NamedTuple):
    """That a value falls short of a limit, and that it passes it. The rest is the chance of just meeting it."""

    below: Floats
    above: Floats


@dataclass(frozen=True, eq=False)
class Distribution(ABC):
    """At each date, the value is a rising function of the error. The bounds are applied last, to every answer.

    Attributes:
        errors: Their joint distribution.
        df: If finite, the errors' common scale is uncertain too, which makes them Student's t.
        seed: For the paths behind any answer that has no closed form, so that it is the same at each call.
        widening: The factor by which its intervals are wider, because its models were chosen from a short series.
        is_open: For each date. On the others the error and every answer are exactly 0, whatever the bounds.
    """

    errors: JointErrors
    df: float
    bounds: Bounds
    seed: int
    widening: float
    is_open: np.ndarray
    usual_point: ClassVar[str] = "median"

    @abstractmethod
    def _point(self, kind: str) -> Floats:
        """The "median" or the "mean" at each date."""

    @abstractmethod
    def _quantiles(self, probabilities: Sequence[float] | Floats) -> Floats:
        """One row for each probability."""

    @abstractmethod
    def _values(self, errors: Floats) -> Floats:
        """Dates by paths."""

    def point_kind(self, kind: str) -> str:
        """The "median" or the "mean", also where "auto" was asked for."""
        return self.usual_point if kind == "auto" else kind

    def unbounded_point(self, kind: str) -> Floats:
        return np.where(self.is_open, self._point(self.point_kind(kind)), 0.0)

    def unbounded_quantiles(self, probabilities: Sequence[float] | Floats) -> Floats:
        return np.where(self.is_open, self._quantiles(probabilities), 0.0)

    def values(self, errors: Floats) -> Floats:
        """The paths that these errors lead to, dates by paths, without the bounds."""
        return np.where(self.is_open[:, None], self._values(errors), 0.0)

    def bounded(self, rows: Floats) -> Floats:
        """These values, with a column for each date, brought inside the bounds."""
        return np.where(self.is_open, self.bounds.apply(rows), 0.0)

    @property
    def _is_linear(self) -> bool:
        """Whether each value is its median plus its error."""
        return False

    @cached_property
    def spread(self) -> Floats:
        return self.errors.spread()

    @cached_property
    def _table(self) -> Floats:
        """The unbounded quantiles at SCORES."""
        return self.unbounded_quantiles(special.ndtr(SCORES))

    def point(self, kind: str) -> Floats:
        return self.bounded(self.unbounded_point(kind))

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        return self.bounded(self.unbounded_quantiles(probabilities))

    def rows(self, kind: str, probabilities: Sequence[float]) -> Floats:
        """The point forecast, and under it the quantiles."""
        rows = np.vstack([self.unbounded_point(kind), self.unbounded_quantiles(probabilities)])
        if not np.isfinite(rows).all():
            raise InputError("The forecast is beyond floating point. Rescale the series and any regressors.")
        return self.bounded(rows)

    def paths(self, count: int, random: np.random.Generator, *, bounded: bool = True) -> Floats:
        """Dates by paths."""
        h = len(self.spread)
        if h * count > MAX_SIMULATED:
            raise InputError(
                f"{count:,} paths of {h:,} steps pass the limit of {MAX_SIMULATED:,} values. Ask for fewer."
            )
        result, done = np.empty((h, count)), 0
        for errors in self._draws(count, random):
            values = self.values(errors)
            result[:, done : done + values.shape[1]] = self.bounded(values.T).T if bounded else values
            done += values.shape[1]
        return result

    def totals(self, groups: Sequence[Ints], kind: str, probabilities: Sequence[float]) -> Floats:
        """As `rows`, with a column for the sum over each group of dates."""
        groups = [dates[self.is_open[dates]] for dates in groups]
        several = [k for k, dates in enumerate(groups) if len(dates) > 1]
        totals = np.zeros((1 + len(probabilities), len(groups)))
        each = self.rows(kind, probabilities if len(several) < len(groups) else [])
        totals[: len(each)] = np.column_stack([each[:, dates].sum(axis=1) for dates in groups])  # right for one date
        if several:
            first = int(self.point_kind(kind) == "mean")  # and for a mean
            totals[first:, several] = self._sums([groups[k] for k in several], probabilities)[first:]
        return totals

    def chances(self, limits: Floats) -> Chances:
        """With a limit for each date."""
        if self.errors.is_normal:
            return _chances(lambda z: self.bounded(self.values((z * self.spread)[:, None])[:, 0]), limits, self.df)
        return _chances(lambda z: self.bounded(interpolated(self._table, z[:, None])[:, 0]), limits, np.inf)

    def chances_of_totals(self, groups: Sequence[Ints], limits: Floats) -> Chances:
        """With a limit for the sum over each group of dates."""
        table = self.totals(groups, "median", special.ndtr(FINE_SCORES).tolist())[1:]
        return _chances(lambda z: interpolated(table, z[:, None])[:, 0], limits, np.inf)

    def _standard(self, probabilities: Sequence[float] | Floats) -> Floats:
        """The quantiles of an error whose spread is 1."""
        return special.stdtrit(self.df, probabilities) if np.isfinite(self.df) else special.ndtri(probabilities)

    def _draws(self, count: int, random: np.random.Generator) -> Iterator[Floats]:
        """The errors of so many paths, a block at a time."""
        width = max(BLOCK // max(len(self.spread), *(source.n_draws for source in self.errors.sources)), 1)
        for first in range(0, count, width):
            errors = self.errors.draw(self.errors.numbers(min(width, count - first), random))
            if np.isfinite(self.df):
                errors *= np.sqrt(self.df / random.chisquare(self.df, errors.shape[1]))
            yield errors

    def _sums(self, groups: Sequence[Ints], probabilities: Sequence[float]) -> Floats:
        """The median and the quantiles of each group's sum, a column for each group.

        Where the forecast runs through a bound, the dates beyond it must not take back what the earlier ones gave.
        So there a total lies as far from the bound as that of its first dates.
        """
        medians, low, high = self.unbounded_point("median"), self.bounds.low, self.bounds.high
        is_beyond = (medians < low) | (medians > high)
        starts = [
            (k, dates[:length])
            for k, dates in enumerate(groups)
            if is_beyond[dates].any()
            for length in FIRST_DATES[np.less(FIRST_DATES, len(dates))]
        ]
        wanted = [*groups, *(dates for _, dates in starts)]
        sums = np.column_stack(list(map(self._bounded_sums, self._unbounded_sums(wanted, probabilities), wanted)))
        for (k, dates), start in zip(starts, sums[:, len(groups) :].T, strict=True):
            size = len(groups[k])
            if np.isfinite(low):
                sums[:, k] = np.maximum(sums[:, k], size * low + KEPT * (start - len(dates) * low))
            if np.isfinite(high):
                sums[:, k] = np.minimum(sums[:, k], size * high + KEPT * (start - len(dates) * high))
        return sums[:, : len(groups)]

    def _unbounded_sums(self, groups: Sequence[Ints], probabilities: Sequence[float]) -> list[Floats]:
        """The median and the quantiles of each group's sum.

        The sum of the errors has a closed form. That of the values is simulated, and read off at the ranks which the
        exact quantiles take among the simulated sums of errors. That cancels most of the simulation's own error.
        """
        standard, is_normal = self._standard(probabilities), self.errors.is_normal
        exact = [np.r_[0.0, standard * self.errors.spread_of_sum(dates)] for dates in groups]
        if self._is_linear and is_normal:
            medians = self.unbounded_point("median")
            return [medians[dates].sum() + errors for dates, errors in zip(groups, exact, strict=True)]
        count, blocks = int(np.clip(TOTAL_DRAWS // self.errors.n_draws, FEWEST_PATHS, MOST_PATHS)), []
        for drawn in self._draws(count, np.random.default_rng(self.seed)):
            for errors in (drawn, -drawn) if is_normal else (drawn,):
                values = self.values(errors)
                blocks.append([[errors[dates].sum(axis=0), values[dates].sum(axis=0)] for dates in groups])
        sums = []
        for targets, (errors, values) in zip(exact, np.sort(np.concatenate(blocks, axis=2)), strict=True):
            if not is_normal:
                targets[1:] = np.quantile(errors, probabilities)
            sums.append(np.interp(targets, errors, values))
        return sums

    def _bounded_sums(self, sums: Floats, dates: Ints) -> Floats:
        """Each sum, spread over its dates at one common quantile, bounded there, and added up again.

        Adding up bounded paths would cut the noise off on one side only, and so inflate the total of small amounts.
        """
        table = self._table[:, dates]
        moves = np.interp(sums, table.sum(axis=1), (self.bounds.apply(table) - table).sum(axis=1))
        return np.clip(sums + moves, len(dates) * self.bounds.low, len(dates) * self.bounds.high)


def interpolated(table: Floats, scores: Floats) -> Floats:
    """The values at these scores, dates by paths. The table's rows are at evenly spaced scores, as far as SCORES."""
    last = len(table) - 1
    places = np.interp(scores, SCORES[[0, -1]], [0, last])
    rows = np.minimum(places.astype(np.int64), last - 1)
    dates = np.arange(table.shape[1])[:, None]
    return table[rows, dates] + (places - rows) * (table[rows + 1, dates] - table[rows, dates])


def _chances(value_at: Callable[[Floats], Floats], limits: Floats, df: float) -> Chances:
    """By bisection, for values that rise with a score from Student's t, and may stay at a bound for a while."""

    def first_score(reaches: np.ufunc) -> Floats:
        middle = np.zeros(len(limits))
        for halving in range(1, HALVINGS + 1):
            middle += np.where(reaches(value_at(np.sinh(middle)), limits), -FARTHEST, FARTHEST) / 2**halving
        return np.sinh(middle)

    def chance_under(scores: Floats) -> Floats:
        return special.stdtr(df, scores) if np.isfinite(df) else special.ndtr(scores)

    below, above = chance_under(first_score(np.greater_equal)), chance_under(-first_score(np.greater))
    return Chances(np.where(np.isnan(limits), np.nan, below), np.where(np.isnan(limits), np.nan, above))
