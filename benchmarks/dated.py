"""Accuracy and coverage on dated series, beside X-13ARIMA-SEATS, Prophet, MSTL or Chronos-2, at several origins.

    python benchmarks/dated.py FOLDER --sets shock monthly --origins 0 6 2020-12
    python benchmarks/dated.py FOLDER --calendar --peer chronos2

FOLDER holds a file NAME.jsonl for each set, with one series a line: `id`, `source`, `country`, `start`, `freq` (a
pandas frequency), `values` (null is a gap) and `h`. The last h values are the test. Each set is compared with the peer
that suits its frequency, or with `--peer`, in an environment of its own. That of Chronos-2 holds PyTorch, and fetches
the model amazon/chronos-2 from Hugging Face. Answers are kept under benchmarks/.work/.
"""

from __future__ import annotations

import argparse
import dataclasses
import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
from runs import OURS, Method, frozen_source
from scoring import Series, markdown, score

# By the first letter of the frequency: the lag of the naive error that scales MASE, and the peer to beat.
FREQUENCIES = {
    "M": (12, "x13"),
    "Q": (4, "x13"),
    "W": (1, "mstl"),
    "D": (7, "prophet"),
    "B": (5, "prophet"),
    "h": (24, "mstl"),
}
UNDATED_START = "2015-01-05"
REGIONS = {"AU": "AU-VIC"}  # for weekly and finer series: those from Australia are Victoria's
SEE_THE_CALENDAR = (*OURS, "chronos2")
COMPARED = ["MASE", "MSIS", "quantile_loss"]
SHORTEST = 3  # horizons that must be left to fit to


def load(path: Path, origin: str, calendar: bool = False) -> list[Series]:
    """A set at an origin: so many steps before its own, or the last date seen. Series that lack it are left out."""
    series = []
    for record in map(json.loads, path.read_text().splitlines()):
        values, h = np.array(record["values"], float), record["h"]
        dates = {"start": record["start"] or UNDATED_START, "freq": record["freq"], "country": record["country"]}
        task = repr((dates, h))  # without the calendar, which most peers do not see
        if calendar:
            is_regional = record["freq"][0] not in "MQ" and record["country"] in REGIONS
            dates["calendar"] = REGIONS[record["country"]] if is_regional else record["country"] or True
        if origin.isdigit():
            stop = len(values) - h - int(origin)
        else:
            index = pd.date_range(dates["start"], periods=len(values), freq=dates["freq"]).tz_localize(None)
            stop = int((index <= pd.Period(origin).end_time).sum())
        if SHORTEST * h <= stop <= len(values) - h and np.isfinite(values[stop : stop + h]).any():
            digest = hashlib.sha256(values[:stop].tobytes() + task.encode()).hexdigest()[:8]
            frequency = dates["freq"][0]
            lag = FREQUENCIES[frequency][0]
            series.append(
                Series(
                    f"{record['id']} {digest}",
                    frequency,
                    lag,
                    history=values[:stop],
                    future=values[stop : stop + h],
                    dates=dates,
                )
            )
    return series


def scores(method: Method, series: list[Series], jobs: int) -> pd.DataFrame:
    """A row for each series that the method could forecast."""
    suffix = " calendar" if method.name in SEE_THE_CALENDAR and "calendar" in series[0].dates else ""
    series = [dataclasses.replace(s, id=s.id + suffix, dates={**s.dates, "deciles": True}) for s in series]
    records = method.run(series, jobs, fresh=False)
    rows = {
        s.id.removesuffix(suffix): score(s, records[s.id]) | {"cpu": records[s.id]["cpu"]}
        for s in series
        if "error" not in records[s.id]
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=[*COMPARED, "covers_95", "cpu"], dtype=float)


def compare(series: list[Series], peer: str, source: Path, jobs: int) -> list[list[object]]:
    """A ratio is the geometric mean of the series' own, over those that both methods could forecast."""
    tables = {name: scores(Method(name, True, source), series, jobs) for name in (*OURS, peer)}
    rows = []
    for name, table in tables.items():
        logs = np.log(table[COMPARED] / tables[peer][COMPARED])
        figures = [*np.exp(logs.mean()), logs["MASE"].sem(), table["covers_95"].mean(), table["cpu"].mean()]
        rows.append([name, len(series), len(series) - len(table), *(f"{each:.3f}" for each in figures)])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sets", nargs="+", help="by default, every file")
    parser.add_argument("--origins", nargs="+", default=["0"], help="steps back, or dates such as 2020-12")
    parser.add_argument("--calendar", action="store_true", help="give auto_fit each series' country, or True")
    parser.add_argument("--peer", choices=("x13", "prophet", "mstl", "chronos2"), help="for every set")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    rows = []
    with frozen_source() as source:
        for name in arguments.sets or sorted(path.stem for path in arguments.folder.glob("*.jsonl")):
            for origin in arguments.origins:
                series = load(arguments.folder / f"{name}.jsonl", origin, arguments.calendar)
                groups: dict[str, list[Series]] = {}
                for each in series:
                    groups.setdefault(arguments.peer or FREQUENCIES[each.frequency][1], []).append(each)
                for peer, group in groups.items():
                    rows += [[name, origin, *row] for row in compare(group, peer, source, arguments.jobs)]
    header = ["set", "origin", "method", "series", "failed", *COMPARED, "MASE's_s.e.", "95%_covers", "CPU_seconds"]
    print(markdown("MASE, MSIS and the quantile loss as ratios to the peer's (lower is better)", header, rows))


if __name__ == "__main__":
    main()
