"""Whether an input's effect is curved: the score test of adding its square to the regression."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from boxjenkins.base.least_squares import residuals, rms
from boxjenkins.diagnostics.input_checks import FEWEST, whitened
from boxjenkins.estimation.fit import Fit
from boxjenkins.regressors.inputs import Input
from boxjenkins.regressors.transfer import Response

NEW = 1e-3  # of a square: if the other columns leave less of it, the model has that square already


class Curve(NamedTuple):
    """`gain` is the share that the square would take off the one-step errors, and `centre` the input's usual level."""

    input: Input
    centre: float
    p_value: float
    gain: float


def curves(fit: Fit) -> list[Curve]:
    """For each input of numbers that acts at one lag and has more than two values."""
    inputs = [
        each
        for each in fit.problem.design.needed_inputs
        if not each.levels and len(each.columns) == 1 and len(np.unique(each.unbroken)) > 2
    ]
    if not inputs or fit.exact or fit.nobs < FEWEST + fit.n_params:
        return []
    errors, columns = whitened(_with_squares(fit, inputs))
    fitted, squares = columns[:, : -len(inputs)], columns[:, -len(inputs) :]
    found = []
    for each, square in zip(inputs, squares.T, strict=True):
        new = residuals(square, fitted)
        if rms(new) > NEW * rms(square):
            products = new / rms(new) * errors / rms(errors)
            z = products.sum() / np.linalg.norm(
                products - products.mean()
            )  # robust, as errors often grow with an input
            gain = 1 - np.sqrt(max(1 - products.mean() ** 2, 0.0))
            p_value = 2 * special.stdtr(len(errors) - fit.n_params, -abs(z))
            found.append(Curve(each, _centre(each), float(p_value), float(gain)))
    return found


def _centre(each: Input) -> float:
    """Its usual level, to a tenth of its spread or so."""
    return round(each.usual, 1 - int(np.floor(np.log10(np.std(each.unbroken)))))


def _with_squares(fit: Fit, inputs: list[Input]) -> Fit:
    """The same fit, with a last column for each square, whose coefficient is zero."""
    squares = [
        replace(
            each,
            name=f"{each.name} (squared)",
            values=((each.values - _centre(each)) / np.std(each.unbroken)) ** 2,
            response=Response(each.response.lags),
        )
        for each in inputs
    ]
    design = fit.problem.design
    names = (*design.names, *(each.columns[0] for each in squares))
    wider = replace(design, names=names, regressors=(*design.inputs, *squares, *design.terms))
    return replace(fit, problem=replace(fit.problem, design=wider), params=np.r_[fit.params, np.zeros(len(squares))])
