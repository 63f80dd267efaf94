"""The Box-Jenkins cycle: identify, estimate, diagnose, and go back if need be."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import numerical
from boxjenkins.cycle import reasons
from boxjenkins.cycle.lag_search import choose_lags
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.cycle.revision import attempt, conclusion, revise
from boxjenkins.errors import collected_warnings, warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.responses import response_decisions
from boxjenkins.identification.episode_reasons import open_question
from boxjenkins.identification.episodes import Episode, episodes_of
from boxjenkins.identification.identify import identify_series
from boxjenkins.identification.preadjustment import Preadjustment
from boxjenkins.identification.reasons import shocks
from boxjenkins.identification.shocks import NEW_LEVEL
from boxjenkins.options import Options
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.regressors.design import make_design
from boxjenkins.regressors.term import excluding
from boxjenkins.series.bounds import bounds_decisions, check_inside
from boxjenkins.series.timeseries import TimeSeries


@numerical
def run_cycle(
    series: TimeSeries, repairs: tuple[Decision, ...], exog: Any, options: Options, progress: bool | str = False
) -> ModelRecord:
    check_inside(options.bounds, excluding(series, options.terms))

    # 0. An input's lags need a noise model, so a search for them runs the next two steps a few times.
    asked, (options, about_lags) = options, search_lags(series, exog, options)

    # 1. Identify. The transform and the shocks come first, together, under a default model. The long cycles, the
    #    differences and the correlograms are then read from what is left.
    identification, adjustment = identify_series(series, repairs, exog, options)

    # 2. Estimate. The screen ranks a grid of orders, and SARIMAX fits those that could win, events included.
    first = attempt(identification, options, progress)

    # 3. Diagnose, and go back if need be: to a wider grid, then to other differencing.
    final, revisions = revise(first, options, progress)

    fit = final.fit
    verdict = conclusion(final, no_shocks=bool(options.outliers) and not fit.problem.design.found)
    episodes = episodes_of(fit)
    _warn(fit, episodes, options)
    return ModelRecord(
        fit=fit,
        decisions=(
            *_with_final_sizes(final.identification.decisions, adjustment, episodes, fit.problem.series),
            *about_lags,
            reasons.orders(final.search, fit),
            reasons.constant(final.search, fit.spec),
            *response_decisions(fit),
            *bounds_decisions(options.bounds, fit.problem.series, fit.problem.transform.lam),
            *revisions,
            verdict,
        ),
        candidates=reasons.candidates(final.search, fit.spec),
        identification=final.identification,
        options=asked,
        rules=ForecastRules(options.bounds, allows_for_choice=True),
        episodes=episodes,
        chose_transform=options.transform == "auto",
    )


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
