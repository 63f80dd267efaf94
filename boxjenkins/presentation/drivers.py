"""The report's table of effects, with what a reader needs to read it rightly."""

from __future__ import annotations

import math

from boxjenkins.analysis.effects import Effect, Size, effects
from boxjenkins.base.wording import joined
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.days import pace_of
from boxjenkins.diagnostics.diagnose import Diagnostics
from boxjenkins.estimation.responses import PERCENT, unit_of
from boxjenkins.presentation import tables
from boxjenkins.presentation.blocks import Block, Paragraph, Table
from boxjenkins.presentation.formats import rounded, supported

UNSOUND = ("curved_response", "cross_correlated", "feedback")  # findings that put an input's effect in doubt


def effects_table(record: ModelRecord, diagnosis: Diagnostics, shown: int) -> list[Block]:
    found = effects(record, usual_rises=True)
    if not found:
        return []
    sign = "%" if unit_of(record.fit) == PERCENT else ""
    rows = [[each.label, *_cells(each.size, sign), _net(each, sign)] for each in found]
    width = 4 if any(each.net for each in found) else 3
    clear = frozenset((row, 1) for row, each in enumerate(found) if each.size.lower > 0 or each.size.upper < 0)
    header = ["", "effect", "95% interval", "net, with those it overlaps"]
    table = Table(header[:width], [row[:width] for row in rows], "wrrr"[:width], clear)
    doubts = [Paragraph(each.message, "note") for each in diagnosis.findings if each.code in UNSOUND]
    return [*tables.folding(table, ".effects()", shown), Paragraph(_legend(record, found), "aside"), *doubts]


def _cells(size: Size, sign: str) -> list[str]:
    if math.isnan(size.lower):
        return [_signed(rounded(size.effect), size.effect) + sign, "given"]
    effect, lower, upper = (_signed(text, value) + sign for text, value in zip(supported(size), size, strict=True))
    return [effect, f"{lower} to {upper}"]


def _signed(text: str, value: float) -> str:
    return f"+{text}" if value > 0 else text


def _net(effect: Effect, sign: str) -> str:
    return "{} ({})".format(*_cells(effect.net, sign)) if effect.net else ""


def _legend(record: ModelRecord, found: list[Effect]) -> str:
    design, series = record.design, record.series
    unit = unit_of(record.fit, "on its own dates (for an input, at the median)")
    sentences = [
        f"Each is the effect on one value of the series, in {unit}, with all else the same.",
        "One in bold has an interval that leaves out zero.",
    ]
    if any(each.net for each in found):
        sentences.append("Where effects overlap, each is what it adds to the others, and the net is what they come to.")
    if design.names_in("calendar", series) and pace_of(series.calendar) == "months":
        sentences.append(
            "A holiday that falls in the same month each year is part of the season, and not of this table."
        )
    if design.exog_names:
        sentences.append(f"The data show what went with {joined(design.exog_names)}, which need not be the cause.")
    return " ".join(sentences)
