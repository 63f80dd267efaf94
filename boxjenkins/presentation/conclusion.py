"""The top of a report, for a reader who does not code: the answer, what is special in the data, and the record."""

from __future__ import annotations

import numpy as np
import pandas as pd

from boxjenkins.base.wording import joined, plural
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.days import cycle_name
from boxjenkins.dates.instants import YEAR
from boxjenkins.dates.names import MONTH_NAMES, MONTHS, WEEKDAY_NAMES, WEEKDAYS
from boxjenkins.errors import collected_warnings
from boxjenkins.forecasting import accuracy
from boxjenkins.forecasting.backtest import Backtest
from boxjenkins.forecasting.forecast import Forecast
from boxjenkins.presentation import outlook, tables
from boxjenkins.presentation.blocks import Paragraph
from boxjenkins.presentation.formats import number, percent, resolved
from boxjenkins.series.bounds import in_words
from boxjenkins.series.timeseries import TimeSeries

FULL_NAMES = dict(zip((*MONTH_NAMES, *WEEKDAY_NAMES), (*MONTHS, *WEEKDAYS), strict=True))
MOST_DRIVERS = 5  # that a sentence names
RECENT_CYCLES = 8  # from which the highest and the lowest season are read


def answer(forecast: Forecast, *, is_total: bool) -> list[Paragraph]:
    """The coming period against the last one; then any calendar year that has begun, and the next step."""
    found = outlook.outlook(forecast, is_total=is_total)
    more = [_year_under_way(forecast) if is_total else ""]
    if found.steps > 1:
        date, point, *_, lower, upper = tables.forecast_cells(forecast, 0)
        when = date if forecast._series.calendar.dated else f"step {date}"
        more.append(
            f"The forecast for {when} is {point}, with a {forecast.levels[-1]:g}% interval of {lower} to {upper}."
        )
    rest = " ".join(filter(None, more))
    return [Paragraph(outlook.sentence(found), "lead"), *([Paragraph(rest)] if rest else [])]


def _year_under_way(forecast: Forecast) -> str:
    series = forecast._series.elapsed
    if not series.calendar.dated or series.calendar.step_length > YEAR / 2:
        return ""
    with collected_warnings():  # a year with gaps is not complete, and so is not spoken of
        years = forecast.total("year")
    year = years.iloc[0]
    if not year["complete"] or not year["observed"]:
        return ""
    figures = year[["observed", "forecast", "lower_95", "upper_95"]].astype(float)
    so_far, point, lower, upper = resolved(figures, figures.iloc[3] - figures.iloc[2])
    name = years.index[0] if years.index.freqstr == "Y-DEC" else f"the fiscal year {years.index[0]}"
    return f"With {so_far} so far, the total for {name} is forecast at {point} ({lower} to {upper})."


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
    return [Paragraph(" ".join(filter(None, sentences)))] if sentences else []


def _high_and_low(series: TimeSeries, period: float) -> str:
    """The seasons that lay furthest above and below a moving average of one cycle."""
    m = int(period)
    named = series.calendar.season_names(m) if m == period else None
    values = pd.Series(series.values, series.steps).iloc[-RECENT_CYCLES * m :]
    if named is None:
        return ""
    names, first = named
    swings = (values - values.rolling(m, center=True).mean()).groupby((values.index + first) % m).median()
    if len(swings) < m or swings.hasnans or (swings == swings.max()).sum() > 1 or (swings == swings.min()).sum() > 1:
        return ""
    high, low = (FULL_NAMES.get(names[k], names[k]) for k in (swings.idxmax(), swings.idxmin()))
    return f"Lately {high} has been the highest, and {low} the lowest."


def track_record(tested: Backtest, label: str) -> Paragraph:
    """How a backtest's forecasts did beside the better of the naive ones."""
    table = tested._table
    is_forecast = table["forecast"].notna().groupby([table["origin"], table["horizon"]]).transform("all")
    scores = accuracy.all_scores(table[is_forecast], ["method"])
    origins = plural(table["origin"].nunique(), "earlier date")
    if "model" not in scores.index or not scores.loc["model", "count"]:
        return Paragraph(f"The test from {origins} had no values to score.", "note")
    error, rival = scores.loc["model", "mae"], scores["mae"].drop("model").idxmin()
    naive = scores.loc[rival, "mae"]
    whose = "" if tested.label == label else f" of {tested.label}"
    repeated = "the last value" if rival == "naive" else f"the last {tested.period:,} values"
    tone = "good" if error < 0.995 * naive else "bad" if error > 1.005 * naive else "note"
    verdict = {"good": "better than", "bad": "worse than", "note": "no better than"}[tone]
    text = (
        f"Tested from {origins}, the forecasts{whose} missed by {number(error, 3)} on average. That is {verdict} the "
        f"{rival} forecast, which repeats {repeated} and missed by {number(naive, 3)}."
    )
    if len(covered := scores.loc["model"].filter(like="coverage_")):
        level = covered.index[-1].removeprefix("coverage_")
        text += f" The {level}% intervals held {percent(covered.iloc[-1])} of the outcomes."
    if tested.refit != "auto":
        text += " The model's form was chosen with those outcomes in the data, which may flatter it."
    return Paragraph(text, tone)
