"""From the bytes of a text file to rows of cells: the encoding, the delimiter and the quotes."""

from __future__ import annotations

import codecs
import csv
import functools
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from boxjenkins.base import limits
from boxjenkins.base.spelling import argument
from boxjenkins.dates.patterns import looks_like_date
from boxjenkins.errors import InputError
from boxjenkins.reading.numbers import is_missing, is_numeral

SAMPLE = 200  # rows that are enough to tell a delimiter or the kind of a column
MIN_WIDE = 3  # delimiters in a row of a label and the shortest series
FALLBACK_ENCODING = "cp1252"  # digits and delimiters are the same in every legacy code page; only names can suffer

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LIKELY = ("utf-8", "cp1252", "cp1250", "latin-1")  # the last decodes any bytes
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")
_PADDING = re.compile('(?<=[^\0-\x1f]{2})\0+(?=[,;\t|"\r\n])')  # as fixed-width exports leave after a text
_QUOTED = re.compile(r'(?<![^,;\t| ])"(?:[^"]|"")*"')
_Item = TypeVar("_Item")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def sample_rows(items: Sequence[_Item]) -> Sequence[_Item]:
    """A sample from end to end."""
    return items[:: len(items) // SAMPLE + 1]


def tidy(cell: str) -> str:
    """Single plain spaces, and none of the wrapping that makes a spreadsheet keep a cell as text."""
    if not cell.isascii():
        cell = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", cell).translate(_FULL_WIDTH)
    cell = " ".join(cell.split())
    if cell.startswith(("'", '="')):
        return cell.removeprefix("=").strip("'\"")
    return cell


def is_comment(text: str) -> bool:
    return text.startswith(("#", "//", "```")) and not is_missing(text) and not re.fullmatch("#{4,}", text)


def check_rows(rows: int) -> None:
    if rows > limits.MAX_FILE_ROWS:
        raise InputError(
            f"With a row for each date of each series, the file has {rows:,} rows, past the limit of "
            f"{limits.MAX_FILE_ROWS:,}. Keep fewer series or only the recent dates, or aggregate to a longer step."
        )


def decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess."""
    known = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if known is None and abs(even - odd) > len(data[:2000]) / 4:  # UTF-16 spells a digit with a zero byte
        known = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text, guessed = data.decode(known or "utf-8"), False
    except (LookupError, TypeError):
        raise InputError(
            f"There is no encoding {encoding!r}. Give one such as {argument('encoding', 'cp1250')}."
        ) from None
    except UnicodeError:
        if known:
            raise InputError(
                f"The file is not valid {known} text. Save it as UTF-8, or name its own, as in "
                f"{argument('encoding', next(name for name in _LIKELY if _decodes(data, name)))}."
            ) from None
        text, guessed = data.decode(FALLBACK_ENCODING, "replace"), True
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        text = _PADDING.sub("", text)
    if re.search("[\0-\x08]", text) or text.startswith("%PDF"):
        raise InputError(
            "The file is neither text nor an Excel workbook. If it is packed, unpack it; or save the data as CSV."
        )
    if re.match(r'\s*(?:<[?!a-zA-Z]|\{\s*"|\[\s*[\[{\d])', text) and text.rstrip().endswith((">", "}", "]")):
        raise InputError("The file holds HTML, XML or JSON, not a table of text. Save the data as CSV.")
    return text, guessed


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def split(text: str, decimal: str | None) -> tuple[list[Row], str]:
    """The rows, blank ones too, and the delimiter: a space for aligned columns, and none for a single column."""
    text = re.sub("\r*\n|[\r\x85\u2028]", "\n", text)
    check_rows(text.count("\n") - text.count("\n\n"))
    lines = [_closed(line) if is_comment(line.partition(",")[0]) else line for line in text.split("\n")]
    if declared := re.fullmatch(r'"?sep=([^"])"?\W*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        plain = [line for line in lines if line.strip() and (not is_comment(line) or line[1:2].isdecimal())]  # #1001
        has_data = any(re.search(r"\d", line) for line in plain)  # or else each record begins with a mark
        delimiter = _delimiter(plain if has_data else list(filter(str.strip, lines)), decimal)
    if delimiter == " ":
        lines = _close_up(lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter or "\x1f", skipinitialspace=True)
    rows, start = [], 0
    tidied = functools.lru_cache(maxsize=2**16)(tidy)  # a long table repeats its labels, which then share their memory
    try:
        for cells in reader:
            if reader.line_num > start + 1 and _swallows_rows(lines[start : reader.line_num], delimiter):
                raise csv.Error
            rows.append(Row(start + 1, list(map(tidied, cells))))
            start = reader.line_num
    except csv.Error:
        raise InputError(
            f"Line {start + 1} opens a quotation mark that it does not close, or has a huge cell. Correct that line."
        ) from None
    return rows, delimiter


def _closed(comment: str) -> str:
    """A stray quote in a comment opens nothing."""
    return comment.replace('"', "") if '"' in _QUOTED.sub("", comment) else comment


def _close_up(lines: list[str]) -> list[str]:
    """Aligned columns, one space apart. A row that leaves some of them blank gets empty cells there."""
    numeric = [line for line in sample_rows(lines) if '"' not in line and any(map(is_numeral, line.split()))]
    fullest = max(numeric, key=lambda line: len(line.split()), default="")
    ends = {end: column for column, end in enumerate(_words(fullest))}
    if sum(_words(line).keys() <= ends.keys() for line in numeric) <= len(numeric) / 2:
        ends = {}
    closed = []
    for line in lines:
        cells = line.split()
        if 1 < len(cells) < len(ends):
            placed = {ends.get(end, -1): word for end, word in _words(line).items()}
            if -1 not in placed:
                cells = [placed.get(column, '""') for column in range(max(placed) + 1)]
        closed.append(" ".join(cells))
    return closed


def _words(line: str) -> dict[int, str]:
    """By the position at which each ends. A footnote's mark hangs out of its column."""
    return {word.start() + len(word[0].rstrip("*#") or word[0]): word[0] for word in re.finditer(r"\S+", line)}


def _swallows_rows(lines: list[str], delimiter: str) -> bool:
    """Whether a quoted cell runs on over what look like rows of their own."""
    inside = [*lines[1:-1], "".join(lines[-1].rpartition('"')[:2]) or lines[-1]]
    return any(sum(map(is_numeral, line.split(delimiter or "\n"))) > line.count('"') for line in inside)


def _unquoted(line: str) -> str:
    return re.sub('"[^"]*"', "_", line).strip(" ")


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """One that splits most rows. A comma comes late, as it may be part of a number or a date."""
    data = [_unquoted(line) for line in sample_rows(lines) if re.search(r"\d", line)]
    if not data:
        return ","
    usual = [delimiter for delimiter in "\t;|," if _splits_most(data, delimiter)]
    if usual and usual != [","]:
        if any(usual[0] in line and not re.search(r"\d", line) for line in lines[:SAMPLE]):  # the header has it too
            return usual[0]
        return max(usual, key=lambda delimiter: _length_of_figures(data, delimiter))
    numerals = [line for line in map(tidy, data) if is_numeral(line)]
    if len(numerals) > len(data) / 2:  # is 1,5 or 1 500 one number or two?
        gap = "," if any("," in line for line in numerals) else " "
        start = next(i for i, line in enumerate(lines) if is_numeral(tidy(line)))
        heading = _unquoted(lines[start - 1]) if start else None
        firsts = [line.partition(gap)[0] for line in lines[start : start + SAMPLE]]
        counts_up = all(map(str.isdecimal, firsts[:5])) and {
            int(b) - int(a) for a, b in itertools.pairwise(firsts[:5])
        } in ({1}, {-1})
        if not all(gap in line for line in numerals) and (gap == " " or gap not in (heading or "")):
            return ""
        if heading is None or gap not in heading or gap == " ":
            return gap if counts_up or (heading is None and gap == "," and decimal is None) else ""
        return gap
    return next((gap for gap in ", " if _splits_most(data, gap)), ",")


def _splits_most(lines: list[str], delimiter: str) -> bool:
    """Of the lines, or of their digits: a wide table may have fewer lines than its footnotes."""
    holding = [line for line in lines if delimiter in line]
    wide = [line for line in holding if line.count(delimiter) >= MIN_WIDE]
    return len(holding) > len(lines) / 2 or (len(wide) > 1 and _count_digits(wide) > _count_digits(lines) / 2)


def _count_digits(lines: list[str]) -> int:
    return sum(letter.isdecimal() for line in lines for letter in line)


def _length_of_figures(lines: list[str], delimiter: str) -> int:
    """The wrong delimiter leaves dates and numbers joined to other text, or cuts them short."""
    cells = (tidy(cell) for line in lines for cell in line.split(delimiter))
    return sum(len(cell) for cell in cells if is_numeral(cell) or looks_like_date(cell))
