"""Automatic ARIMA by the Box-Jenkins cycle, with the reason for every decision.

The names in `__all__` are the public interface. The modules that hold them are private.
"""

import warnings as _warnings

# Importing statsmodels adds to the global warning filters, which belong to the user.
with _warnings.catch_warnings():
    from boxjenkins import datasets
    from boxjenkins.analysis.seasonal import SeasonalAdjustment
    from boxjenkins.auto import auto_fit, estimate, seasonally_adjust
    from boxjenkins.base.decisions import Decision
    from boxjenkins.base.hypothesis_test import HypothesisTest
    from boxjenkins.diagnostics.diagnose import Diagnostics
    from boxjenkins.diagnostics.findings import Finding
    from boxjenkins.ensemble import Ensemble
    from boxjenkins.errors import BoxJenkinsWarning, InputError
    from boxjenkins.forecasting.backtest import Backtest
    from boxjenkins.forecasting.forecast import Forecast
    from boxjenkins.forecasting.scenarios import Scenarios
    from boxjenkins.identification.correlogram import Suggestion
    from boxjenkins.identification.identify import identify
    from boxjenkins.identification.result import Identification
    from boxjenkins.intervention import Impact, impact
    from boxjenkins.loading import load
    from boxjenkins.many.backtests import ManyBacktests
    from boxjenkins.many.fit import auto_fit_many
    from boxjenkins.many.hierarchy import ALL
    from boxjenkins.many.result import ManyModels
    from boxjenkins.model import Model
    from boxjenkins.presentation.report import Report
    from boxjenkins.presentation.seasonal import seasonal_plot
    from boxjenkins.reading import read_series
    from boxjenkins.regressors.closed import Closed
    from boxjenkins.regressors.events import Decay, Exclude, Pulse, Ramp, Step
    from boxjenkins.regressors.holidays import Holidays
    from boxjenkins.regressors.seasons import Fourier, SeasonalDummies
    from boxjenkins.regressors.special_days import SpecialDays
    from boxjenkins.regressors.term import Term
    from boxjenkins.regressors.trading_days import Easter, LeapYear, TradingDays
    from boxjenkins.regressors.transfer import Transfer
    from boxjenkins.regressors.trend import Trend
    from boxjenkins.textbook.boxcox_profile import BoxCoxProfile, boxcox_profile, guerrero_lambda
    from boxjenkins.textbook.compare import census_models, compare
    from boxjenkins.textbook.cross_correlation import CrossCorrelation, cross_correlation
    from boxjenkins.textbook.decomposition import Decomposition, decompose
    from boxjenkins.textbook.difference_operator import difference, undifference
    from boxjenkins.textbook.estimators import compare_estimators
    from boxjenkins.textbook.extended_acf import ExtendedACF, extended_acf
    from boxjenkins.textbook.hypothesis_tests import adf_test, kpss_test, ljung_box, seasonal_adf_test
    from boxjenkins.textbook.likelihood_ratio import likelihood_ratio_test
    from boxjenkins.textbook.trend import TrendTest, trend_test
    from boxjenkins.textbook.yule_walker import yule_walker
    from boxjenkins.theory.process import Process
    from boxjenkins.version import __version__ as __version__

__all__ = [
    "ALL",
    "Backtest",
    "BoxCoxProfile",
    "BoxJenkinsWarning",
    "Closed",
    "CrossCorrelation",
    "Decay",
    "Decision",
    "Decomposition",
    "Diagnostics",
    "Easter",
    "Ensemble",
    "Exclude",
    "ExtendedACF",
    "Finding",
    "Forecast",
    "Fourier",
    "Holidays",
    "HypothesisTest",
    "Identification",
    "Impact",
    "InputError",
    "LeapYear",
    "ManyBacktests",
    "ManyModels",
    "Model",
    "Process",
    "Pulse",
    "Ramp",
    "Report",
    "Scenarios",
    "SeasonalAdjustment",
    "SeasonalDummies",
    "SpecialDays",
    "Step",
    "Suggestion",
    "Term",
    "TradingDays",
    "Transfer",
    "Trend",
    "TrendTest",
    "adf_test",
    "auto_fit",
    "auto_fit_many",
    "boxcox_profile",
    "census_models",
    "compare",
    "compare_estimators",
    "cross_correlation",
    "datasets",
    "decompose",
    "difference",
    "estimate",
    "extended_acf",
    "guerrero_lambda",
    "identify",
    "impact",
    "kpss_test",
    "likelihood_ratio_test",
    "ljung_box",
    "load",
    "read_series",
    "seasonal_adf_test",
    "seasonal_plot",
    "seasonally_adjust",
    "trend_test",
    "undifference",
    "yule_walker",
]
