"""The choices of identification, put into words. The rules that make them are in the modules beside this one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from boxjenkins.base.decisions import Decision, Evidence
from boxjenkins.base.hypothesis_test import HypothesisTest, p_text
from boxjenkins.base.wording import first_few, joined, plural
from boxjenkins.identification.correlogram import Correlogram, Suggestion
from boxjenkins.identification.differencing import Differences, SeasonalDifferences
from boxjenkins.identification.episode_reasons import describe_episode, open_question, partial_period
from boxjenkins.identification.episodes import Episode
from boxjenkins.identification.exact import Pattern
from boxjenkins.identification.harmonics import CLEAR_GAIN, Harmonics
from boxjenkins.identification.periods import CYCLES_FOR_TERMS, CYCLES_NEEDED, Cycles
from boxjenkins.identification.preadjustment import Preadjustment
from boxjenkins.identification.transform_selection import TransformChoice
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.transform import given_transform, transform_label

MOST_TERMS = 6  # that a reason lists
LEFT_IN = {
    "recurring": "of a kind that comes back in most cycles",
    "small": "too small to mislead the model",
    "heavy tails": "no larger than the series' own tails make likely",
}


def period(choice: Cycles, series: TimeSeries) -> Decision:
    season, cycles, span = choice.season, choice.cycles, series.last_observed + 1 - series.first_observed
    found = "a clear period was detected in the values" if cycles else "the values show no clear period"
    source = {
        "given": "The period was given",
        "dates": f"The dates are {series.calendar.description}",
        "values": f"There are no dates, and {found}",
    }[choice.source]
    parts = [f"a season of {season} steps is tested" if season > 1 else "no seasonal ARIMA terms are used"]
    if long := choice.long or choice.forgone:
        fate = "is tried as Fourier terms" if choice.long else "would need Fourier terms, which terms='auto' supplies"
        parts.append(f"a cycle of {' and of '.join(map(_length, long))} steps {fate}")
    if cycles and span < CYCLES_NEEDED * cycles[0] and season == 1:
        parts.append(
            f"the series is too short for its season, with {span} steps where two cycles take {2 * cycles[0]:.0f}"
        )
    elif season > 1 and np.isfinite(series.values).sum() < CYCLES_FOR_TERMS * season:
        parts.append("the series is short, with under three cycles of values, so it gets no seasonal AR or MA terms")
    evidence: Evidence = {"period": season, "steps": span, "cycles": ", ".join(map(_length, cycles)) or None}
    name = f"period {season}" if season > 1 else "no seasonal period"
    return Decision("period", name, f"{source}: {'; '.join(parts)}.", evidence)


def exact_period(pattern: Pattern) -> Decision:
    name = ", ".join(map(repr, pattern.terms)) or f"period {pattern.period}"
    return Decision("period", name, f"The series is {pattern.description}.")


def exact_transform(pattern: Pattern, lam: float | None, *, has_regressors: bool) -> Decision:
    subject = "The series" if lam is None else "The log of the series"
    after = " once its regressors are taken out" if has_regressors else ""
    return Decision("transform", transform_label(lam), f"{subject} is {pattern.description}{after}.")


def transform(choice: TransformChoice, series: TimeSeries) -> Decision:
    lam, gains = choice.lam, choice.gains
    if choice.rule == "given":
        return given_transform(lam)
    if choice.rule == "not positive":
        lowest = float(np.nanmin(series.values))
        reason = f"The series has zero or negative values (the lowest is {lowest:g}), which a log cannot take."
        return Decision("transform", "no transform", reason, {"minimum": lowest})
    if choice.rule == "too short":
        count = int(np.isfinite(series.values).sum())
        reason = f"With {count} values the series is too short to show how its spread depends on its level."
        return Decision("transform", "no transform", reason, {"values": count})
    evidence = {"gain from the log": gains[0.0], "gain from the square root": gains[0.5]}
    if lam is None:
        reason = (
            f"The spread does not clearly grow with the level: the log's gain in likelihood (2·loglik) is "
            f"{gains[0.0]:.1f}, where it needs over {choice.needed:.0f}."
        )
        return Decision("transform", "no transform", reason, evidence)
    ending = f", against {gains[0.0]:.1f} for the log" if lam else "; differences of logs read as percentage changes"
    if lam not in (0.0, 0.5):
        evidence[f"gain from λ = {lam:g}"] = gains[lam]
    if gains[lam] <= 0:
        reason = (
            f"The likelihood cannot tell the scales apart (the log's gain in 2·loglik is {gains[lam]:.1f}), and a "
            "yearly season usually grows with the level."
        )
        return Decision("transform", transform_label(lam), reason, evidence)
    reason = (
        f"The errors are more even on this scale, as when the spread grows with the level: "
        f"the gain in likelihood (2·loglik) is {gains[lam]:.1f}{ending}."
    )
    return Decision("transform", transform_label(lam), reason, evidence)


def shocks(adjustment: Preadjustment, found: Sequence[Episode], series: TimeSeries) -> list[Decision]:
    """A decision for each episode that the search found, and one on what it left in the series."""
    outcome, decisions = adjustment.shocks, []
    if outcome == "off" or (outcome == "short" and not adjustment.full):
        return []
    if isinstance(outcome, str):
        reason = {
            "short": "The series is too short to look for outliers in.",
            "staircase": "The series mostly stands still, so its steps are the series, and not outliers in it.",
            "sparse": "Most values are at the series' floor, as with rare events; the others are the series, and not "
            "outliers in it.",
        }[outcome]
        return [Decision("outliers", "no outliers", reason)]
    for episode in found:
        if terms := [term for term in episode.terms if term in adjustment.t_ratios]:
            ratio = max(adjustment.t_ratios[term] for term in terms)
            choice, reason = describe_episode(episode, series), f"It stands out with a t-ratio of {ratio:.1f}"
            if len(episode.terms) == 1 and episode.lasting:
                reason = f"The level has moved: {choice}. {reason}"
                choice = f"level shift at {series.label(episode.first)}"
            reason += f", and is fitted as {first_few([repr(term) for term in terms], MOST_TERMS)}."
            reason = f"{reason} {open_question(episode, series) or partial_period(episode, series)}".strip()
            evidence = {"t-ratio": ratio, "critical value": outcome.threshold, "terms": len(terms)}
            decisions.append(Decision("outliers", choice, reason, evidence))
    left = [f"{plural(count, 'episode')} {LEFT_IN[why]}" for why, count in outcome.ignored.items()]
    if not left and (decisions or not adjustment.full):
        return decisions
    reason = f"No {'other ' if decisions else ''}pulse or level shift stands out from the series."
    if left:
        reason += f" Left in it: {joined(left)}."
    choice = "no other outliers" if decisions else "no outliers"
    return [*decisions, Decision("outliers", choice, reason, {"critical value": outcome.threshold})]


def harmonics(choice: Harmonics) -> Decision:
    cycle, number, gain = _length(choice.period), choice.number, choice.gain
    evidence = {"period": choice.period, "harmonics": number, "AICc gain": gain}
    if choice.kept:
        reason = (
            f"The data show a cycle of {cycle} steps: AICc is lowest with {number} of its harmonics, by {gain:.1f}."
        )
        return Decision("terms", f"Fourier({cycle}, {number})", reason, evidence)
    reason = (
        f"The data do not clearly show a cycle of {cycle} steps: Fourier terms lower AICc by {gain:.1f}, "
        f"and chance can give up to {CLEAR_GAIN:.0f}."
    )
    return Decision("terms", f"no terms for the cycle of {cycle}", reason, evidence)


def seasonal_differences(choice: SeasonalDifferences) -> Decision:
    D, test = choice.D, choice.test
    evidence: Evidence = {}
    if test is not None and test.rejected and D:  # where that test is known to reject too readily, it is no evidence
        evidence = {"seasonal strength": choice.strength}
        reason = f"The season is too strong to leave in (strength {choice.strength:.2f})."
    elif test is not None:
        evidence = {"seasonal ADF": test.statistic, "p-value": test.p_value, "seasonal strength": choice.strength}
        ending = "and the season is marked" if D else "but the season is too weak to be worth a difference"
        reason = (
            f"The seasonal ADF test {_verb(test)} a seasonal unit root ({p_text(test.p_value)}), "
            f"{'and the season is not strong' if test.rejected else ending} (strength {choice.strength:.2f})."
        )
    elif choice.rule == "variance ratio":
        evidence = {"variance ratio": choice.variance_ratio}
        reason = (
            f"The series is too short for the seasonal test. A seasonal difference leaves {choice.variance_ratio:.0%} "
            f"of the variance, {'so the season is clear' if D else 'too much to show a season'}."
        )
    else:
        reason = {
            "given": "D was given.",
            "sparse": "Most values are at the series' floor, as with sparse demand, and the others keep to no season.",
            "too few values": "Too few values are observed for a seasonal difference.",
            "no season": "Nothing in the series recurs with the season.",
            "exact season": "The season repeats exactly, so one seasonal difference removes it.",
        }[choice.rule]
    return Decision("D", f"D = {D}", reason, evidence)


def differences(choice: Differences, *, has_regressors: bool) -> Decision:
    evidence: dict[str, float] = {}
    for (adf, kpss, ratio), after in zip(choice.tests, ("", " after 1 difference"), strict=False):
        figures = {"ADF": adf.statistic, "ADF p-value": adf.p_value, "KPSS": kpss.statistic, "variance ratio": ratio}
        evidence |= {name + after: value for name, value in figures.items()}
    reason = f"{_first_difference(choice)}{_second_difference(choice)}."
    if has_regressors and choice.first != "given":
        reason = f"On the regression's residuals: {reason}"
    return Decision("d", f"d = {choice.d}", reason, evidence)


def suggestions(found: Sequence[Suggestion], gram: Correlogram) -> Decision:
    orders = ", ".join(f"{'(P,Q)' if each.seasonal else '(p,q)'} = ({each.ar},{each.ma})" for each in found)
    evidence = {"lag-1 ACF": gram.acf[1], "band": gram.pacf_band[1]} if len(gram.acf) > 1 else {}
    parts = ([each for each in found if each.seasonal == seasonal] for seasonal in (False, True))
    return Decision("suggestions", orders, " ".join(_reading(part) for part in parts if part), evidence)


def _reading(found: Sequence[Suggestion]) -> str:
    """The simplest reading of one set of lags. The others cannot hold with it, so they are given as its rivals."""
    first, *others = sorted(found, key=lambda each: each.ar + each.ma)
    kind, rivals = "seasonal " if first.seasonal else "", []
    for each in others:
        if each.ar and each.ma:
            rivals.append(f"{kind}ARMA({each.ar},{each.ma}), if both tail off")
        else:
            orders, plot = (f"AR({each.ar})", "PACF") if each.ar else (f"MA({each.ma})", "ACF")
            rivals.append(f"{kind}{orders}, if only the {plot} cuts off")
    if not rivals:
        return first.text
    return f"{first.text} {'Its rivals are' if len(rivals) > 1 else 'Its rival is'} {', and '.join(rivals)}."


def _first_difference(choice: Differences) -> str:
    if not choice.tests:
        side = (
            "the last value predicts the next better than the mean does"
            if choice.d
            else "nothing calls for a difference"
        )
        return {
            "given": "d was given",
            "sparse": "Most values are at the series' floor, as with sparse demand, so it has no level that wanders",
            "constant": "What is left is constant, so there is nothing to difference",
            "line": "What is left is an exact line, which one difference makes constant",
            "too short": f"The series is too short for the ADF test ({choice.n} values); {side}",
        }[choice.first]
    adf, kpss, _ = choice.tests[0]
    said, statistic = f"ADF {_verb(adf)} a unit root ({p_text(adf.p_value)})", f"{kpss.statistic:.2f}"
    if choice.first == "both agree":
        return f"{said}, and KPSS agrees that the series is stationary ({statistic})"
    if choice.first == "more lags":
        return f"{said}. KPSS finds that the level moves ({statistic}), but not once it allows for the series' memory"
    if not adf.rejected:
        return said
    if choice.first == "trend":
        return (
            f"{said}, but after a seasonal difference it rejects too readily, and the series has a trend. "
            "Without a difference, the forecast would return to the mean growth of the whole past"
        )
    if kpss.rejected:
        return f"{said}, but KPSS finds that the level moves ({statistic}), so it is differenced"
    return f"{said}, but after a seasonal difference it rejects too readily, and this is not decisive"


def _second_difference(choice: Differences) -> str:
    if choice.second is None:
        return ""
    if choice.second == "parabola":
        return ", and two differences leave a constant"
    adf, kpss, ratio = choice.tests[1]
    if choice.second == "stationary":
        return f"; after one difference ADF rejects ({p_text(adf.p_value)})"
    said = f"; after one difference it does not reject ({p_text(adf.p_value)})"
    if choice.second == "unit root":
        return f"{said}, KPSS agrees, and a second difference leaves {ratio:.0%} of the variance"
    objection = {
        "short": "the series is too short for the test to have power",
        "seasonal": "a third difference in all would make the forecast explosive",
        "logs": "a second difference of logs would compound the latest growth rate for ever",
        "kpss": f"KPSS finds the differences stationary ({kpss.statistic:.2f})",
        "variance": "a second difference would not halve the variance",
    }[choice.second]
    return f"{said}, but {objection}"


def _verb(test: HypothesisTest) -> str:
    return "rejects" if test.rejected else "does not reject"


def _length(cycle: float) -> str:
    return f"{round(cycle, 2):g}"
