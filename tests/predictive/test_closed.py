"""Dates on which the business is shut."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import boxjenkins as bj
from boxjenkins.predictive.mixture import distribution_of

CLOSED = np.array([False, True, False, True, True, False])
CHANCES = [0.1, 0.9]


def distribution(forecaster, interval="textbook", closed=CLOSED):
    futures = [replace(each, closed=closed) for each in forecaster._futures(len(CLOSED), None)]
    return distribution_of(forecaster._record.rules, forecaster._members, futures, interval)


@pytest.mark.parametrize("interval", ["adjusted", "bootstrap"])
@pytest.mark.parametrize("transform", [None, "log"])
def test_closed_dates_are_exactly_zero_and_the_others_as_they_were(transform, interval):
    model = bj.estimate(bj.datasets.load("nile"), (1, 0, 0), transform=transform, bounds=(400, None))
    for forecaster in (model, model.ensemble()):
        ahead, always_open = distribution(forecaster, interval), distribution(forecaster, interval, closed=False)
        for kind in ("median", "mean"):
            assert_allclose(ahead.rows(kind, CHANCES), always_open.rows(kind, CHANCES) * ~CLOSED, atol=0)
        paths = ahead.paths(20, np.random.default_rng(0))
        assert not paths[CLOSED].any() and paths[~CLOSED].min() >= 400
        totals = ahead.totals([np.array([3, 4]), np.arange(6)], "median", CHANCES)
        assert not totals[:, 0].any()
        assert_allclose(totals[:, 1:], always_open.totals([np.flatnonzero(~CLOSED)], "median", CHANCES))
