"""The models of many series, as users hold them."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.atomic import write_text
from boxjenkins.base.caching import cached_property
from boxjenkins.base.display import Displayable
from boxjenkins.base.progress import check_progress
from boxjenkins.cycle.record import ModelRecord
from boxjenkins.ensemble import Ensemble
from boxjenkins.errors import InputError, one_of
from boxjenkins.forecaster import Forecaster
from boxjenkins.forecasting.backtest import check_arguments
from boxjenkins.forecasting.request import Horizon, is_date, request
from boxjenkins.many import jobs, saving, workers
from boxjenkins.many.backtests import ManyBacktests
from boxjenkins.many.checkpoint import open_folder
from boxjenkins.many.forecast_table import Asked, over_time, own_table, reconciled_table
from boxjenkins.many.frames import Data, Layout, regressors, split_later
from boxjenkins.many.level_scores import level_scores
from boxjenkins.many.reconciliation import METHODS
from boxjenkins.many.review import Review, last_seen, odd_ones_out
from boxjenkins.many.runner import Runner, reason, refuse_if_all_failed, report_troubles
from boxjenkins.many.totals import Members, Totals, bounds_of_total, future_exog_of_totals, later_data, later_members
from boxjenkins.many.workers import Outcome
from boxjenkins.model import Model
from boxjenkins.options import Options

if TYPE_CHECKING:
    from boxjenkins.base.display import Report

_SUMMARY = {
    "model": object,
    "nobs": "Int64",
    "last": object,
    "aicc": float,
    "ljung_box_p": float,
    "ok": bool,
    "needs_review": bool,
    "findings": object,
    "advice": object,
    "warnings": object,
    "error": object,
}


@dataclass(frozen=True, eq=False, repr=False)
class ManyModels(Displayable, Mapping[Hashable, Model]):
    """A read-only mapping from each series' key to its Model, in the frame's order. Failed series are not in it.

    Its methods take `n_jobs`, `checkpoint` and `progress` as `auto_fit_many` does, by default with the
    fit's workers and folder. Any totals come first, from the top down.
    """

    _models: dict[Hashable, Model]
    _failures: dict[Hashable, Exception]
    _reviews: dict[Hashable, Review]  # of every series
    _layout: Layout
    _n_jobs: int
    _folder: Path | None = None
    _totals: Totals | None = None

    def __getitem__(self, key: Hashable) -> Model:
        if key in self._failures:
            raise KeyError(f"{key!r} has no model. {reason(self._failures[key])}")
        return self._models[key]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    @property
    def failures(self) -> dict[Hashable, Exception]:
        """The error of each series that has no model."""
        return dict(self._failures)

    def summary(self) -> pd.DataFrame:
        """A row for each series, failed ones too.

        The columns are `model`, `nobs`, `last` (the date of the last value), `aicc`, `ljung_box_p`, `ok` (passed
        diagnosis), `needs_review` (not ok, or with advice, a warning or an error), `findings` (their codes), `advice`
        (the serious ones in words, and how its dates differ from the table's), `warnings` and `error`. Text that does
        not apply is empty.
        """
        rows = []
        lacking = self._totals.lacking if self._totals else {}
        for key, review in self._reviews.items():
            model = self._models.get(key)
            advice = " ".join(filter(None, [lacking.get(key), self._odd.get(key), *review.advice, *review.unusual]))
            last = last_seen(self._records[key].series) if model else ""
            rows.append(
                (
                    *((model.label, model.nobs, last, model.aicc) if model else ("", None, "", np.nan)),
                    review.ljung_box_p,
                    review.ok,
                    not review.ok or bool(advice or review.warnings or review.error),
                    ", ".join(review.findings),
                    advice,
                    " ".join(review.warnings),
                    review.error,
                )
            )
        index = self._layout.keys_index(list(self._reviews))
        return pd.DataFrame(rows, index=index, columns=list(_SUMMARY)).astype(_SUMMARY)

    def forecast(
        self,
        h: Horizon = None,
        *,
        exog: Any = None,
        ensemble: bool = False,
        levels: float | Sequence[float] = (80, 95),
        point: str = "auto",
        interval: str = "adjusted",
        seed: int | None = 0,
        reconcile: str | None = "auto",
        total: bool | str | None = None,
        year_ends: int = 12,
        n_jobs: int | None = None,
        checkpoint: str | PathLike[str] | None = None,
        progress: bool | str = "auto",
    ) -> pd.DataFrame:
        """Every model's forecast as one long table: the id, the date, `forecast`, `lower_80` and so on.

        A series that cannot be forecast keeps its rows, with NaN. A warning names it, and the table's
        `attrs["failures"]` maps its key, as text, to the reason. The other arguments are those of `Model.forecast`.

        Args:
            exog: Future regressors: a table with the ids and dates, a dict by key, or one table for all series.
            ensemble: Whether to forecast with each model's ensemble. The ensembles are fitted once.
            reconcile: How a table with totals is made to add up. "auto" moves each series as little as it can, in
                units of its own one-step errors, with every level counting the same. "mint" (shrunk), "ols" and
                "bottom_up" are the textbook's methods, and None leaves each series its own forecast. Reconciled
                forecasts are means, and the table also has `unreconciled` and how far each has `moved` from that.
                Members stay within their bounds. One with no forecast starts from its last value, and
                `attrs["stand_ins"]` gives the reason. To set a total's future regressors, give rows with the id `ALL`.
            total: True for each series' sum over the horizon, or "year", "quarter", "month", "week" or "day" for
                its sums by period, as from `Forecast.total`.
            year_ends: The month that ends the fiscal year, for those.
        """
        method = self._method(reconcile)
        checked = request(self._first("forecast").fit, None if is_date(h) else h, levels, point, interval)
        asked = Asked(h, checked.levels, point, interval, seed, over_time(total, year_ends))
        if method and point == "median":
            raise InputError(
                "Medians do not add up, so reconciled forecasts are means. Leave out point, or give reconcile=None."
            )
        runner = self._runner(n_jobs, checkpoint, progress)
        exog_of = self._future_exog(exog)
        arguments = {key: (each, exog_of[key]) for key, each in self._forecasters(ensemble, runner).items()}
        if self._totals:
            self._totals.warn_of_unread()
        if self._totals and method:
            return reconciled_table(
                self._records, self._layout, arguments, asked, runner, totals=self._totals, method=method
            )
        return own_table(self._records, self._layout, arguments, asked, runner)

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
        ensemble: bool = False,
        reconcile: str | None = "auto",
        n_jobs: int | None = None,
        checkpoint: str | PathLike[str] | None = None,
        progress: bool | str = "auto",
    ) -> ManyBacktests:
        """`Model.backtest` of every model, or of its ensemble. A series that is too short costs no other.

        For a table with totals, the result's `by_level` scores each level before and after `reconcile`.
        """
        method = self._method(reconcile)
        self._first("backtest")
        asked = check_arguments(h=h, origins=origins, step=step, window=window, refit=refit, levels=levels, exog=exog)
        runner = self._runner(n_jobs, checkpoint, progress)
        forecasters = self._forecasters(ensemble, runner)
        arguments = {key: (each,) for key, each in forecasters.items()}
        outcomes = runner.run(
            "Backtesting", functools.partial(jobs.backtest, **asked), arguments, jobs.BACKTESTS, asked
        )
        refuse_if_all_failed(outcomes, "backtested")
        report_troubles(outcomes, "series could not be backtested; see .failures", "backtests raised a warning")
        tested = {key: each.value for key, each in outcomes.items() if each.error is None}
        failures = {key: each.error for key, each in outcomes.items() if each.error is not None}
        by_level = None
        if self._totals:
            by_level = level_scores(self._totals, self._records, forecasters, tested, runner, method=method, exog=exog)
        return ManyBacktests(tested, failures, self._layout, by_level)

    def update(
        self,
        new: Any,
        exog: Any = None,
        refit: bool = False,
        *,
        revise: bool = False,
        n_jobs: int | None = None,
        checkpoint: str | PathLike[str] | None = None,
        progress: bool | str = "auto",
    ) -> ManyModels:
        """New ManyModels after `Model.update` on each series of a table like the fitted one, or of a dict by key.

        A series that is absent keeps its model, and so does one whose data are refused: `summary()` gives the error.
        One that has no model yet is fitted, with the options of the others. Give only the members of any totals, which
        are added up again.

        Regressors that were columns of the table are read from `new`. The rows of a series without a model were not
        kept, so give its earlier ones too. If every series is refused, the call raises `InputError`.
        """
        settings = {
            "options": self._options,
            "has_earlier": self._totals is not None,
            "refit": one_of("refit", refit, (True, False)),
            "revise": one_of("revise", revise, (True, False)),
        }
        runner, series = self._runner(n_jobs, checkpoint, progress), split_later(new, exog, self._layout, self._reviews)
        own = self._totals.hierarchy.members + list(self._totals.unread) if self._totals else list(self._reviews)
        if series.keys().isdisjoint(own):
            raise InputError(
                f"The new data have none of these series: they begin with {next(iter(series))!r:.60}, and the models "
                f"with {own[0]!r:.60}. Give the same ids, of the same type."
            )
        if self._totals:
            series, held = later_data(series, self._totals, self._layout, self._models)
        self._refuse_idle_exog(exog)
        outcomes = self._update_each("Updating", series, settings, runner)
        refuse_if_all_failed(outcomes, "updated")
        updated = self._after(outcomes)
        if self._totals:
            failed = {key for key, each in outcomes.items() if each.error is not None}
            members = later_members(series, self._totals, updated._records, self._layout, held, failed)
            options = replace(self._options, bounds=bounds_of_total(self._options.bounds))
            settings |= {"options": options, "revise": True}  # a late or a new member changes their past
            of_totals = self._update_each("Updating the totals", members.sums(updated._records, {}), settings, runner)
            updated = updated._after(of_totals)._with_totals(members)
            outcomes = of_totals | outcomes
        report_troubles(
            outcomes, "series could not be updated; see .summary()", "series raised a warning; see .summary()"
        )
        return updated

    def report(
        self,
        path: str | PathLike[str] | None = None,
        *,
        h: Horizon = None,
        exog: Any = None,
        backtest: Any = False,
        total: bool | str = "auto",
        ensemble: bool = False,
        reconcile: str | None = "auto",
        n_jobs: int | None = None,
        checkpoint: str | PathLike[str] | None = None,
        progress: bool | str = "auto",
    ) -> Report:
        """One page on all the series, with those that need a look first. It is also written to `path` if given.

        A table with totals starts at the grand total and goes down.

        `h`, `exog`, `ensemble` and `reconcile` are as in `forecast`. `backtest` is True, or the result of `backtest`.
        `total` is True, False or "auto", as in `Model.report`. Series are grouped by the cause of their trouble, and
        the ten largest of each group have a chart.
        """
        runner = self._runner(n_jobs, checkpoint, progress)
        asked = {"h": h, "exog": exog, "backtest": backtest, "total": total, "ensemble": ensemble}
        return display.report(self, path, **asked, method=self._method(reconcile), runner=runner)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write all the models, with their data, as one file for `bj.load`. An interruption leaves an old one whole.

        Keys may be text, numbers, dates or tuples of these. Ensembles are not saved, and are fitted again when asked
        for.
        """
        return write_text(path, saving.lines(self._models, self._reviews, self._layout, self._n_jobs, self._totals))

    @cached_property
    def _records(self) -> dict[Hashable, ModelRecord]:
        return {key: model._record for key, model in self.items()}

    @cached_property
    def _odd(self) -> dict[Hashable, str]:
        return odd_ones_out(
            self._records, has_times=self._layout.time is not None, ended=self._totals.ended if self._totals else None
        )

    @property
    def _options(self) -> Options:
        """Those of the fit. The last model is a member's, and a total's bounds may differ."""
        self._first("update")
        return next(reversed(self._records.values())).options or Options()

    def _method(self, reconcile: Any) -> str | None:
        method = one_of("reconcile", reconcile, (*METHODS, None))
        if self._totals is None and method not in ("auto", None):
            raise InputError(f"reconcile is {method!r}, but the table has no totals. Fit it with totals=True.")
        return method if self._totals else None

    def _first(self, verb: str) -> ModelRecord:
        if not self._models:
            raise InputError(f"No series has a model, so there is nothing to {verb}. The reasons are in .failures.")
        return next(iter(self._records.values()))

    def _runner(self, n_jobs: int | None, checkpoint: Any, progress: bool | str) -> Runner:
        """The fit's folder serves for as long as the user has not removed it."""
        own = self._folder if self._folder and self._folder.is_dir() else None
        return Runner(
            n_jobs=self._n_jobs if n_jobs is None else workers.check_jobs(n_jobs),
            folder=own if checkpoint is None else open_folder(checkpoint),
            progress=check_progress(progress),
        )

    def _refuse_idle_exog(self, exog: Any) -> None:
        if exog is not None and not any(record.design.inputs for record in self._records.values()):
            raise InputError("exog was given, but the models were fitted without it. Leave it out, or refit with exog.")

    def _future_exog(self, exog: Any) -> dict[Hashable, Any]:
        self._refuse_idle_exog(exog)
        exog_of = regressors(exog, self._layout, self._reviews)
        given = {key: exog_of(key) for key, record in self._records.items() if record.design.inputs}
        if self._totals:
            given |= future_exog_of_totals(self._totals, self._records, given)
        return {key: given[key] if record.design.exog_names else None for key, record in self._records.items()}

    def _forecasters(self, ensemble: bool, runner: Runner) -> Mapping[Hashable, Forecaster | Exception]:
        """The models, or their ensembles, which the models then keep. One that cannot be fitted is its error."""
        if not one_of("ensemble", ensemble, (True, False)):
            return self._models
        lacking = {key: (model,) for key, model in self.items() if "_ensemble" not in vars(model)}
        outcomes = runner.run("Fitting the ensembles", Model.ensemble, lacking, jobs.ENSEMBLES)
        errors = {key: outcome.error for key, outcome in outcomes.items() if outcome.error is not None}
        for key in outcomes.keys() - errors.keys():
            vars(self[key])["_ensemble"] = Ensemble(self._records[key], outcomes[key].value._members)
        return {key: errors[key] if key in errors else model.ensemble() for key, model in self.items()}

    def _update_each(
        self, label: str, series: Mapping[Hashable, Data], settings: dict[str, Any], runner: Runner
    ) -> dict[Hashable, Outcome]:
        arguments = {key: (self._models.get(key), data) for key, data in series.items()}
        return runner.run(label, functools.partial(jobs.update, **settings), arguments, jobs.MODELS, settings)

    def _with_totals(self, members: Members) -> ManyModels:
        """Once the totals of these members have been fitted. It warns of what their sums assume."""
        totals = members.totals(self._records, self._reviews)
        members.warn_of_absences(self._totals)
        totals.warn_of_unread()
        reviews = {key: self._reviews[key] for key in totals.hierarchy.totals} | self._reviews
        return replace(self, _reviews=reviews, _totals=totals)._after({})

    def _after(self, outcomes: Mapping[Hashable, Outcome]) -> ManyModels:
        """With the outcomes of fits or updates. A series whose update failed keeps its model."""
        models, failures, reviews = dict(self._models), dict(self._failures), dict(self._reviews)
        for key, (value, error, warnings) in outcomes.items():
            if error is None:
                models[key], review = value
                failures.pop(key, None)
            elif key in models:
                review = reviews[key]._replace(error=f"It was not updated. {reason(error)}")
            else:
                failures[key], review = error, Review(error=reason(error))
            reviews[key] = review._replace(warnings=warnings)
        models = {key: models[key] for key in reviews if key in models}
        return replace(self, _models=models, _failures=failures, _reviews=reviews)
