"""What a reader of an event's impact should be told."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from boxjenkins.analysis.impact import POWER, Comparison, Measured
from boxjenkins.analysis.impact_controls import Move
from boxjenkins.base.wording import joined, plural
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.forecasting.notes import warning_notes
from boxjenkins.regressors.holiday_notes import calendar_remarks


def amount(value: float, digits: int = 3) -> str:
    """To so many digits, without an exponent unless it is huge."""
    return f"{float(f'{value:.{digits}g}'):z,.12g}"


def all_notes(found: Measured, record: ModelRecord) -> list[str]:
    """The grave ones are warned of too."""
    notes = [_aftermath(found.during, found.after)] if found.after else []
    notes += window_notes(found.during)
    if names := record.design.exog_names:
        notes.append(
            f"What was expected follows {joined(names)}. A control must be untouched by the event: whatever the event "
            "did to it is taken for something that would have happened anyway."
        )
    expected = np.nan_to_num(found.during.window.each.expected)
    doubts = tuple(map(_moved, found.moves))
    cautions, _ = calendar_remarks(record.design, record.series, len(expected))
    future = replace(found.future, input_doubts=doubts, cautions=tuple(cautions))
    return notes + warning_notes(record, future, expected)


def window_notes(result: Comparison) -> Iterator[str]:
    window = result.window
    percent = result.percent(result.detectable)
    if not window.is_informative.any():
        yield "The model leaves no doubt about these dates, so any departure from it counts as an effect."
    elif not result.placebos:
        yield (
            "There is too little history for placebo windows of this length, so the limits are the model's own "
            "interval, which tends to claim too many effects. A longer history or a shorter window would allow them."
        )
    if not result.significant and window.is_informative.any():
        share = f" ({amount(percent, 2)}%)" if np.isfinite(percent) else ""
        yield (
            f"That no effect was found does not show that there was none. It would take a rise of about "
            f"{amount(result.detectable)} in all{share} to be found {POWER:.0%} of the time."
        )
    if np.isnan(percent):
        yield "No percentage is given, because what was expected is near zero or below."
    if gaps := int((~window.is_seen).sum()):
        yield (
            f"The totals leave out {plural(gaps, 'date')} with no value. If no value means zero, as in an outage, fill "
            "those dates with 0."
        )


def _aftermath(during: Comparison, after: Comparison) -> str:
    """Whether the effect lasted or was paid back in the dates that followed."""
    effect, later = during.window.total.effect, after.window.total.effect
    lower, upper = after.limits
    figures = (
        f"Afterwards, in {after.window.span}, the difference from expectation was {amount(later)} in all "
        f"({after.level:g}% limits {amount(lower)} to {amount(upper)})"
    )
    if not after.significant:
        # At the same size a date, as if it had gone on.
        lasting = effect * after.window.is_seen.sum() / during.window.is_seen.sum()
        if during.significant and lower <= lasting <= upper:
            return f"{figures}. That is too uncertain to tell whether the effect went on or ended."
        return f"{figures}, which chance can explain: no later effect is found."
    if not during.significant:
        return f"{figures}, which is more than chance explains, though the window itself shows no clear effect."
    if effect * later > 0:
        return f"{figures}, so the effect lasted."
    return f"{figures}, so the effect was paid back, by {-later / effect:.0%} of its size."


def _moved(move: Move) -> str:
    return (
        f"The control {move.name} {'rose' if move.size > 0 else 'fell'} by {amount(abs(move.size))} more than usual "
        f"in the window's first {plural(move.span, 'step')}, a larger move than any before. If the event did that, the "
        f"effect is misjudged: leave {move.name} out of exog."
    )
