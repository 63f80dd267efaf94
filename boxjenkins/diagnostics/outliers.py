"""Additive outliers and level shifts, by the procedure of Chen and Liu (1993).

Locate them in the residuals at fixed coefficients, estimate them jointly with the model, and go round again. A
level shift inflates the AR terms or passes for a unit root, and so hides from its own t-ratio. A doubtful
event is therefore judged by the likelihood ratio of the joint fit.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import signal, special

from boxjenkins.decisions import Decision
from boxjenkins.diagnostics.residual_tests import robust_scale
from boxjenkins.estimation.fit import Fit
from boxjenkins.numerics import Floats
from boxjenkins.series.terms import Pulse, Step, Term
from boxjenkins.spec import difference_polynomial, differenced

LEVEL = 0.04  # the chance of any event in a clean series, by Bonferroni's bound over both kinds at every date
WORTH_A_FIT = 2.5  # t-ratio from which an event is tried in a joint fit
BEYOND_DOUBT = 1.5  # times the critical value: taken as it is, since several large outliers mask each other in a fit
MOST_EVENTS, VALUES_PER_EVENT = 20, 8
SHORTEST = 12


class Event(NamedTuple):
    term: Term
    position: int
    statistic: float


def critical_value(n: int) -> float:
    return float(special.stdtrit(n, 1 - LEVEL / (4 * n)))


def find_outliers(fit: Fit) -> list[Event]:
    """The events that the model lacks, in order of date."""
    if fit.exact or fit.nobs < SHORTEST:
        return []
    original, bound = fit, critical_value(fit.nobs)
    events: list[Event] = []
    while len(events) < min(MOST_EVENTS, fit.nobs // VALUES_PER_EVENT) and not fit.exact:
        trials = []
        for event in _suspects(fit):
            joint = _with(fit, [event])
            if len(joint.params) > len(fit.params):
                ratio = np.sqrt(max(2 * (joint.loglik - fit.loglik) * (1 - joint.n_params / fit.nobs), 0.0))
                statistic = max(ratio, event.statistic * (event.statistic > BEYOND_DOUBT * bound))
                trials.append((event._replace(statistic=statistic), joint))
        if not trials or max(event.statistic for event, _ in trials) < bound:
            break
        event, fit = max(trials, key=lambda trial: trial[1].loglik if trial[0].statistic >= bound else -np.inf)
        events.append(event)
    # A later event can explain an earlier one away.
    while events and not fit.exact:
        ratios = np.nan_to_num(np.abs(fit.params / fit.std_errors)[-len(events) :], nan=np.inf)
        if ratios.min() >= bound - 0.5:
            break
        del events[int(ratios.argmin())]
        fit = _with(original, events)
    return sorted(events, key=lambda event: event.position)


def outlier_decisions(fit: Fit, events: list[Event]) -> list[Decision]:
    bound = critical_value(max(fit.nobs, 2))
    if not events:
        reason = f"No additive outlier or level shift reaches the critical value of {bound:.2f}."
        if fit.exact or fit.nobs < SHORTEST:
            reason = "The series is too short, or too regular, to look for outliers in."
        return [Decision("outliers", "no outliers", reason, {"critical value": bound})]
    decisions = []
    for term, position, statistic in events:
        kind, date = "level shift" if isinstance(term, Step) else "additive outlier", fit.problem.series.label(position)
        reason = f"Its statistic, {statistic:.3g}, passes the critical value of {bound:.2f}; it is fitted as {term!r}."
        decisions.append(
            Decision("outliers", f"{kind} at {date}", reason, {"statistic": statistic, "critical value": bound})
        )
    return decisions


def _with(fit: Fit, events: list[Event]) -> Fit:
    series, spec = fit.problem.series, fit.spec
    design = fit.problem.design.with_terms(series, [event.term for event in events])
    design = design.independent(series, spec.d, spec.D, spec.m, spec.constant, quiet=True)[0]
    return fit.refitted(dataclasses.replace(fit.problem, design=design))


def _suspects(fit: Fit) -> Iterator[Event]:
    """The likeliest pulse and the likeliest step."""
    series, observed = fit.problem.series, np.isfinite(fit.problem.values)
    for kind in (Pulse, Step):
        ratios = np.abs(_t_ratios(fit, kind is Step)) * observed
        if kind is Step:  # at either end a step is a pulse
            ratios[np.flatnonzero(observed)[[0, 1, -1]]] = 0.0
        position = int(ratios.argmax())
        if ratios[position] > WORTH_A_FIT:
            yield Event(kind(series.label(position)), position, float(ratios[position]))


def _t_ratios(fit: Fit, step: bool) -> Floats:
    """At each date, the regression of the residuals on the trace that an event there would leave in them."""
    spec, lost = fit.spec, fit.spec.n_lost
    ar, ma = spec.polynomials(fit.params)
    errors = np.nan_to_num(fit.residuals / robust_scale(fit.residuals))
    n, seen = len(errors), fit.counted.astype(float)
    shape = np.ones(n) if step else signal.unit_impulse(n)
    trace = signal.lfilter(np.convolve(ar, difference_polynomial(spec.d, spec.D, spec.m)), ma, shape)
    products = signal.correlate(errors, trace)[n - 1 :]
    squares = signal.correlate(seen, trace**2)[n - 1 :]
    for position in range(lost):  # an event among the start-up values leaves only the tail of its differences
        column = np.r_[np.zeros(position), shape[: n - position]]
        trace = signal.lfilter(ar, ma, differenced(column, spec.d, spec.D, spec.m))
        products[position], squares[position] = errors[lost:] @ trace, seen[lost:] @ trace**2
    return np.where(squares > 1e-8, products / np.sqrt(squares), 0.0)
