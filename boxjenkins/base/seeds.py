"""Random numbers from a user's seed."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np

from boxjenkins.errors import whole_number


def generator(seed: Any) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number("seed", seed))


def generator_for(values: np.ndarray, seed: Any) -> np.random.Generator:
    """As `generator`, but a number gives each series a stream of its own, so that no two share their luck."""
    if seed is None or isinstance(seed, np.random.Generator):
        return generator(seed)
    digest = hashlib.sha256(values[np.isfinite(values)].astype("<f8").tobytes()).digest()
    return np.random.default_rng([whole_number("seed", seed), *digest])


def fixed_seed(seed: Any) -> int:
    """A seed that can be used again: the one given, or one drawn now."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(generator(seed).integers(2**63))
    return whole_number("seed", seed)
