"""The containers that users bring, taken apart into named columns and an index."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.limits import check_steps
from boxjenkins.errors import InputError

_DATE_TEXT = re.compile(r"\s*(\d{4}[-/ ]?Q\d|\d{4}[-/]\d\d?\b|\d\d?[-/.]\d\d?[-/.]\d{4})")


@dataclass(frozen=True)
class Columns:
    """Columns (numpy or pandas arrays), their names (None if they have none), and the index of a pandas object."""

    columns: list[Any]
    names: list[str | None]
    index: pd.Index | None = None

    def without(self, column: int) -> Columns:
        keep = [j for j in range(len(self.columns)) if j != column]
        return Columns([self.columns[j] for j in keep], [self.names[j] for j in keep], self.index)


def to_columns(data: Any, what: str) -> Columns:
    """The columns of a Series, DataFrame, array, list, dict, or polars or Arrow object. Nothing is copied yet."""
    library = type(data).__module__.partition(".")[0]
    if library == "pyarrow" and hasattr(data, "to_pandas"):
        table = to_columns(data.to_pandas(), what)
        return replace(table, index=None) if is_default(table.index) else table
    if library == "polars":
        if not hasattr(data, "to_numpy"):
            raise InputError(f"{what} is a polars {type(data).__name__}. Give its data, e.g. with .collect().")
        columns = data.get_columns() if hasattr(data, "get_columns") else [data]
        return Columns([_from_polars(column) for column in columns], [column.name or None for column in columns])
    if isinstance(data, pd.Series):
        return Columns([_array(data)], [None if data.name is None else str(data.name)], data.index)
    if isinstance(data, pd.DataFrame):
        unnamed = list(data.columns) == list(range(data.shape[1]))
        names = [None if unnamed else str(name) for name in data.columns]
        return Columns([_array(column) for _, column in data.items()], names, data.index)
    if isinstance(data, Mapping):
        return _from_mapping(data, what)
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        return replace(to_columns(pd.Series(data), what), index=None)
    return _from_array(data, what)


def is_default(index: pd.Index | None) -> bool:
    """Whether this is the index 0, 1, 2, … that pandas gives to data that have none."""
    return index is not None and index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))


def holds_dates(column: Any) -> bool:
    """Whether a column holds dates beyond doubt: by its type, or as text in a numeric spelling."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if column.dtype.kind not in "OUT":
        return False
    first = next((item for item in column if pd.api.types.is_scalar(item) and not pd.isna(item)), None)
    if isinstance(first, str):
        return bool(_DATE_TEXT.match(first))
    return pd.api.types.infer_dtype([first]) in ("date", "datetime", "datetime64", "period")


def _array(column: pd.Series) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _from_polars(column: Any) -> Any:
    values, zone = column.to_numpy(), getattr(column.dtype, "time_zone", None)
    if values.ndim > 1:
        return pd.Series(list(values)).to_numpy()
    if type(column.dtype).__name__ == "Enum":
        return pd.Categorical(values, categories=list(column.dtype.categories))
    return pd.DatetimeIndex(values).tz_localize("UTC").tz_convert(zone).array if zone else values


def _from_mapping(data: Mapping[Any, Any], what: str) -> Columns:
    """A dict of columns, or of one number a name."""
    tables = [to_columns([item] if np.isscalar(item) else item, f"{what}[{key!r}]") for key, item in data.items()]
    if any(len(table.columns) != 1 for table in tables):
        raise InputError(f"An entry of {what} is not one column. Give each name a list, an array or a Series.")
    indexes = [table.index for table in tables if table.index is not None]
    if any(not index.equals(indexes[0]) for index in indexes):
        raise InputError(f"The Series in {what} have different indexes. Line them up with pd.DataFrame({what}).")
    lengths = {str(key): len(table.columns[0]) for key, table in zip(data, tables, strict=True)}
    if len(set(lengths.values())) > 1:
        raise InputError(f"The columns of {what} differ in length: {lengths}. Give each one value a row.")
    return Columns([table.columns[0] for table in tables], [str(key) for key in data], indexes[0] if indexes else None)


def _from_array(data: Any, what: str) -> Columns:
    if isinstance(data, str | bytes) or not (isinstance(data, Sequence) or getattr(data, "shape", None)):
        remedy = " To read a file, use bj.read_series(path)." if isinstance(data, str) or hasattr(data, "stem") else ""
        raise InputError(f"{what} is {data!r:.60}. Give a Series, a DataFrame, an array or a list.{remedy}")
    try:
        check_steps(len(data), what)
    except OverflowError:  # a range can be longer than len() can say
        check_steps(sys.maxsize, what)
    if isinstance(data, np.ma.MaskedArray) and data.dtype.names is None:
        data = np.where(
            np.ma.getmaskarray(data), np.nan, data.data if data.dtype.kind in "fiubc" else data.data.astype(object)
        )
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"The rows of {what} differ in length. Give one value a column in each row.") from None
    if array.dtype.names:
        return _from_mapping({name: data[name] for name in array.dtype.names}, what)
    if array.dtype.kind in "US" and not isinstance(data, np.ndarray):  # numpy would turn numbers beside text into text
        array = np.array(data, dtype=object)
    if array.ndim not in (1, 2):
        raise InputError(f"{what} has the shape {array.shape}. Give one row a date.")
    columns = [array] if array.ndim == 1 else list(array.T)
    return Columns(columns, [None] * len(columns))
