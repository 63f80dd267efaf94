import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from boxjenkins.presentation import formats


def read(text):
    return float(text.replace(",", ""))


@given(st.floats(1, 10), st.integers(-300, 300), st.sampled_from([-1, 1]))
def test_a_number_keeps_four_digits_in_a_short_text(mantissa, exponent, sign):
    value = sign * mantissa * 10.0**exponent
    text = formats.number(value)
    assert read(text) == pytest.approx(value, rel=5.1e-4, abs=0)
    assert len(text) <= 14


@given(st.integers(-12, 12), st.integers(0, 10), st.floats(1, 9))
def test_values_are_resolved_to_a_hundredth_of_their_spread(exponent, gap, mantissa):
    level, spread = mantissa * 10.0**exponent, 10.0 ** (exponent - gap)
    values = [level - spread, level, level + spread]
    assert list(map(read, formats.resolved(values, spread))) == pytest.approx(values, rel=0, abs=spread / 100)


@pytest.mark.parametrize(
    ("value", "name", "text"),
    [
        (4e-29, "ADF p-value", "< 0.001"),
        (0.35169, "p-value", "0.352"),
        (-12483.204, "AICc", "-12,483.20"),
        (-1e-9, "AICc", "0.00"),
        (1e12, "minimum", "1.000e+12"),
        (1.5e-8, "minimum", "1.500e-08"),
        (1899, "year", "1899"),
        (True, "", "yes"),
        (math.nan, "p-value", "–"),
        (math.inf, "", "∞"),
    ],
)
def test_evidence_is_shown_by_its_kind(value, name, text):
    assert formats.cell(value, name) == text
