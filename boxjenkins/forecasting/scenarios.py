"""Forecasts under several sets of future inputs, and the differences between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, collected_warnings, warn
from boxjenkins.forecasting.forecast import Forecast
from boxjenkins.forecasting.periods import periods_ahead
from boxjenkins.forecasting.request import probabilities_of
from boxjenkins.predictive.distribution import FEWEST_PATHS, TOTAL_DRAWS, Distribution
from boxjenkins.predictive.future import Future
from boxjenkins.regressors.design import Design

if TYPE_CHECKING:
    from matplotlib.axes import Axes

USUAL_LEVEL = 95.0
MOST_PATHS = 40_000  # they put a 95% limit within about 0.7% of the interval's half-width


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Displayable, Mapping[Any, Forecast]):
    """A read-only dict from each scenario's name to its `Forecast`. The first is what the others are set against.

    Attributes:
        notes: Those of the forecasts. One that does not hold for every scenario begins with the scenario's name.
    """

    _forecasts: dict[Any, Forecast]
    notes: tuple[str, ...]

    def __getitem__(self, name: Any) -> Forecast:
        return self._forecasts[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._forecasts)

    def __len__(self) -> int:
        return len(self._forecasts)

    @property
    def _first(self) -> Forecast:
        return next(iter(self.values()))

    @property
    def _level(self) -> float:
        return max(self._first.levels, default=USUAL_LEVEL)

    def to_frame(self) -> pd.DataFrame:
        """Every scenario's forecast, indexed by the scenario and the date."""
        return self._stacked([each.to_frame() for each in self.values()])

    @numerical
    def total(self, by: str | None = None) -> pd.DataFrame:
        """A row for each scenario, or with `by` for each scenario and period, with the columns of `Forecast.total`.

        `difference` is the total less the first scenario's. `difference_lower` and `difference_upper` are its limits
        at the widest level, 95% by default. They come from futures that share their random shocks, so they hold the
        doubt about the inputs' effects, and not the noise that would come in either case.
        """
        first, *others = self.values()
        tables = [first.total(by)]
        with collected_warnings():  # of gaps in the data, which the first has raised
            tables += [each.total(by) for each in others]
        groups = [np.arange(len(first))] if by is None else periods_ahead(first._series, len(first), by).dates
        for table, (lower, upper) in zip(tables, self._difference_limits(groups), strict=True):
            table["difference"] = table["forecast"] - tables[0]["forecast"]
            # A difference of two medians need not lie among the paths' differences where those hardly vary.
            table["difference_lower"] = np.minimum(lower, table["difference"])
            table["difference_upper"] = np.maximum(upper, table["difference"])
        stacked = self._stacked(tables)
        return stacked.droplevel(1) if by is None else stacked

    def plot(self, ax: Axes | None = None) -> Axes:
        """The latest data, continued by each scenario's forecast. The band is the first one's widest interval."""
        return display.plots().scenarios(self, ax=ax)

    def _stacked(self, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
        names = pd.Index(list(self), name="scenario", tupleize_cols=False)
        return pd.concat(tables).set_axis(pd.MultiIndex.from_product([names, tables[0].index]))

    def _difference_limits(self, groups: Sequence[Ints]) -> list[Floats]:
        """For each scenario, the lower and the upper limit of its sum over each group of dates less the first's."""
        sums = [_drawn_sums(each._distribution, groups) for each in self.values()]
        return [np.quantile(each - sums[0], probabilities_of([self._level]), axis=1) for each in sums]


def _drawn_sums(ahead: Distribution, groups: Sequence[Ints]) -> Floats:
    """Groups by paths. Every scenario has the same seed and sources of error, and so the same random numbers."""
    count = int(np.clip(TOTAL_DRAWS // ahead.errors.n_draws, FEWEST_PATHS, MOST_PATHS))
    paths = ahead.paths(count, np.random.default_rng(ahead.seed))
    return np.array([paths[dates].sum(axis=0) for dates in groups])


def scenarios(
    exog: Any, design: Design, futures_of: Callable[[Any], list[Future]], forecast: Callable[[list[Future]], Forecast]
) -> Scenarios:
    """`futures_of` reads one scenario's inputs into a future for each member, and `forecast` forecasts those."""
    _check(exog, design)
    with collected_warnings() as raised:
        futures = {name: _read(name, inputs, futures_of) for name, inputs in exog.items()}
        forecasts = {name: forecast(_with_all_sources(own, list(futures.values()))) for name, own in futures.items()}
    notes = {}  # each as a forecast has it, with the form that it takes here
    for name, each in forecasts.items():
        for note in each.notes:
            is_shared = all(note in other.notes for other in forecasts.values())
            notes[note if is_shared else f"In the scenario {name!r}: {note}"] = note
    for message in dict.fromkeys(raised):
        for worded in [worded for worded, note in notes.items() if note == message] or [message]:
            warn(worded)
    return Scenarios(forecasts, (*notes, *_idle_notes(futures, design)))


def _check(exog: Any, design: Design) -> None:
    if not design.inputs:
        raise InputError("Scenarios differ in their inputs, and the model has none. Fit it with exog.")
    names = [each.name for each in design.inputs]
    if not isinstance(exog, Mapping) or not exog or {*exog} == {*names}:
        given = "the inputs of one forecast" if isinstance(exog, Mapping) and exog else f"{exog!r:.60}"
        raise InputError(
            f"exog is {given}. Give a dict from each scenario's name to its future inputs, such as "
            f"{{'as now': {{{names[0]!r}: 10}}, 'lower': {{{names[0]!r}: 9}}}}."
        )


def _read(name: Any, inputs: Any, futures_of: Callable[[Any], list[Future]]) -> list[Future]:
    try:
        return futures_of(inputs)
    except InputError as error:
        raise InputError(f"In the scenario {name!r}: {error}") from None


def _with_all_sources(own: list[Future], every: list[list[Future]]) -> list[Future]:
    """Where some scenario forecasts its inputs, the others carry those errors at zero, to keep the draws in step."""
    if own[0].input_errors:
        return own
    fullest = max(every, key=lambda futures: len(futures[0].input_errors))
    zeros = np.zeros(len(own[0].ahead))
    return [
        replace(future, input_errors=tuple(source.times(zeros) for source in full.input_errors))
        for future, full in zip(own, fullest, strict=True)
    ]


def _idle_notes(futures: dict[Any, list[Future]], design: Design) -> Iterator[str]:
    """Say why a scenario makes no difference, since its limits of zero would otherwise read as proof."""
    (first, base), *others = futures.items()
    unused = [each.name for each in design.inputs if each not in design.inputs_ahead(len(base[0].ahead))]
    if unused and others:
        yield (
            f"The scenarios do not reflect {', '.join(unused)}: the model has no effect of it within this horizon. "
            "That is no proof that it has none."
        )
    for name, own in others:
        if np.array_equal(own[0].regressors, base[0].regressors):
            yield f"The scenario {name!r} is the same as {first!r} in every input that acts within this horizon."
