"""Shocks and their look-alikes, over seeds, for rises as for falls, and at several frequencies."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import boxjenkins as bj

pytestmark = pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
SEASON = np.array([0.75, 0.86, 1.02, 0.99, 1.06, 0.98, 1.0, 1.07, 0.93, 0.98, 1.17, 1.6])
NORMAL = (150 + 0.25 * np.arange(252)) * np.tile(SEASON, 21)
LOCKDOWN = np.array([0.5, 0.13, 0.38, 0.75, 0.8, 0.85])
QUICK = {"max_order": 2}


def dated(values, freq="MS"):
    return pd.Series(np.asarray(values, float), pd.date_range("2001-01-01", periods=len(values), freq=freq))


def points(model, h=12, **options):
    return model.forecast(h, **options).to_frame()["forecast"].to_numpy()


def events(model):
    return [term for term in model.terms if not isinstance(term, bj.Fourier)]


def sales(seed=0, power=1):
    """Twenty years to December 2020, with a lockdown from March to August."""
    y = dated(NORMAL[:240] * np.random.default_rng(seed).lognormal(0, 0.02, 240))
    y["2020-03":"2020-08"] *= LOCKDOWN**power
    return y


def advised(text):
    """The terms that a sentence tells the user to give."""
    return eval(text[text.index("terms=[") + 6 : text.index("] to auto_fit") + 1], {"bj": bj})


@pytest.fixture(scope="module")
def lockdown():
    return bj.auto_fit(sales(), **QUICK)


@pytest.mark.parametrize("power", [1, -1])
@pytest.mark.parametrize("seed", range(3))
def test_a_lockdown_is_not_forecast_again(seed, power):
    assert_allclose(points(bj.auto_fit(sales(seed, power), **QUICK)), NORMAL[240:], rtol=0.05)


@pytest.mark.parametrize("power", [1, -1])
@pytest.mark.parametrize("months", [5, 6, 7])
@pytest.mark.parametrize("seed", range(3))
def test_a_recovery_at_the_end_is_not_forecast_to_undo_itself(seed, months, power):
    y = dated(NORMAL[: 230 + months] * np.random.default_rng(seed).lognormal(0, 0.02, 230 + months))["2015":]
    shock = np.array([0.7, 0.25, 0.45, 0.8, 0.92, 1, 1])[:months] ** power
    y["2020-03":] *= shock
    assert_allclose(points(bj.auto_fit(y, **QUICK), 1), NORMAL[230 + months] * shock[-1], rtol=0.12)


@pytest.mark.parametrize("power", [1, -1])
@pytest.mark.parametrize("start", ["2019-01", "2019-07", "2020-01"])
@pytest.mark.parametrize("seed", range(3))
def test_a_lockdown_in_the_first_years_is_found(seed, start, power):
    months = pd.date_range(start, "2024-09", freq="MS")
    y = pd.Series(1000 * SEASON[months.month - 1] ** 0.6, months)
    y *= np.random.default_rng(seed).lognormal(0, 0.05, len(y))
    y["2020-03":"2020-05"] *= np.array([0.6, 0.2, 0.5]) ** power
    model = bj.auto_fit(y, **QUICK)
    assert any("2020-03" <= term.date <= "2020-05" for term in events(model))
    assert_allclose(points(model), 1000 * np.roll(SEASON, 3) ** 0.6, rtol=0.2)


def test_a_quarterly_lockdown_is_not_forecast_again():
    normal = (100 + np.arange(64)) * np.tile([0.8, 1, 1.1, 1.3], 16)
    y = normal[:60] * np.random.default_rng(0).lognormal(0, 0.02, 60)
    y[56:59] *= [0.8, 0.3, 0.7]
    assert_allclose(points(bj.auto_fit(dated(y, "QS")), 4), normal[60:], rtol=0.06)


def test_the_episode_is_named_with_its_size_and_shaded(lockdown):
    words = "March to August 2020, at worst 87% below normal"
    assert words in [each.choice for each in lockdown.decisions] and lockdown.diagnose().ok
    assert words in lockdown.report(h=3).to_html().split("1. Identify")[0]
    for ax in (lockdown.plot(), lockdown.forecast().plot()):
        [shade] = [patch for patch in ax.patches if patch.get_label() == "event"]
        assert shade.get_width() == pytest.approx(6 * 30.4, rel=0.02)


def test_a_gross_shock_left_in_never_passes_and_its_remedy_mends_it():
    model = bj.auto_fit(sales(), outliers=False, transform="log", **QUICK)
    [finding] = [each for each in model.diagnose().findings if each.code == "outlier"]
    assert finding.serious and "March to August 2020" in finding.message and model.decisions[-1].choice == "fails"
    mended = eval(finding.remedy[finding.remedy.index("bj.estimate") :], {"bj": bj, "y": sales()})
    assert not any(each.code == "outlier" and each.serious for each in mended.diagnose().findings)


def test_events_work_in_code_files_paths_and_statsmodels(lockdown, tmp_path):
    expected = points(lockdown, 3)
    assert_allclose(points(eval(lockdown.code(), {"bj": bj, "y": sales()}), 3), expected, rtol=2e-3)
    loaded = bj.load(lockdown.save(tmp_path / "a.json"))
    assert (points(loaded, 3) == expected).all() and loaded.explain() == lockdown.explain()
    assert_allclose(lockdown.simulate(3, 2000, seed=0).median(axis=1), expected, rtol=5e-3)
    assert_allclose(np.exp(lockdown.to_statsmodels().forecast(3)), expected, rtol=1e-5)
    assert bj.auto_fit_many({"a": sales()}, n_jobs=1, **QUICK)["a"].terms == lockdown.terms
    assert "outliers" in " ".join(lockdown.backtest(3, origins=2, step=9).notes).lower()


def test_statsmodels_needs_only_the_columns_that_the_user_gave():
    x = np.random.default_rng(1).normal(size=103)
    y = 3 * x[:100] + np.random.default_rng(0).normal(size=100) + 30 * (np.arange(100) >= 60)
    model = bj.auto_fit(y, exog=x[:100])
    assert events(model) == [bj.Step("60")]
    assert_allclose(model.to_statsmodels().forecast(3, exog=x[100:]), points(model, 3, exog=x[100:]), atol=1e-4)


def test_a_named_event_does_not_switch_the_search_off():
    terms = bj.auto_fit(sales(), terms=bj.Step("2010-01"), **QUICK).terms
    assert terms[0] == bj.Step("2010-01") and len(terms) > 3


def test_an_update_keeps_the_old_events_and_points_out_a_new_shock(lockdown):
    with pytest.warns(bj.BoxJenkinsWarning, match="new values hold a shock: February 2021, (59|60|61)% below"):
        later = lockdown.update(NORMAL[240:244] * [1, 0.4, 1, 1])
    assert later.terms == lockdown.terms
    assert "shock" not in lockdown.update(NORMAL[240:244]).decisions[-2].choice


@pytest.mark.parametrize("outliers", ["auto", False])
@pytest.mark.parametrize(("before", "after"), [(100, 40), (40, 100)])
@pytest.mark.parametrize(("n", "since", "freq"), [(24, 12, "MS"), (36, 10, "MS"), (16, 4, "QS"), (28, 7, "D")])
def test_one_change_of_level_is_no_season(n, since, freq, before, after, outliers):
    for seed in range(3):
        y = np.random.default_rng(seed).normal(np.where(np.arange(n) < n - since, before, after), 3)
        assert_allclose(points(bj.auto_fit(dated(y, freq), outliers=outliers), 4), after, atol=15)


@pytest.mark.parametrize("seed", range(4))
def test_a_launch_is_not_doubled(seed):
    model = bj.auto_fit(dated(np.r_[np.zeros(24), np.random.default_rng(seed).poisson(50, 12)]))
    assert [points(model).mean(), points(model.ensemble()).mean()] == pytest.approx([50, 50], abs=10)


def test_a_collapse_with_a_long_recovery_is_forecast_well_and_not_called_flat():
    t = np.arange(180)
    normal = (
        (100 + 0.3 * t)
        * np.tile(SEASON, 15)
        * np.interp(t, [121, 123, 126, 133, 138, 152], [1, 0.04, 0.3, 0.37, 0.8, 1])
    )
    y = dated(normal * np.random.default_rng(0).lognormal(0, 0.01, 180))[:-12]
    assert_allclose(points(bj.auto_fit(y, outliers=True, **QUICK)), normal[-12:], rtol=0.06)
    assert "levels off" not in bj.estimate(y, (0, 1, 0), (1, 0, 0, 12), fixed={"sar1": 0.95}).explain()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_spike_at_the_end_of_short_noise_is_no_random_walk(sign):
    series = [np.r_[np.random.default_rng(seed).lognormal(np.log(50), 0.6, 24), 280] for seed in range(12)]
    assert_allclose([sign * points(bj.auto_fit(sign * y), 3)[-1] for y in series], 60, atol=35)


def test_sparse_demand_is_neither_differenced_nor_searched():
    for seed in (18, 160, 82, *range(10)):
        random = np.random.default_rng(seed)
        y = dated(random.binomial(1, 0.2, 36) * random.integers(1, 60, 36))
        model = bj.auto_fit(y, distribution="normal")
        assert (model.order[1], model.seasonal_order[1], model.terms) == (0, 0, ())
        assert 0.4 < points(model).mean() / y.mean() < 2.5


def test_an_item_that_sells_only_in_december_keeps_its_season():
    y = dated(np.where(np.arange(60) % 12 == 11, np.random.default_rng(0).normal(100, 10, 60), 0))
    assert_allclose(points(bj.auto_fit(y)), [0] * 11 + [100], atol=25)


@pytest.mark.parametrize("before", [[0] * 31, [1, 0, 2, 0, 1] * 6 + [1]])
def test_a_gross_last_sale_after_zeros_draws_a_warning_and_a_review(before):
    y = dated([*before, 158])
    with pytest.warns(bj.BoxJenkinsWarning, match="last value, 158"):
        bj.auto_fit(y).forecast(3)
    assert bj.auto_fit_many({"a": y}, n_jobs=1).summary()["needs_review"].all()


@pytest.mark.parametrize(("position", "end"), [(0, "first"), (-1, "last")])
def test_a_period_that_holds_part_of_its_total_is_named_and_does_not_widen_the_intervals(position, end):
    t = np.arange(48)
    y = dated((1000 + 8 * t) * (1 + 0.15 * np.sin(np.pi * t / 6)) * np.random.default_rng(0).lognormal(0, 0.02, 48))
    y.iloc[position] *= 0.1
    model, said = bj.auto_fit(y), f"The {end} period, {y.index[position]:%Y-%m}, may hold only part of its total"
    assert said in " ".join(each.reason for each in model.decisions)
    assert said in bj.auto_fit(y, outliers=False).diagnose().verdict
    assert model.forecast(12).to_frame().eval("(upper_95 - lower_95) / forecast").mean() < 0.25


def test_what_recurs_each_year_and_a_staircase_belong_to_the_series():
    random, weeks = np.random.default_rng(0), pd.date_range("2016", "2019-11-01", freq="W")
    christmas = pd.Series(random.normal(100, 2, len(weeks)) + 60 * ((weeks.month == 12) & (weeks.day > 24)), weeks)
    december = dated(random.normal(100, 2, 30) + 80 * (np.arange(30) % 12 == 11))
    staircase = dated(np.repeat([3, 3.25, 3.5, 3.25, 2.75, 2], [7, 15, 9, 20, 11, 10]))
    assert [events(bj.auto_fit(y, outliers=True)) for y in (christmas, december, staircase)] == [[], [], []]
    assert_allclose(points(bj.auto_fit(staircase), 1), 2, atol=0.1)


def test_heavy_tails_stay_and_the_intervals_hold():
    covered = []
    for seed in range(12):
        y = np.random.default_rng(seed).standard_t(3, 700)
        table = bj.auto_fit(y[:200], **QUICK).forecast(500).to_frame()
        covered.append(np.mean((table["lower_95"] < y[200:]) & (y[200:] < table["upper_95"])))
    assert np.mean(covered) > 0.93


def test_a_clean_series_gets_the_model_without_the_search():
    for seed in range(10):
        y = 100 + bj.Process(ma=[-0.4], seasonal_ma=[-0.6], period=4, d=1, D=1).simulate(60, seed)
        assert bj.auto_fit(y, period=4).code() == bj.auto_fit(y, period=4, outliers=False).code()


def test_the_full_search_finds_the_seat_belt_law():
    assert bj.auto_fit(bj.datasets.load("seatbelts")["drivers"], outliers=True).terms == (bj.Step("1983-02"),)


@pytest.mark.parametrize("factor", [0.5, 2.0])
@pytest.mark.parametrize("months", [1, 5])
def test_after_a_late_shock_both_readings_are_offered_and_the_ensemble_covers_them(months, factor):
    y = dated(NORMAL[:120] * np.random.default_rng(0).lognormal(0, 0.02, 120))
    y.iloc[-months:] *= factor
    model = bj.auto_fit(y, **QUICK)
    [note] = [note for note in model.forecast(24).notes if "not yet known whether the level will return" in note]
    levels = [points(each, 24)[-1] / NORMAL[143] for each in (model, bj.auto_fit(y, terms=advised(note), **QUICK))]
    assert sorted(levels) == pytest.approx(sorted([1, factor]), rel=0.1)
    last = model.ensemble().forecast(24).to_frame().iloc[-1] / NORMAL[143]
    assert last["lower_95"] < min(1, factor) and max(1, factor) < last["upper_95"]
    assert {"no outliers", "the level returns" if months > 1 else "the new level stays"} <= set(
        model.ensemble().members["reason"]
    )


def test_a_jump_at_the_end_of_a_random_walk_is_taken_to_stay():
    y = bj.Process(d=1).simulate(80, seed=0) + 30 * (np.arange(80) == 79)
    assert_allclose(points(bj.auto_fit(y), 1), y[-1], atol=2)


def test_a_launch_that_is_no_larger_than_the_noise_after_it_is_no_season():
    model = bj.auto_fit(dated(np.r_[np.zeros(24), 41, 52, 37, 65, 47, 53, 41, 54, 57, 51, 47, 44]))
    assert model.seasonal_order[1] == 0
    assert_allclose(points(model), 50, atol=12)


@pytest.mark.parametrize("start", [84, 90])
def test_a_new_level_is_measured_over_a_whole_season(start):
    y = np.tile([100, 100, 100, 100, 100, 50, 50], 20) + np.random.default_rng(0).normal(0, 0.1, 140)
    y[start:] -= 30  # 35% of the week's mean, though 60% of a Sunday
    model = bj.auto_fit(dated(y, "D"), transform=None, **QUICK)
    assert "35% below the level just before" in model.explain()


LOOK_ALIKES = {
    "heavy tails": lambda random: 100 + random.standard_t(3, 200),
    "a walk with heavy tails": lambda random: 100 + random.standard_t(4, 200).cumsum(),
    "a peak of varying height": lambda random: random.normal(100, 2, 120) + DECEMBER * random.normal(80, 20, 120),
    "a growing variance": lambda random: 100 + random.normal(size=120) * np.exp(np.arange(120) / 50),
}
DECEMBER = np.arange(120) % 12 == 11


@pytest.mark.parametrize("kind", LOOK_ALIKES)
def test_look_alikes_seldom_lose_a_value(kind):
    found = [events(bj.identify(dated(LOOK_ALIKES[kind](np.random.default_rng(seed))))) for seed in range(20)]
    assert sum(map(bool, found)) <= 3


def test_a_lockdown_that_subtracts_is_not_fitted_by_many_events_on_the_log_scale():
    """The shop's lockdown takes 280 off each of 49 days."""
    found = bj.identify(bj.datasets.load("shop")["sales"], calendar="US")
    assert found.boxcox_lambda is None
    assert 2 <= sum(isinstance(term, bj.Step | bj.Pulse) for term in found.terms) <= 4


@pytest.mark.parametrize("seed", range(3))
def test_a_partial_recovery_from_a_deep_fall_is_still_an_open_question(seed):
    y = dated(NORMAL[:96] * np.random.default_rng(seed).lognormal(0, 0.02, 96))
    y.iloc[87:] *= [0.6, 0.1, 0.24, 0.35, 0.45, 0.53, 0.6, 0.66, 0.71]
    model = bj.auto_fit(y, **QUICK)
    assert "not yet known" in model.forecast(1).notes[0]
    assert any("the level returns" in reason for reason in model.ensemble().members["reason"])


@pytest.mark.parametrize(("freq", "n", "since"), [("W", 200, 10), ("D", 500, 30), ("h", 800, 48)])
def test_a_new_level_in_fine_data_is_not_settled_after_a_few_steps(freq, n, since):
    y = dated(100 + np.random.default_rng(0).normal(0, 2, n) - 70 * (np.arange(n) >= n - since), freq)
    assert "not yet known" in bj.auto_fit(y, **QUICK).forecast(1).notes[0]


def test_a_shift_that_was_slowly_made_up_is_not_said_to_last():
    level = np.r_[np.ones(150), np.linspace(0.3, 1, 60), np.ones(50)]
    model = bj.auto_fit(dated(100 * level + np.random.default_rng(0).normal(0, 2, 260), "W"), **QUICK)
    assert any("has since come back" in each.reason for each in model.decisions)


def test_a_shock_that_an_update_met_is_noted_in_every_later_forecast():
    y = sales()
    model = bj.auto_fit(y[:"2020-02"], **QUICK)
    assert not model.forecast(1).notes
    assert "An update met a shock" in " ".join(model.update(y[:"2020-09"]).update(y).forecast(1).notes)
