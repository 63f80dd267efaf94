"""What a reader of a forecast should be told: why it is flat, and when not to trust it."""

from __future__ import annotations

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import argument
from boxjenkins.base.wording import plural
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.instants import YEAR
from boxjenkins.diagnostics.distribution import ending_warning
from boxjenkins.errors import warn
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.closures import IF_IT_REOPENS, closed_where_zero
from boxjenkins.identification.episode_reasons import open_question
from boxjenkins.options import Options
from boxjenkins.predictive.distribution import Distribution
from boxjenkins.predictive.future import ForecastRules, Future
from boxjenkins.regressors.closed import Closed
from boxjenkins.series.date_notes import horizon_notes
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.theory.spec import radius

ROUNDING = 1e-9  # of the largest value: an exact forecast of zero can miss it by this
FLAT = 0.02  # a forecast looks flat when it moves by less than this share of its last interval
FADES = 0.5  # an AR factor that keeps more than this over a season, or 12 steps, shapes the whole forecast
EXPLOSIVE = 10.0  # times the largest value seen; growth seldom lasts that long


def flat_notes(fit: Fit, rows: Floats) -> list[str]:
    late = rows[:, rows.shape[1] // 2 :]
    is_flat = late.shape[1] > 1 and np.ptp(late[0]) <= FLAT * np.ptp(late[:, -1])
    return [flat_reason(fit)] if is_flat and flat_reason(fit) else []


def warning_notes(record: ModelRecord, future: Future, point: Floats) -> list[str]:
    """Reasons to distrust these point forecasts. The grave ones are warned of too."""
    fit = record.fit
    series, grave = fit.problem.series, [*future.input_doubts, *future.cautions]
    mild = [*future.notes, *horizon_notes(series, len(point)), *_closed_notes(future)]
    mild += _yearly_break_notes(future) + _blank_end_notes(fit)
    if not (record.options and record.options.closed):
        mild += _looks_closed_notes(future, point)
    if not fit.exact:
        grave, mild = grave + _doubts(fit, record.rules, future, point), open_questions(record) + mild
    for caution in grave:
        warn(caution)
    return grave + mild


def _doubts(fit: Fit, rules: ForecastRules, future: Future, point: Floats) -> list[str]:
    series, grave = fit.problem.series, []
    if len(unseen := np.flatnonzero(future.undetermined)):
        how_often = "never observed" if fit.spec.D < 2 else "observed too seldom"
        grave.append(
            f"{len(unseen)} of the steps ahead, the first {series.future_label(int(unseen[0]))}, fall in a "
            f"season that was {how_often}. Their forecasts are interpolated, and their intervals say nothing. "
            "Ignore those steps, or if no data meant zero, fill the gaps with zeros."
        )
    if ending := ending_warning(fit, rules):
        grave.append(ending)
    growth = point.max() / np.nanmax(series.values) if fit.problem.transform.lam is not None else 0.0
    if growth > EXPLOSIVE and not future.input_doubts:
        grave.append(
            f"The forecast reaches {growth:.3g} times the largest value in the data, because a trend compounds on "
            "the transformed scale. Forecast fewer steps, or compare with transform=None."
        )
    return grave


def count_notes(rules: ForecastRules, interval: str, rows: Floats) -> list[str]:
    """What may puzzle a reader of a forecast of counts."""
    notes = []
    if rules.counts and len(rows) > 1 and (rows[0] > rows[2]).any():
        notes.append("The mean lies above an interval's upper limit, since most values are lower and a few far higher.")
    if rules.counts and interval == "bootstrap":
        notes.append("Counts have a distribution of their own, so no residuals were resampled.")
    return notes


def _closed_notes(future: Future) -> list[str]:
    closed = np.flatnonzero(~future.is_open)
    if not len(closed):
        return []
    series = future.fit.problem.series
    which = "all the dates" if len(closed) == len(future.ahead) else plural(len(closed), "date")
    first = series.future_label(int(closed[0]))
    dates = first if len(closed) == 1 else f"{which}, beginning with {first}"
    note = f"The forecast is 0 on {dates}, which the model takes as closed."
    return [f"{note} {IF_IT_REOPENS}" if future.fit.problem.has_ended else note]


def _yearly_break_notes(future: Future) -> list[str]:
    """A series that has had several breaks may have another, a year after the last. Its dates cannot be known."""
    problem = future.fit.problem
    series = problem.series
    closures = [term for term in problem.design.terms if isinstance(term, Closed)]
    breaks = [term for term in closures if term.start and term.end and not term.on]
    if len(breaks) < 2 or not series.calendar.dated:
        return []
    last = max(breaks, key=lambda term: term._span(series))
    start, end = last._span(series)
    a_year_on = start + round(YEAR / series.calendar.step_length)
    if end >= len(series) or not len(series) <= a_year_on <= len(series) + future.ahead[-1]:
        return []
    return [
        f"The series has had {len(breaks)} breaks, the last from {last.start} to {last.end}, and the forecast has none "
        "a year after that. If one is planned, give its dates in terms=['auto', bj.Closed(start, end)]."
    ]


def _blank_end_notes(fit: Fit) -> list[str]:
    series = fit.problem.series
    blanks = np.arange(series.last_given + 1, len(series))
    if fit.problem.design.inputs or series.calendar.is_closed(series.steps[blanks]).all():
        return []  # with inputs, those dates may be a plan, which has a note of its own
    return [
        f"The series is blank for {series.span_label(blanks[0], blanks[-1])}, and the forecast starts after that. To "
        "forecast those dates, leave their rows out."
    ]


def _looks_closed_notes(future: Future, point: Floats) -> list[str]:
    """For a model that was not asked to find closures: where it forecasts sales on dates that look closed."""
    fit = future.fit
    series, notes = fit.problem.series, []
    for term in closed_where_zero(series, Options(), fit.spec.m):
        looks_closed = term._closed(series, series.first_step + len(series) + future.ahead)
        if len(sold := np.flatnonzero(looks_closed & (point > ROUNDING * np.nanmax(series.values)))):
            notes.append(
                f"The forecast is above 0 at {series.future_label(int(sold[0]))}, though the data look closed then. "
                f"If they are, add bj.{term!r} to terms."
            )
    return notes


def sign_notes(series: TimeSeries, rows: Floats) -> list[str]:
    """Where the point forecasts, or else the limits under them, leave the sign of all the data."""
    slack = ROUNDING * np.nanmax(np.abs(series.values))
    for sign, side, remedy in ((1, "below", (0, None)), (-1, "above", (None, 0))):
        crossed = sign * rows < -slack
        if np.nanmin(sign * series.values) >= 0 and crossed.any():
            what = "The interval reaches"
            if crossed[0].any():
                what, crossed = f"The forecast {'falls' if sign > 0 else 'rises'}", crossed[:1]
            when = series.future_label(int(crossed.any(axis=0).argmax()))
            advice = f"If they cannot, fit with {argument('bounds', remedy)}."
            return [f"{what} {side} zero at {when}, and the data never did. {advice}"]
    return []


def percent_notes(series: TimeSeries, point: Floats) -> list[str]:
    """Where the point forecasts of what may be percentages pass 100."""
    over = np.flatnonzero(point > 100 * (1 + ROUNDING))
    if not len(over) or np.nanmin(series.values) < 0 or np.nanmax(series.values) > 100:
        return []
    return [
        f"The forecast rises above 100 at {series.future_label(int(over[0]))}, and the data never did. "
        f"If they are percentages that cannot, fit with {argument('bounds', (0, 100))}."
    ]


def bound_notes(series: TimeSeries, ahead: Distribution, point: str) -> list[str]:
    """Where a bound holds the point forecasts back."""
    bounds = ahead.bounds
    unbounded = np.where(ahead.is_open, ahead.unbounded_point(point), np.nan)
    moves = bounds.apply(unbounded) - unbounded
    slack = ROUNDING * np.nanmax(np.abs(series.values))
    notes = []
    for sign, bound, cross in ((1, bounds.low, "fall below"), (-1, bounds.high, "rise above")):
        limit = "zero" if bound == 0 else f"{bound:.12g}"
        if len(beyond := np.flatnonzero(sign * (bound - unbounded) > slack)):
            when = series.future_label(int(beyond[0]))
            notes.append(
                f"Left to itself, the forecast would {cross} {limit} at {when}, which the data never did. "
                "The bound holds it back."
            )
        elif len(bent := np.flatnonzero(sign * moves > slack)):
            when = series.future_label(int(bent[0]))
            notes.append(f"At {when} the forecast nears its bound of {limit}, and bends toward it.")
    return notes


def flat_reason(fit: Fit) -> str:
    """Why this model's forecast levels off, or "" if it does not."""
    spec = fit.spec
    if fit.problem.has_ended:
        return "The series is taken to have ended, so the forecast is 0. The model describes it as it was before."
    if fit.problem.design.names or spec.D or spec.d > 1 or (spec.d and spec.constant):
        return ""
    if radius(-spec.split(fit.params)[2]) > FADES or radius(-spec.split(fit.params)[0]) > FADES ** (1 / 12):
        return ""
    start = (
        "The forecast is flat"
        if not spec.n_arma or (spec.d and spec.n_arma == spec.q == 1)
        else "The forecast levels off"
    )
    if spec.d:
        return f"{start}: the model has no drift and no lasting season, so its best guess is the recent level."
    return f"{start}: the model is stationary, so with no trend or lasting season its best guess returns to the mean."


def open_questions(record: ModelRecord) -> list[str]:
    """What is not yet known of a shock near the end."""
    return [
        open_question(episode, record.fit.problem.series) for episode in record.episodes if episode.status == "open"
    ]
