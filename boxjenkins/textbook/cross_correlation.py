"""The prewhitened cross-correlations of a series with an input (Box, Jenkins and Reinsel, section 12.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.base.hypothesis_test import Z, p_text
from boxjenkins.base.least_squares import regress
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.base.wording import plural
from boxjenkins.cycle.method import input_model, search_lags
from boxjenkins.diagnostics.input_checks import FEWEST, cross_correlations, largest_p_value
from boxjenkins.errors import InputError, warn, whole_number
from boxjenkins.estimation import sarimax
from boxjenkins.estimation.fit import Fit, regression_columns
from boxjenkins.estimation.scaling import counted_rows
from boxjenkins.identification.periods import choose_periods
from boxjenkins.identification.preadjustment import preadjust
from boxjenkins.options import check_options
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.exog import read_inputs
from boxjenkins.regressors.transfer import Transfer
from boxjenkins.series.clock_choice import prepare_on_clock
from boxjenkins.series.transform import boxcox_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

USUAL_LAGS = 20
FEEDBACK = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class CrossCorrelation(Displayable):
    """How a series goes with an input's earlier and later values, once the input's own memory is taken out of both.

    Attributes:
        name: The series' name.
        input_name: The input's.
        input_label: The input's own model, by which both were filtered.
        band: Half the width of the 95% band, 1.96/√n.
        suggestion: The form that `lags="auto"` finds, or None if the input does not clearly help.
        feedback: Whether the series also leads the input, which a transfer function does not allow for.
    """

    name: str
    input_name: str
    input_label: str
    band: float
    suggestion: Transfer | None
    feedback: bool
    _correlations: Floats

    @property
    def values(self) -> pd.Series:
        """By lag, which is positive where the input leads."""
        most = len(self._correlations) // 2
        return pd.Series(self._correlations, pd.RangeIndex(-most, most + 1, name="lag"), name="correlation", copy=True)

    @property
    def conclusion(self) -> str:
        """The reading in a sentence or two."""
        x, y, form = self.input_name, self.name, self.suggestion
        reading = f"{x} does not clearly help to forecast {y}."
        if form is not None:
            lead = f"leads {y} by {plural(form.delay, 'step')}" if form.delay else f"acts on {y} at once"
            reading = f"{x} {lead}. Try lags={{{x!r}: bj.{form!r}}}."
        return f"{reading} {_feedback(x, y, form)}" if self.feedback else reading

    def plot(self, ax: Axes | None = None) -> Axes:
        """The correlations and their band, with the side on which each series leads."""
        return display.plots().cross_correlation(self, ax=ax)


@numerical
def cross_correlation(y: Any, x: Any, *, max_lag: int | None = None, transform: Any = None) -> CrossCorrelation:
    """Prewhiten x by its own automatic model, filter y alike, correlate the two, and suggest a `Transfer`.

    Args:
        x: One input, matched to y as `exog` is.
        max_lag: On either side; by default 20, or a season and two steps if that is more.
        transform: For y, as in `auto_fit`.

    >>> data = bj.datasets.load("sales_with_lead")
    >>> bj.cross_correlation(data["sales"], data["lead"]).suggestion
    Transfer(delay=3, numerator=0, denominator=1)
    """
    series, options = prepare_on_clock(y)[0], check_options(transform=transform, lags="auto")
    inputs = read_inputs(series, x, with_earlier=True)[0]
    if len(inputs) != 1 or inputs[0].levels is not None:
        raise InputError("x must be one column of numbers. Give one input at a time, such as x=frame['price'].")
    [each], m = inputs, choose_periods(series, None, fourier=True).season
    own = input_model(each, series, m)
    if own.exact:
        raise InputError(
            f"{each.name} has no noise of its own, so there is nothing to correlate with. Give it to auto_fit as exog."
        )
    lam = preadjust(series, Design(), m, (), replace(options, outliers=False)).transform.lam
    filtered = _filtered(own, boxcox_for(series, lam).forward(series.values))
    n = int((np.isfinite(filtered) & np.isfinite(own.residuals)).sum())
    if n < FEWEST:
        raise InputError(f"Cross-correlations need {FEWEST} dates with both values, and there are {n}. Bring more.")
    usual = min(max(USUAL_LAGS, m + 2), n // 4)
    most = usual if max_lag is None else whole_number("max_lag", max_lag, 1, n - 1)
    correlations = cross_correlations(filtered, own.residuals, most)[0]
    form = dict(search_lags(series, x, replace(options, transform=lam))[0].lags)[each.name]
    suggestion = form if isinstance(form, Transfer) else None
    if feedback := (p_value := largest_p_value(correlations[:most], n)) < FEEDBACK:
        reading = _feedback(each.name, series.name, suggestion)
        warn(f"{reading} The largest correlation at a negative lag has {p_text(p_value)}.")
    return CrossCorrelation(
        name=series.name,
        input_name=each.name,
        input_label=own.label,
        band=Z / n**0.5,
        suggestion=suggestion,
        feedback=feedback,
        _correlations=correlations,
    )


def _feedback(x: str, y: str, form: Transfer | None) -> str:
    if form is None:
        return f"Instead, {y} leads {x}. If that is the effect you are after, swap the two arguments."
    return (
        f"{y} also leads {x}, which is feedback. A transfer function supposes that the effect runs one way, so it does "
        "not suit this pair; a vector autoregression does."
    )


def _filtered(own: Fit, values: Floats) -> Floats:
    """The values through the filter of the input's model, less what that model's constant and cycles explain."""
    end = int(np.flatnonzero(np.isfinite(values))[-1]) + 1
    columns = regression_columns(own.problem, own.spec)[:end]
    mean, variance, _ = sarimax.kalman(own.spec, own.arma, values[:end], columns)
    white = (np.column_stack([values[:end], columns]) - mean) / np.sqrt(variance)[:, None]
    rows = np.flatnonzero(counted_rows(own.spec, values[:end]) & np.isfinite(white).all(axis=1))
    target, known = white[rows, 0], white[rows, 1:]
    filtered = np.full(len(values), np.nan)
    filtered[rows] = regress(target, known).residuals
    return filtered
