"""Series that AR terms with roots on the unit circle reproduce exactly, such as a sine wave or 1, 2, 1, 2."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import signal

from boxjenkins.base.least_squares import lagged, regress, rms
from boxjenkins.base.numerics import Floats
from boxjenkins.estimation.scaling import Scaled
from boxjenkins.theory.arma import reflected
from boxjenkins.theory.spec import Spec, differenced, inverse_roots, lag_polynomial, radius

ROWS = 200  # of the latest values: enough to rule out chance
MOST_REGRESSORS = 4  # each comes with its lags, and with more the check would cost as much as the fit
EXACT = 1e-8  # of the series' spread: rounding error that has built up
ON_THE_CIRCLE = 1e-3  # a triple root is found only this closely


# The roots are put just inside the circle. A k-fold root at a distance g has a variance of about g^(1 − 2k).
NEAREST, LARGEST_VARIANCE = 1e-5, 1e9


class Recurrence(NamedTuple):
    """`simple` is false for repeated roots, as a trend needs: no stationary model then comes close to the series."""

    coefficients: Floats
    simple: bool


def exact_autoregression(spec: Spec, data: Scaled) -> Recurrence | None:
    """The ARMA coefficients that do so, by the ordinary or the seasonal AR factor alone; None if neither does."""
    series, form = data.stationary[-ROWS:], data.form(spec)
    columns = differenced(data.basis[-ROWS - form.n_lost :], form.d, form.D, spec.m)[:, :MOST_REGRESSORS]
    for factor, order, step in ((0, spec.p, 1), (2, spec.P, spec.m)):
        lags, start = range(step, step * order + 1, step), step * order
        if not order or len(series) - start < 2 * (order + 1) * (1 + columns.shape[1]):
            continue
        table = lagged(series, [0, *lags], start)
        known = lagged(columns, [0, *lags], start).reshape(len(table), -1)
        # The regressors' lags free the recurrence of their estimates' errors, but can also hide a trend from it.
        for rest in (table, regress(table, known, redundant=EXACT).residuals):
            ar = regress(rest[:, 0], rest[:, 1:], redundant=EXACT).coefficients
            recurs = rms(rest[:, 0] - rest[:, 1:] @ ar) < EXACT < rms(rest) and abs(radius(-ar) - 1) < ON_THE_CIRCLE
            if recurs and _leaves_nothing(lag_polynomial(-ar, step), series, columns):
                coefficients, repeats = np.zeros(spec.n_arma), _multiplicity(-ar)
                gap = max(NEAREST, LARGEST_VARIANCE ** (1 / (1 - 2 * repeats)))
                spec.split(coefficients)[factor][:] = -reflected(-ar, (1 - gap) ** step)
                return Recurrence(coefficients, simple=repeats == 1)
    return None


def _leaves_nothing(polynomial: Floats, series: Floats, columns: Floats) -> bool:
    """Whether the regression's errors obey the recurrence. A line obeys 1 − B only up to a constant, so it does not."""
    filtered = signal.lfilter(polynomial, [1.0], np.column_stack([series, columns]), axis=0)[len(polynomial) - 1 :]
    target, left = filtered[:, 0], filtered[:, 1:]
    left = left[:, np.abs(left).max(axis=0) > EXACT]
    return rms(regress(target, left, redundant=EXACT).residuals) < 100 * EXACT


def _multiplicity(coefficients: Floats) -> int:
    """Of the most repeated root on the unit circle."""
    roots = inverse_roots(coefficients)
    roots = roots[np.abs(roots) > 1 - ON_THE_CIRCLE]
    return int((np.abs(roots[:, None] - roots) < 10 * ON_THE_CIRCLE).sum(axis=1).max())
