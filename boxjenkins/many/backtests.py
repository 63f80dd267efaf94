"""The backtests of many series."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.errors import InputError
from boxjenkins.forecasting import accuracy
from boxjenkins.forecasting.backtest import Backtest
from boxjenkins.many.frames import Layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ManyBacktests(Displayable, Mapping[Hashable, Backtest]):
    """A read-only mapping from each series' key to its Backtest, with their scores together."""

    _backtests: dict[Hashable, Backtest]
    _failures: dict[Hashable, Exception]
    _layout: Layout
    _by_level: pd.DataFrame | None = None

    def __getitem__(self, key: Hashable) -> Backtest:
        if key in self._failures:
            raise KeyError(f"{key!r} has no backtest. {self._failures[key]}")
        return self._backtests[key]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._backtests)

    def __len__(self) -> int:
        return len(self._backtests)

    @property
    def failures(self) -> dict[Hashable, Exception]:
        """The error of each series that has a model and could not be backtested."""
        return dict(self._failures)

    @property
    def scores(self) -> pd.DataFrame:
        """As `Backtest.scores`, over the forecasts of all the series. Large series weigh most in `rmse`."""
        return accuracy.scores(self._table, ["method"])

    @property
    def by_horizon(self) -> pd.DataFrame:
        """The same scores, indexed by method and horizon."""
        return accuracy.scores(self._table, ["method", "horizon"]).sort_index()

    @property
    def by_series(self) -> pd.DataFrame:
        """Each series' own scores, indexed by its key and the method."""
        scores = accuracy.scores(self._table, ["number", "method"])
        keys = self._layout.keys_index(list(self))[scores.index.get_level_values("number")]
        levels = [*map(keys.get_level_values, range(keys.nlevels)), scores.index.get_level_values("method")]
        return scores.set_axis(pd.MultiIndex.from_arrays(levels))

    @property
    def by_level(self) -> pd.DataFrame:
        """For a table with totals: the scores of each level's mean forecasts, "reconciled" and "unreconciled".

        Here all the series are forecast from the same origins. Everything else in this result is unreconciled.
        """
        if self._by_level is None:
            raise InputError("These series have no totals, and so no levels. Fit them with totals=, or use by_series.")
        return self._by_level.copy()

    def to_frame(self) -> pd.DataFrame:
        """Every forecast, one a row: the id, then the columns of `Backtest.to_frame`."""
        return self._layout.stacked({key: each._table for key, each in self.items()}, with_dates=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The error at each horizon over all the series, beside that of the naive forecasts."""
        return display.plots().errors_by_horizon(self.by_horizon, ax, f"{len(self):,} series", "backtest")

    @property
    def _table(self) -> pd.DataFrame:
        tables = [each._table for each in self.values()]
        return pd.concat(tables, keys=range(len(tables)), names=["number"]).reset_index("number").reset_index(drop=True)
