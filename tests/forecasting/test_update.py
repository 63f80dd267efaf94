"""Model.update beside R's Arima(model =) and closed forms. tests/reference/update.R makes R's values."""

import itertools
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import boxjenkins as bj
from boxjenkins.errors import collected_warnings

CASES = json.loads((Path(__file__).parents[1] / "reference" / "update.json").read_text())
NEW, H = 12, 6
AIRLINE = bj.datasets.load("airline")
NOISE = np.random.default_rng(1).uniform(-1, 1, 200)
surprises_allowed = pytest.mark.filterwarnings("ignore:.*outside the old model's")


@pytest.fixture(scope="module")
def airline():
    return bj.estimate(AIRLINE[:-12], (0, 1, 1), (0, 1, 1, 12), transform="log")


def points(model, h, **arguments):
    return model.forecast(h, **arguments).to_frame()["forecast"]


@surprises_allowed
@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["dataset"])
def test_an_updated_model_agrees_with_r(case, refit):
    data, r = pd.DataFrame(bj.datasets.load(case["dataset"])), case["refitted" if refit else "kept"]
    y, exog = data.iloc[:-H, 0].copy(), data[case["exog"]] if case["exog"] else None
    y.iloc[[gap - NEW for gap in case["gaps"]]] = np.nan
    options = {"transform": "log" if case["log"] else None, "constant": case["drift"] or "auto", "exog": exog}
    old = bj.estimate(y.iloc[:-NEW], case["order"], case["seasonal_order"], **options)
    new = old.update(y.iloc[-NEW:], exog, refit=refit)

    ahead = new.forecast(H, exog=exog, levels=95, interval="textbook").to_frame()
    ahead, sigma = np.log(ahead) if case["log"] else ahead, new.sigma2**0.5
    assert ahead.index.equals(data.index[-H:])
    assert_allclose(ahead["forecast"], r["mean"], atol=0.01 * sigma)
    assert_allclose((ahead["upper_95"] - ahead["forecast"]) / stats.norm.ppf(0.975) / sigma, r["spread"], rtol=0.003)
    assert_allclose(new.residuals.iloc[-NEW:], np.array(r["residuals"], dtype=float), atol=0.01 * sigma)
    table = new.coefficients
    assert (abs(table["estimate"] - r["coefficients"]) < 0.03 * table["std_error"]).all()
    if refit:
        assert new.loglik == pytest.approx(r["loglik"], abs=0.01)


def test_the_estimates_and_their_standard_errors_are_kept(airline):
    new = airline.update(AIRLINE[-12:])
    pd.testing.assert_frame_equal(new.coefficients, airline.coefficients, check_exact=True)
    assert (new.sigma2, new.boxcox_lambda, new.label) == (airline.sigma2, 0, airline.label)
    assert (airline.nobs, new.nobs, len(airline.series)) == (119, 131, 132)
    assert new.decisions[: len(airline.decisions)] == airline.decisions


def test_the_likelihood_grows_by_the_density_of_the_new_values():
    walk = np.cumsum(NOISE[:60])
    old = bj.estimate(walk[:50], (0, 1, 0))
    added = stats.norm.logpdf(np.diff(walk[49:]), scale=old.sigma2**0.5).sum()
    assert old.update(walk[50:]).loglik == pytest.approx(old.loglik + added)


def test_a_refit_reaches_the_published_airline_model(airline):
    table = airline.update(AIRLINE[-12:], refit=True).coefficients
    assert_allclose(table["estimate"], [-0.4018, -0.5569], atol=5e-4)
    assert_allclose(table["std_error"], [0.0896, 0.0731], rtol=0.02)


@surprises_allowed
@pytest.mark.parametrize("refit", [False, True])
def test_a_power_transform_and_fixed_coefficients_are_kept(refit):
    y = 100 + 10 * NOISE[:40]
    old = bj.estimate(y, (1, 0, 0), transform=0.5, fixed={"ar1": 0.5, "mean": 18.0})
    new = old.update([400.0, 900.0], refit=refit)
    assert new.coefficients["estimate"].tolist() == pytest.approx([0.5, 18])
    with warnings.catch_warnings(action="ignore", category=bj.BoxJenkinsWarning):  # 900 is a wild last value
        assert_allclose(points(new, 2), [400, 225])  # 900 is 58 on the transformed scale, and falls to 38 and 28


@surprises_allowed
@settings(max_examples=8)
@given(st.lists(st.integers(1, 11), max_size=3, unique=True))
def test_updating_in_parts_equals_updating_at_once(airline, cuts):
    edges, model = [0, *sorted(cuts), 12], airline
    for start, stop in itertools.pairwise(edges):
        model = model.update(AIRLINE[-12:].iloc[start:stop])
    assert_array_equal(model.forecast(3).to_frame(), airline.update(AIRLINE[-12:]).forecast(3).to_frame())


def test_terms_keep_their_clock():
    def signal(t):
        return 5 + 0.5 * t + 3 * np.sin(2 * np.pi * t / 7.5) + 10 * (t >= 21)

    y = pd.Series(signal(np.arange(1, 51)), pd.period_range("2000-01", periods=50, freq="M"))
    old = bj.estimate(y[:40], (0, 0, 0), terms=[bj.Trend(), bj.Fourier(7.5, 1), bj.Step("2001-09")])
    for refit in (False, True):
        new = old.update(y[40:], refit=refit)
        assert_allclose(points(new, 5), signal(np.arange(51, 56)))
        assert new.decisions[-1].choice == "as expected"


def test_categories_keep_their_effects_and_an_unknown_one_is_refused():
    kinds = np.array(["a", "b", "c"] * 10)
    y = pd.Series(kinds).map({"a": 1.0, "b": 5.0, "c": 9.0}) + 0.1 * NOISE[:30]
    old = bj.estimate(y, (0, 0, 0), exog={"kind": kinds})
    new = old.update([9.0, 5.0], {"kind": ["c", "b"]})
    assert_allclose(new.fitted.iloc[-2:], y.groupby(kinds).mean()[["c", "b"]], rtol=1e-5)
    with pytest.raises(bj.InputError, match="never saw"):
        old.update([9.0], {"kind": ["d"]})
    with pytest.raises(bj.InputError, match="needs exog"):
        old.update([9.0])


def test_new_data_in_another_zone_continue_through_a_clock_change():
    index = pd.date_range("2021-10-29", periods=60, freq="h", tz="Europe/London")
    y = pd.Series(np.cumsum(NOISE[:60]), index)
    new = bj.estimate(y[:45], (0, 1, 0)).update(y[45:56].tz_convert("Asia/Tokyo"))
    assert new.series.index.equals(index[:56])
    assert points(new, 4).index.equals(index[56:])
    assert_allclose(points(new, 4), y.iloc[55])


@pytest.mark.parametrize(
    "new",
    [
        417,
        [417],
        np.array([417.0]),
        {"1960-01": 417},
        pd.Series([417], pd.PeriodIndex(["1960-01"], freq="M")),
        pd.DataFrame({"month": ["1960-01-01"], "passengers": [417]}),
    ],
)
def test_new_values_come_in_any_container(airline, new):
    pd.testing.assert_series_equal(airline.update(new).series, AIRLINE[:133].astype(float), check_freq=False)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (AIRLINE[-13:] + 1, "1959-12 from 405 to 406.*revise=True"),
        (pd.Series([417.0], pd.to_datetime(["1960-01-17"])), "1960-01-17 is not one step.*same way, from 1960-01"),
        (pd.Series([417.0, 391], pd.to_datetime(["1960-01-01"] * 2)), "1960-01-01 appears twice"),
        (pd.Series([417.0], pd.to_datetime(["1961-01-01"])), "1959-12 to 1961-01.*mistyped"),
        ([417, 0], "positive.*1960-02"),
        ([np.inf], "infinite"),
        ([], "empty"),
    ],
)
def test_unusable_new_data_are_refused_by_date(airline, new, message):
    with pytest.raises(bj.InputError, match=message):
        airline.update(new)


def test_arguments_that_do_not_apply_are_refused(airline):
    with pytest.raises(bj.InputError, match="fitted without it"):
        airline.update([417], exog=[1])
    with pytest.raises(bj.InputError, match="refit"):
        airline.update([417], refit="yes")


def test_skipped_dates_become_gaps_with_a_warning(airline):
    with pytest.warns(bj.BoxJenkinsWarning, match="1 date is skipped.*1960-01"):
        new = airline.update(AIRLINE[-11:-10])
    assert np.isnan(new.series["1960-01-01"])
    assert new.nobs == airline.nobs + 1


def test_a_long_break_is_taken_if_it_is_spelled_out_or_the_series_has_had_one(airline):
    assert len(airline.update([np.nan] * 11 + [432]).series) == 144
    broken = bj.estimate(AIRLINE[:-12].where(AIRLINE.index[:-12].year != 1955), (0, 1, 0))
    with pytest.warns(bj.BoxJenkinsWarning, match="11 dates are skipped"):
        assert len(broken.update(AIRLINE[-1:]).series) == 144


def test_a_missing_value_only_moves_the_origin(airline):
    assert_allclose(airline.update([np.nan]).forecast(2).to_frame(), airline.forecast(3).to_frame()[1:])


def test_a_value_just_outside_the_interval_is_recorded_and_a_wild_one_warns(airline):
    upper = airline.forecast(1).to_frame()["upper_95"].iloc[0]
    assert airline.update([upper * 0.999]).decisions[-1].choice == "as expected"
    assert airline.update([upper * 1.001]).decisions[-1].choice == "outside the expected range"
    with pytest.warns(bj.BoxJenkinsWarning, match="1960-01 is 4170, against") as caught:
        wild = airline.update([4170], refit=True)
    assert caught[0].filename == __file__
    assert wild.decisions[-1].evidence["outside 95%"] == 1


def test_a_wild_value_is_told_even_where_the_forecast_from_the_old_origin_is_wide():
    walk = np.cumsum(NOISE)
    old = bj.estimate(walk[:100], (0, 1, 0))
    new = np.full(60, walk[99])
    new[50] += 8 * old.sigma2**0.5  # the 51-step interval reaches 14 σ
    with pytest.warns(bj.BoxJenkinsWarning, match="150 is"):
        old.update(new)


def test_one_ordinary_shock_that_lasts_is_not_an_alarm():
    walk = np.cumsum(NOISE[:100])
    old = bj.estimate(walk, (0, 1, 0))
    new = old.update(walk[-1] + old.sigma2**0.5 * np.array([2.2, 3.0, 3.6, 4.1]))
    assert new.decisions[-1].evidence["outside 95%"] == 4


def test_a_steady_departure_warns_though_no_single_step_is_wild():
    walk = np.cumsum(NOISE[:100])
    old = bj.estimate(walk, (0, 1, 0))
    with pytest.warns(bj.BoxJenkinsWarning, match="outside the old model's"):
        old.update(walk[-1] + 1.5 * old.sigma2**0.5 * np.arange(1, 13))


@pytest.mark.parametrize("level", [0.0, 5.0, 5e-9])
def test_an_exact_model_tells_any_departure(level):
    old = bj.estimate(np.full(20, level), (0, 0, 0))
    assert old.update([level, level]).decisions[-1].choice == "as expected"
    with pytest.warns(bj.BoxJenkinsWarning, match="outside the old model's"):
        new = old.update([level * 1.2 or 1.0])
    assert "exactly" not in new.diagnose().verdict
    assert new.coefficients["estimate"].equals(old.coefficients["estimate"])
    assert new.sigma2 == pytest.approx((level * 0.2 or 1.0) ** 2 / 21, rel=1e-6, abs=0)


def test_an_automatic_model_keeps_its_identification_and_candidates():
    old = bj.auto_fit(bj.datasets.load("nile")[:-1])
    new = old.update(points(old, 1))
    assert new.identification is old.identification
    pd.testing.assert_frame_equal(new.candidates, old.candidates)
    assert new.ensemble().forecast(1).to_frame().index[0] == 1971


@pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
def test_a_walk_under_a_negative_lambda_forecasts_its_last_value_however_far_it_has_grown():
    y = pd.Series(100 * np.exp(0.03 * np.arange(160) + 0.01 * np.random.default_rng(0).normal(size=160)))
    old = bj.estimate(y[:40], (0, 1, 0), transform=-0.2)
    for refit in (False, True):
        assert old.update(y[40:], refit=refit).forecast(1).to_frame().iloc[0, 0] == pytest.approx(y.iloc[-1])
    table = old.update(y[40:]).backtest(1, origins=15, step=10, refit=False).to_frame().groupby("method")["forecast"]
    assert_allclose(table.get_group("model"), table.get_group("naive"))


def test_a_zero_after_a_log_is_refused_with_remedies_that_work():
    model = bj.auto_fit(AIRLINE)
    for forecaster in (model, model.ensemble()):
        with pytest.raises(bj.InputError, match=r"set it to NaN.*bj\.auto_fit on the old and the new") as error:
            forecaster.update([0])
        assert "transform=" not in str(error.value)
        assert len(forecaster.update([np.nan]).series) == 145
    with collected_warnings():
        assert bj.auto_fit(pd.concat([AIRLINE, pd.Series([0.0], pd.to_datetime(["1961-01"]))])).boxcox_lambda != 0
