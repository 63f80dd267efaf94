"""Probabilities, quantiles of totals, fiscal years and the quantile loss; and answers that must not run away."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import boxjenkins as bj
from boxjenkins.errors import collected_warnings

AIRLINE, NILE = bj.datasets.load("airline"), bj.datasets.load("nile")


def monthly(values):
    return pd.Series(values, pd.date_range("2012-01", periods=len(values), freq="MS"))


@pytest.fixture(scope="module")
def walk():
    """From 508 in September 1960, with 4,431 in that year so far."""
    model = bj.estimate(AIRLINE[:"1960-09"], (0, 1, 0))
    return model.forecast(15, interval="textbook"), model.sigma2**0.5


def test_the_chances_of_a_random_walk_are_normal(walk):
    forecast, sigma = walk
    law = stats.norm(508, sigma * np.sqrt(np.arange(1, 16)))
    assert_allclose(forecast.probability(above=550), law.sf(550))
    assert_allclose(forecast.probability(above=480, below=550), law.cdf(550) - law.cdf(480))
    year = stats.norm(4431 + 3 * 508, sigma * np.sqrt(1 + 4 + 9))
    assert forecast.probability(below=5900, total="year")["1960"] == pytest.approx(year.cdf(5900))
    assert forecast.quantiles(0.9, total="year").loc["1960", 0.9] == pytest.approx(year.ppf(0.9))
    assert forecast.quantiles(0.975, total=True).iloc[0, 0] == pytest.approx(forecast.total()["upper_95"].item())


def test_the_adjusted_chance_of_white_noise_is_students():
    y = NILE[:9].to_numpy()
    law = stats.t(8, y.mean(), y.std(ddof=1) * np.sqrt(1 + 1 / 9))
    assert bj.estimate(y, (0, 0, 0)).forecast(1).probability(above=1400).item() == pytest.approx(law.sf(1400))


@pytest.mark.parametrize("interval", ["adjusted", "bootstrap"])
@pytest.mark.parametrize("total", [None, True])
def test_chances_invert_the_quantiles_of_a_model_and_an_ensemble(interval, total):
    model = bj.estimate(AIRLINE[-60:], (1, 1, 0), transform="log", bounds=(0, 700))
    for forecast in (each.forecast(3, interval=interval) for each in (model, model.ensemble())):
        limits = forecast.quantiles(0.8, total=total)[0.8]
        assert_allclose(forecast.probability(below=limits, total=total), 0.8, atol=0.02)  # one residual in 59


def test_a_floor_holds_the_chance_of_all_below_it():
    y = np.array([0.0, 0.5, 3.5, 0.0] * 10)
    forecast = bj.estimate(y, (0, 0, 0), bounds=(0, None)).forecast(1, interval="textbook")
    assert forecast.probability(below=0).item() == 0
    assert forecast.probability(above=0).item() == pytest.approx(stats.norm(y.mean(), y.std()).sf(0))


def test_a_plan_is_matched_by_its_labels(walk):
    forecast = walk[0]
    medians = forecast.total("year")["forecast"]
    plan = {1962: 0, 1961: medians["1961"], 1960: medians["1960"]}
    assert_allclose(forecast.probability(above=plan, total="year"), 0.5)
    by_month = pd.Series(508, pd.period_range("1960-01", "1962-12", freq="M").astype(str))
    assert_allclose(forecast.probability(above=by_month), 0.5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "Give above, below"),
        ({"above": [1, 2]}, "each of the 15 rows"),
        ({"above": "500"}, "finite number"),
        ({"below": np.nan}, "finite number"),
        ({"above": 5, "below": 4}, "both above and below"),
        ({"above": {1960: 1}, "total": "year"}, "one value for 1961"),
        ({"above": 1, "total": "decade"}, "'quarter'"),
        ({"above": 1, "total": "year", "year_ends": 13}, "year_ends"),
        ({"above": 1, "year_ends": 3}, "years and quarters"),
    ],
)
def test_a_bad_question_is_refused(walk, arguments, cause):
    with pytest.raises(bj.InputError, match=cause):
        walk[0].probability(**arguments)


def test_a_fiscal_year_is_named_for_its_end_and_a_partial_one_is_warned_of(walk):
    years = walk[0].total("year", year_ends=3)
    assert years.index.astype(str).tolist() == ["1961", "1962"] and years["complete"].tolist() == [True, False]
    assert_allclose(years["forecast"], [AIRLINE["1960-04":"1960-09"].sum() + 6 * 508, 9 * 508])
    quarters = walk[0].total("quarter", year_ends=1)
    assert str(quarters.index[0]) == "1961Q3" and quarters["observed"].iloc[0] == 606 + 508
    with pytest.warns(bj.BoxJenkinsWarning, match="only part of 1962"):
        walk[0].probability(above=0, total="year", year_ends=3)


@pytest.mark.parametrize("frequency", ["QS", "QE", "Q"])
def test_a_fiscal_year_may_not_cut_a_step(frequency):
    index = (pd.period_range if frequency == "Q" else pd.date_range)("2020-01", periods=12, freq=frequency)
    forecast = bj.estimate(pd.Series(1.0, index), (0, 0, 0)).forecast(6)
    assert_allclose(forecast.total("year", year_ends=6)[["forecast", "observed"]], [[4, 2], [4, 0]])
    with pytest.raises(bj.InputError, match="cut one of its steps"):
        forecast.total("year", year_ends=5)


def test_the_quantile_loss_is_twice_the_mean_pinball_loss_on_the_scale_of_mase():
    y = [1, 3, 1, 3, 1, 5]
    deciles = np.arange(1, 10) / 10
    excess = 5 - stats.norm(1, 2).ppf(deciles)  # the naive forecast, whose errors were all 2
    expected = 2 * np.mean(np.maximum(deciles * excess, (deciles - 1) * excess)) / 2
    scores = bj.estimate(y, (0, 1, 0)).backtest(1, origins=1).scores
    assert scores.loc["naive", "quantile_loss"] == pytest.approx(expected)
    accuracy = bj.estimate(y[:-1], (0, 1, 0)).forecast(1, interval="textbook").accuracy([5])
    assert accuracy["quantile_loss"] == pytest.approx(expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_total_does_not_shrink_as_dates_beyond_a_bound_are_added(sign):
    y = sign * (np.linspace(200, 2, 48) + np.random.default_rng(0).normal(0, 8, 48)).clip(0)
    model = bj.estimate(y, (0, 0, 0), terms=bj.Trend(), bounds=(0, None)[::sign])
    totals = sign * pd.concat([model.forecast(h).total() for h in (1, 3, 12, 24)])
    assert totals.iloc[0].max() > 5 and (totals >= 0.98 * totals.cummax()).all().all()


def test_one_wide_member_does_not_explode_the_mean():
    steps = np.arange(144)
    truth = (200 + 2.3 * steps) * (1 + 0.2 * np.sin(2 * np.pi * steps / 12 + 0.5))
    y = monthly(truth[:120] * np.exp(np.random.default_rng(0).normal(0, 0.02, 120)))
    y.iloc[-17:-10] *= [0.5, 0.02, 0.05, 0.3, 0.6, 0.8, 0.9]
    with collected_warnings():
        frame = bj.auto_fit(y).ensemble().forecast(24, point="mean").to_frame()
    assert_allclose(frame["forecast"], truth[120:], rtol=0.15)


def test_an_ensemble_bootstraps_where_its_model_does():
    ensemble = bj.auto_fit(monthly(100 + 2 * np.arange(20) + np.random.default_rng(0).normal(0, 3, 20))).ensemble()
    assert min(member.fit.nobs for member in ensemble._members) < 10
    frame = ensemble.forecast(4, interval="bootstrap").to_frame()
    assert (frame["upper_95"] > frame["forecast"]).all()


def test_an_ensembles_update_quotes_its_own_interval():
    ensemble = bj.auto_fit(NILE[-40:]).ensemble()
    lower, upper = ensemble.forecast(1).to_frame()[["lower_95", "upper_95"]].iloc[0]
    with pytest.warns(bj.BoxJenkinsWarning, match=f"against {lower:.6g} to {upper:.6g}"):
        ensemble.update(3000)
