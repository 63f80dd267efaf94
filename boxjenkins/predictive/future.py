"""What a forecast is made from, besides the fitted models: its dates, and the rules that it keeps to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.dates.instants import Ints
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.scaling import undetermined_steps
from boxjenkins.predictive.counts import CountRules
from boxjenkins.predictive.joint import Innovations, Loadings
from boxjenkins.predictive.variance import Garch, SeasonalVariance, fit_garch
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.bounds import Bounds, BoundsOption, bounds_for, pair_needed


@dataclass(frozen=True)
class ForecastRules:
    """A saved model holds all of these, so that it forecasts the same when a later release has tuned them.

    Attributes:
        allows_for_choice: Whether the adjusted interval allows for the model's having been chosen from its own data.
        per_lacking_value, enough_to_choose: A model that was chosen from a short series fits it too well, and the
            series has seen few of the changes that it is prone to. So the limits are wider by this share for each
            value that it lacks of so many.
        widest_member: In an ensemble, a member's half-width counts up to this multiple of the median one.
        farthest_mean: There, a member's mean counts up to so many median half-widths from the median one.
        widest_bend: Of the data's range. A forecast that stays farther from a bound is left as the model gives it.
        own_stream: Whether a seed gives each series other paths, so that those of two series can be added.
        counts: The rules for counts, or None if the errors are normal.
        variance: How the shocks' variance changes, or None if it does not. That of counts follows their mean.
    """

    bounds: BoundsOption = None
    allows_for_choice: bool = False
    per_lacking_value: float = 0.006
    enough_to_choose: int = 70
    widest_member: float = 2.0
    widest_bend: float = 0.25
    farthest_mean: float = 1.0
    own_stream: bool = True
    counts: CountRules | None = None
    variance: SeasonalVariance | Garch | None = None

    @property
    def distribution_name(self) -> str:
        return "count" if self.counts else "normal"

    @property
    def variance_name(self) -> str:
        return self.variance.name if self.variance else "constant"

    @property
    def is_plain(self) -> bool:
        """Whether the errors are normal, with one variance."""
        return self.counts is None and self.variance is None

    def arguments(self, fit: Fit) -> dict[str, Any]:
        """Those that give `estimate` these rules."""
        arguments = {
            "bounds": pair_needed(self.bounds, fit.problem.series, fit.problem.transform.lam),
            "distribution": self.counts and self.distribution_name,
            "variance": self.variance and self.variance_name,
        }
        return {name: value for name, value in arguments.items() if value}

    def estimated_from(self, fit: Fit) -> ForecastRules:
        """The rules for a fit whose coefficients were estimated again. Only GARCH has estimates of its own."""
        return replace(self, variance=fit_garch(fit)) if isinstance(self.variance, Garch) else self

    def for_inputs(self) -> ForecastRules:
        """Those for the models that were chosen for the regressors."""
        return replace(self, bounds=None, allows_for_choice=True, counts=None, variance=None)

    def widening(self, fit: Fit) -> float:
        """The factor on the width of an interval whose models were chosen from this fit's data."""
        return 1 + self.per_lacking_value * max(self.enough_to_choose - fit.problem.n_observed, 0)

    def bounds_of(self, fit: Fit) -> Bounds:
        return bounds_for(self.bounds, fit.problem.series, fit.problem.transform.lam, self.widest_bend)


@dataclass(frozen=True, eq=False)
class Future:
    """The dates that one fit is to forecast. Its origin is the end of that fit's series.

    Attributes:
        design: The fit's, with the inputs' values on those dates.
        regressors: A row for each date.
        ahead: Each date's step, 0 being the first after the origin.
        input_errors: What the errors of forecast inputs add to those of the series.
        input_doubts, cautions, notes: Warnings about the inputs' values, other warnings, and what else to know.
        closed: Which of the dates the business is shut on, so that the value is exactly 0. By default none.
    """

    fit: Fit
    design: Design
    regressors: Floats
    ahead: Ints
    input_errors: tuple[Innovations | Loadings, ...] = ()
    input_doubts: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    closed: np.ndarray | bool = False

    @property
    def is_open(self) -> np.ndarray:
        return ~np.broadcast_to(self.closed, len(self.ahead))

    @property
    def n_steps(self) -> int:
        """The steps that it takes to reach them all."""
        return int(self.ahead.max()) + 1

    @property
    def undetermined(self) -> np.ndarray:
        """Which of the open dates fall in a season that was seen too seldom to forecast."""
        return undetermined_steps(self.fit.spec, self.fit.problem.values, self.n_steps)[self.ahead] & self.is_open

    @property
    def lacks_inputs(self) -> np.ndarray:
        """Which of the dates have no value for an input, as at a gap in the data."""
        series = self.fit.problem.series
        return self.design.missing(series, range(len(series), len(series) + self.n_steps))[self.ahead]


def future_after(fit: Fit, given: Design, h: int) -> Future:
    """The next h open dates. `given` has the inputs' values for them."""
    series = fit.problem.series
    design = fit.problem.design.with_values_of(given)
    positions = series.future_positions(h)
    closed = design.closed(series, positions)
    return Future(fit, design, design.matrix_ahead(series, h), positions - len(series), closed=closed)


def future_within(fit: Fit, whole: Problem, ahead: Ints) -> Future:
    """These steps after an earlier origin, with the inputs' values that the whole series came to have."""
    origin = fit.problem.series.first_step + len(fit.problem.series) - whole.series.first_step
    design = fit.problem.design.with_values_of(whole.design)
    regressors = design.matrix(whole.series, range(origin, origin + int(ahead.max()) + 1))
    series = fit.problem.series
    return Future(fit, design, regressors[ahead], ahead, closed=design.closed(series, len(series) + ahead))
