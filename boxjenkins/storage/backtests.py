"""The fields of a backtest as plain data, for a checkpoint. Its series is the model's, and is not repeated."""

from __future__ import annotations

from typing import Any

import pandas as pd

from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.storage.schema import PLAIN, Named, Nullable, checked, figure

_DATES = ("origin", "date")  # kept as row numbers of the series' open dates
_BACKTEST = {
    "label": str,
    "h": int,
    "levels": [float],
    "refit": PLAIN,
    "window": Nullable(int),
    "period": int,
    "notes": [str],
    "_table": Named([PLAIN]),
    "_known_inputs": [str],
    "_of_counts": bool,
}


def describe_backtest(fields: dict[str, Any]) -> dict[str, Any]:
    dates, table = fields["_series"].open_dates().dates, fields["_table"]
    table = table.assign(**{name: dates.get_indexer(table[name]) for name in _DATES})
    columns = {name: [figure(value) for value in table[name].tolist()] for name in table}
    return {name: fields[name] for name in _BACKTEST} | {"_table": columns}


def restore_backtest(content: Any, series: TimeSeries) -> dict[str, Any]:
    saved, dates = checked(content, _BACKTEST, "backtest"), series.open_dates().dates
    table = pd.DataFrame(saved["_table"] | {name: dates[saved["_table"][name]] for name in _DATES})
    return saved | {
        "levels": tuple(saved["levels"]),
        "notes": tuple(saved["notes"]),
        "_known_inputs": tuple(saved["_known_inputs"]),
        "_series": series,
        "_table": table,
    }
