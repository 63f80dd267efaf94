import datetime as dt

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boxjenkins import BoxJenkinsWarning, InputError
from boxjenkins.dates.parsing import parse_dates

MONTHS = pd.date_range("1998-11-01", periods=30, freq="MS")
DAYS = pd.date_range("2019-12-20", periods=80)
HOURS = pd.date_range("2021-01-11", periods=80, freq="h")


@pytest.mark.parametrize(
    ("dates", "spelling"),
    [
        *((MONTHS, s) for s in ("%Y-%m", "%Y/%m", "%m/%Y", "%b %Y", "%B, %Y", "%b-%y", "%y-%b", "%b '%y", "%Y %b")),
        *((MONTHS, s) for s in ("%YM%m", "%Y%m", "%Y.%m", "%Y年%m月", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y")),
        *((DAYS, s) for s in ("%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%m-%d-%Y", "%d-%b-%y", "%d%b%Y", "%y-%m-%d")),
        *((DAYS, s) for s in ("%A, %B %dth, %Y", "%G-W%V-%u", "%Y-%m-%d 00:00:00", " %Y\u2013%m\u2013%d\xa0")),
        *((HOURS, s) for s in ("%Y-%m-%dT%H:%M:%S.000", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%Y%m%d%H%M")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("case", [str, str.upper])
def test_the_usual_spellings_give_the_dates(dates, spelling, case):
    assert list(parse_dates([case(date.strftime(spelling)) for date in dates])) == list(dates)


@pytest.mark.parametrize("spelling", ["{y} Q{q}", "Q{q} {y}", "{y}q{q}", "{y}-Q{q}", "{q}Q{yy}", "{y}{q}", "{y}.{q}"])
def test_quarters_are_periods(spelling):
    quarters = pd.period_range("1999Q3", periods=7, freq="Q")
    texts = [spelling.format(y=p.year, yy=str(p.year)[2:], q=p.quarter) for p in quarters]
    pd.testing.assert_index_equal(parse_dates(texts), quarters)


@pytest.mark.parametrize("numbers", [[2003, 2001, 2002], [-1, 0, 1], list(range(200001, 200060)), [20001, 20002]])
def test_years_and_counters_are_integers_in_the_order_given(numbers):
    pd.testing.assert_index_equal(parse_dates([str(n) for n in numbers]), pd.Index(numbers))


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["2020-W53", "2021-W01"], ["2020-12-28", "2021-01-04"]),
        (["202053", "202101"], ["2020-12-28", "2021-01-04"]),
        (["1949", "1949.083", "1949.17"], ["1949-01-01", "1949-02-01", "1949-03-01"]),
        (["2020 H2", "2021 H1"], ["2020-07-01", "2021-01-01"]),
        (["1. März 2020", "1er août 2020", "1 de dic. de 2020"], ["2020-03-01", "2020-08-01", "2020-12-01"]),
        (["2020-01-01 23:00", "2020-01-01 24:00"], ["2020-01-01 23:00", "2020-01-02 00:00"]),
        (["2020-01-30", "31/1/2020", "1.2.2020"], ["2020-01-30", "2020-01-31", "2020-02-01"]),
        (["1659-01", "1659-02"], ["1659-01-01", "1659-02-01"]),
    ],
)
def test_rarer_spellings_give_the_dates(texts, expected):
    assert list(parse_dates(texts)) == [dt.datetime.fromisoformat(text) for text in expected]


def test_it_asks_when_both_readings_are_regular():
    texts = [f"01/{month:02}/2020" for month in range(1, 13)]
    with pytest.raises(InputError, match=r"'01/02/2020' could be 01 February 2020 or 02 January 2020.*dayfirst="):
        parse_dates(texts)
    assert parse_dates(texts, dayfirst=True)[-1] == pd.Timestamp("2020-12-01")
    assert parse_dates(texts, dayfirst=False)[-1] == pd.Timestamp("2020-01-12")


def test_it_does_not_ask_when_both_readings_agree():
    assert list(parse_dates(["01/01/2020", "01/01/2021", "01/01/2022"]).year) == [2020, 2021, 2022]


def test_a_stated_order_is_never_swapped():
    with pytest.raises(InputError, match="'01/13/2020' is not in the calendar when read day first"):
        parse_dates(["01/12/2020", "01/13/2020"], dayfirst=True)


def test_two_digit_years_stay_in_one_run_and_the_century_is_told():
    with pytest.warns(BoxJenkinsWarning, match="1949 to 2010"):
        index = parse_dates([f"Jan-{year % 100:02}" for year in range(1949, 2011)])
    assert list(index.year) == list(range(1949, 2011))


@pytest.mark.parametrize("start", ["2021-03-27", "2021-10-30"])
def test_hours_across_a_clock_change_keep_their_instants(start):
    hours = pd.date_range(start, periods=60, freq="h", tz="Europe/Berlin")
    index = parse_dates([hour.isoformat() for hour in hours])
    assert list(index.tz_convert("UTC")) == list(hours.tz_convert("UTC"))
    assert index[-1].isoformat() == hours[-1].isoformat()


def test_days_across_a_clock_change_keep_their_midnights():
    days = pd.date_range("2021-03-20", periods=20, tz="Europe/Berlin")
    assert list(parse_dates([day.isoformat() for day in days])) == list(days.tz_localize(None))


@pytest.mark.parametrize(
    ("texts", "named"),
    [
        (["2020-01-01", "soon"], "soon"),
        (["2019", "2020", "2021*"], "2021*"),
        (["2020-02-28", "2020-02-30"], "2020-02-30"),
        (["20200228", "20200230"], "20200230"),
        (["2020 Q4", "2020 Q5"], "2020 Q5"),
        (["2020-01-01 10:00Z", "2020-01-01 11:00"], "2020-01-01 11:00"),
        (["2020-01-01 25:00"], "2020-01-01 25:00"),
        (["Jan 29", "Jan 30", "Jan 31", "Feb 1", "Feb 2"], "Jan 29"),
        (["2009/10", "2010/11", "2011/12"], "2009/10"),
        (["2020-01-01", "0001-01-01", "9999-99-99"], "9999-99-99"),
        (["2020-01-01", ""], ""),
        (["9" * 30], "9" * 30),
    ],
)
def test_what_is_no_date_is_refused_by_name(texts, named):
    with pytest.raises(InputError) as error:
        parse_dates(texts)
    assert str(error.value).startswith(repr(named))


@given(st.dates(dt.date(1700, 1, 1), dt.date(2100, 1, 1)), st.sampled_from(["D", "W", "MS", "ME", "QS"]), st.booleans())
def test_a_long_regular_calendar_settles_the_order(start, step, dayfirst):
    dates = pd.date_range(start, periods=40, freq=step)
    assert list(parse_dates(dates.strftime("%d/%m/%Y" if dayfirst else "%m/%d/%Y"))) == list(dates)


@given(st.lists(st.text("0123456789/-.: QWTZ+²", max_size=12), max_size=4))
@pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
def test_any_texts_give_as_many_dates_or_an_input_error(texts):
    try:
        index = parse_dates(texts)
    except InputError:
        return
    assert len(index) == len(texts)
