"""Opening whatever `save` wrote."""

from __future__ import annotations

from os import PathLike
from typing import Any

from boxjenkins.base.atomic import as_path
from boxjenkins.ensemble import Ensemble
from boxjenkins.many import saving
from boxjenkins.many.result import ManyModels
from boxjenkins.model import Model
from boxjenkins.storage import files
from boxjenkins.storage.restore import restore, restore_members


def load(path: str | PathLike[str]) -> Any:
    """Read the Model, Ensemble or ManyModels that `save` wrote, in this release or any earlier one.

    No code in the file is run. A file that is cut, altered, of another kind or of a newer format raises InputError.

    The checksum detects accidents; it is no signature. What a file does not hold is fitted by the release that opens
    it: the inputs' models for `exog="forecast"`, and the rivals of a new `Model.ensemble`.

    >>> import pathlib, tempfile
    >>> model = bj.estimate(bj.datasets.load("airline"), (0, 1, 1), (0, 1, 1, 12), transform="log")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     bj.load(model.save(pathlib.Path(folder, "airline.json"))).label
    'log ARIMA(0,1,1)(0,1,1)[12]'
    """
    file = as_path(path)
    return ManyModels(*saving.read(file)) if files.holds_many(file) else files.read(file, _restored)


def _restored(document: dict[str, Any]) -> Model | Ensemble:
    record = restore(document.get("model"))
    if "ensemble" in document:
        return Ensemble(record, restore_members(document["ensemble"], record.fit))
    return Model(record)
