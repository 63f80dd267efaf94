"""Progress bars, for work that takes long enough to want one."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TypeVar

from boxjenkins.errors import one_of

_Item = TypeVar("_Item")

PATIENCE = 1.0  # seconds before an automatic bar appears


def check_progress(progress: bool | str) -> bool | str:
    return one_of("progress", progress, (True, False, "auto"))


def with_progress(
    items: Iterable[_Item], label: str, progress: bool | str, total: int | None = None
) -> Iterable[_Item]:
    """The items, with a bar if progress is True, or if it is "auto" and a person is watching."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if check_progress(progress) is False or (progress == "auto" and not watched):
        return items
    from tqdm import tqdm  # the text bar: the notebook widget needs ipywidgets, and warns without it

    return tqdm(items, desc=label, total=total, delay=PATIENCE if progress == "auto" else 0, leave=progress is True)
