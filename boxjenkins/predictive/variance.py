"""Shocks whose variance changes: with the phase of a cycle, or with the size of the latest ones.

The ARIMA coefficients are those of a constant variance, which stay consistent. The scales come from the residuals.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from boxjenkins.base.numerics import Floats
from boxjenkins.base.spelling import argument
from boxjenkins.dates.instants import Ints
from boxjenkins.errors import InputError, warn
from boxjenkins.estimation.fit import Fit

VARIANCES = np.geomspace(1e-3, 1e2, 101)  # that a phase may have, as multiples of the mean variance
FEWEST_FOR_GARCH = 100  # residuals; with fewer, its three coefficients are mostly noise


@dataclass(frozen=True)
class SeasonalVariance:
    """A scale for each phase of a cycle. Each member of an ensemble takes its own from its own residuals.

    Attributes:
        period, phases: The steps in the cycle, and the equal parts that it is cut into.
        pooling: The prior chance that a phase has a variance like those of the series' phases, and not just any.
    """

    period: float
    phases: int
    pooling: float = 0.25
    name: ClassVar[str] = "seasonal"

    def phase_of(self, steps: Ints) -> Ints:
        return (steps % self.period * self.phases // self.period).astype(np.int64)

    def by_phase(self, fit: Fit) -> Floats:
        """As multiples of σ, from the values that the coefficients were estimated on."""
        seen = slice(fit.estimated_on)
        phases = self.phase_of(fit.problem.series.steps[seen])
        return phase_scales(_standard_residuals(fit)[seen], phases, self.phases, self.pooling)

    def scales(self, fit: Fit, ahead: int) -> Floats:
        """The shock's standard deviation at each step of the series and so many more, as a multiple of σ."""
        series = fit.problem.series
        return self.by_phase(fit)[self.phase_of(series.first_step + np.arange(len(series) + ahead))]


def phase_scales(residuals: Floats, phases: Ints, count: int, pooling: float = SeasonalVariance.pooling) -> Floats:
    """Each phase's standard deviation over that of all, shrunk toward those of the phases like it. NaN marks a gap.

    This is empirical Bayes, with a prior made of all the phases' likelihoods. Shrinking to one common value would lose
    a single busy month among eleven quiet ones. Two values put no limit on a variance, so the other phases do.
    """
    seen = np.isfinite(residuals)
    if not residuals[seen].any():
        return np.ones(count)
    squares = residuals[seen] ** 2
    sizes = np.bincount(phases[seen], minlength=count)[:, None]
    sums = np.bincount(phases[seen], squares / squares.mean(), minlength=count)[:, None]
    likelihoods = special.softmax(-(sizes * np.log(VARIANCES) + sums / VARIANCES) / 2, axis=1)
    prior = pooling * (sizes[:, 0] @ likelihoods / sizes.sum()) + (1 - pooling) / len(VARIANCES)
    posterior = likelihoods * prior
    scales = np.sqrt(posterior @ VARIANCES / posterior.sum(axis=1))
    return np.where(sizes[:, 0] > 2, scales, np.minimum(scales, max(scales[sizes[:, 0] > 2], default=1.0)))


@dataclass(frozen=True)
class Garch:
    """GARCH(1,1): each variance is ω, plus α times the last squared shock, plus β times the last variance.

    All are in units of σ², so the members of an ensemble share the coefficients.
    """

    omega: float
    alpha: float
    beta: float
    name: ClassVar[str] = "garch"

    def scales(self, fit: Fit, ahead: int) -> Floats:
        """As `SeasonalVariance.scales`, each from the shocks before it. An unknown shock has its expected size."""
        squares = np.r_[_standard_residuals(fit) ** 2, np.full(ahead, np.nan)]
        variances = [1.0]
        for square in squares[:-1].tolist():
            last = variances[-1]
            variances.append(self.omega + self.alpha * (square if square >= 0 else last) + self.beta * last)
        return np.sqrt(variances)


def fit_garch(fit: Fit) -> Garch:
    """By the arch package's quasi maximum likelihood, on the residuals. Forecasts do not need that package."""
    try:
        from arch import arch_model
    except ImportError:
        raise InputError(
            f"{argument('variance', 'garch')} needs the arch package. Install it with: pip install arch"
        ) from None
    if fit.exact:
        raise InputError(
            f"The model fits exactly, so GARCH has no variance to describe. Use {argument('variance', 'constant')}."
        )
    if fit.nobs < FEWEST_FOR_GARCH:
        raise InputError(
            f"GARCH needs at least {FEWEST_FOR_GARCH} residuals, and the model has {fit.nobs}. "
            f"Bring a longer series, or use {argument('variance', 'constant')}."
        )
    residuals = _standard_residuals(fit)
    model = arch_model(residuals[np.isfinite(residuals)], mean="zero", vol="garch", p=1, q=1, rescale=False)
    result = model.fit(disp="off", show_warning=False)
    if result.convergence_flag:
        warn(
            "The GARCH estimates did not converge, so the intervals are in doubt. "
            f"Compare with {argument('variance', 'constant')}."
        )
    omega, alpha, beta = np.maximum(result.params, 0.0).tolist()
    alpha = min(alpha, 1.0)
    return Garch(omega, alpha, min(beta, 1 - alpha))  # the optimiser keeps to its limits only within a tolerance


def _standard_residuals(fit: Fit) -> Floats:
    """In units of σ. Those of an exact fit are rounding error, and count as missing."""
    return np.full(len(fit.residuals), np.nan) if fit.exact else fit.residuals / fit.sigma
