"""How strong a season is, measured on an STL decomposition (Cleveland and others, 1990)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from statsmodels.tsa.seasonal import STL

from boxjenkins.base.least_squares import rms, standardised
from boxjenkins.base.numerics import Floats

SEASONAL_WINDOW = 11  # cycles over which STL smooths each season, as in mstl of R's forecast package


def seasonal_strength(values: Floats, m: int) -> float:
    """The share of the detrended variation that STL's season explains (Wang, Smith and Hyndman, 2006)."""
    fit = stl(standardised(values), m)
    return component_strength(fit.seasonal, fit.resid, 0.0)


def stl(values: Floats, m: int) -> Any:
    """STL with the windows, degrees and jumps of R, which differ from the defaults of statsmodels."""
    trend = math.ceil(1.5 * m / (1 - 1.5 / SEASONAL_WINDOW)) | 1
    windows = {"seasonal": SEASONAL_WINDOW, "trend": trend, "low_pass": (m + 1) | 1}
    jumps = {f"{name}_jump": math.ceil(window / 10) for name, window in windows.items()}
    return STL(values, m, seasonal_deg=0, **windows, **jumps).fit(inner_iter=2, outer_iter=0)


def component_strength(part: Floats, remainder: Floats, negligible: float) -> float:
    known = np.isfinite(remainder)
    alone, together = (rms(x[known] - x[known].mean()) for x in (remainder, part + remainder))
    return max(0.0, 1 - (alone / together) ** 2) if together > negligible else 0.0
