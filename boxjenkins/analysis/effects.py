"""What each input, event and calendar effect is worth, and the series taken apart into its groups."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import signal

from boxjenkins.base.hypothesis_test import Z
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.responses import FittedResponse, in_units, responses, unit_of
from boxjenkins.regressors.regressor import Group

SHORTEST_RESPONSE = 8  # steps in a plot
PARTS: tuple[Group, ...] = ("events", "calendar", "long cycles", "inputs")


@numerical
def effect_table(fit: Fit) -> pd.DataFrame:
    """A row for each effect: what one unit of its column adds, with 95% limits. For a lagged input that is its gain."""
    design, series = fit.problem.design, fit.problem.series
    sizes = {each.name: (each.gain, _error(fit, each.rows, each.gain_slopes)) for each in responses(fit)}
    for name in design.names_in("events", series) + design.names_in("calendar", series):
        row = fit.names.index(name)
        sizes[name] = fit.params[row], fit.std_errors[row]
    estimates, errors = np.array(list(sizes.values()), dtype=float).reshape(-1, 2).T
    columns = dict(zip(("effect", "lower", "upper"), _with_limits(fit, estimates, errors), strict=True))
    return pd.DataFrame(columns, index=list(sizes)).assign(unit=unit_of(fit))


@numerical
def response_table(fit: Fit, response: FittedResponse, *, lasting: bool) -> list[Floats]:
    """The effect at each step after one more unit of an input, given once or for good; and its 95% limits."""
    count = max(response.length + 2, SHORTEST_RESPONSE)
    effects, slopes = response.applied(signal.unit_impulse(count)), response.impulse_slopes(count)
    if lasting:
        effects, slopes = effects.cumsum(), slopes.cumsum(axis=0)
    return _with_limits(fit, effects, np.nan_to_num([_error(fit, response.rows, each) for each in slopes]))


def _error(fit: Fit, rows: list[int], slopes: Floats) -> float:
    """By the delta method. NaN if all these parameters are fixed."""
    variance = slopes @ fit.covariance[np.ix_(rows, rows)] @ slopes
    return float(np.sqrt(variance)) if variance > 0 else np.nan


def _with_limits(fit: Fit, estimates: Floats, errors: Floats) -> list[Floats]:
    return [in_units(fit, each) for each in (estimates, estimates - Z * errors, estimates + Z * errors)]


@numerical
def components(fit: Fit) -> pd.DataFrame:
    """The parts that the model has, and the rest. After a log the parts are factors; otherwise they add up."""
    problem, series = fit.problem, fit.problem.series
    coefficients = pd.Series(fit.params, fit.names)
    columns = pd.DataFrame(problem.regressors, columns=list(problem.design.names))
    level, parts = problem.transform.forward(series.data), dict[str, Floats]()
    for group in PARTS:
        if names := problem.design.names_in(group, series):
            effect = columns[names].to_numpy() @ coefficients[names].to_numpy()
            if problem.transform.lam == 0:
                parts[group] = np.exp(effect)
            elif problem.transform.lam is None:
                parts[group] = effect
            else:  # each part is what the series loses when that part is taken out after those before it
                parts[group] = problem.transform.inverse(level) - problem.transform.inverse(level - effect)
            level = level - effect
    parts["rest"] = problem.transform.inverse(level)
    return pd.DataFrame({name: series.to_pandas(values) for name, values in parts.items()})
