"""The one verdict on how far a forecast can be trusted. It is green only if every check was made and holds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from boxjenkins.base.spelling import spelt
from boxjenkins.base.wording import joined, plural
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.diagnostics.diagnose import Diagnostics
from boxjenkins.forecasting.backtest import Backtest
from boxjenkins.forecasting.backtest_record import FEWEST_DATES, Grade, TrackRecord, track_record
from boxjenkins.presentation.blocks import Paragraph
from boxjenkins.presentation.formats import percent, rounded

VERDICTS: dict[Grade, tuple[str, str]] = {  # the gravest first
    "fails": ("Do not rely on this forecast alone", "bad"),
    "doubtful": ("Use this forecast with care", "note"),
    "holds": ("This forecast has held up", "good"),
}
REPEATS = {
    "naive": "the last value",
    "last week": "the value of a week before",
    "last year": "the value of 52 weeks before",
}
FAULTS = {
    "outlier": "a gross shock is left in them",
    "not_converged": "its estimates did not settle",
    "under_differenced": "the level wanders more than it allows",
    "cross_correlated": "it misses part of an input's effect",
    "curved_response": "it takes a curved effect of an input for a straight one",
}


class Check(NamedTuple):
    grade: Grade
    text: str


def verdict(
    record: ModelRecord, label: str, diagnosis: Diagnostics, tested: Backtest | None, *, forecasts_inputs: bool
) -> Paragraph:
    """`label` names what made the forecast, and `forecasts_inputs` says that it had to forecast its inputs too."""
    checks = [
        *_backtest(tested, label, forecasts_inputs=forecasts_inputs),
        _residuals(diagnosis, "The model" if label == record.fit.label else "The chosen model"),
    ]
    if record.fit.problem.has_ended:
        ended = "The series is taken to have ended, and no test can show whether it will come back."
        checks = [Check("doubtful", ended)]
    elif any(episode.status == "open" for episode in record.episodes):
        checks.append(Check("doubtful", "It is too soon to tell what follows a recent shock, as told below."))
    checks.sort(key=lambda check: list(VERDICTS).index(check.grade))  # the reason for the verdict comes first
    heading, tone = VERDICTS[checks[0].grade]
    return Paragraph(" ".join(check.text for check in checks), tone, heading)


def _backtest(tested: Backtest | None, label: str, *, forecasts_inputs: bool) -> Iterator[Check]:
    if tested is None:
        how = spelt("backtest=True", "in Python, report(backtest=True)")
        yield Check("doubtful", f"It has not been tested on data that the model had not seen; {how} does that.")
        return
    track = track_record(tested)
    if track is None:
        yield Check("doubtful", "The backtest had no values to score.")
        return
    yield _accuracy(tested, track)
    yield _intervals(track)
    if tested._known_inputs:
        knew = f"The backtest knew the actual values of {joined(tested._known_inputs)}"
        if forecasts_inputs:
            yield Check("doubtful", f"{knew}, which this forecast does not, so expect larger errors.")
        else:
            yield Check("holds", f"{knew}, so expect larger errors if the values given for the future prove wrong.")
    if track.dates < FEWEST_DATES:
        yield Check(
            "doubtful", f"The backtest scored only {plural(track.dates, 'date')}, which is too few to judge by."
        )
    if tested.label != label:
        yield Check("doubtful", f"The backtest was of {tested.label}, which did not make this forecast.")
    elif tested.refit != "auto":
        yield Check("holds", "The model's form was chosen with the tested dates in the data, which may flatter it.")


def _accuracy(tested: Backtest, track: TrackRecord) -> Check:
    how = "no better than" if track.is_tie else "better than" if track.error < track.rival_error else "worse than"
    repeated = REPEATS.get(track.rival, f"the last {tested.period:,} values")
    average = "in root mean square" if tested._of_counts else "on average"
    return Check(
        track.accuracy,
        f"Tested from {plural(len(tested.origins), 'earlier date')}, up to {plural(tested.h, 'step')} ahead, its "
        f"forecasts missed a value by {rounded(track.error)} {average}. That is {how} the best naive forecast, which "
        f"repeats {repeated} and missed by {rounded(track.rival_error)}.",
    )


def _intervals(track: TrackRecord) -> Check:
    if math.isnan(track.coverage):
        return Check("doubtful", "Its intervals were not tested.")
    held = f"In the backtest, the {track.level:g}% intervals held"
    if track.intervals == "holds":
        return Check("holds", f"{held} {percent(track.coverage)} of the outcomes.")
    return Check(track.intervals, f"{held} only {percent(track.coverage)} of the outcomes: they may be too narrow.")


def _residuals(diagnosis: Diagnostics, subject: str) -> Check:
    """In plain words. The chapter on diagnosis has the figures."""
    faults = [
        FAULTS.get(each.code, "they keep a pattern that it misses") for each in diagnosis.findings if each.serious
    ]
    if faults:
        return Check("fails", f"{subject} fails the checks of its past errors: {joined(list(dict.fromkeys(faults)))}.")
    if math.isnan(diagnosis.ljung_box.p_value):
        return Check("doubtful", f"{subject}'s past errors are too few, or too small, to be checked.")
    minor = f", with {plural(len(diagnosis.findings), 'minor finding')}" if diagnosis.findings else ""
    return Check("holds", f"{subject} passes the checks of its past errors{minor}.")
