import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import boxjenkins as bj
from boxjenkins.errors import collected_warnings


def monthly(values):
    return pd.Series(np.asarray(values, float), pd.date_range("2015-01-01", periods=len(values), freq="MS"))


SHARE = monthly(100 / (1 + np.exp(-np.linspace(-1.5, 2.5, 48))) + np.random.default_rng(0).normal(0, 0.7, 48))
FALLING = np.linspace(100, 5, 36) + np.random.default_rng(0).normal(0, 2, 36)


def test_a_share_bends_toward_its_ceiling_along_the_curve_that_made_it():
    model = bj.auto_fit(SHARE, bounds=(0, 100))
    forecast = model.forecast(36)
    point = forecast.to_frame()["forecast"].to_numpy()
    assert (np.diff(point) > 0).all() and (np.diff(point, 2)[3:] < 0).all() and point[-1] < 100
    assert_allclose(point, 100 / (1 + np.exp(-2.5 - np.arange(1, 37) * 4 / 47)), atol=3)
    assert "100" in forecast.notes[0] and "between 0 and 100" in model.explain()
    assert eval(model.code(), {"bj": bj, "y": SHARE}).bounds == model.bounds == (0, 100)


@pytest.mark.parametrize("last", [1, 0])
@pytest.mark.parametrize("bounds", ["auto", None])
def test_a_forecast_that_would_leave_the_sign_of_the_data_has_a_note(last, bounds):
    forecast = bj.auto_fit(monthly(np.r_[FALLING, last]), transform=None, bounds=bounds).forecast(12)
    assert any("below zero" in note for note in forecast.notes)
    assert (forecast.to_frame().min().min() >= 0) == (bounds == "auto" and last == 0)


def test_an_interval_that_does_has_a_note_whose_remedy_works():
    assert "interval reaches below zero" in bj.estimate(FALLING, (0, 1, 0)).forecast(12).notes[-1]
    assert bj.estimate(FALLING, (0, 1, 0), bounds=(0, None)).forecast(12).to_frame().min().min() >= 0


def test_so_has_one_of_negative_data_and_one_of_an_exact_line():
    assert "above zero" in bj.estimate(-FALLING, (0, 1, 0), constant=True).forecast(12).notes[0]
    assert "below zero" in bj.estimate(np.arange(20.0, 0, -1), (0, 1, 0), constant=True).forecast(3).notes[0]


@pytest.mark.parametrize(
    ("values", "expected"),
    [([3, 5, 4], (0, None)), ([0, 0.5, 2.5], (0, None)), ([0.5, 1, 2], None), ([-1, 0, 2], None)],
)
def test_auto_gives_a_floor_to_counts_and_to_amounts_that_touch_zero(values, expected):
    assert bj.auto_fit(values * 4).bounds == expected
    assert bj.estimate(values * 4, (0, 0, 0)).bounds is None


def test_a_distant_bound_changes_nothing():
    free, bounded = (bj.estimate(bj.datasets.load("nile"), (0, 1, 1), bounds=each) for each in (None, (-2e3, 4e3)))
    assert_frame_equal(bounded.forecast(5).to_frame(), free.forecast(5).to_frame(), check_exact=True)
    assert_frame_equal(bounded.forecast(5).total(), free.forecast(5).total())


def test_the_floor_does_not_inflate_the_total_of_small_counts():
    y = np.random.default_rng(0).poisson(0.3, 2000)
    forecast = bj.estimate(y, (0, 0, 0), bounds="auto").forecast(100)
    assert (forecast.to_frame()["lower_80"] == 0).all()
    assert_allclose(forecast.total().iloc[0], stats.poisson(30).ppf([0.5, 0.1, 0.9, 0.025, 0.975]), atol=1.5)


def test_data_outside_the_bounds_are_refused_by_date_unless_they_are_excluded():
    y = SHARE.mask(SHARE.index == "2016-03-01", 104)
    for fit in (bj.auto_fit, lambda y, **options: bj.estimate(y, (0, 1, 0), **options)):
        with pytest.raises(bj.InputError, match="2016-03 is 104, above the upper bound of 100"):
            fit(y, bounds=(0, 100))
    model = bj.estimate(y, (0, 1, 0), bounds=(0, 100), terms=bj.Exclude("2016-03", "2016-03"))
    with pytest.raises(bj.InputError, match="2019-01 is -1, below the lower bound of 0"):
        model.update(-1)


def test_a_negative_value_lifts_an_automatic_floor():
    model = bj.auto_fit(np.random.default_rng(0).poisson(1, 60), distribution="normal").update(-1)
    assert model.bounds is None and model.forecast(1).to_frame()["lower_95"].item() < 0
    assert [each.choice for each in model.decisions if each.step == "bounds"] == ["at least 0", "no floor"]


@pytest.mark.parametrize("bounds", [0, "none", (1,), (5, 5), (100, 0), (0, np.nan), (0, "100"), (np.inf, None), True])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(bj.InputError, match="bounds is"):
        bj.auto_fit(SHARE, bounds=bounds)


def test_an_infinite_bound_is_none():
    assert bj.estimate(SHARE, (0, 1, 0), bounds=np.array([0, np.inf])).bounds == (0, None)


@given(
    seed=st.integers(0, 1000),
    room=st.tuples(st.sampled_from([0, 0.01, 3]), st.sampled_from([0, 0.01, 3])),
    transform=st.sampled_from([None, "log", 0.5]),
    point=st.sampled_from(["median", "mean"]),
    interval=st.sampled_from(["adjusted", "bootstrap"]),
)
def test_every_answer_stays_inside_and_in_order(seed, room, transform, point, interval):
    y = monthly(50 + np.random.default_rng(seed).normal(size=30).cumsum()).mask(lambda y: y.index.month == 5)
    low, high = y.min() - room[0], y.max() + room[1]
    model = bj.estimate(y, (0, 1, 0), constant=True, transform=transform, bounds=(low, high))
    with collected_warnings():
        forecast = model.forecast(20, point=point, interval=interval)
    quantiles, total = forecast.quantiles([0.001, 0.3, 0.5, 0.999]), forecast.total()
    answers = (forecast.to_frame(), quantiles, total / 20, model.simulate(20, 50, seed=0))
    for table in (*answers, model.in_sample(), model.interpolate()):
        assert low - 1e-9 <= table.min().min() and table.max().max() <= high + 1e-9
    assert (np.diff(quantiles) >= 0).all()
    assert (np.diff(total[["lower_95", "lower_80", "upper_80", "upper_95"]]) >= -1e-9).all()


def test_sales_on_a_day_that_was_always_closed_get_a_note_whose_remedy_works():
    days = pd.date_range("2022-01-01", "2024-11-30")
    noise = np.random.default_rng(0).normal(0, 10, len(days))
    y = pd.Series(400 + 60 * np.sin(2 * np.pi * days.day_of_year / 365.25) + noise, days).round()
    y[days.day_of_week == 6] = 0
    [note] = [note for note in bj.estimate(y, (1, 0, 0)).forecast(70).notes if "look closed" in note]
    assert pd.Timestamp(note.split()[6].strip(",")).day_of_week == 6 and "bj.Closed(on=['Sunday'])" in note
    ahead = bj.estimate(y, (1, 0, 0), terms=bj.Closed(on=["Sunday"])).forecast(70).to_frame()["forecast"]
    assert ((ahead == 0) == (ahead.index.day_of_week == 6)).all()
    forecast = bj.auto_fit(y[days.day_of_week != 6]).forecast(70)
    assert 6 not in forecast.to_frame().index.day_of_week and not forecast.notes


def test_sales_after_a_closure_get_a_note():
    y = bj.datasets.load("airline")[:"1960-04"].copy()
    y["1959-11":] = 0
    model = bj.estimate(y, (0, 1, 1), (0, 1, 1, 12), bounds=(0, None))
    assert any("add bj.Closed(start='1959-11') to terms" in note for note in model.forecast(6).notes)
