"""The candidates of a search, as data."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from math import inf

from boxjenkins.base.limits import MAX_CANDIDATES, MAX_STATES
from boxjenkins.errors import InputError
from boxjenkins.identification.correlogram import Suggestion
from boxjenkins.identification.periods import CYCLES_FOR_TERMS, is_yearly
from boxjenkins.options import MaxOrders
from boxjenkins.theory.criteria import DECISIVE_LEAD
from boxjenkins.theory.spec import Spec

# The US Census Bureau's five usual models: (p, d, q) and λ, each with the seasonal part (0, 1, 1).
CENSUS_MODELS = (((0, 1, 1), 0.0), ((0, 1, 2), 0.0), ((2, 1, 0), 0.0), ((0, 2, 2), 0.0), ((2, 1, 2), None))
# In the criterion. The best of a hundred models can gain this much on the airline model by chance, and forecasts worse.
HEAD_START = 7.0


def is_airline(spec: Spec) -> bool:
    return is_yearly(spec.m) and spec == Spec(d=1, q=1, D=1, Q=1, m=spec.m)


def prior_penalty(spec: Spec, has_doubtful_root: bool) -> float:
    """What is added to a model's criterion, for what is known of such models before the data are seen."""
    if is_airline(spec):
        return -HEAD_START
    return DECISIVE_LEAD if has_doubtful_root else 0.0


def grid(
    base: Spec,
    constants: Sequence[bool],
    bounds: MaxOrders,
    *,
    n: int,
    suggestions: Sequence[Suggestion],
    most: float = inf,
) -> dict[Spec, str]:
    """Every candidate with the differencing of `base`, and where it came from, for a series of n values.

    `most` caps the terms of the grid's own models further, for a search that has to be quick.
    """
    seasonal = base.m > 1 and n >= CYCLES_FOR_TERMS * base.m
    p_most, q_most, P_most, Q_most, total = bounds.for_grid
    tops = (p_most, q_most, P_most, Q_most) if seasonal else (p_most, q_most, 0, 0)
    every = itertools.product(*(range(min(top, total, MAX_CANDIDATES) + 1) for top in tops))
    orders = (order for order in every if sum(order) <= min(total, most))
    sources = dict.fromkeys(itertools.islice(orders, MAX_CANDIDATES + 1), "grid")
    if len(sources) * len(constants) > MAX_CANDIDATES:
        raise InputError(
            f"These bounds make a grid of more than {MAX_CANDIDATES:,} models. Lower max_order, max_p or max_q."
        )
    extras: dict[tuple[int, ...], str] = {}
    if seasonal and base.D == 1:
        extras |= {(p, q, 0, 1): "Census Bureau" for (p, d, q), _ in CENSUS_MODELS if d == base.d}
    ordinary = [(each.ar, each.ma) for each in suggestions if not each.seasonal]
    seasons = [(each.ar, each.ma) for each in suggestions if each.seasonal and seasonal] or [(0, 0)]
    extras |= {(*low, *high): "correlograms" for low in ordinary for high in seasons}
    specs = {}
    for (p, q, P, Q), source in (sources | extras).items():
        for constant in constants:
            spec = Spec(p=p, d=base.d, q=q, P=P, D=base.D, Q=Q, m=base.m, constant=constant)
            if spec.n_states <= MAX_STATES and (source == "grid" or bounds.allow(p, q, P, Q)):
                specs[spec] = source
    return specs
