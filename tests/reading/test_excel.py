import datetime as dt
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from boxjenkins import BoxJenkinsWarning, InputError
from boxjenkins.base import limits
from boxjenkins.reading import read_series

openpyxl = pytest.importorskip("openpyxl")

DATES = [dt.datetime(2020, month, 1) for month in (1, 2, 3, 4)]
TABLE = [["Date", "Sales"], *zip(DATES, [1.234, "#N/A", 987, 2.345], strict=True)]
VALUES = [1.234, np.nan, 987, 2.345]


@pytest.fixture
def workbook(tmp_path):
    def workbook(name="book.xlsx", **sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    return workbook


@pytest.mark.parametrize("name", ["book.xlsx", "misnamed.csv"])
def test_the_table_is_found_among_titles_notes_and_other_sheets(workbook, name):
    rows = [["Shop 12"], [], *([None, *row] for row in TABLE), [None, "Total", 990.579]]
    with pytest.warns(BoxJenkinsWarning, match="Line 8"):
        y = read_series(workbook(name, Notes=[["Made in", 2020]], Data=rows))
    assert (y.name, list(y.index)) == ("Sales", DATES)
    np.testing.assert_array_equal(y, VALUES)


def test_the_old_format_is_read():
    pytest.importorskip("xlrd")
    y = read_series(Path(__file__).with_name("sales.xls"))  # TABLE, in the format of Excel 97
    assert (y.name, list(y.index)) == ("Sales", DATES)
    np.testing.assert_array_equal(y, VALUES)


def test_cells_stored_as_text_mix_with_true_ones(workbook):
    y = read_series(workbook(Data=[[DATES[0], 1.234], ["2020-02-01", "2,5"], [DATES[2], " 3 "]]))
    assert (list(y.index), list(y)) == (DATES[:3], [1.234, 2.5, 3])


def test_times_that_drifted_in_the_sheet_are_whole_again(workbook):
    hours = [DATES[0] + dt.timedelta(hours=hour) for hour in range(4)]
    rows = [[hour - dt.timedelta(milliseconds=3 * i), 5] for i, hour in enumerate(hours)]
    assert list(read_series(workbook(Data=rows)).index) == hours


def test_of_several_sheets_one_must_be_named(workbook):
    path = workbook(North=TABLE, South=[[year, 7] for year in (2001, 2002, 2003)])
    with pytest.raises(InputError, match=r"'North', 'South'\. Choose one, as in sheet="):
        read_series(path)
    with pytest.raises(InputError, match="no sheet 'East'"):
        read_series(path, sheet="East")
    assert list(read_series(path, sheet="south")) == [7, 7, 7]


def test_a_formula_that_was_never_calculated_is_not_a_silent_gap(workbook):
    with pytest.warns(BoxJenkinsWarning, match="no saved result, as in cell B6"):
        read_series(workbook(Data=[*TABLE, [dt.datetime(2020, 5, 1), "=B2*2"]]))


def test_a_missing_reader_is_named(workbook, monkeypatch):
    path = workbook(Data=TABLE)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="needs openpyxl, from the extra 'excel'"):
        read_series(path)


def test_a_cut_workbook_and_another_kind_of_document_are_refused(workbook, tmp_path):
    cut = workbook(Data=TABLE)
    cut.write_bytes(cut.read_bytes()[:-200])
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    for path in (cut, tmp_path / "data.zip"):
        with pytest.raises(InputError, match="cannot be opened as an Excel workbook"):
            read_series(path)


def test_the_size_limit_holds_for_the_unpacked_workbook(workbook, monkeypatch):
    path = workbook(Data=TABLE)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", path.stat().st_size + 1)
    with pytest.raises(InputError, match="unpacks to"):
        read_series(path)


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, change(part))


def with_results(path, results, recalculate=True):
    """The workbook with these results stored for its formulas, as a script other than openpyxl would write it."""
    stored = iter(results)
    rewrite(path, lambda part: re.sub(rb"</f><v ?(?:/>|></v>)", lambda _: b"</f><v>%d</v>" % next(stored), part))
    if not recalculate:
        rewrite(path, lambda part: part.replace(b'fullCalcOnLoad="1"', b""))
    return path


FORMULAS = [["Date", "Units", "Revenue"], *([date, 5, "=B2*2"] for date in DATES)]


def test_the_zeros_that_a_script_stores_for_formulas_are_no_values(workbook):
    path = with_results(workbook(Data=FORMULAS), [0] * 4)
    with (
        pytest.warns(BoxJenkinsWarning),
        pytest.raises(InputError, match=r"as in cell C2, leave no values.*recalculate"),
    ):
        read_series(path, column="Revenue")
    with pytest.warns(BoxJenkinsWarning, match="no saved result"):
        assert list(read_series(path, column="Units")) == [5] * 4


def test_a_formula_whose_result_is_empty_text_is_a_plain_gap(workbook):
    path = with_results(workbook(Data=FORMULAS), [10, 10, 10, 7])
    rewrite(path, lambda part: part.replace(b'r="C5">', b'r="C5" t="str">').replace(b"<v>7</v>", b"<v></v>"))
    np.testing.assert_array_equal(read_series(path, column="Revenue"), [10, 10, 10, np.nan])


@pytest.mark.parametrize(("results", "recalculate"), [([0, 10, 0, 10], True), ([0] * 4, False)])
def test_a_formula_may_truly_give_zero(workbook, results, recalculate):
    assert list(read_series(with_results(workbook(Data=FORMULAS), results, recalculate), column="Revenue")) == results


@pytest.mark.parametrize("midnight", [dt.timedelta(days=1), dt.time(23, 59, 59, 997_000), 1])
def test_a_column_of_times_may_drift_and_end_at_24_00(tmp_path, midnight):
    book = openpyxl.Workbook()
    book.active.append(["date", "time", "load"])
    for time in (dt.time(21, 59, 59, 997_000), dt.time(23), midnight):
        book.active.append([DATES[0], time, 5])
    book.active["B4"].number_format = "[h]:mm" if isinstance(midnight, dt.timedelta) else "h:mm"
    book.save(tmp_path / "book.xlsx")
    hours = [DATES[0] + dt.timedelta(hours=hour) for hour in (22, 23, 24)]
    assert list(read_series(tmp_path / "book.xlsx").index) == hours
