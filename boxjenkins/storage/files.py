"""The file around a model: its mark, its version and its checksum."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np

from boxjenkins import version
from boxjenkins.base.limits import MAX_FILE_BYTES
from boxjenkins.errors import InputError

FORMAT, VERSION = "boxjenkins model", 3
# Every version opens with these two members, so a foreign or newer file is known without being parsed.
_OPENING = re.compile(
    rb'(?:\xef\xbb\xbf)?\s*\{\s*"format"\s*:\s*"boxjenkins model"\s*,\s*"version"\s*:\s*(\d{1,9})\s*,'
)
_MANY = re.compile(_OPENING.pattern + rb'\s*"written_by"\s*:\s*"[^"]*"\s*,\s*"many"')
_OPENING_BYTES = 200
MOST_MARKS = 5_000_000  # brackets and quotes: each opens an object of some 60 bytes, and a model has thousands
REMEDY = "Restore it from a copy, or fit and save the model again."
_Restored = TypeVar("_Restored")


def to_text(**members: Any) -> str:
    """A document with these members, as one line."""
    document = {"format": FORMAT, "version": VERSION, "written_by": version.__version__, **members}
    body = _compact(document)
    text = f'{body[:-1]},"sha256":"{_checksum(body)}"}}\n'
    if len(text) > MAX_FILE_BYTES:
        raise InputError(
            f"The model needs a file of {len(text):,} bytes, past the limit of {MAX_FILE_BYTES:,}. "
            "Fit it to a shorter series, or with fewer regressors."
        )
    return text


def read(path: Path, restore: Callable[[dict[str, Any]], _Restored]) -> _Restored:
    """What `restore` makes of the one document in a file."""
    with open_saved(path) as file:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(
                f"{path} has {size:,} bytes, and no saved model has over {MAX_FILE_BYTES:,}. Check the path."
            )
        return parse(file.read(size), path, restore)


def holds_many(path: Path) -> bool:
    """Whether the file is that of many models, which has a document a line."""
    with open_saved(path) as file:
        return bool(_MANY.match(file.read(_OPENING_BYTES)))


def parse(data: bytes, path: Path, restore: Callable[[dict[str, Any]], _Restored]) -> _Restored:
    """What `restore` makes of one document from this file. It raises ValueError for parts that make no sense."""
    if sum(map(data.count, b'[{"')) > MOST_MARKS:
        raise InputError(f"{path} has more lists, objects and texts than any saved model. {REMEDY}")
    try:
        document = json.loads(data.decode("utf-8-sig"), object_pairs_hook=_members)
        claimed, actual = document.pop("sha256", None), _checksum(_compact(document))
    except (ValueError, RecursionError):
        raise InputError(f"{path} is cut short or damaged: it is not valid JSON. {REMEDY}") from None
    except MemoryError:
        raise InputError(f"{path} is too large for the memory that is free. Free some, and load it again.") from None
    if claimed != actual:
        raise InputError(f"{path} was altered after it was saved: its checksum does not match. {REMEDY}")
    try:
        return restore(document)
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, OSError) as error:
        # pandas and the zone database have many ways to refuse a date.
        raise InputError(f"{path} does not hold a usable model ({error!s:.300}). {REMEDY}") from None


@contextmanager
def open_saved(path: Path) -> Iterator[BinaryIO]:
    """The file at its start, if it opens as ours do, in a version that can be read."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the path that model.save() wrote to.")
    with open(path, "rb") as file:
        opening = file.read(_OPENING_BYTES)
        mark = _OPENING.match(opening)
        if not mark or not int(mark[1]):
            raise InputError(
                f"{path} is not a saved model, or its start is damaged. Give a file that model.save() wrote; "
                "to read data, use bj.read_series."
            )
        if int(mark[1]) > VERSION:
            raise InputError(
                f"{path} has version {int(mark[1])} of the format, and boxjenkins {version.__version__} reads up to "
                f"version {VERSION}. Upgrade boxjenkins."
            )
        file.seek(0)
        yield file


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ValueError("a member is repeated")
    return members


def _compact(document: dict[str, Any]) -> str:
    """The one spelling that the checksum covers, so that indenting a file or changing its line ends does no harm."""
    return json.dumps(document, separators=(",", ":"), allow_nan=False, default=np.generic.item)


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode("ascii")).hexdigest()
