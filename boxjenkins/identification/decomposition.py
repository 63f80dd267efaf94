"""A series split into trend, season and remainder: by moving averages, or by STL (Cleveland and others, 1990)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.tsa.seasonal import STL, seasonal_decompose

from boxjenkins.display import Shown
from boxjenkins.errors import InputError, one_of
from boxjenkins.identification.by_hand import require_length, season_length, unbroken
from boxjenkins.identification.least_squares import rms, rounding_error, standardised
from boxjenkins.numerics import Floats, quietly
from boxjenkins.series.timeseries import prepare

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SEASONAL_WINDOW = 11  # cycles over which STL smooths each season, as in mstl of R's forecast package


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Shown):
    """The parts of a series, which add up to it or, in the multiplicative model, multiply up to it.

    Attributes:
        observed, trend, seasonal, remainder: Series on the data's dates. The classical trend and remainder are NaN
            for half a period at each end.
        name, period, method, model: What was decomposed, and how.
        seasonal_strength, trend_strength: 1 − var(remainder)/var(part + remainder), from 0 for none to 1; taken on
            the logs in the multiplicative model.
    """

    observed: pd.Series
    trend: pd.Series
    seasonal: pd.Series
    remainder: pd.Series
    name: str
    period: int
    method: str
    model: str
    seasonal_strength: float
    trend_strength: float

    def to_frame(self) -> pd.DataFrame:
        """The series and its three parts as columns."""
        return pd.DataFrame({part: getattr(self, part) for part in ("observed", "trend", "seasonal", "remainder")})

    def plot(self) -> Figure:
        """The series and its three parts, one above the other."""
        from boxjenkins.presentation import plots

        return plots.decomposition(self)


@quietly
def decompose(y: Any, period: int | None = None, method: str = "classical", model: str = "additive") -> Decomposition:
    """Split a series into trend, season and remainder.

    Args:
        period: The length of the season; from the dates unless given.
        method: "classical" takes a centred moving average and one fixed seasonal pattern, as R's `decompose` does.
            "stl" lets the pattern change slowly and reaches the ends, as R's `stl(y, s.window=11)` does.
        model: "additive", or "multiplicative" for a positive series whose swings grow with its level.

    >>> parts = bj.decompose(bj.datasets.load("airline"), model="multiplicative")
    >>> parts.seasonal.iloc[5:8].round(2).tolist()
    [1.11, 1.23, 1.22]
    """
    method = one_of("method", method, ("classical", "stl"))
    model = one_of("model", model, ("additive", "multiplicative"))
    series, _ = prepare(y)
    m = season_length(series, period, "A decomposition")
    values = unbroken(series, "A decomposition")
    require_length(series, 2 * m, f"A decomposition with period {m}", "Give two whole cycles, or a shorter period.")
    multiplies = model == "multiplicative"
    if multiplies and values.min() <= 0:
        raise InputError(
            f"The multiplicative model needs positive values, and that at {series.label(int(values.argmin()))} is "
            f'{values.min():g}. Use model="additive".'
        )

    summed = np.log(values) if multiplies else values
    if method == "stl":
        fit = _stl(summed, m)
        parts = [np.exp(part) if multiplies else part for part in (fit.trend, fit.seasonal, fit.resid)]
    else:
        fit = seasonal_decompose(values, model, period=m)
        parts = [fit.trend, fit.seasonal, fit.resid]
    trend, seasonal, remainder = np.log(parts) if multiplies else parts
    strengths = [_strength(part, remainder, rounding_error(summed)) for part in (seasonal, trend)]
    observed, trend, seasonal, remainder = map(series.to_pandas, [values, *parts])
    return Decomposition(observed, trend, seasonal, remainder, series.name, m, method, model, *strengths)


def seasonal_strength(values: Floats, m: int) -> float:
    """The share of the detrended variation that STL's season explains (Wang, Smith and Hyndman, 2006)."""
    fit = _stl(standardised(values), m)
    return _strength(fit.seasonal, fit.resid, 0.0)


def _stl(values: Floats, m: int) -> Any:
    """STL with the windows, degrees and jumps of R, which differ from the defaults of statsmodels."""
    trend = math.ceil(1.5 * m / (1 - 1.5 / SEASONAL_WINDOW)) | 1
    windows = {"seasonal": SEASONAL_WINDOW, "trend": trend, "low_pass": (m + 1) | 1}
    jumps = {f"{name}_jump": math.ceil(window / 10) for name, window in windows.items()}
    return STL(values, m, seasonal_deg=0, **windows, **jumps).fit(inner_iter=2, outer_iter=0)


def _strength(part: Floats, remainder: Floats, negligible: float) -> float:
    known = np.isfinite(remainder)
    alone, together = (rms(x[known] - x[known].mean()) for x in (remainder, part + remainder))
    return max(0.0, 1 - (alone / together) ** 2) if together > negligible else 0.0
