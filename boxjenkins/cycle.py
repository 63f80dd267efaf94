"""The Box-Jenkins cycle: identify, estimate, diagnose, and go back if need be."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

from boxjenkins.decisions import Decision
from boxjenkins.diagnostics.outliers import find_outliers, outlier_decisions
from boxjenkins.diagnostics.revision import Attempt, attempt, conclusion, revise
from boxjenkins.errors import warn
from boxjenkins.estimation.candidates import Candidate
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.identify import Identification, identify_series
from boxjenkins.numerics import quietly
from boxjenkins.options import Options
from boxjenkins.series.timeseries import TimeSeries


class Outcome(NamedTuple):
    fit: Fit
    decisions: tuple[Decision, ...]
    candidates: tuple[Candidate, ...]
    identification: Identification


@quietly
def run_cycle(
    series: TimeSeries, repairs: tuple[Decision, ...], exog: Any, options: Options, progress: bool | str = False
) -> Outcome:
    found = identify_series(series, repairs, exog, options)
    first = attempt(found, options, progress)

    events: list[Decision] = []
    if options.outliers:
        first, events = _with_outliers(first, repairs, exog, options, progress)

    chosen = first.search.decisions(first.fit)
    final, revisions = revise(first, options, progress)

    fit = final.fit
    decisions = (*first.found.decisions, *events, *chosen, *revisions, conclusion(final))
    if options.constant is True and fit.spec.d + fit.spec.D > 1:
        warn("constant=True was set aside: the series needs two differences, which leave no room for one. Set d or D.")
    if not fit.converged:
        warn(f"{fit.label} did not converge from any start, so its estimates are in doubt.")
    return Outcome(fit, decisions, final.search.candidates(fit.spec), final.found)


def _with_outliers(
    first: Attempt, repairs: tuple[Decision, ...], exog: Any, options: Options, progress: bool | str
) -> tuple[Attempt, list[Decision]]:
    """Outliers distort the transform, the differencing and the orders, so all are decided again beside them."""
    events = find_outliers(first.fit)
    decisions = outlier_decisions(first.fit, events)
    if events:
        options = dataclasses.replace(options, terms=(*options.terms, *(event.term for event in events)))
        first = attempt(identify_series(first.fit.problem.series, repairs, exog, options), options, progress)
    return first, decisions
