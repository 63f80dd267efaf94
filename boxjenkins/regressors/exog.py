"""Users' regressors: their columns read as numbers or categories, for the fit and for later dates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.limits import MAX_LAG
from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import argument
from boxjenkins.dates.alignment import list_steps
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, collected_warnings, is_number, warn
from boxjenkins.regressors.exog_rows import (
    Matched,
    match,
    match_future,
    match_own,
    shorter_horizon,
)
from boxjenkins.regressors.inputs import BLANK, Input, check_count, check_names
from boxjenkins.series import containers
from boxjenkins.series.timeseries import Rows, TimeSeries
from boxjenkins.series.values import as_number, holds_text, to_floats

USUALLY_BLANK = 0.2  # of a column of text, from which its blanks mean no event; fewer are likelier to be lost values
EARLIER = MAX_LAG + 200  # steps before the series from which an input is read: its longest lag, and time to fade


def names_of(table: containers.Columns) -> list[str]:
    """The columns' names, with x1, x2, … for those that have none."""
    return [name or f"x{j + 1}" for j, name in enumerate(table.names)]


def learn(name: str, column: Any, rows: Ints) -> Input:
    """Whether a column holds numbers or categories, and which categories occur in these rows."""
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    if not is_categorical and not holds_text(column):
        return Input(name)
    seen = _levels(column[rows])
    no_event = (BLANK,) if seen.count(None) > USUALLY_BLANK * len(seen) else ()
    if is_categorical:
        listed = (level for level in _levels(column.categories) if level and level in set(seen))
        return Input(name, (*no_event, *dict.fromkeys(listed)))
    levels = sorted({level for level in seen if level is not None})
    words = [level for level in levels if as_number(level) is None]
    if words and len(words) < sum(np.isfinite(as_number(level) or 0.0) for level in set(levels) - set(words)):
        raise InputError(
            f"The column {name!r} of exog mixes numbers with text such as {words[0]!r:.60}. Correct the text, or if "
            f"the values are categories, say so with exog[{name!r}].astype('category')."
        )
    return Input(name, (*no_event, *levels) if words or (no_event and not levels) else None)


def read(
    series: TimeSeries, matched: Matched, inputs: Sequence[Input], columns: Sequence[Any], positions: Ints
) -> Floats:
    """The inputs' values at the positions that were matched, with NaN where there is none."""
    rows, is_future = matched.rows, positions[0] >= len(series)
    needed = np.isin(positions, np.flatnonzero(np.isfinite(series.values))) | is_future
    at = np.flatnonzero(rows >= 0)
    values = np.full((len(rows), len(inputs)), np.nan)
    for j, (each, column) in enumerate(zip(inputs, columns, strict=True)):
        what = f"The column {each.name!r} of exog"
        if each.levels is None:
            first, last = (
                to_floats(column[taken], what, lambda row: series.label(positions[at[row]]))
                for taken in matched.pairs[at].T
            )
            values[at, j] = (np.fmin(first, last) + np.fmax(first, last)) / 2
            continue
        codes = {level: float(code) for code, level in enumerate(each.levels)}
        levels = _levels(column[rows[at]])
        values[at, j] = [codes.get(level or BLANK, np.nan) for level in levels]
        for row in np.flatnonzero(np.isnan(values[at, j]) & needed[at]):
            if levels[row] is not None:
                raise InputError(
                    f"{what} is {levels[row]!r:.60} at {series.label(positions[at[row]])}, which the model never saw, "
                    f"so its effect is unknown. Give one of {', '.join(map(repr, each.levels[:12]))}."
                )
    return values


def _refuse_lacking(
    series: TimeSeries, matched: Matched, inputs: Sequence[Input], lacking: np.ndarray, positions: Ints
) -> None:
    """`lacking` marks the values that are needed and missing: a row for each position, a column for each input."""
    if not lacking.any():
        return
    without = [each for j, each in enumerate(inputs) if lacking[:, j].any()]
    rows = lacking.any(axis=1)
    if positions[0] >= len(series):
        remedy = f"Give a value for each of these{_or_forecast(inputs)}.{shorter_horizon(int(rows.argmax()))}"
    elif (texts := [each.name for each in without if each.levels]) and (matched.rows[rows] >= 0).all():
        remedy = f"Give a value for each of these; if a blank means no event, use exog[{texts[0]!r}].fillna('none')."
    else:
        remedy = "Give a value for each of these, or set y to NaN there."
        if lacking[-1].any() and matched.rows[-1] < 0 <= matched.rows.max() and not texts:
            remedy += " If the last ones are not yet published, give their rows with NaN."
    raise InputError(
        f"exog has no value of {', '.join(each.name for each in without)} for "
        f"{list_steps(series.calendar, positions[rows] + series.first_step)}. "
        f"{matched.hint if (matched.rows[rows] < 0).any() else ''}{remedy}"
    )


def _or_forecast(inputs: Sequence[Input]) -> str:
    if any(each.levels for each in inputs):
        return ""
    return f", or {argument('exog', 'forecast')} to forecast them by their own models"


def _levels(column: Any) -> list[str | None]:
    """Categories as text, so that they can be saved, and so that 2 and 2.0 are one level. None is a gap."""
    items = np.asarray(column.astype(object))
    return [
        None if gap else str(int(item)) if is_number(item) and item % 1 == 0 else str(item).strip() or None
        for item, gap in zip(items, pd.isna(items), strict=True)
    ]


def read_inputs(series: TimeSeries, exog: Any, *, with_earlier: bool = False) -> tuple[tuple[Input, ...], str]:
    """The user's columns on the series' steps, or from before them, and how their rows were matched."""
    matched = match_own(series, exog, 0)
    columns, names = matched.table.columns, names_of(matched.table)
    check_count(len(columns))
    check_names(names)
    rows = matched.rows[(matched.rows >= 0) & ~np.isnan(series.values)]
    inputs = [learn(name, column, rows) for name, column in zip(names, columns, strict=True)]
    spelled_out = [name for each in inputs for name in each.columns]
    check_count(len(spelled_out), max(inputs, key=lambda each: len(each.columns), default=None))
    check_names(spelled_out)
    positions = np.arange(len(series))
    values = read(series, matched, inputs, columns, positions)
    lacking = np.isnan(values) & np.isfinite(series.values)[:, None]
    most = min(MAX_LAG, len(values) // 2)
    shifted_out = _blank_start(values, matched.rows, most)
    late = lacking & _unpublished(values, matched.rows, inputs, most)
    _refuse_lacking(series, matched, inputs, lacking & ~shifted_out & ~late, positions)
    filled = [
        replace(each, values=values[:, j], first_step=series.first_step, is_late=bool(late[:, j].any()))
        for j, each in enumerate(inputs)
    ]
    return tuple(_with_earlier(series, exog, filled) if with_earlier else filled), matched.how


def _blank_start(values: Floats, rows: Ints, most: int) -> np.ndarray:
    """The first rows of each column, as of one that the user shifted, if exog has them but they are empty."""
    leading = (np.cumsum(np.isfinite(values), axis=0) == 0) & (rows >= 0)[:, None]
    return leading & (leading.sum(axis=0) <= most)


def _unpublished(values: Floats, rows: Ints, inputs: Sequence[Input], most: int) -> np.ndarray:
    """The same at the end, for the columns of numbers, which can be forecast."""
    return _blank_start(values[::-1], rows[::-1], most)[::-1] & [each.levels is None for each in inputs]


def _with_earlier(series: TimeSeries, exog: Any, inputs: Sequence[Input]) -> Iterator[Input]:
    """The inputs with the unbroken run of values that exog has just before the series."""
    real = series.elapsed
    given = Rows(np.arange(len(real)), None) if real.rows is None or real.rows.start else real.rows
    with collected_warnings():  # they were raised for the series' own dates
        matched = match(real, exog, given._replace(start=-EARLIER), len(real)).at(np.arange(EARLIER))
    values = read(real, matched, inputs, matched.table.columns, np.arange(-EARLIER, 0))
    counted = ~real.calendar.is_closed(np.arange(-EARLIER, 0) + real.first_step)
    for each, earlier in zip(inputs, values.T, strict=True):
        earlier = earlier[np.flatnonzero(np.isnan(earlier) & counted).max(initial=-1) + 1 :]
        yield replace(each, values=np.r_[earlier, each.values], first_step=each.first_step - len(earlier))


def read_later(
    series: TimeSeries, exog: Any, later: range, inputs: Sequence[Input], needed: Sequence[Input]
) -> dict[str, Floats]:
    """The values of the needed inputs after those of the fit, by name.

    `later` holds the new positions of an updated series. Past the series' end, it counts the next open dates, and an
    input with a delay needs none for the last of them.
    """
    is_future = later.start >= len(series)
    if not needed or not later or (exog is None and not is_future and np.isnan(series.values[later.start :]).all()):
        return {}
    counts = np.array([len(later) - (each.response.lags[0] if is_future else 0) for each in needed])
    plan = unused_plan(series, needed) if is_future else ""
    try:
        series, matched, columns, positions = _match_later(series, exog, later, inputs, needed, int(counts.max()))
        values = read(series, matched, needed, columns, positions)
        if is_future:
            is_wanted = np.arange(len(positions))[:, None] < counts
        else:
            late = _unpublished(values, matched.rows, needed, len(values))
            is_wanted = np.isfinite(series.values[positions, None]) & ~late
        _refuse_lacking(series, matched, needed, np.isnan(values) & is_wanted, positions)
    except InputError as error:
        raise InputError(f"{error} {plan}".strip()) from None
    if plan and matched.how == "by row":
        warn(f"exog has no dates, so its first row is taken for {series.future_label(0)}. {plan}")
    return {each.name: values[: counts[j], j] for j, each in enumerate(needed)}


def unused_plan(series: TimeSeries, inputs: Sequence[Input]) -> str:
    """A caution if the series ends in blanks that have values of the inputs, as a plan does; otherwise ""."""
    blanks = np.arange(series.last_given + 1, len(series))
    if not any(np.isfinite(each.at(series.steps[blanks])).any() for each in inputs):
        return ""
    return (
        f"y is blank for {series.span_label(blanks[0], blanks[-1])}, where exog has values, and the forecast starts "
        "after that. To forecast those dates, fit without the blank rows, as in y.loc[:y.last_valid_index()], and give "
        "their exog to the forecast."
    )


def read_dropped(series: TimeSeries, exog: Any, later: range, inputs: Sequence[Input], each: Input) -> Input | None:
    """An input that is not in use, with its later values, if exog has them in a form that can be read."""
    try:
        with collected_warnings():
            seen, matched, columns, positions = _match_later(series, exog, later, inputs, [each], len(later))
        if each.levels is not None:
            levels = filter(None, _levels(columns[0][matched.rows[matched.rows >= 0]]))
            each = replace(each, levels=tuple(dict.fromkeys([*each.levels, *levels])))
        return each.continued(series.first_step + later.start, read(seen, matched, [each], columns, positions)[:, 0])
    except InputError:
        return None


def _match_later(
    series: TimeSeries, exog: Any, later: range, inputs: Sequence[Input], needed: Sequence[Input], fewest: int
) -> tuple[TimeSeries, Matched, list[Any], Ints]:
    """The series that the positions count in, the match, the needed columns, and the positions."""
    wanted, is_future = [each.name for each in needed], later.start >= len(series)
    series = series.elapsed if is_future else series
    positions = series.future_positions(len(later)) if is_future else np.array(later)
    dates = list_steps(series.calendar, positions[:fewest] + series.first_step)
    if exog is None:
        lacking = f"{', '.join(wanted)} for {dates}{_or_forecast(needed) if is_future else ''}"
        raise InputError(f"The model has regressors, so it needs exog: the values of {lacking}.")
    if not is_future:
        matched = match_own(series, exog, later.start, wanted)
    else:
        given = containers.to_columns(exog, "exog").columns
        positions = positions[: np.clip(len(given[0]) if given else 0, fewest, len(later))]
        matched = match_future(series, exog, positions, wanted)
    columns = pick(matched.table, wanted, [each.name for each in inputs])
    if columns is None:
        has = ", ".join(name for name in matched.table.names if name) or f"{len(matched.table.names)} without names"
        raise InputError(
            f"exog needs the columns {', '.join(wanted)} for {dates}, "
            f"but has {has}. Give a DataFrame or a dict with those names."
        )
    return series, matched, columns, positions


def read_again(series: TimeSeries, exog: Any, inputs: Sequence[Input], needed: Sequence[Input]) -> dict[str, Floats]:
    """The needed inputs' values wherever the series' last update had a row and exog has one. NaN elsewhere."""
    real, wanted = series.elapsed, [each.name for each in needed]
    assert real.rows is not None
    if not needed:
        return {}
    # The rows are matched as for later data, and so from a start above 0.
    first = max(int(real.rows.positions.min()), 1)
    matched = match(real, exog, real.rows._replace(start=first), len(real), wanted)
    matched = matched.at(np.where(np.isin(series.sources, real.rows.positions), series.sources - first, -1))
    columns = pick(matched.table, wanted, [each.name for each in inputs])
    if columns is None:
        raise InputError(f"exog needs the columns {', '.join(wanted)}. Give a DataFrame or a dict with those names.")
    optional = replace(series, values=np.full(len(series), np.nan))
    return dict(zip(wanted, read(optional, matched, needed, columns, np.arange(len(series))).T, strict=True))


def pick(table: containers.Columns, wanted: list[str], fitted: list[str]) -> list[Any] | None:
    """The wanted columns, by name. Columns without names do only if the fit's had none, or there is just one."""
    names = names_of(table)
    if not any(table.names):
        if len(names) == len(wanted) == 1:
            return table.columns
        if names != fitted:
            return None
    if any(names.count(name) != 1 for name in wanted):
        return None
    return [table.columns[names.index(name)] for name in wanted]
