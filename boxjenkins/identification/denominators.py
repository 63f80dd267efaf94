"""Starting values for the denominators of transfer functions, under the default model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from boxjenkins.base.least_squares import Regression, regress, rms
from boxjenkins.estimation.profile import best_denominators, with_responses
from boxjenkins.identification.preadjustment import Scales
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.inputs import Input
from boxjenkins.series.timeseries import TimeSeries

RATES = (0.0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94, -0.3, -0.6)  # a slope column bridges the gaps between them


def with_starting_denominators(series: TimeSeries, design: Design, m: int) -> Design:
    """Each is found beside the other regressors as they then stand."""
    for each in design.needed_inputs:
        if each.response.delta:
            design = _with_best_response(series, design, each, m)
    return design


def _with_best_response(series: TimeSeries, design: Design, each: Input, m: int) -> Design:
    """From the best rate of a grid."""
    scales = Scales(series, design.keeping(series, set(design.names) - set(each.columns)), m)
    model = scales.unestimated(None)
    lags = each.response.lag_names(each.base_columns[0])
    deltas = each.response.delta_names(each.base_columns[0])

    def on_its_lags(trial: Design) -> Regression:
        columns = replace(trial, names=tuple(lags), regressors=trial.inputs).matrix(series)[scales.rows]
        return regress(model.residuals, model.innovations(columns))

    grid = [with_responses(design, {deltas[0]: rate}) for rate in RATES]
    start = min(grid, key=lambda trial: round(np.log(rms(on_its_lags(trial).residuals) + model.floor), 8))
    free = [name for name in deltas if name in design.deltas]
    best = best_denominators(start, free, lambda trial: on_its_lags(trial).residuals) if free else start
    return with_responses(best, dict(zip(lags, on_its_lags(best).coefficients.tolist(), strict=True)))
