"""An input whose last values are not yet published."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import boxjenkins as bj
from boxjenkins.errors import collected_warnings

MONTHS = pd.period_range("2015-01", periods=104, freq="M")
ORDERS = pd.DataFrame({"orders": 20 + np.random.default_rng(3).normal(size=104).cumsum()}, MONTHS)
N = 96


def sales(lag):
    return (3 * ORDERS["orders"].shift(lag) + np.random.default_rng(0).normal(0, 0.1, 104))[lag:].rename("sales")


def published(count, rows=N):
    return ORDERS[:count].reindex(MONTHS[:rows])


def fitted(lag, count=N - 2):
    with collected_warnings() as warned:
        model = bj.estimate(sales(lag)[: N - lag], (0, 0, 0), exog=published(count), lags=[lag])
    return model, warned


def point(model, h, exog=None):
    return model.forecast(h, exog=exog).to_frame()["forecast"]


@pytest.mark.parametrize(("lag", "lost"), [(0, 2), (1, 1), (2, 0), (3, 0)])
def test_the_fit_loses_only_the_values_that_the_late_ones_act_on(lag, lost):
    model, warned = fitted(lag)
    shorter = bj.estimate(sales(lag)[: N - lag - lost], (0, 0, 0), exog=ORDERS, lags=[lag])
    assert model.loglik == pytest.approx(shorter.loglik)
    assert model.series.count() == N - lag and len(warned) == bool(lost)
    assert "orders has no value yet for 2022-11, 2022-12" in " ".join(model.explain().split())


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_a_late_walk_is_forecast_from_its_own_last_value_with_the_errors_since_then(lag, tmp_path):
    model = fitted(lag)[0]
    own = bj.auto_fit(ORDERS["orders"][: N - 2], transform=None, outliers=False)
    assert own.label == "ARIMA(0,1,0)"
    b, table = model.coefficients["estimate"], model.forecast(5, exog="forecast").to_frame()
    steps_unknown = np.arange(3, 8) - lag
    orders = np.where(steps_unknown > 0, ORDERS["orders"].iloc[N - 3], ORDERS["orders"][N - lag :][:5])
    assert_allclose(table["forecast"], b["mean"] + b.iloc[-1] * orders)
    spread = np.hypot(0.1, 3 * own.residuals.std() * np.sqrt(steps_unknown))
    assert_allclose((table["upper_95"] - table["forecast"]) / 1.96, spread, rtol=0.1)
    assert bj.load(model.save(tmp_path / "a.json")).forecast(5, exog="forecast").to_frame().equals(table)


def test_a_forecast_asks_for_the_late_values_that_it_needs_and_no_others():
    assert_allclose(point(fitted(0)[0], 2, ORDERS["orders"].to_numpy()[N : N + 2]), sales(0)[N:][:2], atol=0.4)
    model = fitted(3)[0]
    assert_allclose(point(model, 1), sales(3)[N - 3 :][:1], atol=0.4)
    with pytest.raises(bj.InputError, match=r"late values of orders, for 2022-11\. .*exog='forecast'"):
        model.forecast(2)
    with pytest.raises(bj.InputError, match="2022-11, 2022-12"):
        model.forecast(5, exog=[20.0, 20.0])
    assert_allclose(point(model, 2, ORDERS[: N - 1]), sales(3)[N - 3 :][:2], atol=0.4)
    assert_allclose(point(model, 5, ORDERS), sales(3)[N - 3 :][:5], atol=0.4)
    assert "orders for 2022-11" in re.sub("<[^>]+>", "", model.report(h=2).to_html())


@pytest.mark.parametrize("lag", [0, 3])
@pytest.mark.parametrize("repeated", [0, 4])
def test_an_update_takes_in_the_late_values_and_may_be_late_again(lag, repeated):
    y = sales(lag)[: N + 1 - lag]
    with collected_warnings():
        updated = fitted(lag)[0].update(y[-1 - repeated :], published(N - 1, N + 1), refit=True)
        fresh = bj.estimate(y, (0, 0, 0), exog=published(N - 1, N + 1), lags=[lag])
    assert updated.loglik == pytest.approx(fresh.loglik)
    assert_allclose(point(updated, 3, "forecast"), point(fresh, 3, "forecast"))


def test_an_input_may_fall_behind_in_an_update_but_may_not_skip_a_value():
    with pytest.warns(bj.BoxJenkinsWarning, match="no value yet for 2023-01"):
        model = fitted(0, N)[0].update(sales(0)[N : N + 1], published(N, N + 1))
    with pytest.raises(bj.InputError, match="late values of orders, for 2023-01"):
        model.update(sales(0)[N + 1 : N + 2], ORDERS[N + 1 :])
    assert model.update(sales(0)[N + 1 : N + 2], ORDERS).residuals.count() == N + 2


def test_the_search_for_lags_the_ensemble_and_a_backtest_take_a_late_input():
    model = bj.auto_fit(sales(3)[: N - 3], exog=published(N - 2), lags="auto", transform=None)
    assert "orders_lag3" in model.coefficients.index
    assert_allclose(point(model.ensemble(), 3, "forecast")[:1], sales(3)[N - 3 :][:1], atol=0.5)
    for options in ({}, {"exog": "forecast"}, {"refit": "auto"}):
        assert model.backtest(1, origins=1, **options).scores.loc["model", "rmse"] < 0.5


def test_an_exog_that_merely_ends_early_is_refused_with_both_remedies():
    with pytest.raises(bj.InputError, match="not yet published, give their rows with NaN"):
        bj.estimate(sales(0)[:N], (0, 0, 0), exog=ORDERS[: N - 2])
    with pytest.raises(bj.InputError, match="exog has no value of orders"):
        bj.estimate(sales(0)[:N], (0, 0, 0), exog=published(N // 3))
