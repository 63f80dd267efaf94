"""The quick regressions against SARIMAX and against plain least squares."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import boxjenkins as bj
from boxjenkins.base.numerics import numerical
from boxjenkins.identification.default_model import default_model
from boxjenkins.identification.outlier_search import PULSE, STEP, Outlier, Scan, having
from boxjenkins.identification.stepwise import regression_on

LOGS, NONE = np.log(bj.datasets.load("airline").to_numpy()), np.empty((144, 0))
MODEL = default_model(LOGS, NONE, NONE, 12).estimated()


def test_it_finds_the_airline_model_of_r():
    assert MODEL.ma == pytest.approx((-0.4018, -0.5569), abs=0.03)
    assert MODEL.sigma**2 == pytest.approx(0.001348, rel=0.01)


@given(st.integers(2, 142), st.sampled_from([PULSE, STEP]))
def test_the_scan_gives_at_every_date_what_a_fit_there_gives(position, kind):
    wider = having(MODEL, NONE, [Outlier(position, kind)]).model
    term = (bj.Step if kind == STEP else bj.Pulse)(position)
    fit = bj.estimate(
        LOGS, (0, 1, 1), (0, 1, 1, 12), terms=term, fixed=dict(zip(("ma1", "sma1"), MODEL.ma, strict=True))
    )
    assert wider.coefficients[0] == pytest.approx(fit.coefficients["estimate"].iloc[-1], abs=1e-5)
    scan = Scan(MODEL, critical=4)
    assert numerical(scan.statistics)(regression_on(scan, []))[kind, position] == pytest.approx(
        wider.t_ratios[0] * wider.sigma
    )
