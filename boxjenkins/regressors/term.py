"""Regressors that know their own future."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from boxjenkins.errors import InputError
from boxjenkins.regressors.regressor import Regressor
from boxjenkins.series.timeseries import TimeSeries

TERM_KINDS: dict[str, type[Term]] = {}  # the package's own, by the name that a saved file gives them


class Term(Regressor):
    """A regressor that is a function of the date, such as Trend, Fourier or Step.

    A term's date is anything that names one step: 1899, "1983-02", "2016Q1", a Timestamp, a Period, or an undated
    series' label. Where two terms share a column or a frequency, it enters once. Give a regressor of your own as
    `exog`.
    """

    def __init_subclass__(cls, abstract: bool = False) -> None:
        if cls.__module__.startswith("boxjenkins.") and not abstract:
            TERM_KINDS[cls.__name__] = cls

    @property
    def _name(self) -> str:
        return repr(self)

    @property
    def _cycle(self) -> float | None:
        """The steps after which it repeats, if it does."""
        return None

    def _settled(self, series: TimeSeries, period: int) -> Term:
        """The same term with its defaults filled in. `period` is the model's."""
        return self

    def _frequencies(self) -> dict[str, float]:
        """Cycles a step, for each column that is a sine or a cosine."""
        return {}

    def _spans(self, frequency: float) -> bool:
        """Whether its columns hold the waves of this frequency already."""
        return any(math.isclose(frequency, own) for own in self._frequencies().values())

    def _saved(self, series: TimeSeries) -> dict[str, Any]:
        kind = type(self).__name__
        if TERM_KINDS.get(kind) is not type(self):
            raise InputError(
                f"A file cannot hold the term {kind}, only {', '.join(TERM_KINDS)}. Give its columns as exog."
            )
        return {"kind": kind, **vars(self)}

    @classmethod
    def _restored(cls, **fields: Any) -> Term:
        return cls(**fields)


def restore_term(saved: dict[str, Any]) -> Term:
    """The term with this saved form. ValueError if there is none."""
    kind: Any = TERM_KINDS.get(saved.get("kind", ""))
    if kind is None or not saved.keys() >= {each.name for each in dataclasses.fields(kind)}:
        raise ValueError(f"the term {saved.get('kind')!r:.60} is unknown or incomplete")
    return kind._restored(**{each.name: saved[each.name] for each in dataclasses.fields(kind)})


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


def excluding(series: TimeSeries, regressors: Iterable[Regressor]) -> TimeSeries:
    """The series as a model with these regressors sees it."""
    hidden = np.zeros(len(series), dtype=bool)
    for positions in (part for each in regressors for part in each._hidden(series)):
        hidden[max(positions.start, 0) : max(positions.stop, 0)] = True
    return series.hiding(hidden)
