"""The marks on a value: the bound of <1, the scale of 168K, the footnote of 10.5*, and a dash in its place."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import argument
from boxjenkins.errors import InputError, warn
from boxjenkins.reading.numbers import is_missing, is_numeral, possible_values
from boxjenkins.reading.rows import Row

DASHES = frozenset("-–—−")
FOOTNOTE = (
    r" ?(?:[*#†‡]+|[¹²³⁴⁵⁶⁷⁸⁹]+\)?|\([^\W\d]{1,4}\.?\)|\[\w{1,4}\]|[eprEPR])"
    r"| [bcdefnprsuz]{1,3}"  # Eurostat's flags
)

_EXPONENTS = {"k": "e3", "K": "e3", "M": "e6", "B": "e9", "bn": "e9"}
_MARKED = re.compile(
    r"(?P<bound>< ?(?=\d))?(?P<number>:|[^\d<]{0,4}\d(?:[\d.,'’ ]*\d)?%?)"
    rf"(?P<scale>{'|'.join(_EXPONENTS)})?(?P<bracket>\))?(?P<footnote>{FOOTNOTE})?"
)
_MEANINGS = {
    "bound": "A value below a bound was read as half of that bound",
    "scale": "K, M and B were read as thousands, millions and billions",
    "footnote": "Marks after the values were taken for footnotes and left out",
}
_DASH_ENTRY = re.compile(r"""(?:^|[,;:.] )[-–—−] (?=\w)|(?<!\S)[-–—−] ?[=:]|["'(„“][-–—−]["')“”]""")
_ZERO = re.compile(r"\b(?:zero|zéro|cero|nil|null?|none|nothing|nichts|néant|0)\b", re.IGNORECASE)


def is_value(text: str) -> bool:
    """Whether this is a number, with marks or without."""
    return is_numeral(text) or is_marked(text)


def is_marked(text: str) -> bool:
    plain, marks = _unmarked(text)
    return bool(marks) and not is_missing(plain)


def without_marks(texts: Sequence[str], lines: Sequence[int]) -> tuple[list[str], Floats]:
    """The cells as plain numbers, and the share of each that is meant. Each kind of mark gets a warning."""
    plain = list(texts)
    shares = np.ones(len(texts))
    first: dict[str, int] = {}
    for position, text in enumerate(texts):
        if text[:1] == "<" or not text[-1:].isdecimal():
            plain[position], marks = _unmarked(text)
            shares[position] = 0.5 if "bound" in marks else 1.0
            for mark in marks:
                first.setdefault(mark, position)
    for mark, at in first.items():
        warn(f"{_MEANINGS[mark]}, as in {texts[at]!r} on line {lines[at]}. If that is wrong, write plain numbers.")
    return plain, shares


def _unmarked(text: str) -> tuple[str, list[str]]:
    """The plain number and the kinds of its marks. Any other text is returned as it is."""
    match = _MARKED.fullmatch(text)
    if match is None or is_numeral(text):
        return text, []
    plain = match["number"] + _EXPONENTS.get(match["scale"], "") + (match["bracket"] or "")
    if not is_numeral(plain) and not is_missing(plain):
        return text, []
    return plain, [mark for mark in _MEANINGS if match[mark]]


def check_dashes(cells: Sequence[str], lines: Sequence[int], legend: Row | None) -> None:
    """Some publishers write a dash for 0, and others for a gap. A series that spells out its zeros means a gap."""
    if DASHES.isdisjoint(cells):
        return
    line = next(line for cell, line in zip(cells, lines, strict=True) if cell in DASHES)
    if legend is None:
        if not any(0 in possible_values(cell) for cell in set(cells)):
            warn(
                f"Dashes, as on line {line}, were read as missing values. "
                f"If they stand for 0, give {argument('dash', 'zero')}, and "
                f"if not, {argument('dash', 'missing')}."
            )
    elif _ZERO.search(legend.at(0)):
        raise InputError(
            f"Line {line} has a dash for a value, which line {legend.line} explains as {legend.at(0)!r}. Give "
            f"{argument('dash', 'zero')} if that means 0, or {argument('dash', 'missing')} if it means no value."
        )


def find_dash_legend(notes: Iterable[Row]) -> Row | None:
    """The line that says what a dash stands for, with those words as its one cell. One that says zero comes first."""
    entries = []
    for row in notes:
        text = " ".join(filter(None, row.cells)).lstrip("#/ ")
        for entry in _DASH_ENTRY.finditer(text):
            meaning = re.split("[,;.=]", text[entry.end() :].lstrip(" =:"))[0].strip()
            if meaning and not is_missing(meaning[0]):
                entries.append(Row(row.line, [meaning[:60]]))
    return max(entries, key=lambda entry: bool(_ZERO.search(entry.at(0))), default=None)
