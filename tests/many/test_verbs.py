"""What is particular to many series in their reviews, updates, backtests, files and report."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import boxjenkins as bj
from boxjenkins.errors import collected_warnings

MONTHS = pd.date_range("2020-01-01", "2023-04-01", freq="MS", name="date")
QUICK = {"n_jobs": 1, "max_order": 0, "outliers": False}
NAMES = {"id": "item", "time": "date", "value": "sales"}


def long(rows):
    """An item's value on a date is the same in every table."""
    frames = []
    for key, dates in rows.items():
        random, every = np.random.default_rng(len(key) + ord(key[0])), pd.date_range("2020", periods=60, freq="MS")
        price = random.normal(size=60)
        frame = pd.DataFrame({"item": key, "date": every, "price": price, "sales": random.poisson(300 - 40 * price)})
        frames.append(frame[frame["date"].isin(dates)])
    return pd.concat(frames, ignore_index=True)


@pytest.fixture(scope="module")
def models():
    return bj.auto_fit_many(long(dict.fromkeys("abc", MONTHS[:-2])), exog=["price"], **NAMES, **QUICK)


@pytest.fixture(scope="module")
def mixed():
    rows = dict.fromkeys("abc", MONTHS) | {"december": MONTHS[MONTHS.month == 12], "stopped": MONTHS[:18]}
    with collected_warnings():
        return bj.auto_fit_many(long(rows | {"<b>new": MONTHS[-1:]}), **NAMES, **QUICK)


def test_a_series_whose_step_or_end_is_not_the_tables_needs_review(mixed):
    summary = mixed.summary()
    assert summary["needs_review"].tolist() == [False] * 3 + [True] * 3
    assert "read as yearly, and the table's as monthly" in summary.loc["december", "advice"]
    assert "at 2021-06, and the table's usual one at 2023-04" in summary.loc["stopped", "advice"]


def test_so_does_a_column_that_ends_in_gaps_but_not_another_stamp_or_length():
    y = long({"a": MONTHS}).set_index("date")["sales"]
    series = {"a": y, "ends": y.set_axis(MONTHS + pd.offsets.MonthEnd()), "late": y[9:], "gone": y[:30].reindex(MONTHS)}
    advice = bj.auto_fit_many(series, **QUICK).summary()["advice"]
    assert advice.str.contains("table's").tolist() == [False, False, False, True]
    undated = bj.auto_fit_many({key: each.dropna().to_numpy() for key, each in series.items()}, **QUICK)
    assert not undated.summary()["advice"].str.contains("table's").any()


def test_an_update_reads_the_table_as_the_fit_did_and_one_series_costs_no_other(models):
    new = long({"a": MONTHS, "b": MONTHS, "d": MONTHS})
    new.loc[45, "sales"] += 1
    with pytest.warns(bj.BoxJenkinsWarning) as caught:
        after = models.update(new)
    summary = after.summary()
    assert "1 of 3 series could not be updated" in str(caught[0].message) and not after.failures
    assert summary["last"].to_dict() == {"a": "2023-04", "b": "2023-02", "c": "2023-02", "d": "2023-04"}
    assert "2020-06" in summary.loc["b", "error"] and "had no model" in summary.loc["d", "warnings"]
    assert summary["needs_review"].tolist() == [False, True, True, True]
    own = new[:40].set_index("date")
    assert after["a"].residuals.equals(models["a"].update(own["sales"], own[["price"]]).residuals)
    with collected_warnings():
        assert (after.update(new, revise=True).summary()["error"] == "").all()


def test_new_data_may_be_a_dict_and_must_share_some_id(models):
    new = long({"a": MONTHS[-2:]}).set_index("date")
    assert len(models.update({"a": new["sales"]}, exog={"a": new[["price"]]})["a"].series) == 40
    with pytest.raises(bj.InputError, match="none of these series"):
        models.update(long({"z": MONTHS}))
    with pytest.raises(bj.InputError, match="Like the fitted table, they need 'item', 'sales'"):
        models.update(new.pivot(columns="item", values="sales"))


def test_backtests_pool_the_series_and_name_those_that_are_too_short(mixed):
    with pytest.warns(bj.BoxJenkinsWarning, match="1 of 5 series could not be backtested"):
        tested = mixed.backtest(3, origins=2)
    assert list(tested) == ["a", "b", "c", "stopped"] and list(tested.failures) == ["december"]
    assert_frame_equal(tested.by_series.loc["b"], mixed["b"].backtest(3, origins=2).scores)
    rows = tested.to_frame().query("method == 'model'")
    assert rows["item"].value_counts().tolist() == [6] * 4
    assert tested.scores.loc["model", "rmse"] == pytest.approx(((rows["actual"] - rows["forecast"]) ** 2).mean() ** 0.5)
    assert tested.by_horizon.loc["model", "count"].tolist() == [8] * 3 and "4 series" in repr(tested)
    with pytest.raises(bj.InputError, match="origins is 0"):
        mixed.backtest(origins=0)


def test_ensembles_backtests_and_updates_resume_from_the_checkpoint(tmp_path, monkeypatch):
    def run():
        models = bj.auto_fit_many(long(dict.fromkeys("ab", MONTHS[:-1])), checkpoint=tmp_path, **NAMES, **QUICK)
        after = models.update(long(dict.fromkeys("ab", MONTHS)))
        return models.forecast(2, ensemble=True), models.backtest(2, origins=2).to_frame(), after.forecast(2)

    first = run()
    for name in ("model.members", "forecaster.backtest", "forecaster.updated"):
        monkeypatch.setattr(f"boxjenkins.{name}", None)
    for kept, fresh in zip(run(), first, strict=True):
        assert_frame_equal(kept, fresh, check_exact=True)
    assert len(list(tmp_path.iterdir())) == 8


def test_the_workers_give_what_one_process_does(models):
    new = long(dict.fromkeys("abc", MONTHS))
    for call in (
        lambda **jobs: models.backtest(2, origins=2, ensemble=True, **jobs).to_frame(),
        lambda **jobs: models.update(new, **jobs).summary(),
    ):
        assert_frame_equal(call(n_jobs=2), call(n_jobs=1))


def test_a_file_keeps_keys_of_every_kind_and_the_failures(tmp_path):
    keys = [
        "a\n",
        np.int64(7),
        2.5,
        ("x", 1),
        None,
        pd.Timestamp("2020-01-01"),
        datetime.date(2021, 1, 1),
        pd.Period("2020Q1"),
    ]
    with collected_warnings():
        models = bj.auto_fit_many(dict.fromkeys(keys, np.arange(9.0) % 4) | {"short": [1.0]}, **QUICK)
    loaded = bj.load(models.save(tmp_path / "many"))
    assert list(loaded) == keys and str(loaded.failures["short"]) == str(models.failures["short"])
    assert_frame_equal(loaded.summary(), models.summary())
    with pytest.raises(bj.InputError, match="cannot hold the key"):
        bj.auto_fit_many({frozenset(): np.arange(9.0)}, **QUICK).save(tmp_path / "many")
    assert len(bj.load(tmp_path / "many")) == len(keys)


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: lines[:-1],
        lambda lines: [*lines[:-1], lines[-1][:-99]],
        lambda lines: [lines[0], lines[2], lines[1], lines[3]],
        lambda lines: [*lines, lines[1]],
        lambda lines: [line.replace('"key":"b"', '"key":"z"') for line in lines],
    ],
)
def test_a_damaged_file_is_refused(models, damage, tmp_path):
    path = models.save(tmp_path / "many")
    path.write_text("".join(damage(path.read_text().splitlines(keepends=True))))
    with pytest.raises(bj.InputError, match="Restore it"):
        bj.load(path)


def test_the_report_puts_first_the_series_that_need_a_look(mixed):
    page = mixed.report(h=12).to_html()
    assert "3 of the 6 series need a look" in page
    assert re.findall(r'"bj-entry"><div><b>(.*?)</b>', page)[:1] == ["&lt;b&gt;new"]
    assert max(page.index(f"<b>{key}</b>") for key in ("december", "stopped")) < page.index("Nothing to report (3)")


def test_the_report_names_every_series_once_and_draws_few(mixed):
    keys = [f"item {number}" for number in range(200)]
    many = replace(mixed, _models=dict.fromkeys(keys, mixed["a"]), _reviews=dict.fromkeys(keys, mixed._reviews["a"]))
    page = many.report(h=12).to_html()
    assert sorted(re.findall(r">(item \d+)<", page)) == sorted(keys)
    assert page.count("<svg") == 10 and len(page) < 500 * len(keys)


def test_without_their_regressors_the_report_says_that_series_have_no_forecast(models):
    page = models.report(h=2).to_html()
    assert "No forecast (3)" in page and "values of price" in page


def test_one_seed_gives_two_series_independent_paths():
    walks = 50 + np.random.default_rng(0).normal(size=(2, 40)).cumsum(axis=1)
    first, second = (bj.estimate(walk, (0, 1, 0)).simulate(3, 2000, seed=1).sum() for walk in walks)
    assert abs(first.corr(second)) < 4 / np.sqrt(2000)


def test_a_series_too_short_for_the_tables_season_needs_review():
    gas = bj.datasets.load("uk_gas")[-24:]
    models = bj.auto_fit_many({"old": gas, "other": 2 * gas, "new": gas[-6:]}, n_jobs=1, max_order=1)
    assert models.summary()["advice"].str.contains("a season takes 8").tolist() == [False, False, True]
    assert models.summary().loc["new", "needs_review"]
    all_short = bj.auto_fit_many({"a": gas[-6:], "b": 2 * gas[-6:]}, n_jobs=1, max_order=1)
    assert not all_short.summary()["advice"].str.contains("season takes").any()


def test_a_short_series_takes_the_season_of_another_as_the_advice_says():
    dates = pd.date_range("2019-01", periods=52, freq="MS")
    truth = pd.Series(1 + 0.3 * np.sin(np.pi * dates.month / 6), dates, name="old")
    noise = np.random.default_rng(0).normal(1, 0.01, (2, 48))
    table = {"old": 800 * truth[:48] * noise[0], "new": (600 * truth[:48] * noise[1])[-8:]}
    models = bj.auto_fit_many(table, exog={"old": None, "new": table["old"]}, n_jobs=1, max_order=1)
    assert "season takes" not in models.summary().loc["new", "advice"]
    ahead = models["old"].forecast(4).to_frame()["forecast"].rename("old")
    assert_allclose(models["new"].forecast(4, exog=ahead).to_frame()["forecast"], 600 * truth[48:], rtol=0.04)
