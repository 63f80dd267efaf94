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
    r"""Read one series from a CSV, TSV or Excel file: floats on their dates, oldest first, NaN where missing.

    The layout and the spellings are found from the file. Every value of the series is read, or you are told why not.
    Where the file leaves a doubt, an `InputError` names the option that settles it.

    Args:
        path: The file. It may be in a .gz, or in a .zip beside any metadata, readme or licence.
        column: The name of the values' column, in any letter case; where there is no header, its letter, such as "B".
        date_column: The name of the dates' column, or a list of names such as ["year", "month"].
        dayfirst: Whether 01/02/2020 is the first of February.
        decimal: "." or ",".
        encoding: That of a text file, such as "cp1250". UTF-8, UTF-16, and UTF-32 with its mark are recognised.
            Anything else is read as Windows-1252, with a warning if the series' name could be affected.
        sheet: The name of a workbook's sheet.
        where: Which series, of a file that holds several, such as {"store": 7}, which also finds "007". A list takes
            the rows of several labels together, and "*" those of all.
        table: Which of several tables, one below another, counting from 1.
        dash: "zero" or "missing", for a dash in the place of a value. By default it is missing, with a warning unless
            the series has a 0. You are asked if a legend calls it zero.

    **Formats.** Commas, semicolons, tabs, bars or runs of spaces part the cells, or what a first line `sep=` declares.
    Excel needs the `excel` extra. There 5% gives 0.05, and a formula its saved result; one that was never calculated is
    missing, with a warning.

    **Layouts.** Titles, units, comments, blank rows, repeated headers, notes and legends are skipped. A total, or a
    record that is commented out, is left out with a warning. The header is optional, and a label over merged cells
    holds for all of them.

    - Dates down a column: the series is named after its column, or else the file. Empty rows at the end stay.
    - Dates along the top: each row is a series, which ends at its last value. Years may stand above their months or
      quarters, and `column` picks a measure, as in "Sales 2020". Rows with one label are told apart by `row`, from 1.
      The periods to come may hold text or a code such as -99.99, with a warning, or zeros in a positive table of years.
    - Years by months or quarters, or days by hours: one series. `column="Jan"` gives the Januaries alone. A year that
      does not start in January is refused.
    - A header of several rows: a row that tells series apart goes by its first cell, or else by `header1` and so on.
    - Years, quarters and months in one column: only the shortest periods, with a warning.
    - Several tables: one below another, they are joined if they have the same header and other dates. Side by side,
      each keeps its own dates.
    - No dates: the file's order. A blank line is a missing value, with a warning.

    `where` is asked for when a column labels the rows of a wide table, explains nearly all the repeated dates, or has a
    name such as store or ticker. Otherwise every row is read, so transactions come back whole. Where two exports
    overlap, the repeated rows are left out with a warning, but only if they agree far more often than by chance.

    **Dates.** Days (2020-01-31, 20200131, 31/01/2020, 31-Jan-20, 2020-031), times, weeks (2020-W05), months (Jan 2020,
    2020M01, 202001, 2020.083) and half-years give a DatetimeIndex of each one's start. Quarters (2020 Q1, 1Q20) give a
    PeriodIndex, and years (2020; along the top also FY2020) and counters give integers. Months may be named in English,
    German, French, Spanish, Italian, Portuguese or Dutch. A date may be spread over columns. In a column named like
    "date", Excel's day numbers and Unix times are converted, with a warning.

    - If day-first and month-first both fit every date, the one that fills over twice the share of its calendar wins.
      Otherwise you are asked.
    - Weeks are ISO's. A week 53 that ISO lacks brings another rule, which a warning names. Weeks that are cut in two at
      New Year are refused.
    - Two-digit years stay in one run, which ends within ten years from now. A start before 1969 gets a warning.
    - UTC offsets that change are read as instants, with a warning. Daily and longer steps lose their offsets.

    **Numbers.** Thousands may be set off by commas, points, spaces or apostrophes, and a negative written -5, 5- or
    (5). One currency or percent sign is dropped, so 5% is 5. Empty cells, NA, n/a, NaN, null, None, missing, dots,
    stars, `--`, `?`, `:` and Excel's errors are missing; a code such as -999 is a number. With a warning, a footnote
    mark is dropped, 1.02M is read as millions (and K and B alike), and `<1` as half of the bound.

    One value such as 0,5 settles the decimal mark for its column. If every mark has three digits after it:

    ================  ========================  ===================  ========================
    values            comma-separated           semicolon-separated  other
    ================  ========================  ===================  ========================
    1.234 and 2.345   decimals                  you are asked        decimals, with a warning
    1,234 and 2,345   thousands, and a warning  you are asked        you are asked
    987 and 1.020     you are asked             thousands            you are asked
    987 and 1,020     thousands                 thousands            thousands
    ================  ========================  ===================  ========================

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sales.csv")
    ...     _ = path.write_text("Shop 12\n\nMonth;Sales\nJan 2024;1.204,5\nFeb 2024;n/a\nMar 2024;998,0\n")
    ...     bj.read_series(path)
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
