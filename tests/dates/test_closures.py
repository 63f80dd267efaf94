"""Closed days and hours keep their steps, and are left out of everything that looks ahead."""

import numpy as np
import pandas as pd
import pytest

import boxjenkins as bj
from boxjenkins.series.timeseries import prepare

HOLIDAYS = pd.to_datetime(["2023-05-29", "2023-07-04", "2023-12-25", "2023-12-26", "2024-01-01"])
DAYS = pd.bdate_range("2023-03-01", "2024-01-12", freq="C", holidays=list(HOLIDAYS))
X = pd.Series(np.random.default_rng(0).normal(size=len(DAYS)), DAYS, name="x")
Y = 100 + 5 * X + 10 * DAYS.day_of_week + np.random.default_rng(1).normal(0, 0.1, len(DAYS))
N = DAYS.get_loc("2023-12-21")
NEXT = DAYS[N : N + 8]


@pytest.fixture(scope="module")
def model():
    series = prepare(Y[:N].asfreq("B"))[0].closed_on(HOLIDAYS.to_numpy().astype("M8[D]").astype(int))
    return bj.estimate(series, (0, 0, 0), (0, 1, 1, 5), exog=X)


@pytest.mark.parametrize("exog", [X, X[NEXT].to_numpy()])
@pytest.mark.parametrize("interval", ["adjusted", "bootstrap"])
def test_a_forecast_has_the_open_days_and_keeps_their_weekdays(model, exog, interval):
    table = model.forecast(8, exog=exog, interval=interval).to_frame()
    assert table.index.equals(NEXT)
    assert np.abs(table.sub(Y[NEXT], axis=0)).max().max() < 1


def test_paths_and_the_ensemble_have_the_open_days(model):
    for table in (model.simulate(8, 5, exog=X, seed=0), model.ensemble().forecast(8, exog=X, levels=()).to_frame()):
        assert table.index.equals(NEXT)
        assert np.abs(table.sub(Y[NEXT], axis=0)).max().max() < 1


def test_a_forecast_shows_the_open_days(model):
    forecast = model.forecast(8, exog=X)
    assert "2023-12-27" in str(forecast) and "2023-12-25" not in str(forecast)
    line = next(line for line in forecast.plot(actual=Y).lines if line.get_label() == "actual")
    assert line.get_ydata().tolist() == Y[NEXT].tolist()


@pytest.mark.parametrize("dated", [True, False])
def test_an_update_passes_closed_days_without_a_word(model, dated):
    new, exog = (Y[NEXT], X) if dated else (Y[NEXT].to_numpy(), X[NEXT].to_numpy())
    assert model.update(new, exog).series.dropna().equals(Y[: N + 8])


def test_a_value_on_a_closed_day_is_taken(model):
    days = pd.bdate_range("2023-12-21", "2023-12-25")
    updated = model.update(pd.Series(100.0 + 10 * days.day_of_week, days), pd.Series(0.0, days, name="x"))
    assert updated.series["2023-12-25"] == 100
    assert updated.forecast(1, exog=X).to_frame().index[0] == pd.Timestamp("2023-12-27")


def test_a_backtest_scores_open_days(model):
    table = model.update(Y[NEXT], X).backtest(4, origins=5, refit=False).to_frame()
    last = table[table["method"] == "model"][-20:]
    assert last["date"].tolist() == [day for k in range(5) for day in NEXT[k : k + 4]]
    assert (last["forecast"] - last["actual"]).abs().max() < 1
    assert not table["origin"].isin(HOLIDAYS).any()


def test_closed_days_are_saved(model, tmp_path):
    loaded = bj.load(model.save(tmp_path / "model.json"))
    assert loaded.forecast(8, exog=X).to_frame().equals(model.forecast(8, exog=X).to_frame())


@pytest.mark.parametrize("strays", [["2022-03-13", "2022-10-30"], ["2022-03-12", "2022-10-30"]])
def test_stray_weekend_rows_are_kept_but_not_forecast(strays, tmp_path):
    dates = pd.bdate_range("2022-01-03", "2022-12-30").union(pd.to_datetime(strays))
    with pytest.warns(bj.BoxJenkinsWarning, match=f"Sundays are those of {strays[0]}") as heard:
        model = bj.estimate(pd.Series(np.random.default_rng(0).normal(size=len(dates)), dates), (1, 0, 0))
    assert len(heard) == 1 and model.series.count() == len(dates)
    for each in (model, bj.load(model.save(tmp_path / "a.json"))):
        assert each.forecast(7).to_frame().index.tolist() == pd.bdate_range("2023-01-02", periods=7).tolist()


@pytest.mark.parametrize("weeks", [slice(-3, None), slice(0, None, 8)], ids=["just opened", "every eighth week"])
def test_a_weekday_that_is_more_than_a_stray_is_forecast(weeks):
    saturdays = pd.date_range("2022-01-03", "2022-12-31", freq="W-SAT")
    dates = pd.bdate_range("2022-01-03", "2022-12-30").union(saturdays[weeks])
    with pytest.warns(bj.BoxJenkinsWarning, match="skipped"):
        series = prepare(pd.Series(1.0, dates))[0]
    assert 5 in series.future(6).day_of_week


@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize("kind", [pd.offsets.CustomBusinessMonthEnd, pd.offsets.CustomBusinessMonthBegin])
def test_a_custom_business_month_is_continued_past_its_holidays(kind, n, tmp_path):
    closed = [f"{year}-{date}" for year in range(2015, 2030) for date in ("01-01", "01-02", "05-31", "10-31")]
    dates = pd.date_range("2015-01-01", periods=36, freq=kind(n, holidays=closed, weekmask="Sun Mon Tue Wed Thu"))
    model = bj.estimate(pd.Series(np.random.default_rng(0).normal(size=12), dates[:12]), (0, 0, 0))
    for each in (model, bj.load(model.save(tmp_path / "a.json"))):
        assert each.forecast(24).to_frame().index.tolist() == dates[12:].tolist()


def test_an_update_brings_the_later_holidays_of_a_custom_business_month():
    def dates(closed):
        return pd.date_range("2020-01-01", periods=17, freq=pd.offsets.CustomBusinessMonthEnd(holidays=closed))

    model = bj.estimate(pd.Series(np.random.default_rng(0).normal(size=15), dates([])[:15]), (0, 0, 0))
    later = model.update(pd.Series(0.0, dates(["2021-05-31"])[15:16]))
    assert later.forecast(1).to_frame().index[0] == pd.Timestamp("2021-05-28")
