"""What each group of rules is worth: the change in MASE, and in false shocks, when it is switched off.

    python benchmarks/rules.py FOLDER --every 3 --jobs 2
    python benchmarks/rules.py --tests

FOLDER holds the dated sets, as for dated.py. `--tests` checks that each rule's test fails without the rule.
"""

from __future__ import annotations

import argparse
import contextlib
import io
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import dated
import m3_data
import numpy as np
import pandas as pd
import pytest
from joblib import Parallel, delayed
from scoring import Series, markdown, score
from simulation import PROCESSES
from switches import RULES

import boxjenkins as bj

TESTS = Path(__file__).resolve().parents[1] / "tests"
DATED = ("monthly", "shock", "recovery", "weekly", "daily")
CLEAN = "clean"


class Outcome(NamedTuple):
    found: tuple[Any, ...]  # by identification; while that is the same, so is the model
    mase: float


def outcomes(series: Series, rules: list[str]) -> dict[str, float]:
    """The MASE with every rule, and without each of these."""
    y, options = series.history, {"period": series.period}
    if series.dates:
        y = pd.Series(y, pd.date_range(series.dates["start"], periods=len(y), freq=series.dates["freq"]))
        options = {}

    def identified() -> tuple[Any, ...]:
        found = bj.identify(y, **options)
        return found.boxcox_lambda, found.d, found.D, found.terms

    def mase() -> float:
        return score(series, bj.auto_fit(y, **options).forecast(series.horizon).to_frame())["MASE"]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
        usual = Outcome(identified(), mase())
        row = {"": usual.mase}
        for name in rules:
            with RULES[name].switched_off():
                row[name] = usual.mase if RULES[name].identifies and identified() == usual.found else mase()
    return row


def false_shocks(process: bj.Process, seed: int, rules: list[str]) -> dict[str, float]:
    """Whether a clean series of 120 values gets an event, with every rule and without each about shocks."""

    def has_event() -> float:
        return float(bool(bj.identify(process.simulate(120, seed), period=process.period).terms))

    row = dict.fromkeys(["", *rules], has_event())
    for name in (name for name in rules if name.startswith(("shocks", "transform"))):
        with RULES[name].switched_off():
            row[name] = has_event()
    return row


def change(table: pd.DataFrame, name: str, *, relative: bool) -> str:
    """In percent, or in percentage points, with its standard error."""
    changes = 100 * (np.log(table[name] / table[""]) if relative else table[name] - table[""])
    return f"{changes.mean():+.1f} ± {changes.sem():.1f}" if changes.any() else "0"


def check_tests(rules: list[str]) -> None:
    for name in rules:
        with RULES[name].switched_off(), contextlib.redirect_stdout(io.StringIO()):
            folders = [
                TESTS / part for part in ("cycle", "identification", "estimation/test_search.py", "test_auto.py")
            ]
            code = pytest.main(["-xq", "-p", "no:cacheprovider", "-k", RULES[name].test, *map(str, folders)])
        print(
            f"{name}: {'its test fails without it' if code == pytest.ExitCode.TESTS_FAILED else 'NOT GUARDED'}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--rules", nargs="+", default=list(RULES), choices=list(RULES), metavar="RULE")
    parser.add_argument("--every", type=int, default=1, help="take every k-th series of the competitions")
    parser.add_argument("--draws", type=int, default=20, help="clean series of each process")
    parser.add_argument("--tests", action="store_true")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    rules = arguments.rules
    if arguments.tests:
        return check_tests(rules)

    sets = {name: m3_data.load("tune", None, name)[:: arguments.every] for name in ("m3", "tourism")}
    if arguments.folder:
        sets["dated"] = [each for name in DATED for each in dated.load(arguments.folder / f"{name}.jsonl", "0")]
    run = Parallel(arguments.jobs)
    tables = {name: pd.DataFrame(run(delayed(outcomes)(each, rules) for each in sets[name])) for name in sets}
    seeds = [(process, 10_000 * i + draw) for i, process in enumerate(PROCESSES) for draw in range(arguments.draws)]
    tables[CLEAN] = pd.DataFrame(run(delayed(false_shocks)(process, seed, rules) for process, seed in seeds))

    header = ["without", *(f"{name}_({len(table)})" for name, table in tables.items())]
    rows = [[rule, *(change(table, rule, relative=name != CLEAN) for name, table in tables.items())] for rule in rules]
    print(markdown("MASE in percent, and clean series with a shock in points (above 0, the rule helps)", header, rows))


if __name__ == "__main__":
    main()
