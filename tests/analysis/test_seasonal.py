import functools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import boxjenkins as bj

SEATS = json.loads((Path(__file__).parents[1] / "reference" / "seats.json").read_text())
AIRLINE = (0, 1, 1), (0, 1, 1, 12)
USUAL = {"ma1": -0.4, "sma1": -0.6}
CLOSE = 5e-4
PATTERN = np.array([-6, -5, -1, 0, 1, 4, 7, 6, 2, -2, -5, -1.0])


def monthly(values, start="2005-01"):
    return pd.Series(values, pd.period_range(start, periods=len(values), freq="M"), name="sales")


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def airline_model(y, **options):
    return bj.estimate(y, *AIRLINE, **({"fixed": USUAL} | options))


@functools.cache
def airline():
    return bj.estimate(bj.datasets.load("airline"), *AIRLINE, transform="log").seasonally_adjust()


def assert_whole(result):
    """The parts give back the data, and the trend and the irregular the adjusted series."""
    table, combine = result.to_frame(), np.prod if result.multiplicative else np.sum
    for total, parts in (
        ("observed", ["trend", "seasonal", "calendar", "irregular"]),
        ("adjusted", ["trend", "irregular"]),
    ):
        assert_allclose(combine(table[parts].to_numpy(), axis=1), table[total], rtol=1e-12, atol=1e-9)


@pytest.mark.parametrize("name", SEATS)
def test_the_adjusted_series_and_the_trend_are_those_of_seats(name):
    case = SEATS[name]
    terms = [getattr(bj, kind)(*arguments) for kind, *arguments in case["terms"]]
    y, orders = bj.datasets.load(case["data"]), (case["order"], case["seasonal_order"])
    result = bj.estimate(y, *orders, terms=terms, transform="log", fixed=case["fixed"]).seasonally_adjust()
    assert_allclose(result.adjusted.iloc[case["rows"]], case["adjusted"], rtol=CLOSE)
    assert_allclose(result.trend.iloc[case["rows"]], case["trend"], rtol=CLOSE)
    assert_whole(result)


@pytest.mark.parametrize(
    ("data", "orders", "transform", "date", "expected"),
    [
        ("airline", AIRLINE, "log", "1949-01-01", [0.9045, 123.8225, 123.6370]),
        ("airline", AIRLINE, "log", "1960-12-01", [0.8806, 490.5877, 492.8309]),
        ("airline", ((2, 1, 0), AIRLINE[1]), "log", "1960-12-01", [0.8811, 490.2831, 491.8422]),
        ("airline", (AIRLINE[0], (1, 1, 0, 12)), "log", "1960-12-01", [0.8788, 491.5600, 498.1958]),
        ("us_accidental_deaths", AIRLINE, None, "1973-01-01", [-933.62, 9940.62, 9891.44]),
    ],
)
def test_so_they_are_where_each_estimates_the_model(data, orders, transform, date, expected):
    table = bj.estimate(bj.datasets.load(data), *orders, transform=transform).seasonally_adjust().to_frame()
    assert_allclose(table.loc[date, ["seasonal", "adjusted", "trend"]], expected, rtol=CLOSE)


def test_the_limits_have_mcelroys_standard_errors():
    table = airline().to_frame(level=68.269).iloc[[0, 72, -1]]
    assert_allclose(np.log(table["adjusted_upper"] / table["adjusted"]), [0.0171, 0.0120, 0.0171], atol=1e-4)
    assert_allclose(table["adjusted_lower"] * table["adjusted_upper"], table["adjusted"] ** 2)


def test_the_limits_of_a_fixed_season_are_those_of_least_squares():
    y = monthly(50 + np.tile(PATTERN, 10) + noise(120))
    model = bj.estimate(y, (0, 0, 0), terms=bj.SeasonalDummies())
    result, means = model.seasonally_adjust(), y.groupby(y.index.month).transform("mean")
    table, changes = result.to_frame(68.269), result.changes(68.269)
    assert_allclose(result.seasonal, means - y.mean(), atol=1e-6)
    assert_allclose(table["adjusted_upper"] - table["adjusted"], (model.sigma2 * 11 / 120) ** 0.5, rtol=1e-4)
    assert_allclose(table["trend_upper"] - table["trend"], (model.sigma2 / 120) ** 0.5, rtol=1e-4)
    assert_allclose(changes["upper"] - changes["change"], (model.sigma2 * 2 / 10) ** 0.5, rtol=1e-4)
    assert_allclose(changes["noise"], (2 * model.sigma2) ** 0.5, rtol=1e-4)


def test_noise_passes_for_a_change_one_time_in_twenty_and_a_jump_is_seen():
    y = monthly(50 + np.tile(PATTERN, 50) + noise(600), "1970-01")
    y.iloc[-1] += 8
    changes = airline_model(y, fixed={"ma1": -0.95, "sma1": -0.95}).seasonally_adjust().changes()
    assert 0.025 < changes["beyond_noise"].mean() < 0.075
    assert changes["beyond_noise"].iloc[-1]
    assert (changes["lower"] * changes["upper"] > 0)[changes["beyond_noise"]].all()


def test_the_changes_are_those_of_the_adjusted_series():
    changes, adjusted = airline().changes(), airline().adjusted
    assert_allclose(changes["change"], adjusted.diff().iloc[1:])
    assert_allclose(changes["percent"], 100 * adjusted.pct_change().iloc[1:])


@settings(max_examples=8)
@given(
    st.sampled_from([None, "log", 0.5, -0.5]), st.sets(st.integers(1, 71), max_size=8), st.sampled_from([1e-6, 1, 1e9])
)
def test_the_parts_give_back_the_data_on_any_scale_and_around_any_gaps(transform, gaps, unit):
    y = bj.datasets.load("us_accidental_deaths") * unit
    y.iloc[list(gaps)] = np.nan
    terms = [bj.TradingDays(), bj.Step("1974-01"), bj.Exclude("1976-02", "1976-03")]
    result = airline_model(y, terms=terms, transform=transform).seasonally_adjust()
    assert_whole(result)
    assert result.adjusted.isna().equals(y.isna())
    assert result.to_frame()[["trend_lower", "seasonal", "calendar"]].notna().all(axis=None)
    assert result.adjusted.mean() == pytest.approx(y.mean(), rel=0.03)


def test_a_gap_widens_the_trends_limits():
    y = bj.datasets.load("airline")
    table = airline_model(y.mask(y.index.year == 1955), transform="log").seasonally_adjust().to_frame()
    widths = table["trend_upper"] / table["trend_lower"] - 1
    assert widths["1955-06-01"] > 2 * widths["1952-06-01"]
    assert_allclose(table["seasonal"], airline().seasonal, rtol=0.03)


def test_the_shock_of_2020_stays_in_the_adjusted_series_and_leaves_the_season_alone():
    calm = monthly(100 * np.exp(np.tile(PATTERN, 14) / 50 + noise(168).cumsum() / 200 + noise(168, 1) / 100), "2010-01")
    shock = pd.Series(1.0, calm.index)
    shock["2020-03":"2020-07"] = [0.7, 0.35, 0.5, 0.7, 0.8]
    shock["2020-08":] = 0.88
    before, after = (bj.seasonally_adjust(y, transform="log") for y in (calm, calm * shock))
    assert_allclose(after.seasonal, before.seasonal, rtol=0.01)
    assert_allclose(after.adjusted / before.adjusted, shock, rtol=0.01)


def test_a_step_goes_to_the_trend_and_a_pulse_to_the_irregular():
    y = monthly(50 + np.tile(PATTERN, 8) + noise(96) / 10)
    y["2008-01":] += 20
    y["2010-06"] += 30
    result = airline_model(y, terms=[bj.Step("2008-01"), bj.Pulse("2010-06")]).seasonally_adjust()
    assert_allclose(result.trend, np.where(y.index.year < 2008, 50, 70), atol=0.3)
    assert_allclose(result.irregular, 30 * (y.index == "2010-06"), atol=0.3)
    assert_allclose(result.seasonal, np.tile(PATTERN, 8), atol=0.3)


def test_an_inputs_effect_stays_in_but_for_its_own_season():
    weather = noise(120, 1)
    exog = monthly(3 * np.tile(PATTERN, 10) + weather).rename("heat")
    result = bj.estimate(monthly(50 + 2 * exog + noise(120) / 10), (0, 0, 0), exog=exog).seasonally_adjust()
    assert_allclose(result.seasonal, 6 * np.tile(PATTERN, 10), atol=2)
    assert np.corrcoef(result.adjusted, weather)[0, 1] > 0.9
    assert "exog" in result.notes[-1]


@pytest.mark.parametrize(
    ("orders", "fixed", "named"),
    [
        (((0, 1, 1), (0, 1, 2, 12)), {"sma1": -0.5, "sma2": -0.3}, "ARIMA(0,1,1)(0,1,1)[12]"),
        (((1, 1, 0), (0, 1, 1, 12)), {"ar1": 0.3}, "ARIMA(1,1,1)(0,1,1)[12]"),
    ],
)
def test_a_model_without_a_split_gives_way_to_the_nearest_with_one(orders, fixed, named):
    model = bj.estimate(bj.datasets.load("airline"), *orders, transform="log", fixed=fixed)
    result = model.seasonally_adjust()
    assert result.model is model
    assert result.method == f"The canonical split of {named}, in place of {model.label}"
    assert named in result.notes[0] and "negative variance" in result.notes[0]
    assert_allclose(result.adjusted, airline().adjusted, rtol=0.003)


def test_the_nearest_model_has_no_season_if_the_series_has_none():
    model = bj.estimate(monthly(noise(120)), (0, 1, 1), (0, 0, 1, 12), fixed={"ma1": 0.0, "sma1": 0.5})
    assert model.seasonally_adjust().method.startswith("The canonical split of ARIMA(0,1,1), in place of")


def test_a_busy_months_noise_is_larger_where_the_variance_is_seasonal():
    y = monthly(50 + noise(240) * np.tile([1] * 11 + [5], 20))
    sizes = bj.estimate(y, (0, 0, 0), variance="seasonal").seasonally_adjust().changes()["noise"]
    assert sizes["2020-12"] / sizes["2020-06"] == pytest.approx((26 / 2) ** 0.5, rel=0.3)


def test_the_last_resort_holds_the_seasonal_coefficient_at_zero():
    y = bj.Process(ma=[-0.4], seasonal_ma=[0.6], period=12, d=1, D=1).simulate(144, seed=0)
    result = bj.estimate(y, *AIRLINE).seasonally_adjust()
    assert "sma1 held at 0" in result.notes[0]
    assert_whole(result)


@pytest.mark.parametrize(
    "fit",
    [
        lambda y: bj.auto_fit(y, calendar=True),
        airline_model,
        lambda y: bj.estimate(y, (0, 1, 0), (1, 0, 0, 12), fixed={"sar1": 0.2}, transform="log"),
    ],
    ids=["automatic", "airline", "seasonal AR"],
)
def test_a_series_with_no_season_gets_no_seasonal_part(fit):
    y = monthly(100 + noise(120, 2).cumsum())
    result = fit(y).seasonally_adjust()
    assert result.adjusted.equals(y)
    assert result.notes == ("The series shows no clear season, so none was taken out.",)
    assert_whole(result)


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (bj.datasets.load("nile"), "Neither the dates nor the model"),
        (noise(30), "Neither the dates nor the model"),
        (bj.datasets.load("airline")[:15], "too short to show a season, which takes 24 steps"),
        (monthly(np.full(48, 7.0)), "no clear season"),
    ],
)
def test_it_says_why_nothing_was_taken_out(y, cause):
    result = bj.seasonally_adjust(y)
    assert_allclose(result.adjusted, y)
    assert cause in result.notes[0]


def test_a_season_without_noise_is_taken_out_exactly():
    result = bj.seasonally_adjust(monthly(100 + np.arange(60) + np.tile(PATTERN, 5)))
    assert_allclose(result.adjusted, 100 + np.arange(60), atol=1e-6)
    assert not any(test.rejected for test in result.tests)


@pytest.mark.parametrize("transform", [None, 0.5])
def test_small_counts_stop_at_zero_and_a_note_says_where(transform):
    y = monthly(np.random.default_rng(0).poisson(np.tile([1] * 11 + [12], 8)))
    y["2009-12"] = 1
    result = airline_model(y, transform=transform).seasonally_adjust()
    assert result.adjusted["2009-12"] == pytest.approx(0, abs=1e-12)
    assert result.to_frame().filter(regex="adjusted|trend").min(axis=None) >= 0
    assert any("2009-12" in note and "zero" in note for note in result.notes)
    assert_whole(result)


def test_a_series_that_goes_below_zero_has_no_floor():
    result = airline_model(monthly(np.tile(PATTERN, 8) + noise(96))).seasonally_adjust()
    assert result.adjusted.min() < 0
    assert result.notes == ()


def test_the_tests_find_what_a_model_leaves_in():
    y = bj.datasets.load("airline")
    rejected = [
        [test.name for test in result.tests if test.p_value < 0.01]
        for result in (bj.estimate(y, (0, 1, 1)).seasonally_adjust(), airline(), bj.seasonally_adjust(y))
    ]
    assert rejected == [
        ["F test for a yearly cycle", "QS test for a yearly cycle"],
        ["F test for a weekday effect"],
        [],
    ]


@pytest.mark.parametrize(
    ("orders", "term"), [(AIRLINE, "bj.TradingDays(each=True)"), (((0, 1, 1), None), "bj.SeasonalDummies(period=12)")]
)
def test_the_term_that_a_note_names_takes_the_pattern_out(orders, term):
    y = bj.datasets.load("airline")
    before, after = (bj.estimate(y, *orders, transform="log", terms=each) for each in ((), eval(term)))
    assert f"add {term} to the model's terms" in before.seasonally_adjust().notes[-1]
    assert not any(term in note for note in after.seasonally_adjust().notes)


def test_the_calendar_is_tried_unless_the_user_says_otherwise():
    y = bj.datasets.load("airline")
    assert bj.seasonally_adjust(y).calendar.std() > 0.005
    assert (bj.seasonally_adjust(y, calendar=False).calendar == 1).all()


def test_days_lose_their_week_their_year_and_their_holidays():
    dates = pd.date_range("2018-01-01", "2021-12-31")
    season = 2 * (dates.day_of_week - 3) + 9 * np.sin(2 * np.pi * np.arange(len(dates)) / 365.25)
    holiday = -30.0 * ((dates.month == 7) & (dates.day == 4))
    y = pd.Series(100 + season + holiday + noise(len(dates)), dates)
    terms = [bj.Fourier(365.25, 2), bj.Holidays({"parade": dates[holiday < 0]})]
    model = bj.estimate(y, (0, 0, 0), (0, 1, 1, 7), terms=terms, fixed={"sma1": -0.99})
    result = model.seasonally_adjust()
    assert_allclose(result.seasonal, season, atol=0.5)
    assert_allclose(result.calendar, holiday, atol=2)
    assert [test.name for test in result.tests if not test.p_value < 0.01] == [
        "F test for a weekly cycle",
        "QS test for a weekly cycle",
        "F test for a yearly cycle",
    ]


def test_a_weekday_that_never_has_a_value_is_no_part_of_the_season():
    season = np.tile([-3, -2, -1, 1, 2, 3, np.nan], 30)
    model = bj.estimate(50 + season + noise(210) / 10, (0, 1, 1), (0, 1, 1, 7), fixed=USUAL)
    table = model.seasonally_adjust().to_frame()
    assert_allclose(table["seasonal"], np.nan_to_num(season), atol=0.3)
    assert_allclose(table[["trend_lower", "trend_upper"]], 50, atol=0.5)


@pytest.mark.parametrize("transform", [None, "log"])
def test_closed_sundays_are_the_calendars_and_a_closed_stretch_stays_at_zero(transform):
    dates = pd.date_range("2024-01-01", periods=280)
    y = pd.Series(50 + np.tile([-3, -2, -1, 1, 2, 3, 0], 40) + noise(280) / 10, dates)
    is_sunday = dates.day_of_week == 6
    is_shut = (dates <= "2024-02-14") | (dates.month == 6)
    terms = [bj.Closed(on="Sunday"), bj.Closed(end="2024-02-14"), bj.Closed("2024-06-01", "2024-06-30")]
    model = bj.estimate(
        y.mask(is_sunday | is_shut, 0), (0, 1, 1), (0, 1, 1, 7), terms=terms, fixed=USUAL, transform=transform
    )
    result = model.seasonally_adjust()
    assert_whole(result)
    assert_allclose(result.to_frame().filter(regex="adjusted|trend").T, [50 * ~is_shut] * 6, atol=0.5)
    assert_allclose(result.calendar[is_sunday & ~is_shut], 0 if transform else -50, atol=0.5)
    assert result.changes().index.equals(dates[~is_sunday | is_shut][1:])
    assert "closed dates" in result.notes[0]


@pytest.mark.parametrize("start", ["2021-03-15", "2021-10-18"])
def test_hours_follow_the_local_clock_through_a_change(start):
    dates = pd.date_range(start, periods=500, freq="h", tz="Europe/Berlin")
    season = 10 * np.sin(2 * np.pi * dates.hour.to_numpy() / 24)
    y = pd.Series(50 + season + noise(500) / 10, dates)
    result = bj.estimate(y, (0, 1, 1), (0, 1, 1, 24), fixed={"ma1": -0.9, "sma1": -0.9}).seasonally_adjust()
    assert result.adjusted.index.equals(dates)
    assert_allclose(result.seasonal, season, atol=0.2)
    assert result.changes().notna().all(axis=None)


def test_a_loaded_model_adjusts_as_it_did(tmp_path):
    loaded = bj.load(airline().model.save(tmp_path / "model.json"))
    pd.testing.assert_frame_equal(loaded.seasonally_adjust().to_frame(), airline().to_frame())


@pytest.mark.parametrize("level", [0.95, 100, "95", (80, 95)])
def test_a_level_is_a_percentage(level):
    for method in (airline().to_frame, airline().changes):
        with pytest.raises(bj.InputError, match="such as 95"):
            method(level)
