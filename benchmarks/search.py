"""How often the screened search ends within 1 AICc of the exhaustive one, on M3 series.

    python benchmarks/search.py --series 100 --jobs 2

The series are evenly spaced in the validation half of the sample.
"""

from __future__ import annotations

import argparse
import time

import m3_data
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import boxjenkins as bj


def both_ways(series: m3_data.Series) -> dict[str, object]:
    row: dict[str, object] = {"id": series.id, "frequency": series.frequency}
    for search in ("screened", "exhaustive"):
        started = time.process_time()
        model = bj.auto_fit(series.history, period=series.period, search=search, progress=False)
        row |= {search: model.label, f"{search} AICc": model.aicc, f"{search} seconds": time.process_time() - started}
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--series", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    pool = m3_data.load("confirm")
    chosen = [pool[i] for i in np.linspace(0, len(pool) - 1, arguments.series).astype(int)]
    table = pd.DataFrame(Parallel(arguments.jobs)(map(delayed(both_ways), chosen)))
    table["within 1"] = (table["screened AICc"] - table["exhaustive AICc"]).abs() <= 1
    print(f"Within 1 AICc: {table['within 1'].sum()} of {len(table)}")
    print(f"The same model: {(table['screened'] == table['exhaustive']).sum()}\n")
    means = table.groupby("frequency")[["within 1", "screened seconds", "exhaustive seconds"]].mean()
    print(means.assign(series=table["frequency"].value_counts()).round(3).to_string(), end="\n\n")
    print(
        table.loc[~table["within 1"], ["id", "screened", "screened AICc", "exhaustive", "exhaustive AICc"]].to_string()
    )


if __name__ == "__main__":
    main()
