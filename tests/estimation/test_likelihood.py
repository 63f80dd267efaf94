"""`SARIMAX.fit` gives the coefficients, and the likelihood and the filter agree with a plain SARIMAX."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.sarimax import SARIMAX

import boxjenkins as bj
from boxjenkins.estimation import sarimax
from boxjenkins.estimation.presample import Presample
from boxjenkins.estimation.scaling import rescale
from boxjenkins.theory.arma import invertible
from boxjenkins.theory.spec import Spec

MODELS = [
    (Spec(p=2), [0.5, 0.3]),
    (Spec(d=1, q=1), [-0.999]),
    (Spec(q=1, D=1, Q=1, m=4), [0.3, -0.5]),
    (Spec(p=2, d=1, q=1, P=1, Q=1, m=12), [0.3, 0.2, 0.4, 0.5, -0.8]),
]
GAPS = [[], [2, 30, 31, 70]]


def walks(gaps):
    values = np.random.default_rng(1).normal(size=(100, 3)).cumsum(axis=0)
    values[gaps, 0] = np.nan
    return values[:, 0], values[:, 1:]


def plain(spec, series, columns=None):
    return SARIMAX(series, columns, order=spec.order, seasonal_order=spec.seasonal_order, use_exact_diffuse=True)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(("spec", "coefficients"), MODELS)
def test_the_presample_form_has_the_same_likelihood_and_regression(spec, coefficients, gaps):
    data, coefficients = rescale(spec, *walks(gaps)), np.array(coefficients)
    exact = sarimax.evaluated(spec, data, coefficients)
    quick = Presample(data.form(spec), data.series, data.basis)
    assert_allclose(quick.profiled(coefficients)[1], exact.regression, atol=1e-4)
    assert quick.at(coefficients, exact.regression) == pytest.approx(exact.loglik, abs=1e-3)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(("spec", "coefficients"), MODELS)
def test_a_column_is_predicted_as_if_it_were_the_series(spec, coefficients, gaps):
    series, columns = walks(gaps)
    mean, _, state = sarimax.kalman(spec, np.array(coefficients), series, columns)
    alone = plain(spec, columns[:, 0] + 0 * series).filter([*coefficients, 1.0], cov_type="none")
    assert_allclose(mean[20:, 1], alone.fittedvalues[20:], atol=1e-3)
    assert_allclose(state.project(15).mean[:, 1], alone.forecast(15), atol=1e-3)


@pytest.fixture
def fitted(monkeypatch):
    """What each call of SARIMAX.fit returned."""
    calls, fit = [], SARIMAX.fit
    monkeypatch.setattr(SARIMAX, "fit", lambda *given, **options: calls.append(fit(*given, **options)) or calls[-1])
    return calls


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("fixed", [{}, {"ar2": 0.1}, {"ma1": 0.2, "x1": 0.5}])
@pytest.mark.parametrize("width", [1, 30])
def test_fit_gives_the_coefficients_and_loglik_is_sarimaxs(gaps, fixed, width, fitted):
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(200, width))).rename(columns=lambda k: f"x{k + 1}")
    y = bj.Process(ar=[0.5, 0.2], ma=[0.3], seasonal_ma=[-0.5], period=4, D=1).simulate(200, seed=3) + x.sum(axis=1)
    y[gaps] = np.nan
    model = bj.estimate(y, (2, 0, 1), (0, 1, 1, 4), exog=x, fixed=fixed)
    arma, regression = np.split(model.coefficients["estimate"].to_numpy(), [4])
    assert any(np.array_equal(params[:4], arma) for params in fitted)
    result = plain(Spec(p=2, q=1, D=1, Q=1, m=4), y, x).filter([*regression, *arma, model.sigma2], cov_type="none")
    counted = result.filter_results.forecasts_error_diffuse_cov[0, 0] == 0
    assert model.loglik == pytest.approx(result.llf_obs[counted].sum(), abs=1e-3)


@pytest.mark.parametrize("name", ["airline", "lynx", "presidents"])
def test_fit_gives_the_coefficients_of_auto_fit_and_of_its_rivals(name, fitted):
    for member in bj.auto_fit(bj.datasets.load(name)).ensemble()._members:
        spec, arma = member.fit.spec, member.fit.arma
        twins = [
            invertible(spec, params, ~member.fit.free[: spec.n_arma]) for params in fitted if len(params) == len(arma)
        ]
        assert not len(arma) or any(np.array_equal(twin, arma) for twin in twins)


def test_a_fit_that_raises_is_a_rejected_candidate_or_is_reported(monkeypatch):
    def fails(*_, **__):
        raise np.linalg.LinAlgError("Schur decomposition solver error.")

    monkeypatch.setattr(SARIMAX, "fit", fails)
    y = bj.datasets.load("lake_huron_annual")
    assert "did not converge" in set(bj.auto_fit(y).candidates["rejected"])
    with pytest.warns(bj.BoxJenkinsWarning, match="did not converge"):
        assert not bj.estimate(y, (2, 0, 0)).converged


def test_a_long_fit_ends_at_the_top_of_sarimaxs_own_likelihood():
    y = bj.Process(ar=[0.6], seasonal_ma=[-0.5], period=7).simulate(800, seed=2)
    x = np.sin(np.arange(800) / 20)
    model = bj.estimate(y + 2 * x, (1, 0, 0), (0, 0, 1, 7), exog=x, constant=False)
    expected = SARIMAX(y + 2 * x, x, order=(1, 0, 0), seasonal_order=(0, 0, 1, 7)).fit(disp=False, cov_type="none")
    assert model.loglik == pytest.approx(expected.llf, abs=1e-3)
    assert_allclose(model.coefficients["estimate"], expected.params[[1, 2, 0]], atol=2e-3)
