"""The displays of scenarios and of an event's impact."""

from __future__ import annotations

import numpy as np

from boxjenkins.base.numerics import numerical
from boxjenkins.base.wording import plural
from boxjenkins.forecasting.scenarios import Scenarios
from boxjenkins.intervention import Impact
from boxjenkins.presentation import outlook, sections, tables
from boxjenkins.presentation.blocks import Block, Card, Paragraph, Reasons, Section, Table
from boxjenkins.presentation.formats import MISSING, extent, fixed, key_text, p_value, resolved, rounded, supported


def scenarios_card(result: Scenarios) -> Card:
    first = result._first
    table = result.total()
    totals = table[["forecast", *first.to_frame().columns[1:][-2:]]].to_numpy()
    differences = table[["difference", "difference_lower", "difference_upper"]].to_numpy()
    spread = float(np.ptp(differences[-1]) or np.ptp(totals[0]))
    rows = [
        [key_text(name), *resolved(total, spread), *(resolved(difference, spread) if k else [""] * 3)]
        for k, (name, total, difference) in enumerate(zip(result, totals, differences, strict=True))
    ]
    limits = _limit_names(result._level)
    header = ["scenario", "total", *(limits if first.levels else []), "difference", *limits]
    marked = frozenset((row, len(header) - 3) for row in range(len(rows)))
    legend = (
        f"Totals for {first._series.future_span(len(first))}. A difference is from the first scenario. Its limits hold "
        "the doubt about the inputs' effects, and not the noise that would come in either case."
    )
    blocks: list[Block] = [Paragraph(note, "note") for note in result.notes]
    blocks += [Table(header, rows, "w" + "r" * (len(header) - 1), marked), Paragraph(legend, "aside")]
    return Card(f"Scenarios, {plural(len(first), 'step')} ahead", f"{first.name}: {first.label}", blocks)


@numerical
def impact_card(result: Impact) -> Card:
    placebos = Section("The placebos", _placebos(result), folded=True)
    return Card(*_titles(result), [_finding(result), *_notes(result), *_figures(result), placebos])


def impact_page(result: Impact) -> Card:
    """The finding first, and then what it rests on."""
    from boxjenkins.presentation.report_content import picture_of  # and so matplotlib, which a repr does without

    model = result.model
    basis = (
        f"The model saw only the data before the event: {extent(model._record.series)}. Whatever else changed at the "
        "same time counts in the effect."
    )
    shows = "Actual against expected, the effect at each date, and its running sum"
    reasons = Section("Why this model", [Reasons(model.decisions, evidence=False)], folded=True)
    blocks = [
        _finding(result),
        picture_of(result.plot, shows),
        *_notes(result),
        Section("The figures", [*_figures(result), Section("Date by date", _by_date(result), folded=True)]),
        Section("The placebos", _placebos(result)),
        Section("What was expected", [Paragraph(basis), sections.verdict(model.diagnose()), reasons]),
    ]
    return Card(*_titles(result), blocks)


def _titles(result: Impact) -> tuple[str, str]:
    return f"Impact on {result.model.name}", f"{result._comparison.window.span}, against {result.model.label}"


def _notes(result: Impact) -> list[Block]:
    return [Paragraph(note, "note") for note in result.notes]


def _finding(result: Impact) -> Paragraph:
    window = result._comparison.window
    subject = f"{'From' if len(window.rows) > 1 else 'At'} {window.span}, {result.model.name} came out"
    if not result.significant and not window.is_informative.any():
        return Paragraph(f"{subject} exactly as expected.", "lead")
    count = int(window.is_seen.sum())
    is_total = outlook.is_summed("auto", [result.model._record])
    sign = 1 if result.effect >= 0 else -1
    figures = sign * np.array([result.effect, result.lower, result.upper]) / (1 if is_total else count)
    size, least, most = supported([figures[0], *sorted(figures[1:])])
    side = "above expectation" if sign > 0 else "below expectation"
    how = "" if count == 1 else " in all" if is_total else " on average"
    amount = f"{size} {side}{how}"
    if np.isfinite(result.percent):
        amount = f"{rounded(abs(result.percent), 2)}% {side}, or {size}{how}"
    verdict = "is more than chance explains" if result.significant else "chance can explain: no effect is found"
    return Paragraph(f"{subject} {amount} ({result.level:g}% limits {least} to {most}), which {verdict}.", "lead")


def _figures(result: Impact) -> list[Block]:
    """The window's total and its average, and the total of the dates that follow."""
    rows = []
    count = int(result._comparison.window.is_seen.sum())
    for name, each, divisor in (("total", result, 1), ("average", result, count), ("afterwards", result.after, 1)):
        if each and (name != "average" or count > 1):
            values = np.array([each.actual, each.expected, each.effect, each.lower, each.upper]) / divisor
            share = f"{each.percent:z,.1f}%" if np.isfinite(each.percent) else MISSING
            rows.append([name, *resolved(values, (values[-1] - values[-2]) / 10), share, p_value(each.p_value)])
    header = ["", "actual", "expected", "effect", *_limit_names(result.level), "percent", "p-value"]
    return [Table(header, rows, "l" + "r" * 7, frozenset({(0, 3)})), Paragraph(_method(result), "aside")]


def _method(result: Impact) -> str:
    found = result._comparison
    if not found.placebos:
        return "The limits are the model's own."
    score = abs(found.window.total.score)
    count = sum(abs(each.window.total.score) >= score for each in found.placebos)
    return (
        f"The limits are calibrated on {len(found.placebos)} placebos, earlier windows of the same length, which make "
        f"the model's standard error {found.calibration.of_total:.2f} times as large. Of them, {count or 'none'} "
        "strayed as far as this window did."
    )


def _placebos(result: Impact) -> list[Block]:
    if not result._comparison.placebos:
        return [Paragraph("There are none.")]
    rows = []
    for _, window in result._comparison.placebos:
        total = window.total
        values = resolved([total.actual, total.expected, total.effect], result.upper - result.lower)
        rows.append([window.span, *values, fixed(total.score, 1)])
    legend = (
        "Each was forecast from the date before it, with the coefficients held. Its score is its effect in the "
        f"model's standard errors; that of the event's window is {fixed(result._comparison.window.total.score, 1)}."
    )
    return [Table(["window", "actual", "expected", "effect", "score"], rows, "lrrrr"), Paragraph(legend, "aside")]


def _by_date(result: Impact) -> list[Block]:
    window, table = result._comparison.window, result.to_frame().iloc[: tables.LONGEST, :6]
    spread = float((table["upper"] - table["lower"]).median())
    labels = (window.series.future_label(row) for row in window.rows.tolist())
    rows = [[label, *resolved(values, spread)] for label, values in zip(labels, table.to_numpy(), strict=False)]
    header = ["", "actual", "expected", "effect", *_limit_names(result.level), "running sum"]
    return tables.folding(Table(header, rows, "l" + "r" * 6), ".to_frame()", total=len(window.rows))


def _limit_names(level: float) -> list[str]:
    return [f"lower {level:g}%", f"upper {level:g}%"]
