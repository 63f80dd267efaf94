"""Jobs on joblib's workers, where a job that fails, or takes its worker down, costs no other."""

from __future__ import annotations

import functools
import numbers
import pickle
import threading
import traceback
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from typing import Any, NamedTuple

from boxjenkins.base.numerics import numerical
from boxjenkins.errors import BoxJenkinsWarning, InputError

Job = Callable[[], Any]

_current = threading.local()


class Outcome(NamedTuple):
    """What a job returned, or the exception that ended it, and the warnings that it raised."""

    value: Any
    error: Exception | None = None
    warnings: tuple[str, ...] = ()


def check_jobs(n_jobs: Any) -> int:
    if not isinstance(n_jobs, numbers.Integral) or isinstance(n_jobs, bool) or not n_jobs:
        raise InputError(f"n_jobs is {n_jobs!r}. Give a number of processes, or -1 for one on each core.")
    return int(n_jobs)


def run(jobs: Mapping[Hashable, Job], n_jobs: int) -> Iterator[tuple[Hashable, Outcome]]:
    """Each job's outcome as it finishes. Never call this under `quietly`, whose lock the workers may need.

    A worker's death does not show which job caused it, so each one that was under way is run again on its own.
    """
    waiting = dict(jobs)
    while waiting:
        started: list[Hashable] = []
        try:
            for key, outcome in _stream(dict(waiting), n_jobs, started):
                del waiting[key]
                yield key, outcome
        except Exception:
            list(_stream({None: int}, n_jobs, []))  # workers that cannot do even this are no series' fault
            started = started or list(waiting)[:1]
        for key in started:
            if key in waiting:
                yield key, _alone(waiting.pop(key), n_jobs)


def warned() -> tuple[str, ...]:
    """Within a job, the warnings that it has raised so far."""
    return tuple(dict.fromkeys(_current.warnings))


def _alone(job: Job, n_jobs: int) -> Outcome:
    try:
        [(_, outcome)] = _stream({None: job}, n_jobs, [])
    except BrokenExecutor:
        return Outcome(None, RuntimeError("Its worker died, also when it ran alone. It may have run out of memory."))
    except Exception as error:
        return Outcome(None, _portable(error))
    return outcome


def _stream(jobs: dict[Hashable, Job], n_jobs: int, started: list[Hashable]) -> Iterator[tuple[Hashable, Outcome]]:
    """Outcomes until the end or the first breakdown. Notes in `started` each key that is handed out."""
    import joblib

    def calls() -> Iterator[Job]:
        for key, job in jobs.items():
            started.append(key)
            yield functools.partial(_numbered, len(started) - 1, job)

    backend = joblib.parallel.get_active_backend()[0]
    if type(backend).__name__ == "DaskDistributedBackend":
        results = _on_cluster(backend, calls())
    else:  # no memory maps, which would outlive their files inside the models
        parallel = joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        results = parallel(joblib.delayed(call)() for call in calls())
    for number, outcome in results:
        yield started[number], outcome


def _on_cluster(backend: Any, calls: Iterator[Job]) -> Iterator[Any]:
    """Submit to the backend's client directly: joblib.Parallel waits for ever on a task that Dask has given up."""
    from distributed import KilledWorker, as_completed

    futures, failure = as_completed(loop=backend.client.loop), None
    for call in calls:
        futures.add(backend.client.submit(call, **{"pure": False, **backend.submit_kwargs}))
    for future in futures:
        try:
            yield future.result()
        except KilledWorker:
            failure = BrokenExecutor("Dask lost the workers that ran a task.")
    if failure:
        raise failure


def _numbered(number: int, job: Job) -> tuple[int, Outcome]:
    return number, _attempt(job)


@numerical
def _attempt(job: Job) -> Outcome:
    """Run a job here. Warning filters belong to the process; the lock of `quietly` lets threads take turns."""
    _current.warnings = []
    thread, show = threading.get_ident(), warnings.showwarning

    def record(message: Any, *details: Any, **more: Any) -> None:
        if threading.get_ident() == thread:
            _current.warnings.append(str(message))
        else:
            show(message, *details, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", BoxJenkinsWarning)
        warnings.showwarning = record
        try:
            value, failure = job(), None
        except Exception as error:
            value, failure = None, _portable(error)
    return Outcome(value, failure, warned())


def _portable(error: Exception) -> Exception:
    """A copy that can travel, and holds on to no frames. An unforeseen error keeps its traceback as a note."""
    try:
        copy = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, InputError):
        copy.add_note("".join(traceback.format_exception(error)))
    return copy
