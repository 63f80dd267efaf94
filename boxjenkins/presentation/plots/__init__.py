"""The plots, in one style. Importing this package imports matplotlib."""

from boxjenkins.presentation.plots.adjustment import adjustment_parts, seasonal_factors
from boxjenkins.presentation.plots.diagnosis import diagnostics
from boxjenkins.presentation.plots.estimation import fitted, search
from boxjenkins.presentation.plots.exploration import boxcox_profile, decomposition, identification, process, seasonal
from boxjenkins.presentation.plots.forecasts import backtest, ensemble, errors_by_horizon, forecast
from boxjenkins.presentation.plots.inputs import components, cross_correlation, response
from boxjenkins.presentation.plots.what_if import impact, scenarios

__all__ = [
    "adjustment_parts",
    "backtest",
    "boxcox_profile",
    "components",
    "cross_correlation",
    "decomposition",
    "diagnostics",
    "ensemble",
    "errors_by_horizon",
    "fitted",
    "forecast",
    "identification",
    "impact",
    "process",
    "response",
    "scenarios",
    "search",
    "seasonal",
    "seasonal_factors",
]
