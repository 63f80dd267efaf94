"""The command for every series of a file."""

from __future__ import annotations

import argparse
import statistics
from collections.abc import Hashable

import pandas as pd

from boxjenkins.base import atomic
from boxjenkins.base.wording import first_few
from boxjenkins.cli import arguments, console, output
from boxjenkins.cli.single import check_future, future_exog
from boxjenkins.errors import InputError, collected_warnings, warn
from boxjenkins.many.fit import fit_table
from boxjenkins.many.frames import Layout, split
from boxjenkins.many.hierarchy import Grouping, check_totals, labels_of
from boxjenkins.many.result import ManyModels
from boxjenkins.many.runner import Runner, reason
from boxjenkins.reading.read import AllSeries, read_all
from boxjenkins.reading.series import FileSeries
from boxjenkins.reading.table import same_name

MOST_WARNINGS = 10  # different ones; failures are all listed
MOST_NAMED = 3  # series with the same warning
MOST_SHOWN = 60  # rows of the summary, where the forecasts go to a file


def run(args: argparse.Namespace) -> None:
    read = read_all(arguments.query(args), args.by)
    labels: dict[Hashable, tuple[str, ...]] = {key if key[1:] else key[0]: key for key in read.series}
    known = [each.steps_ahead for each in read.series.values() if isinstance(each, FileSeries) and each.steps_ahead]
    h = args.horizon or (statistics.mode(known) if known else None)
    series = {key: _ready(read.series[own], h, args) for key, own in labels.items()}
    usable = {key: each for key, each in series.items() if isinstance(each, FileSeries)}
    future = {key: future_exog(each, args) for key, each in usable.items()} if args.exog else None

    _, data = split(
        {key: each.y if isinstance(each, FileSeries) else each for key, each in series.items()},
        id=None,
        time=None,
        value=None,
        exog={key: each.exog for key, each in usable.items()} if args.exog and usable else None,
    )
    time = output.time_label(next(iter(usable.values())).y.index) if usable else None
    layout = Layout(tuple(read.keys), time, totals=_groupings(args.totals, tuple(read.keys)))
    runner = Runner(args.jobs or -1, None, "auto")
    models, _ = fit_table(data, layout, arguments.fit_options(args), runner, is_every_grouping=not args.totals)
    _tell_warnings(read, models)
    for key, error in models.failures.items():
        _tell_failure(args, read, key, reason(error))
    if not models:
        raise InputError("No series could be forecast. The reason for each is above.")

    reconcile = None if args.reconcile == "none" else args.reconcile or "auto"
    table = models.forecast(h, exog=future, ensemble=args.ensemble, reconcile=reconcile)
    for key in models:
        if failure := table.attrs.get("failures", {}).get(str(key)):
            _tell_failure(args, read, key, failure)
    console.show(_overview(models, table, brief=args.output is not None))
    if args.output is not None:
        atomic.write_text(args.output, output.to_csv(table, len(read.keys)))
    if args.report is not None:
        with collected_warnings():  # those of the forecast, again
            report = models.report(h=h, exog=future, ensemble=args.ensemble, reconcile=reconcile)
        report.save(args.report)


def _groupings(totals: list[str] | None, ids: Grouping) -> tuple[Grouping, ...]:
    """The grand total and those of the columns named, in any letter case; or with none named, all."""
    if not totals:
        return check_totals(None if totals is None else True, ids)

    def column(name: str) -> Hashable:
        if found := [each for each in ids if same_name(str(each), name)]:
            return found[0]
        raise InputError(
            f"--totals names {name!r}, which does not tell the series apart. Choose from {', '.join(map(repr, ids))}."
        )

    # A column's own name may have a comma in it.
    names = [[each] if any(same_name(str(name), each) for name in ids) else each.split(",") for each in totals]
    return check_totals([[], *([column(name) for name in each] for each in names)], ids)


def _ready(series: FileSeries | InputError, h: int | str | None, args: argparse.Namespace) -> FileSeries | InputError:
    try:
        if isinstance(series, FileSeries) and args.totals is None:  # a member counts in its totals all the same
            check_future(series, h, args)
    except InputError as error:
        return error
    return series


def _name(read: AllSeries, labels: tuple[str, ...]) -> str:
    return ", ".join(f"{key} {label!r}" for key, label in zip(read.keys, labels, strict=True))


def _tell_failure(args: argparse.Namespace, read: AllSeries, key: Hashable, why: str) -> None:
    labels = labels_of(key, tuple(read.keys))
    query = read.query_for(arguments.query(args), labels) if labels in read.series else None
    lacks = "forecast" if args.totals is None else "model"
    console.tell("warning", f"No {lacks} for {_name(read, labels)}. {console.with_first_line(why, query)}")


def _tell_warnings(read: AllSeries, models: ManyModels) -> None:
    """Each warning once, with the series that raised it."""
    raised: dict[str, list[str]] = {}
    for key, fitting in models.summary()["warnings"].items():
        labels = labels_of(key, tuple(read.keys))
        for message in filter(None, [*read.warnings.get(labels, ()), fitting]):
            raised.setdefault(message, []).append(f"({_name(read, labels)})")
    for message, names in list(raised.items())[:MOST_WARNINGS]:
        warn(f"In {first_few(names, MOST_NAMED)}: {message}")
    if rest := list(dict.fromkeys(name for names in list(raised.values())[MOST_WARNINGS:] for name in names)):
        warn(f"There are more warnings, in {first_few(rest, MOST_NAMED)}. To see those of one, pick it with --where.")


def _overview(models: ManyModels, table: pd.DataFrame, *, brief: bool) -> str:
    """The count, a row for each series with those that need a look first, and the forecasts."""
    summary = models.summary()
    n_forecast = len(table.dropna(subset="forecast").iloc[:, : summary.index.nlevels].drop_duplicates())
    counts = f"Forecast {n_forecast:,} of {len(summary):,} series. {summary['needs_review'].sum():,} need review."
    summary = summary.sort_values("needs_review", ascending=False, kind="stable")
    summary["model"] = [label or "failed" for label in summary["model"]]
    rows = summary[["model", "last", "needs_review", "findings"]].reset_index(allow_duplicates=True)
    if not brief:
        return f"{counts}\n\n{rows.to_string(index=False)}\n\n{table.to_string(index=False)}"
    more = f"\nand {len(rows) - MOST_SHOWN:,} more" if len(rows) > MOST_SHOWN else ""
    return f"{counts}\n\n{rows.head(MOST_SHOWN).to_string(index=False)}{more}"
