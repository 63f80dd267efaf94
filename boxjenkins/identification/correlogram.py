"""The sample ACF and PACF, and the orders that they suggest."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from statsmodels.tsa.stattools import acf, levinson_durbin

from boxjenkins.base.hypothesis_test import Z
from boxjenkins.base.least_squares import standardised
from boxjenkins.base.numerics import Floats

LONE_SPIKE = 1.6  # one lag in 20 crosses its band by chance, so a spike on its own must be this many bands high
HIGHEST_ORDER = 10  # lags read for p and q
HIGHEST_SEASONAL_ORDER = 3
CLEAN_CUT = 2  # a correlogram that lasts longer than this may as well be tailing off


@dataclass(frozen=True)
class Suggestion:
    """Orders read from the correlograms.

    Attributes:
        ar: p, or P if it is seasonal.
        ma: q, or Q.
        seasonal: Whether it was read at the seasonal lags.
        text: The reading in words.
    """

    ar: int
    ma: int
    seasonal: bool
    text: str

    def __str__(self) -> str:
        return self.text


class Correlogram(NamedTuple):
    """From lag 0. The ACF's band is Bartlett's, which at lag k supposes an MA(k − 1)."""

    acf: Floats
    pacf: Floats
    acf_band: Floats
    pacf_band: Floats


def autocorrelations(values: Floats, lags: int) -> Floats:
    """From lag 0, over the pairs that are observed. A constant series has none."""
    values = standardised(values)
    values[np.isnan(values)] = 0.0
    if not values.any():
        return np.eye(1, lags + 1)[0]
    return acf(values, nlags=lags, fft=True)


def _partial(correlations: Floats) -> Floats:
    """The partial autocorrelations, from lag 0. They are 0 once the earlier lags leave nothing to explain."""
    lags = len(correlations) - 1
    return np.nan_to_num(levinson_durbin(correlations, lags, isacov=True)[2]) if lags else correlations


def log_unexplained(values: Floats, lags: int) -> Floats:
    """For each order up to this one, the log of the share of the variance that an autoregression leaves."""
    partial = _partial(autocorrelations(values, lags))[1:]
    return np.cumsum(np.log1p(-np.minimum(partial**2, 1 - 1e-12)))


def usual_lag_count(n: int, m: int) -> int:
    """R's 10·log₁₀ n, or three seasons if that is more, within half the length."""
    wanted = max(int(10 * np.log10(n)), HIGHEST_SEASONAL_ORDER * m if m <= 60 else m)
    return min(wanted, max(n // 2, min(n - 1, m)))


def correlogram(values: Floats, m: int) -> Correlogram:
    n = int(np.isfinite(values).sum())
    lags = usual_lag_count(n, m)
    r = autocorrelations(values, lags)
    partial = _partial(r)
    bartlett = np.sqrt(np.append(0.0, 2 * np.cumsum(r[:-1] ** 2) - 1) / n)
    return Correlogram(r, partial, Z * bartlett, np.append(0.0, np.full(lags, Z / np.sqrt(n))))


def suggest(gram: Correlogram, m: int) -> tuple[Suggestion, ...]:
    """p and q from the lags below the season, then P and Q from its multiples."""
    top = len(gram.acf) - 1
    suggestions = _read(gram, np.arange(1, min(top, HIGHEST_ORDER, m - 1 if m > 1 else top) + 1), seasonal=False)
    if 1 < m <= top:
        suggestions += _read(gram, np.arange(m, top + 1, m)[:HIGHEST_SEASONAL_ORDER], seasonal=True)
    return tuple(suggestions)


def _cut_off(heights: Floats) -> int:
    """How many lags a correlogram lasts, given its heights in bands."""
    last = 0
    for lag, height in enumerate(heights, 1):
        follows = lag <= CLEAN_CUT or heights[lag - 2] > 1
        if height > (1.0 if follows else LONE_SPIKE):
            last = lag
    return last


def _read(gram: Correlogram, lags: np.ndarray, *, seasonal: bool) -> list[Suggestion]:
    q = _cut_off(np.abs(gram.acf[lags]) / gram.acf_band[lags])
    p = _cut_off(np.abs(gram.pacf[lags]) / gram.pacf_band[lags])
    where, kind = ("At the seasonal lags the", "seasonal ") if seasonal else ("The", "")
    if not p or not q:
        quiet = "ACF and PACF stay within their bands" if p == q else f"{'PACF' if q else 'ACF'} stays within its band"
        return [Suggestion(0, 0, seasonal, f"{where} {quiet}: no {kind}AR or MA term.")]
    found = []
    if q <= max(p, CLEAN_CUT):
        found.append(Suggestion(0, q, seasonal, f"{where} ACF cuts off after lag {lags[q - 1]}: {kind}MA({q})."))
    if p <= max(q, CLEAN_CUT) or q > CLEAN_CUT:
        found.append(Suggestion(p, 0, seasonal, f"{where} PACF cuts off after lag {lags[p - 1]}: {kind}AR({p})."))
    if min(p, q) >= CLEAN_CUT:
        text = f"{where} ACF and PACF may both be tailing off: a mixed model, such as {kind}ARMA(1,1)."
        found.append(Suggestion(1, 1, seasonal, text))
    return found
