"""The example series. data/README.md gives their sources."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from boxjenkins.errors import one_of

__all__ = ["load", "names"]


def _folder() -> Path:
    """A wheel carries the files inside the package; a checkout keeps them beside it."""
    package = Path(__file__).parent
    return package / "_data" if (package / "_data").is_dir() else package.parent / "data"


def names() -> list[str]:
    """The names that `load` takes.

    >>> bj.datasets.names()[:2]
    ['airline', 'lake_huron_annual']
    """
    return sorted(path.stem for path in _folder().glob("*.csv"))


def load(name: str) -> pd.Series | pd.DataFrame:
    """An example: a Series, or a DataFrame where regressors come with it. Yearly series are indexed by the year.

    >>> bj.datasets.load("airline").index[-1]
    Timestamp('1960-12-01 00:00:00')
    """
    frame = pd.read_csv(_folder() / f"{one_of('The name of the data set', name, names())}.csv", index_col=0)
    if not pd.api.types.is_integer_dtype(frame.index):
        frame.index = pd.DatetimeIndex(frame.index, freq="infer")
    frame = frame.astype(float)
    return frame["value"].rename(name) if list(frame.columns) == ["value"] else frame
