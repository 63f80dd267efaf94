"""The Box-Cox transform and its inverse."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from boxjenkins.base.decisions import Decision
from boxjenkins.base.numerics import Floats
from boxjenkins.errors import InputError
from boxjenkins.series.timeseries import TimeSeries
from boxjenkins.series.values import MAX_MAGNITUDE

LARGEST = 1e300  # an upper limit far ahead on the log scale can overflow


@dataclass(frozen=True)
class BoxCox:
    """(y^λ − 1)/λ, less its value at `centre`. λ = 0 is the log, and None is no transform.

    Taking off the value at the centre keeps the digits that the "− 1" would swallow, as with λ = −2 on
    values near 1e10. Only a model's mean feels the shift, and `offset` puts it back.

    With λ < 0 the inverse has a pole, and a normal distribution reaches past it. Above `tangent_from` times `peak`,
    the largest observation, the inverse goes on along its tangent, so it stays finite and increasing.
    """

    lam: float | None = None
    centre: float = 1.0
    peak: float = 1.0
    tangent_from: float = 10.0

    @property
    def offset(self) -> float:
        return 0.0 if self.lam is None else float(special.boxcox(self.centre, self.lam))

    @property
    def label(self) -> str:
        return transform_label(self.lam)

    def forward(self, values: Floats) -> Floats:
        if self.lam is None:
            return values
        return self.centre**self.lam * special.boxcox(values / self.centre, self.lam)

    def inverse(self, values: Floats) -> Floats:
        """Back to the data's scale. Finite and never decreasing, also outside the transform's range."""
        if self.lam is None:
            return values
        scaled = values / self.centre**self.lam
        beyond: Floats | float = 0.0
        if self.lam > 0:
            scaled = np.maximum(scaled, -1 / self.lam)
        elif self.lam < 0:
            top = self.tangent_from * self.peak / self.centre
            knee = special.boxcox(top, self.lam)
            beyond = np.maximum(scaled - knee, 0.0) * top ** (1 - self.lam)
            scaled = np.minimum(scaled, knee)
        result = np.where(self.lam * scaled <= -1, 0.0, special.inv_boxcox(scaled, self.lam))
        return np.minimum(self.centre * (result + beyond), LARGEST)

    def covering(self, values: Floats) -> BoxCox:
        """The same transform, with an inverse that is exact well beyond these values too."""
        return replace(self, peak=float(np.nanmax(values, initial=self.peak))) if self.lam else self

    def log_jacobian(self, values: Floats) -> float:
        """What puts the log-likelihood of these values, transformed, on the data's scale."""
        return 0.0 if self.lam is None else float(special.xlogy(self.lam - 1, values).sum())


def transform_label(lam: float | None) -> str:
    """Such as "log" or "Box-Cox λ = -0.5"."""
    return {None: "no transform", 0.0: "log", 0.5: "square root"}.get(lam) or f"Box-Cox λ = {lam:g}"


def given_transform(lam: float | None) -> Decision:
    return Decision("transform", transform_label(lam), "The transform was given.")


def outside_domain(series: TimeSeries, lam: float | None) -> np.ndarray:
    """The positions of the negative values, and of the zeros unless λ > 0."""
    if lam is None:
        return np.zeros(0, dtype=np.int64)
    return np.flatnonzero(series.values < 0 if lam > 0 else series.values <= 0)


def check_domain(series: TimeSeries, lam: float | None, remedy: str = "") -> None:
    """Refuse values outside it. A call that takes no `transform` gives its own `remedy`."""
    bad = outside_domain(series, lam)
    if lam is not None and len(bad):
        zeros_only = np.nanmin(series.values) == 0
        other = "a λ above 0, such as transform=0.5" if zeros_only else "add a constant that makes the series positive"
        raise InputError(
            f"The {transform_label(lam)} transform needs {'non-negative' if lam > 0 else 'positive'} values, but the "
            f"value at {series.label(int(bad[0]))} is {series.values[bad[0]]:g} ({len(bad)} such in all). "
            + (remedy or f"Use transform=None, or {other}.")
        )


def boxcox_for(series: TimeSeries, lam: float | None, *, centred: bool = True) -> BoxCox:
    """The transform for this series. A model with no free level, which would feel the shift, needs centred=False."""
    check_domain(series, lam)
    if not lam:
        return BoxCox(lam)
    positive = series.values[series.values > 0]
    if not len(positive):
        return BoxCox(lam)
    if np.abs(lam * np.log([positive.min(), positive.max()])).max() > np.log(MAX_MAGNITUDE):
        raise InputError(
            f"The power {lam:g} of values from {positive.min():g} to {positive.max():g} is beyond "
            "floating point. Rescale the series, or take a λ nearer 0."
        )
    return BoxCox(lam, float(np.median(positive)) if centred else 1.0, float(positive.max()))
