"""Which outliers are shocks, and which belong to the series: to its season, its heavy tails or its sparse demand."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from boxjenkins.base.least_squares import robust_scale
from boxjenkins.base.numerics import Floats
from boxjenkins.identification import outlier_search
from boxjenkins.identification.default_model import DefaultModel
from boxjenkins.identification.episodes import APART
from boxjenkins.identification.outlier_search import (
    PULSE,
    STEP,
    Found,
    Outlier,
    Scan,
    columns_of,
    critical_value,
    having,
    local_scale,
    standardised_residuals,
)

FEWEST_RESIDUALS = 12
GROSS_LEVEL = 0.003  # for outliers="auto": the chance of a shock in a clean series, if its σ were known
GROSS = 4.4  # and the least t-ratio
HARM = 1 / 15  # and the share that it must add to the variance, unless it is so recent that the forecast starts from it
# A shock must be rarer than the series' own tails make it: so many like it are expected in the whole series. For
# "auto", one with the shape of the series' ordinary shocks must be rarer still.
EXPECTED, EXPECTED_ALIKE = {"auto": 0.3, True: 1.0}, 0.05
TAILS = np.array([2.5, 3, 4, 6, 10, 20, 1e3])  # degrees of freedom of Student's t
CAP = 5.0  # no other episode counts as more than this, or two shocks would pass for a heavy tail
PEAK_RANGE = 0.6  # of its usual height, by which a peak that comes every cycle may vary
RECURRING_SHARE = 0.2  # of its own t-ratio, which the same time in most other cycles must reach
HOLIDAY_DRIFT = 4 / 365  # of a year
NEIGHBOURS = 8 * APART  # both kinds on both sides, doubled since the search has chosen the largest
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
    seen = values[np.isfinite(values)]
    if len(seen) < FEWEST_RESIDUALS:
        return False
    above = seen > seen.min()
    count, runs = np.count_nonzero(above), int(above[0]) + np.count_nonzero(above[1:] > above[:-1])
    return bool(0 < count / len(seen) <= 1 - SPARSE_SHARE and count <= SPARSE_RUN * runs)


def find_shocks(
    model: DefaultModel, cycles: Sequence[float], mode: bool | str, suspects: Iterable[Outlier] = ()
) -> Shocks:
    """The outliers of the episodes that stand out, for outliers="auto" or True."""
    threshold = critical_value(model) if mode is True else max(GROSS, critical_value(model, GROSS_LEVEL))
    found = outlier_search.search(model, thorough=mode is True, suspects=sorted(suspects))
    if not found.outliers:
        return Shocks(Found([], model), threshold)
    residuals = standardised_residuals(found.model, found.model.residuals) / found.model.sigma
    sizes, scale = _sizes(found), local_scale(residuals, robust_scale(residuals))
    left_in = {
        run: "recurring"
        for run, (lead, size) in _episodes(found).items()
        if _recurs(lead, size, sizes, cycles) or _is_usual_peak(run, model)
    }
    alike = {run for run in _episodes(found) if _is_walk(found.model) or all(each.kind == PULSE for each in run)}
    tails = {run: min(size, CAP) for run, (_, size) in _episodes(found).items() if run in alike - set(left_in)}
    while True:  # an episode that is left in widens σ for the others, unless it is part of the season
        before = len(left_in)
        for run, (lead, size) in _episodes(found).items():
            others = [other for key, other in tails.items() if key != run]
            is_harmless = mode == "auto" and size**2 < HARM * model.df and lead < len(sizes) - max(model.m, APART)
            allowed = EXPECTED_ALIKE if mode == "auto" and run in alike else EXPECTED[mode]
            if is_harmless or size < threshold * scale[lead]:
                left_in.setdefault(run, "small")
            elif run not in left_in and _expected(np.r_[residuals, others], run, found) > allowed:
                left_in[run] = "heavy tails"
        if len(left_in) == before:
            break
        found = _without(found, model.events, [run for run, why in left_in.items() if why != "recurring"])
    found, ignored = _without(found, model.events, left_in), Counter(left_in.values())
    found = having(found.model, model.events, _latest_read(found))
    return Shocks(found if found.outliers else Found([], model), threshold, ignored)


def _is_walk(model: DefaultModel) -> bool:
    """Whether the series' ordinary shocks are themselves shifts of level."""
    return model.m == 1 and model.ma[0] - 2 / model.df**0.5 > PERSISTENT


def _latest_read(found: Found) -> set[Outlier]:
    """The last values cannot show whether a shock will stay. It is taken to behave as the series' other shocks do."""
    model, outliers = found.model, set(found.outliers)
    latest = np.flatnonzero(model.observed)[-NEW_LEVEL:].tolist()
    if _is_recovering(found, latest):
        last = Outlier(latest[-1], PULSE)
        return outliers - {last} | {last._replace(kind=STEP)} if last in outliers else outliers
    if Outlier(latest[-1], PULSE) not in outliers:  # a last value that stands apart confirms no level
        latest = latest[1:]
    late = {each for each in outliers if each.position >= latest[0]}
    if _is_walk(model):
        if Outlier(latest[-1], PULSE) not in late:
            return outliers
        return outliers - late | {Outlier(each.position, STEP) for each in late}
    steps = [each for each in late if each.kind == STEP]
    return outliers - set(steps) | {Outlier(at, PULSE) for at in latest if any(at >= step.position for step in steps)}


def _is_recovering(found: Found, latest: Sequence[int]) -> bool:
    """Whether the last episode has lasted through the latest values, and is past its worst."""
    if not found.outliers:
        return False
    run = list(_episodes(found))[-1]
    effect = columns_of(run, latest[-1] + 1) @ found.model.coefficients[-len(run) :]
    return bool(effect[latest[:-1]].all() and abs(effect[-1]) < np.abs(effect).max())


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


def _is_usual_peak(run: Run, model: DefaultModel) -> bool:
    """Whether a lone pulse is only the season's peak or trough, somewhat higher or lower than in other cycles."""
    if len(run) > 1 or run[0].kind != PULSE or model.m == 1:
        return False
    turn, phase = divmod(run[0].position, model.m)
    heights = (model.values - ndimage.median_filter(model.values, 3, mode="mirror"))[phase :: model.m]
    usual = np.median(np.delete(heights, turn))
    return bool(abs(heights[turn] - usual) < PEAK_RANGE * abs(usual))


def _expected(residuals: Floats, run: Run, found: Found) -> float:
    """How many such runs the series' own tails would give it, by Student's t with each tail weighed by its likelihood.

    The strongest outlier could fall on any date, and each further one on any date close to it.
    """
    ratios = np.sort(found.t_ratios[[found.outliers.index(each) for each in run]])[::-1]
    squares, df = residuals[np.isfinite(residuals)] ** 2, TAILS[:, None]
    variances = np.ones_like(df)
    for _ in range(8):  # the EM algorithm
        variances = np.mean((df + 1) * squares / (df + squares / variances), axis=1, keepdims=True) + 1e-12
    densities = -special.betaln(0.5, df / 2) - np.log(df * variances) / 2
    loglik = (densities - (df + 1) / 2 * np.log1p(squares / (df * variances))).sum(axis=1)
    chances = 2 * special.stdtr(df, -ratios / variances**0.5)
    further = np.minimum(NEIGHBOURS * chances[:, 1:], 1.0).prod(axis=1)
    return float(len(squares) * special.softmax(loglik) @ (chances[:, 0] * further))
