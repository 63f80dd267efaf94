"""When the winner fails diagnosis: the steps back, each tried once.

Ljung-Box fails one sound model in twenty, and a model picked only because it passes forecasts worse on M3. So a
near rival is never taken for that reason, and a model from the wider grid needs a decisive lead as well.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

from boxjenkins.base.caching import cached_property
from boxjenkins.base.decisions import Decision
from boxjenkins.base.hypothesis_test import HypothesisTest
from boxjenkins.base.wording import joined
from boxjenkins.cycle.search import Search
from boxjenkins.diagnostics.diagnose import verdict
from boxjenkins.diagnostics.distribution import scaled_residuals, serial_residuals
from boxjenkins.diagnostics.findings import (
    Finding,
    autocorrelation_tests,
    input_findings,
    model_findings,
    outlier_finding,
    testable_residuals,
)
from boxjenkins.estimation.fit import Fit
from boxjenkins.identification.identify import difference_and_read
from boxjenkins.identification.result import Identification
from boxjenkins.options import Options
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.theory.criteria import CRITERIA, DECISIVE_LEAD
from boxjenkins.theory.spec import Spec

WIDER = 4  # the bound on p and q at the second attempt
IN_WORDS = {
    "autocorrelated": "its residuals are autocorrelated",
    "seasonal_autocorrelation": "its residuals keep a seasonal pattern",
    "under_differenced": "it seems to need another difference",
    "not_converged": "its fit did not converge",
}


@dataclass(frozen=True, eq=False)
class Attempt:
    """One turn of the cycle."""

    identification: Identification
    search: Search
    fit: Fit

    @cached_property
    def tests(self) -> tuple[HypothesisTest, HypothesisTest | None]:
        return autocorrelation_tests(self.fit, testable_residuals(self.fit))

    @cached_property
    def faults(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in model_findings(self.fit, *self.tests) if finding.serious)


def attempt(identification: Identification, options: Options, progress: bool | str) -> Attempt:
    search = Search(
        identification._problem,
        Spec(d=identification.d, D=identification.D, m=identification.period),
        options,
        identification.suggestions,
    )
    return Attempt(identification, search, search.best(progress))


def revise(first: Attempt, options: Options, progress: bool | str) -> tuple[Attempt, list[Decision]]:
    """The first model to pass diagnosis, or else the winner as it was, and a record of each round."""
    rounds: list[Decision] = []
    if not first.faults:
        return first, rounds
    faults = joined([IN_WORDS.get(fault.code, fault.code) for fault in first.faults])
    failed = f"{first.fit.spec.label} fails diagnosis, because {faults}"
    if first.search.is_heavy(first.fit.spec):
        reason = f"{failed}. No other is tried: so long a series shows even small faults, and is slow to fit."
        return first, [Decision("revision", "no step back", reason)]
    for step, tries in (
        ("a wider grid", _wider_grid(first, options, progress)),
        ("other differencing", _other_differencing(first, options, progress)),
    ):
        tried = 0
        for tried, other in enumerate(tries, 1):
            if not other.faults:
                name = CRITERIA[options.criterion]
                evidence = {name: other.fit.criterion(options.criterion), "Ljung-Box p-value": other.tests[0].p_value}
                reason = f"{failed}. So {step} was tried, and this model passes."
                return other, [*rounds, Decision("revision", other.fit.spec.label, reason, evidence | {"tried": tried})]
        if tried:
            rounds.append(
                Decision(
                    "revision",
                    f"tried {step}",
                    f"{failed}. Trying {step} gives no clearly better model that passes.",
                    {"tried": tried},
                )
            )
    return first, rounds


def conclusion(fit: Fit, rules: ForecastRules, *, no_shocks: bool) -> Decision:
    """`no_shocks` saves looking for any again, where the search has found none."""
    test, seasonal = autocorrelation_tests(fit, serial_residuals(fit, rules))
    unmended = [finding for finding in model_findings(fit, test, seasonal) if finding.serious]
    faults = list(unmended)
    scaled = None if rules.is_plain else scaled_residuals(fit, rules)
    if not no_shocks and (outlier := outlier_finding(fit, scaled=scaled)) and outlier.serious:
        faults.append(outlier)
    faults += [finding for finding in input_findings(fit) if finding.serious]
    reason = verdict(fit, test, faults)
    if unmended:
        reason += " No model that was tried passes, so the first choice is kept."
    evidence = (
        {"Ljung-Box": test.statistic, "lag": test.lags, "df": test.df, "p-value": test.p_value} if test.df else {}
    )
    return Decision("diagnosis", "fails" if faults else "passes" if test.df else "not tested", reason, evidence)


def _wider_grid(first: Attempt, options: Options, progress: bool | str) -> Iterator[Attempt]:
    search, wider = (
        first.search,
        {name: WIDER for name in ("max_p", "max_q") if getattr(options.max_orders, name) is None},
    )
    added = search.add(dataclasses.replace(options.max_orders, **wider), lead=DECISIVE_LEAD)
    if added:
        decisive = min(map(search.score, added)) < search.score(first.fit.spec) - DECISIVE_LEAD
        yield Attempt(first.identification, search, search.best(progress)) if decisive else first


def _other_differencing(first: Attempt, options: Options, progress: bool | str) -> Iterator[Attempt]:
    identification, codes = first.identification, {fault.code for fault in first.faults}
    choices = []
    if (
        options.D is None
        and identification.period > 1
        and not identification.D
        and identification.d < 2
        and "seasonal_autocorrelation" in codes
    ):
        choices.append((identification.d, 1))
    if options.d is None and not identification.d and "under_differenced" in codes:
        choices.append((1, identification.D))
    for d, D in choices:
        other = redifferenced(identification, d, D)
        before, after = identification._problem.design, other._problem.design
        # Differences that would cost the user a regressor, or the constant asked for, are no cure.
        intact = (after.exog_names, after.terms) == (before.exog_names, before.terms)
        if intact and (d + D < 2 or options.constant is not True):
            yield attempt(other, options, progress)


def redifferenced(identification: Identification, d: int, D: int) -> Identification:
    """The identification with other differences: the same tests, but new correlograms."""
    other = difference_and_read(identification._problem, identification.period, d, D)
    kept = (each for each in identification.decisions if each.step != "suggestions")

    def amended(decision: Decision) -> Decision:
        step = decision.step
        if step not in ("d", "D") or getattr(other, step) == getattr(identification, step):
            return decision
        reason = f"{decision.reason} That gave {step} = {getattr(identification, step)}, whose model failed diagnosis."
        return dataclasses.replace(decision, choice=f"{step} = {getattr(other, step)}", reason=reason)

    return dataclasses.replace(other, tests=identification.tests, decisions=(*map(amended, kept), other.decisions[-1]))
