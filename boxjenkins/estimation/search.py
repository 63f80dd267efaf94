"""Choose the orders: the screen ranks the grid, and SARIMAX fits those that could win."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from boxjenkins.criteria import CRITERIA, penalty
from boxjenkins.decisions import Decision
from boxjenkins.errors import InputError
from boxjenkins.estimation import arma, sarimax
from boxjenkins.estimation.fit import Fit, check_length, fit_model, regression_columns
from boxjenkins.estimation.grid import grid
from boxjenkins.estimation.scaling import Scaled, rescale
from boxjenkins.estimation.screen import EXACT_UP_TO, screen
from boxjenkins.identification.identify import Identification
from boxjenkins.identification.least_squares import filled
from boxjenkins.identification.problem import Problem
from boxjenkins.numerics import Floats
from boxjenkins.options import Options
from boxjenkins.progress import counted
from boxjenkins.spec import Spec, differenced

# A candidate is fitted while the screen puts it within this of the best fit so far. The screen's likelihood is
# exact for a short unbroken series without regressors, and only approximate otherwise.
MARGIN_EXACT, MARGIN_APPROXIMATE = 0.1, 2.0
MAX_FINALISTS = 4
HEAVY = 2e4  # steps × states from which each fit takes seconds, and the screen's first choice is taken as it is
# An AR root this near the unit circle is a difference in disguise, and its forecasts can swing for ever. A long
# series can tell such a root from 1, so the limit moves with 1/n there.
AR_RADIUS, AR_RESOLUTION = 0.99, 2.0


@dataclass(frozen=True)
class Candidate:
    """One row of the search. Unless `fitted`, the log-likelihood is the screen's."""

    spec: Spec
    source: str
    loglik: float
    n_params: int
    nobs: int
    fitted: bool = False
    rejected: str = ""

    def criterion(self, name: str) -> float:
        return -2 * self.loglik + penalty(name, self.n_params, self.nobs)


def candidate_of(fit: Fit, source: str, rejected: str = "") -> Candidate:
    return Candidate(fit.spec, source, fit.loglik, fit.n_params, fit.nobs, True, rejected)


class Search:
    """The candidates for one transform and differencing, ranked, and fitted by SARIMAX as they are needed."""

    def __init__(self, problem: Problem, sources: Mapping[Spec, str], criterion: str) -> None:
        self.problem, self.criterion = problem, criterion
        self.fits: dict[Spec, Fit] = {}
        self.rows: dict[Spec, Candidate] = {}
        self._starts: dict[Spec, Floats] = {}
        simplest = min(sources, key=lambda spec: (spec.n_arma, spec.constant))
        check_length(problem, simplest)
        self._data = {
            spec.constant: rescale(spec, problem.values, regression_columns(problem, spec))
            for spec in {spec.constant: spec for spec in sources}.values()
        }
        nobs, k = self._data[simplest.constant].nobs, len(problem.design.names)
        for spec, source in sources.items():
            self.rows[spec] = Candidate(spec, source, np.nan, spec.n_arma + spec.constant + k + 1, nobs)
        exact = [constant for constant in sorted(self._data) if self._data[constant].exact]
        if exact:
            simplest = simplest._replace(constant=exact[0])
        for spec, row in self.rows.items():
            if exact and spec != simplest:
                self._reject(spec, "a simpler model fits exactly")
            elif row.n_params + 1 >= nobs and spec != simplest:
                self._reject(spec, f"too many parameters for {nobs} values")
        self._simplest = simplest
        unbroken = problem.n_observed == len(problem.series)
        self._margin = MARGIN_EXACT if unbroken and not k and nobs <= EXACT_UP_TO else MARGIN_APPROXIMATE
        self._screen([spec for spec, row in self.rows.items() if not row.rejected and not exact], separately=k > 0)

    def score(self, spec: Spec) -> float:
        value = self.rows[spec].criterion(self.criterion)
        return value if np.isfinite(value) else np.inf

    def is_heavy(self, spec: Spec) -> bool:
        return len(self.problem.series) * spec.n_states > HEAVY

    def ranked(self) -> list[Spec]:
        """The candidates still standing, best first; the simpler one wins a tie."""
        standing = [spec for spec, row in self.rows.items() if not row.rejected]
        return sorted(standing, key=lambda spec: (round(self.score(spec), 5), self.rows[spec].n_params))

    def fit(self, spec: Spec, *, thorough: bool = False) -> Fit | None:
        """Have SARIMAX fit this candidate. None if that rejects it."""
        if not self.rows[spec].fitted:
            start = None if thorough else self._starts.get(spec)
            try:
                fit = fit_model(self.problem, spec, start=start, data=self._data[spec.constant])
            except InputError:
                if spec == self._simplest:
                    raise
                self._reject(spec, "SARIMAX found no likelihood")
                return None
            self.fits[spec] = fit
            fault = self._root_fault(spec, fit.arma) if fit.converged else "did not converge"
            self.rows[spec] = candidate_of(fit, self.rows[spec].source, "" if spec == self._simplest else fault)
        return None if self.rows[spec].rejected else self.fits[spec]

    def best(self) -> Fit:
        """Fit down the screen's ranking until no candidate left could beat the best fit."""
        best, finalists = np.inf, 0
        for spec in self.ranked():
            heavy = self.is_heavy(spec)
            if finalists and (self.score(spec) > best + self._margin or finalists >= MAX_FINALISTS or heavy):
                break
            if self.fit(spec):
                best, finalists = min(best, self.score(spec)), finalists + 1
        return self.fits[next(spec for spec in self.ranked() if spec in self.fits)]

    def fit_all(self, progress: bool | str) -> None:
        """Fit every candidate that the series is long enough for, each as `estimate` would."""
        specs = [spec for spec in self.rows if spec in self._starts]
        for spec in counted(specs, "Fitting every candidate", progress):
            self.fit(spec, thorough=True)

    def candidates(self, chosen: Spec) -> tuple[Candidate, ...]:
        """Every row, best first, with the reason why each but the chosen one lost."""
        name, least = CRITERIA[self.criterion], self.score(chosen)
        rows = []
        for spec in sorted(self.rows, key=lambda spec: (spec != chosen, round(self.score(spec), 5))):
            row, gap = self.rows[spec], self.score(spec) - least
            if spec != chosen and not row.rejected:
                reason = f"{name} {gap:+.2f}" + ("" if row.fitted else " on the screen")
                row = Candidate(spec, row.source, row.loglik, row.n_params, row.nobs, row.fitted, reason)
            rows.append(row)
        return tuple(rows)

    def decision(self, fit: Fit) -> Decision:
        name, score = CRITERIA[self.criterion], self.score(fit.spec)
        evidence = {"candidates": len(self.rows), "fitted by SARIMAX": len(self.fits), name: score}
        rivals = [spec for spec in self.ranked() if spec != fit.spec]
        if fit.exact:
            reason = "It reproduces the series exactly, so there is nothing left for AR or MA terms to explain."
        elif not rivals and len(self.rows) > 1:
            reason = f"The series is too short for any other model: {fit.nobs} values remain after differencing."
        elif not rivals:
            reason = "It is the only model within the bounds."
        else:
            reason = (
                f"It has the lowest {name} ({score:.2f}) of the admissible models among {len(self.rows)} candidates; "
                f"the next is {rivals[0].label}, {self.score(rivals[0]) - score:.2f} higher."
            )
            if any("too many" in row.rejected for row in self.rows.values()):
                reason = reason[:-1] + ", and the series is too short for the larger ones."
        return Decision("orders", fit.spec.label, reason, evidence)

    def constant_decision(self, spec: Spec, asked: bool | str) -> Decision:
        choice = "".join(spec.constant_names) or "no constant"
        rivals = [other for other in self.ranked() if other.constant != spec.constant]
        if spec.d + spec.D > 1:
            return Decision("constant", choice, "After two differences a constant would be a curving trend.")
        if asked != "auto" and asked == spec.constant:
            return Decision("constant", choice, "It was given.")
        if not spec.n_lost:
            return Decision("constant", choice, "A stationary model needs a level to return to.")
        if not rivals:
            return Decision("constant", choice, "The series and its regressors leave no choice about a drift.")
        name, gap = CRITERIA[self.criterion], self.score(rivals[0]) - self.score(spec)
        reason = f"The best model {'without' if spec.constant else 'with'} a drift is {gap:.2f} higher in {name}."
        return Decision("constant", choice, reason, {f"{name} difference": gap})

    def _reject(self, spec: Spec, reason: str) -> None:
        self.rows[spec] = dataclasses.replace(self.rows[spec], rejected=reason)

    def _root_fault(self, spec: Spec, params: Floats) -> str:
        ar, _, sar, _ = arma.radii(spec, arma.admissible(spec, params, 1.0, 1.0))
        limit = max(AR_RADIUS, 1 - AR_RESOLUTION / self.rows[spec].nobs)
        return f"AR root too near the unit circle ({1 / max(ar, sar):.3f})" if max(ar, sar) > limit else ""

    def _screen(self, specs: Sequence[Spec], *, separately: bool) -> None:
        """With and without a constant the screen can share a series, unless regressors make the two differ."""
        groups = [[spec for spec in specs if spec.constant == c] for c in self._data] if separately else [list(specs)]
        for group in filter(None, groups):
            data = self._data[all(spec.constant for spec in group)]
            penalties = np.array([penalty(self.criterion, self.rows[spec].n_params, data.nobs) for spec in group])
            penalties = np.where(np.isfinite(penalties), penalties, 1e6)
            barred = max(AR_RADIUS, 1 - AR_RESOLUTION / data.nobs)
            deviances, starts = screen(data.stationary, group, penalties, barred)
            if separately:
                leader = int(np.argmin(deviances + penalties))
                errors = _gls_errors(data, group[leader], starts[leader])
                if errors is not None:
                    deviances, starts = screen(errors, group, penalties, barred)
            logliks = -data.nobs * (deviances / (2 * len(data.stationary)) + np.log(data.scale))
            for spec, loglik, start in zip(group, logliks.tolist(), starts, strict=True):
                row, self._starts[spec] = self.rows[spec], start
                self.rows[spec] = Candidate(spec, row.source, loglik, row.n_params, row.nobs)


def _gls_errors(data: Scaled, spec: Spec, start: Floats) -> Floats | None:
    """The regression's errors with GLS in place of OLS, or None where that makes no difference to the ranking."""
    likelihood = sarimax.Likelihood(spec, data, np.zeros(spec.n_arma, dtype=bool))
    errors, regressors = likelihood.whitened(np.r_[np.zeros(likelihood.k), arma.admissible(spec, start)])
    if not (np.isfinite(errors).all() and np.isfinite(regressors).all()):
        return None
    b = np.linalg.lstsq(regressors, errors, rcond=None)[0]
    if np.sum((regressors @ b) ** 2) < MARGIN_APPROXIMATE:
        return None
    form = data.form(spec)
    return differenced(filled(data.series - data.basis @ b, spec.m), form.d, form.D, spec.m)


def candidate_table(candidates: Sequence[Candidate], criterion: str) -> pd.DataFrame:
    """The table that users see. `delta` is the criterion less that of the first row, the chosen model."""
    records = [
        {
            "model": row.spec.label,
            **{name: getattr(row.spec, name) for name in ("p", "d", "q", "P", "D", "Q", "constant")},
            "loglik": row.loglik,
            **{name: row.criterion(name) for name in ("aic", "aicc", "bic")},
            "delta": row.criterion(criterion) - candidates[0].criterion(criterion) if number else 0.0,
            "fitted": row.fitted,
            "chosen": number == 0,
            "source": row.source,
            "rejected": row.rejected,
        }
        for number, row in enumerate(candidates)
    ]
    return pd.DataFrame.from_records(records)


def search_orders(found: Identification, options: Options) -> Search:
    """The search over the grid that goes with an identification."""
    problem, base = found._problem, Spec(d=found.d, D=found.D, m=found.period)
    constants = _constants(problem, base, options.constant)
    if not base.n_lost and constants == [False]:
        problem = problem.under(problem.transform.lam, centred=False)
    sources = grid(base, constants, options.bounds, problem.n_observed, found.suggestions)
    return Search(problem, sources, options.criterion)


def _constants(problem: Problem, base: Spec, constant: bool | str) -> list[bool]:
    """A stationary model keeps its mean, without which it would forecast zero. A drift has to earn its place."""
    if constant is False or base.d + base.D > 1:
        return [False]
    if not base.n_lost:
        return [True]
    if problem.design.independent(problem.series, base.d, base.D, base.m, True, quiet=True)[1]:
        return [False]  # a regressor is the drift already
    if constant is True:
        return [True]
    return [False, True] if problem.n_observed - base.n_lost - len(problem.design.names) > 1 else [False]
