import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from boxjenkins.errors import InputError
from boxjenkins.theory.equation import write_equation
from boxjenkins.theory.process import Process

AIRLINE = Process(ma=[-0.4], seasonal_ma=[-0.6], period=12, d=1, D=1)
DRIFT = Process(ar=[0.5], d=1, mean=2)
SEASONAL = Process(ar=[0.5], seasonal_ar=[0.2], period=4, mean=-10)


def written(process, form="backshift", latex=False, **more):
    return write_equation(process, form=form, constant="mean", latex=latex, digits=4, **more)


@pytest.mark.parametrize(
    ("process", "form", "constant", "expected"),
    [
        (Process(), "backshift", "mean", "yₜ = εₜ"),
        (Process(mean=1), "backshift", "mean", "yₜ − 1 = εₜ"),
        (Process(d=1, mean=2), "expanded", "mean", "yₜ = 2 + yₜ₋₁ + εₜ"),
        (Process(d=2), "backshift", "mean", "(1 − B)²yₜ = εₜ"),
        (Process(d=2), "expanded", "mean", "yₜ = 2yₜ₋₁ − yₜ₋₂ + εₜ"),
        (Process(ar=[0, -0.3], ma=[0]), "backshift", "mean", "(1 + 0.3B²)yₜ = εₜ"),
        (Process(ar=[-0.3]), "expanded", "mean", "yₜ = −0.3yₜ₋₁ + εₜ"),
        (AIRLINE, "backshift", "mean", "(1 − B)(1 − B¹²)yₜ = (1 − 0.4B)(1 − 0.6B¹²)εₜ"),
        (AIRLINE, "expanded", "mean", "yₜ = yₜ₋₁ + yₜ₋₁₂ − yₜ₋₁₃ + εₜ − 0.4εₜ₋₁ − 0.6εₜ₋₁₂ + 0.24εₜ₋₁₃"),
        (DRIFT, "backshift", "mean", "(1 − 0.5B)((1 − B)yₜ − 2) = εₜ"),
        (DRIFT, "backshift", "intercept", "(1 − 0.5B)(1 − B)yₜ = 1 + εₜ"),
        (DRIFT, "expanded", "mean", "wₜ = 2 + 0.5(wₜ₋₁ − 2) + εₜ\nwₜ = yₜ − yₜ₋₁"),
        (DRIFT, "expanded", "intercept", "yₜ = 1 + 1.5yₜ₋₁ − 0.5yₜ₋₂ + εₜ"),
        (SEASONAL, "backshift", "intercept", "(1 − 0.5B)(1 − 0.2B⁴)yₜ = −4 + εₜ"),
        (SEASONAL, "expanded", "mean", "yₜ = −10 + 0.5(yₜ₋₁ + 10) + 0.2(yₜ₋₄ + 10) − 0.1(yₜ₋₅ + 10) + εₜ"),
    ],
)
def test_each_form_reads_as_in_the_textbook(process, form, constant, expected):
    assert process.equation(form, constant) == expected


def test_latex_braces_its_powers_and_lags():
    assert AIRLINE.equation(latex=True) == r"(1 - B)(1 - B^{12})y_{t} = (1 - 0.4B)(1 - 0.6B^{12})\varepsilon_{t}"


@pytest.mark.parametrize(
    ("mean", "shown"),
    [(176.5714, "176.6"), (1234567.8, "1234568"), (9999.7, "10000"), (1.5e-8, "1.5×10⁻⁸"), (0.999996, "0.999996")],
)
def test_rounding_hides_neither_a_size_nor_the_distance_from_1(mean, shown):
    assert Process(mean=mean).equation() == f"yₜ − {shown} = εₜ"


def test_a_transform_shows_on_the_left():
    assert written(Process(d=1), boxcox_lambda=0) == "(1 − B) log yₜ = εₜ"
    assert written(Process([0.5]), "expanded", boxcox_lambda=0) == "log yₜ = 0.5 log yₜ₋₁ + εₜ"
    assert written(Process(d=1), boxcox_lambda=-0.5) == "(1 − B)zₜ = εₜ\nzₜ = (yₜ^(−0.5) − 1)/(−0.5)"


def test_a_regression_comes_first_and_its_errors_follow_the_process():
    text = written(Process([0.5]), boxcox_lambda=0, regression={"price": 0.3, "law": -1})
    assert text == "log yₜ = 0.3·price − 1·law + ηₜ\n(1 − 0.5B)ηₜ = εₜ"


def test_a_column_name_stays_text_in_latex():
    text = written(Process(), latex=True, regression={r"a_b $5 \x{}<i>": 2})
    assert text == (
        r"\begin{gathered} y_{t} = 2 \cdot \mathrm{a\_b\ \$5\ \backslash{}x\{\}{<}i{>}} + \eta_{t}"
        r" \\ \eta_{t} = \varepsilon_{t} \end{gathered}"
    )


@given(st.text("ab\\{}$%&#_^~ \n", max_size=12))
def test_no_column_name_unbalances_the_latex(name):
    bare = re.sub(r"\\.", "", written(Process(), latex=True, regression={name: 2}))
    assert bare.count("{") == bare.count("}")
    assert not set(bare) & set("$%&#^~\n")


@pytest.mark.parametrize("option", [{"form": "long"}, {"constant": True}, {"latex": "yes"}, {"digits": 0}])
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(InputError, match=next(iter(option))):
        AIRLINE.equation(**option)
