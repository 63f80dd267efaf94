"""The little that the report on many series shows of each one's forecast."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from boxjenkins.cycle.record import ModelRecord
from boxjenkins.forecaster import Forecaster
from boxjenkins.forecasting.notes import sign_notes
from boxjenkins.many import jobs, reconciled
from boxjenkins.many.history import history_of
from boxjenkins.many.runner import Runner
from boxjenkins.many.totals import Totals
from boxjenkins.many.workers import Outcome
from boxjenkins.presentation import outlook
from boxjenkins.presentation.blocks import Sketch
from boxjenkins.presentation.sketch import sketch


class Digest(NamedTuple):
    """`moved` is the share by which reconciling moved the outlook, or NaN."""

    outlook: outlook.Outlook
    sketch: Sketch
    notes: list[str]
    moved: float = np.nan


def digest_of(forecaster: Forecaster | Exception, exog: Any, *, h: Any, is_total: bool) -> Digest:
    """A worker's job."""
    forecast = jobs.given(forecaster).forecast(h, exog=jobs.given(exog), levels=outlook.LEVEL)
    notes = sign_notes(forecast._series, forecast._rows[:1])
    return Digest(
        outlook.outlook(forecast, is_total=is_total), sketch(forecast._series.elapsed.data, forecast._rows), notes
    )


def reconciled_digests(
    totals: Totals,
    records: Mapping[Hashable, ModelRecord],
    arguments: Mapping[Hashable, tuple[Any, Any]],
    runner: Runner,
    *,
    h: Any,
    method: str,
    is_total: bool,
) -> dict[Hashable, Outcome]:
    """Of the series that go on. One whose own forecast failed has a digest beside its error, unless all failed."""
    hierarchy, calendar = totals.hierarchy, totals.calendar
    fit = next(iter(records.values())).fit
    steps = reconciled.table_horizon(totals, fit, h)
    groups = [*reconciled.single_dates(steps), outlook.first_steps(calendar, steps, fit.spec.m)]
    question = reconciled.question_for(totals, steps, groups, [outlook.LEVEL])
    outcomes = reconciled.own_forecasts(totals, records, arguments, question, runner)
    if all(each.error is not None for each in outcomes.values()):
        return outcomes
    found = reconciled.reconcile(hierarchy, reconciled.gathered(totals, records, outcomes, question), question, method)
    history = history_of(totals.members(records))
    columns = history.dates.get_indexer(calendar.index)
    digests = {}
    for key, past, rows, own in zip(
        hierarchy.keys, history.with_sums(hierarchy), found.rows, found.own[:, -1], strict=True
    ):
        if key in totals.ended:
            continue
        series = replace(calendar, values=np.where(columns >= 0, past[columns], np.nan))
        _, error, warnings = outcomes.get(key, Outcome(None))
        notes = (
            []
            if error is None
            else ["This is its members' sum." if key in hierarchy.totals else "Its last value stands in."]
        )
        digest = Digest(
            outlook=outlook.outlook_of(rows[:, -1], series, steps, fit.spec.m, is_total=is_total),
            sketch=sketch(series.values, rows[:, :-1]),
            notes=notes,
            moved=rows[0, -1] / own - 1 if own > 0 else np.nan,
        )
        digests[key] = Outcome(digest, error if key in records else None, warnings)
    return digests
