"""Whether the variance of a fitted model's shocks is to change, and how."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import ndimage, special

from boxjenkins.base.decisions import Decision
from boxjenkins.base.hypothesis_test import p_text
from boxjenkins.base.least_squares import rms
from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import argument
from boxjenkins.dates.instants import DAY, WEEK, YEAR, Ints
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.periods import LONGEST_SEASON
from boxjenkins.predictive.variance import Garch, SeasonalVariance, fit_garch, phase_scales
from boxjenkins.series.timeseries import TimeSeries

LEVEL = 0.025  # at 0.01, ten years would miss a month of three times the noise one time in four
FEWEST_CYCLES = 3
ORDINARY = 4.0  # times its median size, which a normal residual passes one time in 140
PARTS = 12  # of a cycle that is long or fractional: a year of weeks has a scale for about each month


def choose_variance(fit: Fit, asked: str) -> tuple[SeasonalVariance | Garch | None, list[Decision]]:
    """None is a constant variance. That is the rule, so it needs no decision."""
    if asked == "garch":
        garch = fit_garch(fit)
        return garch, [_garch_decision(garch)]
    if asked == "constant":
        return None, []
    seasonal = _cycle_of(fit)
    if asked == "seasonal":
        if seasonal is None:
            raise InputError(
                f"{argument('variance', 'seasonal')} needs a cycle that the series has been through twice, and the "
                f"model has none. Give its length, as {argument('period', 12)} or in the seasonal order, or use "
                f"{argument('variance', 'constant')}."
            )
        return seasonal, [_seasonal_decision(fit, seasonal, "The seasonal variance was given.", {})]
    if seasonal is None or not (p_value := phase_test(fit)) < LEVEL:
        return None, []
    cause = f"The size of the residuals changes through the cycle (Levene's test, {p_text(p_value)})."
    return seasonal, [_seasonal_decision(fit, seasonal, cause, {"p-value": p_value})]


def phase_test(fit: Fit) -> float:
    """The p-value of Levene's test that the residuals have one spread in every phase. NaN if it cannot be run."""
    seasonal = _cycle_of(fit)
    if fit.exact or seasonal is None or fit.nobs < FEWEST_CYCLES * seasonal.period:
        return np.nan
    return equal_means_p_value(np.abs(fit.residuals), seasonal.phase_of(fit.problem.series.steps))


def robust_phase_scales(residuals: Floats, m: int) -> Floats:
    """For the search for shocks: the spread of each residual's phase, or 0 if the phases do not differ.

    The test is on ranks, and the largest residuals are cut down, so that a shock does not make its own phase noisy.
    """
    phases = np.arange(len(residuals), dtype=np.int64) % m
    seen = np.isfinite(residuals)
    sizes, own = np.abs(residuals[seen]), phases[seen]
    if len(sizes) < FEWEST_CYCLES * m or not equal_means_p_value(pd.Series(sizes).rank().to_numpy(), own) < LEVEL:
        return np.zeros(len(residuals))
    cut = np.minimum(sizes, ORDINARY * ndimage.median(sizes, own, np.arange(m))[own])
    return rms(cut) * phase_scales(cut, own, m)[phases]


def equal_means_p_value(values: Floats, groups: Ints) -> float:
    """That of the one-way F test. scipy's warns of a group that is constant, as a closed day is. NaN marks a gap."""
    seen = np.isfinite(values)
    if not seen.any() or not np.ptp(values[seen]):
        return np.nan
    values = values[seen] / np.abs(values[seen]).max()
    _, groups, sizes = np.unique(groups[seen], return_inverse=True, return_counts=True)
    df_between, df_within = len(sizes) - 1, len(values) - len(sizes)
    if not 0 < df_between <= df_within:
        return np.nan
    means = (np.bincount(groups, values) / sizes)[groups]
    ratio = (np.var(means) / df_between) / (np.var(values - means) / df_within)
    return float(special.fdtrc(df_between, df_within, ratio))


def _cycle_of(fit: Fit) -> SeasonalVariance | None:
    """The model's season; or else its shortest long cycle, or that of the dates."""
    series = fit.problem.series
    long = sorted(term._cycle for term in fit.problem.design.terms if term._cycle)
    period = next((float(each) for each in (fit.spec.m, *long, *series.calendar.cycles) if each > 1), np.inf)
    if len(series) < 2 * np.floor(period):
        return None
    if period % 1:
        return SeasonalVariance(period, min(PARTS, int(period)))
    return SeasonalVariance(period, min(LONGEST_SEASON, int(period)))


def _seasonal_decision(fit: Fit, seasonal: SeasonalVariance, cause: str, evidence: dict[str, float]) -> Decision:
    series, scales = fit.problem.series, seasonal.by_phase(fit)
    phases = seasonal.phase_of(series.steps[fit.counted])
    seen = scales[phases]
    ratio = seen.max() / seen.min()
    widest = np.flatnonzero(fit.counted)[phases == phases[seen.argmax()]][-1]
    reason = f"{cause} So each {_phase_name(series, seasonal)} has a scale of its own"
    if round(ratio, 1) > 1:
        reason += f": the largest, that of {series.label(int(widest))}, is {ratio:.1f} times the smallest."
    else:
        reason += ", but they hardly differ."
    return Decision("variance", "seasonal", reason, evidence | {"largest over smallest": ratio})


def _phase_name(series: TimeSeries, seasonal: SeasonalVariance) -> str:
    if series.calendar.dated:
        length = seasonal.period * series.calendar.step_length
        names = {(DAY, 24): "hour", (WEEK, 7): "weekday", (YEAR, 4): "quarter"}
        names[YEAR, 12] = "month" if seasonal.period == 12 else "twelfth of the year"
        for (cycle, phases), name in names.items():
            if phases == seasonal.phases and np.isclose(length, cycle, rtol=0.01):
                return name
    return f"of the {seasonal.phases} phases of the cycle"


def _garch_decision(garch: Garch) -> Decision:
    persistence = garch.alpha + garch.beta
    reason = (
        f"GARCH was asked for. Each variance takes {garch.alpha:.2f} of the last squared shock and {garch.beta:.2f} of "
        "the last variance, so the intervals are wider after large shocks, and narrower in calm spells."
    )
    if round(garch.alpha, 2) == 0:
        reason = "GARCH was asked for, but the residuals' variance does not follow the size of the last shock."
    return Decision("variance", "GARCH(1,1)", reason, {"alpha": garch.alpha, "beta": garch.beta, "sum": persistence})
