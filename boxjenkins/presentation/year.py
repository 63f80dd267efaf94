"""The year that a report was asked about: its total beside the year before, and its quarters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.limits import MAX_HORIZON
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.dates.days import pace_of
from boxjenkins.dates.instants import WEEK, YEAR
from boxjenkins.dates.names import MONTHS
from boxjenkins.errors import InputError
from boxjenkins.forecasting.forecast import Forecast
from boxjenkins.forecasting.periods import holds_steps, period_of, periods_ahead
from boxjenkins.forecasting.request import probabilities_of
from boxjenkins.presentation.blocks import Block, Paragraph, Table
from boxjenkins.presentation.formats import MISSING, change_text, rounded, supported
from boxjenkins.presentation.outlook import LEVEL, Outlook
from boxjenkins.presentation.tables import period_name
from boxjenkins.series.timeseries import TimeSeries


class Total(NamedTuple):
    """Of one whole period.

    Attributes:
        figures: The total, then the limits of its 95% interval. All are the same for a period that is over.
        observed: The part of it that the data hold.
        ahead: How many of its dates are forecast, of `steps` in all.
    """

    figures: Floats
    observed: float
    ahead: int
    steps: int


def steps_through_next_year(series: TimeSeries, year_ends: int) -> int:
    """The horizon that takes in the first year that has not begun."""
    two_years = min(int(2.1 * YEAR / series.elapsed.calendar.step_length) + 1, MAX_HORIZON)
    years = periods_ahead(series, two_years, "year", year_ends)
    last_year = period_of(series.elapsed.index[-1:], series.elapsed.calendar, "year", year_ends)[0]
    coming = np.flatnonzero((years.index > last_year) & years.complete)
    if not len(coming):
        raise InputError(
            f"The end of next year is more than {MAX_HORIZON:,} steps ahead. For total='year', sum the series by day "
            "or by week first, as with y.resample('D').sum()."
        )
    return int(years.dates[coming[0]][-1]) + 1


@numerical
def totals(forecast: Forecast, by: str, year_ends: int) -> dict[pd.Period, Total]:
    """Every period that the data and the forecast fill between them, in order."""
    series = forecast._series.elapsed
    ahead = periods_ahead(forecast._series, len(forecast), by, year_ends)
    dates, _, _ = series.open_dates()
    past = forecast.history[dates].groupby(period_of(dates, series.calendar, by, year_ends))
    before = series.calendar.index(series.first_step - 1, series.first_step)
    begun_before = period_of(before, series.calendar, by, year_ends)[0]
    found = {
        period: Total(np.full(3, values.sum()), values.sum(), 0, len(values))
        for period, values in past
        if period not in (begun_before, ahead.index[0]) and not values.hasnans
    }
    sums = forecast._distribution.totals(ahead.dates, forecast.point, probabilities_of([LEVEL])) + ahead.observed
    sizes = past.size()
    for k in np.flatnonzero(ahead.complete):
        period, count = ahead.index[k], len(ahead.dates[k])
        found[period] = Total(sums[:, k], ahead.observed[k], count, count + sizes.get(period, 0))
    return found


def year_asked(forecast: Forecast, years: dict[pd.Period, Total], year_ends: int) -> pd.Period:
    """The last that the horizon completes."""
    if coming := [year for year, total in years.items() if total.ahead]:
        return coming[-1]
    steps = steps_through_next_year(forecast._series, year_ends)
    raise InputError(
        f"total='year' needs a whole year, and the data with {len(forecast):,} more steps do not fill one. "
        f"Give h={steps}, which reaches {forecast._series.future_label(steps - 1)}, or leave h out."
    )


def year_outlook(years: dict[pd.Period, Total], year: pd.Period) -> Outlook:
    total, before = years[year], years.get(year - 1)
    return Outlook(
        when=period_name(year),
        steps=total.steps,
        is_total=True,
        figures=total.figures,
        then=period_name(year - 1) if before else "",
        earlier=before.figures[0] if before else np.nan,
        earlier_is_forecast=bool(before and before.ahead),
    )


def under_way(years: dict[pd.Period, Total]) -> str:
    """The total of a year that has begun, or "" if there is none."""
    for year, total in years.items():
        if 0 < total.ahead < total.steps:
            point, lower, upper = supported(total.figures)
            so_far = rounded(total.observed)
            return (
                f"With {so_far} so far, the total for {period_name(year)} is forecast at {point} ({lower} to {upper})."
            )
    return ""


def caveat(forecast: Forecast, years: dict[pd.Period, Total], year: pd.Period) -> str:
    """What spoils the comparison with the year before, or ""."""
    before = years.get(year - 1)
    if before is None:
        return (
            f"There is no total for {period_name(year - 1)} to set beside it, since the data lack some of its values."
        )
    uneven = _uneven(forecast, years[year], before)
    return uneven and f"The two years differ in length: {uneven}."


def _uneven(forecast: Forecast, total: Total, before: Total) -> str:
    """One more week is 2% of a year and 8% of a quarter, which would pass for growth."""
    calendar = forecast._series.calendar
    if pace_of(calendar) != "weeks" or total.steps == before.steps:
        return ""
    return f"{total.steps} {'weeks' if calendar.step_length == WEEK else 'steps'} against {before.steps}"


def quarters(forecast: Forecast, year: pd.Period, year_ends: int) -> list[Block]:
    if not holds_steps(forecast._series.elapsed.calendar, "quarter"):
        return []
    found = totals(forecast, "quarter", year_ends)
    own = [quarter for quarter in found if quarter.qyear == year.year]
    rows = [_quarter_row(forecast, quarter, found[quarter], found.get(quarter - 4)) for quarter in own]
    header = ["", "total", f"{LEVEL:g}% interval", "a year before", "change"]
    width = len(header) if any(quarter - 4 in found for quarter in own) else 3
    marked = frozenset((row, 1) for row in range(len(rows)))
    table = Table(header[:width], [row[:width] for row in rows], "l" + "r" * (width - 1), marked)
    legend = "Each quarter is forecast and rounded on its own, so the four need not add up exactly to the year."
    return [table, Paragraph(legend, "aside")]


def _quarter_row(forecast: Forecast, quarter: pd.Period, total: Total, before: Total | None) -> list[str]:
    months = " to ".join(MONTHS[quarter.asfreq("M", how).month - 1][:3] for how in ("start", "end"))
    point, lower, upper = supported(total.figures)
    row = [f"Q{quarter.quarter}, {months}", point, f"{lower} to {upper}"]
    if not total.ahead:
        row[1:] = [rounded(total.observed), "actual"]
    if before is None:
        return [*row, MISSING, MISSING]
    earlier = f"{supported(before.figures)[0]} (forecast)" if before.ahead else rounded(before.observed)
    change, uneven = change_text(total.figures[0], before.figures[0]), _uneven(forecast, total, before)
    return [*row, earlier, f"{change} ({uneven})" if uneven else change]
