"""Printing to whatever console there is."""

from __future__ import annotations

import os
import re
import sys
from typing import TextIO

from boxjenkins.reading.read import Query

_PYTHON = re.compile(r"\b(?:y[.\[]\w|bj\.\w|(?:transform|terms|constant|interval|bounds|lags)=)")


def with_first_line(message: str, query: Query | None) -> str:
    """A message whose advice is Python code, for which there is no flag, gets the line that the code starts from."""
    if query is None or not _PYTHON.search(message):
        return message
    options = {name: value for name, value in query._asdict().items() if name not in ("path", "exog")}
    given = "".join(f", {name}={value!r}" for name, value in options.items() if value not in (None, {}))
    return f"{message} That takes Python, after: import boxjenkins as bj; y = bj.read_series({query.path!r}{given})"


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
