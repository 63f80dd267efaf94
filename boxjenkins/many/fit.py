"""The entry point for many series."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Hashable
from os import PathLike
from typing import Any

from boxjenkins.auto import auto_fit
from boxjenkins.base.progress import check_progress
from boxjenkins.errors import InputError
from boxjenkins.many import jobs, workers
from boxjenkins.many.checkpoint import open_folder
from boxjenkins.many.frames import Data, Layout, split
from boxjenkins.many.result import ManyModels
from boxjenkins.many.review import Review, review_of
from boxjenkins.many.runner import Runner, report_troubles
from boxjenkins.many.totals import bounds_of_total, first_members
from boxjenkins.model import Model
from boxjenkins.options import Options, check_options

OPTIONS = [name for name in inspect.signature(auto_fit).parameters if name not in ("y", "exog", "progress")]


def auto_fit_many(
    frame: Any,
    *,
    id: Any = None,
    time: Any = None,
    value: Any = None,
    exog: Any = None,
    totals: Any = None,
    n_jobs: int = -1,
    checkpoint: str | PathLike[str] | None = None,
    progress: bool | str = "auto",
    **options: Any,
) -> ManyModels:
    """Run `auto_fit` on each of many series, on all cores. A series that fails costs no other.

    Args:
        frame: A long table (give `id`), a wide one with a column for each series, or a dict of series.
        id: The column, or columns, that say which series a row belongs to.
        time: The column of dates. By default the index, or the one column that holds dates.
        value: The column of values, if there could be doubt. In a wide table, the columns to fit.
        exog: Regressors: names of the frame's columns, a table with the ids and dates, a dict by key, or one
            table for all series.
        totals: Sums to fit as well, so that `forecast` can make the parts add up to them. Give lists of the ids to
            keep, such as `[[], ["state"]]`, where `[]` is the grand total; or True for every grouping that differs
            from a finer one. An id that is summed over reads `bj.ALL`. A total's regressors are the average of its
            members'.
        n_jobs: The number of processes; -1 is one on each core, and 1 is this process alone. Inside
            `joblib.parallel_config(backend="dask")` the work goes to the cluster.
        checkpoint: A folder that keeps each model as it is finished. The same call resumes from it. The
            result's ensembles, backtests and updates are kept there too.
        progress: A bar: True, False, or "auto" for one in a notebook or terminal.
        options: Any other argument of `auto_fit`, for all the series.

    **The table** may be polars' or Arrow's, and names may be levels of its index. With no dates, rows are taken in
    order. Series may differ in length and calendar, and each model is the one that `auto_fit` gives for that series
    alone. A wrong option or column raises one `InputError` before any fit.

    **Totals.** A member counts as 0 before its launch, on closed days, and once it has ended: when it is silent for
    more than two steps, a week and its longest gap. In a gap, or while it lags the table, its last value stands in;
    where that would be over 10% of a total, the total has a gap. A blank id counts under "(none)". A member that is the
    sum of the others in its group is left out, and one whose data cannot be read is missing, each with a warning.

    **Checkpoints.** A file's name is a hash of the series, the options, the source of boxjenkins, and the releases of
    numpy, pandas, scipy, statsmodels and holidays. So a changed series is fitted again, as is one whose file is damaged
    or was made by other code. The files hold your data, and are never deleted for you.

    **Workers** take a few seconds to start, so `n_jobs=1` is faster for a handful of series. If one dies, each series
    that was under way is run again alone, and one that kills its worker again fails. joblib's `multiprocessing` backend
    cannot do that, and is refused.

    **A cluster** needs the `dask` extra, the same boxjenkins on its workers, and one thread for each. They need no
    shared disk. If all are lost for a minute, the series that are left fail; Dask's
    `distributed.scheduler.no-workers-timeout` sets that wait. A `LocalCluster` drops for good a worker that is absent
    15 seconds after a death.

    >>> wide = bj.datasets.load("seatbelts")[["drivers", "petrol_price"]]
    >>> models = bj.auto_fit_many(wide, n_jobs=1)
    >>> list(models), models.failures, models.forecast(12).shape
    (['drivers', 'petrol_price'], {}, (24, 7))
    """
    _check(options)
    n_jobs, progress = workers.check_jobs(n_jobs), check_progress(progress)
    layout, series = split(frame, id, time, value, exog, None if totals is False else totals)
    runner = Runner(n_jobs, None if checkpoint is None else open_folder(checkpoint), progress)
    models, outcomes = fit_table(series, layout, options, runner, is_every_grouping=totals is True)
    report_troubles(outcomes, "series could not be fitted; see .failures", "series raised a warning; see .summary()")
    return models


def fit_table(
    series: dict[Hashable, Data], layout: Layout, options: dict[str, Any], runner: Runner, *, is_every_grouping: bool
) -> tuple[ManyModels, dict[Hashable, workers.Outcome]]:
    """The series, and then any totals that the layout asks for."""
    members = first_members(series, layout, is_every_grouping=is_every_grouping) if layout.totals else None
    if members:
        layout = members.layout
        series = {key: data for key, data in series.items() if key not in members.held}
    outcomes = _fit_each("Fitting", series, options, runner)
    models = ManyModels({}, {}, {}, layout, runner.n_jobs, runner.folder)._after(outcomes)
    if members:
        options = options | {"bounds": bounds_of_total(_check(options).bounds)}
        of_totals = _fit_each("Fitting the totals", members.sums(models._records, series), options, runner)
        models = models._after(of_totals)._with_totals(members)
        outcomes = of_totals | outcomes
    return models, outcomes


def _fit_each(
    label: str, series: dict[Hashable, Data], options: dict[str, Any], runner: Runner
) -> dict[Hashable, workers.Outcome]:
    arguments = {key: (data,) for key, data in series.items()}
    return runner.run(label, functools.partial(_fit, options=options), arguments, jobs.MODELS, _check(options))


def _check(options: dict[str, Any]) -> Options:
    if unknown := sorted(options.keys() - OPTIONS):
        raise InputError(f"{unknown[0]} is not an option of auto_fit. Choose from {', '.join(OPTIONS)}.")
    return check_options(**options)


def _fit(data: Data, options: dict[str, Any]) -> tuple[Model, Review]:
    model = auto_fit(jobs.given(data.y), exog=jobs.given(data.exog), progress=False, **options)
    return model, review_of(model)
