"""The average of a model and its plausible rivals, as users hold it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.numerics import numerical
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.cycle.rivals import ensemble_label, member_labels
from boxjenkins.forecaster import Forecaster
from boxjenkins.forecasting.request import Horizon, horizon
from boxjenkins.predictive.mixture import Member, distribution_of
from boxjenkins.storage.describe import describe, describe_members

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Forecaster):
    """ARIMA models with weights, each fitted by SARIMAX. The first is the model that was chosen.

    Take one from `Model.ensemble`. What you fixed stays fixed in every member: `d`, `D`, `transform`, `constant`,
    `outliers=False`, the largest orders and `bounds`. If you fixed both `d` and the transform, or used `estimate`, only
    the events and the orders vary: up to three orders beside the model's, with Akaike weights. A model with `fixed`
    coefficients has no rivals, nor has smoothed slow demand.
    """

    _weighted: tuple[Member, ...]
    _interval_of_paths = "adjusted"  # so that its paths are as wide as its intervals

    def __len__(self) -> int:
        return len(self._members)

    @property
    def _members(self) -> tuple[Member, ...]:
        return self._weighted

    @property
    def label(self) -> str:
        """Such as "ensemble of 5 ARIMA models"."""
        return ensemble_label(self._members)

    @property
    def members(self) -> pd.DataFrame:
        """A row for each member: `model`, `weight`, `boxcox_lambda`, `d`, `D`, `aicc`, and the `reason` it is there.

        AICc compares only members with the same transform and differencing.
        """
        rows = [
            (label, weight, fit.problem.transform.lam, fit.spec.d, fit.spec.D, fit.criterion("aicc"), reason)
            for label, (fit, weight, reason, _) in zip(member_labels(self._members), self._members, strict=True)
        ]
        columns = ["model", "weight", "boxcox_lambda", "d", "D", "aicc", "reason"]
        return pd.DataFrame(rows, columns=columns).astype({"boxcox_lambda": float})

    def explain(self) -> str:
        """The reason for every decision behind the chosen model, then each member and why it is there, as text."""
        return display.text().explain_ensemble(self, self._record)

    @numerical
    def member_forecasts(self, h: Horizon = None, *, exog: Any = None) -> pd.DataFrame:
        """Each member's point forecast, a column each, in the order of `members`. The arguments are `forecast`'s."""
        h = horizon(self._fit, h)
        points = [
            distribution_of(self._record.rules, [member], [future], "textbook").rows("auto", [])[0]
            for member, future in zip(self._members, self._futures(h, exog), strict=True)
        ]
        dates = self._fit.problem.series.future(h)
        return pd.DataFrame(np.transpose(points), index=dates, columns=member_labels(self._members))

    def plot(self, h: Horizon = None, ax: Axes | None = None, *, exog: Any = None) -> Axes:
        """The ensemble's fan chart, with each member's forecast as a thin line."""
        return display.plots().ensemble(self, h, ax=ax, exog=exog)

    def _saved(self) -> dict[str, Any]:
        return {"model": describe(self._record), "ensemble": describe_members(self._members)}

    def _with(self, record: ModelRecord, members: tuple[Member, ...]) -> Ensemble:
        return Ensemble(record, members)
