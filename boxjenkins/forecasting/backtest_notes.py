"""What flatters a backtest's scores, and what went wrong at its origins."""

from __future__ import annotations

from boxjenkins.base.wording import first_few, joined
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.estimation.fit import Fit
from boxjenkins.options import Options
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.term import Term


def _found_terms(fit: Fit, options: Options | None) -> tuple[Term, ...]:
    """The terms that the cycle added to the user's."""
    if options is None:
        return ()
    problem = fit.problem
    given = Design().with_terms(problem.series, options.terms, fit.spec.m)
    return problem.design.terms[len(given.terms) :]


def look_ahead_notes(record: ModelRecord, refit: bool | str, *, is_ensemble: bool) -> list[str]:
    """What the forecasts knew that a forecaster at the origin would not have."""
    fit, options = record.fit, record.options
    notes, found = [], _found_terms(fit, options)
    chosen = {
        "orders": options is not None,
        "transform": record.chose_transform,
        "terms": any(term._group != "events" for term in found),
        "lags": options is not None and any(form == "auto" for _, form in options.lags),
        "outliers": any(term._group == "events" for term in found),
        "members' weights": is_ensemble,
    }
    if refit != "auto" and any(chosen.values()):
        listed = [what for what, was in chosen.items() if was]
        verb = "was" if listed == ["transform"] else "were"
        notes.append(
            f"The {joined(listed)} {verb} chosen on the full series, which "
            "flatters the scores. refit='auto' chooses afresh at each origin."
        )
    named = [term for term in fit.problem.design.terms if term._group == "events" and term not in found]
    if named:
        notes.append(
            f"The events that you named ({first_few([repr(term) for term in named], 3)}) are known at every origin "
            "from their dates on, sooner than a forecaster might have recognised them."
        )
    if refit != "auto" and options is None:
        notes.append("The orders were given. If they were chosen by looking at the full series, the scores flatter.")
    if refit == "auto" and options is None:
        tested = "the ensemble of the model" if is_ensemble else "the model"
        notes.append(f"The scores are those of {tested} that auto_fit chose at each origin, not of {fit.label}.")
    return notes


def input_notes(fit: Fit, h: int, exog: str) -> list[str]:
    """Whether the forecasts knew the inputs' future."""
    design = fit.problem.design
    names = ", ".join(each.name for each in design.inputs_ahead(h))
    if not names:
        return (
            ["The forecasts needed no future values of the inputs, whose delays cover the horizon."]
            if design.exog_names
            else []
        )
    if exog == "forecast":
        return [f"The forecasts did not know the future values of {names}, which were forecast at each origin too."]
    measure = "" if any(each.levels for each in design.inputs_ahead(h)) else "; exog='forecast' measures them"
    return [
        f"The forecasts used the actual future values of {names}. "
        f"If those must be forecast too, expect larger errors{measure}."
    ]


def unused_regressor_notes(fit: Fit, options: Options | None, columns: list[tuple[str, ...]]) -> list[str]:
    """The regressors that had no effect at some origins."""
    found = Design().with_terms(fit.problem.series, _found_terms(fit, options)).names
    names = [name for name in fit.problem.design.names if name not in found]
    lacking = [name for name in names if any(name not in used for used in columns)]
    if not lacking:
        return []
    count = sum(not set(lacking) <= set(used) for used in columns)
    return [
        f"At {count} of the {len(columns)} origins the model did without {' or '.join(lacking)}, whose effect the "
        "data up to then could not show."
    ]


def failure_notes(converged: list[bool], failures: list[str]) -> list[str]:
    notes, total = [], len(converged) + len(failures)
    if failures:
        notes.append(f"No model could be fitted at {len(failures)} of the {total} origins, which are left out.")
        notes[0] += f" {failures[0]}"
    if not all(converged):
        notes.append(f"At {converged.count(False)} of the {total} origins the estimates had not converged.")
    return notes
