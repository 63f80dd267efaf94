"""What a model says of the series' own steps: from the values before each, or from all the others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.dates.alignment import list_steps
from boxjenkins.errors import warn
from boxjenkins.estimation import sarimax
from boxjenkins.estimation.fit import Fit, regression_columns
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.predictive.single import step_by_step
from boxjenkins.regressors.term import excluding


@numerical
def one_step_ahead(fit: Fit, rules: ForecastRules, probabilities: Sequence[float]) -> pd.DataFrame:
    """The point, then these quantiles. NaN where there is nothing to predict from, or a regressor is unknown."""
    series = fit.problem.series
    unknown = np.isnan(fit.fitted) | fit.problem.design.missing(series, range(len(series)))
    rows = _rows(fit, np.where(unknown, np.nan, fit.one_step.mean), fit.one_step.spread, rules, probabilities)
    return pd.concat([series.to_pandas(row) for row in rows], axis=1, ignore_index=True)


@numerical
def interpolated(fit: Fit, rules: ForecastRules, probabilities: Sequence[float]) -> pd.DataFrame:
    """The data where the model saw them, and its estimates at gaps and in excluded stretches."""
    problem, series = fit.problem, fit.problem.series
    regression = regression_columns(problem, fit.spec) @ fit.params[fit.spec.n_arma :]
    errors, variance = sarimax.smooth(fit.spec, fit.arma, problem.values - regression)
    is_gap = np.isnan(excluding(series, problem.design.terms).values)  # the first rows of a lag are data all the same
    is_gap &= ~(problem.closed & (series.data == 0))
    causes = {
        "their season was observed too seldom": is_gap & np.isnan(errors),
        "exog has no value there": is_gap & problem.design.missing(series, range(len(series))),
    }
    for cause, unknown in causes.items():
        errors[unknown] = np.nan
        if (listed := unknown & ~series.calendar.is_closed(series.steps) & (series.sources >= 0)).any():
            warn(f"The gaps at {list_steps(series.calendar, series.steps[listed])} stay NaN, since {cause}.")
    rows = _rows(fit, regression + errors, np.sqrt(variance), rules, probabilities)
    columns = [series.to_pandas(np.where(is_gap, row, np.nan)) for row in rows]
    is_hidden = series.to_pandas(is_gap.astype(float)) == 1
    filled = [column.where(is_hidden, series.to_pandas()) for column in columns]
    return pd.concat(filled, axis=1, ignore_index=True)


def _rows(fit: Fit, centre: Floats, spread: Floats, rules: ForecastRules, probabilities: Sequence[float]) -> Floats:
    """The point and the quantiles on the data's scale."""
    each = step_by_step(fit, rules, centre, spread)
    return np.vstack([each.point("auto"), each.quantiles(probabilities)])
