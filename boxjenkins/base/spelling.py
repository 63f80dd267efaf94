"""How a message names an argument: as Python does, or as a flag while the command runs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_as_flags: ContextVar[bool] = ContextVar("as_flags", default=False)


def uses_flags() -> bool:
    return _as_flags.get()


@contextmanager
def with_flags(wanted: bool = True) -> Iterator[None]:
    """For the messages that this thread words."""
    token = _as_flags.set(wanted)
    try:
        yield
    finally:
        _as_flags.reset(token)


def spelt(python: str, command: str) -> str:
    return command if uses_flags() else python


def argument(name: str, value: Any) -> str:
    """Such as "column='sales'", or "--column 'sales'"."""
    if not uses_flags():
        return f"{name}={value!r}"
    match name, value:
        case "where", dict():
            listed = {key: labels if isinstance(labels, list) else [labels] for key, labels in value.items()}
            return " ".join(flag(name, f"{key}={label}") for key, labels in listed.items() for label in labels)
        case "bounds", (low, high):
            return f"--bounds {'none' if low is None else low} {'none' if high is None else high}"
        case "exog", "forecast":
            return "--forecast-exog"
        case "closed", False:
            return "--never-closed"
        case "h", _:
            return flag("horizon", value)
    return flag(name.replace("_", "-"), value)


def flag(name: str, value: Any) -> str:
    """A flag with its value, quoted for a shell."""
    if not isinstance(value, str):
        return f"--{name} {value}"
    quoted = "'" + value.replace("'", "'\\''") + "'"
    return f"--{name}={quoted}" if value.startswith("-") else f"--{name} {quoted}"
