import datetime as dt
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import boxjenkins as bj
from boxjenkins import BoxJenkinsWarning, InputError
from boxjenkins.base import limits
from boxjenkins.reading import read_series

CLEAN = "date,sales\n2020-11-01,1204.5\n2020-12-01,NA\n2021-01-01,-998\n2021-02-01,1300.25\n"
DATES = list(pd.date_range("2020-11-01", periods=4, freq="MS"))
VALUES = [1204.5, np.nan, -998, 1300.25]
BODY = CLEAN.partition("\n")[2]


def assert_clean(y):
    assert (y.name, list(y.index)) == ("sales", DATES)
    np.testing.assert_array_equal(y, VALUES)


def dated(cells, delimiter=","):
    return "".join(f"{year}{delimiter}{cell}\n" for year, cell in [("year", "y"), *enumerate(cells, 2001)])


@pytest.mark.parametrize("name", bj.datasets.names())
def test_the_example_files_read_as_pandas_reads_them(name):
    expected = pd.DataFrame(bj.datasets.load(name))
    column = None if expected.shape[1] == 1 else expected.columns[0]
    y = read_series(bj.datasets._folder() / f"{name}.csv", column=column)
    pd.testing.assert_series_equal(y, expected.iloc[:, 0], check_names=False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"])
def test_any_encoding_gives_the_same_series(read, encoding):
    assert_clean(read(f"Café Müller\n{CLEAN}".encode(encoding)))


def test_a_name_in_a_guessed_code_page_is_warned_of(read):
    content = CLEAN.replace("sales", "продажи").encode("cp1251")
    with pytest.warns(BoxJenkinsWarning, match="encoding="):
        np.testing.assert_array_equal(read(content), VALUES)
    assert read(content, encoding="cp1251").name == "продажи"


LAYOUTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned": CLEAN.replace(",", "    "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=^\n" + CLEAN.replace(",", "^"),
    "all quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "mixed line ends": CLEAN.replace("\n", "\r", 1).replace("\n", "\r\n", 2) + "\x1a",
    "blank rows": "\n,\n" + CLEAN.replace("\n", "\n\n,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "titles": f"Sales, by month; 2020\nBase year,2015\n2021-03-05\n\n{CLEAN}",
    "comments": '# made on 1/24/16, "by\n# Source:, shop\n' + CLEAN.replace("NA\n", "NA\n# closed, 3 weeks\n"),
    "header as a comment": f"# {CLEAN}",
    "header over two lines": CLEAN.replace("date", '"date of\nsale"'),
    "row of units": f"date,sales\n,euros\n{BODY}",
    "rule under the header": f"date,sales\n---,---\n{BODY}",
    "fenced": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("1204.5", "１２０４．５"),
    "notes below": f"{CLEAN}\nSource: shop 12\n* provisional\n(4 rows)\n",
    "no header": BODY,
    "title and no header": f"Monthly figures\n{BODY}",
    "repeated header": CLEAN.replace("NA\n", "NA\ndate,sales\n"),
    "newest first": "date,sales\n" + "\n".join(reversed(BODY.splitlines())),
    "dates last": "".join(",".join(reversed(line.split(","))) + "\n" for line in CLEAN.splitlines()),
    "row numbers": "".join(f"{i or ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "day of download": "got,date,sales\n" + "".join(f"2022-01-05,{line}\n" for line in BODY.splitlines()),
    "year and month": "YEAR,Month,sales\n2020,11,1204.5\n2020,12,\n2021,1,-998\n2021,2,1300.25\n",
    "year written once": "year,month,sales\n2020,Nov,1204.5\n,Dec,\n2021,Jan,-998\n,Feb,1300.25\n",
    "year, month and day": "day,month,year,sales\n1,11,2020,1204.5\n1,12,2020,\n1,1,2021,-998\n1,2,2021,1300.25\n",
    "month first": CLEAN.replace("2020-11-01", "11/01/2020").replace("2020-12-01", "12/01/2020"),
    **{
        f"missing as {mark!r}": CLEAN.replace("NA", mark) for mark in ("", "n/a", "#N/A", "NULL", "..", "--", "#DIV/0!")
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_series(read, layout):
    assert_clean(read(LAYOUTS[layout]))


@pytest.mark.parametrize("total", ["Total,1506.75", ",1506.75", "Total 2020-21,1506.75", "Yhteensä,1506.75"])
def test_a_total_is_left_out_with_a_warning(read, total):
    with pytest.warns(BoxJenkinsWarning, match="Line 6 .* is not read"):
        assert_clean(read(f"{CLEAN}{total}\n"))


def test_a_total_among_undated_values_is_not_passed_over(read):
    with pytest.warns(BoxJenkinsWarning, match="line 8, is the sum of the others"):
        read("y\n3\n1\n4\n1\n5\n9\n23\n")
    with pytest.warns(BoxJenkinsWarning, match="Line 5"):
        assert list(read(",y\n,3\n,1\n,4\nTotal,8\n")) == [3, 1, 4]


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (['"1,234.5"', '"12,34,567"'], ",", [1234.5, 1234567]),
        (["1.234,5", "1.234.567"], ";", [1234.5, 1234567]),
        (["1 234,5", "1\u202f234", "1'234"], ";", [1234.5, 1234, 1234]),
        (["$5", "($6.50)", "-$7", "$-8"], ",", [5, -6.5, -7, -8]),
        (["5 %", "−6%", "7-", "+1.5E+3", "'9", ".5"], ",", [5, -6, -7, 1500, 9, 0.5]),
        (["987", '"1,020"'], ",", [987, 1020]),
        (["987", "1.020"], ";", [987, 1020]),
        (["0,987", "1,020"], ";", [0.987, 1.02]),
        (["177.285", "177.339", "177"], ",", [177.285, 177.339, 177]),
    ],
)
def test_numbers_are_read_as_people_write_them(read, cells, delimiter, expected):
    assert list(read(dated(cells, delimiter))) == expected


@pytest.mark.parametrize(("mark", "delimiter"), [(",", ";"), (".", ";"), (",", "\t")])
def test_three_digits_after_a_mark_are_asked_about(read, mark, delimiter):
    content = dated([f"1{mark}234", f"2{mark}345"], delimiter)
    with pytest.raises(InputError, match=r"Line 2: .* could be .*decimal="):
        read(content)
    assert list(read(content, decimal=mark)) == [1.234, 2.345]
    assert list(read(content, decimal=".,".replace(mark, ""))) == [1234, 2345]


def test_the_usual_reading_of_a_doubtful_number_is_told(read):
    with pytest.warns(BoxJenkinsWarning, match="'1,234' was read as 1234"):
        assert list(read(dated(['"1,234"', '"2,345"']))) == [1234, 2345]


def test_another_column_can_show_the_decimal_mark(read):
    assert list(read("year;a;b\n2001;1,234;0,5\n2002;2,345;0,7\n", column="A")) == [1.234, 2.345]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("3\n1\n4\n", [3, 1, 4]),
        ("time\n3\n1\n4\n", [3, 1, 4]),
        ("y\n3,5\n1,25\n4,5\n", [3.5, 1.25, 4.5]),
        ("y\n3,5\n1\n4,5\n", [3.5, 1, 4.5]),
        ("units sold\n3 500\n1 250\n4 500\n", [3500, 1250, 4500]),
        ("y\n\n3\n\n1\n\n4\n", [3, 1, 4]),
        ("y\nNA\n3\n#N/A\n4\n", [np.nan, 3, np.nan, 4]),
        ("y\n2001\n2002\n2003\n", [2001, 2002, 2003]),
    ],
)
def test_a_lone_column_is_values(read, content, expected):
    pd.testing.assert_series_equal(read(content), pd.Series(expected, dtype=float), check_names=False)


def test_a_blank_line_in_a_lone_column_is_a_gap(read):
    with pytest.warns(BoxJenkinsWarning, match="Line 4 is blank"):
        np.testing.assert_array_equal(read("y\n3\n1\n\n4\n"), [3, 1, np.nan, 4])


def test_labels_that_are_no_dates_are_not_dropped_silently(read):
    with pytest.warns(BoxJenkinsWarning, match="'season' does not hold whole dates"):
        assert list(read("season,y\nspring,3\nsummer,1\nautumn,4\n")) == [3, 1, 4]


@pytest.mark.parametrize(
    ("content", "last"),
    [
        ("1871,5\n1872,6\n1873,7\n", 1873),
        ("year;y\n1.871;5\n1 872;6\n1.873E+03;7\n", 1873),
        ("year,mm\n1871,500\n1872,600\n1873,7\n", 1873),
        ("month,index\n202011,9\n202012,5\n202101,7\n", dt.datetime(2021, 1, 1)),
        (",0\n0,5\n1,6\n2,7\n", 2),
        ("year,2024\n1871,5\n1872,6\n1873,7\n", 1873),
        ("year,quarter,y\n2020,3,5\n2020,4,6\n2021,1,7\n", pd.Period("2021Q1")),
        ("year,week,y\n2020,52,5\n2020,53,6\n2021,1,7\n", dt.datetime(2021, 1, 4)),
        ("when,y\n20200130,5\n20200131,6\n20200201,7\n", dt.datetime(2020, 2, 1)),
        ("date,time,y\n2020-01-30,22:00,5\n2020-01-30,23:00,6\n2020-01-31,0:00,7\n", dt.datetime(2020, 1, 31)),
        ("date,hour,y\n2020-01-30,1,5\n2020-01-30,2,6\n2020-01-30,3,7\n", dt.datetime(2020, 1, 30, 3)),
        ("year,Q1,Q2,Q3,Q4,Total\n2020,1,2,3,4,10\n2021,5,6,7,,18\n", pd.Period("2021Q3")),
        ("".join(f"{2019 + i // 12},{i % 12 + 1},7\n" for i in range(20)), dt.datetime(2020, 8, 1)),
    ],
)
def test_the_dates_are_found_wherever_they_are(read, content, last):
    y = read(content)
    assert (y.index[-1], y.iloc[-1]) == (last, 7)


@pytest.mark.parametrize("numbers", [(43831, 43832), (1577836800, 1577923200), (1577836800000, 1577923200000)])
def test_dates_saved_as_counts_are_converted_with_a_warning(read, numbers):
    with pytest.warns(BoxJenkinsWarning, match="plain numbers"):
        y = read("date,y\n{},5\n{},6\n".format(*numbers))
    assert list(y.index) == [dt.datetime(2020, 1, 1), dt.datetime(2020, 1, 2)]


def test_columns_are_chosen_by_name_or_by_letter(read):
    content = "from,to,Low,High\n2020-01-01,2020-01-31,1,2\n2020-02-01,2020-02-29,3,4\n"
    y = read(content, column="high", date_column="TO")
    assert (y.name, list(y), list(y.index.day)) == ("High", [2, 4], [31, 29])
    assert list(read(content.partition("\n")[2], column="C")) == [1, 3]
    y = read("year,month,day,y\n2020,1,15,5\n2020,2,15,6\n", date_column=["year", "month"])
    assert list(y.index) == [dt.datetime(2020, 1, 1), dt.datetime(2020, 2, 1)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("date,sales\n", {}, "no numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "neither text nor"),
        ('[{"date": "2020-01-01", "y": 1}]', {}, "JSON"),
        (CLEAN.replace("1204.5", "12o4"), {}, "Line 2: '12o4' is not a finite number"),
        (CLEAN.replace("-998", "1e999"), {}, "Line 4: '1e999' is not a finite number"),
        (CLEAN.replace("-998", "#####"), {}, "Line 4: '#####'"),
        (CLEAN.replace("2020-11-01", "2020-11-O1"), {}, "Line 2: '2020-11-O1'"),
        (CLEAN.replace("2021-02-01", "2021-02-01 (p)"), {}, r"Line 5: '2021-02-01 \(p\)'"),
        (CLEAN.replace("2021-01-01", ""), {}, "Line 4 has no date"),
        (CLEAN.replace("1300.25", "1,300.25"), {}, "Line 5 has 3 cells"),
        (CLEAN.replace("NA", 'NA,"late'), {}, "Line 3 opens a quotation mark"),
        (f"{CLEAN}\ndate,costs\n2021-03-01,4\n", {}, "holds 2 tables"),
        (dated(["1.5", "2,5"], ";"), {}, "another decimal mark than '1.5' on line 2"),
        (dated(["$1", "€2"]), {}, "different units"),
        (dated(["987", "1.020"]), {}, "could be 1.02 or 1020"),
        ("y\n>5\n7\n8\n", {}, "Line 2: '>5'"),
        ("y\n3\n1\n4x\n", {}, "Line 4: '4x'"),
        ("date,y\n2020-01-01,low\n2020-01-02,high\n", {}, "line 2 has 'low'"),
        ("year,y\n2001,\n2002,\n2003,\n", {}, "No column beside the dates"),
        ("date,a,b\n2020-01-01,1,2\n", {}, "'a', 'b'. Choose one, as in column='a'"),
        ("date,index,change\n2020-01-01,101,2\n", {}, "'index', 'change'"),
        ("year\n2001\n2002\n2003\n", {}, "No column beside the dates"),
        ("date,a,a\n2020-01-01,1,2\n", {"column": "a"}, "letter of one: 'B', 'C'"),
        ("date,y\n01/01/2020,1\n01/02/2020,2\n01/03/2020,3\n", {}, "dayfirst="),
        (CLEAN, {"column": "cost"}, "no column 'cost'. Give one of 'date', 'sales'"),
        (CLEAN, {"column": "sales", "date_column": "sales"}, "both dates and values"),
        (CLEAN, {"date_column": ["date", "sales"]}, "do not make a date"),
        (CLEAN, {"decimal": ","}, "another decimal mark than decimal=','"),
        (CLEAN, {"decimal": ";"}, "decimal is ';'"),
        (CLEAN, {"dash": 0}, "dash is 0. Give one of None, 'zero', 'missing'"),
        (CLEAN, {"table": 0}, "table is 0"),
        (CLEAN, {"table": 2}, "no table 2: the file holds 1 table"),
        (CLEAN, {"dayfirst": "yes"}, "dayfirst is 'yes'"),
        (CLEAN, {"encoding": "klingon"}, "no encoding 'klingon'"),
        (b"caf\xe9\n1\n", {"encoding": "utf-8"}, "not valid utf-8"),
        (CLEAN, {"sheet": "Data"}, "has no sheets"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_for_sure_is_refused_with_the_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path, message in [(tmp_path / "absent.csv", "no file"), (tmp_path, "is a folder"), (3, "The path is 3")]:
        with pytest.raises(InputError, match=message):
            read_series(path)


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_FILE_ROWS", "MAX_LENGTH"])
def test_a_file_past_a_limit_is_refused(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match="past the limit of 10"):
        read("1\n" * 2000)


@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=20),
    marks=st.sampled_from([",.", ";,", "\t,", "|."]),
    header=st.booleans(),
)
def test_what_pandas_writes_is_read_back_exactly(read, values, marks, header):
    y = pd.Series(values, pd.date_range("2020-01-01", periods=len(values)))
    back = read(y.to_csv(sep=marks[0], decimal=marks[1], header=header), decimal=marks[1])
    assert (list(back.index), list(back)) == (list(y.index), values)


@given(
    st.lists(st.sampled_from([*'12,,;.\n\n\n"# -', "2020", "2020-01-01", "year", "month", "Total", "NA"]), max_size=30)
)
def test_any_text_gives_numbers_or_an_input_error(read, pieces):
    try:
        with warnings.catch_warnings(action="ignore", category=BoxJenkinsWarning):
            y = read("".join(pieces))
    except InputError:
        return
    assert np.isfinite(y).any()


@pytest.mark.parametrize(
    ("names", "offered"),
    [("order_id,qty,amount", "amount"), ("InvoiceNo,CustomerID,weight", "weight"), ("sales_id,open,Close", "Close")],
)
def test_of_several_columns_the_error_offers_the_values_and_no_serial_number(read, tmp_path, names, offered):
    content = f"date,{names}\n2020-01-01,701,3,9.5\n2020-01-02,702,1,4.5\n2020-01-03,703,2,6.5\n"
    with pytest.raises(InputError, match=f"column='{offered}'"):
        read(content)
    with pytest.raises(InputError, match=f"'date', '{offered}'"):
        bj.auto_fit(pd.read_csv(tmp_path / "sales.csv"))
    assert read(content, column=offered).tolist() == [9.5, 4.5, 6.5]
