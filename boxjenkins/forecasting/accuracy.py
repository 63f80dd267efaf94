"""The naive forecasts that a model has to beat, and the scores (Hyndman & Athanasopoulos, chapter 5)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.base.least_squares import rms
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints, date_text
from boxjenkins.dates.matching import locate
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.periods import seasonal_period
from boxjenkins.series import containers
from boxjenkins.series.given import read_given
from boxjenkins.series.timeseries import TimeSeries

ROUNDING = 1e-12  # relative: an exact forecast's interval has no width, and still holds its value
DECILES = [tenths / 10 for tenths in range(1, 10)]


def actual_values(series: TimeSeries, h: int, actual: Any) -> Floats:
    """The user's values on the next h open dates, NaN where there is none. Those without dates take them in turn."""
    series = series.elapsed
    calendar, span = series.calendar, series.future_span(h)
    values, dates, *_ = read_given([actual] if np.isscalar(actual) else actual, "actual", calendar)
    if dates is None or (calendar.form != "count" and containers.is_default(dates)):
        if len(values) > h:
            raise InputError(
                f"actual has {len(values):,} values and no dates, and the forecast has {h:,} ({span}). "
                "Give the values with their dates, or only those that the forecast covers."
            )
        found = pd.Series(values).reindex(range(h))
    else:
        steps, is_step = locate(dates, calendar)
        wanted = series.future_positions(h) + series.first_step
        inside = (wanted[0] <= steps) & (steps <= wanted[-1])
        if len(odd := dates[inside & (~is_step | pd.Index(np.where(is_step, steps, wanted[0] - 1)).duplicated())]):
            raise InputError(
                f"actual holds {date_text(odd[0])}, which is repeated or is not one step of the series. Give one value "
                f"a step ({calendar.description}), on dates such as {date_text(series.future(1)[0])}."
            )
        found = pd.Series(values[inside], steps[inside]).reindex(wanted)
    if found.isna().all():
        raise InputError(f"actual has no value from {span}. Give values on the forecast's dates.")
    return found.to_numpy()


def naive_period(fit: Fit, n: int) -> int:
    """The lag of the seasonal naive forecast from n values: the model's season, or else the dates', or else 1."""
    period = fit.spec.m if fit.spec.m > 1 else seasonal_period(fit.problem.series)
    return period if period < n else 1


def changes(values: Floats, lag: int) -> Floats:
    """The errors that repeating the value of `lag` steps before would have made."""
    errors = values[lag:] - values[:-lag]
    return errors[np.isfinite(errors)]


def naive_rows(values: Floats, lag: int, steps: Ints, probabilities: Sequence[float]) -> Floats:
    """At these steps ahead, from 0: the latest value of the same season, then its limits under a random walk."""
    seen, ahead = np.flatnonzero(np.isfinite(values)), len(values) + steps
    latest = np.full(lag, -1)
    np.maximum.at(latest, seen % lag, seen)
    source = np.where(latest < 0, seen[-1], latest)[ahead % lag]  # a season never seen takes the last value
    errors = changes(values, lag)
    spread = (rms(errors) if len(errors) else np.nan) * np.sqrt(np.ceil((ahead - source) / lag))
    return values[source] + np.r_[0.0, special.ndtri(probabilities)][:, None] * spread


def mase_scale(values: Floats, lag: int) -> float:
    """The mean absolute error of the seasonal naive forecast on these data. NaN if it makes none."""
    errors = np.abs(changes(values, lag))
    return float(errors.mean()) if errors.any() else np.nan


def pinball(actual: Floats, deciles: Floats) -> Floats:
    """For each value, twice its mean pinball loss. That of a forecast with no spread is its absolute error."""
    excess = actual - deciles
    return 2 * np.mean(excess * (np.array(DECILES)[:, None] - (excess < 0)), axis=0)


def all_scores(table: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The scores of each group in a long table of forecasts. Gaps are not scored, and MAPE is NaN after a zero."""
    actual, excess = table["actual"], table["forecast"] - table["actual"]
    error, size = excess.abs(), actual.abs() + table["forecast"].abs()
    unit = error.max() if error.max() > 0 else 1.0  # keeps the squares within range
    parts = {
        "mae": error,
        "rmse": (error / unit) ** 2,
        "mape": (100 * error / actual.abs()).mask(actual == 0, np.inf),
        "smape": 200 * error / size.where(size != 0, 1.0),
        "mase": error / table["scale"],
        "bias": excess,
    }
    for level in (name.removeprefix("lower_") for name in table.columns if name.startswith("lower_")):
        lower, upper, slack = table[f"lower_{level}"], table[f"upper_{level}"], ROUNDING * actual.abs()
        inside = (lower - slack <= actual) & (actual <= upper + slack)
        parts[f"coverage_{level}"] = inside.astype(float).where(actual.notna() & lower.notna())
    if "pinball" in table:
        parts["quantile_loss"] = table["pinball"] / table["scale"]
    groups = pd.DataFrame(parts).groupby([table[key] for key in by], sort=False)
    means = groups.mean()
    means["rmse"] = unit * np.sqrt(means["rmse"])
    means["mape"] = means["mape"].replace(np.inf, np.nan)
    means.insert(len(means.columns) - ("pinball" in table), "count", groups["rmse"].count())
    return means


def scores(table: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Those that a backtest shows."""
    every = all_scores(table, by)
    return every[["mase", "smape", "rmse", *every.filter(like="coverage_"), "count", *every.filter(["quantile_loss"])]]
