"""The verbs that a model and an ensemble share. A model is the case of one member."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.atomic import write_text
from boxjenkins.base.decisions import Decision
from boxjenkins.base.display import Displayable
from boxjenkins.base.numerics import numerical
from boxjenkins.base.seeds import fixed_seed, generator, generator_for
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.errors import one_of, whole_number
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecasting.backtest import Backtest, backtest, check_arguments
from boxjenkins.forecasting.forecast import Forecast
from boxjenkins.forecasting.inputs_ahead import next_dates
from boxjenkins.forecasting.notes import bound_notes, count_notes, flat_notes, percent_notes, sign_notes, warning_notes
from boxjenkins.forecasting.request import Horizon, Request, horizon, request
from boxjenkins.forecasting.scenarios import Scenarios, scenarios
from boxjenkins.forecasting.surprises import unfitted_shock_notes
from boxjenkins.forecasting.update import updated
from boxjenkins.predictive.future import Future
from boxjenkins.predictive.mixture import Member, distribution_of
from boxjenkins.series.bounds import Pair, pair_for
from boxjenkins.storage import files

if TYPE_CHECKING:
    from boxjenkins.base.display import Report


@dataclass(frozen=True, eq=False, repr=False)
class Forecaster(Displayable, ABC):
    """It never changes. The record is that of the chosen model, which is the first member."""

    _record: ModelRecord
    _interval_of_paths: ClassVar[str]

    @property
    @abstractmethod
    def _members(self) -> tuple[Member, ...]: ...

    @property
    @abstractmethod
    def label(self) -> str: ...

    @property
    def _fit(self) -> Fit:
        return self._record.fit

    @property
    def name(self) -> str:
        """The series' name."""
        return self._fit.problem.series.name

    @property
    def series(self) -> pd.Series:
        """The data, one value for each step of their calendar."""
        return self._fit.problem.series.to_pandas()

    @property
    def decisions(self) -> tuple[Decision, ...]:
        """Every choice that led to the model, with the evidence and the reason."""
        return self._record.decisions

    @property
    def bounds(self) -> Pair | None:
        """The (low, high) that forecasts stay within, of which one may be None; or None for no bound.

        Points, limits, quantiles, totals and paths stay inside. The fit and its residuals do not change. The automatic
        floor goes by the data so far, so an update with a negative value lifts it.

        A forecast is left as it is within the range of the data, and where a bound is over a quarter of that range
        away. Nearer than that it bends toward the bound; one that the data have touched cuts it off. Where the model
        alone would run far past a bound, the interval closes up against it, and is too narrow. A total is bounded as a
        whole, since cutting off each date's noise would inflate it, so for small amounts the paths of `simulate` add up
        to more.
        """
        return pair_for(self._record.bounds, self._fit.problem.series)

    @property
    def distribution(self) -> str:
        """That of the forecasts: "normal", on the transformed scale, or "count"."""
        return self._record.rules.distribution_name

    @property
    def variance(self) -> str:
        """That of the shocks: "constant", "seasonal" or "garch". For counts, it is a constant multiple of the mean."""
        return self._record.rules.variance_name

    @numerical
    def forecast(
        self,
        h: Horizon = None,
        *,
        exog: Any = None,
        levels: float | Sequence[float] = (80, 95),
        point: str = "auto",
        interval: str = "adjusted",
        seed: int | None = 0,
    ) -> Forecast:
        """Forecast h steps, or up to a date such as "2026-12". By default two seasons, or one long cycle, or 10.

        Args:
            h: A number is always a count of open dates, so write a year as text.
            exog: The regressors' values on the future dates, as far as their delays need them: by date, or one row a
                step, also where it is forecast as a closed 0. A plain number stands for every date. Given values count
                as certain. "forecast" forecasts them by their own models, which see only the series' dates, and widens
                the intervals for that; it takes no categories. A value that lies outside the fit's range by more than
                that range's width gets a warning, and a new category is refused.
            levels: The intervals' coverage, in percent.
            point: "median" or "mean". They differ after a transform, and for counts. "auto" is the mean for counts, and
                otherwise the median.
            interval: "textbook" is SARIMAX's own; "adjusted" also allows for the estimated parameters, and for
                `auto_fit`'s choice of model on a short series; "bootstrap" draws up to 5,000 paths from the residuals,
                and is not for counts. An ensemble's also carry its members' disagreement.
            seed: For the bootstrap, and for totals that have no closed form.

        Undoing a transform always gives a finite number: 0 below its range, and with λ < 0 a straight line from ten
        times the largest observation.

        >>> model = bj.auto_fit(bj.datasets.load("airline"))
        >>> model.forecast(12).to_frame()["forecast"].iloc[0].round(1).item()
        450.4
        """
        asked = request(self._fit, h, levels, point, interval)
        return self._forecast(asked, fixed_seed(seed), self._futures(asked.h, exog))

    def _forecast(self, asked: Request, seed: int, futures: list[Future]) -> Forecast:
        fit, members = self._fit, self._members
        ahead = distribution_of(self._record.rules, members, futures, asked.interval, seed=seed)
        rows = ahead.rows(asked.point, asked.probabilities)
        notes = warning_notes(self._record, futures[0], rows[0]) + unfitted_shock_notes(self._record)
        notes += bound_notes(fit.problem.series, ahead, asked.point)
        notes += count_notes(self._record.rules, asked.interval, rows)
        if len(members) == 1:
            notes += flat_notes(fit, rows)
        notes += sign_notes(fit.problem.series, rows) + percent_notes(fit.problem.series, rows[0])
        return Forecast(
            label=self.label,
            levels=asked.levels,
            point=ahead.point_kind(asked.point),
            interval=asked.interval,
            notes=tuple(notes),
            _fit=fit,
            _episodes=self._record.episodes,
            _index=fit.problem.series.future(asked.h),
            _rows=rows,
            _distribution=ahead,
        )

    @numerical
    def scenarios(
        self,
        h: Horizon,
        exog: Mapping[Any, Any],
        *,
        levels: float | Sequence[float] = (80, 95),
        point: str = "auto",
        seed: int | None = 0,
    ) -> Scenarios:
        """Forecast under several sets of future inputs, and set each against the first.

        Args:
            exog: A dict from each scenario's name to its inputs, in any form that `forecast` takes.
            levels, point, seed: As in `forecast`. The differences' limits are at the widest level.

        >>> data = bj.datasets.load("seatbelts")
        >>> model = bj.estimate(data["drivers"], (0, 1, 1), (0, 1, 1, 12), exog=data[["law"]], transform="log")
        >>> table = model.scenarios(1, {"kept": {"law": 1}, "repealed": {"law": 0}}).total()
        >>> round(table.loc["repealed", "difference"] / table.loc["kept", "forecast"], 2).item()
        0.28
        """
        asked = request(self._fit, h, levels, point, "adjusted")
        forecast = partial(self._forecast, asked, fixed_seed(seed))
        return scenarios(exog, self._fit.problem.design, partial(self._futures, asked.h), forecast)

    @numerical
    def simulate(
        self, h: Horizon = None, paths: int = 1000, *, exog: Any = None, seed: Any = None, bootstrap: bool = False
    ) -> pd.DataFrame:
        """Random futures of h steps on the data's scale, a column for each path.

        A model's paths take its parameters as known; an ensemble's keep to its adjusted intervals. Counts are whole
        numbers. Under GARCH each step has its expected variance, so a path has no wild spells of its own.

        Args:
            exog: As in `forecast`.
            seed: The same seed gives the same paths again, and independent ones for another series.
            bootstrap: Whether to follow the residuals' own shape.
        """
        h, count = horizon(self._fit, h), whole_number("paths", paths, 1)
        interval = "bootstrap" if one_of("bootstrap", bootstrap, (True, False)) else self._interval_of_paths
        ahead = distribution_of(self._record.rules, self._members, self._futures(h, exog), interval)
        series = self._fit.problem.series
        random = generator_for(series.data, seed) if self._record.rules.own_stream else generator(seed)
        values = ahead.paths(count, random)
        return pd.DataFrame(values, index=series.future(h), columns=pd.RangeIndex(count, name="path"), copy=False)

    def backtest(
        self,
        h: int | None = None,
        *,
        origins: int | None = None,
        step: int = 1,
        window: int | None = None,
        refit: bool | str = True,
        levels: float | Sequence[float] = (80, 95),
        exog: str = "actual",
        progress: bool | str = "auto",
    ) -> Backtest:
        """Forecast h steps from earlier origins, and score the forecasts against what followed.

        Args:
            h: By default that of `forecast`, but at most a quarter of the series.
            origins: How many, by default up to 12; the last leaves h steps to score.
            step: The steps between origins.
            window: The length of a sliding window. By default the window expands.
            refit: True estimates the coefficients again at each origin; False keeps those of the first origin; "auto"
                runs the whole cycle again, so that not even the orders, the shocks or an ensemble's members have seen
                later data.
            levels: The intervals whose coverage is measured.
            exog: "actual" gives each forecast the regressors' true later values; "forecast" forecasts them too. An
                input that is published late is taken to have been on time.
            progress: A bar: True, False, or "auto" for one in a notebook or terminal.

        No estimate comes from data after its origin. A term whose effect the data up to an origin cannot show is left
        out there, and a category that has not yet occurred counts as the first. Origins at which no model can be fitted
        are left out, with a warning. Gaps, excluded stretches and closed dates are not scored.

        >>> model = bj.estimate(bj.datasets.load("airline"), (0, 1, 1), (0, 1, 1, 12), transform="log")
        >>> model.backtest(12, origins=3).scores["mase"].idxmin()
        'model'
        """
        asked = check_arguments(h=h, origins=origins, step=step, window=window, refit=refit, levels=levels, exog=exog)
        return backtest(self._record, self._members, label=self.label, progress=progress, **asked)

    def update(self, new: Any, exog: Any = None, refit: bool = False, *, revise: bool = False) -> Self:
        """A new one that has also seen these data. Its last decision says whether later values were as expected.

        Args:
            new: Anything that y can be, or one number. Values without dates take the next dates in turn. Values already
                seen are passed over, so the whole file can be given, and late ones fill their gaps.
            exog: The regressors' values on the new dates, and any that were published late. Until it has those, the
                model does not see the values that they act on, and warns of that.
            refit: Whether to estimate the coefficients again. This also takes back an input that was dropped as
                constant and now varies.
            revise: Whether to take in values that have changed, of the series or its regressors. Otherwise they are
                refused.

        The orders, the transform, the calendar and the clock are kept, and `candidates` and `identification` stay those
        of the search. The residuals, criteria and diagnosis are of the whole series.

        - Closures and a shock that is still open are judged again. If that shock's events change, or a revised value
          lies within an event, the coefficients are estimated again. While a shock is open, an ensemble chooses its
          members afresh. If most of the old values turn out to be closed dates, the whole model is chosen again.
        - No other event is added. A new gross shock is named in a decision, and in a note on every later forecast.
        - Values outside their 95% interval are named. A warning comes only for data that a right model would meet in
          under 1% of updates.
        - Skipped dates become gaps, up to 3 steps, 14 days or the longest gap so far, whichever is most. A longer jump
          is taken for a mistyped date; if it is real, give rows of NaN.
        - A repeated date is refused, as are one off the calendar and a value outside the transform's range or your
          bounds. An ensemble's rival that cannot take a value is left out.
        """
        refit, revise = one_of("refit", refit, (True, False)), one_of("revise", revise, (True, False))
        return self._with(*updated(self._record, self._members, new, exog, refit=refit, revise=revise))

    def report(
        self,
        path: str | PathLike[str] | None = None,
        *,
        h: Horizon = None,
        exog: Any = None,
        backtest: Any = False,
        total: bool | str = "auto",
        year_ends: int = 12,
    ) -> Report:
        """The whole analysis as one page. `Report` says how its conclusion and its verdict are reached.

        Args:
            path: A file to write it to as well. It is always HTML.
            h: The forecast's horizon.
            exog: The regressors' values on the future dates. Without them, the page says which it needs.
            backtest: True, or the result of `backtest`, tests the forecasts, as a green verdict requires.
            total: Whether the values can be summed, as sales can and prices cannot. Otherwise the page gives their
                average. "auto" goes by English words in the series' name, and else sums counts. "year" leads with the
                total of the last year that the horizon completes, and its quarters; without `h`, of the first year that
                has not begun.
            year_ends: The month that ends the fiscal year, for total="year".
        """
        return display.report(self, path, h=h, exog=exog, backtest=backtest, total=total, year_ends=year_ends)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write it to `path` as JSON that `bj.load` reads. An interruption leaves an old file whole.

        The file holds your data, with the regressors, terms, decisions and options.
        """
        return write_text(path, files.to_text(**self._saved()))

    @abstractmethod
    def _saved(self) -> dict[str, Any]:
        """The members of its file."""

    @abstractmethod
    def _with(self, record: ModelRecord, members: tuple[Member, ...]) -> Self: ...

    def _futures(self, h: int, exog: Any) -> list[Future]:
        return next_dates([member.fit for member in self._members], h, exog, self._record.rules)
