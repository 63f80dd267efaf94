"""A seasonal ARIMA process with known coefficients, and what theory says about it (Brockwell and Davis, chapter 3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import linalg, signal
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.stattools import levinson_durbin

from boxjenkins.base import display
from boxjenkins.base.display import Displayable
from boxjenkins.base.limits import MAX_HORIZON, MAX_PERIOD, MAX_SIMULATED
from boxjenkins.base.numerics import Floats, numerical
from boxjenkins.errors import InputError, is_number, whole_number
from boxjenkins.theory.equation import write_equation
from boxjenkins.theory.spec import Spec, difference_polynomial, inverse_roots, radius

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ON_THE_CIRCLE = 1e-10  # a root this near the unit circle is off it by rounding error alone
SAME_ROOT = 1e-6  # a double root is found only to the square root of the machine's precision
MAX_DEGREE = 2_000  # of a polynomial, or lags of the PACF: the work grows with its cube or square


@dataclass(frozen=True, repr=False)
class Process(Displayable):
    """The process φ(B)Φ(Bᵐ)((1−B)ᵈ(1−Bᵐ)ᴰ yₜ − μ) = θ(B)Θ(Bᵐ)εₜ.

    As in R and statsmodels, φ(z) = 1 − φ₁z − … and θ(z) = 1 + θ₁z + …. Box and Jenkins, and Cryer and Chan, give
    the MA coefficients the opposite sign.

    Correlations need a stationary process, and `pi` an invertible one. They and the weights go up to lag 100,000, and
    `pacf` to 2,000. A process may have 2,000 states, and a simulation 50,000,000 values.

    Attributes:
        ar: The coefficients φ, from the first lag on.
        ma: The coefficients θ.
        seasonal_ar: The coefficients Φ.
        seasonal_ma: The coefficients Θ.
        period: The length m of the season.
        d: The number of ordinary differences.
        D: The number of seasonal ones.
        mean: μ, the mean of the differenced series.
        sigma2: The variance of εₜ.

    >>> process = bj.Process(ar=[0.5], mean=10)
    >>> process.name, process.is_stationary
    ('AR(1)', True)
    >>> process.acf(3).round(3).tolist()
    [1.0, 0.5, 0.25, 0.125]
    """

    ar: Sequence[float] = ()
    ma: Sequence[float] = ()
    seasonal_ar: Sequence[float] = ()
    seasonal_ma: Sequence[float] = ()
    period: int = 1
    d: int = 0
    D: int = 0
    mean: float = 0.0
    sigma2: float = 1.0

    def __post_init__(self) -> None:
        for name in ("ar", "ma", "seasonal_ar", "seasonal_ma"):
            object.__setattr__(self, name, _coefficients(name, getattr(self, name)))
        for name, low, high in (("period", 1, MAX_PERIOD), ("d", 0, MAX_DEGREE), ("D", 0, MAX_DEGREE)):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), low, high))
        if not is_number(self.mean):
            raise InputError(f"mean is {self.mean!r}. Give a finite number.")
        if not is_number(self.sigma2) or self.sigma2 < 0:
            raise InputError(f"sigma2 is {self.sigma2!r}. Give a variance: a finite number, zero or more.")
        object.__setattr__(self, "mean", float(self.mean))
        object.__setattr__(self, "sigma2", float(self.sigma2))
        spec = self._spec
        if spec.is_seasonal and self.period < 2:
            raise InputError("The process has a seasonal part but period is 1. Give the period, such as period=12.")
        if spec.n_states > MAX_DEGREE:
            raise InputError(
                f"{spec.label} reaches back {spec.n_states:,} steps, past the limit of {MAX_DEGREE:,}. "
                "Lower the orders or the period."
            )

    @property
    def name(self) -> str:
        """What the textbooks call it.

        >>> bj.Process(d=1, mean=0.2).name, bj.Process(ma=[-0.4], d=1).name
        ('random walk with drift', 'IMA(1,1)')
        """
        spec = self._spec._replace(constant=False)
        p, d, q = spec.order
        if spec.is_seasonal:
            special = {(0, 1, 1, 0, 1, 1): "airline model", (0, 0, 0, 0, 1, 0): "seasonal random walk"}
            name = special.get(spec[:6], spec.label)
        elif d == 0:
            name = f"ARMA({p},{q})" if p and q else f"AR({p})" if p else f"MA({q})" if q else "white noise"
        elif p or q:
            name = spec.label if p and q else f"ARI({p},{d})" if p else f"IMA({d},{q})"
        else:
            name = "random walk" if d == 1 else spec.label
        if self.mean and spec.n_lost:
            name += " with drift" if d + self.D == 1 else " with a polynomial trend"
        return name

    @property
    def is_stationary(self) -> bool:
        """Whether there is no differencing and every AR root lies outside the unit circle (stationary and causal)."""
        return self.d + self.D == 0 and self._outside("ar", "sar")

    @property
    def is_invertible(self) -> bool:
        """Whether every MA root lies outside the unit circle."""
        return self._outside("ma", "sma")

    @property
    def is_reducible(self) -> bool:
        """Whether the MA side shares a root with the AR side or the differences, so that a factor cancels."""
        roots = self._roots()
        unit = _roots_in_b(np.array([-1.0]), self.period if self.D else 1) if self.d + self.D else np.empty(0)
        left, right = np.concatenate([roots["ar"], roots["sar"], unit]), np.concatenate([roots["ma"], roots["sma"]])
        return bool(np.isclose(left[:, None], right, rtol=SAME_ROOT, atol=0).any())

    @property
    def roots(self) -> pd.DataFrame:
        """One row for each root in B of the four factors: its `part`, the complex `root` and its `modulus`.

        Each root of a seasonal polynomial gives `period` rows. The unit roots of the differences are left out.

        >>> bj.Process(ar=[0.5], ma=[0.25]).roots["modulus"].tolist()
        [2.0, 4.0]
        """
        parts = self._roots()
        roots = np.concatenate(list(parts.values()))
        names = np.repeat(list(parts), [len(part) for part in parts.values()])
        return pd.DataFrame({"part": names, "root": roots, "modulus": np.abs(roots)})

    def autocovariance(self, n: int) -> Floats:
        """The autocovariances at lags 0 to n."""
        return self.sigma2 * self._unit_autocovariance(n, "autocovariance")

    def acf(self, n: int) -> Floats:
        """The autocorrelations at lags 0 to n."""
        covariance = self._unit_autocovariance(n, "ACF")
        return covariance / covariance[0]

    @numerical
    def pacf(self, n: int) -> Floats:
        """The partial autocorrelations at lags 0 to n. That at lag 0 is 1."""
        n = whole_number("n", n, high=MAX_DEGREE)
        lags = max(n, 1)
        return levinson_durbin(self._unit_autocovariance(lags, "PACF"), lags, isacov=True)[2][: n + 1]

    def psi(self, n: int) -> Floats:
        """The MA(∞) weights ψ₀ = 1, ψ₁, …, ψₙ in yₜ = Σ ψⱼεₜ₋ⱼ, the differences included.

        >>> bj.Process(ma=[-0.4], d=1).psi(3).tolist()
        [1.0, 0.6, 0.6, 0.6]
        """
        return self._refuse_overflow(self._integrated().arma2ma(_lags(n) + 1))

    def pi(self, n: int) -> Floats:
        """The AR(∞) weights π₀ = 1, π₁, …, πₙ in εₜ = Σ πⱼyₜ₋ⱼ, the differences included.

        The signs are those of Brockwell and Davis and of statsmodels: an AR(1) has π₁ = −φ. Box and Jenkins write
        yₜ = Σ πⱼyₜ₋ⱼ + εₜ, with the opposite sign from lag 1 on.

        >>> bj.Process(ma=[0.5]).pi(3).tolist()
        [1.0, -0.5, 0.25, -0.125]
        """
        if not self.is_invertible:
            raise InputError(
                f"The process is not invertible, so it has no π weights: {self._nearest('MA', 'ma', 'sma')}. "
                "Give MA coefficients whose roots lie outside the unit circle."
            )
        return self._integrated().arma2ar(_lags(n) + 1)

    @numerical
    def simulate(self, n: int, seed: int | np.random.Generator | None = None) -> Floats:
        """n values with Gaussian εₜ.

        The ARMA part starts from its stationary distribution, or from rest if it has none. Differences are summed
        from zero.

        >>> bj.Process(d=1, mean=2, sigma2=0).simulate(3, seed=1).tolist()
        [2.0, 4.0, 6.0]
        """
        n = whole_number("n", n, 1, MAX_SIMULATED)
        try:
            generator = np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise InputError(f"seed is {seed!r}. Give a whole number of at least 0, or a numpy Generator.") from None
        ar, ma = self._polynomials()
        # The MA filter of a stationary pure autoregression is the stationary ARMA process, so no burn-in is needed.
        past = np.zeros(len(ar) - 1)
        if len(past) and self._outside("ar", "sar"):
            variances, axes = linalg.eigh(linalg.toeplitz(_acovf(ar, np.ones(1), len(past))))
            past = axes @ (np.sqrt(variances.clip(0)) * (axes.T @ generator.standard_normal(len(past))))
        shocks = generator.standard_normal(n + len(ma) - 1)
        pure = signal.lfilter([1.0], ar, shocks, zi=signal.lfiltic([1.0], ar, past))[0] if len(past) else shocks
        changes = self.mean + np.sqrt(self.sigma2) * np.convolve(pure, ma, "valid")
        return self._refuse_overflow(signal.lfilter([1.0], difference_polynomial(self.d, self.D, self.period), changes))

    def equation(self, form: str = "backshift", constant: str = "mean", latex: bool = False, digits: int = 4) -> str:
        """The equation as text, or as LaTeX without the dollar signs.

        Args:
            form: "backshift" keeps the factors; "expanded" multiplies them out.
            constant: "mean" shows μ; "intercept" shows c = μ·φ(1)·Φ(1).
            digits: The significant digits of each number.

        >>> process = bj.Process(ar=[0.5], ma=[0.3], mean=10)
        >>> process.equation()
        '(1 − 0.5B)(yₜ − 10) = (1 + 0.3B)εₜ'
        >>> process.equation("expanded", "intercept")
        'yₜ = 5 + 0.5yₜ₋₁ + εₜ + 0.3εₜ₋₁'
        """
        return write_equation(self, form=form, constant=constant, latex=latex, digits=digits)

    def plot(self, lags: int | None = None) -> Figure:
        """The theoretical ACF and PACF."""
        return display.plots().process(self, lags)

    @property
    def _spec(self) -> Spec:
        p, q, P, Q = map(len, (self.ar, self.ma, self.seasonal_ar, self.seasonal_ma))
        return Spec(p=p, d=self.d, q=q, P=P, D=self.D, Q=Q, m=self.period, constant=self.mean != 0)

    def _polynomials(self) -> tuple[Floats, Floats]:
        return self._spec.polynomials(np.array([*self.ar, *self.ma, *self.seasonal_ar, *self.seasonal_ma]))

    def _integrated(self) -> ArmaProcess:
        ar, ma = self._polynomials()
        return ArmaProcess(np.convolve(ar, difference_polynomial(self.d, self.D, self.period)), ma)

    def _factors(self) -> dict[str, tuple[Floats, int]]:
        """For each factor 1 + c₁Bˢ + c₂B²ˢ + …, its c and s."""
        return {
            "ar": (-np.array(self.ar), 1),
            "ma": (np.array(self.ma), 1),
            "sar": (-np.array(self.seasonal_ar), self.period),
            "sma": (np.array(self.seasonal_ma), self.period),
        }

    def _roots(self) -> dict[str, np.ndarray]:
        return {part: _roots_in_b(*factor) for part, factor in self._factors().items()}

    def _outside(self, *parts: str) -> bool:
        factors = self._factors()
        return all(radius(factors[part][0]) < 1 - ON_THE_CIRCLE for part in parts)

    def _nearest(self, side: str, *parts: str) -> str:
        roots = self.roots
        return f"an {side} root has modulus {roots.loc[roots['part'].isin(parts), 'modulus'].min():.4g}, not above 1"

    def _unit_autocovariance(self, n: int, wanted: str) -> Floats:
        lead = f"The process is not stationary, so it has no {wanted}"
        if self.d + self.D:
            raise InputError(
                f"{lead}: it is integrated (d = {self.d}, D = {self.D}). "
                "For that of its differences, use dataclasses.replace(process, d=0, D=0)."
            )
        if not self.is_stationary:
            raise InputError(
                f"{lead}: {self._nearest('AR', 'ar', 'sar')}. "
                "Give AR coefficients whose roots lie outside the unit circle."
            )
        return _acovf(*self._polynomials(), _lags(n) + 1)

    def _refuse_overflow(self, values: Floats) -> Floats:
        if not np.isfinite(values).all():
            raise InputError(
                f"The process is explosive: its values overflow at step {np.isfinite(values).argmin():,}. "
                "Ask for fewer steps, or give AR coefficients whose roots lie outside the unit circle."
            )
        return values


def _coefficients(name: str, given: Any) -> tuple[float, ...]:
    listed = isinstance(given, list | tuple) or np.ndim(given) == 1
    values = list(given) if listed else [given]
    if not all(map(is_number, values)):
        raise InputError(f"{name} is {given!r}. Give a list of finite numbers, such as [0.5, -0.2].")
    return tuple(map(float, values))


def _lags(n: Any) -> int:
    return whole_number("n", n, high=MAX_HORIZON)


@numerical
def _acovf(ar: Floats, ma: Floats, count: int) -> Floats:
    # The padding gives a pure MA a recursion to run, which some versions of scipy insist on.
    try:
        return ArmaProcess(np.append(ar, 0.0), ma).acovf(count)
    except ValueError:
        raise InputError(
            "The AR roots lie too near the unit circle for the autocovariances to be computed. "
            "Write the unit roots as differences, with d or D."
        ) from None


@numerical
def _roots_in_b(coefficients: Floats, step: int) -> np.ndarray:
    """The roots of 1 + c₁Bˢ + …: the s-th roots of those of 1 + c₁z + …. Zeros at the end of c give none."""
    roots = 1 / inverse_roots(coefficients).astype(complex)
    roots = roots[np.isfinite(roots)]
    return roots if step == 1 else np.outer(roots ** (1 / step), np.exp(2j * np.pi * np.arange(step) / step)).ravel()
