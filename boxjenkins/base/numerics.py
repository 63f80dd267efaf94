"""The conditions that the numerical work runs under."""

from __future__ import annotations

import functools
import math
import os
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

Floats = NDArray[np.float64]
TWO_PI_E = 2 * math.pi * math.e  # n·log(2πe·σ²) is −2·loglik of n normal values at their best variance

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _BlasLimit:
    """One BLAS thread while any thread is at work here: the first to come sets it, and the last to go lifts it.

    BLAS has no such setting for a single thread. The lock guards only the count, so no thread waits for a fit.
    """

    def __init__(self) -> None:
        self.threads: set[int] = set()
        self._lock = threading.Lock()
        self._pools: Any = None
        self._limit: Any = None
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(
                before=self._lock.acquire, after_in_parent=self._lock.release, after_in_child=self._forked
            )

    def __enter__(self) -> None:
        with self._lock:
            if not self.threads:
                self._pools = self._pools or ThreadpoolController()
                self._limit = self._pools.limit(limits=1, user_api="blas")
            self.threads.add(threading.get_ident())

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._leave({threading.get_ident()})

    def _forked(self) -> None:
        """Only the thread that forked lives on in the child."""
        self._leave(self.threads - {threading.get_ident()})
        self._lock.release()

    def _leave(self, threads: set[int]) -> None:
        self.threads -= threads
        if threads and not self.threads:
            self._limit.restore_original_limits()


_one_blas_thread = _BlasLimit()


def numerical(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run on one BLAS thread, and without numpy's floating-point warnings, a setting that is each thread's own.

    The matrices are so small that more threads only slow them. The warnings concern trial points of an optimiser;
    what matters in them reaches the user as a decision or a finding.
    """

    @functools.wraps(function)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        if threading.get_ident() in _one_blas_thread.threads:
            return function(*args, **kwargs)
        with np.errstate(all="ignore"), _one_blas_thread:
            return function(*args, **kwargs)

    return wrapper
