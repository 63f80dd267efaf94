"""The Box-Jenkins cycle: identify, estimate, diagnose, and go back if need be."""

from __future__ import annotations

import dataclasses
from typing import Any

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import numerical
from boxjenkins.cycle.outliers import Event, find_outliers, outlier_decisions
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.cycle.revision import Attempt, attempt, conclusion, revise
from boxjenkins.errors import warn
from boxjenkins.estimation import reasons
from boxjenkins.estimation.fit import fit_model
from boxjenkins.identification.identify import identify_series
from boxjenkins.options import Options
from boxjenkins.series.timeseries import TimeSeries

OUTLIER_ROUNDS = 2  # the second looks again with a model that the first round's outliers no longer distort


@numerical
def run_cycle(
    series: TimeSeries, repairs: tuple[Decision, ...], exog: Any, options: Options, progress: bool | str = False
) -> ModelRecord:
    found = identify_series(series, repairs, exog, options)
    first = attempt(found, options, progress)

    events: list[Decision] = []
    if options.outliers:
        first, events = _with_outliers(first, repairs, exog, options, progress)

    chosen = reasons.orders(first.search, first.fit), reasons.constant(first.search, first.fit.spec)
    final, revisions = revise(first, options, progress)

    fit = final.fit
    decisions = (*first.found.decisions, *events, *chosen, *revisions, conclusion(final))
    if options.constant is True and fit.spec.d + fit.spec.D > 1:
        warn("constant=True was set aside: the series needs two differences, which leave no room for one. Set d or D.")
    if not fit.converged:
        warn(fit.convergence_warning)
    return ModelRecord(
        fit, decisions, reasons.candidates(final.search, fit.spec), identification=final.found, options=options
    )


def _with_outliers(
    first: Attempt, repairs: tuple[Decision, ...], exog: Any, options: Options, progress: bool | str
) -> tuple[Attempt, list[Decision]]:
    """Outliers distort the transform, the differencing and the orders, so all are decided again beside them."""
    series, design = first.fit.problem.series, first.fit.problem.design
    best, plain = first, first.fit
    events: list[Event] | None = None
    for _ in range(OUTLIER_ROUNDS):
        before, events = events or [], find_outliers(plain, events)
        terms = [event.term for event in events]
        if terms == [event.term for event in before]:
            break
        wider = dataclasses.replace(options, terms=(*options.terms, *terms))
        best = attempt(identify_series(series, repairs, exog, wider), wider, progress) if terms else first
        spec = best.fit.spec
        kept = design.independent(series, spec, quiet=True)[0]
        plain = fit_model(dataclasses.replace(best.fit.problem, design=kept), spec, start=best.fit.arma, rough=True)
    return best, outlier_decisions(first.fit, events or [])
