"""What a search found, put into words: why these orders, why this constant, and why each rival lost."""

from __future__ import annotations

from boxjenkins.base.decisions import Decision
from boxjenkins.base.wording import plural
from boxjenkins.cycle.grid import HEAD_START, is_airline
from boxjenkins.cycle.record import Candidate
from boxjenkins.cycle.search import WIDER_GRID, Search
from boxjenkins.estimation.fit import Fit
from boxjenkins.theory.criteria import CRITERIA
from boxjenkins.theory.spec import Spec


def candidates(search: Search, chosen: Spec) -> tuple[Candidate, ...]:
    """Every row, the chosen one first, with the reason why each other lost."""
    criterion = search.options.criterion
    least, rows = search.rows[chosen].criterion(criterion), []
    for spec in sorted(search.rows, key=lambda spec: (spec != chosen, round(search.score(spec), 5))):
        row = search.rows[spec]
        if spec != chosen and not row.rejected:
            gap = row.criterion(criterion) - least
            reason = f"{CRITERIA[criterion]} {gap:+.2f}" + ("" if row.fitted else " on the screen")
            if warning := search.doubtful_roots.get(spec):
                reason = f"{warning}; {reason}"
            elif gap < 0 and is_airline(chosen):
                reason = f"no clear lead on the airline model; {reason}"
            elif gap < 0:
                why = "no clear cure for the diagnosis" if row.source == WIDER_GRID else "not a finalist"
                reason = f"{why}; {reason}"
            row = row._replace(rejected=reason)
        rows.append(row)
    return tuple(rows)


def orders(search: Search, fit: Fit) -> Decision:
    criterion, rows = search.options.criterion, search.rows
    name, value = CRITERIA[criterion], fit.criterion(criterion)
    evidence = {"candidates": len(rows), "fitted by SARIMAX": len(search.fits), name: value}
    rivals = [spec for spec in search.ranked() if spec != fit.spec]
    sound = [spec for spec in rivals if not search.doubtful_roots.get(spec)]
    sound.sort(key=lambda spec: rows[spec].criterion(criterion))  # without the airline model's head start
    if fit.exact:
        reason = "It reproduces the series exactly, so there is nothing left for AR or MA terms to explain."
    elif (
        is_airline(fit.spec)
        and (best := min((rows[spec].criterion(criterion) for spec in sound), default=value)) < value
    ):
        reason = (
            f"It is the airline model, which is hard to beat on such data, so a rival must lead it by "
            f"{HEAD_START:g} in {name}. Of {len(rows)} candidates, the best leads by {value - best:.2f}."
        )
    elif not sound:
        reason = "The series is too short for any other model." if search.is_short else "No other model is admissible."
    else:
        reason = (
            f"It has the best {name} ({value:.2f}) of {len(rows)} candidates; the next is {sound[0].label}, "
            f"{rows[sound[0]].criterion(criterion) - value:+.2f}."
        )
        if not is_airline(fit.spec) and (warning := search.doubtful_roots.get(fit.spec)):
            reason += f" Its lead is large enough to accept this weakness: {warning}."
        if aside := sum(rows[spec].criterion(criterion) < value for spec in rivals if spec not in sound):
            reason += f" Passed over, for roots too near the unit circle: {plural(aside, 'model')} with a lower {name}."
        if search.is_short:
            reason += " The series is too short for the larger ones."
    return Decision("orders", fit.spec.label, reason, evidence)


def constant(search: Search, spec: Spec) -> Decision:
    choice = "".join(spec.constant_names) or "no constant"
    other = next((other for other in search.ranked() if other.constant != spec.constant), None)
    if spec.d + spec.D > 1:
        return Decision("constant", choice, "After two differences a constant would be a curving trend.")
    if search.options.constant == spec.constant:
        return Decision("constant", choice, "It was given.")
    if not spec.n_lost:
        return Decision("constant", choice, "A stationary model needs a level to return to.")
    if other is None:
        return Decision("constant", choice, "The series and its regressors leave no choice about a drift.")
    criterion, side = search.options.criterion, "without" if spec.constant else "with"
    gap = search.rows[other].criterion(criterion) - search.rows[spec].criterion(criterion)
    reason = f"The best model {side} a drift has {CRITERIA[criterion]} {gap:+.2f}"
    if warning := search.doubtful_roots.get(other):
        reason += f", and this weakness: {warning}"
    return Decision("constant", choice, f"{reason}.", {f"{CRITERIA[criterion]} difference": gap})
