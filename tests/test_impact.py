"""The impact of an event. Expected values are closed forms, or what was put into the data."""

import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from scipy import stats

import boxjenkins as bj
from boxjenkins.cli import main

# A mean and white noise, or a random walk, with nothing to search for.
PLAIN = {"transform": None, "period": 1, "max_order": 0, "outliers": False, "bounds": None}
NOISE, WALK = PLAIN | {"d": 0}, PLAIN | {"d": 1, "constant": False}


def noise(n=160, level=100.0, seed=0, freq="MS"):
    values = level + np.random.default_rng(seed).normal(size=n)
    return pd.Series(values, pd.date_range("2005-01-03", periods=n, freq=freq), name="sales")


def lifted(y, first, *effects):
    added = np.concatenate([np.zeros(first), *effects])
    return y + np.pad(added, (0, len(y) - len(added)))


def said(result):
    return " ".join(result.notes)


@functools.cache
def campaign():
    y = lifted(noise(), 140, [5] * 6).rename("<sales> $^^$")
    return bj.impact(y, y.index[140], y.index[145], **NOISE)


def test_the_seat_belt_law_is_measured_against_the_forecast_from_before_it():
    y = bj.datasets.load("seatbelts")["drivers"]
    law = bj.impact(y, "1983-02")
    forecast = bj.auto_fit(y[:"1983-01"]).forecast(23).to_frame()["forecast"]
    assert law.to_frame()["expected"].tolist() == pytest.approx(forecast.tolist())
    assert (law.actual, law.expected) == pytest.approx((y["1983-02":].sum(), forecast.sum()))
    assert law.percent == pytest.approx(-17, abs=1.5)
    assert law.lower < law.effect < law.upper < 0
    assert (law.start, law.end, law.after) == (y.index[-23], y.index[-1], None)
    assert law.placebos["end"].max() == y.index[-24]


def test_without_history_for_placebos_the_limits_are_those_of_the_models_total():
    y = noise(100)
    result = bj.impact(y, y.index[70], level=90, **NOISE)
    before = y[:70]
    half_width = stats.t.ppf(0.95, 69) * before.std() * np.sqrt(30 + 30**2 / 70)
    assert result.effect == pytest.approx(y[70:].sum() - 30 * before.mean(), abs=1e-4)
    assert (result.upper - result.effect, result.effect - result.lower) == pytest.approx([half_width] * 2, rel=1e-4)
    assert result.placebos.empty
    assert "too little history for placebo" in said(result)


def test_a_placebo_is_the_same_question_asked_of_an_earlier_window():
    y = noise(level=0).cumsum()
    result = bj.impact(y, y.index[-4], **WALK)
    starts = np.arange(156 - 80, 156, 4)
    effects = [y.iloc[k : k + 4].sum() - 4 * y.iloc[k - 1] for k in starts]
    assert result.placebos["start"].tolist() == y.index[starts].tolist()
    assert result.placebos["effect"].tolist() == pytest.approx(effects)
    assert result.placebos["score"].tolist() == pytest.approx(effects / np.sqrt(result.model.sigma2 * (1 + 4 + 9 + 16)))


def test_placebos_widen_the_limits_of_a_model_that_misses_a_slow_swing():
    y = noise() + 3 * np.sin(np.arange(160) / 9)
    result = bj.impact(y, y.index[-6], **NOISE)
    own = result.model.forecast(6).total().iloc[0]
    assert result.actual < own["lower_95"]
    assert not result.significant


def test_limits_widen_after_a_window_that_went_astray():
    y = noise()
    early, late = (bj.impact(lifted(y, at, [3] * 4), y.index[-4], **NOISE) for at in (100, 152))
    assert late.upper - late.lower > 1.5 * (early.upper - early.lower)


def test_a_quiet_spell_does_not_shrink_the_limits_to_nothing():
    y = noise(level=0).cumsum()
    y.iloc[-30:] = y.iloc[-31]
    assert not bj.impact(lifted(y, 159, [0.3]), y.index[-1], **WALK).significant


@settings(max_examples=16)
@given(st.floats(-2, 2), st.floats(50, 99.9), st.sampled_from([None, "log"]), st.sampled_from([40, 90]))
def test_significance_the_limits_and_the_p_value_agree(size, level, transform, n):
    y = lifted(noise(n, level=6), n - 10, [size] * 10)
    result = bj.impact(y, y.index[-10], level=level, **NOISE | {"transform": transform})
    assert result.significant == (result.p_value < 1 - level / 100) == (not result.lower <= 0 <= result.upper)
    last = result.to_frame().iloc[-1]
    assert last.filter(like="cumulative").tolist() == pytest.approx([result.effect, result.lower, result.upper])


def test_when_nothing_is_found_it_says_what_could_have_been():
    y = noise(150)
    result = bj.impact(y, y.index[-6], **NOISE)
    assert not result.significant
    assert result.detectable / (result.upper - result.effect) == pytest.approx((1.96 + 0.84) / 1.96, rel=0.02)
    assert f"about {result.detectable:.3g} in all" in said(result)


@pytest.mark.parametrize("level", [0.1, -50])
def test_no_percentage_is_given_of_a_baseline_near_zero_or_below(level):
    y = lifted(noise(level=level), 154, [5] * 6)
    result = bj.impact(y, y.index[154], **NOISE)
    assert result.significant
    assert np.isnan(result.percent)
    assert "% above" not in repr(result)


@pytest.mark.parametrize(
    ("later", "verdict"), [(5, "the effect lasted"), (-5, "paid back"), (0, "no later effect is found")]
)
def test_it_says_what_became_of_the_effect(later, verdict):
    y = lifted(noise(), 140, [5] * 6, [later] * 6)
    result = bj.impact(y, y.index[140], y.index[145], **NOISE)
    assert verdict in said(result)
    assert result.after.lower < 6 * later < result.after.upper
    assert (result.after.start, result.after.end, len(result.to_frame())) == (y.index[146], y.index[151], 6)


def test_gaps_in_the_window_count_in_no_total():
    y = lifted(noise(), 154, [5] * 6)
    y.iloc[[154, 157]] = np.nan
    result = bj.impact(y, y.index[154], **NOISE)
    assert result.effect == pytest.approx(y[154:].sum() - 4 * y[:154].mean(), abs=1e-4)
    assert result.to_frame()["cumulative"].iloc[-1] == pytest.approx(result.effect)
    assert "leave out 2 dates" in said(result)


def test_an_outage_under_a_log_is_all_of_what_was_expected():
    y = noise()
    y.iloc[-2:] = 0
    result = bj.impact(y, y.index[-2], **NOISE | {"transform": "log"})
    assert (result.percent, result.p_value, result.significant) == (pytest.approx(-100), 0, True)


def test_one_sale_of_a_slow_item_is_no_effect_and_a_run_of_them_is():
    y = pd.Series(np.random.default_rng(0).poisson(0.1, 120), noise(120).index)
    y.iloc[-1] = 1
    one = bj.impact(y, y.index[-1], **NOISE)
    many = bj.impact(lifted(y, 114, [2] * 6), y.index[-6], **NOISE)
    assert (one.significant, many.significant) == (False, True)
    assert many.expected == pytest.approx(6 * y[:114].mean(), rel=1e-3)
    assert many.upper == many.actual  # no fewer than none would have been sold


@pytest.mark.parametrize("transform", [None, "log"])
def test_closed_days_have_no_effect_and_no_doubt(transform):
    y = lifted(noise(210, freq="D"), 196, [5] * 14)
    y[y.index.day_of_week == 6] = 0
    result = bj.impact(y, y.index[196], **NOISE | {"transform": transform})
    assert result.lower < 12 * 5 < result.upper < result.lower + 20
    assert result.to_frame().iloc[[6, 13], :5].to_numpy() == pytest.approx(0)
    assert len(result.placebos) == 20


def test_the_limits_follow_a_variance_that_changes_with_the_season():
    y = noise(210, level=0, freq="D")
    y = 100 + y * np.where(y.index.day_of_week == 5, 5, 1)
    table = bj.impact(y, y.index[-7], variance="seasonal", **NOISE | {"period": 7, "D": 0}).to_frame()
    widths = table["upper"] - table["lower"]
    assert widths.iloc[5] / widths.median() == pytest.approx(5, rel=0.3)


def test_a_series_without_noise_has_an_effect_only_if_it_departs():
    y = pd.Series(np.arange(40.0))
    assert not bj.impact(y, 30).significant
    found = bj.impact(lifted(y, 30, [1] * 10), 30)
    assert (found.lower, found.upper) == pytest.approx((10, 10), abs=1e-4)


def controlled(touched=0.0):
    control = noise(seed=1).sub(100).cumsum().rename("other")
    return lifted(noise() + 2 * control, 150, [3] * 10), lifted(control, 150, [touched] * 10).rename("other")


@pytest.mark.parametrize("form", [pd.Series.to_frame, pd.Series.to_numpy])
def test_a_control_takes_out_what_both_series_share(form):
    y, control = controlled()
    result = bj.impact(y, y.index[150], exog=form(control), **NOISE)
    assert result.lower < 30 < result.upper
    assert result.upper - result.effect == pytest.approx(1.96 * np.sqrt(10), rel=0.4)  # that of the series' own noise
    assert "must be untouched by the event" in said(result)


def test_a_control_that_jumps_with_the_event_is_warned_of():
    y, control = controlled(touched=8)
    with pytest.warns(bj.BoxJenkinsWarning, match="The control other rose by"):
        bj.impact(y, y.index[150], exog=control, **NOISE)


def test_a_control_must_cover_the_window():
    y, control = controlled()
    for short in (control[:150], control[:150].reindex(y.index)):
        with pytest.raises(bj.InputError, match="exog has no value of other for 2017-08"):
            bj.impact(y, y.index[150], exog=short, **NOISE)


@pytest.mark.parametrize(
    ("freq", "start", "end", "first", "last"),
    [
        ("MS", "2016-03-15", "2016", "2016-03-01", "2016-12-01"),
        ("D", "2005-05", "2005-05", "2005-05-01", "2005-05-31"),
        ("B", "2005-07-02", "2005-07-10", "2005-07-04", "2005-07-08"),
        ("h", "2005-01-08", "2005-01-08", "2005-01-08 00:00", "2005-01-08 23:00"),
        ("W-MON", "2007-12-05", "2030", "2007-12-10", "2008-01-21"),
    ],
)
def test_a_date_stands_for_the_steps_in_it(freq, start, end, first, last):
    result = bj.impact(noise(freq=freq), start, end, **NOISE)
    assert (result.start, result.end) == (pd.Timestamp(first), pd.Timestamp(last))
    assert ("is not a date of the series" in said(result)) == ("window ends there" in said(result)) == (freq == "W-MON")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "2005-05"}, "has 3 values before that"),
        ({"start": "2030-01"}, "has no value from 2030-01"),
        ({"start": "soon"}, "start is 'soon'. Give a date of the series"),
        ({"start": 140}, "start is 140. Give a date of the series"),
        ({"start": "2015-06", "end": "2015-01"}, "Give an end of 2015-06 or later"),
        ({"start": "2015-06", "level": 0.95}, "level is 0.95"),
        ({"start": "2015-06", "alpha": 0.05}, "no option alpha"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(bj.InputError, match=message):
        bj.impact(noise(), **arguments)


def test_the_figure_shows_the_table():
    figure, table = campaign().plot(), campaign().to_frame()
    assert figure.axes[1].lines[0].get_ydata()[:6] == pytest.approx(table["effect"].to_numpy())
    assert figure.axes[2].lines[0].get_ydata() == pytest.approx(table["cumulative"].to_numpy())
    pyplot.close(figure)


def test_the_page_opens_with_the_finding(tmp_path):
    campaign().report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.index("above expectation") < page.index("<picture>") < page.index("The placebos")
    assert "<sales>" not in page


def test_the_command_measures_an_impact(tmp_path, capsys):
    y = lifted(noise(80), 70, [9] * 3)
    y.rename_axis("month").to_csv(tmp_path / "sales.csv")
    command = [str(tmp_path / "sales.csv"), "--impact", "2010-12", "--until", "2011-02"]
    assert main([*command, "--output", str(tmp_path / "out.csv")]) == 0
    assert "more than chance explains" in " ".join(capsys.readouterr().out.split())
    assert pd.read_csv(tmp_path / "out.csv")["effect"].tolist() == pytest.approx([9] * 3, abs=3)
    assert main([*command, "--horizon", "3"]) == main([command[0], *command[3:]]) == 2
