"""The cycle for counts. They take no transform, and where sales are too few for a search, they are smoothed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.wording import plural
from boxjenkins.cycle.record import Outcome, candidate_of
from boxjenkins.estimation.profile import fit_profiled
from boxjenkins.identification.periods import choose_periods
from boxjenkins.identification.result import Identification
from boxjenkins.identification.variance import equal_means_p_value
from boxjenkins.options import MaxOrders, Options
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.theory.spec import Spec

# Slow demand has fewer sales than this, and at least this share of zeros. A search fits the chance in such data.
FEW_SALES, SLOW_SHARE = 30, 0.25
# The level remembers about this share of the series, so that it rests on several sales however far apart they lie.
# On a short series that would be too jumpy, so the newest value's weight has a cap.
MEMORY, MOST_WEIGHT = 0.25, 0.15
SEASON_LEVEL = 0.001  # strict, since the F test rejects too often when a few large orders make up the sum


def is_slow(series: TimeSeries, options: Options) -> bool:
    """Whether the sales are few and show no season, and the user has left the model open."""
    values = series.values[np.isfinite(series.values)]
    is_open = options.d is None and options.D is None and options.max_orders == MaxOrders()
    if not is_open or options.constant is True or options.search != "screened":
        return False
    if not 0 < np.count_nonzero(values) < FEW_SALES or np.mean(values == 0) < SLOW_SHARE:
        return False
    phases = series.steps % choose_periods(series, options.period, fourier=options.auto_terms).season
    return not equal_means_p_value(np.sqrt(series.values), phases) < SEASON_LEVEL  # roots even out the spread


def options_for(options: Options, *, slow: bool) -> Options:
    """With what the counts settle. Among few sales, each one would pass for a shock."""
    options = replace(options, transform=None)
    return replace(options, d=1, D=0, outliers=options.outliers is True) if slow else options


def explained(identification: Identification, *, slow: bool) -> Identification:
    """With the true reasons for what `options_for` settled, in place of "it was given"."""
    reasons = {"transform": "The spread of counts grows with their mean already, so they need no transform."}
    if slow:
        reasons["D"] = "The sales are few, and show no clear season."
        reasons["d"] = "The rate of slow demand moves, as products come and go, but too few sales show it for a test."
    decisions = tuple(
        Decision(each.step, each.choice, reasons[each.step]) if each.step in reasons else each
        for each in identification.decisions
    )
    return replace(identification, decisions=decisions)


def smoothed(identification: Identification) -> Outcome:
    """Exponential smoothing, which is ARIMA(0,1,1), with a weight that is set and not estimated."""
    problem, spec = identification._problem, Spec(d=1, q=1, m=identification.period)
    sales = int(np.sum(problem.series.values > 0))
    weight = float(f"{min(1 / (MEMORY * problem.n_observed), MOST_WEIGHT):.2g}")
    fit = fit_profiled(problem, spec, fixed={"ma1": round(weight - 1, 12)})
    reason = (
        f"Only {plural(sales, 'value')} of {problem.n_observed:,} {'is' if sales == 1 else 'are'} above 0, too few to "
        f"choose orders by or to estimate them. So the level is smoothed exponentially, with a weight of {weight:g} "
        "on the newest value."
    )
    choice = Decision("orders", spec.label, reason, {"values above 0": sales, "weight": weight})
    return Outcome(fit, identification, (candidate_of(fit, "slow demand"),), (choice,), ())
