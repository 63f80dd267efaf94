"""SARIMAX models, and their matrices."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from statsmodels.tsa.statespace.sarimax import SARIMAX

from boxjenkins.base.numerics import Floats
from boxjenkins.theory.spec import Spec

CHANDRASEKHAR_FROM = 24  # states from which those recursions beat the ordinary filter; they need a series without gaps


class System(NamedTuple):
    """The row that reads a state, the matrix that carries it on a step, and what a shock adds to it."""

    design: Floats
    transition: Floats
    selection: Floats


def model_arguments(spec: Spec) -> dict[str, Any]:
    # MA roots are left free, as in R, so that a maximum on the unit circle is an ordinary one.
    orders = {"order": spec.order, "seasonal_order": spec.seasonal_order}
    return {**orders, "enforce_invertibility": False, "validate_specification": False}


def model_for(
    spec: Spec, series: Floats, *, is_whole: bool, concentrated: bool = False, kind: type[SARIMAX] = SARIMAX
) -> SARIMAX:
    """Its parameters are the ARMA coefficients, and then σ² unless that is concentrated out."""
    model = kind(series, concentrate_scale=concentrated, **model_arguments(spec))
    model.ssm.filter_chandrasekhar = spec.n_states >= CHANDRASEKHAR_FROM and is_whole
    return model


def system_of(spec: Spec, coefficients: Floats) -> System:
    model = model_for(spec, np.zeros(1), is_whole=False)
    model.update(np.append(coefficients, 1.0))
    return System(model.ssm["design"][0], model.ssm["transition"], model.ssm["selection"][:, 0])
