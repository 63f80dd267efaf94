"""Whether the 5% of `bj.impact` means 5%, how often it finds a lift, and what it costs.

    python benchmarks/impact.py real FOLDER --windows 3     # FOLDER as for dated.py
    python benchmarks/impact.py simulated --count 100

On real series, the last windows get no event, so each effect that is claimed there is a false alarm, or something that
happened unrecorded. The limits do not depend on the window's values, so they also tell whether a lift would be found.
"""

from __future__ import annotations

import argparse
import json
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from dated import REGIONS, UNDATED_START
from scoring import markdown

import boxjenkins as bj
from boxjenkins import intervention

WINDOWS = {"monthly": 6, "weekly": 8, "daily": 14}
LIFT = 1.25
LENGTH = 120  # of a simulated history


def timed(y: pd.Series, start: Any, **options: Any) -> tuple[bj.Impact, float, float]:
    """The impact, its CPU seconds, and those of the `auto_fit` in it."""
    fitting = []

    def auto_fit(*args: Any, **kwargs: Any) -> bj.Model:
        began = time.process_time()
        model = bj.auto_fit(*args, **kwargs)
        fitting.append(time.process_time() - began)
        return model

    auto_fit.__wrapped__ = bj.auto_fit
    began = time.process_time()
    with mock.patch.object(intervention, "auto_fit", auto_fit):
        result = bj.impact(y, start, **options)
    return result, time.process_time() - began, fitting[0]


def real(folder: Path, name: str, windows: int, calendar: bool) -> list[object]:
    h, rows = WINDOWS[name], []
    for record in map(json.loads, (folder / f"{name}.jsonl").read_text().splitlines()):
        dates = pd.date_range(record["start"] or UNDATED_START, periods=len(record["values"]), freq=record["freq"])
        y = pd.Series(record["values"], dates, dtype=float)
        country = REGIONS.get(record["country"], record["country"]) or True
        for stop in range(len(y), len(y) - windows * h, -h):
            if y.iloc[stop - h : stop].notna().any():
                found, seconds, fitting = timed(y.iloc[:stop], dates[stop - h], calendar=country if calendar else None)
                by_model = type(found._comparison)(found._comparison.window, (), found.level).significant
                is_found = found.lower + (LIFT - 1) * found.actual > 0
                rows.append((found.significant, by_model, is_found, seconds, fitting))
    claimed, by_model, found, seconds, fitting = np.transpose(rows)
    shares = (f"{each.mean():.1%}" for each in (claimed, by_model, found))
    return [name, h, len(rows), *shares, f"{seconds.sum() / fitting.sum():.1f}", f"{(seconds / fitting).max():.1f}"]


def cases(random: np.random.Generator) -> Iterator[tuple[str, int, np.ndarray, dict[str, Any]]]:
    """A name, the window's length, the series without an event, and the options."""

    def path(h: int, **process: Any) -> np.ndarray:
        return np.asarray(bj.Process(**process).simulate(LENGTH + h, seed=random))

    yield "AR(1)", 6, 50 + path(6, ar=[0.6]), {}
    yield "random walk", 6, 100 + path(6, d=1), {}
    airline = {"ma": [-0.4], "seasonal_ma": [-0.6], "period": 12, "d": 1, "D": 1}
    yield "log airline", 12, 100 * np.exp(0.02 * path(12, **airline)), {}
    control = 100 + path(24, d=1)
    yield "with a control", 24, 1.2 * control + path(24, ar=[0.3]), {"exog": control}
    yield "counts, mean 2", 6, random.poisson(2, LENGTH + 6).astype(float), {}
    yield "counts, mean 0.2", 3, random.poisson(0.2, LENGTH + 3).astype(float), {}


def simulated(count: int) -> list[list[object]]:
    rows, random = [], np.random.default_rng(0)
    for _ in range(count):
        for name, h, values, options in cases(random):
            y = pd.Series(values, pd.date_range("2010-01", periods=len(values), freq="MS"))
            effect = random.poisson(3, h).astype(float)
            y.iloc[-h:] += effect
            found = bj.impact(y, y.index[-h], **options)
            table, running = found.to_frame(), effect.cumsum()
            by_date = ((table["lower"] <= effect) & (effect <= table["upper"])).mean()
            by_sum = ((table["cumulative_lower"] <= running) & (running <= table["cumulative_upper"])).mean()
            rows.append((f"{name}, {h} months", found.lower <= effect.sum() <= found.upper, by_date, by_sum))
    table = pd.DataFrame(rows).set_index(0).astype(float)
    groups = [*table.groupby(level=0, sort=False), ("all", table)]
    return [[name, len(each), *(f"{share:.1%}" for share in each.mean())] for name, each in groups]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=("real", "simulated"))
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--sets", nargs="+", choices=WINDOWS, default=list(WINDOWS))
    parser.add_argument("--windows", type=int, default=3, help="at the end of each real series")
    parser.add_argument("--calendar", action="store_true", help="give each real series' country")
    parser.add_argument("--count", type=int, default=100, help="series of each simulated kind")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
    if arguments.kind == "simulated":
        header = ["process", "series", "total", "by_date", "running_sum"]
        print(markdown("How often the 95% limits cover the true effect", header, simulated(arguments.count)))
        return
    if arguments.folder is None:
        parser.error("real needs a folder")
    rows = [real(arguments.folder, name, arguments.windows, arguments.calendar) for name in arguments.sets]
    header = ["set", "length", "windows", "claimed", "by_model_alone", "lift_found", "time_ratio", "worst_ratio"]
    print(markdown("Windows with no event added; times as multiples of auto_fit's", header, rows))


if __name__ == "__main__":
    main()
