"""How an input's past acts on the series: ω(B)/δ(B), as in part three of Box, Jenkins and Reinsel."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import signal

from boxjenkins.base.limits import MAX_DENOMINATOR, MAX_LAG
from boxjenkins.base.numerics import Floats
from boxjenkins.errors import InputError, is_number, whole_number
from boxjenkins.theory.spec import lag_polynomial

SLOWEST = 0.995  # the largest inverse root of a denominator: the effect must fade
WANDERS = 0.9  # a lag-1 autocorrelation from which an input's first value says more of its past than its mean does


@dataclass(frozen=True)
class Transfer:
    """The form of an input's effect: Box and Jenkins' b, s and r.

    Args:
        delay: The steps before the effect begins.
        numerator: The further lags that have a coefficient of their own.
        denominator: With 1 the effect then fades at a steady rate; with 2 it can also swell first, or swing.

    `Transfer(3, 1, 1)` is (ω₀ + ω₁B)/(1 − δB) on xₜ₋₃, with the coefficients x_lag3, x_lag4 and x_delta1. The ω are
    added, where Box and Jenkins subtract all but the first. Lags count open dates. A column of several categories can
    have given lags, but no denominator.

    The first rows, which the longest lag leaves without a value, are left out of the likelihood, unless `exog` starts
    before the series. Where both have a gap, the input's value before stands in, with a warning.

    >>> Transfer(3, denominator=1)
    Transfer(delay=3, numerator=0, denominator=1)
    """

    delay: int = 0
    numerator: int = 0
    denominator: int = 0

    def __post_init__(self) -> None:
        for name, most in (("delay", MAX_LAG), ("numerator", MAX_LAG), ("denominator", MAX_DENOMINATOR)):
            object.__setattr__(self, name, whole_number(f"The {name} of Transfer", getattr(self, name), 0, most))
        whole_number("The delay plus the numerator of Transfer", self.delay + self.numerator, 0, MAX_LAG)


@dataclass(frozen=True)
class Response:
    """An input's lags, and the point at which its denominator stands. With no lags, the input is left out.

    The columns are the lags of x/δ(B), and the slope of their sum in each δ. Those slopes make the denominator one more
    regression coefficient, a correction to `delta`, and so standard errors, criteria and intervals all count it.

    Attributes:
        delta: δ(B) = 1 − δ₁B − ….
        omega: The lags' coefficients, at which the slopes are taken.
        start: The level that the input is taken to have had before its first value.
    """

    lags: tuple[int, ...] = (0,)
    delta: tuple[float, ...] = ()
    omega: tuple[float, ...] = ()
    start: float = 0.0

    @property
    def form(self) -> Transfer | tuple[int, ...]:
        """As `lags=` takes it."""
        return Transfer(self.lags[0], len(self.lags) - 1, len(self.delta)) if self.delta else self.lags

    def lag_names(self, name: str) -> list[str]:
        return [f"{name}_lag{lag}" if lag else name for lag in self.lags]

    def delta_names(self, name: str) -> list[str]:
        return [f"{name}_delta{j + 1}" for j in range(len(self.delta))]

    def columns(self, values: Floats) -> list[Floats]:
        """For an unbroken run of the input's values."""
        if not self.delta:
            return [shifted(values, lag, values[0]) for lag in self.lags]
        level = self.start / (1 - sum(self.delta))
        filtered = self._filtered(values, self.start)
        lagged = [shifted(filtered, lag, level) for lag in self.lags]
        effect = np.array(self.omega) @ lagged
        slope = self._filtered(effect, level * sum(self.omega))
        before = level * sum(self.omega) / (1 - sum(self.delta))
        return [*lagged, *(shifted(slope, j + 1, before) for j in range(len(self.delta)))]

    def _filtered(self, values: Floats, start: float) -> Floats:
        denominator = lag_polynomial(-np.array(self.delta))
        return signal.lfilter([1.0], denominator, values - start) + start / denominator.sum()


def shifted(values: Floats, lag: int, before: float) -> Floats:
    return np.r_[np.full(lag, before), values][: len(values)]


def starting_level(values: Floats) -> float:
    centred = values - values.mean()
    return float(values[0] if centred[1:] @ centred[:-1] > WANDERS * (centred @ centred) else values.mean())


def response_of(form: Transfer | Sequence[int], values: Floats) -> Response:
    """The response of this form, before anything has been estimated."""
    if not isinstance(form, Transfer):
        return Response(tuple(form))
    lags = tuple(range(form.delay, form.delay + form.numerator + 1))
    if not form.denominator:
        return Response(lags)
    return Response(lags, (0.0,) * form.denominator, (1.0,) * len(lags), starting_level(values))


Form: TypeAlias = Transfer | tuple[int, ...] | Literal["auto"]
Lags: TypeAlias = tuple[tuple[str | None, Form], ...]  # by column of exog; None stands for every one


def check_lags(given: Any) -> Lags:
    """The argument `lags`, as plain values."""
    if given is None:
        return ()
    pairs: Iterable[tuple[Any, Any]] = given.items() if isinstance(given, Mapping) else [(None, given)]
    return tuple((None if name is None else str(name), _form(name, form)) for name, form in pairs)


def forms_by_name(lags: Lags, names: Sequence[str]) -> dict[str, Form]:
    if lags and not names:
        raise InputError("lags was given without exog. Give the inputs as exog, or leave lags out.")
    forms: dict[str, Form] = {}
    for name, form in lags:
        if name is not None and name not in names:
            near = ", ".join(map(repr, difflib.get_close_matches(name, names, 5, 0)))
            raise InputError(f"lags names {name!r:.60}, which is not a column of exog. Give one that is: {near}.")
        forms |= dict.fromkeys(names if name is None else [name], form)
    return forms


def _form(name: Any, given: Any) -> Form:
    if isinstance(given, Transfer) or (isinstance(given, str) and given == "auto"):
        return given  # type: ignore[return-value]
    whose = "" if name is None else f" of {name!r:.60}"
    if isinstance(given, str | bytes) or not (is_number(given) or isinstance(given, Iterable)):
        raise InputError(
            f"The lags{whose} are {given!r:.60}. Give 'auto', a list such as [0, 1, 12], or bj.Transfer(delay=3)."
        )
    listed = [given] if is_number(given) else list(given)
    if ahead := [lag for lag in listed if is_number(lag) and lag < 0]:
        raise InputError(
            f"A lag{whose} is {ahead[0]}, and a lag cannot be negative. For a later value of an input that is known "
            f"ahead, give it as a column of its own: x.shift({ahead[0]})."
        )
    return tuple(sorted({whole_number(f"A lag{whose}", lag, 0, MAX_LAG) for lag in listed}))
