"""The failures that the rules of identification and of the search are there to prevent."""

import numpy as np
import pandas as pd

import boxjenkins as bj

SEASON = np.sin(np.arange(600) * np.pi / 6)


def monthly(values):
    return pd.Series(values, pd.date_range("2000", periods=len(values), freq="MS"))


def noise(seed, n, sd=1.0):
    return np.random.default_rng(seed).normal(0, sd, n)


def test_the_tail_of_a_shock_is_fitted_with_it():
    y = 100 + noise(0, 150)
    y[80:82] = [130, 103.4]
    assert bj.identify(y, transform=None).terms == (bj.Pulse("80"), bj.Pulse("81"))


def test_a_yearly_season_favours_the_log_where_the_likelihood_cannot_tell():
    series = [
        monthly((100 + 0.1 * np.arange(96)) * (1 + 0.1 * SEASON[:96] + noise(seed, 96, 0.02))) for seed in range(6)
    ]
    assert sum(bj.identify(y).boxcox_lambda == 0 for y in series) >= 4


def test_another_power_is_taken_where_it_is_far_better_than_the_log_and_the_root():
    walk = np.linspace(1, 40, 1500) + bj.Process(d=1, sigma2=0.01).simulate(1500, seed=0)
    assert bj.identify(walk**4, period=1, outliers=False).boxcox_lambda == 0.25


def test_a_strong_steady_season_is_differenced_though_the_test_rejects():
    found = bj.identify(monthly(10 * SEASON[:120] + noise(0, 120)))
    assert found.tests[0].rejected and found.D == 1


def test_a_persistent_stationary_series_is_not_differenced():
    series = [bj.Process(ar=[0.8]).simulate(250, seed) for seed in range(20)]
    assert sum(bj.identify(y, period=1, outliers=False).d for y in series) <= 2


def test_an_airline_process_keeps_its_ordinary_difference():
    process = bj.Process(ma=[-0.6], seasonal_ma=[-0.8], period=7, d=1, D=1)
    assert sum(bj.identify(process.simulate(100, seed), period=7, D=1, outliers=False).d for seed in range(20)) >= 14


def test_a_wandering_level_is_no_lone_shift_and_keeps_its_seasonal_difference():
    process = bj.Process(ma=[-0.3], seasonal_ma=[-0.4], period=4, d=1, D=1)
    series = [process.simulate(250, seed) for seed in range(100)]
    assert sum(bj.identify(y, period=4, transform=None, outliers=False).D for y in series) >= 95


def test_a_trend_after_a_yearly_difference_gets_an_ordinary_one():
    y = monthly(0.5 * np.arange(120) + 10 * SEASON[:120] + noise(0, 120))
    assert bj.identify(y, transform=None).d == 1


def test_too_few_values_for_a_term_rule_it_out():
    table = bj.auto_fit(noise(0, 11), period=1, d=0).candidates.dropna(subset="loglik")
    assert (table["p"] + table["q"]).max() == 2


def test_a_winner_that_fails_diagnosis_gives_way_to_one_that_passes():
    y = bj.Process(seasonal_ar=[0.1, 0.1, 0.6], period=4).simulate(300, seed=0)
    assert bj.auto_fit(y, period=4).diagnose().ok
