"""A long or a wide table, taken apart into its series and their regressors."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.wording import first_few
from boxjenkins.dates.clock_changes import repeated_by_clocks
from boxjenkins.dates.patterns import grain, is_date_name
from boxjenkins.errors import InputError, warn
from boxjenkins.many.hierarchy import BLANK, Grouping, check_totals
from boxjenkins.series import containers


class Layout(NamedTuple):
    """What the user calls the ids and the dates. Results, future regressors and new data use the same names.

    Attributes:
        is_long: Whether the ids were columns.
        values, exog: The columns that were named as such, and in a long table its one column of values.
        totals: The ids that each level of totals keeps.
    """

    ids: tuple[Hashable, ...]
    time: Hashable | None
    is_long: bool = False
    values: tuple[Hashable, ...] = ()
    exog: tuple[Hashable, ...] = ()
    totals: tuple[Grouping, ...] = ()

    def keys_index(self, keys: list[Hashable]) -> pd.Index:
        if len(self.ids) > 1:
            return pd.MultiIndex.from_tuples(keys, names=self.ids)
        return pd.Index(keys, name=self.ids[0], tupleize_cols=False)

    def stacked(self, frames: Mapping[Hashable, pd.DataFrame], *, with_dates: bool = True) -> pd.DataFrame:
        """One long table of the series' own, led by the ids and by the dates in their indexes."""
        values = pd.concat([frame for frame in frames.values() if len(frame)])
        return self.labelled(values, list(frames), [len(frame) for frame in frames.values()], with_dates=with_dates)

    def labelled(
        self, values: pd.DataFrame, keys: list[Hashable], counts: int | list[int], *, with_dates: bool = True
    ) -> pd.DataFrame:
        """As `stacked`, of one table with so many rows for each key in turn."""
        labels = self.keys_index(keys).repeat(counts).to_frame(index=False)
        if with_dates:
            time = self.time if self.time is not None else values.index.name or "time"
            labels = pd.concat([labels, values.index.to_frame(index=False, name=time)], axis=1)
        labels.columns = [f"{name}_" if name in values.columns else name for name in labels.columns]
        return pd.concat([labels, values.reset_index(drop=True)], axis=1)


class Data(NamedTuple):
    """The arguments of `auto_fit` for one series. Either is an InputError if it should be there and is not."""

    y: Any
    exog: Any


def split(
    frame: Any, id: Any, time: Any, value: Any, exog: Any, totals: Any = None
) -> tuple[Layout, dict[Hashable, Data]]:
    """Each series by its key, in the order of first appearance."""
    named = [exog] if isinstance(exog, str) else list(exog) if _are_names(exog) else []
    own: dict[Hashable, Data]
    if isinstance(frame, Mapping) and id is None and time is None and value is None and not named:
        layout = Layout(("id",), None)
        own = {key: Data(y.rename(str(key)) if isinstance(y, pd.Series) else y, None) for key, y in frame.items()}
    elif id is None:
        layout, own = _wide(as_frame(frame), time, value, named)
    else:
        layout, own = _long(as_frame(frame), _listed(id), time, value, named, allows_blanks=totals is not None)
    if not own:
        raise InputError("There are no series in the frame: it is empty. Check the filter or the file it came from.")
    layout = layout._replace(totals=check_totals(totals, layout.ids))
    if _are_names(exog) or named:
        return layout, own
    exog_of = regressors(exog, layout, own)
    return layout, {key: Data(data.y, exog_of(key)) for key, data in own.items()}


def split_later(new: Any, exog: Any, layout: Layout, keys: Collection[Hashable]) -> dict[Hashable, Data]:
    """As `split`, for a table laid out like the one that was fitted, or for a dict by key."""
    names = layout.ids if layout.is_long else [layout.time]
    if isinstance(new, Mapping) and not all(name in new and name not in keys for name in names):
        return split(new, None, None, None, exog)[1]
    frame = as_frame(new)
    columns = [*layout.ids, *layout.values]
    if layout.is_long and not all(_has(frame, name) for name in columns):
        raise InputError(
            f"The new data have {_names(frame.columns)}. Like the fitted table, they need {_names(columns)}."
        )
    if not layout.is_long and set(keys).isdisjoint(frame.columns):
        raise InputError(
            f"The new data have {_names(frame.columns)}. Give a column for each series, such as {_names(keys)}, "
            "or a dict by key."
        )
    time = layout.time if layout.time is not None and _has(frame, layout.time) else None
    if exog is None:
        exog = [name for name in layout.exog if _has(frame, name)] or None
    elif not _are_names(exog) and not isinstance(exog, str):
        frame = frame.drop(columns=[name for name in layout.exog if name in frame.columns])
    if layout.is_long:
        return split(frame, list(layout.ids), time, layout.values[0], exog, layout.totals or None)[1]
    return split(frame, None, time, [name for name in layout.values if name in frame] or None, exog)[1]


def regressors(exog: Any, layout: Layout, keys: Collection[Hashable]) -> Callable[[Hashable], Any]:
    """Each series' own rows of a table with ids, or its entry in a dict. Anything else is shared by all."""
    if type(exog).__module__.partition(".")[0] in ("polars", "pyarrow") and hasattr(exog, "columns"):
        exog = as_frame(exog)
    if isinstance(exog, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(exog)
        if not any(_has(frame, name) for name in layout.ids):
            return lambda key: exog
        frame = _with_columns(frame, layout.ids, "id", "exog")
        groups = _groups(frame, list(layout.ids), allows_blanks=bool(layout.totals))
        frame = frame.drop(columns=list(layout.ids))
        time = layout.time if layout.time is not None and _has(frame, layout.time) else None
        frame, dated = _by_date(frame, time, [name for name in frame if not containers.holds_dates(frame[name].array)])
        own: Mapping[Hashable, Any] = {key: _rows(frame, rows, dated) for key, rows in groups.items()}
    elif isinstance(exog, Mapping) and any(key in keys for key in exog):
        own = exog
    else:
        return lambda key: exog
    remedy = "Add its regressors, or in a dict give it None."
    return lambda key: own.get(key, InputError(f"exog has nothing for the series {key!r}. {remedy}"))


def _wide(frame: pd.DataFrame, time: Any, value: Any, exog: list[Any]) -> tuple[Layout, dict[Hashable, Data]]:
    chosen = [] if value is None else _listed(value)
    frame = _with_columns(_with_columns(frame, exog, "exog"), chosen, "value")
    frame, dated = _by_date(frame, time, [*exog, *chosen])
    if dated and (frame.index.duplicated() & ~repeated_by_clocks(frame.index)).any():
        raise InputError(
            "The frame's dates repeat, so it is not one column a series. If it is long, name its columns, e.g. "
            f"id='store', time='date', value='sales'; it has {_names(frame.columns)}. Else sum or average the repeats."
        )
    levels = frame.columns.names
    ids = [name or ("id" if len(levels) == 1 else f"id_{level + 1}") for level, name in enumerate(levels)]
    shared = frame[exog] if exog else None
    keys = chosen or [name for name in frame.columns.tolist() if name not in exog]
    _warn_if_dates_along_top(frame, keys)
    layout = Layout(tuple(ids), frame.index.name, values=tuple(chosen), exog=tuple(exog))
    return layout, {key: Data(frame[key], shared) for key in keys if len(frame)}


def _warn_if_dates_along_top(frame: pd.DataFrame, keys: list[Any]) -> None:
    """Each column is still a series, since years or days can be the names of series."""
    labels = [key for key in keys if not grain(str(key))]
    has_dates = containers.holds_dates(frame.index) or any(grain(str(label)) for label in frame.index[:1])
    if has_dates or len(keys) - len(labels) <= max(len(labels), 1):
        return
    turned = f"frame.set_index({labels!r}).T" if labels else "frame.T"
    warn(
        f"The columns are named like dates ({_names([key for key in keys if key not in labels])}), and each is taken "
        f"for a series. If each row is a series, give {turned}."
    )


def _long(
    frame: pd.DataFrame, ids: list[Any], time: Any, value: Any, exog: list[Any], *, allows_blanks: bool
) -> tuple[Layout, dict[Hashable, Data]]:
    if not ids or isinstance(value, list):
        raise InputError("A long frame needs the column(s) of its ids in id, and one column of values in value.")
    chosen = [] if value is None else [value]
    for names, role in ((ids, "id"), (chosen, "value"), (exog, "exog")):
        frame = _with_columns(frame, names, role)
    roles = pd.Index([*ids, *chosen, *exog, *([] if time is None else [time])], tupleize_cols=False)
    if not roles.is_unique:
        raise InputError(f"The column {roles[roles.duplicated()][0]!r} is named twice. Give each column one role.")
    frame, dated = _by_date(frame, time, [*ids, *chosen, *exog])
    chosen = chosen or [name for name in frame.columns if name not in (*ids, *exog)]
    if len(chosen) != 1:
        raise InputError(
            f"Beside the ids and the dates, the frame has {_names(chosen) or 'no column'}. Say which holds the "
            "series with value=, which the dates with time=, and which any regressors with exog=[...]."
        )
    values, columns = frame[chosen[0]], frame[exog]
    layout = Layout(
        tuple(ids), frame.index.name if dated else None, is_long=True, values=tuple(chosen), exog=tuple(exog)
    )
    return layout, {
        key: Data(_rows(values, rows, dated).rename(str(key)), _rows(columns, rows, dated) if exog else None)
        for key, rows in _groups(frame, ids, allows_blanks=allows_blanks).items()
    }


def as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(data)
    else:
        table = containers.to_columns(data, "frame")
        frame = pd.DataFrame(dict(enumerate(table.columns)), index=table.index)
        frame.columns = [j if name is None else name for j, name in enumerate(table.names)]
    if not frame.columns.is_unique:
        name = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"The frame has several columns named {name!r}. Give each its own name.")
    return frame


def _by_date(frame: pd.DataFrame, time: Any, taken: list[Any]) -> tuple[pd.DataFrame, bool]:
    """The frame with its dates as the index, and whether it has any. `taken` are the columns with another role."""
    index = frame.index
    if time is None and not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        free = [name for name in frame.columns if name not in taken]
        found = [name for name in free if containers.holds_dates(frame[name].array)]
        if not found and index.name is None and index.dtype.kind == "i":
            found = [name for name in free if isinstance(name, str) and is_date_name(name)]
        if len(found) > 1:
            raise InputError(f"Each of {_names(found)} could hold the dates. Say which with time=.")
        time = found[0] if found else None
    if time is not None:
        return _with_columns(frame, [time], "time").set_index(time), True
    row_numbers = index.name is None and index.dtype.kind == "i" and index.is_unique
    return frame, not row_numbers


def _with_columns(frame: pd.DataFrame, names: Collection[Any], role: str, what: str = "the frame") -> pd.DataFrame:
    """The frame with these as columns, also where they were levels of its index."""
    for name in names:
        if not isinstance(name, Hashable) or not _has(frame, name):
            has = _names([*frame.columns, *filter(None, frame.index.names)])
            raise InputError(f"{role} names {name!r:.60}, which is not a column of {what}. Choose from {has}.")
    levels = [name for name in names if name not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def _groups(frame: pd.DataFrame, ids: list[Any], *, allows_blanks: bool) -> dict[Hashable, np.ndarray]:
    """The rows of each key. With several id columns, a key is a tuple."""
    missing = frame[ids].isna().any(axis=1).to_numpy()
    if missing.any() and allows_blanks:
        frame = frame[ids].astype(object).where(frame[ids].notna(), BLANK)
    elif missing.any():
        raise InputError(
            f"{missing.sum():,} rows have no id, the first at position {missing.argmax()}. Fill {_names(ids)} in, or "
            f"drop them with frame.dropna(subset={ids!r})."
        )
    if not len(frame):
        return {}
    codes, keys = pd.factorize(pd.MultiIndex.from_frame(frame[ids]) if len(ids) > 1 else frame[ids[0]])
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(keys.tolist(), rows, strict=True))


def _rows(data: Any, rows: np.ndarray, dated: bool) -> Any:
    return data.take(rows) if dated else data.take(rows).reset_index(drop=True)


def _has(frame: pd.DataFrame, name: Hashable) -> bool:
    return name in frame.columns or name in frame.index.names


def _are_names(exog: Any) -> bool:
    return isinstance(exog, list | tuple | pd.Index) and all(isinstance(name, str) for name in exog)


def _listed(names: Any) -> list[Any]:
    return list(names) if isinstance(names, list | tuple | pd.Index) else [names]


def _names(names: Any) -> str:
    return first_few([repr(name) for name in names], 8)
