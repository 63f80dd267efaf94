"""Reconciled forecasts against the series' own, on a long table at several origins; or the cost of a large table.

    python benchmarks/reconciling.py tourism.csv --id State Region Purpose --time Quarter --value Trips --horizon 8
    python benchmarks/reconciling.py --size

The origins lie one horizon apart, and every model is chosen afresh at each. Scores are averaged within each level,
and then over the levels. Series that have ended are in the totals, and are not scored.
"""

from __future__ import annotations

import argparse
import itertools
import resource
import sys
import time
import warnings

import numpy as np
import pandas as pd
from scoring import markdown

import boxjenkins as bj
from boxjenkins.forecasting.accuracy import mase_scale
from boxjenkins.many.hierarchy import every_grouping, hierarchy_of
from boxjenkins.many.own_forecasts import OwnForecast, Question
from boxjenkins.many.reconciled import reconcile, single_dates
from boxjenkins.many.reconciliation import METHODS, columns_for

STEPS = 28
# Each table's members, and its groupings. The first is a chain of shops, and in the second every id crosses the others.
SHOPS = ("state", "store", "department", "item")
TABLES = {
    "3,000 items in 10 stores": (
        SHOPS,
        [(store % 3, store, item % 7, item) for store in range(10) for item in range(3000)],
        ((), SHOPS[:1], SHOPS[2:3], SHOPS[:2], SHOPS[::2], SHOPS[2:], SHOPS[:3], (SHOPS[0], *SHOPS[2:])),
    ),
    "100 items, 60 stores, 5 channels": (
        ("item", "store", "channel"),
        list(itertools.product(range(100), range(60), range(5))),
        every_grouping(("item", "store", "channel")),
    ),
}


def scores_at(frame: pd.DataFrame, origin: pd.Timestamp, options: argparse.Namespace) -> pd.DataFrame:
    """For each method: MASE over the levels and at the bottom, and the coverage over the levels and of all series."""
    ids, when, value = options.id, options.time, options.value
    known = frame[frame[when] <= origin]
    models = bj.auto_fit_many(
        known, id=ids, time=when, value=value, totals=True, n_jobs=options.jobs, checkpoint=options.checkpoint
    )
    keys = models.summary().index.to_frame(index=False)
    levels = keys.eq(bj.ALL).drop_duplicates().to_numpy()
    every = pd.concat(frame.assign(**dict.fromkeys(keys.columns[summed], bj.ALL)) for summed in levels)
    actual = every.groupby([*ids, when])[value].sum().rename("actual")
    period = round(pd.Timedelta(days=365.25) / pd.Series(frame[when].unique()).sort_values().diff().median())
    scale = pd.Series({key: mase_scale(each.series.to_numpy(), period) for key, each in models.items()}, name="scale")
    rows = {}
    for method in (None, *METHODS):
        table = models.forecast(options.horizon, reconcile=method, point="mean", levels=95)
        table = (
            table[table[when] > origin].join(actual, on=[*ids, when], how="inner").join(scale.rename_axis(ids), on=ids)
        )
        table["mase"] = (table["forecast"] - table["actual"]).abs() / table["scale"]
        table["covered"] = table["actual"].between(table["lower_95"], table["upper_95"])
        by_level = table.groupby([table[name].eq(bj.ALL) for name in ids])[["mase", "covered"]].mean()
        rows[method or "unreconciled"] = {
            "MASE": by_level["mase"].mean(),
            "MASE, bottom": by_level["mase"].iloc[0],
            "95% covers, levels": by_level["covered"].mean(),
            "95% covers, series": table["covered"].mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def accuracy(options: argparse.Namespace) -> None:
    frame = pd.read_csv(options.file, parse_dates=[options.time])
    dates = frame[options.time].drop_duplicates().sort_values()
    origins = [dates.iloc[-count * options.horizon - 1] for count in range(1, options.origins + 1)]
    tables = []
    for origin in origins:
        tables.append(scores_at(frame, origin, options))
        show(f"From {origin:%Y-%m}", tables[-1])
    show("The mean of the origins", sum(tables) / len(tables))


def show(title: str, scores: pd.DataFrame) -> None:
    table = scores.copy()
    table.iloc[1:, :2] /= table.iloc[0, :2]
    rows = [[method, *row.map("{:.3f}".format)] for method, row in table.iterrows()]
    header = ["", *table.columns]
    print(markdown(f"{title}; a method's MASE is a multiple of the unreconciled", header, rows), flush=True)


def size() -> None:
    """The series' own forecasts are made up: slow sellers that disagree with their totals, so that floors bind."""
    random, rows = np.random.default_rng(0), []
    for name, (ids, members, groupings) in TABLES.items():
        hierarchy = hierarchy_of(members, ids, groupings)
        count, n_dates = len(hierarchy.keys), columns_for(len(hierarchy.keys))
        rates = np.exp(random.normal(-1, 1.5, (len(members), 1)))
        means = hierarchy.with_sums(rates) * np.exp(random.normal(0, 0.2, (count, STEPS)))
        shocks = random.normal(size=(len(members), n_dates)) + 0.2 * random.normal(size=n_dates)
        residuals = hierarchy.with_sums(np.sqrt(rates) * shocks)
        dates = pd.date_range("2020-01-01", periods=n_dates + STEPS)
        question = Question(dates[:n_dates], n_dates, dates[n_dates:], single_dates(STEPS), [0.1, 0.9, 0.025, 0.975])
        low, high, scores = np.zeros(STEPS), np.full(STEPS, np.inf), np.array([[-1.28], [1.28], [-1.96], [1.96]])
        forecasts = [
            OwnForecast(mean, low, high, (mean + scores * noise).clip(0), np.full(STEPS, noise), False, errors, noise)
            for mean, errors, noise in zip(means, residuals, residuals.std(axis=1), strict=True)
        ]
        for method in METHODS:
            start = time.process_time()
            found = reconcile(hierarchy, forecasts, question, method).rows[len(hierarchy.totals) :, 0]
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            figures = [f"{time.process_time() - start:.1f}", f"{peak / 1e9:.2f}", f"{np.mean(found == 0):.1%}"]
            rows.append([name, f"{count:,}", method, *figures])
    header = ["table", "series", "method", "CPU seconds", "peak so far, GB", "on the floor"]
    print(markdown(f"Reconciling {STEPS} steps, with intervals", header, rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", help="a long table, as CSV")
    parser.add_argument("--id", nargs="+", help="two or more columns")
    parser.add_argument("--time")
    parser.add_argument("--value")
    parser.add_argument("--horizon", type=int, default=12)
    parser.add_argument("--origins", type=int, default=4)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--checkpoint", help="a folder that keeps the models for another run")
    parser.add_argument("--size", action="store_true", help="time two tables of 30,000 members instead")
    options = parser.parse_args()
    if not options.size and not (options.file and options.id and options.time and options.value):
        parser.error("give a file with --id, --time and --value; or --size")
    warnings.simplefilter("ignore", bj.BoxJenkinsWarning)
    size() if options.size else accuracy(options)


if __name__ == "__main__":
    main()
