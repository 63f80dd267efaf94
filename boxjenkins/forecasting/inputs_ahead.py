"""The regressors on the dates to forecast: the user's values, or forecasts of them with their own errors."""

from __future__ import annotations

import weakref
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from boxjenkins.base.numerics import Floats
from boxjenkins.cycle.method import input_model
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import is_number
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.responses import responses_of
from boxjenkins.predictive.future import ForecastRules, Future, future_after
from boxjenkins.predictive.joint import Innovations, Loadings
from boxjenkins.predictive.single import Predictive, predictive
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.exog import unused_plan
from boxjenkins.regressors.holiday_notes import calendar_remarks
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.late_inputs import awaited
from boxjenkins.series.containers import to_columns

FORECAST = "forecast"
FAR = 1.0  # times the width of an input's range in the fit, by which a value may lie outside it

_OWN_MODELS: weakref.WeakKeyDictionary[Fit, dict[str, Fit]] = weakref.WeakKeyDictionary()


class OwnForecast(NamedTuple):
    """An input's forecast from its own last value: for the steps at which it is late, and then for the horizon."""

    model: Fit
    late: Ints
    ahead: Predictive

    def filling(self, each: Input) -> Input:
        """The input with forecasts in place of its late values."""
        return each.with_values_at(self.late, self.ahead.centre[: len(self.late)])


def is_forecast(exog: Any) -> bool:
    return isinstance(exog, str) and exog == FORECAST


def next_dates(fits: Sequence[Fit], h: int, exog: Any, rules: ForecastRules) -> list[Future]:
    """For each fit, the next h open dates with the user's regressors. Every fit's inputs are among the first one's."""
    chosen, series, design = fits[0], fits[0].problem.series, fits[0].problem.design
    n = len(series)
    own: dict[str, OwnForecast] = {}
    if is_forecast(exog) and design.inputs:
        own = {each.name: _own_forecast(chosen, each, h, rules) for each in design.inputs_ahead(h)}
        caught_up = design.with_values(own[each.name].filling(each) for each in design.inputs_ahead(h))
        given = caught_up.continued(series.first_step + n, h, {name: own[name].ahead.centre[-h:] for name in own})
    else:
        given = design.with_exog(series, _spelled_out(exog, design, h), range(n, n + h))
    doubts = (
        () if is_forecast(exog) else (*_far_outside(chosen, given, h), *now_varying(chosen, given, range(n, n + h)))
    )
    notes = [
        f"{name} is forecast too, by {each.model.label}, and the intervals allow for that."
        for name, each in own.items()
    ]
    if plan := unused_plan(series, design.needed_inputs):
        notes.append(plan)
    cautions, about_events = calendar_remarks(design, series, h)
    return [
        replace(
            future_after(fit, given, h),
            input_errors=tuple(_input_errors(fit, own, h)),
            input_doubts=doubts,
            cautions=tuple(cautions),
            notes=(*notes, *about_events),
        )
        for fit in fits
    ]


def _spelled_out(exog: Any, design: Design, h: int) -> Any:
    """exog with a value for every date in place of a plain number, or in a dict of a plain category."""
    if is_number(exog):
        return [exog] * h
    if not isinstance(exog, Mapping):
        return exog
    names = {each.name for each in design.inputs}
    plain = {key for key, item in exog.items() if is_number(item) or (np.isscalar(item) and str(key) in names)}
    others = to_columns({key: item for key, item in exog.items() if key not in plain}, "exog").columns
    count = len(others[0]) if others else h
    return {key: [item] * count if key in plain else item for key, item in exog.items()}


def _own_forecast(fit: Fit, each: Input, h: int, rules: ForecastRules) -> OwnForecast:
    series, models = fit.problem.series, _OWN_MODELS.setdefault(fit, {})
    late = awaited(each, series)
    if each.name not in models:
        published = series.window(0, each.late.start - series.first_step) if len(late) else series
        models[each.name] = input_model(each, published, fit.spec.m)
    model = models[each.name]
    future = future_after(model, model.problem.design, len(late) + h)
    own_rules = rules.for_inputs()
    return OwnForecast(model, late, predictive(future, own_rules, "adjusted"))


def _input_errors(fit: Fit, own: dict[str, OwnForecast], h: int) -> Iterator[Innovations | Loadings]:
    """Each input's errors, through its transfer function. The inputs' shocks go together as their residuals do."""
    used = [
        (response, own[each.name])
        for each in fit.problem.design.needed_inputs
        if each.name in own and not own[each.name].model.exact
        for response in responses_of(fit, each)
    ]
    if not used:
        return
    weights = []
    for response, (_, late, ahead) in used:
        for source in ahead.errors.sources:
            if isinstance(source, Loadings):
                yield Loadings((response.applied(source.matrix) if source.n_draws else source.matrix)[-h:])
            else:
                psi = source.scale[0] * signal.lfilter(source.ma, source.ar, signal.unit_impulse(len(late) + h))
                weights.append(response.applied(psi))
    residuals = pd.DataFrame([each.model.residuals for _, each in used]).T
    sizes, vectors = np.linalg.eigh(residuals.corr().fillna(0.0).to_numpy())
    independent = (vectors * np.sqrt(sizes.clip(0))).T
    for psi in independent @ [each[:h] for each in weights]:
        yield Innovations(ma=psi, ar=np.ones(1), rows=np.arange(h), scale=np.ones(h))
    for back in range(1, max(len(each.late) for _, each in used) + 1):
        yield Loadings((independent @ [_of_late_shock(each, back, h) for each in weights]).T)


def _of_late_shock(weights: Floats, back: int, h: int) -> Floats:
    """The effect over the horizon of an input's shock so many steps before it. Zero if that step was published."""
    return weights[back : back + h] if back + h <= len(weights) else np.zeros(h)


def _seen_in_fit(fit: Fit, each: Input) -> np.ndarray:
    """The input's values up to the end of the data that the coefficients were estimated on."""
    values = each.values[: fit.problem.series.first_step + fit.estimated_on - each.first_step]
    return values[np.isfinite(values)]


def _far_outside(fit: Fit, given: Design, h: int) -> Iterator[str]:
    series = fit.problem.series
    for each in (each for each in given.inputs_ahead(h) if each.levels is None):
        seen, ahead = _seen_in_fit(fit, each), each.values[-h:]
        low, high = seen.min(), seen.max()
        if low < high and len(far := np.flatnonzero(np.abs(ahead - (low + high) / 2) > (0.5 + FAR) * (high - low))):
            yield (
                f"{each.name} is {ahead[far[0]]:.6g} at {series.future_label(int(far[0]))}, far outside the "
                f"{low:.6g} to {high:.6g} that the fit saw. The forecast stretches its effect beyond the evidence, so "
                "check the value."
            )


def now_varying(fit: Fit, given: Design, positions: range) -> Iterator[str]:
    """A caution for each input that was dropped as constant, and is otherwise at these positions."""
    steps = np.array(positions, dtype=np.int64) + fit.problem.series.first_step
    for each in given.dropped_inputs:
        seen, now = np.unique(_seen_in_fit(fit, each)), each.at(steps)
        if len(seen) == 1 and (now[np.isfinite(now)] != seen[0]).any():
            yield (
                f"{each.name} was dropped from the model because it never varied, and now it does, so its effect is "
                "missing. Once the series has values for such dates, update(new, exog, refit=True) takes it in."
            )
