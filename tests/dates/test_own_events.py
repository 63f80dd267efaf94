"""The user's events land on their own dates and hours."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import boxjenkins as bj
from boxjenkins.errors import collected_warnings
from boxjenkins.regressors.design import make_design
from boxjenkins.series.timeseries import prepare

DAYS = pd.date_range("2024-03-01", "2024-03-31")
HOURS = pd.date_range("2024-03-01", "2024-03-09", freq="h")


def marked(calendar, index, **options):
    """The dates on which the one event's column is 1."""
    term = bj.Holidays(calendar, **options)
    assert eval(f"bj.{term!r}") == term
    series = prepare(pd.Series(1.0, index))[0]
    [column] = make_design(series, None, term, 1)[0].matrix(series).T
    assert set(column) == {0, 1}
    return series.index[column == 1]


def noisy(truth):
    return truth + np.random.default_rng(0).normal(0, 2, len(truth))


@pytest.mark.parametrize(
    "calendar",
    [
        pd.DataFrame({"holiday": ["sale"], "ds": ["2024-03-06"], "lower_window": -1, "upper_window": 14}),
        pd.DataFrame({"ds": pd.to_datetime(["2024-03-05"]), "upper_window": 15.0}),
        pd.DataFrame({"Start": pd.to_datetime(["2024-03-05"]), "End": pd.to_datetime(["2024-03-20"]), "name": "sale"}),
        pd.DataFrame({"start": ["2024-03-05", "2024-03-20"], "end": ["2024-03-19", None]}),
        pd.DataFrame({"date": pd.date_range("2024-03-05", "2024-03-20")}),
        {"sale": "2024-03-05/2024-03-20"},
    ],
)
def test_an_event_lasts_from_its_first_day_to_its_last(calendar):
    assert marked(calendar, DAYS).day.tolist() == list(range(5, 21))


@pytest.mark.parametrize(
    ("calendar", "message"),
    [
        (pd.DataFrame({"holiday": "a", "ds": DAYS, "size": 1}), "Keep only the names and the dates"),
        (pd.DataFrame({"ds": DAYS, "lower_window": 2}), "lower_window from -366 to 0"),
        (pd.DataFrame({"ds": DAYS, "upper_window": 10**9}), "upper_window from 0 to 366"),
        ("2024-03-05/2024-03-01", "before its start"),
    ],
)
def test_a_stretch_that_cannot_be_read_is_refused(calendar, message):
    with pytest.raises(bj.InputError, match=message):
        bj.Holidays(calendar)


@given(st.integers(0, 160), st.integers(2, 30), st.sampled_from(["h", "15min"]), st.sampled_from([24, 3]))
def test_an_event_that_is_given_by_its_hours_has_those_hours(first, count, freq, hours):
    index, stamps = pd.date_range(HOURS[0], HOURS[-1], freq=freq), HOURS[first : first + count]
    options = {} if count == 24 else {"hours": hours}  # a whole day has a shape by the hour
    assert marked({"show": stamps}, index, **options).equals(index[index.floor("h").isin(stamps)])
    assert marked({"show": stamps}, DAYS).equals(DAYS[DAYS.isin(stamps.normalize())])


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (["2024-03-06 18:30"], [18]),
        (["2024-03-06 22:00/2024-03-07 00:00"], [22, 23]),
        ([pd.Period("2024-03-06 07:00", "2h")], [7, 8]),
        (["2024-03-05", "2024-03-06 09:00"], [*range(24), 9]),
    ],
)
def test_a_time_marks_the_step_that_holds_it_and_a_date_the_whole_day(dates, expected):
    assert marked({"show": dates}, HOURS).hour.tolist() == expected


def test_a_time_in_another_zone_is_placed_by_the_series_clock():
    show = {"show": pd.to_datetime(["2024-03-06 18:00"]).tz_localize("America/New_York")}
    assert marked(show, HOURS.tz_localize("Europe/Berlin")).strftime("%d %H").tolist() == ["07 00"]
    assert marked(show, HOURS).strftime("%d %H").tolist() == ["06 18"]


def test_an_event_is_forecast_at_an_hour_that_it_never_had(tmp_path):
    firsts = pd.to_datetime(["2024-03-02 18:00", "2024-03-09 12:00", "2024-03-17 15:00", "2024-03-23 08:00"])
    shows = pd.DataFrame({"start": firsts, "end": firsts + pd.Timedelta(hours=3)})
    hours = pd.date_range("2024-03-01", "2024-03-23 23:00", freq="h")
    truth = pd.Series(100 + 30 * sum((hours >= start) & (hours < end) for start, end in shows.to_numpy()), hours)
    model = bj.auto_fit(noisy(truth)[:-48], calendar=shows)
    for each in (model, bj.load(model.save(tmp_path / "a.json"))):
        assert_allclose(each.forecast(48).to_frame()["forecast"], truth[-48:], atol=4)


def test_on_monthly_data_an_event_wins_a_tie_with_the_days_before_it():
    fairs = ["2015-03-24", "2016-05-13", "2017-08-12", "2018-10-15", "2019-02-13", "2020-06-14", "2021-05-03"]
    months = pd.period_range("2015-01", "2021-05", freq="M")
    truth = pd.Series(100 + 30 * months.isin(pd.PeriodIndex(fairs, freq="M")), months)
    model = bj.auto_fit(noisy(truth)[:-5], calendar={"fair": fairs})
    assert_allclose(model.forecast(5).to_frame()["forecast"], truth[-5:], atol=4)


def test_a_forecast_past_an_events_last_date_says_so_and_warns_once_the_next_is_overdue():
    days = pd.date_range("2023-01-01", "2023-06-30")
    promotions = pd.date_range(end="2023-07-05", periods=10, freq="17D")
    y = noisy(pd.Series(100 + 30 * days.isin(promotions), days))
    model = bj.estimate(y, (0, 0, 0), terms=bj.Holidays({"promotion": promotions}))
    for h, is_noted, is_warned in [(5, False, False), (6, True, False), (22, True, True)]:
        with collected_warnings() as warned:
            notes = model.forecast(h).notes
        assert any("last date of promotion (2023-07-05)" in note for note in notes) == is_noted
        assert bool(warned) == is_warned
