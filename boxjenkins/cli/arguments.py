"""The command's flags, and what they ask of the reader and of the fit."""

from __future__ import annotations

import argparse
import contextlib
import os
import re
from collections.abc import Sequence
from importlib import metadata
from typing import Any, NoReturn

from boxjenkins.base import atomic, limits
from boxjenkins.errors import InputError, whole_number
from boxjenkins.many.reconciliation import METHODS
from boxjenkins.options import DISTRIBUTIONS, VARIANCES
from boxjenkins.reading.read import Query
from boxjenkins.regressors.transfer import Transfer
from boxjenkins.series.bounds import check_bounds

OUTLIERS: dict[str, bool | str] = {"auto": "auto", "all": True, "none": False, "true": True, "false": False}


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    args = _parser().parse_args(argv)
    _check(args)
    return args


def query(args: argparse.Namespace) -> Query:
    """What to read."""
    labels: dict[str, list[str]] = {}
    for name, label in dict.fromkeys(args.where):
        labels.setdefault(name, []).append(label)
    return Query(
        args.file,
        column=args.column,
        date_column=args.date_column,
        dayfirst=args.dayfirst,
        decimal=args.decimal,
        encoding=args.encoding,
        sheet=args.sheet,
        where={name: several if several[1:] else several[0] for name, several in labels.items()},
        table=args.table,
        dash=args.dash,
        exog=args.exog,
    )


def fit_options(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `auto_fit`, for one series or for many."""
    period = int(args.period) if args.period and args.period.is_integer() else args.period
    lags = dict(args.lags) or None
    options = {"period": period, "outliers": OUTLIERS[args.outliers], "calendar": args.calendar, "lags": lags}
    options |= {"distribution": args.distribution, "variance": args.variance, "closed": args.closed}
    return options | {"bounds": tuple(args.bounds) if args.bounds else "auto"}


def _horizon(text: str) -> int | str:
    """A number is always a count of steps. Whether a date suits the series is seen once that is read."""
    with contextlib.suppress(ValueError):
        return int(text)
    if not re.match(r"\d{4}(-\d\d|Q\d)", text.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number of steps nor a date such as 2026-12 or 2026Q4")
    return text


def _bound(text: str) -> float | None:
    with contextlib.suppress(ValueError):
        return None if text.lower() == "none" else float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor none")


def _lags(text: str) -> tuple[str | None, Any]:
    """A column, or None for every one, with its form."""
    name, _, form = text.rpartition("=")
    try:
        if form.strip().lower() == "auto":
            return name or None, "auto"
        if ":" in form:
            return name or None, Transfer(*map(int, form.split(":")))
        return name or None, [int(lag) for lag in form.split(",")]
    except (ValueError, TypeError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not auto, lags such as price=0,1,12, or delay:numerator:denominator such as lead=3:0:1"
        ) from None


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See boxjenkins --help.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="boxjenkins",
        description="Fit a seasonal ARIMA model to the series in a file; print the model, the reasons and a forecast.",
        epilog=(
            "Put FILE before the flags that take several names. An output is written whole or not at all, and never "
            "over the input; in a CSV, text that a spreadsheet would take for a formula gets a leading apostrophe. "
            "With --by, a series that fails is listed on standard error, and the others go on. Exit status: 0 done, "
            "for one series at least; 1 a result could not be written, or the program failed; 2 bad input or usage; "
            "130 interrupted."
        ),
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, TSV or Excel file, which may be in a .zip or .gz")
    add("--column", metavar="C", help="the column of values, where there are several")
    add(
        "--horizon",
        metavar="H",
        type=_horizon,
        help="steps to forecast, or a date such as 2026-12 to forecast up to (default: to suit the series)",
    )
    add("--ensemble", action="store_true", help="forecast with the average of the model and its plausible rivals")
    add("--period", metavar="M", type=float, help="steps in a season, 1 for none (default: from the dates)")
    add(
        "--bounds",
        metavar=("LOW", "HIGH"),
        type=_bound,
        nargs=2,
        help="limits that the forecast stays within, such as 0 100 or 0 none (default: a floor of 0 for counts)",
    )
    add(
        "--never-closed",
        dest="closed",
        action="store_const",
        const=False,
        default="auto",
        help="take all zeros and gaps as ordinary, and not as closed dates, a launch or an end",
    )
    add(
        "--distribution",
        choices=DISTRIBUTIONS,
        type=str.lower,
        default="auto",
        help="count gives limits in whole numbers (default: auto, which takes it for small counts)",
    )
    add(
        "--variance",
        choices=VARIANCES,
        type=str.lower,
        default="auto",
        help="seasonal for a scale by hour, weekday or month; garch for calm and wild spells (default: auto)",
    )
    add(
        "--outliers",
        choices=OUTLIERS,
        type=str.lower,
        metavar="{auto,all,none}",
        nargs="?",
        const="all",
        default="auto",
        help="fit gross shocks (auto, the default), smaller ones too (all), or none",
    )
    add(
        "--exog",
        metavar="C",
        nargs="+",
        action="extend",
        default=[],
        help="columns to use as regressors; their rows after the last value are their future",
    )
    add(
        "--lags",
        metavar="[C=]FORM",
        type=_lags,
        nargs="+",
        action="extend",
        default=[],
        help="for the regressors: auto, lags such as price=0,1, or delay:numerator:denominator such as lead=3:0:1",
    )
    add("--forecast-exog", action="store_true", help="forecast the regressors by their own models")
    add(
        "--calendar",
        metavar="COUNTRY",
        nargs="?",
        const=True,
        help="try weekdays, Easter and the like; with a code such as US or GB-ENG, holidays too",
    )
    add("--report", metavar="OUT.html", help="write the full report, as one page")
    add("--output", metavar="OUT.csv", help="write the forecast and its intervals")
    add("--adjusted", metavar="OUT.csv", help="write the seasonally adjusted series, its parts and its changes")
    add("--version", action="version", version=f"boxjenkins {_version()}")
    add = parser.add_argument_group("in place of a forecast, what an event changed").add_argument
    add("--impact", metavar="START", help="the event's first date; --exog then names control series that it left alone")
    add("--until", metavar="END", help="the last date of its window (default: the last value)")
    add = parser.add_argument_group("where the file holds several series").add_argument
    add(
        "--where",
        metavar="C=VALUE",
        type=_condition,
        action="append",
        default=[],
        help="take the rows with this value in the column C; may be repeated",
    )
    add(
        "--by",
        metavar="C",
        nargs="*",
        action="extend",
        help="forecast each series that these columns tell apart; with none, every series in the file",
    )
    add(
        "--totals",
        metavar="C[,C]",
        nargs="*",
        action="extend",
        help="with --by, forecast totals too, and make all add up: the grand total and one for each value of these "
        "columns, such as: state state,purpose; with none, every grouping",
    )
    add("--reconcile", choices=(*METHODS, "none"), help="how the forecasts are made to add up (default: auto)")
    add("--jobs", metavar="N", type=int, help="processes to use with --by (default: one on each core)")
    reading = parser.add_argument_group("where the file leaves a doubt")
    add = reading.add_argument
    add("--date-column", metavar="C", action="append", help="the column of dates; repeat it for year, month, ...")
    order = reading.add_mutually_exclusive_group().add_argument
    order("--dayfirst", action="store_const", const=True, help="01/02/2020 is 1 February")
    order("--monthfirst", dest="dayfirst", action="store_const", const=False, help="01/02/2020 is 2 January")
    add("--decimal", metavar="MARK", choices=(".", ","), help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1250")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--table", metavar="N", type=int, help="which of several tables, one below another, counting from 1")
    add("--dash", choices=("zero", "missing"), help="what a dash in the place of a value means")
    return parser


def _condition(text: str) -> tuple[str, str]:
    name, equals, label = text.partition("=")
    if not equals or not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not a column's name and a value with = between them")
    return name, label


def _version() -> str:
    try:
        return metadata.version("boxjenkins")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def _check(args: argparse.Namespace) -> None:
    """Whatever can be refused before the fit."""
    if isinstance(args.horizon, int):
        whole_number("--horizon", args.horizon, 1, limits.MAX_HORIZON)
    if args.period is not None and not 1 <= args.period <= limits.MAX_PERIOD:
        raise InputError(f"--period is {args.period:g}. Give a number from 1 to {limits.MAX_PERIOD:,}.")
    if args.table is not None:
        whole_number("--table", args.table, 1)
    check_bounds(args.bounds and tuple(args.bounds))
    if (args.lags or args.forecast_exog) and not args.exog:
        raise InputError("--lags and --forecast-exog are about regressors. Name their columns with --exog.")
    _check_impact(args)
    if args.jobs is not None:
        whole_number("--jobs", args.jobs, 1)
        if args.by is None:
            raise InputError("--jobs shares out many series, and one is asked for. Leave it out, or add --by.")
    if args.totals is not None and args.by is None:
        raise InputError("--totals adds up many series, and one is asked for. Leave it out, or add --by.")
    if args.reconcile and args.totals is None:
        raise InputError("--reconcile is about totals. Ask for them with --totals.")
    if args.adjusted is not None and args.by is not None:
        raise InputError("--adjusted writes the table of one series. Choose it with --where, in place of --by.")
    taken = {"the input file": atomic.as_path(args.file)}
    for flag, path in (("--output", args.output), ("--report", args.report), ("--adjusted", args.adjusted)):
        if path is None:
            continue
        target = atomic.check_target(path)
        for what, other in taken.items():
            linked = os.path.exists(target) and os.path.exists(other) and target.samefile(other)
            if linked or os.path.realpath(target) == os.path.realpath(other):
                raise InputError(f"{flag} {path} would overwrite {what}. Give another name.")
        if target.suffix.lower() in (".xlsx", ".xls"):
            raise InputError(f"{flag} writes text, which Excel would not open as {target.suffix}. Give another name.")
        taken[f"the file of {flag}"] = target


def _check_impact(args: argparse.Namespace) -> None:
    if args.impact is None:
        if args.until is not None:
            raise InputError(
                "--until ends an event's window. Give its start with --impact, or forecast with --horizon."
            )
        return
    if args.by is not None:
        raise InputError("--impact measures one series. Choose it with --where or --column, in place of --by.")
    for name in ("horizon", "ensemble", "forecast_exog", "adjusted"):
        if getattr(args, name):
            raise InputError(f"--{name.replace('_', '-')} does not go with --impact. Give each in a run of its own.")
