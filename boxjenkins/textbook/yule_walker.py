"""The Yule-Walker estimate of an autoregression (Brockwell and Davis, section 8.1)."""

from __future__ import annotations

from typing import Any

from statsmodels.tsa.arima.estimators.yule_walker import yule_walker as solve

from boxjenkins.base.least_squares import rms, standardised
from boxjenkins.base.limits import MAX_STATES
from boxjenkins.base.numerics import numerical
from boxjenkins.errors import whole_number
from boxjenkins.series.timeseries import prepare
from boxjenkins.textbook.checks import require_length, require_no_gaps, require_variation
from boxjenkins.theory.process import Process


@numerical
def yule_walker(y: Any, order: int) -> Process:
    """The AR process whose mean and autocovariances up to lag `order` are those of the sample.

    It is always stationary. The autocovariances have the divisor n, and σ² has no correction for degrees of
    freedom; R's `ar.yw` multiplies it by n/(n − order − 1).

    >>> bj.yule_walker(bj.datasets.load("lake_huron_annual"), 2).equation()
    '(1 − 1.054B + 0.2668B²)(yₜ − 579) = εₜ'
    """
    series, _ = prepare(y)
    order = whole_number("order", order, high=MAX_STATES)
    step = f"The Yule-Walker estimate of an AR({order})"
    values = require_no_gaps(series, step, f"bj.estimate(y, ({order}, 0, 0)) allows gaps.")
    require_length(series, order + 2, step, "Lower the order.")
    require_variation(values, step)
    fit, _ = solve(standardised(values), order, adjusted=False)
    return Process(fit.ar_params, mean=values.mean(), sigma2=fit.sigma2 * rms(values - values.mean()) ** 2)
