"""Calendars are checked against pandas' own offsets: read the start of a range, and predict the rest."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.tseries.holiday import USFederalHolidayCalendar

from boxjenkins import BoxJenkinsWarning, InputError
from boxjenkins.dates.calendar import Calendar
from boxjenkins.dates.inference import regularity
from boxjenkins.series.timeseries import prepare

HOLIDAYS = USFederalHolidayCalendar().holidays("2014-01-01", "2026-01-01")
FREQUENCIES = [
    *("YS", "YE", "YE-JUN", "2YS", "BYE", "QS", "QE", "QS-FEB", "BQE", "6MS", "2ME", "MS", "ME", "BME", "BMS"),
    *(
        "SMS",
        "SME",
        "WOM-3FRI",
        pd.offsets.LastWeekOfMonth(weekday=3),
        "W",
        "W-WED",
        "2W",
        "4W",
        "D",
        "3D",
        "30D",
        "B",
        "bh",
    ),
    *("12h", "h", "90min", "5min", "7min", "s", "250ms"),
]


def on(index):
    return pd.Series(np.arange(len(index), dtype=float), index=index)


def read(index):
    """The series on these dates, with nothing but the dates themselves to go by."""
    return prepare(on(pd.DatetimeIndex(index, freq=None) if isinstance(index, pd.DatetimeIndex) else index))[0]


def assert_continues(index, h=20):
    series = read(index[:-h])
    assert not np.isnan(series.values).any()
    assert series.index.equals(index[:-h])
    assert series.future(h).equals(index[-h:])
    assert series.future(h).dtype == index.dtype
    for i in (0, 1, len(series) - 1, len(index) - 1):
        assert series.position(index[i]) == i
        assert series.position(series.label(i)) == i
    assert Calendar(**json.loads(json.dumps(asdict(series.calendar)))) == series.calendar
    return series


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("freq", FREQUENCIES)
def test_future_dates_continue_every_pandas_frequency(freq, zone):
    assert_continues(pd.date_range("1960-01-05", periods=140, freq=freq, tz=zone))


@given(st.sampled_from(FREQUENCIES), st.dates(pd.Timestamp("1800").date(), pd.Timestamp("1960").date()))
def test_future_dates_continue_from_any_start(freq, start):
    assert_continues(pd.date_range(start, periods=140, freq=freq))


@pytest.mark.parametrize("freq", ["Y", "Y-JUN", "Q", "Q-MAR", "M", "2M", "W", "W-TUE", "D", "h", "5min", "s"])
def test_periods_continue_as_periods(freq):
    assert_continues(pd.period_range("2001-03-07", periods=60, freq=freq))


@pytest.mark.parametrize(
    ("freq", "description", "cycles"),
    [
        ("YS", "yearly", ()),
        ("QE", "quarterly", (4,)),
        ("MS", "monthly", (12,)),
        ("SMS", "twice a month", (24,)),
        ("W", "weekly", (365.25 / 7,)),
        ("D", "daily", (7, 365.25)),
        ("B", "weekdays", (5, 365.25 * 5 / 7)),
        ("h", "hourly", (24, 168, 8766)),
        ("bh", "8 times a day on weekdays", (8, 40, 365.25 * 40 / 7)),
        ("5min", "every 5 minutes", (288, 2016, 105192)),
    ],
)
def test_calendar_names_itself_and_its_cycles(freq, description, cycles):
    calendar = read(pd.date_range("1990", periods=100, freq=freq)).calendar
    assert (calendar.dated, calendar.description) == (True, description)
    assert calendar.cycles == pytest.approx(cycles)


@pytest.mark.parametrize("freq", ["MS", "ME", "BME", "QE", "B", "W", "SME", "bh"])
@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_stated_frequency_settles_a_short_index(freq, n):
    index = pd.date_range("2021-02-01", periods=20, freq=freq)
    assert prepare(on(index[:n]))[0].future(20 - n).equals(index[n:])


@pytest.mark.parametrize("day", [15, 28, 29, 30])
def test_a_day_of_the_month_is_kept_through_february(day):
    assert_continues(pd.DatetimeIndex([pd.Timestamp(2018, 1, day, 9, 30) + pd.DateOffset(months=k) for k in range(50)]))


@pytest.mark.parametrize("end", ["first", "last"])
def test_first_and_last_trading_days_are_monthly_despite_holidays(end):
    days = pd.bdate_range("2015", "2021-12-31", freq="C", holidays=list(HOLIDAYS)).to_series()
    index = pd.DatetimeIndex(days.groupby(days.index.to_period("M")).agg(end).to_numpy())
    series = read(index)
    assert series.index.equals(index)
    assert series.calendar.cycles == (12,)
    assert series.future(12).equals(pd.date_range("2022", periods=12, freq="BMS" if end == "first" else "BME"))


def test_monthly_dates_that_straddle_the_turn_of_the_month_get_a_label_each():
    series = read(pd.to_datetime(["1982-10-01", "1982-10-31", "1982-12-02"]))
    assert [series.position(series.label(i)) for i in range(24)] == list(range(24))


def test_exact_middles_of_months_are_monthly():
    starts = pd.date_range("2000", periods=37, freq="MS")
    series = read(starts[:-1] + (starts[1:] - starts[:-1]) / 2)
    assert (len(series), series.label(36)) == (36, "2003-01")


def test_a_week_that_closes_early_for_a_holiday_is_still_a_week():
    fridays = pd.date_range("2015", periods=300, freq="W-FRI")
    index = fridays - pd.to_timedelta(fridays.isin(HOLIDAYS).astype(int), unit="D")
    assert not index.equals(fridays)
    series = read(index[:-5])
    assert series.index.equals(index[:-5])
    assert series.future(5).equals(fridays[-5:])


def test_holidays_are_gaps_in_a_calendar_of_weekdays():
    weekdays = pd.bdate_range("2019-01-02", "2020-12-31")
    with pytest.warns(BoxJenkinsWarning, match="2019-01-21.*holidays"):
        series = read(weekdays.difference(HOLIDAYS))
    assert series.index.equals(weekdays)
    assert np.array_equal(np.isnan(series.values), weekdays.isin(HOLIDAYS))


@pytest.mark.parametrize("week", ["Sun Mon Tue Wed Thu", "Mon Tue Wed Thu Fri Sat", "Mon Wed Fri"])
def test_other_working_weeks_continue(week):
    series = assert_continues(pd.bdate_range("2020", periods=70, freq="C", weekmask=week))
    assert series.calendar.cycles[0] == len(week.split())


def test_opening_hours_with_a_lunch_break_continue_through_a_clock_change():
    index = pd.date_range("2021-03-01", "2021-04-10", freq="30min", tz="Europe/Paris")
    series = assert_continues(index[index.hour.isin([9, 10, 11, 14, 15]) & (index.day_of_week < 5)], h=150)
    assert series.calendar.cycles[:2] == (10, 50)


@pytest.mark.parametrize("start", ["2021-03-20", "2021-03-26", "2021-10-23", "2021-10-29"])
@pytest.mark.parametrize("freq", ["h", "D", "24h"])
def test_days_keep_local_time_and_hours_absolute_time_across_a_clock_change(start, freq):
    assert_continues(pd.date_range(start, periods=240, freq=freq, tz="Europe/London"), h=200)


def test_a_clock_change_that_skips_midnight_leaves_no_gap():
    days = pd.date_range("2017-10-01", periods=40)
    index = days.tz_localize("America/Sao_Paulo", nonexistent="shift_forward")
    assert_continues(index, h=10)
    assert_continues(index, h=30)


def test_local_midnights_stored_in_utc_are_weekdays():
    index = pd.bdate_range("2021-01-04", periods=100, tz="Europe/London").tz_convert("UTC")
    series = read(index)
    assert (len(series), series.calendar.description) == (100, "weekdays")
    assert [series.position(date) for date in (*index, *map(series.label, range(100)))] == [*range(100)] * 2


OLD_PANDAS = pytest.mark.skipif(pd.__version__ < "3", reason="pandas 2 fails on some systems' files for dateutil")


@pytest.mark.parametrize("zone", ["UTC", "+05:30", "-03:30", pytest.param("dateutil/Europe/Berlin", marks=OLD_PANDAS)])
def test_future_dates_keep_the_time_zone(zone):
    index = pd.date_range("2021-03-20", periods=20, freq="D", tz=zone)
    assert [str(date) for date in read(index[:5]).future(15)] == [str(date) for date in index[5:]]


def test_a_logger_that_is_seconds_late_is_regular():
    exact = pd.date_range("2022-05-01", periods=205, freq="10min")
    late = exact[:200] + pd.to_timedelta(np.random.default_rng(1).integers(0, 9, 200), unit="s")
    series, decisions = prepare(on(late))
    assert series.index.equals(late)
    assert series.future(5).equals(exact[200:])
    assert "a little off" in decisions[0].reason


def test_dates_before_1677_are_read():
    assert_continues(pd.period_range("1200-01", periods=60, freq="M"))
    assert_continues(pd.DatetimeIndex(np.arange("1500-01", "1505-01", dtype="M8[M]").astype("M8[s]")))


def test_forecasts_may_pass_2262():
    series = read(pd.date_range("2000", periods=30, freq="YS", unit="ns"))
    assert series.future(500).year.tolist() == list(range(2030, 2530))
    with pytest.raises(InputError, match="past the last date"):
        series.future(50_000)


@pytest.mark.parametrize(
    ("index", "future", "dated"),
    [
        (pd.Index([1990, 1991, 1992]), [1993, 1994], True),
        (pd.Index([1990.0, 1995.0, 2000.0]), [2005, 2010], True),
        (pd.Index([622, 623, 624], name="Year"), [625, 626], True),
        (pd.RangeIndex(1, 4), [4, 5], False),
        (pd.Index([-30, -10, 10]), [30, 50], False),
        (pd.Index([0.1, 0.2, 0.3]), [0.4, 0.5], False),
        (pd.to_timedelta([0, 2, 4], unit="s"), list(pd.to_timedelta([6, 8], unit="s")), False),
        (pd.Index([202010, 202011, 202012]), list(pd.date_range("2021-01", periods=2, freq="MS")), True),
        (pd.Index([20201229, 20201230, 20201231]), list(pd.date_range("2021", periods=2)), True),
        (pd.Index([1949.75, 1949.83, 1949.92]), list(pd.date_range("1950", periods=2, freq="MS")), True),
        (pd.Index([1949.25, 1949.5, 1949.75]), list(pd.date_range("1950", periods=2, freq="QS")), True),
    ],
)
def test_numbers_as_dates_continue(index, future, dated):
    series = read(index)
    assert series.future(2).tolist() == future
    assert series.calendar.dated is dated
    assert series.position(series.label(4)) == 4


@given(
    st.sampled_from(["YS", "QE", "MS", "BME", "W", "D", "B", "h"]), st.sets(st.integers(1, 98), min_size=1, max_size=9)
)
def test_skipped_dates_become_gaps(freq, skipped):
    index = pd.date_range("1950", periods=100, freq=freq)
    with pytest.warns(BoxJenkinsWarning, match=f"{len(skipped)} date"):
        series = read(index.delete(sorted(skipped)))
    assert series.index.equals(index)
    assert set(np.flatnonzero(np.isnan(series.values))) == skipped


def test_one_long_break_is_a_gap():
    years = pd.Index([*range(1900, 1914), *range(1950, 1960)])
    with pytest.warns(BoxJenkinsWarning, match="1914 to 1949"):
        assert len(read(years)) == 60


@pytest.mark.parametrize(
    ("freq", "stray"), [("ME", "2020-06-17"), ("W", "2020-02-05"), ("D", "2020-01-09 12:00"), ("h", "2020-01-02 03:17")]
)
def test_a_stray_date_is_refused_by_name(freq, stray):
    with pytest.raises(InputError, match=f"irregular.*{stray}"):
        read(pd.date_range("2020", periods=100, freq=freq).union(pd.DatetimeIndex([stray])))


@pytest.mark.parametrize("unit", ["D", "h", "s"])
@pytest.mark.parametrize("n", [8, 30, 300])
def test_scattered_dates_are_irregular(n, unit):
    for seed in range(20):
        gaps = np.random.default_rng(seed).integers(1, 40, n)
        assert regularity(pd.Timestamp("2000") + pd.to_timedelta(gaps.cumsum(), unit=unit)) is None


def test_a_mistyped_year_is_refused_by_name():
    with pytest.raises(InputError, match="jump from 2020-01-30 to 2202-01-31"):
        read(pd.date_range("2020", periods=30).append(pd.DatetimeIndex(["2202-01-31"])))


def test_a_calendar_past_the_limit_is_refused():
    with pytest.raises(InputError, match="past the limit"):
        read(pd.Index([*range(100_000), 1_500_000]))


def test_regularity_is_the_share_of_steps_present():
    months = pd.date_range("2020", periods=10, freq="MS")
    assert regularity(months[::-1]) == 1.0
    assert regularity(months.delete([3, 4])) == 0.8
    assert regularity(months.append(months[:1])) is None
    assert regularity(months.insert(2, pd.NaT)) is None


@pytest.mark.parametrize(
    "freq", ["2B", "3B", "4B", "7B", "2BME", "2bh", pd.offsets.CustomBusinessDay(2, weekmask="Mon Tue Thu")]
)
def test_a_multiple_of_a_business_step_is_continued_as_pandas_would(freq):
    dates = pd.date_range("2001-01-01", periods=70, freq=freq)
    series, _ = prepare(pd.Series(1.0, dates[:60]))
    assert len(series) == 60 and series.future(10).equals(dates[60:])
