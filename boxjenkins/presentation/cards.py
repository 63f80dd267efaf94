"""What each result says of itself, most important first."""

from __future__ import annotations

import dataclasses
import math
from functools import singledispatch

import pandas as pd

from boxjenkins.analysis.seasonal import SeasonalAdjustment
from boxjenkins.base.hypothesis_test import HypothesisTest
from boxjenkins.base.wording import plural
from boxjenkins.diagnostics.diagnose import Diagnostics
from boxjenkins.ensemble import Ensemble
from boxjenkins.forecasting.backtest import Backtest
from boxjenkins.forecasting.forecast import Forecast
from boxjenkins.forecasting.scenarios import Scenarios
from boxjenkins.identification.result import Identification
from boxjenkins.intervention import Impact
from boxjenkins.many.backtests import ManyBacktests
from boxjenkins.many.result import ManyModels
from boxjenkins.model import Model
from boxjenkins.presentation import adjustment, sections, tables, what_if
from boxjenkins.presentation.blocks import Block, Card, Code, Equation, Paragraph, Reasons, Section, Statistics, Table
from boxjenkins.presentation.formats import cell, extent, fixed, key_text, number
from boxjenkins.presentation.report import Report
from boxjenkins.series.transform import transform_label
from boxjenkins.textbook.boxcox_profile import BoxCoxProfile
from boxjenkins.textbook.cross_correlation import CrossCorrelation
from boxjenkins.textbook.decomposition import Decomposition
from boxjenkins.textbook.extended_acf import ExtendedACF
from boxjenkins.textbook.trend import TrendTest
from boxjenkins.theory.process import Process

LISTED = 6  # of many series or models, those shown before the rest fold away


@singledispatch
def card(result: object) -> Card:
    raise TypeError(f"There is no display for {type(result).__name__}.")


@card.register
def _model(model: Model) -> Card:
    record = model._record
    choices = [decision for decision in model.decisions if decision.step != "diagnosis"]  # the verdict leads
    blocks = [
        *sections.overview(record, model.diagnose()),
        Section("Why this model", [Reasons(choices, evidence=False)]),
    ]
    if any(decision.evidence for decision in model.decisions):
        blocks.append(Section("The evidence for each decision", [Reasons(model.decisions)], folded=True))
    if len(record.candidates) > 1:
        blocks.append(sections.candidates(record))
    blocks.append(Section("The code that refits it", [Code(model.code())], folded=True))
    return Card(model.label, sections.subject(record), blocks)


@card.register
def _identification(found: Identification) -> Card:
    chosen = {
        "period": str(found.period),
        "transform": "none" if found.boxcox_lambda is None else transform_label(found.boxcox_lambda),
    }
    chosen |= {"d": str(found.d), "D": str(found.D)}
    blocks: list[Block] = [Statistics(list(chosen.items()))]
    blocks.append(Reasons(found.decisions))
    if found.tests:
        blocks.append(Section("The unit-root tests", [tables.tests(found.tests)], folded=True))
    return Card("Identification", f"{found.name}: {extent(found._problem.series)}", blocks)


@card.register
def _diagnostics(diagnosis: Diagnostics) -> Card:
    blocks = [sections.verdict(diagnosis), tables.tests(diagnosis.tests), *sections.findings(diagnosis)]
    if len(roots := diagnosis.roots):
        nearest = roots.groupby("part", sort=False)["modulus"].min()
        facts = Statistics([(str(part), number(modulus)) for part, modulus in nearest.items()])
        legend = Paragraph("The smallest modulus in each polynomial. Sound roots lie above 1.", "aside")
        blocks.append(Section("The roots", [facts, legend], folded=True))
    return Card("Diagnosis", f"{diagnosis._fit.problem.series.name}: {diagnosis._fit.label}", blocks)


@card.register
def _forecast(forecast: Forecast) -> Card:
    blocks = [*(Paragraph(note, "note") for note in forecast.notes), *sections.forecast_table(forecast)]
    return Card(f"Forecast, {plural(len(forecast), 'step')} ahead", f"{forecast.name}: {forecast.label}", blocks)


card.register(Scenarios, what_if.scenarios_card)
card.register(SeasonalAdjustment, adjustment.adjustment_card)
card.register(Impact, what_if.impact_card)


@card.register
def _test(test: HypothesisTest) -> Card:
    figures = [("statistic", number(test.statistic))]
    if test.p_value_is == "exact":  # or the note gives its bound
        figures.append(("p-value", tables.test_p_value(test)))
    figures += [(name, cell(value)) for name, value in (("lags", test.lags), ("df", test.df)) if value is not None]
    blocks: list[Block] = [Paragraph(test.conclusion), Statistics(figures)]
    if test.critical_values:
        blocks.append(Statistics([(f"critical at {level}", number(x)) for level, x in test.critical_values.items()]))
    if not math.isnan(test.p_value):  # or the conclusion is the note
        blocks += tables.test_notes([test])
    return Card(test.name, f"Null hypothesis: {test.null}", blocks)


@card.register
def _profile(profile: BoxCoxProfile) -> Card:
    low, high = profile.interval
    name = {1: transform_label(None), 0: transform_label(0.0), 0.5: transform_label(0.5)}.get(profile.suggested)
    figures = [("best λ", f"{profile.best:g}"), ("95% interval", f"{low:g} to {high:g}")]
    suggested = f"λ = {profile.suggested:g}" if name is None else f"λ = {profile.suggested:g}, {name}"
    blocks: list[Block] = [Paragraph(f"Suggested: {suggested}.")]
    return Card("Box-Cox profile", f"{profile.name}, under an AR({profile.ar_order})", [*blocks, Statistics(figures)])


@card.register
def _process(process: Process) -> Card:
    figures = {"stationary": process.is_stationary, "invertible": process.is_invertible}
    figures["reducible"] = process.is_reducible
    facts = Statistics([*((name, cell(value)) for name, value in figures.items()), ("σ²", cell(process.sigma2))])
    return Card(f"Process: {process.name}", "", [Equation(process.equation()), facts])


@card.register
def _decomposition(parts: Decomposition) -> Card:
    figures = [("period", str(parts.period)), ("trend strength", fixed(parts.trend_strength))]
    figures.append(("seasonal strength", fixed(parts.seasonal_strength)))
    sign = " × " if parts.model == "multiplicative" else " + "
    legend = f"observed = {sign.join(('trend', 'season', 'remainder'))}. A strength runs from 0 for none to 1."
    return Card(sections.decomposition_title(parts), parts.name, [Statistics(figures), Paragraph(legend, "aside")])


@card.register
def _cross_correlation(result: CrossCorrelation) -> Card:
    beyond = result.values[result.values.abs() > result.band]
    leader = {1: result.input_name, 0: "neither", -1: result.name}
    rows = [[str(lag), fixed(value), leader[(lag > 0) - (lag < 0)]] for lag, value in beyond.items()]
    legend = (
        f"Both series were filtered by the model of {result.input_name}, {result.input_label}. The table has the "
        f"correlations beyond ±{result.band:.2f}, which chance passes one time in twenty."
    )
    blocks: list[Block] = [Paragraph(result.conclusion, "bad" if result.feedback else "plain")]
    blocks += tables.folding(Table(["lag", "correlation", "comes first"], rows, "lrw"), ".values") if rows else []
    return Card("Cross-correlations", f"{result.name} with {result.input_name}", [*blocks, Paragraph(legend, "aside")])


@card.register
def _extended_acf(result: ExtendedACF) -> Card:
    symbols, marked = result.symbols, frozenset[tuple[int, int]]()
    if result.suggestion is not None:
        p, q = result.suggestion
        marked = frozenset((i, j + 1) for i in range(p, len(symbols)) for j in range(q + i - p, symbols.shape[1]))
    header = ["AR \\ MA", *map(str, symbols.columns)]
    table = Table(header, [[str(p), *row] for p, row in symbols.iterrows()], "l" + "c" * symbols.shape[1], marked)
    values = [[str(p), *map(fixed, row)] for p, row in result.values.iterrows()]
    numbers = dataclasses.replace(table, rows=values, align=table.align.replace("c", "r"))
    legend = Paragraph("An x is an autocorrelation beyond its band; an o is one within it.", "aside")
    blocks: list[Block] = [Paragraph(result.sentence), table, legend, Section("The values", [numbers], folded=True)]
    return Card("Extended ACF", result.name, blocks)


@card.register
def _ensemble(ensemble: Ensemble) -> Card:
    return Card(
        f"Ensemble of {plural(len(ensemble), 'ARIMA model')}",
        ensemble.name,
        tables.folding(tables.members(ensemble), ".members"),
    )


@card.register
def _backtest(result: Backtest) -> Card:
    by_horizon = tables.scores(result.by_horizon.loc["model"], "steps ahead")
    folded = Section(
        "The model at each horizon", tables.folding(by_horizon, ".by_horizon", total=result.h), folded=True
    )
    return Card("Backtest", f"{result.name}: {result.label}", [*sections.backtest_scores(result), folded])


@card.register
def _backtests(tested: ManyBacktests) -> Card:
    return Card(f"Backtests of {len(tested):,} series", "", sections.pooled_scores(tested))


@card.register
def _report(report: Report) -> Card:
    """For its repr; a notebook shows the whole page."""
    where = "Write it to a file with .save(path)." if report.path is None else f"Written to {report.path}"
    return Card(f"Report: {report._card.title}", report._card.subtitle, [Paragraph(where)])


@card.register
def _trend(test: TrendTest) -> Card:
    tests = tables.tests(test.tests)
    blocks: list[Block] = [Paragraph(test.conclusion), tables.coefficients(test.coefficients), tests]
    return Card("Test for a trend", f"{test.name}, against {test.label}", [*blocks, *tables.test_notes(test.tests)])


@card.register
def _many(many: ManyModels) -> Card:
    """The series that need a person's eye, since a list of thousands that are sound tells nothing."""
    table = many.summary()
    failed, doubtful = table[table["model"] == ""], table[table["needs_review"] & (table["model"] != "")]
    counts = {"fitted": len(many), "pass diagnosis": table["ok"].sum(), "need review": len(doubtful)}
    blocks: list[Block] = [
        Statistics([(name, f"{count:,}") for name, count in (counts | {"failed": len(failed)}).items()])
    ]
    if len(failed):
        blocks.append(Section("Failed", _series_table(failed, {"why": failed["error"]}, ".failures")))
    if len(doubtful):
        whys = doubtful[["error", "advice", "warnings"]].agg(
            lambda texts: " ".join(filter(None, dict.fromkeys(texts))), axis=1
        )
        columns = {"model": doubtful["model"], "why": whys}
        blocks.append(Section("To review", _series_table(doubtful, columns, ".summary()")))
    if len(many):
        common = table.loc[table["model"] != "", "model"].value_counts().head(LISTED)
        rows = [[str(label), f"{count:,}"] for label, count in common.items()]
        blocks.append(Section("The commonest models", [Table(["model", "series"], rows, "lr")]))
        every = _series_table(table, {"model": table["model"], "findings": table["findings"]}, ".summary()")
        blocks.append(Section("Every series", every, folded=True))
    return Card(f"Models of {len(table):,} series", "", blocks)


def _series_table(summary: pd.DataFrame, columns: dict[str, pd.Series], source: str) -> list[Block]:
    keys = map(key_text, summary.index)
    rows = list(zip(keys, *columns.values(), strict=True))
    return tables.folding(Table(["series", *columns], rows, "w" * (1 + len(columns))), source, LISTED)
