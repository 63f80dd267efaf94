"""The one error and the one warning that users meet, and the checks of plain arguments."""

from __future__ import annotations

import numbers
import os
import sys
import warnings
from collections.abc import Sequence
from types import FrameType
from typing import Any

_PACKAGE = os.path.dirname(__file__) + os.sep


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class BoxJenkinsWarning(UserWarning):
    """Something was repaired or is in doubt, and you would want to know."""


def warn(message: str) -> None:
    """Warn at the user's own line, however deep in the package the cause lies."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BoxJenkinsWarning, stacklevel=level)


def is_number(value: Any) -> bool:
    """Whether this is a finite real number. True and False are not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and abs(float(value)) < float("inf")


def whole_number(name: str, value: Any, low: int = 0, high: int | None = None) -> int:
    """The argument as an int between low and high."""
    if not is_number(value) or value != int(value) or value < low:
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {low}.")
    if high is not None and value > high:
        raise InputError(f"{name} is {int(value):,}, past the limit of {high:,}. Give {high:,} or less.")
    return int(value)


def one_of(name: str, value: Any, choices: Sequence[Any]) -> Any:
    """The argument, if it is one of the choices. 1 is not True here."""
    plain = value.item() if getattr(value, "shape", None) == () else value
    for choice in choices:
        if isinstance(plain, type(choice)) and plain == choice:
            return choice
    raise InputError(f"{name} is {value!r}. Give one of {', '.join(map(repr, choices))}.")
