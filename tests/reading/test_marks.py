"""Bounds, scales, footnotes and dashes."""

import numpy as np
import pytest

from boxjenkins import BoxJenkinsWarning, InputError


def dated(cells, below=""):
    return "year;y\n" + "".join(f"{year};{cell}\n" for year, cell in enumerate(cells, 2001)) + below


@pytest.mark.parametrize(
    ("cells", "expected", "told"),
    [
        (["<1", "<1", "12"], [0.5, 0.5, 12], "half of that bound, as in '<1' on line 2"),
        (["3,5", "< 0,1"], [3.5, 0.05], "half of that bound"),
        (["168.31K", "1.02M", "2B", "950"], [168_310, 1_020_000, 2e9, 950], "thousands, millions"),
        (["$1,5k", "($2,25M)"], [1500, -2_250_000], "thousands, millions"),
        (
            ["10.5*", "103.0#", "7 p", "8 (r)", "9[1]", "6²", "-4.5E", ": c"],
            [10.5, 103, 7, 8, 9, 6, -4.5, np.nan],
            "foot",
        ),
    ],
)
def test_marks_are_read_and_told(read, cells, expected, told):
    with pytest.warns(BoxJenkinsWarning, match=told):
        np.testing.assert_array_equal(read(dated(cells)), expected)


@pytest.mark.parametrize("cell", ["5m", "300 K", "<-1", ">100", "1.5KK", "5 to 7"])
def test_a_mark_of_unknown_meaning_is_refused(read, cell):
    with pytest.raises(InputError, match=r"Line 3: .* not a finite number"):
        read(dated([1, cell, 3]))


def test_a_column_of_whole_thousands_is_read_by_name(read):
    with pytest.raises(InputError, match="give column='y'"):
        read(dated(["5K", "120K"]))
    with pytest.warns(BoxJenkinsWarning, match="thousands"):
        assert list(read(dated(["5K", "120K"]), column="y")) == [5000, 120_000]


def test_plain_numbers_come_before_marked_ones_and_codes_are_labels(read):
    assert list(read("year,price,volume\n2001,5,1.5K\n2002,6,2.5K\n")) == [5, 6]
    assert list(read("year,rate,term\n2001,5,3M\n2001,7,6M\n2002,6,3M\n2002,8,6M\n", where={"term": "6M"})) == [7, 8]


@pytest.mark.parametrize(
    "legend", ["Zeichen: - = genau Null, . = unbekannt", "-;nichts vorhanden", '# A "–" stands for zero', "- nil"]
)
def test_a_dash_that_the_legend_calls_zero_is_asked_about(read, legend):
    content = dated([3, "-", 1], below=f"\n{legend}\n")
    with pytest.raises(InputError, match=r"Line 3 has a dash.* line 6 .*dash='zero'"):
        read(content)
    assert list(read(content, dash="zero")) == [3, 0, 1]
    np.testing.assert_array_equal(read(content, dash="missing"), [3, np.nan, 1])


@pytest.mark.parametrize("below", ["", "Cars - zero emissions\n"])
def test_a_dash_that_nothing_explains_is_missing_and_told(read, below):
    with pytest.warns(BoxJenkinsWarning, match="Dashes, as on line 3, were read as missing"):
        np.testing.assert_array_equal(read(dated([3, "–", 1], below)), [3, np.nan, 1])


@pytest.mark.parametrize(("last", "below"), [(0, ""), (1, "- = not available, 0 = zero\n")])
def test_a_dash_beside_zeros_or_explained_as_a_gap_is_missing(read, last, below):
    np.testing.assert_array_equal(read(dated([3, "-", last], below)), [3, np.nan, last])


def test_dashes_are_zeros_along_a_row_too(read):
    content = "item,2001,2002,2003\n-,-,-,-\nb,-,2,-\n"
    assert list(read(content, where={"item": "b"}, dash="zero")) == [0, 2, 0]
    assert list(read(content, where={"item": "-"}, dash="zero")) == [0, 0, 0]
