"""One fitted model, in the data's own units: its parameters, and what follows from them."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from boxjenkins.base.caching import cached_property
from boxjenkins.base.least_squares import regress
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.base.wording import joined
from boxjenkins.estimation import sarimax
from boxjenkins.estimation.noise_free import exact_autoregression
from boxjenkins.estimation.scaling import Scaled, counted_rows, rescale
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.transform import transform_label
from boxjenkins.theory.criteria import penalty
from boxjenkins.theory.process import Process
from boxjenkins.theory.spec import Spec


class Prediction(NamedTuple):
    """One-step predictions, or forecasts, on the transformed scale."""

    mean: Floats
    spread: Floats  # standard deviations, as multiples of σ
    slopes: Floats  # ∂ mean / ∂ coefficient, for each free regression column: the column less its own prediction


@dataclass(frozen=True, eq=False)
class Fit:
    """Parameters only: SARIMAX's result objects run to megabytes.

    Attributes:
        params: ar, ma, sar, sma, the constant, the regressors. The mean is that of the centred transform.
        fixed: The names of those that were held at a value.
        exact: Whether the model reproduces the series, so that its residuals are rounding error.
        estimated_on: How many steps of the series the parameters were estimated from. An update adds more.
    """

    problem: Problem
    spec: Spec
    params: Floats
    fixed: tuple[str, ...]
    sigma: float
    loglik: float
    nobs: int
    converged: bool
    exact: bool
    estimated_on: int

    @property
    def names(self) -> list[str]:
        return coefficient_names(self.problem, self.spec)

    @property
    def label(self) -> str:
        """Such as "log ARIMA(0,1,1)(0,1,1)[12]"."""
        lam = self.problem.transform.lam
        extras = [*self.spec.constant_names, *self.problem.design.in_words(self.problem.series)]
        label = self.spec._replace(constant=False).label + (f" with {joined(extras)}" if extras else "")
        return label if lam is None else f"{transform_label(lam)} {label}"

    @property
    def convergence_warning(self) -> str:
        """What to tell the user if it did not converge."""
        return f"{self.label} did not converge from any start, so its estimates are in doubt. Lower the orders."

    @property
    @numerical
    def noise_free(self) -> bool:
        """Whether the model's terms could reproduce the series, which is known without any optimiser."""
        return (
            self.exact
            or exact_autoregression(self.spec, scaled_for(self.problem, self.spec, self.params, self.free)) is not None
        )

    @property
    def free(self) -> np.ndarray:
        return np.array([name not in self.fixed for name in self.names], dtype=bool)

    @property
    def n_params(self) -> int:
        """The estimated parameters, σ² among them."""
        return len(self.params) - len(self.fixed) + 1

    @property
    def arma(self) -> Floats:
        return self.params[: self.spec.n_arma]

    @property
    def estimates(self) -> Floats:
        """The parameters as users know them: the mean is that of the textbook transform, and each δ is whole."""
        estimates = self.params + self.denominators
        if self.spec.constant_names == ["mean"]:
            estimates[self.spec.n_arma] += self.problem.transform.offset
        return estimates

    @property
    def denominators(self) -> Floats:
        """For each parameter, the δ that it is a correction to, or 0."""
        deltas = self.problem.design.deltas
        return np.array([deltas.get(name, 0.0) for name in self.names])

    @property
    def held(self) -> dict[str, float]:
        """The fixed coefficients, as the user gave them."""
        return {
            name: float(value) for name, value in zip(self.names, self.estimates, strict=True) if name in self.fixed
        }

    @property
    def process(self) -> Process:
        spec = self.spec
        ar, ma, sar, sma = (part.tolist() for part in spec.split(self.params))
        mean = self.estimates[spec.n_arma] * spec.m**spec.D if spec.constant else 0.0
        period = spec.m if spec.is_seasonal else 1
        return Process(ar, ma, sar, sma, period=period, d=spec.d, D=spec.D, mean=mean, sigma2=self.sigma**2)

    def criterion(self, name: str) -> float:
        return -2 * self.loglik + penalty(name, self.n_params, self.nobs)

    @cached_property
    @numerical
    def _filtered(self) -> sarimax.Filtered:
        """The one pass of SARIMAX's filter over the regression's errors and free columns, up to the last value."""
        n_arma, end = self.spec.n_arma, self.problem.series.last_observed + 1
        columns = regression_columns(self.problem, self.spec)[:end]
        errors = self.problem.values[:end] - columns @ self.params[n_arma:]
        return sarimax.kalman(self.spec, self.arma, errors, columns[:, self.free[n_arma:]])

    @numerical
    def projection(self, h: int) -> sarimax.Projection:
        """The regression's errors from the last value on: through any gaps at the end, and h steps further."""
        return self._filtered.state.project(len(self.problem.series) - len(self._filtered.mean) + h)

    @numerical
    def predict(self, future: Floats, ahead: np.ndarray) -> Prediction:
        """The forecasts for these rows of future regressors, and their steps: 0 is the first after the series."""
        h, n = int(ahead.max()) + 1, len(self.problem.series)
        projection = self.projection(h)
        columns = np.column_stack([with_constant(np.empty((h, 0)), self.spec, start=n)[ahead], future])
        return self._prediction(columns, projection.mean[-h:][ahead], projection.variance[-h:][ahead])

    def _prediction(self, columns: Floats, mean: Floats, variance: Floats) -> Prediction:
        n_arma = self.spec.n_arma
        slopes = columns[:, self.free[n_arma:]] - mean[:, 1:]
        return Prediction(columns @ self.params[n_arma:] + mean[:, 0], np.sqrt(np.maximum(variance, 0.0)), slopes)

    @cached_property
    def counted(self) -> np.ndarray:
        """The steps that enter the likelihood: neither gaps nor start-up values."""
        return counted_rows(self.spec, self.problem.values)

    @cached_property
    @numerical
    def one_step(self) -> Prediction:
        """At every step of the series, gaps included. The start-up values have none that means anything."""
        mean, variance, _ = self._filtered
        if len(mean) < len(self.problem.series):
            gaps = self.projection(0)
            mean, variance = np.vstack([mean, gaps.mean]), np.r_[variance, gaps.variance]
        return self._prediction(regression_columns(self.problem, self.spec), mean, variance)

    @cached_property
    @numerical
    def regression_root(self) -> Floats:
        """R, where σ²RR′ is the covariance of the free regression coefficients, given the ARMA ones."""
        rows = np.flatnonzero(self.counted[: self.estimated_on])
        whitened = self.one_step.slopes[rows] / self.one_step.spread[rows, None]
        whitened = whitened[np.isfinite(whitened).all(axis=1)]  # at the unit circle, a variance can round to zero
        if not whitened.size:
            return np.zeros((whitened.shape[1], 0))
        # The triangular root, unlike eigenvectors, is the same on every processor, and so are the paths drawn with it.
        size = np.abs(whitened).max(axis=0) + 1e-300
        return np.linalg.pinv(np.linalg.qr(whitened / size, mode="r")) / size[:, None]

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}  # without what is cached

    @property
    def fitted(self) -> Floats:
        """One-step predictions on the data's scale, NaN where there is not yet anything to predict from."""
        starting = np.isfinite(self.problem.values) & ~self.counted
        starting[: self.spec.n_lost] = True
        predicted = np.where(starting, np.nan, self.problem.transform.inverse(self.one_step.mean))
        return np.where(self.problem.closed, 0.0, predicted)

    @property
    def residuals(self) -> Floats:
        """One-step errors on the transformed scale, brought to the common variance σ² as in R. NaN if not counted."""
        errors = np.where(self.counted, self.problem.values - self.one_step.mean, np.nan)
        return errors / self.one_step.spread

    def residual_series(self) -> pd.Series:
        """The residuals on their dates, without the start-up values."""
        return self.problem.series.to_pandas(self.residuals[self.spec.n_lost :], self.spec.n_lost)

    @cached_property
    @numerical
    def covariance(self) -> Floats:
        """Of the parameters, from the observed Hessian; zero for fixed ones."""
        spec, n_arma, free = self.spec, self.spec.n_arma, self.free
        covariance = np.zeros((len(free), len(free)))
        if self.exact or not free.any():
            return covariance
        data = scaled_for(self.problem.window(0, self.estimated_on), spec, self.params, free)
        b = regress(self.params[n_arma:][free[n_arma:]] - data.ols, data.to_natural).coefficients
        scaled = sarimax.covariance(spec, data, self.arma, b, held=~free[:n_arma])
        back = np.zeros((len(free), len(scaled)))
        back[:n_arma, len(b) :] = np.eye(n_arma)
        back[n_arma + np.flatnonzero(free[n_arma:]), : len(b)] = data.to_natural
        return back @ scaled @ back.T

    @property
    def std_errors(self) -> Floats:
        """NaN for fixed coefficients, and where the likelihood has no curvature to measure."""
        variances = np.diag(self.covariance)
        return np.sqrt(np.where(variances > 0, variances, np.nan))

    @numerical
    def applied_to(self, problem: Problem) -> Fit:
        """The same parameters on other data, with the likelihood that they have there."""
        moved = dataclasses.replace(self, problem=problem)
        rows, errors = moved.counted, moved.residuals / self.sigma
        deviance = np.sum(np.log(2 * np.pi) + 2 * np.log(self.sigma * moved.one_step.spread[rows]) + errors[rows] ** 2)
        result = dataclasses.replace(moved, loglik=float(-deviance / 2), nobs=int(rows.sum()))
        vars(result)["_filtered"] = moved._filtered  # the same, and costly
        return result


def coefficient_names(problem: Problem, spec: Spec) -> list[str]:
    return [*spec.arma_names, *spec.constant_names, *problem.design.names]


def regression_columns(problem: Problem, spec: Spec) -> Floats:
    """The constant's column, then the regressors."""
    return with_constant(problem.regressors, spec)


def with_constant(columns: Floats, spec: Spec, start: int = 0) -> Floats:
    """The columns, whose rows begin at position `start`, after that of the mean or drift if there is one."""
    if not spec.constant:
        return columns
    return np.column_stack([np.arange(start + 1.0, start + len(columns) + 1) ** (spec.d + spec.D), columns])


def scaled_for(problem: Problem, spec: Spec, params: Floats, free: np.ndarray) -> Scaled:
    """What SARIMAX is given: the series less its fixed regressors, and the free ones."""
    columns, moving = regression_columns(problem, spec), free[spec.n_arma :]
    return rescale(spec, problem.values - columns[:, ~moving] @ params[spec.n_arma :][~moving], columns[:, moving])
