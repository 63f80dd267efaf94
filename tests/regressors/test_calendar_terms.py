import os
import re
import subprocess
import sys

import holidays
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import boxjenkins as bj
from boxjenkins.regressors.design import make_design
from boxjenkins.series.timeseries import prepare

AIRLINE = bj.datasets.load("airline")
MODEL = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12), "transform": "log"}


def columns(term, index):
    series = prepare(pd.Series(1.0, index))[0]
    design = make_design(series, None, term, 1)[0]
    return pd.DataFrame(design.matrix(series), index, design.names)


def days_of(column):
    return column[column != 0].rename(lambda day: str(day.date())).to_dict()


@pytest.mark.parametrize(
    ("terms", "expected", "loglik", "january"),
    [
        (
            [bj.TradingDays(), bj.LeapYear(), bj.Easter()],
            {"ma1": -0.2365, "sma1": -0.5454, "weekdays": -0.0026, "leap year": 0.0439, "Easter": 0.0195},
            257.430,
            446.385,
        ),
        (
            [bj.TradingDays(each=True), bj.LeapYear(), bj.Easter(), bj.Pulse("1951-05")],
            {"ma1": -0.0430, "sma1": -0.5057, "Monday": -0.0024, "Saturday": 0.0034, "Easter": 0.0156},
            270.816,
            439.476,
        ),
    ],
)
def test_trading_days_leap_years_and_easter_agree_with_x13(terms, expected, loglik, january):
    """X-13ARIMA-SEATS 1.1.61."""
    model = bj.estimate(AIRLINE, terms=terms, **MODEL)
    assert model.coefficients.loc[list(expected), "estimate"].to_dict() == pytest.approx(expected, abs=3e-4)
    assert model.loglik == pytest.approx(loglik, abs=0.02)
    assert model.forecast(1).to_frame().iloc[0, 0] == pytest.approx(january, abs=0.02)


@given(
    st.integers(1900, 2090),
    st.sampled_from([("M", "start"), ("M", "end"), ("Q", "start"), ("Q", "end"), ("Q-JAN", None)]),
)
def test_a_period_has_the_weekdays_that_numpy_counts_however_it_is_dated(year, dating):
    periods = pd.period_range(str(year), periods=14, freq=dating[0])
    index = periods.to_timestamp(how=dating[1]).normalize() if dating[1] else periods
    first, stop = (each.start_time.to_numpy().astype("M8[D]") for each in (periods, periods + 1))
    weekdays = np.busday_count(first, stop)
    expected = weekdays - 2.5 * ((stop - first).astype(int) - weekdays)
    assert columns(bj.TradingDays(), index)["weekdays"].tolist() == expected.tolist()


def test_easter_is_shared_between_march_and_april():
    """Easter Sunday was 4 April 2021."""
    shares = columns(bj.Easter(), pd.date_range("2021", periods=12, freq="MS"))["Easter"]
    assert days_of(shares) == {"2021-03-01": 5 / 8, "2021-04-01": 3 / 8}


def test_an_observed_day_belongs_to_its_holiday_even_in_the_year_before():
    term = bj.Holidays("US", after=1, only=["New Year's Day", "1 day after New Year's Day"], observed=0.5)
    table = columns(term, pd.date_range("2021-06-01", "2022-06-01"))
    assert days_of(table["New Year's Day"]) == {"2021-12-31": 0.5, "2022-01-01": 1.0}
    assert days_of(table["1 day after New Year's Day"]) == {"2022-01-02": 1.0}


def test_two_holidays_on_one_day_keep_their_names_and_share_the_day():
    """Ascension fell on 1 May 2008."""
    table = columns(bj.Holidays("DE"), pd.date_range("2007", "2010"))
    assert table.loc["2008-05-01", ["Labor Day", "Ascension Day"]].tolist() == [0.5, 0.5]


def test_bridge_days_lie_between_a_holiday_and_the_weekend():
    bridges = columns(bj.Holidays("DE", only="bridge days"), pd.date_range("2023-01-01", "2023-12-31"))
    assert list(days_of(bridges["bridge days"])) == ["2023-05-19", "2023-10-02"]


def test_an_estimated_lunar_holiday_keeps_its_name():
    assert not any("estimated" in name for name in columns(bj.Holidays("AE"), pd.date_range("2022", "2045")))


def test_on_working_days_the_day_before_a_monday_is_the_friday():
    term = bj.Holidays("US", before=1, only="1 day before Labor Day")
    assert days_of(columns(term, pd.bdate_range("2023", "2024")).iloc[:, 0]) == {"2023-09-01": 1.0}


def test_on_monthly_data_only_holidays_that_move_have_a_column_of_their_own():
    """The Lunar New Year began on 5 February 2019."""
    table = columns(bj.Holidays("CN", before=10), pd.date_range("2012", "2020", freq="MS"))
    before = table["the 10 days before Chinese New Year (Spring Festival)"]
    assert before["2019-01":"2019-02"].tolist() == [0.6, 0.4]
    assert "New Year's Day" not in columns(bj.Holidays("DE"), table.index)


DATES = ["2023-03-01", "2023-06-01"]
STAMPS = pd.to_datetime(DATES)


@pytest.mark.parametrize(
    ("calendar", "name"),
    [
        (DATES, "events"),
        (STAMPS, "events"),
        (STAMPS.tz_localize("Asia/Tokyo"), "events"),
        (STAMPS.to_numpy(), "events"),
        (list(STAMPS.date), "events"),
        (pd.Series(STAMPS), "events"),
        (pd.Series(pd.date_range("2023", "2024").isin(STAMPS), pd.date_range("2023", "2024")), "events"),
        ({"sale": DATES}, "sale"),
        (dict.fromkeys(DATES, "sale"), "sale"),
        (pd.Series("sale", STAMPS), "sale"),
        (pd.Series(["sale", None, "sale"], STAMPS.insert(1, pd.Timestamp("2023-04-01"))), "sale"),
        (pd.Series(STAMPS, ["sale", "sale"]), "sale"),
        (pd.DataFrame({"holiday": "sale", "ds": STAMPS}), "sale"),
        (pd.DataFrame({"ds": DATES, "holiday": "sale"}), "sale"),
        (["US", {"sale": DATES}], "sale"),
        (["US", *DATES], "events"),
    ],
)
def test_events_are_read_in_every_usual_form(calendar, name):
    term, days = bj.Holidays(calendar), pd.date_range("2023", "2024")
    assert list(days_of(columns(term, days)[name])) == DATES
    assert eval(f"bj.{term!r}") == term


def test_an_object_of_the_package_is_its_country_and_is_left_as_it_was():
    given = holidays.country_holidays("DE", subdiv="BY", years=2020, language="de")
    assert bj.Holidays(given) == bj.Holidays("de-by") and given.years == {2020}
    given["2020-03-03"] = "Founder's day"
    assert repr(bj.Holidays(given)) == """Holidays(['DE-BY', {"Founder's day": ['2020-03-03']}])"""


def test_names_do_not_follow_the_locale_and_the_package_is_imported_only_when_needed():
    script = (
        "import sys, boxjenkins as bj; assert 'holidays' not in sys.modules;"
        "print(bj.Holidays('DE').calendar.public[0].name)"
    )
    german = os.environ | dict.fromkeys(["LANGUAGE", "LC_ALL", "LANG"], "de_DE.UTF-8")
    result = subprocess.run([sys.executable, "-c", script], env=german, capture_output=True, text=True, check=True)
    assert result.stdout.strip() == "New Year's Day"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bj.Holidays("Germny"), "'DE' \\(Germany\\)"),
        (lambda: bj.Holidays("GB-EN"), "'GB-ENG'"),
        (lambda: bj.Holidays([]), "holds no dates"),
        (lambda: bj.Holidays(["01/02/2023"]), "year-month-day"),
        (lambda: bj.Holidays(["2023-02-30"]), "no such date"),
        (lambda: bj.Holidays(3), "not a date"),
        (lambda: bj.Holidays("US", before=-1), "before"),
        (lambda: bj.Easter(0), "days of Easter"),
        (lambda: bj.SpecialDays("payday"), "Choose from"),
        (lambda: columns(bj.Holidays("US", only="Christmas"), pd.date_range("2023", "2024")), "'Christmas Day'"),
        (lambda: columns(bj.Holidays(DATES), pd.date_range("2020", "2021")), "falls within the series"),
        (lambda: columns(bj.TradingDays(), pd.date_range("2020", "2021")), "months and quarters"),
        (lambda: bj.auto_fit(AIRLINE.to_numpy(), calendar=True), "needs dates"),
        (lambda: bj.estimate(AIRLINE.to_numpy(), (0, 1, 1), terms=bj.Easter()), "needs dates"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(bj.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("name", "code"),
    [("England", "GB-ENG"), ("scotland", "GB-SCT"), ("Bayern", "DE-BY"), ("Baden-Wurttemberg", "DE-BW")],
)
def test_the_name_of_a_subdivision_gets_its_code(name, code):
    with pytest.raises(bj.InputError, match=f"such as '{code}' "):
        bj.Holidays(name)
    assert bj.Holidays(code).calendar.countries[0].code == code


@pytest.mark.parametrize("name", ["Bavaria", "Deutschland", "EN", "Österreich"])
def test_a_name_that_the_package_lacks_gets_no_far_fetched_guess(name):
    with pytest.raises(bj.InputError, match=re.escape("such as 'US', 'DE' or 'GB-ENG'.")):
        bj.Holidays(name)


def test_a_holiday_is_on_a_weekend_by_the_weekend_of_its_day():
    """The Emirates moved from Friday and Saturday in 2022. 3 December 2021 and 2 December 2022 were Fridays."""
    term = bj.Holidays("AE", only=["holidays", "earlier weekend"], weekend=0)
    table = columns(term, pd.date_range("2021-12-01", "2022-12-31"))
    assert table.loc[["2021-12-03", "2022-12-02"], "holidays"].tolist() == [0, 1]
    assert days_of(table["earlier weekend"]["2021-12-25":]) == {"2021-12-26": -1, "2021-12-31": 1}


def test_the_weekend_days_that_are_worked_are_counted_at_any_step():
    days = columns(bj.Holidays("CN"), pd.date_range("2024-09-01", "2024-10-31"))["weekend days worked"]
    assert list(days_of(days)) == ["2024-09-14", "2024-09-29", "2024-10-12"]
    months = columns(bj.Holidays("CN"), pd.date_range("2024-08", "2024-10", freq="MS"))
    assert months["weekend days worked"].tolist() == [0, 2, 1]


@pytest.mark.parametrize("only", [["Queen's Birthday"], ["King's Birthday"], ["Queen's Birthday", "King's Birthday"]])
def test_a_renamed_holiday_is_one_column_under_either_name(only):
    table = columns(bj.Holidays("NZ", only=only), pd.date_range("2022", "2024"))
    assert list(table) == only[:1] and list(days_of(table[only[0]])) == ["2022-06-06", "2023-06-05"]


@pytest.mark.parametrize(("end", "name"), [("2023-01", "Queen's Birthday"), ("2024-01", "King's Birthday")])
def test_a_renamed_holiday_has_the_name_that_the_series_last_saw(end, name):
    assert [each for each in columns(bj.Holidays("NZ"), pd.date_range("2020", end)) if "Birthday" in each] == [name]
