"""Where a backtest's origins lie, and a model as it could have been known at each."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats
from boxjenkins.errors import InputError, whole_number
from boxjenkins.estimation.fit import Fit, fit_model
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.exog import Variable
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.transform import BoxCox

USUAL_ORIGINS = 12  # each month of the year gets a turn, and the refits take seconds
SPARE = 2  # values beyond one for each parameter: with fewer, the variance rests on nothing


def windows(fit: Fit, h: int, origins: Any, step: Any, window: Any) -> list[range]:
    """The positions that the model may see at each origin. The last origin leaves h steps to score."""
    step = whole_number("step", step, 1)
    origins = None if origins is None else whole_number("origins", origins, 1)
    window = None if window is None else whole_number("window", window, 1)
    seen = np.flatnonzero(np.isfinite(fit.problem.series.values))
    fewest, n = fit.spec.n_lost + fit.n_params + SPARE, int(seen[-1]) + 1
    if window is not None and window < fewest:
        raise InputError(f"window is {window}, and {fit.label} needs at least {fewest} values. Give a longer window.")
    earliest = max(window or 0, int(seen[fewest - 1]) + 1 if len(seen) >= fewest else n + fewest - len(seen))
    last, span = n - h, step * ((origins or 1) - 1)
    if last - span < earliest:
        between = f", {span:,} from there to the last of {origins} origins" * (span > 0)
        remedies = ["a smaller h"] + ["fewer origins"] * (span > 0) + ["a shorter window"] * (window is not None)
        raise InputError(
            f"This backtest needs a series of at least {earliest + span + h:,} steps, and there are {n:,}: "
            f"{earliest:,} to fit {fit.label} at the first origin{between}, and {h:,} to score. "
            f"Give {' or '.join(remedies)}, or bring a longer series."
        )
    if origins is None:
        # A model fitted to the bare minimum says little about one fitted to the whole, so keep to the later half.
        start = max(earliest, (fewest + last) // 2)
        origins = min(USUAL_ORIGINS, (last - start) // step + 1)
    stops = range(last - step * (origins - 1), last + 1, step)
    # Like any series, a window begins with a value.
    return [range(int(seen[np.searchsorted(seen, stop - window)]) if window else 0, stop) for stop in stops]


def estimated_at(fit: Fit, rows: range) -> Fit:
    """The same model estimated from these rows alone: nothing of the fit's estimates or its centring is used."""
    spec, held, whole = fit.spec, fit.held, fit.problem.design
    series = fit.problem.series.window(rows.start, rows.stop)
    variables = tuple(
        _as_seen(variable, whole.values[rows.start : rows.stop, j][np.isfinite(series.values)])
        if held.keys().isdisjoint(variable.columns)
        else variable
        for j, variable in enumerate(whole.variables)
    )
    unmet = {name for each in whole.variables for name in each.columns} - {n for v in variables for n in v.columns}
    names = tuple(name for name in whole.names if name not in unmet)
    design = replace(whole, names=names, variables=variables, values=_recoded(whole, variables, rows))
    design = design.independent(series, spec.d, spec.D, spec.m, spec.constant, quiet=True, held=held)[0]
    problem = Problem(series, design, BoxCox())
    return fit_model(
        problem.under(fit.problem.transform.lam, centred=spec.constant or spec.n_lost > 0), spec, fixed=held
    )


def exog_at(whole: Problem, rows: range) -> pd.DataFrame | None:
    """The user's columns as they would have been given at this origin, with those that the full fit dropped."""
    series = whole.series.window(rows.start, rows.stop)
    columns = {
        variable.name: variable.decode(whole.design.values[rows.start : rows.stop, j])
        for j, variable in enumerate(whole.design.variables)
        if np.isfinite(whole.design.values[np.isfinite(whole.series.values), j]).all()
    }
    return pd.DataFrame(columns, index=series.index) if columns else None


def carried_to(early: Problem, whole: Problem, rows: range) -> Problem:
    """An earlier problem, with its columns and its transform, on these rows of the whole."""
    design = replace(early.design, values=_recoded(whole.design, early.design.variables, rows))
    return Problem(whole.series.window(rows.start, rows.stop), design, early.transform)


def _as_seen(variable: Variable, codes: Floats) -> Variable:
    if variable.levels is None:
        return variable
    return replace(variable, levels=tuple(level for code, level in enumerate(variable.levels) if code in codes))


def _recoded(whole: Design, variables: tuple[Variable, ...], rows: range) -> Floats:
    """The values of these variables. A category that they have not met counts as their first."""
    names = [variable.name for variable in whole.variables]
    values = np.full((len(rows), len(variables)), np.nan)
    for j, variable in enumerate(variables):
        source = names.index(variable.name)
        values[:, j] = column = whole.values[rows.start : rows.stop, source]
        for code, level in enumerate(whole.variables[source].levels or ()):
            values[column == code, j] = variable.levels.index(level) if level in (variable.levels or ()) else 0  # type: ignore[union-attr]
    return values
