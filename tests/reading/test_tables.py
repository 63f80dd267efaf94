"""Files with more than one table, and with comments, legends and rows of units around them."""

import pandas as pd
import pytest

from boxjenkins import BoxJenkinsWarning, InputError

MONTHS = pd.date_range("2021-01-01", periods=8, freq="MS")


def records(first, months=MONTHS, spelling="{month:%Y-%m},{value}"):
    return "".join(spelling.format(month=month, value=first + i) + "\n" for i, month in enumerate(months))


def counting(first, months=MONTHS):
    return {month: first + i for i, month in enumerate(months)}


@pytest.mark.parametrize(
    "frame",
    [
        "North\nmonth,users\n{}\nSouth\nmonth,users\n{}",
        "month,users\n{}month,users\n{}",
        "month,users\nNorth\n{}South\n{}",
        "month,users\n# North\n{}# South\n{}",
        "month,users\n{}\nSource: a survey\n\nMonat,Nutzer\n{}\np,provisional\n",
        "{}\n{}",
    ],
)
def test_of_two_tables_one_must_be_chosen(read, frame):
    content = frame.format(records(10), records(900))
    with pytest.raises(InputError, match=r"holds 2 tables: 1 from line .* table=1"):
        read(content)
    assert read(content, table=1).to_dict() == counting(10)
    assert read(content, table=2).to_dict() == counting(900)


def test_short_tables_are_not_taken_for_titles(read):
    pages = [records(10, MONTHS[:2]), records(12, MONTHS[2:4]), records(900, MONTHS[:4])]
    with pytest.raises(InputError, match="holds 3 tables"):
        read("".join(f"month,y\n{page}" for page in pages))


def test_numbered_footnotes_do_not_turn_records_into_comments(read):
    orders = records(20, spelling="#{value},{month:%Y-%m},{value}")
    content = f"order,month,total\n{orders}\n1,Revised\n2,Estimate\n3,Forecast\n"
    assert read(content, column="total").to_dict() == counting(20)


def test_a_column_picks_its_table(read):
    content = f"month,users\n{records(10)}\nshop,month,revenue\n{records(900, spelling='A,{month:%Y-%m},{value}')}"
    assert read(content, column="users").to_dict() == counting(10)
    assert read(content, column="revenue").to_dict() == counting(900)


def test_tables_of_years_are_chosen_too(read):
    content = "Rain\nYear,Q1,Q2,Q3,Q4\n{}\nSun\nYear,Q1,Q2,Q3,Q4\n{}".format(
        *("".join(f"{year},{value},{value},{value},{value}\n" for year in (2020, 2021, 2022)) for value in (1, 9))
    )
    with pytest.raises(InputError, match=r"\('Rain'\), 2 from line 9 \('Sun'\)"):
        read(content)
    assert list(read(content, table=2)) == [9] * 12


def test_tables_that_follow_in_time_are_joined_and_their_titles_told(read):
    content = f"Spring\nmonth,y\n{records(10, MONTHS[:4])}\nSummer\nMonth,Y\n{records(14, MONTHS[4:])}"
    with pytest.warns(BoxJenkinsWarning, match="'Spring', 'Summer' were joined"):
        assert read(content).to_dict() == counting(10)


def test_joined_files_of_a_long_table_are_one_table(read):
    content = "".join(f"store,month,y\n{records(10 * k, spelling=f'{k},{{month:%Y-%m}},{{value}}')}" for k in (1, 2))
    assert read(content, where={"store": 2}).to_dict() == counting(20)


def test_a_table_without_dates_is_passed_over_with_a_warning(read):
    content = f"month,users\n{records(10)}\ncountry,visits\nAland,5\nBland,6\nCland,7\n"
    with pytest.warns(BoxJenkinsWarning, match="from line 12 on has no dated values.* table=2"):
        assert read(content).to_dict() == counting(10)
    with pytest.warns(BoxJenkinsWarning, match="does not hold whole dates"):
        assert list(read(content, table=2)) == [5, 6, 7]


def test_words_in_the_place_of_a_record_begin_no_table(read):
    content = f"month,y\n{records(10, MONTHS[:4])}\nunknown,pending\n{records(14, MONTHS[4:])}"
    with pytest.raises(InputError, match="Line 7: 'pending'"):
        read(content, column="y")


def alongside(header, shift=6, gap=","):
    rows = [
        f"{month:%Y-%m},{10 + i},{gap}{month + pd.DateOffset(months=shift):%Y-%m},{500 + i}"
        for i, month in enumerate(MONTHS)
    ]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("header", "gap"),
    [("month,sales,,when,visits", ","), ("month,sales,month.1,visits", ""), ("N,,,S,\nmonth,sales,,month,visits", ",")],
)
def test_tables_side_by_side_keep_their_own_dates(read, header, gap):
    content = alongside(header, gap=gap) + f"\n,,{gap}2022-03,508\n"
    assert read(content, column="sales").to_dict() == counting(10)
    assert read(content, column="visits").to_dict() == counting(500, pd.date_range("2021-07", "2022-03", freq="MS"))
    with pytest.raises(InputError, match=r"side by side.* column='sales'"):
        read(content)


def test_two_dates_of_one_record_are_told(read):
    content = alongside("ordered,items,shipped,fee", gap="")
    with pytest.warns(BoxJenkinsWarning, match="date_column='shipped'"):
        assert read(content, column="fee").to_dict() == counting(500)
    assert read(content, column="fee", date_column="shipped").to_dict() == counting(500, MONTHS.shift(6))


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("label", ["#{value}", "#tag", "// x", '#{value},"a, b"'])
def test_a_record_may_begin_like_a_comment(read, label, delimiter):
    header = "order,who" if "," in label else "order"
    content = f"# an export\n{header},month,total\n{records(20, spelling=label + ',{month:%Y-%m},{value}')}# the end\n"
    assert read(content.replace(",", delimiter), column="total").to_dict() == counting(20)


def test_a_comment_above_the_first_record_is_none_itself(read):
    with pytest.warns(BoxJenkinsWarning, match="Line 1 is not read"):
        y = read("# made,2024-01-01,5\n" + records(10, spelling="A,{month:%Y-%m},{value}"))
    assert y.to_dict() == counting(10)


def test_a_wide_table_may_have_its_header_in_a_comment(read):
    assert list(read("# title\n# region,2019,2020,2021\nA,1,2,3\nB,4,5,6\n", where={"region": "B"})) == [4, 5, 6]


def test_a_mistyped_first_record_is_no_title(read):
    with pytest.warns(BoxJenkinsWarning, match="Total 7"), pytest.raises(InputError, match="Line 3: 'l00'"):
        read("month,y\nTotal,7\n2020-12,l00\nunknown,pending\n" + records(10))


def test_a_wide_table_may_repeat_its_periods_under_another_name(read):
    with pytest.raises(InputError, match="2 series: 'North' is one of 'a', 'b'"):
        read("North,2019,2020,2021\na,1,2,3\n\nSouth,2019,2020,2021\nb,4,5,6\n")


def test_a_record_that_was_made_a_comment_is_told(read):
    with pytest.warns(BoxJenkinsWarning, match="Line 4 is not read: it is marked as a comment"):
        assert len(read("month,y\n" + records(10).replace("2021-03", "#2021-03"))) == 7


@pytest.mark.parametrize(
    "legend",
    [
        "\nSymbols\n:,no figure\np,provisional\n",
        ":,no figure\n",
        "\n1,Revised\n2,Estimate\n",
        "\n" + "e,estimated\n" * 20,
    ],
)
def test_a_legend_is_no_part_of_the_table(read, legend):
    assert read(f"TIME,Aland\n{records(10)}{legend}").to_dict() == counting(10)


@pytest.mark.parametrize("notes", ["\n1 Revised figures\n2 Estimate\n", "1) Revised\n", "\np,provisional\n"])
def test_footnotes_under_a_wide_table_are_no_series(read, notes):
    assert read(f"Region,2012,2013,2014\nAland,1,2,3\n{notes}").to_dict() == {2012: 1, 2013: 2, 2014: 3}


def test_a_group_above_two_columns_offers_both(read):
    content = "month,North,,South,\n,units,revenue,units,revenue\n" + records(
        500, spelling="{month:%Y-%m},1,2,3,{value}"
    )
    with pytest.raises(InputError, match="'units', 'revenue'"):
        read(content, column="South")
    assert read(content, column="South", where={"header2": "revenue"}).to_dict() == counting(500)


def test_a_lone_group_above_two_columns_is_not_its_first(read):
    with pytest.raises(InputError, match="'units', 'revenue'"):
        read("month,North,\n,units,revenue\n" + records(500, spelling="{month:%Y-%m},1,{value}"))


def test_names_and_units_may_both_be_comments(read):
    times = pd.date_range("2024-03-01", periods=9, freq="10min")
    rows = records(10, times, "{month:%Y %m %d %H %M} 0.5 {value}")
    content = f"#YY MM DD hh mm WIND AIR\n#yr mo dy hr mn m/s degC\n{rows}"
    assert read(content, column="AIR").to_dict() == read(content, column="degC").to_dict() == counting(10, times)


@pytest.mark.parametrize("indent", [0, 1])
def test_aligned_columns_with_units_and_marks(read, indent):
    rows = records(40, spelling="  {month:%Y  %m}   10.5*    {value}   90.0#")
    content = f"Hilltop\n  yyyy  mm   high   rain  light\n{' ' * indent}             degC     mm  hours\n{rows}"
    assert read(content, column="rain").to_dict() == counting(40)


@pytest.mark.parametrize(("delimiter", "text"), [(",", "Home | Shop"), (",", "a;b"), ("|", "a;b")])
def test_another_delimiter_may_stand_inside_the_cells(read, delimiter, text):
    spelling = delimiter.join(["{month:%Y-%m}", text, "{value}"])
    assert read(delimiter.join(["month", "page", "views\n"]) + records(20, spelling=spelling)).to_dict() == counting(20)


def test_padding_after_a_text_is_dropped(read):
    content = "store,month,y\n" + records(10, spelling="North\0\0,{month:%Y-%m},{value}")
    assert read(content, where={"store": "North"}).to_dict() == counting(10)
