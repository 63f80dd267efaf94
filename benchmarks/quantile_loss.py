"""The quantile loss on dated series, with their calendars, as a ratio to a peer's recorded scores.

    python benchmarks/quantile_loss.py FOLDER [--sets daily hourly] [--peer chronos2]

FOLDER is that of dated.py. Its peers.csv has the columns `id`, `peer` and `quantile_loss`: twice the mean pinball loss
at the nine deciles, scaled as MASE is. A ratio is the geometric mean of the series' own.
"""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from dated import load
from scoring import DECILES, Series, markdown, pinball

import boxjenkins as bj


def losses(series: Series) -> list[float]:
    """Of the model and of its ensemble. A date that the forecast leaves out is closed, and counts as 0."""
    n, lag = len(series.history), series.period
    dates = pd.date_range(series.dates["start"], periods=n + series.horizon, freq=series.dates["freq"])
    model = bj.auto_fit(pd.Series(series.history, dates[:n]), calendar=series.dates["calendar"])
    scale = np.nanmean(np.abs(series.history[lag:] - series.history[:-lag]))
    deciles = (each.forecast(series.horizon).quantiles(DECILES) for each in (model, model.ensemble()))
    return [
        np.nanmean(pinball(series.future, each.reindex(dates[n:], fill_value=0).to_numpy().T)) / scale
        for each in deciles
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sets", nargs="+", help="by default, every file")
    parser.add_argument("--peer", default="chronos2")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
    peers = pd.read_csv(arguments.folder / "peers.csv", index_col="id")
    theirs = peers.loc[peers["peer"] == arguments.peer, "quantile_loss"]
    rows = []
    for name in arguments.sets or sorted(path.stem for path in arguments.folder.glob("*.jsonl")):
        series = load(arguments.folder / f"{name}.jsonl", "0", calendar=True)
        logs = pd.DataFrame([np.log(np.divide(losses(each), theirs[each.id.rpartition(" ")[0]])) for each in series])
        rows.append([name, len(series), *(f"{each:.3f}" for each in np.exp(logs.mean())), f"{logs[1].sem():.3f}"])
    print(markdown(f"Over {arguments.peer}'s", ["set", "series", "model", "ensemble", "standard_error"], rows))


if __name__ == "__main__":
    main()
