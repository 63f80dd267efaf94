"""Whether intervals hold their level where the noise changes, and for counts. All the series are simulated.

    python benchmarks/variance.py [--series 40] [--parts seasonal garch counts]

Coverage is the true chance of the interval, given the series' noise-free values.
"""

from __future__ import annotations

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy import stats
from scoring import markdown

import boxjenkins as bj

# The frequency, the length, the cycle, and the phases that are three times as noisy.
CASES = {
    "monthly, one month": ("MS", 120, 12, [11]),
    "monthly, six months": ("MS", 120, 12, range(6)),
    "daily, weekends": ("D", 364, 7, [5, 6]),
    "hourly, eight hours": ("h", 672, 24, range(9, 17)),
}


def seasonal_forecast(case: str, seed: int, factor: float) -> tuple[bj.Model, np.ndarray, np.ndarray]:
    """The model, the chance that its 80% interval holds each value of the next cycle, and which phases are noisy."""
    frequency, n, m, phases = CASES[case]
    steps = np.arange(n + m)
    truth = 100 + 20 * np.sin(2 * np.pi * steps / m)
    is_noisy = np.isin(steps % m, phases)
    noise = np.where(is_noisy, 2 * factor, 2.0)
    values = np.random.default_rng(seed).normal(truth, noise)[:n]
    model = bj.auto_fit(pd.Series(values, pd.date_range("2018-01-01", periods=n, freq=frequency)))
    limits, law = model.forecast(m).to_frame(), stats.norm(truth[n:], noise[n:])
    return model, law.cdf(limits["upper_80"]) - law.cdf(limits["lower_80"]), is_noisy[n:]


def seasonal(count: int) -> str:
    rows = []
    for case in CASES:
        models, held, is_noisy = zip(*(seasonal_forecast(case, seed, 3) for seed in range(count)), strict=True)
        by_phase = np.mean(held, axis=0)
        steady = [seasonal_forecast(case, seed, 1)[0] for seed in range(count)]
        shares = [
            np.mean([each.variance == "seasonal" for each in models]),
            np.mean([any(isinstance(term, bj.Pulse | bj.Step) for term in each.terms) for each in models]),
            np.mean([each.variance == "seasonal" for each in steady]),
        ]
        ranges = [f"{each.min():.2f} to {each.max():.2f}" for each in (by_phase[~is_noisy[0]], by_phase[is_noisy[0]])]
        rows.append([case, *ranges, *(f"{share:.0%}" for share in shares)])
    header = ["series", "quiet_phases", "noisy_phases", "found", "false_events", "found_in_constant_noise"]
    return markdown("The 80% interval, where the noise differs threefold", header, rows)


def garch(count: int, n: int = 1000, later: int = 500) -> str:
    """A random walk with GARCH(0.05, 0.15, 0.8) shocks, fitted to n days and updated with the later ones."""
    held: dict[str, list[float]] = {"constant": [], "garch": []}
    for seed in range(count):
        shocks, variances = [0.0], [1.0]
        for draw in np.random.default_rng(seed).normal(size=n + later - 1):
            variances.append(0.05 + 0.15 * shocks[-1] ** 2 + 0.8 * variances[-1])
            shocks.append(variances[-1] ** 0.5 * draw)
        y = pd.Series(500 + np.cumsum(shocks), pd.bdate_range("2018-01-01", periods=n + later))
        law = stats.norm(y.shift()[n:], np.sqrt(variances[n:]))
        is_wild = np.array(variances[n:]) > np.quantile(variances[n:], 0.8)
        for variance, shares in held.items():
            limits = bj.auto_fit(y[:n], variance=variance).update(y[n:]).in_sample()[n:]
            shares.append((law.cdf(limits["upper_95"]) - law.cdf(limits["lower_95"]))[is_wild].mean())
    rows = [[variance, f"{np.mean(shares):.3f}"] for variance, shares in held.items()]
    return markdown("The one-step 95% interval, on the most volatile fifth of days", ["variance", "covers"], rows)


def counts(count: int, n: int = 120, lead: int = 6) -> str:
    rows = []
    for name, size, p in (("mean 0.5, nearly Poisson", 500, 0.999), ("mean 3, three times the variance", 1.5, 1 / 3)):
        met = []
        for seed in range(count):
            forecast = bj.auto_fit(np.random.default_rng(seed).negative_binomial(size, p, n)).forecast(lead)
            met.append(stats.nbinom(lead * size, p).cdf(forecast.quantiles(0.9, total=True).to_numpy().item()))
        best = stats.nbinom(lead * size, p)
        rows.append([name, f"{np.mean(met):.3f}", f"{best.cdf(best.ppf(0.9)):.3f}"])
    return markdown(
        f"How often the 0.9 quantile of {lead} steps' total suffices", ["counts", "ours", "the_true_one"], rows
    )


def main() -> None:
    parts = {part.__name__: part for part in (seasonal, garch, counts)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, default=40)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
    for name in arguments.parts:
        print(parts[name](arguments.series), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
