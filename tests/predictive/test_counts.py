"""Counts: their laws against closed forms, their choice, and their way through every verb."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

import boxjenkins as bj
from boxjenkins.cli import main
from boxjenkins.errors import collected_warnings

CHANCES = [0.1, 0.5, 0.8, 0.9, 0.99]
SLOW = [0, 1, 0, 0, 2, 0, 0, 0, 1, 0, 3, 0, 0, 1, 0, 0, 0, 2, 0, 1, 0, 0, 0, 4]


def monthly(values):
    return pd.Series(values, pd.date_range("2015-01", periods=len(values), freq="MS"), name="units")


def independent(values, h=6):
    return bj.estimate(values, (0, 0, 0), distribution="count").forecast(h, interval="textbook")


def reasons(model):
    return {each.step: each.reason for each in model.decisions}


@pytest.mark.parametrize(
    ("values", "one", "six"),
    [
        (
            [0, 0, 1, 7] * 5,
            stats.nbinom(2 / 3.25, 1 / 4.25),
            stats.nbinom(12 / 3.25, 1 / 4.25),
        ),  # mean 2, variance 8.5
        ([0, 1, 2, 1, 0, 2, 0, 2], stats.poisson(1), stats.poisson(6)),  # too few to tell 0.75 from 1
        ([0, 1, 1, 2] * 30, stats.binom(2, 0.5), stats.binom(12, 0.5)),
    ],
)
def test_independent_counts_have_the_law_of_their_mean_and_variance(values, one, six):
    forecast = independent(values)
    assert forecast.point == "mean"
    assert_allclose(forecast.to_frame()["forecast"], one.mean())
    assert_array_equal(forecast.quantiles(CHANCES).iloc[0], one.ppf(CHANCES))
    assert_array_equal(forecast.quantiles(CHANCES, total=True).iloc[0], six.ppf(CHANCES))
    assert_allclose(forecast.probability(above=1), one.sf(1), atol=1e-5)
    assert_allclose(forecast.probability(below=1.5), one.cdf(1), atol=1e-5)
    assert_allclose(forecast.probability(above=4, below=7, total=True), six.pmf([5, 6]).sum(), atol=1e-5)


def test_paths_are_whole_average_the_forecast_and_keep_their_dependence():
    model = bj.auto_fit(monthly(SLOW))
    forecast, paths = model.forecast(12, interval="textbook"), model.simulate(12, 40_000, seed=0)
    assert paths.min().min() == 0 and not (paths % 1).any().any()
    assert_allclose(paths.mean(axis=1), forecast.to_frame()["forecast"], rtol=0.04)
    # Under smoothing with weight w, a shock moves the total by 1 + w for each later step.
    weights = 1 + 0.15 * np.arange(12)
    assert paths.sum().var() == pytest.approx(paths.iloc[0].var() * np.sum(weights**2), rel=0.07)
    assert_allclose(paths.sum().quantile([0.5, 0.9]), forecast.quantiles([0.5, 0.9], total=True).iloc[0], atol=1)


def test_lumpy_demand_keeps_its_share_of_zeros_and_the_size_of_its_orders():
    forecast = independent([0, 0, 490, 0, 0, 0, 0, 510, 0, 0] * 5)
    assert_allclose(forecast.probability(above=0), 0.2)
    assert forecast.probability(below=1, total=True).item() == pytest.approx(0.8**6)
    assert_allclose(forecast.quantiles([0.75, 0.9]).iloc[0], [0, 500], atol=2)


def test_the_variance_follows_the_mean_through_the_week():
    rates = np.array([1, 1, 1, 1, 1, 9, 9])
    y = pd.Series(np.random.default_rng(0).poisson(np.tile(rates, 100)), pd.date_range("2023-01-02", periods=700))
    model = bj.estimate(y, (0, 0, 0), terms=bj.SeasonalDummies(7), distribution="count")
    assert_allclose(model.forecast(7).quantiles(0.97)[0.97], stats.poisson(rates).ppf(0.97), atol=1)
    assert_allclose(model.in_sample(94)["upper_94"][-7:], stats.poisson(rates).ppf(0.97), atol=1)
    assert model.diagnose().ok and not {"non_normal", "count_shape"} & {each.code for each in model.diagnose().findings}


@pytest.mark.parametrize(
    ("values", "options", "distribution"),
    [
        (np.random.default_rng(0).poisson(4, 40), {}, "count"),
        (np.random.default_rng(0).poisson(15, 40), {}, "normal"),
        (np.random.default_rng(0).poisson(4, 40) + 0.5, {}, "normal"),
        (np.random.default_rng(0).poisson(4, 40), {"transform": 0.5}, "normal"),
        (np.array(SLOW) * 500, {}, "count"),
        (np.r_[np.random.default_rng(0).poisson(900, 30), np.zeros(10)], {}, "normal"),  # one closure
        ([7] * 10 + [8] * 12 + [9] * 9, {}, "normal"),  # a headcount
        ([0] * 20, {}, "normal"),
    ],
)
def test_counts_are_chosen_where_they_matter(values, options, distribution):
    with collected_warnings():
        assert bj.estimate(values, (0, 1, 0), distribution="auto", **options).distribution == distribution


def test_slow_demand_is_smoothed_and_says_why():
    model = bj.auto_fit(monthly(SLOW * 2))
    weight = 0.083  # a memory of a quarter of the 48 months
    assert model.coefficients["estimate"].to_dict() == {"ma1": pytest.approx(weight - 1)}
    level = pd.Series(SLOW * 2).ewm(alpha=weight).mean().iloc[-1]
    assert model.forecast(1).to_frame()["forecast"].item() == pytest.approx(level, rel=0.02)
    assert "Only 16 values of 48" in reasons(model)["orders"] and "given" not in " ".join(reasons(model).values())
    assert_frame_equal(
        eval(model.code(), {"bj": bj, "y": model.series}).forecast(3).to_frame(), model.forecast(3).to_frame()
    )
    assert bj.auto_fit(monthly(SLOW)).diagnose().findings == ()


def test_a_season_or_the_users_orders_keep_the_search():
    summers = np.random.default_rng(1).poisson(np.tile([0.1] * 5 + [6, 8, 6] + [0.1] * 4, 4))
    points = bj.auto_fit(monthly(summers)).forecast(12).to_frame()["forecast"]
    assert points.iloc[6] > 4 and points.iloc[0] < 1
    assert bj.auto_fit(SLOW, d=0).order[1] == 0


def test_one_sale_and_no_sale():
    one = bj.auto_fit([0] * 10 + [1] + [0] * 30).forecast(3)
    assert (one.probability(above=0).between(0.005, 0.05)).all()
    assert not bj.auto_fit([0] * 24, distribution="count").forecast(3).to_frame().any().any()


def test_a_sale_after_many_zeros_is_no_cause_for_a_warning():
    assert bj.auto_fit([0] * 9 + [2] + [0] * 12 + [1] + [0] * 11 + [3]).forecast(1).to_frame()["forecast"].item() > 0


def test_returns_are_named():
    y = monthly([*SLOW, -1])
    with pytest.raises(bj.InputError, match=r"2017-01 is -1.*y.clip\(lower=0\)"):
        bj.auto_fit(y, distribution="count")
    assert "2017-01 is -1" in reasons(bj.auto_fit(y))["distribution"]
    with pytest.warns(bj.BoxJenkinsWarning, match="no count"):
        assert bj.auto_fit(y[:-1]).update(y).distribution == "normal"
    with pytest.raises(bj.InputError, match="2017-01 is -1"):
        bj.auto_fit(y[:-1], distribution="count").update(y)


@pytest.mark.parametrize("options", [{"transform": "log"}, {"variance": "seasonal"}])
def test_what_counts_cannot_have_is_refused(options):
    with pytest.raises(bj.InputError, match=r"[cC]ounts"):
        bj.auto_fit(SLOW, distribution="count", **options)


def test_an_update_quotes_the_whole_limits_of_the_forecast():
    model = bj.estimate([0, 1, 2, 1, 0, 2, 0, 2] * 3, (0, 0, 0), distribution="count")
    upper = model.forecast(1).to_frame()["upper_95"].item()
    with pytest.warns(bj.BoxJenkinsWarning, match=f"is 12, against 0 to {upper:.0f}\\."):
        model.update(12)
    assert model.update(upper).decisions[-1].choice == "as expected"


def test_an_ensemble_a_file_a_backtest_and_the_command_keep_to_counts(tmp_path):
    y = monthly(np.random.default_rng(3).poisson(3, 60))
    ensemble = bj.auto_fit(y, max_order=1).ensemble()
    assert len(ensemble) > 1 and ensemble.members["boxcox_lambda"].isna().all()
    frame = ensemble.forecast(3).to_frame()
    assert_allclose(frame["forecast"], ensemble.member_forecasts(3) @ ensemble.members["weight"].to_numpy())
    assert_frame_equal(bj.load(ensemble.save(tmp_path / "a.json")).forecast(3).to_frame(), frame)
    tested = ensemble.backtest(2, origins=2).to_frame().query("method == 'model'")
    y.rename_axis("date").to_csv(tmp_path / "a.csv")
    written = {}
    for name in ("count", "normal"):
        assert main([str(tmp_path / "a.csv"), "--distribution", name, "--output", str(tmp_path / "out.csv")]) == 0
        written[name] = pd.read_csv(tmp_path / "out.csv")
    is_whole = [not (each["upper_80"] % 1).any() for each in (frame, tested, *written.values())]
    assert is_whole == [True, True, True, False]


def test_normal_errors_on_small_counts_are_a_finding_whose_remedy_works():
    [finding] = [each for each in bj.estimate(SLOW, (0, 0, 0)).diagnose().findings if each.code == "counts"]
    assert eval(finding.remedy.partition(": ")[2], {"bj": bj, "y": SLOW}).distribution == "count"


@settings(max_examples=25)
@given(st.lists(st.sampled_from([0, 0, 0, 1, 2, 40]), min_size=4, max_size=30), st.sampled_from([None, (0, 40)]))
def test_any_counts_get_whole_ordered_limits_that_agree_with_their_chances(values, bounds):
    with collected_warnings():
        model = bj.estimate(values, (0, 1, 1), fixed={"ma1": -0.8}, distribution="count", bounds=bounds)
        forecast = model.forecast(4)
    for total in (None, True):
        quantiles = forecast.quantiles(CHANCES, total=total)
        assert not (quantiles % 1).any().any() and (np.diff(quantiles, prepend=0) >= 0).all()
        stock = quantiles[0.9].tolist()
        assert (forecast.probability(above=stock, total=total) <= 0.1 + 1e-9).all()
        assert (forecast.probability(below=stock, total=total) <= 0.9 + 1e-9).all()
    assert model.simulate(4, 20, seed=0).max().max() <= (40 if bounds else np.inf)


def test_a_last_count_with_a_slipped_digit_is_warned_of_though_it_widens_its_own_distribution():
    y = np.r_[np.random.default_rng(0).poisson(3, 36), 300]
    with pytest.warns(bj.BoxJenkinsWarning, match="300"):
        bj.estimate(y, (0, 0, 0), distribution="count").forecast(1)


@pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
def test_a_count_that_its_law_rules_out_still_leaves_tests_to_read():
    model = bj.estimate(np.random.default_rng(0).poisson(3, 100), (0, 0, 0), distribution="count").update([60])
    checks = model.diagnose()
    assert np.isfinite(checks.ljung_box.statistic) and checks.normality.rejected
