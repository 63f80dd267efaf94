"""The models of many series, as users hold them."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.display import Displayable
from boxjenkins.base.progress import check_progress, with_progress
from boxjenkins.errors import InputError, one_of, warn
from boxjenkins.forecasting.forecast import assemble, request
from boxjenkins.many import workers
from boxjenkins.many.frames import Layout, regressors
from boxjenkins.model import Model

MOST_NAMED = 3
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


class Review(NamedTuple):
    """What a worker found out about one series, beside its model."""

    ljung_box_p: float = np.nan
    ok: bool = False
    findings: Sequence[str] = ()
    advice: Sequence[str] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True, eq=False, repr=False)
class ManyModels(Displayable, Mapping[Hashable, Model]):
    """A read-only mapping from each series' key to its Model, in the frame's order. Failed series are not in it."""

    _models: dict[Hashable, Model]
    _failures: dict[Hashable, Exception]
    _reviews: dict[Hashable, Review]  # of every series
    _layout: Layout
    _n_jobs: int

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
        diagnosis), `needs_review` (not ok, warned, or ending in a wild value), `findings` (their codes), `advice`
        (the serious ones in words), `warnings` and `error`. Text that does not apply is empty.
        """
        rows = []
        for key, review in self._reviews.items():
            model, error = self._models.get(key), self._failures.get(key)
            rows.append(
                (
                    *((model.label, model.nobs, _last_seen(model), model.aicc) if model else ("", None, "", np.nan)),
                    review.ljung_box_p,
                    review.ok,
                    not review.ok or bool(review.advice or review.warnings),
                    ", ".join(review.findings),
                    " ".join(review.advice),
                    " ".join(review.warnings),
                    "" if error is None else reason(error),
                )
            )
        return pd.DataFrame(rows, index=self._index(list(self._reviews)), columns=list(_SUMMARY)).astype(_SUMMARY)

    def forecast(
        self,
        h: int | None = None,
        *,
        exog: Any = None,
        ensemble: bool = False,
        levels: float | Sequence[float] = (80, 95),
        point: str = "median",
        interval: str = "adjusted",
        seed: int | None = 0,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> pd.DataFrame:
        """Every model's forecast as one long table: the id, the date, `forecast`, `lower_80` and so on.

        A series that cannot be forecast keeps its rows, with NaN. A warning names it, and the table's
        `attrs["failures"]` maps its key, as text, to the reason. The other arguments are those of `Model.forecast`.

        Args:
            exog: Future regressors: a table with the ids and dates, a dict by key, or one table for all series.
            ensemble: Whether to forecast with each model's ensemble.
            n_jobs: As in `auto_fit_many`, and by default the same.
        """
        if not self._models:
            raise InputError("No series has a model, so there is nothing to forecast. The reasons are in .failures.")
        asked = {key: request(model._fit, h, levels, point, interval) for key, model in self._models.items()}
        ensemble, progress = one_of("ensemble", ensemble, (True, False)), check_progress(progress)
        n_jobs = self._n_jobs if n_jobs is None else workers.check_jobs(n_jobs)
        if exog is not None and not any(model._fit.problem.design.inputs for model in self._models.values()):
            raise InputError("exog was given, but the models were fitted without it. Leave it out, or refit with exog.")
        exog_of = regressors(exog, self._layout, self._reviews)
        jobs: dict[Hashable, workers.Job] = {}
        for key, model in self._models.items():
            own = exog_of(key) if model._fit.problem.design.exog_names else None
            jobs[key] = functools.partial(_forecast, model, ensemble, own, seed=seed, **asked[key]._asdict())

        outcomes = dict(with_progress(workers.run(jobs, n_jobs), "Forecasting", progress, len(jobs)))
        failures = {key: reason(error) for key in jobs if (error := outcomes[key].error) is not None}
        if len(failures) == len(jobs):
            raise InputError(f"No series could be forecast. {listed(failures)}")
        frames = {
            key: _blank(self._models[key], asked[key]) if key in failures else outcomes[key].value for key in jobs
        }
        table = self._stacked(frames)
        if failures:
            table.attrs["failures"] = {str(key): text for key, text in failures.items()}
            warn(f"{len(failures):,} of {len(jobs):,} series could not be forecast, and hold NaN. {listed(failures)}")
        if warned := {key: " ".join(outcomes[key].warnings) for key in jobs if outcomes[key].warnings}:
            warn(f"{len(warned):,} of {len(jobs):,} forecasts raised a warning. {listed(warned)}")
        return table

    def _index(self, keys: list[Hashable]) -> pd.Index:
        names = self._layout.ids
        if len(names) > 1:
            return pd.MultiIndex.from_tuples(keys, names=names)
        return pd.Index(keys, name=names[0], tupleize_cols=False)

    def _stacked(self, frames: dict[Hashable, pd.DataFrame]) -> pd.DataFrame:
        values = pd.concat([frame for frame in frames.values() if len(frame)])
        ids = self._index(list(frames)).repeat([len(frame) for frame in frames.values()]).to_frame(index=False)
        time = self._layout.time if self._layout.time is not None else values.index.name or "time"
        labels = pd.concat([ids, values.index.to_frame(index=False, name=time)], axis=1)
        labels.columns = [f"{name}_" if name in values.columns else name for name in labels.columns]
        return pd.concat([labels, values.reset_index(drop=True)], axis=1)


def reason(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def listed(texts: Mapping[Hashable, str]) -> str:
    """The first few series, each with its sentence."""
    more = f" And {len(texts) - MOST_NAMED:,} more." if len(texts) > MOST_NAMED else ""
    return " ".join(f"{key!r}: {text}" for key, text in list(texts.items())[:MOST_NAMED]) + more


def _last_seen(model: Model) -> str:
    series = model._fit.problem.series
    return series.label(series.last_observed)


def _forecast(model: Model, ensemble: bool, exog: Any, **arguments: Any) -> pd.DataFrame:
    if isinstance(exog, InputError):
        raise exog
    return (model.ensemble() if ensemble else model).forecast(exog=exog, **arguments).to_frame()


def _blank(model: Model, asked: Any) -> pd.DataFrame:
    """The rows of a forecast that failed. There are none if its dates are what failed."""
    rows = np.full((1 + 2 * len(asked.levels), asked.h), np.nan)
    try:
        return assemble("", model._fit, asked, rows).to_frame()
    except InputError:
        return pd.DataFrame()
