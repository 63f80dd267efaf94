"""No value is lost or made up in silence, whatever stands around the table or goes wrong inside it."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from boxjenkins import InputError
from boxjenkins.errors import collected_warnings

TITLES = [["Shop 12"], ["Base year", "2015"], ["# made by", "a script"], ["Height", "38"], ["Unit", "euros"], []]
NOTES = [["Source: a survey"], ["p", "provisional"], ["1", "Revised figures"], ["2 Estimate"], ["# the end"], []]
STRAYS = [["Note", "see below"], ["unknown", "pending"], ["South"], ["# closed", "3 weeks"], ["Total", "77"], []]
MARKS = ["{}*", "{} p", "{}K", "<{}", "{}x", "about {}", "#{}", "-"]

# Each layout takes dates and cells. It gives the header, the records, and the options that pick the series.


def plain(dates, cells, name):
    return ["month", name], [[f"{date:%Y-%m}", cell] for date, cell in zip(dates, cells, strict=True)], {}


def orders(dates, cells, name):
    _, rows, _ = plain(dates, cells, name)
    labelled = [[f"{'#' if i % 3 else 'W'}{1001 + i}", *row] for i, row in enumerate(rows)]
    return ["order", "month", name], labelled, {"column": name}


def in_parts(dates, cells, name):
    rows = [[date.year, date.month, cell, 7] for date, cell in zip(dates, cells, strict=True)]
    return ["year", "month", name, "staff"], rows, {"column": name}


def alongside(dates, cells, name):
    _, own, _ = plain(dates, cells, name)
    _, left, _ = plain(dates.shift(-2), [7] * len(dates), "staff")
    rows = [[*one, "", *other] for one, other in zip(left, own, strict=True)]
    return ["month", "staff", "", "month", name], rows, {"column": name}


def across(dates, cells, name):
    return (
        ["item", *dates.strftime("%Y-%m")],
        [["#1 other", *[7] * len(dates)], [name, *cells]],
        {"where": {"item": name}},
    )


LAYOUTS = [plain, orders, in_parts, alongside, across]
SURROUNDINGS = st.fixed_dictionaries(
    {
        "titles": st.lists(st.sampled_from(TITLES), max_size=4),
        "notes": st.lists(st.sampled_from(NOTES), max_size=4),
        "delimiter": st.sampled_from(",;\t|"),
        "padded": st.booleans(),
    }
)


def series(n, first=100):
    """No two values are the same, so each that comes back shows where it came from."""
    return pd.Series(first + 3.5 * np.arange(n), pd.date_range("2020-10-01", periods=n, freq="MS"))


def write(rows, titles, notes, delimiter, padded):
    rows = [*titles, [], *rows, [], *notes]
    width = max(map(len, rows)) if padded else 0
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([*row, *[""] * (width - len(row))] for row in rows)
    return text.getvalue()


@pytest.mark.parametrize("layout", LAYOUTS)
@given(n=st.integers(4, 15), around=SURROUNDINGS)
def test_titles_notes_and_legends_change_nothing(read, layout, n, around):
    y = series(n)
    header, records, options = layout(y.index, list(y), "sales")
    assert read(write([header, *records], **around), **options).to_dict() == y.to_dict()


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=60)
@given(n=st.integers(4, 15), around=SURROUNDINGS, data=st.data())
def test_every_value_is_read_on_its_date_or_the_user_is_told(read, layout, n, around, data):
    y = series(n)
    cells = list(y)
    for at in data.draw(st.sets(st.integers(0, n - 2), max_size=1), "marked"):  # a last dash is a period to come
        cells[at] = data.draw(st.sampled_from(MARKS)).format(cells[at])
    header, records, options = layout(y.index, cells, "sales")
    for at in data.draw(st.sets(st.integers(0, len(records) - 1), max_size=1), "commented out"):
        if layout is not across:  # there it would only be another label
            records[at][0] = f"#{records[at][0]}"
    for stray in data.draw(st.lists(st.sampled_from([*STRAYS, header]), max_size=2), "strays"):
        records.insert(data.draw(st.integers(0, len(records))), stray)
    rows = [header, *records]
    for name in data.draw(st.sets(st.sampled_from(["sales", "costs"]), max_size=1), "second table"):
        other = series(n, first=9000)
        header, records, _ = layout(other.index, list(other), name)
        rows += [*data.draw(st.sampled_from([[], [[]], [[], ["South"]]])), header, *records]

    with collected_warnings() as told:
        try:
            back = read(write(rows, **around), **options)
        except InputError:
            return
    if not any("ine " in message for message in told):  # a warning counts only if it names a line
        assert list(back.items()) == list(y.items())
