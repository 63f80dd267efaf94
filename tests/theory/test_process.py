import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from boxjenkins.errors import InputError
from boxjenkins.theory.process import Process

FROM_R = json.loads((Path(__file__).parents[1] / "reference" / "by_hand.json").read_text())["processes"]

# Coefficients whose sizes sum to less than 1 have their roots outside the unit circle.
factors = st.lists(st.integers(-30, 30).map(lambda k: k / 100), max_size=3)
processes = st.builds(Process, factors, factors, factors, factors, st.sampled_from([2, 4, 12]))


@pytest.mark.parametrize("record", FROM_R)
def test_weights_and_correlations_are_those_of_r(record):
    process = Process(**record["process"])
    for name in record.keys() - {"process"}:
        assert_allclose(getattr(process, name)(30), record[name], rtol=1e-8, atol=1e-10, err_msg=name)


def test_autocovariance_of_arma_1_1_has_the_closed_form():
    phi, theta, sigma2 = 0.7, 0.4, 3.0
    first = sigma2 * (1 + phi * theta) * (phi + theta) / (1 - phi**2)
    expected = [sigma2 * (1 + 2 * phi * theta + theta**2) / (1 - phi**2), first, phi * first]
    assert_allclose(Process([phi], [theta], sigma2=sigma2).autocovariance(2), expected)


@pytest.mark.parametrize("method", ["acf", "pacf", "autocovariance", "psi", "pi"])
def test_white_noise_has_nothing_past_lag_0(method):
    assert getattr(Process(), method)(0).tolist() == [1]
    assert getattr(Process(), method)(3).tolist() == [1, 0, 0, 0]


def test_without_noise_the_correlations_stand_and_the_path_is_the_mean():
    process = Process([0.5], mean=3, sigma2=0)
    assert_allclose(process.acf(2), [1, 0.5, 0.25])
    assert not process.autocovariance(2).any()
    assert process.simulate(3).tolist() == [3, 3, 3]


@given(processes, st.integers(0, 2), st.integers(0, 1))
def test_psi_and_pi_undo_each_other(process, d, D):
    process = dataclasses.replace(process, d=d, D=D)
    assert_allclose(np.convolve(process.psi(40), process.pi(40))[:41], np.eye(41)[0], atol=1e-8)


@given(processes)
def test_autocovariances_are_sums_of_products_of_psi_weights(process):
    psi = process.psi(6000)
    assert_allclose(process.autocovariance(14), [psi[k:] @ psi[: len(psi) - k] for k in range(15)], atol=1e-8)


@pytest.mark.parametrize(
    ("arguments", "stationary", "invertible", "reducible"),
    [
        ({"ar": [1.5, -0.75]}, True, True, False),
        ({"ar": [0.7, 0.3]}, False, True, False),
        ({"ar": [2, -1]}, False, True, False),
        ({"ar": [0.999999]}, True, True, False),
        ({"ma": [2]}, True, False, False),
        ({"seasonal_ar": [1], "seasonal_ma": [-1], "period": 12}, False, False, True),
        ({"d": 1}, False, True, False),
        ({"ma": [-1], "d": 1}, False, False, True),
        ({"ma": [1], "D": 1, "period": 4}, False, False, True),
        ({"ar": [5 / 6, -1 / 6], "ma": [-1, 0.25]}, True, True, True),
        ({"ar": [0.5], "seasonal_ma": [-(0.5**4)], "period": 4}, True, True, True),
        ({"ar": [0.5], "ma": [-0.499]}, True, True, False),
        ({"ar": [0.5, 0], "ma": [0.3, 0]}, True, True, False),
    ],
)
def test_the_roots_settle_stationarity_invertibility_and_reducibility(arguments, stationary, invertible, reducible):
    process = Process(**arguments)
    assert (process.is_stationary, process.is_invertible, process.is_reducible) == (stationary, invertible, reducible)


def test_a_seasonal_factor_has_as_many_roots_as_its_period():
    roots = Process(ar=[0.5, 0], seasonal_ma=[0.6], period=365).roots
    assert roots["part"].tolist() == ["ar"] + ["sma"] * 365
    seasonal = roots["root"].to_numpy()[1:]
    assert_allclose(1 + 0.6 * seasonal**365, 0, atol=1e-9)
    assert len(np.unique(seasonal.round(6))) == 365
    assert_allclose(roots["modulus"], [2] + [0.6 ** (-1 / 365)] * 365)
    assert Process().roots.shape == (0, 3)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"mean": 3}, "white noise"),
        ({"d": 1}, "random walk"),
        ({"d": 1, "mean": -1}, "random walk with drift"),
        ({"D": 1, "period": 4}, "seasonal random walk"),
        ({"ar": [0.5, 0.1], "period": 12}, "AR(2)"),
        ({"ma": 0.5}, "MA(1)"),
        ({"ar": [0.5], "ma": [0.1, 0.1]}, "ARMA(1,2)"),
        ({"ma": [0.5], "d": 2}, "IMA(2,1)"),
        ({"ar": [0.5, 0.1], "d": 1}, "ARI(2,1)"),
        ({"ar": [0.5], "ma": [0.1], "d": 1, "mean": 1}, "ARIMA(1,1,1) with drift"),
        ({"d": 2, "mean": 1}, "ARIMA(0,2,0) with a polynomial trend"),
        ({"ma": [-0.4], "seasonal_ma": [-0.6], "d": 1, "D": 1, "period": 12}, "airline model"),
        ({"seasonal_ar": [0.5], "period": 4}, "ARIMA(0,0,0)(1,0,0)[4]"),
    ],
)
def test_special_cases_go_by_their_names(arguments, name):
    assert Process(**arguments).name == name


def test_a_path_is_stationary_from_its_first_value():
    process = Process([0.99], [0.5], [0.6], period=2, mean=50, sigma2=4)
    generator = np.random.default_rng(1)
    paths = np.array([process.simulate(4, generator) for _ in range(1000)]) - 50
    assert_allclose(paths[:, 0] @ paths / 1000, process.autocovariance(3), rtol=0.15)
    gamma = process.autocovariance(1)
    assert np.mean((paths[:, 1] - paths[:, 0]) ** 2) == pytest.approx(2 * (gamma[0] - gamma[1]), rel=0.15)


def test_the_differences_of_a_simulated_airline_model_have_its_moments():
    y = Process(ma=[-0.4], seasonal_ma=[-0.6], period=12, d=1, D=1, mean=0.5, sigma2=2).simulate(50_000, seed=2)
    w = np.diff(y[12:] - y[:-12])
    assert w.mean() == pytest.approx(0.5, abs=0.01)
    assert w.var() == pytest.approx(2 * 1.16 * 1.36, rel=0.03)
    assert np.corrcoef(w[12:], w[:-12])[0, 1] == pytest.approx(-0.6 / 1.36, abs=0.02)


def test_a_seed_repeats_the_path():
    process = Process([0.5])
    assert process.simulate(9, seed=3).tolist() == process.simulate(9, seed=3).tolist()
    assert process.simulate(9, seed=3).tolist() != process.simulate(9, seed=4).tolist()


def test_processes_with_the_same_numbers_are_equal():
    assert len({Process(np.array([0.5]), mean=1), Process((0.5,), mean=1.0), Process(0.5, mean=np.int64(1))}) == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Process(d=1).acf(5), "not stationary.*integrated"),
        (lambda: Process([1.25]).pacf(5), "not stationary.*modulus 0.8"),
        (lambda: Process([1]).autocovariance(5), "not stationary"),
        (lambda: Process(ma=[2]).pi(5), "not invertible.*modulus 0.5"),
        (lambda: Process([2]).simulate(5000, 1), "explosive"),
        (lambda: Process([2]).psi(5000), "explosive"),
        (lambda: Process().acf(-1), "n is -1"),
        (lambda: Process().simulate(5, seed="a"), "seed"),
        (lambda: Process(ar="0.5"), "ar is"),
        (lambda: Process(ar={1: 0.5}), "ar is"),
        (lambda: Process(ma=[np.nan]), "finite"),
        (lambda: Process(seasonal_ar=[0.5]), "period"),
        (lambda: Process(sigma2=-1), "variance"),
        (lambda: Process(mean=None), "mean is"),
        (lambda: Process(D=1, period=100_000), "limit"),
    ],
)
def test_misuse_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
