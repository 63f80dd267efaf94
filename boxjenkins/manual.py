"""The entry point for a model whose orders the user chooses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from boxjenkins.decisions import Decision
from boxjenkins.errors import InputError, is_number, warn
from boxjenkins.estimation.candidates import candidate_of
from boxjenkins.estimation.fit import check_length, coefficient_names, fit_model
from boxjenkins.identification.boxcox import choose_transform
from boxjenkins.identification.periods import LONGEST_SEASON, seasonal_period
from boxjenkins.identification.problem import Problem
from boxjenkins.identification.transform import BoxCox, given_transform
from boxjenkins.model import Model
from boxjenkins.numerics import quietly
from boxjenkins.options import check_constant, check_options
from boxjenkins.series.regressors import Design, make_design
from boxjenkins.series.timeseries import prepare
from boxjenkins.spec import parse_orders


@quietly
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
) -> Model:
    """Fit the model that you name, by exact maximum likelihood.

    Args:
        y: A Series, array or list, or a DataFrame with one value column and its dates.
        order: (p, d, q).
        seasonal_order: (P, D, Q, m). None and (0, 0, 0, 0) are no seasonal part.
        exog: Regressors, matched by date and by column name. The ARIMA model describes their errors.
        terms: Regressors that know their own future, such as `Trend()` or `Step("1983-02")`.
        constant: True gives a mean if d + D = 0 and a drift if d + D = 1. "auto" gives the mean only, as in R.
        transform: None, "log", a Box-Cox λ, or "auto".
        fixed: Coefficients to hold at a value, such as {"ar2": 0}.

    >>> model = bj.estimate(bj.datasets.load("airline"), (0, 1, 1), (0, 1, 1, 12), transform="log")
    >>> model.coefficients["estimate"].round(2).to_dict()
    {'ma1': -0.4, 'sma1': -0.56}
    """
    spec, options = (
        parse_orders(order, seasonal_order),
        check_options(terms=terms, transform=transform, constant=constant),
    )
    if options.auto_terms:
        raise InputError("estimate chooses no terms. Name them, e.g. terms=bj.identify(y).terms, or call auto_fit.")
    if options.constant is True:
        check_constant(spec.d, spec.D)
    series, repairs = prepare(y)
    period = spec.m if spec.m > 1 else seasonal_period(series)
    # The dates' season also serves a model without seasonal terms: diagnosis looks at its lags.
    m = spec.m if spec.m > 1 or period > LONGEST_SEASON else period
    spec = spec._replace(m=m, constant=not spec.n_lost if options.constant == "auto" else bool(options.constant))
    held = set(fixed) if isinstance(fixed, Mapping) else set()
    check_length(Problem(series, Design(), BoxCox()), spec, len(held))
    design, read = make_design(series, exog, options.terms, period)
    design, dropped = design.independent(series, spec.d, spec.D, spec.m, spec.constant, held=held)
    if isinstance(lam := options.transform, str):
        lam, scale = choose_transform(series, design.matrix(series), spec.m)
    else:
        scale = given_transform(lam)
    problem = Problem(series, design, BoxCox()).under(lam, centred=spec.constant or spec.n_lost > 0)

    fit = fit_model(problem, spec, fixed=_checked(fixed, coefficient_names(problem, spec)))

    outcome = "SARIMAX reached a maximum of the likelihood."
    if not fit.converged:
        outcome = fit.doubt
        warn(outcome)
    elif fit.exact:
        outcome = "The series is reproduced exactly without AR or MA terms, so any that are free stay at zero."
    decisions = (
        Decision("orders", spec.label, "The orders were given."),
        Decision("estimation", "converged" if fit.converged else "not converged", outcome, {"loglik": fit.loglik}),
    )
    return Model(fit, (*repairs, *read, *dropped, scale, *decisions), (candidate_of(fit, "given"),))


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
