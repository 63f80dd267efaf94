"""The `holidays` package is the authority on its countries and its objects."""

import copy
import datetime

import holidays
import numpy as np
import pandas as pd
import pytest

import boxjenkins as bj
from boxjenkins.dates.countries import read_country
from boxjenkins.dates.holiday_records import Holiday
from boxjenkins.dates.holiday_table import read_table
from boxjenkins.dates.renaming import with_renamed_joined

DATES = pd.date_range("2012", "2024-12-31")


def numbers(dates):
    return np.array(list(dates), dtype="M8[D]").astype(np.int64)


def working_days(table):
    days = numbers(DATES.date)
    listed = np.concatenate([each.all_days for each in (*table.public, *table.events)])
    return np.where(table.weekend.holds(days), ~table.weekend.rests_on(days), ~np.isin(days, listed)).tolist()


def changed(given, change):
    change(given)
    return given


OBJECTS = {
    "a weekend that changed": lambda: holidays.country_holidays("AE"),
    "a state's own weekend": lambda: holidays.country_holidays("MY", subdiv="01"),
    "worked weekend days": lambda: holidays.country_holidays("CN", years=range(2012, 2026)),
    "no observed days": lambda: holidays.US(observed=False),
    "no expansion": lambda: holidays.US(years=[2019, 2021], expand=False),
    "categories": lambda: holidays.DE(subdiv="BY", categories=("public", "catholic"), language="de"),
    "a sum": lambda: holidays.US(subdiv="NY") + holidays.CA(observed=False),
    "a sum with an exchange": lambda: holidays.NYSE() + holidays.ECB(),
    "a borrowed subdivision": lambda: holidays.country_holidays("PR"),
    "a day taken out": lambda: changed(holidays.US(years=[2020, 2021]), lambda us: us.pop_named("Labor Day")),
    "a weekend of its own": lambda: changed(holidays.US(), lambda us: setattr(us, "weekend", {0, 6})),
    "a worked day": lambda: changed(holidays.US(), lambda us: us.weekend_workdays.add(datetime.date(2020, 3, 7))),
}


@pytest.mark.parametrize("make", OBJECTS.values(), ids=OBJECTS)
def test_an_object_has_the_working_days_that_the_package_gives_it(make):
    given = make()
    before = dict(given), copy.copy(given.years)
    table = read_table(given)
    assert (dict(given), given.years) == before
    assert table.countries and not table.events
    assert working_days(table) == [given.is_working_day(date) for date in DATES.date]
    assert read_table(eval(repr(table))) == table


def test_an_object_that_departs_from_its_code_is_saved_as_such(tmp_path):
    given = holidays.country_holidays("AE", observed=False, years=range(2019, 2024), expand=False)
    y = pd.Series(np.random.default_rng(0).normal(size=400), pd.date_range("2020", periods=400))
    model = bj.estimate(y, (0, 0, 0), terms=bj.Holidays(given, weekend=0, only="holidays"))
    loaded = bj.load(model.save(tmp_path / "a.json"))
    assert "{'country': 'AE', 'observed': False, 'years': (2019, 2023)}" in loaded.code()
    assert loaded.forecast(600).to_frame().equals(model.forecast(600).to_frame())
    with pytest.warns(bj.BoxJenkinsWarning, match="to 2023, and the forecast reaches outside.*expand=False"):
        loaded.forecast(1100)


def test_a_sum_is_the_list_of_its_countries():
    assert read_table(holidays.US() + holidays.CA()) == read_table(["US", "CA"])


@pytest.mark.parametrize(("spelling", "code"), [("united states", "US"), ("UK", "GB"), ("deu", "DE"), ("NYSE", "XNYS")])
def test_a_place_has_one_code_for_all_its_spellings(spelling, code):
    assert read_country(spelling).code == code


@pytest.mark.parametrize(
    ("calendar", "message"),
    [
        ("SUN", "No holidays are known"),
        ("HolidayBase", "No holidays are known"),
        ("USA-XX", "United States has no subdivision"),
        ({"country": "US", "subdiv": "NY"}, "'observed'"),
        ({"country": "US", "categories": "royal"}, "'public'"),
        ({"country": "US", "weekend": [7]}, "weekend"),
        (holidays.US(expand=False), "holds no dates"),
    ],
)
def test_a_bad_country_is_refused_with_what_would_do(calendar, message):
    with pytest.raises(bj.InputError, match=message):
        read_table(calendar)


@pytest.mark.parametrize(
    ("code", "date", "name"),
    [("US", "2021-12-24", "Christmas Day"), ("KR", "2024-05-06", "Children's Day"), ("TH", "2023-01-02", "New Year")],
)
def test_an_observed_day_is_its_holidays_however_the_country_words_it(code, date, name):
    owners = [each.name for each in read_country(code).holidays if numbers([date])[0] in each.observed]
    assert any(owner.startswith(name) for owner in owners)


def test_the_days_off_for_worked_weekends_share_one_name():
    names = [each.name for each in read_country("CN").holidays]
    assert "Day off in lieu" in names and not any("substituted" in name for name in names)


def yearly(name, years, date):
    return Holiday(name, tuple(numbers(f"{year}-{date}" for year in years).tolist()))


@pytest.mark.parametrize(
    ("years", "date", "count"),
    [
        (range(2010, 2020), "03-01", 1),
        (range(2010, 2020), "03-02", 2),
        (range(2011, 2020), "03-01", 2),
        ([2003, *range(2010, 2020)], "03-01", 2),
    ],
    ids=["the same date", "the next date", "after a break", "once kept together"],
)
def test_a_holiday_is_renamed_only_if_the_new_one_falls_where_it_was_due(years, date, count):
    joined = with_renamed_joined([yearly("old", range(2000, 2010), "03-01"), yearly("new", years, date)])
    assert len(joined) == count and sum(len(each.days) for each in joined) == 10 + len(years)
