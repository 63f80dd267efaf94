"""Whether new values were what the old model expected."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import Floats
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.cycle.rivals import reweighted
from boxjenkins.diagnostics.findings import shocks_left
from boxjenkins.errors import InputError, collected_warnings, warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.counts import check_counts, first_non_count
from boxjenkins.identification.episode_reasons import describe_episode, partial_period
from boxjenkins.predictive.distribution import Distribution
from boxjenkins.predictive.future import ForecastRules, future_within
from boxjenkins.predictive.mixture import Member, distribution_of
from boxjenkins.predictive.single import predictive, step_by_step
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.bounds import Bounds
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.transform import check_domain

# Every value outside its 95% interval is recorded. A warning needs more, or a monthly job would raise one for
# every twentieth series: data that a right model meets in at most this share of updates, however many values.
ALARM = 0.01
ROUNDING = 1e-9  # the relative error that a model which fits exactly may make, and still be right
MOST_NAMED = 5


class Surprises(NamedTuple):
    """The verdict comes last among the decisions, after any shocks that the model has no event for."""

    decisions: tuple[Decision, ...] = ()
    as_expected: bool = True
    unfitted_shock: bool = False


def surprises(members: Sequence[Member], carried: Fit, final: Fit, rules: ForecastRules) -> Surprises:
    """Judge the values after the old members' last one. `carried` is the old model on them, and `final` the new one."""
    n = members[0].fit.problem.series.last_observed + 1
    if np.isnan(carried.problem.values[n:]).all():
        return Surprises()
    with collected_warnings() as alarms:
        verdict = _compare_with_forecast(_as_revised(members, carried.problem.window(0, n)), carried, rules)
    if verdict.as_expected:
        return verdict
    shocks = _new_shocks(final, n)
    if alarms:
        warn(" ".join([*alarms, *(shock.reason for shock in shocks)]))
    return Surprises((*shocks, *verdict.decisions), as_expected=False, unfitted_shock=bool(shocks))


def rules_for_new_data(record: ModelRecord, series: TimeSeries) -> tuple[ForecastRules, list[Decision]]:
    """A value that is no count ends a count distribution that was chosen, and is refused by one that was given."""
    if not record.rules.counts or not (odd := first_non_count(series)):
        return record.rules, []
    if record.options is None or record.options.distribution == "count":
        check_counts(series, "Correct it, set it to NaN, or fit the model again with distribution='normal'.")
    reason = f"The value at {odd}, which is no count, so the errors are taken as normal from now on."
    warn(f"{reason} If it is a return or a slip, set it to 0 or NaN, and update the old model again.")
    return replace(record.rules, counts=None), [Decision("distribution", "normal", reason)]


def _as_revised(members: Sequence[Member], past: Problem) -> Sequence[Member]:
    """The members on the old dates, with any revisions; but for a rival whose transform cannot take those."""
    revised = [members[0]._replace(fit=members[0].fit.applied_to(past))]
    for rival in members[1:]:
        own = rival.fit.problem
        with contextlib.suppress(InputError):
            check_domain(past.series, own.transform.lam)
            fit = rival.fit.applied_to(own.on(past.series, own.design.with_values_of(past.design)))
            revised.append(rival._replace(fit=fit))
    return reweighted(revised)


def _p_values(expected: Distribution, values: Floats, rounding: float) -> Floats:
    """Twice the chance of a value at least so far to one side. A floor that the data may yet lift is set aside."""
    expected = replace(expected, bounds=Bounds())
    at_most, at_least = 1 - expected.chances(values + rounding).above, 1 - expected.chances(values - rounding).below
    return np.minimum(2 * np.minimum(at_most, at_least), 1.0)


def _compare_with_forecast(members: Sequence[Member], carried: Fit, rules: ForecastRules) -> Surprises:
    """Set each new value against the old forecast, and against the model's prediction from the value before.

    The first shows a slow departure. The second shows a wild value far ahead, where the forecast has grown wide.
    """
    old, problem = members[0].fit, carried.problem
    n, series = len(old.problem.series), problem.series
    futures = [future_within(each.fit, problem, np.arange(len(series) - n)) for each in members]
    ahead = distribution_of(rules, members, futures, "adjusted")
    own = predictive(futures[0], rules, "adjusted")
    widening = np.r_[np.ones(n), np.fmax(own.spread / own.textbook_spread, 1)]  # zeros have no spread to widen
    stepwise = step_by_step(carried, rules, carried.one_step.mean, carried.one_step.spread * widening, df=own.df)
    rounding = ROUNDING * np.nanmax(np.abs(old.problem.series.values)) + old.sigma if old.exact else 0.0
    p_values = _p_values(ahead, series.values[n:], rounding)
    step_p = _p_values(stepwise, series.values, rounding)[n:]
    count, outside = int(np.isfinite(p_values).sum()), np.flatnonzero(p_values < 0.05)
    if not count:
        return Surprises()
    alarming = ALARM / (2 * count - 1)  # for the first value the two comparisons are one
    least = np.nanmin([p_values, step_p])
    evidence = {"new values": count, "outside 95%": len(outside), "smallest p-value": least}
    sentences = []
    if len(outside):
        lower, upper = ahead.quantiles([0.025, 0.975])
        listed = "; ".join(
            f"{series.label(n + i)} is {series.values[n + i]:.6g}, against {lower[i]:.6g} to {upper[i]:.6g}"
            for i in np.sort(outside[np.argsort(p_values[outside], kind="stable")[:MOST_NAMED]])
        )
        subject = f"{len(outside)} of the {count} new values" if count > 1 else "The new value"
        sentences.append(f"{subject} fell outside the old model's 95% interval: {listed}.")
    jumps = np.flatnonzero(step_p < alarming)
    if len(jumps) and jumps[0] not in outside:
        at = n + int(jumps[0])
        sentences.append(
            f"{series.label(at)} is {series.values[at]:.6g}, far outside the old model's prediction of "
            f"{stepwise.point('auto')[at]:.6g} from the values before it."
        )
    if not sentences:
        reason = "Every new value lies within the old model's 95% interval."
        return Surprises((Decision("update", "as expected", reason, evidence),))
    if least < alarming:
        warn(f"{' '.join(sentences)} Check the data; if they are right, run auto_fit on the whole series.")
    verdict = Decision("update", "outside the expected range", " ".join(sentences), evidence)
    return Surprises((verdict,), as_expected=False)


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
            decisions.append(Decision("update", "a shock among the new values", reason))
    return decisions


def unfitted_shock_notes(record: ModelRecord) -> list[str]:
    """A shock that an update met keeps swaying the forecasts, however calm the later updates are."""
    if not record.unfitted_shock:
        return []
    return ["An update met a shock, and the model has no event for it. Run auto_fit on the whole series."]
