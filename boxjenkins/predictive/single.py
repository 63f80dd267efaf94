"""The distribution of future values under one fitted model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from boxjenkins.base.least_squares import standardised
from boxjenkins.base.limits import MAX_SIMULATED
from boxjenkins.base.numerics import Floats
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.scaling import SMALLEST_SCALE
from boxjenkins.predictive.counts import Counts
from boxjenkins.predictive.distribution import Distribution
from boxjenkins.predictive.future import ForecastRules, Future
from boxjenkins.predictive.joint import Innovations, JointErrors, Loadings
from boxjenkins.series.transform import BoxCox
from boxjenkins.theory.spec import difference_polynomial

QUADRATURE_NODES = 41
BOOTSTRAP_PATHS = 5000
FEWEST_RESIDUALS = 10  # fewer have no tails to resample


@dataclass(frozen=True, eq=False)
class Predictive(Distribution):
    """On the transformed scale, each value is its `centre` plus its error."""

    centre: Floats
    textbook_spread: Floats
    transform: BoxCox

    def _point(self, kind: str) -> Floats:
        """The inverse of the centre is the median. The mean is taken under the textbook's normal law."""
        if kind == "median" or self.transform.lam is None:
            return self.transform.inverse(self.centre)
        if self.transform.lam == 0:
            return self.transform.inverse(self.centre + self.textbook_spread**2 / 2)
        nodes, weights = special.roots_hermitenorm(QUADRATURE_NODES)
        return weights / weights.sum() @ self.transform.inverse(self.centre + nodes[:, None] * self.textbook_spread)

    def _quantiles(self, probabilities: Sequence[float] | Floats) -> Floats:
        if self.errors.is_normal:
            return self.transform.inverse(self.centre + self._standard(probabilities)[:, None] * self.spread)
        count = min(BOOTSTRAP_PATHS, MAX_SIMULATED // (4 * len(self.centre)))
        paths = self.paths(count, np.random.default_rng(self.seed), bounded=False)
        return np.quantile(paths, probabilities, axis=1).reshape(-1, len(self.centre))

    def _values(self, errors: Floats) -> Floats:
        return self.transform.inverse(self.centre[:, None] + errors)

    @property
    def _is_linear(self) -> bool:
        return self.transform.lam is None


def predictive(future: Future, rules: ForecastRules, interval: str, *, seed: int = 0) -> Predictive:
    """SARIMAX's forecast for the future dates, with the joint distribution of its errors.

    The "adjusted" interval allows for estimation: σ² gets its degrees of freedom back; each ARMA coefficient adds 1/n
    to the variance, as in Akaike's final prediction error; the errors of the mean, drift and regression coefficients
    are carried forward; and the quantiles are Student's. The rules may allow for the model's choice too.
    """
    fit = future.fit
    prediction = fit.predict(future.regressors, future.ahead)
    ones = np.ones(len(future.ahead))
    sigma = fit.sigma if fit.sigma > SMALLEST_SCALE else 0.0  # a series of zeros has no spread at all
    scales = _shock_scales(future, rules, prediction.mean)
    errors = textbook = _arima_errors(future, scales, resample=interval == "bootstrap").times(sigma * ones)
    df = np.inf
    widening = 1.0
    if interval == "adjusted":
        count = max(int(fit.counted[: fit.estimated_on].sum()), 1)
        terms = int(fit.free[: fit.spec.n_arma].sum())
        df = max(count - fit.n_params + 1, 1)
        widening = rules.widening(fit) if rules.allows_for_choice else 1.0
        from_regression = Loadings(sigma * prediction.slopes @ fit.regression_root).times(_at_dates(future, scales))
        errors = JointErrors((*textbook.times(np.sqrt(1 + terms / count) * ones).sources, from_regression))
        errors = errors.times(np.sqrt(count / df) * widening * ones)
    errors = JointErrors((*errors.sources, *future.input_errors)).times(future.is_open * ones)
    textbook = JointErrors((*textbook.sources, *future.input_errors))
    # Where a season was seen too seldom, SARIMAX's spread is that of its arbitrary prior. The data's own stands in.
    cap = np.where(future.undetermined, np.nanstd(fit.problem.values), np.inf)
    return Predictive(
        errors=errors.with_spread(np.minimum(errors.spread(), cap)) if np.isfinite(cap).any() else errors,
        df=df,
        bounds=rules.bounds_of(fit),
        seed=seed,
        widening=widening,
        is_open=future.is_open,
        centre=prediction.mean,
        textbook_spread=np.minimum(textbook.spread(), cap),
        transform=fit.problem.transform,
    )


def step_by_step(
    fit: Fit, rules: ForecastRules, centre: Floats, spread: Floats, *, df: float = np.inf
) -> Predictive | Counts:
    """Of each of the series' own steps alone. `spread` is a multiple of σ, as it is under a constant variance."""
    if rules.counts:
        spread = spread * rules.counts.scales(fit, centre)
    elif rules.variance:
        spread = spread * rules.variance.scales(fit, 0)
    spread = fit.sigma * spread
    alone = Innovations(ma=np.ones(1), ar=np.ones(1), rows=np.arange(len(centre)), scale=spread)
    normal = Predictive(
        errors=JointErrors((alone,)),
        df=df,
        bounds=rules.bounds_of(fit),
        seed=0,
        widening=1.0,
        is_open=~fit.problem.closed,
        centre=centre,
        textbook_spread=spread,
        transform=fit.problem.transform,
    )
    return rules.counts.distribution(fit, normal) if rules.counts else normal


def can_resample(fit: Fit) -> bool:
    return fit.exact or fit.nobs >= FEWEST_RESIDUALS


def _arima_errors(future: Future, scales: Floats | None, *, resample: bool) -> JointErrors:
    """As multiples of σ. `scales` has that of each step's shock, from the series' start, if they are not all 1."""
    fit = future.fit
    spec = fit.spec
    projection = fit.projection(future.n_steps)
    ar, ma = spec.polynomials(fit.params)
    rows = future.ahead + len(projection.psi) - future.n_steps  # gaps at the end have shocks too
    shocks = Innovations(
        ma=ma,
        ar=np.convolve(ar, difference_polynomial(spec.d, spec.D, spec.m)),
        rows=rows,
        scale=np.ones(len(rows)),
        step_scale=1.0 if scales is None else scales[-len(projection.psi) :],
        pool=_residual_pool(fit, scales) if resample and not fit.exact else None,
    )
    return JointErrors((shocks, Loadings(projection.loadings[rows]).times(_at_dates(future, scales))))


def _shock_scales(future: Future, rules: ForecastRules, centre: Floats) -> Floats | None:
    """At each step from the series' start to the last date, as a multiple of σ. None if the variance is constant."""
    if rules.counts:
        steps = np.arange(-len(future.fit.problem.series), future.n_steps)
        order = np.argsort(future.ahead)
        return rules.counts.scales(future.fit, np.interp(steps, future.ahead[order], centre[order]))
    return rules.variance.scales(future.fit, future.n_steps) if rules.variance else None


def _at_dates(future: Future, scales: Floats | None) -> Floats:
    """What the past leaves unknown of a date is taken to scale with that date's own noise."""
    return np.ones(len(future.ahead)) if scales is None else scales[-future.n_steps :][future.ahead]


def _residual_pool(fit: Fit, scales: Floats | None) -> Floats:
    if not can_resample(fit):
        raise InputError(
            f"A bootstrap needs at least {FEWEST_RESIDUALS} residuals, and the model has {fit.nobs}. "
            "Use normal shocks, as interval='adjusted' does."
        )
    residuals = fit.residuals if scales is None else fit.residuals / scales[: len(fit.residuals)]
    return standardised(residuals[fit.counted])
