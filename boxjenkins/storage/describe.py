"""From a model to the plain data of `schema.MODEL`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from boxjenkins.base.decisions import Decision
from boxjenkins.base.hypothesis_test import HypothesisTest
from boxjenkins.base.numerics import Floats
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.errors import InputError
from boxjenkins.estimation.candidates import Candidate
from boxjenkins.identification.identify import Identification
from boxjenkins.options import Options
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.term import TERM_KINDS, Term
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.storage.index import describe_dates
from boxjenkins.storage.schema import BOUNDS, TERMS, TEST, figure
from boxjenkins.theory.spec import Spec


def describe(model: ModelRecord) -> dict[str, Any]:
    fit = model.fit
    series, design = fit.problem.series, fit.problem.design
    return {
        "series": {"name": series.name, "values": _with_gaps(series.values), **describe_dates(series)},
        "exog": [
            {"name": variable.name, "levels": variable.levels, "values": _with_gaps(design.values[:, j])}
            for j, variable in enumerate(design.variables)
        ],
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
        "decisions": _decisions(model.decisions),
        "candidates": [_candidate(row) for row in model.candidates],
        "identification": model.identification and _identification(model.identification),
        "options": model.options and _options(model.options, series),
    }


def _with_gaps(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _figures(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: figure(value) for name, value in values.items()}


def _orders(spec: Spec) -> dict[str, Any]:
    return {**{letter: int(getattr(spec, letter)) for letter in "pdqPDQm"}, "constant": bool(spec.constant)}


def _design_and_transform(problem: Problem) -> dict[str, Any]:
    design, transform = problem.design, problem.transform
    return {
        "design": {"columns": design.names, "terms": _terms(design.terms, problem.series), "origin": design.origin},
        "transform": {"lambda": transform.lam, "centre": transform.centre, "peak": transform.peak},
    }


def _terms(given: Iterable[Term], series: TimeSeries) -> list[dict[str, Any]]:
    described = []
    for term in given:
        kind = type(term).__name__
        if kind not in TERMS or type(term) is not TERM_KINDS[kind]:
            raise InputError(f"A file cannot hold the term {kind}, only {', '.join(TERMS)}. Give its columns as exog.")
        term = term._settled(series, 1) if "date" in TERMS[kind] else term  # any kind of date becomes text
        described.append({"kind": kind, **{name: getattr(term, name) for name in TERMS[kind]}})
    return described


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
    return {
        "period": options.period,
        "terms": _terms(options.terms, series),
        "auto_terms": options.auto_terms,
        "transform": options.transform,
        "constant": options.constant,
        "d": options.d,
        "D": options.D,
        "bounds": {name: getattr(options.bounds, name) for name in BOUNDS},
        "criterion": options.criterion,
        "search": options.search,
        "outliers": options.outliers,
    }
