"""A polynomial trend."""

from __future__ import annotations

from dataclasses import dataclass

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import whole_number
from boxjenkins.regressors.term import Term
from boxjenkins.series.timeseries import TimeSeries

MAX_DEGREE = 8  # higher powers of time are collinear to within rounding error, and their forecasts explode


@dataclass(frozen=True)
class Trend(Term):
    """A polynomial in time, which counts 1, 2, … from the series' first step. Columns: trend, trend^2, ….

    >>> Trend(2)
    Trend(degree=2)
    """

    _group = "trend"

    degree: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "degree", whole_number("The degree of Trend", self.degree, 1, MAX_DEGREE))

    def _columns(self, series: TimeSeries, origin: int, steps: Ints) -> dict[str, Floats]:
        time = steps - origin + 1.0
        return {f"trend^{power}" if power > 1 else "trend": time**power for power in range(1, self.degree + 1)}
