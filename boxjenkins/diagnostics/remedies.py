"""For each fault, the call that mends it."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from boxjenkins.base.least_squares import rms
from boxjenkins.dates.days import pace_of
from boxjenkins.estimation.export import Kept, estimate_call, lags_argument
from boxjenkins.estimation.fit import Fit, coefficient_names
from boxjenkins.identification.correlogram import autocorrelations, log_unexplained
from boxjenkins.identification.periods import CYCLES_FOR_TERMS
from boxjenkins.identification.preadjustment import Scales
from boxjenkins.regressors.design import Design
from boxjenkins.regressors.events import Pulse
from boxjenkins.regressors.holidays import Holidays
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.seasons import SeasonalDummies
from boxjenkins.regressors.term import Term
from boxjenkins.regressors.transfer import Lags, Response
from boxjenkins.regressors.trend import Trend
from boxjenkins.series.transform import transform_label

GAIN = 10.0  # in 2·loglik: a remedy's transform must beat the model's by this much
MOST_LAGS = 24


def refit(fit: Fit, kept: Kept, *, terms: Sequence[Term] = (), **orders: Any) -> str:
    """The call that fits this model with other orders, or more terms. Like every call here, it has what is `kept`."""
    spec, design = fit.spec._replace(**orders), fit.problem.design
    spec = spec._replace(constant=orders.get("constant", spec.constant and spec.d + spec.D == fit.spec.d + fit.spec.D))
    held = {name: value for name, value in fit.held.items() if name in coefficient_names(fit.problem, spec)}
    lam = None if "distribution" in kept else fit.problem.transform.lam  # counts take no transform
    return estimate_call(spec, replace(design, regressors=(*design.regressors, *terms)), lam, held, kept)


def _auto_fit_call(design: Design, kept: Kept, lags: Lags, *more: str, exog: str = "exog") -> str:
    """With the user's own regressors and terms."""
    named = [f"bj.{term!r}" for term in design.terms if term not in design.found and term._group != "long cycles"]
    arguments = ["y", *([f"exog={exog}", lags_argument(lags)] if design.inputs else [])]
    if named:
        arguments.append(f"terms=['auto', {', '.join(named)}]")
    arguments += more
    arguments += [f"{name}={value!r}" for name, value in kept.items()]
    return f"bj.auto_fit({', '.join(filter(None, arguments))})"


def calendar(fit: Fit, kept: Kept) -> str:
    call = _auto_fit_call(fit.problem.design, kept, fit.problem.design.lags, "calendar=True")
    return f"Allow for them; with a country's code such as 'US' in place of True, for its holidays too: {call}"


def outliers(fit: Fit, kept: Kept, terms: Sequence[Term], *, lacks_calendar: bool) -> str:
    """`terms` are the events for a gross shock, if any. They mend the past, and a holiday comes round again."""
    design, dates, check = fit.problem.design, fit.problem.series.calendar, "Check the data there."
    could_be_holiday = (
        dates.dated
        and pace_of(dates) in ("hours", "days", "weeks")
        and not any(isinstance(term, Holidays) for term in design.terms)
        and (not terms or any(isinstance(term, Pulse) for term in terms))
    )
    if could_be_holiday and lacks_calendar:
        return f"{check} The cause may be holidays, since the data show calendar effects. {calendar(fit, kept)}"
    if not terms:
        otherwise = "" if "distribution" in kept else "; if not, forecast with interval='bootstrap'"
        return f"{check} If you know of a cause, name it with bj.Pulse or bj.Step terms{otherwise}."
    holiday = (
        " and fall on a holiday, give auto_fit the country, as in calendar='US'. Otherwise" if could_be_holiday else ","
    )
    return f"{check} If they are right{holiday} fit it as an event: {refit(fit, kept, terms=terms)}"


def other_lags(fit: Fit, kept: Kept, name: str, lag: int) -> str:
    """An input that has lags already may have been through the search, so its own are widened to the one at fault."""
    design = fit.problem.design
    [own] = [each for each in design.inputs if each.name == name]
    lags = own.response.lags
    wider = Response(tuple(range(min(lag, lags[0]), max(lag, lags[-1] + 1) + 1)), own.response.delta)
    forms = dict(design.lags)
    forms[name] = wider.form if own.is_lagged else "auto"
    call = _auto_fit_call(design, kept, tuple(forms.items()))
    return f"Give it more lags: {call}" if own.is_lagged else f"Search for its lags: {call}"


def square(fit: Fit, kept: Kept, each: Input, centre: float) -> str:
    """Measured from the input's usual level, so that its own effect stays the slope there."""
    design, name = fit.problem.design, f"{each.name}_squared"
    distance = f"x[{each.name!r}] {'+' if centre < 0 else '-'} {abs(centre):.12g}"
    exog = f"pd.DataFrame(exog).assign(**{{{name!r}: lambda x: ({distance}) ** 2}})"
    lags = (*design.lags, (name, each.response.form)) if each.is_lagged else design.lags
    call = _auto_fit_call(design, kept, lags, exog=exog)
    return f"Add its square to exog, and to the future values too. With exog as named columns: {call}"


def autocorrelation(fit: Fit, kept: Kept) -> str:
    """An autoregression of the residuals shows how many AR terms are missing, and whether the season needs any."""
    spec, residuals = fit.spec, fit.residuals
    if spec.m > 1 and fit.nobs >= CYCLES_FOR_TERMS * spec.m:
        r = autocorrelations(residuals, spec.m)
        if np.abs(r[1:]).argmax() + 1 == spec.m:
            return seasonal_autocorrelation(fit, kept)
    most = max(min(MOST_LAGS, fit.nobs // 5), 1)
    lags = int(np.argmin(fit.nobs * log_unexplained(residuals, most) + 2 * np.arange(most))) + 1
    call = refit(fit, kept, p=spec.p + lags)
    lacks_holidays = fit.problem.series.calendar.dated and not fit.problem.design.has("calendar")
    holidays = ", or holidays as calendar=" if lacks_holidays else ""
    return f"Give any missing driver as exog{holidays}; or add AR terms: {call}"


def seasonal_autocorrelation(fit: Fit, kept: Kept) -> str:
    spec = fit.spec
    if spec.D or spec.d > 1 or autocorrelations(fit.residuals, spec.m)[-1] < 0.5:
        return f"Add seasonal AR and MA terms: {refit(fit, kept, P=spec.P + 1, Q=max(spec.Q, 1))}"
    return seasonal_difference(fit, kept)


def seasonal_difference(fit: Fit, kept: Kept) -> str:
    """With an MA term, the difference suits a season that changes and one that is fixed."""
    spec = fit.spec
    return f"Take a seasonal difference: {refit(fit, kept, D=spec.D + 1, P=max(spec.P - 1, 0), Q=max(spec.Q, 1))}"


def difference(fit: Fit, kept: Kept) -> str:
    return f"Take a difference in place of an AR term: {refit(fit, kept, d=fit.spec.d + 1, p=max(fit.spec.p - 1, 0))}"


def undo_difference(fit: Fit, kept: Kept) -> str:
    spec = fit.spec
    orders = {"d": spec.d - 1, "q": spec.q - 1, "constant": spec.d + spec.D <= 2}
    terms = [Trend()] if spec.constant else []
    return f"Drop a difference and an MA term: {refit(fit, kept, terms=terms, **orders)}"


def fixed_season(fit: Fit, kept: Kept) -> str:
    spec = fit.spec
    orders = {"D": spec.D - 1, "Q": spec.Q - 1, "constant": spec.d + spec.D <= 2}
    terms: list[Term] = [SeasonalDummies(spec.m)] if spec.D == 1 else []
    if spec.constant:
        terms.append(Trend())
    call = refit(fit, kept, terms=terms, **orders)
    return f"That is the same as a fixed season, and does no harm. To fit it as one: {call}"


def without(fit: Fit, kept: Kept, names: Collection[str]) -> str:
    """The first of these coefficients is dropped: another may stand once it has gone."""
    spec, name = fit.spec, next(iter(names))
    lasts = {f"ar{spec.p}": "p", f"ma{spec.q}": "q", f"sar{spec.P}": "P", f"sma{spec.Q}": "Q"}
    if name in lasts:
        return f"Compare a model without {name}: {refit(fit, kept, **{lasts[name]: getattr(spec, lasts[name]) - 1})}"
    if name == "drift":
        return f"Compare a model without it: {refit(fit, kept, constant=False)}"
    return f"Compare a model without {name}."


def changing_variance(fit: Fit, kept: Kept) -> str:
    series, lam = fit.problem.series, fit.problem.transform.lam
    if np.nanmin(series.values) > 0 and "distribution" not in kept:  # counts take no transform
        gain = Scales(series, fit.problem.design, fit.spec.m).gain
        best = max((None, 0.5, 0.0), key=gain)
        if gain(best) > gain(lam) + GAIN:
            call = estimate_call(fit.spec, fit.problem.design, best, {}, kept)
            return f"The spread is more even with {transform_label(best)}: {call}"
    cycles = [term._cycle for term in fit.problem.design.terms if term._cycle]
    longest = max([fit.spec.m if fit.spec.is_seasonal else 0, *cycles])
    stretch = max(len(series) // 3, math.ceil(CYCLES_FOR_TERMS * longest))
    if stretch <= len(series) - len(series) // 3:  # it must leave out the first third, whose variance differs
        return f"For intervals that suit the present, fit the recent stretch alone: y[-{stretch}:]."
    seen = fit.residuals[np.isfinite(fit.residuals)]
    return (
        "The recent stretch alone is too short to show the model's cycles, so keep the model. For intervals that suit "
        f"the present, multiply their width by {rms(seen[-(len(seen) // 3) :]) / rms(seen):.2g}."
    )
