"""Regressors that know their own future."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError
from boxjenkins.series.timeseries import TimeSeries

TERM_KINDS: dict[str, type[Term]] = {}


class Term(ABC):
    """A regressor that is a function of the date: Trend, Fourier, SeasonalDummies, Step or Pulse."""

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("boxjenkins.") and not cls.__name__.startswith("_"):
            TERM_KINDS[cls.__name__] = cls

    @abstractmethod
    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        """The columns at these steps of the series' calendar, where time counts 1 at the step `origin`."""

    def _settled(self, series: TimeSeries, period: int) -> Term:
        """The same term with its defaults filled in, and only plain numbers and text in its fields."""
        return self

    def _frequencies(self) -> dict[str, float]:
        """Cycles a step, for each column that is a sine or a cosine."""
        return {}


def as_terms(terms: Any) -> tuple[Term, ...]:
    """The terms in a user's argument: one, several or None."""
    found = () if terms is None else tuple(terms) if isinstance(terms, list | tuple) else (terms,)
    for term in found:
        if not isinstance(term, Term):
            raise InputError(
                f"terms holds {term!r:.60}, which is not a term. Give terms such as [bj.Trend(), bj.Fourier(12, 2)]; "
                "columns of data go in exog."
            )
    return found
