"""Fitted models side by side, and the Census Bureau's ready set."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.auto import estimate
from boxjenkins.base.numerics import numerical
from boxjenkins.cycle.grid import CENSUS_MODELS
from boxjenkins.errors import InputError, one_of
from boxjenkins.estimation.fit import Fit
from boxjenkins.model import Model
from boxjenkins.series.timeseries import prepare
from boxjenkins.textbook.checks import season_length
from boxjenkins.theory.criteria import CRITERIA


@numerical
def compare(*models: Model | Sequence[Model], criterion: str = "aicc") -> pd.DataFrame:
    """The models' criteria and residual tests, one row each in the order given.

    Criteria compare only models of the same data with the same differencing. The largest such group is ranked, and
    `note` says why any other row is not. If the transforms differ, the Jacobian puts every log-likelihood and
    criterion on the data's scale.

    Args:
        models: Models, or one list of them.
        criterion: "aicc", "aic" or "bic": what `delta`, the Akaike `weight` and `rank` rest on.

    The columns are `label`, `loglik`, `aicc`, `aic`, `bic`, `delta`, `weight`, `rank`, `ljung_box_p`, `normality_p`,
    `ok` and `note`. A series that you logged yourself counts as other data. Compare unranked models by a backtest.

    >>> y = bj.datasets.load("lake_huron_annual")
    >>> bj.compare(bj.estimate(y, (1, 0, 0)), bj.estimate(y, (2, 0, 0)))[["label", "rank"]]
                        label  rank
    0  ARIMA(1,0,0) with mean     2
    1  ARIMA(2,0,0) with mean     1
    """
    criterion = one_of("criterion", criterion, tuple(CRITERIA))
    listed: list[Any] = list(models[0] if len(models) == 1 and isinstance(models[0], list | tuple) else models)
    if not listed:
        raise InputError("There are no models to compare. Give some, such as bj.compare(model, rival).")
    fits = [fit_of(model, f"Model {i}") for i, model in enumerate(listed, 1)]
    mixed = len({fit.problem.transform.lam for fit in fits}) > 1
    jacobians = np.nan_to_num([_jacobian(fit) if mixed else 0.0 for fit in fits], posinf=0.0, neginf=0.0)
    obstacles = max(
        ([_incomparable_reason(fit, other) for fit in fits] for other in fits), key=lambda found: found.count("")
    )
    ranked = np.array([not obstacle for obstacle in obstacles])
    if ranked.sum() == 1 < len(fits):
        obstacles[ranked.argmax()], ranked[:] = "no other model is comparable with it", False

    table = pd.DataFrame({"label": [fit.label for fit in fits], "loglik": [fit.loglik for fit in fits] + jacobians})
    for name in CRITERIA:
        table[name] = [fit.criterion(name) for fit in fits] - 2 * jacobians
    scores = table[criterion].where(ranked)
    delta = scores - scores.min()
    support = np.exp(-delta / 2)
    diagnoses = [model.diagnose() for model in listed]
    return table.assign(
        delta=delta,
        weight=support / support.sum(),
        rank=delta.rank(method="min").astype("Int64"),
        ljung_box_p=[each.ljung_box.p_value for each in diagnoses],
        normality_p=[each.normality.p_value for each in diagnoses],
        ok=[each.ok for each in diagnoses],
        note=[_note(*row, criterion) for row in zip(fits, obstacles, jacobians, strict=True)],
    )


def census_models(y: Any, period: int | None = None) -> list[Model]:
    """The US Census Bureau's five usual models, fitted to a positive seasonal series.

    They are (0,1,1), (0,1,2), (2,1,0) and (0,2,2) on the logs and (2,1,2) untransformed, each with the seasonal part
    (0,1,1). The period comes from the dates unless given.

    >>> table = bj.compare(bj.census_models(bj.datasets.load("airline")))
    >>> table.loc[table["rank"].idxmin(), "label"]
    'log ARIMA(0,1,1)(0,1,1)[12]'
    """
    series, repairs = prepare(y)
    season = (0, 1, 1, season_length(series, period, "The Census Bureau's set"))
    if (lowest := np.nanmin(series.values)) <= 0:
        raise InputError(
            f"Four of the Census Bureau's models take logs, but the value at "
            f"{series.label(int(np.nanargmin(series.values)))} is {lowest:g}. Fit their orders with bj.estimate."
        )
    models = (estimate(series, order, season, transform=lam) for order, lam in CENSUS_MODELS)
    return [Model(dataclasses.replace(model._record, decisions=(*repairs, *model.decisions))) for model in models]


def fit_of(model: Any, what: str) -> Fit:
    if not isinstance(model, Model):
        raise InputError(f"{what} is a {type(model).__name__}, not a Model. Give one from bj.estimate or bj.auto_fit.")
    return model._fit


def mismatch(fit: Fit, other: Fit) -> str:
    """Why the two likelihoods are not of the same values, or "" if they are."""
    if not np.array_equal(_data(fit), _data(other), equal_nan=True):
        return "it was fitted to other data"
    ours, theirs = fit.spec, other.spec
    if (ours.d, ours.D) != (theirs.d, theirs.D):
        return f"it has d = {ours.d} and D = {ours.D}, against d = {theirs.d} and D = {theirs.D}"
    if ours.D and ours.m != theirs.m:
        return f"its seasonal difference has the period {ours.m}, against {theirs.m}"
    return ""


def _data(fit: Fit) -> np.ndarray:
    values = fit.problem.series.values
    return values[: np.flatnonzero(np.isfinite(values))[-1] + 1]


def _jacobian(fit: Fit) -> float:
    return fit.problem.transform.log_jacobian(fit.problem.series.values[fit.counted])


def _incomparable_reason(fit: Fit, other: Fit) -> str:
    if reason := mismatch(fit, other):
        return reason
    if fit.problem.transform.lam != other.problem.transform.lam and not np.isfinite(_jacobian(fit) + _jacobian(other)):
        return "its transform differs, and at a value of zero the Jacobian does not exist"
    return ""


def _note(fit: Fit, obstacle: str, jacobian: float, criterion: str) -> str:
    notes = {
        f"Not ranked: {obstacle}.": bool(obstacle),
        "The Jacobian puts it on the data's scale.": bool(jacobian),
        "It did not converge.": not fit.converged,
        "It fits exactly, so its likelihood measures only rounding error.": fit.noise_free,
        "Its coefficients were estimated before an update.": fit.estimated_on < len(fit.problem.series),
        "It has too many coefficients for an AICc.": np.isinf(fit.criterion(criterion)),
    }
    return " ".join(note for note, applies in notes.items() if applies)
