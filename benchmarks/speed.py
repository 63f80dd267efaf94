"""CPU time of an automatic fit and its forecast, beside the peers.

    python benchmarks/speed.py --sample 20 --dated FOLDER

A machine's speed drifts. So the contestants take turns on each series, and a contestant's time for a series is its
best of a few rounds. Each runs with its defaults, on one thread, in a process of its own, after one warm-up fit.

The series are M3's. FOLDER adds daily and hourly ones, in the files that dated.py describes. On those only this
package and its ensemble compete.
"""

from __future__ import annotations

import argparse
import contextlib
import itertools
import math
from pathlib import Path

import dated
import m3_data
import pandas as pd
from runs import OURS, Method, Worker, frozen_source
from scoring import Series, markdown, score
from tqdm import tqdm

PEERS = ("statsforecast", "pmdarima", "r", "x13", "pmdarima-rs", "rustima")
METHODS = (*OURS, *PEERS)
DATED = ("daily", "hourly")


def competes(name: str, group: str) -> bool:
    if name == "x13":
        return group in ("quarterly", "monthly")
    return group not in DATED or name not in PEERS


def race(methods: list[Method], groups: dict[str, list[Series]], rounds: int) -> pd.DataFrame:
    """A row for each contestant and series: its best time, and its MASE. Both are NaN where it failed."""
    entries = [(group, series) for group, members in groups.items() for series in members]
    warm_up = next(s for s in m3_data.load(per_frequency=1) if s.frequency == "quarterly")
    rows = []
    with contextlib.ExitStack() as stack:
        workers = {method.name: stack.enter_context(Worker(method, warm_up)) for method in methods}
        for turn, (group, series) in tqdm(list(itertools.product(range(rounds), entries)), disable=None):
            names = [name for name in workers if competes(name, group)]
            for name in reversed(names) if turn % 2 else names:  # so that none always follows the same one
                answer = workers[name].ask(series)
                figures = (math.nan,) * 2 if "error" in answer else (answer["cpu"], score(series, answer)["MASE"])
                rows.append((group, name, series.id, *figures))
    table = pd.DataFrame(rows, columns=["group", "method", "series", "seconds", "MASE"])
    return table.groupby(["group", "method", "series"], sort=False).min().reset_index()


def report(table: pd.DataFrame) -> str:
    """A multiple is a ratio of total times, over the series that both contestants could forecast."""
    own = table[table["method"] == OURS[0]].set_index("series")["seconds"]
    groups = dict(list(table.groupby("group", sort=False)))
    groups = {"M3": table[~table["group"].isin(DATED)]} | groups
    rows = []
    for group, part in groups.items():
        for name, entries in part.set_index("series").groupby("method", sort=False):
            seconds, ours = entries["seconds"], own[entries.index]
            both = seconds.notna() & ours.notna()
            multiple = seconds[both].sum() / ours[both].sum() if both.any() else math.nan
            figures = f"{seconds.mean():.4f}", f"{multiple:.2f}", f"{entries['MASE'].mean():.3f}"
            rows.append([group, name, len(entries), seconds.isna().sum(), *figures])
    header = ["set", "method", "series", "failed", "CPU_seconds", "multiple", "MASE"]
    return markdown("Mean CPU time, and as a multiple of that of boxjenkins on the same series", header, rows)


def evenly(series: list[Series], count: int) -> list[Series]:
    count = min(count, len(series))
    return [series[int((k + 0.5) * len(series) / count)] for k in range(count)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--methods", nargs="+", choices=METHODS, default=METHODS, help="beside boxjenkins; all of them unless given")
    add("--sample", type=int, default=20, metavar="N", help="series of each frequency, evenly spaced")
    add("--rounds", type=int, default=3)
    add("--dated", type=Path, metavar="FOLDER", help="with daily.jsonl and hourly.jsonl")
    options = parser.parse_args()
    if min(options.sample, options.rounds) < 1:
        parser.error("--sample and --rounds take a whole number of at least 1")

    groups: dict[str, list[Series]] = {}
    for series in m3_data.load(per_frequency=options.sample):
        groups.setdefault(series.frequency, []).append(series)
    for name in DATED if options.dated else ():
        groups[name] = evenly(dated.load(options.dated / f"{name}.jsonl", origin="0"), options.sample)
    with frozen_source() as source:
        names = dict.fromkeys([OURS[0], *options.methods])
        methods = [Method(name, one_thread=True, source=source) for name in names]
        print(report(race(methods, groups, options.rounds)))


if __name__ == "__main__":
    main()
