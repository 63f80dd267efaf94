"""Jobs on joblib's workers, where a job that fails, or takes its worker down, costs no other."""

from __future__ import annotations

import functools
import numbers
import pickle
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextvars import ContextVar
from typing import Any, NamedTuple

from boxjenkins.base.numerics import numerical
from boxjenkins.base.spelling import uses_flags, with_flags
from boxjenkins.errors import InputError, collected_warnings
from boxjenkins.many.cluster import Cluster, NoWorkers

Job = Callable[[], Any]
Pool = Callable[[Iterator[Job]], Iterable[Any]]

_messages: ContextVar[list[str]] = ContextVar("messages")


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
    """Each job's outcome as it finishes.

    A worker's death does not show which job caused it, so each one that was under way is run again on its own.
    """
    pool, waiting = _pool(n_jobs), dict(jobs)
    try:
        while waiting:
            started: list[Hashable] = []
            try:
                for key, outcome in _stream(dict(waiting), pool, started):
                    del waiting[key]
                    yield key, outcome
            except NoWorkers:
                raise
            except Exception:
                list(_stream({None: int}, pool, []))  # workers that cannot do even this are no series' fault
                started = started or list(waiting)[:1]
            for key in [key for key in started if key in waiting]:
                outcome = _alone(waiting[key], pool)
                del waiting[key]
                yield key, outcome
    except NoWorkers as error:
        yield from ((key, Outcome(None, RuntimeError(str(error)))) for key in waiting)


def warned() -> tuple[str, ...]:
    """Within a job, the warnings that it has raised so far."""
    return tuple(dict.fromkeys(_messages.get()))


def _pool(n_jobs: int) -> Pool:
    """What runs the calls, by joblib's active backend."""
    import joblib

    backend = joblib.parallel.get_active_backend()[0]
    if type(backend).__name__ == "DaskDistributedBackend":
        return Cluster(backend).results
    if n_jobs == 1:
        return lambda calls: (call() for call in calls)
    if not backend.supports_return_generator:
        raise InputError(
            f"joblib's {type(backend).__name__} gives no result until all are done, so one dead worker would lose "
            "them all. Call this outside joblib.parallel_config, or with backend='loky', or with n_jobs=1."
        )
    options: dict[str, Any] = {"return_as": "generator_unordered", "batch_size": 1}
    options["max_nbytes"] = None  # no memory maps, which would outlive their files inside the models
    return lambda calls: joblib.Parallel(n_jobs, **options)(joblib.delayed(call)() for call in calls)


def _alone(job: Job, pool: Pool) -> Outcome:
    try:
        [(_, outcome)] = _stream({None: job}, pool, [])
    except NoWorkers:
        raise
    except BrokenExecutor:
        return Outcome(None, RuntimeError("Its worker died, also when it ran alone. It may have run out of memory."))
    except Exception as error:
        return Outcome(None, _portable(error))
    return outcome


def _stream(jobs: dict[Hashable, Job], pool: Pool, started: list[Hashable]) -> Iterator[tuple[Hashable, Outcome]]:
    """Outcomes until the end or the first breakdown. Notes in `started` each key that is handed out."""

    flags = uses_flags()  # a worker words its messages as its caller does

    def calls() -> Iterator[Job]:
        for key, job in jobs.items():
            started.append(key)
            yield functools.partial(_numbered, len(started) - 1, job, flags=flags)

    for number, outcome in pool(calls()):
        yield started[number], outcome


def _numbered(number: int, job: Job, *, flags: bool) -> tuple[int, Outcome]:
    with with_flags(flags):
        return number, _attempt(job)


@numerical
def _attempt(job: Job) -> Outcome:
    with collected_warnings() as messages:
        _messages.set(messages)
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
