"""Numbers, dates and names as they are shown."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from boxjenkins.base.decisions import Decision
from boxjenkins.base.wording import plural
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.theory.criteria import CRITERIA

MISSING = "–"
SMALLEST_PLAIN, LARGEST_PLAIN = 1e-4, 1e9  # outside these, a number's digits are too many to count by eye
MOST_DECIMALS = 7
FLOAT_DIGITS = 15
ROUNDING = 1e-10  # of a number: a difference below this is rounding error
EXACT_DIGITS = 6  # for a figure whose interval has no width
SCALES = {12: "trillion", 9: "billion", 6: "million"}
STEPS = {"outliers": "Shocks", "D": "Seasonal difference", "d": "Difference", "suggestions": "Correlograms"}
EVIDENCE = {  # by step and key, the names that say too little beside a figure
    ("period", "steps"): "steps in the data",
    ("period", "cycles"): "steps in a cycle",
    ("suggestions", "band"): "half-width of the 95% band",
    ("dates", "skipped"): "dates skipped",
}

# Control codes steer a terminal, the bidirectional overrides reorder the words around a name, and half of a
# surrogate pair cannot be encoded.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_LEFTWARD = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
LEFTWARD = re.compile(f"[{_LEFTWARD}](?:[{_LEFTWARD}\\d \u200c]*[{_LEFTWARD}])?")  # a run of Arabic or Hebrew words


def printable(text: object) -> str:
    """On one line, and free of codes that are not letters."""
    return _UNPRINTABLE.sub(" ", str(text))


def number(value: float, digits: int = 4) -> str:
    """To so many significant digits, or to the units if that is more; with an exponent if very large or small.

    >>> number(1234567.8), number(0.0013484), number(2.5e-8)
    ('1,234,568', '0.001348', '2.500e-08')
    """
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    if SMALLEST_PLAIN <= abs(value) < LARGEST_PLAIN:
        return fixed(value, max(digits - 1 - _magnitude(float(f"{value:.{digits}g}")), 0))
    return f"{value:.{digits - 1}e}"


def fixed(value: float, decimals: int = 2) -> str:
    if not math.isfinite(value):
        return MISSING if math.isnan(value) else "-∞" if value < 0 else "∞"
    return f"{value:z,.{decimals}f}" if abs(value) < 10**FLOAT_DIGITS else number(value)


def resolved(values: Iterable[float], spread: float, decimals: int = 0) -> list[str]:
    """Numbers to one precision, which shows three digits of their spread however large their level.

    >>> resolved([1e9 + 0.01234, 1e9 - 0.5], spread=0.2)
    ['1,000,000,000.012', '999,999,999.500']
    """
    values = [float(value) for value in values]
    size = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    if not size * 10.0**-FLOAT_DIGITS < spread < math.inf:
        spread = size / 10 or 1.0
    last = _magnitude(spread) - 2
    if -last <= MOST_DECIMALS or size >= 1:
        places = max(-last, decimals) if decimals else -last
        return [fixed(round(value, places), max(places, 0)) for value in values]
    digits = max(_magnitude(size or spread) - last, 2)
    return [f"{value:.{digits}e}" if math.isfinite(value) else fixed(value) for value in values]


def supported(figures: Iterable[float]) -> list[str]:
    """An estimate and its limits, with no more digits than the interval supports: two of half its width.

    >>> supported([367_230_039, 349_623_526, 385_810_329]), supported([2.3141, 1.87, 2.75])
    (['367 million', '350 million', '386 million'], ['2.31', '1.87', '2.75'])
    """
    values = [float(value) for value in figures]
    half_width, size = (max(values) - min(values)) / 2, max(map(abs, values))
    if not ROUNDING * size < half_width < math.inf:
        return [rounded(value, EXACT_DIGITS) for value in values]
    place = _magnitude(half_width) - 1
    is_counted = place < 0 and all(limit.is_integer() for limit in values[1:])
    return [_to_place(value, 0 if is_counted and value.is_integer() else place, size) for value in values]


def rounded(value: float, digits: int = 3) -> str:
    """To so many significant digits, as one would say it.

    >>> rounded(5714), rounded(0.01234), rounded(41_260_000), rounded(12)
    ('5,710', '0.0123', '41.3 million', '12')
    """
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    place = _magnitude(value) + 1 - digits
    is_whole = math.isclose(value, round(value), rel_tol=ROUNDING)
    return _to_place(value, max(place, 0) if is_whole else place, abs(value))


def _to_place(value: float, place: int, size: float) -> str:
    """Rounded to this power of ten, in the scale that suits numbers of this size."""
    value = round(value, -place)
    if not SMALLEST_PLAIN <= size < 10**FLOAT_DIGITS:
        return f"{value:.{max(_magnitude(size) - place, 0)}e}"
    for power, name in SCALES.items():
        if size >= 10**power and place >= power - 3:
            return f"{fixed(value / 10**power, max(power - place, 0))} {name}"
    return fixed(value, max(-place, 0))


def change_text(value: float, earlier: float) -> str:
    """Such as "+4%". A share of what is not positive means nothing."""
    if not earlier > 0 <= value:
        return MISSING
    change = round(100 * (value / earlier - 1))
    return f"{change:+,}%" if change else "0%"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else fixed(value, 3)


def percent(share: float, decimals: int = 0) -> str:
    return MISSING if math.isnan(share) else f"{share:.{decimals}%}"


def cell(value: Any, name: str = "") -> str:
    """A value of any kind, such as a piece of evidence. Its name tells whether it is a p-value or a criterion."""
    if value is None:
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{value:,}" if abs(int(value)) > 9999 else str(value)
    if not isinstance(value, numbers.Real):
        return str(value)
    real = float(value)
    if re.search(r"p[-_]value", name):
        return p_value(real)
    if name.lower() in CRITERIA or name == "loglik":
        return fixed(real)
    return cell(int(real)) if real.is_integer() and abs(real) < 1000 else number(real)


def evidence(decision: Decision) -> list[tuple[str, str]]:
    """The figures by name, but for one that only repeats the choice."""
    pairs = [(name, cell(value, name)) for name, value in decision.evidence.items() if value is not None]
    return [
        (EVIDENCE.get((decision.step, name), name), text) for name, text in pairs if f"{name} {text}" != decision.choice
    ]


def choice(decision: Decision) -> str:
    """Empty for the correlograms, whose sentences each end in the orders that they suggest."""
    return "" if decision.step == "suggestions" else decision.choice


def step_name(step: str) -> str:
    return STEPS.get(step, step.capitalize())


def key_text(key: object) -> str:
    """The key of one of many series."""
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def extent(series: TimeSeries) -> str:
    """Such as "144 monthly values, 1949-01 to 1960-12"."""
    count, kind = int(series.to_pandas().count()), series.calendar.description
    missing = len(series.open_dates().dates) - count
    dates = f"{series.label(0)} to {series.label(len(series) - 1)}"
    if kind == "undated":
        text = plural(count, "value")
    elif kind.endswith("ly"):
        text = f"{plural(count, f'{kind} value')}, {dates}"
    else:
        text = f"{plural(count, 'value')}, {kind}, {dates}"
    return f"{text}, {missing:,} missing" if missing else text


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))
