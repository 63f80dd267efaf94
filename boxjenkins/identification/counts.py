"""Whether a series is made of counts that are small enough for that to matter."""

from __future__ import annotations

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import argument
from boxjenkins.errors import InputError
from boxjenkins.options import Options
from boxjenkins.predictive.counts import CountRules
from boxjenkins.series.timeseries import TimeSeries

SMALL = 10.0  # from this mean on, Poisson's deciles are within a unit of the normal ones, and far from 0
# Lumpy demand is far from normal however large its orders are. A closure gives zeros too, but in a run or two.
LUMPY_SHARE, LUMPY_RUNS = 1 / 3, 3
# Half the mean squared change is the mean of Poisson counts. Far less marks a level, such as a rating or a headcount.
LEAST_NOISE = 0.25


def choose_distribution(series: TimeSeries, options: Options) -> tuple[CountRules | None, list[Decision]]:
    """The rules for counts, or None for normal errors. A decision is recorded where there was a question."""
    if options.distribution == "count":
        check_counts(series, f"Use {argument('distribution', 'normal')}.")
        return CountRules(), [Decision("distribution", "counts", "The distribution was given.")]
    if options.distribution == "normal" or options.transform not in ("auto", None):
        return None, []
    values = series.values[np.isfinite(series.values)]
    if options.variance not in ("auto", "constant") or (values % 1).any() or not np.ptp(values):
        return None, []
    later = values[len(values) // 2 :]  # a series that has grown is forecast at its present size
    is_zero = later == 0
    runs = np.count_nonzero(np.diff(np.r_[False, values == 0].astype(np.int64)) == 1)
    is_small = np.abs(later).mean() < SMALL
    is_lumpy = is_zero.mean() >= LUMPY_SHARE and runs >= LUMPY_RUNS
    if not (is_small or is_lumpy) or _noise(values) < LEAST_NOISE * values.mean():
        return None, []
    if values.min() < 0:
        return None, _returns(series, values)
    size = f"averages {later.mean():.2g}" if is_small else f"is {is_zero.mean():.0%} zeros"
    reason = (
        f"The values are whole numbers, none is negative, and their later half {size}, so normal errors would not "
        "suit them. The model gives the mean, and a count distribution gives limits in whole numbers."
    )
    evidence = {"later mean": later.mean(), "later share of zeros": is_zero.mean()}
    return CountRules(), [Decision("distribution", "counts", reason, evidence)]


def first_non_count(series: TimeSeries) -> str:
    """Such as "2021-03 is -2", or "" if all the values are counts."""
    odd = np.flatnonzero((series.values < 0) | (series.values % 1 > 0))
    return f"{series.label(int(odd[0]))} is {series.values[odd[0]]:.12g}" if len(odd) else ""


def check_counts(series: TimeSeries, remedy: str) -> None:
    if odd := first_non_count(series):
        if np.nanmin(series.values) < 0:
            remedy += " Or, if the negative values are returns, forecast the sales without them: y.clip(lower=0)."
        raise InputError(f"Counts are whole numbers from 0 up, but the value at {odd}. {remedy}")


def _noise(values: Floats) -> float:
    return float(np.mean(np.diff(values) ** 2) / 2)


def _returns(series: TimeSeries, values: Floats) -> list[Decision]:
    """Only where the series would pass for demand: one that swings about zero raises no question."""
    if np.mean(values < 0) > np.mean(values > 0) / 3:
        return []
    reason = (
        f"The values are small whole numbers, but that at {first_non_count(series)}, so they are no counts. If the "
        "negative values are returns, y.clip(lower=0) gives the sales without them, and those can be counted."
    )
    return [Decision("distribution", "normal", reason, {"negative values": int(np.sum(values < 0))})]
