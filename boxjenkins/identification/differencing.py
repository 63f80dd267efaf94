"""How often to difference: D first, then d. ADF leads, and a few rules make up for its weaknesses."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.base.hypothesis_test import LEVEL, HypothesisTest
from boxjenkins.base.least_squares import detrended, rms, standardised
from boxjenkins.base.numerics import Floats
from boxjenkins.identification import unit_roots
from boxjenkins.identification.correlogram import autocorrelations
from boxjenkins.identification.strength import seasonal_strength
from boxjenkins.theory.spec import differenced

# Seasonal strength is the share of the detrended variation that STL's season explains.
STRONG_SEASON = 0.64  # the bound of R's auto.arima; the seasonal test is known to miss a strong, steady season
WEAK_SEASON = 0.4  # STL finds this much in noise
SHORT_SEASON_RATIO = 0.5  # under three cycles STL fits anything, so the difference itself must halve the variance
DECISIVE = 0.01  # a p-value that a test's known distortions do not reach
# Without an ordinary difference, a model returns to the mean yearly growth of all its past. So a trend gets one: a mean
# seasonal difference of this many standard errors.
TRENDING = 2.0
AFTER_SEASONAL = (
    1e-4  # the level for ADF there: the MA term that a seasonal difference leaves makes it reject too readily
)
LONG_ENOUGH = 100  # to spare more lags
SECOND_DIFFERENCE_RATIO = 0.5  # a second difference extrapolates the latest slope for ever: it must halve the variance
SECOND_DIFFERENCE_LENGTH = 30  # on fewer values ADF fails to reject nearly anything


def _spread(values: Floats) -> float:
    return rms(values - values.mean())


class SeasonalDifferences(NamedTuple):
    """D, the rule that settled it, and its evidence."""

    D: int
    rule: Literal[
        "given", "too few values", "sparse", "no season", "exact season", "variance ratio", "test and strength"
    ]
    variance_ratio: float = np.nan
    test: HypothesisTest | None = None
    strength: float = np.nan


class UnitRootTests(NamedTuple):
    """The tests at one d, and the variance after one more difference as a share of that before."""

    adf: HypothesisTest
    kpss: HypothesisTest
    variance_ratio: float


FirstRule = Literal[
    "given",
    "constant",
    "line",
    "too short",
    "both agree",
    "more lags",
    "trend",
    "unit root",
    "sparse",
]
SecondRule = Literal["parabola", "stationary", "short", "seasonal", "logs", "kpss", "variance", "unit root"]


class Differences(NamedTuple):
    """d, the rules that settled the first difference and the second, and the tests at d = 0 and d = 1."""

    d: int
    first: FirstRule
    second: SecondRule | None = None
    tests: tuple[UnitRootTests, ...] = ()
    n: int = 0


def choose_seasonal_difference(values: Floats, m: int, rounding: float, *, sparse: bool = False) -> SeasonalDifferences:
    values, has_shift = _without_lone_shift(values)
    level, change = detrended(values), np.diff(values)
    if rms(level) <= rounding or (len(values) > m + 2 and _spread(change[m:]) <= rounding):
        return SeasonalDifferences(0, "no season")
    if _spread(differenced(values, 0, 1, m)) <= 2 * rounding:
        return SeasonalDifferences(1, "exact season")
    if sparse and not _occurs_in_season(values, m):
        return SeasonalDifferences(0, "sparse")
    if len(values) < max(3 * m, unit_roots.seasonal_shortest(m)):
        ratio = min(
            (_spread(differenced(values, 0, 1, m)) / rms(level)) ** 2,
            (rms(differenced(change, 0, 1, m)) / _spread(change)) ** 2,
        )
        pairs = len(values) - m - 1  # in noise the ratio is about twice an F, which a few pairs bring low by chance
        D = int(ratio < min(SHORT_SEASON_RATIO, 2 * special.fdtri(pairs, pairs, DECISIVE)))
        return SeasonalDifferences(D, "variance ratio", variance_ratio=ratio)
    test, strength = unit_roots.seasonal_adf(values, m), seasonal_strength(values, m)
    D = int(strength > (STRONG_SEASON if test.rejected or has_shift else WEAK_SEASON))
    return SeasonalDifferences(D, "test and strength", test=test, strength=strength)


def _without_lone_shift(values: Floats) -> tuple[Floats, bool]:
    """One shift of level is no season, though about a line it looks like a sawtooth.

    It goes if two levels leave under half the variance that a line does, and it is sudden. Two levels often fit a
    random walk as well, but taking them out puts a jump into it.
    """
    n = len(values)
    before = np.arange(1, n)
    explained = np.cumsum(standardised(values))[:-1] ** 2 / (before * (n - before))
    after = np.arange(n) > explained.argmax()
    levelled = values - after * (values[after].mean() - values[~after].mean())
    beats_line = _spread(levelled) < rms(detrended(values)) / 2**0.5
    # Changes over two steps, since a shift that comes within a month is shared between that month and the next.
    is_sudden = _spread(levelled[2:] - levelled[:-2]) < _spread(values[2:] - values[:-2])
    has_shift = beats_line and is_sudden
    return levelled if has_shift else values, has_shift


def _occurs_in_season(values: Floats, m: int) -> bool:
    """Whether the large values of a sparse series come a season apart, far more often than chance would have it."""
    large = values > (np.median(values) + values.mean()) / 2
    pairs, share = len(values) - m, large.mean()
    repeats = np.count_nonzero(large[m:] & large[:-m])
    return bool(special.bdtrc(repeats - 1, large[:pairs].sum(), share) < DECISIVE and 2 * repeats > large[:pairs].sum())


def choose_differences(
    values: Floats,
    D: int,
    rounding: float,
    *,
    regression: str = "c",
    integrated: int = 1,
    logged: bool = False,
    yearly: bool = False,
) -> Differences:
    """d for a series that has had its D seasonal differences.

    `regression` and `integrated` pick ADF's table.
    """
    n = len(values)
    if _spread(values) <= 2 * rounding:
        return Differences(0, "constant")
    if n > 2 and _spread(np.diff(values)) <= 4 * rounding:
        return Differences(1, "line")
    if n < unit_roots.MIN_LENGTH + 2:
        last_beats_mean = n > 2 and rms(np.diff(values)) < 2**0.5 * np.std(values, ddof=1)
        return Differences(int(last_beats_mean and not D), "too short", n=n)
    levels = _test(values, " after the seasonal difference" if D else "", regression, integrated)
    first = _first_rule(values, levels, D, yearly=yearly)
    if first == "trend":
        return Differences(1, first, tests=(levels,))
    if first != "unit root":
        return Differences(0, first, tests=(levels,))
    if _spread(differenced(values, 2)) <= 8 * rounding:
        return Differences(2, first, "parabola", (levels,))
    changes = _test(np.diff(values), " after 1 difference")
    second = _second_rule(changes, n, D, logged=logged)
    return Differences(2 if second == "unit root" else 1, first, second, (levels, changes))


def _test(values: Floats, of: str, regression: str = "c", integrated: int = 1) -> UnitRootTests:
    adf = unit_roots.adf(values, None, regression, of=of, integrated=integrated)
    return UnitRootTests(adf, unit_roots.kpss(values, of=of), (_spread(np.diff(values)) / _spread(values)) ** 2)


def _first_rule(values: Floats, tests: UnitRootTests, D: int, *, yearly: bool) -> FirstRule:
    """No difference is needed only if ADF rejects, KPSS agrees, and a yearly difference has left no trend."""
    if not tests.adf.p_value < (AFTER_SEASONAL if D else LEVEL):
        return "unit root"
    if tests.kpss.rejected and not _agree_with_more_lags(values):
        return "unit root"
    if D and yearly and abs(values.mean()) * len(values) ** 0.5 > TRENDING * _spread(values):
        return "trend"
    return "more lags" if tests.kpss.rejected else "both agree"


def _second_rule(tests: UnitRootTests, n: int, D: int, *, logged: bool) -> SecondRule:
    """What speaks against a second difference, or else "unit root"."""
    if tests.adf.rejected:
        return "stationary"
    if n < SECOND_DIFFERENCE_LENGTH:
        return "short"
    if D:
        return "seasonal"
    if logged:
        return "logs"
    if not tests.kpss.rejected:
        return "kpss"
    return "variance" if tests.variance_ratio > SECOND_DIFFERENCE_RATIO else "unit root"


def _agree_with_more_lags(values: Floats) -> bool:
    """Where the two tests disagree, ask both again with more lags, if the series is long enough to spare them.

    With few lags KPSS takes a persistent stationary series for a wandering one, and ADF takes a noisy random walk
    for a stationary series.
    """
    n = len(values)
    if n < LONG_ENOUGH:
        return False
    schwert = min(int(12 * (n / 100) ** 0.25), unit_roots.MOST_LAGS)
    kpss = unit_roots.kpss(values, max(schwert, int(n**0.5)))
    return kpss.p_value > DECISIVE and unit_roots.adf(values, schwert // 2 + 1).p_value < 2 * LEVEL


def differencing_table(values: Floats, m: int, rounding: float) -> pd.DataFrame:
    """The variance and the tests at each d and D that the series is long enough for."""
    rows = []
    for D in range(1 + (m > 1)):
        for d in range(3):
            w = differenced(values, d, D, m)
            if len(w) < 3:
                continue
            row = {"D": D, "d": d, "n": len(w), "variance": _spread(w) ** 2 * len(w) / (len(w) - 1)}
            if len(w) >= unit_roots.MIN_LENGTH and _spread(w) > 8 * rounding:
                adf, kpss = unit_roots.adf(w), unit_roots.kpss(w)
                row |= {"acf1": autocorrelations(w, 1)[1], "adf": adf.statistic, "adf_p": adf.p_value}
                row |= {"kpss": kpss.statistic, "kpss_p": kpss.p_value}
            rows.append(row)
    columns = ["D", "d", "n", "variance", "acf1", "adf", "adf_p", "kpss", "kpss_p"]
    return pd.DataFrame(rows, columns=columns).set_index(["D", "d"])
