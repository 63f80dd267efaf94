"""bj.compare and the Census Bureau's set. tests/reference/regression.R makes R's values."""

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
AIRLINE, NILE = bj.datasets.load("airline"), bj.datasets.load("nile")


def test_the_census_set_agrees_with_r_on_the_scale_of_the_data():
    table = bj.compare(*bj.census_models(AIRLINE), criterion="aic")
    assert_allclose(table["aic"], R["census_aic"], atol=0.06)
    support = np.exp(-np.delete(R["census_aic"], 3) / 2)
    assert_allclose(table["weight"].drop(3), support / support.sum(), atol=0.005)
    assert table["rank"].fillna(0).tolist() == [1, 2, 3, 0, 4]
    assert "Not ranked: it has d = 2" in table["note"][3]
    assert table["ljung_box_p"][0] == pytest.approx(0.35, abs=0.005)


def test_under_one_transform_the_criteria_are_the_models_own():
    models = [bj.estimate(NILE, (p, 0, 0), transform="log") for p in (0, 1, 2)]
    table = bj.compare(models, criterion="bic")
    assert table["aicc"].tolist() == [model.aicc for model in models]
    assert_allclose(table["delta"], table["bic"] - table["bic"].min())
    assert table["note"].tolist() == [""] * 3
    assert not table["ok"][0]


def test_the_log_of_white_noise_has_the_lognormal_likelihood():
    table = bj.compare(bj.estimate(NILE, (0, 0, 0), transform="log"), bj.estimate(NILE, (0, 0, 0)))
    logs = np.log(NILE.to_numpy())
    assert table["loglik"][0] == pytest.approx(stats.lognorm(logs.std(), scale=np.exp(logs.mean())).logpdf(NILE).sum())


@given(st.sets(st.integers(1, 30), max_size=5), st.sampled_from([0.0, 0.5, -1.0]), st.sampled_from([1e-6, 1e4]))
def test_the_jacobian_counts_the_values_in_the_likelihood_so_units_do_not_matter(gaps, lam, unit):
    y = AIRLINE[:40].astype(float)
    y.iloc[list(gaps)] = np.nan

    def deltas(y):
        return bj.compare([bj.estimate(y, (0, 1, 0), (0, 1, 0, 4), transform=each) for each in (lam, None)])["delta"]

    assert_allclose(deltas(y * unit), deltas(y), atol=1e-3)


@pytest.mark.parametrize(
    ("y", "order", "seasonal", "reason"),
    [
        (AIRLINE[1:], (0, 1, 0), (0, 1, 0, 12), "other data"),
        (np.log(AIRLINE), (0, 1, 0), (0, 1, 0, 12), "other data"),
        (AIRLINE, (0, 0, 0), (0, 1, 0, 12), "d = 0"),
        (AIRLINE, (0, 1, 0), None, "D = 0"),
        (AIRLINE, (0, 1, 0), (0, 1, 0, 6), "period 6"),
    ],
)
def test_the_odd_one_out_is_named_and_not_ranked(y, order, seasonal, reason):
    group = [bj.estimate(AIRLINE, (0, 1, q), (0, 1, 0, 12)) for q in (0, 1)]
    table = bj.compare(bj.estimate(y, order, seasonal), *group)
    assert table.loc[0, ["delta", "weight", "rank"]].isna().all()
    assert reason in table["note"][0]
    assert table["weight"].sum() == pytest.approx(1)


def test_a_zero_bars_a_comparison_across_transforms_and_no_lone_model_wins():
    y = NILE - NILE.min()
    table = bj.compare(bj.estimate(y, (1, 0, 0), transform=0.5), bj.estimate(y, (1, 0, 0)))
    assert table["rank"].isna().all()
    assert "Jacobian does not exist" in table["note"][1]


def test_a_model_without_an_aicc_says_so():
    table = bj.compare(bj.estimate([1, 4, 2, 6], (0, 0, 0)), bj.estimate([1, 4, 2, 6], (1, 0, 0)))
    assert table["weight"].tolist() == [1, 0]
    assert "too many coefficients" in table["note"][1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bj.compare(), "no models"),
        (lambda: bj.compare(NILE), "Model 1 is a Series"),
        (lambda: bj.compare(bj.estimate(NILE, (0, 0, 0)), criterion="hq"), "criterion is 'hq'"),
        (lambda: bj.census_models(NILE), "needs a period"),
        (lambda: bj.census_models(AIRLINE - 104), "take logs, but the value at 1949-11 is 0"),
    ],
)
def test_misuse_is_refused(call, message):
    with pytest.raises(bj.InputError, match=message):
        call()
