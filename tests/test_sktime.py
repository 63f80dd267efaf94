"""The adapter, under sktime's own checks and tools."""

import inspect
import subprocess
import sys
import warnings

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import boxjenkins as bj

pytest.importorskip("sktime")
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

from boxjenkins.sktime import BoxJenkins

Y = bj.datasets.load("airline").to_period("M")
WALK = {"period": 1, "d": 1, "max_order": 0, "constant": False, "transform": None, "outliers": False}


def test_it_passes_sktimes_own_checks():
    of_dates = ["test_predict_time_index", "test_update_predict_predicted_index"]  # the same under any model
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # sktime's own, and ours on its random data
        results = check_estimator(BoxJenkins, tests_to_exclude=of_dates, verbose=False)
        results |= check_estimator(BoxJenkins(**WALK), tests_to_run=of_dates, verbose=False)
    assert {*of_dates} <= {name.partition("[")[0] for name in results}
    assert len(results) > 100 and {name: each for name, each in results.items() if each != "PASSED"} == {}


def test_it_has_every_option_of_auto_fit_with_its_default():
    parameters = inspect.signature(bj.auto_fit).parameters
    options = {name: each.default for name, each in parameters.items() if name not in ("y", "exog", "progress")}
    assert options.items() <= BoxJenkins().get_params().items()


@pytest.mark.parametrize("ensemble", [False, True])
def test_points_intervals_and_quantiles_are_the_packages_own(ensemble):
    data = bj.datasets.load("seatbelts").to_period("M")
    y, X, options = data["drivers"][:-6], data[["petrol_price"]], {"max_order": 1, "outliers": False}
    forecaster, model = BoxJenkins(ensemble=ensemble, **options).fit(y, X[:-6]), bj.auto_fit(y, exog=X, **options)
    expected = (model.ensemble() if ensemble else model).forecast(6, exog=X).to_frame().iloc[[1, 5]]
    assert forecaster.predict([2, 6], X[-6:]).index.equals(expected.index)
    assert_allclose(forecaster.predict([2, 6], X[-6:]), expected["forecast"])
    assert_allclose(forecaster.predict_interval([2, 6], X[-6:], coverage=[0.8, 0.95]), expected.iloc[:, 1:])
    assert_allclose(forecaster.predict_quantiles([2, 6], X[-6:], alpha=0.9).iloc[:, 0], expected["upper_80"])


def test_a_random_walk_repeats_the_value_at_its_cutoff_wherever_that_is():
    forecaster = BoxJenkins(**WALK).fit(Y[:100])
    assert_allclose(forecaster.predict([-1, 0, 1, 2]), Y.iloc[[97, 98, 99, 99]])
    sigma2 = forecaster.get_fitted_params()["sigma2"]
    assert forecaster.update(Y[95:101], update_params=False).predict(1).item() == pytest.approx(Y.iloc[100])
    assert forecaster.get_fitted_params()["sigma2"] == sigma2
    seen = pd.concat([Y[:101], Y[100:101].shift(1, freq="M")])
    assert forecaster.update(seen[-1:]).get_fitted_params()["sigma2"] == pytest.approx((seen.diff() ** 2).mean())
    assert_allclose(forecaster.update(Y[80:90]).predict([1, 2]), Y.iloc[89])


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_it_runs_in_evaluate(strategy):
    y = pd.Series(100 + np.random.default_rng(0).normal(size=60).cumsum(), Y.index[:60])
    folds = ExpandingWindowSplitter(fh=[1], initial_window=56)
    table = evaluate(BoxJenkins(**WALK), folds, y, strategy=strategy, error_score="raise")
    assert_allclose(table.iloc[:, 0], (y.diff().abs() / y)[56:])


@pytest.mark.parametrize("calendar", [holidays.US(), [holidays.US(years=2023)]], ids=["fresh", "in a list"])
def test_a_holidays_object_survives_a_clone_even_within_a_pipeline(calendar):
    days = pd.date_range("2023", "2025-01-01")
    y = pd.Series(100 - 40.0 * days.isin(pd.to_datetime(list(holidays.US(years=[2023, 2024])))), days)[:-1]
    y += np.random.default_rng(0).normal(size=len(y))
    for forecaster in (BoxJenkins(calendar=calendar), BoxJenkins().set_params(calendar=calendar)):
        pipeline = TransformedTargetForecaster([forecaster.clone()]).clone()
        assert pipeline.fit(y).predict(1).item() == pytest.approx(60, abs=2)


@pytest.mark.parametrize("rows", [[40], [0, 1, 40], [59]])
def test_a_row_with_a_gap_in_x_is_left_out_of_the_fit_and_of_updates(rows):
    random = np.random.default_rng(0)
    X = pd.DataFrame({"x": random.normal(size=64), "kind": random.choice(["a", "b"], 64)}, Y.index[:64])
    y = 50 + 3 * X["x"] + random.normal(0, 0.1, 64)
    X.iloc[rows, 0] = X.iloc[61, 1] = np.nan
    with pytest.warns(bj.BoxJenkinsWarning, match=f"X has a missing value at {y.index[rows[-1]]},"):
        forecaster = BoxJenkins(d=0, max_order=0, transform=None, outliers=False).fit(y[:60], X[:60])
    assert forecaster.model_.series.count() == 60 - len(rows)
    with pytest.warns(bj.BoxJenkinsWarning, match=str(y.index[61])):
        forecaster.update(y[:63], X[:63])
    assert forecaster.predict(1, X[63:]).item() == pytest.approx(y.iloc[63], abs=0.5)


def test_a_blank_that_means_no_event_is_no_gap():
    X = pd.DataFrame({"event": ["sale", None, None] * 20}, Y.index[:60])
    assert BoxJenkins(**WALK).fit(Y[:60], X).model_.series.count() == 60


def test_the_core_never_imports_sktime_and_the_adapter_says_that_it_needs_it():
    script = "import sys, boxjenkins; assert 'sktime' not in sys.modules\n"
    script += "sys.modules['sktime'] = None; import boxjenkins.sktime"
    assert "pip install sktime" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
