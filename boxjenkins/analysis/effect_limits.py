"""How uncertain an effect is, when the noise beside it has been judged from the same few values.

The Hessian takes the noise's model as right. But a short series understates its noise's memory, and a search often
drops that memory altogether, so a run of good luck passes for a campaign's doing. Here the residuals may still follow
an AR(1), and the estimates are averaged over every positive coefficient for it, by its restricted likelihood. On a
long series with a sound model that coefficient is near zero, and the limits are the Hessian's.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.hypothesis_test import LEVEL
from boxjenkins.base.numerics import Floats
from boxjenkins.diagnostics.input_checks import whitened
from boxjenkins.estimation.fit import Fit
from boxjenkins.predictive.future import ForecastRules

REACH, POINTS = 6.0, 24  # of the grid: standard errors of the residuals' own autocorrelation, on Fisher's scale
# A search takes some noise for pattern, so a chosen model's limits are wider by this over the number of values. Without
# it, 11% of idle campaigns are significant in three years of months, and 8% in six.
CHOICE = 7.0
MOST_MEMORY = 0.995  # at 1, the mean has no estimate


class Uncertainty(NamedTuple):
    """Of a fit's parameters.

    Attributes:
        hessian, averaged: Two covariances, of which the wider counts.
        widening: The allowance for a model that was chosen from few values.
    """

    hessian: Floats
    averaged: Floats
    df: int
    widening: float

    def half_width(self, slopes: Floats) -> float:
        """Of the 95% limits of something with these derivatives in the parameters. NaN if those are all fixed."""
        variance = max(slopes @ self.hessian @ slopes, slopes @ self.averaged @ slopes)
        quantile = special.stdtrit(self.df, 1 - LEVEL / 2)
        return float(self.widening * quantile * np.sqrt(variance)) if variance > 0 else np.nan


def uncertainty(fit: Fit, rules: ForecastRules) -> Uncertainty:
    residuals, columns = whitened(fit)
    df = max(len(residuals) - fit.n_params + 1, 1)
    averaged = np.zeros_like(fit.covariance)
    if not fit.exact and len(residuals) > columns.shape[1] + 1 > 1:
        free = fit.spec.n_arma + np.flatnonzero(fit.free[fit.spec.n_arma :])
        root = fit.sigma * fit.regression_root
        error = _mean_squared_error(residuals / fit.sigma, columns @ fit.regression_root, df)
        averaged[np.ix_(free, free)] = root @ error @ root.T
    return Uncertainty(
        fit.covariance, averaged, df, 1 + CHOICE / fit.problem.n_observed if rules.allows_for_choice else 1.0
    )


def _mean_squared_error(residuals: Floats, columns: Floats, df: int) -> Floats:
    """Of the coefficients of orthonormal columns, averaged over the AR(1) coefficient of the errors."""
    n, k = columns.shape
    both = np.column_stack([columns, residuals])
    squares = both.T @ both
    neighbours = both[1:].T @ both[:-1]
    inner_squares = both[1:-1].T @ both[1:-1]
    centre = np.arctanh(np.clip(neighbours[k, k] / squares[k, k], -MOST_MEMORY, MOST_MEMORY))
    reach = REACH / np.sqrt(n - k)
    edges = np.linspace(max(centre - reach, 0.0), max(centre, 0.0) + reach, POINTS + 1)
    memories = np.minimum(np.tanh((edges[1:] + edges[:-1]) / 2), MOST_MEMORY)

    log_weights, errors = [], []
    for rho in memories:
        products = squares - rho * (neighbours + neighbours.T) + rho**2 * inner_squares  # Prais and Winsten's
        inverse = np.linalg.pinv(products[:k, :k], hermitian=True)
        shift = inverse @ products[:k, k]
        unexplained = max(products[k, k] - shift @ products[:k, k], np.finfo(float).eps * n)
        deviance = (n - k) * np.log(unexplained) + np.linalg.slogdet(products[:k, :k])[1] - np.log(1 - rho**2)
        log_weights.append(np.log(1 - rho**2) - deviance / 2)  # the first term makes every coefficient as likely
        errors.append(unexplained / df * inverse + np.outer(shift, shift))
    return np.average(errors, axis=0, weights=special.softmax(log_weights))
