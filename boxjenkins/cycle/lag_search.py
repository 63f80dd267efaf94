"""lags="auto": each input's form and the noise model are found in turn, each given the other."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.cycle.transfer_screen import CLEAR, LONGEST_NUMERATOR, Form, rank_forms
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.fitting import fit_model
from boxjenkins.options import Options
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.transfer import Response, Transfer, forms_by_name
from boxjenkins.series.timeseries import TimeSeries

ROUNDS = 3
USUAL_DELAY, LONGEST_DELAY, VALUES_PER_DELAY = 12, 24, 8  # the search reaches a season, within these bounds
WITHIN = 2.0  # the gap in BIC between forms that still counts as a tie, for SARIMAX to settle
FEWEST_VALUES = 20

Forms = Mapping[str, Transfer | tuple[int, ...]]


class LagChoice(NamedTuple):
    """What became of one input. `best` is its best form, even if that does not help; `aiccs` are its rivals' too."""

    name: str
    transfer: Transfer | None
    best: Form | None
    longest_delay: int
    aiccs: Mapping[Transfer, float] = {}


def choose_lags(
    options: Options, inputs: Sequence[Input], fit_with: Callable[[Options], Fit]
) -> tuple[Options, list[Decision]]:
    """The options with a form in place of each "auto". `fit_with` runs the cycle."""
    forms = forms_by_name(options.lags, [each.name for each in inputs])
    wanted = [each for each in inputs if forms.get(each.name) == "auto"]
    several = [each for each in wanted if len(each.base_columns) > 1]
    searched = [each for each in wanted if each not in several]

    def having(chosen: Forms) -> Options:
        return replace(options, lags=tuple({**forms, **{each.name: (0,) for each in several}, **chosen}.items()))

    chosen: Forms = {each.name: () for each in searched}
    choices: list[LagChoice] = []
    for turn in range(ROUNDS if searched else 0):
        # At first no shocks are fitted: the peaks that an input causes would pass for them.
        fit = fit_with(replace(having(chosen), outliers=options.outliers if turn else False, search="screened"))
        choices, before = _choose(fit, searched), chosen
        chosen = {each.name: each.transfer or () for each in choices}
        if chosen == before and (turn or not options.outliers):
            break
    return having(chosen), [*map(_decision, choices), *map(_categories, several)]


def _choose(fit: Fit, inputs: Sequence[Input]) -> list[LagChoice]:
    n = fit.problem.n_observed - fit.spec.n_lost
    if n < FEWEST_VALUES:
        raise InputError(
            f"lags='auto' needs {FEWEST_VALUES} values beyond those that differencing uses up, and there are {n}. "
            f"Give the lags yourself, such as lags={{{inputs[0].name!r}: [1]}}."
        )
    longest = min(max(USUAL_DELAY, min(fit.spec.m, LONGEST_DELAY)), n // VALUES_PER_DELAY)
    reach = [replace(each, response=Response((longest + LONGEST_NUMERATOR,))) for each in inputs]
    ranked = rank_forms(fit, _hiding(fit, reach), inputs, longest)
    kept = {name: forms[0].response for name, forms in ranked.items() if forms and forms[0].helps}
    choices = []
    for name, forms in ranked.items():
        aiccs = _settle(fit, inputs, kept, name, forms) if name in kept else {}
        transfer = min(aiccs, key=aiccs.__getitem__) if aiccs else forms[0].transfer if name in kept else None
        best = next((form for form in forms if form.transfer == transfer), forms[0] if forms else None)
        choices.append(LagChoice(name, transfer, best, longest, aiccs))
    return choices


def _hiding(fit: Fit, inputs: Sequence[Input]) -> TimeSeries:
    """The fit's series without the first rows that any of these would lose, and those where one is late."""
    series = fit.problem.series
    lost = max(each._excluded(series).stop for each in inputs)
    late = series.steps >= min(each.late.start for each in inputs)
    return series.hiding(np.isnan(series.values) | (np.arange(len(series)) < lost) | late)


def _settle(
    fit: Fit, inputs: Sequence[Input], kept: Mapping[str, Response], name: str, forms: Sequence[Form]
) -> dict[Transfer, float]:
    """SARIMAX's AICc for the leading forms of one input, on the rows that they all have."""
    close = [form for form in forms if form.helps and form.merit > forms[0].merit - WITHIN]
    rivals = {form.transfer: form.response for form in close}
    if (leader := forms[0]).transfer.denominator:
        rivals[replace(leader.transfer, denominator=2)] = replace(leader.response, delta=(*leader.response.delta, 0.0))
    if len(rivals) < 2:
        return {}
    searched = {each.name: replace(each, response=kept.get(each.name, Response(()))) for each in inputs}
    trials = {transfer: searched | {name: replace(searched[name], response=r)} for transfer, r in rivals.items()}
    series = _hiding(fit, [each for trial in trials.values() for each in trial.values()])
    aiccs = {}
    for transfer, trial in trials.items():
        design = fit.problem.design.with_inputs(trial.get(each.name, each) for each in fit.problem.design.inputs)
        design = design.independent(series, fit.spec, quiet=True)[0]
        try:
            rival = fit_model(replace(fit.problem, series=series, design=design), fit.spec, start=fit.arma, rough=True)
        except InputError:
            continue
        if transfer.denominator < 2 or _t_ratio(rival, trial[name].columns[-1]) > CLEAR:
            aiccs[transfer] = rival.criterion("aicc")
    return aiccs


def _t_ratio(fit: Fit, name: str) -> float:
    free = [each for each in fit.names[fit.spec.n_arma :] if each not in fit.fixed]
    if name not in free:
        return 0.0
    error = fit.sigma * np.linalg.norm(fit.regression_root[free.index(name)])
    return float(abs(fit.params[fit.names.index(name)]) / error)


def _decision(choice: LagChoice) -> Decision:
    name, best, delays = choice.name, choice.best, f"delays of 0 to {choice.longest_delay}"
    if best is None:
        reason = f"{name} does not vary in a way that the rest of the model lacks, so it cannot help."
        return Decision("lags", f"{name} left out", reason)
    evidence = {"gain in 2·loglik": best.gain, "needed": best.needed}
    if choice.transfer is None:
        reason = (
            f"{name} does not clearly help at any of the {delays}: its best form gains {best.gain:.1f} in likelihood "
            f"(2·loglik), and chance can give up to {best.needed:.1f}."
        )
        return Decision("lags", f"{name} left out", reason, evidence)
    reason = (
        f"Of the {delays}, the effect of {name} first shows at {choice.transfer.delay} "
        f"(t-ratio {best.first_t_ratio:.1f})."
    )
    if others := {form: aicc for form, aicc in choice.aiccs.items() if form != choice.transfer}:
        behind = (f"{form!r} by {aicc - choice.aiccs[choice.transfer]:.1f}" for form, aicc in others.items())
        reason += f" In AICc on the same rows, this form beats {' and '.join(behind)}."
    else:
        reason += " No other form with clear coefficients comes near this one."
    return Decision("lags", f"{name}: {choice.transfer!r}", reason, evidence)


def _categories(each: Input) -> Decision:
    reason = (
        f"{each.name} holds several categories, whose lags are not searched. To lag them, give "
        f"lags={{{each.name!r}: [0, 1]}}, or give each as a column of zeros and ones."
    )
    return Decision("lags", f"{each.name} at lag 0", reason)
