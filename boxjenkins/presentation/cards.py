"""What each result says of itself, most important first."""

from __future__ import annotations

import dataclasses
from functools import singledispatch

from boxjenkins.diagnostics.diagnose import Diagnostics
from boxjenkins.forecasting.backtest import Backtest
from boxjenkins.forecasting.ensemble import Ensemble
from boxjenkins.forecasting.forecast import Forecast, why_flat
from boxjenkins.hypothesis_test import HypothesisTest
from boxjenkins.identification.boxcox import BoxCoxProfile
from boxjenkins.identification.decomposition import Decomposition
from boxjenkins.identification.extended_acf import ExtendedACF
from boxjenkins.identification.identify import Identification
from boxjenkins.identification.transform import transform_label
from boxjenkins.model import Model
from boxjenkins.presentation import tables
from boxjenkins.presentation.blocks import Block, Card, Code, Equation, Facts, Reasons, Section, Table, Words
from boxjenkins.presentation.formats import cell, counted, extent, fixed, number, percent
from boxjenkins.presentation.report import Report
from boxjenkins.process import Process

MOST_WRITTEN = 6  # regressors that an equation spells out
REFITS = {
    True: "with the coefficients estimated again at each origin",
    False: "with the coefficients of the first origin",
    "auto": "with the whole cycle run again at each origin",
}
INTERVALS = {
    "textbook": "The intervals take the estimated parameters as known.",
    "adjusted": "The intervals allow for the error in the estimated parameters.",
    "bootstrap": "The intervals come from resampled residuals.",
}


@singledispatch
def card(result: object) -> Card:
    raise TypeError(f"There is no display for {type(result).__name__}.")


@card.register
def _model(model: Model) -> Card:
    blocks = [*overview(model), Section("Why this model", [Reasons(model.decisions, evidence=False)])]
    if any(decision.evidence for decision in model.decisions):
        blocks.append(Section("The evidence for each decision", [Reasons(model.decisions)], folded=True))
    if len(model._candidates) > 1:
        blocks.append(candidates(model))
    blocks.append(Section("The code that refits it", [Code(model.code())], folded=True))
    return Card(model.label, subject(model), blocks)


def candidates(model: Model) -> Section:
    count = len(model._candidates)
    listed = tables.folding(tables.candidates(model), ".candidates", total=count)
    return Section(f"The {count:,} candidates", listed, folded=True)


def subject(model: Model) -> str:
    return f"{model.name}: {extent(model._fit.problem.series)}"


def overview(model: Model, shown: int = tables.SHORT) -> list[Block]:
    diagnosis = model.diagnose()
    lead = [equation(model), verdict(diagnosis), *surprises(model)]
    return [*lead, *estimates(model, shown), *findings(diagnosis)]


def equation(model: Model) -> Equation:
    first, *rest = model.equation().split("\n")
    if (count := len(model._fit.problem.design.names)) > MOST_WRITTEN:
        first = f"{first.partition(' = ')[0]} = β₁x₁ₜ + … + βₖxₖₜ + ηₜ, with k = {count} regressors"
    return Equation("\n".join([first, *rest]))


def verdict(diagnosis: Diagnostics) -> Words:
    tested = diagnosis.ljung_box.p_value >= 0
    return Words(diagnosis.verdict, "bad" if not diagnosis.ok else "good" if tested else "note")


def surprises(model: Model) -> list[Words]:
    """Why the forecast is flat, and why a season that the dates or the period promise is not in the model."""
    fit, notes = model._fit, [why_flat(model._fit)]
    has_cycle = any(type(term).__name__ in ("Fourier", "SeasonalDummies") for term in model.terms)
    if (fit.spec.m > 1 or fit.problem.series.calendar.cycles) and not fit.spec.is_seasonal and not has_cycle:
        reasons = {decision.step: decision.reason for decision in model.decisions}
        if model._options is None:
            why = "The orders that were given have no seasonal part."
        elif fit.spec.m > 1:
            why = f"{reasons.get('D', '')} No seasonal AR or MA term was chosen either."
        else:
            why = " ".join(filter(None, map(reasons.get, ("period", "terms"))))
        notes.append(f"No season is used. {why.strip()}")
    return [Words(note, "note") for note in notes if note]


def estimates(model: Model, shown: int = tables.SHORT) -> list[Block]:
    table = tables.coefficients(model)
    figures = {"σ²": number(model.sigma2), "log-likelihood": fixed(model.loglik), "AIC": fixed(model.aic)}
    figures |= {"AICc": fixed(model.aicc), "BIC": fixed(model.bic), "values used": f"{model.nobs:,}"}
    listed = tables.folding(table, ".coefficients", shown) if table.rows else []
    return [*listed, Facts(list(figures.items()))]


def findings(diagnosis: Diagnostics) -> list[Block]:
    """The verdict has given the serious findings' messages already."""
    lines = [
        Words(each.remedy, "bad", each.code) if each.serious else Words(str(each), "note", each.code)
        for each in diagnosis.findings
    ]
    return [Section("Findings, and what to do", lines)] if lines else []


@card.register
def _identification(found: Identification) -> Card:
    chosen = {"period": str(found.period), "transform": transform_label(found.boxcox_lambda).removesuffix(" transform")}
    chosen |= {"d": str(found.d), "D": str(found.D)}
    blocks: list[Block] = [Facts([(name, "none" if text == "no" else text) for name, text in chosen.items()])]
    blocks.append(Reasons(found.decisions))
    if found.tests:
        blocks.append(Section("The unit-root tests", [tables.tests(found.tests)], folded=True))
    return Card("Identification", f"{found.name}: {extent(found._problem.series)}", blocks)


@card.register
def _diagnostics(diagnosis: Diagnostics) -> Card:
    blocks = [verdict(diagnosis), tables.tests(diagnosis.tests), *findings(diagnosis)]
    if len(roots := diagnosis.roots):
        nearest = roots.groupby("part", sort=False)["modulus"].min()
        facts = Facts([(str(part), number(modulus)) for part, modulus in nearest.items()])
        legend = Words("The smallest modulus in each polynomial. Sound roots lie above 1.", "aside")
        blocks.append(Section("The roots", [facts, legend], folded=True))
    return Card("Diagnosis", f"{diagnosis._fit.problem.series.name}: {diagnosis._fit.label}", blocks)


@card.register
def _forecast(forecast: Forecast) -> Card:
    blocks = [*(Words(note, "note") for note in forecast.notes), *forecast_table(forecast)]
    return Card(f"Forecast, {counted(len(forecast), 'step')} ahead", f"{forecast.name}: {forecast.label}", blocks)


def forecast_table(forecast: Forecast, shown: int = tables.SHORT) -> list[Block]:
    method = f"Each forecast is the {forecast.point}. {INTERVALS[forecast.interval] * bool(forecast.levels)}"
    listed = tables.folding(tables.forecasts(forecast), ".to_frame()", shown, len(forecast))
    return [*listed, Words(method.strip(), "aside")]


@card.register
def _test(test: HypothesisTest) -> Card:
    figures = [("statistic", number(test.statistic)), ("p-value", tables.test_p_value(test))]
    figures += [(name, cell(value)) for name, value in (("lags", test.lags), ("df", test.df)) if value is not None]
    blocks: list[Block] = [Words(test.conclusion), Facts(figures)]
    if test.critical_values:
        blocks.append(Facts([(f"critical at {level}", number(x)) for level, x in test.critical_values.items()]))
    if test.note not in test.conclusion:
        blocks.append(Words(test.note, "aside"))
    return Card(test.name, f"Null hypothesis: {test.null}", blocks)


@card.register
def _profile(profile: BoxCoxProfile) -> Card:
    low, high = profile.interval
    name = transform_label(None if profile.suggested == 1 else profile.suggested)
    figures = [("best λ", f"{profile.best:g}"), ("95% interval", f"{low:g} to {high:g}")]
    blocks: list[Block] = [Words(f"Suggested: λ = {profile.suggested:g}{f', {name}' * ('λ' not in name)}.")]
    return Card("Box-Cox profile", f"{profile.name}, under an AR({profile.ar_order})", [*blocks, Facts(figures)])


@card.register
def _process(process: Process) -> Card:
    figures = {"stationary": process.is_stationary, "invertible": process.is_invertible}
    figures["reducible"] = process.is_reducible
    facts = Facts([*((name, cell(value)) for name, value in figures.items()), ("σ²", cell(process.sigma2))])
    return Card(f"Process: {process.name}", "", [Equation(process.equation()), facts])


@card.register
def _decomposition(parts: Decomposition) -> Card:
    figures = [("period", str(parts.period)), ("trend strength", fixed(parts.trend_strength))]
    figures.append(("seasonal strength", fixed(parts.seasonal_strength)))
    sign = " × " if parts.model == "multiplicative" else " + "
    legend = f"observed = {sign.join(('trend', 'season', 'remainder'))}. A strength runs from 0 for none to 1."
    return Card(decomposition_title(parts), parts.name, [Facts(figures), Words(legend, "aside")])


def decomposition_title(parts: Decomposition) -> str:
    return f"{'STL' if parts.method == 'stl' else 'Classical'} {parts.model} decomposition"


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
    legend = Words("An x is an autocorrelation beyond its band; an o is one within it.", "aside")
    blocks = [Words(result.sentence), table, legend, Section("The values", [numbers], folded=True)]
    return Card("Extended ACF", result.name, blocks)


@card.register
def _ensemble(ensemble: Ensemble) -> Card:
    rows = [[row.model, percent(row.weight, 1), fixed(row.aicc), row.reason] for row in ensemble.members.itertuples()]
    table = Table(["model", "weight", "AICc", "why it is there"], rows, "lrrw")
    legend = Words("AICc compares only members with the same transform and differencing.", "aside")
    title = ensemble.label[0].upper() + ensemble.label[1:]
    return Card(title, ensemble.name, [*tables.folding(table, ".members"), legend])


@card.register
def _backtest(result: Backtest) -> Card:
    by_horizon = tables.scores(result.by_horizon.loc["model"], "steps ahead")
    folded = Section(
        "The model at each horizon", tables.folding(by_horizon, ".by_horizon", total=result.h), folded=True
    )
    return Card("Backtest", f"{result.name}: {result.label}", [*backtest_scores(result), folded])


def backtest_scores(result: Backtest) -> list[Block]:
    window = "an expanding window" if result.window is None else f"a sliding window of {result.window:,}"
    how = f"{counted(result.h, 'step')} ahead from {counted(len(result.origins), 'origin')}, on {window}"
    legend = "Lower errors are better, and an interval should cover about as often as its level says."
    table = [tables.scores(result.scores, "method"), Words(legend, "aside")]
    return [Words(f"{how}, {REFITS[result.refit]}."), *table, *(Words(note, "note") for note in result.notes)]


@card.register
def _report(report: Report) -> Card:
    """For its repr; a notebook shows the whole page."""
    where = "Write it to a file with .save(path)." if report.path is None else f"Written to {report.path}"
    return Card(f"Report: {report._card.title}", report._card.subtitle, [Words(where)])
