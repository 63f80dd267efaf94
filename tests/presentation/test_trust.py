"""The one verdict, and the year that a report leads with."""

import dataclasses
import re

import numpy as np
import pandas as pd
import pytest

import boxjenkins as bj

AIRLINE = bj.datasets.load("airline")


@pytest.fixture(scope="module")
def model():
    return bj.estimate(AIRLINE, (0, 1, 1), (0, 1, 1, 12), transform="log")


@pytest.fixture(scope="module")
def tested(model):
    return model.backtest(20, origins=1)


def tones(model, **options):
    """Those of the page's green and red boxes."""
    return re.findall(r'class="bj-words bj-(good|bad)"', model.report(**options).to_html())


def scored(tested, error, held=20):
    """The model misses by this multiple of the seasonal naive error, and its intervals hold so many of 20 values."""
    table = tested.to_frame()
    own, naive = table["method"] == "model", table.query("method == 'seasonal naive'")
    table.loc[own, "forecast"] = table["actual"] + error * (naive["forecast"] - naive["actual"]).abs().mean()
    table.loc[own, "lower_95"] = np.where(np.arange(20) < held, 0, 1e4)
    table.loc[own, "upper_95"] = 1e5
    return dataclasses.replace(tested, _table=table)


@pytest.mark.usefixtures("page")
@pytest.mark.parametrize(
    ("error", "held", "expected"),
    [
        (0.5, 19, ["good"]),
        (0.5, 17, ["good"]),
        (1, 19, []),
        (1.2, 19, []),
        (1.3, 19, ["bad"]),
        (0.5, 16, []),
        (0.5, 10, ["bad"]),
    ],
)
def test_it_is_green_only_if_accuracy_and_coverage_both_hold(model, tested, error, held, expected):
    assert tones(model, backtest=scored(tested, error, held)) == expected


@pytest.mark.usefixtures("page")
def test_it_is_not_green_without_a_full_test_of_this_model(model, tested):
    assert tones(model) == []
    assert tones(model, backtest=model.backtest(5, origins=1)) == []
    assert tones(model, backtest=model.backtest(12, origins=1, levels=())) == []
    assert tones(model, backtest=dataclasses.replace(scored(tested, 0.5), label="another")) == []


def test_it_is_red_if_the_residuals_fail_whatever_the_backtest(page, tested):
    poor = bj.estimate(AIRLINE, (0, 1, 0), transform="log")
    text = page(poor, backtest=dataclasses.replace(scored(tested, 0.5), label=poor.label))
    assert "Do not rely on this forecast alone" in text and "fails the checks of its past errors" in text


def test_a_forecast_that_must_guess_its_inputs_is_tested_so(page):
    random = np.random.default_rng(0)
    price = pd.Series(random.normal(size=80), name="price")
    model = bj.estimate(50 + 5 * price + random.normal(size=80), (0, 0, 0), exog=price)
    knowing = model.backtest(8, origins=2)
    assert tones(model, h=8, exog=np.zeros(8), backtest=knowing) == ["good"]
    assert tones(model, h=8, exog="forecast", backtest=knowing) == []
    assert "knew the actual" not in page(model, h=2, exog="forecast", backtest=True)


def line(first, count, freq="M"):
    """1, 2, 3, …, which is forecast exactly."""
    y = pd.Series(np.arange(1.0, count + 1), pd.period_range(first, periods=count, freq=freq), name="sales")
    return bj.estimate(y, (0, 1, 0), constant=True)


@pytest.mark.parametrize(
    ("options", "lead", "before", "quarter"),
    [
        (
            {"h": "2024-12"},
            "2024 is 366,",
            "65% more than the 222 expected for 2023",
            "Q1, Jan to Mar 78 78 to 78 42 +86%",
        ),
        ({}, "2024 is 366,", "With 153 so far, the total for 2023", "Q4, Oct to Dec 105 105 to 105 69 (forecast) +52%"),
        ({"h": 6}, "2023 is 222,", "185% more than the 78 of 2022", "Q3, Jul to Sep 60 actual 24 +150%"),
        (
            {"h": 6, "year_ends": 3},
            "the year to March 2024 is 258,",
            "114 of the year to March 2023",
            "Q1, Apr to Jun 51",
        ),
    ],
)
def test_it_leads_with_the_year_asked_for(page, options, lead, before, quarter):
    text = page(line("2022-01", 21), total="year", **options)
    assert f"Conclusion The forecast total for {lead}" in text and before in text and quarter in text


def test_a_year_with_a_53rd_week_is_pointed_out(page):
    text = page(line("2021-01-04", 103, "W"), total="year")
    assert "differ in length: 53 weeks against 52" in text and "% (14 weeks against 13)" in text


def test_a_year_before_that_is_not_whole_is_not_compared(page):
    text = page(line("2022-03", 10), total="year")
    assert "There is no total for 2022" in text and "more than" not in text.partition("1. Identify")[0]
    with pytest.raises(bj.InputError, match="the series is undated"):
        bj.estimate(np.arange(9.0), (0, 1, 0), constant=True).report(total="year")


@pytest.mark.usefixtures("page")
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"total": "year", "h": 2}, "Give h=15, which reaches 2024-12"),
        ({"year_ends": 3}, "Give total='year'"),
        ({"total": "year", "year_ends": 13}, "year_ends is 13"),
        ({"total": "decade"}, "Give one of True, False, 'auto', 'year'"),
    ],
)
def test_a_year_that_cannot_be_given_is_refused(options, words):
    with pytest.raises(bj.InputError, match=words):
        line("2022-01", 21).report(**options)


@pytest.mark.parametrize(("factor", "words"), [(1.2, "rise"), (0.8, "slide"), (1.0, None)])
def test_a_recent_move_that_the_forecast_keeps_is_told(page, factor, words):
    y = pd.Series(np.random.default_rng(0).normal(1000, 10, 60), pd.period_range("2019-01", periods=60, freq="M"))
    y[-5:] *= factor
    text = page(bj.estimate(y.rename("sales"), (0, 1, 1)))
    told = re.findall(r"recent (\w+): October to December 2023 came in (\d+)% \w+ October to December 2022", text)
    assert told == ([(words, f"{100 * abs(y[-3:].sum() / y[-15:-12].sum() - 1):.0f}")] if words else [])


def test_a_move_that_an_input_explains_or_the_forecast_drops_is_not_told(page):
    random, months = np.random.default_rng(0), pd.period_range("2019-01", periods=60, freq="M")
    offer = pd.Series(np.arange(60) > 55, months, dtype=float, name="offer")
    y = (1000 + 50 * offer + random.normal(0, 10, 60)).rename("sales")
    assert "builds on" in page(bj.estimate(y, (0, 1, 0)))
    assert "builds on" not in page(bj.estimate(y, (0, 0, 0)))
    assert "builds on" not in page(bj.estimate(y, (0, 0, 0), exog=offer), h=3, exog=np.ones(3))


def test_the_lead_has_no_more_digits_than_its_interval_supports(page):
    model = bj.estimate((AIRLINE * 61_237).rename("revenue"), (0, 1, 1), (0, 1, 1, 12), transform="log")
    assert re.search(r"is \d{3} million, with a 95% interval of \d{3} million to .* the 350 million of", page(model))


def test_a_report_of_many_sums_all_of_them_or_none(parse):
    shops = {"north": AIRLINE, "south": AIRLINE // 10, "new": AIRLINE[-15:]}
    text = parse(bj.auto_fit_many(shops, n_jobs=1, max_order=0, outliers=False).report().to_html()).text
    assert text.count("forecast total for 1961") == 3 and "average" not in text


def test_sparse_counts_are_not_judged_by_a_score_that_zero_wins(page):
    y = pd.Series(np.resize([0, 0, 0, 0, 3], 60), name="units")
    model = bj.estimate(y, (0, 0, 0), distribution="count")
    tested = model.backtest(10, origins=2, step=5)
    table = tested.to_frame()
    table.loc[table["method"] == "naive", "forecast"] = 0.0
    text = page(model, backtest=dataclasses.replace(tested, _table=table))
    assert "missed a value by 1.20 in root mean square. That is better than" in text


def test_a_day_is_set_against_the_same_day_a_week_before(page):
    assert "the 22 of 2024-01-22" in page(line("2024-01-01", 28, "D"), h=1)


def test_the_seasonal_test_is_not_shown_where_it_rejects_too_readily(page):
    model = bj.estimate(bj.datasets.load("seatbelts")["drivers"], (0, 1, 1), (0, 1, 1, 12), transform="log")
    found = bj.identify(model.series, outliers=False)
    assert found.D == 1 and found.tests[0].rejected
    assert "easonal ADF" not in page(bj.Model(dataclasses.replace(model._record, identification=found)))


def test_a_report_of_many_flags_intervals_that_failed_their_backtest(parse):
    random = np.random.default_rng(0)
    y = pd.Series(random.normal(size=60) * np.where(np.arange(60) < 50, 1, 30))
    models = bj.auto_fit_many({"wild": y}, n_jobs=1, max_order=0, d=0, outliers=False)
    text = parse(models.report(backtest=models.backtest(10, origins=1)).to_html()).text
    assert re.search(r"its 95% intervals held only [12]?0% of the outcomes", text)
