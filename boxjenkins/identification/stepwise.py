"""Which of many candidate effects the data support: stepwise regression under the default model.

The bar controls the rate of false discoveries (Benjamini and Gavrilov, 2009). It is high for the first effect, so that
a series without any gets none, and falls with each one found: where Christmas matters, Thanksgiving probably does.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy import special

from boxjenkins.base.least_squares import rms, rounding_error
from boxjenkins.base.numerics import Floats
from boxjenkins.identification.default_model import DefaultModel

LOOSEST = 0.1  # the largest p-value that is ever kept
REDUNDANT = 1e-3  # of a column's length, which the others must leave
PER_COLUMN = 2.5  # in −2·loglik, for a choice between forms of one effect: a little over AIC's
BLOCKS_TRIED = 20  # at each step
VALUES_PER_COLUMN, MOST_COLUMNS = 6, 150

Key = TypeVar("Key", bound=Hashable)


class Effect(NamedTuple):
    """An effect's columns, and the chance that it may have of being the first false discovery."""

    columns: Floats
    level: float


def innovations(model: DefaultModel, columns: Floats) -> Floats:
    """What each column adds to the model's own, after its filter. It is zero if that is next to nothing."""
    filtered = model.filtered(model.bridged(columns))
    return _new_part(filtered, model.basis, np.linalg.norm(filtered, axis=0))


def score(model: DefaultModel, columns: Floats) -> float:
    """−2·loglik with these columns, up to a constant, plus their penalty."""
    basis = _basis(innovations(model, columns))
    left = model.residuals - basis @ (basis.T @ model.residuals)
    return float(2 * model.df * np.log(rms(left) + _floor(model)) + PER_COLUMN * basis.shape[1])


class Stepwise(Generic[Key]):
    def __init__(
        self, model: DefaultModel, candidates: Mapping[Key, Effect], stretches: Iterable[Sequence[Key]]
    ) -> None:
        """Each of the `stretches` is a block of single columns that hide each other, and so may enter together."""
        self.model, self.levels = model, {key: each.level for key, each in candidates.items()}
        widths = np.cumsum([0, *(each.columns.shape[1] for each in candidates.values())])
        self.slices = {key: slice(widths[i], widths[i + 1]) for i, key in enumerate(candidates)}
        self.columns = innovations(model, np.hstack([each.columns for each in candidates.values()]))
        self.lengths = np.linalg.norm(self.columns, axis=0)
        self.blocks = [tuple(keys) for keys in stretches if all(key in candidates for key in keys)]
        self._members = np.zeros((len(self.lengths), len(self.blocks)))
        for i, block in enumerate(self.blocks):
            self._members[[self.slices[key].start for key in block], i] = 1.0
        self.most = min(MOST_COLUMNS, model.df // VALUES_PER_COLUMN)

    def select(self, forced: tuple[Key, ...] = ()) -> dict[Key, float]:
        """The effects that are kept, with the p-value of each beside the others."""
        kept = self._forward(list(forced))
        while True:
            p_values = self._beside_the_others(kept)
            margins = {key: p_values[key] / self._bar(key, len(kept) - 1) for key in kept if key not in forced}
            if not margins or max(margins.values()) <= 1:
                return p_values
            kept.remove(max(margins, key=margins.__getitem__))

    def _bar(self, key: Key, found: int) -> float:
        return min(self.levels[key] * (found + 1) ** 1.5, LOOSEST)

    def _forward(self, kept: list[Key]) -> list[Key]:
        columns, errors, used = self.columns, self.model.residuals, 0
        entering = list(kept)
        while True:
            for key in entering:
                basis = _basis(columns[:, self.slices[key]])
                columns, errors = _new_part(columns, basis, self.lengths), errors - basis @ (basis.T @ errors)
                used += basis.shape[1]
            df, passing = self.model.df - used, {}
            for keys, tried in self._entrants(columns, errors, df, kept):
                if used + max(len(keys), tried.shape[1]) <= self.most:
                    p_value, gain = self._test(_basis(tried), errors, df)
                    # A block is one of many that overlap, and costs a coefficient for each of its columns.
                    level = self.levels[keys[0]]
                    if p_value < (level / len(keys) if keys[1:] else self._bar(keys[0], len(kept))):
                        passing[keys] = round(gain - PER_COLUMN * len(keys) + 2 * np.log(level), 6)
            if not passing:
                return kept
            entering = list(max(passing, key=passing.__getitem__))
            kept += entering

    def _entrants(
        self, columns: Floats, errors: Floats, df: int, kept: list[Key]
    ) -> Iterator[tuple[tuple[Key, ...], Floats]]:
        """Each promising candidate with its columns, and the strongest blocks, each with the sum of its own."""
        promising = self._promising(columns, errors, df)
        for key, part in self.slices.items():
            if key not in kept and promising[part].any():
                yield (key,), columns[:, part]
        squares = ((columns.T @ columns @ self._members) * self._members).sum(axis=0) if self.blocks else 0.0
        strengths = (errors @ columns @ self._members) ** 2 / (squares + 1e-300)
        for i in np.argsort(-strengths, kind="stable")[:BLOCKS_TRIED]:
            if strengths[i] and (keys := tuple(key for key in self.blocks[i] if key not in kept)):
                yield keys, columns @ self._members[:, i : i + 1]

    def _promising(self, columns: Floats, errors: Floats, df: int) -> np.ndarray:
        """The columns with a t-ratio over 1.5, without one of which no effect is worth testing."""
        return np.abs(errors @ columns) > 1.5 * np.linalg.norm(columns, axis=0) * np.linalg.norm(errors) / df**0.5

    def _beside_the_others(self, kept: list[Key]) -> dict[Key, float]:
        if not kept:
            return {}
        parts = [self.columns[:, self.slices[key]] / (self.lengths[self.slices[key]] + 1e-300) for key in kept]
        columns, owners = np.hstack(parts), np.repeat(np.arange(len(kept)), [part.shape[1] for part in parts])
        duals = np.linalg.pinv(columns, rcond=1e-8).T  # each is what its column adds to all the others
        left = self.model.residuals - columns @ (duals.T @ self.model.residuals)
        df, p_values = self.model.df - np.count_nonzero(columns.any(axis=0)), {}
        for i, key in enumerate(kept):
            basis = _basis(duals[:, (owners == i) & columns.any(axis=0)])
            errors = left + basis @ (basis.T @ self.model.residuals)
            p_values[key] = self._test(basis, errors, df + basis.shape[1])[0]
        return p_values

    def _test(self, basis: Floats, errors: Floats, df: int) -> tuple[float, float]:
        """The p-value of the F test, and the gain in 2·loglik less the penalty.

        A single column must also pass by White's variance, or one wild Tuesday would make an effect of Tuesdays.
        """
        count, effects = basis.shape[1], basis.T @ errors
        if not count or df - count < 2:
            return 1.0, 0.0
        left = errors - basis @ effects
        variance = left @ left / (df - count) + _floor(self.model) ** 2
        gain = df * np.log1p(effects @ effects / variance / (df - count)) - PER_COLUMN * count
        if count == 1:
            leverage = basis[:, 0] ** 2
            variance = max(variance, leverage @ (left**2 / np.maximum(1 - leverage, 0.05)))
        return float(special.fdtrc(count, df - count, effects @ effects / count / variance)), float(gain)


def _floor(model: DefaultModel) -> float:
    return 100 * rounding_error(model.values) + 1e-150


def _new_part(columns: Floats, basis: Floats, lengths: Floats) -> Floats:
    rest = columns - basis @ (basis.T @ columns)
    return rest * (np.linalg.norm(rest, axis=0) > REDUNDANT * lengths)


def _basis(columns: Floats) -> Floats:
    lengths = np.linalg.norm(columns, axis=0)
    columns = columns[:, lengths > 0] / lengths[lengths > 0]
    if columns.shape[1] < 2:
        return columns
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > REDUNDANT]
