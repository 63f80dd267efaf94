"""A table with totals, as users meet it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import boxjenkins as bj
from boxjenkins import ALL
from boxjenkins.cli import main
from boxjenkins.errors import collected_warnings

IDS = ["region", "store"]
DATES = pd.date_range("2020-01-01", periods=40, freq="MS", name="month")
STORES = [("N", "a"), ("N", "b"), ("S", "c"), ("S", "d")]
QUICK = {"n_jobs": 1, "max_order": 0, "period": 1, "outliers": False}
TOP = (ALL, ALL)


def walks(seed=0, shared=0.0):
    random = np.random.default_rng(seed)
    steps = np.sqrt(1 - shared) * random.normal(size=(40, 4)) + np.sqrt(shared) * random.normal(size=(40, 1))
    values = np.array([100, 150, 220, 300]) + 3 * steps.cumsum(axis=0)
    return pd.DataFrame(values, DATES, pd.MultiIndex.from_tuples(STORES, names=IDS))


WIDE = walks()


def long(wide):
    return wide.melt(ignore_index=False, value_name="sales").dropna(subset="sales").reset_index()


def with_stores(**stores):
    """WIDE with more stores in the south."""
    wide = WIDE.copy()
    for name, values in stores.items():
        wide["S", name] = values
    return wide


def fit(frame, totals=True, **options):
    frame = frame if "sales" in frame.columns.tolist() else long(frame)
    return bj.auto_fit_many(frame, id=IDS, time="month", value="sales", totals=totals, **QUICK | options)


def told(call, *arguments, **options):
    """The result, and all its warnings as one text."""
    with collected_warnings() as messages:
        return call(*arguments, **options), " ".join(messages)


def by_key(table, column="forecast"):
    return {key: rows[column].to_numpy() for key, rows in table.groupby(IDS, sort=False)}


def assert_adds_up(table):
    found = by_key(table)
    for key in (key for key in found if ALL in key):
        members = [
            each for each in found if ALL not in each and all(a in (ALL, b) for a, b in zip(key, each, strict=True))
        ]
        assert_allclose(found[key], sum(found[each] for each in members), rtol=1e-12, equal_nan=False)


@pytest.fixture(scope="module")
def models():
    wide = WIDE.copy()
    wide["S", "d"] += 4 * np.arange(40)  # so that the totals and the members disagree
    return fit(wide)


def test_totals_come_first_and_are_fitted_like_any_series(models):
    assert list(models) == [TOP, ("N", ALL), ("S", ALL), *STORES]  # stores lie within regions, so [store] adds nothing
    alone = bj.auto_fit(WIDE["N"].sum(axis=1), max_order=0, period=1, outliers=False)
    assert_frame_equal(models["N", ALL].forecast(3).to_frame(), alone.forecast(3).to_frame(), check_freq=False)


def test_crossed_ids_numbers_and_a_single_id():
    wide = WIDE.set_axis(pd.MultiIndex.from_product([[1, 2], ["x", "y"]], names=IDS), axis=1)
    crossed = bj.auto_fit_many(wide, totals=True, **QUICK)
    assert list(crossed)[:5] == [TOP, (1, ALL), (2, ALL), (ALL, "x"), (ALL, "y")]
    assert_adds_up(crossed.forecast(2))
    assert len(crossed.summary()) == 9
    assert list(bj.auto_fit_many(WIDE["N"], totals=[[]], **QUICK)) == [ALL, "a", "b"]


@pytest.mark.parametrize("method", ["auto", "mint", "ols", "bottom_up"])
def test_forecasts_are_means_that_add_up_and_say_how_far_they_moved(models, method):
    table = models.forecast(4, reconcile=method)
    assert_adds_up(table)
    assert_allclose(table["unreconciled"], models.forecast(4, reconcile=None, point="mean")["forecast"])
    assert_allclose(table["moved"], table["forecast"] - table["unreconciled"], atol=1e-9)
    assert table["moved"].abs().max() > 0.01
    assert (np.diff(table[["lower_95", "lower_80", "forecast", "upper_80", "upper_95"]]) > 0).all()


def test_mint_uses_the_models_residuals_on_the_datas_scale():
    logs = fit(WIDE, totals=[[]], transform="log", d=1)
    residuals = np.array([(each.series - each.fitted).dropna() for each in logs.values()])
    covariance, own = (
        np.cov(residuals),
        np.array(list(by_key(logs.forecast(1, reconcile="mint"), "unreconciled").values())),
    )
    unit = (residuals - residuals.mean(axis=1)[:, None]) / residuals.std(axis=1, ddof=1)[:, None]
    products, pairs = unit[:, None] * unit, ~np.eye(5, dtype=bool)
    shrinkage = (products.var(axis=2, ddof=1) / 39)[pairs].sum() / (products.mean(axis=2) ** 2)[pairs].sum()
    weights = np.linalg.inv(np.where(pairs, 1 - shrinkage, 1) * covariance)
    summing = np.vstack([np.ones(4), np.eye(4)])
    expected = summing @ np.linalg.solve(summing.T @ weights @ summing, summing.T @ weights @ own)
    assert_allclose(logs.forecast(1, reconcile="mint")["forecast"], expected[:, 0], rtol=1e-9)


@pytest.mark.parametrize(("shared", "times"), [(0.0, 2), (0.99, 4)])
def test_a_totals_interval_follows_its_members_correlations(shared, times):
    table = fit(walks(1, shared), totals=[[]], d=1, transform=None).forecast(1, reconcile="bottom_up")
    total, *members = table["upper_95"] - table["lower_95"]
    assert total / np.mean(members) == pytest.approx(times, rel=0.12)


def test_reconciling_never_narrows_an_interval(models):
    table, own = models.forecast(4), models.forecast(4, reconcile=None)
    assert (table["upper_95"] - table["lower_95"] > 0.999999 * (own["upper_95"] - own["lower_95"])).all()


def test_totals_over_time_add_up_and_hold_the_values_so_far(models):
    years = models.forecast("2024-12", total="year")
    assert years["year"].astype(str).tolist() == ["2023", "2024"] * 7 and years["complete"].all()
    assert_adds_up(years)
    so_far, months = models[TOP].series["2023":].sum(), by_key(models.forecast(20))[TOP]
    assert_allclose(by_key(years)[TOP], [so_far + months[:8].sum(), months[8:].sum()])
    fiscal = by_key(models.forecast("2023-06", total="year", year_ends=6))[TOP]
    assert_allclose(fiscal, models[TOP].series["2022-07":].sum() + months[:2].sum())
    columns = ["forecast", "lower_95", "upper_95"]
    own = models["N", "a"].forecast(20, point="mean").total()[columns]
    for method in ("bottom_up", None):
        whole = models.forecast(20, total=True, reconcile=method, point="mean")
        assert_allclose(whole.loc[whole["store"] == "a", columns], own)


def test_constant_zero_tiny_and_lone_members():
    wide = with_stores(flat=7.0, zero=0.0, tiny=np.random.default_rng(2).uniform(0.01, 0.03, 40))
    wide["W", "lone"] = 400 - 9 * np.arange(40) + np.random.default_rng(3).normal(size=40)
    models, _ = told(fit, wide)
    for method in ("auto", "mint", "ols"):
        table = models.forecast(12, reconcile=method)
        assert_adds_up(table)
        assert (table[["forecast", "lower_95"]] >= 0).all(axis=None)
        assert not by_key(table, "upper_95")["S", "zero"].any()
        if method != "ols":
            assert_allclose(by_key(table)["S", "flat"], 7)


def test_given_bounds_are_the_members():
    shares = fit(WIDE.clip(upper=290), bounds=(0, 290))
    assert (shares[TOP].bounds, shares["S", "d"].bounds) == ((0, None), (0, 290))
    upper = by_key(shares.forecast(12, reconcile="ols"), "upper_95")
    assert upper["S", "d"].max() <= 290 < upper[TOP].min()


def test_a_slow_sellers_limits_stay_whole_and_reach_zero():
    slow = np.random.default_rng(4).poisson(0.6, 40)
    table = fit(with_stores(slow=slow)).forecast(6)
    assert by_key(table, "moved")["S", "slow"].any() and not by_key(table, "lower_95")["S", "slow"].any()
    assert not (by_key(table, "upper_95")["S", "slow"] % 1).any()


def test_members_that_start_late_end_or_lag():
    month = np.arange(40)
    own = 5 + np.random.default_rng(5).random((3, 40))
    wide = with_stores(
        new=np.where(month >= 25, own[0], np.nan),
        gone=np.where(month < 30, own[1], np.nan),
        late=np.where(month < 39, own[2], np.nan),
    )
    models, warnings = told(fit, wide)
    assert "('S', 'gone') stop before" in warnings and "missing from ('S', 'late')" in warnings
    assert_allclose(models[TOP].series, wide.sum(axis=1) + np.where(month == 39, own[2, 38], 0))
    table = models.forecast(3)
    assert_adds_up(table)
    assert table["month"].nunique() == 3 and not by_key(table, "upper_95")["S", "gone"].any()
    assert_allclose(
        by_key(table, "unreconciled")["S", "late"],
        models["S", "late"].forecast(4, point="mean").to_frame()["forecast"][1:],
    )
    assert "counts as 0" in models.summary().loc[("S", "gone"), "advice"]
    complete = by_key(models.forecast(8, total="year"), "complete")
    assert complete["N", ALL].all() and not complete[TOP].any()


def test_a_member_that_has_been_silent_as_long_before_has_not_ended():
    seldom = pd.Series(5.0 + np.arange(40) % 3, DATES).mask(np.isin(np.arange(40), [*range(10, 15), *range(36, 40)]))
    models, warnings = told(fit, with_stores(seldom=seldom))
    assert "stop before" not in warnings and by_key(models.forecast(1))["S", "seldom"] > 4


def test_a_total_is_zero_between_one_members_end_and_the_next_ones_launch():
    wide = WIDE.copy()
    wide.iloc[10:, 0] = wide.iloc[:14, 1] = np.nan
    assert_allclose(told(fit, wide)[0]["N", ALL].series, wide["N"].sum(axis=1))


def test_a_large_gap_is_a_gap_in_the_total():
    wide = WIDE.copy()
    wide.iloc[20, 3] = np.nan
    models, _ = told(fit, wide)
    assert [models[key].series.isna().sum() for key in (TOP, ("N", ALL), ("S", ALL))] == [1, 0, 1]


def test_a_member_that_is_closed_at_weekends_counts_as_zero_then():
    days = pd.date_range("2024-01-01", periods=70)
    noise = np.random.default_rng(6).normal(size=(2, 70))
    series = {"shop": pd.Series(50 + noise[0], days), "office": pd.Series(20 + noise[1], days)[days.day_of_week < 5]}
    models = bj.auto_fit_many(series, totals=True, n_jobs=1, max_order=0)
    found = models.forecast(7).pivot(index="time", columns="id", values="forecast")
    assert_allclose(found["office"], [20] * 5 + [0, 0], rtol=0.1)
    assert_allclose(found[ALL], found["shop"] + found["office"])


def test_zeros_for_closed_days_and_after_an_end_are_not_moved():
    days = pd.date_range("2024-01-01", periods=84)
    wide = pd.DataFrame(np.random.default_rng(6).normal([100, 200, 80], 5, (84, 3)), days, ["shut", "open", "gone"])
    wide.loc[days.day_of_week == 6, "shut"] = wide.loc[days[40] :, "gone"] = 0.0
    table = bj.auto_fit_many(wide, totals=True, n_jobs=1, max_order=0).forecast(7, reconcile="ols")
    found = table.pivot(index="time", columns="id", values="forecast")
    assert_allclose(found["shut"], [100] * 6 + [0], rtol=0.1)
    assert_allclose(found[ALL], found["shut"] + found["open"])


def test_a_member_with_longer_steps_is_named():
    with pytest.warns(bj.BoxJenkinsWarning, match="steps of 'b' are longer"):
        bj.auto_fit_many({"a": WIDE["N", "a"], "b": WIDE["N", "b"][::3]}, totals=True, **QUICK)


def test_a_branch_may_stop_short_of_the_last_id():
    online = pd.DataFrame({"month": DATES, "region": "online", "store": None, "sales": walks(7).iloc[:, 0].to_numpy()})
    frame = pd.concat([long(WIDE), online])
    models = fit(frame[frame["month"] < DATES[-1]]).update(frame)
    assert ("online", "(none)") in models
    assert_allclose(models[TOP].series, frame.groupby("month")["sales"].sum())
    assert_adds_up(models.forecast(2))


def test_a_member_with_no_model_stays_in_its_totals_until_it_has_one(tmp_path):
    wide = with_stores(new=np.where(np.arange(40) >= 29, 40.0 + np.arange(40) % 3, np.nan))
    models, _ = told(fit, wide[:30])
    assert list(models.failures) == [("S", "new")]
    models = bj.load(models.save(tmp_path / "models.jsonl"))
    table, warnings = told(models.forecast, 2)
    assert "last value stands in" in warnings
    assert_adds_up(table)
    assert by_key(table, "unreconciled")["S", "new"].tolist() == [42, 42]
    assert list(table.attrs["stand_ins"]) == ["('S', 'new')"]
    for rows in (slice(30, 31), slice(31, 40)):
        models, _ = told(models.update, long(wide[rows]))
    assert_allclose(models["S", "new"].series, wide["S", "new"].dropna())
    assert_allclose(models[TOP].series, wide.sum(axis=1))


@pytest.mark.parametrize(("size", "method"), [(90.0, "auto"), (3.0, "auto"), (90.0, "mint")])
def test_a_total_does_not_wipe_out_a_launch_that_it_takes_for_noise(size, method):
    noise = pd.DataFrame(np.random.default_rng(10).normal([100, 200], 5, (40, 2)), DATES)
    series = {"a": noise[0], "b": noise[1], "new": pd.Series(size, DATES[-1:])}
    models, _ = told(bj.auto_fit_many, series, totals=True, **QUICK | {"d": 0})
    found = told(models.forecast, 1, reconcile=method)[0].set_index("id")
    assert found.loc["new", "forecast"] == size
    if method == "auto":
        assert found.loc[ALL, "forecast"] == pytest.approx(300 + size, abs=6)


def test_a_total_does_not_hand_an_ended_members_sales_to_the_others():
    wide = pd.DataFrame(np.random.default_rng(10).normal([100, 200, 90], 5, (40, 3)), DATES)
    wide.iloc[-3:, 2] = np.nan
    models, _ = told(bj.auto_fit_many, wide, totals=True, **QUICK | {"d": 0})
    assert told(models.forecast, 1)[0]["forecast"][0] == pytest.approx(300, abs=6)


def test_a_member_that_cannot_be_read_is_missed_aloud():
    models, warnings = told(fit, with_stores(bad=np.inf))
    assert "The totals lack ('S', 'bad')" in warnings
    assert models.summary()["advice"].str.contains("It lacks").tolist()[:3] == [True, False, True]
    with pytest.warns(bj.BoxJenkinsWarning, match="The totals lack"):
        assert list(models.forecast(1).attrs["failures"]) == ["('S', 'bad')"]


@pytest.mark.parametrize("label", [ALL, None, "Australia"])
def test_totals_that_the_table_holds_are_not_counted_twice(label):
    wide = WIDE.copy()
    wide["N", "all stores"] = WIDE["N"].sum(axis=1).round()
    frame = pd.concat(
        [long(wide), WIDE.sum(axis=1).round(1).reset_index(name="sales").assign(region=label, store=label)]
    )
    with pytest.warns(bj.BoxJenkinsWarning, match="already holds totals"):
        models = fit(frame[frame["month"] < DATES[-1]])
    models = models.update(frame)
    assert list(models)[3:] == STORES
    assert_allclose(models[TOP].series, WIDE.sum(axis=1))


def test_what_only_looks_like_a_total_is_a_member():
    constants = {"a": 5.0, "b": 5.0, "c": 10.0}
    assert len(told(bj.auto_fit_many, pd.DataFrame(constants, DATES), totals=True, **QUICK)[0]) == 4
    assert len(bj.auto_fit_many({"a": WIDE["N", "a"], "twin": WIDE["N", "a"]}, totals=True, **QUICK)) == 3
    with pytest.warns(bj.BoxJenkinsWarning, match="named like a total"):
        assert ("S", "Total Wines") in fit(with_stores(**{"Total Wines": walks(8).iloc[:, 0]}))


def test_a_totals_regressors_are_its_members_average():
    frame = long(WIDE)
    frame["price"] = np.random.default_rng(9).uniform(5, 15, len(frame))
    frame["sales"] -= 6 * frame["price"]
    models = fit(frame[frame["month"] < DATES[-3]], exog=["price"], transform=None, d=1)
    models = models.update(frame[frame["month"] == DATES[-3]])
    assert models[TOP].coefficients.loc["price"].iloc[0] == pytest.approx(-24, rel=0.1)
    planned = frame.loc[frame["month"] > DATES[-3], [*IDS, "month", "price"]]
    expected = models[TOP].forecast(2, exog=planned.groupby("month")[["price"]].mean()).to_frame()["forecast"]
    assert_allclose(by_key(models.forecast(2, exog=planned), "unreconciled")[TOP], expected)
    arrays = {key: rows["price"].to_numpy() for key, rows in planned.groupby(IDS)}
    assert_allclose(by_key(models.forecast(2, exog=arrays), "unreconciled")[TOP], expected)
    with pytest.warns(bj.BoxJenkinsWarning, match="3 of 7 series have no forecast of their own"):
        assert_adds_up(models.forecast(2, exog=planned[planned["store"] != "d"]))


def test_an_update_in_parts_ends_like_one_at_once():
    models, new = fit(WIDE[:38]), long(WIDE[38:])
    half, warnings = told(models.update, new[new["region"] == "N"])
    assert "missing from ('S', 'c'), ('S', 'd')" in warnings
    assert told(half.forecast, 1)[0]["month"].unique().tolist() == [pd.Timestamp("2023-05-01")]
    both, _ = told(half.update, new[new["region"] == "S"])
    assert_frame_equal(both.forecast(3), models.update(new).forecast(3))


def test_a_member_whose_update_is_refused_has_not_ended(tmp_path):
    wide = WIDE.copy()
    wide.iloc[36, 0] = 0.0  # which has no log
    models, warnings = told(fit(wide[:34], totals=[[]], transform="log").update, long(wide[34:]))
    assert "could not be updated" in warnings and "stop before" not in warnings
    assert_allclose(models[TOP].series, wide.sum(axis=1))
    table, _ = told(bj.load(models.save(tmp_path / "all.jsonl")).forecast, 1)
    assert by_key(table)["N", "a"] > 50


def test_a_saved_table_and_a_checkpoint_give_the_same_again(tmp_path, monkeypatch):
    frame = long(with_stores(gone=np.where(np.arange(40) < 20, 9.0 + np.arange(40) % 3, np.nan)))
    first, _ = told(fit, frame, checkpoint=tmp_path / "run")
    assert_frame_equal(bj.load(first.save(tmp_path / "all.jsonl")).forecast(3), first.forecast(3), check_exact=True)
    scores = first.backtest(2, origins=2).by_level
    monkeypatch.setattr("boxjenkins.many.fit.auto_fit", None)
    monkeypatch.setattr("boxjenkins.many.level_scores.known_at", None)
    again, _ = told(fit, frame, checkpoint=tmp_path / "run")
    assert_frame_equal(again.forecast(3), first.forecast(3), check_exact=True)
    assert_frame_equal(again.backtest(2, origins=2).by_level, scores, check_exact=True)


def test_a_backtest_scores_each_level_as_forecasts_from_its_origin_would_score():
    options = {"d": 1, "transform": None}
    wide = with_stores(d=WIDE["S", "d"] + 4 * np.arange(40))
    scores = fit(wide, **options).backtest(3, origins=1, refit="auto", reconcile="ols").by_level
    assert scores.index.unique("level").tolist() == [ALL, "region", "region × store"]
    table = fit(wide[:37], **options).forecast(3, reconcile="ols")
    for method, column in {"reconciled": "forecast", "unreconciled": "unreconciled"}.items():
        errors = by_key(table, column)[TOP] - wide[37:].sum(axis=1)
        assert scores.loc[(ALL, method), "rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))


@pytest.mark.parametrize("settings", [{"refit": False}, {"window": 20}, {"ensemble": True}])
def test_unreconciled_scores_are_those_of_the_series_own_backtests(settings):
    tested = fit(WIDE[["N"]], totals=[[]], transform=None).backtest(2, origins=3, **settings)
    assert tested.by_level.loc[(ALL, "unreconciled"), "rmse"] == pytest.approx(
        tested[TOP].scores.loc["model", "rmse"], rel=0.02
    )


def test_the_report_goes_down_from_the_grand_total(models):
    page = models.report(h=12, total=True, backtest=models.backtest(3, origins=2)).to_html()
    places = [page.index(text) for text in (">Grand total<", ">By region (2)", "<b>N, a</b>", "region, reconciled")]
    assert places == sorted(places) and "Reconciling" in page
    assert "Reconciling" not in models.report(h=12, reconcile=None).to_html()


def test_the_command_writes_forecasts_that_add_up(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    long(with_stores(new=np.where(np.arange(40) == 39, 9.0, np.nan))).to_csv("a.csv", index=False)
    flags = ["--horizon", "2", "--period", "1", "--jobs", "1", "--output", "out.csv", "--report", "out.html"]
    assert main(["a.csv", "--by", *IDS, "--totals", "REGION", "--reconcile", "mint", *flags]) == 0
    assert_adds_up(table := pd.read_csv("out.csv"))
    assert len(table) == 16 and "last value stands in" in capsys.readouterr().err
    for wrong in (["--totals"], ["--by", "--reconcile", "ols"], ["--by", *IDS, "--totals", "city"]):
        assert main(["a.csv", *wrong]) == 2 and "--totals" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda models: fit(WIDE, totals=["region"]), "lists of the ids to keep"),
        (lambda models: fit(WIDE, totals=[["city"]]), "not among the ids"),
        (lambda models: fit(WIDE, totals=[]), "sums over no id"),
        (lambda models: fit(with_stores(**{ALL: 1.0})), "kept for totals"),
        (lambda models: models.forecast(2, point="median"), "Medians do not add up"),
        (lambda models: models.forecast(2, reconcile="top_down"), "Give one of 'auto'"),
        (lambda models: models.forecast(2, total="day"), "less than one of its steps"),
        (lambda models: fit(WIDE["N"].pipe(long).assign(region="N"), None).forecast(reconcile="ols"), "no totals"),
    ],
)
def test_what_cannot_be_done_is_refused(models, call, message):
    with pytest.raises(bj.InputError, match=message):
        call(models)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y.shift(1, freq="ME"), "do not share their dates"),
        (lambda y: y.tz_localize("UTC"), "different kinds"),
        (lambda y: y.to_period(), "different kinds"),
        (lambda y: y.to_numpy(), "different kinds"),
    ],
)
def test_series_on_other_dates_are_not_added_up(change, message):
    with pytest.raises(bj.InputError, match=message):
        bj.auto_fit_many({"a": WIDE["N", "a"], "b": change(WIDE["N", "b"])}, totals=True)


def test_rows_without_dates_add_up_only_if_they_are_as_many():
    values = WIDE["N"].to_numpy().T
    assert len(bj.auto_fit_many({"a": values[0], "b": values[1]}, totals=True, **QUICK).forecast(2)) == 6
    with pytest.raises(bj.InputError, match="not known which rows"):
        bj.auto_fit_many({"a": values[0], "b": values[1, 5:]}, totals=True)
