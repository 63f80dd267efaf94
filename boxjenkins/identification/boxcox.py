"""The choice of λ: by profile likelihood, by Guerrero's method, and automatically."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from boxjenkins.decisions import Decision
from boxjenkins.display import Shown
from boxjenkins.errors import InputError, whole_number
from boxjenkins.identification.harmonics import MAX_HARMONICS, waves
from boxjenkins.identification.least_squares import filled, lagged, nested_deviances, usual_lags
from boxjenkins.identification.periods import seasonal_period
from boxjenkins.identification.transform import check_domain, transform_label
from boxjenkins.limits import MAX_LAMBDA
from boxjenkins.numerics import TWO_PI_E, Floats, quietly
from boxjenkins.series.timeseries import TimeSeries, prepare

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GRID = np.round(np.arange(-MAX_LAMBDA, MAX_LAMBDA + 0.05, 0.1), 1) + 0.0
PLAIN = (1.0, 0.0, 0.5)  # in order of preference
HALF_CHI2_95 = 1.920729  # the fall in log-likelihood that bounds a 95% interval
MAX_AR_ORDER = 12
SHORTEST_PROFILE = 8

# The automatic choice, in units of −2·loglik.
SHORTEST = 36  # in a shorter series, a spread that grows with the level cannot be told from a few large shocks
CLEAR = 10.0  # a transform must beat none by this much, the square root the log, and another power both by twice this
POLE_RATIO = 3.0  # λ < 0 is tried only if (max/min)^|λ| is below this, which keeps its pole well above the data
OTHER_POWERS = (-1.0, -0.75, -0.5, -0.25, 0.25, 0.75)
WINDOW = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class BoxCoxProfile(Shown):
    """The log-likelihood of each λ under an AR model, Jacobian included.

    Attributes:
        loglik: The profile, indexed by λ from −2 to 2 in steps of 0.1.
        ar_order: The order of the AR model, which is fitted by least squares.
        name: The series' name.
    """

    loglik: pd.Series
    ar_order: int
    name: str

    @property
    def best(self) -> float:
        """The λ of highest likelihood."""
        return float(self.loglik.idxmax())

    @property
    def cutoff(self) -> float:
        """The log-likelihood that bounds the 95% interval."""
        return float(self.loglik.max() - HALF_CHI2_95)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval for λ."""
        inside = self.loglik.index[self.loglik >= self.cutoff]
        return float(inside.min()), float(inside.max())

    @property
    def suggested(self) -> float:
        """A plain value (1, 0 or ½) that the interval holds, or else the best."""
        low, high = self.interval
        return next((lam for lam in PLAIN if low <= lam <= high), self.best)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The profile with its interval."""
        from boxjenkins.presentation import plots

        return plots.boxcox_profile(self, ax=ax)


@quietly
def boxcox_profile(y: Any, *, ar_order: int | None = None) -> BoxCoxProfile:
    """The profile likelihood of λ for a positive series (Cryer and Chan, section 5.4).

    Args:
        ar_order: The order of the AR model. By default AIC chooses it on the logs, up to 12. The order matters:
            on the untransformed scale, lag 12 can mimic a season that grows, which pulls λ toward 1.

    >>> y = np.exp(bj.Process(ar=[0.6]).simulate(300, seed=0))
    >>> bj.boxcox_profile(y).suggested
    0.0
    """
    ar_order = None if ar_order is None else whole_number("ar_order", ar_order)
    series = _positive(y, SHORTEST_PROFILE + 2 * (ar_order or 0))
    logs = _centred_logs(series.values, seasonal_period(series))
    if ar_order is None:
        most = min(MAX_AR_ORDER, len(logs) // 4)
        deviances = nested_deviances(
            logs[most:], np.empty((len(logs) - most, 0)), lagged(logs, range(1, most + 1), most)
        )
        ar_order = int(np.argmin(deviances + 2 * np.arange(most + 1)))
    lags, none = list(range(1, ar_order + 1)), np.empty((len(logs), 0))
    n, centre = len(logs) - ar_order, np.nanmean(np.log(series.values))
    loglik = [-_deviance(logs, lam, lags, none) / 2 - n * (np.log(TWO_PI_E / n) / 2 + centre) for lam in GRID]
    return BoxCoxProfile(pd.Series(loglik, index=pd.Index(GRID, name="lambda"), name="loglik"), ar_order, series.name)


@quietly
def guerrero_lambda(y: Any, period: int | None = None) -> float:
    """The λ in [−2, 2] that makes the spread most alike from one cycle to the next (Guerrero, 1993).

    >>> round(bj.guerrero_lambda(bj.datasets.load("airline")), 2)
    -0.29
    """
    # statsmodels' version scales by the population deviation and searches too coarsely to agree with R.
    size = max(seasonal_period(prepare(y)[0], period), 2)
    values = _positive(y, 2 * size).values
    groups = values[len(values) % size :].reshape(-1, size) / np.nanmax(values)
    groups = groups[np.isfinite(groups).sum(axis=1) > 1]
    level, spread = np.nanmean(groups, axis=1), np.nanstd(groups, axis=1, ddof=1)
    if len(groups) < 2 or not spread.any():
        raise InputError(f"Guerrero's method needs two groups of {size} values that vary. Give a longer period.")

    def variation(lam: float) -> float:
        ratios = spread / level ** (1 - lam)
        return float(ratios.std(ddof=1) / ratios.mean())

    return float(optimize.minimize_scalar(variation, bounds=(-MAX_LAMBDA, MAX_LAMBDA), method="bounded").x)


def _positive(y: Any, needed: int) -> TimeSeries:
    series = prepare(y)[0]
    check_domain(series, 0.0)
    count = int(np.isfinite(series.values).sum())
    if count < needed:
        raise InputError(f"Choosing λ needs at least {needed} values here, and the series has {count}. Bring more.")
    if np.nanmin(series.values) == np.nanmax(series.values):
        raise InputError("The series is constant, so every λ is as good as any other. Use no transform.")
    return series


def _centred_logs(values: Floats, m: int) -> Floats:
    logs = np.log(values / np.nanmedian(values))
    return filled(logs - np.nanmean(logs), m)


def _deviance(logs: Floats, lam: float, lags: Sequence[int], columns: Floats) -> float:
    """−2·loglik up to a constant, on the data's scale, of a regression on lags and on the columns."""
    values, start = special.boxcox(np.exp(logs), lam), max(lags, default=0)
    base = np.column_stack([lagged(values, lags, start), columns[start:]])
    deviance = nested_deviances(values[start:], base, base[:, :0])[0] - 2 * (lam - 1) * logs[start:].sum()
    return float(np.nan_to_num(deviance, nan=np.inf))


def transform_gains(series: TimeSeries, regressors: Floats, m: int, lambdas: Sequence[float]) -> dict[float, float]:
    """Each λ's gain in 2·loglik over no transform, under an autoregression with a fixed season and the regressors."""
    logs, regressors = _centred_logs(series.values[-WINDOW:], m), regressors[-WINDOW:]
    columns = [waves(len(logs), m, MAX_HARMONICS)]
    if regressors.shape[1] * 6 < len(logs):  # each costs two columns, and most of the values must be left over
        columns += [regressors, np.roll(regressors, 1, axis=0)]
    lags, known = usual_lags(len(logs), m), np.column_stack(columns)
    plain = _deviance(logs, 1.0, lags, known)
    return {lam: plain - _deviance(logs, lam, lags, known) for lam in lambdas}


def choose_transform(series: TimeSeries, regressors: Floats, m: int) -> tuple[float | None, Decision]:
    """No transform unless one is clearly better; then the log, unless another power is very clearly better still."""
    count, lowest = int(np.isfinite(series.values).sum()), float(np.nanmin(series.values))
    if lowest <= 0:
        reason = f"The series has zero or negative values (the lowest is {lowest:g}), which a log cannot take."
        return None, Decision("transform", "no transform", reason, {"minimum": lowest})
    if count < SHORTEST:
        reason = f"With {count} values the series is too short to show how its spread depends on its level."
        return None, Decision("transform", "no transform", reason, {"values": count})
    gains = transform_gains(series, regressors, m, (0.0, 0.5))
    evidence = {"gain from the log": gains[0.0], "gain from the square root": gains[0.5]}
    lam = 0.5 if gains[0.5] > gains[0.0] + CLEAR else 0.0
    if gains[lam] <= CLEAR:
        reason = (
            f"The spread does not clearly grow with the level: the log's gain in likelihood (2·loglik) is "
            f"{gains[0.0]:.1f}, where {CLEAR:.0f} would be clear."
        )
        return None, Decision("transform", "no transform", reason, evidence)
    others = [
        other for other in OTHER_POWERS if -other * np.log(np.nanmax(series.values) / lowest) < np.log(POLE_RATIO)
    ]
    gains |= transform_gains(series, regressors, m, others)
    best = max(others, key=gains.__getitem__)
    if gains[best] > max(gains[0.0], gains[0.5]) + 2 * CLEAR:
        lam, evidence = best, evidence | {f"gain from λ = {best:g}": gains[best]}
    reason = (
        f"The shocks are more even on this scale, as when the spread grows with the level: "
        f"the gain in likelihood (2·loglik) is {gains[lam]:.1f}"
        + (f", against {gains[0.0]:.1f} for the log." if lam else "; differences of logs read as percentage changes.")
    )
    return lam, Decision("transform", transform_label(lam), reason, evidence)
