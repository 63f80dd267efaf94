"""Keeping a library's needless warnings from the user, without disturbing other threads."""

from __future__ import annotations

import contextlib
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from boxjenkins.base.locks import fork_safe_lock

# A warning goes through the filters by position. If another thread took its entry out meanwhile, ours would be skipped.
_one_at_a_time = fork_safe_lock()


class _ThisThread:
    """In a warning filter's place for a pattern, it matches every message from the thread that made it."""

    pattern = ""

    def __init__(self) -> None:
        self._thread = threading.get_ident()
        self.heard: list[str] = []

    def match(self, message: str) -> bool:
        if self._thread != threading.get_ident():
            return False
        self.heard.append(message)
        return True


@contextmanager
def ignored_in_this_thread(package: str) -> Iterator[list[str]]:
    """Ignore the warnings that a package gives no way to avoid. The list collects this thread's messages.

    One entry is added to the filters and taken out again. `warnings.catch_warnings` would put back the whole list,
    and so undo whatever another thread did meanwhile.
    """
    thread = _ThisThread()
    entry = ("ignore", thread, Warning, re.compile(rf"{package}\b"), 0)
    with _one_at_a_time:
        filters = warnings.filters
        filters.insert(0, entry)  # type: ignore[attr-defined]
        try:
            yield thread.heard
        finally:
            thread._thread = 0  # should another thread have copied the list
            for held in (filters, warnings.filters):
                with contextlib.suppress(ValueError):
                    held.remove(entry)  # type: ignore[attr-defined]
