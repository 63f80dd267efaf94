"""What each input, event and calendar effect is worth, and the series taken apart into its groups."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from boxjenkins.analysis.effect_labels import calendar_label, event_label, input_label
from boxjenkins.analysis.effect_limits import Uncertainty, uncertainty
from boxjenkins.analysis.weekends import from_waves, weekly_columns
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.days import pace_of
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.responses import FittedResponse, in_units, responses_of, unit_of
from boxjenkins.identification.episodes import Episode
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.regressor import Group

SHORTEST_RESPONSE = 8  # steps in a plot
PARTS: tuple[Group, ...] = ("events", "calendar", "long cycles", "inputs")


class Size(NamedTuple):
    """An effect and its 95% limits, in users' units."""

    effect: float
    lower: float
    upper: float


class Effect(NamedTuple):
    """One row of the table.

    Attributes:
        key: The name of its column in the regression, or of its input.
        net: What it comes to with the others that are in force whenever it is; None if there are none.
    """

    key: str
    label: str
    unit: str
    size: Size
    net: Size | None = None


@numerical
def effect_table(record: ModelRecord) -> pd.DataFrame:
    found = effects(record)
    table = pd.DataFrame([each.size for each in found], [each.key for each in found], Size._fields, dtype=float)
    return table.assign(
        unit=[each.unit for each in found],
        net=[(each.net or each.size).effect for each in found],
        label=[each.label for each in found],
    )


@numerical
def effects(record: ModelRecord, *, usual_rises: bool = False) -> list[Effect]:
    """An input's is for a rise of 1, or with `usual_rises` for a round rise of a size that the data have seen."""
    fit = record.fit
    if not any(record.design.names_in(group, record.series) for group in ("inputs", "events", "calendar")):
        return []
    doubt = uncertainty(fit, record.rules)
    sizes = _Sizes(fit, doubt)
    return [
        *_of_inputs(fit, doubt, usual_rises=usual_rises),
        *_of_events(sizes, record.episodes),
        *_of_calendar(sizes),
    ]


def _of_inputs(fit: Fit, doubt: Uncertainty, *, usual_rises: bool) -> Iterator[Effect]:
    for each in fit.problem.design.needed_inputs:
        for response in responses_of(fit, each):
            is_plain = not (each.levels or each.is_switch or response.log_base)
            amount = _usual_rise(each) if usual_rises and is_plain else 1.0
            limits = _limits(response.gain, doubt.half_width(_placed(fit, response.rows, response.gain_slopes)))
            size = Size(*response.in_units(fit, amount * limits))
            yield Effect(response.name, input_label(each, response, amount), response.unit(fit), size)


def _usual_rise(each: Input) -> float:
    """The largest power of ten within two standard deviations, since a rise of 1 may be vast or a trifle."""
    return float(10 ** np.floor(np.log10(2 * np.nanstd(each.values) or 1.0)))


def _of_events(sizes: _Sizes, episodes: Sequence[Episode]) -> Iterator[Effect]:
    """The net is that of the event's episode, on the date when the event is at its full size."""
    design, series = sizes.fit.problem.design, sizes.fit.problem.series
    for name in design.names_in("events", series):
        term = sizes.terms[name]
        beside = next((each.terms for each in episodes if term in each.terms), ())
        in_episode = [key for key in design.names if sizes.terms.get(key) in beside]
        in_force = sizes.columns.loc[sizes.columns[name].abs().idxmax(), in_episode]
        yield sizes.effect(name, event_label(term, series), in_force.to_dict())


def _of_calendar(sizes: _Sizes) -> Iterator[Effect]:
    """On daily or finer data, the net of a day holds each effect that comes whenever that day does.

    A holiday's leaves out the weekend, on which it may have fallen by chance.
    """
    design, series, columns = sizes.fit.problem.design, sizes.fit.problem.series, sizes.columns
    names, weekends = design.names_in("calendar", series), weekly_columns(sizes.fit, "calendar")
    is_day = pace_of(series.calendar) in ("hours", "days")
    for name in names:
        alike = [key for key in names if is_day and (key in weekends) == (name in weekends)]
        in_force = columns.loc[columns[name] == 1, alike].min().dropna()
        yield sizes.effect(name, calendar_label(sizes.terms[name], name, series), in_force.to_dict())


class _Sizes:
    """The effects of a fit's terms, alone and together."""

    def __init__(self, fit: Fit, doubt: Uncertainty) -> None:
        design, series = fit.problem.design, fit.problem.series
        self.fit, self.doubt = fit, doubt
        self.columns = pd.DataFrame(fit.problem.regressors, columns=list(design.names))
        self.terms = {name: term for term in reversed(design.terms) for name in term._column_names(series)}
        self.slopes = pd.DataFrame(np.eye(len(fit.params)) + from_waves(fit), fit.names)

    def effect(self, name: str, label: str, in_force: dict[str, float]) -> Effect:
        together = {key: value for key, value in in_force.items() if value}
        net = self._size(name, together) if together and together != {name: 1.0} else None
        return Effect(name, label, unit_of(self.fit, "on its own dates"), self._size(name, {name: 1.0}), net)

    def _size(self, name: str, values: dict[str, float]) -> Size:
        """Under a power, from the level that the dates of this column would have had without these effects."""
        fit, slopes = self.fit, self.slopes.loc[list(values)].to_numpy()
        weights, column = list(values.values()) @ slopes, self.columns[name].abs().to_numpy()
        without = fit.problem.values - self.columns[list(values)].to_numpy() @ (slopes @ fit.params)
        on_its_dates = without[(column >= column.max() / 2) & np.isfinite(without)]
        level = float(np.median(on_its_dates)) if len(on_its_dates) else None
        return Size(*in_units(fit, _limits(weights @ fit.params, self.doubt.half_width(weights)), level))


@numerical
def response_table(record: ModelRecord, response: FittedResponse, *, lasting: bool) -> list[Floats]:
    """The effect at each step after one more unit of an input, given once or for good; and its 95% limits."""
    fit, doubt = record.fit, uncertainty(record.fit, record.rules)
    count = max(response.length + 2, SHORTEST_RESPONSE)
    path, slopes = response.applied(signal.unit_impulse(count)), response.impulse_slopes(count)
    if lasting:
        path, slopes = path.cumsum(), slopes.cumsum(axis=0)
    widths = np.nan_to_num([doubt.half_width(_placed(fit, response.rows, each)) for each in slopes])
    return list(response.in_units(fit, _limits(path, widths)))


def _placed(fit: Fit, rows: list[int], slopes: Floats) -> Floats:
    """Derivatives in these parameters, as derivatives in all of them."""
    return np.bincount(rows, slopes, minlength=len(fit.params)).astype(float)


def _limits(estimate: float | Floats, half_width: float | Floats) -> Floats:
    return np.array([estimate, estimate - half_width, estimate + half_width])


@numerical
def components(fit: Fit) -> pd.DataFrame:
    """The parts that the model has, and the rest. After a log the parts are factors; otherwise they add up."""
    problem, series = fit.problem, fit.problem.series
    coefficients = pd.Series(fit.params, fit.names)
    columns = pd.DataFrame(problem.regressors, columns=list(problem.design.names))
    moved = columns.to_numpy() @ (from_waves(fit) @ fit.params)[len(fit.params) - columns.shape[1] :]
    shifts = {"inputs": -_at_usual_inputs(fit), "calendar": moved, "long cycles": -moved}
    level, parts = problem.transform.forward(series.data), dict[str, Floats]()
    for group in PARTS:
        if names := problem.design.names_in(group, series):
            effect = columns[names].to_numpy() @ coefficients[names].to_numpy() + shifts.get(group, 0.0)
            if problem.transform.lam == 0:
                parts[group] = np.exp(effect)
            elif problem.transform.lam is None:
                parts[group] = effect
            else:  # each part is what the series loses when that part is taken out after those before it
                parts[group] = problem.transform.inverse(level) - problem.transform.inverse(level - effect)
            level = level - effect
    parts["rest"] = problem.transform.inverse(level)
    return pd.DataFrame({name: series.to_pandas(values) for name, values in parts.items()})


def _at_usual_inputs(fit: Fit) -> float:
    """What the inputs add when each stays at its usual level."""
    inputs = fit.problem.design.needed_inputs
    return sum(each.usual * response.gain for each in inputs for response in responses_of(fit, each))
