import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boxjenkins import BoxJenkinsWarning
from boxjenkins.regressors.design import make_design
from boxjenkins.regressors.events import Pulse, Step
from boxjenkins.regressors.seasons import Fourier, SeasonalDummies
from boxjenkins.regressors.trend import Trend
from boxjenkins.series.timeseries import prepare
from boxjenkins.theory.spec import Spec

N = 60
A, B = np.random.default_rng(0).normal(size=(2, N))
YEARS = 1960.0 + np.arange(N)


def kept(exog=None, terms=None, d=0, D=0, m=12, constant=True, gaps=(), n=N):
    y = np.ones(n)
    y[list(gaps)] = np.nan
    series, _ = prepare(y)
    return (
        make_design(series, exog, terms, m)[0]
        .independent(series, Spec(d=d, D=D, m=m, constant=constant), quiet=True)[0]
        .names
    )


def test_columns_are_dropped_by_name_with_their_cause():
    series, _ = prepare(A)
    design, _ = make_design(series, {"a": A, "b": B, "zero": 0 * A, "flat": 0 * A + 3, "sum": A + B + 1}, None, 1)
    with pytest.warns(BoxJenkinsWarning) as caught:
        design, decisions = design.independent(series, Spec(constant=True))
    assert design.names == ("a", "b")
    assert [str(warning.message) for warning in caught] == [decision.reason for decision in decisions]
    for decision, cause in zip(decisions, ["it is zero", "it is constant", "collinear with a, b"], strict=True):
        assert cause in decision.reason


def test_ones_stay_only_where_there_is_no_mean():
    assert kept({"ones": np.ones(N), "a": 1e9 + A}, constant=False) == ("ones", "a")
    assert kept({"ones": np.ones(N)}, constant=True) == ()
    assert kept({"ones": np.ones(N)}, d=1, constant=False) == ()


def test_a_single_category_is_dropped():
    assert kept({"shop": ["north"] * N}) == ()


@pytest.mark.parametrize("n", [N, 100_000])
@pytest.mark.parametrize(
    ("d", "D", "constant", "lost"),
    [(0, 0, True, 0), (1, 0, False, 0), (1, 0, True, 1), (0, 1, True, 1), (2, 1, False, 2)],
)
def test_differences_and_drift_take_the_low_powers_of_a_trend(d, D, constant, lost, n):
    assert kept(terms=Trend(3), d=d, D=D, constant=constant, n=n) == ("trend", "trend^2", "trend^3")[lost:]


def test_a_seasonal_difference_takes_a_fixed_season():
    assert kept(terms=SeasonalDummies(), D=1, gaps=[5, 20]) == ()
    assert kept({"wave": np.sin(2 * np.pi * (YEARS + 1e4) / 12)}, D=1) == ()
    assert kept(terms=[Fourier(12, 2), Fourier(7, 1)], D=1) == ("sin1_7", "cos1_7")


def test_a_pulse_on_a_gap_goes_and_a_step_inside_one_stays():
    assert kept(terms=[Pulse(21), Step(21), Step(22)], d=1, gaps=[20, 21, 22]) == ("step_21",)


def test_raw_years_and_huge_levels_are_told_from_the_mean():
    assert kept({"y1": YEARS, "y2": YEARS**2, "y3": YEARS**3}, Trend(1)) == ("y1", "y2", "y3")
    assert kept({"a": 1e12 + A, "b": 1e12 + B, "same": A, "total": 2e12 + A + B}) == ("a", "b")
    assert kept({"rounded": np.where(A > 0, 0.1 + 0.2, 0.3)}) == ()


@given(st.lists(st.integers(-140, 140), min_size=3, max_size=3), st.integers(0, 2), st.integers(0, 1))
def test_scale_does_not_matter(powers, d, D):
    exog = pd.DataFrame({"a": A, "b": B, "c": A - 2 * B}) * 10.0 ** np.array(powers)
    assert kept(exog, d=d, D=D, constant=False) == ("a", "b")


@given(
    st.integers(0, 2),
    st.integers(0, 2),
    st.sets(st.integers(1, 23), max_size=12),
    st.sets(st.integers(0, 23), min_size=1),
)
def test_as_many_columns_stay_as_the_rank_allows(d, D, gaps, dates):
    """A series with given differences is fixed by its start-up values, so each of those acts as one more regressor."""
    operator = np.eye(24)
    for lag in [1] * d + [4] * D:
        operator = (np.eye(24) - np.eye(24, k=-lag)) @ operator
    start_up = np.linalg.inv(operator)[:, : d + 4 * D]
    steps = np.arange(24)[:, None] >= np.array(sorted(dates))
    rows = sorted(set(range(24)) - gaps)
    rank = np.linalg.matrix_rank(np.hstack((start_up, steps))[rows], tol=1e-7)
    rank -= np.linalg.matrix_rank(start_up[rows], tol=1e-7) if d + D else 0
    assert len(kept(terms=[Step(t) for t in sorted(dates)], d=d, D=D, m=4, constant=False, gaps=gaps, n=24)) == rank


def test_an_input_that_nearly_repeats_another_goes():
    assert kept({"price": 20 + A, "with_tax": (1.2 * (20 + A)).round(2), "b": B}) == ("price", "b")
    assert kept({"price": 20 + A, "rival": 20 + A + 0.1 * B}) == ("price", "rival")


def test_inputs_that_share_only_a_trend_or_are_a_curve_stay():
    assert kept({"income": 100 * YEARS + 20 * A, "spending": 100 * YEARS + 20 * B}) == ("income", "spending")
    assert kept({"a": 100 + A, "squared": (100 + A) ** 2}) == ("a", "squared")
