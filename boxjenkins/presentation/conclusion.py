"""The top of a report, for a reader who does not code: the answer, and what is special in the data."""

from __future__ import annotations

import numpy as np
import pandas as pd

from boxjenkins.base.wording import joined
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.days import cycle_name
from boxjenkins.dates.names import MONTH_NAMES, MONTHS, WEEKDAY_NAMES, WEEKDAYS
from boxjenkins.forecasting.forecast import Forecast
from boxjenkins.forecasting.periods import holds_steps
from boxjenkins.presentation import outlook, year
from boxjenkins.presentation.blocks import Block, Paragraph
from boxjenkins.presentation.formats import percent, supported
from boxjenkins.series.bounds import in_words
from boxjenkins.series.timeseries import TimeSeries

FULL_NAMES = dict(zip((*MONTH_NAMES, *WEEKDAY_NAMES), (*MONTHS, *WEEKDAYS), strict=True))
MOST_DRIVERS = 5  # that a sentence names
RECENT_CYCLES = 8  # from which the highest and the lowest season are read


def answer(forecast: Forecast, *, is_total: bool) -> list[Block]:
    """The coming period against the last one; then any calendar year that has begun, and the next step."""
    found = outlook.outlook(forecast, is_total=is_total)
    has_years = is_total and holds_steps(forecast._series.elapsed.calendar, "year")
    under_way = year.under_way(year.totals(forecast, "year", 12)) if has_years else ""
    rest = [under_way, _recent_move(forecast, is_total=is_total), _next_step(forecast) if found.steps > 1 else ""]
    return [Paragraph(outlook.sentence(found), "lead"), *_paragraph(rest)]


def answer_by_year(forecast: Forecast, year_ends: int) -> list[Block]:
    """The last year that the horizon completes, beside the year before, with its quarters below."""
    years = year.totals(forecast, "year", year_ends)
    asked = year.year_asked(forecast, years, year_ends)
    rest = [year.caveat(forecast, years, asked), year.under_way(years), _recent_move(forecast, is_total=True)]
    lead = Paragraph(outlook.sentence(year.year_outlook(years, asked)), "lead")
    return [lead, *year.quarters(forecast, asked, year_ends), *_paragraph(rest)]


def _paragraph(sentences: list[str]) -> list[Paragraph]:
    return [Paragraph(" ".join(filter(None, sentences)))] if any(sentences) else []


def _next_step(forecast: Forecast) -> str:
    series = forecast._series
    point, lower, upper = supported(forecast._rows[[0, -2, -1], 0])
    when = series.future_label(0) if series.calendar.dated else f"step {series.future_label(0)}"
    return f"The forecast for {when} is {point}, with a {forecast.levels[-1]:g}% interval of {lower} to {upper}."


def _recent_move(forecast: Forecast, *, is_total: bool) -> str:
    move = outlook.recent_move(forecast)
    if move is None or forecast._fit.problem.has_ended:
        return ""
    kind, side = ("rise", "above") if move.latest > move.earlier else ("slide", "below")
    if is_total and move.earlier > 0 <= move.latest:
        share = abs(move.latest / move.earlier - 1)
        size = f"{move.when} came in {percent(share, int(share < 0.01))} {side} {move.then}"
    else:
        latest, earlier = supported([move.latest, move.earlier])
        size = f"the average for {move.when} was {latest}, against {earlier} for {move.then}"
    return f"The forecast builds on a recent {kind}: {size}."


def features(record: ModelRecord) -> list[Paragraph]:
    """The patterns and the drivers that the model follows, the gaps and the bounds."""
    fit, series, sentences = record.fit, record.fit.problem.series, []
    cycles = {term._cycle for term in fit.problem.design.terms if term._cycle}
    if fit.spec.is_seasonal:
        cycles.add(fit.spec.m)
    if cycles:
        names = dict.fromkeys(cycle_name(series.calendar, each) for each in sorted(cycles))
        sentences.append(f"The model follows {joined(list(names))}.")
        sentences.append(_high_and_low(series, min(cycles)))
    design = fit.problem.design
    drivers = [*(["the calendar"] if design.names_in("calendar", series) else []), *design.exog_names]
    if len(drivers) > MOST_DRIVERS:
        drivers[MOST_DRIVERS - 1 :] = [f"{len(drivers) - MOST_DRIVERS + 1} more"]
    if drivers:
        sentences.append(f"The model allows for {joined(drivers)}.")
    dates, positions, _ = series.elapsed.open_dates()
    if missing := int(np.isnan(series.elapsed.data[positions]).sum()):
        sentences.append(f"Of the {len(dates):,} values, {missing:,} {'is' if missing == 1 else 'are'} missing.")
    if isinstance(record.bounds, tuple):
        sentences.append(f"Every forecast is {in_words(record.bounds)}.")
    return _paragraph(sentences)


def _high_and_low(series: TimeSeries, period: float) -> str:
    """The seasons that lay furthest above and below a moving average, where one did so in most recent cycles."""
    m = int(period)
    named = series.calendar.season_names(m) if m == period else None
    if named is None:
        return ""
    names, first = named
    values = pd.Series(series.values, series.steps + first).iloc[-RECENT_CYCLES * m :]
    swings = values - values.rolling(m, center=True).mean()
    cycles = swings.set_axis([values.index // m, values.index % m]).unstack().dropna()
    if len(cycles) < 2 or cycles.shape[1] < m:
        return ""
    found = []
    for word, extreme in (("highest", cycles.max(axis=1)), ("lowest", cycles.min(axis=1))):
        shares = cycles.eq(extreme, axis=0).mean()
        if len(usual := shares.index[shares > 0.5]) == 1:
            found.append(f"{FULL_NAMES.get(names[usual[0]], names[usual[0]])} is the {word}")
    return f"As a rule {joined(found)}." if found else ""
