"""What the user asked of `auto_fit`, checked. A model keeps it, for its ensemble and its backtest."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from boxjenkins.base.limits import MAX_DIFFERENCES, MAX_LAMBDA, MAX_PERIOD
from boxjenkins.base.spelling import argument
from boxjenkins.dates.holiday_table import HolidayTable, read_table
from boxjenkins.errors import InputError, is_number, one_of, whole_number
from boxjenkins.regressors.term import Term, as_terms
from boxjenkins.regressors.transfer import Lags, check_lags
from boxjenkins.series.bounds import BoundsOption, check_bounds
from boxjenkins.theory.criteria import CRITERIA

GRID_BOUNDS = (2, 2, 2, 2, 5)  # on p, q, P, Q and their sum, unless given; the correlograms may add higher orders
DISTRIBUTIONS = ("auto", "normal", "count")
VARIANCES = ("auto", "constant", "seasonal", "garch")


@dataclass(frozen=True)
class MaxOrders:
    """The largest orders. A bound that was given is strict; one that is None yields to the correlograms."""

    max_p: int | None = None
    max_q: int | None = None
    max_P: int | None = None
    max_Q: int | None = None
    max_order: int | None = None

    def __post_init__(self) -> None:
        for name, bound in vars(self).copy().items():
            if bound is not None:
                object.__setattr__(self, name, whole_number(name, bound))

    @property
    def for_grid(self) -> list[int]:
        given = vars(self).values()
        return [usual if bound is None else bound for bound, usual in zip(given, GRID_BOUNDS, strict=True)]

    def allow(self, p: int, q: int, P: int, Q: int) -> bool:
        """Whether orders from outside the grid respect what the user set."""
        sizes = zip(vars(self).values(), (p, q, P, Q, p + q + P + Q), strict=True)
        return all(bound is None or size <= bound for bound, size in sizes)


@dataclass(frozen=True)
class Options:
    """Plain values only, so that they can be saved and compared.

    Attributes:
        period: None, or the cycle lengths given; (1,) is none.
        terms: The terms given; `auto_terms` says whether "auto" was among them.
        transform: "auto", None or λ.
        calendar: Whether to try calendar effects, or the holidays to try with them.
    """

    period: tuple[float, ...] | None = None
    terms: tuple[Term, ...] = ()
    auto_terms: bool = True
    transform: str | float | None = "auto"
    constant: str | bool = "auto"
    d: int | None = None
    D: int | None = None
    max_orders: MaxOrders = MaxOrders()
    criterion: str = "aicc"
    search: str = "screened"
    outliers: bool | str = "auto"
    calendar: HolidayTable | bool = False
    bounds: BoundsOption = "auto"
    lags: Lags = ()
    closed: bool = True
    distribution: str = "auto"
    variance: str = "auto"

    @property
    def holidays(self) -> HolidayTable | None:
        return self.calendar if isinstance(self.calendar, HolidayTable) else None


def check_options(
    *,
    period: Any = None,
    terms: Any = "auto",
    transform: Any = "auto",
    constant: Any = "auto",
    d: Any = None,
    D: Any = None,
    criterion: Any = "aicc",
    search: Any = "screened",
    outliers: Any = "auto",
    calendar: Any = None,
    bounds: Any = "auto",
    lags: Any = None,
    closed: Any = "auto",
    distribution: Any = "auto",
    variance: Any = "auto",
    **max_orders: Any,
) -> Options:
    """The options for `auto_fit`'s arguments, other than y, exog and progress."""
    listed = [] if terms is None else list(terms) if isinstance(terms, list | tuple) else [terms]
    given = [term for term in listed if not _is_auto(term)]
    options = Options(
        period=_periods(period),
        terms=as_terms(given),
        auto_terms=len(given) < len(listed),
        transform=_transform(transform),
        constant=one_of("constant", constant, (True, False, "auto")),
        d=None if d is None else whole_number("d", d, 0, MAX_DIFFERENCES),
        D=None if D is None else whole_number("D", D, 0, MAX_DIFFERENCES),
        max_orders=MaxOrders(**max_orders),
        criterion=one_of("criterion", criterion, tuple(CRITERIA)),
        search=one_of("search", search, ("screened", "exhaustive")),
        outliers=one_of("outliers", outliers, (True, False, "auto")),
        calendar=_calendar(calendar),
        bounds=check_bounds(bounds),
        lags=check_lags(lags),
        closed=bool(one_of("closed", closed, ("auto", True, False))),
        distribution=one_of("distribution", distribution, DISTRIBUTIONS),
        variance=one_of("variance", variance, VARIANCES),
    )
    if options.distribution == "count":
        _check_suit_counts(options)
    if options.constant is True:
        check_constant(options.d or 0, options.D or 0)
    return options


def check_constant(d: int, D: int) -> None:
    if d + D > 1:
        raise InputError(
            f"With d + D = {d + D} a constant would be a polynomial trend of degree {d + D}, which forecasts badly. "
            f"Leave constant='auto', or ask for it by name with terms=[bj.Trend({d + D})]."
        )


def _check_suit_counts(options: Options) -> None:
    if options.transform not in ("auto", None):
        raise InputError("Counts take no transform: their spread grows with their mean already. Leave one of them out.")
    if options.variance not in ("auto", "constant"):
        raise InputError(
            f"The variance of counts follows their mean, so it cannot be {options.variance!r} as well. "
            f"Leave variance out, or use {argument('distribution', 'normal')}."
        )


def _calendar(calendar: Any) -> HolidayTable | bool:
    return bool(calendar) if calendar is None or isinstance(calendar, bool | np.bool_) else read_table(calendar)


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def _transform(transform: Any) -> str | float | None:
    if transform is None or _is_auto(transform):
        return transform
    if isinstance(transform, str) and transform == "log":
        return 0.0
    if is_number(transform) and abs(transform) <= MAX_LAMBDA:
        return float(transform)
    raise InputError(f"transform is {transform!r}. Give None, 'log', 'auto' or a Box-Cox λ between -2 and 2.")


def _periods(period: Any) -> tuple[float, ...] | None:
    if period is None:
        return None
    periods = list(period) if isinstance(period, tuple | list) or np.ndim(period) == 1 else [period]
    if not periods or not all(is_number(each) and (each == 1 or each >= 2) for each in periods):
        raise InputError(f"period is {period!r}. Give the steps in a cycle, such as 12, 52.18 or (24, 168); 1 is none.")
    if max(periods) > MAX_PERIOD:
        raise InputError(f"period is {max(periods):,}, past the limit of {MAX_PERIOD:,}. Give a shorter one.")
    return tuple(sorted({float(each) for each in periods}))
