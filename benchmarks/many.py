"""auto_fit_many on the M3 series: two cores against one, memory, ten times the series, and a killed run resumed.

    pip install -e ".[bench]"
    python benchmarks/many.py

Each run is a process of its own, and its time includes starting the workers. The smaller set is every tenth series.
It needs two idle cores, and Linux or macOS.
"""

from __future__ import annotations

import argparse
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import m3_data
import numpy as np
import pandas as pd

import boxjenkins as bj

FREQUENCIES = {12: "MS", 4: "QS", 1: "YS"}  # M3's "other" series have no season, which yearly dates convey
HORIZON = 6


def long_frame(count: int, stride: int) -> pd.DataFrame:
    """Every `stride`-th of `count` evenly spaced series, with dates from which their periods follow."""
    series = m3_data.load("all")
    chosen = [series[i] for i in np.unique(np.linspace(0, len(series) - 1, count).astype(int))][::stride]
    dates = {m: pd.date_range("1900-01-01", periods=200, freq=freq) for m, freq in FREQUENCIES.items()}
    parts = [pd.DataFrame({"id": s.id, "date": dates[s.period][: len(s.history)], "value": s.history}) for s in chosen]
    return pd.concat(parts, ignore_index=True)


def measure(frame: str, n_jobs: int, checkpoint: str | None, output: str) -> None:
    """One run, in this process."""
    data = pd.read_pickle(frame)
    warnings.simplefilter("ignore", bj.BoxJenkinsWarning)  # failures are counted below
    start = time.perf_counter()
    models = bj.auto_fit_many(data, id="id", time="date", value="value", n_jobs=n_jobs, checkpoint=checkpoint)
    fitted = time.perf_counter()
    forecasts = models.forecast(HORIZON)
    figures = {
        "series": len(models) + len(models.failures),
        "processes": n_jobs,
        "failures": len(models.failures),
        "fit, s": fitted - start,
        "forecast, s": time.perf_counter() - fitted,
    }
    summary = models.summary()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    figures |= {"ms a series": 1000 * figures["fit, s"] / figures["series"], "parent's peak, MB": peak / 1e6}
    pd.to_pickle((figures, summary, forecasts), output)


def start(frame: Path, n_jobs: int, checkpoint: Path | None = None) -> subprocess.Popen[bytes]:
    arguments = [str(frame), n_jobs, checkpoint and str(checkpoint), str(frame.with_suffix(".out"))]
    return subprocess.Popen([sys.executable, __file__, "--measure", json.dumps(arguments)], start_new_session=True)


def kill(process: subprocess.Popen[bytes]) -> None:
    """End a run and its workers at once, as a power cut would."""
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def run(frame: Path, n_jobs: int, checkpoint: Path | None = None) -> Any:
    process = start(frame, n_jobs, checkpoint)
    try:
        if process.wait():
            raise SystemExit("A run failed.")
    finally:
        kill(process)
    return pd.read_pickle(frame.with_suffix(".out"))


def killed_half_way(frame: Path, count: int, folder: Path) -> dict[Path, int]:
    """The files that a killed run left, with the times at which they were written."""
    process = start(frame, 2, folder)
    try:
        while process.poll() is None and len(list(folder.glob("*.json"))) < count // 2:
            time.sleep(0.2)
    finally:
        kill(process)
    return {path: path.stat().st_mtime_ns for path in folder.glob("*.json")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, default=3003, help="how many series (default: all 3,003)")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return measure(*json.loads(arguments.measure))

    with tempfile.TemporaryDirectory() as name:
        whole, tenth, folder = (Path(name, part) for part in ("whole.pickle", "tenth.pickle", "checkpoint"))
        long_frame(arguments.series, 1).to_pickle(whole)
        long_frame(arguments.series, 10).to_pickle(tenth)
        runs = {
            "a tenth, one core": run(tenth, 1),
            "a tenth, two cores": run(tenth, 2),
            "all, one core": run(whole, 1),
            "all, two cores": run(whole, 2),
        }
        kept = killed_half_way(whole, runs["all, one core"][0]["series"], folder)
        runs["resumed, two cores"] = run(whole, 2, folder)
        refitted = sum(path.stat().st_mtime_ns != written for path, written in kept.items())

    table = pd.DataFrame.from_dict({label: result[0] for label, result in runs.items()}, orient="index")
    cost = table["ms a series"]
    print(table.round(1).to_string(), end="\n\n")
    print(f"Two cores are {cost['all, one core'] / cost['all, two cores']:.2f} times as fast as one.")
    for cores in ("one core", "two cores"):
        ratio = cost[f"all, {cores}"] / cost[f"a tenth, {cores}"]
        print(f"At ten times the series, on {cores}, each costs {ratio:.2f} times as much.")
    print(f"The killed run had finished {len(kept):,} series, of which {refitted:,} were fitted again.")
    for label in ("all, two cores", "resumed, two cores"):
        same = all(a.equals(b) for a, b in zip(runs[label][1:], runs["all, one core"][1:], strict=True))
        print(f"{label}: the summary and forecasts {'equal' if same else 'DIFFER FROM'} those of one core.")


if __name__ == "__main__":
    main()
