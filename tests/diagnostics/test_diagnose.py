import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import boxjenkins as bj
from boxjenkins import Process

R = json.loads((Path(__file__).parents[1] / "reference" / "identification.json").read_text())
N = 250
WHITE, AR = Process().simulate(N, 3), Process(ar=[0.6]).simulate(N, 3)


def test_ljung_box_is_that_of_r_at_the_lag_of_r():
    test = bj.ljung_box(bj.datasets.load("nile"))
    assert (test.lags, test.df) == (10, 10)
    assert test.statistic == pytest.approx(R["ljung_box"]["statistic"])
    assert bj.ljung_box(WHITE, lags=12, fitted=2).df == 10
    assert bj.ljung_box(WHITE[:20], period=12, fitted=2).lags == 5


def test_the_other_tests_match_their_closed_forms():
    checks, third = bj.estimate(WHITE, (0, 0, 0)).diagnose(), 83
    errors = WHITE - WHITE.mean()
    assert checks.normality.statistic == pytest.approx(stats.jarque_bera(errors).statistic)
    assert checks.equal_variance.statistic == pytest.approx((errors[-third:] ** 2).sum() / (errors[:third] ** 2).sum())
    assert checks.ljung_box_by_lag[10] == pytest.approx(checks.ljung_box.p_value)


@pytest.mark.parametrize(
    ("code", "y", "orders", "ok"),
    [
        ("autocorrelated", Process(ar=[0.5, -0.5]).simulate(N, 1), [(1, 0, 0)], False),
        (
            "seasonal_autocorrelation",
            Process(seasonal_ar=[0.5], period=12).simulate(N, 1),
            [(0, 0, 0), (0, 0, 0, 12)],
            False,
        ),
        ("under_differenced", WHITE.cumsum(), [(1, 0, 0)], False),
        ("under_differenced", WHITE.cumsum(), [(0, 0, 0)], False),
        ("under_differenced", Process(D=1, period=4).simulate(N, 1), [(0, 0, 0), (1, 0, 0, 4)], False),
        ("over_differenced", WHITE, [(0, 1, 1)], True),
        ("over_differenced", WHITE, [(0, 0, 0), (0, 1, 1, 4)], True),
        ("common_roots", WHITE, [(1, 0, 1)], True),
        ("insignificant_term", AR, [(2, 0, 0)], True),
        ("non_normal", np.abs(WHITE), [(0, 0, 0)], True),
        ("changing_variance", WHITE * np.linspace(1, 3, N), [(0, 0, 0)], True),
        ("outlier", np.where(np.arange(N) == 100, 4.3, WHITE), [(0, 0, 0)], True),
        ("outlier", AR + 9 * (np.arange(N) == 100), [(1, 0, 0)], False),
    ],
)
def test_each_finding_fires_on_its_fault_and_only_serious_ones_fail_the_model(code, y, orders, ok):
    checks = bj.estimate(y, *orders).diagnose()
    finding = next(finding for finding in checks.findings if finding.code == code)
    assert finding.message and finding.remedy
    assert checks.ok is ok


def test_sound_fits_seldom_have_findings():
    models = [bj.estimate(Process(ar=[0.6]).simulate(N, seed), (1, 0, 0)) for seed in range(40)]
    assert sum(bool(model.diagnose().findings) for model in models) <= 8


def test_roots_are_the_reciprocals_of_first_order_coefficients():
    model = bj.estimate(AR, (1, 0, 0))
    assert model.diagnose().roots["root"].item() == pytest.approx(1 / model.coefficients.loc["ar1", "estimate"])


def test_a_series_too_short_to_test_says_so():
    checks = bj.estimate([3, 1, 4], (0, 0, 0)).diagnose()
    assert np.isnan(checks.ljung_box.p_value) and checks.ok and "too short" in checks.verdict
