"""A model, an ensemble and many models answer to the same verbs, whatever is in the model."""

import errno
import functools
import itertools
import os
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter

import boxjenkins as bj
from boxjenkins.errors import collected_warnings

N, H = 96, 6
DATES = pd.date_range("2012-01-01", periods=N + 2 * H, freq="MS", name="date")
T = np.arange(len(DATES))
X = pd.DataFrame({"price": np.random.default_rng(1).normal(size=len(DATES))}, DATES)
WEEKDAYS = np.busday_count(DATES.to_numpy("M8[D]"), DATES.shift(1).to_numpy("M8[D]"))
TRADING = WEEKDAYS - 2.5 * (DATES.days_in_month.to_numpy() - WEEKDAYS)


class Case(NamedTuple):
    """The series is its signal plus noise of 0.5, and so the forecast should be the signal."""

    signal: np.ndarray
    options: dict
    label: str  # what the model must have found
    exog: pd.DataFrame | None = None


CASES = {
    "events": Case(50 + 20 * (T >= 40) - 30 * (T == 70), {"terms": [bj.Step("2015-05")]}, "2 event terms"),
    "calendar": Case(50 + 2 * TRADING, {"calendar": True}, "calendar effects"),
    "inputs": Case(50 + 4 * X["price"].to_numpy(), {}, "1 regressor", X),
    "lags": Case(50 + lfilter([0, 0, 4], [1, -0.5], X["price"]), {"lags": "auto"}, "1 lagged input", X),
    "bounds": Case(np.full(len(T), 99.5), {"bounds": (0, 100)}, "mean"),
}
KINDS = ("model", "ensemble", "many", "many ensembles")


@functools.cache
def data(case):
    y = pd.Series(CASES[case].signal + np.random.default_rng(3).normal(0, 0.5, len(T)), DATES, name="sales")
    return y.clip(*CASES[case].options.get("bounds", ()))


class Subject(NamedTuple):
    """One of the kinds, behind calls that are the same for all."""

    held: object
    case: str
    kind: str

    @property
    def exog(self):
        return CASES[self.case].exog

    @property
    def options(self):
        return {"ensemble": True} if self.kind == "many ensembles" else {}

    def forecast(self, h=H):
        result = self.held.forecast(h, exog=self.exog, **self.options)
        if isinstance(result, bj.Forecast):
            return result.to_frame()
        return result[result["id"] == "sales"].set_index("date").drop(columns="id")

    def one(self):
        """The model or the ensemble of the series."""
        if not self.kind.startswith("many"):
            return self.held
        return self.held["sales"].ensemble() if self.options else self.held["sales"]

    def update(self, y, **options):
        new = table(y) if self.kind.startswith("many") else y
        with collected_warnings():
            return self._replace(held=self.held.update(new, self.exog, **options))


def table(y):
    return pd.DataFrame({"sales": y, "less": y - 1})


@functools.cache
def fitted(case, kind):
    options, y = {"max_order": 1, "exog": CASES[case].exog, **CASES[case].options}, data(case)[:N]
    if kind.startswith("many"):
        return Subject(bj.auto_fit_many(table(y), n_jobs=1, **options), case, kind)
    model = bj.auto_fit(y, **options)
    assert CASES[case].label in model.label
    return Subject(model.ensemble() if kind == "ensemble" else model, case, kind)


# A table hands each series to its model or its ensemble, so one case shows that it can do the latter.
@pytest.fixture(params=[*itertools.product(CASES, KINDS[:3]), ("inputs", "many ensembles")], ids=" ".join)
def subject(request):
    return fitted(*request.param)


def assert_follows(table, subject, start):
    signal = CASES[subject.case].signal[start : start + len(table)]
    low, high = CASES[subject.case].options.get("bounds", (-np.inf, np.inf))
    assert table.index.equals(DATES[start : start + len(table)])
    assert_allclose(table["forecast"], signal, atol=0.6)
    assert (table["lower_95"] < signal).all() and (signal < table["upper_95"]).all()
    assert low <= table.min().min() and table.max().max() <= high


def test_forecast_to_a_date(subject):
    assert_follows(subject.forecast("2020-06"), subject, N)


def test_totals_quantiles_and_paths_agree(subject):
    one = subject.one()
    forecast, paths = one.forecast(H, exog=subject.exog), one.simulate(H, 4000, exog=subject.exog, seed=0)
    assert_allclose(forecast.quantiles([0.025, 0.975]), subject.forecast()[["lower_95", "upper_95"]])
    assert_allclose(paths.quantile([0.5, 0.1, 0.9], axis=1).T, subject.forecast().iloc[:, :3], atol=0.1)
    total = forecast.total().iloc[0]
    assert total["lower_95"] < CASES[subject.case].signal[N : N + H].sum() < total["upper_95"]
    assert_allclose(paths.sum().quantile([0.5, 0.1, 0.9]), total.iloc[:3], atol=0.5)
    assert forecast.accuracy(data(subject.case))["mae"] < 1


@pytest.mark.parametrize("refit", [False, True, "auto"])
def test_backtest(subject, refit):
    result = subject.held.backtest(H, origins=2, refit=refit, **subject.options)
    rows = result.to_frame().query("method == 'model'")
    rows = rows[rows["id"] == "sales"] if "id" in rows else rows
    assert result.scores.index.tolist() == ["model", "naive", "seasonal naive"]
    assert rows["label"].str.startswith("ensemble").tolist() == ["ensemble" in subject.kind] * 2 * H
    assert_follows(rows[-H:].set_index("date").filter(regex="forecast|_95"), subject, N - H)


@pytest.mark.parametrize("refit", [False, True])
def test_update_with_the_whole_file_is_update_with_its_new_rows(subject, refit):
    before, y = subject.forecast(), data(subject.case)
    whole, new = (subject.update(y[start : N + H], refit=refit) for start in (0, N))
    assert type(whole.held) is type(subject.held)
    assert_follows(whole.forecast(), subject, N + H)
    assert_frame_equal(whole.forecast(), new.forecast())
    assert_frame_equal(subject.forecast(), before, check_exact=True)


def test_a_changed_value_needs_revise(subject):
    y = data(subject.case)[:N] - 0.25 * (T[:N] == 90)
    with pytest.raises(bj.InputError, match="2019-07"):
        subject.update(y)
    assert subject.update(y, revise=True).one().series.equals(y)


def test_what_is_saved_and_loaded_forecasts_and_updates_exactly_as_before(subject, tmp_path):
    loaded = subject._replace(held=bj.load(subject.held.save(tmp_path / "saved")))
    assert type(loaded.held) is type(subject.held) and repr(loaded.held) == repr(subject.held)
    assert_frame_equal(loaded.forecast(), subject.forecast(), check_exact=True)
    totals = (each.one().forecast(H, exog=each.exog).total("quarter") for each in (loaded, subject))
    assert_frame_equal(*totals, check_exact=True)
    assert_frame_equal(
        *(each.update(data(each.case)[: N + 2]).forecast() for each in (loaded, subject)), check_exact=True
    )


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")], ids=repr)
@pytest.mark.parametrize("kind", KINDS[:3])
def test_an_interrupted_save_leaves_the_old_file_whole(kind, error, tmp_path, monkeypatch):
    def fail(_):
        raise error

    path = fitted("bounds", kind).held.save(tmp_path / "saved")
    old = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(error)):
        fitted("events", kind).held.save(path)
    assert path.read_bytes() == old and list(tmp_path.iterdir()) == [path]


def test_the_report_gives_the_total_of_the_forecast(subject, monkeypatch):
    monkeypatch.setattr("boxjenkins.presentation.report_content.png", lambda *_, **__: b"")  # tested with the plots
    page = subject.held.report(h=12, exog=subject.exog, total=True, **subject.options).to_html()
    stated = page.partition("The forecast total for 2020 is ")[2].partition(", with")[0]
    expected = subject.one().forecast(12, exog=subject.exog).total()["forecast"].item()
    assert float(stated.replace(",", "")) == pytest.approx(expected, abs=0.06)
