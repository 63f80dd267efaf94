"""From a model to the plain data of `schema.MODEL`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from boxjenkins.base.decisions import Decision
from boxjenkins.base.hypothesis_test import HypothesisTest
from boxjenkins.cycle.record import Candidate, ModelRecord
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.episodes import Episode
from boxjenkins.identification.result import Identification
from boxjenkins.options import Options
from boxjenkins.predictive.mixture import Member
from boxjenkins.predictive.variance import Garch, SeasonalVariance
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.transfer import Response, Transfer
from boxjenkins.series.bounds import BoundsOption
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.values import with_nulls
from boxjenkins.storage.index import describe_dates
from boxjenkins.storage.schema import TEST, TUNING, UNSET_BOUNDS, figure
from boxjenkins.theory.spec import Spec


def describe(model: ModelRecord) -> dict[str, Any]:
    fit = model.fit
    variance = model.rules.variance
    series, design = fit.problem.series, fit.problem.design
    return {
        "series": describe_series(series),
        "exog": [each._saved(series) for each in design.inputs],
        **_fit(fit),
        "bounds": _bounds(model.bounds),
        "allows_for_choice": model.rules.allows_for_choice,
        "tuning": {name: getattr(model.rules, name) for name in TUNING},
        "chose_transform": model.chose_transform,
        "counts": model.rules.counts and vars(model.rules.counts),
        "seasonal_variance": vars(variance) if isinstance(variance, SeasonalVariance) else None,
        "garch": vars(variance) if isinstance(variance, Garch) else None,
        "unfitted_shock": model.unfitted_shock,
        "episodes": [_episode(each, design) for each in model.episodes],
        "decisions": _decisions(model.decisions),
        "candidates": [_candidate(row) for row in model.candidates],
        "identification": model.identification and _identification(model.identification),
        "options": model.options and _options(model.options, series),
    }


def describe_series(series: TimeSeries) -> dict[str, Any]:
    return {"name": series.name, "values": with_nulls(series.elapsed.data), **describe_dates(series)}


def describe_members(members: Sequence[Member]) -> list[dict[str, Any]]:
    """The first is the file's model, and the rivals share its data."""
    return [
        {"weight": weight, "reason": reason, "counts_in_full": bool(in_full), "rival": _fit(fit) if k else None}
        for k, (fit, weight, reason, in_full) in enumerate(members)
    ]


def _fit(fit: Fit) -> dict[str, Any]:
    return {
        **_design_and_transform(fit.problem),
        "fit": {
            "orders": _orders(fit.spec),
            "coefficients": dict(zip(fit.names, fit.params.tolist(), strict=True)),
            "fixed": fit.fixed,
            "sigma": float(fit.sigma),
            "loglik": figure(fit.loglik),
            "nobs": int(fit.nobs),
            "converged": bool(fit.converged),
            "exact": bool(fit.exact),
            "estimated_on": int(fit.estimated_on),
        },
    }


def _bounds(bounds: BoundsOption) -> dict[str, Any]:
    low, high = bounds if isinstance(bounds, tuple) else (None, None)
    return {"auto": bounds == "auto", "low": low, "high": high}


def _episode(episode: Episode, design: Design) -> dict[str, Any]:
    return _figures(vars(episode)) | {"terms": [design.terms.index(term) for term in episode.terms]}


def _figures(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: figure(value) for name, value in values.items()}


def _orders(spec: Spec) -> dict[str, Any]:
    return {**{letter: int(getattr(spec, letter)) for letter in "pdqPDQm"}, "constant": bool(spec.constant)}


def _design_and_transform(problem: Problem) -> dict[str, Any]:
    design, transform = problem.design, problem.transform
    return {
        "design": {
            "columns": design.names,
            "terms": [term._saved(problem.series) for term in design.terms],
            "origin": design.origin,
            "found": [design.terms.index(term) for term in design.found],
            "responses": {each.name: vars(each.response) for each in design.inputs if each.response != Response()},
        },
        "transform": {
            "lambda": transform.lam,
            "centre": transform.centre,
            "peak": transform.peak,
            "tangent_from": transform.tangent_from,
        },
    }


def _decisions(decisions: Iterable[Decision]) -> list[dict[str, Any]]:
    return [
        {"step": each.step, "choice": each.choice, "reason": each.reason, "evidence": _figures(each.evidence)}
        for each in decisions
    ]


def _candidate(row: Candidate) -> dict[str, Any]:
    return {
        "orders": _orders(row.spec),
        "source": row.source,
        "loglik": figure(row.loglik),
        "n_params": int(row.n_params),
        "nobs": int(row.nobs),
        "fitted": bool(row.fitted),
        "rejected": row.rejected,
    }


def _test(test: HypothesisTest) -> dict[str, Any]:
    return _figures({name: getattr(test, name) for name in TEST}) | {"critical_values": _figures(test.critical_values)}


def _identification(found: Identification) -> dict[str, Any]:
    """Its data are the first `length` steps of the model's, which an update may have lengthened."""
    return {
        "length": len(found._problem.series),
        **_design_and_transform(found._problem),
        "period": found.period,
        "d": found.d,
        "D": found.D,
        "tests": [_test(test) for test in found.tests],
        "suggestions": [
            {"ar": each.ar, "ma": each.ma, "seasonal": each.seasonal, "text": each.text} for each in found.suggestions
        ],
        "decisions": _decisions(found.decisions),
    }


def _options(options: Options, series: TimeSeries) -> dict[str, Any]:
    given = {name: bound for name, bound in vars(options.max_orders).items() if bound is not None}
    return {
        "period": options.period,
        "terms": [term._saved(series) for term in options.terms],
        "auto_terms": options.auto_terms,
        "transform": options.transform,
        "constant": options.constant,
        "d": options.d,
        "D": options.D,
        "bounds": UNSET_BOUNDS | given,
        "given_bounds": list(given),
        "criterion": options.criterion,
        "search": options.search,
        "outliers": options.outliers,
        "closed": options.closed,
        "distribution": options.distribution,
        "variance": options.variance,
        "lags": [
            {"name": name, "form": vars(form) if isinstance(form, Transfer) else form} for name, form in options.lags
        ],
        "calendar": options.holidays.saved(series.calendar, series.first_step)
        if options.holidays
        else options.calendar,
    }
