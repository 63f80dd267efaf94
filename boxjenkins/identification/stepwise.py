"""Stepwise regression on whitened columns: the one selector of shocks, calendar effects and lags.

Each of those is a `Pool`, which has its own candidates and its own bar.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from boxjenkins.base.least_squares import Regression, regress, span
from boxjenkins.base.numerics import Floats

REDUNDANT = 1e-3  # of a column's length, which the others must leave

Key = TypeVar("Key", bound=Hashable)


class Contribution(NamedTuple):
    """What an effect explains that the others do not.

    Attributes:
        basis: Orthonormal, for what its columns add to theirs.
        sizes: Its coefficients on that basis.
        residuals, df: Of the regression with it and them.
    """

    basis: Floats
    sizes: Floats
    residuals: Floats
    df: int


class Pool(Protocol[Key]):
    """Candidates for a regression that leaves these whitened `errors`, with `df` degrees of freedom."""

    errors: Floats
    df: int

    def columns(self, key: Key) -> Floats:
        """Whitened, and less what that regression explains of them."""

    def entrants(self, kept: Sequence[Key], fit: Regression) -> Sequence[Key]:
        """The best that pass the bar beside those that are kept, which `fit` has; or none."""

    def margin(self, key: Key, kept: Sequence[Key], contribution: Contribution) -> float:
        """Its evidence as a multiple of what it needs to stay."""


def select(pool: Pool[Key], kept: Sequence[Key] = ()) -> dict[Key, Contribution]:
    return backward(pool, forward(pool, kept))


def forward(pool: Pool[Key], kept: Sequence[Key] = ()) -> list[Key]:
    """Add the strongest until none passes."""
    kept = list(kept)
    while entering := pool.entrants(kept, regression_on(pool, kept)):
        kept += entering
    return kept


def backward(pool: Pool[Key], kept: Sequence[Key]) -> dict[Key, Contribution]:
    """Drop the weakest until all that are left pass together: one can explain another away."""
    kept = list(kept)
    while kept:
        contributions = _beside_each_other(pool, kept)
        margins = {key: pool.margin(key, kept, each) for key, each in contributions.items()}
        weakest = min(kept, key=lambda key: round(margins[key], 9))
        if margins[weakest] >= 1:
            return contributions
        kept.remove(weakest)
    return {}


def regression_on(pool: Pool[Key], kept: Sequence[Key]) -> Regression:
    return regress(pool.errors, np.hstack([np.empty((len(pool.errors), 0)), *map(pool.columns, kept)]), redundant=1e-8)


def contribution_of(pool: Pool[Key], columns: Floats, fit: Regression) -> Contribution:
    """Of columns that `fit` lacks."""
    basis = span(new_part(columns, fit.basis), redundant=REDUNDANT)[0]
    sizes = basis.T @ fit.residuals
    return Contribution(basis, sizes, fit.residuals - basis @ sizes, pool.df - fit.basis.shape[1] - len(sizes))


def new_part(columns: Floats, basis: Floats) -> Floats:
    """What each column adds to an orthonormal basis. It is zero if that is next to nothing."""
    rest = columns - basis @ (basis.T @ columns)
    return rest * (np.linalg.norm(rest, axis=0) > REDUNDANT * np.linalg.norm(columns, axis=0))


def _beside_each_other(pool: Pool[Key], kept: Sequence[Key]) -> dict[Key, Contribution]:
    fit = regression_on(pool, kept)
    duals = fit.basis @ fit.root.T  # each is what its column adds to all the others
    ends = np.cumsum([pool.columns(key).shape[1] for key in kept])
    bases = [span(own, redundant=REDUNDANT)[0] for own in np.split(duals, ends[:-1], axis=1)]
    df = pool.df - fit.basis.shape[1]
    return {
        key: Contribution(each, each.T @ pool.errors, fit.residuals, df) for key, each in zip(kept, bases, strict=True)
    }
