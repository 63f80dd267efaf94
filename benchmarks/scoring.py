"""A series with its test values, and the scores of a forecast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

COLUMNS = ("forecast", "lower_80", "upper_80", "lower_95", "upper_95")
MSIS_ALPHA = 0.05  # MSIS scores the 95% interval, as in the M4 competition
DECILES = np.arange(1, 10) / 10


@dataclass(frozen=True, eq=False)
class Series:
    """What a method may see (`history`, `period`), and what it is scored on (`future`)."""

    id: str
    frequency: str
    period: int
    history: np.ndarray
    future: np.ndarray
    dates: Mapping[str, Any] = field(default_factory=dict)  # for the task: start, freq and country, or another period

    @property
    def horizon(self) -> int:
        return len(self.future)


def score(series: Series, forecast: Mapping[str, Any]) -> dict[str, float]:
    """MASE, sMAPE, coverage and MSIS of anything with the COLUMNS of `Forecast.to_frame()`.

    MASE and MSIS are scaled by the mean absolute error of the seasonal naive forecast within the history. So is the
    quantile loss, which is NaN unless the forecast has its `deciles`.
    """
    point, lower_80, upper_80, lower_95, upper_95 = (np.asarray(forecast[column], float) for column in COLUMNS)
    actual, m = series.future, series.period
    scale, seen = np.nanmean(np.abs(series.history[m:] - series.history[:-m])), np.isfinite(actual)
    actual, point, lower_80, upper_80, lower_95, upper_95 = (
        each[seen] for each in (actual, point, lower_80, upper_80, lower_95, upper_95)
    )
    deciles = np.asarray(forecast["deciles"])[:, seen] if "deciles" in forecast else np.nan
    errors = np.abs(actual - point)
    missed_by = (lower_95 - actual).clip(0) + (actual - upper_95).clip(0)
    return {
        "MASE": errors.mean() / scale,
        "sMAPE": np.mean(200 * errors / np.maximum(np.abs(actual) + np.abs(point), 1e-300)),
        "covers_80": np.mean((lower_80 <= actual) & (actual <= upper_80)),
        "covers_95": np.mean(missed_by == 0),
        "covers_95_first": float(missed_by[0] == 0),
        "covers_95_last": float(missed_by[-1] == 0),
        "MSIS": np.mean(upper_95 - lower_95 + 2 / MSIS_ALPHA * missed_by) / scale,
        "quantile_loss": np.mean(pinball(actual, deciles)) / scale,
    }


def pinball(actual: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """For each value, twice its mean pinball loss. `quantiles` has a row for each of the DECILES."""
    excess = actual - quantiles
    return 2 * np.mean(excess * (DECILES[:, None] - (excess < 0)), axis=0)


def markdown(title: str, header: list[str], rows: list[list[object]]) -> str:
    lines = [[name.replace("_", " ") for name in header], ["---"] * len(header), *rows]
    return f"## {title}\n\n" + "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
