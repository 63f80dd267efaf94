"""A series split into trend, season and remainder: by moving averages, or by STL (Cleveland and others, 1990)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.tsa.seasonal import seasonal_decompose

from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.base.least_squares import rounding_error
from boxjenkins.base.numerics import numerical
from boxjenkins.errors import InputError, one_of
from boxjenkins.identification.strength import component_strength, stl
from boxjenkins.series.timeseries import prepare
from boxjenkins.textbook.checks import require_length, require_no_gaps, season_length

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Displayable):
    """The parts of a series, which add up to it or, in the multiplicative model, multiply up to it.

    Attributes:
        observed: The data.
        trend: The smooth level. The classical one is NaN for half a period at each end, and so is the remainder.
        seasonal: What repeats.
        remainder: The rest.
        name: The series' name.
        period: The length of the season.
        method: "classical" or "stl".
        model: "additive" or "multiplicative".
        seasonal_strength: 1 − var(remainder)/var(seasonal + remainder), from 0 for none to 1; taken on the logs in the
            multiplicative model.
        trend_strength: The same for the trend.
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
        return display.plots().decomposition(self)


@numerical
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
    values = require_no_gaps(series, "A decomposition")
    require_length(series, 2 * m, f"A decomposition with period {m}", "Give two whole cycles, or a shorter period.")
    multiplies = model == "multiplicative"
    if multiplies and values.min() <= 0:
        raise InputError(
            f"The multiplicative model needs positive values, and that at {series.label(int(values.argmin()))} is "
            f'{values.min():g}. Use model="additive".'
        )

    summed = np.log(values) if multiplies else values
    if method == "stl":
        fit = stl(summed, m)
        parts = [np.exp(part) if multiplies else part for part in (fit.trend, fit.seasonal, fit.resid)]
    else:
        fit = seasonal_decompose(values, model, period=m)
        parts = [fit.trend, fit.seasonal, fit.resid]
    trend, seasonal, remainder = np.log(parts) if multiplies else parts
    return Decomposition(
        observed=series.to_pandas(),
        trend=series.to_pandas(parts[0]),
        seasonal=series.to_pandas(parts[1]),
        remainder=series.to_pandas(parts[2]),
        name=series.name,
        period=m,
        method=method,
        model=model,
        seasonal_strength=component_strength(seasonal, remainder, rounding_error(summed)),
        trend_strength=component_strength(trend, remainder, rounding_error(summed)),
    )
