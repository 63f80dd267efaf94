import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from boxjenkins import InputError, datasets
from boxjenkins.textbook.decomposition import decompose

R = json.loads((Path(__file__).parents[1] / "reference" / "by_hand.json").read_text())
METHODS = ["classical", "stl"]


@pytest.mark.parametrize("r", R["classical"])
def test_the_classical_parts_are_those_of_r(r):
    parts = decompose(datasets.load(r["dataset"]), r["period"], model=r["model"])
    assert_allclose(parts.seasonal.iloc[: r["period"]], r["figure"], rtol=1e-8)
    assert_allclose(parts.trend.iloc[:24], np.array(r["trend"], float), rtol=1e-8)
    assert_allclose(parts.remainder.iloc[:24], np.array(r["remainder"], float), rtol=1e-8)


@pytest.mark.parametrize("r", R["stl"])
def test_the_stl_parts_and_their_strengths_are_those_of_r(r):
    parts = decompose(datasets.load(r["dataset"]), method="stl", model=r["model"])
    back = np.exp if r["model"] == "multiplicative" else np.array
    assert_allclose(parts.seasonal.iloc[:24], back(r["seasonal"]), rtol=1e-7)
    assert_allclose(parts.trend.iloc[:24], back(r["trend"]), rtol=1e-7)
    assert_allclose([parts.seasonal_strength, parts.trend_strength], [r["seasonal_strength"], r["trend_strength"]])


def test_the_period_name_and_dates_come_from_the_series():
    y = datasets.load("uk_gas")
    parts = decompose(y)
    assert (parts.name, parts.period, parts.method, parts.model) == ("uk_gas", 4, "classical", "additive")
    assert list(parts.to_frame()) == ["observed", "trend", "seasonal", "remainder"]
    assert parts.to_frame()["observed"].equals(y)


@given(
    st.lists(st.integers(1, 999), min_size=14, max_size=40),
    st.integers(2, 7),
    st.sampled_from(METHODS),
    st.sampled_from([("additive", np.sum), ("multiplicative", np.prod)]),
)
def test_the_parts_make_up_the_series(values, period, method, model):
    parts = decompose(values, period, method, model[0])
    table = parts.to_frame().dropna().to_numpy()
    assert len(table) >= len(values) - period
    assert_allclose(model[1](table[:, 1:], axis=1), table[:, 0])
    assert 0 <= parts.seasonal_strength <= 1
    assert 0 <= parts.trend_strength <= 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("y", "strengths"), [([0.1] * 24, [0, 0]), ([0.1, 0.7, 0.3] * 8, [1, 0])])
def test_rounding_error_is_no_trend_or_season(method, y, strengths):
    parts = decompose(y, 3, method)
    assert_allclose([parts.seasonal_strength, parts.trend_strength], strengths)


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (datasets.load("nile"), {}, "yearly data suggest none"),
        (datasets.load("presidents"), {}, "gaps, the first at 1948Q3"),
        (datasets.load("airline").iloc[:23], {}, "at least 24 values"),
        (datasets.load("airline") - 104, {"model": "multiplicative"}, "1949-11 is 0"),
        (datasets.load("airline"), {"method": "x11"}, "method is"),
        (datasets.load("airline"), {"period": 1}, "period is 1"),
    ],
)
def test_misuse_is_refused_with_its_cause(y, options, cause):
    with pytest.raises(InputError, match=cause):
        decompose(y, **options)
