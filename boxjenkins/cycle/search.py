"""Choose the orders: the screen ranks the grid, and SARIMAX fits those that could win."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from boxjenkins.base.least_squares import interpolated
from boxjenkins.base.numerics import Floats
from boxjenkins.base.progress import with_progress
from boxjenkins.cycle.grid import grid, prior_penalty
from boxjenkins.cycle.record import Candidate, candidate_of
from boxjenkins.errors import InputError
from boxjenkins.estimation.fit import Fit, regression_columns
from boxjenkins.estimation.fitting import check_sample_size, fit_model
from boxjenkins.estimation.presample import Presample
from boxjenkins.estimation.profile import refitted
from boxjenkins.estimation.scaling import HEAVY, Scaled, rescale
from boxjenkins.estimation.screen import EXACT_UP_TO, screen
from boxjenkins.identification.correlogram import Suggestion
from boxjenkins.options import MaxOrders, Options
from boxjenkins.regressors.problem import Problem
from boxjenkins.theory import arma
from boxjenkins.theory.criteria import penalty
from boxjenkins.theory.spec import Spec, differenced

# A candidate is fitted while the screen puts it within this of the best fit so far. The screen's likelihood is
# exact for a short unbroken series without regressors, and only approximate otherwise.
MARGIN_EXACT, MARGIN_APPROXIMATE = 0.1, 2.0
MAX_FINALISTS = 3  # further ones are mostly on a ridge at the unit circle: slow to fit, and they forecast no better
WIDER_GRID = "wider grid"  # the source of the candidates that a revision adds
SCREEN_WINDOW = 10_000  # the latest values rank a longer series; on more, the approximation's errors buy extra terms
VALUES_PER_TERM = 4  # with fewer, ARMA terms can thread a short series exactly, and no criterion holds them back
SLOW = 1e7  # the cost from which a second seasonal lag is not worth its time


class Search:
    """The candidates for one transform and differencing, ranked, and fitted by SARIMAX as they are needed."""

    def __init__(
        self, problem: Problem, base: Spec, options: Options, suggestions: Sequence[Suggestion], most: float = math.inf
    ) -> None:
        self.constants = _constants(problem, base, options.constant)
        if not (richest := base._replace(constant=self.constants[-1])).has_free_level:
            problem = problem.under(problem.transform.lam, richest)
        self.problem, self.base, self.options, self._most = problem, base, options, most
        self.rows: dict[Spec, Candidate] = {}
        self.fits: dict[Spec, Fit] = {}
        self._starts: dict[Spec, Floats] = {}
        self.doubtful_roots: dict[Spec, arma.DoubtfulRoot | None] = {}
        self.is_short = False  # whether any candidate had too many parameters for the series
        self._offset = 0.0
        plain = [base._replace(constant=constant) for constant in self.constants]
        check_sample_size(problem, plain[0])
        self._data = {s.constant: rescale(s, problem.values, regression_columns(problem, s)) for s in plain}
        # The last resort, which is never rejected.
        self._simplest = next((spec for spec in plain if self._data[spec.constant].exact), plain[0])
        self.add(options.max_orders, suggestions)

    def add(self, bounds: MaxOrders, suggestions: Sequence[Suggestion] = (), lead: float = 0.0) -> list[Spec]:
        """Screen the candidates within these bounds that are not yet listed, and return them.

        They are of interest only if they beat the best fit so far by `lead`.
        """
        data, k = self._data[self._simplest.constant], len(self.problem.design.names)
        waiting: dict[bool, list[Spec]] = {}
        n = self.problem.n_observed
        for spec, source in grid(
            self.base, self.constants, bounds, n=n, suggestions=suggestions, most=self._most
        ).items():
            if spec in self.rows:
                continue
            count = spec.n_arma + spec.constant + k + 1
            rejected = "" if spec == self._simplest else self._rejection(spec, count, data)
            self.rows[spec] = Candidate(
                spec,
                WIDER_GRID if lead else source,
                loglik=math.nan,
                n_params=count,
                nobs=data.nobs,
                rejected=rejected,
            )
            if not rejected and not data.exact:
                # With and without a constant the screen can share a series, unless regressors make the two differ.
                waiting.setdefault(spec.constant and k > 0, []).append(spec)
        for specs in waiting.values():
            self._screen(specs, lead)
        return [spec for specs in waiting.values() for spec in specs]

    def score(self, spec: Spec) -> float:
        """The criterion, plus the handicap of doubtful roots, or less the airline model's head start."""
        value = self.rows[spec].criterion(self.options.criterion)
        return value + prior_penalty(spec, bool(self.doubtful_roots.get(spec))) if math.isfinite(value) else math.inf

    def is_heavy(self, spec: Spec) -> bool:
        """Whether a fit is so slow that the screen's first choice is taken as it is."""
        return self._data[spec.constant].cost(spec) > HEAVY

    def ranked(self) -> list[Spec]:
        """The candidates still standing, best first; the simpler one wins a tie."""
        standing = [spec for spec, row in self.rows.items() if not row.rejected]
        return sorted(standing, key=lambda spec: (round(self.score(spec), 5), self.rows[spec].n_params))

    def fit(self, spec: Spec, *, thorough: bool = False, rough: bool = False) -> Fit | None:
        """Have SARIMAX fit this candidate. None if that rejects it."""
        row = self.rows[spec]
        if not row.fitted and not row.rejected:
            start = None if thorough else self._starts.get(spec)
            try:
                fit = self.fits[spec] = fit_model(
                    self.problem, spec, start=start, data=self._data[spec.constant], rough=rough, dispensable=True
                )
            except InputError:
                if spec == self._simplest:
                    raise
                self.reject(spec, "SARIMAX found no likelihood")
                return None
            self.doubtful_roots[spec] = arma.doubtful_root(spec, fit.arma, fit.nobs)
            failed = not fit.converged and spec != self._simplest
            self.rows[spec] = candidate_of(fit, row.source, "did not converge" if failed else "")
        return None if self.rows[spec].rejected else self.fits[spec]

    def best(self, progress: bool | str = False) -> Fit:
        """Fit down the screen's ranking while a candidate could still win and finalists are left; or fit all."""
        if self.options.search == "exhaustive":
            for spec in with_progress(
                [s for s in self.ranked() if s not in self.fits], "Fitting every candidate", progress
            ):
                self.fit(spec, thorough=True)
        problem = self.problem
        is_exact = problem.n_observed == len(problem.series) <= EXACT_UP_TO and not problem.design.names
        margin, best, finalists = MARGIN_EXACT if is_exact else MARGIN_APPROXIMATE, math.inf, 0
        for spec in self.ranked():
            if finalists and (self.score(spec) > best + margin or finalists >= MAX_FINALISTS or self.is_heavy(spec)):
                break
            screened = self.rows[spec]
            if fit := self.fit(spec):
                if not is_exact and len(self.fits) == 1 and math.isfinite(screened.loglik):
                    self._shift(fit.loglik - screened.loglik)
                best = min(best, self.score(spec))
                finalists += 1
        if problem.n_observed < len(problem.series) and not self.is_heavy(self._leader):
            self._try_fewer_terms()
        winner = self.fits[self._leader]
        if problem.design.deltas:  # the rivals took each denominator as linear about its start; this one is profiled
            winner = refitted(winner, problem)
            self.rows[winner.spec] = candidate_of(winner, self.rows[winner.spec].source)
        return winner

    @property
    def _leader(self) -> Spec:
        return next(spec for spec in self.ranked() if spec in self.fits)

    def _try_fewer_terms(self) -> None:
        """The screen bridges gaps, which looks like autocorrelation. So fit the leader without its idle last terms."""
        leader = None
        while leader != self._leader:
            leader = self._leader
            fit = self.fits[leader]
            t_ratios = leader.split(fit.arma / fit.std_errors[: leader.n_arma])
            # By AIC a term pays for itself from t² = 2.
            p, q, P, Q = (len(t) - 1 if len(t) and t[-1] ** 2 < 2 else len(t) for t in t_ratios)
            for simpler in (leader._replace(p=p, q=q, P=P, Q=Q), leader._replace(p=0, q=0, P=0, Q=0)):
                if simpler in self.rows:
                    self.fit(simpler)

    def reject(self, spec: Spec, reason: str) -> None:
        self.rows[spec] = self.rows[spec]._replace(rejected=reason)

    def _rejection(self, spec: Spec, count: int, data: Scaled) -> str:
        """Why a candidate with so many parameters is not worth screening, or ""."""
        n = len(self.problem.series)
        if data.exact:
            return "a simpler model fits exactly"
        if count + 1 >= data.nobs or spec.n_arma * VALUES_PER_TERM > data.nobs - len(self.problem.design.names):
            self.is_short = True
            return f"too many parameters for {data.nobs} values"
        has_gaps = self.problem.n_observed < n
        if max(spec.P, spec.Q) > 1 and data.cost(spec) > SLOW:
            return "too slow to fit to so long a series" + (" with gaps" if has_gaps else "")
        return ""

    def _shift(self, offset: float) -> None:
        """An approximate screen is off by much the same amount for every candidate. The first fit shows how much."""
        self._offset = offset
        self.rows = {s: row if row.fitted else row._replace(loglik=row.loglik + offset) for s, row in self.rows.items()}

    def _screen(self, specs: Sequence[Spec], lead: float) -> None:
        data = self._data[all(spec.constant for spec in specs)]
        recent = data.stationary[-SCREEN_WINDOW:]
        share, shift = data.nobs / len(recent), 2 * (data.nobs * math.log(data.scale) - self._offset)
        penalties = np.array(
            [min(penalty(self.options.criterion, self.rows[s].n_params, data.nobs), 1e6) for s in specs]
        )
        to_beat = min(map(self.score, self.fits), default=math.inf) - lead - shift if share == 1 else math.inf
        deviances, starts = screen(recent, specs, penalties, to_beat)
        if self.problem.design.names:
            leader = int(np.argmin(deviances + penalties))
            if (errors := _gls_errors(data, specs[leader], starts[leader])) is not None:
                deviances, starts = screen(errors[-SCREEN_WINDOW:], specs, penalties, to_beat)
        # The level is scaled to the values in the likelihood. The differences are not, or chance would be scaled too.
        deviances = deviances * min(share, 1.0) + np.nanmin(deviances) * max(share - 1.0, 0.0) + shift
        for spec, deviance, start in zip(specs, deviances.tolist(), starts, strict=True):
            self.rows[spec], self._starts[spec] = self.rows[spec]._replace(loglik=-deviance / 2), start
            self.doubtful_roots[spec] = arma.doubtful_root(spec, start, data.nobs)


def _gls_errors(data: Scaled, spec: Spec, start: Floats) -> Floats | None:
    """The regression's errors with GLS in place of OLS, or None where that makes no difference to the ranking."""
    likelihood, coefficients = Presample(data.form(spec), data.series, data.basis), arma.admissible(spec, start)
    loglik, b = likelihood.profiled(coefficients)
    if not 2 * (loglik - likelihood.at(coefficients, np.zeros(len(b)))) >= MARGIN_APPROXIMATE:
        return None
    form = data.form(spec)
    return differenced(interpolated(data.series - data.basis @ b, spec.m), form.d, form.D, spec.m)


def _constants(problem: Problem, base: Spec, constant: bool | str) -> list[bool]:
    """A stationary model keeps its mean, without which it would forecast zero. A drift has to earn its place."""
    if constant is False or base.d + base.D > 1:
        return [False]
    if not base.n_lost:
        return [True]
    if problem.design.independent(problem.series, base._replace(constant=True), quiet=True)[1]:
        return [False]  # a regressor is the drift already
    if constant is True:
        return [True]
    return [False, True] if problem.n_observed - base.n_lost - len(problem.design.names) > 1 else [False]
