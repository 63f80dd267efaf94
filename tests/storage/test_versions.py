"""The committed files of each version open whole, and forecast as R or a closed form says."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import boxjenkins as bj
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.series.transform import BoxCox
from boxjenkins.storage import files

FOLDER = Path(__file__).parents[1] / "fixtures" / "v1"
ANSWERS = runpy.run_path(FOLDER.parent / "make_saved.py")["answers"]
NAMES = ["airline", "hourly", "quarterly", "regression", "undated"]


def opened(name):
    return bj.load(FOLDER / f"{name}.json")


def holds(whole, part):
    """Whether all of `part` is in `whole`, which a later release may have added members to."""
    if isinstance(part, dict):
        return all(name in whole and holds(whole[name], item) for name, item in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("name", NAMES)
def test_nothing_in_the_file_is_lost(name, tmp_path):
    model, saved = opened(name), json.loads((FOLDER / f"{name}.json").read_text())
    assert saved["version"] == 1
    assert holds(json.loads(model.save(tmp_path / "again.json").read_text())["model"], saved["model"])
    assert len(model.candidates) == len(saved["model"]["candidates"])
    assert model.label in model.summary()
    assert model.decisions[-1].choice in model.explain()
    assert model.identification.acf[0] == 1


@pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
@pytest.mark.parametrize(
    "given", sorted(FOLDER.parent.glob("v*/*.forecasts.json")), ids=lambda path: path.as_posix()[-40:]
)
def test_a_file_forecasts_as_it_did_however_the_defaults_are_tuned(given, tmp_path, monkeypatch):
    monkeypatch.setattr(ForecastRules.__init__, "__defaults__", (None, False, 0.003, 30, 1.1, 0.1, 0.5, None, None))
    monkeypatch.setattr(BoxCox.__init__, "__defaults__", (None, 1.0, 1.0, 3.0))
    name, version = given.name.partition(".")[0], int(given.parent.name[1:])
    loaded = bj.load(given.with_name(f"{name}.json"))
    for each in (loaded, bj.load(loaded.save(tmp_path / "again.json"))):
        now = ANSWERS(name, each, version)
        for kind, then in json.loads(given.read_text()).items():
            if kind != "bootstrap" or version > 1:  # version 1 drew its paths in another order
                assert_allclose(now[kind], then, rtol=1e-5, atol=1e-8, err_msg=kind)


def test_the_airline_model_forecasts_as_r_does():
    model = opened("airline")
    assert model.label == "log ARIMA(0,1,1)(0,1,1)[12]"
    assert_allclose(model.series, bj.datasets.load("airline"))
    assert_allclose(model.coefficients["std_error"], [0.0896, 0.0731], rtol=0.02)
    assert model.loglik == pytest.approx(244.70, abs=0.01)
    assert_allclose(
        model.forecast(12).to_frame()["forecast"][["1961-01-01", "1961-12-01"]], [450.42, 477.24], atol=0.02
    )


def test_the_regression_forecasts_its_signal_plus_a_fading_error():
    model, data = opened("regression"), bj.datasets.load("seatbelts")[-7:]
    b, t = model.coefficients["estimate"], np.arange(186, 193)
    signal = b["mean"] + b["petrol"] * data["petrol_price"] + b["law_in force"] + b["step_1974-01"] + b["trend"] * t
    signal += b["sin1_60"] * np.sin(2 * np.pi * t / 60) + b["cos1_60"] * np.cos(2 * np.pi * t / 60)
    signal += b["Jun":"Dec"].to_numpy()
    expected = signal + (data["drivers"].iloc[0] - signal.iloc[0]) * 0.3 ** np.arange(7)
    ahead = model.forecast(6, exog={"petrol": data["petrol_price"].to_numpy()[1:], "law": ["in force"] * 6})
    assert_allclose(ahead.to_frame()["forecast"], expected[1:])


def test_the_hourly_walk_drifts_through_the_clock_change():
    ahead = opened("hourly").forecast(3).to_frame()["forecast"]
    assert_allclose(ahead, 96 + 96 / 47 * np.arange(1, 4), rtol=1e-5)
    assert [stamp.strftime("%H%z") for stamp in ahead.index] == ["01+0100", "01+0000", "02+0000"]


def test_the_seasonal_walk_repeats_the_last_year():
    model = opened("quarterly")
    ahead = model.forecast(4).to_frame()["forecast"]
    assert_allclose(ahead, bj.datasets.load("uk_gas")[-4:])
    assert ahead.index.equals(pd.period_range("1987Q1", periods=4, freq="Q"))
    assert len(model.identification.series) == len(model.series) - 1


def test_white_noise_forecasts_its_mean():
    assert opened("undated").forecast(1).to_frame()["forecast"].to_dict() == {3: pytest.approx(3)}


def test_version_2_holds_named_and_found_events(tmp_path):
    path = FOLDER.parent / "v2" / "events.json"
    model, saved = bj.load(path), json.loads(path.read_text())
    assert saved["version"] == 2
    assert holds(json.loads(model.save(tmp_path / "again.json").read_text())["model"], saved["model"])
    assert set(model.terms) == {bj.Ramp(10, 15), bj.Exclude(22, 23), bj.Decay(55, 0.5), bj.Pulse("40")}
    b = model.coefficients["estimate"]
    expected = b["mean"] + 5 * b["ramp_10_15"] + b["decay_55_0.5"] * 0.5 ** np.arange(5, 8)
    assert_allclose(model.forecast(3).to_frame()["forecast"], expected)


def test_models_of_version_1_stay_unbounded():
    model = opened("undated")
    assert model.bounds is None and bj.auto_fit(model.series, d=0).bounds == (0, None)
    assert model.update(2).forecast(1).to_frame()["lower_95"].item() < 0


def test_models_of_version_1_keep_the_width_of_their_intervals(tmp_path):
    again = bj.load(opened("undated").save(tmp_path / "again.json"))
    assert again.forecast(1).to_frame()["upper_95"].item() == pytest.approx(3 + 4.302653 * 2 * (4 / 3) ** 0.5)


def test_version_2_holds_an_ensemble_with_its_bounds():
    ensemble = bj.load(FOLDER.parent / "v2" / "ensemble.json")
    means = ensemble.member_forecasts(1).iloc[0]
    assert means["ARIMA(0,1,0)"] == pytest.approx(10) and means["ARIMA(0,0,0) with mean"] == pytest.approx(86 / 12)
    assert ensemble.bounds == (None, 10) and ensemble.forecast(1).to_frame()["upper_95"].item() == 10


def test_version_2_holds_many_models_with_the_layout_of_their_table():
    models = bj.load(FOLDER.parent / "v2" / "many.json")
    new = pd.DataFrame({"year": 2005, "item": [1, 2], "area": "north", "sales": [2, 8]})
    table = models.update(new).forecast(1, levels=())
    assert table.round(6).to_numpy().tolist() == [["north", 1, 2006, 2], ["north", 2, 2006, 8]]


@pytest.mark.parametrize(
    "change",
    [
        lambda members: members[1].update(weight=0.99),
        lambda members: members[1].update(rival=None),
        lambda members: members[1]["rival"]["fit"].update(sigma=-1),
        lambda members: members.clear(),
    ],
)
def test_an_ensemble_whose_parts_disagree_is_refused(change, tmp_path):
    saved = json.loads((FOLDER.parent / "v2" / "ensemble.json").read_text())
    change(saved["ensemble"])
    (tmp_path / "bad.json").write_text(files.to_text(model=saved["model"], ensemble=saved["ensemble"]))
    with pytest.raises(bj.InputError, match="does not hold a usable model"):
        bj.load(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("file", "released"), [("v1/airline", [456.15885, 481.01194]), ("v2/slump_ensemble", [166.73334, 203.94754])]
)
def test_a_seed_gives_the_paths_that_release_2aa77b9_gave(file, released, tmp_path):
    model = bj.load(FOLDER.parent / f"{file}.json")
    for each in (model, bj.load(model.save(tmp_path / "again.json"))):
        assert_allclose(each.simulate(3, 4, seed=1).to_numpy()[[0, 2], [0, 3]], released, rtol=1e-6)
