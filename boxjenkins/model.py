"""The fitted model that users hold. Each method hands on to the step of the cycle that does the work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from boxjenkins.analysis import effects
from boxjenkins.analysis.seasonal import SeasonalAdjustment, adjust
from boxjenkins.base import display
from boxjenkins.base.caching import cached_property
from boxjenkins.base.numerics import numerical
from boxjenkins.cycle.record import ModelRecord, candidate_table
from boxjenkins.cycle.rivals import members
from boxjenkins.diagnostics.diagnose import Diagnostics, diagnose
from boxjenkins.ensemble import Ensemble
from boxjenkins.estimation import export
from boxjenkins.forecaster import Forecaster
from boxjenkins.forecasting.request import check_levels, column_names, probabilities_of
from boxjenkins.forecasting.within_sample import interpolated, one_step_ahead
from boxjenkins.identification.identify import difference_and_read
from boxjenkins.identification.result import Identification
from boxjenkins.predictive.mixture import Member
from boxjenkins.regressors.term import Term
from boxjenkins.storage.describe import describe
from boxjenkins.theory.process import Process

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Model(Forecaster):
    """A fitted seasonal ARIMA model, from `auto_fit`, `estimate` or `load`. It never changes."""

    _interval_of_paths = "textbook"

    @property
    def _members(self) -> tuple[Member, ...]:
        return (Member(self._fit, 1.0, "the chosen model"),)

    @property
    def label(self) -> str:
        """Such as "log ARIMA(0,1,1)(0,1,1)[12]"."""
        return self._fit.label

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        return self._fit.spec.order

    @property
    def seasonal_order(self) -> tuple[int, int, int, int]:
        """(P, D, Q, m), or (0, 0, 0, 0) with no seasonal part."""
        return self._fit.spec.seasonal_order

    @property
    def boxcox_lambda(self) -> float | None:
        """0 is the log, and None is no transform."""
        return self._fit.problem.transform.lam

    @property
    def terms(self) -> tuple[Term, ...]:
        """The terms that were given, chosen for long cycles or the calendar, or found as outliers or closures."""
        return self._fit.problem.design.terms

    @property
    def coefficients(self) -> pd.DataFrame:
        """The estimates, with standard errors from the observed Hessian, z, p-values and 95% limits.

        The rows are ar1…, ma1…, sar1…, sma1…, mean or drift, and the regressors by name. The columns are `estimate`,
        `std_error`, `z`, `p_value`, `lower` and `upper`. A standard error is NaN for a fixed coefficient, and where the
        likelihood has no curvature.
        """
        return export.coefficient_table(self._fit)

    @property
    def sigma2(self) -> float:
        """The maximum-likelihood variance of the shocks, on the transformed scale."""
        return self._fit.sigma**2

    @property
    def loglik(self) -> float:
        """The exact log-likelihood. Like the criteria, it is on the transformed scale, as in R."""
        return self._fit.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion, −2·loglik + 2k, where k counts the estimated coefficients and σ²."""
        return self._fit.criterion("aic")

    @property
    def aicc(self) -> float:
        """AIC corrected for a short series: −2·loglik + 2k·n/(n − k − 1), with n = `nobs`."""
        return self._fit.criterion("aicc")

    @property
    def bic(self) -> float:
        """Schwarz's criterion, −2·loglik + k·log(n)."""
        return self._fit.criterion("bic")

    @property
    def nobs(self) -> int:
        """The values in the likelihood: those observed, less the d + mD that differencing uses up."""
        return self._fit.nobs

    @property
    def converged(self) -> bool:
        """Whether the optimiser reached a maximum."""
        return self._fit.converged

    @property
    def residuals(self) -> pd.Series:
        """One-step errors on the transformed scale, without the d + mD start-up values. NaN at gaps."""
        return self._fit.residual_series()

    @property
    def fitted(self) -> pd.Series:
        """One-step predictions on the data's scale, also at gaps. NaN for the start-up values."""
        return self._fit.problem.series.to_pandas(self._fit.fitted)

    @property
    def process(self) -> Process:
        """The fitted ARIMA process; with regressors, that of their errors."""
        return self._fit.process

    @property
    def candidates(self) -> pd.DataFrame:
        """Every model considered, the chosen one first: its criteria, whether SARIMAX fitted it, and why it lost.

        The columns are `model`, `p`, `d`, `q`, `P`, `D`, `Q`, `constant`, `loglik`, `aic`, `aicc`, `bic`, `delta`,
        `fitted`, `chosen`, `source` and `rejected`. A row that was not `fitted` has the screen's criteria, which are
        too high if it was left early.
        """
        return candidate_table(self._record.candidates, self._record.criterion)

    @cached_property
    @numerical
    def identification(self) -> Identification:
        """The tests and correlograms behind the model; for one from `estimate`, those at its own differencing."""
        spec = self._fit.spec
        return self._record.identification or difference_and_read(
            self._fit.problem, spec.m, spec.d, spec.D, mean=spec.constant
        )

    def summary(self) -> str:
        """The model, its coefficients and its diagnosis in plain text."""
        return display.text().summary(self._record, self.diagnose())

    def explain(self) -> str:
        """The reason for every decision in plain text."""
        return display.text().explain(self._record)

    def equation(self, form: str = "backshift", constant: str = "mean", latex: bool = False, digits: int = 4) -> str:
        """The fitted equation. The arguments are those of `Process.equation`."""
        return export.equation(self._fit, form=form, constant=constant, latex=latex, digits=digits)

    def code(self) -> str:
        """The line of code that fits this same model to `y`.

        Under 70 values, its intervals are narrower than those of a chosen model. Only `save` keeps those.
        """
        fit, lam = self._fit, self.boxcox_lambda
        return export.estimate_call(
            fit.spec, fit.problem.design, lam, fixed=fit.held, kept=self._record.rules.arguments(fit)
        )

    def effects(self) -> pd.DataFrame:
        """What each input, event and calendar effect is worth.

        The columns are `effect`, its 95% limits `lower` and `upper`, the `unit`, the `net` and a readable `label`. An
        effect is that of one more unit of its column, and for a lagged input that of a lasting rise. An input named
        like "log_price" gives the effect of a rise of 1%: under a log, its elasticity. Where events or special days
        overlap, `net` is what they come to together. The limits are wider than those of `coefficients` on a short
        series, since they allow for doubt about the model of the noise.

        - The unit is percent after a log. Under another power an effect is given on its own dates, and an input's at
          the series' median.
        - A holiday in monthly data is one more such day than that month usually has. A weekend hour is measured from
          the same hour on other days.
        - Shocks and calendar effects that a search found were kept for being large, and the limits do not allow for
          that.

        >>> y = bj.datasets.load("airline")
        >>> model = bj.estimate(y, (0, 1, 1), (0, 1, 1, 12), terms=bj.Pulse("1960-03"), transform="log")
        >>> model.effects()[["effect", "unit", "label"]].round(1)
                       effect     unit                  label
        pulse_1960-03    -9.8  percent  one-off in March 1960
        """
        return effects.effect_table(self._record)

    def components(self) -> pd.DataFrame:
        """The series taken apart: "events", "calendar", "long cycles" and "inputs" if it has them, and the "rest".

        The parts add up to the series, or after a log multiply to it. That of the inputs is measured from their usual
        levels: the median of each, or 0 for a column of zeros and ones.
        """
        return effects.components(self._fit)

    def seasonally_adjust(self) -> SeasonalAdjustment:
        """The series without its season and calendar effects, by the canonical split of this model, as in SEATS.

        >>> model = bj.estimate(bj.datasets.load("airline"), (0, 1, 1), (0, 1, 1, 12), transform="log")
        >>> model.seasonally_adjust().adjusted.iloc[-1].round(1).item()
        490.6
        """
        return adjust(self._record, self)

    def diagnose(self) -> Diagnostics:
        """Test the residuals and the roots, and say what to do about any fault."""
        return diagnose(self._fit, self._record.episodes, self._record.rules)

    def in_sample(self, levels: float | Sequence[float] = 95) -> pd.DataFrame:
        """Each step's prediction from the values before it: `value`, `lower_95` and `upper_95`. NaN at the start.

        `levels` gives other limits, which take the parameters as known.
        """
        return self._within_sample(one_step_ahead, levels)

    def interpolate(self, levels: float | Sequence[float] = 95) -> pd.DataFrame:
        """The series with its gaps and excluded stretches estimated from the values on both sides, and their limits.

        The columns are `value`, `lower_95` and `upper_95`. Where the model saw a value, all three are that value.

        `levels` gives other limits, which take the parameters as known. A gap stays NaN, with a warning, where a
        regressor has no value or its season was seen too seldom.

        >>> model = bj.estimate(bj.datasets.load("presidents"), (1, 0, 0))
        >>> model.interpolate()["value"].isna().sum().item()
        0
        """
        return self._within_sample(interpolated, levels)

    def _within_sample(self, quantiles: Callable[..., pd.DataFrame], levels: Any) -> pd.DataFrame:
        levels = check_levels(levels)
        table = quantiles(self._fit, self._record.rules, probabilities_of(levels))
        return table.set_axis(column_names(levels, "value"), axis=1)

    def ensemble(self) -> Ensemble:
        """This model and its plausible rivals, averaged. They are fitted at the first call.

        On average over many series it forecasts better, and its intervals come nearer to their level. It does neither
        on every series, or every kind of series: a `backtest` of both tells for yours.
        """
        return self._ensemble

    @cached_property
    @numerical
    def _ensemble(self) -> Ensemble:
        return Ensemble(self._record, members(self._record))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The data with the one-step predictions.

        A shaded stretch is an episode: a run of events, or excluded dates.
        """
        return display.plots().fitted(self._record, ax=ax)

    def plot_components(self) -> Figure:
        """The data, and below them each of its `components`."""
        return display.plots().components(self._fit)

    def plot_response(self) -> Figure:
        """For each input, what one more unit does at each later step: given once, and given for good."""
        return display.plots().response(self._record)

    def plot_search(self, ax: Axes | None = None) -> Axes:
        """The leading candidates by their distance from the winner.

        The band holds those within 2 of it, which have much the same support. A filled dot was fitted by SARIMAX, and a
        hollow one only screened. A square scored better and was set aside; `candidates` says why.
        """
        return display.plots().search(self._record, ax=ax)

    def to_statsmodels(self) -> Any:
        """A SARIMAXResults with these coefficients, for the transformed series. The constant is its intercept.

        Its likelihood and criteria are the model's, and its intervals the textbook ones. Every other regressor is a
        column of its `exog`, in the order of `result.model.exog_names`; the terms' future values are filled in if you
        leave them out. The slope of a transfer function in δ is a column whose coefficient is 0.

        Past 2,000,000 steps × states², about 300 MB, it keeps no states. For those, call
        `result.model.smooth(result.params)`.
        """
        return export.to_statsmodels(self._fit)

    def _saved(self) -> dict[str, Any]:
        return {"model": describe(self._record)}

    def _with(self, record: ModelRecord, members: tuple[Member, ...]) -> Model:
        return Model(record)
