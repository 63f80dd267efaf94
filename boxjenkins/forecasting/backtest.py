"""Forecasts from earlier origins, scored against what followed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.base.limits import MAX_HORIZON
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.base.progress import with_progress
from boxjenkins.cycle import rivals
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.days import pace_of
from boxjenkins.dates.instants import WEEK
from boxjenkins.errors import InputError, collected_warnings, one_of, warn, whole_number
from boxjenkins.forecasting import accuracy
from boxjenkins.forecasting.backtest_notes import failure_notes, input_notes, look_ahead_notes, unused_regressor_notes
from boxjenkins.forecasting.inputs_ahead import is_forecast, next_dates
from boxjenkins.forecasting.origins import Known, Origin, choose_origins, known_at
from boxjenkins.forecasting.request import Request, check_levels, column_names, horizon
from boxjenkins.predictive.future import future_within
from boxjenkins.predictive.mixture import Member, distribution_of
from boxjenkins.regressors.design import Design
from boxjenkins.series.timeseries import TimeSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HELD_OUT = 0.25  # the largest share of a series that the default horizon takes
# What a planner would copy, beyond the model's own season. A year of whole weeks keeps the day of the week.
LONGER_CYCLES = {"hours": ("last week", WEEK), "days": ("last year", 52 * WEEK), "weeks": ("last year", 52 * WEEK)}


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayable):
    """How a model would have forecast from earlier origins, beside the naive forecasts.

    Attributes:
        label: The model that was tested.
        h: The steps forecast from each origin.
        levels: The intervals' coverage in percent, narrowest first.
        refit: True, False or "auto", as given to `Model.backtest`.
        window: The length of the sliding window, or None if it expands.
        period: The lag of the seasonal naive forecast and of MASE's scale; 1 is no season.
        notes: Sentences on what flatters the scores, and on anything that went wrong at an origin.
    """

    label: str
    h: int
    levels: tuple[float, ...]
    refit: bool | str
    window: int | None
    period: int
    notes: tuple[str, ...]
    _series: TimeSeries
    _table: pd.DataFrame
    _known_inputs: tuple[str, ...] = ()  # those whose actual future values the forecasts were given
    _of_counts: bool = False

    @property
    def name(self) -> str:
        """The series' name."""
        return self._series.name

    @property
    def series(self) -> pd.Series:
        """The data, one value for each step of their calendar."""
        return self._series.to_pandas()

    @property
    def origins(self) -> pd.Index:
        """The last date that each round of forecasts had seen."""
        return pd.Index(self._table["origin"].drop_duplicates(), name="origin")

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each method: "model", "naive" and, with a season, "seasonal naive".

        Given the history, days and weeks also have "last year", the value of 52 weeks before, and hours "last week".

        The columns are `mase`, `smape` (in percent), `rmse`, `coverage_80` and so on (shares of 1), the
        `count` of forecasts scored, and the `quantile_loss`, which scores the whole distribution on MASE's scale.

        MASE divides each error by the mean absolute change over `period` steps up to its origin. sMAPE is the mean of
        200 times the absolute error over the sum of the two absolute values. The naive intervals are those of R's
        `naive` and `snaive`. Neighbouring origins share most of their errors, so a dozen of them measure coverage only
        roughly.
        """
        return accuracy.scores(self._table, ["method"])

    @property
    def by_horizon(self) -> pd.DataFrame:
        """The same scores, indexed by method and horizon: `by_horizon.loc["model"]` is the model's."""
        return accuracy.scores(self._table, ["method", "horizon"]).sort_index()

    def to_frame(self) -> pd.DataFrame:
        """Every forecast, one a row.

        The columns are `method`, `origin`, `horizon`, `date`, `actual`, `forecast`, `lower_80` and so on, MASE's
        `scale` at that origin, the `label` of the model that made the forecast, and twice its mean `pinball` loss at
        the nine deciles.
        """
        return self._table.copy()

    def plot(self, ax: Axes | None = None) -> Axes:
        """The error at each horizon, beside that of the naive forecasts."""
        return display.plots().backtest(self, ax=ax)


def check_arguments(
    *, h: Any, origins: Any, step: Any, window: Any, refit: Any, levels: Any, exog: Any
) -> dict[str, Any]:
    """Those of `Model.backtest`, as plain values."""
    return {
        "h": None if h is None else whole_number("The horizon h", h, 1, MAX_HORIZON),
        "origins": None if origins is None else whole_number("origins", origins, 1),
        "step": whole_number("step", step, 1),
        "window": None if window is None else whole_number("window", window, 1),
        "refit": one_of("refit", refit, (True, False, "auto")),
        "levels": check_levels(levels),
        "exog": one_of("exog", exog, ("actual", "forecast")),
    }


@numerical
def backtest(
    record: ModelRecord,
    members: Sequence[Member],
    *,
    label: str,
    h: int | None,
    origins: int | None,
    step: int,
    window: int | None,
    refit: bool | str,
    levels: tuple[float, ...],
    exog: str,
    progress: bool | str,
) -> Backtest:
    """Of the chosen model alone, or of an ensemble's members."""
    fit, options, whole = record.fit, record.options, record.fit.problem
    h = h or max(min(horizon(fit, None), int(HELD_OUT * len(whole.series))), 1)
    asked = Request(h, levels, "auto", "adjusted")
    chosen = choose_origins(fit, asked.h, origins, step, window)
    first = None
    lag = accuracy.naive_period(fit, len(chosen[0].rows))
    lags = _naive_lags(whole.series, lag, len(chosen[0].rows))
    tables, failures, converged, columns = [], [], [], []
    with collected_warnings():  # the notes say it once for all the origins
        for origin in with_progress(chosen, "origins", progress):
            try:
                known = known_at(record, members, origin.rows, refit, first)
            except InputError as error:
                failures.append(f"At {whole.series.label(origin.rows.stop - 1)}: {error}")
                continue
            early = known.members
            predicted = _predicted(known, record, origin, asked, exog)
            tables += _beside_naive(predicted, _label(early), whole.series, origin, asked=asked, period=lag, lags=lags)
            converged.append(early[0].fit.converged)
            columns.append(early[0].fit.problem.design.names)
            first = first or known
    if not first:
        raise InputError(f"No model could be fitted at any origin. {failures[-1]}")
    troubles = failure_notes(converged, failures)
    if troubles:
        warn(" ".join(troubles))
    table = pd.concat(
        [each for method in ("model", *lags) for each in tables if each["method"].iloc[0] == method], ignore_index=True
    )
    notes = (
        *look_ahead_notes(record, refit, is_ensemble=len(members) > 1),
        *input_notes(fit, asked.h, exog),
        *unused_regressor_notes(fit, options, columns),
        *troubles,
    )
    if table["scale"].isna().any():
        notes += ("MASE leaves out the origins before which the naive forecast made no error to scale it by.",)
    return Backtest(
        label=label,
        h=asked.h,
        levels=asked.levels,
        refit=refit,
        window=window,
        period=lag,
        notes=notes,
        _series=whole.series,
        _table=table,
        _of_counts=record.rules.counts is not None,
        _known_inputs=() if is_forecast(exog) else _inputs_used(whole.design, asked.h, columns),
    )


def _naive_lags(series: TimeSeries, period: int, n: int) -> dict[str, int]:
    """How far back each naive forecast looks, where the first origin has seen n steps."""
    lags = {"naive": 1, "seasonal naive": period} if period > 1 else {"naive": 1}
    pace = pace_of(series.calendar) if series.calendar.dated else ""
    if pace in LONGER_CYCLES:
        name, length = LONGER_CYCLES[pace]
        lag = round(length / series.calendar.step_length)
        if period < lag < n:
            lags[name] = lag
    return lags


def _inputs_used(design: Design, h: int, columns: list[tuple[str, ...]]) -> tuple[str, ...]:
    """Those whose future values the model of some origin needed."""
    used = set().union(*columns)
    return tuple(each.name for each in design.inputs_ahead(h) if used.intersection(each.columns))


def _label(members: Sequence[Member]) -> str:
    return members[0].fit.label if len(members) == 1 else rivals.ensemble_label(members)


def _predicted(known: Known, record: ModelRecord, origin: Origin, asked: Request, exog: str) -> Floats:
    """The forecast, its limits and its deciles from one origin."""
    early, rules = known
    probabilities = [*asked.probabilities, *accuracy.DECILES]
    if is_forecast(exog) and early[0].fit.problem.design.inputs:
        futures = next_dates([each.fit for each in early], asked.h, exog, rules)
        return distribution_of(rules, early, futures, asked.interval).rows(asked.point, probabilities)
    whole, (rows, _, scored) = record.fit.problem, origin
    futures = [future_within(each.fit, whole, np.maximum(scored.positions - rows.stop, 0)) for each in early]
    predicted = distribution_of(rules, early, futures, asked.interval).rows(asked.point, probabilities)
    predicted[:, futures[0].lacks_inputs] = np.nan
    if futures[0].design.needed_inputs:  # no input is kept for the second passage of an hour that the clocks repeat
        kept = whole.series.index[rows.stop : rows.stop + futures[0].n_steps]
        predicted[:, ~scored.dates.isin(kept)] = np.nan
    return predicted


def _beside_naive(
    predicted: Floats,
    label: str,
    series: TimeSeries,
    origin: Origin,
    *,
    asked: Request,
    period: int,
    lags: dict[str, int],
) -> list[pd.DataFrame]:
    """The rows of the long table for one origin, a frame for each method."""
    rows, date, scored = origin
    ahead = np.maximum(scored.positions - rows.stop, 0)
    past = series.values[rows.start : rows.stop]
    probabilities = [*asked.probabilities, *accuracy.DECILES]
    methods = {"model": predicted}
    methods |= {name: accuracy.naive_rows(past, lag, ahead, probabilities) for name, lag in lags.items()}
    known = {
        "origin": date.repeat(asked.h),
        "horizon": np.arange(1, asked.h + 1),
        "date": scored.dates,
        "actual": scored.values,
    }
    columns = column_names(asked.levels)
    scale = accuracy.mase_scale(past, period)
    return [
        pd.DataFrame(
            {"method": method, **known, **dict(zip(columns, values[: len(columns)], strict=True))}
            | {"scale": scale, "label": label if method == "model" else method}
            | {"pinball": accuracy.pinball(scored.values, values[len(columns) :])}
        )
        for method, values in methods.items()
    ]
