"""Model.backtest. tests/reference/regression.R makes R's values."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import boxjenkins as bj

R = json.loads((Path(__file__).parents[1] / "reference" / "regression.json").read_text())["backtests"]
AIRLINE, NILE = bj.datasets.load("airline"), bj.datasets.load("nile")
MODES = pytest.mark.parametrize("refit", [True, False, "auto"])


@pytest.fixture(scope="module")
def airline():
    return bj.estimate(AIRLINE, (0, 1, 1), (0, 1, 1, 12), transform="log")


def rows(result, method="model"):
    return result.to_frame().query("method == @method")


@pytest.mark.parametrize(("name", "how"), [("expanding", {}), ("sliding", {"window": 72}), ("kept", {"refit": False})])
def test_forecasts_and_scores_agree_with_r(airline, name, how):
    result = airline.backtest(6, origins=3, step=5, **how)
    assert_allclose(rows(result)["forecast"], R[name]["forecast"], rtol=2e-4)
    assert_allclose(result.scores.loc["model", ["mase", "rmse"]], [R[name]["mase"], R[name]["rmse"]], rtol=2e-3)


@pytest.mark.parametrize("method", ["naive", "seasonal naive"])
def test_the_naive_forecasts_and_their_limits_agree_with_r(airline, method):
    result = airline.backtest(6, origins=3, step=5, refit=False)
    for column in ("forecast", "upper_95"):
        assert_allclose(rows(result, method)[column], R[method][column], rtol=1e-6)
    assert_allclose(result.scores.loc[method, ["mase", "rmse"]], [R[method]["mase"], R[method]["rmse"]], rtol=1e-6)


def test_the_scores_of_a_random_walk_are_those_worked_by_hand():
    result = bj.estimate([1, 3, 1, 3, 1, 2, 30], (0, 1, 0)).backtest(1, origins=2, levels=90)
    # 1 is forecast for 2, after changes of 2; then 2 for 30, after changes of 9/5 on average.
    expected = {
        "mase": (1 / 2 + 28 / 1.8) / 2,
        "smape": (200 / 3 + 200 * 28 / 32) / 2,
        "rmse": np.sqrt((1 + 28**2) / 2),
        "coverage_90": 0.5,
        "count": 2,
    }
    scores = result.scores.drop(columns="quantile_loss")
    assert scores.to_dict("index") == {"model": pytest.approx(expected), "naive": pytest.approx(expected)}


def test_the_long_table_is_dated_and_the_horizons_average_to_the_whole(airline):
    result = airline.backtest(3, origins=2, step=12, refit=False)
    assert result.origins.equals(AIRLINE.index[[128, 140]])
    assert_array_equal(rows(result)["actual"], AIRLINE[rows(result)["date"]])
    assert rows(result)["date"].tolist() == [*AIRLINE.index[129:132], *AIRLINE.index[141:]]
    assert result.by_horizon.loc["model"].index.tolist() == [1, 2, 3]
    assert result.by_horizon.loc["model", "mase"].mean() == pytest.approx(result.scores.loc["model", "mase"])


@MODES
@pytest.mark.parametrize("window", [None, 50])
def test_later_data_change_no_forecast(refit, window):
    def forecasts(y, kind):
        exog = pd.DataFrame({"kind": kind}, index=y.index)
        model = bj.estimate(y, (1, 0, 1), exog=exog, terms=bj.Trend(), transform=-0.5)
        table = model.backtest(4, origins=2, step=20, refit=refit, window=window).to_frame()
        return table[table["origin"] == y.index[75]].drop(columns=["actual", "pinball"])

    kind, altered = np.tile(["b", "c"], 50), NILE.astype(float)
    altered.iloc[76:] *= np.linspace(50, 900, 24)
    later_kind = np.where(np.arange(100) > 85, "a", kind)  # a new first category
    pd.testing.assert_frame_equal(forecasts(NILE, kind), forecasts(altered, later_kind), check_exact=True)


def test_each_origin_forecasts_as_the_model_of_the_data_up_to_it():
    belts = bj.datasets.load("seatbelts")
    y, exog = belts["drivers"], belts[["petrol_price"]]

    def fit(n):
        return bj.estimate(y[:n], (1, 0, 0), exog=exog[:n], terms=bj.SeasonalDummies(), transform=0.5)

    def check(result, model):
        expected = model.forecast(5, exog=exog[187:]).to_frame()
        assert_allclose(rows(result)[expected.columns][-5:], expected, rtol=1e-9)

    check(fit(192).backtest(5, origins=2, step=7), fit(187))
    check(fit(192).backtest(5, origins=2, step=7, refit=False), fit(180).update(y[180:187], exog[180:187]))
    rerun = bj.auto_fit(y, exog=exog, max_order=1, D=1).backtest(5, origins=1, refit="auto")
    check(rerun, bj.auto_fit(y[:187], exog=exog[:187], max_order=1, D=1))
    assert "actual future values of petrol_price" in " ".join(rerun.notes)


@MODES
def test_events_that_have_not_happened_yet_are_left_out_and_noted(refit):
    model = bj.estimate(NILE, (1, 0, 0), terms=[bj.Step(1899), bj.Pulse(1913)])
    result = model.backtest(2, origins=2, step=75, refit=refit)
    plain = bj.auto_fit(NILE.iloc[:23]) if refit == "auto" else bj.estimate(NILE.iloc[:23], (1, 0, 0))
    assert_allclose(rows(result)["forecast"][:2], plain.forecast(2).to_frame()["forecast"], rtol=1e-9)
    assert f"At {1 if refit else 2} of the 2 origins the model did without step_1899 or pulse_1913" in result.notes[-1]


def test_a_fixed_effect_applies_before_it_has_been_seen():
    model = bj.estimate(NILE, (0, 0, 0), terms=bj.Step(1970), fixed={"step_1970": 100})
    assert_allclose(rows(model.backtest(2, origins=1))["forecast"], NILE.iloc[:98].mean() + np.array([0, 100]))


@MODES
def test_a_category_not_yet_met_counts_as_the_first_that_was(refit):
    kind = np.r_[np.tile(["b", "c"], 20), ["a", "b", "c"]]
    y = 10.0 * (kind == "c") + np.random.default_rng(0).normal(0, 0.1, len(kind))
    result = bj.estimate(y, (0, 0, 0), exog={"kind": kind}).backtest(3, origins=1, refit=refit)
    assert_allclose(rows(result)["forecast"], [0, 0, 10], atol=0.3)


@MODES
def test_gaps_are_stepped_over_and_not_scored(refit):
    y, x = NILE.astype(float), pd.Series(np.cos(np.arange(100)), NILE.index, name="x")
    y.iloc[[55, 56, 94, 96, 99]] = x.iloc[[96, 99]] = np.nan
    result = bj.estimate(y, (0, 1, 1), exog=x).backtest(2, origins=3, window=40, refit=refit)
    assert result.origins.tolist() == [1965, 1966, 1967]
    assert result.scores["count"].tolist() == [4, 4]
    assert rows(result, "naive")["forecast"].tolist()[::2] == [y[1964], y[1966], y[1966]]
    assert rows(result)["forecast"].isna().tolist() == [False, True, True, False, False, False]


def test_origins_that_cannot_be_fitted_share_one_warning():
    y = NILE.astype(float)
    y.iloc[80:92] = np.nan
    with pytest.warns(bj.BoxJenkinsWarning, match="No model could be fitted at 5 of the 12 origins") as caught:
        result = bj.estimate(y, (0, 0, 0)).backtest(1, origins=12, window=10)
    assert len(caught) == 1
    assert result.origins.tolist() == [1958, *range(1964, 1970)]  # the windows that hold two values


def test_the_notes_name_what_was_chosen_with_hindsight():
    model = bj.auto_fit(NILE, transform=None)
    assert model.backtest(1, origins=1).notes[0].startswith("The orders were chosen on the full series")
    assert model.backtest(1, origins=1, refit="auto").notes == ()
    chosen = bj.estimate(NILE, (1, 0, 0), transform="auto").backtest(1, origins=1)
    assert chosen.notes[0].startswith("The transform was chosen on the full series")
    y = np.random.default_rng(1).normal(size=200) + 3 * np.sin(2 * np.pi * np.arange(200) / 30.5) + 25 * np.eye(200)[70]
    everything = bj.auto_fit(y, period=30.5, outliers=True).backtest(1, origins=1)
    assert everything.notes[0].startswith("The orders, transform, terms and outliers were chosen")


def test_the_defaults_suit_long_and_short_series(airline):
    result = airline.backtest(refit=False)
    assert (result.h, len(result.origins), result.period) == (24, 12, 12)
    short = bj.estimate(AIRLINE[:14], (0, 1, 0)).backtest()
    assert (short.h, short.period, short.scores.index.tolist()) == (3, 1, ["model", "naive"])


def test_an_exact_series_is_covered_and_has_no_mase():
    result = bj.estimate([0.1] * 20, (0, 0, 0)).backtest(2, origins=2)
    assert result.scores["mase"].isna().all()
    assert result.scores["coverage_95"].tolist() == [1, 1]


def test_the_length_that_the_error_asks_for_is_enough():
    def run(n):
        return bj.estimate(AIRLINE[:n], (0, 1, 1), (0, 1, 0, 12)).backtest(6, origins=3, step=2)

    with pytest.raises(bj.InputError, match="at least 27 steps, and there are 26"):
        run(26)
    assert len(run(27).origins) == 3


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"h": 0}, "horizon"),
        ({"origins": 0}, "origins is 0"),
        ({"step": 1.5}, "step is 1.5"),
        ({"window": 10}, "needs at least 18 values"),
        ({"window": 140}, "a shorter window"),
        ({"refit": "yes"}, "refit is 'yes'"),
        ({"levels": 0.95}, "percentages"),
        ({"progress": "on"}, "progress is 'on'"),
    ],
)
def test_bad_arguments_are_refused(airline, how, message):
    with pytest.raises(bj.InputError, match=message):
        airline.backtest(**how)


def test_the_progress_bar_counts_the_origins(airline, capsys):
    airline.backtest(1, origins=3, refit=False, progress=True)
    assert "3/3" in capsys.readouterr().err


@given(st.integers(0, 1000), st.integers(1, 4), st.integers(1, 3), st.sampled_from([1e-120, 1.0, 1e120]))
def test_a_random_walk_model_scores_as_the_naive_forecast_in_any_units(seed, h, step, unit):
    y = unit * bj.Process(d=1).simulate(25, seed)
    scores = bj.estimate(y, (0, 1, 0)).backtest(h, origins=2, step=step).scores[["mase", "smape", "rmse"]]
    assert_allclose(scores.loc["model"], scores.loc["naive"], rtol=1e-6)


@pytest.mark.parametrize(
    ("freq", "count", "method", "lag"),
    [
        ("W", 130, "last year", 52),
        ("D", 800, "last year", 364),
        ("B", 600, "last year", 260),
        ("h", 400, "last week", 168),
    ],
)
def test_what_a_planner_would_copy_is_among_the_naive_forecasts(freq, count, method, lag):
    y = pd.Series(np.random.default_rng(0).normal(size=count), pd.date_range("2020-01-06", periods=count, freq=freq))
    rows = bj.estimate(y, (0, 0, 0)).backtest(5, origins=2).to_frame().query("method == @method")
    assert len(rows) == 10 and rows["forecast"].tolist() == y.shift(lag)[rows["date"]].tolist()
    assert method not in bj.estimate(y[:lag], (0, 0, 0)).backtest(5, origins=1).scores.index
