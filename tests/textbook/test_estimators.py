"""bj.compare_estimators beside R's lm, nlme::gls and arima. tests/reference/regression.R makes R's values."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.estimators.gls import gls

import boxjenkins as bj
from boxjenkins.base.numerics import numerical

R = json.loads((Path(__file__).parents[1] / "reference" / "regression.json").read_text())
HURON, BELTS = bj.datasets.load("lake_huron_annual"), bj.datasets.load("seatbelts")
CASES = {
    "huron": lambda: bj.compare_estimators(HURON, (1, 0, 1), terms=bj.Trend()),
    "presidents": lambda: bj.compare_estimators(bj.datasets.load("presidents"), (1, 0, 0), terms=bj.Trend()),
    "seatbelts": lambda: bj.compare_estimators(
        BELTS["drivers"], (1, 0, 0), (1, 0, 0, 12), exog=BELTS[["law"]], transform="log"
    ),
}


def assert_agrees(table, r, tolerance):
    assert_allclose((table["estimate"] - r["estimate"]) / r["std_error"], 0, atol=tolerance)
    assert_allclose(table["std_error"], r["std_error"], rtol=tolerance)


@pytest.mark.parametrize("name", CASES)
def test_every_method_agrees_with_r_also_with_gaps_and_seasonal_errors(name):
    table, r = CASES[name](), R["estimators"][name]
    assert_agrees(table["ols"][-2:], r["ols"], 1e-4)
    assert table["ols"][:-2].isna().all(axis=None)
    assert_agrees(table["gls"][:-2], r["residual_arma"], 0.01)
    for method in ("gls", "iterated_gls"):
        assert_agrees(table[method][-2:], r[method], 0.003)
    assert_agrees(table["ml"], r["ml"], 0.01)


def test_after_a_difference_ols_is_on_the_differences():
    table = bj.compare_estimators(HURON, (0, 1, 1), exog={"square": np.arange(1, 99) ** 2})
    assert_agrees(table["ols"][-1:], R["differenced_ols"], 1e-4)


def test_the_iteration_agrees_with_that_of_statsmodels():
    time = np.arange(1.0, 99)
    theirs = next(iter(numerical(gls)(HURON.to_numpy() - 579, time, order=(1, 0, 1), tolerance=1e-5)))
    ours = bj.compare_estimators(HURON - 579, (1, 0, 1), terms=bj.Trend())["iterated_gls", "estimate"]
    assert_allclose(ours, np.r_[theirs.ar_params, theirs.ma_params, theirs.exog_params], rtol=0.003)


@given(st.integers(0, 1000), st.sampled_from([1e-8, 1.0, 1e10]))
def test_with_white_noise_errors_every_method_is_least_squares(seed, unit):
    x, y = np.random.default_rng(seed).normal(size=(2, 20))
    table = bj.compare_estimators(unit * y, (0, 0, 0), exog={"x": x / unit})
    assert_allclose(table.xs("estimate", axis=1, level=1).loc["x"], unit**2 * np.polyfit(x, y, 1)[0], rtol=1e-5)


def test_a_model_with_nothing_to_compare_is_refused():
    with pytest.raises(bj.InputError, match="no regression"):
        bj.compare_estimators(HURON, (0, 1, 1))
    with pytest.raises(bj.InputError, match="exactly"):
        bj.compare_estimators(np.arange(20.0), (1, 0, 0), terms=bj.Trend())
