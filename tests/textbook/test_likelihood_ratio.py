"""bj.likelihood_ratio_test. tests/reference/regression.R makes R's values."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import boxjenkins as bj
from boxjenkins.textbook.likelihood_ratio import null_fits

R = json.loads((Path(__file__).parents[1] / "reference" / "regression.json").read_text())["ratios"]
HURON = bj.datasets.load("lake_huron_annual")
YEAR = pd.DataFrame({"year": HURON.index}, index=HURON.index)
WAVE = pd.DataFrame({"year": np.sin(HURON.index)}, index=HURON.index)


def huron(order=(1, 0, 0), y=HURON, **how):
    return bj.estimate(y, order, **how)


def test_the_statistic_and_its_p_value_agree_with_r():
    airline, presidents = bj.datasets.load("airline"), bj.datasets.load("presidents")
    for name, df, models in [
        ("huron", 1, [huron(), huron((2, 0, 0))]),
        ("presidents", 2, [bj.estimate(presidents, (p, 0, 0)) for p in (1, 3)]),
        ("airline", 1, [bj.estimate(airline, (0, 1, 1), (0, 1, Q, 12), transform="log") for Q in (0, 1)]),
    ]:
        test = bj.likelihood_ratio_test(*models)
        assert (test.statistic, test.df) == (pytest.approx(R[name], abs=0.01), df)
        assert test.p_value == pytest.approx(stats.chi2.sf(R[name], df), rel=0.01)


@pytest.mark.parametrize(
    ("small", "large", "df"),
    [
        ({"exog": YEAR}, {"terms": bj.Trend(2)}, 1),
        ({"order": (0, 1, 0), "constant": True}, {"order": (1, 1, 0), "exog": YEAR}, 1),
        ({"terms": bj.Fourier(4, 1)}, {"terms": bj.SeasonalDummies(4)}, 1),
        ({"order": (3, 0, 0), "fixed": {"ar2": 0, "ar3": 0}}, {"order": (2, 0, 0)}, 1),
        ({}, {"order": (3, 0, 0), "fixed": {"ar2": 0}}, 1),
        ({"fixed": {"ar1": 0.5, "mean": 579}}, {}, 2),
        ({"exog": YEAR, "fixed": {"year": -0.02}}, {"terms": bj.Trend()}, 1),
        (
            {"fixed": {"mean": 46.1}, "transform": 0.5},
            {"order": (2, 0, 0), "fixed": {"mean": 46.1}, "transform": 0.5},
            1,
        ),
        ({"y": HURON - 579, "constant": False}, {"y": (HURON - 579).to_numpy()}, 1),
    ],
)
def test_nesting_goes_by_what_the_models_can_do_and_not_by_names(small, large, df):
    assert bj.likelihood_ratio_test(huron(**small), huron(**large)).df == df


@pytest.mark.parametrize(
    ("small", "large", "message"),
    [
        ({"y": HURON + 1}, {"order": (2, 0, 0)}, "other data"),
        ({"transform": "log"}, {"order": (2, 0, 0)}, "transforms differ"),
        ({"order": (1, 1, 0)}, {"order": (2, 0, 0)}, "d = 1"),
        ({"order": (0, 0, 1)}, {"order": (2, 0, 0)}, "estimates ma1, which the alternative lacks. Rank them"),
        ({"order": (2, 0, 0)}, {}, "Give the smaller model first"),
        ({}, {}, "the same"),
        ({"exog": YEAR}, {"terms": bj.Trend()}, "the same"),
        ({"seasonal_order": (1, 0, 0, 4)}, {"seasonal_order": (2, 0, 0, 5)}, "seasonal period is 4"),
        ({"order": (0, 1, 0), "constant": True}, {"order": (2, 1, 0)}, "estimates drift"),
        ({"exog": WAVE}, {"order": (2, 0, 0), "exog": YEAR}, "estimates year"),
        ({}, {"order": (3, 0, 0), "fixed": {"ar2": 0.1}}, "has ar2 = 0, which the alternative holds at 0.1"),
        ({}, {"order": (3, 0, 0), "fixed": {"mean": 579}}, "estimates mean"),
        ({"exog": WAVE, "fixed": {"year": 1}}, {"order": (2, 0, 0)}, "fixed effect of year"),
        ({"y": np.arange(20.0)}, {"y": np.arange(20.0), "terms": bj.Trend()}, "exactly"),
    ],
)
def test_models_that_are_not_nested_are_refused_with_the_cause(small, large, message):
    with pytest.raises(bj.InputError, match=message):
        bj.likelihood_ratio_test(huron(**small), huron(**large))


def test_other_misuse_is_refused():
    with pytest.raises(bj.InputError, match="null is a str"):
        bj.likelihood_ratio_test("AR(1)", huron())
    with pytest.raises(bj.InputError, match="at least 20 series"):
        bj.likelihood_ratio_test(huron(), huron((2, 0, 0)), bootstrap=5)
    with pytest.raises(bj.InputError, match="refit=True"):
        bj.likelihood_ratio_test(huron(y=HURON.iloc[:-1]).update(HURON.iloc[-1:]), huron((2, 0, 0)))


def test_terms_that_can_cancel_bring_a_caution():
    assert "can cancel" in bj.likelihood_ratio_test(huron((0, 0, 0)), huron((1, 0, 1))).note


def test_an_alternative_that_stopped_too_low_is_fitted_again():
    large = huron((2, 0, 0))
    stuck = bj.Model(dataclasses.replace(large._record, fit=dataclasses.replace(large._fit, loglik=-500.0)))
    test = bj.likelihood_ratio_test(huron(), stuck)
    assert test.statistic == pytest.approx(R["huron"], abs=0.01)
    assert "fitted again" in test.note


def test_the_bootstrap_finds_the_exact_p_value_of_a_small_sample():
    y = np.array([1.9, 0.4, np.nan, np.nan, np.nan, 3.1, 1.2]) ** 2
    models = [bj.estimate(y, (0, 0, 0), constant=constant, transform=0.5) for constant in (False, True)]
    exact = stats.ttest_1samp(2 * (np.sqrt(y) - 1), 0, nan_policy="omit").pvalue
    assert bj.likelihood_ratio_test(*models, bootstrap=400).p_value == pytest.approx(exact, abs=0.06)
    assert bj.likelihood_ratio_test(*models).p_value < exact - 0.1


def test_the_bootstrap_repeats_with_its_seed():
    small, large = huron((0, 0, 0)), huron()
    first, again, other = (bj.likelihood_ratio_test(small, large, bootstrap=20, seed=seed) for seed in (1, 1, 2))
    assert first.critical_values == again.critical_values != other.critical_values
    assert first.p_value == 1 / 21


@given(st.sets(st.integers(1, 28), max_size=4), st.integers(0, 1))
def test_simulated_series_keep_the_gaps(gaps, d):
    y = HURON.iloc[:30].copy()
    y.iloc[list(gaps)] = np.nan
    small, large = huron((0, d, 0), y)._fit, huron((0, d, 0), y, terms=bj.Trend())._fit
    null, alternative = next(null_fits(small, large, 1, np.random.default_rng(0), False))
    assert set(np.flatnonzero(np.isnan(alternative.problem.values))) == gaps
    assert alternative.loglik >= null.loglik - 1e-3
