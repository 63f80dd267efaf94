"""What was done with the regressors, in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from boxjenkins.base.decisions import Decision, Evidence
from boxjenkins.base.numerics import Floats
from boxjenkins.base.wording import first_few, joined, plural
from boxjenkins.dates.alignment import list_steps
from boxjenkins.errors import warn
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.late_inputs import report_late
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.theory.spec import Spec

_MATCHING = {
    "by date": "Each row of exog goes with the value of the same date.",
    "by local time": "The times of exog have no zone, so they are taken to be in that of the series.",
    "by index": "Each row of exog goes with the value that has the same index label.",
    "by row": "exog has no dates and as many rows as y, so each row goes with the same row of y as it was given.",
}


def input_decisions(inputs: Sequence[Input], how: str) -> list[Decision]:
    if not inputs:
        return []
    columns = ", ".join(each.name for each in inputs)
    decisions = [Decision("regressors", f"exog matched {how}", _MATCHING[how], {"columns": columns})]
    for each in inputs:
        if each.levels and len(each.levels) > 1:
            base = repr(each.levels[0]) if each.levels[0] else "a blank, which means no event"
            reason = f"{each.name} holds categories. Each has its own effect, measured from {base}."
            decisions.append(Decision("regressors", f"{each.name} as dummies", reason, {"levels": len(each.levels)}))
    return decisions


def lag_decisions(inputs: Sequence[Input], series: TimeSeries) -> list[Decision]:
    """The rows that the inputs' lags cost, and the gaps that they reach into."""
    decisions = []
    lost = {each.name: each._excluded(series).stop for each in inputs}
    if (count := max(lost.values(), default=0)) > 0:
        names = joined([name for name in lost if lost[name] == count])
        reason = (
            f"For {series.calendar.in_words(series.first_step, series.first_step + count - 1)} there is no value "
            f"of {names} to go by, so the fit leaves that out. "
            "It stays in the series and the plots."
        )
        decisions.append(Decision("lags", f"first {plural(count, 'row')} left out", reason, {"rows": count}))
    for each in (each for each in inputs if each.is_lagged):
        steps = series.steps[max(lost[each.name] - each.response.lags[-1], 0) : series.last_observed]
        if len(gaps := steps[each._missing(steps) & ~series.calendar.is_closed(steps) & (steps < each.late.start)]):
            reason = (
                f"{each.name} has no value for {list_steps(series.calendar, gaps)}, which its lags carry to later "
                "dates. The value before stands in; give the true ones if you have them."
            )
            decisions.append(Decision("lags", f"gaps in {each.name}", reason, {"missing": len(gaps)}))
            warn(reason)
    return [*decisions, *report_late(inputs, series)]


def dropped_decisions(
    names: Sequence[str], matrix: Floats, causes: Mapping[int, list[int]], spec: Spec
) -> tuple[Decision, ...]:
    """One decision for each reason why columns were dropped. `causes` is what `redundant` found."""
    groups: dict[str, list[str]] = {}
    for j, earlier in causes.items():
        groups.setdefault(_why_dropped(matrix[:, j], [names[i] for i in earlier], spec), []).append(names[j])
    decisions = []
    for why, dropped in groups.items():
        listed = ", ".join(dropped)
        subject = (
            f"regressor {listed} is dropped: it" if len(dropped) == 1 else f"regressors {listed} are dropped: each"
        )
        reason = f"The {subject} {why}, so its effect cannot be estimated."
        evidence: Evidence = {"columns": listed, "d": spec.d, "D": spec.D}
        decisions.append(Decision("regressors", f"{listed} dropped", reason, evidence))
    return tuple(decisions)


def _why_dropped(column: Floats, causes: list[str], spec: Spec) -> str:
    if not column.any():
        return "is zero wherever the series has a value"
    differences = f"differencing (d = {spec.d}, D = {spec.D})"
    if causes:
        after = f" after {differences}" if spec.n_lost else ""
        return f"is collinear with {first_few(causes, 5)}{after}, or nearly so"
    if not spec.n_lost:
        return "is constant, like the mean"
    if np.ptp(column) == 0:
        return "is constant"
    return f"is removed by {differences}" + (" or repeats the drift" if spec.constant else "")
