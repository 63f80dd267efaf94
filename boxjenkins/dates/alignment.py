"""Users' dates: read from whatever form they have, put in order, and laid on a calendar or refused by name."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from boxjenkins.base.decisions import Decision
from boxjenkins.base.limits import check_steps
from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import spelt
from boxjenkins.base.wording import first_few, plural
from boxjenkins.dates import clock_changes
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.closures import closed_times, closure_decisions
from boxjenkins.dates.inference import CalendarMatch, infer_calendar
from boxjenkins.dates.instants import FLOAT_SCALE, YEARS, Ints, date_text, form_of, to_instants
from boxjenkins.dates.names import describe_year
from boxjenkins.dates.parsing import parse_dates
from boxjenkins.dates.patterns import is_date_name
from boxjenkins.dates.repeats import find_copies, remedy_for_repeats
from boxjenkins.errors import InputError, is_number, warn

# With fewer steps filled than this, a mistyped date is far likelier than a real break in the record.
MIN_SHARE = 0.05
MOST_LISTED = 6  # times in a clock change
_MAX_COUNTER = 4e18  # differences of counters must fit in 64 bits
_NO_DATES = "If the rows are in order and evenly spaced, drop the index with y.to_numpy()."


def read_index(index: pd.Index, what: str) -> pd.Index:
    """The index as timestamps, periods, durations or numbers."""
    if isinstance(index, pd.MultiIndex):
        varying = [level for level in range(index.nlevels) if index.get_level_values(level).nunique() > 1]
        if len(varying) > 1:
            raise InputError(
                f"{what} has an index of several levels, {list(index.names)}. Give one series with its dates alone "
                f"as the index; for many series, use {spelt('bj.auto_fit_many', '--by')}."
            )
        index = index.get_level_values(varying[0] if varying else -1)
    _refuse_missing(index, what)
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex | pd.RangeIndex):
        index = _read_numbers(index, what) if index.dtype.kind in "iuf" else _read_objects(index, what)
        _refuse_missing(index, what)
    return index


def is_date(date: Any) -> bool:
    """Whether this could name a step of some series."""
    kinds = str | datetime.date | datetime.timedelta | pd.Period | np.datetime64 | np.timedelta64
    return not pd.isna(date) if isinstance(date, kinds) else is_number(date)


def merge_repeats(index: pd.Index, values: Floats) -> tuple[pd.Index, Floats, Ints, list[Decision]]:
    """The dates and values without copies and repeated hours, and the row that each of those given went into."""
    copies = np.zeros(len(index), dtype=bool) if _is_counter(index) else find_copies(index, values)
    rest = index[~copies]
    # If other repeats are to be refused, the advice must suit the rows as they were given.
    if not copies.any() or not (rest.is_unique or clock_changes.repeated_by_clocks(rest).any()):
        return _merge_repeated_hours(index, values)
    reason = (
        f"Left out {plural(int(copies.sum()), 'row')} that only repeated another of the same date, as when two "
        f"exports overlap. The first is at {date_text(index[copies][0])}."
    )
    warn(reason)
    dates = index.factorize()[0]
    kept = pd.Series(np.arange(len(rest))).groupby(dates[~copies]).first().to_numpy()
    merged, values, rows, decisions = _merge_repeated_hours(rest, values[~copies])
    decision = Decision("dates", "repeated rows left out", reason, {"repeated": copies.sum()})
    return merged, values, rows[kept[dates]], [decision, *decisions]


def _is_counter(index: pd.Index) -> bool:
    return form_of(index) == "count" and not is_date_name(str(index.name))


def _merge_repeated_hours(index: pd.Index, values: Floats) -> tuple[pd.Index, Floats, Ints, list[Decision]]:
    """The dates and values with one row for each time that the clocks repeat, and the row that each went into."""
    repeats = clock_changes.repeated_by_clocks(index)
    if not repeats.any():
        return index, values, np.arange(len(index)), []
    rows, merged = index.factorize()
    listed = [
        f"{date_text(time)} ({' and '.join(f'{value:g}' for value in values[index == time])})"
        for time in index[repeats].sort_values()[: MOST_LISTED + 1]
    ]
    more = f" and {repeats.sum() - MOST_LISTED:,} more" if len(listed) > MOST_LISTED else ""
    reason = (
        f"These times appear twice, as when the clocks go back: {', '.join(listed[:MOST_LISTED])}{more}. "
        "Each counts once, with the mean of its values."
    )
    warn(f"{reason} {clock_changes.REMEDY}")
    decision = Decision("dates", "repeated hours averaged", reason, {"repeated": repeats.sum()})
    return merged.rename(index.name), pd.Series(values).groupby(rows).mean().to_numpy(), rows, [decision]


def put_in_order(index: pd.Index, value_at: Callable[[int], float]) -> tuple[Ints | None, list[Decision]]:
    """The order that sorts the rows, or None if they are sorted. Repeats are refused."""
    repeats = index.duplicated()  # in pandas 2.2, a slice can inherit a wrong `is_unique`
    if index.is_monotonic_increasing and not repeats.any():
        return None, []
    counter = _is_counter(index)
    if repeats.any():
        rows = np.flatnonzero(index == index[repeats][0])
        times = "twice" if len(rows) == 2 else f"{len(rows):,} times"
        values = ", ".join(f"{value_at(row):g}" for row in rows[:-1][:4]) + f" and {value_at(rows[-1]):g}"
        remedy = remedy_for_repeats(index, np.array([value_at(row) for row in range(len(index))]))
        if counter:
            remedy = _NO_DATES
        elif len(index) >= 2 * index.nunique():
            remedy += f" If these are several series, use {spelt('bj.auto_fit_many', '--by')}."
        elif isinstance(index, pd.DatetimeIndex) and index.tz is None and 1 <= index[rows[0]].hour <= 3:
            remedy += f" If the clocks went back, give the time zone: {clock_changes.LOCALIZE}."
        noun = "row number" if counter else "date"
        raise InputError(f"The {noun} {date_text(index[rows[0]])} appears {times}, with values {values}. {remedy}")
    if counter:
        # Sorting a frame by its dates and shuffling it leave the same kind of index, and need opposite repairs.
        raise InputError(
            f"The index holds row numbers that are out of order ({', '.join(map(str, index[:4]))}, …), so the order in "
            "time is unclear. Use y.sort_index() if the numbers give the order, or y.to_numpy() if the rows do."
        )
    found = "ran newest first" if index.is_monotonic_decreasing else "were out of order"
    return index.argsort(), [Decision("dates", "sorted by date", f"The dates {found}, so the rows were sorted.")]


def find_calendar(index: pd.Index) -> tuple[CalendarMatch, list[Decision]]:
    """The calendar of a sorted index, with the decision that says how it was read."""
    fit = infer_calendar(index)
    if fit is None:
        raise InputError(_irregular(index))
    calendar, steps = fit.calendar, fit.steps
    if fit.share < MIN_SHARE:
        row = int(np.diff(steps).argmax())
        raise InputError(
            f"The dates jump from {date_text(index[row])} to {date_text(index[row + 1])}, and fill only "
            f"{len(steps):,} of {steps[-1] - steps[0] + 1:,} steps. Correct a mistyped date, or keep the part after "
            "the break."
        )
    check_steps(int(steps[-1] - steps[0]) + 1, "With its skipped dates, y")
    if not calendar.dated:
        return fit, []
    reason = f"The {'index holds years' if calendar.form == 'year' else 'dates run'} "
    reason += f"from {date_text(index[0])} to {date_text(index[-1])}."
    if len(index) == 1 and getattr(index, "freq", None) is None:
        reason = f"The one date, {date_text(index[0])}, shows no spacing, so this one is assumed."
    if fit.inexact:
        reason += f" {fit.inexact:,} of them lie a little off the regular spacing, and count as the nearest step."
    if calendar.fiscal:
        reason += f" {describe_year(calendar.fiscal)}"
        if calendar.fiscal.assumed:
            reason += " That is the commonest of several rules that fit these dates."
    calendar = replace(calendar, closed_times=closed_times(calendar, steps))
    decisions = [Decision("dates", calendar.description, reason), *closure_decisions(calendar, steps)]
    return fit._replace(calendar=calendar), decisions


def report_skipped(calendar: Calendar, absent: Ints) -> list[Decision]:
    """Warn of open steps that have no row, and record that they became gaps."""
    skipped = absent[~calendar.is_closed(absent)]
    if not len(skipped):
        return []
    by_clocks = clock_changes.skipped_by_clocks(calendar.index_at(calendar.instants(skipped)), calendar.step_length)
    decisions = [] if by_clocks.all() else [_report_gaps(calendar, skipped[~by_clocks])]
    if by_clocks.any():
        listed = first_few([calendar.label(int(step)) for step in skipped[by_clocks]], MOST_LISTED)
        reason = f"These times are skipped, as when the clocks go forward: {listed}. Each counts as a missing value."
        warn(f"{reason} {clock_changes.REMEDY}")
        decisions.append(Decision("dates", "skipped hours are gaps", reason, {"skipped": by_clocks.sum()}))
    return decisions


def _report_gaps(calendar: Calendar, skipped: Ints) -> Decision:
    noun = "date" if calendar.dated else "row number"
    subject = f"1 {noun} is" if len(skipped) == 1 else f"{len(skipped):,} {noun}s are"
    spacing = f"the calendar ({calendar.description})" if calendar.dated else "the index"
    if not calendar.dated:
        remedy = "If the rows follow one another without a break, give y.to_numpy()."
    elif calendar.unit == "day" and 1 < len(calendar.weekdays) < 7:
        remedy = "That suits holidays; if no row means zero, add rows of zero."
    else:
        remedy = "If no row means zero, add rows of zero."
    reason = f"{subject} skipped in {spacing}: {list_steps(calendar, skipped)}. Each counts as a missing value."
    warn(f"{reason} {remedy}")
    return Decision("dates", f"skipped {noun}s are gaps", reason, {"skipped": len(skipped)})


def list_steps(calendar: Calendar, steps: Ints) -> str:
    """A few dates in full, a run by its ends, or the first few of many."""
    if len(steps) > 2 and steps[-1] - steps[0] == len(steps) - 1:
        return f"{calendar.label(int(steps[0]))} to {calendar.label(int(steps[-1]))}"
    more = f" and {len(steps) - 3:,} more" if len(steps) > 3 else ""
    return ", ".join(calendar.label(int(step)) for step in steps[:3]) + more


def _refuse_missing(index: pd.Index, what: str) -> None:
    if index.hasnans:
        row = int(index.isna().argmax())
        after = f", after {date_text(index[row - 1])}" if row else ""
        raise InputError(
            f"A date of {what} is missing, at position {row}{after}. Fill it in, or drop such rows, "
            "e.g. y[y.index.notna()]."
        )


def _read_numbers(index: pd.Index, what: str) -> pd.Index:
    """Counters and years, and dates that are written as numbers: 202001, 20200131 or 2020.25."""
    numbers = np.asarray(index.to_numpy(), dtype=float if index.dtype.kind == "f" else None)
    whole = index.dtype.kind != "f" or bool((numbers == np.rint(numbers)).all())
    if np.abs(numbers.astype(float)).max(initial=0) > _MAX_COUNTER / (1 if whole else FLOAT_SCALE):
        raise InputError(f"The index of {what} holds numbers too large to count steps by. {_NO_DATES}")
    numbers = numbers.astype(np.int64) if whole else numbers
    first = str(int(numbers[0])) if len(numbers) else ""
    if len(first) in ((5, 6, 8) if whole else (4,)) and YEARS[0] <= int(first[:4]) <= YEARS[1]:
        try:
            return parse_dates([str(number) if whole else f"{number:.6f}" for number in numbers]).rename(index.name)
        except InputError:
            if whole:
                raise
    return pd.Index(numbers, name=index.name)


def _read_objects(index: pd.Index, what: str) -> pd.Index:
    items = np.asarray(index, dtype=object)
    kind = pd.api.types.infer_dtype(items)
    if kind == "string":
        return _read_text(items, what).rename(index.name)
    try:
        if kind in ("integer", "floating", "mixed-integer-float", "decimal", "empty"):
            return _read_numbers(
                pd.Index(items.astype(np.int64 if kind == "integer" else float), name=index.name), what
            )
        if kind == "period":
            return pd.PeriodIndex(items, name=index.name)
        if kind in ("timedelta", "timedelta64"):
            return pd.TimedeltaIndex(items, name=index.name)
        if kind in ("date", "datetime", "datetime64"):
            zones = {getattr(item, "tzinfo", None) for item in items}
            if zones == {None}:  # numpy reaches the years that nanoseconds do not
                return pd.DatetimeIndex(items.astype("M8[us]"), name=index.name)
            if None not in zones:
                return pd.to_datetime(items, utc=len({str(zone) for zone in zones}) > 1).rename(index.name)
    except (ValueError, TypeError, OverflowError):
        pass
    raise InputError(
        f"The index of {what} does not hold dates of one kind: it begins with {items[0]!r:.60}. "
        f"Convert it with pd.to_datetime. {_NO_DATES}"
    )


def _read_text(texts: np.ndarray, what: str) -> pd.Index:
    try:
        return parse_dates(texts.tolist())
    except InputError as error:
        raise InputError(f"Cannot read the text of {what} as dates. {error}") from None


def _irregular(index: pd.Index) -> str:
    """Name the first pair of dates whose distance is not the usual one."""
    form = form_of(index)
    gaps = np.diff(to_instants(index, form, absolute=True))
    usual = int(np.argsort(gaps)[(len(gaps) - 1) // 2])
    ratios = gaps / max(gaps[usual], 1)
    # A whole number of steps is only a skipped date, and months differ in length by a tenth.
    stray = np.abs(ratios - np.maximum(np.rint(ratios), 1)) > 0.11
    odd = int(stray.argmax() if stray.any() else np.abs(ratios - 1).argmax())
    pairs = [f"{date_text(index[row])} is followed by {date_text(index[row + 1])}" for row in (usual, odd)]
    if form in ("count", "float", "year"):
        return f"The index is not evenly spaced: {pairs[0]}, but {pairs[1]}. {_NO_DATES}"
    return (
        f"The dates are irregular: {pairs[0]}, but {pairs[1]}. ARIMA needs even steps. Correct the date, "
        f"or put the values on a calendar, e.g. y.resample('W').mean(), or .sum() for transactions. {_NO_DATES}"
    )
