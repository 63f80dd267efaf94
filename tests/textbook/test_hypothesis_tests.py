import inspect
import json
from pathlib import Path

import numpy as np
import pytest
from statsmodels.tsa import stattools
from statsmodels.tsa.stattools import adfuller

import boxjenkins as bj

R = json.loads((Path(__file__).parents[1] / "reference" / "identification.json").read_text())


@pytest.mark.parametrize("regression", ["n", "c", "ct"])
def test_adf_statistic_is_that_of_urca(regression):
    test = bj.adf_test(bj.datasets.load("www_usage"), lags=3, regression=regression)
    assert test.statistic == pytest.approx(R["adf"][regression], abs=1e-6)


def test_adf_critical_values_are_the_textbook_ones_for_a_long_series():
    test = bj.adf_test(bj.Process(d=1).simulate(20_000, seed=0), lags=0)
    assert test.critical_values == pytest.approx({"10%": -2.57, "5%": -2.86, "1%": -3.43}, abs=0.006)


@pytest.mark.parametrize("name", ["lynx", "nile", "www_usage", "sunspots", "lake_huron_annual"])
@pytest.mark.parametrize("regression", ["n", "c", "ct"])
def test_adf_chooses_the_lags_that_statsmodels_would_by_bic(name, regression):
    y = bj.datasets.load(name)
    as_tuple = {"result_object": False} if "result_object" in inspect.signature(adfuller).parameters else {}
    expected = adfuller(y.to_numpy(), int(np.cbrt(len(y))), regression, "BIC", **as_tuple)
    test = bj.adf_test(y, regression=regression)
    assert (test.lags, test.p_value) == (expected[2], pytest.approx(expected[1]))


@pytest.mark.parametrize("regression", ["c", "ct"])
def test_kpss_statistic_is_that_of_urca_at_the_lag_of_r(regression):
    test = bj.kpss_test(bj.datasets.load("nile"), regression=regression)
    assert (test.lags, test.statistic) == (2, pytest.approx(R["kpss"][regression], abs=1e-6))


@pytest.mark.parametrize(("name", "m"), [("airline", "12"), ("uk_gas", "4")])
def test_seasonal_adf_is_the_t_ratio_of_lm_with_the_critical_value_of_r(name, m):
    test = bj.seasonal_adf_test(np.log(bj.datasets.load(name)), lags=1)
    assert test.statistic == pytest.approx(R["seasonal_adf"][name], abs=0.02)
    assert test.critical_values["5%"] == pytest.approx(R["seasonal_5_percent"][m], abs=0.05)


def test_seasonal_adf_holds_its_level_under_the_null():
    process = bj.Process(d=1, D=1, period=4)
    rejected = [bj.seasonal_adf_test(process.simulate(200, seed), 4).rejected for seed in range(400)]
    assert 0.025 < np.mean(rejected) < 0.08


def test_the_three_tests_share_one_shape():
    y = bj.datasets.load("uk_gas")
    for test in (bj.adf_test(y), bj.kpss_test(y), bj.seasonal_adf_test(y)):
        assert isinstance(test, bj.HypothesisTest)
        assert list(test.critical_values) == ["10%", "5%", "1%"]
        assert (test.alternative if test.rejected else test.null) in test.conclusion


def test_gaps_are_bridged_and_the_test_says_so():
    assert "Gaps" in bj.adf_test(bj.datasets.load("presidents")).note


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bj.adf_test([1, 3, 2]), "at least 6"),
        (lambda: bj.adf_test(np.sin(np.arange(12)), lags=9), "at least 24"),
        (lambda: bj.kpss_test(np.ones(30)), "constant"),
        (lambda: bj.adf_test(np.arange(30), regression="ct"), "exact line"),
        (lambda: bj.adf_test(np.arange(30), regression="trend"), "regression"),
        (lambda: bj.seasonal_adf_test(bj.datasets.load("nile")), "period"),
        (lambda: bj.seasonal_adf_test(np.tile([1, 5, 2, 3], 9), 4), "repeats exactly"),
    ],
)
def test_misuse_names_its_cause(call, cause):
    with pytest.raises(bj.InputError, match=cause):
        call()


@pytest.mark.parametrize("regression", ["c", "ct"])
@pytest.mark.parametrize("name", ["lynx", "nile", "www_usage", "sunspots"])
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.InterpolationWarning")
def test_kpss_agrees_with_statsmodels_but_does_not_depend_on_it(name, regression, monkeypatch):
    y = bj.datasets.load(name)
    as_tuple = {"result_object": False} if "result_object" in inspect.signature(stattools.kpss).parameters else {}
    expected = stattools.kpss(y.to_numpy(), regression, 5, **as_tuple)[:2]
    monkeypatch.setattr(stattools, "kpss", None)
    test = bj.kpss_test(y, lags=5, regression=regression)
    assert (test.statistic, test.p_value) == pytest.approx(expected)


def test_a_seasonal_rejection_comes_with_its_caveat():
    process = bj.Process(ma=[-0.4], seasonal_ma=[-0.6], period=12, d=1, D=1)
    test = bj.seasonal_adf_test(process.simulate(144, seed=0), 12)
    assert test.rejected and "also rejects a true seasonal unit root" in test.note and "airline" in repr(test)
