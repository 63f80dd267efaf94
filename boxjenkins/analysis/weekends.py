"""A weekend's effect, where waves of a week's length are fitted beside it and carry part of it."""

from __future__ import annotations

import numpy as np

from boxjenkins.base.least_squares import regress
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.days import pace_of
from boxjenkins.dates.instants import DAY, WEEK
from boxjenkins.estimation.fit import Fit


def from_waves(fit: Fit) -> Floats:
    """The matrix that gives, from the parameters, what the waves add to each calendar column that comes every week.

    It is the waves' regression on those columns and the time of day. With it, a weekend hour's effect is its distance
    from the same hour on the other days, however the fit has shared that out.
    """
    design, series = fit.problem.design, fit.problem.series
    moved = np.zeros((len(fit.params), len(fit.params)))
    if not series.calendar.dated or pace_of(series.calendar) != "hours":
        return moved
    week, day = (round(length / series.calendar.step_length) for length in (WEEK, DAY))
    columns = dict(zip(design.names, fit.problem.regressors.T, strict=True))
    weekends, waves = (
        [name for name in design.names_in(group, series) if _repeats(columns[name], week)]
        for group in ("calendar", "long cycles")
    )
    if weekends and waves:
        known = np.column_stack([*(columns[name][:week] for name in weekends), np.eye(day)[np.arange(week) % day]])
        slopes = regress(np.column_stack([columns[name][:week] for name in waves]), known).coefficients
        moved[np.ix_([*map(fit.names.index, weekends)], [*map(fit.names.index, waves)])] = slopes[: len(weekends)]
    return moved


def _repeats(column: Floats, lag: int) -> bool:
    return len(column) > lag and np.allclose(column[lag:], column[:-lag], atol=1e-6)
