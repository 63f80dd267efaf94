"""Finished results in a folder, each under a hash of all that it depends on."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins import version
from boxjenkins.base.atomic import as_path
from boxjenkins.base.wording import joined
from boxjenkins.dates.closures import working_days
from boxjenkins.errors import InputError
from boxjenkins.forecaster import Forecaster
from boxjenkins.many.frames import Data
from boxjenkins.many.workers import Outcome, warned
from boxjenkins.series import containers
from boxjenkins.storage import files
from boxjenkins.storage.schema import checked

LIBRARIES = ("holidays", "numpy", "pandas", "scipy", "statsmodels")  # those that a fit's result depends on


def code_digest(package: Path) -> str:
    """A hash of the package's source, whatever its line ends, and of the releases of the libraries under it."""
    digest = hashlib.sha256(repr([version.__version__, *map(_release, LIBRARIES)]).encode())
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(name.encode() + b"\0" + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _release(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:  # a bundled application may carry no metadata
        return ""


# Taken on import, since an upgrade changes the files and not the code that is running.
CODE = code_digest(Path(__file__).parents[1])


def open_folder(path: str | os.PathLike[str]) -> Path:
    folder = as_path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"checkpoint={folder} cannot be a folder ({error.strerror}). Give another path.") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"The checkpoint folder {folder} cannot be written to. Give another.")
    return folder.absolute()


def file_name(arguments: Iterable[Any]) -> str:
    """The same for the same data, models and settings under the same code, in any process. No id is part of a path."""
    digest = hashlib.sha256(CODE.encode())
    for part in (part for argument in arguments for part in _parts(argument)):
        raw = part if isinstance(part, bytes) else ascii(part).encode()
        digest.update(len(raw).to_bytes(8) + raw)
    return f"{digest.hexdigest()}.json"


def to_text(name: str, code: str, members: dict[str, Any]) -> str:
    """Within a job: a document that also knows its own name, and the job's warnings. `code` is the caller's."""
    if code != CODE:
        raise InputError(
            f"Its worker runs other code than this process. Give both the same boxjenkins, {joined(LIBRARIES)}, "
            "and start them again."
        )
    return files.to_text(**members, checkpoint={"name": name, "warnings": warned()})


def read(path: Path, restore: Callable[[dict[str, Any]], Any]) -> Outcome | None:
    """What was kept there. None if the file is absent, damaged or another series'."""

    def outcome(document: dict[str, Any]) -> Outcome:
        kept = checked(document.get("checkpoint"), {"name": (path.name,), "warnings": [str]}, "checkpoint")
        return Outcome(restore(document), warnings=tuple(kept["warnings"]))

    try:
        return files.read(path, outcome)
    except (ValueError, OSError):
        return None


def _parts(argument: Any) -> Iterator[Any]:
    if isinstance(argument, Forecaster):
        yield files.to_text(**argument._saved())
    elif isinstance(argument, Data):
        yield from (*_table_parts(argument.y), None, *_table_parts(argument.exog))
    else:
        yield argument


def _table_parts(data: Any) -> Iterator[Any]:
    if data is None:
        return
    table = containers.to_columns(data, "the data")
    yield type(data).__name__, table.names
    for column in table.columns:
        yield from _column_parts(column)
    if (index := table.index) is not None:
        yield type(index).__name__, list(index.names), getattr(index, "freq", None)
        if (stated := working_days(index)) is not None:  # which the frequency's text leaves out
            yield stated.weekmask.tobytes(), stated.holidays.tobytes()
        yield from _column_parts(index)


def _column_parts(column: Any) -> Iterator[Any]:
    yield str(column.dtype)  # with any time zone or frequency
    if isinstance(column.dtype, pd.CategoricalDtype):
        yield column.dtype.categories.tolist()
    if isinstance(column.dtype, pd.DatetimeTZDtype | pd.PeriodDtype):
        yield np.asarray(column.astype(np.int64)).tobytes()
    elif isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufMm":
        yield np.asarray(column).tobytes()
    else:
        yield column.tolist()
