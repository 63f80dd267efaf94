"""The arguments of a planner's questions to a forecast: probabilities, and the limits to set it against."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import date_text
from boxjenkins.errors import InputError, is_number


def check_probabilities(probabilities: Any) -> list[float]:
    listed = np.array(probabilities, dtype=object, ndmin=1).tolist()
    if not listed or not all(is_number(each) and 0 < each < 1 for each in listed):
        raise InputError(f"probabilities is {probabilities!r:.60}. Give numbers between 0 and 1, such as [0.1, 0.9].")
    return [float(each) for each in listed]


def limits_for(name: str, limit: Any, index: pd.Index) -> Floats:
    """One number for each row of the answer. A Series or a dict gives them by label, and a list in turn."""
    if isinstance(limit, dict):
        limit = pd.Series(limit)
    if isinstance(limit, pd.Series) and (len(limit) != len(index) or not isinstance(limit.index, pd.RangeIndex)):
        limit = _by_label(name, limit, index)
    listed = np.array(limit, dtype=object, ndmin=1).tolist()
    if (np.ndim(limit) and len(listed) != len(index)) or not all(map(is_number, listed)):
        raise InputError(
            f"{name} is {limit!r:.60}. Give a finite number, or one for each of the {len(index):,} rows of the answer."
        )
    return np.broadcast_to(np.array(listed, dtype=float), len(index))


def _by_label(name: str, limits: pd.Series, index: pd.Index) -> list[Any]:
    labels = _as_labels_of(index, limits.index)
    rows = labels.get_indexer(index) if labels.is_unique else np.full(len(index), -1)
    if (rows < 0).any():
        raise InputError(
            f"{name} must have one value for {date_text(index[int(rows.argmin())])}, as for each row of the answer. "
            "Label its values so, or give them in turn as a list."
        )
    return limits.iloc[rows].tolist()


def _as_labels_of(index: pd.Index, labels: pd.Index) -> pd.Index:
    """Text such as "2026-03", or a year as a number, is read as the index's own kind of label if it can be."""
    try:
        if isinstance(index, pd.PeriodIndex):
            return pd.PeriodIndex(labels.astype(str), freq=index.freq)
        if isinstance(index, pd.DatetimeIndex) and labels.inferred_type in ("string", "date"):
            return pd.DatetimeIndex(pd.to_datetime(labels, format="ISO8601"), tz=index.tz)
    except (ValueError, TypeError):
        pass
    return labels
