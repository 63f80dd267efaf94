"""The conditions that the numerical work runs under."""

from __future__ import annotations

import functools
import math
import threading
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray
from statsmodels.tools.sm_exceptions import ModelWarning
from threadpoolctl import ThreadpoolController

Floats = NDArray[np.float64]
TWO_PI_E = 2 * math.pi * math.e  # n·log(2πe·σ²) is −2·loglik of n normal values at their best variance

# What statsmodels 0.14 raises as plain UserWarnings.
_PLAIN_WARNINGS = "Non-stationary starting|Non-invertible starting|Too few observations|Care should be used"

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# Warning filters and BLAS threads belong to the process. Two threads that changed and restored them in turn
# would leave them wrong, so one thread works at a time; the Kalman filter holds the GIL in any case.
_lock = threading.RLock()
_state = threading.local()


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def numerical(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run on one BLAS thread, without statsmodels' and numpy's warnings, and put both back afterwards.

    The matrices are so small that more threads only slow them. The warnings concern trial points of an
    optimiser or the ends of a table; what matters in them reaches the user as a decision or a finding.
    """

    @functools.wraps(function)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        if getattr(_state, "inside", False):
            return function(*args, **kwargs)
        with _lock, warnings.catch_warnings(), np.errstate(all="ignore"), _thread_pools().limit(limits=1):
            for category in (ModelWarning, RuntimeWarning, FutureWarning, DeprecationWarning):
                warnings.simplefilter("ignore", category)
            warnings.filterwarnings("ignore", _PLAIN_WARNINGS)
            _state.inside = True
            try:
                return function(*args, **kwargs)
            finally:
                _state.inside = False

    return wrapper
