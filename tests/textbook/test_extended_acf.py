import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from boxjenkins import InputError, datasets
from boxjenkins.textbook.extended_acf import extended_acf
from boxjenkins.theory.process import Process

FROM_R = json.loads((Path(__file__).parents[1] / "reference" / "by_hand.json").read_text())["extended_acf"]


@pytest.mark.parametrize("r", FROM_R)
def test_the_recursion_gives_what_the_iterated_regressions_give_in_r(r):
    y, expected = datasets.load(r["dataset"]), np.array(r["values"])
    result = extended_acf(y, expected.shape[0] - 1, expected.shape[1] - 1)
    assert_allclose(result.values, expected, atol=1e-8)
    p, q = np.indices(expected.shape)
    assert (result.symbols == np.where(abs(expected) > 2 / np.sqrt(len(y) - p - q - 1), "x", "o")).all(axis=None)


@pytest.mark.parametrize(
    "process", [Process(), Process([0.7]), Process(ma=[0.8, 0.6]), Process([0.6], [0.4]), Process([1.2, -0.6], [0.6])]
)
def test_the_commonest_vertex_is_at_the_true_orders(process):
    found = Counter(extended_acf(process.simulate(500, seed), 4, 7).suggestion for seed in range(15))
    assert found.most_common(1)[0][0] == (len(process.ar), len(process.ma))


def test_a_lone_o_at_the_edge_is_no_triangle():
    result = extended_acf(Process(ma=[0.9, 0.9, 0.9]).simulate(500, 0), max_p=0, max_q=3)
    assert "".join(result.symbols.loc[0]) == "xxxo"
    assert result.suggestion is None


def test_the_sentence_names_the_model_or_says_that_there_is_none():
    result = extended_acf(Process([0.6], [0.4]).simulate(2000, 0))
    assert "ARMA({},{})".format(*result.suggestion) in result.sentence
    result = extended_acf(datasets.load("airline"), max_p=0, max_q=3)
    assert result.suggestion is None
    assert "no triangle" in result.sentence


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (datasets.load("presidents"), "gaps"),
        (datasets.load("nile").iloc[:43], "at least 44 values"),
        (np.ones(60), "constant"),
        (np.arange(60), "exact pattern"),
        (np.tile([1, 5, 2], 20), "exact pattern"),
    ],
)
def test_misuse_is_refused_with_its_cause(y, cause):
    with pytest.raises(InputError, match=cause):
        extended_acf(y)
