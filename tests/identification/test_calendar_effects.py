import html
import json
import re
import sys

import holidays
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from numpy.testing import assert_allclose

import boxjenkins as bj
from boxjenkins.errors import collected_warnings

DAYS = pd.date_range("2018-01-01", "2021-12-31")


def noise(index, seed=0, sd=2.0):
    return pd.Series(100 + np.random.default_rng(seed).normal(0, sd, len(index)), index)


def named(index, name="", country="US"):
    """Whether each date is a holiday whose name holds this text."""
    listed = holidays.country_holidays(country, language="en_US")
    return np.array([day in listed and name in listed[day] for day in index])


def point(model, h):
    return model.forecast(h).to_frame()["forecast"]


@pytest.fixture(scope="module")
def shop():
    """Holidays take 30 off, Christmas 70, and the day after Thanksgiving adds 50. The fit ends before Juneteenth."""
    truth = 10.0 * (DAYS.day_of_week > 4) - 30 * named(DAYS) - 40 * named(DAYS, "Christmas")
    truth = pd.Series(100 + truth + 50 * np.roll(named(DAYS, "Thanksgiving"), 1), DAYS)
    y = truth + noise(DAYS) - 100
    return bj.auto_fit(y[:"2021-05-31"], calendar="US"), y, truth["2021-06-01":]


def test_every_holiday_ahead_is_forecast_even_one_that_is_new(shop):
    model, _, truth = shop
    assert named(truth.index, "Juneteenth").any()
    assert_allclose(point(model, len(truth)), truth, atol=4)
    assert not model._fit.problem.design.found


def test_the_effects_have_their_names_and_sizes(shop):
    effects = shop[0].effects()
    expected = {"Christmas Day": -70, "1 day after Thanksgiving Day": 50, "other holidays": -30}
    assert effects.loc[list(expected), "effect"].to_dict() == pytest.approx(expected, abs=3)
    assert_allclose(shop[0].components().sum(axis=1), shop[0].series)


def test_code_saves_updates_backtests_and_the_ensemble_keep_the_calendar(shop, tmp_path):
    model, y, truth = shop
    expected = point(model, 60)
    assert_allclose(point(eval(model.code(), {"bj": bj, "y": model.series}), 60), expected, atol=0.05)
    loaded = bj.load(model.save(tmp_path / "a.json"))
    assert point(loaded, 60).equals(expected) and loaded.code() == model.code()
    assert_allclose(point(loaded.ensemble(), 60), truth[:60], atol=4)
    assert_allclose(point(model.update(y["2021-06-01":"2021-11-20"]), 10), truth["2021-11-21":][:10], atol=4)
    assert loaded.backtest(7, origins=1, refit="auto").scores.loc["model", "rmse"] < 4  # it holds Memorial Day


def test_a_saved_model_holds_the_dates_themselves(shop, tmp_path, monkeypatch):
    path = shop[0].save(tmp_path / "a.json")
    monkeypatch.setitem(sys.modules, "holidays", None)
    assert point(bj.load(path), 400).equals(point(shop[0], 400))
    assert json.loads(path.read_text())["version"] == 3


@pytest.mark.parametrize("shift", [0, 6])
def test_a_weekly_peak_stays_in_its_week_whichever_day_dates_it(shift):
    ends = pd.date_range("2016-01-08", "2019-12-13", freq="W-FRI")
    peak = (ends.month == 11) & (ends.day >= 23) & (ends.day <= 29)
    y = noise(ends - pd.Timedelta(days=shift)) + 40 * peak
    assert_allclose(point(bj.auto_fit(y[:-5], calendar="US"), 5), 100 + 40 * peak[-5:], atol=4)


def test_a_holiday_changes_the_shape_of_an_hourly_day():
    hours = pd.date_range("2022-11-01", "2023-01-16 23:00", freq="h")
    rush = (hours.hour >= 6) & (hours.hour < 9) & (hours.day_of_week < 5) & ~named(hours)
    y = noise(hours) + 60 * rush
    assert_allclose(point(bj.auto_fit(y[:-48], calendar="US"), 48), 100 + 60 * rush[-48:], atol=5)


def test_the_lunar_new_year_moves_a_dip_between_months():
    days = pd.date_range("2005", "2020-12-31")
    truth = 100 - 5 * pd.Series(named(days, "Chinese New Year", "SG"), days).resample("MS").sum()
    y = truth + noise(truth.index, sd=0.5) - 100
    assert_allclose(point(bj.auto_fit(y[:-24], calendar="SG"), 24), truth[-24:], atol=2)


def test_the_users_events_stand_beside_a_countrys_holidays():
    sales, once = DAYS[10::97], DAYS[[500, -5]]
    y = noise(DAYS) + 25 * DAYS.isin(sales) - 30 * named(DAYS) + 15 * DAYS.isin(once)
    model = bj.auto_fit(y[:-10], calendar=["US", {"<b>$sale$": sales, "fair": once[:1], "parade": once[1:]}])
    effects = model.effects()["effect"]
    assert effects[["<b>$sale$", "holidays"]].tolist() == pytest.approx([25, -30], abs=2)
    assert point(model, 10)[once[1]] == pytest.approx(115, abs=5)


def test_the_plot_marks_the_holidays_ahead_and_the_report_lists_the_effects_as_text():
    name, dates = "<b>$sale_$", DAYS[-3::-50]
    model = bj.auto_fit((noise(DAYS) + 25 * DAYS.isin(dates))[-400:-10], calendar={name: dates})
    [mark] = [text for text in model.forecast(10).plot().texts if text.get_rotation()]
    assert (mark.get_text(), mark.get_parse_math()) == (name, False)
    assert mark.get_position()[0] == date2num(dates[0])
    page = model.report(h=10).to_html()
    assert (
        "What each driver is worth" in page
        and name in html.unescape(re.sub("<[^>]+>", "", page))
        and "<b>" + name[3] not in page
    )


def test_a_forecast_past_the_known_years_warns():
    weeks = pd.date_range("2097", "2100-06", freq="W")
    with pytest.warns(bj.BoxJenkinsWarning, match="to 2100, and the forecast reaches outside"):
        bj.estimate(noise(weeks), (0, 0, 0), terms=bj.Holidays("US", only="Labor Day")).forecast(40)


def test_a_lockdown_does_not_hide_the_weekdays():
    months = pd.date_range("2008", "2022-12", freq="MS")
    weekdays = np.busday_count(*(each.to_numpy().astype("M8[D]") for each in (months, months.shift(1))))
    y = noise(months, sd=1.0) + 1.0 * (weekdays - 2.5 * (months.days_in_month - weekdays)).to_numpy()
    y["2020-04":"2020-06"] -= [80, 60, 30]
    assert bj.auto_fit(y, calendar=True, transform=None).effects().loc["weekdays", "effect"] == pytest.approx(
        1, abs=0.1
    )


@pytest.mark.parametrize(("freq", "n"), [("MS", 120), ("W", 200), ("D", 750)])
def test_noise_seldom_gets_a_calendar_effect(freq, n):
    index = pd.date_range("2012", periods=n, freq=freq)
    found = [bj.identify(noise(index, seed), calendar="US").terms for seed in range(12)]
    assert sum(any(term._group == "calendar" for term in terms) for terms in found) <= 3


def test_a_market_that_is_closed_on_holidays_stays_closed(tmp_path):
    days = pd.bdate_range("2019", "2021-12-31")
    y = noise(days)[~days.isin(pd.to_datetime(list(holidays.NYSE(years=[2019, 2020, 2021]))))]
    with collected_warnings():
        model = bj.auto_fit(y[:"2020-12-15"], calendar="US")
    for each in (model, bj.load(model.save(tmp_path / "a.json"))):
        assert point(each, 100).index.equals(y["2020-12-16":].index[:100])  # without Good Friday too


def test_the_diagnosis_gives_the_call_and_the_call_mends_it():
    y = bj.datasets.load("airline")
    diagnosis = bj.auto_fit(y).diagnose()
    [finding] = [each for each in diagnosis.findings if each.code == "calendar"]
    assert diagnosis.ok and "weekdays" in finding.message
    mended = eval(finding.remedy[finding.remedy.index("bj.") :])
    assert bj.TradingDays() in mended.terms
    assert "calendar" not in [each.code for each in mended.diagnose().findings]


def test_what_a_country_lacks_is_said():
    reasons = " ".join(each.reason for each in bj.identify(noise(DAYS), calendar="GB").decisions)
    assert "Easter Monday" in reasons and "'GB-ENG'" in reasons
    with pytest.warns(bj.BoxJenkinsWarning, match="IN are known in full only from"):
        bj.identify(noise(pd.date_range("2070", "2090", freq="MS")), calendar="IN")
    yearly = bj.auto_fit(noise(pd.date_range("1990", "2020", freq="YS")), calendar=True)
    assert any("even out" in each.reason for each in yearly.decisions)


@pytest.mark.parametrize(("first", "last", "size"), [(1, 4, 2.5), (-3, 4, 1.5), (-6, -1, 0.5)])
def test_the_days_of_a_long_sale_do_not_hide_each_other(first, last, size):
    sale = sum(np.roll(named(DAYS, "Thanksgiving"), k) for k in range(first, last + 1))
    y = noise(DAYS) * size**sale
    forecast = point(bj.auto_fit(y[:"2021-11-10"], calendar="US"), 25)
    assert_allclose(forecast, pd.Series(100 * size**sale, DAYS)[forecast.index], rtol=0.06)


def test_a_day_off_in_place_of_a_holiday_is_not_a_second_holiday():
    """Eid al-Fitr ran from 5 to 8 July 2016 in Saudi Arabia, and 10 July was given too."""
    months = pd.date_range("2012", "2022-12", freq="MS")
    eid = next(name for name in holidays.SA(years=2022, language="en_US").values() if "Fitr" in name)
    term = bj.Holidays("SA", before=30, only=[f"the 30 days before {eid.removesuffix(' (estimated)')}"])
    column = np.asarray(bj.estimate(noise(months), (0, 0, 0), terms=term).to_statsmodels().model.exog)[:, 0]
    assert_allclose(column.reshape(-1, 12).sum(axis=1), 1)


@pytest.mark.parametrize("seed", range(3))
def test_an_effect_that_the_season_all_but_hides_is_not_magnified(seed):
    """The week after the Lunar New Year was February's from 2018 to 2022, but for a day, and January's in 2023."""
    days = pd.date_range("2018", "2023-02-28")
    new_years = pd.to_datetime(["2018-02-16", "2019-02-05", "2020-01-25", "2021-02-12", "2022-02-01", "2023-01-22"])
    closed = days.isin([day + pd.Timedelta(days=k) for day in new_years for k in range(-2, 10)])
    truth = (
        pd.Series(np.where(closed, 300, 1000) * (1 + 0.12 * np.sin(days.day_of_year / 58)), days).resample("MS").sum()
    )
    y = truth * np.random.default_rng(seed).lognormal(0, 0.02, len(truth))
    assert_allclose(point(bj.auto_fit(y[:"2022"], calendar="CN"), 2), truth["2023"], rtol=0.3)


def test_a_worked_saturday_is_forecast_as_a_working_day():
    china, days = holidays.country_holidays("CN", years=range(2022, 2026)), pd.date_range("2022", "2024-10-15")
    truth = pd.Series([100.0 if china.is_working_day(day) else 40.0 for day in days], days)
    y = truth + noise(days) - 100
    assert_allclose(point(bj.auto_fit(y[:-35], calendar="CN"), 35), truth[-35:], atol=6)


def test_hourly_data_try_the_countrys_own_weekend():
    hours = pd.date_range("2021-03-01", periods=24 * 35, freq="h")
    rush = (hours.hour >= 6) & (hours.hour < 9) & ~hours.day_of_week.isin([4, 5])
    terms = bj.identify(noise(hours) + 60 * rush, calendar="AE").terms
    assert bj.SpecialDays("Fridays and Saturdays", hours=3) in terms
