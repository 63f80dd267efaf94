"""Whether the daily pattern of round-the-clock data follows the local clock, as habits do, or absolute time."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.base.wording import first_few, plural
from boxjenkins.dates.instants import DAY, HOUR, Ints, date_text
from boxjenkins.series.local_clock import on_local_clock
from boxjenkins.series.timeseries import Closing, TimeSeries, prepare

# The local clock costs a gap and a value each year, so it is kept for data whose daily pattern is beyond doubt.
PATTERN_LEVEL = 0.001
ROUNDING = 9  # decimals of the data's range; what a straight line leaves beyond them has patterns of its own
# The days after a change are set against the same weekdays before it. Over longer, the seasons reshape the day.
DAYS_COMPARED = 14
# Most data follow the local clock. On fewer days than a week's, absolute time must fit this many times better.
FEW_DAYS, CLEARLY_BETTER = 7, 2.0


class ClockEvidence(NamedTuple):
    """How far the day's shape after the clock changes lies from that before, when read by each clock."""

    days: int  # that were compared
    local: float
    absolute: float

    @property
    def favours_absolute(self) -> bool:
        return self.absolute * (CLEARLY_BETTER if self.days < FEW_DAYS else 1) < self.local


@numerical
def prepare_on_clock(y: Any, closing: Closing = lambda series: (series, [])) -> tuple[TimeSeries, tuple[Decision, ...]]:
    """As `prepare`, for a model: the series is on the clock that its daily pattern follows."""
    series, repairs = prepare(y, closing)
    if not _meets_clock_change(series):
        return series, repairs
    # A pattern takes two days to model, and about a week to rule out.
    is_short = 2 <= len(series) * series.calendar.span / DAY < FEW_DAYS
    if not is_short and not has_daily_pattern(series):
        reason = "The data show no daily pattern for a clock change to move, so the steps keep absolute time."
        return series, (*repairs, Decision("dates", "absolute time", reason))
    evidence = weigh_clocks(series)
    if evidence.favours_absolute:
        return series, (*repairs, _decision(evidence))
    local = on_local_clock(series)
    return local, (*repairs, _decision(evidence), *repeated_hours(local))


def clock_changes(series: TimeSeries, steps: Ints) -> tuple[Ints, Ints]:
    """Which of these steps in absolute time are the first after a change, and how far the clocks went forward."""
    shifts = np.diff(series.calendar.clock_times(steps) - series.calendar.instants(steps))
    return np.flatnonzero(shifts) + 1, shifts[shifts != 0]


def has_daily_pattern(series: TimeSeries) -> bool:
    """Whether the change from one hour to the next, the error of a slip, depends on the hour by either clock."""
    calendar, steps = series.calendar, series.steps[:: HOUR // int(series.calendar.span)][1:]
    changes = np.diff(_hourly(series)).round(ROUNDING)
    return any(
        _differ_by_hour(changes, times // HOUR % 24)
        for times in (calendar.clock_times(steps), calendar.instants(steps))
    )


def weigh_clocks(series: TimeSeries) -> ClockEvidence:
    """The evidence of every change that has a whole day on each side."""
    hourly, days, squares = _hourly(series), 0, []
    positions, shifts = clock_changes(series, series.steps)
    for at, shift in zip(positions // (HOUR // int(series.calendar.span)), shifts // HOUR, strict=True):
        before, after = min((at - abs(shift)) // 24, DAYS_COMPARED), min((len(hourly) - at) // 24, DAYS_COMPARED)
        lag = before if before < 7 else 7 * min(before // 7, -(-after // 7))
        if (count := min(lag, after)) < 1:
            continue
        hours = np.arange(at, at + 24 * count, dtype=np.int64)
        pair = [_shape_error(hourly[hours] - hourly[hours - 24 * lag + slip]) for slip in (shift, 0)]
        if np.isfinite(pair).all():
            days += int(count)
            squares.append(pair)
    return ClockEvidence(days, *np.sum(np.reshape(squares, (-1, 2)), axis=0).tolist())


def repeated_hours(series: TimeSeries, start: int = 0) -> list[Decision]:
    """Name the values of `series.elapsed`, from this position on, that the model does not see."""
    real = series.elapsed
    unseen = np.setdiff1d(np.flatnonzero(np.isfinite(real.data[start:])) + start, series.sources)
    if not len(unseen):
        return []
    reason = (
        f"The clocks go back, and pass these times again: {first_few([date_text(t) for t in real.index[unseen]], 4)}. "
        "The model takes the first passage. The values of the second stay in the series, and out of the likelihood."
    )
    return [Decision("dates", "repeated hours count once", reason, {"repeated": len(unseen)})]


def _meets_clock_change(series: TimeSeries) -> bool:
    """Whether the steps are hourly or finer, and the clocks change by whole hours among them or in the next year."""
    calendar = series.calendar
    if not calendar.zone or not calendar.absolute or HOUR % calendar.span or calendar.span % 1:
        return False
    a_day = DAY // int(calendar.span)
    days = np.arange(0, len(series) + 366 * a_day, a_day, dtype=np.int64)
    shifts = clock_changes(series, series.first_step + days)[1]
    return bool(len(shifts)) and not (shifts % HOUR).any()


def _hourly(series: TimeSeries) -> Floats:
    """The mean of each hour, as a share of the data's range."""
    values = pd.Series(series.data - np.nanmin(series.data))
    means = values.groupby(values.index // (HOUR // int(series.calendar.span))).mean()
    return means.to_numpy() / (values.max() or 1.0)


def _differ_by_hour(values: Floats, hours: Ints) -> bool:
    """An F test on normal scores, which a few wild values cannot sway."""
    ranks = pd.Series(values, index=hours).rank().dropna()
    scores = special.ndtri(ranks / (len(ranks) + 1))
    means, df = scores.groupby(level=0).transform("mean"), len(scores) - 24
    between, within = ((means - scores.mean()) ** 2).sum(), ((scores - means) ** 2).sum()
    return bool(df > 0 and between > special.fdtri(23, df, 1 - PATTERN_LEVEL) * within * 23 / df)


def _shape_error(differences: Floats) -> float:
    """The mean square of what whole days of differences have in common, apart from their levels."""
    days = pd.DataFrame(differences.reshape(-1, 24))
    shapes = days.sub(days.mean(axis=1), axis=0).dropna(axis=1, how="all")
    return float((shapes.median() ** 2).mean())


def _decision(evidence: ClockEvidence) -> Decision:
    if not evidence.days:
        reason = (
            "The data hold no clock change with a day on each side to judge by, so their daily pattern is taken to "
            "follow the local clock, as habits do. If it follows the sun or UTC, give y.tz_convert('UTC')."
        )
        return Decision("dates", "local clock", reason)
    days = f"In the {plural(evidence.days, 'day')} after the clocks changed"
    figures = {
        "days": evidence.days,
        "local mismatch": evidence.local**0.5,
        "absolute mismatch": evidence.absolute**0.5,
    }
    if evidence.favours_absolute:
        reason = f"{days}, the daily pattern kept to absolute time rather than the local clock, so the steps do too."
        return Decision("dates", "absolute time", reason, figures)
    reason = f"{days}, the daily pattern kept to the local clock rather than absolute time, so the steps do too."
    if evidence.absolute < evidence.local:
        reason = f"{days}, the daily pattern fits neither clock clearly better. It is taken to follow the local one."
    return Decision("dates", "local clock", reason, figures)
