import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from boxjenkins import InputError, datasets
from boxjenkins.textbook.yule_walker import yule_walker

FROM_R = json.loads((Path(__file__).parents[1] / "reference" / "by_hand.json").read_text())["yule_walker"]


@pytest.mark.parametrize("r", FROM_R)
@pytest.mark.parametrize("scale", [1, 1e-8, 1e10])
def test_estimates_are_those_of_r_in_any_units(r, scale):
    process = yule_walker(datasets.load(r["dataset"]) * scale, len(r["ar"]))
    assert_allclose(process.ar, r["ar"], rtol=1e-7)
    assert_allclose([process.mean / scale, process.sigma2 / scale**2], [r["mean"], r["sigma2"]], rtol=1e-7)


@given(st.lists(st.integers(-50, 50), min_size=8, max_size=40).filter(np.ptp), st.integers(0, 5))
def test_the_process_has_the_autocovariances_of_the_sample(values, order):
    centred = np.array(values) - np.mean(values)
    sample = np.correlate(centred, centred, "full")[len(values) - 1 :] / len(values)
    assert_allclose(yule_walker(values, order).autocovariance(order), sample[: order + 1], atol=1e-7)


@pytest.mark.parametrize(
    ("y", "order", "cause"),
    [
        (datasets.load("presidents"), 1, "5 gaps, the first at 1948Q3"),
        ([1, 2, 4], 2, "at least 4 values"),
        ([0.1] * 9, 1, "constant"),
        ([1, 2, 4], -1, "order is -1"),
    ],
)
def test_misuse_is_refused_with_its_cause(y, order, cause):
    with pytest.raises(InputError, match=cause):
        yule_walker(y, order)
