import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import boxjenkins as bj

AIRLINE = bj.datasets.load("airline")
MODEL = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12), "transform": "log"}


def test_a_decay_and_a_ramp_agree_with_x13():
    """X-13ARIMA-SEATS 1.1.61, with the regressors tc1960.mar and rp1953.jun-1954.feb."""
    model = bj.estimate(AIRLINE, terms=[bj.Decay("1960-03"), bj.Ramp("1953-06", "1954-02")], **MODEL)
    expected = {"ma1": -0.4470, "sma1": -0.5350, "decay_1960-03": -0.0676, "ramp_1953-06_1954-02": -0.0173}
    assert model.coefficients["estimate"].to_dict() == pytest.approx(expected, abs=2e-4)
    assert model.loglik == pytest.approx(249.968, abs=0.005)
    assert model.forecast(1).to_frame().iloc[0, 0] == pytest.approx(452.065, abs=0.01)


def test_a_quarterly_decay_agrees_with_x13_at_its_rate():
    """X-13ARIMA-SEATS 1.1.61, with easter[8] tc1970.3 ls1975.1 rp1980.1-1981.1."""
    terms = [bj.Easter(8), bj.Decay("1970-07", 0.343), bj.Step("1975-01"), bj.Ramp("1980-01", "1981-01")]
    model = bj.estimate(bj.datasets.load("uk_gas"), (0, 1, 1), (0, 1, 1, 4), terms=terms, transform="log")
    expected = [-0.90202, -0.16887, -0.03389, 0.25079, -0.03427, -0.00993]
    assert model.coefficients["estimate"].tolist() == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(("start", "end"), [("1955-03", "1955-09"), ("1948-01", "1949-03"), ("1960-10", "1961-02")])
def test_an_excluded_stretch_is_a_gap_to_the_model_and_data_to_the_user(start, end, tmp_path):
    y, gaps = AIRLINE.copy(), AIRLINE.copy()
    y[start:end], gaps[start:end] = 0.0, np.nan  # not even the log minds
    model, expected = bj.estimate(y, terms=bj.Exclude(start, end), **MODEL), bj.estimate(gaps, **MODEL)
    loaded = bj.load(model.save(tmp_path / "a.json"))
    for each in (model, loaded, eval(model.code(), {"bj": bj, "y": y})):
        assert each.series.equals(y) and each.forecast(1).history.equals(y)
        assert (each.loglik, each.nobs) == (pytest.approx(expected.loglik, abs=1e-3), expected.nobs)
        assert_allclose(each.forecast(3).to_frame(), expected.forecast(3).to_frame(), rtol=1e-4)
    assert "left out" in [text.get_text() for text in model.plot().get_legend().get_texts()]
    automatic = bj.auto_fit(y, terms=bj.Exclude(pd.Timestamp(start), end), max_order=2)
    assert automatic.boxcox_lambda == 0 and automatic.identification.series.equals(y)
    assert np.isfinite(automatic.ensemble().forecast(2).to_frame()).all(axis=None)
    assert automatic.backtest(6, origins=2, refit="auto").scores.loc["model", "smape"] < 10


def test_an_exclusion_reaches_into_the_values_of_an_update():
    model = bj.estimate(AIRLINE, terms=bj.Exclude("1960-11", "1961-02"), **MODEL)
    later = model.update([0, 0])
    assert later.series[-2:].tolist() == [0, 0] and later.nobs == model.nobs
    assert_allclose(later.forecast(1).to_frame(), model.forecast(3).to_frame()[2:])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bj.Decay("1955-01", 1), "between 0 and 1"),
        (lambda: bj.Ramp("1955-01", None), "end of Ramp"),
        (lambda: bj.Ramp("1955-01", "1955-01"), "no length"),
        (lambda: bj.Exclude("1955-02", "1955-01"), "ends before it starts"),
        (lambda: bj.Exclude("1940-01", "1970-01"), "leaves no values"),
    ],
)
def test_impossible_events_are_refused(make, message):
    with pytest.raises(bj.InputError, match=message):
        bj.auto_fit(AIRLINE, terms=make())
