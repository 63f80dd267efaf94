"""The rules for d and D, read without their wording."""

import numpy as np
import pytest

import boxjenkins as bj
from boxjenkins.identification.differencing import choose_differences, choose_seasonal_difference

TIME = np.arange(200.0)
TWICE = bj.Process(d=2).simulate(200, seed=0)


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        (0 * TIME, {}, (0, "constant", None)),
        (3 * TIME, {}, (1, "line", None)),
        (TIME**2, {}, (2, "unit root", "parabola")),
        (np.array([1.0, 2, 4, 5, 7]), {}, (1, "too short", None)),
        (bj.Process().simulate(200, seed=1), {}, (0, "both agree", None)),
        (bj.Process(d=1).simulate(200, seed=0), {}, (1, "unit root", "stationary")),
        (TWICE, {}, (2, "unit root", "unit root")),
        (TWICE, {"logged": True}, (1, "unit root", "logs")),
    ],
)
def test_each_kind_of_series_meets_its_rule(values, options, expected):
    assert choose_differences(values, 0, 1e-9, **options)[:3] == expected


def test_an_exact_season_needs_no_test():
    assert choose_seasonal_difference(TIME % 4, 4, 1e-9)[:2] == (1, "exact season")
