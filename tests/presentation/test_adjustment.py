import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import boxjenkins as bj
from boxjenkins.cli import main


def adjusted(y):
    model = bj.estimate(y, (0, 1, 1), (0, 1, 1, 12), transform="log", fixed={"ma1": -0.4, "sma1": -0.56})
    return model.seasonally_adjust()


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [
        (1.0, "no more than noise, and even its direction is in doubt."),
        (1.07, "no more than noise: the series often moves so far while its trend stands still."),
        (0.7, "That is more than noise."),
    ],
)
def test_the_display_leads_with_the_latest_change(factor, verdict):
    y = bj.datasets.load("airline")
    y.iloc[-1] *= factor
    result = adjusted(y)
    percent = result.changes()["percent"].iloc[-1]
    lead = " ".join(repr(result).split("\n\n")[1].split())
    assert lead.startswith(
        f"At 1960-12, the adjusted series {'rose' if percent > 0 else 'fell'} by {abs(percent):.1f}%"
    )
    assert lead.endswith(verdict)


def test_after_a_gap_the_latest_change_is_the_last_that_is_known():
    y = bj.datasets.load("airline")
    y.iloc[-2] = np.nan
    assert "At 1960-10, the adjusted series rose" in repr(adjusted(y))


def test_the_page_has_the_changes_the_tests_the_notes_and_the_model(airline, page):
    result = airline.seasonally_adjust()
    words = page(result)
    assert all(
        text in words
        for text in (result.method, result.notes[0], "QS test for a yearly cycle", "1960-12 432.0 490.6 492.8")
    )


def test_the_plots_show_the_parts_and_each_months_factors(airline):
    result = airline.seasonally_adjust()
    top, season, irregular = result.plot().axes
    assert_allclose([line.get_ydata() for line in top.lines], [result.observed, result.adjusted, result.trend])
    assert_allclose([ax.lines[0].get_ydata() for ax in (season, irregular)], [result.seasonal, result.irregular])
    ax = pyplot.subplots()[1]
    assert result.plot_factors(ax) is ax
    assert dict(zip(ax.get_xticks(), ax.get_xticklabels(), strict=True))[7].get_text() == "Jul"
    assert_allclose(ax.lines[12].get_ydata(), result.seasonal[result.seasonal.index.month == 7])


def test_a_long_cycle_is_drawn_once():
    dates = pd.date_range("2015-01-04", periods=160, freq="W")
    y = pd.Series(np.sin(np.arange(160) / 52.18 * 2 * np.pi) + np.random.default_rng(0).normal(size=160) / 9, dates)
    result = bj.estimate(y, (0, 0, 0), terms=bj.Fourier(52.18, 1)).seasonally_adjust()
    assert_allclose(result.plot_factors().lines[0].get_ydata(), result.seasonal[-52:])


def test_the_command_writes_the_librarys_table(tmp_path, capsys):
    y = bj.datasets.load("airline")
    source, target = str(tmp_path / "airline.csv"), str(tmp_path / "table.csv")
    y.to_csv(source)
    assert main([source, "--adjusted", target]) == 0
    expected, written = bj.seasonally_adjust(y), pd.read_csv(target, index_col=0)
    assert repr(expected) in capsys.readouterr().out
    assert_allclose(written[expected.to_frame().columns], expected.to_frame())
    assert_allclose(written["change_lower"][1:], expected.changes()["lower"])
    for flags, cause in ((["--adjusted", source], "overwrite"), (["--adjusted", target, "--by"], "one series")):
        assert main([source, *flags]) == 2
        assert cause in capsys.readouterr().err
