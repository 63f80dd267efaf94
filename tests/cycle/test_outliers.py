import numpy as np
import pytest

import boxjenkins as bj
from boxjenkins import Process


def test_the_nile_drops_in_1899():
    nile = bj.datasets.load("nile")
    model = bj.auto_fit(nile, outliers=True)
    assert model.terms == (bj.Step("1899"),)
    drop = nile.loc[1899:].mean() - nile.loc[:1898].mean()
    assert model.coefficients.loc["step_1899", "estimate"] == pytest.approx(drop, rel=0.02)
    assert "level shift at 1899" in [each.choice for each in model.decisions]


def test_several_planted_events_are_found_with_their_sizes():
    t = np.arange(200)
    y = Process(ar=[0.5]).simulate(200, seed=2) + 12 * (t == 30) - 10 * (t == 90) + 8 * (t >= 140)
    estimates = bj.auto_fit(y, period=1, outliers=True).coefficients["estimate"].filter(regex="pulse|step")
    assert estimates.to_dict() == pytest.approx({"pulse_30": 12, "pulse_90": -10, "step_140": 8}, abs=2.5)


@pytest.mark.parametrize("date", ["1949-05", "1955-03", "1960-11"])
def test_a_pulse_is_dated_rightly_also_among_the_start_up_values_and_near_the_end(date):
    y = bj.datasets.load("airline")
    y.loc[date] *= 1.6
    assert f"pulse_{date}" in bj.auto_fit(y, transform="log", outliers=True).coefficients.index


def test_clean_series_seldom_have_any():
    models = [bj.auto_fit(Process(ar=[0.6]).simulate(100, seed), period=1, outliers=True) for seed in range(20)]
    assert sum(bool(model.terms) for model in models) <= 2


@pytest.mark.parametrize(("months", "factor"), [(3, 0.1), (4, 0.3), (2, 0.02)])
def test_a_dip_of_some_months_in_the_last_year_is_not_forecast_again(months, factor):
    y = bj.datasets.load("airline")
    clean = bj.auto_fit(y).forecast(12).to_frame()["forecast"]
    y.iloc[135 : 135 + months] *= factor
    assert bj.auto_fit(y, outliers=True).forecast(12).to_frame()["forecast"].tolist() == pytest.approx(clean, rel=0.06)


def test_rare_events_are_not_outliers():
    model = bj.auto_fit(np.random.default_rng(0).poisson(0.1, 60), outliers=True)
    assert model.terms == () and "rare events" in " ".join(each.reason for each in model.decisions)


def test_an_outlier_at_the_end_may_be_a_new_level_and_the_user_is_told():
    y = bj.datasets.load("airline")
    y.iloc[-1] *= 1.6
    with pytest.warns(bj.BoxJenkinsWarning, match="new level"):
        assert bj.Pulse("1960-12") in bj.auto_fit(y, outliers=True).terms
