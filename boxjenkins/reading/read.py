"""From a path to series: the rows, the table among them made long, its keys, its dates and its values."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from boxjenkins.base.atomic import as_path
from boxjenkins.base.spelling import argument
from boxjenkins.dates.parsing import day_comes_first
from boxjenkins.errors import InputError, collected_warnings, one_of, warn, whole_number
from boxjenkins.reading import columns, keys, wide
from boxjenkins.reading.alongside import own_table
from boxjenkins.reading.layout import find_table
from boxjenkins.reading.levels import stack_levels
from boxjenkins.reading.marks import find_dash_legend, is_value
from boxjenkins.reading.melting import melt
from boxjenkins.reading.notes import observations
from boxjenkins.reading.numbers import is_numeral
from boxjenkins.reading.rows import FALLBACK_ENCODING, Row, sample_rows
from boxjenkins.reading.sections import find_tables
from boxjenkins.reading.series import FileSeries, SeriesReader
from boxjenkins.reading.source import RECALCULATE, Source, read_source
from boxjenkins.reading.stacking import fill_down
from boxjenkins.reading.table import FileTable


def read_series(
    path: str | os.PathLike[str],
    *,
    column: str | None = None,
    date_column: str | Sequence[str] | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
    table: int | None = None,
    dash: str | None = None,
) -> pd.Series:
    """Read one series from a CSV, TSV or Excel file: floats on their dates, oldest first, NaN where missing.

    The file may be in a .zip or a .gz. The layout and the spellings are found from the file. Where it leaves a doubt,
    an InputError names the option that settles it.

    column: the name of the values' column; where there is no header, its letter, such as "B".
    date_column: the name of the dates' column, or a list of names such as ["year", "month"].
    dayfirst: whether 01/02/2020 is the first of February.
    decimal: "." or ",".
    encoding: that of a text file, such as "cp1250".
    sheet: the name of a workbook's sheet.
    where: which series, of a file that holds several, such as {"store": 7}. A list takes the rows of several labels
        together, and "*" those of all.
    table: which of several tables, one below another, counting from 1.
    dash: "zero" or "missing", for a dash in the place of a value.

    >>> path = getfixture("tmp_path") / "sales.csv"
    >>> _ = path.write_text("Shop 12\\n\\nMonth;Sales\\nJan 2024;1.204,5\\nFeb 2024;n/a\\nMar 2024;998,0\\n")
    >>> read_series(path)
    Month
    2024-01-01    1204.5
    2024-02-01       NaN
    2024-03-01     998.0
    Freq: MS, Name: Sales, dtype: float64
    """
    query = Query(
        path,
        column=column,
        date_column=date_column,
        dayfirst=one_of("dayfirst", dayfirst, (None, True, False)),
        decimal=one_of("decimal", decimal, (None, ".", ",")),
        encoding=encoding,
        sheet=sheet,
        where=keys.check_where(where),
        table=None if table is None else whole_number("table", table, 1),
        dash=one_of("dash", dash, (None, "zero", "missing")),
    )
    return read_one(query).y


class Query(NamedTuple):
    """The arguments of `read_series`, and the names of any columns to read as regressors."""

    path: str | os.PathLike[str]
    column: str | None = None
    date_column: str | Sequence[str] | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    where: Mapping[Any, Any] = {}
    table: int | None = None
    dash: str | None = None
    exog: Sequence[str] = ()


class AllSeries(NamedTuple):
    """Each series of a file by its labels, or the error that kept it from being read."""

    keys: list[str]
    series: dict[tuple[str, ...], FileSeries | InputError]
    warnings: dict[tuple[str, ...], list[str]]
    by_column: bool  # whether the last label is the name of a column of values

    def query_for(self, query: Query, labels: tuple[str, ...]) -> Query:
        """The query that reads this one series."""
        where = dict(zip(self.keys[:-1] if self.by_column else self.keys, labels, strict=False))
        return query._replace(where={**query.where, **where}, column=labels[-1] if self.by_column else query.column)


def read_one(query: Query) -> FileSeries:
    with _within_memory(query):
        source, reader, value, _ = _open(query, by=())
        table = reader.table
        if found := keys.find_keys(table, reader.dates, value):
            raise keys.several_series(table, found, query.where, value)
        value, *others = columns.value_columns(table, reader.dates) if value is None else [value]
        if others:
            raise columns.several_columns(table, reader.dates, [value, *others])
        rows = observations(table, list(reader.dates.values()), value)
        labels = [rows[0].at(column) for column in table.keys if rows]
        name = table.header[value] or next(iter(sorted(filter(None, labels), key=is_numeral)), source.stem)
        series = reader.read(rows, value, name)
    _warn_if_garbled(source, [] if name == source.stem else [name])
    return series


def read_all(query: Query, by: Sequence[str]) -> AllSeries:
    """The series that the columns `by` tell apart. With none named, every series, in every column of numbers."""
    with _within_memory(query):
        source, reader, value, given = _open(query, by)
        further = keys.find_keys(reader.table, reader.dates, value, given)
        if further and not given:
            given, further, reader = further, [], _with_keys(reader, further, query, value)
        table = reader.table
        values = columns.value_columns(table.without(further), reader.dates) if value is None else [value]
        groups = keys.group(observations(table, list(reader.dates.values()), values[0]), given)
        mixed = {labels for labels, rows in groups.items() if further and len(keys.group(rows, further)) > 1}
        if len(mixed) > len(groups) / 2:
            raise keys.several_series(table, [*given, *further], query.where, value)
        if by and len(values) > 1:
            raise columns.several_columns(table, reader.dates, values)

        by_column = len(values) > 1 or not given
        result = AllSeries([*map(table.name, given), *(["series"] if by_column else [])], {}, {}, by_column)
        for (labels, rows), column in itertools.product(groups.items(), values):
            key = (*labels, table.name(column)) if by_column else labels
            with collected_warnings() as result.warnings[key]:
                try:
                    if labels in mixed:
                        names = table.listed([*given, *further])
                        raise InputError(f"Its rows are those of several series. Tell them apart by {names}.")
                    result.series[key] = reader.read(rows, column, " ".join(key))
                except InputError as error:
                    result.series[key] = error.with_traceback(None)
    _warn_if_garbled(source, [label for key in result.series for label in key])
    return result


def _open(query: Query, by: Sequence[str]) -> tuple[Source, SeriesReader, int | None, list[int]]:
    """The file, a reader of the rows that `where` picks, the column of values if it is named, and those of `by`."""
    source = read_source(as_path(query.path), encoding=query.encoding, sheet=query.sheet, decimal=query.decimal)
    tables = find_tables(source.rows)
    whole = _long_table(tables.choose(query.table, query.column), source.delimiter, query, by)
    value = None if query.column is None else whole.find(query.column)
    given, exog, picked = ([*dict.fromkeys(map(whole.find, names))] for names in (by, query.exog, query.where))
    for column in given + exog:
        if column == value or (column in given and column in exog):
            raise InputError(f"The column {whole.name(column)!r} is named twice. Give each column one use.")
    whole = fill_down(whole, spared=exog)
    # A condition may be on a part of the date, such as the year, which is still needed.
    spoken_for = [column for column in picked + exog if whole.across or not columns.part_of(whole, column)]
    table = keys.pick(whole, query.where).without(spoken_for)
    reader = SeriesReader(
        table,
        dates={},
        exog=exog,
        dayfirst=query.dayfirst,
        decimal=query.decimal,
        delimiter=source.delimiter,
        sample=sample_rows(whole.rows),
        tables=tables,
        dash=query.dash,
        dash_legend=find_dash_legend([*source.comments, *tables.notes]),
    )
    reader = _with_keys(reader, given, query, value)
    if reader.dates and query.dayfirst is None and (picked or given):  # the other series may settle it
        reader = replace(reader, dayfirst=day_comes_first(columns.date_texts(whole.rows, reader.dates)))
    if source.uncalculated:
        _require_results(source.uncalculated, reader, value)
    return source._replace(rows=[]), reader, value, given


def _long_table(rows: list[Row], delimiter: str, query: Query, by: Sequence[str]) -> FileTable:
    """The file's table with its dates down a column, and each label of a series in a column."""
    found = wide.find_wide(rows, query.column)
    if found is None or not wide.is_meant(found, query.column, query.date_column):
        table = find_table(rows, delimiter)
        if query.dash == "zero":
            table = table.with_zeros()
        if query.date_column is None:
            table = own_table(table, query.column)
        return stack_levels(table, query.column, [*query.where, *by])
    if query.column is not None and not found.measures_one(query.column):
        raise InputError(
            f"The dates run along line {found.top.line}, so each row is a series, and no column is. "
            f"Leave out {argument('column', query.column)}."
        )
    if query.dash == "zero":
        found = found._replace(table=found.table.with_zeros())
    return melt(found, delimiter)


def _with_keys(reader: SeriesReader, given: list[int], query: Query, value: int | None) -> SeriesReader:
    """The reader with these keys set aside, and with the columns of its dates."""
    table = reader.table.without(given)
    if table.across:
        return replace(reader, table=table, dates={"date": len(table.header) - table.header[::-1].index("date") - 1})
    dates = columns.date_columns(table, query.date_column, value)
    if not dates and given:  # a count of weeks rises within each series only
        longest = max(keys.group(table.rows, given).values(), key=len)
        dates = columns.date_columns(replace(table, rows=longest), None, value)
    return replace(reader, table=table, dates=dates)


def _require_results(cell: str, reader: SeriesReader, value: int | None) -> None:
    table = reader.table
    wanted = set(range(len(table.kinds))) - set(reader.dates.values()) if value is None else {value}
    if not any(is_value(row.at(column)) for row in table.rows for column in wanted):
        raise InputError(f"Formulas with no saved result, as in cell {cell}, leave no values to read. {RECALCULATE}")


def _warn_if_garbled(source: Source, names: Sequence[str]) -> None:
    name = next((name for name in names if not name.isascii()), None)
    if source.guessed_encoding and name is not None:
        warn(
            f"The file is not UTF-8, so it was read as {FALLBACK_ENCODING}. If the name {name!r} looks wrong, give "
            f"the file's own, as in {argument('encoding', 'cp1250')}."
        )


@contextlib.contextmanager
def _within_memory(query: Query) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{query.path} is too large for the free memory. Save only the rows and columns that you need."
        ) from None
