"""Where a backtest's origins lie, and a model as it could have been known at each."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.cycle import rivals
from boxjenkins.cycle.method import run_cycle
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.profile import fit_profiled
from boxjenkins.options import Options
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.predictive.mixture import Member
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.timeseries import OpenDates
from boxjenkins.series.transform import BoxCox

USUAL_ORIGINS = 12  # each month of the year gets a turn, and the refits take seconds
SPARE = 2  # values beyond one for each parameter: with fewer, the variance rests on nothing


class Origin(NamedTuple):
    rows: range  # the positions that the model may see
    date: pd.Index  # the last date that it has seen
    scored: OpenDates  # the dates that it forecasts


def choose_origins(fit: Fit, h: int, origins: int | None, step: int, window: int | None) -> list[Origin]:
    """The last origin leaves h dates to score. Like a horizon, `step` and `window` count open dates."""
    dates, positions, values = fit.problem.series.open_dates()
    seen = np.flatnonzero(np.isfinite(values))
    fewest, n = fit.spec.n_lost + fit.n_params + SPARE, int(seen[-1]) + 1
    if window is not None and window < fewest:
        raise InputError(f"window is {window}, and {fit.label} needs at least {fewest} values. Give a longer window.")
    earliest = max(window or 0, int(seen[fewest - 1]) + 1 if len(seen) >= fewest else n + fewest - len(seen))
    last, span = n - h, step * ((origins or 1) - 1)
    if last - span < earliest:
        between, remedies = "", ["a smaller h"]
        if span:
            between = f", {span:,} from there to the last of {origins} origins"
            remedies.append("fewer origins")
        if window is not None:
            remedies.append("a shorter window")
        raise InputError(
            f"This backtest needs a series of at least {earliest + span + h:,} steps, and there are {n:,}: "
            f"{earliest:,} to fit {fit.label} at the first origin{between}, and {h:,} to score. "
            f"Give {' or '.join(remedies)}, or bring a longer series."
        )
    if origins is None:
        # A model fitted to the bare minimum says little about one fitted to the whole, so keep to the later half.
        start = max(earliest, (fewest + last) // 2)
        origins = min(USUAL_ORIGINS, (last - start) // step + 1)
    chosen = []
    for stop in range(last - step * (origins - 1), last + 1, step):
        # Like any series, a window begins with a value.
        first, ahead = seen[np.searchsorted(seen, stop - window)] if window else 0, slice(stop, stop + h)
        rows = range(int(positions[first]), int(positions[:stop].max()) + 1)
        chosen.append(Origin(rows, dates[stop - 1 : stop], OpenDates(dates[ahead], positions[ahead], values[ahead])))
    return chosen


class Known(NamedTuple):
    """What a backtest forecasts by at one origin."""

    members: Sequence[Member]
    rules: ForecastRules


def known_at(
    record: ModelRecord, members: Sequence[Member], rows: range, refit: bool | str, first: Known | None
) -> Known:
    """After these rows. `first` is what was known at the first origin, if that is past."""
    spec, whole = record.fit.spec, record.fit.problem
    if refit == "auto":
        period = (spec.m,) if spec.is_seasonal else None
        named = Options(period=period, terms=whole.design.terms, lags=whole.design.lags, bounds=record.bounds)
        named = replace(named, distribution=record.rules.distribution_name, variance=record.rules.variance_name)
        found = run_cycle(whole.series.window(rows.start, rows.stop), (), exog_at(whole, rows), record.options or named)
        return Known(rivals.members(found) if len(members) > 1 else [members[0]._replace(fit=found.fit)], found.rules)
    if refit or not first:
        early = members_estimated_at(members, rows)
        return Known(early, record.rules.estimated_from(early[0].fit))
    return Known([each._replace(fit=carried_to(each.fit, whole, rows.stop)) for each in first.members], first.rules)


def members_estimated_at(members: Sequence[Member], rows: range) -> Sequence[Member]:
    """Each with its weight, but for the rivals that these rows are too few for."""
    early = [members[0]._replace(fit=estimated_at(members[0].fit, rows))]
    for rival in members[1:]:
        with contextlib.suppress(InputError):
            early.append(rival._replace(fit=estimated_at(rival.fit, rows, rough=True)))
    return rivals.reweighted(early)


def estimated_at(fit: Fit, rows: range, *, rough: bool = False) -> Fit:
    """The same model estimated from these rows alone: nothing of the fit's estimates or its centring is used."""
    spec, held, series = fit.spec, fit.held, fit.problem.series.window(rows.start, rows.stop)
    design = fit.problem.design.known_from(series, held).independent(series, spec, quiet=True, held=held)[0]
    return fit_profiled(
        Problem(series, design, BoxCox()).under(fit.problem.transform.lam, spec), spec, fixed=held, rough=rough
    )


def exog_at(whole: Problem, rows: range) -> pd.DataFrame | None:
    """The user's columns as they would have been given at this origin, with those that the full fit dropped."""
    series, observed = whole.series.window(rows.start, rows.stop), whole.series.steps[np.isfinite(whole.series.values)]
    columns = {
        each.name: each.as_given(series.steps) for each in whole.design.inputs if not each._missing(observed).any()
    }
    return pd.DataFrame(columns, index=series.index)[~series.calendar.is_skipped(series.steps)] if columns else None


def carried_to(early: Fit, whole: Problem, stop: int) -> Fit:
    """An earlier fit, with its coefficients, after it has seen the whole series up to this position."""
    start = early.problem.series.first_step - whole.series.first_step
    return early.applied_to(early.problem.on(whole.series.window(start, stop), early.problem.design))
