"""The automatic choice of λ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.least_squares import interpolated, lagged, nested_deviances, usual_lags
from boxjenkins.base.numerics import Floats
from boxjenkins.identification.harmonics import MAX_HARMONICS, waves
from boxjenkins.series.timeseries import TimeSeries

if TYPE_CHECKING:
    pass


# The automatic choice, in units of −2·loglik.
MIN_LENGTH = 36  # in a shorter series, a spread that grows with the level cannot be told from a few large shocks
CLEAR = 10.0  # a transform must beat none by this much, the square root the log, and another power both by twice this
POLE_RATIO = 3.0  # λ < 0 is tried only if (max/min)^|λ| is below this, which keeps its pole well above the data
OTHER_POWERS = (-1.0, -0.75, -0.5, -0.25, 0.25, 0.75)
WINDOW = 20_000


def centred_logs(values: Floats, m: int) -> Floats:
    logs = np.log(values / np.nanmedian(values))
    return interpolated(logs - np.nanmean(logs), m)


def boxcox_deviance(logs: Floats, lam: float, lags: Sequence[int], columns: Floats) -> float:
    """−2·loglik up to a constant, on the data's scale, of a regression on lags and on the columns."""
    values, start = special.boxcox(np.exp(logs), lam), max(lags, default=0)
    base = np.column_stack([lagged(values, lags, start), columns[start:]])
    deviance = nested_deviances(values[start:], base, base[:, :0])[0] - 2 * (lam - 1) * logs[start:].sum()
    return float(np.nan_to_num(deviance, nan=np.inf))


def transform_gains(series: TimeSeries, regressors: Floats, m: int, lambdas: Sequence[float]) -> dict[float, float]:
    """Each λ's gain in 2·loglik over no transform, under an autoregression with a fixed season and the regressors."""
    logs, regressors = centred_logs(series.values[-WINDOW:], m), regressors[-WINDOW:]
    columns = [waves(len(logs), m, MAX_HARMONICS)]
    if regressors.shape[1] * 6 < len(logs):  # each costs two columns, and most of the values must be left over
        columns += [regressors, np.roll(regressors, 1, axis=0)]
    lags, known = usual_lags(len(logs), m), np.column_stack(columns)
    plain = boxcox_deviance(logs, 1.0, lags, known)
    return {lam: plain - boxcox_deviance(logs, lam, lags, known) for lam in lambdas}


class TransformChoice(NamedTuple):
    """λ, the rule that settled it, and its evidence: `gains` are those of each λ that was tried, in 2·loglik."""

    lam: float | None
    rule: Literal["not positive", "too short", "likelihood"]
    gains: Mapping[float, float]


def choose_transform(series: TimeSeries, regressors: Floats, m: int) -> TransformChoice:
    """No transform unless one is clearly better; then the log, unless another power is very clearly better still."""
    lowest, highest = np.nanmin(series.values), np.nanmax(series.values)
    if lowest <= 0:
        return TransformChoice(None, "not positive", {})
    if np.isfinite(series.values).sum() < MIN_LENGTH:
        return TransformChoice(None, "too short", {})
    gains = transform_gains(series, regressors, m, (0.0, 0.5))
    lam = 0.5 if gains[0.5] > gains[0.0] + CLEAR else 0.0
    if gains[lam] <= CLEAR:
        return TransformChoice(None, "likelihood", gains)
    others = [other for other in OTHER_POWERS if -other * np.log(highest / lowest) < np.log(POLE_RATIO)]
    gains |= transform_gains(series, regressors, m, others)
    best = max(others, key=gains.__getitem__)
    return TransformChoice(best if gains[best] > max(gains[0.0], gains[0.5]) + 2 * CLEAR else lam, "likelihood", gains)
