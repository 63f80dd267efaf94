"""Carry a model, or the members of an ensemble, on to new data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.least_squares import rms
from boxjenkins.base.numerics import numerical
from boxjenkins.base.wording import first_few, joined, plural
from boxjenkins.cycle import rivals, second_look
from boxjenkins.cycle.method import run_cycle
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.profile import refitted
from boxjenkins.forecasting.inputs_ahead import now_varying
from boxjenkins.forecasting.new_data import MOST_NAMED, NewData, take_in
from boxjenkins.forecasting.origins import exog_at
from boxjenkins.forecasting.surprises import Surprises, rules_for_new_data, surprises
from boxjenkins.identification.episodes import episodes_of
from boxjenkins.predictive.mixture import Member
from boxjenkins.regressors.closed import Closed
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.bounds import bounds_decisions, check_inside, pair_needed
from boxjenkins.series.date_notes import new_date_decisions
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.transform import check_domain, outside_domain


@numerical
def updated(
    record: ModelRecord, members: Sequence[Member], new: Any, exog: Any, *, refit: bool, revise: bool
) -> tuple[ModelRecord, tuple[Member, ...]]:
    """The record and the members after the new data. Those are judged by the chosen model, the first member."""
    fit = record.fit
    data = take_in(fit.problem, new, exog, revise=revise)
    closures, about_closures = second_look.closures_again(record, data.series)
    data = data._replace(series=second_look.with_closures(data.design, closures).seen(data.series))
    check_inside(record.bounds, data.series)
    if closures is not None and second_look.hides_most_of(record.series, data.series):
        return _chosen_again(record, members, data)
    rules, about_counts = rules_for_new_data(record, data.series)
    problem = _on_new_data(fit, data, closures)
    carried = fit.applied_to(problem)
    is_in_question = second_look.is_in_question(record, problem.series)
    other_events, about_events = second_look.events_again(record, problem) if is_in_question else (None, [])

    if other_events:
        result = _refitted_with_dropped(fit, replace(problem, design=other_events))
        how = "estimated again, with the events of the latest shock"
    elif refit:
        result = _refitted_with_dropped(fit, problem)
        how = "estimated again, starting from the old ones"
    elif _revises_an_event(fit, data.series):
        result = refitted(fit, problem)
        how = "estimated again, since a value changed where an event was measured"
    else:
        result = carried
        how = "kept"
    refit = result is not carried
    judged = surprises(members, carried, result, rules)
    if not refit and fit.exact and _is_no_longer_exact(carried, data, judged):
        sigma = rms(carried.residuals[carried.counted])
        result = replace(fit, sigma=sigma, exact=False, estimated_on=len(data.series)).applied_to(problem)
        how = "kept; the variance is estimated again, since the model no longer fits exactly"
    if not result.converged:
        warn(f"{result.label} has not converged, so its estimates are in doubt. Run auto_fit on the whole series.")
    for decision in about_closures:
        warn(decision.reason)

    later = replace(
        record,
        rules=rules.estimated_from(result) if refit else rules,
        fit=result,
        episodes=episodes_of(result),
        unfitted_shock=record.unfitted_shock or judged.unfitted_shock,
    )
    if is_in_question and len(members) > 1:
        reason = "The members had different readings of the latest shock, so they were chosen and fitted again."
        members, about_members = rivals.members(later), [Decision("update", "members chosen again", reason)]
    else:
        others, about_members = _carried_rivals(members[1:], data, closures, refit=refit)
        members = (members[0]._replace(fit=result), *others)
        members = rivals.reweighted(members) if about_members else members
    added = [
        *new_date_decisions(record.series, data.series),
        _what_changed(record.series, data, how, refit=refit),
        *about_closures,
        *about_events,
        *about_counts,
        *_floor(record, data.series),
        *_inputs(fit, result),
        *about_members,
        *judged.decisions,
    ]
    return replace(later, decisions=(*record.decisions, *added)), tuple(members)


def _chosen_again(
    record: ModelRecord, members: Sequence[Member], data: NewData
) -> tuple[ModelRecord, tuple[Member, ...]]:
    """The whole cycle, on the old and the new values together."""
    assert record.options is not None  # only the cycle finds closures
    whole = replace(record.fit.problem, series=data.series, design=data.design)
    fresh = run_cycle(data.series, (), exog_at(whole, range(len(data.series))), record.options)
    reason = "The new values show that most of the old ones fell on closed dates, so the model was chosen again."
    warn(reason)
    fresh = replace(fresh, decisions=(*fresh.decisions, Decision("update", "chosen again", reason)))
    return fresh, rivals.members(fresh) if len(members) > 1 else (members[0]._replace(fit=fresh.fit),)


def _on_new_data(fit: Fit, data: NewData, closures: list[Closed] | None) -> Problem:
    remedy = (
        "An update keeps the transform. Correct the value or set it to NaN; if it is right, choose the model again, "
        "with bj.auto_fit on the old and the new values together."
    )
    check_domain(data.series, fit.problem.transform.lam, remedy)
    design = second_look.with_closures(fit.problem.design.with_values_of(data.design), closures)
    return fit.problem.on(data.series, design)


def _refitted_with_dropped(fit: Fit, problem: Problem) -> Fit:
    design = problem.design.with_dropped_back(problem.series, fit.spec, fit.held)
    return refitted(fit, problem.on(problem.series, design))


def _inputs(old: Fit, new: Fit) -> list[Decision]:
    """The dropped inputs that a refit took back in. One that varies and stays out is warned of."""
    design = new.problem.design
    for caution in now_varying(new, design, range(len(old.problem.series), len(new.problem.series))):
        warn(caution)
    return [
        Decision("update", f"{name} taken in", f"{name} was dropped before, and the new data now show its effect.")
        for name in design.exog_names
        if name not in old.problem.design.exog_names
    ]


def _revises_an_event(fit: Fit, series: TimeSeries) -> bool:
    """A pulse that stood for a typing error would, once that is corrected, make the same error the other way."""
    old = fit.problem.series.values
    changed = np.flatnonzero(np.isfinite(old) & (old != series.values[: len(old)]))
    return any(((each.first <= changed) & (changed <= each.last)).any() for each in episodes_of(fit))


def _is_no_longer_exact(carried: Fit, data: NewData, judged: Surprises) -> bool:
    if len(data.filled) or len(data.revised) or data.revised_inputs:
        return not refitted(carried, carried.problem).exact
    return not judged.as_expected


def _carried_rivals(
    old: Sequence[Member], data: NewData, closures: list[Closed] | None, *, refit: bool
) -> tuple[list[Member], list[Decision]]:
    """Those that can take the new data, and a decision for each that cannot, as a log cannot take a zero."""
    kept, decisions = [], []
    for rival in old:
        try:
            problem = _on_new_data(rival.fit, data, closures)
            if refit or _revises_an_event(rival.fit, data.series):
                kept.append(rival._replace(fit=_refitted_with_dropped(rival.fit, problem)))
            else:
                kept.append(rival._replace(fit=rival.fit.applied_to(problem)))
        except InputError:
            outside = outside_domain(data.series, rival.fit.problem.transform.lam)
            cause = "It cannot be fitted to the new values"
            if len(outside):
                cause = (
                    f"Its transform cannot take {data.series.values[outside[0]]:g}, at {data.series.label(outside[0])}"
                )
            reason = f"{rival.fit.label} leaves the ensemble, and the others share its weight. {cause}."
            decisions.append(Decision("update", "a member left out", reason))
    return kept, decisions


def _what_changed(old: TimeSeries, data: NewData, how: str, *, refit: bool) -> Decision:
    series, n = data.series.elapsed, len(old.elapsed)

    def dates(positions: Ints) -> str:
        return first_few([series.label(i) for i in positions], MOST_NAMED)

    changes = []
    if len(series) > n:
        changes.append(f"the data for {series.span_label(n, len(series) - 1)} were added")
    if len(data.filled):
        changes.append(f"the data for {dates(data.filled)} filled {'gaps' if len(data.filled) > 1 else 'a gap'}")
    if len(data.revised):
        changes.append(f"the data for {dates(data.revised)} were revised")
    if data.revised_inputs:
        changes.append(f"earlier values of {joined(data.revised_inputs)} were revised")
    summary = joined(changes) or "the model had seen all these values"
    reason = f"In this update {summary}; the orders and the transform are kept, and the coefficients are {how}."
    if data.too_early:
        reason += f" The series starts at {series.label(0)}, so {plural(data.too_early, 'earlier row')} had no part."
    missing = np.isnan(series.data[n:]) & ~series.calendar.is_closed(series.steps[n:])
    evidence = {"new steps": len(series) - n, "missing": missing.sum(), "refit": refit}
    evidence |= {name: len(found) for name, found in (("filled", data.filled), ("revised", data.revised)) if len(found)}
    choice = f"updated to {series.label(len(series) - 1)}" if changes else "nothing new"
    return Decision("update", choice, reason, evidence)


def _floor(record: ModelRecord, series: TimeSeries) -> list[Decision]:
    """An automatic floor goes by the data, so new values can bring it or take it away."""
    lam = record.fit.problem.transform.lam
    before, after = (pair_needed(record.bounds, each, lam) for each in (record.fit.problem.series, series))
    if before == after:
        return []
    cause = "negative" if np.nanmin(series.values) < 0 else "no whole number"
    lifted = Decision("bounds", "no floor", f"A new value is {cause}, so the automatic floor of 0 is lifted.")
    return bounds_decisions(record.bounds, series, lam) or [lifted]
