"""Carry a fit on to new data."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from boxjenkins.decisions import Decision
from boxjenkins.errors import warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecasting.intervals import outlook
from boxjenkins.identification.problem import Problem
from boxjenkins.identification.transform import check_domain
from boxjenkins.numerics import quietly

# Every value outside its 95% interval is recorded. A warning needs more, or a monthly job would raise one for
# every twentieth series: a value this unlikely, allowing for how many there are.
ALARM = 0.01
MOST_NAMED = 5


@quietly
def updated(fit: Fit, new: Any, exog: Any, refit: bool) -> tuple[Fit, list[Decision]]:
    old = fit.problem
    series = old.series.append(new)
    check_domain(series, old.transform.lam)
    problem, n = Problem(series, old.design.append(series, exog), old.transform), len(old.series)
    span = series.label(n) + f" to {series.label(len(series) - 1)}" * (len(series) > n + 1)
    result = fit.refitted(problem) if refit else fit.applied_to(problem)
    how = "estimated again, starting from the old ones" if refit else "kept"
    reason = f"The data for {span} were added; the orders and the transform are kept, and the coefficients are {how}."
    evidence = {"new steps": len(series) - n, "missing": np.isnan(series.values[n:]).sum(), "refit": refit}
    if not result.converged:
        warn(f"{result.label} has not converged, so its estimates are in doubt. Run auto_fit on the whole series.")
    return result, [
        Decision("update", f"updated to {series.label(len(series) - 1)}", reason, evidence),
        *_surprise(fit, problem),
    ]


def _surprise(fit: Fit, problem: Problem) -> list[Decision]:
    """Set the new values against the forecast that the old model made for them."""
    n, series = len(fit.problem.series), problem.series
    ahead = outlook(fit, problem.regressors[n:], adjusted=True)
    rounding = 1e-9 * np.abs(ahead.centre) * fit.exact
    p_values = 2 * special.stdtr(ahead.df, -np.abs(problem.values[n:] - ahead.centre) / (ahead.spread + rounding))
    count, outside = int(np.isfinite(p_values).sum()), np.flatnonzero(p_values < 0.05)
    if not count:
        return []
    evidence = {"new values": count, "outside 95%": len(outside), "smallest p-value": np.nanmin(p_values)}
    if not len(outside):
        return [
            Decision("update", "as expected", "Every new value lies within the old model's 95% interval.", evidence)
        ]
    lower, upper = ahead.quantiles([0.025, 0.975])
    listed = "; ".join(
        f"{series.label(n + i)} is {series.values[n + i]:.6g}, against {lower[i]:.6g} to {upper[i]:.6g}"
        for i in np.sort(outside[np.argsort(p_values[outside])[:MOST_NAMED]])
    )
    reason = f"{len(outside)} of the {count} new values fell outside the old model's 95% interval: {listed}."
    if np.nanmin(p_values) < ALARM / count or len(outside) > max(count / 2, 2):
        warn(f"{reason} Check the data; if they are right, run auto_fit on the whole series.")
    return [Decision("update", "outside the expected range", reason, evidence)]
