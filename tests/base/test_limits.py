"""Each limit is checked before the memory is taken."""

import tracemalloc

import numpy as np
import openpyxl
import pytest

import boxjenkins as bj

AIRLINE = bj.datasets.load("airline")
MODEL = bj.estimate(AIRLINE.to_numpy(), (0, 1, 1), (0, 1, 1, 12), transform="log")
CALLS = {
    "grid": lambda n: bj.auto_fit(AIRLINE, max_p=n, max_order=n),
    "d": lambda n: bj.auto_fit(AIRLINE, d=n),
    "period": lambda n: bj.auto_fit(AIRLINE, period=n),
    "lambda": lambda n: bj.auto_fit(AIRLINE, transform=n),
    "order": lambda n: bj.estimate(AIRLINE, (n, 0, 0)),
    "season": lambda n: bj.estimate(AIRLINE, (0, 0, 0), (0, 1, 0, n)),
    "length": lambda n: bj.auto_fit(range(n)),
    "horizon": lambda n: MODEL.forecast(n),
    "levels": lambda n: MODEL.forecast(1, levels=n),
    "paths": lambda n: MODEL.simulate(1, n),
    "origins": lambda n: MODEL.backtest(1, origins=n),
    "window": lambda n: MODEL.backtest(1, window=n),
    "draws": lambda n: bj.trend_test(AIRLINE, bootstrap=n),
    "harmonics": lambda n: bj.Fourier(n, n),
    "dummies": lambda n: bj.SeasonalDummies(n),
    "degree": lambda n: bj.Trend(n),
    "lags": lambda n: bj.adf_test(AIRLINE, lags=n),
    "process": lambda n: bj.Process(ar=[0.5]).simulate(n),
}


def refusal(call, argument):
    with pytest.raises(bj.InputError) as caught:
        call(argument)
    return str(caught.value)


def peak(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("digits", [8, 30, 400])
@pytest.mark.parametrize("name", CALLS)
def test_a_huge_number_is_refused_before_it_costs_memory(name, digits):
    assert peak(lambda: refusal(CALLS[name], 10**digits))[1] < 20e6


def test_a_file_of_empty_lists_is_refused_before_it_is_parsed(tmp_path):
    path = tmp_path / "model.json"
    path.write_text('{"format":"boxjenkins model","version":1,"x":[' + "[]," * 6_000_000 + "[]]}")
    error, used = peak(lambda: refusal(bj.load, path))
    assert "more lists" in error and used < 3 * path.stat().st_size


@pytest.mark.parametrize("bootstrap", [False, True])
def test_simulation_takes_little_more_memory_than_its_result(bootstrap):
    paths, used = peak(lambda: MODEL.simulate(1000, 15_000, bootstrap=bootstrap))
    assert used < 1.6 * 8 * paths.size


def test_a_long_statsmodels_result_is_lean_and_forecasts_the_same():
    random = np.random.default_rng(0)
    model = bj.estimate(3 * np.tile(random.normal(size=24), 100) + random.normal(size=2400), (1, 0, 0), (0, 1, 1, 24))
    result, used = peak(model.to_statsmodels)
    assert used < 50e6  # smoothed, it takes 900 MB
    expected = model.forecast(30, interval="textbook", levels=95).to_frame()
    np.testing.assert_allclose(result.forecast(30), expected["forecast"], atol=1e-5)
    np.testing.assert_allclose(result.get_forecast(30).conf_int(), expected.iloc[:, 1:], atol=1e-5)
    assert result.aic == pytest.approx(model.aic, abs=1e-3) and "SARIMAX" in str(result.summary())


def workbook(path, strays):
    book = openpyxl.Workbook()
    for row in [("date", "y"), *((date.to_pydatetime(), value) for date, value in AIRLINE.items())]:
        book.active.append(row)
    for cell in strays:
        book.active[cell] = "x"
    book.save(path)
    return path


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_passed_over(tmp_path):
    assert bj.read_series(workbook(tmp_path / "a.xlsx", ["XFD1048576"])).tolist() == AIRLINE.tolist()


def test_a_sheet_of_too_many_cells_is_refused_by_its_farthest(tmp_path):
    with pytest.raises(bj.InputError, match="cell XFD3,"):
        bj.read_series(workbook(tmp_path / "a.xlsx", ["XFD3", *(f"C{row}" for row in range(200, 1500))]))
