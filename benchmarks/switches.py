"""Each group of rules on the default path: how to switch it off, and the test that fails without it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from unittest import mock

from boxjenkins.identification import preadjustment


class Rule(NamedTuple):
    """`off` gives what stands in for each name, under `boxjenkins`. `identifies`: it acts before the search."""

    off: Mapping[str, Any]
    test: str
    identifies: bool = True

    @contextlib.contextmanager
    def switched_off(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            for name, value in self.off.items():
                stack.enter_context(mock.patch(f"boxjenkins.{name}", value))
            yield


def _on_the_first_scale(scales: Any, first: Any, cycles: Any, mode: Any) -> Any:
    return first, preadjustment.find_shocks(scales.model(first.lam), cycles, mode)


SHOCKS, SEARCH, D = "identification.shocks", "identification.outlier_search", "identification.differencing"
RULES = {
    "shocks: the search": Rule(
        {"identification.preadjustment._obstacle": lambda *_: "off"}, "lockdown_is_not_forecast_again"
    ),
    "shocks: a lower bar beside another": Rule({f"{SEARCH}.NEAR_CRITICAL": math.inf}, "tail_of_a_shock"),
    "shocks: the local scale": Rule({f"{SEARCH}.BY_CHANCE": math.inf}, "look_alikes"),
    "shocks: not what recurs": Rule({f"{SHOCKS}._recurs": lambda *_: False}, "what_recurs_each_year"),
    "shocks: not the usual peak": Rule({f"{SHOCKS}._is_usual_peak": lambda *_: False}, "look_alikes"),
    "shocks: not the series' tails": Rule({f"{SHOCKS}._within_tails": lambda *_: ()}, "look_alikes"),
    "shocks: only those that harm": Rule({f"{SHOCKS}.HARM": 0.0}, "lockdown_that_subtracts"),
    "shocks: reading the latest": Rule(
        {f"{SHOCKS}._with_latest_read": lambda found: found.outliers}, "return_to_the_old_level"
    ),
    "shocks: a return in stages": Rule(
        {"identification.preadjustment._way_back": lambda *_: set()}, "recovery_in_stages_is_not_growth"
    ),
    "transform: chosen beside the shocks": Rule(
        {"identification.preadjustment._on_the_best_scale": _on_the_first_scale},
        "lockdown_is_not_forecast_again or lockdown_in_the_first_years",
    ),
    "transform: a season favours the log": Rule(
        {"identification.transform_selection.SEASONAL": 10.0}, "season_favours_the_log"
    ),
    "transform: other powers": Rule({"identification.transform_selection.FAR": math.inf}, "another_power"),
    "D: the season's strength": Rule({f"{D}.STRONG_SEASON": 1.0, f"{D}.WEAK_SEASON": 0.0}, "strong_steady_season"),
    "D: a lone shift is no season": Rule(
        {f"{D}._without_lone_shift": lambda values: (values, False)}, "one_change_of_level"
    ),
    "d: KPSS with more lags": Rule({f"{D}.LONG_ENOUGH": math.inf}, "persistent_stationary"),
    "d: stricter after D": Rule({f"{D}.AFTER_SEASONAL": 0.05}, "airline_process_keeps"),
    "d: a trend after D": Rule({f"{D}.TRENDING": math.inf}, "trend_after_a_yearly"),
    "d: doubts about d = 2": Rule(
        {f"{D}._second_rule": lambda tests, *_, **__: "stationary" if tests.adf.rejected else "unit root"},
        "each_kind_of_series",
    ),
    "sparse demand": Rule({f"{SHOCKS}.SPARSE_RUN": 0.0}, "sparse_demand_is_neither"),
    "orders: the airline model's head start": Rule({"cycle.grid.HEAD_START": 0.0}, "narrow_lead", identifies=False),
    "orders: doubtful roots": Rule(
        {"theory.arma.AR_LIMIT": 1.0, "theory.arma.MA_LIMIT": 1.0}, "root_at_the_unit_circle", identifies=False
    ),
    "orders: four values a term": Rule({"cycle.search.VALUES_PER_TERM": 0}, "too_few_values_for", identifies=False),
    "steps back": Rule({"cycle.method.revise": lambda first, *_: (first, [])}, "gives_way_to_one", identifies=False),
}
