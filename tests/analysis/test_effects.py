"""Effects mean what they seem to."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

import boxjenkins as bj


def noise(seed, n, phi=0.0, sigma=1.0):
    return signal.lfilter([1], [1, -phi], np.random.default_rng(seed).normal(0, sigma, n))


def months(values):
    return pd.Series(values, pd.date_range("2015-01", periods=len(values), freq="MS"), name="sales")


def is_clear(row):
    return row["lower"] > 0 or row["upper"] < 0


def test_limits_allow_for_memory_that_the_model_lacks():
    campaign = months((np.arange(36) // 6 == 4).astype(float)).rename("campaign")
    models = [bj.estimate(months(noise(seed, 36, 0.5)), (0, 0, 0), exog=campaign) for seed in range(100)]
    assert sum(each.coefficients.loc["campaign", "p_value"] < 0.05 for each in models) > 18
    assert sum(is_clear(each.effects().loc["campaign"]) for each in models) <= 9


def test_limits_allow_for_the_choice_of_a_model():
    x = pd.Series(noise(1, 30), name="x")
    chosen = bj.auto_fit(x + noise(2, 30), exog=x, max_order=0, d=0, outliers=False, constant=True)
    named = bj.estimate(x + noise(2, 30), (0, 0, 0), exog=x)
    widths = [each.effects().eval("upper - lower").item() for each in (chosen, named)]
    assert widths[0] / widths[1] == pytest.approx(1 + 7 / 30, rel=1e-3)


def test_on_a_long_series_the_limits_are_those_of_least_squares():
    x, errors = noise(0, 3000), noise(1, 3000)
    row, line = bj.estimate(x + errors, (0, 0, 0), exog=x).effects().iloc[0], stats.linregress(x, x + errors)
    assert row["upper"] - row["effect"] == pytest.approx(1.96 * line.stderr, rel=0.01)


@pytest.mark.parametrize(
    ("name", "log"), [("log_price", np.log), ("logPrice", np.log), ("ln(price)", np.log), ("price_log10", np.log10)]
)
def test_a_logged_input_gives_its_elasticity(name, log):
    price = 20 * np.exp(noise(0, 80, sigma=0.1))
    y = 1000 * (price / 20) ** -1.5 * np.exp(noise(1, 80, sigma=0.002))
    row = bj.estimate(y, (0, 0, 0), exog={name: log(price)}, transform="log").effects().loc[name]
    assert (row["effect"], row["unit"], row["label"].lower()) == (
        pytest.approx(-1.5, abs=0.01),
        "elasticity",
        "price 1% higher",
    )


@pytest.mark.parametrize(("name", "whole"), [("logins", False), ("log_count", True), ("backlog", False)])
def test_other_names_give_the_effect_of_one_more(name, whole):
    x = (5 + 2 * noise(0, 80)).round(0 if whole else 3)
    model = bj.estimate(3 * x + noise(1, 80, sigma=0.01), (0, 0, 0), exog={name: x})
    assert model.effects().loc[name, "effect"] == pytest.approx(3, abs=0.01)


@settings(max_examples=5, deadline=None)
@given(st.floats(-300, 300))
def test_the_parts_do_not_depend_on_where_an_inputs_zero_lies(shift):
    x = noise(0, 60)
    y = 100 + 3 * x + noise(1, 60, sigma=0.01)
    parts = bj.estimate(y, (0, 0, 0), exog=x + shift).components()
    assert parts["inputs"].to_numpy() == pytest.approx(3 * (x - np.median(x)), abs=0.02)


def test_overlapping_events_show_their_net():
    y = months(1000 * np.exp(noise(0, 90, sigma=0.002)))
    y["2020-03":] *= 0.5
    y["2020-03":"2020-05"] *= 0.65
    y["2016-01"] *= 1.3
    terms = [bj.Pulse("2016-01"), bj.Step("2020-03"), bj.Step("2020-06")]
    effects = bj.estimate(y, (0, 0, 0), terms=terms, transform="log").effects()
    assert effects["effect"].tolist() == pytest.approx([30, -67.5, 100 / 0.65 - 100], abs=1)
    assert effects["net"].tolist() == pytest.approx([30, -67.5, -50], abs=1)


def test_a_day_within_a_stretch_shows_their_net():
    days = pd.date_range("2021-01-01", "2023-12-31")
    y = pd.Series(100 + noise(0, len(days), sigma=0.1), days)
    y -= 20 * ((days.month == 12) & (days.day >= 26)) + 30 * ((days.month == 12) & (days.day == 31))
    terms = bj.SpecialDays(["31 December", "between Christmas and New Year"])
    assert bj.estimate(y, (0, 0, 0), terms=terms).effects()["net"].tolist() == pytest.approx([-50, -20], abs=0.3)


def test_a_holiday_in_monthly_data_is_an_effect_on_its_month():
    terms = [bj.Easter(), bj.Holidays("US", only=["holidays"], weekend=0)]
    assert bj.estimate(months(noise(0, 96)), (0, 0, 0), terms=terms).effects()["label"].tolist() == [
        "a month that holds the 8 days before Easter, against none",
        "holidays: a month with one more such day than it usually has",
    ]


def curved(model):
    return [each for each in model.diagnose().findings if each.code == "curved_response"]


def test_a_curved_response_is_named_and_its_remedy_mends_it():
    exog = pd.Series(16 + noise(0, 200, 0.6, 5), name="temperature")
    y = 1000 + 2 * (exog - 16) ** 2 + noise(1, 200, 0.5, 15)
    [finding] = curved(bj.estimate(y, (1, 0, 0), exog=exog))
    assert finding.serious and "temperature" in finding.message
    mended = eval(re.search(r"bj\.auto_fit.*", finding.remedy)[0], {"bj": bj, "pd": pd, "y": y, "exog": exog})
    assert not curved(mended) and mended.diagnose().ok
    assert mended.effects().loc["temperature_squared", "effect"] == pytest.approx(2, abs=0.1)


def test_a_straight_response_is_seldom_called_curved_though_the_errors_grow_with_it():
    inputs = [np.exp(noise(seed, 120, sigma=0.5)) for seed in range(40)]
    models = [bj.estimate(x * (3 + noise(99 + k, 120)), (0, 0, 0), exog=x) for k, x in enumerate(inputs)]
    assert sum(map(len, map(curved, models))) <= 2


def test_a_weekend_hour_is_measured_from_the_weekdays_though_waves_could_repeat_it():
    hours = pd.date_range("2023-05-01", periods=3 * 168, freq="h")
    waves = sum(np.sin(2 * np.pi * k * np.arange(len(hours)) / 168 + k) for k in range(1, 6))
    y = pd.Series(100 + waves - 20 * (hours.day_of_week > 4) + noise(0, len(hours), sigma=0.1), hours)
    with pytest.warns(bj.BoxJenkinsWarning, match="or nearly so"):
        model = bj.estimate(y, (0, 0, 0), terms=[bj.SpecialDays("weekends", hours=1), bj.Fourier(168, 20)])
    means = y.groupby([hours.day_of_week > 4, hours.hour]).mean()
    assert model.effects()["effect"].to_numpy() == pytest.approx(means[True] - means[False], abs=0.3)
    assert model.coefficients["std_error"].max() < 5
    parts = model.components()
    assert parts["calendar"].between(-23, 0).all() and parts.sum(axis=1).to_numpy() == pytest.approx(y)


def test_under_a_power_an_effect_is_that_on_its_own_dates():
    hours = pd.date_range("2023-05-01", periods=2 * 168, freq="h")
    root = np.where(hours.hour < 12, 3, 20) + (hours.day_of_week > 4) + noise(0, len(hours), sigma=0.01)
    terms = [bj.SeasonalDummies(24), bj.SpecialDays("weekends", hours=12)]
    effects = bj.estimate(pd.Series(root**2, hours), (0, 0, 0), terms=terms, transform=0.5).effects()
    assert effects["effect"].tolist() == pytest.approx([4**2 - 3**2, 21**2 - 20**2], rel=0.01)
