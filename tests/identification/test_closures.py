"""Dates on which the business is not open stay out of the fit, and are forecast as closed."""

import holidays
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import boxjenkins as bj
from boxjenkins.identification.closures import closed_where_zero
from boxjenkins.options import Options
from boxjenkins.series.timeseries import prepare

QUICK = {"max_order": 2}


def sales(n, freq="D", level=200, seed=0):
    dates = pd.date_range("2022-01-01", periods=n, freq=freq)
    return pd.Series(np.random.default_rng(seed).normal(level, level / 20, n).round(), dates)


def points(model, h):
    return model.forecast(h).to_frame()["forecast"]


def closures(y, period=1):
    return closed_where_zero(prepare(y)[0], Options(), period)


@pytest.fixture(scope="module")
def shop():
    y = sales(140)
    return bj.auto_fit(y.mask(y.index.day_of_week == 6, 0), **QUICK)


def test_a_closed_weekday_is_zero_in_every_answer(shop):
    forecast = shop.forecast(14)
    table, sunday = forecast.to_frame(), forecast.to_frame().index.day_of_week == 6
    assert (table[sunday] == 0).all(axis=None)
    assert_allclose(table["forecast"][~sunday], 200, atol=10)
    assert forecast.total()["forecast"].item() == pytest.approx(12 * 200, rel=0.03)
    assert (shop.simulate(14, 20, seed=0)[sunday] == 0).all(axis=None)
    assert (points(shop.ensemble(), 14)[sunday] == 0).all()
    tested = shop.backtest(7, origins=2).to_frame().query("method == 'model'")
    assert (tested["forecast"][tested["date"].dt.day_of_week == 6] == 0).all()


def test_closed_dates_stay_out_of_the_likelihood_and_are_no_gaps(shop):
    sundays = shop.series.index.day_of_week == 6
    assert shop.nobs <= 120 and shop.sigma2**0.5 == pytest.approx(10, rel=0.2)
    for values in (shop.fitted, shop.in_sample()["upper_95"], shop.interpolate()["value"]):
        assert (values[sundays] == 0).all()


def test_a_decision_says_so_and_its_remedy_overrules_it(shop):
    [decision] = [each for each in shop.decisions if each.step == "closed"]
    assert decision.choice == "closed on Sunday" and "closed=False" in decision.reason
    assert not bj.identify(shop.series, closed=False).terms


def test_a_closure_is_in_the_code_and_the_file(shop, tmp_path):
    for again in (eval(shop.code(), {"bj": bj, "y": shop.series}), bj.load(shop.save(tmp_path / "shop.json"))):
        assert_allclose(points(again, 7), points(shop, 7), rtol=1e-4)


def test_an_update_carries_a_closure_and_lifts_it_when_the_shop_opens(shop):
    later = sales(210, seed=1)[140:]
    assert bj.Closed(on="Sunday") in shop.update(later.mask(later.index.day_of_week == 6, 0)).terms
    with pytest.warns(bj.BoxJenkinsWarning):
        opened = shop.update(later, refit=True)
    assert_allclose(points(opened, 7), 200, atol=20)


def test_holidays_with_zeros_are_closed_also_on_their_observed_days(tmp_path):
    y = sales(1400)
    shut = y.index.isin(pd.to_datetime(list(holidays.US(years=range(2022, 2026)))))
    model = bj.auto_fit(y.mask(shut, 0), calendar="US", max_order=0)
    for each in (model, bj.load(model.save(tmp_path / "shop.json"))):
        ahead = points(each, "2026-07-31")
        expected = [day for day in holidays.US(years=[2025, 2026]) if day in set(ahead.index.date)]
        assert list(ahead.index[ahead == 0].date) == sorted(expected)


@pytest.mark.parametrize(
    ("freq", "n", "shut", "names"),
    [
        ("MS", 48, lambda dates: dates.month <= 2, ("January", "February")),
        ("D", 800, lambda dates: dates.month == 8, ("August",)),
        ("h", 336, lambda dates: (dates.hour == 3) | (dates.day_of_week == 6), ("03:00", "Sunday")),
        ("h", 840, lambda dates: (dates.hour == 17) & (dates.day_of_week == 5), ("Saturday 17:00",)),
        ("D", 200, lambda dates: (dates.day_of_week == 0) & (dates > "2022-05-20"), ("Monday",)),
        ("D", 200, lambda dates: (dates.day_of_week == 6) & (dates.month != 3), ("Sunday",)),
    ],
)
def test_zeros_that_follow_the_calendar_are_named(freq, n, shut, names):
    y = sales(n, freq)
    assert closures(y.mask(shut(y.index), 0)) == [bj.Closed(on=names)]


def test_without_dates_the_place_in_the_period_is_named():
    y = sales(48).to_numpy() * (np.arange(48) % 12 != 2)
    assert points(bj.auto_fit(y, period=12, **QUICK), 12).eq(0).tolist() == [k == 2 for k in range(12)]


@pytest.mark.parametrize(
    ("freq", "shut"), [("MS", lambda dates: dates.month == 8), ("D", lambda dates: dates.day_of_week == 6)]
)
def test_absent_values_that_follow_the_calendar_are_left_out_of_the_forecast(freq, shut):
    y = sales(72, freq)
    y = y.mask(shut(y.index))
    model = bj.auto_fit(y, **QUICK)
    ahead = points(model, 24)
    assert len(ahead) == 24 and not shut(ahead.index).any()
    assert points(eval(model.code()), 24).index.equals(ahead.index)
    assert points(bj.auto_fit(y, terms=model.terms, closed=False, **QUICK), 24).index.equals(ahead.index)
    assert_allclose(model.interpolate()["value"], 200, rtol=0.2)  # no value is not a value of 0


def test_the_code_of_a_model_keeps_closed_the_holidays_that_have_no_rows(tmp_path):
    y = sales(1060)
    y = y[~y.index.strftime("%m-%d").isin(["12-25", "12-26", "01-01"])]
    model = bj.load(bj.auto_fit(y[:-5], calendar="GB-ENG", max_order=0).save(tmp_path / "model.json")).update(y)
    again = eval(model.code())
    assert points(again, "2024-12")["2024-12-24":"2024-12-27"].index.day.tolist() == [24, 27]
    assert points(again, "2024-12")["2024-12"].sum() == pytest.approx(29 * 200, rel=0.01)


def test_a_weekday_that_has_lately_had_no_values_is_still_forecast_before_that():
    y = sales(140)
    y = y.mask((y.index.day_of_week == 6) & (y.index > "2022-04-01"))
    tested = bj.auto_fit(y, max_order=0).backtest(7, origins=3, step=35, refit=False)
    assert_allclose(tested.to_frame()["forecast"].dropna(), 200, rtol=0.15)


def test_a_holiday_with_the_name_of_a_feast_is_closed_where_it_has_no_values():
    y = sales(800)
    y = y[~y.index.isin(pd.to_datetime(list(holidays.DE(years=range(2022, 2025)))))]
    ahead = points(bj.auto_fit(y, calendar="DE", max_order=0), "2024-04-05")  # with no warning of missing values
    assert pd.Timestamp("2024-03-28") in ahead.index and pd.Timestamp("2024-03-29") not in ahead.index


def test_zeros_before_a_launch_give_the_forecast_of_the_series_without_them():
    y = sales(60, "MS")
    y[:48] = 0
    whole, cut = (bj.auto_fit(each, **QUICK).forecast(6).to_frame() for each in (y, y[48:]))
    assert_allclose(whole, cut, rtol=1e-3)


def test_a_product_that_ended_stays_at_zero_until_it_sells_again():
    y = sales(66, "MS")
    y[50:60] = 0
    model = bj.auto_fit(y[:60], **QUICK)
    assert (model.forecast(12).to_frame() == 0).all(axis=None)
    with pytest.warns(bj.BoxJenkinsWarning, match="no longer holds"):
        assert_allclose(points(model.update(y[60:]), 3), 200, atol=20)


def test_an_update_finds_that_a_product_has_ended():
    y = sales(60, "MS")
    with pytest.warns(bj.BoxJenkinsWarning, match="taken to have ended"):
        assert (points(bj.auto_fit(y[:50], transform="log", **QUICK).update(0 * y[50:]), 3) == 0).all()


def test_a_long_break_is_left_out_but_a_long_weekend_is_not():
    y = sales(200)
    assert closures(y.mask((y.index >= "2022-03-01") & (y.index <= "2022-03-31"), 0)) == [
        bj.Closed("2022-03-01", "2022-03-31")
    ]
    assert closures(y.mask(y.index > y.index[-5], 0)) == []


@given(st.integers(0, 10_000), st.sampled_from([0.1, 0.3, 0.6]), st.sampled_from([("MS", 36), ("MS", 90), ("D", 300)]))
def test_ordinary_zeros_of_slow_demand_still_count(seed, share, shape):
    y = sales(shape[1], shape[0]) * (np.random.default_rng(seed).random(shape[1]) < share)
    assert closures(y) == []


def test_a_long_lull_in_slow_demand_is_no_end():
    assert closures(sales(60, "MS") * np.r_[np.random.default_rng(0).random(40) < 0.5, np.zeros(20)]) == []


def test_a_summer_without_snow_is_no_end():
    y = sales(156, "W")
    assert not any(term.start for term in closures(y[:140] * ~y.index[:140].day_of_year.isin(range(170, 250))))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "every date"),
        ({"on": "Sundays"}, "means no date"),
        ({"on": 6}, "Give names"),
        ({"start": "2022-02-01", "end": "2022-01-01"}, "ends before"),
    ],
)
def test_a_closure_that_means_nothing_is_refused(arguments, message):
    with pytest.raises(bj.InputError, match=message):
        bj.estimate(sales(50), (0, 0, 0), terms=bj.Closed(**arguments))


def test_a_planned_closure_is_forecast_as_zero():
    model = bj.auto_fit(sales(50), terms=["auto", bj.Closed("2022-02-22", "2022-02-23")], **QUICK)
    assert points(model, 5).eq(0).tolist() == [False, False, True, True, False]


def test_a_series_that_is_exact_on_its_open_dates_is_forecast_exactly():
    y = pd.Series([1.0, 0, 2, 0, 0, 1] * 6, pd.date_range("2020", periods=36, freq="MS"))
    assert_allclose(points(bj.auto_fit(y, distribution="normal"), 6), y[:6], atol=1e-3)


@pytest.mark.parametrize("since", [1, 3, 5])
def test_a_break_closes_no_weekday_that_has_not_yet_come_round_again(since):
    y = sales(140 + since)
    y.iloc[110:140] = 0
    assert closures(y) == [bj.Closed("2022-04-21", "2022-05-20")]


@pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
@pytest.mark.parametrize("seen", [60, 61, 62])
def test_a_launch_that_arrives_by_update_is_forecast_as_by_a_fresh_fit(seen):
    y = sales(90)
    y.iloc[:60] = 0
    model = bj.auto_fit(y[:seen], **QUICK)
    assert_allclose(points(model.update(y), 7), points(bj.auto_fit(y, **QUICK), 7))
    assert_allclose(points(model.ensemble().update(y), 7), 200, rtol=0.05)


def test_the_report_on_an_ended_series_says_that_it_has_ended(tmp_path):
    y = sales(140)
    y.iloc[110:] = 0
    bj.auto_fit(y, **QUICK).report(tmp_path / "page.html", backtest=True)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "no test can show whether it will come back" in page
    assert not any(words in page for words in ("has held up", "recent slide", "returns to the mean"))


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_closed_days_do_not_pass_for_autocorrelation(seed):
    y = pd.Series(np.random.default_rng(seed).poisson(4, 280), pd.date_range("2024", periods=280))
    model = bj.auto_fit(y.mask(y.index.day_of_week == 6, 0))
    assert model.aicc <= bj.estimate(model.series, (0, 0, 0), terms=model.terms).aicc + 0.01


@pytest.fixture(scope="module")
def summers():
    """Closed on Mondays, at Christmas, and for a fortnight each August; the first such begins on a Monday."""
    y = sales(1000)
    days = y.index
    return y.mask(
        (days.day_of_week == 0) | (days.strftime("%m-%d") == "12-25") | (days.month == 8) & (days.day <= 14), 0
    )


def test_several_breaks_are_all_left_out_and_hide_no_closed_holiday(summers):
    model = bj.auto_fit(summers, calendar="DE", **QUICK)
    breaks = [term for term in model.terms if isinstance(term, bj.Closed) and term.start]
    assert [term.end for term in breaks] == ["2022-08-14", "2023-08-13", "2024-08-14"]  # 14 August 2023 is a Monday
    ahead = points(model, "2025-08")
    assert ahead["2024-12-25"] == 0
    assert_allclose(ahead["2025-08"][ahead["2025-08"].index.day_of_week > 0], 200, atol=10)


def test_a_forecast_says_that_it_does_not_repeat_a_yearly_break_until_one_is_named(summers):
    def says_so(model, h):
        return any("has had 3 breaks" in note for note in model.forecast(h).notes)

    model = bj.auto_fit(summers, **QUICK)
    assert says_so(model, "2025-08") and not says_so(model, "2025-06")
    planned = bj.auto_fit(summers, terms=["auto", bj.Closed("2025-08-01", "2025-08-14")], **QUICK)
    assert not any("breaks" in note for note in planned.forecast("2025-08").notes)
    assert (points(planned, "2025-08")["2025-08-01":"2025-08-14"] == 0).all()


def test_the_forecast_of_an_ended_series_says_how_to_reopen_it():
    y = sales(60, "MS")
    y.iloc[-5:] = 0
    assert "bj.Closed(start, end)" in " ".join(bj.auto_fit(y, **QUICK).forecast(1).notes)
    reopened = bj.auto_fit(y, terms=["auto", bj.Closed("2026-08", "2027-01")], **QUICK)
    assert_allclose(points(reopened, 2), [0, 200], atol=10)


def test_a_forecast_says_that_it_starts_after_blank_rows():
    y = sales(40)
    assert not any("blank" in note for note in bj.auto_fit(y, **QUICK).forecast(1).notes)
    y.iloc[-3:] = np.nan
    assert any("blank for 2022-02-07 to 2022-02-09" in note for note in bj.auto_fit(y, **QUICK).forecast(1).notes)
