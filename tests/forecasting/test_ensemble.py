from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import boxjenkins as bj
from boxjenkins.errors import collected_warnings
from boxjenkins.predictive.mixture import combine

GAS = bj.datasets.load("uk_gas")
Z = 1.959964


def normal_members(*pairs):
    rows = np.array([[[mean], [mean - Z * sd], [mean + Z * sd]] for mean, sd in pairs])
    return rows, Z * np.array([[sd] for _, sd in pairs])


def test_the_interval_adds_the_variance_between_the_members():
    rows, half_widths = normal_members((9, 2), (11, 2))
    combined = combine(rows, np.array([0.5, 0.5]), half_widths, [0.025, 0.975], widest=2)
    assert combined[:, 0] == pytest.approx([10, 10 - Z * 5**0.5, 10 + Z * 5**0.5])


def test_one_explosive_member_cannot_run_away_with_the_forecast():
    rows, half_widths = normal_members((10, 1), (10, 1), (1e9, 1e12))
    combined = combine(rows, np.array([0.4, 0.4, 0.2]), half_widths, [0.025, 0.975], widest=2)
    assert combined[0, 0] == pytest.approx(10 + 0.2 * Z) and combined[2, 0] < 14


def test_members_vary_the_differencing_and_the_transform():
    model = bj.auto_fit(GAS[:40])
    ensemble = model.ensemble()
    members, frame = ensemble.members, ensemble.forecast(8).to_frame()
    assert members["model"][0] == model.label and members["model"].is_unique
    assert members["weight"].sum() == pytest.approx(1)
    assert min(members[column].nunique(dropna=False) for column in ("boxcox_lambda", "d", "D")) == 2
    assert frame.index.equals(model.forecast(8).to_frame().index)
    each = ensemble.member_forecasts(8)
    assert frame["forecast"].between(each.min(axis=1), each.max(axis=1)).all()


def test_where_only_the_orders_may_vary_the_weights_are_akaikes():
    members = bj.auto_fit(bj.datasets.load("www_usage"), d=1, transform=None).ensemble().members
    weights = np.exp(-members["aicc"] / 2)
    assert len(members) > 1 and members["weight"].tolist() == pytest.approx(
        (weights / weights.sum()).tolist(), abs=0.002
    )


def test_it_honours_what_the_user_fixed():
    members = (
        bj.auto_fit(GAS, d=1, D=0, transform="log", constant=True, max_p=1, max_Q=0, outliers=False).ensemble().members
    )
    assert members["model"].str.fullmatch(r"log ARIMA\([01],1,\d\)(\(\d,0,0\)\[4\])? with drift").all()
    named = bj.estimate(GAS, (0, 1, 1), (0, 1, 1, 4)).ensemble().members
    assert named[["d", "D"]].eq(1).all().all() and named["boxcox_lambda"].isna().all()
    assert len(bj.estimate(GAS, (2, 1, 0), fixed={"ar1": 0}).ensemble()) == 1


def test_every_member_uses_the_regressors_and_terms():
    x = np.random.default_rng(0).normal(size=80)
    y = 5 * x + 0.5 * np.arange(1, 81) + bj.Process(sigma2=0.01).simulate(80, seed=1)
    ensemble = bj.auto_fit(y, period=1, exog=x, terms=[bj.Trend()]).ensemble()
    each = ensemble.member_forecasts(2, exog=[0.0, 2.0])
    assert len(ensemble) > 1 and np.abs(each.T - [40.5, 51.0]).max().max() < 0.5


def test_a_transform_beyond_doubt_has_no_rival_and_keeps_the_skew():
    y = np.exp(np.random.default_rng(0).normal(3, 2, 80))
    ensemble = bj.auto_fit(y, period=1).ensemble()
    frame = ensemble.forecast(6).to_frame()
    assert (ensemble.members["boxcox_lambda"] == 0).all() and (frame["lower_95"] > 0).all()
    assert np.log(frame["forecast"]).tolist() == pytest.approx([3] * 6, abs=0.7)


def test_the_limits_do_not_depend_on_the_point_and_the_mean_is_that_of_the_mixture():
    model = bj.auto_fit(np.exp(np.random.default_rng(2).normal(size=100).cumsum() * 0.3 + 5))
    ensemble = model.ensemble()
    with collected_warnings():
        median, mean = (ensemble.forecast(20, point=point, levels=(20, 95)).to_frame() for point in ("median", "mean"))
        members = [
            bj.Model(replace(model._record, fit=fit)).forecast(20, point="mean") for fit, *_ in ensemble._members
        ]
    assert_allclose(mean.iloc[:, 1:], median.iloc[:, 1:])
    assert_allclose(
        mean["forecast"], ensemble.members["weight"].to_numpy() @ [each.to_frame()["forecast"] for each in members]
    )


def test_the_rivals_are_fitted_once():
    model = bj.auto_fit(bj.datasets.load("lynx"))
    assert model.ensemble() is model.ensemble()


def test_the_recent_trend_is_the_mean_change_of_the_last_third():
    y = np.r_[np.arange(20.0), 20 + 4 * np.arange(10.0)] + np.random.default_rng(0).normal(50, 0.5, 30)
    ensemble = bj.auto_fit(y, d=1, outliers=False).ensemble()
    [recent] = (
        ensemble.member_forecasts(2).loc[:, ensemble.members["reason"].eq("the recent trend").to_numpy()].T.values
    )
    assert_allclose(recent, y[-1] + (y[-1] - y[-10]) / 9 * np.array([1, 2]), rtol=1e-4)


def test_a_damped_trend_flattens_by_its_rate():
    ensemble = bj.auto_fit(100 * np.exp(0.03 * np.arange(30) + np.random.default_rng(0).normal(0, 0.01, 30))).ensemble()
    [damped] = ensemble.member_forecasts(5).loc[:, ensemble.members["reason"].eq("a damped trend").to_numpy()].T.values
    growth = np.diff(np.log(damped))
    assert_allclose(growth[1:] / growth[:-1], 0.9, rtol=1e-6)


def test_explain_gives_the_reasons_of_the_chosen_model_and_then_of_the_members():
    model = bj.auto_fit(GAS)
    chosen, _, members = " ".join(model.ensemble().explain().split()).partition("The members")
    assert all(decision.reason in chosen for decision in model.decisions)
    assert all(row.model in members and row.reason in members for row in model.ensemble().members.itertuples())
