"""What is to be modelled: a series, its regressors and its transform."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from boxjenkins.base.caching import cached_property
from boxjenkins.base.numerics import Floats
from boxjenkins.regressors.closed import Closed
from boxjenkins.regressors.design import Design
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.transform import BoxCox, boxcox_for
from boxjenkins.theory.spec import Spec


@dataclass(frozen=True, eq=False)
class Problem:
    series: TimeSeries
    design: Design
    transform: BoxCox

    @cached_property
    def values(self) -> Floats:
        """The transformed series, with NaN at its gaps."""
        return self.transform.forward(self.series.values)

    @cached_property
    def regressors(self) -> Floats:
        return self.design.matrix(self.series)

    @cached_property
    def n_observed(self) -> int:
        return int(np.isfinite(self.series.values).sum())

    @cached_property
    def closed(self) -> np.ndarray:
        """The steps at which the business was not open."""
        return self.design.closed(self.series, np.arange(len(self.series)))

    @property
    def has_ended(self) -> bool:
        """Whether every date after the series is closed."""
        return any(isinstance(term, Closed) and term._ends(self.series) for term in self.design.terms)

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.series, self.design, self.transform)  # without what is cached

    def under(self, lam: float | None, spec: Spec) -> Problem:
        """The same data under another transform, for a model of this form."""
        return Problem(self.series, self.design, boxcox_for(self.series, lam, centred=spec.has_free_level))

    def on(self, series: TimeSeries, design: Design) -> Problem:
        """The same transform on more data."""
        series = design.seen(series)
        return Problem(series, design, self.transform.covering(series.values))

    def window(self, start: int, stop: int) -> Problem:
        return Problem(self.series.window(start, stop), self.design, self.transform)
