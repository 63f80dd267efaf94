"""How often a forecast is far from the truth, on seeded series that slump, shift, spike, open late, close and end.

python benchmarks/business.py --draws 400 --jobs 2
"""

from __future__ import annotations

import argparse
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import boxjenkins as bj

FAR = 0.2  # of the truth without its noise, summed over the horizon


class Pace(NamedTuple):
    freq: str
    lengths: tuple[int, int]
    year: float  # steps
    h: int
    unit: int  # steps that the events' lengths are counted in


PACES = {
    "monthly": Pace("MS", (60, 150), 12, 12, 1),
    "weekly": Pace("W", (130, 260), 365.25 / 7, 13, 2),
    "daily": Pace("D", (200, 600), 365.25, 28, 7),
}


class Case(NamedTuple):
    y: pd.Series
    truth: np.ndarray
    size: float  # what the horizon would sell if the product had not ended
    events: tuple[str, ...]


def business(pace: str, seed: int) -> Case:
    """A trend times a season times noise. Each kind of event comes with its own chance, so many series have several."""
    freq, lengths, year, h, unit = PACES[pace]
    random = np.random.default_rng([seed, list(PACES).index(pace)])
    n = int(random.integers(*lengths))
    dates = pd.date_range("2012-01-01", periods=n + h, freq=freq)
    t = np.arange(n + h)
    truth = random.uniform(200, 2000) * (1 + random.uniform(-0.01, 0.06) * t / year)
    if pace == "daily":
        truth *= (1 + random.uniform(-0.25, 0.25, 7))[dates.day_of_week]
    else:
        truth *= 1 + random.uniform(0, 0.25) * np.sin(2 * np.pi * t / year + random.uniform(0, 7))
    events = []

    def happens(name: str, chance: float) -> bool:
        events.extend([name] if random.random() < chance else [])
        return name in events

    def steps(fewest: int, most: int) -> int:
        return int(random.integers(fewest * unit, most * unit + 1))

    if pace != "weekly" and happens("closures", 0.25):
        truth[dates.day_of_week == 6 if pace == "daily" else dates.month <= random.integers(1, 4)] = 0
    sold = np.flatnonzero(truth[:n])  # a shift or a return shows only on these dates
    if happens("shift", 0.3):
        truth[random.choice(sold[len(sold) // 4 : -4 * unit]) :] *= random.choice([0.5, 0.7, 1.4, 1.8])
    past = np.ones(n)
    if happens("slump", 0.4):  # half of them are over only just before the end
        end = sold[-steps(1, 3) if random.random() < 0.5 else -int(random.integers(3 * unit, n // 2))]
        past[max(end - steps(2, 12), 1) : end] *= random.uniform(0.2, 0.6)
    if happens("spikes", 0.3):
        past[random.choice(sold[:-1], random.integers(1, 4))] *= random.choice([0.2, 2.0, 3.0])
    if happens("break", 0.1):
        end = int(random.integers(n // 2, n - 2 * unit))
        past[end - steps(3, 6) : end] = 0
    if happens("launch", 0.2):
        past[: int(random.integers(4, n // 3))] = 0
    size = float(truth[n:].sum())
    if happens("end", 0.1):
        truth[n - steps(6, 14) :] = 0
    values = truth[:n] * past * np.exp(random.normal(0, random.uniform(0.02, 0.06), n))
    return Case(pd.Series(values.round(), dates[:n]), truth[n:], size, tuple(events))


def errors(pace: str, seed: int) -> dict[str, Any]:
    case = business(pace, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
        model = bj.auto_fit(case.y)
        forecasters = {"model": model, "ensemble": model.ensemble()}
        points = {name: each.forecast(len(case.truth)).to_frame()["forecast"] for name, each in forecasters.items()}
    off = {name: np.abs(each.to_numpy() - case.truth).sum() / case.size for name, each in points.items()}
    return {"pace": pace, "seed": seed, "events": ", ".join(case.events), **off}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--draws", type=int, default=400, help="series at each pace")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.draws)
    table = pd.DataFrame(Parallel(arguments.jobs)(delayed(errors)(pace, seed) for pace in PACES for seed in seeds))
    far = table[["model", "ensemble"]] > FAR
    print(f"## Share that is over {FAR:.0%} off\n{far.groupby(table['pace'], sort=False).mean().round(4)}")
    print(f"\nAll: {far.mean().round(4).to_dict()}\n\n## Those series\n{table[far.any(axis=1)].round(2).to_string()}")


if __name__ == "__main__":
    main()
