"""Why a series needs a person's eye: for its own model, or beside the rest of its table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.instants import DAY
from boxjenkins.diagnostics.distribution import ending_warning
from boxjenkins.forecasting.notes import open_questions
from boxjenkins.identification.periods import CYCLES_NEEDED
from boxjenkins.model import Model
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.storage.schema import FIGURE, checked, figure

_TEXTS = ("findings", "faults", "advice", "unusual", "warnings")
_SAVED = {"ljung_box_p": FIGURE, "ok": bool, **{name: [str] for name in _TEXTS}, "error": str}


class Review(NamedTuple):
    """What is known of one series, beside its model.

    Attributes:
        findings: The code of each. `faults` has the serious ones in words, and `advice` adds their remedies.
        unusual: What is wrong or undecided at the series' end.
        error: Why it has no model, or why it was not updated.
    """

    ljung_box_p: float = np.nan
    ok: bool = False
    findings: Sequence[str] = ()
    faults: Sequence[str] = ()
    advice: Sequence[str] = ()
    unusual: Sequence[str] = ()
    warnings: Sequence[str] = ()
    error: str = ""

    def saved(self) -> dict[str, Any]:
        return {name: figure(value) for name, value in self._asdict().items()}


def restore_review(saved: Any) -> Review:
    return Review(**checked(saved, _SAVED, "review"))


def review_of(model: Model) -> Review:
    record = model._record
    found = model.diagnose()
    serious = [finding for finding in found.findings if finding.serious]
    return Review(
        ljung_box_p=found.ljung_box.p_value,
        ok=found.ok,
        findings=list(dict.fromkeys(finding.code for finding in found.findings)),
        faults=[finding.message for finding in serious],
        advice=[str(finding) for finding in serious],
        unusual=[text for text in (ending_warning(record.fit, record.rules), *open_questions(record)) if text],
    )


def odd_ones_out(
    records: Mapping[Hashable, ModelRecord], *, has_times: bool, ended: Collection[Hashable] | None
) -> dict[Hashable, str]:
    """A sentence for each series whose step, or else whose last date, is not the commonest.

    So too for one that is too short for the season which most of the others can show, and has no input to lend it one.

    Rows that were merely taken in order have neither, unless the table `has_times` that number them.
    `ended` is None if the table has no totals.
    """
    every = {key: record.series.elapsed for key, record in records.items()}
    every = {key: series for key, series in every.items() if has_times or series.calendar.form != "count"}
    if not every:
        return {}
    steps = Counter(series.calendar.description for series in every.values())
    # Missing rows make a step look longer and an end look earlier, so a tie goes the other way.
    usual = max(every.values(), key=lambda each: (steps[each.calendar.description], -each.calendar.step_length))
    step = usual.calendar.description
    notes = {
        key: f"Its dates were read as {series.calendar.description}, and the table's as {step}. If a date without a "
        "row means zero, add rows of zero."
        for key, series in every.items()
        if series.calendar.description != step
    }
    ends = {key: _end(series) for key, series in every.items() if key not in notes}
    counts = Counter(ends.values())
    commonest = max(ends, key=lambda key: (counts[ends[key]], ends[key]))
    for key in (key for key in ends if ends[key] != ends[commonest]):
        own, theirs = last_seen(every[key]), last_seen(every[commonest])
        notes[key] = f"Its last value is at {own}, and the table's usual one at {theirs}. "
        if ended and key in ended:
            notes[key] += "It counts as 0 from then on, in totals and reconciled forecasts."
        elif ends[key] < ends[commonest] and ended is not None:
            notes[key] += "Reconciled forecasts take it to go on. If it has stopped, fill in zeros."
        elif ends[key] < ends[commonest]:
            notes[key] += (
                f"Its forecast starts at {every[key].future_label(0)}. If it has stopped, leave it out; if no value "
                "means zero, fill in zeros."
            )
        else:
            notes[key] += "Check its dates, and whether the other series are complete."
    too_short = _too_short({key: every[key] for key in ends})
    return {key: note for key, note in too_short.items() if not records[key].design.inputs} | notes


def _too_short(every: Mapping[Hashable, TimeSeries]) -> dict[Hashable, str]:
    """Of series with one step."""
    cycles = next(iter(every.values())).calendar.cycles
    spans = {key: np.ptp(np.flatnonzero(np.isfinite(series.values))) + 1 for key, series in every.items()}
    needed = CYCLES_NEEDED * cycles[0] if cycles else 0
    if np.median(list(spans.values())) < needed:
        return {}
    return {
        key: f"It spans {span} steps, and a season takes {needed:.0f} to show, so it cannot show its own. If it "
        "follows the season of another series, give that one as exog, and that one's forecast as the forecast's exog."
        for key, span in spans.items()
        if span < needed
    }


def last_seen(series: TimeSeries) -> str:
    """The date of the last value."""
    return series.elapsed.label(series.elapsed.last_given)


def _end(series: TimeSeries) -> int:
    """Comparable between series of one step, whichever day or hour stamps each one's periods."""
    calendar, step = series.calendar, series.first_step + series.last_given
    instant = int(calendar.instants(np.array([step]))[0])
    if calendar.unit == "month" and len(calendar.days) == 1:
        return int(np.datetime64(instant, "us").astype("M8[M]").astype(np.int64) // calendar.span)
    return instant // DAY if calendar.dated and calendar.step_length >= DAY else instant
