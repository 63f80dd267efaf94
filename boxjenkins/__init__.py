"""Automatic ARIMA by the Box-Jenkins cycle, with the reason for every decision.

The names in `__all__` are the public interface. The modules that hold them are private.
"""

import warnings as _warnings

# Importing statsmodels adds to the global warning filters, which belong to the user.
with _warnings.catch_warnings():
    from boxjenkins import datasets
    from boxjenkins.auto import auto_fit
    from boxjenkins.compare import census_models, compare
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
    from boxjenkins.many.fit import auto_fit_many
    from boxjenkins.many.result import ManyModels
    from boxjenkins.model import Model
    from boxjenkins.nested import likelihood_ratio_test
    from boxjenkins.presentation.report import Report
    from boxjenkins.presentation.seasonal import seasonal_plot
    from boxjenkins.process import Process
    from boxjenkins.regression import compare_estimators
    from boxjenkins.series.files import read_series
    from boxjenkins.series.terms import Fourier, Pulse, SeasonalDummies, Step, Term, Trend
    from boxjenkins.storage import load
    from boxjenkins.trend import TrendTest, trend_test
    from boxjenkins.version import __version__ as __version__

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
    "ManyModels",
    "Model",
    "Process",
    "Pulse",
    "Report",
    "SeasonalDummies",
    "Step",
    "Suggestion",
    "Term",
    "Trend",
    "TrendTest",
    "adf_test",
    "auto_fit",
    "auto_fit_many",
    "boxcox_profile",
    "census_models",
    "compare",
    "compare_estimators",
    "datasets",
    "decompose",
    "difference",
    "estimate",
    "extended_acf",
    "guerrero_lambda",
    "identify",
    "kpss_test",
    "likelihood_ratio_test",
    "ljung_box",
    "load",
    "read_series",
    "seasonal_adf_test",
    "seasonal_plot",
    "trend_test",
    "undifference",
    "yule_walker",
]
