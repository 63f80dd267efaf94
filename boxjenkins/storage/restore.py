"""From the plain data of `schema.MODEL` to a model. Parts that contradict each other raise ValueError."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.hypothesis_test import HypothesisTest
from boxjenkins.base.limits import MAX_DENOMINATOR, MAX_LAMBDA, MAX_LENGTH, MAX_REGRESSORS
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.cycle.record import Candidate, ModelRecord
from boxjenkins.dates.holiday_table import restore_table
from boxjenkins.estimation.fit import Fit, coefficient_names
from boxjenkins.identification.correlogram import Suggestion
from boxjenkins.identification.counts import first_non_count
from boxjenkins.identification.episodes import Episode, episodes_of
from boxjenkins.identification.result import Identification
from boxjenkins.options import Options, check_options
from boxjenkins.predictive.counts import CountRules
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.predictive.mixture import Member
from boxjenkins.predictive.variance import Garch, SeasonalVariance
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.events import Event
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.term import Term, restore_term
from boxjenkins.regressors.transfer import Response, Transfer
from boxjenkins.series.bounds import BoundsOption, check_bounds, check_inside
from boxjenkins.series.local_clock import on_local_clock
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.transform import BoxCox, check_domain
from boxjenkins.series.values import to_floats
from boxjenkins.storage.index import restore_dates
from boxjenkins.storage.schema import MEMBERS, MODEL, UNSET_BOUNDS, checked
from boxjenkins.theory.spec import Spec, check_size, radius

MOST_COLUMNS = 2 * MAX_REGRESSORS  # with those that were dropped, which make room for others
MOST_MEMBERS = 200  # an ensemble has a few dozen at most
ROOT_SLACK = 1e-4  # the error of a computed root that is repeated, and nearly on the unit circle


@numerical
def restore(content: Any) -> ModelRecord:
    saved = checked(content, MODEL, "model")
    series = _series(saved["series"])
    inputs = tuple(_input(each, series) for each in saved["exog"])
    fit = _fit(saved["fit"], _problem(saved, series, inputs))
    candidates = tuple(_candidate(row) for row in saved["candidates"])
    _need(len(candidates) > 0, "there are no candidates")
    found, options = saved["identification"], saved["options"]
    bounds = _bounds(saved["bounds"], fit.problem.series)
    _need(all(0 <= value < np.inf for value in saved["tuning"].values()), "the tuning is impossible")
    return ModelRecord(
        fit=fit,
        decisions=_decisions(saved["decisions"]),
        candidates=candidates,
        identification=found and _identification(found, fit.problem),
        options=options and _options(options, series, bounds),
        rules=ForecastRules(
            bounds, saved["allows_for_choice"], **saved["tuning"], counts=_counts(saved, fit), variance=_variance(saved)
        ),
        unfitted_shock=_met_a_shock(saved),
        episodes=episodes_of(fit) if saved["episodes"] is None else _episodes(saved["episodes"], fit.problem),
        chose_transform=_chose_transform(saved),
    )


@numerical
def restore_members(content: Any, chosen: Fit) -> tuple[Member, ...]:
    saved, problem = checked(content, MEMBERS, "ensemble"), chosen.problem
    weights = np.array([each["weight"] for each in saved])
    _need(
        0 < len(saved) <= MOST_MEMBERS and weights.min() >= 0 and np.isclose(weights.sum(), 1), "the weights are wrong"
    )
    _need([each["rival"] is None for each in saved] == [k == 0 for k in range(len(saved))], "a member has no model")
    members = []
    for each in saved:
        rival = each.pop("rival")
        fit = chosen if rival is None else _fit(rival["fit"], _problem(rival, problem.series, problem.design.inputs))
        members.append(Member(fit, **each))
    return tuple(members)


def restore_series(content: Any) -> TimeSeries:
    return _series(checked(content, MODEL["series"], "series"))


def _need(condition: Any, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _numbers(values: list[float | None], what: str) -> Floats:
    return to_floats(np.array(values, dtype=float), what, lambda row: f"position {row}")


def _series(saved: dict[str, Any]) -> TimeSeries:
    _need(0 < len(saved["values"]) == len(saved["dates"]) <= MAX_LENGTH, "there is not one value for each date")
    _need(saved["values"][0] is not None, "the series begins with a gap")
    index, calendar = restore_dates(saved)
    series = TimeSeries(_numbers(saved["values"], "the series"), index, saved["name"], calendar)
    return on_local_clock(series) if saved["local_clock"] else series


def _input(saved: dict[str, Any], series: TimeSeries) -> Input:
    _need(len(saved["values"]) == len(series), "a regressor has not one value for each date")
    levels, values = (
        saved["levels"] and tuple(saved["levels"]),
        _numbers(saved["earlier"] + saved["values"], "a regressor"),
    )
    known = levels is None or np.isin(values[~np.isnan(values)], range(len(levels))).all()
    _need(known, f"{saved['name']!r:.60} holds a category that it does not list")
    return Input(saved["name"], levels, values, series.first_step - len(saved["earlier"]), is_late=saved["late"])


def _response(saved: dict[str, Any] | None) -> Response:
    if saved is None:
        return Response()
    lags, delta, omega = (tuple(saved[name]) for name in ("lags", "delta", "omega"))
    _need(list(lags) == sorted(set(lags)), "an input's lags are not in order")
    _need(len(omega) == (len(lags) if delta else 0) and (lags or not delta), "a transfer function is incomplete")
    _need(len(delta) <= MAX_DENOMINATOR and radius(-np.array(delta)) < 1, "a transfer function is not stable")
    return Response(lags, delta, omega, saved["start"])


def _terms(saved: list[dict[str, Any]], series: TimeSeries) -> tuple[Term, ...]:
    _need(len(saved) <= MOST_COLUMNS, "there are too many terms")
    terms = tuple(map(restore_term, saved))
    for term in terms:
        term._column_names(series)  # refuses a date that is off the calendar
    return terms


def _problem(saved: dict[str, Any], series: TimeSeries, inputs: tuple[Input, ...]) -> Problem:
    names, origin = tuple(saved["design"]["columns"]), saved["design"]["origin"]
    terms = _terms(saved["design"]["terms"], series)
    inputs = tuple(replace(each, response=_response(saved["design"]["responses"].get(each.name))) for each in inputs)
    design = Design(names, (*inputs, *terms), origin, tuple(terms[i] for i in saved["design"]["found"]))
    series = design.seen(series)
    known = {name for each in design.regressors for name in each._column_names(series)}
    _need(len(known) <= MOST_COLUMNS and len(names) <= MAX_REGRESSORS, "there are too many regressors")
    _need(known >= set(names) and len(set(names)) == len(names), "the columns are not those of the regressors")
    _need(not design.terms or abs(origin - series.first_step) <= MAX_LENGTH, "the terms' time starts far from the data")
    _need(
        not design.missing(series, range(len(series)))[np.isfinite(series.values)].any(),
        "a regressor has a gap beside a value",
    )

    lam, *sizes = saved["transform"].values()
    _need((lam is None or abs(lam) <= MAX_LAMBDA) and min(sizes) > 0, "the transform is impossible")
    check_domain(series, lam)
    problem = Problem(series, design, BoxCox(None if lam is None else float(lam), *map(float, sizes)))
    _need(np.isfinite(problem.values).sum() == problem.n_observed, "the transform overflows on the data")
    return problem


def _fit(saved: dict[str, Any], problem: Problem) -> Fit:
    spec = check_size(Spec(**saved["orders"]))
    _need(spec.m > 1 or not spec.is_seasonal, "seasonal orders have no period")
    _need(not spec.constant or spec.d + spec.D < 2, "a constant follows two differences")
    names, fixed, length = coefficient_names(problem, spec), saved["fixed"], saved["estimated_on"]
    _need(saved["coefficients"].keys() == set(names), "the coefficients are not those of the orders and regressors")
    _need(set(fixed) <= set(names) and len(set(fixed)) == len(fixed), "a fixed coefficient is not in the model")
    params = np.array([saved["coefficients"][name] for name in names], dtype=float)
    ar, _, sar, _ = spec.split(params)
    _need(saved["exact"] or max(radius(-ar), radius(-sar)) < 1 + ROOT_SLACK, "the AR part is not stationary")
    _need(0 < saved["sigma"] < np.sqrt(np.finfo(float).max), "the variance is impossible")
    observed = np.isfinite(problem.series.values[:length]).sum()
    _need(length <= len(problem.series) and observed > spec.n_lost, "the model was estimated on other data")
    _need(saved["nobs"] <= problem.n_observed, "the likelihood counts values where there is a gap")
    return Fit(
        problem=problem,
        spec=spec,
        params=params,
        fixed=tuple(fixed),
        sigma=float(saved["sigma"]),
        loglik=float(saved["loglik"]),
        nobs=saved["nobs"],
        converged=saved["converged"],
        exact=saved["exact"],
        estimated_on=length,
    )


def _bounds(saved: dict[str, Any] | None, series: TimeSeries) -> BoundsOption:
    bounds = None if saved is None else check_bounds("auto" if saved["auto"] else (saved["low"], saved["high"]))
    check_inside(bounds, series)
    return bounds


def _counts(saved: dict[str, Any], fit: Fit) -> CountRules | None:
    if saved["counts"] is None:
        return None
    _need(all(0 < value <= 1 for value in saved["counts"].values()), "the rules for counts are impossible")
    _need(fit.problem.transform.lam is None and _variance(saved) is None, "counts have a transform or a variance")
    _need(not first_non_count(fit.problem.series), "a value is no count")
    return CountRules(**saved["counts"])


def _variance(saved: dict[str, Any]) -> SeasonalVariance | Garch | None:
    seasonal, garch = saved["seasonal_variance"], saved["garch"]
    if seasonal:
        _need(seasonal["phases"] <= seasonal["period"] <= MAX_LENGTH and not garch, "the variance is impossible")
        _need(0 <= seasonal["pooling"] <= 1, "the variance is impossible")
        return SeasonalVariance(**seasonal)
    if garch:
        is_stable = garch["alpha"] + garch["beta"] < 1 + ROOT_SLACK
        _need(is_stable and all(0 <= value < np.inf for value in garch.values()), "the variance is impossible")
        return Garch(**garch)
    return None


def _met_a_shock(saved: dict[str, Any]) -> bool:
    """Version 2 kept this only in the words of a decision."""
    if saved["unfitted_shock"] is None:
        return any(each["choice"] == "a shock among the new values" for each in saved["decisions"])
    return saved["unfitted_shock"]


def _episodes(saved: list[dict[str, Any]], problem: Problem) -> tuple[Episode, ...]:
    episodes = []
    for each in saved:
        terms = tuple(problem.design.terms[place] for place in each.pop("terms"))
        _need(terms and all(isinstance(term, Event) for term in terms), "an episode is not made of events")
        _need(each["first"] <= each["last"] < len(problem.series), "an episode lies outside the series")
        episodes.append(Episode(terms, **each))
    return tuple(episodes)


def _decisions(saved: list[dict[str, Any]]) -> tuple[Decision, ...]:
    return tuple(Decision(**each) for each in saved)


def _chose_transform(saved: dict[str, Any]) -> bool:
    """Formats 1 and 2 say so only in words."""
    if saved["chose_transform"] is not None:
        return saved["chose_transform"]
    reasons = [each["reason"] for each in saved["decisions"] if each["step"] == "transform"]
    return any(reason != "The transform was given." for reason in reasons)


def _test(saved: dict[str, Any]) -> HypothesisTest:
    """Formats 1 and 2 say only in the note that a p-value is a bound."""
    if saved["p_value_is"] is None:
        bounds = {"The p-value is 0.01 or less.": "at most", "The p-value is 0.10 or more.": "at least"}
        saved["p_value_is"] = next((kind for words, kind in bounds.items() if words in saved["note"]), "exact")
    return HypothesisTest(**saved)


def _candidate(saved: dict[str, Any]) -> Candidate:
    return Candidate(spec=Spec(**saved.pop("orders")), **saved)


def _identification(saved: dict[str, Any], whole: Problem) -> Identification:
    length, period, d, D = (saved[name] for name in ("length", "period", "d", "D"))
    lost = check_size(Spec(d=d, D=D, m=period)).n_lost
    _need(lost < length <= len(whole.series), "the identification was made on other data")
    series = whole.series.window(0, length)
    inputs = tuple(
        replace(each, values=each.values[: series.first_step + length - each.first_step])
        for each in whole.design.inputs
    )
    return Identification(
        period=period,
        d=d,
        D=D,
        tests=tuple(_test(test) for test in saved["tests"]),
        suggestions=tuple(Suggestion(**each) for each in saved["suggestions"]),
        decisions=_decisions(saved["decisions"]),
        _problem=_problem(saved, series, inputs),
    )


def _options(saved: dict[str, Any], series: TimeSeries, bounds: BoundsOption) -> Options:
    listed: list[Any] = [
        *_terms(saved.pop("terms"), series),
    ]
    if saved.pop("auto_terms"):
        listed.append("auto")
    forms = {each["name"]: each["form"] for each in saved["lags"]}
    saved["lags"] = {name: Transfer(**form) if isinstance(form, dict) else form for name, form in forms.items()}
    if isinstance(saved["calendar"], dict):
        saved["calendar"] = restore_table(saved["calendar"])
    orders, given = saved.pop("bounds"), saved.pop("given_bounds")
    if given is None:  # when the file was written, a bound at its default counted as not given
        given = [name for name, bound in orders.items() if bound != UNSET_BOUNDS[name]]
    return check_options(terms=listed, bounds=bounds, **{name: orders[name] for name in given}, **saved)
