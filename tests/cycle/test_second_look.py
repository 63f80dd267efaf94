"""What the latest shock has become: a return is a recovery, and an update judges an open episode again."""

import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import boxjenkins as bj

pytestmark = pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
BUSINESS = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "business.py")
QUICK = {"max_order": 2}


def sales(n, seed=0, slope=0.25, swing=0.12):
    """n months, and the next 12 without their noise."""
    t = np.arange(n + 12)
    truth = pd.Series(
        (100 + slope * t) * (1 + swing * np.sin(np.pi * t / 6 + 0.5)), pd.date_range("2012", periods=n + 12, freq="MS")
    )
    return truth[:n] * np.random.default_rng(seed).lognormal(0, 0.02, n), truth[n:]


def points(model):
    return model.forecast(12).to_frame()["forecast"]


@pytest.mark.parametrize("earlier_shift", [1, 2])
@pytest.mark.parametrize(("months", "back"), [(9, 1), (18, 2)])
def test_a_return_to_the_old_level_is_a_recovery(months, back, earlier_shift):
    y, truth = sales(120)
    y[:40] /= earlier_shift
    y[-months - back : -back] *= 0.4
    assert_allclose(points(bj.auto_fit(y, **QUICK)), truth, rtol=0.08)


def test_the_terms_for_a_level_that_returns_close_half_the_gap_when_the_note_says():
    y = pd.Series(np.random.default_rng(0).normal(200, 2, 400), pd.date_range("2024", periods=400))
    y[-21:] += 40
    [note] = bj.auto_fit(y, **QUICK).forecast(1).notes
    terms, steps = re.search(r"terms=(.*) to auto_fit, which closes half the gap in about (\d+)", note).groups()
    ahead = bj.auto_fit(y, terms=eval(terms), **QUICK).forecast(int(steps)).to_frame()["forecast"]
    assert ahead.iloc[-1] == pytest.approx(220, abs=3)


def test_a_lasting_drop_is_followed_and_a_spike_after_it_is_not():
    y, truth = sales(120)
    y[-9:] *= 0.7
    y.iloc[-1] *= 3
    assert_allclose(points(bj.auto_fit(y, **QUICK)), 0.7 * truth, rtol=0.08)


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("seen", [2, 4])
def test_an_update_through_the_end_of_a_slump_agrees_with_a_fresh_fit(seen, refit):
    y, _ = sales(112)
    y[100:106] *= 0.4
    updated = bj.auto_fit(y[: 100 + seen], **QUICK).update(y[100 + seen :], refit=refit)
    assert_allclose(points(updated), points(bj.auto_fit(y, **QUICK)), rtol=0.03)
    assert "the latest shock judged again" in [each.choice for each in updated.decisions]


def test_an_ensemble_drops_a_reading_that_the_data_refuted():
    y, truth = sales(102)
    y.iloc[95] *= 0.1
    before = bj.auto_fit(y[:96], **QUICK).ensemble()
    after = before.update(y[96:])
    assert "the new level stays" in set(before.members["reason"]) - set(after.members["reason"])
    assert_allclose(points(after), truth, rtol=0.08)


def test_a_warning_blames_the_wrong_value_and_not_the_good_one_after_it():
    y, _ = sales(96)
    y.iloc[-2] *= 0.1
    notes = " ".join(bj.estimate(y[:-2], (0, 1, 0), (0, 1, 1, 12)).update(y[-2:]).forecast(3).notes)
    assert "2019-11" in notes and "2019-12" not in notes


@pytest.mark.parametrize("start", [10, 22])
def test_a_shift_in_under_three_years_is_dated_where_the_series_jumps(start):
    y, truth = sales(30, slope=0, swing=0.2)
    y[start:] *= 2
    model = bj.auto_fit(y)
    assert [term.date for term in model.terms if isinstance(term, bj.Step)] == [f"{y.index[start]:%Y-%m}"]
    assert_allclose(points(model), 2 * truth, rtol=0.15)


@pytest.mark.parametrize("seed", range(6))
def test_a_shift_over_two_months_in_two_years_is_no_season(seed):
    y = np.r_[np.full(12, 100), 120, np.full(11, 140)] + np.random.default_rng(seed).normal(0, 3, 24)
    assert_allclose(points(bj.auto_fit(y, period=12)), 140, atol=12)


def test_a_loss_that_growth_has_only_outgrown_is_not_said_to_have_come_back():
    y, _ = sales(150, slope=1.5)
    y[70:] *= 0.75
    assert "25% below" in (said := bj.auto_fit(y, **QUICK).explain()).replace("24%", "25%").replace("26%", "25%")
    assert "come back" not in said


def test_a_fall_and_a_later_rise_are_two_episodes():
    y, _ = sales(120)
    y.iloc[[-5, -1]] *= [0.4, 1.5]
    assert [round(each.worst, 1) for each in bj.auto_fit(y, **QUICK)._record.episodes] == [-0.6, 0.5]


@pytest.mark.parametrize(
    ("pace", "seed"), [*(("monthly", seed) for seed in range(6)), ("weekly", 0), ("weekly", 1), ("daily", 0)]
)
def test_a_business_with_several_events_is_forecast_within_a_fifth(pace, seed):
    errors = BUSINESS["errors"](pace, seed)
    assert max(errors["model"], errors["ensemble"]) < BUSINESS["FAR"]


def hotel(seed):
    """Two lockdowns, each left in stages, and the old path from June 2021 on. Also the values without noise."""
    months = pd.date_range("2015-01", "2022-12", freq="MS")
    season = np.tile([0.8, 0.82, 0.95, 1, 1.05, 1.1, 1.2, 1.18, 1.02, 0.97, 0.9, 1.15], 8)
    truth = pd.Series(2e5 * 1.004 ** np.arange(96) * season, months)
    truth["2020-03":"2021-05"] *= [0.6, 0.15, 0.3, 0.65, 0.8, 0.85, 0.85, 0.8, 0.5, 0.4, 0.4, 0.45, 0.55, 0.65, 0.85]
    return truth * np.random.default_rng(seed).lognormal(0, 0.025, 96), truth


@pytest.mark.parametrize("seed", [4, 5, 25])
def test_a_recovery_in_stages_is_not_growth(seed):
    y, truth = hotel(seed)
    total = bj.auto_fit(y[:"2021"]).forecast(12).total()["forecast"].item()
    assert total == pytest.approx(truth["2022"].sum(), rel=0.06)


@pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
def test_an_update_keeps_a_shock_that_a_fresh_search_cannot_see(monkeypatch):
    y, _ = hotel(0)
    model = bj.auto_fit(y[:"2020"])
    monkeypatch.setattr("boxjenkins.identification.preadjustment._obstacle", lambda *_: "off")
    assert model.terms and model.update(y[:"2021-01"]).terms == model.terms


@pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
def test_an_update_looks_on_the_logs_for_a_shock_that_its_own_scale_hides():
    y, _ = hotel(3)
    updated = bj.auto_fit(y[:"2020"]).update(y[:"2021-06"])
    assert updated.boxcox_lambda is None
    assert any(term.date.startswith("2021") for term in updated.terms)
