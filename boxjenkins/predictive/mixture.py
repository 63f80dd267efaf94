"""The distribution of future values under several models with weights."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.hypothesis_test import Z
from boxjenkins.base.limits import MAX_PROJECTED
from boxjenkins.base.numerics import Floats
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.predictive.distribution import Distribution, interpolated
from boxjenkins.predictive.future import ForecastRules, Future
from boxjenkins.predictive.joint import Innovations, JointErrors, Loadings
from boxjenkins.predictive.single import Predictive, can_resample, predictive
from boxjenkins.series.transform import BoxCox

AT_A_TIME = 5_000_000  # members × quantiles × dates: 40 MB


class Member(NamedTuple):
    fit: Fit
    weight: float
    reason: str
    counts_in_full: bool = False  # however far it lies from the others


@dataclass(frozen=True, eq=False)
class Mixture(Distribution):
    """The quantiles at each date are those of `combine`. The errors are normal, and only tie the dates together.

    Attributes:
        scale: The transform under which the members are combined.
        half_widths: Those of the members' 95% intervals, on that scale.
        widest: The multiple of the median half-width up to which a member's counts.
        farthest_mean: As in `ForecastRules`.
    """

    parts: tuple[Predictive, ...]
    weights: Floats
    counts_in_full: np.ndarray
    scale: BoxCox
    half_widths: Floats
    widest: float
    farthest_mean: float

    def _point(self, kind: str) -> Floats:
        if kind == "mean":
            return self._mean()
        return self._combined([])[0]

    def _quantiles(self, probabilities: Sequence[float] | Floats) -> Floats:
        """A few at a time over a long horizon, since each takes a row of every member."""
        count = max(AT_A_TIME // self.half_widths.size, 1)
        starts = range(0, max(len(probabilities), 1), count)
        return np.vstack([self._combined(list(probabilities[first : first + count]))[1:] for first in starts])

    def _mean(self) -> Floats:
        """The members' means, winsorised as their medians are. Under a log, one wide member has a vast mean."""
        medians, lower, upper = _member_rows(self.parts, BoxCox(), [0.025, 0.975]).transpose(1, 0, 2)
        means = np.array([part.unbounded_point("mean") for part in self.parts])
        centres = np.where(self.counts_in_full[:, None], medians, _median(means, self.weights))
        reach = self.farthest_mean * _median((upper - lower) / 2, self.weights)
        return self.weights @ np.clip(means, centres - reach, centres + reach)

    def _combined(self, probabilities: Sequence[float]) -> Floats:
        rows = _member_rows(self.parts, self.scale, probabilities)
        rows = combine(rows, self.weights, self.half_widths, probabilities, self.widest, self.counts_in_full)
        return self.scale.inverse(rows[0] + self.widening * (rows - rows[0]))

    def _values(self, errors: Floats) -> Floats:
        scores = errors / np.where(self.spread > 0, self.spread, 1.0)[:, None]
        return interpolated(self._table, scores)


def distribution_of(
    rules: ForecastRules, members: Sequence[Member], futures: Sequence[Future], interval: str, *, seed: int = 0
) -> Distribution:
    """That of the one model, or the mixture, with a future for each member.

    The first member's bounds and closed dates hold for all.
    """
    _check_size(futures)
    if rules.counts:  # their shape is given, so there is nothing to resample
        normal = _normal(rules, members, futures, "adjusted" if interval == "adjusted" else "textbook", seed)
        return rules.counts.distribution(members[0].fit, normal)
    return _normal(rules, members, futures, interval, seed)


def _check_size(futures: Sequence[Future]) -> None:
    """Each date takes a few values for each state and each regressor of each member."""
    per_step = sum(future.fit.spec.n_states + future.regressors.shape[1] for future in futures)
    if futures[0].n_steps * per_step > MAX_PROJECTED:
        alone = ", or with the model alone" if len(futures) > 1 else ""
        raise InputError(
            f"{futures[0].n_steps:,} steps would take too much memory, with so many states and regressors. "
            f"Forecast at most {MAX_PROJECTED // per_step:,} steps{alone}."
        )


def _normal(
    rules: ForecastRules, members: Sequence[Member], futures: Sequence[Future], interval: str, seed: int
) -> Distribution:
    own_rules = rules if len(members) == 1 else replace(rules, allows_for_choice=False)  # widened as a whole, below
    chosen = predictive(futures[0], own_rules, interval, seed=seed)
    if len(members) == 1:
        return chosen
    parts = [chosen]
    for future in futures[1:]:
        # A rival that sees only the recent past can have too few residuals for a bootstrap that the model allows.
        own_interval = "adjusted" if interval == "bootstrap" and not can_resample(future.fit) else interval
        parts.append(predictive(replace(future, closed=futures[0].closed), own_rules, own_interval, seed=seed))
    weights, in_full = np.array([each.weight for each in members]), np.array([each.counts_in_full for each in members])
    # Members that share a transform are combined on its scale, which keeps their skew.
    scale = chosen.transform if all(part.transform.lam == chosen.transform.lam for part in parts) else BoxCox()
    medians, lower, upper = _member_rows(parts, scale, [0.025, 0.975]).transpose(1, 0, 2)
    half_widths = (upper - lower) / 2
    # The members' own correlations are averaged. Their disagreement lasts from date to date, and so adds up in a total.
    within = _mean_width(half_widths, weights, rules.widest_member) / Z
    sources: list[Innovations | Loadings] = []
    for part, weight in zip(parts, weights, strict=True):
        own = part.errors.with_spread(np.sqrt(weight) * within).sources
        sources += [replace(source, pool=None) if isinstance(source, Innovations) else source for source in own]
    return Mixture(
        errors=JointErrors((*sources, _point_and_disagreement(medians, weights, half_widths, in_full)[1])),
        df=np.inf,
        bounds=chosen.bounds,
        seed=seed,
        is_open=chosen.is_open,
        parts=tuple(parts),
        weights=weights,
        counts_in_full=in_full,
        scale=scale,
        half_widths=half_widths,
        widening=rules.widening(members[0].fit),
        widest=rules.widest_member,
        farthest_mean=rules.farthest_mean,
    )


def combine(
    rows: Floats,
    weights: Floats,
    half_widths: Floats,
    probabilities: Sequence[float],
    widest: float,
    exempt: Any = False,
) -> Floats:
    """One forecast from the members' (members × rows × steps), given their 95% half-widths.

    The point is the weighted mean, and each limit adds the variance between the members to their mean half-width.
    Both are winsorised about the weighted median, so that one explosive member cannot run away with them. The
    `exempt` members are there because they disagree, and count in full.
    """
    z = special.ndtri(probabilities)[:, None]
    point, between = _point_and_disagreement(rows[:, 0], weights, half_widths, exempt)
    # A narrow interval from resampled residuals can lie wholly to one side of its point.
    within = _mean_width(np.maximum(np.sign(z) * (rows[:, 1:] - rows[:, :1]), 0.0), weights, widest)
    return np.vstack([point, point + np.sign(z) * np.hypot(within, z * between.spread())])


def _member_rows(parts: Sequence[Predictive], scale: BoxCox, probabilities: Sequence[float]) -> Floats:
    """Each member's median and quantiles, on the common scale."""
    rows = np.array([[part.unbounded_point("median")] for part in parts])
    if probabilities:
        rows = np.concatenate([rows, [part.unbounded_quantiles(probabilities) for part in parts]], axis=1)
    return scale.forward(rows if scale.lam is None else np.maximum(rows, np.finfo(float).tiny))


def _point_and_disagreement(
    points: Floats, weights: Floats, half_widths: Floats, exempt: Any
) -> tuple[Floats, Loadings]:
    centre, reach = _median(points, weights), _median(half_widths, weights)
    points = np.where(np.reshape(exempt, (-1, 1)), points, np.clip(points, centre - reach, centre + reach))
    point = weights @ points
    return point, Loadings((points - point).T * np.sqrt(weights))


def _mean_width(widths: Floats, weights: Floats, widest: float) -> Floats:
    return np.tensordot(weights, np.minimum(widths, widest * _median(widths, weights)), 1)


def _median(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values, axis=0, kind="stable")
    middle = (np.cumsum(weights[order], axis=0) >= 0.5 - 1e-9).argmax(axis=0)
    return np.take_along_axis(np.take_along_axis(values, order, axis=0), middle[None], axis=0)[0]
