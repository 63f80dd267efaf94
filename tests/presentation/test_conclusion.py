"""What the top of a report says. The pictures are left out, since other tests draw them."""

import numpy as np
import pandas as pd
import pytest

import boxjenkins as bj
from boxjenkins.cli import main

AIRLINE = bj.datasets.load("airline")


def line(index, name="sales"):
    """1, 2, 3, …, which is forecast exactly."""
    return bj.estimate(pd.Series(np.arange(1.0, len(index) + 1), index, name=name), (0, 1, 0), constant=True)


@pytest.mark.parametrize(
    ("index", "h", "coming", "last"),
    [
        (pd.period_range("2022-01", "2023-12", freq="M"), 24, "total for 2024 is 366", "65% more than the 222"),
        (pd.period_range("2022-01", "2023-12", freq="M"), 3, "January to March 2024 is 78", "of January to March 2023"),
        (
            pd.period_range("2022-01", "2023-09", freq="M"),
            12,
            "With 153 so far, the total for 2023 is forecast at 222",
            "",
        ),
        (pd.date_range("2024-01-01", periods=28), 14, "2024-01-29 to 2024-02-04 is 224", "28% more than the 175"),
        (pd.bdate_range("2024-01-01", periods=20), 6, "2024-01-29 to 2024-02-02 is 115", "of 2024-01-22 to 2024-01-26"),
        (pd.Index(range(2001, 2021)), 5, "The forecast for 2021 is 21", "5.0% more than the 20"),
    ],
)
def test_the_coming_period_is_set_against_the_last_one(page, index, h, coming, last):
    text = page(line(index), h=h).partition("1. Identify")[0].replace(".00", "").replace(".0 ", " ")
    assert coming in text and last in text


@pytest.mark.parametrize(
    ("name", "offset", "options", "is_total"),
    [
        ("y", 0, {}, True),
        ("y", 0.5, {}, False),
        ("net_sales", 0.5, {}, True),
        ("salesPrice", 0, {}, False),
        ("Temperature", 0, {}, False),
        ("y", -300, {}, False),
        ("price", 0, {"total": True}, True),
        ("sales", 0, {"total": False}, False),
    ],
)
def test_only_what_can_be_summed_has_totals(page, name, offset, options, is_total):
    text = page(bj.estimate((AIRLINE + offset).rename(name), (0, 1, 0), (0, 1, 0, 12)), **options)
    assert ("total" in text.lower()) == is_total and ("forecast average for 1961" in text) != is_total
    assert is_total or f"For 1960 it was {5714 / 12 + offset:.0f}" in text


def test_whole_numbers_that_could_be_percentages_are_not_summed(page):
    assert "average for 1975" in page(bj.estimate(bj.datasets.load("presidents"), (1, 0, 0)))


def test_it_says_what_is_special_and_how_the_backtest_went(page):
    y = AIRLINE.mask(AIRLINE.index == "1951-05-01")
    model = bj.estimate(y, (0, 1, 1), (0, 1, 1, 12), transform="log", terms=bj.Pulse("1960-03"))
    tested = model.backtest(12, origins=1)
    text = page(model, backtest=tested).partition("1. Identify")[0]
    naive = (AIRLINE["1960"].to_numpy() - AIRLINE["1959"].to_numpy()).mean()
    assert f"better than the best naive forecast, which repeats the last 12 values and missed by {naive:.1f}" in text
    for words in ("a yearly cycle", "November is the lowest", "1 is missing", "March 1960, 10% below normal"):
        assert words in text


def test_the_page_has_no_code_for_a_table_no_caret_and_no_regressors_that_were_not_given(page):
    model = bj.estimate(AIRLINE, (0, 1, 0), terms=[bj.Fourier(12, 5)], transform=-0.5)
    text = page(model, h=60)
    assert "24 more rows" in text and "rows in ." not in text and "^" not in text and "regressor" not in text
    assert "<sup>−0.5</sup>" in model._repr_html_()


def test_the_correlograms_get_one_reading_and_then_its_rivals():
    y = bj.Process(ar=[0.5], ma=[0.5]).simulate(150, seed=2)
    found = bj.identify(y, d=0, transform=None)
    [reason] = [each.reason for each in found.decisions if each.step == "suggestions"]
    reading, _, rivals = reason.partition(" Its rival")
    assert len(found.suggestions) > 1 and reading in [each.text for each in found.suggestions]
    assert rivals.count(" if ") == len(found.suggestions) - 1


@pytest.mark.parametrize(
    ("h", "coming"), [(24, "total for 2024-07-04 is"), (3, "2024-07-04 00:00+02:00 to 2024-07-04 02:00+02:00 is")]
)
def test_the_midnight_hour_is_not_called_by_the_name_of_its_day(page, h, coming):
    model = line(pd.date_range("2024-07-01", periods=72, freq="h", tz="Europe/Berlin"))
    text = page(model, h=h).partition("1. Identify")[0]
    assert coming in text and "The forecast for 2024-07-04 00:00+02:00 is 73" in text


def test_an_event_at_midnight_keeps_the_name_of_its_column():
    y = pd.Series(np.random.default_rng(0).normal(size=72), pd.date_range("2024-07-01", periods=72, freq="h"))
    assert "pulse_2024-07-02" in bj.estimate(y, (0, 0, 0), terms=bj.Pulse("2024-07-02 00:00")).coefficients.index


def test_an_ensemble_gives_the_verdict_on_its_chosen_model_in_one_sentence(page):
    text = page(bj.estimate(bj.datasets.load("nile"), (0, 1, 1)).ensemble()).partition("1. Identify")[0]
    assert "The chosen model passes the checks" in text and "The model passes" not in text


def test_the_report_on_many_names_the_naive_forecast_that_won(parse):
    models = bj.auto_fit_many({"air": AIRLINE}, n_jobs=1, d=0, D=0, max_order=0, transform=None, outliers=False)
    page = parse(models.report(backtest=models.backtest(12, origins=1)).to_html()).text
    assert "larger than the seasonal naive forecast's" in " ".join(page.split())


def test_a_report_under_the_name_of_another_format_is_written_with_a_warning(page, tmp_path, capsys):
    model = line(pd.Index(range(2001, 2021)))
    with pytest.warns(bj.BoxJenkinsWarning, match="x.pdf will not open as .pdf"):
        model.report(tmp_path / "x.pdf")
    assert (tmp_path / "x.pdf").read_bytes() == model.report().save(tmp_path / "x.HTM").read_bytes()
    bj.datasets.load("nile").to_csv(tmp_path / "a.csv")
    assert main([str(tmp_path / "a.csv"), "--report", str(tmp_path / "y.pdf"), "--jobs", "1", "--by"]) == 0
    assert "y.pdf will not open" in capsys.readouterr().err
