"""Automatic ARIMA by the Box-Jenkins cycle, with the reason for every decision.

The names in `__all__` are the public interface. The modules that hold them are private.
"""

import warnings as _warnings

# Importing statsmodels adds to the global warning filters, which belong to the user.
with _warnings.catch_warnings():
    from boxjenkins import datasets
    from boxjenkins.auto import auto_fit
    from boxjenkins.decisions import Decision
    from boxjenkins.diagnostics.diagnose import Diagnostics
    from boxjenkins.diagnostics.findings import Finding
    from boxjenkins.diagnostics.residual_tests import ljung_box
    from boxjenkins.errors import BoxJenkinsWarning, InputError
    from boxjenkins.forecasting.backtest import Backtest
    from boxjenkins.forecasting.ensemble import Ensemble
    from boxjenkins.forecasting.forecast import Forecast
    from boxjenkins.hypothesis_test import HypothesisTest
    from boxjenkins.identification.boxcox import BoxCoxProfile, boxcox_profile, guerrero_lambda
    from boxjenkins.identification.correlogram import Suggestion
    from boxjenkins.identification.decomposition import Decomposition, decompose
    from boxjenkins.identification.differences import difference, undifference
    from boxjenkins.identification.extended_acf import ExtendedACF, extended_acf
    from boxjenkins.identification.identify import Identification, identify
    from boxjenkins.identification.unit_roots import adf_test, kpss_test, seasonal_adf_test
    from boxjenkins.identification.yule_walker import yule_walker
    from boxjenkins.manual import estimate
    from boxjenkins.model import Model
    from boxjenkins.process import Process
    from boxjenkins.series.files import read_series
    from boxjenkins.series.terms import Fourier, Pulse, SeasonalDummies, Step, Term, Trend

__version__ = "0.1.0"

__all__ = [
    "Backtest",
    "BoxCoxProfile",
    "BoxJenkinsWarning",
    "Decision",
    "Decomposition",
    "Diagnostics",
    "Ensemble",
    "ExtendedACF",
    "Finding",
    "Forecast",
    "Fourier",
    "HypothesisTest",
    "Identification",
    "InputError",
    "Model",
    "Process",
    "Pulse",
    "SeasonalDummies",
    "Step",
    "Suggestion",
    "Term",
    "Trend",
    "adf_test",
    "auto_fit",
    "boxcox_profile",
    "datasets",
    "decompose",
    "difference",
    "estimate",
    "extended_acf",
    "guerrero_lambda",
    "identify",
    "kpss_test",
    "ljung_box",
    "read_series",
    "seasonal_adf_test",
    "undifference",
    "yule_walker",
]
