"""bj.trend_test. tests/reference/regression.R makes R's values."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import boxjenkins as bj

R = json.loads((Path(__file__).parents[1] / "reference" / "regression.json").read_text())
HURON = bj.datasets.load("lake_huron_annual")


@pytest.mark.parametrize("r", R["trends"])
def test_the_trend_and_both_statistics_agree_with_r(r):
    test = bj.trend_test(HURON, r["order"], degree=r["degree"], bootstrap=0)
    assert_allclose(test.coefficients["estimate"], r["coefficients"], rtol=0.005)
    assert test.wald.statistic == pytest.approx(r["wald"], rel=0.01)
    assert test.likelihood_ratio.statistic == pytest.approx(r["ratio"], abs=0.01)
    assert [each.df for each in test.tests] == [r["degree"]] * 2
    assert np.isnan(test.wald_level)


def test_the_true_levels_agree_with_a_simulation_in_r():
    test, r = bj.trend_test(HURON, bootstrap=150), R["true_levels"]
    expected = np.array([r["wald"], r["ratio"], r["p_value"]])
    found = np.array([test.wald_level, test.likelihood_ratio_level, test.bootstrap.p_value])
    assert (np.abs(found - expected) < 2.5 * np.sqrt(expected * (1 - expected) / 150)).all()
    assert test.wald_level > test.likelihood_ratio_level
    assert f"{test.wald_level:.1%}" in test.conclusion


@given(st.integers(0, 1000), st.integers(8, 40), st.sampled_from([1e-8, 1.0, 1e10]))
def test_with_white_noise_errors_both_statistics_follow_from_r_squared(seed, n, unit):
    y = bj.Process().simulate(n, seed)
    line, test = stats.linregress(np.arange(n), y), bj.trend_test(unit * y, (0, 0, 0), bootstrap=0)
    assert test.slope == pytest.approx(unit * line.slope, rel=1e-6)
    assert test.wald.statistic == pytest.approx(n * line.rvalue**2 / (1 - line.rvalue**2), rel=1e-5)
    assert test.likelihood_ratio.statistic == pytest.approx(-n * np.log1p(-(line.rvalue**2)), abs=1e-6)


def test_after_one_difference_the_trend_is_the_drift():
    test = bj.trend_test(HURON, (0, 1, 0), transform="log", bootstrap=0)
    assert test.slope == pytest.approx(np.log(HURON).diff().mean())


def test_a_power_that_differencing_removes_is_dropped_with_a_warning():
    with pytest.warns(bj.BoxJenkinsWarning, match="trend is dropped"):
        test = bj.trend_test(HURON, (0, 2, 0), degree=2, bootstrap=0)
    assert (test.coefficients.index.tolist(), test.wald.df) == (["trend^2"], 1)


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"order": (0, 2, 0)}, "removed by differencing"),
        ({"exog": {"t": np.arange(98)}}, "collinear with t"),
        ({"terms": bj.Trend()}, "among the terms already"),
        ({"degree": 0}, "degree"),
        ({"bootstrap": True}, "bootstrap is True"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_misuse_is_refused(how, message):
    with pytest.raises(bj.InputError, match=message):
        bj.trend_test(HURON, **how)


def test_a_series_without_noise_has_nothing_to_test_a_trend_against():
    with pytest.raises(bj.InputError, match="no noise"):
        bj.trend_test([1.0, 2.0] * 20, (1, 0, 0), bootstrap=0)
