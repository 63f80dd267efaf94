"""The whole cycle, on ordinary series and on awkward ones."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.datasets import co2

import boxjenkins as bj

AIRLINE = bj.datasets.load("airline")
NOISE = np.random.default_rng(1).normal(size=60)


def monthly(values):
    return pd.Series(values, pd.date_range("2000-01-01", periods=len(values), freq="MS"))


def points(model, h=12):
    return model.forecast(h).to_frame()["forecast"].to_numpy()


def assert_sound(forecast):
    frame = forecast.to_frame().assign(median=forecast.quantiles(0.5)[0.5])
    limits = frame[["lower_95", "lower_80", "median", "upper_80", "upper_95"]].to_numpy()
    assert np.isfinite(frame["forecast"]).all()
    assert np.isfinite(limits).all() and (np.diff(limits) >= 0).all()


def test_the_airline_model_wins_on_the_screened_path_with_a_reason_for_every_step():
    model = bj.auto_fit(AIRLINE)
    assert (model.boxcox_lambda, model.order, model.seasonal_order) == (0, (0, 1, 1), (0, 1, 1, 12))
    assert model.candidates["fitted"].sum() <= 4 and model.candidates["aicc"].idxmin() == 0
    steps = [each.step for each in model.decisions]
    assert steps[-8:] == ["period", "transform", "D", "d", "suggestions", "orders", "constant", "diagnosis"]
    assert model.forecast(1).to_frame().index[0] == pd.Timestamp("1961-01-01")
    assert bj.auto_fit(AIRLINE).candidates.equals(model.candidates)


@pytest.mark.parametrize("name", ["airline", "lynx", "presidents", "uk_gas", "www_usage"])
def test_the_units_change_neither_the_model_nor_the_forecast(name):
    y = bj.datasets.load(name)
    model, plain = bj.auto_fit(y), bj.auto_fit(y, transform=None)
    for scale in (1e-8, 1e10):
        scaled = bj.auto_fit(y * scale)
        assert scaled.label == model.label
        assert_allclose(points(scaled), scale * points(model), rtol=1e-4)
    shifted = bj.auto_fit(y + 1e9, transform=None)
    assert shifted.label == plain.label
    assert_allclose(points(shifted) - 1e9, points(plain), atol=1e-3 * plain.sigma2**0.5)


EXACT = {
    "constant": lambda t: 5 + 0 * t,
    "zeros": lambda t: 0 * t,
    "line": lambda t: 3 + 0.1 * t,
    "running sum": lambda t: np.cumsum(0.1 + 0 * t),
    "cycle of 12": lambda t: (t % 12) ** 2,
    "cycle of 5": lambda t: (t % 5) ** 2,
    "cycle of 27": lambda t: (t % 27) ** 2,
    "cycle on a line": lambda t: 10 + t + np.sin(2 * np.pi * t / 12),
    "wave": lambda t: np.sin(t / 3),
    "parabola": lambda t: t**2,
    "growth": lambda t: 1.1**t,
}


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("name", EXACT)
def test_an_exact_pattern_is_continued(name, dated):
    values = EXACT[name](np.arange(72.0))
    model = bj.auto_fit(monthly(values[:60]) if dated else values[:60])
    assert_allclose(points(model), values[60:], atol=1e-7)
    assert_sound(model.forecast(12))
    assert model.diagnose().ok


@pytest.mark.parametrize("name", ["constant", "line", "cycle of 12", "cycle on a line"])
@pytest.mark.parametrize("error", [1e-13, 1e-9, 1e-6])
def test_a_pattern_that_is_off_by_rounding_is_continued(name, error):
    values = EXACT[name](np.arange(72.0))
    assert_allclose(points(bj.auto_fit(monthly(values[:60] + error * NOISE))), values[60:], atol=1e-4)


@pytest.mark.parametrize("y", [np.repeat([0.0, 1.0], 30), monthly(np.repeat([0.0, 1.0], 12))])
def test_a_single_step_is_not_taken_for_a_rising_cycle(y):
    assert_allclose(points(bj.auto_fit(y)), 1, atol=0.3)


@pytest.mark.parametrize(
    ("y", "low", "high"),
    [
        (monthly(np.where(NOISE > 1, 4.0, 0.0)), 0, 4),
        (np.random.default_rng(0).poisson(2, 60), 1, 3),
        (np.random.default_rng(0).standard_t(2, 60), -2, 2),
        (1e12 + NOISE, 1e12 - 1, 1e12 + 1),
        (1e15 + 4 * NOISE, 1e15 - 4, 1e15 + 4),
        (1e-200 * (5 + NOISE), 4e-200, 6e-200),
        (monthly(np.r_[np.nan, 9 + NOISE[:20], np.nan, np.nan, 9 + NOISE[20:], np.nan]), 8, 10),
    ],
)
def test_awkward_values_get_a_forecast_at_their_own_level(y, low, high):
    model = bj.auto_fit(y)
    assert_sound(model.forecast(12))
    assert low < points(model).mean() < high and model.sigma2 >= 0


@pytest.mark.parametrize("n", [3, 4, 5, 8, 13, 23, 24, 30])
def test_a_short_series_gets_a_simpler_model_and_a_note(n):
    model = bj.auto_fit(AIRLINE[:n])
    assert_sound(model.forecast(12))
    assert model.seasonal_order[0] == model.seasonal_order[2] == 0 and 90 < points(model).mean() < 220
    assert "short" in next(each.reason for each in model.decisions if each.step == "period")


def test_weekly_co2_gets_its_yearly_cycle_and_its_rise():
    y = co2.load_pandas().data["co2"]
    model = bj.auto_fit(y[:-104])
    assert model.terms[0].period == pytest.approx(52.18, abs=0.01)
    assert np.abs(points(model, 104) - y[-104:]).mean() < 1


def test_what_the_user_gives_is_kept():
    model = bj.auto_fit(AIRLINE, period=6, d=0, D=1, transform=0.5, constant=True, max_P=0, max_Q=0)
    assert (model.order[1], model.seasonal_order, model.boxcox_lambda) == (0, (0, 1, 0, 6), 0.5)
    assert "drift" in model.coefficients.index
    assert "mean" not in bj.auto_fit(NOISE, constant=False).coefficients.index
    assert bj.auto_fit(AIRLINE, period=1).seasonal_order == (0, 0, 0, 0)


def test_a_regressor_that_differencing_removes_is_dropped_by_name():
    with pytest.warns(bj.BoxJenkinsWarning, match="summer is dropped"):
        model = bj.auto_fit(AIRLINE, D=1, exog=pd.Series(AIRLINE.index.month == 7, AIRLINE.index, name="summer"))
    assert "summer" not in model.coefficients.index


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.integers(-3, 3).map(float), min_size=1, max_size=40),
    st.sampled_from([None, 1, 4]),
    st.booleans(),
)
def test_any_finite_series_gives_finite_ordered_intervals_or_an_input_error(values, period, outliers):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
        try:
            model = bj.auto_fit(values, period=period, outliers=outliers)
        except bj.InputError:
            assert len(values) < 3 or np.abs(values).max() > 1e150
            return
        assert_sound(model.forecast(6))
        assert_sound(model.ensemble().forecast(6))
        assert model.label in " ".join(model.summary().split())


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        ([1.0, 2.0], {}, "at least 3"),
        (AIRLINE, {"period": 0}, "period is 0"),
        (AIRLINE, {"period": 10**9}, "limit"),
        (AIRLINE, {"period": 1, "D": 1}, "needs a period"),
        (AIRLINE, {"period": 52.18, "terms": None}, "Fourier"),
        (AIRLINE[:10], {"D": 1}, "use up 12 values"),
        (AIRLINE, {"max_p": -1}, "max_p"),
        (AIRLINE, {"criterion": "AICC"}, "'aicc'"),
        (AIRLINE, {"search": "stepwise"}, "'screened'"),
        (AIRLINE, {"outliers": "yes"}, "outliers"),
        (AIRLINE, {"d": 1, "D": 1, "constant": True}, "polynomial trend"),
    ],
)
def test_bad_input_names_its_cause(y, options, cause):
    with pytest.raises(bj.InputError, match=cause):
        bj.auto_fit(y, **options)


def test_a_fixed_weekly_pattern_passes_diagnosis():
    days = pd.date_range("2022", periods=700)
    model = bj.auto_fit(pd.Series(np.random.default_rng(0).poisson(100 + 20 * (days.day_of_week == 5)), days))
    assert model.diagnose().ok
    assert model.forecast(7).to_frame()["forecast"].to_numpy() == pytest.approx([120, *[100] * 6], abs=5)


def test_a_narrow_lead_does_not_displace_the_airline_model_and_the_reason_says_so():
    process = bj.Process(ma=[-0.4], seasonal_ma=[-0.6], d=1, D=1, period=12)
    models = [bj.auto_fit(process.simulate(144, seed), period=12, d=1, D=1, transform=None) for seed in range(8)]
    assert sum(model.label == "ARIMA(0,1,1)(0,1,1)[12]" for model in models) >= 7
    reasons = [each.reason for model in models for each in model.decisions if each.step == "orders"]
    assert any("a rival must lead it by 7" in reason for reason in reasons)
