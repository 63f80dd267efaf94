"""What the cycle found near the end of a series is judged again when values arrive: closures, and open episodes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.wording import first_few
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.identification.closures import closed_where_zero, closure_decisions
from boxjenkins.identification.episodes import NEAR
from boxjenkins.identification.preadjustment import remaining_shocks
from boxjenkins.regressors.closed import Closed
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.events import Event
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.term import excluding
from boxjenkins.series.timeseries import TimeSeries

MOST_NAMED = 6


def closures_again(record: ModelRecord, series: TimeSeries) -> tuple[list[Closed] | None, list[Decision]]:
    """The closures for the longer series, or None if they are as they were. Those that the user named stay."""
    options = record.options
    if options is None or not options.closed:
        return None, []
    named = [term._as_text(series) for term in options.terms if isinstance(term, Closed)]
    old = [term for term in record.design.terms if isinstance(term, Closed) and term not in named]
    found = closed_where_zero(excluding(series, options.terms), options, record.fit.spec.m)
    lifted = [term for term in old if term.end is None and term not in found]
    kept = [_ended(term, series) if term in lifted else term for term in old]
    added = [term for term in found if term not in kept]
    if not lifted and not added:
        return None, []
    decisions = [
        Decision("closed", "open again", f"The new values show that {term!r} no longer holds as it stood.")
        for term in lifted
    ]
    return [*named, *kept, *added], decisions + closure_decisions(added, series)


def _ended(term: Closed, series: TimeSeries) -> Closed:
    """It still hides the zeros of its time, which the model's transform may not take."""
    runs = term._hidden(series)
    last = runs[-1 if term.on else 0][-1] if runs else series.position(term.start) if term.start else 0
    return replace(term, end=series.label(last))


def with_closures(design: Design, closures: list[Closed] | None) -> Design:
    if closures is None:
        return design
    return replace(
        design, regressors=(*(each for each in design.regressors if not isinstance(each, Closed)), *closures)
    )


def hides_most_of(old: TimeSeries, series: TimeSeries) -> bool:
    """Whether most of the values that a model was chosen on no longer count, as when a launch shows."""
    counted = np.isfinite(old.values)
    return bool(np.isnan(series.values[: len(old)][counted]).mean() > 0.5)


def is_in_question(record: ModelRecord, series: TimeSeries) -> bool:
    """Whether this series has later values that bear on an open episode."""
    has_later = bool(np.isfinite(series.values[record.series.last_observed + 1 :]).any())
    return has_later and any(episode.status == "open" for episode in record.episodes)


def events_again(record: ModelRecord, problem: Problem) -> tuple[Design | None, list[Decision]]:
    """The design with a fresh search's events from the first open episode on, or None if they are as they were."""
    assert record.options is not None  # only the cycle leaves an episode open
    series, design = problem.series, problem.design
    since = min(episode.first for episode in record.episodes if episode.status == "open")

    def position(term: object) -> int:
        assert isinstance(term, Event)
        return term._span(series)[0]

    settled = [term for term in design.found if position(term) < since]
    without = replace(problem, design=design.with_found(series, settled))
    search = remaining_shocks(without, record.fit.spec.m, record.options.outliers)
    could_take_logs = problem.transform.lam != 0 and np.nanmin(series.values) > 0
    if not search.t_ratios and could_take_logs:  # a shock that hides on one scale may show on the logs
        search = remaining_shocks(without.under(0.0, record.fit.spec), record.fit.spec.m, record.options.outliers)
    fresh = [term for term in search.t_ratios if position(term) >= since - NEAR]
    # A run of events can hide each other from a search that starts without them, so finding none refutes nothing.
    if not fresh or {*settled, *fresh} == set(design.found):
        return None, []
    events = first_few([repr(term) for term in fresh], MOST_NAMED)
    reason = (
        f"With the new values, the shock from {series.label(since)} on was judged again. It is now fitted as {events}."
    )
    design = design.with_found(series, [*settled, *fresh])
    design = design.independent(series, record.fit.spec, quiet=True, held=record.fit.fixed)[0]
    return design, [Decision("outliers", "the latest shock judged again", reason, {"terms": len(fresh)})]
