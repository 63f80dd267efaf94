"""The algebra of reconciling, against hierarchicalforecast and against dense matrices."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

from boxjenkins.many import reconciliation
from boxjenkins.many.hierarchy import every_grouping, hierarchy_of
from boxjenkins.many.own_forecasts import Question, nothing_ahead
from boxjenkins.many.reconciled import reconcile
from boxjenkins.many.reconciliation import reconciled_spreads, reconciler_for, shrunk_correlations

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "reconciliation.json").read_text())
FORECASTS, RESIDUALS = np.array(REFERENCE["forecasts"]), np.array(REFERENCE["residuals"])
IDS = ("region", "store")
NESTED = hierarchy_of([(k // 3, k) for k in range(6)], IDS, ((), ("region",)))


def crossed(rows, columns):
    return hierarchy_of(list(np.ndindex(rows, columns)), IDS, every_grouping(IDS))


def reconciler(method, hierarchy=NESTED, residuals=RESIDUALS):
    return reconciler_for(method, hierarchy, residuals.std(axis=1, ddof=1), shrunk_correlations(residuals))


@pytest.mark.parametrize("method", ["mint", "ols", "bottom_up"])
def test_the_named_methods_agree_with_hierarchicalforecast(method):
    assert_allclose(NESTED.with_sums(reconciler(method).members(FORECASTS)), REFERENCE[method], atol=1e-5)


def test_a_floor_gives_hierarchicalforecasts_nonnegative_forecasts():
    ols = reconciler("ols")
    free = ols.members(FORECASTS)[:, 1]
    assert free.min() < 0
    floored = ols.inside(free, np.zeros(6), np.full(6, np.inf))
    assert_allclose(NESTED.with_sums(floored), np.array(REFERENCE["ols, not negative"])[:, 1], atol=1e-3)


def test_by_default_each_level_counts_the_same():
    # A total of 110 against ten members of 10, all with a noise of 1. The total moves by x and each member by
    # (10 - x) / 10. The mean squared moves of the two levels, x² + (10 - x)² / 100, are least at x = 10 / 101.
    flat = hierarchy_of(list(range(10)), ("store",), ((),))
    auto = reconciler_for("auto", flat, np.ones(11), shrunk_correlations(np.zeros((11, 5))))
    assert auto.members(np.r_[110.0, np.full(10, 10.0)][:, None]).sum() == pytest.approx(110 - 10 / 101)


@given(seed=st.integers(0, 10_000), rows=st.integers(1, 5), columns=st.integers(2, 6))
def test_bounded_forecasts_are_those_of_bounded_least_squares(seed, rows, columns):
    random, hierarchy = np.random.default_rng(seed), crossed(rows, columns)
    summing = hierarchy.with_sums(np.eye(rows * columns))
    noise = np.exp(random.normal(size=len(summing)))
    forecasts = summing @ random.exponential(size=rows * columns) * np.exp(random.normal(size=len(summing)))
    low, high = np.zeros(rows * columns), np.where(random.random(rows * columns) < 0.5, 2.0, np.inf)
    auto = reconciler_for("auto", hierarchy, noise, shrunk_correlations(np.zeros((len(noise), 0))))
    found = auto.inside(auto.members(forecasts[:, None])[:, 0], low, high)
    weights = 1 / (noise * np.sqrt(np.bincount(hierarchy.level)[hierarchy.level]))
    expected = optimize.lsq_linear(
        summing * weights[:, None], forecasts * weights, (low, high), method="bvls", tol=1e-14
    )
    assert_allclose(found, expected.x, atol=1e-5)


@pytest.mark.parametrize("method", reconciliation.METHODS)
@pytest.mark.parametrize(("most_columns", "tolerance"), [(2000, 1e-9), (100, 0.15)])
def test_spreads_are_those_of_the_dense_covariance(method, most_columns, tolerance, monkeypatch):
    monkeypatch.setattr(reconciliation, "MOST_COLUMNS", most_columns)
    random, hierarchy = np.random.default_rng(1), crossed(12, 15)
    residuals = hierarchy.with_sums(random.normal(size=(180, 30)) + 0.4 * random.normal(size=30))
    residuals += random.normal(size=residuals.shape)
    correlations, spreads = shrunk_correlations(residuals), 2 * residuals.std(axis=1)
    chosen = reconciler(method, hierarchy, residuals)
    scaled = hierarchy.with_sums(chosen.members(np.diag(spreads)))
    dense = correlations.shared @ correlations.shared.T + np.diag(correlations.own)
    found = reconciled_spreads(chosen, hierarchy, spreads[:, None], correlations)[:, 0]
    assert_allclose(found, np.sqrt(np.diag(scaled @ dense @ scaled.T)), rtol=tolerance)


@pytest.mark.parametrize("method", ["auto", "mint"])
def test_exact_series_stay_where_they_are(method):
    # One store is constant, and so are the regions and the whole, which then says nothing new.
    residuals = RESIDUALS * np.array([0, 0, 0, 0, 1, 1, 1, 1, 1])[:, None]
    forecasts = np.array([250.0, 120, 130, 20, 45, 60, 10, 90, 35])
    found = NESTED.with_sums(reconciler(method, residuals=residuals).members(forecasts[:, None]))[:, 0]
    assert_allclose(found[:4], forecasts[:4], rtol=1e-7)


def reconciled_rows(total, members):
    """Of one date, from each series' mean, limits and spread. No member goes below zero."""
    dates = pd.RangeIndex(5)
    question = Question(dates[:4], 4, dates[4:], [np.array([0])], [0.025, 0.975])
    forecasts = [
        nothing_ahead(question)._replace(
            mean=np.array([mean]),
            high=np.array([np.inf]),
            limits=np.array([[lower], [upper]]),
            spread=np.array([spread]),
            noise=spread,
        )
        for mean, lower, upper, spread in (total, *members)
    ]
    flat = hierarchy_of(list(range(len(members))), ("store",), ((),))
    return reconcile(flat, forecasts, question, "ols").rows[:, :, 0]


def test_a_limit_on_the_floor_stays_there_when_the_mean_is_raised():
    mean, lower, _ = reconciled_rows((2.6, 0.0, 8.0, 2.0), [(1.0, 0.0, 6.0, 2.0)] * 2)[1]
    assert (mean, lower) == (pytest.approx(1.2), 0)


def test_a_nearly_exact_series_that_is_moved_gets_normal_limits():
    # Least squares passes a third of each other error to it, and its own limits are rounding error.
    rows = reconciled_rows((30.0, 28.0, 32.0, 1.0), [(10.0, 10.0, 10.0 + 1e-13, 1e-14), (20.0, 18.0, 22.0, 1.0)])
    assert_allclose(rows[1], 10 + np.array([0, -1.96, 1.96]) * np.sqrt(2) / 3, atol=1e-4)
