"""The members of a model's ensemble: its variants, fitted, or else other orders."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from boxjenkins.base.wording import plural
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.cycle.search import VALUES_PER_TERM, Search
from boxjenkins.cycle.variants import Variant, finer_year, other_models, other_treatments
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.fitting import fit_model
from boxjenkins.identification.correlogram import Suggestion
from boxjenkins.options import Options
from boxjenkins.predictive.mixture import Member
from boxjenkins.theory.spec import Spec

CHOSEN = "the chosen model"
ORDERS = 3  # members that differ only in those
MOST_TERMS = 3  # in such a member, but for the chosen orders and the Census Bureau's; averaging replaces larger models
REACH = 5.0  # in the criterion: an Akaike weight further behind is under a twelfth of the best


def members(record: ModelRecord) -> tuple[Member, ...]:
    """The chosen model, then its rivals by weight. Where the user has fixed the rest, only the orders vary."""
    chosen = record.fit
    if chosen.exact or chosen.fixed:  # an exact fit has no rival, and no rival has the fixed coefficients
        return (Member(chosen, 1.0, CHOSEN),)
    spec, lam = chosen.spec, chosen.problem.transform.lam
    options = record.options or Options(outliers=False, transform=lam, constant=spec.constant, d=spec.d, D=spec.D)
    if record.rules.counts:
        options = replace(options, transform=None)
    is_fixed = options.d is not None and options.transform != "auto"
    rivals = [] if is_fixed else _fitted(chosen, list(other_models(chosen, options)))
    found = (
        [Member(chosen, 1 - sum(each.weight for each in rivals), CHOSEN), *rivals]
        if rivals
        else _orders(chosen, options)
    )
    if rivals:
        found += _fitted(chosen, list(finer_year(chosen, options)))
    found += _fitted(chosen, list(other_treatments(chosen, record.episodes, options)))
    return reweighted(sorted(found, key=lambda member: (member.fit is not chosen, -member.weight)))


def ensemble_label(found: Sequence[Member]) -> str:
    return f"ensemble of {plural(len(found), 'ARIMA model')}"


def member_labels(found: Sequence[Member]) -> list[str]:
    """Each model's label, with its reason where an earlier member has the same."""
    labels = [member.fit.label for member in found]
    return [f"{label} ({found[k].reason})" if label in labels[:k] else label for k, label in enumerate(labels)]


def reweighted(found: Sequence[Member]) -> tuple[Member, ...]:
    """The members with weights that sum to 1."""
    total = sum(member.weight for member in found)
    return tuple(member._replace(weight=member.weight / total) for member in found)


def _fitted(chosen: Fit, variants: Sequence[Variant]) -> list[Member]:
    """Those that the series is long enough for. Two that come to the same model are one member."""
    found: list[Member] = []
    seen: dict[tuple[object, ...], int | None] = {(chosen.spec, chosen.problem.transform.lam, None, ()): None}
    for each in variants:
        key = (each.spec, each.lam, each.design, tuple(each.fixed))
        if key not in seen and (fit := _fit(chosen, each)):
            seen[key] = len(found)
            found.append(Member(fit, each.share, each.reason, each.counts_in_full))
        elif (same := seen.get(key)) is not None:
            found[same] = found[same]._replace(weight=found[same].weight + each.share)
    return found


def _fit(chosen: Fit, variant: Variant) -> Fit | None:
    spec, design = variant.spec, variant.design or chosen.problem.design
    problem = chosen.problem.on(chosen.problem.series, design).under(variant.lam, spec)
    problem = replace(problem, design=design.independent(problem.series, spec, quiet=True)[0])
    left = problem.n_observed - spec.n_lost - len(problem.design.names) - spec.constant
    if left < VALUES_PER_TERM * max(spec.n_arma - len(variant.fixed), 1):
        return None
    try:
        return fit_model(problem, spec, fixed=variant.fixed, start=variant.start(chosen), rough=True)
    except InputError:
        return None


def _orders(chosen: Fit, options: Options) -> list[Member]:
    """The best few orders for the chosen transform and differencing, with their Akaike weights."""
    p, d, q, P, D, Q, m, _ = chosen.spec
    same_orders = [Suggestion(p, q, False, ""), Suggestion(P, Q, True, "")]
    try:
        search = Search(chosen.problem, Spec(d=d, D=D, m=m), options, same_orders, MOST_TERMS)
    except InputError:
        return [Member(chosen, 1.0, CHOSEN)]
    leaders, scores = search.ranked(), {}
    for spec in leaders[: 1 if search.is_heavy(leaders[0]) else ORDERS]:
        is_near = search.score(spec) <= search.score(leaders[0]) + REACH
        if is_near and (fit := chosen if spec == chosen.spec else search.fit(spec, rough=True)):
            scores[fit] = min(search.score(spec), 1e300)
    scores[chosen] = best = min(
        scores.values(), default=0.0
    )  # it was preferred, so it is at least the best one's equal
    weights = np.exp((best - np.array(list(scores.values()))) / 2)
    return [
        Member(fit, weight, CHOSEN if fit is chosen else "other orders")
        for fit, weight in zip(scores, (weights / weights.sum()).tolist(), strict=True)
    ]
