"""The average of a model and its plausible rivals.

The tests cannot settle the differencing or the transform for certain, and criteria cannot compare across them.
So each plausible (λ, d, D) is a group with a fixed share, and Akaike weights divide that share among its orders.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boxjenkins.display import Shown
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.search import search_orders
from boxjenkins.forecasting.forecast import Forecast, assemble, forecast_rows, request
from boxjenkins.identification.identify import difference_and_read
from boxjenkins.numerics import Floats, quietly
from boxjenkins.options import Options

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Shown):
    """ARIMA models with weights, each fitted by SARIMAX. The first is the model that was chosen."""

    _fits: tuple[Fit, ...]
    _weights: Floats
    _reasons: tuple[str, ...]

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def name(self) -> str:
        """The series' name."""
        return self._fits[0].problem.series.name

    @property
    def label(self) -> str:
        return f"ensemble of {len(self)} ARIMA model{'s' * (len(self) > 1)}"

    @property
    def members(self) -> pd.DataFrame:
        """A row for each member: `model`, `weight`, `boxcox_lambda`, `d`, `D`, `aicc`, and the `reason` it is there.

        AICc compares only members with the same transform and differencing.
        """
        rows = [
            (fit.label, weight, fit.problem.transform.lam, fit.spec.d, fit.spec.D, fit.criterion("aicc"), reason)
            for fit, weight, reason in zip(self._fits, self._weights, self._reasons, strict=True)
        ]
        columns = ["model", "weight", "boxcox_lambda", "d", "D", "aicc", "reason"]
        return pd.DataFrame(rows, columns=columns).astype({"boxcox_lambda": float})

    @quietly
    def forecast(
        self,
        h: int | None = None,
        *,
        exog: Any = None,
        levels: float | Sequence[float] = (80, 95),
        point: str = "median",
        interval: str = "adjusted",
        seed: int | None = 0,
    ) -> Forecast:
        """As `Model.forecast`. The intervals carry the members' disagreement."""
        asked, series = request(self._fits[0], h, levels, point, interval), self._fits[0].problem.series
        rows = [forecast_rows(fit, fit.problem.design.future(series, asked.h, exog), asked, seed) for fit in self._fits]
        return assemble(self.label, series, asked, np.tensordot(self._weights, np.array(rows), 1))

    @quietly
    def member_forecasts(self, h: int | None = None, *, exog: Any = None) -> pd.DataFrame:
        """Each member's point forecast, a column each, in the order of `members`."""
        asked, series = request(self._fits[0], h, (), "median", "textbook"), self._fits[0].problem.series
        rows = [forecast_rows(fit, fit.problem.design.future(series, asked.h, exog), asked)[0] for fit in self._fits]
        return pd.DataFrame(np.transpose(rows), index=series.future(asked.h), columns=[fit.label for fit in self._fits])

    def plot(self, h: int | None = None, ax: Axes | None = None, *, exog: Any = None) -> Axes:
        """The ensemble's fan chart, with each member's forecast as a thin line."""
        from boxjenkins.presentation import plots

        return plots.ensemble(self, h, ax=ax, exog=exog)


@quietly
def ensemble(chosen: Fit, options: Options | None) -> Ensemble:
    spec = chosen.spec
    search = search_orders(difference_and_read(chosen.problem, spec.m, spec.d, spec.D), options or Options())
    fits = [chosen, *filter(None, (search.fit(other) for other in search.ranked()[:5] if other != spec))]
    scores = np.array([fit.criterion("aicc") for fit in fits])
    weights = np.exp((scores.min() - scores) / 2)
    return Ensemble(tuple(fits), weights / weights.sum(), ("the chosen model", *["other orders"] * (len(fits) - 1)))
