"""Cards set as plain text."""

from __future__ import annotations

import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from boxjenkins.forecasting.notes import flat_reason
from boxjenkins.presentation import cards, sections, tables
from boxjenkins.presentation.blocks import Block, Card, Code, Equation, Paragraph, Reasons, Section, Statistics, Table
from boxjenkins.presentation.formats import choice, evidence, printable, step_name

if TYPE_CHECKING:
    from boxjenkins.cycle.record import ModelRecord
    from boxjenkins.diagnostics.diagnose import Diagnostics
    from boxjenkins.ensemble import Ensemble

WIDTH = 100
INDENT = "    "


class Text(str):
    """A string that a notebook shows as it would print, without quotes and escapes."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def render(result: object) -> str:
    return _card(cards.card(result))


def summary(record: ModelRecord, diagnosis: Diagnostics) -> str:
    blocks = sections.overview(record, diagnosis, shown=sys.maxsize)
    return Text(_card(Card(record.fit.label, sections.subject(record), blocks)))


def explain(record: ModelRecord) -> str:
    flat = [Paragraph(reason) for reason in [flat_reason(record.fit)] if reason]
    return Text(_reasons(record, *flat, *sections.season_notes(record)))


def before_forecast(record: ModelRecord, diagnosis: Diagnostics) -> str:
    """The summary and the reasons, without what the forecast's own notes will say."""
    blocks = sections.overview(record, diagnosis, shown=sys.maxsize, looks_ahead=False)
    return f"{_card(Card(record.fit.label, sections.subject(record), blocks))}\n\n{_reasons(record)}"


def _reasons(record: ModelRecord, *notes: Block) -> str:
    return _card(Card(f"Why {record.fit.label} for {record.series.name}", "", [Reasons(record.decisions), *notes]))


def explain_ensemble(ensemble: Ensemble, record: ModelRecord) -> str:
    blocks: list[Block] = [
        Section(f"The chosen model, {record.fit.label}", [Reasons(ensemble.decisions)]),
        Section("The members", [tables.members(ensemble)]),
    ]
    return Text(_card(Card(f"Why an {ensemble.label} for {ensemble.name}", "", blocks)))


def _card(card: Card) -> str:
    heading = "\n".join(printable(line) for line in (card.title, card.subtitle) if line)
    return "\n\n".join(filter(None, [heading, _blocks(card.blocks)]))


def _blocks(blocks: Sequence[Block]) -> str:
    """A blank line between blocks, except before the line that stands for a table's remaining rows."""
    text = ""
    for block in blocks:
        if isinstance(block, Section) and block.folded:
            if block.continues:
                text += f"\n… {block.title} in {block.continues}"
        elif shown := _block(block):
            text = f"{text}\n\n{shown}" if text else shown
    return text


def _block(block: Block) -> str:
    match block:
        case Paragraph(text, _, label):
            return _wrap(f"{label}: {text}" if label else text)
        case Equation(text) | Code(text):
            return "\n".join(INDENT + printable(line) for line in text.split("\n"))
        case Statistics(pairs):
            return _flow(f"{name} {value}" for name, value in pairs)
        case Table():
            return _table(block)
        case Reasons(decisions, with_evidence):
            lines = []
            for decision in decisions:
                lines.append(_wrap(f"{step_name(decision.step)}: {choice(decision)}"))
                lines.append(_wrap(decision.reason, INDENT))
                lines.append(_flow((f"{name} {value}" for name, value in evidence(decision) if with_evidence), INDENT))
            return "\n".join(filter(None, lines))
        case Section(title, blocks):
            return f"{title}\n{'-' * len(title)}\n{_blocks(blocks)}"
    return ""


def _wrap(text: str, indent: str = "") -> str:
    options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(printable(text), WIDTH, initial_indent=indent, subsequent_indent=indent, **options)


def _flow(items: Iterable[str], indent: str = "") -> str:
    """Items side by side, on as many lines as they need."""
    lines: list[str] = []
    for item in map(printable, items):
        if lines and len(lines[-1]) + len(item) + 3 <= WIDTH:
            lines[-1] += f" | {item}"
        else:
            lines.append(indent + item)
    return "\n".join(lines)


def _table(table: Table) -> str:
    rows = [[printable(text) for text in row] for row in (table.header, *table.rows)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - _width(text)) for text, width in zip(row, widths, strict=True)]
        cells = [
            gap + text if how in "rc" else text + gap for text, gap, how in zip(row, gaps, table.align, strict=True)
        ]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def _width(text: str) -> int:
    """The columns that a terminal gives it: two for a Chinese character, none for an accent."""
    return sum(0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF") for char in text)
