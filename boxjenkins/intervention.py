"""What did it change? The entry point for the impact of an event, and its result."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from boxjenkins.analysis import impact_notes
from boxjenkins.analysis.impact import Comparison, measure
from boxjenkins.analysis.impact_dates import event_dates
from boxjenkins.auto import auto_fit
from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.base.numerics import numerical
from boxjenkins.errors import InputError, is_number
from boxjenkins.model import Model
from boxjenkins.series.timeseries import prepare

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from boxjenkins.base.display import Report


@dataclass(frozen=True, eq=False, repr=False)
class Impact(Displayable):
    """What happened in a window, against what was expected without the event. Totals leave out the window's gaps.

    Attributes:
        actual: The total over the window.
        expected: The total that was expected without the event.
        effect: The first less the second.
        lower: The effect's lower limit.
        upper: Its upper limit.
        percent: The effect in percent of what was expected. NaN if that is near zero or below.
        p_value: The chance of so large a departure, either way, had there been no event.
        significant: Whether the limits exclude zero, which is also whether `p_value` is below 1 − level/100.
        detectable: The rise in the total that would be found four times in five.
        level: The limits' coverage, in percent.
        start: The window's first date.
        end: Its last.
        model: Fitted to the data before the event.
        after: With an `end`, the same for the dates that follow it, as many as the window has if the data reach so
            far. Otherwise None.
        notes: Sentences on what the figures rest on, and on whether the effect lasted.
    """

    actual: float
    expected: float
    effect: float
    lower: float
    upper: float
    percent: float
    p_value: float
    significant: bool
    detectable: float
    level: float
    start: Any
    end: Any
    model: Model
    after: Impact | None
    notes: tuple[str, ...]
    _comparison: Comparison

    @property
    @numerical
    def placebos(self) -> pd.DataFrame:
        """A row for each earlier window that the limits were calibrated on; none if the history is too short.

        The columns are `start`, `end`, `actual`, `expected`, `effect`, and the `score`: the effect in the model's
        own standard errors.
        """
        windows = [each.window for each in self._comparison.placebos]
        rows = [
            (*each.dates[[0, -1]], each.total.actual, each.total.expected, each.total.effect, each.total.score)
            for each in windows
        ]
        return pd.DataFrame(rows, columns=["start", "end", "actual", "expected", "effect", "score"])

    @numerical
    def to_frame(self) -> pd.DataFrame:
        """A row for each date of the window.

        The columns are `actual`, `expected`, and the `effect` with its `lower` and `upper` limit; then its running
        sum, as `cumulative`, `cumulative_lower` and `cumulative_upper`.
        """
        found = self._comparison
        by_date, running = found.by_date, found.running
        columns = {"actual": by_date.actual, "expected": by_date.expected, "effect": by_date.effect}
        columns["lower"], columns["upper"] = by_date.limits(found.critical)
        columns["cumulative"] = running.effect
        columns["cumulative_lower"], columns["cumulative_upper"] = running.limits(found.critical)
        return pd.DataFrame(columns, index=found.window.dates, copy=True)

    @numerical
    def plot(self) -> Figure:
        """Actual against expected, the effect by date, and its running sum beside those of the placebos."""
        return display.plots().impact(self)

    @numerical
    def report(self, path: str | PathLike[str] | None = None) -> Report:
        """The finding and its evidence as one page, which is also written to `path` if given."""
        return display.report(self, path)


@numerical
def impact(y: Any, start: Any, end: Any = None, *, level: float = 95, **options: Any) -> Impact:
    """Measure what an event changed: fit the data before it, and set what followed against the forecast.

    The limits are calibrated on placebos: earlier windows of the same length, of which the same question is asked.
    Whatever else began at the same time counts in the effect.

    Args:
        y: The whole series, before the event and after it, in any form that `auto_fit` takes.
        start: The first date that the event could touch. For data without dates, its position, counted from 0.
        end: The last date of the window; by default that of the data. Later data tell whether the effect lasted.
        level: The limits' coverage, in percent.
        **options: Those of `auto_fit`. `exog` holds control series, which the event must have left untouched, over
            the same dates as y.

    >>> law = bj.impact(bj.datasets.load("seatbelts")["drivers"], "1983-02")
    >>> round(law.percent, 1), law.significant
    (-16.4, True)
    """
    _check(level, options)
    series, _ = prepare(y)
    dates = event_dates(series, start, end)
    model = auto_fit(dates.before, **options)
    found = measure(model._record, dates, options.get("exog"), float(level))
    after = _result(found.after, model, None, impact_notes.window_notes(found.after)) if found.after else None
    return _result(found.during, model, after, [*impact_notes.all_notes(found, model._record), *dates.notes])


def _check(level: Any, options: dict[str, Any]) -> None:
    if not is_number(level) or not 1 <= level < 100:
        raise InputError(f"level is {level!r:.60}. Give a percentage from 1 to under 100, such as 95.")
    _, *known = inspect.signature(auto_fit).parameters
    if unknown := sorted(options.keys() - known):
        raise InputError(f"impact has no option {unknown[0]}. Give level, or those of auto_fit: {', '.join(known)}.")


def _result(found: Comparison, model: Model, after: Impact | None, notes: Iterable[str]) -> Impact:
    total = found.total
    lower, upper = found.limits
    return Impact(
        actual=float(total.actual),
        expected=float(total.expected),
        effect=float(total.effect),
        lower=lower,
        upper=upper,
        percent=found.percent(total.effect),
        p_value=found.p_value,
        significant=found.significant,
        detectable=found.detectable,
        level=found.level,
        start=found.window.dates[0],
        end=found.window.dates[-1],
        model=model,
        after=after,
        notes=tuple(notes),
        _comparison=found,
    )
