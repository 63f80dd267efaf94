"""Random future paths of a fitted model."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import signal

from boxjenkins.base.least_squares import standardised
from boxjenkins.base.limits import MAX_SIMULATED
from boxjenkins.base.numerics import Floats
from boxjenkins.errors import InputError, whole_number
from boxjenkins.estimation.fit import Fit
from boxjenkins.forecasting.predictive import predictive
from boxjenkins.theory.spec import difference_polynomial

FEWEST_RESIDUALS = 10  # fewer have no tails to resample


def generator(seed: Any) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number("seed", seed))


def future_paths(fit: Fit, future: Floats, count: int, seed: Any, *, resample: bool) -> Floats:
    """Steps by paths, on the data's scale. The shocks are normal, or drawn from the residuals."""
    spec, h, random = fit.spec, len(future), generator(seed)
    unseen = int(np.isfinite(fit.problem.values)[::-1].argmax())  # gaps at the end: their shocks are unknown too
    if (h + unseen) * count > MAX_SIMULATED:
        raise InputError(f"{count:,} paths of {h:,} steps pass the limit of {MAX_SIMULATED:,} values. Ask for fewer.")
    if resample and not fit.exact:
        if fit.nobs < FEWEST_RESIDUALS:
            raise InputError(
                f"A bootstrap needs at least {FEWEST_RESIDUALS} residuals, and the model has {fit.nobs}. "
                "Use normal shocks, as interval='adjusted' does."
            )
        shocks = random.choice(standardised(fit.residuals[fit.counted]), (h + unseen, count))
    else:
        shocks = random.standard_normal((h + unseen, count))
    ar, ma = spec.polynomials(fit.params)
    ar = np.convolve(ar, difference_polynomial(spec.d, spec.D, spec.m))
    psi = signal.lfilter(ma, ar, signal.unit_impulse(h + unseen))
    # The ψ weights suppose the past shocks known. SARIMAX's spread also holds what a finite sample leaves unsure.
    ahead = predictive(fit, future, adjusted=False)
    stretch = ahead.spread / np.sqrt(np.cumsum(psi**2))[unseen:]
    errors = signal.lfilter(ma, ar, shocks, axis=0)[unseen:] * stretch[:, None]
    return fit.problem.transform.inverse(ahead.centre[:, None] + errors)
