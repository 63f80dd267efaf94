"""Forecast with one Python method, in that method's own environment: python runner.py METHOD

Each line of input is a task in JSON (history, period, horizon). Each line of output is its forecast, intervals and
seconds, or its error. runner.R speaks the same way.
"""

from __future__ import annotations

import functools
import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

LEVELS = (80, 95)


def boxjenkins(y: np.ndarray, period: int, horizon: int, averaged: bool = False) -> dict[str, Any]:
    import boxjenkins as bj

    model = bj.auto_fit(y, period=period)
    return dict((model.ensemble() if averaged else model).forecast(horizon).to_frame().items())


def statsforecast(y: np.ndarray, period: int, horizon: int) -> dict[str, Any]:
    from statsforecast.models import AutoARIMA

    result = AutoARIMA(season_length=period).forecast(y, horizon, level=list(LEVELS))
    columns = {"forecast": result["mean"]}
    for level in LEVELS:
        columns |= {f"lower_{level}": result[f"lo-{level}"], f"upper_{level}": result[f"hi-{level}"]}
    return columns


def pmdarima(y: np.ndarray, period: int, horizon: int) -> dict[str, Any]:
    from pmdarima import auto_arima

    model, columns = auto_arima(y, m=period), {}
    for level in LEVELS:
        point, limits = model.predict(horizon, return_conf_int=True, alpha=1 - level / 100)
        columns |= {"forecast": point, f"lower_{level}": limits[:, 0], f"upper_{level}": limits[:, 1]}
    return columns


METHODS = {
    "boxjenkins": boxjenkins,
    "ensemble": functools.partial(boxjenkins, averaged=True),
    "statsforecast": statsforecast,
    "pmdarima": pmdarima,
}


def answer(method: Callable[..., dict[str, Any]], task: dict[str, Any]) -> dict[str, Any]:
    y = np.array(task["history"], float)
    cpu, wall = time.process_time(), time.perf_counter()
    try:
        columns = method(y, task["period"], task["horizon"])
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}
    seconds = {"cpu": time.process_time() - cpu, "wall": time.perf_counter() - wall}
    return {name: np.asarray(values, float).tolist() for name, values in columns.items()} | seconds


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    answers, sys.stdout = sys.stdout, sys.stderr  # what a method prints must not mix with the answers
    for line in sys.stdin:
        print(json.dumps(answer(METHODS[sys.argv[1]], json.loads(line))), file=answers, flush=True)
