"""Seasonal adjustment from a fitted model: the parts on the data's scale, their limits, and the changes."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.analysis import seasonal_notes
from boxjenkins.analysis.seasonal_parts import Parts, separate
from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.base.hypothesis_test import HypothesisTest
from boxjenkins.base.least_squares import rounding_error
from boxjenkins.base.numerics import numerical
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.errors import InputError, is_number
from boxjenkins.regressors.closed import Closed
from boxjenkins.series.bounds import Bounds, pair_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from boxjenkins.base.display import Report


@dataclass(frozen=True, eq=False, repr=False)
class SeasonalAdjustment(Displayable):
    """A series without its season and its calendar effects, from `seasonally_adjust`.

    `trend`, `seasonal`, `calendar` and `irregular` add up to the data. After a log they multiply to it, and all but the
    trend are factors around 1.

    Attributes:
        observed: The data.
        adjusted: The data without `seasonal` and `calendar`: the trend with the irregular. NaN at a gap.
        trend: The smooth level, with any steps and ramps.
        seasonal: What repeats: the model's own season, its long cycles, and any cycle in the effect of an input.
        calendar: The effects of weekdays, leap years, Easter, holidays, and closures that recur.
        irregular: The rest, with any pulses and passing changes. NaN at a gap.
        multiplicative: Whether the parts multiply.
        method: How the series was split, and by which model.
        tests: Whether the adjusted series, without its shocks, still has a season or a weekday effect.
        notes: What a reader should know, such as that another model had to be split, and why.
        model: The fitted `Model`.
    """

    observed: pd.Series
    adjusted: pd.Series
    trend: pd.Series
    seasonal: pd.Series
    calendar: pd.Series
    irregular: pd.Series
    multiplicative: bool
    method: str
    tests: tuple[HypothesisTest, ...]
    notes: tuple[str, ...]
    model: Any
    _record: ModelRecord
    _parts: Parts
    _errors: pd.DataFrame  # those of the parts, on the dates
    _is_open: np.ndarray

    @numerical
    def to_frame(self, level: float = 95) -> pd.DataFrame:
        """The data, the adjusted series and the parts, with `_lower` and `_upper` limits for `adjusted` and `trend`.

        The limits allow for the error in the split and in the regression's coefficients, at `level` percent. They are
        widest at the ends, where later data will still revise the figures.
        """
        columns = {"observed": self.observed}
        for name, values in (("adjusted", self.adjusted), ("trend", self.trend)):
            reach = _z(level) * self._errors[name]
            columns[name] = values
            columns[f"{name}_lower"] = self._moved(values, -reach)
            columns[f"{name}_upper"] = self._moved(values, reach)
        return pd.DataFrame(
            columns | {"seasonal": self.seasonal, "calendar": self.calendar, "irregular": self.irregular}
        )

    @numerical
    def changes(self, level: float = 95) -> pd.DataFrame:
        """How far the adjusted series moved from the date before, and whether that is more than noise.

        `change` has the limits `lower` and `upper`, since the season is only estimated; `percent` is the same change as
        a share of the value before. `noise` is the size that changes stay within, at this `level`, when the trend
        stands still. `beyond_noise` says whether the change is larger.

        >>> adjustment = bj.seasonally_adjust(bj.datasets.load("seatbelts")["drivers"])
        >>> adjustment.changes().loc["1983-02-01", "beyond_noise"].item()
        True
        """
        reach = _z(level) * self._errors[self._is_open]
        now = self.adjusted[self._is_open]
        before = now.shift()
        change = now - before
        usual = np.maximum(reach["noise"], reach["change"])
        noise = (self._moved(before, usual.where(change >= 0, -usual)) - before).abs()
        columns = {
            "change": change,
            "lower": self._moved(now, -reach["change"]) - before,
            "upper": self._moved(now, reach["change"]) - before,
            "percent": 100 * change / before.where(before > 0),
            "noise": noise,
            "beyond_noise": change.abs() > noise + rounding_error(now.to_numpy()),
        }
        return pd.DataFrame(columns).iloc[1:]

    def plot(self) -> Figure:
        """The data with the adjusted series and the trend, and below them the other parts."""
        return display.plots().adjustment_parts(self)

    def plot_factors(self, ax: Axes | None = None) -> Axes:
        """The season by month, quarter, weekday or hour, and how each has changed. A long cycle is drawn once."""
        return display.plots().seasonal_factors(self, ax=ax)

    def report(self, path: str | PathLike[str] | None = None) -> Report:
        """The latest change, the parts and the tests as one page, which is also written to `path` if given."""
        return display.report(self, path)

    def _moved(self, values: pd.Series, by: pd.Series) -> pd.Series:
        """So much higher on the model's scale."""
        transform = self._record.fit.problem.transform
        moved = transform.inverse(transform.forward(values.to_numpy()) + by.to_numpy())
        return values.where(by == 0, _bounds(self._record).apply(moved))


@numerical
def adjust(record: ModelRecord, model: Any) -> SeasonalAdjustment:
    """`model` is the record as users hold it."""
    series, transform = record.series, record.fit.problem.transform
    dates, positions, _ = series.open_dates()
    observed = series.to_pandas().loc[dates]
    data = observed.to_numpy()
    closed, dormant = (each[positions] for each in _idle(record))
    earlier = np.arange(len(series))
    earlier[positions[~closed][1:]] = np.minimum(positions[~closed][:-1], positions[~closed][1:])
    parts = separate(record.fit, earlier)
    trend, season, days = (each[positions] for each in (parts.trend, parts.seasonal, parts.calendar))

    # Where taking the whole effect out would pass a bound, only a share of it goes.
    bounds = _bounds(record)
    values = transform.forward(data)
    values = np.where(np.isfinite(values), values, trend + season + days)
    low, high = (np.nan_to_num(transform.forward(np.array(end)), nan=end) for end in (bounds.low, bounds.high))
    inside = np.clip(values - season - days, low, high)
    is_held = (inside != values - season - days) & np.isfinite(data) & ~closed & ~dormant
    share = np.where(is_held, (values - inside) / (season + days), ~closed & ~dormant)
    season, days = share * season, share * days

    # A closure that recurs is the calendar's doing. A closed stretch is a level of zero.
    multiplicative = transform.lam == 0
    without = np.divide if multiplicative else np.subtract
    calendar = without(transform.inverse(values), transform.inverse(values - days))
    seasonal = without(transform.inverse(values - days), transform.inverse(values - days - season))
    trend = np.where(dormant, 0.0, bounds.apply(transform.inverse(trend)))
    adjusted = np.where(closed, trend, bounds.apply(without(without(data, seasonal), calendar)))
    calendar = np.where(closed, without(data, trend), calendar)
    irregular = np.where(dormant, float(multiplicative), without(adjusted, trend))

    errors = pd.DataFrame({name: np.where(dormant, 0.0, each[positions]) for name, each in parts.errors.items()}, dates)
    if record.rules.variance:
        variances = record.rules.variance.scales(record.fit, 0) ** 2
        errors["noise"] *= np.sqrt((variances + variances[earlier]) / 2)[positions]
    errors["adjusted"] = errors["adjusted"].mask(closed, errors["trend"])
    columns = {"adjusted": adjusted, "trend": trend, "seasonal": seasonal, "calendar": calendar, "irregular": irregular}
    return SeasonalAdjustment(
        observed=observed,
        **{name: pd.Series(each, dates, name=series.name) for name, each in columns.items()},
        multiplicative=multiplicative,
        method=seasonal_notes.method(record.fit, parts),
        tests=tuple(parts.tests),
        notes=seasonal_notes.notes(record, parts, held=positions[is_held], closed=positions[closed]),
        model=model,
        _record=record,
        _parts=parts,
        _errors=errors,
        _is_open=~closed,
    )


def _idle(record: ModelRecord) -> tuple[np.ndarray, np.ndarray]:
    """The zeros on closed dates that recur, and those in a closed stretch, as before a launch or in a lockdown."""
    series = record.series
    is_idle = record.fit.problem.closed & (series.data == 0)
    in_stretch = np.zeros(len(series), dtype=bool)
    for term in record.design.terms:
        if isinstance(term, Closed) and not term.on:
            in_stretch |= term._closed(series, series.steps)
    return is_idle & ~in_stretch, is_idle & in_stretch


def _bounds(record: ModelRecord) -> Bounds:
    """The model's, and a floor of zero for a series that is never negative. Excluded values may lie beyond them."""
    least, most = np.nanmin(record.series.data), np.nanmax(record.series.data)
    low, high = pair_for(record.bounds, record.series) or (None, None)
    if low is None:
        low = 0.0 if least >= 0 else -np.inf
    return Bounds(min(low, least), np.inf if high is None else max(high, most))


def _z(level: Any) -> float:
    if not is_number(level) or not 1 <= level < 100:
        raise InputError(f"level is {level!r:.60}. Give a percentage from 1 to under 100, such as 95.")
    return float(special.ndtri(0.5 + level / 200))
