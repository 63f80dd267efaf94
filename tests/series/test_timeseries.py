import datetime
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from boxjenkins import BoxJenkinsWarning, InputError
from boxjenkins.series.timeseries import prepare

MONTHS = pd.date_range("2020-01-01", periods=12, freq="MS", name="date")
DATES = [date.date() for date in MONTHS[:3]]


def monthly(n=6):
    return pd.Series(np.arange(n) + 1.0, index=MONTHS[:n], name="sales")


@pytest.mark.parametrize(
    "y",
    [
        [1, None, 3],
        (1, np.nan, 3),
        [Decimal(1), pd.NA, Fraction(3)],
        [" 1", "NA", "3e0"],
        ["1", np.nan, 3],
        np.array([[1], [np.nan], [3]], dtype=np.float32),
        np.array(["1", "", "3"]),
        np.ma.array([1, -999, 3], mask=[0, 1, 0]),
        *(pd.Series([1, None, 3], dtype=kind) for kind in ("Int64", "Float32", object, "category", "int8[pyarrow]")),
        pd.Series(["1", None, "3"], dtype="string"),
        pd.array([1, None, 3]),
        pd.DataFrame({"a": [1, None, 3]}),
        {"a": [1, None, 3]},
        pl.Series([1, None, 3]),
        pl.Series([Decimal(1), None, Decimal(3)]),
        pl.DataFrame({"a": [1, None, 3]}),
        pa.array([1, None, 3]),
        pa.chunked_array([[1], [None, 3]]),
        pa.table({"a": [1, None, 3]}),
    ],
    ids=lambda y: type(y).__name__,
)
def test_every_container_gives_the_same_values(y):
    series, _ = prepare(y)
    assert_array_equal(series.values, [1.0, np.nan, 3.0], strict=True)
    assert not series.calendar.dated
    assert series.future(2).tolist() == [3, 4]


def test_ranges_and_booleans_are_numbers():
    assert_array_equal(prepare(range(3))[0].values, [0, 1, 2])
    series, decisions = prepare(pd.Series([True, None, False], dtype="boolean"))
    assert_array_equal(series.values, [1, np.nan, 0])
    assert "True counts as 1" in decisions[0].reason


@pytest.mark.parametrize(
    "y",
    [
        pd.Series([1, 2, 3], index=DATES, name="sales"),
        pd.Series([1, 2, 3], index=[str(date) for date in DATES], name="sales"),
        pd.Series([3, 1, 2], index=MONTHS[[2, 0, 1]], name="sales"),
        pd.Series([1, 2, 3], index=pd.CategoricalIndex(MONTHS[:3]), name="sales"),
        pd.Series([1, 2, 3], index=pd.Index(DATES, dtype="date32[pyarrow]"), name="sales"),
        pd.Series([1, 2, 3], index=pd.MultiIndex.from_product([["north"], MONTHS[:3]]), name="sales"),
        pd.DataFrame({"sales": [1, 2, 3]}, index=MONTHS[:3]),
        pd.DataFrame({"sales": [1, 2, 3], "when": MONTHS[:3]}, index=[7, 3, 5]),
        pd.DataFrame({"when": [str(date) for date in DATES], "sales": ["1", "2", "3"]}),
        pl.DataFrame({"when": DATES, "sales": [1, 2, 3]}),
        pa.table({"when": DATES, "sales": [1, 2, 3]}),
    ],
    ids=lambda y: type(y).__name__,
)
def test_dates_are_found_wherever_they_are(y):
    series, _ = prepare(y)
    assert_array_equal(series.values, [1, 2, 3])
    assert (series.name, series.label(3), series.calendar.description) == ("sales", "2020-04", "monthly")


def test_a_year_column_gives_the_dates():
    series, _ = prepare(pd.DataFrame({"flow": [5, 6], "Year": [1899, 1898]}))
    assert series.to_pandas().to_dict() == {1898: 6, 1899: 5}


def test_polars_keeps_its_time_zone():
    index = pd.date_range("2021-03-25", periods=8, tz="Europe/London")
    series, _ = prepare(pl.DataFrame({"at": index[:6].to_pydatetime().tolist(), "v": range(6)}))
    assert series.future(2).tolist() == index[6:].tolist()


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([], "empty"),
        (pd.DataFrame(), "empty"),
        (monthly()[:0], "empty"),
        ([None, np.nan], "All 2 values of y are missing"),
        (None, "Give a Series"),
        (3.0, "Give a Series"),
        ({1, 2}, "Give a Series"),
        ("sales.csv", "read_series"),
        (pl.DataFrame({"a": [1]}).lazy(), "collect"),
        ([1, "two"], "not numeric.*'two' at position 1"),
        (["1,5", "2,5"], "not numeric.*decimal commas"),
        ([1, 2j], "complex"),
        (pd.Series(MONTHS), "dates, not numbers"),
        (monthly().replace(3.0, np.inf), "infinite at 2020-03-01"),
        ([1, 10**400], "infinite at position 1"),
        ([1, -1e200], "past the limit"),
        (range(10**12), "past the limit of 1,000,000"),
        (np.ones((5, 2)), r"shape of y is \(5, 2\)"),
        (np.ones((2, 2, 2)), "shape"),
        ([[1, 2], [3]], "differ in length"),
        (pd.DataFrame({"a": [1], "b": [2]}), r"2 columns in y \(a, b\)"),
        (pd.DataFrame({"year": 2020, "v": 1}, index=MONTHS), "2 columns"),
        (pd.Series([14, 19, 1], index=MONTHS[[2, 2, 3]]), "2020-03-01 appears twice, with values 14 and 19"),
        (pd.Series([1, 2], index=[MONTHS[0], pd.NaT]), "missing, at position 1, after 2020-01-01"),
        (pd.Series([1, 2], index=["a", "b"]), "as dates"),
        (pd.Series([1, 2], index=[MONTHS[0], "b"]), "dates of one kind"),
        (pd.Series([1, 2], index=[0, np.inf]), "too large"),
        (pd.Series(1, index=pd.MultiIndex.from_product([["a", "b"], MONTHS])), "several levels"),
        (pd.Series(range(9)).sample(frac=1, random_state=0), "out of order.*sort_index.*to_numpy"),
        (pd.Series(range(9))[::-1], "out of order"),
        (pd.concat([pd.Series([1, 2]), pd.Series([3, 4])]), "row number 0 appears twice"),
        (pd.Series(1, index=[0, 3, 4, 9, 20]), "not evenly spaced"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_bad_input_is_refused_with_its_cause(y, message):
    with pytest.raises(InputError, match=message):
        prepare(y)


def test_filtered_rows_become_gaps_with_a_warning():
    y = pd.Series([1, 2, -1, 4, 5, 6])
    with pytest.warns(BoxJenkinsWarning, match="1 row number is skipped.*to_numpy"):
        assert_array_equal(prepare(y[y > 0])[0].values, [1, 2, np.nan, 4, 5, 6])


def test_the_data_are_copied_and_read_only():
    y = np.array([1.0, 2.0])
    series, _ = prepare(y)
    y[0] = 9
    shown = series.to_pandas()
    shown.iloc[1], shown.index.name = 9, "changed"
    assert_array_equal(series.values, [1, 2])
    assert series.index.name is None
    assert not pickle.loads(pickle.dumps(series)).values.flags.writeable


def test_leading_gaps_are_trimmed_and_the_others_kept():
    series, decisions = prepare(pd.Series([np.nan, 1, np.nan, 2, np.nan], index=MONTHS[:5]))
    assert_array_equal(series.values, [1, np.nan, 2, np.nan])
    assert series.future(1)[0] == MONTHS[5]
    assert [d.choice for d in decisions] == ["monthly", "leading gaps left out", "gaps kept", "gaps at the end kept"]
    assert prepare([np.nan, 1, 2])[0].future(1).tolist() == [3]


@given(st.permutations(range(12)))
def test_the_order_of_dated_rows_does_not_matter(order):
    series, decisions = prepare(monthly(12).iloc[order])
    assert series.to_pandas().equals(monthly(12))
    assert ("sorted by date" in [d.choice for d in decisions]) == (order != sorted(order))


def test_a_window_continues_where_it_stops():
    window = prepare(monthly(12))[0].window(3, 8)
    assert window.to_pandas(start=1).equals(monthly(12)[4:8])
    assert window.future(4).equals(MONTHS[8:])
    assert window.position(MONTHS[0]) == -3


@pytest.mark.parametrize(
    "date",
    ["2021-02", "2021-02-01", "Feb 2021", pd.Period("2021-02"), datetime.date(2021, 2, 1), np.datetime64("2021-02")],
)
def test_position_reads_any_spelling_of_a_date(date):
    assert prepare(monthly())[0].position(date) == 13


@pytest.mark.parametrize("date", [1899, "1899", "1899-12-31", pd.Period("1899")])
@pytest.mark.parametrize("index", [pd.Index([1897, 1898]), pd.date_range("1897", periods=2, freq="YE")])
def test_a_year_names_its_step(index, date):
    series, _ = prepare(pd.Series([1, 2], index=index))
    assert (series.position(date), series.label(2)) == (2, "1899")


@pytest.mark.parametrize("date", ["2020-02-15", "2020", 3, "soon", "2020-13", None, pd.NaT, [1]])
def test_position_refuses_what_is_not_one_step(date):
    with pytest.raises(InputError):
        prepare(monthly())[0].position(date)


@pytest.mark.parametrize(
    "new",
    [
        monthly(8)[6:],
        monthly(8)[:5:-1],
        monthly(8)[6:].to_period(),
        monthly(8)[6:].reset_index(),
        [7, 8],
        pd.Series([7, 8]),
    ],
)
def test_append_continues_the_series(new):
    assert prepare(monthly())[0].append(new).to_pandas().equals(monthly(8))


@pytest.mark.parametrize(("new", "value"), [(7, 7), (np.float32(7), 7), (monthly(7)[6:], 7), ([np.nan], np.nan)])
def test_append_takes_a_single_point(new, value):
    longer = prepare(monthly())[0].append(new)
    assert_array_equal(longer.values[-2:], [6, value])
    assert longer.future(1)[0] == MONTHS[7]


def test_append_turns_skipped_dates_into_gaps():
    with pytest.warns(BoxJenkinsWarning, match="2020-07"):
        longer = prepare(monthly())[0].append(monthly(8)[7:])
    assert_array_equal(longer.values[-3:], [6, np.nan, 8])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (monthly()[3:], monthly()[:2], "before the series starts at 2020-04"),
        (
            monthly(),
            pd.Series([7], index=[pd.Timestamp("2020-07-15")]),
            "2020-07-15 is not one step.*same way, from 2020-07",
        ),
        (monthly(), monthly(8).iloc[[6, 6]], "appears twice"),
        (monthly().to_period(), pd.Series(1, index=pd.date_range("2020-07", periods=3)), "Several.*2020-07"),
        (monthly(), [], "empty"),
        ([1, 2, 3], monthly(), "undated"),
    ],
)
def test_append_refuses_misdated_data(old, new, message):
    with pytest.raises(InputError, match=message):
        prepare(old)[0].append(new)


def test_append_converts_another_time_zone():
    y = pd.Series(1.0, index=pd.date_range("2021-10-30", periods=40, freq="h", tz="Europe/London"))
    assert prepare(y[:20])[0].append(y[20:].tz_convert("Asia/Tokyo")).index.equals(y.index)
