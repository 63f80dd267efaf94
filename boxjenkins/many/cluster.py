"""Jobs on a Dask cluster. joblib.Parallel would wait for ever on a task that Dask has given up."""

from __future__ import annotations

import contextlib
import math
import queue
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

# A LocalCluster drops for good a worker that is absent 15 seconds after a death, also one that is only restarting
# after a later death. By default Dask then keeps the tasks queued for ever.
PATIENCE = "60s"
POLL = 0.5  # seconds


class NoWorkers(RuntimeError):
    """The cluster lost all its workers, and none came back."""


class Cluster:
    """The client of joblib's Dask backend. One that has not had a worker yet is waited for, as it may be starting."""

    def __init__(self, backend: Any) -> None:
        import dask

        self._client, self._options = backend.client, {"pure": False, **backend.submit_kwargs}
        timeout = dask.config.get("distributed.scheduler.no-workers-timeout", None)
        self._patience = dask.utils.parse_timedelta(timeout or PATIENCE)
        self._last_seen = time.monotonic() if self._client.nthreads() else math.inf

    def results(self, calls: Iterable[Callable[[], Any]]) -> Iterator[Any]:
        """Each call's result as it finishes. If some lost their workers, BrokenExecutor follows the rest."""
        from distributed import KilledWorker

        futures = [self._client.submit(call, **self._options) for call in calls]
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        killed = False
        try:
            for _ in futures:
                try:
                    yield self._next(done).result()
                except KilledWorker:
                    killed = True
        finally:
            self._client.cancel([future for future in futures if not future.done()])
        if killed:
            raise BrokenExecutor("Dask lost the workers that ran a task.")

    def _next(self, done: queue.SimpleQueue[Any]) -> Any:
        while True:
            with contextlib.suppress(queue.Empty):
                future, self._last_seen = done.get(timeout=POLL), time.monotonic()
                return future
            if self._client.nthreads():
                self._last_seen = time.monotonic()
            elif time.monotonic() - self._last_seen > self._patience:
                raise NoWorkers(
                    f"The Dask cluster has had no workers for {self._patience:g} seconds. Start it again, and repeat "
                    "the call; to wait longer, set distributed.scheduler.no-workers-timeout."
                )
