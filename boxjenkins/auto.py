"""The entry point for the whole cycle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from boxjenkins.cycle import run_cycle
from boxjenkins.model import Model
from boxjenkins.options import check_options
from boxjenkins.progress import check_progress
from boxjenkins.series.timeseries import prepare


def auto_fit(
    y: Any,
    *,
    period: float | Sequence[float] | None = None,
    exog: Any = None,
    terms: Any = "auto",
    transform: str | float | None = "auto",
    constant: bool | str = "auto",
    d: int | None = None,
    D: int | None = None,
    max_p: int | None = None,
    max_q: int | None = None,
    max_P: int = 2,
    max_Q: int = 2,
    max_order: int = 5,
    criterion: str = "aicc",
    search: str = "screened",
    outliers: bool = False,
    progress: bool | str = "auto",
) -> Model:
    """Identify, estimate and diagnose a seasonal ARIMA model, and record the reason for every choice.

    Args:
        y: A Series, array or list, or a DataFrame with one value column and its dates.
        period: The steps in a cycle, or in each of several. From the dates unless given; 1 is none.
        exog: Regressors, matched by date and by column name.
        terms: Regressors that know their own future, such as `Trend()`. "auto", alone or in the list, adds
            Fourier terms for the long, fractional or further cycles that the data show.
        transform: None, "log", a Box-Cox λ, or "auto".
        constant: A mean if d + D = 0, a drift if d + D = 1. "auto" keeps the mean and lets the search try a drift.
        d: Ordinary differences; by the ADF test unless given.
        D: Seasonal differences; by the seasonal ADF test unless given.
        max_p: The largest p. By default 2, and more where the correlograms or the diagnosis call for it.
        max_q: The same for q.
        max_P: The largest P.
        max_Q: The largest Q.
        max_order: The largest p + q + P + Q. Any bound changed from its default is never passed.
        criterion: "aicc", "aic" or "bic".
        search: "screened" has SARIMAX fit only the candidates that could win; "exhaustive", every one.
        outliers: Whether to find additive outliers and level shifts, and fit them as `Pulse` and `Step` terms.
        progress: A bar for the exhaustive search: True, False, or "auto" for one in a notebook or terminal.

    >>> model = bj.auto_fit(bj.datasets.load("airline"))
    >>> model.label
    'log ARIMA(0,1,1)(0,1,1)[12]'
    """
    options = check_options(
        period=period,
        terms=terms,
        transform=transform,
        constant=constant,
        d=d,
        D=D,
        max_p=max_p,
        max_q=max_q,
        max_P=max_P,
        max_Q=max_Q,
        max_order=max_order,
        criterion=criterion,
        search=search,
        outliers=outliers,
    )
    check_progress(progress)
    series, repairs = prepare(y)
    return Model(*run_cycle(series, repairs, exog, options, progress), options)
