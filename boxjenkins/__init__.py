"""Automatic ARIMA by the Box-Jenkins cycle, with the reason for every decision."""

from boxjenkins import datasets
from boxjenkins.errors import BoxJenkinsWarning, InputError

__all__ = ["BoxJenkinsWarning", "InputError", "datasets"]
