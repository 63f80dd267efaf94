"""Numbers as people write them: decimal commas, thousands separators, currency signs and marks for missing."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import argument
from boxjenkins.errors import InputError, warn

FAR_SMALLER = 10  # 1.020 beside 987 is a thousand and twenty, not a fall to a thousandth

_MISSING = re.compile(
    r"|[-–—−.:?…*_]+|n[./ ]?[ad]\.?|<na>|-?nan|nat|null|none|nil|missing|not available|unknown|no data|\\n|k\. ?a\."
    r"|\(na\)|#n/[ad]|#n[vb]|#[\w/¡]+[!?]",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(?:US|R|A|C|NZ|HK)?\$|[€£¥₹₩₽₺%]|\b(?:USD|EUR|GBP|CHF|JPY|kr\b\.?|zł|Kč)")
_PLAIN = {decimal: re.compile(rf"-?\d+(?:[{decimal}]\d+)?") for decimal in ".,"}
_UNMISTAKABLE = re.compile(r"-?[0-9]{1,18}(?:\.(?:[0-9]{1,2}|[0-9]{4,18}))?")
_SPELLINGS = {
    decimal: re.compile(
        rf"[+-]?(?=[{decimal}]?\d)(?:\d*|[1-9]\d{{0,2}}([{other} '’])(?:\d{{2,3}}\1)*\d{{3}})"
        rf"(?:[{decimal}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for decimal, other in (".,", ",.")
}


class Exact(str):
    """A workbook's number, which is spelled with a point whatever the text around it uses."""

    __slots__ = ()


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def is_numeral(text: str) -> bool:
    return _read(text, ".") is not None or _read(text, ",") is not None


def possible_values(text: str) -> list[float]:
    """What a cell may stand for, while the decimal mark is unknown."""
    return [value for mark in ".," if (value := _read(text, mark)) is not None]


def _read(text: str, decimal: str) -> float | None:
    if isinstance(text, Exact):
        return float(text)
    if _PLAIN[decimal].fullmatch(text):
        return float(text.replace(",", "."))
    text = re.sub("[−–]", "-", _UNIT.sub("", text, count=1)).strip()
    if match := re.fullmatch(r"\((.+)\)|(.+)-|-(.+)", text):  # accountants' negatives
        text = "-" + (match[1] or match[2] or match[3]).strip()
    if not (match := _SPELLINGS[decimal].fullmatch(text)):
        return None
    return float((text.replace(match[1], "") if match[1] else text).replace(",", "."))


def parse_numbers(
    texts: Sequence[str], lines: Sequence[int], *, decimal: str | None, delimiter: str, others: Iterable[str]
) -> Floats:
    """A column's values, NaN where missing. `others` are cells of other columns, which may show the decimal mark."""
    if decimal is None and all(map(_UNMISTAKABLE.fullmatch, texts)):  # most long files, in a third of the time
        return np.array(texts, dtype=float)
    readings, faults = {}, []
    for mark in decimal or ".,":
        values: list[float] = []
        for text in texts:
            value = math.nan if is_missing(text) else _read(text, mark)
            if value is None or math.isinf(value):
                faults.append(len(values))
                break
            values.append(value)
        else:
            readings[mark] = np.array(values)
    if not readings:
        raise _not_a_number(texts, lines, faults, decimal)
    units = {match[0]: line for text, line in zip(texts, lines, strict=True) if (match := _UNIT.search(text))}
    if len(units) > 1:
        found = " and ".join(f"{unit} (line {line})" for unit, line in units.items())
        raise InputError(f"The values are in different units: {found}. Convert them to one.")
    if len(readings) == 1 or np.array_equal(readings["."], readings[","], equal_nan=True):
        return next(iter(readings.values()))
    shown = {mark for text in others for mark in ".," if not isinstance(text, Exact) and _only(text, mark)}
    return readings[shown.pop() if len(shown) == 1 else _likely_mark(texts, lines, readings, delimiter)]


def _only(text: str, decimal: str) -> bool:
    return _read(text, decimal) is not None and _read(text, "," if decimal == "." else ".") is None


def _not_a_number(texts: Sequence[str], lines: Sequence[int], faults: list[int], decimal: str | None) -> InputError:
    first, last = min(faults), max(faults)
    where = f"Line {lines[last]}: {texts[last][:60]!r}"
    if _only(texts[last], ".") or _only(texts[last], ","):
        clash = argument("decimal", decimal) if decimal else f"{texts[first][:60]!r} on line {lines[first]}"
        return InputError(f"{where} has another decimal mark than {clash}. Use the same one throughout.")
    return InputError(f"{where} is not a finite number. Correct it, or leave the cell empty if the value is missing.")


def _likely_mark(texts: Sequence[str], lines: Sequence[int], readings: dict[str, Floats], delimiter: str) -> str:
    """The decimal mark where every mark has three digits after it, as in 1.234 or 1,234."""
    present = ~np.isnan(readings["."])
    doubtful = present & (readings["."] != readings[","])
    at = int(doubtful.argmax())
    mark, other = ".," if "." in texts[at] else ",."
    sizes = np.abs(readings[mark])
    sure = sizes[present & ~doubtful & (sizes > 0)]
    thousands = len(sure) > 0 and np.median(sure) > FAR_SMALLER * np.median(sizes[doubtful])
    where = f"Line {lines[at]}: {texts[at]!r}"
    if thousands and (mark == "," or delimiter == ";"):
        return other
    if not thousands and mark == "." and delimiter == ",":
        return "."
    if not thousands and (delimiter == "," or (mark == "." and delimiter != ";")):
        warn(
            f"{where} was read as {readings['.'][at]:.15g}. "
            f"If it is {readings[','][at]:.15g}, give {argument('decimal', ',')}."
        )
        return "."
    raise InputError(
        f"{where} could be {readings['.'][at]:.15g} or {readings[','][at]:.15g}, and the other numbers do not settle "
        f"it. Give {argument('decimal', '.')} for the first or {argument('decimal', ',')} for the second."
    )
