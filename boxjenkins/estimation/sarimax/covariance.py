"""The covariance of the estimates: the inverse of the observed Hessian of SARIMAX's likelihood, block by block.

The regression's block and its cross terms come from the filtered columns, so a regressor costs no further likelihood.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg
from statsmodels.tools.numdiff import approx_hess3

from boxjenkins.base.numerics import Floats
from boxjenkins.estimation.sarimax import coordinates
from boxjenkins.estimation.sarimax.filtering import whitened
from boxjenkins.estimation.sarimax.maximum import NO_LIKELIHOOD, profile
from boxjenkins.estimation.scaling import Scaled
from boxjenkins.theory.spec import Spec

STEP = 0.005  # of 1/√n, which is about a standard error


def covariance(spec: Spec, data: Scaled, coefficients: Floats, regression: Floats, *, held: np.ndarray) -> Floats:
    """Of the regression and then the ARMA coefficients. It has zeros for held ones, and is NaN without a maximum."""
    form = data.form(spec)
    errors = data.series - data.basis @ regression
    k = len(regression)
    centre = coordinates.unconstrained(form, coefficients, held)
    units = STEP / data.nobs**0.5 * (1 + centre**2)  # near a unit root the map to stationarity flattens the likelihood
    axes = np.diag(units)[:, ~held]

    def moved(steps: Floats) -> Floats:
        return coordinates.constrained(form, centre + axes @ steps, held)

    def loglik(steps: Floats) -> float:
        white, variances = whitened(form, moved(steps), errors, data.basis[:, :0])
        return profile(white[:, 0], variances)[0]

    def score_and_information(steps: Floats) -> tuple[Floats, Floats]:
        """Of the regression."""
        white = whitened(form, moved(steps), errors, data.basis)[0]
        products = white[:, 1:].T @ white / np.mean(white[:, 0] ** 2)
        return products[:, 0], products[:, 1:]

    here = np.zeros(axes.shape[1])
    hessian = np.zeros((k + len(here),) * 2)
    slopes = np.zeros((len(coefficients), len(here)))
    try:
        hessian[:k, :k] = score_and_information(here)[1]
        for i, step in enumerate(np.eye(len(here))):
            slopes[:, i] = (moved(step) - moved(-step)) / 2
            if k:
                hessian[k + i, :k] = (score_and_information(-step)[0] - score_and_information(step)[0]) / 2
        hessian[:k, k:] = hessian[k:, :k].T
        if len(here):
            hessian[k:, k:] = -approx_hess3(here, loglik, epsilon=1.0)
    except NO_LIKELIHOOD:
        hessian[:] = np.nan
    if not np.isfinite(hessian).all():
        return np.full((k + len(coefficients),) * 2, np.nan)
    sizes = np.sqrt(np.abs(np.diag(hessian))) + 1e-150
    to_params = linalg.block_diag(np.eye(k), slopes) / sizes
    return to_params @ np.linalg.pinv(hessian / sizes / sizes[:, None], hermitian=True) @ to_params.T
