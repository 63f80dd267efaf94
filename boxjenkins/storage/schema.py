"""The file's content. Each version only adds to the last, so one schema reads all, and `Later` marks what is new.

A shape is a type, a tuple of the values allowed, a range of whole numbers, a list of one shape, or a dict of
members, with `Nullable`, `Named`, `Either`, `Later` and `FIGURE` for the rest. Members that are not listed are ignored.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from boxjenkins.base.limits import MAX_LAG


@dataclass(frozen=True)
class Nullable:
    shape: Any


@dataclass(frozen=True)
class Named:
    """An object with any names, and values of one shape."""

    shape: Any


@dataclass(frozen=True)
class Later:
    """A member that earlier files lack, and the value that stands for it there."""

    shape: Any
    default: Any


@dataclass(frozen=True)
class Either:
    """A plain value, a list or an object, each with its own shape."""

    plain: Any
    listed: Any
    members: Any


FIGURE = "a number, which need not be finite"
PLAIN = "a figure, text, true, false or null"
NON_FINITE = ("nan", "inf", "-inf")  # JSON has no such numbers, so they are written as {"number": "nan"}

_INT64 = range(-(2**63), 2**63)
_DAY = range(-(10**7), 10**7)
_COUNT = range(1_000_001)
_ORDER = range(1_001)
_SPEC = {**dict.fromkeys("pdqPDQ", _ORDER), "m": _COUNT[1:], "constant": bool}
_TRANSFORM = {"lambda": Nullable(float), "centre": float, "peak": float, "tangent_from": Later(float, 10.0)}
_HOLIDAY = {
    "name": str,
    "days": [_DAY],
    "observed": [_DAY],
    "earlier": Later([{"name": str, "until": _DAY}], []),
    "times": Later([{"start": _INT64, "end": _INT64, "offset": Nullable(_INT64)}], []),
}
_VARIANT = {
    "observed": bool,
    "categories": [str],
    "weekend": [range(7)],
    "years": [range(10_000)],
    "without": [_DAY],
    "worked": [_DAY],
}
_COUNTRY = {
    "code": str,
    "holidays": [_HOLIDAY],
    "years": [range(10_000)],
    "weekend": [range(7)],
    "weekend_exceptions": Later([_DAY], []),
    "worked": Later([_DAY], []),
    "variant": Later(_VARIANT, {}),
}
_HOLIDAYS = {"countries": [_COUNTRY], "events": [_HOLIDAY], "to_observed": Later(range(366), 3)}
_TERM = Named(Either(PLAIN, [str], _HOLIDAYS))  # "kind", and the fields of that kind of term
_LAG = range(MAX_LAG + 1)
_RESPONSE = {"lags": [_LAG], "delta": [float], "omega": [float], "start": float}
_TRANSFER = {"delay": _LAG, "numerator": _LAG, "denominator": _LAG}
_DESIGN = {
    "columns": [str],
    "terms": [_TERM],
    "origin": _INT64,
    "found": Later([_COUNT], []),
    "responses": Later(Named(_RESPONSE), {}),
}
_DECISION = {"step": str, "choice": str, "reason": str, "evidence": Named(PLAIN)}

_FISCAL_YEAR = {
    "weeks": [range(1, 53)],
    "month": range(1, 13),
    "weekday": range(7),
    "overhang": range(8),
    "long_period": range(52),
    "dated_by": ("first", "last"),
    "assumed": bool,
}
CALENDAR = {
    "form": ("count", "float", "timedelta", "year", "period", "datetime"),
    "unit": ("instant", "day", "month", "fiscal"),
    "origin": _INT64,
    "span": float,
    "weekdays": [range(7)],
    "days": [range(1, 32)],
    "roll": ("", "forward", "backward"),
    "times": [range(86_400_000_000)],
    "tolerance": range(2**62),
    "grain": str,
    "zone": Nullable(str),
    "closed_days": Later([_INT64], []),
    "closed_times": Later([range(7 * 86_400_000_000)], []),
    "fiscal": Later(Nullable(_FISCAL_YEAR), None),
    "local": Later(bool, False),
    "days_off": Later([_DAY], []),
}
BOUNDS = {"max_p": Nullable(int), "max_q": Nullable(int), "max_P": int, "max_Q": int, "max_order": int}
UNSET_BOUNDS = {"max_p": None, "max_q": None, "max_P": 2, "max_Q": 2, "max_order": 5}  # as a file spells them
TEST = {
    "name": str,
    "statistic": FIGURE,
    "p_value": FIGURE,
    "critical_values": Named(FIGURE),
    "null": str,
    "alternative": str,
    "lags": Nullable(_COUNT),
    "df": Nullable(_COUNT),
    "note": str,
    "p_value_is": Later(("exact", "at most", "at least"), None),
}
TUNING = {
    "per_lacking_value": float,
    "enough_to_choose": _COUNT,
    "widest_member": float,
    "widest_bend": float,
    "farthest_mean": Later(float, 5.0),
    "own_stream": Later(bool, False),
}
# What versions 1 and 2 forecast by. These never change.
_EARLIER_TUNING = {
    "per_lacking_value": 0.006,
    "enough_to_choose": 70,
    "widest_member": 2.0,
    "widest_bend": 0.25,
    "farthest_mean": 5.0,
    "own_stream": False,
}
EPISODE = {
    "terms": [_COUNT],  # their places among the design's
    "first": _COUNT,
    "last": _COUNT,
    "worst": FIGURE,
    "lasting": FIGURE,
    "relative": bool,
    "found": bool,
    "status": ("over", "lasting", "open"),
}
_FIT = {
    "design": _DESIGN,
    "transform": _TRANSFORM,
    "fit": {
        "orders": _SPEC,
        "coefficients": Named(float),
        "fixed": [str],
        "sigma": float,
        "loglik": FIGURE,
        "nobs": _COUNT[1:],
        "converged": bool,
        "exact": bool,
        "estimated_on": _COUNT[1:],
    },
}
MEMBERS = [{"weight": float, "reason": str, "counts_in_full": bool, "rival": Nullable(_FIT)}]
MODEL = {
    "series": {
        "name": str,
        "values": [Nullable(float)],
        "dates": [_INT64],
        "calendar": CALENDAR,
        "local_clock": Later(bool, False),
        "index": {"name": [PLAIN], "dtype": Nullable(str), "freq": Nullable(str), "exact": Nullable([float])},
    },
    "exog": [
        {
            "name": str,
            "levels": Nullable([str]),
            "values": [Nullable(float)],
            "earlier": Later([Nullable(float)], []),
            "late": Later(bool, False),
        }
    ],
    **_FIT,
    "bounds": Later({"auto": bool, "low": Nullable(float), "high": Nullable(float)}, None),
    "allows_for_choice": Later(bool, False),
    "tuning": Later(TUNING, _EARLIER_TUNING),
    "chose_transform": Later(bool, None),
    "counts": Later(Nullable({"least_sales": float, "level": float}), None),
    "seasonal_variance": Later(Nullable({"period": float, "phases": _ORDER[1:], "pooling": float}), None),
    "garch": Later(Nullable({"omega": float, "alpha": float, "beta": float}), None),
    "unfitted_shock": Later(bool, None),
    "episodes": Later([EPISODE], None),
    "decisions": [_DECISION],
    "candidates": [
        {
            "orders": _SPEC,
            "source": str,
            "loglik": FIGURE,
            "n_params": _COUNT,
            "nobs": _COUNT[1:],
            "fitted": bool,
            "rejected": str,
        }
    ],
    "identification": Nullable(
        {
            "length": _COUNT[1:],
            "design": _DESIGN,
            "transform": _TRANSFORM,
            "period": _COUNT[1:],
            "d": _ORDER,
            "D": _ORDER,
            "tests": [TEST],
            "suggestions": [{"ar": _ORDER, "ma": _ORDER, "seasonal": bool, "text": str}],
            "decisions": [_DECISION],
        }
    ),
    "options": Nullable(
        {
            "period": Nullable([float]),
            "terms": [_TERM],
            "auto_terms": bool,
            "transform": PLAIN,
            "constant": PLAIN,
            "d": Nullable(int),
            "D": Nullable(int),
            "bounds": BOUNDS,
            "given_bounds": Later([tuple(BOUNDS)], None),
            "criterion": str,
            "search": str,
            "outliers": PLAIN,
            "closed": Later(bool, False),
            "lags": Later([{"name": Nullable(str), "form": Either(("auto",), [_LAG], _TRANSFER)}], []),
            "calendar": Later(Either(bool, bool, _HOLIDAYS), False),
            "distribution": Later(str, "normal"),
            "variance": Later(str, "constant"),
        }
    ),
}


def figure(value: Any) -> Any:
    """A plain value as JSON can hold it."""
    return {"number": str(float(value))} if isinstance(value, float) and not math.isfinite(value) else value


def checked(value: Any, shape: Any, where: str) -> Any:
    """The value with only its listed members, and its figures as numbers. ValueError if it has another shape."""
    kind = type(value)
    if isinstance(shape, Later):
        return checked(value, shape.shape, where)
    if isinstance(shape, Either):
        return checked(value, shape.listed if kind is list else shape.members if kind is dict else shape.plain, where)
    if isinstance(shape, Nullable):
        return None if value is None else checked(value, shape.shape, where)
    if kind is shape or (shape is float and kind is int):
        return value
    if (isinstance(shape, range) and kind is int) or (isinstance(shape, tuple) and kind is str):
        if value in shape:
            return value
    elif isinstance(shape, list) and kind is list:
        return [checked(item, shape[0], where) for item in value]
    elif isinstance(shape, Named) and kind is dict:
        return {name: checked(item, shape.shape, where) for name, item in value.items()}
    elif isinstance(shape, dict) and kind is dict:
        if lacking := [name for name, part in shape.items() if name not in value and not isinstance(part, Later)]:
            raise ValueError(f"{where} lacks {min(lacking)}")
        return {
            name: checked(value[name], part, f"{where}.{name}") if name in value else part.default
            for name, part in shape.items()
        }
    elif shape is FIGURE or shape is PLAIN:
        if kind is dict and value.get("number") in NON_FINITE:
            return float(value["number"])
        if kind is float or (kind is int and value in _INT64) or (shape is PLAIN and kind in (str, bool, type(None))):
            return value
    raise ValueError(f"{where} cannot hold {'that ' + kind.__name__ if kind in (list, dict) else repr(value)[:40]}")
