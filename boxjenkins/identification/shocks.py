"""Which outliers are shocks, and which belong to the series: to its season, its heavy tails or its sparse demand."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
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
GROSS_LEVEL = 0.006  # for outliers="auto": the chance of a shock in a clean series
GROSS = 4.2  # and the least t-ratio, however long the series
# A shock must be rarer than the series' own tails make it: so many of its size are expected in the whole series.
EXPECTED = {"auto": 0.3, True: 1.0}
TAILS = np.array([2.5, 3, 4, 6, 10, 20, 1e3])  # degrees of freedom of Student's t
HEAVY = 2.0  # the lead in log-likelihood that a heavier tail needs over the normal one
CAP = 6.0  # no other episode counts as more than this, or two shocks would pass for a heavy tail
RECURRING_SHARE = 0.2  # of its own t-ratio, which the same time in most other cycles must reach
NEW_LEVEL = 3  # values that it takes to show a new level
PERSISTENT = -0.3  # with a θ above this, most of an ordinary shock stays in the level
# Sparse demand: this share of the values is the lowest one, and the others come in runs no longer than this on average.
SPARSE_SHARE, SPARSE_RUN = 0.4, 3.0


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
    found, ignored = outlier_search.search(model), Counter[str]()
    everything = found
    residuals = standardised_residuals(found.model, found.model.residuals) / found.model.sigma
    while found.outliers:
        episodes = _episodes(found)
        margins = {}
        for members in episodes:
            lead = max(members, key=members.__getitem__)
            size = members[lead]
            others = [min(max(each.values()), CAP) for each in _episodes(everything) if lead not in each]
            margins[tuple(members), "recurring"] = 0.0 if _recurs(lead, size, everything, cycles) else np.inf
            margins[tuple(members), "small"] = size / threshold / local_scale(residuals)[lead.position]
            margins[tuple(members), "heavy tails"] = size / _tail_threshold(np.r_[residuals, others], EXPECTED[mode])
        failing = [key for key, margin in margins.items() if margin < 1]
        if not failing:
            break
        dropped: set[Outlier] = set()
        for members_, why in failing:
            if dropped.isdisjoint(members_):
                ignored[why] += 1
                dropped.update(members_)
        found = having(found.model, model.events, set(found.outliers) - dropped)
    found = having(found.model, model.events, _latest_read(found))
    return Shocks(found if found.outliers else Found([], model), threshold, ignored)


def _latest_read(found: Found) -> set[Outlier]:
    """The last values cannot show whether a shock will stay. It is taken to behave as the series' other shocks do."""
    model, outliers = found.model, set(found.outliers)
    latest = np.flatnonzero(model.observed)[1 - NEW_LEVEL :].tolist()
    late = {each for each in outliers if each.position >= latest[0]}
    if model.m == 1 and model.ma[0] > PERSISTENT:
        if Outlier(latest[-1], PULSE) not in late:
            return outliers
        return outliers - late | {Outlier(each.position, STEP) for each in late}
    steps = [each for each in late if each.kind == STEP]
    return outliers - set(steps) | {Outlier(at, PULSE) for at in latest if any(at >= step.position for step in steps)}


def _episodes(found: Found) -> list[dict[Outlier, float]]:
    """Runs of outliers, each with its t-ratio."""
    episodes: list[dict[Outlier, float]] = []
    for outlier, ratio in zip(found.outliers, found.t_ratios.tolist(), strict=True):
        if not episodes or outlier.position - max(episodes[-1]).position > APART:
            episodes.append({})
        episodes[-1][outlier] = ratio
    return episodes


def _recurs(outlier: Outlier, size: float, found: Found, cycles: Sequence[float]) -> bool:
    """Whether most other cycles stand out at the same time, give or take the drift of a holiday."""
    sizes = np.abs(Scan(found.model).statistics()).max(axis=0) / found.model.sigma
    np.maximum.at(sizes, [each.position for each in found.outliers], found.t_ratios)
    for cycle in cycles:
        slack = 0 if cycle == int(cycle) else math.ceil(cycle / 90)
        turns = np.arange(-(outlier.position // cycle), (len(sizes) - 1 - outlier.position) // cycle + 1)
        places = np.rint(outlier.position + cycle * turns[turns != 0]).astype(int)
        elsewhere = ndimage.maximum_filter1d(sizes, 2 * slack + 1)[places]
        if len(places) and np.median(elsewhere) > max(
            RECURRING_SHARE * size, 1 + min(slack, 1) + 2 / len(places) ** 0.5
        ):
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
