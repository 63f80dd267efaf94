"""The weighted quantile loss on slow-moving parts, by default arguments and with normal errors.

    python benchmarks/counts.py PARTS.csv [--back 12] [--every 5]

The file has a column of months, then a column for each part. The last 12 months are the test, or the 12 that end so
many months `--back`. Parts with no sale before the test are left out.
"""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scoring import DECILES, markdown, pinball

import boxjenkins as bj

H = 12
METHODS: dict[str, Callable[[pd.Series], np.ndarray]] = {
    "auto_fit": lambda y: bj.auto_fit(y).forecast(H).quantiles(DECILES).to_numpy().T,
    "normal errors": lambda y: bj.auto_fit(y, distribution="normal").forecast(H).quantiles(DECILES).to_numpy().T,
    "quantiles of the last 12": lambda y: np.tile(np.quantile(y[-H:], DECILES)[:, None], H),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--back", type=int, default=0)
    parser.add_argument("--every", type=int, default=1, help="take every so many parts")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
    table = pd.read_csv(arguments.file, index_col=0, parse_dates=True).iloc[:, :: arguments.every]
    stop = len(table) - H - arguments.back
    table = table.loc[:, table[:stop].any()]
    actual = table[stop : stop + H].to_numpy().T.ravel()
    rows = []
    for name in arguments.methods:
        start = time.process_time()
        quantiles = np.hstack([METHODS[name](y) for _, y in table[:stop].items()])
        seconds = (time.process_time() - start) / table.shape[1]
        loss = pinball(actual, quantiles).sum() / actual.sum()
        rows.append([name, table.shape[1], f"{loss:.3f}", f"{np.mean(actual <= quantiles[-1]):.3f}", f"{seconds:.3f}"])
    print(markdown("Slow-moving parts", ["method", "parts", "loss", "0.9_quantile_suffices", "CPU_seconds"], rows))


if __name__ == "__main__":
    main()
