"""One of the user's columns, as a regressor."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.caching import cached_property
from boxjenkins.base.limits import MAX_REGRESSORS
from boxjenkins.base.numerics import Floats
from boxjenkins.base.wording import plural
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError
from boxjenkins.regressors.regressor import Regressor
from boxjenkins.regressors.transfer import Lags, Response, forms_by_name, response_of
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.values import with_nulls

BLANK = ""  # the category of the dates without an event
FEWEST_ROWS = 4  # beyond one for each of an input's columns


@dataclass(frozen=True, eq=False)
class Input(Regressor):
    """A column of `exog`. Its values are kept by step, so one Input serves any window of the series.

    Attributes:
        levels: The categories, or None for numbers.
        values: Numbers, or positions in `levels`; NaN at gaps.
        first_step: The calendar's step of the first value, which may lie before the series'.
        response: Its lags.
        is_late: Whether it is published later than the series, so that gaps at its end are values still to come.
    """

    _group = "inputs"

    name: str
    levels: tuple[str, ...] | None = None
    values: Floats = field(default_factory=lambda: np.empty(0), repr=False)
    first_step: int = 0
    response: Response = field(default_factory=Response)
    is_late: bool = False

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @property
    def _name(self) -> str:
        return self.name

    @property
    def base_columns(self) -> tuple[str, ...]:
        """Its name, or one for each category but the first."""
        return tuple(f"{self.name}_{level}" for level in (self.levels or ())[1:]) or (self.name,)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of its columns in the regression."""
        response = self.response
        return tuple(
            name for base in self.base_columns for name in response.lag_names(base) + response.delta_names(base)
        )

    @property
    def is_lagged(self) -> bool:
        return any(self.response.lags) or bool(self.response.delta)

    @property
    def reads_blanks(self) -> bool:
        """Whether a blank is one of its categories, and so no gap."""
        return BLANK in (self.levels or ())

    @property
    def is_switch(self) -> bool:
        """Whether it holds only zeros and ones."""
        return bool(np.isin(self.unbroken, (0, 1)).all())

    @property
    def usual(self) -> float:
        """The level from which its part is measured: the median, but 0 for a switch or for categories."""
        return 0.0 if self.levels or self.is_switch else float(np.nanmedian(self.values))

    @cached_property
    def unbroken(self) -> Floats:
        """The values, with the one before in each gap. Only a lag can bring that into the likelihood."""
        if not np.isnan(self.values).any():
            return self.values
        return pd.Series(self.values).ffill().bfill().fillna(0.0).to_numpy()

    @cached_property
    def late(self) -> range:
        """The steps at its end whose values are still to come."""
        count = int(np.isfinite(self.values)[::-1].argmax()) if self.is_late else 0
        stop = self.first_step + len(self.values)
        return range(stop - count, stop)

    @property
    def unserved(self) -> range:
        """The late steps on which, even after its delay, it would act by a value that is still to come."""
        return self.late[min(self.response.lags, default=len(self.late)) :]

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

    def with_values_at(self, steps: Ints, values: Floats) -> Input:
        changed = self.values.copy()
        changed[steps - self.first_step] = values
        return replace(self, values=changed)

    def with_levels(self, levels: tuple[str, ...] | None) -> Input:
        """With other categories. One that they lack counts as their first."""
        if levels is None or self.levels is None:
            return self
        codes = np.array([*(levels.index(level) if level in levels else 0.0 for level in self.levels), np.nan])
        return replace(self, levels=levels, values=codes[np.nan_to_num(self.values, nan=-1).astype(int)])

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        values, rows = self.unbroken, steps - self.first_step
        if self.is_lagged:  # a lag counts the dates on which the series is open, as a horizon does
            counted = np.isfinite(self.values) | ~series.calendar.is_closed(np.arange(len(values)) + self.first_step)
            values, rows = values[counted], (np.cumsum(counted) - 1)[rows]
        bases = [values] if self.levels is None else [values == 1.0 + k for k in range(len(self.base_columns))]
        columns = (column[rows] for base in bases for column in self.response.columns(base.astype(float)))
        return dict(zip(self.columns, columns, strict=True))

    def _column_names(self, series: TimeSeries) -> list[str]:
        return list(self.columns)

    def _excluded(self, series: TimeSeries) -> range:
        """The first rows, for which the longest lag finds no value."""
        first = self.first_step + int(np.isfinite(self.values).argmax())
        return range(first + self.response.lags[-1] - series.first_step) if self.response.lags else range(0)

    def _hidden(self, series: TimeSeries) -> list[range]:
        last = range(self.unserved.start - series.first_step, self.unserved.stop - series.first_step)
        return [self._excluded(series), last]

    def _known_from(self, series: TimeSeries) -> Input:
        if self.levels is None:
            return self
        seen = self.at(series.steps)[np.isfinite(series.values)]
        return self.with_levels(tuple(level for code, level in enumerate(self.levels) if code in seen))

    def _missing(self, steps: Ints) -> np.ndarray:
        is_served = (steps >= self.late.start) & (steps < self.unserved.start)
        return np.isnan(self.at(steps)) & ~is_served

    def _saved(self, series: TimeSeries) -> dict[str, Any]:
        values, earlier = (
            with_nulls(self.at(series.steps)),
            with_nulls(self.values[: series.first_step - self.first_step]),
        )
        return {"name": self.name, "levels": self.levels, "values": values, "earlier": earlier, "late": self.is_late}


def with_lags(inputs: Sequence[Input], lags: Lags, series: TimeSeries) -> tuple[Input, ...]:
    """The inputs in the forms that were asked for. One that is still "auto" stays as it is."""
    forms, lagged = forms_by_name(lags, [each.name for each in inputs]), []
    for each in inputs:
        if not isinstance(form := forms.get(each.name, "auto"), str):
            each = replace(
                each, response=response_of(form, each.unbroken if each.levels is None else each.unbroken.clip(max=1))
            )
        if each.response.delta and len(each.base_columns) > 1:
            raise InputError(
                f"{each.name!r} holds several categories, which cannot share a denominator. Give it plain lags, or "
                "give each category as a column of zeros and ones."
            )
        lost = each._excluded(series).stop
        if lost > 0 and (left := int(np.isfinite(series.values[lost:]).sum())) < len(each.columns) + FEWEST_ROWS:
            raise InputError(
                f"With a lag of {each.response.lags[-1]}, {each.name!r} leaves {plural(left, 'value')} of the series "
                "to fit to. Give a shorter lag, or values of exog from before the series' start."
            )
        lagged.append(each)
    names = [name for each in lagged for name in each.columns]
    check_count(len(names))
    check_names(names)
    return tuple(lagged)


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
