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
from boxjenkins.base.wording import first_few, joined
from boxjenkins.dates.instants import date_text
from boxjenkins.errors import InputError, one_of, warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecasting import accuracy
from boxjenkins.forecasting.periods import LENGTHS, PeriodsAhead, periods_ahead
from boxjenkins.forecasting.questions import check_probabilities, limits_for
from boxjenkins.forecasting.request import column_names, probabilities_of
from boxjenkins.identification.episodes import Episode
from boxjenkins.predictive.distribution import Chances, Distribution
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
        notes: Sentences on what may surprise: why it is flat, that it crosses zero or passes 100 though the data never
            did, that a bound holds it back, that dates are closed, or what it supposes about a recent shock.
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
    def total(self, by: str | None = None, *, year_ends: int = 12) -> pd.DataFrame:
        """The sum over the horizon, or a row for each "year", "quarter", "month", "week" or "day" that it touches.

        The columns are those of `to_frame`, and the limits allow for errors that go together. A period that has begun
        includes its values so far. With `by`, the column `observed` gives their sum, and `complete` is False for a
        period that the data and the forecast do not fill.

        Args:
            year_ends: The month that ends the fiscal year, and so places its quarters. A year is named for its end.

        - A value counts in the period of its date by the local clock, and a pandas period in that of its last day.
          Weeks run from Monday. Years are fiscal if the series' are.
        - A gap is not counted, and makes its period incomplete, with a warning.
        - `forecast` is the median of the total, which after a transform is a little above the sum of the medians. With
          `point="mean"` it is the sum of the means.
        - Where there is no closed form, the limits come from up to 20,000 paths, drawn with the forecast's `seed`.

        >>> model = bj.auto_fit(bj.datasets.load("airline")[:"1960-09"])
        >>> model.forecast("1960-12").total("year")[["forecast", "observed", "complete"]].round()
              forecast  observed  complete
        year
        1960    5710.0    4431.0      True
        """
        periods = self._periods(by, year_ends)
        sums = self._distribution.totals(periods.dates, self.point, probabilities_of(self.levels)) + periods.observed
        table = pd.DataFrame(sums.T, index=periods.index, columns=column_names(self.levels))
        return table if by is None else table.assign(observed=periods.observed, complete=periods.complete)

    @numerical
    def quantiles(
        self, probabilities: float | Sequence[float], *, total: bool | str | None = None, year_ends: int = 12
    ) -> pd.DataFrame:
        """A row for each date and a column for each probability: the value that is not passed with that chance.

        Args:
            total: True for the sum over the horizon, such as the demand in a lead time. "year", "month" and so on
                for the rows of `total(by)`.
            year_ends: As in `total`.
        """
        columns = check_probabilities(probabilities)
        periods = self._totals_asked(total, year_ends)
        if periods is None:
            return pd.DataFrame(self._distribution.quantiles(columns).T, index=self._index.copy(), columns=columns)
        sums = self._distribution.totals(periods.dates, self.point, columns)[1:] + periods.observed
        return pd.DataFrame(sums.T, index=periods.index, columns=columns)

    @numerical
    def probability(
        self, *, above: Any = None, below: Any = None, total: bool | str | None = None, year_ends: int = 12
    ) -> pd.Series:
        """The chance that each date's value is more than `above`, less than `below`, or with both, between them.

        Both are strict: for counts, `above=0` is the chance of any sale.

        Args:
            above, below: A number; or one for each row, such as a plan, in a list or by date in a Series or dict.
            total, year_ends: As in `quantiles`.

        >>> model = bj.auto_fit(bj.datasets.load("airline")[:"1960-09"])
        >>> model.forecast("1960-12").probability(above=5750, total="year").round(2).tolist()
        [0.2]
        """
        if above is None and below is None:
            raise InputError("Give above, below or both, such as probability(above=100).")
        periods = self._totals_asked(total, year_ends)
        index = self._index.copy() if periods is None else periods.index

        def chances(limits: Floats) -> Chances:
            if periods is None:
                return self._distribution.chances(limits)
            return self._distribution.chances_of_totals(periods.dates, limits - periods.observed)

        if below is None:
            chance = chances(limits_for("above", above, index)).above
        elif above is None:
            chance = chances(limits_for("below", below, index)).below
        else:
            low, high = limits_for("above", above, index), limits_for("below", below, index)
            if (low >= high).any():
                raise InputError(
                    "No value is both above and below those limits. For a range, give above the lower one."
                )
            chance = np.maximum(chances(low).above + chances(high).below - 1, 0.0)
        return pd.Series(chance, index=index, name="probability")

    def _totals_asked(self, total: Any, year_ends: Any) -> PeriodsAhead | None:
        """None for the dates themselves. The answer has no column `complete`, so a warning names what is not."""
        total = one_of("total", total, (None, False, True, *LENGTHS))
        by = total if isinstance(total, str) else None
        periods = self._periods(by, year_ends)
        is_partial = ~periods.complete
        is_partial[0] &= not len(periods.missing)  # that has had its warning
        if is_partial.any():
            warn(
                f"The data and the forecast cover only part of {joined(list(map(str, periods.index[is_partial])))}, "
                f"so the answer is for that part. For a whole {by}, forecast to its end."
            )
        return periods if total else None

    def _periods(self, by: str | None, year_ends: Any) -> PeriodsAhead:
        periods = periods_ahead(self._series, len(self), by, year_ends)
        if len(periods.missing):
            warn(
                f"The total for {periods.index[0]} lacks {first_few(list(map(date_text, periods.missing)), 3)}, where "
                "the data have no value, so it is not complete. The model's interpolate() estimates gaps."
            )
        return periods

    @numerical
    def accuracy(self, actual: Any) -> pd.Series:
        """How the forecast did against the values that came, matched by date. Other dates are passed over.

        The scores are `mae`, `rmse`, `mape` and `smape` (in percent), `mase`, `bias` (positive if the forecast was too
        high), `coverage_80` and so on (shares of 1), the `count` of dates scored, and the `quantile_loss`: twice
        the mean pinball loss at the nine deciles, scaled as MASE is.

        `actual` without dates takes the forecast's dates in turn. `mape` is NaN if an actual value is 0.
        """
        scale = accuracy.mase_scale(self._series.values, accuracy.naive_period(self._fit, len(self._series)))
        table = self.to_frame().assign(actual=accuracy.actual_values(self._series, len(self), actual), scale=scale)
        table["pinball"] = accuracy.pinball(table["actual"].to_numpy(), self._distribution.quantiles(accuracy.DECILES))
        return accuracy.all_scores(table.assign(name=self.name), ["name"]).iloc[0]

    def plot(self, ax: Axes | None = None, *, actual: Any = None, history: int | None = None) -> Axes:
        """A fan chart joined to the last `history` steps of the data, with any `actual` values laid over it.

        By default it shows three horizons of history, or three cycles up to twelve horizons, and at least 40 steps.
        Dotted lines mark the holidays ahead. `actual` is matched by date, so the whole series will do.
        """
        return display.plots().forecast(self, ax=ax, actual=actual, history=history)
