"""The forecast that users see."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.base.wording import first_few
from boxjenkins.dates.instants import date_text
from boxjenkins.errors import InputError, is_number, warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecasting import accuracy
from boxjenkins.forecasting.periods import periods_ahead
from boxjenkins.forecasting.request import column_names, probabilities_of
from boxjenkins.identification.episodes import Episode
from boxjenkins.predictive.distribution import Distribution
from boxjenkins.series.timeseries import TimeSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Displayable):
    """Point forecasts and intervals on the future dates, on the data's scale.

    Attributes:
        label: The model that made it.
        levels: The intervals' coverage in percent, narrowest first.
        point: "median" or "mean".
        interval: "textbook", "adjusted" or "bootstrap".
        notes: Sentences on what may surprise, such as why it is flat.
    """

    label: str
    levels: tuple[float, ...]
    point: str
    interval: str
    notes: tuple[str, ...]
    _fit: Fit  # of the chosen model
    _episodes: Sequence[Episode]
    _index: pd.Index
    _rows: Floats  # the point, then the lower and the upper limit of each level
    _distribution: Distribution

    def __len__(self) -> int:
        return len(self._index)

    @property
    def _series(self) -> TimeSeries:
        return self._fit.problem.series

    @property
    def name(self) -> str:
        """The series' name."""
        return self._series.name

    @property
    def history(self) -> pd.Series:
        """The data that the forecast continues."""
        return self._series.to_pandas()

    def to_frame(self) -> pd.DataFrame:
        """The columns `forecast`, `lower_80`, `upper_80` and so on."""
        return pd.DataFrame(self._rows.T, index=self._index.copy(), columns=column_names(self.levels), copy=True)

    @numerical
    def total(self, by: str | None = None) -> pd.DataFrame:
        """The sum over the horizon, or a row for each "year", "quarter", "month", "week" or "day" that it touches.

        The columns are those of `to_frame`, and the limits allow for errors that go together. A period that has begun
        includes its values so far. With `by`, the column `observed` gives their sum, and `complete` is False for a
        period that the data and the forecast do not fill.

        >>> model = bj.auto_fit(bj.datasets.load("airline")[:"1960-09"])
        >>> model.forecast("1960-12").total("year")[["forecast", "observed", "complete"]].round(-1)
              forecast  observed  complete
        year
        1960    5710.0    4430.0      True
        """
        columns, probabilities = column_names(self.levels), probabilities_of(self.levels)
        if by is None:
            sums = self._distribution.totals([np.arange(len(self))], self.point, probabilities)
            return pd.DataFrame(sums.T, index=[self._series.future_span(len(self))], columns=columns)
        periods = periods_ahead(self._series, len(self), by)
        if len(periods.missing):
            warn(
                f"The total for {periods.index[0]} lacks {first_few(list(map(date_text, periods.missing)), 3)}, where "
                "the data have no value, and is marked as not complete. The model's interpolate() estimates gaps."
            )
        sums = self._distribution.totals(periods.dates, self.point, probabilities) + periods.observed
        table = pd.DataFrame(sums.T, index=periods.index, columns=columns)
        return table.assign(observed=periods.observed, complete=periods.complete)

    @numerical
    def quantiles(self, probabilities: float | Sequence[float]) -> pd.DataFrame:
        """A row for each date and a column for each probability: the value that is not passed with that chance."""
        listed = np.array(probabilities, dtype=object, ndmin=1).tolist()
        if not listed or not all(is_number(each) and 0 < each < 1 for each in listed):
            raise InputError(
                f"probabilities is {probabilities!r:.60}. Give numbers between 0 and 1, such as [0.1, 0.9]."
            )
        columns = [float(each) for each in listed]
        return pd.DataFrame(self._distribution.quantiles(columns).T, index=self._index.copy(), columns=columns)

    @numerical
    def accuracy(self, actual: Any) -> pd.Series:
        """How the forecast did against the values that came, matched by date. Other dates are passed over.

        The scores are `mae`, `rmse`, `mape` and `smape` (in percent), `mase`, `bias` (positive if the forecast was too
        high), `coverage_80` and so on (shares of 1), and the `count` of dates scored.
        """
        scale = accuracy.mase_scale(self._series.values, accuracy.naive_period(self._fit, len(self._series)))
        table = self.to_frame().assign(actual=accuracy.actual_values(self._series, len(self), actual), scale=scale)
        return accuracy.all_scores(table.assign(name=self.name), ["name"]).iloc[0]

    def plot(self, ax: Axes | None = None, *, actual: Any = None, history: int | None = None) -> Axes:
        """A fan chart joined to the last `history` steps of the data, with any `actual` values laid over it."""
        return display.plots().forecast(self, ax=ax, actual=actual, history=history)
