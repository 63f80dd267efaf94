"""The likelihood-ratio test of one model within another, and the parametric bootstrap that checks it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from boxjenkins.base.hypothesis_test import LEVEL, LEVELS, HypothesisTest, chi_squared_test, p_text
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.base.progress import check_progress, with_progress
from boxjenkins.base.seeds import generator
from boxjenkins.errors import InputError, whole_number
from boxjenkins.estimation.fit import Fit, regression_columns
from boxjenkins.estimation.profile import fit_profiled
from boxjenkins.model import Model
from boxjenkins.regressors.collinearity import redundant
from boxjenkins.regressors.problem import Problem
from boxjenkins.series.transform import BoxCox
from boxjenkins.textbook.compare import fit_of, mismatch

FEWEST_DRAWS = round(1 / LEVEL)  # with fewer, no p-value can fall below the level
MOST_DRAWS = 100_000  # hours of fitting
SAME_PEAK = 1e-3  # in log-likelihood: how far short of the top the optimiser may stop


@numerical
def likelihood_ratio_test(
    null: Model, alternative: Model, *, bootstrap: int = 0, seed: Any = 0, progress: bool | str = "auto"
) -> HypothesisTest:
    """Test a model against a larger one that contains it. The statistic is twice the gain in log-likelihood.

    Args:
        bootstrap: 0 takes the p-value from χ². Otherwise it comes from this many series, simulated from the null
            model with `seed` and fitted by both.

    The `null` must have the data, transform and differencing of the `alternative`, and be a special case of it in its
    orders, constant, regressors and fixed coefficients. Regressors count by their values. Use the bootstrap, of 20 to
    100,000 series, on a short series, near a unit root, and where the alternative adds both AR and MA terms.

    >>> y = bj.datasets.load("lake_huron_annual")
    >>> test = bj.likelihood_ratio_test(bj.estimate(y, (1, 0, 0)), bj.estimate(y, (2, 0, 0)))
    >>> round(test.statistic, 2), test.df, test.rejected
    (5.93, 1, True)
    """
    small, large = fit_of(null, "null"), fit_of(alternative, "alternative")
    count, random, progress = check_draws(bootstrap), generator(seed), check_progress(progress)
    check_nested(small, large)
    climbed = refitted_if_lower(large, small)
    test = chi_squared_test(
        f"Likelihood-ratio test of {small.label} within {large.label}",
        ratio(small, climbed),
        large.n_params - small.n_params,
        "the smaller model is enough",
        "the larger model fits better than chance would allow",
    )
    a, b = small.spec, large.spec
    warning_notes = {
        "A fit did not converge, so the statistic is in doubt.": not (small.converged and climbed.converged),
        "The larger model had stopped below the smaller, and was fitted again from there.": climbed is not large,
        "The larger model adds both AR and MA terms, which can cancel, so χ² is a poor guide: set bootstrap.": (
            not count and ((b.p > a.p and b.q > a.q) or (b.P > a.P and b.Q > a.Q))
        ),
    }
    test = dataclasses.replace(test, note=" ".join(note for note, applies in warning_notes.items() if applies))
    if not count:
        return test
    return bootstrapped(test, np.array([ratio(*pair) for pair in null_fits(small, large, count, random, progress)]))


def check_draws(bootstrap: Any) -> int:
    count = whole_number("bootstrap", bootstrap, 0, MOST_DRAWS)
    if 0 < count < FEWEST_DRAWS:
        raise InputError(
            f"bootstrap is {count}, and a 5% test needs at least {FEWEST_DRAWS} series. Give some hundreds, or 0."
        )
    return count


def check_nested(small: Fit, large: Fit) -> None:
    if reason := mismatch(small, large):
        raise InputError(
            f"The null model is not nested in the alternative: {reason}. Fit both to one series with one differencing."
        )
    ours, theirs = small.problem.transform, large.problem.transform
    if ours.lam != theirs.lam:
        raise InputError(
            f"The models are not nested: their transforms differ ({ours.label}, against {theirs.label}). "
            "Give both the same transform, or rank them with bj.compare."
        )
    if reason := _not_nested_reason(small, large):
        remedy = (
            "Rank them with bj.compare instead."
            if _not_nested_reason(large, small)
            else "Give the smaller model first."
        )
        raise InputError(f"The null model is not nested in the alternative: {reason}. {remedy}")
    if large.n_params <= small.n_params:
        raise InputError("The two models are the same, so there is nothing to test. Add a term to the alternative.")
    for fit in (small, large):
        if fit.estimated_on < len(fit.problem.series):
            raise InputError(
                f"{fit.label} kept its coefficients through an update, so its likelihood is not a maximum. "
                "Update it with refit=True."
            )
        if fit.noise_free:
            raise InputError(
                f"{fit.label} fits the series exactly, so there is no noise to test against. Read its coefficients."
            )


def _not_nested_reason(small: Fit, large: Fit) -> str:
    """What the first model can do that the second cannot, or ""."""
    a, b = small.spec, large.spec
    if a.P + a.Q and b.P + b.Q and a.m != b.m:
        return f"its seasonal period is {a.m}, against {b.m}"
    for name in dict.fromkeys(a.arma_names + b.arma_names):
        ours, theirs = (fit.held.get(name, None if name in fit.names else 0.0) for fit in (small, large))
        if theirs is not None and ours != theirs:
            has = f"estimates {name}" if ours is None else f"has {name} = {ours:g}"
            return f"it {has}, which the alternative {f'holds at {theirs:g}' if name in large.names else 'lacks'}"

    # Regressors count by their values and not their names: a column of years is a trend, and so is a drift.
    (names, columns, held), (_, allowed, theirs_held) = _regression(small), _regression(large)
    shift = np.where(np.isclose(held, theirs_held, rtol=1e-12, atol=0), 0.0, held - theirs_held)
    times = np.flatnonzero(np.isfinite(small.problem.values))
    spanned = redundant(np.column_stack([allowed, columns, shift]), times, a._replace(constant=False))
    if beyond := [name for j, name in enumerate(names, allowed.shape[1]) if j not in spanned]:
        return f"it estimates {', '.join(beyond)}, which no combination of the alternative's own terms reproduces"
    if allowed.shape[1] + len(names) not in spanned:
        fixed = [name for fit in (small, large) for name in fit.fixed if name not in fit.spec.arma_names]
        return f"the two differ in the fixed effect of {', '.join(dict.fromkeys(fixed))}"
    return ""


def _regression(fit: Fit) -> tuple[list[str], Floats, Floats]:
    """At the observed steps: the estimated regressors' names and columns, and the sum of the fixed effects."""
    n_arma = fit.spec.n_arma
    columns, free = regression_columns(fit.problem, fit.spec)[np.isfinite(fit.problem.values)], fit.free[n_arma:]
    names = [name for name in fit.names[n_arma:] if name not in fit.fixed]
    return names, columns[:, free], columns[:, ~free] @ fit.estimates[n_arma:][~free]


def ratio(small: Fit, large: Fit) -> float:
    return max(2 * (large.loglik - small.loglik), 0.0)


def refitted_if_lower(large: Fit, small: Fit) -> Fit:
    """The larger model, fitted again from the smaller one's coefficients if it stopped on a lower peak."""
    if large.loglik > small.loglik - SAME_PEAK:
        return large
    known = dict(zip(small.spec.arma_names, small.arma, strict=True))
    start = np.array([known.get(name, 0.0) for name in large.spec.arma_names])
    return fit_profiled(large.problem, large.spec, fixed=large.held, start=start)


def null_fits(
    small: Fit, large: Fit, count: int, random: np.random.Generator, progress: bool | str
) -> Iterator[tuple[Fit, Fit]]:
    """Both models fitted to each of `count` series that the smaller generates, with the data's own gaps."""
    noise = dataclasses.replace(small.process, mean=0.0, sigma2=1.0)
    signal = regression_columns(small.problem, small.spec) @ small.params[small.spec.n_arma :]
    signal = np.where(np.isfinite(small.problem.values), signal, np.nan)
    # Further ARMA terms bring further peaks, so then the larger model gets the same full search as on the data.
    same_errors = small.spec.arma_names == large.spec.arma_names and not large.fixed + small.fixed
    for _ in with_progress(range(count), "bootstrap", progress):
        values = signal + small.sigma * noise.simulate(len(signal), random)
        null = _fitted_to(values, small, small.arma)
        values = values + (small.problem.transform.offset - large.problem.transform.offset)
        yield null, refitted_if_lower(_fitted_to(values, large, null.arma if same_errors else None), null)


def _fitted_to(values: Floats, fit: Fit, start: Floats | None) -> Fit:
    """The same model on values that are already transformed."""
    n = min(len(values), len(fit.problem.series))  # the two series may differ in their gaps at the end
    part = fit.problem.window(0, n)
    problem = Problem(dataclasses.replace(part.series, values=values[:n]), part.design, BoxCox())
    values_of = zip(fit.names, (fit.params + fit.denominators).tolist(), strict=True)
    fixed = {name: value for name, value in values_of if name in fit.fixed}
    return fit_profiled(problem, fit.spec, fixed=fixed, start=start)


def bootstrapped(test: HypothesisTest, statistics: Floats) -> HypothesisTest:
    """The test with its p-value and critical values from simulated statistics. The data count as one more draw."""
    count = len(statistics)
    return dataclasses.replace(
        test,
        name=f"{test.name}, by bootstrap",
        p_value=float((1 + np.sum(statistics >= test.statistic)) / (1 + count)),
        critical_values={key: float(np.quantile(statistics, 1 - level)) for key, level in LEVELS.items()},
        note=f"From {count:,} series simulated under the null; χ² gives {p_text(test.p_value)}. {test.note}".strip(),
    )
