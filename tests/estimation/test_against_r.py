"""bj.estimate beside R's stats::arima. tests/reference/arima.R makes R's values."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import boxjenkins as bj

FITS = json.loads((Path(__file__).parents[1] / "reference" / "arima.json").read_text())
HORIZON = 12


def fits(keep=lambda fit: True):
    return pytest.mark.parametrize("r", [pytest.param(fit, id=fit["name"]) for fit in FITS if keep(fit)])


def inputs(r):
    """The series, its regressors and their future values."""
    data = bj.datasets.load(r["dataset"])
    y = data if isinstance(data, pd.Series) else data[r["column"]]
    y = y.iloc[: len(y) - r["holdout"]].copy()
    y.iloc[r["gaps"]] = np.nan
    if not r["exog"]:
        return y, None, None
    if r["exog"] == ["year"]:
        years = np.arange(y.index[0], y.index[-1] + 1 + HORIZON)
        data = pd.DataFrame({"year": years - 1920}, index=years)
    return y, data[r["exog"]].iloc[: len(y)], data[r["exog"]].iloc[len(y) :]


@pytest.fixture(scope="module")
def fitted():
    models = {}

    def fit(r):
        if r["name"] not in models:
            y, exog, _ = inputs(r)
            options = {"exog": exog, "constant": r["constant"], "transform": r["lambda"], "fixed": r["fixed"] or None}
            models[r["name"]] = bj.estimate(y, r["order"], r["seasonal_order"], **options)
        return models[r["name"]]

    return fit


@fits()
def test_coefficients_lie_within_a_fifth_of_a_standard_error(r, fitted):
    estimates = fitted(r).coefficients["estimate"].to_dict()
    assert list(estimates) == list(r["coefficients"])
    for name, expected in r["coefficients"].items():
        tolerance = 1e-12 if name in r["fixed"] else 0.2 * r["std_errors"][name]
        assert estimates[name] == pytest.approx(expected, abs=tolerance), name


@fits(lambda fit: fit["std_errors"] and not fit["boundary"])
def test_standard_errors_agree_within_3_percent_away_from_the_boundary(r, fitted):
    errors = fitted(r).coefficients["std_error"].drop(list(r["fixed"]))
    assert errors.to_dict() == pytest.approx(r["std_errors"], rel=0.03)


@fits()
def test_the_likelihood_and_what_it_counts_agree(r, fitted):
    model = fitted(r)
    assert model.loglik == pytest.approx(r["loglik"], abs=0.03)
    assert model.aic == pytest.approx(r["aic"], abs=0.06)
    assert model.sigma2 == pytest.approx(r["sigma2"], rel=0.01)
    assert model.nobs == r["nobs"]


@fits()
def test_forecasts_and_textbook_intervals_agree(r, fitted):
    frame = fitted(r).forecast(HORIZON, exog=inputs(r)[2], interval="textbook").to_frame()
    if r["lambda"] is not None:
        frame = special.boxcox(frame, r["lambda"])
    for column, level in {
        "forecast": 0.5,
        "lower_80": 0.1,
        "upper_80": 0.9,
        "lower_95": 0.025,
        "upper_95": 0.975,
    }.items():
        in_standard_errors = (frame[column].to_numpy() - r["forecast"]) / r["se"]
        assert_allclose(in_standard_errors, stats.norm.ppf(level), atol=0.03, err_msg=column)


@fits(lambda fit: fit["ljung_box"])
def test_ljung_box_agrees(r, fitted):
    test = fitted(r).diagnose().ljung_box
    assert test.statistic == pytest.approx(r["ljung_box"]["statistic"], rel=0.01)
    assert test.p_value == pytest.approx(r["ljung_box"]["p_value"], abs=0.01)
