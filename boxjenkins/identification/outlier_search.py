"""Pulses and level shifts under the default model, by forward addition and backward deletion (Chen and Liu, 1993).

Every date is scanned at once: the t-ratio of an event is the product of the residuals with its filtered form, and one
pass of the filter gives that for all dates.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, special

from boxjenkins.base.caching import cached_property
from boxjenkins.base.least_squares import Regression, rms, robust_scale
from boxjenkins.base.numerics import Floats
from boxjenkins.identification import stepwise
from boxjenkins.identification.default_model import DefaultModel
from boxjenkins.identification.episodes import NEAR
from boxjenkins.identification.periods import is_yearly
from boxjenkins.identification.stepwise import Contribution
from boxjenkins.identification.variance import robust_phase_scales

NEAR_CRITICAL = 2.8  # beside an event only a few dates are in question, and a shock seldom ends cleanly
WORTH_A_FIT = 2.5  # a level shift pulls θ toward a random walk, and so hides from its own t-ratio
MOST_EVENTS, VALUES_PER_EVENT = 40, 4
AROUND, BY_CHANCE = 49, 1.5  # values, and the factor by which their median size is out by chance or by a shock
ROUNDS = 4
PULSE, STEP = 0, 1


class Outlier(NamedTuple):
    position: int
    kind: int


def critical_value(model: DefaultModel, level: float) -> float:
    """By Bonferroni's bound over both kinds at every date."""
    return float(special.stdtrit(max(model.df, 2), 1 - level / (4 * model.observed.sum())))


def columns_of(outliers: Sequence[Outlier], n: int) -> Floats:
    since = np.arange(n)[:, None] - [each.position for each in outliers]
    return np.where([each.kind == STEP for each in outliers], since >= 0, since == 0).astype(float)


def standardised_residuals(model: DefaultModel, residuals: Floats) -> Floats:
    """Each with the variance σ², and NaN where the regression uses up most of a value."""
    return np.where(model.freedom > 0.3, residuals / np.sqrt(model.freedom), np.nan)


def local_scale(residuals: Floats, usual: float, m: int) -> Floats:
    """How much wider than their `usual` scale the residuals are, beyond chance: around each date, and in its phase."""
    seen = np.flatnonzero(np.isfinite(residuals))
    nearby = ndimage.median_filter(np.abs(residuals[seen]), AROUND, mode="mirror")
    ratio = np.interp(np.arange(len(residuals)), seen, nearby) / (usual * special.ndtri(0.75))
    around = np.where(ratio > BY_CHANCE, ratio, 1.0)
    if is_yearly(m):  # one bad spring, and its echo a year on, would pass for a noisy phase
        return around
    return around * np.maximum(robust_phase_scales(residuals / around / usual, m), 1.0)


class Scan:
    """The pool of a pulse and a step at every date, beside the events that a model has."""

    def __init__(self, model: DefaultModel, critical: float) -> None:
        self.model = model
        self.errors = model.residuals
        self.df = model.df
        self.critical = critical
        self._columns: dict[Outlier, Floats] = {}

    def columns(self, key: Outlier) -> Floats:
        if key not in self._columns:
            self._columns[key] = self.model.innovations(columns_of([key], len(self.errors)))
        return self._columns[key]

    def statistics(self, fit: Regression) -> Floats:
        """Kinds by dates: each t-ratio times σ."""
        whole, unexplained = self._squares
        squares = unexplained - np.sum(self._products(fit.basis) ** 2, axis=2)
        possible = self.model.observed & (squares > stepwise.REDUNDANT**2 * whole)
        possible[STEP, np.flatnonzero(self.model.observed)[[0, 1, -1]]] = False  # at either end a step is a pulse
        return np.where(possible, self._products(fit.residuals) / np.sqrt(np.abs(squares)), 0.0)

    def entrants(self, kept: Sequence[Outlier], fit: Regression) -> Sequence[Outlier]:
        """A robust scale keeps them from masking each other."""
        if len(kept) >= min(MOST_EVENTS, self.df // VALUES_PER_EVENT) or rms(fit.residuals) <= self.model.floor / 10:
            return []
        residuals = standardised_residuals(self.model, fit.residuals)
        usual = robust_scale(residuals)
        bars = np.full(len(residuals), self.critical)
        for position, _ in kept:
            bars[max(position - NEAR, 0) : position + NEAR + 1] = min(NEAR_CRITICAL, self.critical)
        sizes = np.abs(self.statistics(fit)) / usual
        if (sizes > bars).any():  # the local scale only makes them smaller
            scales = local_scale(residuals, usual, self.model.m)
            sizes /= [scales, np.maximum(scales, np.r_[1.0, scales[:-1]])]  # a step parts its date from the one before
        sizes[sizes <= bars] = 0.0
        if not sizes.any():
            return []
        tied = [Outlier(int(position), int(kind)) for kind, position in np.argwhere(sizes > sizes.max() * (1 - 1e-6))]
        best = max(tied, key=self._abruptness)
        return [] if best in kept else [best]

    def margin(self, key: Outlier, kept: Sequence[Outlier], contribution: Contribution) -> float:
        sigma = self.model.sigma_of(contribution.residuals, contribution.df)
        is_supported = any(abs(other.position - key.position) <= NEAR for other in kept if other != key)
        bar = min(NEAR_CRITICAL, self.critical) if is_supported else self.critical
        return float(np.linalg.norm(contribution.sizes) / (sigma + 1e-300) / bar)

    def _abruptness(self, outlier: Outlier) -> float:
        """In under three cycles, an event fits as well as its opposite a cycle earlier. The series jumps at one."""
        changes = np.diff(self.model.values)
        return abs(changes[max(outlier.position - 1, 0)] - np.median(changes))

    @cached_property
    def _squares(self) -> tuple[Floats, Floats]:
        """Of each candidate's filtered column: whole, and less what the model's own columns explain."""
        trace = self.model.filtered(signal.unit_impulse(len(self.errors)))
        whole = np.cumsum(np.array([trace, np.cumsum(trace)]) ** 2, axis=1)[:, ::-1]
        products = self._products(self.model.basis)
        return whole, whole - np.einsum("kij,kij->ki", products, products)

    def _products(self, columns: Floats) -> Floats:
        if not columns.size:
            return np.zeros((2, *columns.shape))
        pulses = self.model.traces(columns)
        return np.array([pulses, np.cumsum(pulses[::-1], axis=0)[::-1]])


class Found(NamedTuple):
    """The outliers in order of date, and the model that has them after the events that it started with."""

    outliers: list[Outlier]
    model: DefaultModel

    @property
    def t_ratios(self) -> Floats:
        return np.abs(self.model.t_ratios[self.model.events.shape[1] - len(self.outliers) :])

    @property
    def sizes(self) -> Floats:
        return self.model.coefficients[len(self.model.coefficients) - len(self.outliers) :]

    @property
    def shift(self) -> float:
        """The change of level that they leave in the end."""
        return float(self.sizes @ [each.kind == STEP for each in self.outliers])


def having(model: DefaultModel, given: Floats, outliers: Iterable[Outlier]) -> Found:
    """The model with the given event columns and these outliers."""
    outliers = sorted(outliers)
    return Found(outliers, model.with_events(np.hstack([given, columns_of(outliers, len(given))])))


def search(model: DefaultModel, critical: float, *, thorough: bool, suspects: Sequence[Outlier] = ()) -> Found:
    """The outliers that an estimated model lacks. A shift that only a `thorough` search shows has not wrecked it.

    `suspects` are tried together first: a run of outliers can hide from a search that takes them one by one.
    """
    given = model.events
    found = Found([], model)
    scan = Scan(model, critical)
    for turn in range(ROUNDS):
        wider = list(suspects) if suspects and not turn else stepwise.forward(scan, found.outliers)
        if thorough and wider == found.outliers:
            wider += _hidden_step(found, given, scan)
        if wider == found.outliers:
            break
        estimated = having(found.model, given, wider).model.estimated()
        scan = Scan(estimated.with_events(given), critical)
        kept = list(stepwise.backward(scan, sorted(wider)))
        while (moved := _steps_after_pulses(kept, model)) != kept:
            kept = list(stepwise.backward(scan, moved))
        before, found = found, having(estimated, given, kept)
        if found.outliers == before.outliers:
            break
    return found


def _hidden_step(found: Found, given: Floats, scan: Scan) -> list[Outlier]:
    """The likeliest level shift, if the likelihood ratio passes it once θ is estimated again."""
    model = found.model
    sizes = np.abs(scan.statistics(stepwise.regression_on(scan, found.outliers))[STEP]) / model.sigma
    if not sizes.max() > WORTH_A_FIT or model.sigma <= model.floor / 10:
        return []
    step = Outlier(int(sizes.argmax()), STEP)
    wider = having(model, given, [*found.outliers, step]).model.estimated().estimated()
    gain = model.deviance - wider.deviance - 2 * math.log(rms(model.residuals))
    return [step] if wider.df * math.expm1(min(gain / model.df, 50)) > scan.critical**2 else []


def _steps_after_pulses(outliers: Sequence[Outlier], model: DefaultModel) -> list[Outlier]:
    """A step on a pulse's date is the same model as one a date later, which may leave the pulse with nothing to do."""
    seen = np.flatnonzero(model.observed).tolist()
    following = dict(itertools.pairwise(seen[:-1]))
    doubled = {each for each in outliers if each.kind == STEP and Outlier(each.position, PULSE) in outliers}
    later = {Outlier(following.get(position, position), STEP) for position, _ in doubled}
    return sorted(set(outliers) - doubled | later)
