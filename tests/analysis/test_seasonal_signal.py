"""The split and the extraction, against closed forms and against the dense formulas."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg

from boxjenkins.analysis.seasonal_signal import extract
from boxjenkins.analysis.seasonal_split import Part, canonical_split
from boxjenkins.theory.spec import Spec, difference_polynomial

FREQUENCIES = (np.arange(1024) + 0.5) * np.pi / 1024
coefficient = st.integers(-8, 8).map(lambda tenths: tenths / 10)


def gain(polynomial):
    return np.abs(np.polyval(polynomial, np.exp(1j * FREQUENCIES))) ** 2


def spectrum(part, *, differenced=False):
    lags = np.arange(len(part.numerator)) - len(part.numerator) // 2
    return np.cos(np.outer(FREQUENCIES, lags)) @ part.numerator / gain(part.ar if differenced else part.polynomial)


def precision(part, n):
    """Δ′Σ⁻¹Δ of McElroy (2008), with Σ by integrating the spectrum."""
    size = n - len(part.differences) + 1
    covariances = np.cos(np.outer(np.arange(size), FREQUENCIES)) @ spectrum(part, differenced=True) / len(FREQUENCIES)
    differences = linalg.convolution_matrix(part.differences, n, "valid")
    return differences.T @ np.linalg.solve(linalg.toeplitz(covariances), differences)


@pytest.mark.parametrize("theta", [-0.8, 0.0, 0.5])
def test_exponential_smoothing_splits_as_in_the_closed_form(theta):
    split = canonical_split(Spec(d=1, q=1), np.array([theta]))
    assert_allclose(split.irregular.numerator, [(1 - theta) ** 2 / 4])
    assert_allclose(split.trend.numerator, (1 + theta) ** 2 / 4 * np.array([1, 2, 1]))
    assert split.season.is_zero


@given(
    st.sampled_from([4, 7, 12, 24]), st.integers(0, 1), st.integers(0, 1), st.lists(coefficient, min_size=5, max_size=5)
)
def test_the_parts_spectra_add_up_to_the_models(m, d, D, coefficients):
    spec = Spec(2, d, 1, 1, D, 1, m)
    coefficients = np.array(coefficients) * [1, 0.2, 1, 1, 1]
    split = canonical_split(spec, coefficients)
    ar, ma = spec.polynomials(coefficients)
    whole = gain(ma) / gain(ar) / gain(difference_polynomial(d, D, m))
    assume(split.is_admissible)
    assert_allclose(sum(map(spectrum, split)), whole, rtol=1e-4)
    for part in (split.trend, split.season):
        assert spectrum(part).min() == pytest.approx(0, abs=1e-2)


@pytest.mark.parametrize(("sma", "admissible"), [(-0.5, True), (0.0, True), (0.3, False)])
def test_the_airline_model_has_a_split_unless_its_seasonal_coefficient_is_well_above_zero(sma, admissible):
    assert canonical_split(Spec(0, 1, 1, 0, 1, 1, 12), np.array([-0.4, sma])).is_admissible == admissible


@pytest.mark.parametrize("gaps", [[], [0, 3, 15, 27, 39, 40, 41, 70, 80, 91, 99], [*range(1, 50)]], ids=len)
@pytest.mark.parametrize(
    ("spec", "coefficients"),
    [
        (Spec(0, 1, 1, 0, 1, 1, 12), [-0.4, -0.6]),
        (Spec(1, 0, 1, 1, 1, 1, 12), [0.83, -0.67, 0.33, -0.87]),
        (Spec(2, 1, 0, 1, 0, 1, 7), [-0.3, -0.2, 0.95, -0.7]),
    ],
)
def test_the_blocks_give_what_the_dense_formulas_do(spec, coefficients, gaps):
    n, split = 100, canonical_split(spec, np.array(coefficients))
    noise = split.trend + split.irregular
    y = np.random.default_rng(0).normal(size=n).cumsum()
    y[gaps] = np.nan
    earlier = (np.arange(n) - 2).clip(0)
    found = extract(split.season, noise, y[:, None], earlier)

    unknowns = np.hstack([np.eye(n), np.eye(n)[:, gaps]])
    weighted = unknowns.T @ precision(noise, n)
    errors = np.linalg.inv(weighted @ unknowns + np.pad(precision(split.season, n), (0, len(gaps))))
    assert_allclose(found.estimates[:, 0], (errors @ weighted @ np.nan_to_num(y))[:n], atol=1e-3)
    assert_allclose(found.variance, errors.diagonal()[:n], rtol=5e-3)
    assert_allclose(found.covariance, errors[np.arange(n), earlier], atol=1e-3)


def test_a_part_that_is_zero_is_known_exactly():
    found = extract(Part(), Part().with_noise(1.0), np.ones((5, 1)), np.arange(5))
    assert not any(each.any() for each in found)
