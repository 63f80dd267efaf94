"""What a worker does with one series, and how each kind of result is kept."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.wording import plural
from boxjenkins.cycle.method import run_cycle
from boxjenkins.ensemble import Ensemble
from boxjenkins.errors import InputError, warn
from boxjenkins.forecaster import Forecaster
from boxjenkins.forecasting.backtest import Backtest
from boxjenkins.identification.identify import MIN_LENGTH
from boxjenkins.many.frames import Data
from boxjenkins.many.review import Review, restore_review, review_of
from boxjenkins.many.runner import Keeping
from boxjenkins.model import Model
from boxjenkins.options import Options
from boxjenkins.series.timeseries import prepare
from boxjenkins.storage.backtests import describe_backtest, restore_backtest
from boxjenkins.storage.restore import restore, restore_members


class OverTime(NamedTuple):
    """The arguments of `Forecast.total`."""

    by: str | None
    year_ends: int

    @property
    def name(self) -> str:
        """Of the column that labels the sums."""
        return self.by or "dates"


def given(argument: Any) -> Any:
    """An argument that stands for an error, such as a series' missing regressors, fails that series alone."""
    if isinstance(argument, Exception):
        raise argument
    return argument


def update(
    model: Model | None, data: Data, *, options: Options, refit: bool, revise: bool, has_earlier: bool
) -> tuple[Model, Review]:
    """A series that has no model yet is fitted. `has_earlier` says whether its data include any earlier values."""
    if model is None:
        series, repairs = prepare(given(data.y))
        if (count := int(np.isfinite(series.values).sum())) < MIN_LENGTH and not has_earlier:
            raise InputError(
                f"It has no model, so its earlier rows were not kept, and the new data have {plural(count, 'value')} "
                f"of the {MIN_LENGTH} that a model needs. Give update all its rows, the earlier ones too."
            )
        model = Model(run_cycle(series, repairs, given(data.exog), options))
        warn("It had no model, so one was fitted" + ("." if has_earlier else " to the new data alone."))
    else:
        design = model._fit.problem.design
        is_idle = not design.inputs or (not design.exog_names and isinstance(data.exog, InputError))
        exog = None if is_idle else given(data.exog)
        model = model.update(given(data.y), exog, refit, revise=revise)
    return model, review_of(model)


def forecast(
    forecaster: Forecaster | Exception, exog: Any, *, total: OverTime | None, **arguments: Any
) -> pd.DataFrame:
    found = given(forecaster).forecast(exog=given(exog), **arguments)
    if total is None:
        return found.to_frame()
    return found.total(total.by, year_ends=total.year_ends).rename_axis(total.name)


def backtest(forecaster: Forecaster | Exception, **arguments: Any) -> Backtest:
    return given(forecaster).backtest(progress=False, **arguments)


def _write_model(result: tuple[Model, Review]) -> dict[str, Any]:
    return result[0]._saved() | {"review": result[1].saved()}


def _read_model(document: dict[str, Any], _: Any) -> tuple[Model, Review]:
    return Model(restore(document.get("model"))), restore_review(document.get("review"))


def _read_ensemble(document: dict[str, Any], model: Model) -> Ensemble:
    record = model._record
    return Ensemble(record, restore_members(document.get("ensemble"), record.fit))


def _write_backtest(result: Backtest) -> dict[str, Any]:
    return {"backtest": describe_backtest(vars(result))}


def _read_backtest(document: dict[str, Any], forecaster: Forecaster) -> Backtest:
    return Backtest(**restore_backtest(document.get("backtest"), forecaster._fit.problem.series))


MODELS = Keeping(_write_model, _read_model)
ENSEMBLES = Keeping(Ensemble._saved, _read_ensemble)
BACKTESTS = Keeping(_write_backtest, _read_backtest)
