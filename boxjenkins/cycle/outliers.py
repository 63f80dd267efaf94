"""Additive outliers and level shifts, by the procedure of Chen and Liu (1993).

Locate them in the residuals at fixed coefficients, estimate them jointly with the model, and go round again. A
level shift inflates the AR terms or passes for a unit root, and so hides from its own t-ratio. A doubtful
event is therefore judged by the likelihood ratio of the joint fit.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, special

from boxjenkins.base.decisions import Decision
from boxjenkins.base.least_squares import interpolated, residuals, standardised
from boxjenkins.base.numerics import Floats
from boxjenkins.diagnostics.residual_tests import robust_scale
from boxjenkins.errors import warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.regressors.events import Pulse, Step
from boxjenkins.regressors.term import Term
from boxjenkins.theory.spec import difference_polynomial, differenced

LEVEL = 0.04  # the chance of any event in a clean series, by Bonferroni's bound over both kinds at every date
WORTH_A_FIT = 2.5  # t-ratio from which an event is tried in a joint fit
BEYOND_DOUBT = 1.5  # times the critical value: taken as it is, since several large outliers mask each other in a fit
MOST_EVENTS, VALUES_PER_EVENT = 20, 8
MIN_LENGTH = 12
GROSS, SMOOTH = 5.0, 9  # standard deviations from a running median of at least this many values


class Event(NamedTuple):
    term: Term
    position: int
    statistic: float


def critical_value(n: int) -> float:
    return float(special.stdtrit(max(n, 2), 1 - LEVEL / (4 * max(n, 2))))


def obstacle(fit: Fit) -> str:
    """Why no outliers are looked for in this series, or ""."""
    values = fit.problem.series.values
    if fit.exact or fit.nobs < MIN_LENGTH:
        return "The series is too short, or too regular, to look for outliers in."
    if np.sum(values == np.nanmedian(values)) > fit.problem.n_observed / 2:
        return "Most values are the same, as with rare events; the others are the series, and not outliers in it."
    return ""


def find_outliers(plain: Fit, known: Sequence[Event] | None = None) -> list[Event]:
    """The events that a model without any lacks, in order of date. The search starts from those `known`."""
    if obstacle(plain):
        return []
    bound, most = critical_value(plain.nobs), min(MOST_EVENTS, plain.nobs // VALUES_PER_EVENT)
    events, fit = _pruned(plain, list(_gross(plain) if known is None else known)[:most], bound)
    while len(events) < most and not fit.exact:
        trials = []
        for event in _suspects(fit):
            joint = _with(fit, [event])
            ratio = np.sqrt(max(2 * (joint.loglik - fit.loglik) * (1 - joint.n_params / fit.nobs), 0.0))
            if len(joint.params) > len(fit.params) and (ratio > bound or event.statistic > BEYOND_DOUBT * bound):
                trials.append((event, joint))
        if not trials:
            break
        event, fit = max(trials, key=lambda trial: trial[1].loglik)
        events.append(event)
    return sorted(_pruned(plain, events, bound)[0], key=lambda event: event.position)


def outlier_decisions(fit: Fit, events: Sequence[Event]) -> list[Decision]:
    bound, series = critical_value(fit.nobs), fit.problem.series
    if not events:
        reason = obstacle(fit) or f"No additive outlier or level shift reaches the critical value of {bound:.2f}."
        return [Decision("outliers", "no outliers", reason, {"critical value": bound})]
    decisions = []
    for term, position, statistic in events:
        kind, date = "level shift" if isinstance(term, Step) else "additive outlier", series.label(position)
        reason = f"Its t-ratio, {statistic:.3g}, passes the critical value of {bound:.2f}; it is fitted as {term!r}."
        if not np.isfinite(series.values[position + 1 :]).any():
            warning = (
                f"The last value, at {date}, is an outlier, and the forecast takes it for a one-off. Only later data "
                f"can tell it from a new level; if it is one, give terms=[bj.Step({date!r})]."
            )
            warn(warning)
            reason += f" {warning}"
        evidence = {"t-ratio": statistic, "critical value": bound}
        decisions.append(Decision("outliers", f"{kind} at {date}", reason, evidence))
    return decisions


def _with(fit: Fit, events: Sequence[Event]) -> Fit:
    if not events:
        return fit
    series, spec = fit.problem.series, fit.spec
    design = fit.problem.design.with_terms(series, [event.term for event in events])
    design = design.independent(series, spec, quiet=True)[0]
    return fit.refitted(dataclasses.replace(fit.problem, design=design))


def _pruned(plain: Fit, events: list[Event], bound: float) -> tuple[list[Event], Fit]:
    """Fit the events together and drop the weakest, until all that are left pass: one can explain another away."""
    while True:
        fit = _with(plain, events)
        new = [term for term in fit.problem.design.terms if term not in plain.problem.design.terms]
        events = [event for event in events if event.term in new]
        if not events:
            return [], fit
        ratios = np.nan_to_num(np.abs(fit.params / fit.std_errors)[-len(events) :], nan=np.inf, posinf=np.inf)
        if ratios.min() >= bound:
            return [event._replace(statistic=float(ratio)) for event, ratio in zip(events, ratios, strict=True)], fit
        del events[int(ratios.argmin())]


def _gross(fit: Fit) -> list[Event]:
    """Values far from a robust smooth, the farthest first. A run of them would wreck the fit that looks for them."""
    series, m = fit.problem.series, fit.spec.m
    values = np.log(series.values) if np.nanmin(series.values) > 0 else series.values
    values = standardised(interpolated(residuals(values, fit.problem.regressors), m))
    rest = values - ndimage.median_filter(values, max(SMOOTH, 2 * m + 1), mode="mirror")
    if m > 1 and len(values) >= 3 * m:
        seasons = np.arange(len(values)) % m
        values = values - np.array([np.median(rest[season::m]) for season in range(m)])[seasons]
        rest = values - ndimage.median_filter(values, max(SMOOTH, m + 1), mode="mirror")
    sizes = np.abs(rest) / robust_scale(rest) * np.isfinite(series.values)
    wild = [int(position) for position in np.argsort(-sizes)[:MOST_EVENTS] if sizes[position] > GROSS]
    return [Event(Pulse(series.label(position)), position, np.nan) for position in wild]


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
