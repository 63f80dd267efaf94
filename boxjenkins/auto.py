"""The two ways to a model: by the whole cycle, or with orders that the user names."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from boxjenkins.analysis.seasonal import SeasonalAdjustment
from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import numerical
from boxjenkins.base.progress import check_progress
from boxjenkins.cycle.method import run_cycle
from boxjenkins.cycle.record import ModelRecord, candidate_of
from boxjenkins.errors import InputError, collected_warnings, is_number, warn
from boxjenkins.estimation.fit import coefficient_names
from boxjenkins.estimation.fitting import check_sample_size
from boxjenkins.estimation.profile import fit_profiled
from boxjenkins.estimation.responses import response_decisions
from boxjenkins.identification import reasons
from boxjenkins.identification.closures import leaving_out
from boxjenkins.identification.counts import choose_distribution
from boxjenkins.identification.denominators import with_starting_denominators
from boxjenkins.identification.episodes import episodes_of
from boxjenkins.identification.identify import prepared
from boxjenkins.identification.periods import LONGEST_SEASON, seasonal_period
from boxjenkins.identification.preadjustment import preadjust
from boxjenkins.identification.variance import choose_variance
from boxjenkins.model import Model
from boxjenkins.options import check_constant, check_options
from boxjenkins.predictive.future import ForecastRules
from boxjenkins.regressors.design import Design, make_design
from boxjenkins.regressors.problem import Problem
from boxjenkins.regressors.term import excluding
from boxjenkins.series.bounds import bounds_decisions, check_inside
from boxjenkins.series.clock_choice import prepare_on_clock
from boxjenkins.series.transform import BoxCox
from boxjenkins.theory.spec import parse_orders


def auto_fit(
    y: Any,
    *,
    period: float | Sequence[float] | None = None,
    exog: Any = None,
    terms: Any = "auto",
    transform: str | float | None = "auto",
    constant: bool | str = "auto",
    d: int | None = None,
    D: int | None = None,
    max_p: int | None = None,
    max_q: int | None = None,
    max_P: int | None = None,
    max_Q: int | None = None,
    max_order: int | None = None,
    criterion: str = "aicc",
    search: str = "screened",
    outliers: bool | str = "auto",
    calendar: Any = None,
    lags: Any = None,
    bounds: Sequence[float | None] | str | None = "auto",
    closed: bool | str = "auto",
    distribution: str = "auto",
    variance: str = "auto",
    progress: bool | str = "auto",
) -> Model:
    """Identify, estimate and diagnose a seasonal ARIMA model, and record the reason for every choice.

    Args:
        y: A Series, array or list, or a DataFrame with one value column and its dates.
        period: The steps in a cycle, or in each of several. From the dates unless given; 1 is none.
        exog: Regressors, matched by date and by column name.
        terms: Regressors that know their own future, such as `Trend()`. "auto", alone or in the list, adds
            Fourier terms for the long, fractional or further cycles that the data show.
        transform: None, "log", a Box-Cox λ from −2 to 2, or "auto".
        constant: A mean if d + D = 0, a drift if d + D = 1. "auto" keeps the mean and lets the search try a drift.
        d: Ordinary differences; by the ADF test unless given.
        D: Seasonal differences; by the seasonal ADF test unless given.
        max_p: The largest p. By default 2, and more where the correlograms or the diagnosis call for it.
        max_q: The same for q.
        max_P: The largest P. By default 2, and more where the correlograms call for it.
        max_Q: The same for Q.
        max_order: The largest p + q + P + Q; by default 5, or more likewise. A maximum that you give is never passed.
        criterion: "aicc", "aic" or "bic".
        search: "screened" has SARIMAX fit only the candidates that could win; "exhaustive", every one.
        outliers: "auto" finds gross shocks, such as a lockdown, and fits them as `Pulse` and `Step` terms. True also
            takes smaller ones, and False none.
        calendar: True tries the effects that the dates alone give, such as weekdays and Easter. A country such as
            "US", your own dated events, or a list of both adds holidays. Those that the data support are kept.
        lags: How the columns of exog act over time. "auto" finds each one's form, and leaves out any that does not
            help; a column of several categories stays at lag 0. Or a dict from a column to its lags, such as [0, 1,
            12], or to a `Transfer`, or to "auto". One form without a dict serves every column, and [] leaves a column
            out.
        bounds: The (low, high) that forecasts stay within; either may be None. "auto" gives a floor of 0 where no
            value is negative and the data are whole numbers or touch 0. None is no bound.
        distribution: "normal", or "count" for limits, quantiles and paths in whole numbers, around the model's mean.
            "auto" takes counts where the values are whole, none is negative, and they are small or often 0.
        variance: "constant"; "seasonal", with a scale for each hour, weekday or month; or "garch", for calm and wild
            spells, which needs the arch package. "auto" is seasonal where the residuals show it.
        closed: "auto" finds the dates on which the business is not open: zeros or absent values that follow the
            calendar, and long runs of zeros, as before a launch or after an end. False takes them as ordinary.
        progress: A bar for the exhaustive search: True, False, or "auto" for one in a notebook or terminal.

    **Values.** polars and Arrow columns and frames work too. Booleans are 0 and 1, and text such as "12.5" or "NA" is
    read as numbers and gaps. Other text, and complex or infinite numbers, are refused. Your data are never changed.

    **Dates** may be timestamps, periods, `datetime.date`, text, or numbers such as 202001, in any order and with no
    `freq`. Integers are years if all lie between 1500 and 2200, or the index is named "year"; others are a counter, and
    must be in order.

    - A month may be dated by a fixed day, its last, its first or last working day, or such as its third Friday. A date
      counts as the nearest step within 6 days in monthly and longer data, 2 days in weekly, 4 hours in daily, and a
      tenth of a step in shorter.
    - A row that repeats another exactly is left out, with a warning. Any other repeated date is refused, as are dates
      of which under half follow the one before, or which fill under 5% of their calendar.
    - A time of the week with no row in the last three weeks or more is closed, as is a weekday with rows in under a
      tenth of the weeks. It is NaN in `Model.series`, and a forecast has no row for it. An index whose `freq` is a
      `CustomBusinessDay`, `CustomBusinessHour` or `FY5253` is continued by that.
    - Fiscal calendars (4-4-5 and its kin, 13-week quarters, 13 periods, 52-week years) are known from five dates. If
      several rules fit, the forecast warns where they part, and `Model.update` corrects the rule; earlier dates with
      NaN settle it at once. Until a 53rd week has come, four-week periods and whole years are evenly spaced.
    - Round-the-clock data with a time zone follow the local clock if their daily pattern does, and else absolute time,
      which `y.tz_convert("UTC")` forces. On the local clock a skipped hour is a gap, and of a repeated one the model
      takes the first value. Without a zone it takes their mean, with a warning, and forecasts know of no clock change.

    **Regressors.** `exog` is a DataFrame, a Series, a dict of columns, an array, or a polars or Arrow frame.

    - Rows with dates are matched by date, and may cover more than the series. Labels, and times without a zone, mean
      what they do in the series. Without dates, there must be a row for each of y's.
    - A value may be missing only where y is, or at either end of a column that is shifted or published late.
    - Text and categories become dummies named `column_level`, without the first level. If over a fifth of the text is
      blank, a blank means no event. Unnamed columns are x1, x2, …, and a name such as "ar1" is refused.
    - A column that is constant, or repeats earlier ones after the model's differences, is dropped with a warning. So is
      one of which another leaves under 3%, unless it is a curve in that one.

    >>> model = bj.auto_fit(bj.datasets.load("airline"))
    >>> model.label
    'log ARIMA(0,1,1)(0,1,1)[12]'
    """
    options = check_options(
        period=period,
        terms=terms,
        transform=transform,
        constant=constant,
        d=d,
        D=D,
        max_p=max_p,
        max_q=max_q,
        max_P=max_P,
        max_Q=max_Q,
        max_order=max_order,
        criterion=criterion,
        search=search,
        outliers=outliers,
        calendar=calendar,
        lags=lags,
        bounds=bounds,
        closed=closed,
        distribution=distribution,
        variance=variance,
    )
    check_progress(progress)
    series, repairs, options = prepared(y, options)
    return Model(run_cycle(series, repairs, exog, options, progress))


@numerical
def estimate(
    y: Any,
    order: Sequence[int],
    seasonal_order: Sequence[int] | None = None,
    *,
    exog: Any = None,
    terms: Any = (),
    constant: bool | str = "auto",
    transform: str | float | None = None,
    fixed: Mapping[str, float] | None = None,
    lags: Any = None,
    bounds: Sequence[float | None] | str | None = None,
    distribution: str = "normal",
    variance: str = "constant",
) -> Model:
    """Fit the model that you name, by exact maximum likelihood.

    Args:
        y: A Series, array or list, or a DataFrame with one value column and its dates. `auto_fit` has the rules.
        order: (p, d, q).
        seasonal_order: (P, D, Q, m). None and (0, 0, 0, 0) are no seasonal part.
        exog: Regressors, matched by date and by column name. The ARIMA model describes their errors.
        terms: Regressors that know their own future, such as `Trend()` or `Step("1983-02")`.
        constant: True gives a mean if d + D = 0 and a drift if d + D = 1. "auto" gives the mean only, as in R.
        transform: None, "log", a Box-Cox λ from −2 to 2, or "auto".
        fixed: Coefficients to hold at a value, such as {"ar2": 0}.
        lags: A dict from a column of exog to its lags, such as [0, 1, 12], or to a `Transfer`.
        bounds: The (low, high) that forecasts stay within, or "auto" as in `auto_fit`.
        distribution: "normal", "count" or "auto", as in `auto_fit`. The coefficients are the same for each.
        variance: "constant", "seasonal", "garch" or "auto", likewise.

    >>> model = bj.estimate(bj.datasets.load("airline"), (0, 1, 1), (0, 1, 1, 12), transform="log")
    >>> model.coefficients["estimate"].round(3).to_dict()
    {'ma1': -0.402, 'sma1': -0.557}
    """
    spec = parse_orders(order, seasonal_order)
    options = check_options(
        terms=terms,
        transform=transform,
        constant=constant,
        lags=lags,
        bounds=bounds,
        distribution=distribution,
        variance=variance,
    )
    if options.auto_terms:
        raise InputError("estimate chooses no terms. Name them, e.g. terms=bj.identify(y).terms, or call auto_fit.")
    if any(form == "auto" for _, form in options.lags):
        raise InputError(
            "estimate chooses no lags. Name them, as bj.cross_correlation(y, x) suggests, or call auto_fit."
        )
    if options.constant is True:
        check_constant(spec.d, spec.D)
    series, repairs = prepare_on_clock(y, lambda series: (leaving_out(series, options.terms), []))
    series = excluding(series, options.terms)
    check_inside(options.bounds, series)
    counts, about_counts = choose_distribution(series, options)
    if counts:
        options = dataclasses.replace(options, transform=None)
    period = spec.m if spec.m > 1 else seasonal_period(series)
    # The dates' season also serves a model without seasonal terms: diagnosis looks at its lags.
    m = spec.m if spec.m > 1 or period > LONGEST_SEASON else period
    spec = spec._replace(m=m, constant=not spec.n_lost if options.constant == "auto" else bool(options.constant))
    held = set(fixed) if isinstance(fixed, Mapping) else set()
    check_sample_size(Problem(series, Design(), BoxCox()), spec, len(held))
    design, read = make_design(series, exog, options.terms, period, options.lags)
    series = design.seen(series)
    design, dropped = with_starting_denominators(series, design, spec.m).independent(series, spec, held=held)
    choice = preadjust(series, design, spec.m, (), dataclasses.replace(options, outliers=False)).transform
    lam, scale = choice.lam, reasons.transform(choice, series)
    problem = Problem(series, design, BoxCox()).under(lam, spec)

    fit = fit_profiled(problem, spec, fixed=_checked(fixed, coefficient_names(problem, spec)))

    outcome = "SARIMAX reached a maximum of the likelihood."
    if not fit.converged:
        outcome = fit.convergence_warning
        warn(outcome)
    elif fit.exact and fit.arma.any():
        outcome = "The model reproduces the series exactly, so there was no likelihood to maximise."
    elif fit.exact:
        outcome = "The series is reproduced exactly without AR or MA terms, so any that are free stay at zero."
    changing, about_variance = (None, []) if counts else choose_variance(fit, options.variance)
    decisions = (
        *(*repairs, *read, *dropped, *about_counts, scale),
        Decision("orders", spec.label, "The orders were given."),
        *bounds_decisions(options.bounds, series, lam),
        Decision("estimation", "converged" if fit.converged else "not converged", outcome, {"loglik": fit.loglik}),
        *response_decisions(fit),
        *about_variance,
    )
    rules = ForecastRules(options.bounds, counts=counts, variance=changing)
    record = ModelRecord(fit, decisions, (candidate_of(fit, "given"),), rules=rules, episodes=episodes_of(fit))
    return Model(dataclasses.replace(record, chose_transform=options.transform == "auto"))


def seasonally_adjust(y: Any, **options: Any) -> SeasonalAdjustment:
    """Fit a model, and by it take the season and the calendar's effects out of the series.

    Args:
        y: A Series, array or list, or a DataFrame with one value column and its dates.
        options: Those of `auto_fit`. Where there are dates, `calendar` is True unless given; a country adds holidays.

    >>> adjustment = bj.seasonally_adjust(bj.datasets.load("airline"))
    >>> adjustment.seasonal["1960-06":"1960-08"].round(3).tolist()
    [1.134, 1.288, 1.274]
    """
    with collected_warnings():  # the fit reads the series again
        options.setdefault("calendar", prepare_on_clock(y)[0].calendar.dated)
    return auto_fit(y, **options).seasonally_adjust()


def _checked(fixed: Any, names: list[str]) -> dict[str, float]:
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping):
        raise InputError(f"fixed is {fixed!r}. Give a dict of coefficients by name, such as {{'ar2': 0}}.")
    for name, value in fixed.items():
        if name not in names:
            raise InputError(
                f"fixed names {name!r}, which this model lacks. Choose from: {', '.join(names) or 'none'}."
            )
        if not is_number(value):
            raise InputError(f"fixed holds {name} at {value!r}. Give a finite number.")
    return {name: float(value) for name, value in fixed.items()}
