"""The one error and the one warning that users meet, and the checks of plain arguments."""

from __future__ import annotations

import inspect
import math
import numbers
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any

_PACKAGE = os.path.dirname(__file__) + os.sep
_handler: ContextVar[Callable[[str], None] | None] = ContextVar("handler", default=None)


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class BoxJenkinsWarning(UserWarning):
    """Something was repaired or is in doubt, and you would want to know."""


def warn(message: str) -> None:
    """Warn at the user's own line, however deep in the package the cause lies."""
    if handler := _handler.get():
        return handler(message)
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BoxJenkinsWarning, stacklevel=level)


@contextmanager
def redirected_warnings(handler: Callable[[str], None]) -> Iterator[None]:
    """Send this thread's own warnings to a handler. `warnings.catch_warnings` would change every thread's."""
    token = _handler.set(handler)
    try:
        yield
    finally:
        _handler.reset(token)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep this thread's own warnings in a list, and raise none."""
    messages: list[str] = []
    with redirected_warnings(messages.append):
        yield messages


def is_number(value: Any) -> bool:
    """Whether this is a real number that a float can hold. True and False are not."""
    try:
        return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return False


def whole_number(name: str, value: Any, low: int = 0, high: int | None = None) -> int:
    """The argument as an int between low and high."""
    if isinstance(value, int) and value.bit_length() > 1000:  # too long for a float, and perhaps for repr
        raise InputError(f"{name} has hundreds of digits. Give a whole number from {low} to {high or 10**9:,}.")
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
