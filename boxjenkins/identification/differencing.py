"""How often to difference: D first, then d. ADF leads, and guards make up for its weaknesses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.base.decisions import Decision, Evidence
from boxjenkins.base.hypothesis_test import LEVEL, HypothesisTest, p_text
from boxjenkins.base.least_squares import detrended, rms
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
LONG_ENOUGH = 100
SECOND_DIFFERENCE_RATIO = 0.5  # a second difference extrapolates the latest slope for ever: it must halve the variance
SECOND_DIFFERENCE_LENGTH = 30  # on fewer values ADF fails to reject nearly anything
_OF = ("", " after 1 difference")


class Choice(NamedTuple):
    differences: int
    decision: Decision
    tests: tuple[HypothesisTest, ...] = ()


def _spread(values: Floats) -> float:
    return rms(values - values.mean())


def choose_seasonal_difference(values: Floats, m: int, rounding: float) -> Choice:
    def choice(D: int, reason: str, evidence: Evidence, *tests: HypothesisTest) -> Choice:
        return Choice(D, Decision("D", f"D = {D}", reason, evidence), tests)

    level = detrended(values)
    if rms(level) <= rounding or (len(values) > m + 2 and _spread(np.diff(values)[m:]) <= rounding):
        return choice(0, "Nothing in the series recurs with the season.", {})
    if _spread(differenced(values, 0, 1, m)) <= 2 * rounding:
        return choice(1, "The season repeats exactly, so one seasonal difference removes it.", {})
    if len(values) < max(3 * m, unit_roots.seasonal_shortest(m)):
        change = np.diff(values)
        ratio = min(
            (_spread(differenced(values, 0, 1, m)) / rms(level)) ** 2,
            (rms(differenced(change, 0, 1, m)) / _spread(change)) ** 2,
        )
        pairs = len(values) - m - 1  # in noise the ratio is about twice an F, which a few pairs bring low by chance
        D = int(ratio < min(SHORT_SEASON_RATIO, 2 * special.fdtri(pairs, pairs, DECISIVE)))
        reason = (
            f"The series is too short for the seasonal test. A seasonal difference leaves {ratio:.0%} of the variance, "
            + ("so the season is clear." if D else "too much to show a season.")
        )
        return choice(D, reason, {"variance ratio": ratio})
    test, strength = unit_roots.seasonal_adf(values, m), seasonal_strength(values, m)
    evidence = {"seasonal ADF": test.statistic, "p-value": test.p_value, "seasonal strength": strength}
    verb = "rejects" if test.rejected else "does not reject"
    said = f"The seasonal ADF test {verb} a seasonal unit root ({p_text(test.p_value)})"
    D = int(strength > (STRONG_SEASON if test.rejected else WEAK_SEASON))
    ending = {
        (True, 1): "but a guard overrules it: the season is too strong to leave in",
        (True, 0): "and the season is not strong",
        (False, 1): "and the season is marked",
        (False, 0): "but a guard overrules it: the season is too weak to be worth a difference",
    }[test.rejected, D]
    return choice(D, f"{said}, {ending} (strength {strength:.2f}).", evidence, test)


def choose_differences(
    values: Floats, D: int, rounding: float, regression: str = "c", integrated: int = 1, *, logged: bool = False
) -> Choice:
    """d for a series that has had its D seasonal differences. `regression` and `integrated` pick ADF's table."""
    tests: list[HypothesisTest] = []
    evidence: dict[str, float] = {}

    def choice(d: int, reason: str) -> Choice:
        return Choice(d, Decision("d", f"d = {d}", reason, evidence), tuple(tests))

    def examine(d: int) -> tuple[HypothesisTest, HypothesisTest, float]:
        w, of = differenced(values, d), " after the seasonal difference" if D and not d else _OF[d]
        adf = unit_roots.adf(w, of=of) if d else unit_roots.adf(w, None, regression, of=of, integrated=integrated)
        kpss, ratio = unit_roots.kpss(w, of=of), (_spread(np.diff(w)) / _spread(w)) ** 2
        tests.extend((adf, kpss))
        figures = {"ADF": adf.statistic, "ADF p-value": adf.p_value, "KPSS": kpss.statistic, "variance ratio": ratio}
        evidence.update({name + _OF[d]: value for name, value in figures.items()})
        return adf, kpss, ratio

    if _spread(values) <= 2 * rounding:
        return choice(0, "What is left is constant, so there is nothing to difference.")
    if len(values) > 2 and _spread(np.diff(values)) <= 4 * rounding:
        return choice(1, "What is left is an exact line, which one difference makes constant.")
    if len(values) < unit_roots.MIN_LENGTH + 2:
        d = int(len(values) > 2 and rms(np.diff(values)) < 2**0.5 * np.std(values, ddof=1) and not D)
        side = "the last value predicts the next better than the mean does" if d else "nothing calls for a difference"
        return choice(d, f"The series is too short for the ADF test ({len(values)} values); {side}.")
    adf, kpss, ratio = examine(0)
    said = f"ADF {'rejects' if adf.rejected else 'does not reject'} a unit root ({p_text(adf.p_value)})"
    if adf.rejected and not kpss.rejected and (not D or adf.p_value < DECISIVE or ratio > 1):
        return choice(0, f"{said}, and KPSS agrees that the series is stationary ({kpss.statistic:.2f}).")
    if adf.rejected and _adf_stands(values, adf, D):
        return choice(0, f"{said}. KPSS objects ({kpss.statistic:.2f}), but not once it allows for the series' memory.")
    if not adf.rejected and not kpss.rejected and ratio > 1 and D:
        return choice(
            0,
            f"{said}, but a guard overrules it: KPSS finds the series stationary ({kpss.statistic:.2f}), and a "
            f"difference would raise the variance by {ratio - 1:.0%}.",
        )
    if adf.rejected and not kpss.rejected:
        said += (
            ", but a guard overrules it: after a seasonal difference it rejects too readily, and this is not decisive"
        )
    elif adf.rejected:
        said += f", but a guard overrules it: KPSS finds that the level moves ({kpss.statistic:.2f})"
    if _spread(differenced(values, 2)) <= 8 * rounding:
        return choice(2, f"{said}, and two differences leave a constant.")
    adf, kpss, ratio = examine(1)
    if adf.rejected:
        return choice(1, f"{said}; after one difference ADF rejects ({p_text(adf.p_value)}).")
    said += f"; after one difference it does not reject ({p_text(adf.p_value)})"
    objections = {
        "the series is too short for the test to have power": len(values) < SECOND_DIFFERENCE_LENGTH,
        "a third difference in all would make the forecast explosive": D > 0,
        "a second difference of logs would compound the latest growth rate for ever": logged,
        f"KPSS finds the differences stationary ({kpss.statistic:.2f})": not kpss.rejected,
        "a second difference would not halve the variance": ratio > SECOND_DIFFERENCE_RATIO,
    }
    for objection in (text for text, holds in objections.items() if holds):
        return choice(1, f"{said}, but a guard overrules it: {objection}.")
    return choice(2, f"{said}, KPSS agrees, and a second difference leaves {ratio:.0%} of the variance.")


def _adf_stands(values: Floats, adf: HypothesisTest, D: int) -> bool:
    """Where the two tests disagree, ask both again with more lags, if the series is long enough to spare them.

    With few lags KPSS takes a persistent stationary series for a wandering one, and ADF takes a noisy random walk
    for a stationary series. A seasonal difference leaves an MA term at lag m that misleads ADF further still.
    """
    n = len(values)
    if n < LONG_ENOUGH or (D and adf.p_value > DECISIVE**2):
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
