"""The command for one series."""

from __future__ import annotations

import argparse
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

from boxjenkins.auto import auto_fit, seasonally_adjust
from boxjenkins.base import atomic, display
from boxjenkins.cli import arguments, console, output
from boxjenkins.errors import InputError
from boxjenkins.intervention import impact
from boxjenkins.reading.read import read_one
from boxjenkins.reading.series import FileSeries
from boxjenkins.series.values import holds_text

WIDTH = 100  # of the text above the forecast


def run(args: argparse.Namespace) -> None:
    series = read_one(arguments.query(args))
    h = args.horizon or series.steps_ahead or None
    check_future(series, h, args)
    y = _named(series.y, args.file)
    model = auto_fit(y, exog=series.exog, **arguments.fit_options(args))
    future = future_exog(series, args)
    forecaster = model.ensemble() if args.ensemble else model
    result = forecaster.forecast(h, exog=future)
    forecast = result.to_frame()
    members = [repr(forecaster)] if args.ensemble else []
    about = display.text().before_forecast(model._record, model.diagnose())
    notes = [textwrap.fill(note, WIDTH) for note in result.notes]
    console.show("\n\n".join([about, *members, *notes, forecast.to_string()]))
    if args.output is not None:
        _write(args.output, forecast)
    if args.report is not None:
        forecaster.report(args.report, h=h, exog=future)
    if args.adjusted is not None:
        options = {name: value for name, value in arguments.fit_options(args).items() if name != "calendar"}
        # Unlike the forecast, the adjustment tries the calendar without being asked.
        adjustment = model.seasonally_adjust() if args.calendar else seasonally_adjust(y, exog=series.exog, **options)
        console.show(f"\n{adjustment!r}")
        changes = adjustment.changes().rename(columns={"lower": "change_lower", "upper": "change_upper"})
        _write(args.adjusted, adjustment.to_frame().join(changes))


def _write(path: str, table: pd.DataFrame) -> None:
    dated = table.reset_index(names=output.time_label(table.index), allow_duplicates=True)
    atomic.write_text(path, output.to_csv(dated))


def run_impact(args: argparse.Namespace) -> None:
    series = read_one(arguments.query(args))
    options = arguments.fit_options(args)
    result = impact(_named(series.y, args.file), args.impact, args.until, exog=series.exog, **options)
    console.show(repr(result))
    if args.output is not None:
        _write(args.output, result.to_frame())
    if args.report is not None:
        result.report(args.report)


def _named(y: pd.Series, file: str) -> pd.Series:
    """A heading of "value" says nothing, where the file's name may."""
    return y.rename(Path(file).stem) if str(y.name).lower() == "value" else y


def future_exog(series: FileSeries, args: argparse.Namespace) -> Any:
    if args.forecast_exog:
        return "forecast"
    return None if args.lags and series.future is not None and series.future.empty else series.future


def check_future(series: FileSeries, h: int | str | None, args: argparse.Namespace) -> None:
    """Refuse, before the fit, to forecast past the regressors' last row. With lags or a date, only the fit can tell."""
    known = series.steps_ahead
    if args.lags or args.forecast_exog or known is None:
        return
    if known and (not isinstance(h, int) or known >= h):
        return
    names = ", ".join(map(repr, series.future))  # type: ignore[arg-type]
    remedy = "Add a row for each date to forecast, with the series' own cell empty"
    if series.exog is not None and not any(holds_text(column.to_numpy()) for _, column in series.exog.items()):
        remedy += ", or give --forecast-exog"  # categories have no model to be forecast by
    if known:
        raise InputError(
            f"The rows with {names} cover {known:,} of the {h:,} steps. {remedy}, or give --horizon {known}."
        )
    raise InputError(f"No row after the last value has {names}, which the forecast needs. {remedy}.")
