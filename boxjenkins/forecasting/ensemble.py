"""The average of a model and its plausible rivals.

The tests cannot settle the differencing or the transform for certain, and criteria cannot compare across them.
So each plausible (λ, d, D) is a group with a fixed share, and Akaike weights divide that share among its orders.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from boxjenkins.display import Shown
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit
from boxjenkins.estimation.search import Search
from boxjenkins.forecasting.forecast import Forecast, assemble, forecast_rows, request
from boxjenkins.identification.identify import suggestions_for
from boxjenkins.identification.transform import transform_label
from boxjenkins.numerics import Floats, quietly
from boxjenkins.options import Options
from boxjenkins.spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Shares of the rival differencings, against 1 for the chosen one. One difference is the commonest truth and the
# mildest mistake, so it is a strong rival to none and to two, and they are weak rivals to it.
SHARE_ONE_DIFFERENCE, SHARE_SEASONAL, SHARE_STATIONARY = 2 / 3, 1 / 3, 1 / 6
SHARE_TRANSFORM = 1 / 3  # of each differencing, for the log against none or the reverse
ORDERS, REACH = 3, 6.0  # the orders in a group, and how far behind its leader they may be
LIGHTEST = 0.005  # a member lighter than this changes nothing, and is left out
WIDEST = 2.0  # a member's half-width counts up to this multiple of the median one


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Shown):
    """ARIMA models with weights, each fitted by SARIMAX. The first is the model that was chosen."""

    _fits: tuple[Fit, ...]
    _weights: Floats
    _reasons: tuple[str, ...]

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def name(self) -> str:
        """The series' name."""
        return self._fits[0].problem.series.name

    @property
    def label(self) -> str:
        return f"ensemble of {len(self)} ARIMA model{'s' * (len(self) > 1)}"

    @property
    def members(self) -> pd.DataFrame:
        """A row for each member: `model`, `weight`, `boxcox_lambda`, `d`, `D`, `aicc`, and the `reason` it is there.

        AICc compares only members with the same transform and differencing.
        """
        rows = [
            (fit.label, weight, fit.problem.transform.lam, fit.spec.d, fit.spec.D, fit.criterion("aicc"), reason)
            for fit, weight, reason in zip(self._fits, self._weights, self._reasons, strict=True)
        ]
        columns = ["model", "weight", "boxcox_lambda", "d", "D", "aicc", "reason"]
        return pd.DataFrame(rows, columns=columns).astype({"boxcox_lambda": float})

    @quietly
    def forecast(
        self,
        h: int | None = None,
        *,
        exog: Any = None,
        levels: float | Sequence[float] = (80, 95),
        point: str = "median",
        interval: str = "adjusted",
        seed: int | None = 0,
    ) -> Forecast:
        """As `Model.forecast`. The intervals carry the members' disagreement."""
        asked, series = request(self._fits[0], h, levels, point, interval), self._fits[0].problem.series
        wider = asked._replace(levels=(*asked.levels, 95.0))
        rows = np.array([forecast_rows(fit, future, wider, seed) for fit, future in self._futures(asked.h, exog)])
        combined = combine(rows[:, :-2], self._weights, (rows[:, -1] - rows[:, -2]) / 2, asked.probabilities)
        if all(fit.problem.transform.lam is not None for fit in self._fits):
            combined = np.maximum(combined, 0.0)
        return assemble(self.label, series, asked, combined)

    @quietly
    def member_forecasts(self, h: int | None = None, *, exog: Any = None) -> pd.DataFrame:
        """Each member's point forecast, a column each, in the order of `members`."""
        asked, series = request(self._fits[0], h, (), "median", "textbook"), self._fits[0].problem.series
        rows = [forecast_rows(fit, future, asked)[0] for fit, future in self._futures(asked.h, exog)]
        return pd.DataFrame(np.transpose(rows), index=series.future(asked.h), columns=[fit.label for fit in self._fits])

    def plot(self, h: int | None = None, ax: Axes | None = None, *, exog: Any = None) -> Axes:
        """The ensemble's fan chart, with each member's forecast as a thin line."""
        from boxjenkins.presentation import plots

        return plots.ensemble(self, h, ax=ax, exog=exog)

    def _futures(self, h: int, exog: Any) -> list[tuple[Fit, Floats]]:
        """Each member with its future regressors, which are among the chosen model's."""
        design = self._fits[0].problem.design
        future = design.future(self._fits[0].problem.series, h, exog)
        return [(fit, future[:, [design.names.index(name) for name in fit.problem.design.names]]) for fit in self._fits]


@quietly
def ensemble(chosen: Fit, options: Options | None) -> Ensemble:
    """Without options the user named the model, and only its orders are varied."""
    spec, problem = chosen.spec, chosen.problem
    members = [(chosen, 0.0, "the chosen model")]
    if options is None:
        options = Options(transform=problem.transform.lam, constant=spec.constant, d=spec.d, D=spec.D)
    if not chosen.exact and not chosen.fixed:  # an exact fit has no rival, and no rival has the fixed coefficients
        options = dataclasses.replace(options, search="screened")
        for base, share, how in _differencings(chosen, options):
            for lam, part in _transforms(chosen, options):
                changes = [how, transform_label(lam) * (lam != problem.transform.lam)]
                reason = ", ".join(filter(None, changes)) or "other orders"
                members += [(fit, share * part * weight, reason) for fit, weight in _group(chosen, base, lam, options)]
    own = sum(weight for fit, weight, _ in members if fit is chosen) or 1.0
    total = own + sum(weight for fit, weight, _ in members if fit is not chosen)
    rivals = sorted(
        (each for each in members if each[0] is not chosen and each[1] > LIGHTEST * total), key=lambda each: -each[1]
    )
    fits, weights, reasons = zip((chosen, own, members[0][2]), *rivals, strict=True)
    return Ensemble(fits, np.array(weights) / sum(weights), reasons)


def _differencings(chosen: Fit, options: Options) -> list[tuple[Spec, float, str]]:
    """The chosen differences and their neighbours, each with its share and a few words."""
    d, D, m, n = chosen.spec.d, chosen.spec.D, chosen.spec.m, chosen.problem.n_observed
    shares = {(d, D): 1.0}
    if options.d is None and d == 1:
        shares[0, D] = SHARE_SEASONAL if D else SHARE_STATIONARY
    elif options.d is None:
        shares[1, D] = SHARE_ONE_DIFFERENCE
    if options.D is None and m > 1 and n >= 3 * m:
        other = d if options.d is not None else 1 if D else min(d, 1)
        shares[other, 1 - min(D, 1)] = SHARE_SEASONAL
    return [
        (Spec(d=d_, D=D_, m=m), share, "" if (d_, D_) == (d, D) else f"d = {d_}" + f", D = {D_}" * (m > 1))
        for (d_, D_), share in shares.items()
        if (d_, D_) == (d, D)
        or (d_ + D_ <= (1 if options.constant is True else 2) and (d_ + D_ or options.constant is not False))
    ]


def _transforms(chosen: Fit, options: Options) -> list[tuple[float | None, float]]:
    lam = chosen.problem.transform.lam
    if options.transform != "auto" or np.nanmin(chosen.problem.series.values) <= 0:
        return [(lam, 1.0)]
    return [(lam, 1 - SHARE_TRANSFORM), (0.0 if lam is None else None, SHARE_TRANSFORM)]


def _group(chosen: Fit, base: Spec, lam: float | None, options: Options) -> list[tuple[Fit, float]]:
    """The best few orders for one transform and differencing, with their Akaike weights."""
    problem = chosen.problem
    is_own = (base.d, base.D, lam) == (chosen.spec.d, chosen.spec.D, problem.transform.lam)
    if not is_own:
        if lam is not None and base.d > 1:
            return []  # a second difference of logs extrapolates the latest growth rate for ever
        design = problem.design.independent(problem.series, base.d, base.D, base.m, not base.n_lost, quiet=True)[0]
        problem = dataclasses.replace(problem, design=design).under(lam)
    try:
        search = Search(problem, base, options, suggestions_for(problem, base))
    except InputError:  # the series is too short for these differences
        return [(chosen, 1.0)] * is_own
    leaders = search.ranked()
    leaders = [spec for spec in leaders[:ORDERS] if search.score(spec) <= search.score(leaders[0]) + REACH]
    fits = [
        chosen if is_own and spec == chosen.spec else search.fit(spec)
        for spec in leaders[: 1 if search.is_heavy(leaders[0]) else None]
    ]
    scored = [(fit, search.score(fit.spec)) for fit in fits if fit is not None]
    if is_own and all(
        fit is not chosen for fit in fits
    ):  # named by the user, or kept by diagnosis: level with the best
        scored.append((chosen, min((score for _, score in scored), default=0.0)))
    scores = np.minimum([score for _, score in scored], 1e300)
    weights = np.exp((scores.min(initial=np.inf) - scores) / 2)
    return [(fit, weight / weights.sum()) for (fit, _), weight in zip(scored, weights, strict=True)]


def combine(rows: Floats, weights: Floats, yardsticks: Floats, probabilities: Sequence[float]) -> Floats:
    """One forecast from the members' (members × rows × steps). `yardsticks` are their 95% half-widths.

    The point is the weighted mean, and each limit adds the variance between the members to their mean half-width.
    Both are winsorised about the weighted median, so that one explosive member cannot run away with them.
    """
    points, widths = rows[:, 0], np.abs(rows[:, 1:] - rows[:, :1])
    centre, reach = _median(points, weights), _median(yardsticks, weights)
    points = np.clip(points, centre - reach, centre + reach)
    point = weights @ points
    unit = np.where(reach > 0, reach, 1.0)
    between = unit * np.sqrt(weights @ ((points - point) / unit) ** 2)
    within = np.tensordot(weights, np.minimum(widths, WIDEST * _median(widths, weights)), 1)
    z = special.ndtri(probabilities)[:, None]
    return np.vstack([point, point + np.sign(z) * np.hypot(within, z * between)])


def _median(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values, axis=0, kind="stable")
    middle = (np.cumsum(weights[order], axis=0) >= 0.5 - 1e-9).argmax(axis=0)
    return np.take_along_axis(np.take_along_axis(values, order, axis=0), middle[None], axis=0)[0]
