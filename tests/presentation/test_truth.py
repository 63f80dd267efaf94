"""Series with known effects and shocks: each figure that the product states is set against the truth."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import boxjenkins as bj

MONTHS = pd.date_range("2012-01", periods=132, freq="MS")
SEEN = 120
NUMBER = r"([-+−]?[\d,]*\.?\d+)"


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def stated(pattern, text):
    found = re.search(pattern.replace("#", NUMBER), text)
    assert found, f"{pattern} is not in: {text}"
    return [number(each) for each in found.groups()]


def shop(seed):
    """Steady growth, an elasticity of −1.5, promotions worth 20%, one month 40% down, and a lasting fall of 25%."""
    random, t = np.random.default_rng(seed), np.arange(len(MONTHS))
    price = 20 * np.exp(random.normal(0, 0.1, len(t)))
    promotion = (random.random(len(t)) < 0.15).astype(float)
    noise = signal.lfilter([1], [1, -0.4], random.normal(0, 0.015, len(t)))
    usual = pd.Series(1000 * np.exp(0.005 * t + 0.15 * np.sin(2 * np.pi * t / 12) + noise), MONTHS)
    sales = (usual * (price / 20) ** -1.5 * 1.2**promotion).rename("sales")
    sales["2015-03"] *= 0.6
    sales["2018-06":] *= 0.75
    return sales, pd.DataFrame({"log_price": np.log(price), "promotion": promotion}, MONTHS), usual


@pytest.fixture(scope="module", params=[0, 1, 2])
def case(request):
    sales, exog, usual = shop(request.param)
    return bj.auto_fit(sales[:SEEN], exog=exog[:SEEN], transform="log"), sales, exog, usual


def test_the_table_of_effects_is_true(case):
    effects = case[0].effects()
    truth = {"log_price": -1.5, "promotion": 20, "pulse_2015-03": -40, "step_2018-06": -25}
    assert (effects["effect"].drop(list(truth)).abs() < 6).all()  # noise, if the search took it for an event
    effects = effects.loc[list(truth)]
    for key, row in effects.iterrows():
        assert abs(row["effect"] - truth[key]) < 0.75 * (row["upper"] - row["lower"]) < 0.25 * abs(truth[key])
    assert effects["unit"].tolist() == ["elasticity", "percent", "percent", "percent"]


def test_the_rest_is_the_series_at_a_usual_price_and_without_its_events(case):
    model, _, exog, usual = case
    at_median = (np.exp(exog["log_price"][:SEEN].median()) / 20) ** -1.5
    assert model.components()["rest"].to_numpy() == pytest.approx(usual[:SEEN] * at_median, rel=0.06)


def test_each_figure_of_the_report_is_true(case, page):
    model, sales, exog, _ = case
    text = page(model, h=12, exog=exog[SEEN:], total="year")
    coming, last = sales["2022"], sales["2021"]

    total, lower, upper = stated(r"total for 2022 is #, with a 95% interval of # to #\.", text)
    assert total == pytest.approx(coming.sum(), rel=0.03) and lower < total < upper < 1.06 * total
    change, earlier = stated(r"That is #% (?:more|less) than the # of 2021", text)
    assert earlier == pytest.approx(last.sum(), rel=0.005)
    assert change == pytest.approx(100 * abs(total / earlier - 1), abs=1.1)
    for k, name in enumerate(["Q1, Jan to Mar", "Q2, Apr to Jun", "Q3, Jul to Sep", "Q4, Oct to Dec"]):
        point, _, _, before = stated(rf"{name} # # to # #", text)
        assert point == pytest.approx(coming[3 * k : 3 * k + 3].sum(), rel=0.05)
        assert before == pytest.approx(last[3 * k : 3 * k + 3].sum(), rel=0.005)

    assert stated(r"March (?:to \w+ )?2015[^;.]*? #% below", text) == pytest.approx([40], abs=3)
    assert stated(r"June 2018[^;.]*? #% below", text) == pytest.approx([25], abs=3) and "come back" not in text
    assert stated("price 1% higher #%", text) == pytest.approx([-1.5], abs=0.08)
    assert stated("promotion, on against off #%", text) == pytest.approx([20], abs=2)
    assert stated("one-off in March 2015 #%", text) == pytest.approx([-40], abs=3)
    assert stated("change of level from June 2018 #%", text) == pytest.approx([-25], abs=3)


def test_the_backtests_figures_are_those_of_its_forecasts(case, page):
    model, sales, exog, _ = case
    tested = model.backtest(6, origins=2, step=6, refit=False)
    text = page(model, h=12, exog=exog[SEEN:], backtest=tested).partition("1. Identify")[0]
    rows, actual = tested.to_frame().query("method == 'model'"), sales["2021"].to_numpy()
    rivals = [sales["2020"].to_numpy(), sales[["2020-12-01", "2021-06-01"]].to_numpy().repeat(6)]
    errors = [np.abs(rows["forecast"] - actual).mean(), min(np.abs(each - actual).mean() for each in rivals)]
    assert stated(r"missed a value by # on average.*? missed by #\.", text) == pytest.approx(errors, rel=0.005)
    held = ((rows["lower_95"] <= actual) & (actual <= rows["upper_95"])).mean()
    assert stated(r"intervals held (?:only )?#%", text) == pytest.approx([100 * held], abs=0.5)
    assert "knew the actual values of log_price and promotion" in text
