import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import boxjenkins as bj

NILE = bj.datasets.load("nile")
STEPS = np.arange(1, 7)


def half_width(model, **options):
    frame = model.forecast(6, **options).to_frame()
    return (frame["upper_95"] - frame["forecast"]).to_numpy()


def test_the_textbook_interval_of_a_random_walk_grows_with_the_root_of_the_horizon():
    sigma = np.sqrt((NILE.diff() ** 2).mean())
    assert_allclose(half_width(bj.estimate(NILE, (0, 1, 0)), interval="textbook"), 1.959964 * sigma * STEPS**0.5, 1e-5)


def test_the_adjusted_interval_of_white_noise_is_the_exact_prediction_interval():
    y = NILE[:9].to_numpy()
    assert_allclose(half_width(bj.estimate(y, (0, 0, 0))), stats.t.ppf(0.975, 8) * y.std(ddof=1) * (1 + 1 / 9) ** 0.5)


def test_the_adjusted_interval_of_a_drift_carries_its_error_forward():
    y, n = NILE[:13].to_numpy(), 12
    expected = stats.t.ppf(0.975, n - 1) * np.diff(y).std(ddof=1) * np.sqrt(STEPS * (1 + STEPS / n))
    assert_allclose(half_width(bj.estimate(y, (0, 1, 0), constant=True)), expected, rtol=1e-5)


@pytest.mark.parametrize(("n", "factor"), [(20, 1.3), (45, 1.15), (70, 1), (100, 1)])
def test_the_adjusted_interval_allows_for_a_choice_from_few_values(n, factor, tmp_path):
    y = NILE[:n].to_numpy()
    model = bj.auto_fit(y, d=0, max_order=0, transform=None, outliers=False)
    exact = stats.t.ppf(0.975, n - 1) * y.std(ddof=1) * (1 + 1 / n) ** 0.5
    for each in (model, bj.load(model.save(tmp_path / "a.json"))):
        assert_allclose(half_width(each), factor * exact)
        assert_allclose(half_width(each, interval="textbook"), 1.959964 * y.std(), rtol=1e-6)
    assert (f"widened by {factor - 1:.0%}" in repr(model.forecast(2))) == (factor > 1)
    assert "widened" not in repr(model.forecast(2, interval="textbook"))


def test_an_update_and_a_backtest_go_by_the_widened_interval():
    y, options = NILE[:20].to_numpy(), {"d": 0, "max_order": 0, "transform": None, "outliers": False}
    model = bj.auto_fit(y, **options)
    upper = y.mean() + 1.3 * stats.t.ppf(0.975, 19) * y.std(ddof=1) * 1.05**0.5
    assert model.update(upper - 1).decisions[-1].choice == "as expected"
    assert model.update(upper + 1).decisions[-1].choice == "outside the expected range"
    table = bj.auto_fit(NILE[:21].to_numpy(), **options).backtest(1, origins=1).to_frame()
    assert table.query("method == 'model'")["upper_95"].item() == pytest.approx(upper)


@pytest.mark.parametrize("lam", [0, 0.5])
def test_the_mean_after_a_transform_has_its_closed_form(lam):
    model = bj.estimate(NILE, (0, 0, 0), transform=lam)
    median, mean = (model.forecast(1, point=point).to_frame()["forecast"].item() for point in ("median", "mean"))
    assert mean == pytest.approx(median + model.sigma2 / 4 if lam else median * np.exp(model.sigma2 / 2))


def test_gaps_at_the_end_push_the_forecast_on():
    y = NILE.mask(NILE.index > 1967)
    model = bj.estimate(y, (0, 1, 0))
    assert model.forecast(1).to_frame().index.tolist() == [1971]
    assert_allclose(half_width(model, interval="textbook"), 1.959964 * np.sqrt(model.sigma2 * (STEPS + 3)), rtol=1e-5)
    assert model.simulate(1, 20_000, seed=0).std(axis=1).item() == pytest.approx(2 * model.sigma2**0.5, rel=0.03)


def test_simulated_paths_are_seeded_and_have_the_law_of_the_model():
    model = bj.estimate(NILE, (0, 1, 0))
    paths = model.simulate(6, 20_000, seed=1)
    assert paths.equals(model.simulate(6, 20_000, seed=1)) and paths.index[0] == 1971
    assert_allclose(np.cov(paths) / model.sigma2, np.minimum.outer(STEPS, STEPS), rtol=0.06)


def test_bootstrap_intervals_follow_skewed_residuals():
    y = np.random.default_rng(0).exponential(size=2000)
    frame = bj.estimate(y, (0, 0, 0)).forecast(1, interval="bootstrap").to_frame()
    assert frame[["lower_80", "upper_80"]].iloc[0].tolist() == pytest.approx(stats.expon.ppf([0.1, 0.9]), abs=0.15)


def test_levels_name_the_columns_and_a_flat_forecast_says_why():
    forecast = bj.estimate(NILE, (0, 1, 1)).forecast(5, levels=(99.5, 50))
    assert list(forecast.to_frame()) == ["forecast", "lower_50", "upper_50", "lower_99.5", "upper_99.5"]
    assert "flat" in forecast.notes[0]


def test_an_explosive_forecast_is_warned_of():
    model = bj.estimate(
        np.exp(bj.Process(d=1, mean=0.3, sigma2=0.01).simulate(40, seed=0)), (0, 1, 0), constant=True, transform="log"
    )
    assert model.forecast(3).notes == ()
    with pytest.warns(bj.BoxJenkinsWarning, match="compounds"):
        assert np.isfinite(model.forecast(5000).to_frame()).all().all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"h": 0}, "at least 1"),
        ({"h": 2.5}, "whole number"),
        ({"h": 10**7}, "limit"),
        ({"levels": 0.95}, "percentages"),
        ({"point": "mode"}, "point"),
        ({"interval": "wide"}, "interval"),
    ],
)
def test_bad_arguments_name_their_cause(options, cause):
    with pytest.raises(bj.InputError, match=cause):
        bj.estimate(NILE, (0, 1, 0)).forecast(**options)


def test_a_mistyped_last_value_is_warned_of_also_in_a_batch():
    y = bj.datasets.load("airline")
    y.iloc[-1] = 43
    with pytest.warns(bj.BoxJenkinsWarning, match="The last value, 43 at 1960-12"):
        bj.auto_fit(y, outliers=False).forecast(24)
    assert bj.auto_fit_many({"a": y}, n_jobs=1, outliers=False).summary()["needs_review"].item()


def test_a_season_that_was_never_observed_is_named_and_its_limits_stay_in_proportion():
    y = bj.datasets.load("airline")
    model = bj.estimate(y.mask(y.index.month == 2), (0, 1, 1), (0, 1, 1, 12), transform="log")
    with pytest.warns(bj.BoxJenkinsWarning, match="the first 1961-02"):
        frame = model.forecast(3, point="mean").to_frame()
    assert frame.min().min() > 100 and frame.max().max() < 2000


def test_a_forecast_below_zero_for_positive_data_has_a_note():
    y = 30 - np.arange(25) + np.random.default_rng(0).normal(0, 0.3, 25)
    assert "below zero" in bj.estimate(y, (0, 1, 0), constant=True).forecast(12).notes[0]


def test_a_future_step_with_a_fixed_effect_enters_the_forecast():
    model = bj.estimate(NILE, (0, 1, 0), terms=[bj.Step(1972)], fixed={"step_1972": -100})
    assert model.forecast(3).to_frame()["forecast"].tolist() == pytest.approx([740, 640, 640])
    with pytest.warns(bj.BoxJenkinsWarning, match="dropped"):
        assert bj.estimate(NILE, (0, 1, 0), terms=[bj.Step(1972)]).terms == ()


def test_a_forecast_that_overflows_is_refused():
    model = bj.estimate(NILE.to_numpy(), (0, 0, 0), exog=1e-300 * np.arange(100))
    with pytest.raises(bj.InputError, match="floating point"):
        model.forecast(1, exog=[1e10])


@pytest.mark.parametrize("theta", [-0.5, -2.0])
def test_simulated_totals_have_the_spread_of_the_closed_form(theta):
    """MA coefficients θ and 1/θ give one process, whose ψ weights are 1, ½, ½, …."""
    model = bj.estimate(np.log(bj.datasets.load("airline")), (0, 1, 1), fixed={"ma1": theta})
    sigma = model.sigma2**0.5 * max(1, abs(theta))
    expected = sigma * np.linalg.norm(1 + 0.5 * np.arange(12))
    assert model.simulate(12, 20_000, seed=1).sum().std() == pytest.approx(expected, rel=0.02)


def test_a_season_seen_once_is_not_enough_for_two_seasonal_differences():
    y = bj.datasets.load("airline")
    y[(y.index.month == 3) & (y.index.year > 1949)] = np.nan
    with pytest.warns(bj.BoxJenkinsWarning, match="1 of the steps ahead, the first 1961-03.*too seldom"):
        table = bj.estimate(y, (0, 0, 0), (0, 2, 0, 12)).forecast(3).to_frame()
    assert (table["upper_95"] - table["lower_95"]).max() < 5 * y.std()


@pytest.mark.parametrize(
    ("index", "date", "steps"),
    [
        (pd.date_range("2024-01-01", "2025-09-01", freq="MS"), "2026-12", 15),
        (pd.date_range("2024-01-01", "2025-09-01", freq="MS"), "2025", 3),
        (pd.date_range("2024-01-01", "2025-09-01", freq="MS"), pd.Period("2026Q1"), 6),
        (pd.date_range("2024-01-01", "2025-09-30", freq="ME"), "2025-12-01", 3),
        (pd.date_range("2024-01-01", "2025-09-30", freq="ME"), pd.Timestamp("2025-12-31"), 3),
        (pd.period_range("2020Q1", "2025Q2", freq="Q"), "2026", 6),
        (pd.date_range("2025-01-01", "2025-01-31"), "2025-02", 28),
        (pd.date_range("2025-01-01", "2025-01-31"), datetime.date(2025, 2, 3), 3),
        (pd.bdate_range("2025-01-01", "2025-01-31"), "2025-02-09", 5),
        (pd.date_range("2025-01-01", "2025-01-03 23:00", freq="h"), "2025-01-05", 48),
        (pd.date_range("2025-01-01", "2025-01-03 23:00", freq="h"), "2025-01-04 05:00", 6),
        (pd.date_range("2025-03-20", "2025-03-29 23:00", freq="h", tz="Europe/Paris"), "2025-03-30", 23),
        (pd.Index(range(2001, 2020)), "2025", 6),
    ],
)
def test_a_forecast_runs_to_the_end_of_the_date_that_is_named(index, date, steps):
    model = bj.estimate(pd.Series(np.sqrt(np.arange(len(index))), index), (0, 1, 0))
    assert len(model.forecast(date)) == len(model.simulate(date, 1)) == steps


@pytest.mark.parametrize(
    ("y", "date", "cause"),
    [
        (NILE, "1970", "first date to forecast is 1971"),
        (NILE, "soon", "a date like '1971'"),
        (NILE, pd.NaT, "a date like '1971'"),
        (NILE.to_numpy(), "1980", "no dates"),
        (pd.Series(NILE.to_numpy(), pd.date_range("2020", periods=100, freq="h")), "2120", "limit"),
    ],
)
def test_a_date_that_cannot_be_reached_is_refused(y, date, cause):
    with pytest.raises(bj.InputError, match=cause):
        bj.estimate(y, (0, 1, 0)).forecast(date)


@pytest.mark.parametrize(("name", "year", "steps"), [("nile", 1975, 5), ("uk_gas", 1988, 8), ("airline", 1961, 12)])
def test_a_count_of_steps_that_looks_like_a_coming_year_gets_a_warning(name, year, steps):
    model = bj.estimate(bj.datasets.load(name), (0, 1, 0))
    with pytest.warns(bj.BoxJenkinsWarning, match=f"give the date '{year}-12-31'"):
        assert len(model.forecast(year)) == year
    assert len(model.forecast(f"{year}-12-31")) == steps


def test_the_quantiles_of_a_random_walk_in_logs_are_lognormal():
    model = bj.estimate(NILE, (0, 1, 0), transform="log")
    forecast = model.forecast(6, interval="textbook")
    table = forecast.quantiles([0.9, 0.01])
    assert list(table) == [0.9, 0.01] and table.index.equals(forecast.to_frame().index)
    assert_allclose(table, stats.lognorm.ppf([0.9, 0.01], np.sqrt(model.sigma2 * STEPS)[:, None], scale=740))
    assert_allclose(forecast.quantiles(0.5), 740)
    for bad in ([], [0], [1], 95, "0.5", [np.nan], [[0.5]], None):
        with pytest.raises(bj.InputError, match="between 0 and 1"):
            forecast.quantiles(bad)


def test_accuracy_matches_by_date_and_follows_the_definitions():
    y = pd.Series([10.0, 12, 8, 10], range(2001, 2005))
    forecast = bj.estimate(y, (0, 1, 0)).forecast(4, levels=80, interval="textbook")  # 10 ± 3.6·√steps
    actual = pd.Series({2007: 20.0, 2005: 8, 2003: 99, 2006: np.nan, 2012: 0})
    expected = {"mae": 6, "rmse": 52**0.5, "mape": 37.5, "smape": 100 * (2 / 18 + 10 / 30), "mase": 6 / (8 / 3)}
    expected |= {"bias": -4, "coverage_80": 0.5, "count": 2}
    assert forecast.accuracy(actual)[list(expected)].to_dict() == pytest.approx(expected)
    assert forecast.accuracy([8, None, 20])[list(expected)].to_dict() == pytest.approx(expected)
    assert np.isnan(forecast.accuracy([8, 0])["mape"])


@pytest.mark.parametrize(
    ("actual", "cause"),
    [
        (bj.datasets.load("airline"), "no value from 1961-01 to 1961-03"),
        ([1, 2, 3, 4], "4 values and no dates"),
        (pd.Series(1.0, pd.to_datetime(["1961-01-01", "1961-01-01"])), "1961-01-01, which is repeated"),
        (pd.Series(1.0, pd.date_range("1961-01-01", periods=5)), "1961-01-02, which is repeated or is not one step"),
    ],
)
def test_actual_values_that_cannot_be_matched_are_refused(actual, cause):
    with pytest.raises(bj.InputError, match=cause):
        bj.estimate(bj.datasets.load("airline"), (0, 1, 0)).forecast(3).accuracy(actual)
