import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import boxjenkins as bj
from boxjenkins.estimation import sarimax

AIRLINE = bj.datasets.load("airline")
ORDERS = (0, 1, 1), (0, 1, 1, 12)


def points(model, h=12, **options):
    return model.forecast(h, **options).to_frame()["forecast"].to_numpy()


def test_log_airline_gives_the_textbook_figures():
    model = bj.estimate(AIRLINE, *ORDERS, transform="log")
    assert_allclose(model.coefficients[["estimate", "std_error"]], [[-0.4018, 0.0896], [-0.5569, 0.0731]], atol=2e-4)
    assert (model.sigma2, model.loglik) == pytest.approx((0.001348, 244.70), rel=2e-4)
    assert model.aicc == pytest.approx(-2 * model.loglik + 2 * 3 * 131 / (131 - 3 - 1))
    assert model.bic == pytest.approx(-2 * model.loglik + 3 * np.log(131))
    test = model.diagnose().ljung_box
    assert (test.statistic, test.lags, test.df, test.p_value) == pytest.approx((23.92, 24, 22, 0.35), abs=0.01)
    assert points(model)[[0, -1]] == pytest.approx([450.42, 477.24], abs=0.01)


def test_residuals_leave_out_the_start_up_values_and_fitted_values_are_on_the_data_scale():
    model = bj.estimate(AIRLINE, (0, 1, 0), (0, 1, 0, 12), transform="log")
    assert_allclose(model.residuals, np.log(AIRLINE).diff(12).diff().dropna(), atol=1e-7)
    assert model.residuals.index[0] == AIRLINE.index[13]
    assert_allclose(model.fitted, AIRLINE.shift(1) * AIRLINE.shift(12) / AIRLINE.shift(13), rtol=1e-7)


def test_a_drift_is_per_step_also_under_a_seasonal_difference():
    model = bj.estimate(AIRLINE, (0, 0, 0), (0, 1, 0, 12), constant=True)
    assert model.coefficients.loc["drift", "estimate"] == pytest.approx(AIRLINE.diff(12).mean() / 12)
    assert model.process.mean == pytest.approx(AIRLINE.diff(12).mean())


def test_a_raw_year_as_regressor_reaches_the_same_maximum_as_a_centred_one():
    y = bj.datasets.load("lake_huron_annual")
    model = bj.estimate(y, (2, 0, 0), exog=pd.Series(y.index, y.index, name="time"))
    assert model.loglik == pytest.approx(-101.20, abs=0.01)
    assert model.coefficients.loc["time", ["estimate", "std_error"]].tolist() == pytest.approx(
        [-0.0216, 0.0081], abs=1e-4
    )


@pytest.mark.parametrize("lam", [-2, -0.5, 2])
@pytest.mark.parametrize("scale", [1e-8, 1e10])
def test_a_power_transform_loses_no_digits_on_any_scale(lam, scale):
    y = bj.datasets.load("nile")
    plain, scaled = (bj.estimate(y * each, (1, 0, 0), transform=lam) for each in (1, scale))
    assert_allclose(points(scaled), scale * points(plain), rtol=1e-5)


def test_the_mean_is_that_of_the_textbook_transform_and_can_be_fixed_there():
    y = bj.datasets.load("nile")
    model = bj.estimate(y, (0, 0, 0), transform=0.5)
    assert model.coefficients.loc["mean", "estimate"] == pytest.approx(special.boxcox(y, 0.5).mean())
    assert points(bj.estimate(y, (0, 0, 0), transform=0.5, fixed={"mean": 58}), 1) == pytest.approx(30**2)
    assert points(bj.estimate(y, (0, 0, 0), transform=0.5, constant=False), 1) == pytest.approx(1)


def test_a_coefficient_fixed_at_zero_gives_the_smaller_model(capfd):
    y = bj.datasets.load("lake_huron_annual")
    bj.estimate(y, (3, 0, 0), fixed={"ar2": 0})  # one of its starts is not stationary
    assert capfd.readouterr() == ("", "")
    held, smaller = bj.estimate(y, (2, 0, 0), fixed={"ar2": 0}), bj.estimate(y, (1, 0, 0))
    assert held.aicc == pytest.approx(smaller.aicc, abs=1e-3)
    assert np.isnan(held.coefficients.loc["ar2", "std_error"])


@pytest.mark.parametrize("scale", [1e-8, 1, 1e10])
@pytest.mark.parametrize(
    ("name", "orders", "constant"),
    [
        ("airline", ORDERS, False),
        ("airline", ((1, 0, 0), (1, 1, 0, 12)), True),
        ("presidents", ((1, 0, 1),), True),
        ("www_usage", ((1, 1, 0),), True),
    ],
)
def test_the_statsmodels_result_forecasts_the_same(name, orders, constant, scale):
    model = bj.estimate(bj.datasets.load(name) * scale, *orders, constant=constant)
    result, ours = model.to_statsmodels(), model.forecast(9, interval="textbook").to_frame()
    theirs = result.get_forecast(9)
    assert type(result.model).__name__ == "SARIMAX"
    assert_allclose(theirs.predicted_mean, ours["forecast"], rtol=1e-6)
    assert_allclose(theirs.conf_int(), ours[["lower_95", "upper_95"]], rtol=1e-5)
    assert result.aic == pytest.approx(model.aic, abs=1e-3)
    assert list(theirs.predicted_mean.index) == list(ours.index)


def test_the_statsmodels_result_takes_the_regressors_by_name():
    data = bj.datasets.load("seatbelts")
    past, future = data.iloc[:-6], data.iloc[-6:, 1:]
    model = bj.estimate(past["drivers"], (1, 0, 0), exog=past.iloc[:, 1:])
    result = model.to_statsmodels()
    assert_allclose(result.forecast(6, exog=future), points(model, 6, exog=future))
    assert result.bse["law"] == pytest.approx(model.coefficients.loc["law", "std_error"])


def test_a_fit_that_does_not_converge_is_tried_from_other_starts_and_then_reported(monkeypatch):
    starts, maximise = [], sarimax.maximise

    def never_converges(spec, data, start, **options):
        starts.append(tuple(start))
        return maximise(spec, data, start, **options)._replace(converged=False)

    monkeypatch.setattr(sarimax, "maximise", never_converges)
    with pytest.warns(bj.BoxJenkinsWarning, match="did not converge"):
        model = bj.estimate(bj.datasets.load("nile"), (1, 0, 1))
    checks = model.diagnose()
    assert len(set(starts)) == 5
    assert not model.converged and not checks.ok and checks.findings[0].code == "not_converged"


def test_a_costly_candidate_that_never_settles_is_rejected_after_a_few_rounds_from_one_start(monkeypatch):
    tries, maximise = [], sarimax.maximise

    def on_a_ridge(spec, data, start, **options):
        tries.append((spec, options["rounds"]))
        return maximise(spec, data, start, **options)._replace(converged=spec != tries[0][0])

    monkeypatch.setattr(sarimax, "maximise", on_a_ridge)
    model = bj.auto_fit(AIRLINE)
    assert [rounds for spec, rounds in tries if spec == tries[0][0]] == [5]
    assert model.converged and (model.candidates["rejected"] == "did not converge").sum() == 1


@pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
def test_a_fit_on_a_ridge_ends_when_its_gains_do_and_forecasts_the_wave():
    wave = 5 * np.sin(np.arange(132) * np.pi / 6)  # an AR(2) with its roots on the unit circle
    models = [bj.estimate(wave[:120] + np.random.default_rng(seed).normal(size=120), (2, 0, 2)) for seed in range(3, 8)]
    assert sum(model.converged for model in models) >= 3
    assert_allclose(np.median([points(model) for model in models], axis=0), wave[120:], atol=1)


def test_the_line_of_code_refits_the_same_model():
    y = AIRLINE
    model = bj.estimate(y, (2, 1, 0), terms=[bj.Fourier(12, 2)], constant=True, transform=0.5, fixed={"ar2": 0})
    assert eval(model.code(), {"bj": bj, "y": y}).coefficients.equals(model.coefficients)


def test_a_model_is_immutable_and_pickles_small():
    model = bj.auto_fit(AIRLINE)
    expected = points(model)
    series = model.series
    series.iloc[-1] = 9.0
    assert model.series.equals(AIRLINE)
    with pytest.raises(AttributeError):
        model.order = (1, 1, 1)
    model.summary()
    assert len(pickle.dumps(model)) < 300_000
    assert_allclose(points(pickle.loads(pickle.dumps(model))), expected, rtol=0)


def test_the_data_and_the_warning_filters_stay_as_they_were():
    y, filters = AIRLINE.copy(), list(warnings.filters)
    bj.estimate(y, (3, 1, 3), transform="log").diagnose()
    assert y.equals(AIRLINE) and warnings.filters == filters


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((AIRLINE[:14], *ORDERS), {}, "needs at least 17 observed values"),
        ((AIRLINE, (1, 1)), {}, r"Give \(p, d, q\)"),
        ((AIRLINE, (1, -1, 0)), {}, "d in order"),
        ((AIRLINE, (0, 0, 0), (1, 0, 0, 1)), {}, "period of 2 or more"),
        ((AIRLINE, (0, 0, 0), (1, 1, 1, 365)), {}, "Fourier"),
        ((AIRLINE, *ORDERS), {"constant": True}, "polynomial trend"),
        ((AIRLINE, (1, 0, 0)), {"fixed": {"ma1": 0}}, "Choose from: ar1, mean"),
        ((AIRLINE, (1, 0, 0)), {"fixed": {"ar1": 1.2}}, "stationary"),
        ((AIRLINE, (1, 0, 0)), {"transform": 3}, "between -2 and 2"),
        ((AIRLINE * 1e100, (1, 0, 0)), {"transform": 2}, "Rescale"),
        ((AIRLINE - 200, (1, 0, 0)), {"transform": "log"}, "1949-01 is -88"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, cause):
    with pytest.raises(bj.InputError, match=cause):
        bj.estimate(*arguments, **options)
