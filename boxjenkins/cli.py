"""The command line: read a file, run the cycle, show the result."""

from __future__ import annotations

import argparse
import functools
import os
import re
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import NoReturn, TextIO

import pandas as pd

from boxjenkins.auto import auto_fit
from boxjenkins.base import atomic, limits
from boxjenkins.errors import InputError, redirected_warnings, whole_number
from boxjenkins.reading import read_series

OK, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

OUTLIERS: dict[str, bool | str] = {"auto": "auto", "all": True, "none": False, "true": True, "false": False}

_OPTION = re.compile(r"\b(column|date_column|decimal|encoding|sheet|period)=(?=\S)")
_DAYFIRST = {
    "dayfirst=True": "--dayfirst",
    "dayfirst=False": "--monthfirst",
    " (to read_series or pd.to_datetime)": "",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See boxjenkins --help.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="boxjenkins",
        description="Fit a seasonal ARIMA model to the series in a file; print the model, the reasons and a forecast.",
        epilog="Exit status: 0 done, 1 a result could not be written, 2 bad input or usage.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, TSV or Excel file")
    add("--column", metavar="C", help="the column of values, where there are several")
    add("--horizon", metavar="H", type=int, help="steps to forecast (default: to suit the series)")
    add("--period", metavar="M", type=float, help="steps in a season, 1 for none (default: from the dates)")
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
    add("--report", metavar="OUT.html", help="write the full report, as one page")
    add("--output", metavar="OUT.csv", help="write the forecast and its intervals")
    add("--version", action="version", version=f"boxjenkins {_version()}")
    reading = parser.add_argument_group("where the file leaves a doubt")
    add = reading.add_argument
    add("--date-column", metavar="C", action="append", help="the column of dates; repeat it for year, month, ...")
    order = reading.add_mutually_exclusive_group().add_argument
    order("--dayfirst", action="store_const", const=True, help="01/02/2020 is 1 February")
    order("--monthfirst", dest="dayfirst", action="store_const", const=False, help="01/02/2020 is 2 January")
    add("--decimal", metavar="MARK", choices=(".", ","), help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1250")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    return parser


def _version() -> str:
    try:
        return metadata.version("boxjenkins")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    with redirected_warnings(functools.cache(functools.partial(_print_error, "warning"))):  # each message once
        try:
            _run(_parser().parse_args(argv))
        except SystemExit:  # --help or --version has been printed
            return OK
        except InputError as error:
            _print_error("error", str(error))
            return BAD_INPUT
        except OSError as error:
            _print_error("error", f"Cannot write {error.filename or 'the result'}: {error.strerror or error}.")
            return FAILED
        except KeyboardInterrupt:
            return INTERRUPTED
        except Exception as error:
            _print_error("error", f"Failed unexpectedly, with {type(error).__name__}: {error}")
            return FAILED
    return OK


def _run(args: argparse.Namespace) -> None:
    _check(args)
    y = read_series(
        args.file,
        column=args.column,
        date_column=args.date_column,
        dayfirst=args.dayfirst,
        decimal=args.decimal,
        encoding=args.encoding,
        sheet=args.sheet,
    )
    if str(y.name).lower() == "value":  # a heading that says nothing, where the file's name may
        y = y.rename(Path(args.file).stem)
    period = int(args.period) if args.period and args.period.is_integer() else args.period
    model = auto_fit(y, period=period, outliers=OUTLIERS[args.outliers])
    forecast = model.forecast(args.horizon).to_frame()
    _print(sys.stdout, f"{model.summary()}\n\n{model.explain()}\n\n{forecast.to_string()}")
    if args.output is not None:
        atomic.write_text(args.output, _csv(forecast))
    if args.report is not None:
        model.report(args.report, h=args.horizon)


def _check(args: argparse.Namespace) -> None:
    """Whatever can be refused before the fit."""
    if args.horizon is not None:
        whole_number("--horizon", args.horizon, 1, limits.MAX_HORIZON)
    if args.period is not None and not 1 <= args.period <= limits.MAX_PERIOD:
        raise InputError(f"--period is {args.period:g}. Give a number from 1 to {limits.MAX_PERIOD:,}.")
    taken = {"the input file": atomic.as_path(args.file)}
    for flag, path in (("--output", args.output), ("--report", args.report)):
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


def _csv(forecast: pd.DataFrame) -> str:
    """The name of the dates' column is the user's text; a leading apostrophe keeps it from being a formula."""
    dated = isinstance(forecast.index, pd.DatetimeIndex | pd.PeriodIndex)
    label = str(forecast.index.name or ("date" if dated else "time"))
    # A spreadsheet set to split at semicolons starts a new cell after one, quotes or not.
    label = re.sub(r"""(^|[;\t\r\n])(?=[\s"]*[-=+@＝＋－＠])""", r"\1'", label)
    return forecast.to_csv(index_label=label, lineterminator="\n")


def _print_error(level: str, message: str) -> None:
    """One line on stderr, with flags in place of Python's arguments."""
    for argument, flag in _DAYFIRST.items():
        message = message.replace(argument, flag)
    message = _OPTION.sub(lambda match: f"--{match[1].replace('_', '-')} ", message)
    _print(sys.stderr, f"boxjenkins: {level}: {' '.join(message.split())}")


def _print(stream: TextIO | None, text: str) -> None:
    """Print whatever the console can show. If the reader has gone, as after `| head`, the work goes on."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    text = re.sub("[\0-\x08\x0b-\x1f\x7f-\x9f]", "?", text)  # a column's name must not steer the terminal
    try:
        print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        with open(os.devnull, "w") as nowhere:  # or Python would fail again when it flushes on exit
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise
