"""The display and the page of a seasonal adjustment. Both lead with the latest change."""

from __future__ import annotations

import numpy as np
import pandas as pd

from boxjenkins.analysis.seasonal import SeasonalAdjustment
from boxjenkins.presentation import sections, tables
from boxjenkins.presentation.blocks import Block, Card, Paragraph, Reasons, Section, Table
from boxjenkins.presentation.formats import extent, fixed, resolved, rounded, supported

LATEST = 6  # rows of a display
PRINTED = 13  # rows of a page: a year of months, and the same month before
LEGEND = (
    "The limits of a change hold the doubt about the season and the calendar's effects. A change is more than noise if "
    "it is larger than 95% of those that come while the trend stands still. Later data will revise the latest figures."
)


def adjustment_card(result: SeasonalAdjustment) -> Card:
    blocks = [*_conclusion(result), *_latest(result, LATEST), *_tests(result), Paragraph(f"{result.method}.", "aside")]
    return Card("Seasonal adjustment", sections.subject(result._record), blocks)


def adjustment_page(result: SeasonalAdjustment) -> Card:
    from boxjenkins.presentation.report_content import picture_of

    record = result._record
    parts = picture_of(result.plot, "The data with the adjusted series and the trend, and below them the other parts")
    season = (
        [picture_of(result.plot_factors, "The seasonal effect at each point of the cycle")]
        if result._parts.cycles
        else []
    )
    sign = " × " if result.multiplicative else " + "
    method = f"{result.method}. Data = {sign.join(('trend', 'seasonal', 'calendar', 'irregular'))}."
    model = [Paragraph(method), *sections.overview(record, result.model.diagnose(), looks_ahead=False)]
    model.append(Section("Why this model", [Reasons(record.decisions)], folded=True))
    blocks = [
        Section("Conclusion", [*_conclusion(result), parts]),
        Section("The latest changes", _latest(result, PRINTED)),
        *([Section("The season", [*season, *_tests(result)])] if season or result.tests else []),
        Section("The model", model),
    ]
    return Card(f"{record.series.name}, seasonally adjusted", extent(record.series), blocks)


def _conclusion(result: SeasonalAdjustment) -> list[Block]:
    changes = result.changes().dropna(subset="change")
    lead = [Paragraph(_latest_change(result, changes.iloc[-1]), "lead")] if len(changes) else []
    return [*lead, *(Paragraph(note, "note") for note in result.notes)]


def _latest_change(result: SeasonalAdjustment, latest: pd.Series) -> str:
    start = f"At {_label(result, latest.name)}, the adjusted series"
    if not latest["change"]:
        return f"{start} did not change."
    figures, unit = latest[["change", "lower", "upper"]].to_numpy(dtype=float), ""
    if np.isfinite(latest["percent"]) and (result.multiplicative or result.adjusted.min() > 0):
        figures, unit = figures * latest["percent"] / latest["change"], "%"
    texts = supported(figures) if np.ptp(figures) else [rounded(each) for each in figures]
    change, lower, upper = (text + unit for text in texts)
    moved = f"{start} {'rose' if latest['change'] > 0 else 'fell'} by {change.removeprefix('-')}"
    if lower != upper:
        moved += f" (95% interval for the change: {lower} to {upper})"
    if latest["beyond_noise"]:
        return f"{moved}. That is more than noise."
    if latest["lower"] < 0 < latest["upper"]:
        return f"{moved}. That is no more than noise, and even its direction is in doubt."
    return f"{moved}. That is no more than noise: the series often moves so far while its trend stands still."


def _latest(result: SeasonalAdjustment, count: int) -> list[Block]:
    changes = result.changes().iloc[-count:]
    levels = result.to_frame().loc[changes.index, ["observed", "adjusted", "trend"]]
    figures = levels.join(changes[["change", "lower", "upper"]]).to_numpy()
    spread = changes["noise"].max()
    rows = [
        [_label(result, date), *resolved(row, spread), fixed(percent, 1), "yes" if is_beyond else ""]
        for date, row, percent, is_beyond in zip(
            changes.index, figures, changes["percent"], changes["beyond_noise"], strict=True
        )
    ]
    header = ["", "data", "adjusted", "trend", "change", "lower 95%", "upper 95%", "change, %", "beyond noise"]
    marked = frozenset((row, 2) for row in range(len(rows)))
    return [Table(header, rows, "l" + "r" * 7 + "l", marked), Paragraph(LEGEND, "aside")]


def _tests(result: SeasonalAdjustment) -> list[Block]:
    return [tables.tests(result.tests), *tables.test_notes(result.tests)] if result.tests else []


def _label(result: SeasonalAdjustment, date: object) -> str:
    series = result._record.series.elapsed
    return series.label(series.index.get_loc(date))
