"""How well the calendar and the inputs' lags are found in simulated series, and what they cost.

python benchmarks/drivers.py --runs 200
"""

from __future__ import annotations

import argparse
import resource
import time
import warnings
from collections.abc import Callable, Iterator

import holidays
import numpy as np
import pandas as pd
from scipy import signal
from scoring import markdown

import boxjenkins as bj

N, H, BURN_IN = 200, 8, 100
WALK = bj.Process(d=1)
SEASONAL = bj.Process(ma=[-0.4], seasonal_ma=[-0.6], d=1, D=1, period=12)
INPUTS = [bj.Process(), bj.Process(ar=[0.7]), bj.Process(ma=[-0.3], d=1)]
NOISES = [bj.Process(), bj.Process(ar=[0.6]), bj.Process(ma=[-0.5], d=1), bj.Process(ar=[1.2, -0.5])]
RESPONSES = [([2.0], 0.0), ([1.5, 1.0], 0.0), ([1.5], 0.6), ([-1.0, -1.0], 0.5), ([1.0], 0.8)]  # ω and δ

Row = list[object]


def system(seed: int, n: int) -> tuple[np.ndarray, np.ndarray, int, float]:
    """A series, its input, the delay and the gain. The seed runs through every mix of the forms above."""
    random, delay = np.random.default_rng(seed), seed % 7
    omega, delta = RESPONSES[seed % len(RESPONSES)]
    x = INPUTS[seed % len(INPUTS)].simulate(n + BURN_IN, random)
    effect = signal.lfilter([0.0] * delay + omega, [1.0, -delta], x)[BURN_IN:]
    return effect + NOISES[seed % len(NOISES)].simulate(n, random), x[BURN_IN:], delay, sum(omega) / (1 - delta)


def transfer_rows(runs: int) -> Iterator[Row]:
    delays, gains, covers = [], [], []
    for seed in range(runs):
        y, x, delay, gain = system(seed, N + H)
        model = bj.auto_fit(y[:N], exog={"x": x[:N]}, lags="auto")
        names = [name for name in model.coefficients.index if name == "x" or name.startswith("x_lag")]
        delays.append(names[:1] == [f"x_lag{delay}" if delay else "x"])
        gains.append(bool(names) and model.effects().loc["x", "lower"] <= gain <= model.effects().loc["x", "upper"])
        table = model.forecast(H, exog="forecast").to_frame()
        covers.append(np.mean((table["lower_95"] <= y[N:]) & (y[N:] <= table["upper_95"])))
    yield ["the delay is right", runs, f"{np.mean(delays):.1%}"]
    yield ["the gain's 95% interval covers", runs, f"{np.mean(gains):.1%}"]
    yield ['95% intervals cover, with exog="forecast"', runs, f"{np.mean(covers):.1%}"]


def unrelated_rows(runs: int) -> Iterator[Row]:
    months = pd.date_range("2005", periods=N, freq="MS")
    for name, process in {"stationary": INPUTS[1], "random walks": WALK, "seasonal": SEASONAL}.items():
        wave = 5 * np.sin(2 * np.pi * np.arange(N) / 12) if process is SEASONAL else 0.0
        left_out = []
        for random in map(np.random.default_rng, range(runs)):
            y, x = (pd.Series(process.simulate(N, random) + wave, months, name=each) for each in "yx")
            left_out.append("x" not in bj.auto_fit(y, exog=x, lags="auto").effects().index)
        yield [f"an unrelated input is left out: both {name}", runs, f"{np.mean(left_out):.1%}"]


def no_calendar_rows(runs: int) -> Iterator[Row]:
    for name, freq, n, m in (("monthly", "MS", 180, 12), ("weekly", "W", 260, 1), ("daily", "D", 1100, 7)):
        process = bj.Process(ar=[0.6], seasonal_ar=[0.7] if m > 1 else [], period=m)
        none_kept, ratios = [], []
        for seed in range(runs):
            y = pd.Series(100 + process.simulate(n + H, seed), pd.date_range("2005", periods=n + H, freq=freq))
            model = bj.auto_fit(y[:n], calendar="US")
            none_kept.append("calendar" not in model.components())
            models = [model, model if none_kept[-1] else bj.auto_fit(y[:n])]
            errors = [(each.forecast(H).to_frame()["forecast"] - y[n:]).abs().mean() for each in models]
            ratios.append(errors[0] / errors[1])
        cost = np.expm1(np.log(ratios).mean())
        yield [f"no calendar effect is kept: {name}", runs, f"{np.mean(none_kept):.1%}; MASE {cost:+.1%}"]


def campaign_rows(runs: int) -> Iterator[Row]:
    """Six months of campaign, in noise with shocks of size 5."""
    for n, phi, worth in ((36, 0.0, 0), (36, 0.5, 0), (36, 0.8, 0), (72, 0.5, 0), (36, 0.5, 15)):
        months = pd.date_range("2020", periods=n, freq="MS")
        campaign = pd.Series(np.isin(np.arange(n), range(n - 14, n - 8)), months, dtype=float, name="campaign")
        by_effects, by_hessian = [], []
        for seed in range(runs):
            y = 100 + worth * campaign + 5 * bj.Process(ar=[phi]).simulate(n, 2000 + seed)
            model = bj.auto_fit(y, exog=campaign)
            row = model.effects().loc["campaign"]
            by_effects.append(row["lower"] > 0 or row["upper"] < 0)
            by_hessian.append(model.coefficients.loc["campaign", "p_value"] < 0.05)
        result = f"{np.mean(by_effects):.1%}; by `coefficients`, {np.mean(by_hessian):.1%}"
        yield [f"a campaign worth {worth} is significant: {n} months, AR(1) of {phi}", runs, result]


def cost_rows(rounds: int = 3) -> Iterator[Row]:
    def seconds(call: Callable[[], object]) -> float:
        start = time.process_time()
        call()
        return time.process_time() - start

    days, listed = pd.date_range("2018", "2022-12-31"), holidays.US()
    pattern = 10 * (days.day_of_week > 4) + 15 * np.sin(2 * np.pi * days.day_of_year / 365.25)
    closed = np.array([len(listed.get(day, "")) for day in days])  # each holiday has an effect of its own
    daily = pd.Series(100 + pattern - closed + 3 * NOISES[1].simulate(len(days), 0), days)
    best = min(seconds(lambda: bj.auto_fit(daily, calendar="US").forecast(28)) for _ in range(rounds))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    yield ["five years of days with holidays", rounds, f"{best:.2f} CPU s, {megabytes:.0f} MB"]
    systems = [system(seed, 300) for seed in range(10)]
    times = [
        seconds(lambda y=y, x=x: bj.auto_fit(y, exog=x, lags="auto").forecast(H, exog="forecast"))
        for y, x, *_ in systems
    ]
    yield ['one input and 300 values, lags="auto"', len(times), f"{np.mean(times):.2f} CPU s; at most {max(times):.2f}"]


def main() -> None:
    parts = {"cost": cost_rows, "transfer": transfer_rows, "unrelated": unrelated_rows, "calendar": no_calendar_rows}
    parts["campaign"] = campaign_rows
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
    rows = [row for name in arguments.parts for row in (cost_rows() if name == "cost" else parts[name](arguments.runs))]
    print(markdown("The calendar and the inputs", ["what", "runs", "result"], rows))


if __name__ == "__main__":
    main()
