"""A weekend's effect, where waves of a week's length are fitted beside it and carry part of it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from boxjenkins.base.least_squares import regress
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.days import pace_of
from boxjenkins.dates.instants import DAY, WEEK
from boxjenkins.estimation.fit import Fit
from boxjenkins.regressors.regressor import Group


def from_waves(fit: Fit) -> Floats:
    """The matrix that gives, from the parameters, what the waves add to each calendar column that comes every week.

    It is the waves' regression on those columns and the time of day. With it, a weekend hour's effect is its distance
    from the same hour on the other days, however the fit has shared that out.
    """
    design, series = fit.problem.design, fit.problem.series
    moved = np.zeros((len(fit.params), len(fit.params)))
    weekends, waves = weekly_columns(fit, "calendar"), weekly_columns(fit, "long cycles")
    if weekends and waves:
        week, day = (round(length / series.calendar.step_length) for length in (WEEK, DAY))
        columns = pd.DataFrame(fit.problem.regressors[:week], columns=list(design.names))
        known = np.column_stack([columns[weekends], np.eye(day)[np.arange(week) % day]])
        slopes = regress(columns[waves].to_numpy(), known).coefficients
        moved[np.ix_([*map(fit.names.index, weekends)], [*map(fit.names.index, waves)])] = slopes[: len(weekends)]
    return moved


def weekly_columns(fit: Fit, group: Group) -> list[str]:
    """Those of this group that are the same every week, in data that are finer than daily."""
    design, series, columns = fit.problem.design, fit.problem.series, fit.problem.regressors
    if not series.calendar.dated or pace_of(series.calendar) != "hours":
        return []
    week = round(WEEK / series.calendar.step_length)
    changes = np.abs(columns[week:] - columns[:-week]).max(axis=0, initial=0.0 if len(columns) > week else np.inf)
    return [name for name in design.names_in(group, series) if changes[design.names.index(name)] < 1e-6]
