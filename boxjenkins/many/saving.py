"""Many models as one file: a line that lists the series, then a saved model a line."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.limits import MAX_FILE_BYTES
from boxjenkins.errors import InputError, is_number
from boxjenkins.many.frames import Layout
from boxjenkins.many.hierarchy import check_totals, hierarchy_of, is_total, labels_of
from boxjenkins.many.review import Review, restore_review
from boxjenkins.many.totals import Totals
from boxjenkins.model import Model
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.storage import files
from boxjenkins.storage.describe import describe_series
from boxjenkins.storage.restore import restore, restore_series
from boxjenkins.storage.schema import checked

_HEAD = {"count": int, "n_jobs": int}
Contents = tuple[
    dict[Hashable, Model], dict[Hashable, Exception], dict[Hashable, Review], Layout, int, None, Totals | None
]


def lines(
    models: Mapping[Hashable, Model],
    reviews: Mapping[Hashable, Review],
    layout: Layout,
    n_jobs: int,
    totals: Totals | None,
) -> Iterator[str]:
    head = {"many": {"count": len(reviews), "n_jobs": n_jobs, "layout": _plain(tuple(layout))}}
    if totals:
        head["totals"] = {"calendar": describe_series(totals.calendar), "held": _plain(totals.held)}
    yield files.to_text(**head)
    for number, (key, review) in enumerate(reviews.items()):
        parts = models[key]._saved() if key in models else {}
        if totals and key in totals.ended:
            parts["ended"] = True
        if totals and key in totals.unmodelled:
            parts["series"] = describe_series(totals.unmodelled[key])
        yield files.to_text(number=number, key=_plain(key), review=review.saved(), **parts)


def read(path: Path) -> Contents:
    """The arguments of ManyModels. Each line is within the limits of a file, so there may be any number of them."""
    models: dict[Hashable, Model] = {}
    reviews: dict[Hashable, Review] = {}
    unmodelled: dict[Hashable, TimeSeries] = {}
    ended: set[Hashable] = set()

    def series(document: dict[str, Any]) -> None:
        key = _name(document["key"])
        if document["number"] != len(reviews) or key in reviews:
            raise ValueError("a series is missing or repeated")
        reviews[key] = restore_review(document["review"])
        if "model" in document:
            models[key] = Model(restore(document["model"]))
        if "series" in document:
            unmodelled[key] = restore_series(document["series"])
        if checked(document.get("ended", False), bool, "ended"):
            ended.add(key)
        if layout.totals and len(labels_of(key, layout.ids)) != len(layout.ids):
            raise ValueError("a key does not suit the ids")

    with files.open_saved(path) as file:
        head, layout, calendar, held = files.parse(file.readline(MAX_FILE_BYTES), path, _head)
        for _ in range(head["count"]):
            files.parse(file.readline(MAX_FILE_BYTES), path, series)
        if file.read(MAX_FILE_BYTES // 1000).strip():
            raise InputError(f"{path} goes on after its last series. {files.REMEDY}")
    failures: dict[Hashable, Exception] = {key: InputError(reviews[key].error) for key in reviews if key not in models}
    totals = None
    if calendar is not None:
        own = [key for key in reviews if not is_total(key, layout.ids)]
        hierarchy = hierarchy_of([key for key in own if key in models or key in unmodelled], layout.ids, layout.totals)
        if not hierarchy.members or not reviews.keys() >= set(hierarchy.totals):
            raise InputError(f"{path} lacks some of its totals or their members. {files.REMEDY}")
        unread = tuple(key for key in own if key not in models and key not in unmodelled)
        totals = Totals(hierarchy, calendar, frozenset(ended), unmodelled, unread, held)
    return models, failures, reviews, layout, head["n_jobs"], None, totals


def _head(document: dict[str, Any]) -> tuple[dict[str, int], Layout, TimeSeries | None, tuple[Hashable, ...]]:
    """With any totals' calendar, and the keys of those that the table held."""
    head = checked(document["many"], _HEAD, "many")
    layout = Layout(*_name(document["many"]["layout"]))
    if "totals" not in document:
        return head, layout, None, ()
    check_totals(layout.totals, layout.ids)
    return head, layout, restore_series(document["totals"]["calendar"]), tuple(_name(document["totals"]["held"]))


def _plain(name: Any) -> Any:
    """A key, or a column's name, as JSON can hold it."""
    if isinstance(name, tuple):
        return [_plain(part) for part in name]
    if name is None or isinstance(name, str | int | np.bool_) or (is_number(name) and name == float(name)):
        return name if isinstance(name, str | int | np.generic | None) else float(name)
    if isinstance(name, pd.Period):
        return {"period": str(name), "freq": name.freqstr}
    if isinstance(name, datetime.date):
        return {"timestamp" if isinstance(name, datetime.datetime) else "date": name.isoformat()}
    raise InputError(
        f"A file cannot hold the key {name!r:.60}. Fit the series under keys that are text, numbers, dates or tuples "
        "of these, e.g. with .astype(str)."
    )


def _name(plain: Any) -> Any:
    if isinstance(plain, list):
        return tuple(map(_name, plain))
    if not isinstance(plain, dict):
        return plain
    if "period" in plain:
        return pd.Period(plain["period"], freq=plain["freq"])
    return datetime.date.fromisoformat(plain["date"]) if "date" in plain else pd.Timestamp(plain["timestamp"])
