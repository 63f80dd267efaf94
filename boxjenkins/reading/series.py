"""From the rows of one series to its values on their dates."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base import limits
from boxjenkins.base.numerics import Floats
from boxjenkins.base.wording import plural
from boxjenkins.dates.clock_changes import warn_if_offsets_change
from boxjenkins.dates.parsing import BadDate, parse_dates
from boxjenkins.dates.patterns import YEAR
from boxjenkins.dates.repeats import find_copies
from boxjenkins.errors import InputError, collected_warnings, warn
from boxjenkins.reading import columns
from boxjenkins.reading.marks import check_dashes, without_marks
from boxjenkins.reading.names import role
from boxjenkins.reading.notes import finest
from boxjenkins.reading.numbers import is_missing, parse_numbers
from boxjenkins.reading.rows import Row, sample_rows
from boxjenkins.reading.sections import Tables
from boxjenkins.reading.table import FileTable, usual_kind
from boxjenkins.reading.unfinished import blank_marks

EXCEL_DAYS = (10_000, 80_000)  # 1927 to 2119 in Excel's count of days: too large for years, too small for 202001
UNIX_SECONDS = (10**8, 4 * 10**9)  # 1973 to 2096
MAX_BESIDE = 50  # columns to search for a number that shows the decimal mark
MIN_SUMMED = 5  # of fewer values, the last may well be the sum of the others by chance

_MONTH_DIGITS = re.compile(rf"{YEAR}0[1-4]")
_EXCEL_TIME = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")  # a count of days, with the time as its fraction


class FileSeries(NamedTuple):
    """A series, and the columns that were asked for as its regressors: beside its values, and after the last."""

    y: pd.Series
    exog: pd.DataFrame | None = None
    future: pd.DataFrame | None = None

    @property
    def steps_ahead(self) -> int | None:
        """For how many rows after the last value every regressor is known, if there are regressors."""
        return None if self.future is None else int(self.future.notna().all(axis=1).cummin().sum())


@dataclass(frozen=True)
class SeriesReader:
    """What the series of one table have in common."""

    table: FileTable
    dates: columns.Parts
    exog: Sequence[int]
    dayfirst: bool | None
    decimal: str | None
    delimiter: str
    sample: Sequence[Row]  # of all the series, which may show the decimal mark
    tables: Tables
    dash: str | None
    dash_legend: Row | None

    def read(self, rows: list[Row], value: int, name: str) -> FileSeries:
        if len(rows) > limits.MAX_LENGTH:
            raise InputError(
                f"The series has {len(rows):,} rows, past the limit of {limits.MAX_LENGTH:,}. Keep the recent ones, "
                "or aggregate to a longer step."
            )
        texts: list[str] = []
        if self.dates:
            rows, texts = finest(rows, columns.date_texts(rows, self.dates), value)
        cells = [row.at(value) for row in rows]
        if self.table.across and rows:
            index = self._index(rows, texts)
            cells = blank_marks(cells, index, by_year=self.table.across == "season")
            values = self._values(cells, rows, value)
        else:
            values = self._values(cells, rows, value)
            index = self._index(rows, texts) if self.dates else pd.RangeIndex(len(rows))
        if not self.dates:
            self._warn_if_undated(rows, value, values)

        kept = np.flatnonzero(~self._copies(rows, index, values))
        self.tables.check_one_series([rows[i] for i in kept], index[kept])
        kept = kept[np.argsort(index[kept], kind="stable")]
        if self.dates:
            index = pd.DatetimeIndex(index[kept], freq="infer") if index.dtype.kind == "M" else index[kept]
        y = pd.Series(values[kept], index=index, name=name)
        end = int(np.flatnonzero(~np.isnan(values[kept]))[-1]) + 1
        ends_early = bool(self.table.across or self.exog)
        to_come = ends_early and self.dash_legend is None  # as dashes after the last value are, unless a legend differs
        self._check_dashes([rows[i] for i in (kept[:end] if to_come else kept)], value)
        if not self.exog:
            return FileSeries(y.iloc[:end] if self.table.across else y)
        rows = [rows[i] for i in kept]
        exog = pd.DataFrame({self.table.name(column): self._regressor(rows, column) for column in self.exog}, index)
        return FileSeries(y.iloc[:end], exog.iloc[:end], exog.iloc[end:])

    def _values(self, cells: list[str], rows: list[Row], column: int) -> Floats:
        values = self._numbers(cells, rows, column)
        if np.isnan(values).all():
            what = "The series" if self.table.keys or self.table.across else f"The column {self.table.name(column)!r}"
            raise InputError(f"{what} has no values. Fill it in, or choose another.")
        return values

    def _numbers(self, cells: list[str], rows: list[Row], column: int) -> Floats:
        lines = [row.line for row in rows]
        plain, shares = without_marks(cells, lines)
        return shares * parse_numbers(
            plain,
            lines,
            decimal=self.decimal,
            delimiter=self.delimiter,
            others=(row.at(c) for row in (*sample_rows(rows), *self.sample) for c in {column, *self._beside}),
        )

    def _check_dashes(self, rows: list[Row], column: int) -> None:
        if self.dash is None:
            check_dashes([row.at(column) for row in rows], [row.line for row in rows], self.dash_legend)

    @functools.cached_property
    def _beside(self) -> list[int]:
        numbers = [c for c, found in enumerate(self.table.kinds) if found == "number" and c not in self.dates.values()]
        return numbers[:MAX_BESIDE]

    def _regressor(self, rows: list[Row], column: int) -> np.ndarray:
        """Numbers, or else categories."""
        cells = [row.at(column) for row in rows]
        if usual_kind(row.at(column) for row in (*rows, *self.sample)) in ("number", None):
            self._check_dashes(rows, column)
            return self._numbers(cells, rows, column)
        return np.array([None if is_missing(cell) and cell.casefold() != "none" else cell for cell in cells], object)

    def _index(self, rows: list[Row], texts: list[str]) -> pd.Index:
        if "" in texts:
            raise InputError(f"Line {rows[texts.index('')].line} has no date. Give it one, or delete the line.")
        name = self.table.header[next(iter(self.dates.values()))] if len(self.dates) == 1 else "date"
        names_months = role(name) == "month" or re.search("(?i)month|yyyymm", name)
        if names_months and all(map(_MONTH_DIGITS.fullmatch, texts)):
            texts = [f"{text[:4]}-{text[4:]}" for text in texts]  # lest they be taken for quarters
        may_count = role(name) == "date" and name.casefold() not in ("t", "index")
        if may_count and all(map(_EXCEL_TIME.fullmatch, texts)) and not all(map(str.isdecimal, texts)):
            return _from_counts(pd.Index([float(text.replace(",", ".")) for text in texts])).rename(name)
        try:
            index, warnings = self._parse(tuple(texts))
        except BadDate as error:
            raise InputError(f"Line {rows[error.position].line}: {error}") from None
        for message in warnings:
            warn(message)
        if pd.api.types.is_integer_dtype(index) and may_count:
            index = _from_counts(index)
        return index.rename(name or None)

    @functools.cached_property
    def _parse(self) -> Callable[[tuple[str, ...]], tuple[pd.Index, list[str]]]:
        """The dates and the warnings about them. The series of a table often have the same dates."""

        @functools.lru_cache(maxsize=16)
        def parse(texts: tuple[str, ...]) -> tuple[pd.Index, list[str]]:
            with collected_warnings() as warnings:
                index = parse_dates(texts, dayfirst=self.dayfirst)
                warn_if_offsets_change(texts, index)
            return index, warnings

        return parse

    def _copies(self, rows: list[Row], index: pd.Index, values: Floats) -> np.ndarray:
        """The rows to leave out, as they repeat another in their date, their value, their labels and regressors."""
        copies = find_copies(index, values)
        if not copies.any():
            return copies
        kinds = self.table.kinds
        labels = [c for c, found in enumerate(kinds) if found in ("text", None) and c not in self.dates.values()]
        cells = pd.DataFrame({c: [row.at(c) for row in rows] for c in labels}).assign(date=index, value=values)
        superseded = cells["value"].isna() & cells.groupby("date")["value"].transform("count").gt(0)
        copies = copies & (cells.duplicated() | superseded).to_numpy()
        if copies.any():
            warn(
                f"Left out {plural(int(copies.sum()), 'row')} that only repeated another of the same date, as when two "
                f"exports overlap. The first is line {rows[int(copies.argmax())].line}."
            )
        return copies

    def _warn_if_undated(self, rows: list[Row], value: int, values: Floats) -> None:
        table = self.table
        first = next((column for column, found in enumerate(table.kinds) if found), value)
        if first != value and rows[-1].at(first) and (table.kinds[first] == "text" or role(table.header[first])):
            warn(
                f"The column {table.name(first)!r} does not hold whole dates, so the values are taken in the file's "
                "order, one step apart. Write dates like 2020-01-31 to have them used."
            )
        is_sum = np.isclose(values[-1], np.nansum(values[:-1]), atol=0) if len(values) > MIN_SUMMED else False
        if is_sum and np.nanmin(values) > 0:
            warn(
                f"The last value, on line {rows[-1].line}, is the sum of the others. "
                "If it is a total, delete that line."
            )


def _from_counts(index: pd.Index) -> pd.Index:
    """Dates that a program saved as a count of days or seconds. Other numbers stay as they are."""
    for (low, high), unit, origin, meaning in (
        (EXCEL_DAYS, "D", "1899-12-30", "Excel's count of days"),
        (UNIX_SECONDS, "s", "unix", "seconds since 1970, in UTC"),
        ((1000 * UNIX_SECONDS[0], 1000 * UNIX_SECONDS[1]), "ms", "unix", "milliseconds since 1970, in UTC"),
    ):
        if low <= index.min() and index.max() <= high:
            dates = pd.to_datetime(index, unit=unit, origin=origin)
            if index.dtype.kind == "f":
                dates = dates.round("s")
            warn(f"The dates are plain numbers, and were read as {meaning}: {index[0]} is {dates[0]}.")
            return dates
    return index
