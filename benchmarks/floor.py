"""What the automatic floor does to the limits of dated series that have one, beside the same model without it.

    python benchmarks/floor.py FOLDER/daily.jsonl

The file is one of those that dated.py reads.
"""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from dated import load
from scoring import Series, markdown, score

import boxjenkins as bj


def scores(series: Series) -> list[dict[str, object]]:
    """Nothing for a series without a floor."""
    dates = pd.date_range(series.dates["start"], periods=len(series.history), freq=series.dates["freq"])
    y, rows = pd.Series(series.history, dates), []
    floored = bj.auto_fit(y, distribution="normal")
    models = {None: bj.auto_fit(y, distribution="normal", bounds=None), "auto": floored} if floored.bounds else {}
    for bounds, model in models.items():
        table = model.forecast(series.horizon).to_frame()
        rows.append({"bounds": str(bounds), "negative": table.min().min() < 0, **score(series, table)})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    series = load(parser.parse_args().file, origin="0")
    warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
    table = pd.DataFrame([row for each in series for row in scores(each)])
    rows = []
    for bounds, group in table.groupby("bounds"):
        figures = [*np.exp(np.log(group[["MASE", "MSIS"]]).mean()), group["covers_95"].mean()]
        rows.append([bounds, len(group), group["negative"].sum(), *(f"{each:.3f}" for each in figures)])
    header = ["bounds", "series", "with_a_negative_limit", "MASE", "MSIS", "95%_covers"]
    print(
        markdown(f"Those of the {len(series)} series that have a floor; geometric means of MASE and MSIS", header, rows)
    )


if __name__ == "__main__":
    main()
