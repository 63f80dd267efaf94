"""What a fit says of each lagged input: its impulse response and its gain."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from scipy import signal

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import Floats
from boxjenkins.base.wording import plural
from boxjenkins.estimation.fit import Fit
from boxjenkins.regressors.inputs import Input
from boxjenkins.theory.spec import lag_polynomial, radius

FADED = 0.02  # of the effect, which is left where a plot of it may stop
LONGEST = 200  # steps past the last lag
NEAR = 0.1  # of the gain: a response this near to it has arrived, and one that strays no further is direct
PERCENT, ELASTICITY = "percent", "elasticity"
# A name such as log_price, ln(price), logPrice or price_log10.
LOGGED = re.compile(r"(?:(?i:log|ln)(10|2)?(?:[ _.(]+|(?=[A-Z]))(.+?)\)?|(.+?)[ _.]+(?i:log|ln)(10|2)?)")
LARGEST_LOG = 35.0  # e to this power has sixteen digits, so a larger value is no logarithm


@dataclass(frozen=True, eq=False)
class FittedResponse:
    """ω(B)/δ(B) for one column of an input, on the model's scale.

    Attributes:
        lags: Those in use.
        rows: Where their coefficients, and then those of the denominator, stand among the fit's parameters.
        delta: The whole denominator; `free_delta` are the places in it of those among the rows.
        quantity: What the input measures: its name, or the name of what it is the logarithm of.
        log_base: That logarithm's base, or None.
    """

    name: str
    lags: list[int]
    omega: Floats
    delta: Floats
    rows: list[int]
    free_delta: list[int]
    quantity: str
    log_base: float | None

    @property
    def rise(self) -> str:
        """What its effects are given for."""
        return "1%" if self.log_base else "1"

    def unit(self, fit: Fit) -> str:
        if not self.log_base:
            return unit_of(fit)
        return ELASTICITY if unit_of(fit) == PERCENT else f"{unit_of(fit)}, for a rise of 1%"

    def in_units(self, fit: Fit, changes: Floats) -> Floats:
        """The effects of one unit on the model's scale, as those of its `rise` in its `unit`."""
        if not self.log_base:
            return in_units(fit, changes)
        slopes = changes / np.log(self.log_base)
        return slopes if unit_of(fit) == PERCENT else in_units(fit, slopes * np.log(1.01))

    @property
    def numerator(self) -> Floats:
        """ω(B), with the delay in it."""
        return np.bincount(self.lags, self.omega).astype(float)

    @property
    def gain(self) -> float:
        """The lasting effect of a lasting rise of 1."""
        return float(self.omega.sum() / (1 - self.delta.sum()))

    @property
    def gain_slopes(self) -> Floats:
        """Its derivative in each of the parameters in `rows`."""
        return np.r_[np.ones(len(self.lags)), np.full(len(self.free_delta), self.gain)] / (1 - self.delta.sum())

    @property
    def length(self) -> int:
        """The steps in which nearly all of the effect arrives."""
        rate = radius(-self.delta)
        return self.lags[-1] + 1 + (min(int(np.log(FADED) / np.log(min(rate, 0.999))), LONGEST) if rate else 0)

    def applied(self, changes: Floats) -> Floats:
        """The effect of these changes in the input, which run down the rows."""
        return signal.lfilter(self.numerator, lag_polynomial(-self.delta), changes, axis=0)

    def impulse_slopes(self, count: int) -> Floats:
        """The derivative of the response to one unit, at each of so many steps, in each of the parameters."""
        pulse, denominator = signal.unit_impulse(count), lag_polynomial(-self.delta)
        sources = [(pulse, lag) for lag in self.lags] + [(self.applied(pulse), j + 1) for j in self.free_delta]
        return np.column_stack([signal.lfilter(np.r_[np.zeros(k), 1.0], denominator, x) for x, k in sources])


def responses(fit: Fit) -> list[FittedResponse]:
    """Of every input's columns that are in use."""
    return [response for each in fit.problem.design.needed_inputs for response in responses_of(fit, each)]


def responses_of(fit: Fit, each: Input) -> list[FittedResponse]:
    found, names, estimates = [], fit.names, fit.estimates
    for base in each.base_columns:
        lags = {
            lag: name
            for lag, name in zip(each.response.lags, each.response.lag_names(base), strict=True)
            if name in names
        }
        deltas = {j: name for j, name in enumerate(each.response.delta_names(base)) if name in names}
        if lags:
            rows, delta = (
                [names.index(name) for name in (*lags.values(), *deltas.values())],
                np.array(each.response.delta),
            )
            delta[list(deltas)] = estimates[rows[len(lags) :]]
            omega = estimates[rows[: len(lags)]]
            found.append(FittedResponse(base, list(lags), omega, delta, rows, list(deltas), *_measured(each, base)))
    return found


def _measured(each: Input, column: str) -> tuple[str, float | None]:
    """Only a name can say that a column is a logarithm. Whole numbers, such as a count of logs, are not."""
    match, values = LOGGED.fullmatch(each.name), each.unbroken
    if not match or not (values % 1).any() or np.abs(values).max() > LARGEST_LOG:
        return column, None
    return match[2] or match[3], float(match[1] or match[4] or np.e)


def response_decisions(fit: Fit) -> list[Decision]:
    """What each lagged input is worth, in words."""
    lagged = [each for each in fit.problem.design.needed_inputs if each.is_lagged]
    return [_in_words(fit, response, each) for each in lagged for response in responses_of(fit, each)]


def _in_words(fit: Fit, response: FittedResponse, each: Input) -> Decision:
    cause = (
        f"If it lasts, {response.name}" if each.levels else f"A lasting rise of {response.rise} in {response.quantity}"
    )
    delay, gain, path = response.lags[0], response.gain, response.applied(np.ones(response.length))
    when = f"{plural(delay, 'step')} later" if delay else "at once"
    beyond = np.abs(path - np.clip(path, min(gain, 0), max(gain, 0)))  # how far it overshoots, or has the other sign
    if is_direct := beyond.max() <= NEAR * abs(gain):
        reason = f"{cause} {_change(fit, response, gain)}, starting {when}."
    else:
        stages = [f"{_change(fit, response, path[delay])} {when}"]
        if (furthest := int(beyond.argmax())) > delay:
            stages.append(f"{_change(fit, response, path[furthest], 'it')} after {plural(furthest, 'step')}")
        reason = f"{cause} {', '.join(stages)}, and {_change(fit, response, gain, 'it')} in the end."
    if not len(response.delta):
        if len(response.lags) > 1:
            reason += (
                f" {'All of it has arrived' if is_direct else 'It settles'} after {plural(response.lags[-1], 'step')}."
            )
    elif not (short := np.abs(path - gain) > NEAR * abs(gain))[-1]:
        reason += (
            f" It is within a tenth of that after {plural(int(np.flatnonzero(short).max(initial=-1)) + 1, 'step')}."
        )
    return Decision("lags", f"the effect of {response.name}", reason)


def _change(fit: Fit, response: FittedResponse, effect: float, what: str = "") -> str:
    """Such as "raises sales by 17.2"."""
    change = float(response.in_units(fit, np.array([effect]))[0])
    size = f"{abs(change):.3g}" if abs(change) < 1000 else f"{abs(change):,.0f}"
    size += "%" if unit_of(fit) == PERCENT else " at its median" if fit.problem.transform.lam else ""
    return f"{'raises' if change > 0 else 'lowers'} {what or fit.problem.series.name} by {size}"


def in_units(fit: Fit, changes: Floats, level: float | None = None) -> Floats:
    """Changes on the model's scale as users think of them; see `unit_of`. They start from `level`, or the median."""
    transform = fit.problem.transform
    if transform.lam is None:
        return changes
    if transform.lam == 0:
        return 100 * np.expm1(changes)
    start = np.array([np.nanmedian(fit.problem.values) if level is None else level])
    return transform.inverse(start + changes) - transform.inverse(start)


def unit_of(fit: Fit, where: str = "at its median") -> str:
    """Under a power other than the log, an effect depends on the level in any unit."""
    lam, name = fit.problem.transform.lam, fit.problem.series.name
    if lam == 0:
        return PERCENT
    return f"units of {name}" if lam is None else f"units of {name}, {where}"
