"""A process written as an equation, in plain text or LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from boxjenkins.base.numerics import Floats
from boxjenkins.errors import one_of, whole_number
from boxjenkins.theory.spec import difference_polynomial

if TYPE_CHECKING:
    from boxjenkins.theory.process import Process

MAX_DIGITS = 17  # a float holds no more
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUBSCRIPTS = str.maketrans("t-0123456789", "ₜ₋₀₁₂₃₄₅₆₇₈₉")
# Names are set in math mode, where LaTeX, MathJax and KaTeX agree on the escapes; inside \text they do not.
_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{} "}
    | {sign: rf"\text{{{sign}}}" for sign in "-'\"`"}
    | {"\\": r"\backslash{}", "^": r"\hat{\ }", "~": r"{\sim}", "<": "{<}", ">": "{>}"}
)

_Term = tuple[float, str]  # a coefficient, and what it multiplies
_Variable = Callable[[int], str]  # the symbol at a lag


@dataclass(frozen=True)
class _Notation:
    latex: bool
    digits: int

    def number(self, value: float) -> str:
        """A size to the digits asked for. Whole digits are all kept, and only 1 is shown as 1."""
        digits = self.digits
        while value != 1 and float(f"{value:.{digits}g}") == 1:
            digits += 1
        if 10**digits - 0.5 <= value < 1e15:
            return f"{value:.0f}"
        mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
        times = r" \times " if self.latex else "×"
        return mantissa + times + self.power("10", int(exponent)) if exponent else mantissa

    def power(self, base: str, exponent: int) -> str:
        if exponent == 1:
            return base
        return f"{base}^{{{exponent}}}" if self.latex else base + str(exponent).translate(SUPERSCRIPTS)

    def variable(self, text: str, latex: str) -> _Variable:
        def at(lag: int) -> str:
            time = f"t-{lag}" if lag else "t"
            return f"{latex}_{{{time}}}" if self.latex else text + time.translate(_SUBSCRIPTS)

        return at

    def regressor(self, name: str) -> str:
        name = " ".join(str(name).splitlines())
        return rf" \cdot \mathrm{{{name.translate(_ESCAPES)}}}" if self.latex else f"·{name}"

    def transfer(self, name: str, numerator: Floats, delta: Floats) -> _Term:
        """ω(B)/δ(B) on the input at its delay."""
        delay = int(np.flatnonzero(numerator).min(initial=len(numerator) - 1))
        omega = numerator[delay:]
        x = self.regressor(name) + self.variable("", "")(delay)
        above = self.total([(value, self.power("B", lag) if lag else "") for lag, value in enumerate(omega)])
        below = self.factor(-delta, 1)
        if len(omega) == 1:
            above = self.number(abs(omega[0]))
        elif not (self.latex and below):
            above = f"({above})"
        if below:
            above = rf"\frac{{{above}}}{{{below[1:-1]}}}" if self.latex else f"{above}/{below}"
        return -1 if len(omega) == 1 and omega[0] < 0 else 1, above + x

    def total(self, terms: Iterable[_Term]) -> str:
        """The sum of the terms, less those that are zero."""
        minus, text = "-" if self.latex else "−", ""
        for value, symbol in terms:
            if value:
                bare = abs(value) == 1 and symbol and not symbol.startswith(("·", r" \cdot"))
                if text:
                    text += f" {minus if value < 0 else '+'} "
                elif value < 0:
                    text = minus
                text += _product("" if bare else self.number(abs(value)), symbol)
        return text or "0"

    def factor(self, coefficients: Floats, step: int, exponent: int = 1) -> str:
        """(1 + c₁Bˢ + …) to a power; nothing if that is 1."""
        if not exponent or not coefficients.any():
            return ""
        terms = [(value, self.power("B", lag * step)) for lag, value in enumerate(coefficients, 1)]
        return self.power(f"({self.total([(1, ''), *terms])})", exponent)


def write_equation(
    process: Process,
    *,
    form: str,
    constant: str,
    latex: bool,
    digits: int,
    boxcox_lambda: float | None = None,
    regression: Mapping[str, float] = MappingProxyType({}),
    transfers: Iterable[tuple[str, Floats, Floats]] = (),
    as_sum: bool = False,
) -> str:
    """The equation of a process, or of a regression on transformed data whose errors ηₜ follow that process.

    `transfers` are the lagged inputs, each with its name, its numerator from lag 0, and its δ.
    `as_sum` writes the regression as a sum of k terms, in plain text, without their values.
    Several equations come one a line, or in LaTeX as one `gathered` block.
    """
    write = _backshift if one_of("form", form, ("backshift", "expanded")) == "backshift" else _expanded
    centred = one_of("constant", constant, ("mean", "intercept")) == "mean" and process.mean != 0
    notation = _Notation(one_of("latex", latex, (False, True)), whole_number("digits", digits, 1, MAX_DIGITS))
    series, definitions = _transformed(notation, boxcox_lambda)
    lines = []
    terms = [notation.transfer(*each) for each in transfers]
    if as_sum:
        terms.append((1, "β₁x₁ₜ + … + βₖxₖₜ"))
    else:
        terms += [(value, notation.regressor(name)) for name, value in regression.items()]
    if terms:
        errors = notation.variable("η", r"\eta")
        count = f", with k = {len(regression)} terms" if as_sum else ""
        lines.append(f"{series(0)} = {notation.total([*terms, (1, errors(0))])}{count}")
        series = errors
    lines += write(process, notation, series, centred) + definitions
    if latex and len(lines) > 1:
        return r"\begin{gathered} " + r" \\ ".join(lines) + r" \end{gathered}"
    return "\n".join(lines)


def _transformed(notation: _Notation, boxcox_lambda: float | None) -> tuple[_Variable, list[str]]:
    """The symbol of the transformed series, and the line that defines it if it needs one."""
    y, z = notation.variable("y", "y"), notation.variable("z", "z")
    if boxcox_lambda is None:
        return y, []
    if boxcox_lambda == 0:
        return notation.variable("log y", r"\log y"), []
    power = notation.total([(boxcox_lambda, "")])
    if notation.latex:
        return z, [rf"{z(0)} = \frac{{{y(0)}^{{{power}}} - 1}}{{{power}}}"]
    power = f"({power})" if boxcox_lambda < 0 else power
    return z, [f"{z(0)} = ({y(0)}^{power} − 1)/{power}"]


def _backshift(process: Process, notation: _Notation, series: _Variable, centred: bool) -> list[str]:
    factors = {part: notation.factor(*factor) for part, factor in process._factors().items()}
    ar, unit = factors["ar"] + factors["sar"], np.array([-1.0])
    differences = notation.factor(unit, 1, process.d) + notation.factor(unit, process.period, process.D)
    left = _product(differences, series(0))
    if centred:
        left = notation.total([(1, left), (-process.mean, "")])
        left = f"({left})" if ar else left
    noise = factors["ma"] + factors["sma"] + _shocks(notation)(0)
    return [f"{_product(ar, left)} = {notation.total([(0 if centred else _intercept(process), ''), (1, noise)])}"]


def _expanded(process: Process, notation: _Notation, series: _Variable, centred: bool) -> list[str]:
    ar, ma = process._polynomials()
    differences = difference_polynomial(process.d, process.D, process.period)
    noise = _lagged(ma, _shocks(notation))
    if not centred or not ar[1:].any():
        past = _lagged(-np.convolve(ar, differences), series)[1:]
        return [f"{series(0)} = {notation.total([(_intercept(process), ''), *past, *noise])}"]
    # μ is the mean of the differences, so they need a symbol of their own.
    w = notation.variable("w", "w") if len(differences) > 1 else series
    past = _lagged(-ar, lambda lag: f"({notation.total([(1, w(lag)), (-process.mean, '')])})")[1:]
    definition = [] if w is series else [f"{w(0)} = {notation.total(_lagged(differences, series))}"]
    return [f"{w(0)} = {notation.total([(process.mean, ''), *past, *noise])}", *definition]


def _intercept(process: Process) -> float:
    return process.mean * (1 - sum(process.ar)) * (1 - sum(process.seasonal_ar))


def _shocks(notation: _Notation) -> _Variable:
    return notation.variable("ε", r"\varepsilon")


def _lagged(polynomial: Floats, variable: _Variable) -> list[_Term]:
    return [(value, variable(lag)) for lag, value in enumerate(polynomial)]


def _product(left: str, right: str) -> str:
    return f"{left} {right}" if left and right.startswith("log") else left + right
