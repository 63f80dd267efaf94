"""A backtest in the few figures that a verdict rests on."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from boxjenkins.forecasting import accuracy
from boxjenkins.forecasting.backtest import Backtest

TIE = 0.005  # errors this close to each other, as a share, are the same when rounded
CLEAR_LOSS = 1.25  # times the best naive forecast's error: a short backtest often shows less by chance
# Neighbouring forecasts share their errors, so sound intervals often fall a little short of their level in a backtest.
SHORT, FAR_SHORT = 0.10, 0.25  # of the outcomes
FEWEST_DATES = 6  # a coin beats the naive forecast on each of five dates one time in 32

Grade = Literal["holds", "doubtful", "fails"]


class TrackRecord(NamedTuple):
    """Over the forecasts that every method made.

    Attributes:
        dates: How many different ones were scored.
        error: The model's mean absolute error. For counts it is the root mean squared one: where most values are 0, a
            forecast of nothing at all has the least absolute error.
        rival: The naive method with the least, which is `rival_error`.
        level: That of the widest interval, in percent, and `coverage` the share that it held. NaN without intervals.
    """

    dates: int
    error: float
    rival: str
    rival_error: float
    level: float
    coverage: float

    @property
    def is_tie(self) -> bool:
        return abs(self.error - self.rival_error) <= TIE * self.rival_error

    @property
    def accuracy(self) -> Grade:
        if self.error > CLEAR_LOSS * self.rival_error:
            return "fails"
        return "holds" if self.error < self.rival_error and not self.is_tie else "doubtful"

    @property
    def intervals(self) -> Grade:
        shortfall = round(self.level / 100 - self.coverage, 9)
        return "holds" if shortfall <= SHORT else "fails" if shortfall > FAR_SHORT else "doubtful"


def track_record(tested: Backtest) -> TrackRecord | None:
    """None if no value could be scored."""
    table = tested.to_frame()
    by_all = table["forecast"].notna().groupby([table["origin"], table["horizon"]]).transform("all")
    table = table[by_all & table["actual"].notna()]
    if table.empty:
        return None
    scores = accuracy.all_scores(table, ["method"])
    measure = "rmse" if tested._of_counts else "mae"
    rival = scores[measure].drop("model").idxmin()
    level = max(tested.levels, default=np.nan)
    return TrackRecord(
        dates=table["date"].nunique(),
        error=scores.loc["model", measure],
        rival=rival,
        rival_error=scores.loc[rival, measure],
        level=level,
        coverage=scores.loc["model"].get(f"coverage_{level:.10g}", np.nan),
    )
