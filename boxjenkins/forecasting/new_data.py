"""New data set against the old: which values are later, late, changed or already seen."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.base.wording import first_few
from boxjenkins.dates.instants import DAY, Ints
from boxjenkins.errors import InputError, collected_warnings, warn
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.exog import read_again
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.values import differ

# Holidays and a missed delivery skip this many steps, or this long. A longer jump is likelier a wrong date.
USUAL_STEPS, USUAL_BREAK = 3, 14 * DAY
MOST_NAMED = 3


class NewData(NamedTuple):
    """The series and the regressors with the new data in them. Positions are those of `series.elapsed`.

    Attributes:
        filled: The gaps that now have a value.
        revised: The values that were replaced.
        revised_inputs: The regressors of which a value was replaced.
        too_early: How many values lay before the series' start, and were left out.
    """

    series: TimeSeries
    design: Design
    filled: Ints
    revised: Ints
    revised_inputs: list[str]
    too_early: int


def take_in(old: Problem, new: Any, exog: Any, *, revise: bool) -> NewData:
    with collected_warnings() as messages:  # no word of gaps in data that are then refused
        series = old.design.seen(old.series.append(new))
    before, after, n = old.series.elapsed, series.elapsed, len(old.series)
    assert after.rows is not None
    _refuse_jump(before, after, after.rows.positions)
    now = after.data[: len(before)]
    filled, revised = np.flatnonzero(np.isnan(before.data) & np.isfinite(now)), np.flatnonzero(differ(before.data, now))
    if len(revised) and not revise:
        undated = "" if after.calendar.dated else " If they are later values, drop their index with .to_numpy()."
        raise InputError(_refusal("The new data change values", before, before.data, now) + undated)

    design, again = old.design.with_exog(series, exog, range(n, len(series))), list[str]()
    if (after.rows.positions < len(before)).any():
        design, again = _with_earlier_exog(design, series, exog, old.series, revise=revise)
    for message in messages:
        warn(message)
    return NewData(series, design, filled, revised, again, too_early=int((after.rows.positions < 0).sum()))


def _with_earlier_exog(
    design: Design, series: TimeSeries, exog: Any, old: TimeSeries, *, revise: bool
) -> tuple[Design, list[str]]:
    """The design with exog's values on the old dates that the new data repeat, and the columns that this changed."""
    n, changed, inputs = len(old), [], list(design.inputs)
    given = {} if exog is None else read_again(series, exog, design.inputs, design.needed_inputs)
    for each in design.needed_inputs:
        known, now = each.at(old.steps), given.get(each.name, np.full(n, np.nan))[:n]
        now = np.where(np.isnan(now), known, now)
        is_due = np.isfinite(series.values[:n]) & (old.steps < each.late.start)
        if len(lacking := np.flatnonzero(np.isnan(now) & is_due)):
            dates = first_few([series.label(i) for i in lacking.tolist()], MOST_NAMED)
            raise InputError(f"The new data fill the gap at {dates}, so exog needs the value of {each.name} there too.")
        if (differ(known, now) & np.isfinite(old.values)).any():
            if not revise:
                what = f"The new exog changes values of {each.name}"
                raise InputError(_refusal(what, old, np.where(np.isnan(old.values), np.nan, known), now, each.levels))
            changed.append(each.name)
        values = each.values.copy()
        values[old.steps - each.first_step] = np.where(np.isnan(known) | differ(known, now), now, known)
        inputs[inputs.index(each)] = replace(each, values=values)
    return replace(design, regressors=(*inputs, *design.terms)), changed


def _refusal(what: str, series: TimeSeries, old: Floats, new: Floats, levels: tuple[str, ...] | None = None) -> str:
    def shown(value: float) -> str:
        return f"{value:.10g}" if levels is None else repr(levels[int(value)])

    changes = [
        f"{series.label(i)} from {shown(old[i])} to {shown(new[i])}" for i in np.flatnonzero(differ(old, new)).tolist()
    ]
    return (
        f"{what} that the model has seen: {first_few(changes, MOST_NAMED)}. "
        "To take them in, give revise=True; to keep the old ones, leave those dates out of the new data."
    )


def _refuse_jump(old: TimeSeries, series: TimeSeries, positions: Ints) -> None:
    """Refuse later dates that jump further than the series' own ever did."""
    given, calendar = np.r_[len(old) - 1, np.unique(positions[positions >= len(old)])], series.calendar
    open_so_far = np.cumsum(~calendar.is_closed(series.steps))
    skipped = open_so_far[given[1:] - 1] - open_so_far[given[:-1]]
    known = np.diff(open_so_far[np.flatnonzero(~np.isnan(old.values))]).max(initial=1) - 1
    if skipped.max(initial=0) > max(known, USUAL_STEPS, USUAL_BREAK / calendar.step_length if calendar.dated else 0):
        before, after = given[skipped.argmax() :][:2]
        raise InputError(
            f"The new data jump from {series.label(before)} to {series.label(after)}, past {skipped.max():,} steps. "
            f"Correct a mistyped date, or if the break is real, give rows of NaN from {series.label(before + 1)} on."
        )
