"""The distribution of future values under one fitted model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.numerics import Floats
from boxjenkins.estimation.fit import Fit, Prediction
from boxjenkins.estimation.scaling import SMALLEST_SCALE
from boxjenkins.series.transform import BoxCox

QUADRATURE_NODES = 41


class Predictive(NamedTuple):
    """On the transformed scale, each step ahead is `centre` plus `spread` times Student's t with `df`."""

    centre: Floats
    spread: Floats
    df: float
    textbook_spread: Floats
    transform: BoxCox

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """One row for each probability, on the data's scale."""
        points = special.stdtrit(self.df, probabilities) if np.isfinite(self.df) else special.ndtri(probabilities)
        return self.transform.inverse(self.centre + points[:, None] * self.spread)

    def point(self, kind: str) -> Floats:
        """The inverse of the centre is the median. The mean is taken under the textbook's normal law."""
        if kind == "median" or self.transform.lam is None:
            return self.transform.inverse(self.centre)
        if self.transform.lam == 0:
            return self.transform.inverse(self.centre + self.textbook_spread**2 / 2)
        nodes, weights = special.roots_hermitenorm(QUADRATURE_NODES)
        return weights / weights.sum() @ self.transform.inverse(self.centre + nodes[:, None] * self.textbook_spread)


def predictive(fit: Fit, future: Floats, *, adjusted: bool) -> Predictive:
    """SARIMAX's forecast for the rows of future regressors.

    Adjusted, it allows for estimation: σ² gets its degrees of freedom back; each ARMA coefficient adds 1/n to the
    variance, as in Akaike's final prediction error; the errors of the mean, drift and regression coefficients are
    carried forward; and the quantiles are Student's.
    """
    n = len(fit.problem.series)
    prediction = fit.predict(future, slopes=adjusted)
    sigma = fit.sigma * (fit.sigma > SMALLEST_SCALE)  # a series of zeros has no spread at all
    # Where a season was never seen, SARIMAX's spread is that of its arbitrary prior. The data's own stands in.
    cap = np.where(unseen_seasons(fit, len(future)), np.nanstd(fit.problem.values), np.inf)
    textbook = np.minimum(sigma * prediction.spread[n:], cap)
    if not adjusted:
        return Predictive(prediction.mean[n:], textbook, np.inf, textbook, fit.problem.transform)
    rows = np.flatnonzero(fit.counted[: fit.estimated_on])
    df = max(len(rows) - fit.n_params + 1, 1)
    count, terms = max(len(rows), 1), int(fit.free[: fit.spec.n_arma].sum())
    variance = (
        (prediction.spread[n:] ** 2 * (1 + terms / count) + _regression_variance(prediction, rows, n)) * count / df
    )
    return Predictive(
        prediction.mean[n:], np.minimum(sigma * np.sqrt(variance), cap), df, textbook, fit.problem.transform
    )


def unseen_seasons(fit: Fit, h: int) -> np.ndarray:
    """Which of the next h steps a seasonal difference leaves undetermined, their season never having been observed."""
    n, m = len(fit.problem.series), fit.spec.m if fit.spec.D else 1
    seen = np.bincount(np.flatnonzero(np.isfinite(fit.problem.values)) % m, minlength=m)
    return seen[np.arange(n, n + h) % m] == 0


def _regression_variance(prediction: Prediction, rows: np.ndarray, n: int) -> Floats:
    """u′(X′X)⁻¹u in units of σ², with X the whitened columns and u the forecast's slopes in their coefficients."""
    whitened = prediction.unexplained[rows] / prediction.spread[rows, None]
    if not whitened.size:
        return np.zeros(len(prediction.mean) - n)
    size = np.abs(whitened).max(axis=0) + 1e-300
    r = np.linalg.qr(whitened / size, mode="r")
    return np.sum((prediction.unexplained[n:] / size @ np.linalg.pinv(r)) ** 2, axis=1)
