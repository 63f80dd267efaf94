"""The ensemble's rivals, as data. Each reads the series' future in a way that the data cannot rule out.

Criteria cannot compare across differencing, transforms or stretches of data, so each rival has a fixed share.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import DAY
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.episodes import RECENT, Episode, other_reading, stride
from boxjenkins.identification.harmonics import LONG_CYCLE
from boxjenkins.identification.periods import CYCLES_FOR_TERMS, CYCLES_NEEDED, is_yearly
from boxjenkins.identification.preadjustment import remaining_shocks
from boxjenkins.options import Options
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.events import Exclude
from boxjenkins.regressors.seasons import Fourier
from boxjenkins.theory.spec import Spec

DAMPING = 0.9  # of a trend that is left after a step
SHORTEST_FOR_LOGS = 10  # with fewer values, Student's tails explode when exponentiated
RECENT_SHARE, FEWEST_RECENT, RECENT_YEARS = 1 / 3, 8, 6
ENOUGH_FOR_MA = 40  # values, under which a random walk forecasts better than one with an estimated MA term
LONG_PAST = 150  # values, over which the mean growth says little of the next years
RECENT_CYCLES = 1.4  # of a yearly cycle in daily data: each holiday once, and enough overlap to tell the trend from it
SLOW_AND_QUICK = (1.3, -0.32, -0.9, 0.0, -0.8)  # a start with one AR root near 1, which an MA root nearly cancels
SMOOTH_HARMONICS = 4  # finer ones, fitted to a few years, are partly those years' weather
FINE_HARMONICS, SHARE_FINER_YEAR = 26, 0.25  # waves down to a fortnight; their share is against 1, like those below
START = {"ar1": 0.8, "ma1": -0.4, "sar1": 0.95, "sma1": -0.6}  # for a coefficient that the chosen model cannot lend
# Shares of other treatments of the events, against 1 for all the members that have the chosen ones.
SHARE_FULL_SEARCH, SHARE_NO_EVENTS, SHARE_OTHER_READING = 0.4, 0.2, 0.7


class Variant(NamedTuple):
    """A model to fit to the chosen one's data. With no design, it has the chosen one's."""

    reason: str
    share: float
    spec: Spec
    lam: float | None
    design: Design | None = None
    fixed: Mapping[str, float] = {}
    counts_in_full: bool = False
    climb_from: tuple[float, ...] = ()

    def start(self, chosen: Fit) -> Floats:
        if self.climb_from:
            return np.array(self.climb_from)
        if self.spec._replace(constant=False) == chosen.spec._replace(constant=False):
            return chosen.arma
        return np.array([START.get(name, 0.0) for name in self.spec.arma_names])


def other_models(chosen: Fit, options: Options) -> Iterator[Variant]:
    """Those that respect what the user fixed. The chosen model has the share that is left."""
    spec, n = chosen.spec, chosen.problem.n_observed
    if spec.m > 1 and n >= CYCLES_FOR_TERMS * spec.m:
        variants = _yearly_season(chosen) if is_yearly(spec.m) else _short_season(chosen)
    else:
        variants = _no_season(chosen)
    for each in variants:
        if options.transform != "auto":
            each = each._replace(lam=chosen.problem.transform.lam)
        if _is_allowed(each.spec, options):
            yield each


def other_treatments(chosen: Fit, episodes: Sequence[Episode], options: Options) -> Iterator[Variant]:
    """The chosen orders with other events: the full search's, none, and an open episode's other reading."""
    problem, spec, series = chosen.problem, chosen.spec, chosen.problem.series
    design, lam = problem.design, problem.transform.lam
    if not options.outliers:
        return
    if options.outliers is not True and (full := remaining_shocks(problem, spec.m, True)).t_ratios:
        yield Variant("smaller outliers too", SHARE_FULL_SEARCH, spec, lam, full.design)
    if design.found:
        yield Variant("no outliers", SHARE_NO_EVENTS, spec, lam, design.with_found(series, ()))
    for episode in (episode for episode in episodes if episode.status == "open"):
        events = [*(term for term in design.found if term not in episode.terms), *other_reading(episode, series)]
        # The longer a level has held, the less likely it is to leave now.
        held = (series.last_observed - episode.last) / stride(series)
        yield Variant(
            "the level returns" if episode.lasting else "the new level stays",
            SHARE_OTHER_READING * (RECENT / max(held, RECENT)) ** 3,
            spec,
            lam,
            design.with_found(series, events),
            counts_in_full=held <= RECENT,
        )


def finer_year(chosen: Fit, options: Options) -> Iterator[Variant]:
    """For daily data. The fine harmonics fail a criterion one by one, but together they place a school holiday."""
    series, design = chosen.problem.series, chosen.problem.design
    year = max(series.calendar.cycles, default=0)
    is_daily = series.calendar.dated and series.calendar.step_length == DAY and year > 2 * FINE_HARMONICS
    if is_daily and options.auto_terms and options.period is None and len(series) >= CYCLES_NEEDED * year:
        waves = {name for term in design.terms if term._cycle == year for name in term._column_names(series)}
        finer = design.keeping(series, set(design.names) - waves).with_terms(series, Fourier(year, FINE_HARMONICS))
        yield Variant("a finer yearly cycle", SHARE_FINER_YEAR, chosen.spec, chosen.problem.transform.lam, finer)


def _no_season(chosen: Fit) -> Iterator[Variant]:
    spec, lam, n = chosen.spec, chosen.problem.transform.lam, chosen.problem.n_observed
    wandering = Spec(p=1, d=1, q=1, m=spec.m)
    if not spec.d:
        yield Variant("a level that wanders", 0.3, wandering, lam)
        return

    def drifting(count: int) -> Spec:
        return Spec(d=1, q=int(count >= ENOUGH_FOR_MA), m=spec.m, constant=True)

    yield Variant("a straight trend", 0.15, drifting(n), None)
    yield Variant("another transform", 0.1, spec, _other_scale(chosen) if spec.d < 2 else lam)
    if chosen.problem.design.has("long cycles"):
        yield Variant("a level that wanders", 0.25, wandering, lam)
        return
    yield Variant("a damped trend", 0.15, wandering, _log_if_possible(chosen), fixed={"ar1": DAMPING})
    count = max(round(RECENT_SHARE * len(chosen.problem.series)), FEWEST_RECENT)
    if design := _recent(chosen, count, leaving=count):
        yield Variant("the recent trend", 0.2, drifting(count), None, design)


def _yearly_season(chosen: Fit) -> Iterator[Variant]:
    spec, lam, m = chosen.spec, chosen.problem.transform.lam, chosen.spec.m
    damped, airline = Spec(p=1, q=1, D=1, Q=1, m=m), Spec(d=1, q=1, D=1, Q=1, m=m)
    yield Variant("a damped trend", 0.33 if spec.D else 0.25, damped, lam)
    if chosen.problem.n_observed <= LONG_PAST and not chosen.problem.design.found:
        yield Variant("a straight trend", 0.15, Spec(p=1, D=1, Q=1, m=m, constant=True), None)
    if spec.D:
        yield Variant("a damped trend on another scale", 0.15, damped, _other_scale(chosen))
        yield Variant("no seasonal difference", 0.15, Spec(d=1, q=1, P=1, Q=1, m=m), lam)
        return
    yield Variant("another transform", 0.1, spec, _other_scale(chosen))
    recent = _recent(chosen, RECENT_YEARS * m, leaving=4 * m)
    yield Variant("the airline model on the recent past" if recent else "the airline model", 0.1, airline, lam, recent)


def _short_season(chosen: Fit) -> Iterator[Variant]:
    spec, lam, design, series = chosen.spec, chosen.problem.transform.lam, chosen.problem.design, chosen.problem.series
    yield Variant(
        "a level that drifts slowly", 0.25, Spec(p=2, q=2, D=1, Q=1, m=spec.m), lam, climb_from=SLOW_AND_QUICK
    )
    if np.nanmin(series.values) >= 0:
        yield Variant("another transform", 0.15, spec, 0.5)
    long = [term for term in design.terms if isinstance(term, Fourier) and term.period > LONG_CYCLE]
    if long:
        fine = {name for term in long for name, k in term._waves() if k > SMOOTH_HARMONICS}
        smooth, count = design.keeping(series, set(design.names) - fine), int(RECENT_CYCLES * long[-1].period)
        recent = _recent(chosen, count, leaving=count // 3, design=smooth)
        if recent or fine:
            yield Variant("the recent past" if recent else "a smoother long cycle", 0.3, spec, lam, recent or smooth)


def _other_scale(chosen: Fit) -> float | None:
    return _log_if_possible(chosen) if chosen.problem.transform.lam is None else None


def _log_if_possible(chosen: Fit) -> float | None:
    problem = chosen.problem
    return 0.0 if np.nanmin(problem.series.values) > 0 and problem.n_observed >= SHORTEST_FOR_LOGS else None


def _recent(chosen: Fit, count: int, *, leaving: int, design: Design | None = None) -> Design | None:
    """The design that sees only so many of the latest steps, if that leaves out enough to differ."""
    series = chosen.problem.series
    first = series.last_observed + 1 - count
    if first < leaving or np.isfinite(series.values[first:]).mean() < 0.8:
        return None
    return (design or chosen.problem.design).with_terms(series, Exclude(series.label(0), series.label(first - 1)))


def _is_allowed(spec: Spec, options: Options) -> bool:
    has_constant = options.constant == "auto" or options.constant == spec.constant
    has_differences = options.d in (None, spec.d) and options.D in (None, spec.D)
    return has_constant and has_differences and options.max_orders.allow(spec.p, spec.q, spec.P, spec.Q)
