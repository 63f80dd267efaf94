import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal

from boxjenkins import BoxJenkinsWarning, InputError, datasets
from boxjenkins.textbook.difference_operator import difference, undifference

R = json.loads((Path(__file__).parents[1] / "reference" / "by_hand.json").read_text())
AIRLINE = datasets.load("airline")


def test_differences_are_those_of_r_on_the_later_dates():
    gas = datasets.load("uk_gas")
    result = difference(gas, d=2, D=1)
    assert_allclose(result.iloc[:20], R["gas_differences"], atol=1e-8)
    assert result.index.equals(gas.index[6:])


def test_sums_are_those_of_diffinv():
    result = undifference([3, -1, 4, 1, -5, 9], [10, 20, 12, 25], d=0, D=2, period=2)
    assert result.to_dict() == dict(enumerate(R["summed"]))


@pytest.mark.parametrize(
    "y", [AIRLINE, AIRLINE.to_period(), AIRLINE.tz_localize("Europe/Paris"), datasets.load("nile")]
)
@pytest.mark.parametrize(("d", "D"), [(0, 0), (1, 0), (2, 1)])
def test_the_inverse_restores_values_dates_and_name(y, d, D):
    restored = undifference(difference(y, d, D, 12), y.iloc[: d + 12 * D], d, D, 12)
    assert_series_equal(restored, y, check_freq=False)


@given(
    st.lists(st.integers(-999, 999), min_size=15, max_size=40), st.integers(0, 4), st.integers(0, 2), st.integers(2, 5)
)
def test_any_differences_can_be_undone(values, d, D, m):
    restored = undifference(difference(values, d, D, m), values[: d + m * D], d, D, m)
    assert restored.to_dict() == dict(enumerate(values))


def test_the_blanks_that_pandas_leaves_at_the_start_are_understood():
    assert_series_equal(undifference(AIRLINE.diff(), 112), AIRLINE, check_freq=False)


def test_a_gap_blanks_only_the_differences_that_touch_it():
    assert_allclose(difference([1, 2, np.nan, 7, 11]), [1, np.nan, np.nan, 4])


def test_a_weekly_year_is_rounded_with_a_warning():
    y = pd.Series(np.arange(60.0), pd.date_range("2020-01-05", periods=60, freq="W"))
    with pytest.warns(BoxJenkinsWarning, match="period=52"):
        assert difference(y, d=0, D=1).tolist() == [52] * 8


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: difference([1, 2, 3], D=1), "needs a period"),
        (lambda: difference([1, 2, 3], d=3), "at least 4 values"),
        (lambda: difference([1, 2, 3], d=0.5), "d is 0.5"),
        (lambda: difference([1, 2, 3], period="monthly"), "period is"),
        (lambda: undifference([1, np.nan, 3], 0), "gap"),
        (lambda: undifference([np.nan, np.nan, 3, 4], 0), "begin with 2 missing"),
        (lambda: undifference([1, 2, 3], [0, 1]), r"d \+ mD = 1"),
        (lambda: undifference([1, 2, 3], [0, np.nan], d=2), "1 known of 2"),
        (lambda: undifference([1, 2, 3], []), "initial"),
        (lambda: undifference(difference(AIRLINE), AIRLINE.iloc[-1:]), "from 1949-01 to 1949-01"),
    ],
)
def test_misuse_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
