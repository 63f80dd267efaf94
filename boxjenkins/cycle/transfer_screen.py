"""Rank the forms of an input's effect by regressions that are whitened with a fitted model's own filter."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from boxjenkins.base.least_squares import Regression, regress
from boxjenkins.base.numerics import Floats
from boxjenkins.estimation import sarimax
from boxjenkins.estimation.fit import Fit, with_constant
from boxjenkins.identification import stepwise
from boxjenkins.identification.denominators import RATES
from boxjenkins.identification.preadjustment import WINDOW
from boxjenkins.identification.stepwise import Contribution
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.transfer import Response, Transfer, shifted, starting_level
from boxjenkins.series.timeseries import TimeSeries

LONGEST_NUMERATOR, WITH_DENOMINATOR = 4, 2
RIVALS = 3  # the forms that SARIMAX settles among
CLEAR = 2.8  # the t-ratio that a form's first and last terms need, or chance would shorten its delay and bias its gain
LEVEL = 0.04  # the chance that an unrelated input is kept, by Bonferroni's bound over the delays
FURTHER = 5.0  # in 2·loglik, which each further coefficient must add to that evidence


class Form(NamedTuple):
    """A form with its estimates. `gain` is in 2·loglik over leaving the input out, and chance can give `needed`."""

    transfer: Transfer
    response: Response
    gain: float
    needed: float
    merit: float  # by BIC
    first_t_ratio: float
    columns: Floats  # whitened

    @property
    def helps(self) -> bool:
        return self.gain > self.needed


def rank_forms(fit: Fit, series: TimeSeries, inputs: Sequence[Input], longest_delay: int) -> dict[str, list[Form]]:
    """Each input's forms, best first, beside the best of the other inputs that help.

    `fit` supplies the noise model and the other regressors, and `series` the rows.
    """
    pool = InputPool(fit, series, inputs, longest_delay)
    selected = stepwise.forward(pool)
    kept = list(stepwise.backward(pool, selected))
    if kept != selected:
        pool.rank_all(kept)
    return {each.name: pool.ranked[each.name] for each in inputs}


class InputPool:
    """Each input in its best form so far. The columns of its other forms are many, and are made anew when needed."""

    def __init__(self, fit: Fit, series: TimeSeries, inputs: Sequence[Input], longest_delay: int) -> None:
        self._fit = fit
        self._series = series
        self._inputs = {each.name: each for each in inputs}
        self._longest_delay = longest_delay
        end = series.last_observed + 1
        self._rows = slice(max(end - WINDOW, 0), end)
        design = fit.problem.design
        own = {name for each in design.inputs if each.name in self._inputs for name in each.columns}
        known = fit.problem.regressors[:, [name not in own for name in design.names]]
        known = with_constant(known, fit.spec._replace(constant=fit.spec.d + fit.spec.D < 2))
        white = self._whitened(known[self._rows])
        self._known = regress(white[:, 0], white[:, 1:], redundant=1e-9)
        self.errors = self._known.residuals
        self.df = len(white) - self._known.basis.shape[1]
        self.ranked: dict[str, list[Form]] = {}

    def columns(self, key: str) -> Floats:
        forms = self.ranked[key]
        return forms[0].columns if forms else np.empty((len(self.errors), 0))

    def entrants(self, kept: Sequence[str], fit: Regression) -> Sequence[str]:
        """The strongest input that helps, and each other that still does beside those before it."""
        self.rank_all(kept)
        entering: list[str] = []
        for name in sorted((name for name in self.ranked if _helps(self.ranked[name])), key=self._gain, reverse=True):
            if name not in kept:
                if entering:
                    self._rank(name, [*kept, *entering])
                if _helps(self.ranked[name]):
                    entering.append(name)
        return entering

    def margin(self, key: str, kept: Sequence[str], contribution: Contribution) -> float:
        _, sizes, residuals, df = contribution
        gain = (df + len(sizes)) * np.log1p(sizes @ sizes / (residuals @ residuals + 1e-300))
        return float(gain / self.ranked[key][0].needed) if self.ranked[key] else 0.0

    def rank_all(self, kept: Sequence[str]) -> None:
        """Those that are kept first, since an input's best form depends on the others'."""
        for name in dict.fromkeys([*kept, *self._inputs]):
            if name not in self.ranked or set(kept) - {name}:
                self._rank(name, kept)

    def _gain(self, name: str) -> float:
        return self.ranked[name][0].gain

    def _rank(self, name: str, kept: Sequence[str]) -> None:
        each = self._inputs[name]
        lags = tuple(range(self._longest_delay + LONGEST_NUMERATOR + 1))
        parts = (self._whitened(part)[:, 1:] for part in _candidate_columns(each, self._series, self._rows, lags))
        block = np.hstack([stepwise.new_part(part, self._known.basis) for part in parts])
        others = stepwise.regression_on(self, [other for other in kept if other != name])
        self.ranked[name] = _ranked(others, block, self.df - others.basis.shape[1], each, self._longest_delay)

    def _whitened(self, columns: Floats) -> Floats:
        values = self._fit.problem.transform.forward(self._series.values)[self._rows]
        white = sarimax.whitened(self._fit.spec, self._fit.arma, values, columns)[0]
        return white[np.isfinite(white[:, 0])]


def _helps(forms: Sequence[Form]) -> bool:
    return bool(forms) and forms[0].helps


def _candidate_columns(each: Input, series: TimeSeries, rows: slice, lags: tuple[int, ...]) -> Iterator[Floats]:
    """For each rate, the lags of x/δ(B) and then those of x/δ(B)² a step later, from which its slopes are made."""
    start = starting_level(each.unbroken)
    for rate in RATES:
        response = Response(lags, (rate,), (1.0,) + (0.0,) * (len(lags) - 1), start)
        *lagged, slope = replace(each, response=response)._columns(series, 0, series.steps[rows]).values()
        yield np.column_stack([*lagged, *(shifted(slope, lag, slope[0]) for lag in lags)])


def _ranked(others: Regression, block: Floats, df: int, each: Input, longest_delay: int) -> list[Form]:
    """The leading forms. Each is a set of weights on the block's columns."""
    # The same geometry in as many rows as there are columns, so that no form costs more on a long series.
    both = np.empty((len(block), 1 + block.shape[1]), order="F")
    both[:, 0] = others.residuals
    for k, column in enumerate(block.T, 1):
        both[:, k : k + 1] = stepwise.new_part(column[:, None], others.basis)
    both = linalg.qr(both, overwrite_a=True, mode="raw")[1]
    errors, rest = both[:, 0], both[:, 1:]
    is_new = np.linalg.norm(rest, axis=0) > 0
    needed = float(special.chdtri(1, LEVEL / (longest_delay + 1)))
    start = starting_level(each.unbroken)
    identity = np.eye(block.shape[1])
    best: dict[Transfer, Form] = {}
    for transfer, rate, lags, slopes in _forms(block.shape[1], longest_delay):
        count = transfer.numerator + 1 + transfer.denominator
        if df - count < 4 or not is_new[lags].all():
            continue
        columns, weights = rest[:, lags], identity[:, lags]
        if transfer.denominator:
            omega = regress(errors, columns).coefficients
            columns = np.column_stack([columns, rest[:, slopes] @ omega])
            weights = np.column_stack([weights, identity[:, slopes] @ omega])
        coefficients, errors_of, gain = _regression(errors, columns, df)
        omega = coefficients[: transfer.numerator + 1]
        ratios = np.abs(coefficients / errors_of)
        response = Response(tuple(range(transfer.delay, transfer.delay + len(omega))))
        if transfer.denominator:
            delta = rate + coefficients[-1]
            if abs(coefficients[-1]) > 0.15 or abs(delta) >= 1:  # too far for the slope to hold
                continue
            ratios[-1] = abs(delta / errors_of[-1])
            response = replace(response, delta=(float(min(delta, 0.99)),), omega=tuple(omega.tolist()), start=start)
        if count > 1 and min(ratios[0], ratios[transfer.numerator], ratios[-1]) < CLEAR:
            continue
        merit = gain - np.log(len(block)) * count
        form = Form(transfer, response, gain, needed + FURTHER * (count - 1), merit, float(ratios[0]), weights)
        if transfer not in best or gain > best[transfer].gain:
            best[transfer] = form
    forms = sorted(best.values(), key=lambda form: (not form.helps, -round(form.merit, 6)))
    return [form._replace(columns=block @ form.columns) for form in forms[:RIVALS]]


def _forms(size: int, longest_delay: int) -> Iterator[tuple[Transfer, float, slice, slice]]:
    """Each form at each rate, with the places of its lags and of their slopes in a block of this size."""
    width = size // (2 * len(RATES))
    for delay in range(longest_delay + 1):
        for s in range(LONGEST_NUMERATOR + 1):
            yield Transfer(delay, s), 0.0, slice(delay, delay + s + 1), slice(0)
        for i, rate in enumerate(RATES):
            for s in range(WITH_DENOMINATOR + 1):
                first = 2 * width * i + delay
                yield (
                    Transfer(delay, s, 1),
                    rate,
                    slice(first, first + s + 1),
                    slice(first + width, first + width + s + 1),
                )


def _regression(target: Floats, columns: Floats, df: int) -> tuple[Floats, Floats, float]:
    """The coefficients, their standard errors, and the gain in 2·loglik."""
    fit = regress(target, columns)
    total = float(target @ target) + 1e-300
    left = max(float(fit.residuals @ fit.residuals), 1e-14 * total)
    errors = np.linalg.norm(fit.root, axis=1) * np.sqrt(left / (df - columns.shape[1]))
    return fit.coefficients, errors, float(df * np.log(total / left))
