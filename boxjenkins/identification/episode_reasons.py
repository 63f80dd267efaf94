"""Episodes, put into words as an analyst would."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from boxjenkins.identification.episodes import FADING, PARTIAL, Episode, other_reading, stride
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries


def describe_episode(episode: Episode, series: TimeSeries) -> str:
    """Such as "March to August 2020, at worst 87% below normal"."""
    when = series.calendar.in_words(series.first_step + episode.first, series.first_step + episode.last)
    if np.isnan(episode.worst):
        return f"{when}, left out of the fit"
    worst, since = (
        _size(episode.worst, episode),
        ", though the series has since come back" if episode.lasting and episode.status == "over" else "",
    )
    if episode.first == episode.last and math.isclose(episode.lasting, episode.worst, rel_tol=1e-6):
        return f"from {when} on, {worst} the level just before{since}"
    extreme = "" if episode.first == episode.last else "at worst " if episode.worst < 0 else "at most "
    after = f", and after that {_size(episode.lasting, episode)} the earlier level" if episode.lasting else ""
    return f"{when}, {extreme}{worst} normal{after}{since}"


def partial_period(episode: Episode, series: TimeSeries) -> str:
    """A caution if the first or the last value looks like part of a period's total; otherwise ""."""
    at_an_end = episode.first == episode.last and episode.first in (0, series.last_observed)
    if not (at_an_end and episode.relative and episode.worst < PARTIAL):
        return ""
    end = "last" if episode.first else "first"
    return f"The {end} period, {series.label(episode.first)}, may hold only part of its total; if so, leave it out."


def open_question(episode: Episode, series: TimeSeries) -> str:
    """What is not yet known of an episode near the end, and what to pass if the user knows; otherwise ""."""
    if episode.status != "open":
        return ""
    terms = terms_code(other_reading(episode, series))
    if episode.lasting:
        half_life = round(stride(series) * math.log(0.5) / math.log(FADING))
        reading = (
            f"The model takes the new level to stay. If you know that it will return, give {terms} to auto_fit, "
            f"which closes half the gap in about {half_life} steps, or sooner with a lower rate"
        )
    else:
        reading = f"The model takes it to return at once. If you know that it is a new level, give {terms} to auto_fit"
    partial = partial_period(episode, series)
    shock = f"A shock ({describe_episode(episode, series)}) is recent"
    if episode.first == series.last_observed:
        value = f"{series.values[episode.first]:.6g} at {series.label(episode.first)}"
        shock = f"The last value, {value}, is {_size(episode.worst, episode)} normal"
    return (
        f"{shock}, and it is not yet known whether the level will return. {reading}; the ensemble allows for both. "
        f"{partial}"
    ).strip()


def terms_code(terms: Sequence[Term]) -> str:
    """The argument that names these terms, and still lets auto_fit choose Fourier terms."""
    return f"terms=['auto', {', '.join(f'bj.{term!r}' for term in terms)}]"


def _size(change: float, episode: Episode) -> str:
    amount = f"{abs(change):,.0%}" if episode.relative else f"{float(f'{abs(change):.3g}'):,.10g}"
    if episode.relative and abs(change) < 0.02:
        amount = f"{100 * abs(change):.2g}%"
    return f"{amount} {'below' if change < 0 else 'above'}"
