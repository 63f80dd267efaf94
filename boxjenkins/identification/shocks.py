"""Which outliers are shocks, and which belong to the series: to its season, its heavy tails or its sparse demand."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from boxjenkins.base.least_squares import robust_scale
from boxjenkins.base.numerics import Floats
from boxjenkins.identification import outlier_search, stepwise
from boxjenkins.identification.default_model import DefaultModel
from boxjenkins.identification.episodes import NEAR, runs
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
LEVELS = {"auto": 0.003, True: 0.05}  # the chance of any outlier in a clean series, if its σ were known
HARM = 1 / 15  # for "auto": the share that a shock must add to the variance, unless the forecast starts from it
# A shock is rarer than the series' own tails make it: fewer than so many like it are expected in the whole series.
EXPECTED = {"auto": 0.05, True: 1.0}
OTHER_SHAPE = 3  # times as many may be expected of a shape that its ordinary shocks do not have
TAILS = np.array([2.5, 3, 4, 6, 10, 20, 1e3])  # degrees of freedom of Student's t
CAP = 5.0  # no other episode counts as more than this, or two shocks would pass for a heavy tail
PEAK_RANGE = 0.6  # of its usual height, by which a peak that comes every cycle may vary
RECURRING_SHARE = 0.2  # of its own t-ratio, which the same time in most other cycles must reach
HOLIDAY_DRIFT = 4 / 365  # of a year
PLACES = (
    8  # for a further outlier at each distance: both kinds on both sides, doubled since the search takes the largest
)
NEW_LEVEL = 3  # values that it takes to show a new level
PERSISTENT = -0.5  # with a θ surely above this, most of an ordinary shock stays in the level
# Sparse demand: this share of the values is the lowest one, and the others come in runs no longer than this on average.
SPARSE_SHARE, SPARSE_RUN = 0.4, 3.0


Run = tuple[Outlier, ...]


class Shocks(NamedTuple):
    """What was found. `ignored` counts the episodes that were left in the series, by the reason."""

    found: Found
    threshold: float = np.nan  # the t-ratio that the search asks of a lone outlier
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
    """The outliers of the episodes that stand out, do not recur, and lie beyond the series' own tails."""
    threshold = critical_value(model, LEVELS[mode])
    # A looser search brings out the outliers that hide each other.
    loose = critical_value(model, LEVELS[True])
    found = outlier_search.search(model, loose, thorough=mode is True, suspects=sorted(suspects))
    if not found.outliers:
        return Shocks(Found([], model), threshold)
    residuals = standardised_residuals(found.model, found.model.residuals) / found.model.sigma
    needed = threshold * local_scale(residuals, robust_scale(residuals), model.m)
    if mode == "auto":
        past = slice(-max(model.m, 2 * NEAR))
        needed[past] = np.maximum(needed[past], (HARM * model.df) ** 0.5)

    episodes = _episodes(found)
    sizes = _sizes(found)
    left_in = {run: "recurring" for run in episodes if _recurs(run, sizes, cycles) or _is_usual_peak(run, model)}
    others = [run for run in episodes if run not in left_in]
    left_in |= dict.fromkeys(_within_tails(found, others, residuals, EXPECTED[mode]), "heavy tails")
    left_in |= dict.fromkeys(_too_small(found, others, needed, model.events), "small")

    kept = [each for run in episodes if run not in left_in for each in run]
    ignored = Counter(left_in.values())
    if not kept:
        return Shocks(Found([], model), threshold, ignored)
    found = having(found.model, model.events, kept)
    return Shocks(having(found.model, model.events, _with_latest_read(found)), threshold, ignored)


def _too_small(found: Found, episodes: Sequence[Run], needed: Floats, given: Floats) -> list[Run]:
    """Those without an outlier that has the t-ratio `needed` at its date. Each left in widens σ for the rest."""
    small: list[Run] = []
    while True:
        clear = {
            each for each, ratio in zip(found.outliers, found.t_ratios, strict=True) if ratio >= needed[each.position]
        }
        more = [run for run in episodes if run not in small and clear.isdisjoint(run)]
        small += more
        if not more or len(small) == len(episodes):
            return small
        found = having(found.model, given, set(found.outliers).difference(*more))


def _within_tails(found: Found, episodes: Sequence[Run], residuals: Floats, expected: float) -> Iterator[Run]:
    """The series' own tails make lone pulses, or in a random walk shifts. Other such episodes count as tails."""
    ratios = dict(zip(found.outliers, found.t_ratios.tolist(), strict=True))
    is_walk = _is_walk(found.model)
    ordinary = {run: min(max(map(ratios.__getitem__, run)), CAP) for run in episodes if is_walk or _is_lone_pulses(run)}
    for run in episodes:
        tails = np.r_[residuals, [size for other, size in ordinary.items() if other != run]]
        if _expected(tails, {each: ratios[each] for each in run}) > expected * (1 if run in ordinary else OTHER_SHAPE):
            yield run


def _is_lone_pulses(run: Run) -> bool:
    return all(each.kind == PULSE for each in run) and not (np.diff([each.position for each in run]) == 1).any()


def _is_walk(model: DefaultModel) -> bool:
    """Whether the series' ordinary shocks are themselves shifts of level."""
    return model.m == 1 and model.ma[0] - 2 / model.df**0.5 > PERSISTENT


def _with_latest_read(found: Found) -> set[Outlier]:
    """The last values cannot show whether a shock will stay, so what they hold is read as a new level or as pulses."""
    outliers = set(found.outliers)
    latest = np.flatnonzero(found.model.observed)[-NEW_LEVEL:].tolist()
    if found.outliers[-1].position < latest[0]:
        return outliers
    last = Outlier(latest[-1], PULSE)
    if _is_walk(found.model) or _is_recovering(found, latest):
        return (outliers - {last}) | {last._replace(kind=STEP)} if last in outliers else outliers
    if last not in outliers:  # then a step at the first of these is confirmed by the two after it
        latest = latest[1:]
    steps = {each for each in outliers if each.kind == STEP and each.position >= latest[0]}
    first_step = min((each.position for each in steps), default=math.inf)
    return (outliers - steps) | {Outlier(position, PULSE) for position in latest if position >= first_step}


def _is_recovering(found: Found, latest: Sequence[int]) -> bool:
    """Whether the last episode is past its worst, or the last value is back near a level before the last shifts."""
    sizes = dict(zip(found.outliers, found.sizes, strict=True))

    def effect_since(run: Run) -> Floats:
        since = [each for each in found.outliers if each.position >= run[0].position]
        return columns_of(since, latest[-1] + 1) @ [sizes[each] for each in since]

    episodes = _episodes(found)
    effect = effect_since(episodes[-1])
    if effect[latest[:-1]].all() and abs(effect[-1]) < np.abs(effect).max():
        return True
    shifts = [run for run in episodes if any(each.kind == STEP and each.position < latest[0] for each in run)]
    if not shifts:
        return False
    effect = np.r_[0.0, effect_since(shifts[-1])]  # so each position has the level just before it
    earlier = effect[[each.position for each in shifts[-1] if each.kind == STEP and each.position < latest[0]]]
    return bool((np.abs(effect[-1] - earlier) < np.abs(effect[latest[0]] - earlier) / 2).any())


def _episodes(found: Found) -> list[Run]:
    shifts = [size * (each.kind == STEP) for each, size in zip(found.outliers, found.sizes, strict=True)]
    spans = [(each.position, each.position) for each in found.outliers]
    return [tuple(found.outliers[run]) for run in runs(spans, shifts)]


def _sizes(found: Found) -> Floats:
    """At each date, the t-ratio of the outlier that is there or of the likelier one that could be."""
    scan = Scan(found.model, np.inf)
    sizes = np.abs(scan.statistics(stepwise.regression_on(scan, []))).max(axis=0) / found.model.sigma
    np.maximum.at(sizes, [each.position for each in found.outliers], found.t_ratios)
    return sizes


def _recurs(run: Run, sizes: Floats, cycles: Sequence[float]) -> bool:
    """Whether most other cycles stand out when its strongest outlier does, give or take the drift of a holiday."""
    position = max((each.position for each in run), key=sizes.__getitem__)
    size = sizes[position]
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


def _expected(residuals: Floats, t_ratios: Mapping[Outlier, float]) -> float:
    """How many such runs the series' own tails would give it, by Student's t with each tail weighed by its likelihood.

    The strongest outlier could fall on any date, and each further one on any date within the run.
    """
    ratios = np.sort(list(t_ratios.values()))[::-1]
    places = PLACES * max(max(t_ratios).position - min(t_ratios).position, 2 * NEAR)
    squares, df = residuals[np.isfinite(residuals)] ** 2, TAILS[:, None]
    variances = np.ones_like(df)
    for _ in range(8):  # the EM algorithm
        variances = np.mean((df + 1) * squares / (df + squares / variances), axis=1, keepdims=True) + 1e-12
    densities = -special.betaln(0.5, df / 2) - np.log(df * variances) / 2
    loglik = (densities - (df + 1) / 2 * np.log1p(squares / (df * variances))).sum(axis=1)
    chances = 2 * special.stdtr(df, -ratios / variances**0.5)
    further = np.minimum(places * chances[:, 1:], 1.0).prod(axis=1)
    return float(len(squares) * special.softmax(loglik) @ (chances[:, 0] * further))
