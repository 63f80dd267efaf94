"""Printing, with the library's messages put in the command's terms."""

from __future__ import annotations

import ast
import contextlib
import os
import re
import sys
from typing import Any, TextIO

from boxjenkins.reading.read import Query

_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ARGUMENT = re.compile(
    rf"\b(?P<name>column|date_column|decimal|encoding|sheet|table|dash|period|calendar|where|h)="
    rf"(?P<value>{_TEXT}|\d+(?:\.\d+)?|\{{(?:{_TEXT}|[^'\"}}])*\}})"
)
_BOUNDS = re.compile(r"(?<=fit with )bounds=\((\w+), (\w+)\)")
_PHRASES = {
    "dayfirst=True": "--dayfirst",
    "dayfirst=False": "--monthfirst",
    " (to read_series or pd.to_datetime)": "",
    "outliers=True": "--outliers all",
    "exog='forecast'": "--forecast-exog",
    "bounds is (": "--bounds is (",
    "The horizon h": "--horizon",
    "calendar=True": "--calendar",
    "outliers=False": "--outliers none",
    "se distribution='normal'": "se --distribution normal",
    "se variance='constant'": "se --variance constant",
    "variance='garch' needs": "--variance garch needs",
    "variance='seasonal' needs": "--variance seasonal needs",
    "use bj.auto_fit_many": "use --by",
}
_PYTHON = re.compile(r"\b(?:y[.\[]\w|bj\.\w|(?:transform|terms|constant|interval|bounds|lags)=)")


def in_flags(message: str, query: Query | None = None) -> str:
    """The message with flags in place of Python's arguments. Advice that has no flag gets the line it starts from."""
    message = _ARGUMENT.sub(_as_flags, message)
    message = _BOUNDS.sub(lambda bounds: f"--bounds {bounds[1]} {bounds[2]}".lower(), message)
    for phrase, flag in _PHRASES.items():
        message = message.replace(phrase, flag)
    if query is None or not _PYTHON.search(message):
        return message
    options = {name: value for name, value in query._asdict().items() if name not in ("path", "exog")}
    given = "".join(f", {name}={value!r}" for name, value in options.items() if value not in (None, {}))
    return f"{message} That takes Python, after: import boxjenkins as bj; y = bj.read_series({query.path!r}{given})"


def _as_flags(argument: re.Match[str]) -> str:
    with contextlib.suppress(ValueError, SyntaxError):  # the user's own text may only look like an argument
        value = ast.literal_eval(argument["value"])
        if not isinstance(value, dict):
            return flag("horizon" if argument["name"] == "h" else argument["name"].replace("_", "-"), value)
        listed = {name: labels if isinstance(labels, list) else [labels] for name, labels in value.items()}
        return " ".join(flag("where", f"{name}={label}") for name, labels in listed.items() for label in labels)
    return argument[0]


def flag(name: str, value: Any) -> str:
    """A flag with its value, quoted for a shell."""
    if not isinstance(value, str):
        return f"--{name} {value}"
    quoted = "'" + value.replace("'", "'\\''") + "'"
    return f"--{name}={quoted}" if value.startswith("-") else f"--{name} {quoted}"


def tell(level: str, message: str) -> None:
    """One line on stderr."""
    _print(sys.stderr, f"boxjenkins: {level}: {' '.join(message.split())}")


def show(text: str) -> None:
    _print(sys.stdout, text)


def _print(stream: TextIO | None, text: str) -> None:
    """Print whatever the console can show. If the reader has gone, as after `| head`, the work goes on."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    text = re.sub("[\0-\x08\x0b-\x1f\x7f-\x9f]", "?", text)  # a column's name must not steer the terminal
    try:
        print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        with open(os.devnull, "w") as nowhere:  # or Python would fail again when it flushes on exit
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise
