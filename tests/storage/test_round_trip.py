"""A loaded model is the saved one."""

import dataclasses
import datetime
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import boxjenkins as bj

pytestmark = pytest.mark.filterwarnings("ignore::boxjenkins.BoxJenkinsWarning")
N = 30
WALK = 50 + np.cumsum(np.random.default_rng(0).normal(size=N))
WOBBLE = pd.to_timedelta(np.arange(N) * 7 % 5, unit="s")
INDEXES = {
    "default": pd.RangeIndex(N),
    "stepped range": pd.RangeIndex(10, 10 + 5 * N, 5, name=7),
    "small integers": pd.Index(np.arange(N, dtype="int32"), name=("a", 1)),
    "years": pd.Index(np.arange(1901, 1901 + N), name="year"),
    "years as a range": pd.RangeIndex(1901, 1901 + N),
    "thirds": pd.Index(np.arange(N) / 3),
    "decimal years": pd.Index(1949 + np.arange(N) / 12),
    "durations": pd.timedelta_range("0s", periods=N, freq="90s"),
    "month ends": pd.date_range("2001-01-31", periods=N, freq="ME", name="month"),
    "business month ends": pd.date_range("2001-01-31", periods=N, freq="BME"),
    "twice a month": pd.date_range("2001-01-01", periods=N, freq="SMS"),
    "skipped weekday": pd.bdate_range("2021-01-04", periods=N + 1).delete(9),
    "holidays": pd.bdate_range("2021-01-04", periods=N, freq="C", holidays=["2021-01-18"]),
    "opening hours": pd.date_range("2021-01-04 09:00", periods=N, freq="bh"),
    "in seconds, long ago": pd.date_range("1400-01-01", periods=N, freq="YS", unit="s"),
    "milliseconds": pd.date_range("2021-01-01", periods=N, freq="250ms", unit="ms"),
    "nanoseconds": pd.date_range("2021-01-01 00:00:00.000000123", periods=N, freq="s", unit="ns", tz="Asia/Tokyo"),
    "read late": pd.date_range("2021-01-01", periods=N, freq="5min") + WOBBLE,
    "clocks go back": pd.date_range("2021-10-30", periods=N, freq="h", tz="Europe/London"),
    "the repeated hour": pd.date_range("2021-10-20 01:30", periods=N).tz_localize("Europe/London", ambiguous=False),
    "the skipped hour": pd.date_range("2021-03-20 01:30", periods=N + 1).delete(8).tz_localize("Europe/London"),
    "offset": pd.date_range("2021-01-01", periods=N, tz=datetime.timezone(datetime.timedelta(hours=-3.5))),
    "fiscal quarters": pd.period_range("2001Q1", periods=N, freq="Q-MAR"),
    "weeks": pd.period_range("2021-01-04", periods=N, freq="W"),
    "hours as periods": pd.period_range("2021-01-04", periods=N, freq="h"),
    "text": pd.Index([f"{2000 + i // 4}Q{i % 4 + 1}" for i in range(N)]),
    "dates": pd.Index([datetime.date(2021, 1, 1 + i) for i in range(N)]),
}


def assert_same(a, b, where="model"):
    """Field by field, so that a field which the format lacks shows here."""
    if isinstance(a, bj.Step | bj.Pulse):
        assert type(a) is type(b) and (a == b or isinstance(b.date, str)), where
    elif dataclasses.is_dataclass(a):
        for field in dataclasses.fields(a):
            if field.name != "rows":  # where the user's rows went matters only while the regressors are read
                assert_same(getattr(a, field.name), getattr(b, field.name), f"{where}.{field.name}")
    elif isinstance(a, pd.Index):
        assert a.equals(b) and (type(a), a.dtype, a.name) == (type(b), b.dtype, b.name), where
    elif isinstance(a, pd.DataFrame | pd.Series):
        assert a.equals(b), where
    elif isinstance(a, tuple):
        for x, y in zip(a, b, strict=True):
            assert_same(x, y, where)
    else:
        np.testing.assert_equal(a, b, where)


@pytest.fixture(scope="module")
def reloaded(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "model.json"

    def reload(model):
        loaded = bj.load(model.save(path))
        json.loads(path.read_text(), parse_constant=pytest.fail)
        assert_same(model, loaded)
        return loaded

    return reload


def assert_same_forecast(a, b, **arguments):
    assert_frame_equal(*(each.forecast(3, **arguments).to_frame() for each in (a, b)), check_exact=True)


@pytest.mark.parametrize("kind", INDEXES)
def test_every_kind_of_index_comes_back(reloaded, kind):
    model = bj.estimate(pd.Series(WALK, INDEXES[kind]), (0, 1, 0), terms=[bj.Pulse(INDEXES[kind][5])])
    loaded = reloaded(model)
    pd.testing.assert_series_equal(loaded.series, model.series, check_exact=True)
    assert_same_forecast(model, loaded)
    assert_same_forecast(model.update([50.0]), reloaded(loaded.update([50.0])))


def test_an_automatic_model_does_everything_as_before(reloaded):
    data = bj.datasets.load("seatbelts")[-80:]
    exog = data[["petrol_price"]].assign(law=data["law"].map({0: "no", 1: "yes"}), unused=1.0)
    terms = ["auto", bj.Pulse(pd.Timestamp("1981-12-01"))]
    model = bj.auto_fit(data["drivers"][:-9], exog=exog, terms=terms, criterion="bic", max_order=2, outliers=True)
    model = model.update(data["drivers"][-9:-6], exog)
    loaded = reloaded(model)
    assert (loaded.summary(), loaded.explain(), loaded.code()) == (model.summary(), model.explain(), model.code())
    assert repr(loaded.identification) == repr(model.identification)
    assert_frame_equal(loaded.candidates, model.candidates, check_exact=True)
    assert_same_forecast(model, loaded, exog=exog, interval="bootstrap")
    assert_same_forecast(model.ensemble(), loaded.ensemble(), exog=exog)
    assert_same_forecast(*(m.update(data["drivers"][-6:-3], exog, refit=True) for m in (model, loaded)), exog=exog)
    assert_same(loaded.backtest(2, origins=2), model.backtest(2, origins=2))


@pytest.mark.parametrize(
    ("y", "options"),
    [
        ([5.0] * 12, {}),
        ([0.0] * 12, {}),
        ([1.0, 2, 4], {}),
        ([1.0, 5, 2, 8] * 5, {}),
        (WALK, {"transform": 0.5, "d": 0, "constant": False}),
        (np.r_[np.nan, WALK, np.nan] * 1e140, {"period": (4, 27.5), "search": "exhaustive", "max_order": 1}),
        (WALK * 1e-140, {"terms": [bj.SeasonalDummies()], "period": 3}),
    ],
)
def test_unusual_models_come_back(reloaded, y, options):
    model = bj.auto_fit(y, **options)
    assert_same_forecast(model, reloaded(model))


@given(st.text(st.characters(), min_size=1), st.lists(st.floats(-1e100, 1e100), min_size=4, max_size=9))
def test_any_name_and_any_values_come_back(reloaded, name, values):
    assert reloaded(bj.estimate(pd.Series(values, name=name), (0, 0, 0))).series.tolist() == values


def test_a_monthly_model_is_small_and_the_same_each_time(tmp_path):
    path = bj.auto_fit(bj.datasets.load("airline")).save(str(tmp_path / "a.json"))
    assert path == tmp_path / "a.json"
    assert path.stat().st_size < 200_000
    assert bj.load(path).save(tmp_path / "b.json").read_bytes() == path.read_bytes()


def test_a_save_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    class Mine(bj.Trend):
        pass

    path = tmp_path / "model.json"
    path.write_text("old")
    with pytest.raises(bj.InputError, match="cannot hold the term Mine"):
        bj.estimate(WALK, (0, 0, 0), terms=[Mine()]).save(path)
    monkeypatch.setattr("boxjenkins.storage.files.MAX_FILE_BYTES", 100)
    with pytest.raises(bj.InputError, match="past the limit"):
        bj.estimate(WALK, (0, 0, 0)).save(path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
