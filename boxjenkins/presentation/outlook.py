"""The one figure that a reader wants of a forecast: the coming year, month or week, against the last one."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.base.wording import plural
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.instants import DAY, WEEK, YEAR, Ints
from boxjenkins.errors import one_of
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecasting.forecast import Forecast
from boxjenkins.forecasting.periods import LENGTHS, holds_steps, period_of
from boxjenkins.forecasting.request import probabilities_of
from boxjenkins.presentation.formats import EXACT_DIGITS, ROUNDING, rounded, supported
from boxjenkins.series.timeseries import TimeSeries

# Words in a name that mark a level, which is averaged, and a flow, which is summed. "Sales price" is a level.
LEVELS = re.compile(
    r"%|\b(price|rate|ratio|share|percent|percentage|pct|index|cpi|level|depth|height|temp|temperature|pressure|"
    r"humidity|speed|average|avg|mean|median|per|yield|close|stock|inventory|balance|population|headcount|employee|"
    r"employment|unemployment|subscriber|user|occupancy|approval|rating|score|margin|concentration|ppm)s?\b"
)
FLOWS = re.compile(
    r"\b(sale|revenue|turnover|order|demand|unit|quantity|qty|volume|count|total|passenger|ride|trip|visit|view|call|"
    r"birth|death|arrival|export|import|shipment|production|output|consumption|generation|spend|spending|cost|"
    r"expense|profit|income|rainfall|precipitation|kwh|mwh|gwh)s?\b"
)
# Whole weeks, so that like is set against like.
SPANS = (YEAR, 13 * WEEK, 4 * WEEK, WEEK, DAY)
LEVEL = 95.0
FINE = 0.04  # of a total: an interval narrower than this supports a change in tenths of a percent
MOSTLY = 0.5
RECENT = 3  # steps of a series that has no weeks or quarters


class Outlook(NamedTuple):
    """The total, or the average, of the first steps ahead and of as many earlier ones.

    Attributes:
        figures: The forecast, then the limits of its 95% interval.
        earlier: NaN if the data do not have it.
        earlier_is_forecast: Whether some of that lies ahead too.
    """

    when: str
    steps: int
    is_total: bool
    figures: Floats
    then: str
    earlier: float
    earlier_is_forecast: bool = False

    @property
    def texts(self) -> list[str]:
        """The figures, and the earlier one to as many digits, or to three."""
        half_width = max(float(np.ptp(self.figures)) / 2, ROUNDING * abs(self.earlier))
        digits = np.floor(np.log10(abs(self.earlier))) - np.floor(np.log10(half_width)) + 2 if self.earlier else 0
        return [*supported(self.figures), rounded(self.earlier, int(np.clip(np.nan_to_num(digits), 3, EXACT_DIGITS)))]

    @property
    def change(self) -> float:
        """As a share of the earlier total. NaN for an average, whose zero may be as arbitrary as a thermometer's."""
        return self.figures[0] / self.earlier - 1 if self.is_total and self.earlier > 0 <= self.figures[0] else np.nan


def is_summed(total: Any, records: Sequence[ModelRecord], name: str | None = None) -> bool:
    """Whether a sum means something: as the user says, or else by the names, or else if the values are counts.

    One answer serves all the series of a page. `name` is the one that they share, if any.
    """
    if one_of("total", total, (True, False, "auto")) != "auto":
        return bool(total)
    names = [re.sub(r"[_\d]|(?<=[a-z])(?=[A-Z])", " ", name or each.series.name).lower() for each in records]
    has_ceiling = any(isinstance(each.bounds, tuple) and each.bounds[1] is not None for each in records)
    if has_ceiling or any(map(LEVELS.search, names)):
        return False
    if all(map(FLOWS.search, names)):
        return True
    values = np.concatenate([each.series.values for each in records])
    seen = values[np.isfinite(values)]
    could_be_percent = seen.min() > 0 and seen.max() <= 100  # or degrees
    return bool(seen.min() >= 0 and not (seen % 1).any() and not could_be_percent)


@numerical
def outlook(forecast: Forecast, *, is_total: bool) -> Outlook:
    series = forecast._series.elapsed
    dates = first_steps(series, len(forecast), forecast._fit.spec.m)
    figures = forecast._distribution.totals([dates], forecast.point, probabilities_of([LEVEL]))[:, 0]
    return outlook_of(figures, series, len(forecast), forecast._fit.spec.m, is_total=is_total)


def first_steps(series: TimeSeries, h: int, m: int) -> Ints:
    """The numbers of the dates that an outlook sums."""
    positions = series.future_positions(h)
    return np.flatnonzero(positions < positions[0] + _span_and_lag(series, h, m)[0])


def outlook_of(figures: Floats, series: TimeSeries, h: int, m: int, *, is_total: bool) -> Outlook:
    """From the sum of the `first_steps`, and its limits."""
    span, lag = _span_and_lag(series, h, m)
    n, positions = len(series), series.future_positions(h)
    dates = first_steps(series, h, m)
    first, last = int(positions[0]), int(positions[dates[-1]])
    start = first - lag if lag > span else n - span
    values = _values_from(series, start, span)
    earlier = float(values.sum() if is_total else values.mean())
    then = "" if np.isnan(earlier) else _in_words(series, start, start + span - 1)
    return Outlook(
        when=_in_words(series, first, last),
        steps=len(dates),
        is_total=is_total,
        figures=figures if is_total else figures / len(dates),
        then=then,
        earlier=earlier,
    )


def _values_from(series: TimeSeries, start: int, span: int) -> Floats:
    """Those on the open dates among so many steps. NaN if the data do not reach so far."""
    _, known, _ = series.open_dates()
    values = series.data[known[(start <= known) & (known < start + span)]]
    return values if len(values) and 0 <= start <= len(series) - span else np.full(1, np.nan)


class Move(NamedTuple):
    """The average of the latest steps, and of as many earlier ones."""

    when: str
    latest: float
    then: str
    earlier: float


@numerical
def recent_move(forecast: Forecast) -> Move | None:
    """A rise or a slide beyond one step's interval, which the forecast mostly keeps and the inputs do not explain."""
    series = forecast._series.elapsed
    span, lag = _recent_span_and_lag(series, forecast._fit.spec.m)
    start = len(series) - span
    latest, earlier = (float(_values_from(series, first, span).mean()) for first in (start, start - lag))
    coming = forecast._rows[0, series.future_positions(len(forecast)) < len(series) + span]
    # A stretch with a season in it is set against its own dates a cycle before.
    base = _values_from(series, len(series) - lag, len(coming) if len(coming) == len(forecast) else span)
    kept = coming.mean() - (base.mean() if lag > span else earlier) if len(coming) else np.nan
    noise = float(np.ptp(forecast._distribution.quantiles(probabilities_of([LEVEL]))[:, 0])) / 2
    if not abs(latest - earlier) > max(noise, ROUNDING * abs(latest)) or not kept / (latest - earlier) >= MOSTLY:
        return None
    if _share_of_inputs(forecast._fit, span, lag) > MOSTLY:
        return None
    when, then = (_in_words(series, first, first + span - 1) for first in (start, start - lag))
    return Move(when, latest, then, earlier)


def _share_of_inputs(fit: Fit, span: int, lag: int) -> float:
    """Of the change in the last `span` steps since `lag` steps before, on the model's scale."""
    problem = fit.problem
    names = problem.design.names_in("inputs", problem.series)
    is_input = np.isin(problem.design.names, names)
    part = problem.regressors[:, is_input] @ fit.params[np.isin(fit.names, names)]
    of_inputs, whole = (np.nansum(each[-span:] - each[-span - lag : -lag]) for each in (part, problem.values))
    return of_inputs / whole


def _recent_span_and_lag(series: TimeSeries, m: int) -> tuple[int, int]:
    """A quarter, or 4 weeks of days, against a year before; or else against the stretch before it."""
    step = series.calendar.step_length
    if not series.calendar.dated or step > YEAR / 3:
        return (m, m) if m > 1 else (RECENT, RECENT)
    if step >= WEEK:
        return round(13 * WEEK / step), round(52 * WEEK / step)
    span, year = round((4 * WEEK if step >= DAY else WEEK) / step), round(52 * WEEK / step)
    return span, year if len(series) >= year + span else span


def sentence(found: Outlook) -> str:
    point, lower, upper, earlier = found.texts
    what = "forecast" if found.steps == 1 else "forecast total" if found.is_total else "forecast average"
    text = f"The {what} for {found.when} is {point}, with a {LEVEL:g}% interval of {lower} to {upper}."
    if not found.then:
        return text
    if np.isnan(found.change):
        return f"{text} For {found.then} it {'is forecast at' if found.earlier_is_forecast else 'was'} {earlier}."
    decimals = int(np.ptp(found.figures) < FINE * found.earlier and abs(found.change) < 0.1)
    how = f"{abs(found.change):.{decimals}%} {'more' if found.change > 0 else 'less'} than"
    if not round(100 * found.change, decimals):
        how = "about the same as"
    return f"{text} That is {how} the {earlier} {'expected for' if found.earlier_is_forecast else 'of'} {found.then}."


def calendar_unit(forecast: Forecast) -> str | None:
    """The longest period, of several steps, that the horizon is about as long as."""
    calendar = forecast._series.elapsed.calendar
    length = (
        forecast._series.elapsed.future_positions(len(forecast))[-1] + 1 - len(forecast._series.elapsed)
    ) * calendar.step_length
    fitting = (
        by
        for by, size in LENGTHS.items()
        if holds_steps(calendar, by) and 1.5 * calendar.step_length < size <= 1.1 * length
    )
    return next(fitting, None)


def _span_and_lag(series: TimeSeries, h: int, m: int) -> tuple[int, int]:
    """The steps to add up, and how far back those to compare with lie: a year or a week, if a season could mislead."""
    calendar, reach = series.calendar, int(series.future_positions(h)[-1] - series.future_positions(1)[0]) + 1
    if not calendar.dated:
        span = m if 1 < m <= h else h
        return span, max(span, m)
    counts = [round(length / calendar.step_length) for length in SPANS]
    span = next((count for count in counts if 1 <= count <= reach), reach)
    a_year = counts[0] if calendar.step_length >= WEEK else round(52 * WEEK / calendar.step_length)
    if span * calendar.step_length > 5 * WEEK or calendar.step_length >= WEEK:
        return span, a_year
    return span, max(span, round(WEEK / calendar.step_length))


def _in_words(series: TimeSeries, first: int, last: int) -> str:
    """A whole calendar year by its number, and any other stretch by its ends."""
    calendar, start, stop = series.calendar, series.first_step + first, series.first_step + last
    if first < last and holds_steps(calendar, "year"):
        years = period_of(calendar.index(start - 1, stop + 2), calendar, "year")
        if years[0] != years[1] == years[-2] != years[-1] and years.freqstr == "Y-DEC":
            return str(years[1])
    words = calendar.in_words(start, stop)
    if first == last or calendar.unit == "month" or not calendar.dated:
        return words
    return f"the {plural(last - first + 1, 'week')} {words}" if calendar.step_length == WEEK else words
