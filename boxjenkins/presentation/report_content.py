"""What the report says: the conclusion first, then each step of the cycle with its evidence."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from boxjenkins import version
from boxjenkins.base.spelling import argument
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.diagnostics.diagnose import Diagnostics
from boxjenkins.ensemble import Ensemble
from boxjenkins.errors import InputError, collected_warnings, one_of, whole_number
from boxjenkins.forecaster import Forecaster
from boxjenkins.forecasting.backtest import Backtest
from boxjenkins.forecasting.forecast import Forecast
from boxjenkins.forecasting.inputs_ahead import is_forecast
from boxjenkins.forecasting.periods import holds_steps
from boxjenkins.forecasting.request import horizon
from boxjenkins.identification.unit_roots import SEASONAL_TEST
from boxjenkins.model import Model
from boxjenkins.presentation import conclusion, drivers, outlook, sections, tables, trust, year
from boxjenkins.presentation.blocks import Block, Card, Code, Paragraph, Picture, Reasons, Section
from boxjenkins.presentation.formats import extent
from boxjenkins.presentation.plots.figures import png
from boxjenkins.regressors.exog import unused_plan
from boxjenkins.regressors.late_inputs import dates_needed

ESTIMATING = ("orders", "constant", "bounds", "estimation", "variance", "update")
DIAGNOSING = ("revision", "diagnosis")
PRINTED_ROWS = 36  # of a table, about a page's worth; the rest fold away, and a closed fold is not printed


def report_card(subject: Forecaster, *, h: Any, exog: Any, backtest: Any, total: Any, year_ends: Any) -> Card:
    """An ensemble's is that of its chosen model, with its own forecast, backtest and members."""
    record = subject._record
    model = subject if isinstance(subject, Model) else Model(record)
    by_year = one_of("total", total, (True, False, "auto", "year")) == "year"
    year_ends = _checked_year_ends(year_ends, record, by_year=by_year)
    steps = year.steps_through_next_year(record.series, year_ends) if by_year and h is None else horizon(record.fit, h)
    is_total = by_year or outlook.is_summed(total, [record])

    forecast = None
    if exog is None and record.design.inputs_ahead(steps):
        answer: list[Block] = [_missing_exog_note(record, steps)]
        ahead, picture = answer, picture_of(model.plot, "The data and the model's one-step predictions")
    else:
        forecast = subject.forecast(steps, exog=exog)
        answer = (
            conclusion.answer_by_year(forecast, year_ends)
            if by_year
            else conclusion.answer(forecast, is_total=is_total)
        )
        ahead = _forecast(forecast, is_total=is_total, year_ends=year_ends)
        picture = picture_of(forecast.plot, "The latest data, continued by the forecast and its intervals")

    diagnosis = model.diagnose()
    tested = _backtest(subject, None if h is None else steps, backtest, forecasts_inputs=is_forecast(exog))
    verdict = trust.verdict(record, subject.label, diagnosis, tested, forecasts_inputs=is_forecast(exog))
    special = _special(record, forecast, is_ensemble=subject is not model)
    chapters = {
        "Identify": _identify(model),
        "Estimate": _estimate(model, record),
        "Diagnose": _diagnose(model, diagnosis),
        "What each driver is worth": _drivers(model, record, diagnosis),
        "The ensemble": _members(subject, steps, exog, is_drawn=bool(forecast))
        if isinstance(subject, Ensemble)
        else [],
        "Forecast": ahead,
        "Backtest": _scores(tested) if tested else [],
    }
    numbered = enumerate(((title, blocks) for title, blocks in chapters.items() if blocks), 1)
    blocks = [
        Section("Conclusion", [*answer, verdict, picture, *special]),
        *(Section(f"{number}. {title}", blocks) for number, (title, blocks) in numbered),
        Section("Refit this model", _refit(model, record, is_ensemble=subject is not model)),
    ]
    label = subject.label if subject is model else f"An {subject.label} around {model.label}"
    return Card(f"Forecast of {model.name}", f"{label}, from {extent(record.series)}", blocks)


def _checked_year_ends(year_ends: Any, record: ModelRecord, *, by_year: bool) -> int:
    calendar = record.series.elapsed.calendar
    if by_year and not holds_steps(calendar, "year"):
        raise InputError(
            f"total='year' needs dates at most a year apart, and the series is {calendar.description}. Give total=True."
        )
    month = whole_number("year_ends", year_ends, 1, 12)
    if month != 12 and not by_year:
        raise InputError(f"year_ends is {month}, and the report is not by year. Give total='year' too.")
    return month


def _scores(tested: Backtest) -> list[Block]:
    picture = picture_of(tested.plot, "The backtest's error at each horizon, beside that of the naive forecasts")
    return [*sections.backtest_scores(tested), picture]


def _backtest(subject: Forecaster, h: int | None, backtest: Any, *, forecasts_inputs: bool) -> Backtest | None:
    if isinstance(backtest, bool | np.bool_):
        return subject.backtest(h, exog="forecast" if forecasts_inputs else "actual") if backtest else None
    if not isinstance(backtest, Backtest):
        raise InputError(f"backtest is {backtest!r:.60}. Give True, False or the result of model.backtest().")
    if not backtest.series.equals(subject.series):
        raise InputError("The backtest was run on other data than this model's. Give the result of model.backtest().")
    return backtest


def picture_of(draw: Callable[[], Any], description: str) -> Picture:
    with collected_warnings():  # the forecast that is drawn has raised its own already
        return Picture(png(draw), png(draw, narrow=True), description)


def _special(record: ModelRecord, forecast: Forecast | None, *, is_ensemble: bool) -> list[Paragraph]:
    """What is special in the data and the forecast."""
    season = [] if is_ensemble else sections.season_notes(record, with_tests=False)
    ahead = [Paragraph(note, "note") for note in forecast.notes] if forecast else sections.notes_ahead(record)
    return [*conclusion.features(record), *sections.episode_notes(record), *season, *ahead]


def _forecast(forecast: Forecast, *, is_total: bool, year_ends: int) -> list[Block]:
    blocks, by = sections.forecast_table(forecast, PRINTED_ROWS), outlook.calendar_unit(forecast)
    if is_total and by:
        with collected_warnings():  # the table marks a period with gaps
            table = tables.totals(
                forecast.total(by, year_ends=year_ends if by in ("year", "quarter") else 12), forecast.levels
            )
        legend = (
            "A total's interval is not the sum of the steps' limits, since their errors partly cancel. "
            "A period that has begun includes its values so far."
        )
        listed = tables.folding(table, f".total({by!r})", PRINTED_ROWS)
        blocks.append(Section(f"Totals by {by}", [*listed, Paragraph(legend, "aside")]))
    return blocks


def _members(ensemble: Ensemble, steps: int, exog: Any, *, is_drawn: bool) -> list[Block]:
    text = (
        "The steps above led to one model, but the data cannot rule out its rivals. The forecast is their weighted "
        "average, and its intervals allow for their disagreement."
    )
    if len(ensemble) == 1:
        text = "The model has no rival, so the ensemble's forecast is its own."
    blocks: list[Block] = [Paragraph(text), tables.members(ensemble)]
    if is_drawn:
        blocks.append(picture_of(lambda: ensemble.plot(steps, exog=exog), "The forecast, with that of each member"))
    return blocks


def _missing_exog_note(record: ModelRecord, steps: int) -> Paragraph:
    inputs = record.design.inputs_ahead(steps)
    names = [each.name for each in inputs]
    dates = dates_needed(inputs, record.series, steps)
    other = "" if any(each.levels for each in inputs) else f", or {argument('exog', 'forecast')} to forecast them too"
    text = (
        f"There is no forecast here, because it needs the values of {', '.join(names)} for {dates}. "
        f"Give them as model.report(path, h={steps}, exog=future_values){other}. If you have them for fewer steps, "
        f"lower h. {unused_plan(record.series, inputs)}"
    )
    return Paragraph(text.strip(), "note")


def _reasons(model: Model, wanted: Callable[[str], bool]) -> list[Block]:
    decisions = [decision for decision in model.decisions if wanted(decision.step)]
    return [Reasons(decisions)] if decisions else []


def _identify(model: Model) -> list[Block]:
    found = model.identification
    blocks = _reasons(model, lambda step: step not in ESTIMATING + DIAGNOSING)
    blocks.append(picture_of(found.plot, "The series, transformed and differenced, with its ACF and PACF"))
    # It rejects a true unit root too where the season changes slowly, so there its rejection is evidence of nothing.
    tests = [test for test in found.tests if not (test.name == SEASONAL_TEST and test.rejected and found.D)]
    cautions = tables.test_notes([test for test in tests if test.p_value_is == "exact"])
    return [*blocks, Section("Unit-root tests", [tables.tests(tests), *cautions])] if tests else blocks


def _estimate(model: Model, record: ModelRecord) -> list[Block]:
    blocks = [
        sections.equation(record),
        *sections.estimates(record, PRINTED_ROWS),
        *_reasons(model, ESTIMATING.__contains__),
    ]
    if len(record.candidates) > 1:
        blocks.append(picture_of(model.plot_search, "The leading candidates by their distance from the chosen model"))
        blocks.append(sections.candidates(record))
    return blocks


def _drivers(model: Model, record: ModelRecord, diagnosis: Diagnostics) -> list[Block]:
    blocks = drivers.effects_table(record, diagnosis, PRINTED_ROWS)
    if not blocks:
        return []
    blocks.append(picture_of(model.plot_components, "The data, taken apart"))
    if any(each.is_lagged for each in record.design.needed_inputs):
        blocks.append(picture_of(model.plot_response, "The response to each input, step by step"))
    return blocks


def _diagnose(model: Model, diagnosis: Diagnostics) -> list[Block]:
    picture = picture_of(diagnosis.plot, "The residuals, their ACF, Ljung-Box p-values, distribution and the roots")
    went_back = _reasons(model, lambda step: step == "revision")
    return [
        Paragraph(diagnosis.verdict),  # without a colour: the page has one verdict on trust
        *went_back,
        tables.tests(diagnosis.tests),
        picture,
        *sections.findings(diagnosis, fold_minor=True),
    ]


def _refit(model: Model, record: ModelRecord, *, is_ensemble: bool) -> list[Block]:
    given = "the series as y"
    if record.design.exog_names:
        given += " and its regressors as exog"
    blocks: list[Block] = [Paragraph(f"With boxjenkins imported as bj, and {given}:"), Code(model.code())]
    if is_ensemble and record.options:
        blocks.append(
            Paragraph(
                "That is the chosen model. Its rivals are those of bj.auto_fit(y).ensemble(), with the same options."
            )
        )
    elif is_ensemble:
        blocks.append(Paragraph("That is the chosen model, and its ensemble() adds the rivals."))
    if record.fit.estimated_on < len(record.series):
        last = record.series.label(record.fit.estimated_on - 1)
        blocks.append(
            Paragraph(f"The coefficients were estimated on the data up to {last}; later values came by update().")
        )
    return [*blocks, Paragraph(f"Made by boxjenkins {version.__version__}.", "aside")]
