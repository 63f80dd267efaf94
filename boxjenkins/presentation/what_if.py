"""The displays of scenarios and of an event's impact."""

from __future__ import annotations

import numpy as np

from boxjenkins.base.wording import plural
from boxjenkins.forecasting.scenarios import Scenarios
from boxjenkins.presentation.blocks import Block, Card, Paragraph, Table
from boxjenkins.presentation.formats import key_text, resolved


def scenarios_card(result: Scenarios) -> Card:
    first = result._first
    table = result.total()
    level = f"{result._level:g}%"
    totals = table[["forecast", *first.to_frame().columns[1:][-2:]]].to_numpy()
    differences = table[["difference", "difference_lower", "difference_upper"]].to_numpy()
    spread = float(np.ptp(differences[-1]) or np.ptp(totals[0]))
    rows = [
        [key_text(name), *resolved(total, spread), *(resolved(difference, spread) if k else [""] * 3)]
        for k, (name, total, difference) in enumerate(zip(result, totals, differences, strict=True))
    ]
    limits = [f"lower {level}", f"upper {level}"]
    header = ["scenario", "total", *(limits if first.levels else []), "difference", *limits]
    marked = frozenset((row, len(header) - 3) for row in range(len(rows)))
    legend = (
        f"Totals for {first._series.future_span(len(first))}. A difference is from the first scenario. Its limits hold "
        "the doubt about the inputs' effects, and not the noise that would come in either case."
    )
    blocks: list[Block] = [Paragraph(note, "note") for note in result.notes]
    blocks += [Table(header, rows, "w" + "r" * (len(header) - 1), marked), Paragraph(legend, "aside")]
    return Card(f"Scenarios, {plural(len(first), 'step')} ahead", f"{first.name}: {first.label}", blocks)
