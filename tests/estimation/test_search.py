import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import boxjenkins as bj
from boxjenkins.base.numerics import numerical
from boxjenkins.estimation.screen import screen
from boxjenkins.theory import arma
from boxjenkins.theory.spec import Spec


def dense_deviance(w, spec, params):
    """−2·loglik from the full covariance matrix, with the mean by GLS."""
    ar, ma, sar, sma = (
        sign * arma.reflected(sign * part) for part, sign in zip(spec.split(params), arma.SIGNS, strict=True)
    )
    covariance = linalg.toeplitz(bj.Process(ar, ma, sar, sma, spec.m).autocovariance(len(w) - 1))
    weights = np.linalg.solve(covariance, np.ones(len(w)))
    centred = w - spec.constant * weights @ w / weights.sum()
    sigma2 = centred @ np.linalg.solve(covariance, centred) / len(w)
    return len(w) * np.log(2 * np.pi * np.e * sigma2) + np.linalg.slogdet(covariance)[1]


@given(st.integers(0, 1000), st.booleans(), st.sampled_from([(1, 0, 0, 0), (0, 2, 0, 0), (1, 0, 0, 1), (0, 1, 1, 0)]))
def test_the_screen_gives_the_exact_gaussian_likelihood(seed, constant, orders):
    p, q, P, Q = orders
    w, spec = bj.Process(ar=[0.4]).simulate(60, seed), Spec(p, 0, q, P, 0, Q, 4, constant)
    (deviance,), (params,) = numerical(screen)(w, [spec], np.zeros(1))
    assert deviance == pytest.approx(dense_deviance(w, spec, params), abs=1e-5)


def test_the_screen_finds_the_coefficients_of_a_long_series():
    w = bj.Process(ar=[0.7], ma=[0.4], seasonal_ma=[-0.5], period=12).simulate(20_000, seed=0)
    params = numerical(screen)(w / w.std(), [Spec(1, 0, 1, 0, 0, 1, 12)], np.zeros(1))[1][0]
    assert params == pytest.approx([0.7, 0.4, -0.5], abs=0.025)


@pytest.mark.parametrize("name", ["lake_huron_annual", "www_usage", "nile"])
def test_the_screened_search_ends_where_the_exhaustive_one_does(name, capsys):
    y = bj.datasets.load(name)
    screened, exhaustive = bj.auto_fit(y), bj.auto_fit(y, search="exhaustive", progress=True)
    assert screened.aicc == pytest.approx(exhaustive.aicc, abs=1)
    assert exhaustive.candidates["fitted"].all() and screened.candidates["fitted"].sum() <= 4
    assert "Fitting every candidate" in capsys.readouterr().err


def test_candidates_lists_the_whole_grid_with_the_reason_each_lost():
    model = bj.auto_fit(bj.datasets.load("airline"))
    table = model.candidates
    orders = set(zip(table.p, table.q, table.P, table.Q, strict=True))
    assert orders >= {each for each in np.ndindex(3, 3, 3, 3) if sum(each) <= 5 and sum(each[2:]) <= 2}
    assert table.loc[0, ["aicc", "fitted", "chosen", "rejected"]].tolist() == [model.aicc, True, True, ""]
    assert (table["rejected"][1:] != "").all()
    assert set(table["model"][table["source"] == "Census Bureau"]) >= {"ARIMA(2,1,2)(0,1,1)[12]"}


def test_a_suggestion_passes_the_default_bounds_but_not_those_given():
    y = bj.Process(ar=[0, 0, 0, 0, 0, 0, 0.7]).simulate(400, seed=0)
    assert bj.auto_fit(y, period=1).order == (7, 0, 0)
    assert bj.auto_fit(y, period=1, max_p=2).candidates["p"].max() == 2
    table = bj.auto_fit(y, period=1, max_order=3).candidates
    assert (table["p"] + table["q"]).max() == 3


def test_the_criterion_decides_the_ranking():
    y = bj.datasets.load("lake_huron_annual")
    for criterion in ("aic", "bic"):
        table = bj.auto_fit(y, d=0, criterion=criterion).candidates
        assert table[criterion].idxmin() == 0
        assert table["delta"].tolist() == pytest.approx((table[criterion] - table[criterion][0]).tolist())


def test_a_root_at_the_unit_circle_wins_only_by_a_decisive_lead():
    assert arma.doubtful_root(Spec(0, 1, 1), np.array([-1.0]), 100) == ("MA", 1)
    assert arma.doubtful_root(Spec(1, 0, 1), np.array([0.9, -0.5]), 100) is None
    overdifferenced = bj.auto_fit(bj.Process().simulate(300, seed=0), period=1, d=1, constant=False)
    assert overdifferenced.order == (0, 1, 1)
    assert "accept this weakness" in next(each.reason for each in overdifferenced.decisions if each.step == "orders")


def test_a_huge_grid_is_refused_at_once():
    with pytest.raises(bj.InputError, match="Lower max_order"):
        bj.auto_fit(bj.datasets.load("airline"), max_p=500, max_q=500, max_order=10**6)


@pytest.mark.parametrize("bound", [{"max_order": 5}, {"max_P": 2}])
def test_a_bound_that_is_given_holds_also_at_its_usual_value(bound, tmp_path):
    y = bj.Process(ar=[0, 0, 0, 0, 0, 0.7], seasonal_ar=[0, 0, 0.7], period=12).simulate(500, seed=0)

    def largest(model):
        table = model.candidates
        return (table["P"] if "max_P" in bound else table[["p", "q", "P", "Q"]].sum(axis=1)).max()

    given = bj.auto_fit(y, period=12, d=0, D=0, **bound)
    assert largest(bj.auto_fit(y, period=12, d=0, D=0)) > max(bound.values()) >= largest(given)
    assert bj.load(given.save(tmp_path / "a.json"))._record.options == given._record.options
