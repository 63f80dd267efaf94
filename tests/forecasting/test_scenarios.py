"""Scenarios. In a regression, a difference is the change in the input times its coefficient, with Student's limits."""

import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from scipy import stats

import boxjenkins as bj

N, H = 80, 6
RANDOM = np.random.default_rng(3)
DATES = pd.date_range("2015-01", periods=N, freq="MS")
PRICE = pd.DataFrame({"price": 10 + RANDOM.normal(size=N)}, DATES)
SALES = (200 - 8 * PRICE["price"] + 5 * RANDOM.normal(size=N)).rename("sales")
CUT = {"as now": {"price": 10}, "cut": {"price": 9}}
LIMITS = ["difference_lower", "difference", "difference_upper"]


@functools.cache
def regression():
    return bj.estimate(SALES, (0, 0, 0), exog=PRICE)


def least_squares_limits(y):
    """Of the effect of a cut by 1."""
    line = stats.linregress(PRICE["price"], y)
    return -line.slope + line.stderr * stats.t.ppf([0.025, 0.5, 0.975], N - 2)


def test_a_difference_holds_the_doubt_about_the_coefficient_and_no_noise():
    table = regression().scenarios(H, CUT).total()
    expected = H * least_squares_limits(SALES)
    assert table.loc["cut", LIMITS].tolist() == pytest.approx(expected, abs=0.02 * np.ptp(expected))
    assert table.loc["as now", LIMITS].tolist() == [0, 0, 0]


@settings(max_examples=8)
@given(st.floats(8, 12), st.floats(8, 12))
def test_a_difference_and_its_limits_are_in_proportion_to_the_change(first, second):
    table = regression().scenarios(1, {"a": [first], "b": [second]}).total()
    expected = np.sort((first - second) * least_squares_limits(SALES))
    assert table.loc["b", LIMITS].tolist() == pytest.approx(expected, abs=0.02 * np.ptp(expected) + 1e-9)


def test_each_scenario_is_the_forecast_under_its_inputs():
    result = regression().scenarios(H, CUT, levels=90)
    alone = regression().forecast(H, exog=CUT["cut"], levels=90)
    assert list(result) == ["as now", "cut"]
    pd.testing.assert_frame_equal(result.to_frame().loc["cut"], alone.to_frame(), check_freq=False)
    assert list(result.total()) == [*alone.total(), "difference", "difference_lower", "difference_upper"]


def test_a_plain_number_or_category_stands_for_every_date():
    model = bj.estimate(SALES, (0, 0, 0), exog=PRICE.assign(shelf=["high", "low"] * (N // 2)))
    listed = model.forecast(3, exog={"price": [9, 9, 9], "shelf": ["low"] * 3}).to_frame()
    dated = pd.Series("low", pd.date_range("2021-01", periods=24, freq="MS"))
    for shelf in ("low", ["low"] * 3, dated):
        pd.testing.assert_frame_equal(model.forecast(3, exog={"price": 9, "shelf": shelf}).to_frame(), listed)
    assert regression().forecast(3, exog=9).to_frame().equals(regression().forecast(3, exog=[9] * 3).to_frame())


def test_counts_share_their_luck_too():
    sold = pd.Series(np.random.default_rng(0).poisson(14 - PRICE["price"]), DATES)
    model = bj.estimate(sold, (0, 0, 0), exog=PRICE, distribution="count")
    cut = model.scenarios(24, CUT).total().loc["cut"]
    assert cut[LIMITS].tolist() == pytest.approx(24 * least_squares_limits(sold), abs=3)
    assert cut["upper_95"] - cut["lower_95"] > 2 * np.ptp(cut[LIMITS])


def test_under_a_log_the_difference_is_a_share_of_an_uncertain_level():
    model = bj.estimate(SALES, (0, 0, 0), exog=PRICE, transform="log")
    table = model.scenarios(1, {"as now": [10], "cut": [9]}).total()
    lower, share, upper = np.expm1(least_squares_limits(np.log(SALES)))
    level = table.loc["as now"]
    assert table.loc["cut", "difference"] == pytest.approx(share * level["forecast"], rel=1e-4)
    # The two relative errors are all but independent, and add in squares.
    width = np.hypot(np.log(upper / lower), np.log(level["upper_95"] / level["lower_95"]))
    assert np.log(table.loc["cut", LIMITS[2]] / table.loc["cut", LIMITS[0]]) == pytest.approx(width, rel=0.05)


def test_a_lagged_input_makes_no_difference_until_it_acts():
    model = bj.estimate(SALES.shift(2).dropna(), (0, 0, 0), exog=PRICE, lags={"price": [2]})
    months = model.scenarios(H, CUT).total("month").loc["cut"]
    assert months[LIMITS].iloc[:2].to_numpy() == pytest.approx(0, abs=1e-9)
    assert months["difference"].iloc[2:].tolist() == pytest.approx([-model.coefficients["estimate"].iloc[-1]] * 4)
    assert "do not reflect price" in " ".join(model.scenarios(2, {"a": [10, 10], "b": [9, 9]}).notes)


def test_an_ensemble_shares_its_noise_too():
    ensemble = bj.auto_fit(SALES, exog=PRICE, transform=None).ensemble()
    expected = H * least_squares_limits(SALES)
    table = ensemble.scenarios(H, CUT).total()
    assert len(ensemble) > 1
    assert table.loc["cut", LIMITS].tolist() == pytest.approx(expected, abs=0.2 * np.ptp(expected))


def test_inputs_that_are_forecast_add_their_own_doubt_and_not_the_noise_of_the_series():
    table = regression().scenarios(60, {"unknown": "forecast", "held": [10] * 60}).total()
    # The variance of the unknown total is that of the held one, and that of the prices' effect.
    unknown, held = table["upper_95"] - table["lower_95"]
    assert np.ptp(table.loc["held", LIMITS]) == pytest.approx(np.sqrt(unknown**2 - held**2), rel=0.05)


def test_a_scenario_far_outside_the_history_is_warned_of_by_name():
    with pytest.warns(bj.BoxJenkinsWarning, match="In the scenario 'free': price is 0 .* far outside") as caught:
        result = regression().scenarios(1, {"as now": [10], "free": [0]})
    assert [str(each.message) for each in caught] == list(result.notes)


@pytest.mark.parametrize(
    ("exog", "message"),
    [
        ({}, "Give a dict from each scenario's name"),
        ([9, 10], "Give a dict from each scenario's name"),
        ({"price": [9] * H}, "the inputs of one forecast"),
        ({"cut": {"prise": [9] * H}}, "In the scenario 'cut': exog needs the columns price"),
    ],
)
def test_bad_scenarios_are_refused(exog, message):
    with pytest.raises(bj.InputError, match=message):
        regression().scenarios(H, exog)


def test_a_model_without_inputs_has_no_scenarios():
    with pytest.raises(bj.InputError, match="the model has none"):
        bj.estimate(SALES, (0, 0, 0)).scenarios(H, CUT)


def test_names_stay_text_in_the_table_and_the_plot():
    names = ["_as now", "<b>$9^^$", 8.5, ("cut", 2)]
    result = regression().scenarios(1, {name: [10 - k / 2] for k, name in enumerate(names)})
    assert list(result.total().index) == names
    assert "<b>" in repr(result)
    assert "&lt;b&gt;" in result._repr_html_()
    ax = result.plot()
    ax.figure.canvas.draw()
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()][1:5] == list(map(str, names))
    pyplot.close(ax.figure)
