"""Rank the forms of an input's effect by regressions that are whitened with a fitted model's own filter."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.numerics import Floats
from boxjenkins.estimation import sarimax
from boxjenkins.estimation.fit import Fit, with_constant
from boxjenkins.estimation.scaling import counted_rows
from boxjenkins.identification.denominators import RATES
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.transfer import Response, Transfer, starting_level
from boxjenkins.series.timeseries import TimeSeries

LONGEST_NUMERATOR, WITH_DENOMINATOR = 4, 2
CLEAR = 2.8  # the t-ratio that a form's first and last terms need, or chance would shorten its delay and bias its gain
LEVEL = 0.04  # the chance that an unrelated input is kept, by Bonferroni's bound over the delays
FURTHER = 5.0  # in 2·loglik, which each further coefficient must add to that evidence
SWEEPS = 3
RIDGE = 1e-11


class Form(NamedTuple):
    """A form with its estimates. `gain` is in 2·loglik over leaving the input out, and chance can give `needed`."""

    transfer: Transfer
    response: Response
    gain: float
    needed: float
    first_t_ratio: float
    columns: Floats  # whitened

    @property
    def helps(self) -> bool:
        return self.gain > self.needed

    @property
    def merit(self) -> float:
        """By BIC."""
        return self.gain - np.log(len(self.columns)) * self.columns.shape[1]


def rank_forms(fit: Fit, series: TimeSeries, inputs: Sequence[Input], longest_delay: int) -> dict[str, list[Form]]:
    """Each input's forms, best first, beside the best of the other inputs that help.

    `fit` supplies the noise model and the other regressors, and `series` the rows.
    """
    lags = tuple(range(longest_delay + LONGEST_NUMERATOR + 1))
    own = {name for each in fit.problem.design.inputs if each.name in {x.name for x in inputs} for name in each.columns}
    known = fit.problem.regressors[:, [name not in own for name in fit.problem.design.names]]
    known = with_constant(known, fit.spec._replace(constant=fit.spec.d + fit.spec.D < 2))
    blocks = [_candidate_columns(each, series, lags) for each in inputs]
    errors, white = _whitened(fit, series, np.hstack([known, *blocks]))
    known, *blocks = np.split(white, np.cumsum([each.shape[1] for each in (known, *blocks)])[:-1], axis=1)

    ranked: dict[str, list[Form]] = {}

    def rank(i: int) -> list[Form]:
        others = [forms[0].columns for name, forms in ranked.items() if name != inputs[i].name and _helps(forms)]
        return _ranked(errors, np.hstack([known, *others]), blocks[i], inputs[i], longest_delay)

    alone = [rank(i) for i in range(len(inputs))]
    order = sorted(range(len(inputs)), key=lambda i: -alone[i][0].gain if alone[i] else 0.0)
    if len(inputs) == 1:
        return {inputs[0].name: alone[0]}
    for _ in range(SWEEPS):
        before = [forms[0].transfer for forms in ranked.values() if _helps(forms)]
        for i in order:
            ranked[inputs[i].name] = rank(i)
        if before == [forms[0].transfer for forms in ranked.values() if _helps(forms)]:
            break
    return {each.name: ranked[each.name] for each in inputs}


def _helps(forms: Sequence[Form]) -> bool:
    return bool(forms) and forms[0].helps


def _candidate_columns(each: Input, series: TimeSeries, lags: tuple[int, ...]) -> Floats:
    """For each rate, the lags of x/δ(B) and then those of x/δ(B)² a step later, from which its slopes are made."""
    start, columns = starting_level(each.unbroken), []
    for rate in RATES:
        response = Response(lags, (rate,), (1.0,) + (0.0,) * (len(lags) - 1), start)
        *lagged, slope = replace(each, response=response)._columns(series, 0, series.steps).values()
        columns += [*lagged, *(np.r_[np.full(lag, slope[0]), slope][: len(slope)] for lag in lags)]
    return np.column_stack(columns)


def _whitened(fit: Fit, series: TimeSeries, columns: Floats) -> tuple[Floats, Floats]:
    end = series.last_observed + 1
    values, columns = fit.problem.transform.forward(series.values)[:end], columns[:end]
    mean, variance, _ = sarimax.kalman(fit.spec, fit.arma, values, columns)
    white = (np.column_stack([values, columns]) - mean) / np.sqrt(variance)[:, None]
    white = white[counted_rows(fit.spec, values) & np.isfinite(white).all(axis=1)]
    return white[:, 0], white[:, 1:]


def _ranked(errors: Floats, known: Floats, block: Floats, each: Input, longest_delay: int) -> list[Form]:
    both = np.column_stack([errors, block])
    lengths = np.linalg.norm(both, axis=0)
    if known.size:
        unit = known / (np.linalg.norm(known, axis=0) + 1e-300)
        both = both - unit @ np.linalg.lstsq(unit, both, rcond=1e-9)[0]
    both = both * (np.linalg.norm(both, axis=0) > 1e-7 * lengths)
    df, start = len(errors) - known.shape[1], starting_level(each.unbroken)
    needed = float(special.chdtri(1, LEVEL / (longest_delay + 1)))
    best: dict[Transfer, Form] = {}
    for transfer, rate, lagged, slopes in _forms(both[:, 1:], block, longest_delay):
        count = transfer.numerator + 1 + transfer.denominator
        if df - count < 4 or not lagged[0].any(axis=0).all():
            continue
        columns, whole, delta = lagged[0], lagged[1], 0.0
        if transfer.denominator:
            omega = _regression(both[:, 0], columns, df)[0]
            columns, whole = (np.column_stack([a, b @ omega]) for a, b in zip(lagged, slopes, strict=True))
        coefficients, errors_of, gain = _regression(both[:, 0], columns, df)
        omega, ratios = coefficients[: transfer.numerator + 1], np.abs(coefficients / errors_of)
        if transfer.denominator:
            delta = rate + coefficients[-1]
            if abs(coefficients[-1]) > 0.15 or abs(delta) >= 1:  # too far for the slope to hold
                continue
            ratios[-1] = abs(delta / errors_of[-1])
        if count > 1 and min(ratios[0], ratios[transfer.numerator], ratios[-1]) < CLEAR:
            continue
        response = Response(tuple(range(transfer.delay, transfer.delay + len(omega))))
        if transfer.denominator:
            response = replace(response, delta=(float(min(delta, 0.99)),), omega=tuple(omega.tolist()), start=start)
        form = Form(transfer, response, gain, needed + FURTHER * (count - 1), float(ratios[0]), whole)
        if transfer not in best or gain > best[transfer].gain:
            best[transfer] = form
    return sorted(best.values(), key=lambda form: (not form.helps, -round(form.merit, 6)))


Pair = tuple[Floats, Floats]  # columns less what the other regressors explain, and the same columns whole


def _forms(rest: Floats, whole: Floats, longest_delay: int) -> Iterator[tuple[Transfer, float, Pair, Pair]]:
    width = rest.shape[1] // (2 * len(RATES))

    def part(first: int, count: int) -> Pair:
        return rest[:, first : first + count], whole[:, first : first + count]

    for delay in range(longest_delay + 1):
        for s in range(LONGEST_NUMERATOR + 1):
            yield Transfer(delay, s), 0.0, part(delay, s + 1), part(0, 0)
        for i, rate in enumerate(RATES):
            for s in range(WITH_DENOMINATOR + 1):
                first = 2 * width * i + delay
                yield Transfer(delay, s, 1), rate, part(first, s + 1), part(first + width, s + 1)


def _regression(target: Floats, columns: Floats, df: int) -> tuple[Floats, Floats, float]:
    """The coefficients, their standard errors, and the gain in 2·loglik."""
    gram = columns.T @ columns
    size = np.sqrt(np.diag(gram)) + 1e-150
    inverse = np.linalg.inv(gram / size / size[:, None] + RIDGE * np.eye(len(size))) / size / size[:, None]
    coefficients = inverse @ (columns.T @ target)
    total = float(target @ target) + 1e-300
    left = max(float(np.sum((target - columns @ coefficients) ** 2)), 1e-14 * total)
    errors = np.sqrt(np.diag(inverse) * left / (df - len(size)))
    return coefficients, errors, float(df * np.log(total / left))
