"""Clean first, identify after: the default model finds the transform, calendar effects and shocks together."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from boxjenkins.base.caching import cached_property
from boxjenkins.base.least_squares import interpolated
from boxjenkins.base.numerics import Floats
from boxjenkins.dates.days import pace_of, spans_of
from boxjenkins.dates.holiday_table import HolidayTable
from boxjenkins.identification.calendar_effects import LEVEL, CalendarEffects, choose_effects
from boxjenkins.identification.default_model import DefaultModel, default_model, has_season
from boxjenkins.identification.episodes import LASTING, episodes
from boxjenkins.identification.outlier_search import MOST_EVENTS, STEP, Outlier, having
from boxjenkins.identification.periods import is_yearly
from boxjenkins.identification.shocks import FEWEST_RESIDUALS, NEW_LEVEL, Shocks, find_shocks, is_sparse
from boxjenkins.identification.transform_selection import TransformChoice, choose_transform
from boxjenkins.options import Options
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.events import Pulse, Step
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.transform import boxcox_for

PER_EVENT = 2  # parameters: its size and its date
FEW_MORE = 4  # events, by which two accounts of one shock can differ
WINDOW = 20_000  # of a very long series, the latest values are searched


class Preadjustment(NamedTuple):
    """The transform and the shocks, with the evidence.

    Attributes:
        design: With the events that were found.
        effects: Of each event's column, found or named, on the transformed scale.
        shocks: The outcome of the search, or what kept it from running.
        full: Whether the user asked for the full search.
    """

    transform: TransformChoice
    design: Design
    effects: Mapping[str, float]
    shocks: Shocks | Literal["off", "sparse", "staircase", "short"]
    t_ratios: Mapping[Term, float] = {}
    full: bool = False
    calendar: CalendarEffects = CalendarEffects()


class Scales:
    """The default model of one series on any scale, each estimated when it is first asked for."""

    def __init__(self, series: TimeSeries, design: Design, m: int) -> None:
        self.series, self.event_names = series, design.names_in("events", series)
        seen = np.flatnonzero(np.isfinite(series.values))
        self.rows = slice(int(seen[seen > seen[-1] - WINDOW][0]), int(seen[-1]) + 1)
        matrix, is_event = design.matrix(series)[self.rows], np.isin(design.names, self.event_names)
        self.known, self.events = matrix[:, ~is_event], matrix[:, is_event]
        self.season = m if has_season(series.values[self.rows], m) else 1
        self._models: dict[float | None, DefaultModel] = {}

    def values(self, lam: float | None) -> Floats:
        return boxcox_for(self.series, lam).forward(self.series.values[self.rows])

    def model(self, lam: float | None) -> DefaultModel:
        if lam not in self._models:
            self._models[lam] = self.unestimated(lam).estimated()
        return self._models[lam]

    def unestimated(self, lam: float | None) -> DefaultModel:
        return default_model(self.values(lam), self.known, self.events, self.season)

    @cached_property
    def gain(self) -> Callable[[float | None], float]:
        """`gains` without any events but the design's."""
        return self.gains(self.model(None), self.model(0.0))

    def gains(self, plain: DefaultModel, logged: DefaultModel) -> Callable[[float | None], float]:
        """Each λ's gain in 2·loglik over no transform. Other powers borrow the coefficients of the logs."""
        logs = np.nan_to_num(np.log(self.series.values[self.rows]))
        # A value that an event or the start-up uses up is no part of the likelihood, so neither of the Jacobian.
        log_level = logged.df * float(np.average(logs, weights=logged.freedom + 1e-12))

        def gain(lam: float | None) -> float:
            if lam is None:
                return 0.0
            values = interpolated(self.values(lam), logged.m)
            model = logged.on(values - values[0]) if lam else logged
            return plain.deviance - model.deviance + 2 * (lam - 1) * log_level

        return gain


def preadjust(series: TimeSeries, design: Design, m: int, cycles: Sequence[float], options: Options) -> Preadjustment:
    """`cycles` are all the series' own: what recurs with one of them is no shock."""
    scales = Scales(series, design, m)
    if not options.calendar:
        return _transform_and_shocks(scales, design, cycles, options)
    # The calendar goes first, so that no holiday is taken for a shock. But a shock hides the calendar's effects and
    # sways the transform, so they are then judged again.
    lam = _transform(scales, options).lam
    first = _calendar_effects(scales, scales.model(lam), design, options.holidays)
    with_first = design.with_terms(series, first.terms)
    better = Scales(series, with_first, m) if first.terms else scales
    adjustment = _transform_and_shocks(better, with_first, cycles, options)
    shocked = design.with_terms(series, _clear_of_holidays(adjustment, series, options.holidays))
    again = Scales(series, shocked, m)
    model = replace(again.unestimated(adjustment.transform.lam), ma=_coefficients(adjustment, better))
    second = _calendar_effects(again, model, design, options.holidays)
    if second.terms != first.terms:
        design = design.with_terms(series, second.terms)
        adjustment = _transform_and_shocks(Scales(series, design, m), design, cycles, options)
    return adjustment._replace(calendar=second)


def _calendar_effects(
    scales: Scales, model: DefaultModel, design: Design, table: HolidayTable | None, level: float = LEVEL
) -> CalendarEffects:
    steps = scales.series.steps[scales.rows]
    return choose_effects(scales.series, steps, model, table, taken=design.names, level=level)


def _coefficients(adjustment: Preadjustment, scales: Scales) -> tuple[float, ...]:
    """θ and Θ as they were last estimated."""
    if isinstance(adjustment.shocks, str):
        return scales.model(adjustment.transform.lam).ma
    return adjustment.shocks.found.model.ma


def _clear_of_holidays(adjustment: Preadjustment, series: TimeSeries, table: HolidayTable | None) -> list[Term]:
    """The events that were found, but for the pulses that a holiday might explain."""
    if table is None or pace_of(series.calendar) == "months":
        return list(adjustment.t_ratios)
    pulses = [term for term in adjustment.t_ratios if isinstance(term, Pulse)]
    steps = np.array([series.first_step + series.position(term.date) for term in pulses], dtype=np.int64)
    spans = zip(pulses, *spans_of(series.calendar, steps), strict=True) if pulses else ()
    explained = [term for term, first, last in spans if table.names_on(first, last)]
    return [term for term in adjustment.t_ratios if term not in explained]


def _transform_and_shocks(scales: Scales, design: Design, cycles: Sequence[float], options: Options) -> Preadjustment:
    choice = _transform(scales, options)
    if obstacle := _obstacle(scales, choice.lam, options):
        effects = scales.model(choice.lam).coefficients.tolist() if scales.event_names else []
        return Preadjustment(
            choice, design, dict(zip(scales.event_names, effects, strict=True)), obstacle, full=options.outliers is True
        )

    choice, shocks = _on_the_best_scale(scales, choice, cycles, options.outliers)
    adjustment = _with_shocks(scales, design, choice, shocks, options)
    if way_back := _way_back(scales, adjustment):
        others = [each for each in shocks.found.outliers if each._replace(kind=STEP) not in way_back]
        again = find_shocks(scales.model(choice.lam), cycles, options.outliers, suspects=[*others, *way_back])
        if again.found.outliers and abs(again.found.shift) < LASTING * abs(shocks.found.shift):
            return _with_shocks(scales, design, choice, again, options)
    return adjustment


def _way_back(scales: Scales, adjustment: Preadjustment) -> set[Outlier]:
    """A step at each date of the season after a shift that the series has since made up.

    A return in stages hides from a search that takes its steps one by one, and would then pass for growth.
    """
    series, lam = scales.series, adjustment.transform.lam
    problem = Problem(series, adjustment.design, boxcox_for(series, lam))
    seen = np.flatnonzero(np.isfinite(series.values))[:-NEW_LEVEL]
    steps = {
        Outlier(int(position) - scales.rows.start, STEP)
        for episode in episodes(problem, adjustment.effects, scales.season)
        if episode.found and episode.lasting and episode.status == "over"
        for position in seen[seen > episode.last][: scales.season]
    }
    return steps if len(steps) <= min(MOST_EVENTS, scales.model(lam).df // 2) else set()  # the rest must measure σ


def _with_shocks(
    scales: Scales, design: Design, choice: TransformChoice, shocks: Shocks, options: Options
) -> Preadjustment:
    series, found = scales.series, shocks.found
    terms = [(Step if kind == STEP else Pulse)(series.label(scales.rows.start + at)) for at, kind in found.outliers]
    names = [*scales.event_names, *(name for term in terms for name in term._column_names(series))]
    return Preadjustment(
        transform=choice,
        design=design.with_found(series, [*design.found, *terms]) if terms else design,
        effects=dict(zip(names, found.model.coefficients.tolist(), strict=True)),
        shocks=shocks,
        t_ratios=dict(zip(terms, found.t_ratios.tolist(), strict=True)),
        full=options.outliers is True,
    )


def _on_the_best_scale(
    scales: Scales, first: TransformChoice, cycles: Sequence[float], mode: bool | str
) -> tuple[TransformChoice, Shocks]:
    """A shock distorts the first choice of scale, and the wrong scale makes shocks of large values or hides one."""
    on_scale = functools.cache(lambda lam: find_shocks(scales.model(lam), cycles, mode))
    either = {*on_scale(None).found.outliers, *on_scale(0.0).found.outliers} if first.gains else set()
    if not either:
        return first, on_scale(first.lam)
    plain, logged = (having(on_scale(lam).found.model, scales.events, either).model.estimated() for lam in (None, 0.0))
    # Both scales get every event, but one that needs many more pays for them, as in BIC.
    more = len(on_scale(0.0).found.outliers) - len(on_scale(None).found.outliers)
    cost = (more - np.clip(more, -FEW_MORE, FEW_MORE)) * PER_EVENT * math.log(plain.df)
    gain = scales.gains(plain, logged)
    choice = choose_transform(
        scales.series, lambda lam: gain(lam) - (1 - lam) * cost, seasonal=is_yearly(scales.season)
    )
    shocks = on_scale(choice.lam)
    if not shocks.found.outliers and not shocks.ignored:
        shocks = find_shocks(scales.model(choice.lam), cycles, mode, suspects=either)
    if not shocks.found.outliers and not on_scale(first.lam).found.outliers:
        return first, on_scale(first.lam)
    return choice, shocks


def remaining_shocks(problem: Problem, m: int, outliers: bool | str = "auto") -> Preadjustment:
    """The search on a problem's own scale, beside the events that it has."""
    cycles: list[float] = [m] if m > 1 else []
    cycles += [*problem.series.calendar.cycles, *(term._cycle for term in problem.design.terms if term._cycle)]
    options = Options(transform=problem.transform.lam, outliers=outliers)
    found = preadjust(problem.series, _without_waves(problem.design), m, cycles, options)
    return found._replace(design=problem.design.with_found(problem.series, [*problem.design.found, *found.t_ratios]))


def remaining_calendar_effects(problem: Problem, m: int, level: float) -> CalendarEffects:
    """Those that the dates alone give, which a problem's long cycles do not cover, and `calendar=True` would find."""
    for design in (_without_waves(problem.design), problem.design):
        scales = Scales(problem.series, design, m)
        found = _calendar_effects(scales, scales.model(problem.transform.lam), design, None, level)
        if not found.terms or design.names == problem.design.names:
            break
    return found


def _without_waves(design: Design) -> Design:
    """Long cycles are left to the default model's level, as they are when a model is first chosen."""
    waves = {name for term in design.terms for name in term._frequencies()}
    return replace(design, names=tuple(name for name in design.names if name not in waves))


def _obstacle(
    scales: Scales, lam: float | None, options: Options
) -> Literal["off", "sparse", "staircase", "short"] | None:
    if not options.outliers:
        return "off"
    if is_sparse(scales.series.values):
        return "sparse"
    if is_sparse(np.abs(np.diff(scales.series.values[np.isfinite(scales.series.values)]))):
        return "staircase"
    return "short" if scales.model(lam).df < FEWEST_RESIDUALS else None


def _transform(scales: Scales, options: Options) -> TransformChoice:
    if not isinstance(options.transform, str):
        return TransformChoice(options.transform, "given", {})

    return choose_transform(scales.series, lambda lam: scales.gain(lam), seasonal=is_yearly(scales.season))
