"""The layouts of statistical offices and market data sites, each with one series to find."""

import calendar
import datetime as dt

import numpy as np
import pandas as pd
import pytest

from boxjenkins import BoxJenkinsWarning, InputError

MONTHS = list(calendar.month_abbr[1:])
Y = pd.Series(np.arange(28) + 100.5, pd.date_range("2020-01-01", periods=28, freq="MS"))


def assert_same(y, expected):
    assert list(y.index) == list(expected.index)
    np.testing.assert_array_equal(y, expected)


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def by_year(mark, header=MONTHS):
    cells = [*Y, *[mark] * 8]
    return [["Year", *header], *([2020 + k, *cells[12 * k : 12 * k + 12]] for k in range(3))]


@pytest.mark.parametrize("mark", ["", "-", "NA", "***", "..", "n/a", "#N/A"])
@pytest.mark.parametrize(
    "arrange",
    [
        lambda rows: rows,
        lambda rows: [rows[0], *rows[:0:-1]],
        lambda rows: zip(["Month", *rows[0][1:]], *rows[1:], strict=True),
        lambda rows: [[*row, total] for row, total in zip(rows, ["Annual", 1, 2, 3], strict=True)],
        lambda rows: [[label, *row] for row, label in zip(rows, ["Series", "A", "A", "A"], strict=True)],
        lambda rows: [["Prices", "2020=100"], [], *rows, [2023], [], ["Source: a survey of 2019"]],
    ],
    ids=["plain", "newest first", "transposed", "totals", "labelled", "notes"],
)
def test_a_table_of_years_ends_at_its_last_value(read, mark, arrange):
    assert_same(read(lines(arrange(by_year(mark)))), Y)


@pytest.mark.parametrize("mark", ["x", "tbd", "(X)", "-99.99", "-9999", "999.9", "0", "0.0"])
def test_a_mark_of_the_table_s_own_is_told(read, mark):
    with pytest.warns(BoxJenkinsWarning, match="mark for no value yet"):
        assert_same(read(lines(by_year(mark))), Y)


def test_zeros_and_nines_that_may_be_values_are_values(read):
    assert read(lines([*by_year(0), [2023]])).iloc[-9:].tolist() == [127.5, *[0] * 8]
    assert read(lines(by_year(0)).replace("103.5", "0")).index[-1] == pd.Timestamp("2022-12-01")
    assert read(lines(by_year("")).replace("127.5", "99.9")).iloc[-1] == 99.9
    assert list(read("item;2001;2002;2003\na;1.020;1.005;999\n")) == [1020, 1005, 999]


def test_a_mistyped_last_value_is_no_mark(read):
    with pytest.raises(InputError, match=r"Line 4: '12o\.5'"):
        read(lines(by_year("-")).replace("127.5", "12o.5"))


def test_aligned_columns_keep_their_places_where_months_are_blank(read):
    rows = [[*row, total] for row, total in zip(by_year(""), ["ann", 900, 901, 902], strict=True)]
    rows[1][1:3] = "", ""
    assert_same(read("".join("".join(f"{cell:>7}" for cell in row) + "\n" for row in rows)), Y.mask(Y < 102))


def test_numbered_months_are_told_and_one_column_is_still_a_series(read):
    content = lines(by_year("", range(1, 13)))
    with pytest.warns(BoxJenkinsWarning, match="read as the months of each year"):
        assert_same(read(content), Y)
    januaries = {2020: 100.5, 2021: 112.5, 2022: 124.5}
    assert read(content, column="1").to_dict() == read(lines(by_year("")), column="jan").to_dict() == januaries


@pytest.mark.parametrize(
    "header", ["Q1,Q2,Q3,Q4", "qtr1,qtr2,qtr3,qtr4", "1st Quarter,2nd Quarter,3rd Quarter,4th Quarter"]
)
def test_a_table_of_quarters_ends_at_its_last_value(read, header):
    y = read(f"Year,{header}\n2020,1,2,3,4\n2021,5,-,-,-\n")
    assert_same(y, pd.Series([1, 2, 3, 4, 5], pd.period_range("2020Q1", periods=5, freq="Q")))


def test_a_row_for_each_day_with_its_hours_along_the_top(read):
    y = read("date,00:00,08:00,16:00\n2020-01-01,1,2,3\n2020-01-02,4,,\n")
    assert_same(y, pd.Series([1, 2, 3, 4], pd.date_range("2020-01-01", periods=4, freq="8h")))


@pytest.mark.parametrize("spelling", ["{}", "X{}", "{0} [YR{0}]", "FY{}"])
def test_a_wide_table_gives_the_row_that_is_picked(read, spelling):
    header = ["Country Name", "Code", "Area", *map(spelling.format, range(1990, 1994)), ""]
    rows = [
        ["Data Source", "Made up"],
        [],
        header,
        ["Aland", "AL", 9, *[""] * 5],
        ["Bland", "NA", 8, 1, "..", 3, "", ""],
    ]
    content = lines([*rows, ["Cland", "CL", 7, 4, 5, 6, 7, ""], [], ["Last updated: 2020"]])
    with pytest.raises(InputError, match=r"3 series: 'Country Name' is one of 'Aland', 'Bland', 'Cland'. .*'Bland'}"):
        read(content)
    y = read(content, where={"code": "NA"})
    assert y.name == "Bland"
    assert_same(y, pd.Series([1, np.nan, 3], [1990, 1991, 1992]))
    with pytest.raises(InputError, match="dates run along line 3"):
        read(content, column=header[4])
    with pytest.raises(InputError, match="no values"):
        read(content, where={"code": "AL"})


@pytest.mark.parametrize("spelling", ["%Y-%m", "%b-%y", "%YM%m", "%Y%m", "%d/%m/%Y", "X%Y.%m.%d"])
@pytest.mark.parametrize("label", [[], ["sales"]])
def test_one_row_under_its_dates_needs_no_option(read, spelling, label):
    assert_same(read(lines([["item"] * len(label) + list(Y.index.strftime(spelling)), [*label, *Y]])), Y)


def test_dates_along_the_top_that_excel_saved_as_counts(read):
    with pytest.warns(BoxJenkinsWarning, match="Excel's count of days"):
        assert_same(read(lines([["item", 43831, 43862, 43891, 43922], ["a", *Y[:4]]])), Y[:4])


def test_a_label_may_run_over_two_lines_and_have_its_accents_apart(read):
    content = 'land,2001,2002,2003\n"Co\u0302te\nsud",1,2,3\nNord,4,5,6\n'
    assert list(read(content, where={"land": "Côte sud"})) == [1, 2, 3]


def test_parts_of_a_date_may_have_a_point(read):
    assert_same(read("year,month,y\n2020.0,1.0,100.5\n2020.0,2.0,101.5\n"), Y[:2])
    assert_same(read(lines(by_year("-")).replace("2021,", "2021.0,")), Y)


def test_rows_without_labels_are_picked_by_their_number(read):
    content = "2001,2002,2003\n1,2,3\n4,5,6\n"
    with pytest.raises(InputError, match=r"where={'row': 1}"):
        read(content)
    assert read(content, where={"row": 2}).to_dict() == {2001: 4, 2002: 5, 2003: 6}
    with pytest.raises(InputError, match=r"where={'item': 'a', 'row': 1}"):
        read("item,2001,2002,2003\na,1,2,3\nb,0,0,0\na,4,5,6\n", where={"item": "a"})


def test_years_that_are_unevenly_spaced_are_dates_too(read):
    y = read("land,1990,2000,2005,2018\na,1,2,3,4\nb,5,6,7,8\n", where={"land": "b"})
    assert y.to_dict() == {1990: 5, 2000: 6, 2005: 7, 2018: 8}


def test_months_without_a_year_are_not_read_across_their_series(read):
    with pytest.raises(InputError, match="months along the top have no year"):
        read(lines([["product", *MONTHS], ["a", *Y[:12]], ["b", *Y[12:24]]]), column="Jan")


def test_years_in_a_title_are_no_dates(read):
    assert list(read("Years,2019,2020,2021\nnote,date,y\nx,2020-01,5\nx,2020-02,6\n", column="y")) == [5, 6]


def test_the_flags_of_a_statistical_office_are_left_out(read):
    with pytest.warns(BoxJenkinsWarning, match="as in ': c'"):
        y = read("unit,geo\t2020M01 \t2020M02 \t2020M03 \t2020M04 \nNR,AT\t100.5 \t: c\t102.5 ep\t: \n")
    assert_same(y, Y[:3].mask(Y == 101.5))


def test_years_above_their_months_or_quarters(read):
    content = ",2020,,,,2021,\nregion,Q1,Q2,Q3,Q4,Q1,Q2\nNorth,1,2,3,4,5,6\nSouth,7,8,9,10,11,12\n"
    expected = pd.Series(range(7, 13), pd.period_range("2020Q1", periods=6, freq="Q"))
    assert_same(read(content, where={"region": "South"}), expected)


def test_several_measures_under_each_date(read):
    content = "store,2001,,2002,,2003,\n,sales,cost,sales,cost,sales,cost\nA,1,2,3,4,5,6\nB,7,8,9,10,11,12\n"
    assert read(content, column="cost", where={"store": "B"}).to_dict() == {2001: 8, 2002: 10, 2003: 12}
    with pytest.raises(InputError, match=r"'sales', 'cost'. Choose one"):
        read(content, where={"store": "B"})


def test_a_second_table_with_other_dates_is_refused(read):
    with pytest.raises(InputError, match="Line 3 begins a second table"):
        read("item,2001,2002,2003\na,1,2,3\nitem,2004,2005,2006\na,4,5,6\n")


def test_columns_named_after_dates_beside_a_column_of_dates_are_series(read):
    content = "date,2021-01,2021-02,2021-03\n2020-01-01,1,2,3\n2020-02-01,4,5,6\n"
    assert list(read(content, column="2021-02")) == [2, 5]


def test_values_that_look_like_years_beside_two_dates_are_values(read):
    rows = [(f"2020-01-0{day}", f"2020-01-0{day + 1}", 1990 + day) for day in range(1, 6)]
    with pytest.warns(BoxJenkinsWarning, match="Line 7"):
        assert list(read(lines([("from", "to", "y"), *rows, ("Total", 5, 9965)]))) == [1991, 1992, 1993, 1994, 1995]


def test_a_table_as_r_prints_it(read):
    y = read("     Qtr1 Qtr2 Qtr3 Qtr4\n2020         1    2    3\n2021    4    5    6    7\n2022    8\n")
    assert y.dropna().to_dict() == dict(zip(pd.period_range("2020Q2", periods=8, freq="Q"), range(1, 9), strict=True))


def prices(tickers):
    columns = pd.MultiIndex.from_product([["Close", "Volume"], tickers], names=["Price", "Ticker"])
    values = np.arange(6 * len(columns)).reshape(6, -1) + 0.5
    return pd.DataFrame(values, pd.bdate_range("2023-01-02", periods=6, name="Date"), columns)


WRITERS = {
    "three rows": lambda frame: frame.to_csv(),
    "two rows": lambda frame: frame.rename_axis(None).to_csv(),
    "ticker first": lambda frame: frame.swaplevel(axis=1).sort_index(axis=1).to_csv(),
    "blank rows": lambda frame: frame.to_csv(lineterminator="\n\n"),
    "joined files": lambda frame: frame[:3].to_csv() + frame[3:].to_csv(),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_header_of_several_rows_names_the_price_and_the_ticker(read, writer):
    one, two = prices(["ABC"]), prices(["ABC", "XYZ"])
    for where in (None, {"ticker": "abc"}):
        y = read(WRITERS[writer](one), column="close", where=where)
        assert y.name == "Close"
        assert_same(y, one["Close", "ABC"])
    assert_same(read(WRITERS[writer](two), column="Volume", where={"Ticker": "XYZ"}), two["Volume", "XYZ"])
    with pytest.raises(InputError, match="'Ticker' is one of 'ABC', 'XYZ'"):
        read(WRITERS[writer](two), column="Close")


def test_a_header_of_several_rows_names_the_dates_and_lists_the_prices(read):
    content = prices(["ABC"]).to_csv()
    assert read(content, column="Close").index.name == "Date"
    assert_same(read(content, column="C"), prices(["ABC"])["Volume", "ABC"])
    for column in (None, "Open"):
        with pytest.raises(InputError, match="'Close', 'Volume'"):
            read(content, column=column)


def test_header_rows_without_names_go_by_their_number(read):
    frame = prices([7, 8]).rename_axis(columns=[None, None])
    assert_same(read(frame.to_csv(), column="Close", where={"header2": 8}), frame["Close", 8])


@pytest.mark.parametrize("order", [1, -1])
def test_of_years_quarters_and_months_the_months_are_read(read, order):
    rows = [(year, 1) for year in range(1960, 2022)] + [(f"2020 Q{q}", 2) for q in (1, 2, 3, 4)] + [("2020 H1", 3)]
    rows += [(f"{date:%Y %b}".upper(), value) for date, value in Y.items()]
    about = [("Title", "An index"), ("CDID", "ABCD"), ("Next release", "14 February 2024"), ("Important notes", "")]
    with pytest.warns(
        BoxJenkinsWarning, match="28 shortest are read, and not the 62 years, 1 half-year and 4 quarters"
    ):
        y = read(lines(about + rows[::order]))
    assert y.name == "An index"
    assert_same(y, Y)


@pytest.mark.parametrize("whole", ["M13", "Annual", ""])
def test_the_year_s_own_row_among_its_months_is_left_out(read, whole):
    rows = [(date.year, f"M{date:%m}", value) for date, value in Y.items()]
    with pytest.warns(BoxJenkinsWarning, match="not the 1 year, of which line 14"):
        assert_same(read(lines([("year", "period", "value"), *rows[:12], (2020, whole, 106), *rows[12:]])), Y)


def test_the_finest_periods_are_those_of_the_column_that_is_read(read):
    content = "date,a,b\n2020,1,2\n2021,3,4\n2022,5,6\n2020 Q1,,7\n2020 Q2,,8\n2020 Q3,,9\n"
    assert read(content, column="a").to_dict() == {2020: 1, 2021: 3, 2022: 5}


def test_a_stray_month_among_years_is_refused(read):
    with pytest.raises(InputError, match="Line 4: '2003-01'"):
        read("year,y\n2001,1\n2002,2\n2003-01,3\n2004,4\n")


@pytest.mark.parametrize(
    ("header", "spelling", "options"),
    [
        ("YEAR,DOY,", "%Y,%j", {}),
        ("YEAR,DOY,", "%Y,%j", {"date_column": ["DOY", "YEAR"]}),
        ("Day of year,Year,", "%j,%Y", {}),
        ("year,day,", "%Y,%j", {}),
        ("date,", "%Y-%j", {}),
        ("date,", "%Y%j", {}),
        ("", "%Y,%j", {}),
    ],
)
def test_a_year_with_its_day(read, header, spelling, options):
    y = pd.Series(np.arange(400) + 0.5, pd.date_range("2020-01-01", periods=400))
    rows = "".join(f"{date.strftime(spelling).replace(',0', ',')},{value}\n" for date, value in y.items())
    assert_same(read(f"{header and header + 'temp'}\n{rows}", **options), y)


def test_a_day_past_the_year_s_end_is_refused(read):
    with pytest.raises(InputError, match="Line 3: '2021-366'"):
        read("year,doy,y\n2021,365,1\n2021,366,2\n")


@pytest.mark.parametrize(
    ("header", "spelling"), [("YEAR,WEEK", "{},{}"), ("MMWR Year,MMWR Week", "{},{}"), ("week", "{}{:02}")]
)
def test_epidemiological_weeks_are_consecutive(read, header, spelling):
    weeks = [(year, week) for year in (2013, 2014, 2015, 2016) for week in range(1, 54 if year == 2014 else 53)]
    with pytest.warns(BoxJenkinsWarning, match=r"ISO year 2014 has no week 53.* epidemiological"):
        y = read(f"{header},cases\n" + "".join(f"{spelling.format(*week)},{i}\n" for i, week in enumerate(weeks)))
    assert_same(y, pd.Series(range(209), pd.date_range("2012-12-30", periods=209, freq="7D")))  # the CDC's calendar


@pytest.mark.parametrize(("code", "first"), [("%U", "2016-01-03"), ("%W", "2017-01-02")])
def test_weeks_as_strftime_counts_them(read, code, first):
    y = pd.Series(range(160), pd.date_range(first, periods=160, freq="7D"))
    with pytest.warns(BoxJenkinsWarning, match="counted from the year's first"):
        assert_same(read("".join(f"{date.strftime('%Y-W' + code)},{value}\n" for date, value in y.items())), y)


def test_broken_weeks_at_the_year_s_ends_are_refused(read):
    with pytest.raises(InputError, match="Line 2: '2021 W53' is no ISO week"):
        read("year,week,y\n2021,53,1\n2022,53,2\n")


def test_overlapping_exports_count_once(read):
    content = Y[:20].rename("y").to_csv() + Y[15:].rename("y").to_csv()
    with pytest.warns(BoxJenkinsWarning, match=r"Left out 5 rows .* line 23"):
        assert_same(read(content), Y)


def test_a_later_export_fills_the_blank_of_an_earlier(read):
    with pytest.warns(BoxJenkinsWarning, match="Left out 2 rows"):
        assert read("2001,1\n2002,2\n2003,\n2002,2.0\n2003,3\n").to_dict() == {2001: 1, 2002: 2, 2003: 3}


def test_a_revised_value_stays_beside_the_old(read):
    with pytest.warns(BoxJenkinsWarning, match="Left out 4 rows"):
        y = read(Y[:20].to_csv(header=False) + Y[15:].replace(119.5, 50).to_csv(header=False))
    assert (len(y), list(y[dt.datetime(2021, 8, 1)])) == (29, [119.5, 50])


@pytest.mark.parametrize("amounts", [[4.5, 4.5, 3, 2, 4.5, 7, 1, 2], [1] * 8])
def test_equal_transactions_of_one_day_are_all_kept(read, amounts):
    assert list(read(lines((f"2020-01-0{1 + i // 2}", amount) for i, amount in enumerate(amounts)))) == amounts


@pytest.mark.parametrize("spelling", ["Antal {}K{}", "{} Q{} sales", "sales_{}Q{}"])
def test_a_measure_may_share_its_heading_with_the_period(read, spelling):
    quarters = pd.period_range("2010Q3", periods=4, freq="Q")
    header = [spelling.format(quarter.year, quarter.quarter) for quarter in quarters]
    assert_same(read(lines([["region", *header], ["Nord", 5, 6, 7, 8]], ";")), pd.Series([5, 6, 7, 8], quarters))


def test_of_several_measures_in_the_headings_one_is_picked(read):
    content = "land,Pop 2001,Pop 2002,Pop 2003,Area 2001,Area 2002,Area 2003\na,1,2,3,4,5,6\n"
    assert read(content, column="area").to_dict() == {2001: 4, 2002: 5, 2003: 6}


@pytest.mark.parametrize("last", ["2004*", "2004 (p)", "2004 1)", "2004e"])
def test_a_period_with_a_footnote_is_read(read, last):
    assert read(f"land,2001,2002,2003,{last}\na,1,2,3,4\n").to_dict() == {2001: 1, 2002: 2, 2003: 3, 2004: 4}


def test_a_heading_that_may_be_a_period_is_not_dropped_silently(read):
    with pytest.warns(BoxJenkinsWarning, match="'2004 so far' is not read"):
        assert list(read("land,2001,2002,2003,2004 so far,Total 2001-03\na,1,2,3,4,6\n")) == [1, 2, 3]


def test_values_that_look_like_years_begin_no_second_table(read):
    assert list(read("2003,2002,2001,land\n2015,2008,2001,a\n", where={"land": "a"})) == [2001, 2008, 2015]


@pytest.mark.parametrize(("spelling", "step"), [("%Y%m%d%H", "h"), ("%Y%m%d", "D"), ("%Y%m", "MS")])
def test_dates_as_digits_are_found_in_any_order_under_any_name(read, spelling, step):
    y = pd.Series([7, 9, 5, 8, 6], pd.date_range("2024-03-01", periods=5, freq=step))
    rows = [(date.strftime(spelling), value) for date, value in y.sort_values().items()]
    assert_same(read(lines([("When (as digits)", "visits"), *rows])), y)


def test_periods_numbered_01_to_04_are_quarters_unless_named_months(read):
    rows = [(f"{year}0{number}", 5) for year in (2010, 2011) for number in range(1, 5)]
    with pytest.warns(BoxJenkinsWarning, match="read as quarters"):
        assert read(lines([("date", "y"), *rows])).index.equals(pd.period_range("2010Q1", "2011Q4", freq="Q"))
    assert list(read(lines([("month", "y"), *rows])).index.month) == [1, 2, 3, 4] * 2


def test_times_that_excel_saved_as_fractions_of_a_day(read):
    with pytest.warns(BoxJenkinsWarning, match="Excel's count of days"):
        y = read("time,y\n45364,5\n45364.0416666667,6\n45364.0833333333,7\n")
    assert_same(y, pd.Series([5, 6, 7], pd.date_range("2024-03-13", periods=3, freq="h")))
