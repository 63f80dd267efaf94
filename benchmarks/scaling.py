"""CPU time and peak memory of auto_fit and a forecast, by length and for long seasons; and the cost of the import.

    python benchmarks/scaling.py

Each case runs in a fresh process, so that its peak memory is its own. It needs a Unix.
"""

from __future__ import annotations

import pickle
import resource
import statistics
import subprocess
import sys
import time
from typing import Any

# name: length, frequency, cycles as (period, amplitude, harmonics), missing values
SIMULATED: dict[str, tuple[int, str, list[tuple[float, float, int]], int]] = {
    "1,000 points": (1_000, "h", [(24, 8, 4), (168, 4, 5)], 0),
    "10,000 points": (10_000, "h", [(24, 8, 4), (168, 4, 5)], 0),
    "100,000 points": (100_000, "h", [(24, 8, 4), (168, 4, 5)], 0),
    "weekly": (3_000, "W", [(365.25 / 7, 5, 3)], 0),
    "daily": (3_000, "D", [(7, 3, 3), (365.25, 8, 3)], 0),
    "hourly": (3_000, "h", [(24, 8, 4), (168, 4, 12)], 0),
    "hourly with 30 gaps": (3_000, "h", [(24, 8, 4), (168, 4, 12)], 30),
    "five-minute": (3_000, "5min", [(288, 8, 4)], 0),
}
IMPORT = """
import time, pandas, statsmodels.tsa.statespace.sarimax
started = time.perf_counter()
import boxjenkins
print(time.perf_counter() - started)
"""


def series(case: str) -> Any:
    import numpy as np
    import pandas as pd
    from statsmodels.datasets import co2

    import boxjenkins as bj

    if case not in SIMULATED:
        return bj.datasets.load("airline") if case == "airline" else co2.load_pandas().data
    n, frequency, cycles, gaps = SIMULATED[case]
    random, t = np.random.default_rng(1), np.arange(n)
    values = 100 + bj.Process(ar=[0.7]).simulate(n, seed=1)
    for period, amplitude, harmonics in cycles:
        for k in range(1, harmonics + 1):
            values += amplitude / k * np.sin(2 * np.pi * (k * t / period + random.random()))
    values[random.choice(n, gaps)] = np.nan
    return pd.Series(values, pd.date_range("1970-01-04", periods=n, freq=frequency))


def measure(case: str) -> None:
    import boxjenkins as bj

    y, started = series(case), time.process_time()
    model = bj.auto_fit(y)
    model.forecast()
    seconds = time.process_time() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"| {case} | {len(y):,} | {seconds:.2f} | {peak:.0f} | {len(pickle.dumps(model)) / 1e3:.0f} | {model.label} |"
    )


def main() -> None:
    print("| series | points | CPU seconds | peak MB | pickle kB | model |\n|---|---|---|---|---|---|", flush=True)
    for case in ("airline", "weekly CO2", *SIMULATED):
        subprocess.run([sys.executable, __file__, case], check=True)
    times = [float(subprocess.check_output([sys.executable, "-c", IMPORT])) for _ in range(5)]
    print(f"\nimport boxjenkins, after pandas and SARIMAX: {statistics.median(times):.3f} s (median of 5)")


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else main()
