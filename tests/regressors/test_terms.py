from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import boxjenkins as bj
from boxjenkins import InputError
from boxjenkins.regressors.design import make_design
from boxjenkins.regressors.events import Pulse, Step
from boxjenkins.regressors.seasons import Fourier, SeasonalDummies
from boxjenkins.regressors.term import TERM_KINDS
from boxjenkins.regressors.trend import Trend
from boxjenkins.series.timeseries import prepare


def columns(terms, index, period=1):
    """The terms over the whole index, of which the last five dates are the future."""
    series, _ = prepare(pd.Series(1.0, index=index[:-5]))
    design, _ = make_design(series, None, terms, period)
    return pd.DataFrame(np.vstack((design.matrix(series), design.matrix_ahead(series, 5))), index, design.names)


MONTHS = pd.date_range("1982-05-01", periods=30, freq="MS")
TIME = np.arange(1, 31)


def test_trend_counts_from_one():
    assert columns(Trend(2), MONTHS).to_dict("list") == {"trend": list(TIME), "trend^2": list(TIME**2)}


def test_fourier_is_sines_and_cosines():
    found = columns(Fourier(365.25 / 7, 2), MONTHS)
    assert list(found) == ["sin1_52.18", "cos1_52.18", "sin2_52.18", "cos2_52.18"]
    assert_allclose(found["cos2_52.18"], np.cos(4 * np.pi * TIME * 7 / 365.25), atol=1e-14)
    assert_allclose(found["sin1_52.18"], np.sin(2 * np.pi * TIME * 7 / 365.25), atol=1e-14)


def test_fourier_has_no_sine_at_half_the_period():
    assert list(columns(Fourier(4, 2), MONTHS)) == ["sin1_4", "cos1_4", "cos2_4"]


def test_a_frequency_is_never_repeated():
    names = list(columns([Fourier(4, 1), Fourier(12, 4)], MONTHS))
    assert names == ["sin1_4", "cos1_4", "sin1_12", "cos1_12", "sin2_12", "cos2_12", "sin4_12", "cos4_12"]
    assert list(columns([SeasonalDummies(2), Fourier(4, 2)], MONTHS)) == ["season2_2", "sin1_4", "cos1_4"]


@pytest.mark.parametrize(
    ("index", "period", "season", "first"),
    [
        (MONTHS, 12, lambda index: index.month_name().str[:3], "Jan"),
        (pd.date_range("2000-08", periods=30, freq="QE"), 4, lambda index: "Q" + index.quarter.astype(str), "Q1"),
        (pd.period_range("2000Q3", periods=30, freq="Q-MAR"), 4, lambda index: "Q" + index.quarter.astype(str), "Q1"),
        (pd.date_range("2020-01-02", periods=30), 7, lambda index: index.day_name().str[:3], "Mon"),
        (pd.bdate_range("1960-01-07", periods=30), 5, lambda index: index.day_name().str[:3], "Mon"),
        (pd.RangeIndex(30), 3, lambda index: "season" + (index % 3 + 1).astype(str) + "_3", "season1_3"),
    ],
)
def test_dummies_are_named_for_their_season(index, period, season, first):
    expected = pd.get_dummies(pd.Series(season(index), index=index), dtype=float).drop(columns=first)
    assert columns(SeasonalDummies(), index, period).to_dict("list") == expected.to_dict("list")


def test_step_and_pulse_begin_at_their_date():
    found = columns([Step("1983-02"), Pulse(MONTHS[27])], MONTHS)
    assert found.to_dict("list") == {"step_1983-02": list(TIME >= 10), "pulse_1984-08": list(TIME == 28)}


def test_a_design_holds_its_terms_as_plain_data():
    series, _ = prepare(pd.Series(1.0, index=MONTHS))
    design, _ = make_design(series, None, [Step(MONTHS[3]), SeasonalDummies()], 12)
    assert design.terms == (Step("1982-08"), SeasonalDummies(12))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Trend(0), "at least 1"),
        (lambda: Trend(1.5), "whole number"),
        (lambda: Fourier(1, 1), "period"),
        (lambda: Fourier("12", 1), "period"),
        (lambda: Fourier(12, 7), "only 6 harmonics"),
        (lambda: SeasonalDummies(52.18), "Fourier"),
        (lambda: SeasonalDummies(1), "at least 2"),
        (lambda: Step(None), "date of Step"),
        (lambda: Pulse(["1983-02"]), "date of Pulse"),
        (lambda: columns(Step("1983-02-11"), MONTHS), "1983-02-11 is not one step.*written like '\\d{4}-\\d\\d'"),
        (lambda: columns(SeasonalDummies(), pd.RangeIndex(30)), "needs a period"),
        (lambda: columns("trend", MONTHS), "not a term"),
        (lambda: columns([Trend], MONTHS), "not a term"),
    ],
)
def test_bad_terms_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@dataclass(frozen=True)
class Payday(bj.Term):
    """All that a new kind of term needs."""

    _group = "calendar"

    every: int

    def _columns(self, series, origin, steps):
        return {"payday": (steps % self.every == 0).astype(float)}


def test_a_new_kind_of_term_is_one_class(monkeypatch, tmp_path):
    monkeypatch.setitem(TERM_KINDS, "Payday", Payday)
    y = 10.0 * (np.arange(86) % 5 == 0) + np.random.default_rng(0).normal(0, 0.1, 86)
    model = bj.load(bj.auto_fit(y[:75], terms=[Payday(5)]).update(y[75:80]).save(tmp_path / "a.json"))
    assert model.terms == (Payday(5),) and "Payday(every=5)" in model.code()
    for forecaster in (model, model.ensemble()):
        assert_allclose(forecaster.forecast(6).to_frame()["forecast"], [10, 0, 0, 0, 0, 10], atol=0.3)
    assert model.backtest(5, origins=2).scores.loc["model", "rmse"] < 0.3
