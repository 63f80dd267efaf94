"""How a series was adjusted, and what a reader should know of it, in words."""

from __future__ import annotations

from boxjenkins.analysis.seasonal_parts import Parts
from boxjenkins.analysis.seasonal_tests import Checks
from boxjenkins.base.hypothesis_test import p_text
from boxjenkins.base.wording import joined, plural
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.dates.alignment import list_steps
from boxjenkins.dates.instants import Ints
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.periods import CYCLES_NEEDED

WORTH_A_NOTE = 0.01  # X-13's level for a season that remains; of several tests at 5%, one often fails by chance


def method(fit: Fit, parts: Parts) -> str:
    if parts.replacement is None:
        return f"The canonical split of {fit.label}"
    return f"The canonical split of {parts.replacement.label}, in place of {fit.label}"


def notes(record: ModelRecord, parts: Parts, *, held: Ints, closed: Ints) -> tuple[str, ...]:
    """`held` are the positions at which a bound stopped the adjustment."""
    fit, series = record.fit, record.series
    found = [_replacement(fit, parts.replacement)] if parts.replacement else []
    failed = {test: term for test, term in parts.tests.items() if test.p_value < WORTH_A_NOTE}
    if not parts.cycles:
        found.append(
            "No season was taken out." if any(term and term._cycle for term in failed.values()) else _no_season(fit)
        )
    if failed:
        found.append(_remaining(failed))
    if len(held):
        found.append(
            f"At {list_steps(series.calendar, series.steps[held])}, the full adjustment would pass zero or another "
            "bound of the series, so it stops there. Values so near a bound adjust poorly; totals over longer steps or "
            "over several series do better."
        )
    if len(closed):
        found.append(
            f"On {plural(len(closed), 'closed date')}, the adjusted series is the trend, and the closure counts as a "
            "calendar effect. The changes pass over those dates."
        )
    if record.design.needed_inputs:
        found.append("The effects of exog stay in the adjusted series, but for any cycle that they clearly repeat.")
    return tuple(found)


def _replacement(fit: Fit, other: Fit) -> str:
    held = "".join(f" with {name} held at {value:g}" for name, value in other.held.items())
    return (
        f"{fit.spec._replace(constant=False).label} has no admissible split at its coefficients: the irregular would "
        f"need a negative variance. The split is that of {other.label}{held}, the nearest simpler model that has one, "
        "fitted to the series less the same regression."
    )


def _remaining(failed: Checks) -> str:
    signs = joined([f"the {test.name} ({p_text(test.p_value)})" for test in failed])
    remedy = "Compare each change with those a cycle before it."
    if terms := [f"bj.{term!r}" for term in failed.values() if term]:
        remedy = f"To take it out, add {joined(terms)} to the model's terms."
    return f"A pattern remains in the adjusted series, by {signs}. {remedy}"


def _no_season(fit: Fit) -> str:
    series = fit.problem.series
    cycles = series.calendar.cycles or (fit.spec.m,)
    if cycles[0] == 1:
        cause = "Neither the dates nor the model give the series a season"
    elif len(series) < CYCLES_NEEDED * cycles[0]:
        cause = f"The series is too short to show a season, which takes {round(2 * cycles[0]):,} steps"
    else:
        cause = "The series shows no clear season"
    return f"{cause}, so none was taken out."
