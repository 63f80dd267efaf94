import dataclasses
import io
import itertools

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import dates, pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

import boxjenkins as bj
from boxjenkins.presentation.plots import marks

PANELS = {
    "forecast": lambda model, ax=None: model.forecast().plot(ax),
    "fitted": lambda model, ax=None: model.plot(ax),
    "search": lambda model, ax=None: model.plot_search(ax),
    "profile": lambda model, ax=None: bj.boxcox_profile(model.series).plot(ax),
    "seasonal": lambda model, ax=None: bj.seasonal_plot(model.series, ax=ax),
    "ensemble": lambda model, ax=None: model.ensemble().plot(ax=ax),
    "backtest": lambda model, ax=None: model.backtest(2, origins=2, refit=False).plot(ax),
}
SHEETS = {
    "identification": lambda model: model.identification.plot(),
    "diagnostics": lambda model: model.diagnose().plot(),
    "adjustment": lambda model: model.seasonally_adjust().plot(),
    "decomposition": lambda model: bj.decompose(model.series).plot(),
}
INDEXES = {
    "undated": pd.RangeIndex(40),
    "years": pd.RangeIndex(1950, 1990),
    "old periods": pd.period_range("1500-01", periods=40, freq="M"),
    "clock change": pd.date_range("2021-10-30", periods=40, freq="h", tz="Europe/Berlin"),
    "month's end": pd.date_range("2021-03-22", periods=40, freq="6h"),
    "durations": pd.timedelta_range("0s", periods=40, freq="min"),
}


def noise(n):
    return np.random.default_rng(1).normal(size=n)


def legible_words(plot):
    """Draw it, check that no words overlap or leave the figure, and return them."""
    figure, boxes, draw = plot.figure, {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            boxes[text] = text.get_window_extent(renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        figure.canvas.draw()
    for text, box in boxes.items():
        assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners()), text
    for (one, box), (other, next_box) in itertools.combinations(boxes.items(), 2):
        assert not box.padded(-1).overlaps(next_box), (one, other)
    return "\n".join(text.get_text() for text in boxes)


def labelled(ax, label):
    [line] = [line for line in ax.lines if line.get_label() == label]
    return line


@pytest.fixture(scope="module")
def oddly_named(odd_model, odd_name):
    return bj.estimate(odd_model.series.rename(odd_name + " and so on" * 20), (1, 0, 0))


@pytest.mark.parametrize("kind", PANELS | SHEETS)
def test_an_odd_long_name_is_drawn_as_text_with_nothing_overlapping(oddly_named, kind):
    plot = (PANELS | SHEETS)[kind](oddly_named)
    assert isinstance(plot, Axes if kind in PANELS else Figure)
    assert "</title><script>x</script> {{7*7}} $a^$" in legible_words(plot)


@pytest.mark.parametrize("kind", PANELS)
def test_a_panel_draws_on_the_axes_given(oddly_named, kind):
    figure, ax = pyplot.subplots()
    assert PANELS[kind](oddly_named, ax) is ax
    assert (ax.has_data(), pyplot.get_fignums()) == (True, [figure.number])


@pytest.mark.parametrize("kind", ["forecast", "fitted", "seasonal", "ensemble", "backtest"])
def test_shared_axes_hold_every_plot_below_its_key(kind):
    dated = pd.period_range("2000Q1", periods=24, freq="Q")
    series = [np.full(24, 5.0), 50 + np.arange(24) + noise(24), -90 + 9 * noise(24)]
    axes = pyplot.subplots(3, sharey=True, figsize=(8, 9))[1]
    for values, ax in zip(series, axes, strict=True):
        PANELS[kind](bj.estimate(pd.Series(values, dated), (0, 1, 0)), ax)
    axes[0].figure.canvas.draw()
    for ax in axes:
        low, high = ax.transData.transform(ax.dataLim.get_points())[:, 1]
        ceiling = ax.get_legend().get_window_extent().y0 if ax.get_legend() else ax.bbox.y1
        assert ax.bbox.y0 - 1e-6 <= low <= high <= ceiling


def test_shared_axes_hold_the_peak_of_every_profile(airline):
    profiles = [bj.boxcox_profile(airline.series * scale) for scale in (1, 100)]
    axes = pyplot.subplots(2, sharey=True)[1]
    for profile, ax in zip(profiles, axes, strict=True):
        profile.plot(ax)
    low, high = axes[0].get_ylim()
    assert all(low < profile.cutoff < profile.loglik.max() < high for profile in profiles)


@pytest.mark.parametrize("kind", PANELS)
def test_limits_that_the_user_set_are_kept(oddly_named, kind):
    ax = pyplot.subplots(subplot_kw={"ylim": (-20, 50)})[1]
    assert PANELS[kind](oddly_named, ax).get_ylim() == (-20, 50)


def test_the_members_of_an_ensemble_lie_behind_its_forecast(oddly_named):
    ax = oddly_named.ensemble().plot(4)
    forecast, members = labelled(ax, "forecast"), ax.lines[2:]
    assert labelled(ax, "members") in members
    assert all(line.zorder < forecast.zorder and line.get_linewidth() < forecast.get_linewidth() for line in members)


@pytest.mark.parametrize(("lead", "label"), [(-1.0, "screened only"), (9.0, "set aside")])
def test_the_search_marks_a_rival_that_scored_better_and_lost(airline, lead, label):
    chosen, rival = airline._record.candidates[:2]
    rival = rival._replace(fitted=False, loglik=chosen.loglik + lead)
    ax = bj.Model(dataclasses.replace(airline._record, candidates=(chosen, rival))).plot_search()
    assert [line.get_label() for line in ax.lines] == ["chosen", label]


def test_a_letter_that_no_font_has_is_marked_without_a_warning():
    ax = bj.estimate(pd.Series(noise(20), name="a\U0010fffdb"), (0, 0, 0)).plot(pyplot.subplots()[1])
    ax.figure.canvas.draw()
    assert ax.get_title().startswith("a\ufffdb")


@pytest.mark.parametrize("values", [[3, 5, 4], 1e-8 * noise(8), [5.0] * 20], ids=["3", "8", "constant"])
def test_short_and_constant_series_are_drawn(values):
    model = bj.auto_fit(pd.Series(values, pd.date_range("2020", periods=len(values), freq="MS"), name="few"))
    for plot in (model.identification.plot(), model.diagnose().plot(), model.forecast(1).plot(), model.plot_search()):
        assert "few" in legible_words(plot)


@pytest.mark.parametrize("kind", INDEXES)
def test_every_kind_of_index_runs_on_into_the_forecast(kind):
    ax = pyplot.subplots(figsize=(4, 3), layout="constrained")[1]
    bj.estimate(pd.Series(1e12 + 1e9 * noise(40), INDEXES[kind]), (1, 0, 0)).forecast(5).plot(ax)
    past, future = labelled(ax, "data").get_xydata(), labelled(ax, "forecast").get_xydata()
    assert future[0].tolist() == past[-1].tolist()
    steps = np.diff(np.r_[past[:, 0], future[1:, 0]])
    assert steps == pytest.approx(steps[0], rel=1e-6)
    assert "95% interval" in legible_words(ax)


def test_the_fan_is_the_forecast_on_its_dates(airline):
    forecast = airline.forecast(12)
    ax, frame = forecast.plot(history=24), forecast.to_frame()
    x, y = labelled(ax, "forecast").get_xydata()[1:].T
    assert x.tolist() == dates.date2num(frame.index).tolist()
    assert y[[0, -1]] == pytest.approx([450.42, 477.24], abs=0.01)  # R's
    assert len(labelled(ax, "data").get_xdata()) == 24
    tops = {band.get_label(): band.get_paths()[0].vertices[:, 1].max() for band in ax.collections}
    assert tops == {"80% interval": frame["upper_80"].max(), "95% interval": frame["upper_95"].max()}
    assert ax.get_title() == "airline: forecast to 1961-12" and "log ARIMA(0,1,1)(0,1,1)[12]" in legible_words(ax)


def test_a_forecast_joins_a_plot_by_pandas(airline):
    ax = airline.forecast(12).plot(airline.series.plot(), history=0)
    x = labelled(ax, "forecast").get_xydata()[:, 0]
    assert x[0] == ax.lines[0].get_xydata()[-1, 0] + 1
    assert x[-1] <= ax.get_xlim()[1]


def test_actual_values_are_matched_by_date():
    y = bj.datasets.load("nile")
    forecast, later = bj.estimate(y.iloc[:90], (0, 1, 1)).forecast(5), y.iloc[90:95]
    for actual in (y, later, later.iloc[::-1], later.tolist()):
        x, values = labelled(forecast.plot(actual=actual), "actual").get_xydata().T
        assert (x.tolist(), values.tolist()) == (later.index.tolist(), later.tolist())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"actual": bj.datasets.load("airline")}, "1961-01 to 1961-03"),
        ({"actual": ["a"]}, "actual is not numeric"),
        ({"history": -1}, "history is -1"),
        ({"ax": np.empty(2)}, "Give one matplotlib Axes"),
    ],
)
def test_a_bad_argument_is_refused_before_a_figure_opens(airline, options, message):
    with pytest.raises(bj.InputError, match=message):
        airline.forecast(3).plot(**options)
    assert not pyplot.get_fignums()


def test_a_process_shows_its_closed_form_without_lag_0():
    acf, pacf = bj.Process(seasonal_ar=[0.5], period=4, d=1).plot(8).axes
    assert labelled(acf, "seasonal lag").get_xydata() == pytest.approx(np.array([[4, 0.5], [8, 0.25]]))
    assert labelled(pacf, "seasonal lag").get_ydata() == pytest.approx([0.5, 0])
    assert acf.lines[0].get_xdata().tolist() == [1, 2, 3, 5, 6, 7]
    assert "after differencing" in legible_words(acf)


def test_an_explosive_process_is_refused():
    with pytest.raises(bj.InputError, match="not stationary"):
        bj.Process(ar=[1.1]).plot()


def test_the_search_marks_the_winner(airline):
    ax = airline.plot_search()
    x, y = labelled(ax, "chosen").get_xydata()[0]
    names = dict(zip(ax.get_yticks(), ax.get_yticklabels(), strict=True))
    assert (x, names[y].get_text()) == (0, "ARIMA(0,1,1)(0,1,1)[12]")
    assert "AICc" in legible_words(ax)


def test_a_long_series_is_thinned_and_its_outlier_labelled():
    y = pd.Series(noise(100_000), pd.date_range("2020", periods=100_000, freq="h"))
    y["2025-06-01 07:00"] = 30
    figure = bj.estimate(y, (0, 0, 0)).diagnose().plot()
    assert "2025-06-01 07:00" in legible_words(figure)
    assert max(len(line.get_xdata()) for ax in figure.axes for line in ax.lines) < 4000


@given(st.integers(1, 20_000), st.integers(0, 99))
def test_thinning_keeps_the_ends_and_the_extremes(n, seed):
    values = np.random.default_rng(seed).standard_cauchy(n)
    values[n // 3 : n // 2] = np.nan
    keep = marks.thinned(values)
    assert {0, n - 1, np.nanargmin(values), np.nanargmax(values)} <= set(keep)
    assert np.isnan(values[keep]).any() == np.isnan(values).any()


def test_the_seasonal_plot_puts_each_value_under_its_month(airline):
    y = airline.series["1949-03":]
    ax = bj.seasonal_plot(y)
    first, second = (path.vertices for path in ax.collections[0].get_paths()[:2])
    assert (first[2].tolist(), second[:, 1].tolist()) == ([3, y.iloc[0]], y["1950"].tolist())
    assert [label.get_text() for label in ax.get_xticklabels()[:3]] == ["Jan", "Feb", "Mar"]


def test_the_seasonal_plot_follows_the_local_clock():
    hours = pd.date_range("2021-03-26 05:00", periods=120, freq="h", tz="Europe/Berlin")
    ax = bj.seasonal_plot(pd.Series(hours.hour, hours))
    x, y = np.vstack([path.vertices for path in ax.collections[0].get_paths()]).T
    assert (np.isfinite(y).sum(), np.nanmax(np.abs(x - 1 - y))) == (120, 0)


def test_the_seasonal_plot_needs_a_period():
    with pytest.raises(bj.InputError, match="period=12"):
        bj.seasonal_plot(bj.datasets.load("nile"))


def test_the_users_settings_and_our_style_leave_each_other_alone(airline):
    def picture():
        buffer = io.BytesIO()
        airline.forecast(3).plot().figure.savefig(buffer, format="raw")
        return buffer.getvalue()

    usual = picture()
    with mpl.rc_context({"text.usetex": True, "font.size": 30, "axes.facecolor": "k", "xtick.labelcolor": "r"}):
        before = dict(mpl.rcParams)
        assert picture() == usual
        assert dict(mpl.rcParams) == before


def test_the_users_title_replaces_ours(airline):
    ax = airline.plot()
    ax.set_title("Passengers")
    assert "ARIMA" not in legible_words(ax)


def test_a_plot_appears_once_in_a_notebook():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    pytest.importorskip("ipykernel")
    cells = [
        "import boxjenkins as bj; p = bj.Process(ar=[0.5]); p.plot(3)",
        "figure = p.plot(3)",
        "figure",
        "p.plot(3); print()",
        "display(p.plot(3))",
        "bj.seasonal_plot([1, 2, 3, 4], 2)",
        "import matplotlib.pyplot as plt; p.plot(3); plt.show()",
        "plt.plot([1, 2])",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.NotebookClient(notebook, timeout=300, kernel_name="python3").execute()
    pictures = [sum("image/png" in output.get("data", ()) for output in cell.outputs) for cell in notebook.cells]
    assert pictures == [1] * len(cells)
