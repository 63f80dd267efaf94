"""`auto_fit` as an sktime forecaster. It needs the `sktime` extra, and nothing else in the package imports it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from boxjenkins.auto import auto_fit
from boxjenkins.base.wording import first_few
from boxjenkins.dates.countries import is_holidays_object
from boxjenkins.dates.holiday_table import parts_of, read_table
from boxjenkins.dates.instants import date_text
from boxjenkins.dates.matching import locate
from boxjenkins.errors import InputError, one_of, warn
from boxjenkins.forecaster import Forecaster
from boxjenkins.forecasting.within_sample import one_step_ahead
from boxjenkins.regressors.exog import learn
from boxjenkins.regressors.inputs import Input

try:
    from sktime.forecasting.base import BaseForecaster
except ModuleNotFoundError as error:
    if not str(error.name).startswith("sktime"):
        raise
    raise ModuleNotFoundError(
        "boxjenkins.sktime needs sktime. Install it with: pip install sktime", name="sktime"
    ) from None

__all__ = ["BoxJenkins"]

_OF_THE_FORECAST = ("ensemble", "point", "interval")


class BoxJenkins(BaseForecaster):
    """`auto_fit` as an sktime forecaster, with regressors, quantiles and updates. It needs the `sktime` extra.

    Args:
        ensemble: Whether to forecast with the model's ensemble.
        point: As in `Model.forecast`.
        interval: As in `Model.forecast`.

    The other parameters are those of `auto_fit`, whose `exog` is `X`. In a tuner's grid, give a `calendar` by its code.

    - A row of `X` with a missing value is left out of the fit, with a warning. To predict, `X` needs every step up to
      the last in `fh`.
    - `fh` up to the cutoff gives the chosen model's one-step predictions. The start-up values and dates that the
      calendar has closed are NaN.
    - `update` is `Model.update` with `refit=update_params` and `revise=True`.
    - `get_fitted_params()` gives the coefficients by name, `order`, `seasonal_order`, `sigma2`, `aicc` and `model`.

    Attributes:
        model_: The fitted `Model` or `Ensemble`, with its decisions and its report.

    >>> import boxjenkins as bj
    >>> from boxjenkins.sktime import BoxJenkins
    >>> y = bj.datasets.load("airline").to_period("M")
    >>> BoxJenkins().fit(y).predict(fh=[1, 2]).round(1).tolist()
    [450.4, 425.7]
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "boxjenkins developers",
        "maintainers": "boxjenkins developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:multivariate": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": True,
        "capability:non_contiguous_X": False,
        "capability:missing_values": True,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:update": True,
    }

    def __init__(
        self,
        period: float | Sequence[float] | None = None,
        terms: Any = "auto",
        transform: str | float | None = "auto",
        constant: bool | str = "auto",
        d: int | None = None,
        D: int | None = None,
        max_p: int | None = None,
        max_q: int | None = None,
        max_P: int | None = None,
        max_Q: int | None = None,
        max_order: int | None = None,
        criterion: str = "aicc",
        search: str = "screened",
        outliers: bool | str = "auto",
        calendar: Any = None,
        lags: Any = None,
        bounds: Sequence[float | None] | str | None = "auto",
        ensemble: bool = False,
        point: str = "auto",
        interval: str = "adjusted",
        distribution: str = "auto",
        variance: str = "auto",
        closed: bool | str = "auto",
    ) -> None:
        self.period = period
        self.terms = terms
        self.transform = transform
        self.constant = constant
        self.d = d
        self.D = D
        self.max_p = max_p
        self.max_q = max_q
        self.max_P = max_P
        self.max_Q = max_Q
        self.max_order = max_order
        self.criterion = criterion
        self.search = search
        self.outliers = outliers
        # An object of the holidays package is a dict, of which sktime's clone keeps only the days listed so far.
        self.calendar = read_table(calendar) if any(map(is_holidays_object, parts_of(calendar))) else calendar
        self.lags = lags
        self.bounds = bounds
        self.ensemble = ensemble
        self.point = point
        self.interval = interval
        self.distribution = distribution
        self.variance = variance
        self.closed = closed
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Small searches, for sktime's own checks."""
        return [{"max_order": 1, "outliers": False}, {"max_order": 0, "d": 1, "transform": None, "ensemble": True}]

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> BoxJenkins:
        options = {name: value for name, value in self.get_params(deep=False).items() if name not in _OF_THE_FORECAST}
        is_ensemble = one_of("ensemble", self.ensemble, (True, False))
        if X is not None:
            rows = np.flatnonzero(X.index.isin(y.dropna().index))
            y = _where_known(y, X, (learn(str(name), column.array, rows) for name, column in X.items()))
        model = auto_fit(y, exog=X, progress=False, **options)
        self.model_: Forecaster = model.ensemble() if is_ensemble else model
        self._y_name = y.name
        return self

    def _update(self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True) -> BoxJenkins:
        """In sktime, new values replace old ones of the same date."""
        if X is not None:
            y = _where_known(y, X, self.model_._fit.problem.design.needed_inputs)
        self.model_ = self.model_.update(y, self._exog(X), refit=bool(update_params), revise=True)
        return self

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.Series:
        return self._rows(fh, X, [])[0].rename(self._y_name)

    def _predict_quantiles(self, fh: Any, X: pd.DataFrame | None, alpha: list[float]) -> pd.DataFrame:
        table = self._rows(fh, X, alpha).iloc[:, 1:]
        name = 0 if self._y_name is None else self._y_name
        return table.set_axis(pd.MultiIndex.from_product([[name], alpha]), axis=1)

    def _get_fitted_params(self) -> dict[str, Any]:
        fit = self.model_._fit
        orders = {"order": fit.spec.order, "seasonal_order": fit.spec.seasonal_order}
        coefficients = dict(zip(fit.names, fit.estimates.tolist(), strict=True))
        return {**coefficients, **orders, "sigma2": fit.sigma**2, "aicc": fit.criterion("aicc"), "model": self.model_}

    def _exog(self, X: pd.DataFrame | None) -> pd.DataFrame | None:
        return X if self.model_._fit.problem.design.inputs else None

    def _rows(self, fh: Any, X: pd.DataFrame | None, probabilities: list[float]) -> pd.DataFrame:
        """The point and the quantiles on each date: one step ahead up to the cutoff, and forecasts after it."""
        model, dates = self._at_cutoff(), fh.to_absolute_index(self.cutoff)
        series = model._fit.problem.series.elapsed
        steps, found = locate(dates, series.calendar)
        if not found.all():
            raise InputError(
                f"fh asks for {dates[~found][0]}, which is not one step of the series "
                f"({series.calendar.description}). Give fh as dates such as {series.future(1)[0]}."
            )
        positions, parts = steps - series.first_step, []
        if positions.min() < len(series):
            past = one_step_ahead(model._fit, model._record.rules, probabilities)
            parts.append(past.reset_index(drop=True))
        later = np.arange(len(series), positions.max() + 1)
        if len(later := later[~series.calendar.is_closed(later + series.first_step)]):
            forecast = model.forecast(
                len(later), exog=self._exog(X), levels=(), point=self.point, interval=self.interval
            )
            columns = [forecast.to_frame(), *([forecast.quantiles(probabilities)] if probabilities else [])]
            parts.append(pd.DataFrame(np.hstack(columns), index=later))
        table = pd.concat(parts) if parts else pd.DataFrame(columns=range(1 + len(probabilities)), dtype=float)
        return table.reindex(positions).set_axis(dates)

    def _at_cutoff(self) -> Forecaster:
        """An update with earlier data moves sktime's cutoff back, and a forecast must not see past it."""
        model, series = self.model_, self.model_._fit.problem.series
        stop = series.position(self.cutoff[0]) + 1
        if stop >= len(series):
            return model
        members = tuple(
            each._replace(fit=each.fit.applied_to(each.fit.problem.window(0, stop))) for each in model._members
        )
        return model._with(replace(model._record, fit=members[0].fit), members)


def _where_known(y: pd.Series, X: pd.DataFrame, inputs: Iterable[Input]) -> pd.Series:
    """y with a gap wherever X has one, as sktime allows. Those that lead a shifted column need no warning."""
    names = [each.name for each in inputs if not each.reads_blanks]
    blank = X.loc[:, X.columns.astype(str).isin(names)].isna().any(axis=1).reindex(y.index, fill_value=False)
    lost = y.index[blank & ~blank.cummin() & y.notna()]
    if len(lost):
        dates = first_few(list(map(date_text, lost)), 3)
        warn(f"X has a missing value at {dates}, so the model does not see y there. To use those rows, fill in X.")
    return y.mask(blank)
