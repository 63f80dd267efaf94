"""Whether new values were what the old model expected."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from boxjenkins.base.decisions import Decision
from boxjenkins.diagnostics.findings import shocks_left
from boxjenkins.errors import collected_warnings, warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.episode_reasons import describe_episode, partial_period
from boxjenkins.predictive.future import ForecastRules, future_within
from boxjenkins.predictive.single import predictive

# Every value outside its 95% interval is recorded. A warning needs more, or a monthly job would raise one for
# every twentieth series: data that a right model meets in at most this share of updates, however many values.
ALARM = 0.01
ROUNDING = 1e-9  # the relative error that a model which fits exactly may make, and still be right
MOST_NAMED = 5
AS_EXPECTED, NEW_SHOCK = "as expected", "a shock among the new values"


def surprises(old: Fit, carried: Fit, rules: ForecastRules) -> list[Decision]:
    """Judge the values after the old model's last one. The verdict comes last, after any shocks among them."""
    n, problem = old.problem.series.last_observed + 1, carried.problem
    if np.isnan(problem.values[n:]).all():
        return []
    before = old.applied_to(problem.window(0, n))  # with any revisions
    with collected_warnings() as alarms:
        verdict = _compare_with_forecast(before, carried, rules)
    shocks = _new_shocks(carried, n) if verdict and verdict[0].choice != AS_EXPECTED else []
    if alarms:
        warn(" ".join([*alarms, *(shock.reason for shock in shocks)]))
    return [*shocks, *verdict]


def _compare_with_forecast(old: Fit, carried: Fit, rules: ForecastRules) -> list[Decision]:
    """Set each new value against the old model's forecast, and against its prediction from the value before.

    The first shows a slow departure. The second shows a wild value far ahead, where the forecast has grown wide.
    """
    n, problem = len(old.problem.series), carried.problem
    series = problem.series
    ahead = predictive(future_within(old, problem, np.arange(len(series) - n)), rules, "adjusted")
    widening = np.fmax(ahead.spread / ahead.textbook_spread, 1)  # a series of zeros has no spread to widen
    spreads = [ahead.spread, old.sigma * carried.one_step.spread[n:] * widening]
    errors = problem.values[n:] - np.array([ahead.centre, carried.one_step.mean[n:]])
    rounding = max(ROUNDING * np.nanmax(np.abs(old.problem.values)), old.sigma) if old.exact else 0.0
    p_values, step_p = 2 * special.stdtr(ahead.df, -np.abs(errors) / (np.array(spreads) + rounding))
    count, outside = int(np.isfinite(p_values).sum()), np.flatnonzero(p_values < 0.05)
    if not count:
        return []
    alarming = ALARM / (2 * count - 1)  # for the first value the two comparisons are one
    least = np.nanmin([p_values, step_p])
    evidence = {"new values": count, "outside 95%": len(outside), "smallest p-value": least}
    sentences = []
    if len(outside):
        lower, upper = ahead.quantiles([0.025, 0.975])
        listed = "; ".join(
            f"{series.label(n + i)} is {series.values[n + i]:.6g}, against {lower[i]:.6g} to {upper[i]:.6g}"
            for i in np.sort(outside[np.argsort(p_values[outside])[:MOST_NAMED]])
        )
        subject = f"{len(outside)} of the {count} new values" if count > 1 else "The new value"
        sentences.append(f"{subject} fell outside the old model's 95% interval: {listed}.")
    jumps = np.flatnonzero(step_p < alarming)
    if len(jumps) and jumps[0] not in outside:
        at = n + int(jumps[0])
        sentences.append(
            f"{series.label(at)} is {series.values[at]:.6g}, far outside the old model's prediction of "
            f"{carried.fitted[at]:.6g} from the values before it."
        )
    if not sentences:
        reason = "Every new value lies within the old model's 95% interval."
        return [Decision("update", AS_EXPECTED, reason, evidence)]
    if least < alarming:
        warn(f"{' '.join(sentences)} Check the data; if they are right, run auto_fit on the whole series.")
    return [Decision("update", "outside the expected range", " ".join(sentences), evidence)]


def _new_shocks(carried: Fit, n: int) -> list[Decision]:
    """The gross shocks that reach into the values from position n on. They are pointed out, and not fitted."""
    series, decisions = carried.problem.series, []
    for episode in shocks_left(carried):
        if max(term._span(series)[1] for term in episode.terms) >= n:
            reason = (
                f"The new values hold a shock: {describe_episode(episode, series)}. An update adds no events, so the "
                f"forecast takes it for ordinary values. "
                f"{partial_period(episode, series)}"
            ).strip()
            decisions.append(Decision("update", NEW_SHOCK, reason))
    return decisions


def unfitted_shock_notes(decisions: Sequence[Decision]) -> list[str]:
    """A shock that an update met keeps swaying the forecasts, however calm the later updates are."""
    if not any(each.choice == NEW_SHOCK for each in decisions):
        return []
    return ["An update met a shock, and the model has no event for it. Run auto_fit on the whole series."]
