"""One of the user's columns, as a regressor."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.limits import MAX_REGRESSORS
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError
from boxjenkins.regressors.regressor import Regressor
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.values import with_nulls


@dataclass(frozen=True, eq=False)
class Input(Regressor):
    """A column of `exog`. Its values are kept by step, so one Input serves any window of the series.

    Attributes:
        levels: The categories, or None for numbers.
        values: Numbers, or positions in `levels`; NaN at gaps.
        first_step: The calendar's step of the first value.
    """

    _group = "inputs"

    name: str
    levels: tuple[str, ...] | None = None
    values: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    first_step: int = 0

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @property
    def _name(self) -> str:
        return self.name

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of its columns in the regression."""
        return tuple(f"{self.name}_{level}" for level in (self.levels or ())[1:]) or (self.name,)

    def at(self, steps: Ints) -> Floats:
        return self.values[steps - self.first_step]

    def as_given(self, steps: Ints) -> Any:
        """The column much as the user gave it."""
        if self.levels is None:
            return self.at(steps)
        return pd.Categorical.from_codes(np.nan_to_num(self.at(steps), nan=-1).astype(int), list(self.levels))

    def continued(self, step: int, values: Floats) -> Input:
        """With these values from this step on."""
        return replace(self, values=np.r_[self.values[: step - self.first_step], values])

    def with_levels(self, levels: tuple[str, ...] | None) -> Input:
        """With other categories. One that they lack counts as their first."""
        if levels is None or self.levels is None:
            return self
        codes = np.array([*(levels.index(level) if level in levels else 0.0 for level in self.levels), np.nan])
        return replace(self, levels=levels, values=codes[np.nan_to_num(self.values, nan=-1).astype(int)])

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        """A gap takes the value before it, which no likelihood ever uses."""
        values = self.at(steps)
        if np.isnan(values).any():
            values = pd.Series(self.values).ffill().bfill().fillna(0.0).to_numpy()[steps - self.first_step]
        if self.levels is None:
            return {self.name: values}
        return {name: (values == level).astype(float) for level, name in enumerate(self.columns, start=1)}

    def _known_from(self, series: TimeSeries) -> Input:
        if self.levels is None:
            return self
        seen = self.at(series.steps)[np.isfinite(series.values)]
        return self.with_levels(tuple(level for code, level in enumerate(self.levels) if code in seen))

    def _missing(self, steps: Ints) -> np.ndarray:
        return np.isnan(self.at(steps))

    def _saved(self, series: TimeSeries) -> dict[str, Any]:
        return {"name": self.name, "levels": self.levels, "values": with_nulls(self.at(series.steps))}


_COEFFICIENT = re.compile(r"s?(ar|ma)[1-9]\d*|mean|drift|sigma2")


def check_names(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1 or _COEFFICIENT.fullmatch(name):
            other = "another regressor or term" if count > 1 else "one of the model's own coefficients"
            raise InputError(f"The regressor {name!r} has the same name as {other}. Rename that column of exog.")


def check_count(count: int, widest: Input | None = None) -> None:
    if count > MAX_REGRESSORS:
        cause = f" {widest.name!r} alone has {len(widest.levels):,} categories." if widest and widest.levels else ""
        raise InputError(
            f"The regressors make {count:,} columns, past the limit of {MAX_REGRESSORS}.{cause} "
            "Give fewer columns, categories or harmonics, with one row a date."
        )
