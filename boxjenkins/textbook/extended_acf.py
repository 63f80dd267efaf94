"""The extended ACF of Tsay and Tiao (1984), which shows the orders of a mixed model (Cryer and Chan, section 6.2)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import acf

from boxjenkins.base.display import Displayable
from boxjenkins.base.least_squares import lagged, regress, standardised
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.errors import InputError, whole_number
from boxjenkins.series.timeseries import prepare
from boxjenkins.textbook.checks import require_length, require_no_gaps, require_variation

MAX_ORDER = 50  # far past any table that can be read, and the regressions still fit in memory
# Cells off the triangle's diagonal vary more than 1/n, so well over 5% of a true triangle is marked by chance.
STRAY_SHARE = 0.2
MIN_WIDTH = 3  # columns: an o or two at the table's right edge make no triangle


@dataclass(frozen=True, eq=False, repr=False)
class ExtendedACF(Displayable):
    """The extended autocorrelations, with AR orders p down the rows and MA orders q across the columns.

    Attributes:
        values: The autocorrelation at lag q + 1 of what an AR(p), estimated with allowance for MA terms, leaves.
        symbols: "x" where the value lies beyond 2/√(n − p − q − 1), and "o" elsewhere.
        suggestion: The (p, q) at the upper left vertex of the triangle of o's, or None if there is no triangle.
        sentence: The reading in words.
        name: The name of the series.
    """

    values: pd.DataFrame
    symbols: pd.DataFrame
    suggestion: tuple[int, int] | None
    sentence: str
    name: str


@numerical
def extended_acf(y: Any, max_p: int = 7, max_q: int = 13) -> ExtendedACF:
    """The table in which an ARMA(p, q) shows as a triangle of o's with its vertex at row p and column q.

    A unit root counts towards p, so difference first to read the orders of an ARIMA model. The vertex is a
    first guess, and often a wrong one on a few hundred values: compare its neighbours by AICc.

    `max_p` and `max_q` may be up to 50. It needs 2·(max_p + max_q + 2) values, with no gaps and no exact pattern.

    >>> bj.extended_acf(bj.datasets.load("nile")).suggestion
    (1, 1)
    """
    series, _ = prepare(y)
    max_p, max_q = whole_number("max_p", max_p, high=MAX_ORDER), whole_number("max_q", max_q, high=MAX_ORDER)
    step = f"The extended ACF up to p = {max_p} and q = {max_q}"
    values = require_no_gaps(series, step)
    # The longest regression has max_p + max_q + 1 lags, and needs more rows than that.
    require_length(series, 2 * (max_p + max_q + 2), step, "Lower max_p or max_q.")
    require_variation(values, step)

    labels = {"index": pd.RangeIndex(max_p + 1, name="p"), "columns": pd.RangeIndex(max_q + 1, name="q")}
    table = _correlations(standardised(values), max_p, max_q)
    p, q = np.indices(table.shape)
    marked = np.abs(table) > 2 / np.sqrt(len(values) - p - q - 1)
    vertex = _vertex(table, marked)
    if vertex is None:
        sentence = "The table shows no triangle of o's: a season may remain, or the orders lie beyond it."
    else:
        sentence = "The triangle of o's has its vertex at p = {0}, q = {1}: ARMA({0},{1}).".format(*vertex)
    symbols = pd.DataFrame(np.where(marked, "x", "o"), **labels)
    return ExtendedACF(pd.DataFrame(table, **labels), symbols, vertex, sentence, series.name)


def _correlations(z: Floats, max_p: int, max_q: int) -> Floats:
    table = np.empty((max_p + 1, max_q + 1))
    table[0] = acf(z, nlags=max_q + 1)[1:]
    fits = [_autoregression(z, order) for order in range(1, max_p + max_q + 2)] if max_p else []
    for q in range(max_q + 1):
        # Tsay and Tiao's recursion gives each iterated regression from two of the round before.
        fits = [
            longer[:-1] - np.append(-1.0, shorter[:-1]) * longer[-1] / shorter[-1] for shorter, longer in pairwise(fits)
        ]
        for p, ar in enumerate(fits[:max_p], 1):
            rest = np.convolve(z, np.append(1.0, -ar), "valid")
            table[p, q] = acf(rest, nlags=q + 1)[-1]
    if not np.isfinite(table).all():
        raise _undefined()
    return table


def _autoregression(z: Floats, order: int) -> Floats:
    ar, _, basis, _ = regress(z[order:], lagged(z, range(1, order + 1), order))
    rank = basis.shape[1]
    if rank < order:
        raise _undefined()
    return np.asarray(ar, dtype=float)


def _undefined() -> InputError:
    return InputError(
        "The extended ACF is undefined here: the series follows an exact pattern, such as a line, a cycle or a run of "
        "zeros, so its regressions have no single answer. bj.auto_fit continues such a pattern."
    )


def _vertex(table: Floats, marked: np.ndarray) -> tuple[int, int] | None:
    """Among the triangles with a clear vertex and few marks, that with the fewest terms, then the smallest values."""
    clear = []
    for p, q in np.ndindex(len(table), max(table.shape[1] - MIN_WIDTH + 1, 1)):
        down, across = np.indices(table[p:, q:].shape)
        triangle = across >= down
        if not marked[p, q] and marked[p:, q:][triangle].mean() <= STRAY_SHARE:
            clear.append((p + q, np.mean(table[p:, q:][triangle] ** 2), (p, q)))
    return min(clear)[-1] if clear else None
