"""The passages that the displays, the summary and the report share."""

from __future__ import annotations

from boxjenkins.base.wording import plural
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.diagnostics.diagnose import Diagnostics
from boxjenkins.estimation import export
from boxjenkins.forecasting.backtest import Backtest
from boxjenkins.forecasting.forecast import Forecast
from boxjenkins.forecasting.notes import flat_reason, open_questions
from boxjenkins.identification.episode_reasons import describe_episode
from boxjenkins.many.backtests import ManyBacktests
from boxjenkins.predictive.counts import Counts
from boxjenkins.presentation import tables
from boxjenkins.presentation.blocks import Block, Equation, Paragraph, Section, Statistics
from boxjenkins.presentation.formats import extent, fixed, number
from boxjenkins.textbook.decomposition import Decomposition
from boxjenkins.theory.criteria import CRITERIA

MOST_WRITTEN = 6  # regressors that an equation spells out
MOST_EPISODES = 4  # that a note names
MOST_CALENDAR = 8  # columns that never fold: as many as a monthly series has
MOST_REGRESSORS = 24  # of the user's, those that never fold: about a screenful
SCORES_LEGEND = "Lower errors are better, and an interval should cover about as often as its level says."
REFITS = {
    True: "with the coefficients estimated again at each origin",
    False: "with the coefficients of the first origin",
    "auto": "with the model chosen afresh at each origin",
}
INTERVALS = {
    "textbook": "The intervals take the estimated parameters as known.",
    "adjusted": "The intervals allow for the error in the estimated parameters.",
    "bootstrap": "The intervals come from resampled residuals.",
}


def candidates(record: ModelRecord) -> Section:
    count = len(record.candidates)
    listed = tables.folding(tables.candidates(record), ".candidates", total=count)
    return Section(f"The {count:,} candidates", listed, folded=True)


def subject(record: ModelRecord) -> str:
    return f"{record.series.name}: {extent(record.series)}"


def overview(
    record: ModelRecord, diagnosis: Diagnostics, shown: int = tables.SHORT, *, looks_ahead: bool = True
) -> list[Block]:
    notes = [*episode_notes(record), *(notes_ahead(record) if looks_ahead else []), *season_notes(record)]
    return [equation(record), verdict(diagnosis), *notes, *estimates(record, shown), *findings(diagnosis)]


def equation(record: ModelRecord) -> Equation:
    style = {"form": "backshift", "constant": "mean", "latex": False, "digits": 4}
    return Equation(export.equation(record.fit, most=MOST_WRITTEN, **style))


def verdict(diagnosis: Diagnostics) -> Paragraph:
    tested = diagnosis.ljung_box.p_value >= 0
    return Paragraph(diagnosis.verdict, "bad" if not diagnosis.ok else "good" if tested else "note")


def episode_notes(record: ModelRecord) -> list[Paragraph]:
    """The shocks and other events in the model, the latest last."""
    fit = record.fit
    episodes = record.episodes
    if not episodes:
        return []
    listed = "; ".join(describe_episode(episode, fit.problem.series) for episode in episodes[-MOST_EPISODES:])
    earlier = len(episodes) - MOST_EPISODES
    more = f" There {'is' if earlier == 1 else 'are'} {plural(earlier, 'earlier episode')}." if earlier > 0 else ""
    return [Paragraph(f"The model allows for what was unusual: {listed}.{more}", "note")]


def notes_ahead(record: ModelRecord) -> list[Paragraph]:
    """What is not yet known of a recent shock, and why the forecast is flat. A forecast has its own notes on these."""
    return [Paragraph(note, "note") for note in (*open_questions(record), flat_reason(record.fit)) if note]


def season_notes(record: ModelRecord, *, with_tests: bool = True) -> list[Paragraph]:
    """Why a season that the dates or the period promise is not in the model."""
    fit = record.fit
    has_cycle = fit.problem.design.has("long cycles")
    if (fit.spec.m > 1 or fit.problem.series.calendar.cycles) and not fit.spec.is_seasonal and not has_cycle:
        reasons = {decision.step: decision.reason for decision in record.decisions}
        if record.options is None:
            why = "The orders that were given have no seasonal part."
        elif not with_tests:
            why = "The steps below say why."
        elif fit.spec.m > 1:
            why = f"{reasons.get('D', '')} No seasonal AR or MA term was chosen either."
        else:
            why = " ".join(filter(None, map(reasons.get, ("period", "terms"))))
        return [Paragraph(f"No season is used. {why.strip()}", "note")]
    return []


def estimates(record: ModelRecord, shown: int = tables.SHORT) -> list[Block]:
    fit = record.fit
    frame = export.coefficient_table(fit)
    minor = frame.index.isin(_foldable(record) if len(frame) > shown else [])
    table = tables.coefficients(frame.iloc[minor.argsort(kind="stable")], fit.fixed)
    listed = tables.folding(table, ".coefficients", int((~minor).sum()) or shown) if table.rows else []
    if fit.exact:  # the figures would measure rounding error
        return listed
    criteria = [(name, fixed(fit.criterion(key))) for key, name in CRITERIA.items()]
    figures = [("σ²", number(fit.sigma**2)), ("log-likelihood", fixed(fit.loglik)), *criteria]
    return [*listed, Statistics([*figures, ("values used", f"{fit.nobs:,}")])]


def _foldable(record: ModelRecord) -> list[str]:
    """The coefficients that a long table may fold: the seasons' columns, and the last of very many regressors."""
    design, series = record.design, record.series
    return (
        design.names_in("inputs", series)[MOST_REGRESSORS:]
        + design.names_in("calendar", series)[MOST_CALENDAR:]
        + design.names_in("long cycles", series)
    )


def findings(diagnosis: Diagnostics, *, fold_minor: bool = False) -> list[Block]:
    """The verdict has given the serious findings' messages already. `fold_minor` hides the others' remedies."""
    minor = [each for each in diagnosis.findings if not each.serious]
    lines: list[Block] = [Paragraph(each.remedy, "bad", each.code) for each in diagnosis.findings if each.serious]
    lines += [Paragraph(each.message if fold_minor else str(each), "note", each.code) for each in minor]
    if fold_minor and minor:
        remedies = [Paragraph(each.remedy, "plain", each.code) for each in minor]
        lines.append(Section("What could be done about the minor ones", remedies, folded=True))
    return [Section("Findings, and what to do", lines)] if lines else []


def forecast_table(forecast: Forecast, shown: int = tables.SHORT) -> list[Block]:
    method = f"Each forecast is the {forecast.point}."
    if forecast.levels:
        is_counts = isinstance(forecast._distribution, Counts)
        method += f" {INTERVALS['textbook' if is_counts and forecast.interval == 'bootstrap' else forecast.interval]}"
        if is_counts:
            method += " Their limits are whole numbers, so they hold at least their level if the model is right."
        if (extra := forecast._distribution.widening - 1) > 0:
            method += f" They are widened by {extra:.0%}, since a model that is chosen from few values may be wrong."
    listed = tables.folding(tables.forecasts(forecast), ".to_frame()", shown, len(forecast))
    return [*listed, Paragraph(method, "aside")]


def decomposition_title(parts: Decomposition) -> str:
    return f"{'STL' if parts.method == 'stl' else 'Classical'} {parts.model} decomposition"


def backtest_scores(result: Backtest) -> list[Block]:
    window = "an expanding window" if result.window is None else f"a sliding window of {result.window:,}"
    how = f"{plural(result.h, 'step')} ahead from {plural(len(result.origins), 'origin')}, on {window}"
    table: list[Block] = [tables.scores(result.scores, "method"), Paragraph(SCORES_LEGEND, "aside")]
    return [Paragraph(f"{how}, {REFITS[result.refit]}."), *table, *(Paragraph(note, "note") for note in result.notes)]


def pooled_scores(tested: ManyBacktests) -> list[Block]:
    legend = f"The scores are over the forecasts of all {len(tested):,} series. {SCORES_LEGEND}"
    notes = [f"{len(tested.failures):,} more could not be backtested."] if tested.failures else []
    if next(iter(tested.values())).refit != "auto":
        notes.append("Each model was chosen on its full series, which flatters the scores.")
    return [
        tables.scores(tested.scores, "method"),
        Paragraph(legend, "aside"),
        *(Paragraph(note, "note") for note in notes),
        *_scores_by_level(tested),
    ]


def _scores_by_level(tested: ManyBacktests) -> list[Block]:
    if tested._by_level is None:
        return []
    scores = tested.by_level.set_axis([f"{level}, {method}" for level, method in tested.by_level.index])
    legend = Paragraph(
        "These are mean forecasts, all from the same origins. The scores above are unreconciled.", "aside"
    )
    return [Section("Each level", [tables.scores(scores, "level"), legend])]
