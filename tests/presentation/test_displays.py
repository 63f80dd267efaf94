import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import boxjenkins as bj
from boxjenkins.base.display import Displayable
from boxjenkins.forecaster import Forecaster

OUR_TAGS = {"div", "span", "style", "b", "i", "sub", "sup", "bdi", "details", "summary", "img"}
OUR_TAGS |= {"table", "thead", "tbody", "tr", "th", "td", "picture", "source", "svg", "path"}


@pytest.fixture(scope="module")
def named(odd_model, odd_name, odd_report):
    """One of each result that shows the series' name."""
    y = odd_model.series.rename_axis(None)
    plain = bj.estimate(y, (0, 1, 1))
    with pytest.warns(bj.BoxJenkinsWarning, match="could not be fitted"):
        many = bj.auto_fit_many(pd.DataFrame({odd_name: y, "empty": np.nan}), n_jobs=1)
    by_hand = [bj.boxcox_profile(y), bj.decompose(y), bj.extended_acf(y), bj.trend_test(y, bootstrap=0)]
    from_model = [odd_model.identification, odd_model.diagnose(), plain.forecast(), plain.ensemble()]
    from_model.append(odd_model.seasonally_adjust())
    priced = bj.estimate(y, (0, 1, 0), exog=np.arange(len(y)) % 3)
    from_model += [priced.scenarios(2, {"low": 0, odd_name: 1}), bj.impact(y, y.index[-3], max_order=1)]
    return [odd_model, odd_report, plain.backtest(2, origins=2), many, many.report(), *by_hand, *from_model]


def words(text):
    return " ".join(text.split())


def test_every_kind_of_result_has_text_and_html(named, airline, parse):
    tested = bj.auto_fit_many({"a": airline.series[:30]}, n_jobs=1).backtest(2, origins=2)
    led = bj.datasets.load("sales_with_lead")
    results = [
        *named,
        tested,
        bj.cross_correlation(led["sales"], led["lead"]),
        airline.process,
        airline.diagnose().ljung_box,
    ]
    assert {type(result) for result in results} == {*Displayable.__subclasses__(), *Forecaster.__subclasses__()} - {
        Forecaster
    }
    for result in results:
        title = repr(result).splitlines()[0].removeprefix("Report: ")
        assert title in parse(result._repr_html_()).text
        assert not re.search(r"\b(nan|None)\b", repr(result))


def test_a_name_stays_text_in_every_display(named, odd_name, parse):
    for result in named:
        page = parse(result._repr_html_())
        assert odd_name in page.text
        assert {tag for tag, _ in page.tags} <= OUR_TAGS
        assert all(run in "$\\" for run in page.runs if "$" in run or "\\" in run)  # alone, it opens no formula
        assert odd_name in repr(result) or "2 series" in repr(result)


def test_a_name_cannot_steer_a_terminal():
    model = bj.estimate(bj.datasets.load("nile").rename("a\x1b[2J\r\u202eb"), (0, 1, 1))
    assert not set("\x1b\r\u202e") & set(repr(model) + model.summary() + model.explain())


def test_styles_reach_nothing_outside_a_display(airline, odd_report, parse):
    for result in (airline, odd_report):
        rules = re.findall(r"([^{}]+)\{", parse(result._repr_html_()).css)
        selectors = [part for rule in rules for part in re.sub(r"\(.*?\)", "", rule).strip().split(",")]
        assert len(selectors) > 20
        assert all(selector.startswith(("div.boxjenkins", "@media")) for selector in selectors)


def test_a_model_leads_with_its_name_equation_and_verdict(airline, parse):
    for text in (repr(airline), parse(airline._repr_html_()).text):
        order = ["log ARIMA(0,1,1)(0,1,1)[12]", "(1 − 0.4018B)", "passes diagnosis", "sma1", "Why this model"]
        places = [text.index(part) for part in order]
        assert places == sorted(places)


def test_the_summary_has_the_figures_that_r_prints(airline):
    summary = words(airline.summary())
    for figures in ("ma1 -0.4018 0.0896", "sma1 -0.5569 0.0731", "σ² 0.001348", "log-likelihood 244.70"):
        assert figures in summary


def test_explain_gives_every_reason(airline):
    assert all(words(decision.reason) in words(airline.explain()) for decision in airline.decisions)


def test_a_flat_forecast_is_explained():
    model = bj.estimate(bj.datasets.load("nile"), (0, 1, 1))
    assert all("The forecast is flat" in result._repr_html_() for result in (model, model.forecast()))
    assert "No season" not in repr(model)


def test_an_unused_season_is_explained(airline):
    y = airline.series
    assert re.search(r"No season is used\..*too short for its season", words(bj.auto_fit(y[:14]).summary()))
    assert "No season is used. The orders that were given" in bj.estimate(y, (0, 1, 1)).summary()
    assert "No season" not in repr(airline) + repr(bj.estimate(y, (0, 1, 1), terms=[bj.Fourier(12, 2)]))


def test_a_long_table_folds_but_the_summary_is_whole(airline):
    model = bj.estimate(airline.series, (1, 0, 0), terms=[bj.Fourier(24, 8)])
    before, _, folded = model._repr_html_().partition("<details")
    assert ("cos8_24" in before, "cos8_24" in folded, "cos8_24" in model.summary()) == (False, True, True)


def test_seasons_and_the_last_of_many_regressors_fold_but_events_and_arma_terms_never():
    y = bj.datasets.load("seatbelts")["drivers"]
    exog = pd.DataFrame(np.random.default_rng(0).normal(size=(len(y), 30)), y.index).add_prefix("x")
    terms = [bj.SeasonalDummies(), bj.Step("1983-02"), bj.Pulse("1975-01"), bj.Trend()]
    model = bj.estimate(y, (1, 0, 0), exog=exog, terms=terms)
    names = set(model.coefficients.index)
    folded = {f"x{k}" for k in range(24, 30)} | set(y.index.strftime("%b")) - {"Jan"}
    assert names & set(re.findall(r"(?m)^\S+", repr(model))) == names - folded
    assert names & set(re.findall(r">([^<]+)</td>", model._repr_html_().partition("<details")[0])) == names - folded
    assert names <= set(re.findall(r"(?m)^\S+", model.summary()))


def test_a_bound_on_a_p_value_is_stated_once(airline):
    assert re.findall(r"p-value.*?\d[\d.]*", repr(bj.kpss_test(airline.series))) == ["p-value is 0.01"]


def test_a_trend_test_names_its_series_once(airline):
    shown = repr(bj.trend_test(airline.series, bootstrap=0))
    assert shown.count("airline") == 1
    assert max(map(len, shown.splitlines())) <= 100


def test_reasons_neither_repeat_their_choice_nor_show_empty_evidence(airline, parse):
    for text in (airline.explain(), parse(airline._repr_html_()).text):
        assert "MA(1)" in text
        assert not re.search(r"\(p,q\)|inexact|period 12\W+steps", text)


def test_html_has_a_true_minus_in_sentences_but_not_in_dates_or_code(airline, parse):
    text = parse(airline._repr_html_()).text
    assert not re.search(r"[ (]-\d", text)
    assert "(−483.20)" in text
    assert "1949-01" in text
    assert "transform=-0.5" in parse(bj.estimate(airline.series, (0, 1, 0), transform=-0.5)._repr_html_()).text


def test_a_long_forecast_does_not_swell_a_notebook():
    forecast = bj.estimate(np.random.default_rng(0).normal(size=30), (1, 0, 0)).forecast(5000)
    assert len(forecast._repr_html_()) < 100_000
    assert "4,988 more rows" in repr(forecast)


def test_a_constant_series_shows_no_rounding_error():
    model = bj.auto_fit([5.0] * 20)
    assert "20 5.00 5.00 5.00 5.00 5.00" in words(repr(model.forecast(1)))
    assert "not run" in repr(model.diagnose())
    assert "e-" not in model.summary()


def test_text_imports_neither_matplotlib_nor_jinja():
    code = (
        "import sys, boxjenkins as bj; m = bj.estimate(bj.datasets.load('nile'), (0, 1, 1));"
        "repr(m), m.summary(), m.explain(), repr(m.forecast());"
        "print(sorted({'matplotlib', 'jinja2'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
