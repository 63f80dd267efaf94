"""All that is known of a model. The cycle returns it, a file stores it, and `Model` presents it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from boxjenkins.base.decisions import Decision
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.episodes import Episode
from boxjenkins.identification.result import Identification
from boxjenkins.options import Options
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.regressors.design import Design
from boxjenkins.series.bounds import BoundsOption
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.theory.criteria import penalty
from boxjenkins.theory.spec import Spec


class Candidate(NamedTuple):
    """Unless `fitted`, the log-likelihood is the screen's, which stops improving a model that cannot win."""

    spec: Spec
    source: str
    loglik: float
    n_params: int
    nobs: int
    fitted: bool = False
    rejected: str = ""

    def criterion(self, name: str) -> float:
        return -2 * self.loglik + penalty(name, self.n_params, self.nobs)


def candidate_of(fit: Fit, source: str, rejected: str = "") -> Candidate:
    return Candidate(
        fit.spec, source, loglik=fit.loglik, n_params=fit.n_params, nobs=fit.nobs, fitted=True, rejected=rejected
    )


class Outcome(NamedTuple):
    """The model that estimation and diagnosis came to, with the decisions of each."""

    fit: Fit
    identification: Identification
    candidates: tuple[Candidate, ...]
    choices: tuple[Decision, ...]
    revisions: tuple[Decision, ...]


@dataclass(frozen=True, eq=False)
class ModelRecord:
    """`identification` and `options` are None if the user named the orders.

    Attributes:
        episodes: The runs of events, each with its status as it was judged when the data last changed.
        unfitted_shock: Whether an update has met a shock that the model has no event for.
        chose_transform: Whether the transform was chosen from the data, as against given.
    """

    fit: Fit
    decisions: tuple[Decision, ...]
    candidates: tuple[Candidate, ...]
    identification: Identification | None = None
    options: Options | None = None
    rules: ForecastRules = field(default_factory=ForecastRules)
    episodes: tuple[Episode, ...] = ()
    unfitted_shock: bool = False
    chose_transform: bool = False

    @property
    def series(self) -> TimeSeries:
        return self.fit.problem.series

    @property
    def design(self) -> Design:
        return self.fit.problem.design

    @property
    def criterion(self) -> str:
        return self.options.criterion if self.options else "aicc"

    @property
    def bounds(self) -> BoundsOption:
        return self.rules.bounds


def candidate_table(candidates: Sequence[Candidate], criterion: str) -> pd.DataFrame:
    """The table that users see. `delta` is the criterion less that of the first row, the chosen model."""
    records = [
        {
            "model": row.spec.label,
            **{name: getattr(row.spec, name) for name in ("p", "d", "q", "P", "D", "Q", "constant")},
            "loglik": row.loglik,
            **{name: row.criterion(name) for name in ("aic", "aicc", "bic")},
            "delta": row.criterion(criterion) - candidates[0].criterion(criterion) if number else 0.0,
            "fitted": row.fitted,
            "chosen": number == 0,
            "source": row.source,
            "rejected": row.rejected,
        }
        for number, row in enumerate(candidates)
    ]
    return pd.DataFrame.from_records(records)
