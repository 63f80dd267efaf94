"""The Box-Jenkins cycle: identify, estimate, diagnose, and go back if need be."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import numerical
from boxjenkins.cycle import counts, reasons
from boxjenkins.cycle.lag_search import choose_lags
from boxjenkins.cycle.record import ModelRecord, Outcome
from boxjenkins.cycle.revision import attempt, conclusion, revise
from boxjenkins.errors import InputError, collected_warnings, warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.responses import response_decisions
from boxjenkins.identification.counts import choose_distribution
from boxjenkins.identification.episode_reasons import open_question
from boxjenkins.identification.episodes import Episode, episodes_of
from boxjenkins.identification.identify import identify_series, with_closures
from boxjenkins.identification.preadjustment import Preadjustment
from boxjenkins.identification.reasons import shocks
from boxjenkins.identification.result import Identification
from boxjenkins.identification.shocks import NEW_LEVEL
from boxjenkins.identification.variance import choose_variance
from boxjenkins.options import Options
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.regressors.design import make_design
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.term import excluding
from boxjenkins.series.bounds import bounds_decisions, check_inside
from boxjenkins.series.timeseries import TimeSeries


@numerical
def run_cycle(
    series: TimeSeries, repairs: tuple[Decision, ...], exog: Any, options: Options, progress: bool | str = False
) -> ModelRecord:
    # The dates on which the business was not open are no part of what follows.
    asked = options
    options, closures = with_closures(series, options)
    seen = excluding(series, options.terms)
    check_inside(options.bounds, seen)

    # Small counts take no transform, and few of them allow no search.
    count_rules, about_counts = choose_distribution(seen, options)
    is_slow = count_rules is not None and counts.is_slow(seen, options)
    if count_rules:
        options = counts.options_for(options, slow=is_slow)

    # 0. An input's lags need a noise model, so a search for them runs the next two steps a few times.
    options, about_lags = search_lags(series, exog, options)

    # 1. Identify. The transform and the shocks come first, together, under a default model. The long cycles, the
    #    differences and the correlograms are then read from what is left.
    identification, adjustment = identify_series(series, (*repairs, *closures, *about_counts), exog, options)
    if count_rules:
        identification = counts.explained(identification, slow=is_slow)

    # 2. Estimate. The screen ranks a grid of orders, and SARIMAX fits those that could win, events included.
    # 3. Diagnose, and go back if need be: to a wider grid, then to other differencing.
    found = counts.smoothed(identification) if is_slow else _searched(identification, options, progress)

    fit = found.fit
    variance, about_variance = (None, []) if count_rules else choose_variance(fit, options.variance)
    rules = ForecastRules(options.bounds, allows_for_choice=not is_slow, counts=count_rules, variance=variance)
    episodes = episodes_of(fit)
    _warn(fit, episodes, options)
    return ModelRecord(
        fit=fit,
        decisions=(
            *_with_final_sizes(found.identification.decisions, adjustment, episodes, fit.problem.series),
            *about_lags,
            *found.choices,
            *response_decisions(fit),
            *bounds_decisions(options.bounds, fit.problem.series, fit.problem.transform.lam),
            *found.revisions,
            *about_variance,
            conclusion(fit, rules, no_shocks=bool(options.outliers) and not fit.problem.design.found),
        ),
        candidates=found.candidates,
        identification=found.identification,
        options=asked,
        rules=rules,
        episodes=episodes,
        chose_transform=options.transform == "auto",
    )


def _searched(identification: Identification, options: Options, progress: bool | str) -> Outcome:
    final, revisions = revise(attempt(identification, options, progress), options, progress)
    choices = reasons.orders(final.search, final.fit), reasons.constant(final.search, final.fit.spec)
    candidates = reasons.candidates(final.search, final.fit.spec)
    return Outcome(final.fit, final.identification, candidates, choices, tuple(revisions))


def search_lags(series: TimeSeries, exog: Any, options: Options) -> tuple[Options, list[Decision]]:
    """The options with each input's form in place of "auto", and the reasons."""
    if all(form != "auto" for _, form in options.lags):
        return options, []

    def fit_with(trial: Options) -> Fit:
        return attempt(identify_series(series, (), exog, trial)[0], trial, progress=False).fit

    with collected_warnings():  # the final fit will say what still holds
        return choose_lags(options, make_design(series, exog, (), 1, options.lags)[0].inputs, fit_with)


def _with_final_sizes(
    decisions: Sequence[Decision], adjustment: Preadjustment | None, episodes: Sequence[Episode], series: TimeSeries
) -> Sequence[Decision]:
    """The decisions, with each shock's size as SARIMAX estimated it in place of the default model's."""
    if adjustment is None or not adjustment.t_ratios:
        return decisions
    at = [i for i, decision in enumerate(decisions) if decision.step == "outliers"]
    return [*decisions[: at[0]], *shocks(adjustment, episodes, series), *decisions[at[-1] + 1 :]]


def _warn(fit: Fit, episodes: Sequence[Episode], options: Options) -> None:
    if options.constant is True and fit.spec.d + fit.spec.D > 1:
        warn("constant=True was set aside: the series needs two differences, which leave no room for one. Set d or D.")
    if not fit.converged:
        warn(fit.convergence_warning)
    for episode in episodes:
        if episode.status == "open" and fit.problem.series.last_observed - episode.last <= NEW_LEVEL:
            warn(open_question(episode, fit.problem.series))


def input_model(each: Input, series: TimeSeries, m: int) -> Fit:
    """On the series' dates. It has no transform and no shocks, since all of an input's variation acts on the series."""
    if each.levels is not None:
        raise InputError(
            f"{each.name!r} holds categories, which have no ARIMA model of their own. Give its future values as exog, "
            "or give it as numbers."
        )
    steps = series.steps
    own = replace(series, values=each.unbroken[steps - each.first_step].copy(), name=each.name, unhidden=None)
    own = own.hiding(each._missing(steps))
    period = None if series.calendar.dated or m == 1 else (float(m),)
    with collected_warnings():
        return run_cycle(own, (), None, Options(period=period, transform=None, outliers=False, closed=False)).fit
