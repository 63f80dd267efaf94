"""A variance that changes with the phase of the cycle, or with the latest shocks."""

import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import boxjenkins as bj
from boxjenkins.predictive.joint import Innovations
from boxjenkins.predictive.variance import phase_scales

Z = 1.959964
WEEK = np.array([1, 1, 1, 1, 1, 3, 3])


def daily(values):
    return pd.Series(values, pd.date_range("2020-01-06", periods=len(values)))


def shocks(weeks, scales=WEEK, seed=0):
    return np.random.default_rng(seed).normal(0, np.tile(scales, weeks))


def spreads(frame):
    return (frame["upper_95"] - frame["lower_95"]).to_numpy() / 2 / Z


def garch_walk(n=1000):
    changes, variance = [0.0], 1.0
    for draw in np.random.default_rng(2).normal(size=n - 1):
        variance = 0.05 + 0.15 * changes[-1] ** 2 + 0.8 * variance
        changes.append(variance**0.5 * draw)
    return daily(200 + np.cumsum(changes))


def codes(model):
    return {each.code: each for each in model.diagnose().findings}


def test_a_random_walk_adds_up_the_variances_of_its_weekdays():
    model = bj.estimate(daily(np.cumsum(shocks(400))), (0, 1, 0), variance="seasonal")
    forecast = model.forecast(7, interval="textbook")
    assert_allclose(spreads(forecast.to_frame()), np.sqrt(np.cumsum(WEEK**2)), rtol=0.07)
    assert spreads(forecast.total()).item() == pytest.approx(np.linalg.norm(WEEK * np.arange(7, 0, -1)), rel=0.07)
    assert_allclose(spreads(model.in_sample())[-7:], WEEK, rtol=0.1)
    assert_allclose(
        model.simulate(7, 4000, seed=0, bootstrap=True).std(axis=1), spreads(forecast.to_frame()), rtol=0.05
    )


def test_a_seasonal_variance_is_chosen_where_the_data_show_it_and_is_saved(tmp_path):
    model = bj.auto_fit(daily(100 + shocks(40)), max_order=1)
    [decision] = [each for each in model.decisions if each.step == "variance"]
    assert model.variance == "seasonal" and "each weekday" in decision.reason
    assert "variance='seasonal'" in model.code() and "non_normal" not in codes(model)
    ensemble = bj.load(model.ensemble().save(tmp_path / "a.json"))
    assert_frame_equal(ensemble.forecast(7).to_frame(), model.ensemble().forecast(7).to_frame())
    assert_allclose(spreads(ensemble.forecast(7).to_frame()), WEEK, rtol=0.3)
    steady = [bj.estimate(daily(shocks(10, np.ones(7), seed)), (0, 0, 0), variance="auto") for seed in range(60)]
    assert sum(each.variance == "seasonal" for each in steady) <= 3


def test_a_constant_variance_that_should_be_seasonal_is_a_finding():
    y = daily(shocks(40))
    remedy = codes(bj.estimate(y, (0, 0, 0)))["seasonal_variance"].remedy
    assert eval(remedy.partition(": ")[2], {"bj": bj, "y": y}).variance == "seasonal"


def test_few_values_are_shrunk_and_a_lone_busy_phase_is_kept():
    phases = np.arange(12 * 5) % 12
    steady = np.random.default_rng(0).normal(size=60)
    own = np.sqrt(np.bincount(phases, steady**2) / 5)
    assert np.std(np.log(phase_scales(steady, phases, 12))) < 0.9 * np.std(np.log(own))
    busy = phase_scales(np.where(phases == 11, 5.0, 1.0), phases, 12)
    assert busy[11] / busy[0] == pytest.approx(5, rel=0.1)


def test_a_busy_hours_noise_is_no_event_but_a_shock_is():
    noise = shocks(28, np.where(np.arange(24) == 8, 12.0, 1.0))
    y = pd.Series(500 + 100 * np.sin(np.arange(672) * np.pi / 12) + noise, pd.date_range("2024", periods=672, freq="h"))
    y.iloc[300] += 60
    found = bj.identify(y, transform=None, outliers=True, period=24).terms
    assert [str(term) for term in found if "08:00" in str(term)] == []
    assert any("2024-01-13 12:00" in str(term) for term in found)


def test_a_seasonal_variance_needs_a_cycle():
    with pytest.raises(bj.InputError, match="needs a cycle"):
        bj.estimate(bj.datasets.load("nile"), (0, 1, 1), variance="seasonal")


def test_the_spread_of_a_long_horizon_keeps_its_first_digits():
    """The weights of two differences are 1, 2, 3 and so on."""
    steps = np.arange(1.0, 50_001)
    source = Innovations(np.ones(1), np.array([1.0, -2, 1]), np.arange(50_000), np.ones(50_000), np.ones(50_000))
    assert_allclose(source.spread() ** 2, steps * (steps + 1) * (2 * steps + 1) / 6, rtol=1e-9)


def test_clustered_volatility_is_named_and_garch_mends_it():
    y = garch_walk()
    finding = codes(bj.estimate(y, (0, 1, 0)))["clustered_volatility"]
    assert "clustered_volatility" not in codes(bj.estimate(daily(np.cumsum(shocks(150, np.ones(7)))), (0, 1, 0)))
    pytest.importorskip("arch")
    mended = eval(finding.remedy.partition(": ")[2], {"bj": bj, "y": y})
    assert mended.variance == "garch" and not mended.diagnose().clustering.rejected


def test_garch_forecasts_as_the_arch_package_does_and_an_update_carries_it_on(tmp_path, monkeypatch):
    arch, y = pytest.importorskip("arch"), garch_walk()
    theirs = arch.arch_model(y.diff().dropna(), mean="zero").fit(disp="off", last_obs=899)
    variances = theirs.forecast(horizon=5).variance.iloc[-1]
    bj.estimate(y[:900], (0, 1, 0), variance="garch").save(tmp_path / "a.json")
    monkeypatch.setitem(sys.modules, "arch", None)  # only estimation needs it
    forecast = bj.load(tmp_path / "a.json").update(y.iloc[:900]).update(y).forecast(5, interval="textbook")
    assert_allclose(spreads(forecast.to_frame()), np.sqrt(variances.cumsum()), rtol=0.01)
    with pytest.raises(bj.InputError, match="pip install arch"):
        bj.estimate(y, (0, 1, 0), variance="garch")


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("variance", ["garch", "seasonal"])
def test_a_backtests_variance_has_not_seen_the_later_data(variance, refit):
    pytest.importorskip("arch")
    y = garch_walk(300)
    tested = bj.estimate(y, (0, 1, 0), variance=variance).backtest(50, origins=1, refit=refit).to_frame()
    early = bj.estimate(y[:250], (0, 1, 0), variance=variance).forecast(50).to_frame()
    assert_allclose(tested.query("method == 'model'")["upper_95"], early["upper_95"])


def test_garch_needs_enough_values():
    pytest.importorskip("arch")
    with pytest.raises(bj.InputError, match="at least 100 residuals"):
        bj.estimate(garch_walk(60), (0, 1, 0), variance="garch")
