"""The one adapter to statsmodels' SARIMAX: every coefficient, likelihood and forecast comes through here."""

from boxjenkins.estimation.sarimax.covariance import covariance
from boxjenkins.estimation.sarimax.filtering import Filtered, Projection, kalman, whitened
from boxjenkins.estimation.sarimax.maximum import MOST_ROUNDS, Solution, default_start, evaluated, maximise
from boxjenkins.estimation.sarimax.results import results
from boxjenkins.estimation.sarimax.smoothing import smooth

__all__ = [
    "MOST_ROUNDS",
    "Filtered",
    "Projection",
    "Solution",
    "covariance",
    "default_start",
    "evaluated",
    "kalman",
    "maximise",
    "results",
    "smooth",
    "whitened",
]
