"""Which outliers are shocks, and which belong to the series: to its season, its heavy tails or its sparse demand."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special, stats

from boxjenkins.base.numerics import Floats
from boxjenkins.identification import outlier_search
from boxjenkins.identification.default_model import DefaultModel
from boxjenkins.identification.outlier_search import (
    PULSE,
    STEP,
    Found,
    Outlier,
    Scan,
    critical_value,
    having,
    local_scale,
    standardised_residuals,
)
from boxjenkins.regressors.episodes import APART

FEWEST_RESIDUALS = 12
GROSS_LEVEL = 0.003  # for outliers="auto": the chance of a shock in a clean series, if its σ were known
GROSS = 4.4  # and the least t-ratio
HARM = 1 / 15  # and the share that it must add to the variance, unless it is so recent that the forecast starts from it
# A shock must be rarer than the series' own tails make it: so many of its size are expected in the whole series.
EXPECTED = {"auto": 0.3, True: 1.0}
TAILS = np.array([2.5, 3, 4, 6, 10, 20, 1e3])  # degrees of freedom of Student's t
HEAVY = 2.0  # the lead in log-likelihood that a heavier tail needs over the normal one
CAP = 6.0  # no other episode counts as more than this, or two shocks would pass for a heavy tail
RECURRING_SHARE = 0.2  # of its own t-ratio, which the same time in most other cycles must reach
HOLIDAY_DRIFT = 4 / 365  # of a year
NEW_LEVEL = 3  # values that it takes to show a new level
PERSISTENT = -0.5  # with a θ surely above this, most of an ordinary shock stays in the level
# Sparse demand: this share of the values is the lowest one, and the others come in runs no longer than this on average.
SPARSE_SHARE, SPARSE_RUN = 0.4, 3.0


Run = tuple[Outlier, ...]


class Shocks(NamedTuple):
    """What was found. `ignored` counts the episodes that were left in the series, by the reason."""

    found: Found
    threshold: float = np.nan
    ignored: Mapping[str, int] = {}


def is_sparse(values: Floats) -> bool:
    """Whether the series is mostly at its floor, and leaves it only now and then."""
    above = values[np.isfinite(values)] > np.nanmin(values)
    runs = np.count_nonzero(np.diff(above.astype(int), prepend=0) == 1)
    return bool(
        len(above) >= FEWEST_RESIDUALS and 0 < above.mean() <= 1 - SPARSE_SHARE and above.sum() <= SPARSE_RUN * runs
    )


def find_shocks(model: DefaultModel, cycles: Sequence[float], mode: bool | str) -> Shocks:
    """The outliers of the episodes that stand out, for outliers="auto" or True."""
    threshold = critical_value(model) if mode is True else max(GROSS, critical_value(model, GROSS_LEVEL))
    found = outlier_search.search(model, thorough=mode is True)
    if not found.outliers:
        return Shocks(Found([], model), threshold)
    residuals = standardised_residuals(found.model, found.model.residuals) / found.model.sigma
    sizes, scale = _sizes(found), local_scale(residuals)
    left_in = {run: "recurring" for run, (lead, size) in _episodes(found).items() if _recurs(lead, size, sizes, cycles)}
    tails = {run: min(size, CAP) for run, (_, size) in _episodes(found).items() if run not in left_in}
    while True:  # an episode that is left in widens σ for the others, unless it is part of the season
        before = len(left_in)
        for run, (lead, size) in _episodes(found).items():
            others = [other for key, other in tails.items() if key != run]
            is_harmless = mode == "auto" and size**2 < HARM * model.df and lead < len(sizes) - max(model.m, APART)
            if is_harmless or size < threshold * scale[lead]:
                left_in.setdefault(run, "small")
            elif run not in left_in and size < _tail_threshold(np.r_[residuals, others], EXPECTED[mode]):
                left_in[run] = "heavy tails"
        if len(left_in) == before:
            break
        found = _without(found, model.events, [run for run, why in left_in.items() if why != "recurring"])
    found, ignored = _without(found, model.events, left_in), Counter(left_in.values())
    found = having(found.model, model.events, _latest_read(found))
    return Shocks(found if found.outliers else Found([], model), threshold, ignored)


def _latest_read(found: Found) -> set[Outlier]:
    """The last values cannot show whether a shock will stay. It is taken to behave as the series' other shocks do."""
    model, outliers = found.model, set(found.outliers)
    latest = np.flatnonzero(model.observed)[-NEW_LEVEL:].tolist()
    if Outlier(latest[-1], PULSE) not in outliers:  # a last value that stands apart confirms no level
        latest = latest[1:]
    late = {each for each in outliers if each.position >= latest[0]}
    if model.m == 1 and model.ma[0] - 2 / model.df**0.5 > PERSISTENT:
        if Outlier(latest[-1], PULSE) not in late:
            return outliers
        return outliers - late | {Outlier(each.position, STEP) for each in late}
    steps = [each for each in late if each.kind == STEP]
    return outliers - set(steps) | {Outlier(at, PULSE) for at in latest if any(at >= step.position for step in steps)}


def _without(found: Found, given: Floats, runs: Iterable[Run]) -> Found:
    return having(found.model, given, set(found.outliers).difference(*runs))


def _episodes(found: Found) -> dict[Run, tuple[int, float]]:
    """Each run of outliers, with the position and the t-ratio of its strongest."""
    runs: list[dict[Outlier, float]] = []
    for outlier, ratio in zip(found.outliers, found.t_ratios.tolist(), strict=True):
        if not runs or outlier.position - max(runs[-1]).position > APART:
            runs.append({})
        runs[-1][outlier] = ratio
    return {tuple(run): (max(run, key=run.__getitem__).position, max(run.values())) for run in runs}


def _sizes(found: Found) -> Floats:
    """At each date, the t-ratio of the outlier that is there or of the likelier one that could be."""
    sizes = np.abs(Scan(found.model).statistics()).max(axis=0) / found.model.sigma
    np.maximum.at(sizes, [each.position for each in found.outliers], found.t_ratios)
    return sizes


def _recurs(position: int, size: float, sizes: Floats, cycles: Sequence[float]) -> bool:
    """Whether most other cycles stand out at the same time, give or take the drift of a holiday."""
    for cycle in cycles:
        slack = 0 if cycle == int(cycle) else math.ceil(cycle * HOLIDAY_DRIFT)
        turns = np.arange(-(position // cycle), (len(sizes) - 1 - position) // cycle + 1)
        places = np.rint(position + cycle * turns[turns != 0]).astype(int)
        if len(places):
            # By chance the size is about 1, or 2 for the largest of some days, and its median varies as 1/√cycles.
            by_chance = (2 if slack else 1) + 2 / len(places) ** 0.5
            elsewhere = ndimage.maximum_filter1d(sizes, 2 * slack + 1)[places]
            if np.median(elsewhere) > max(RECURRING_SHARE * size, by_chance):
                return True
    return False


def _tail_threshold(residuals: Floats, expected: float) -> float:
    """The size that Student's t, fitted to the residuals, passes so many times in a series of this length."""
    squares, df = residuals[np.isfinite(residuals)] ** 2, TAILS[:, None]
    variances = np.ones_like(df)
    for _ in range(8):  # the EM algorithm
        variances = np.mean((df + 1) * squares / (df + squares / variances), axis=1, keepdims=True) + 1e-12
    loglik = (stats.t.logpdf(np.sqrt(squares / variances), df) - np.log(variances) / 2).sum(axis=1)
    loglik[-1] += HEAVY
    best = int(loglik.argmax())
    return float(variances[best, 0] ** 0.5 * special.stdtrit(TAILS[best], 1 - expected / (2 * len(squares))))
