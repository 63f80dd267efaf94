"""Whatever is wrong with a file, loading it raises InputError."""

import contextlib
import hashlib
import json
import pickle
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import boxjenkins as bj

FOLDER = Path(__file__).parents[1] / "fixtures" / "v1"
TEXTS = {path.stem: path.read_text() for path in sorted(FOLDER.glob("*.json")) if len(path.suffixes) == 1}
GOOD = TEXTS["regression"]
OPENING = '{"format":"boxjenkins model","version":1,'
ODD = [None, True, -1, 0, 1, 7, 999, 10**6, 2**62, 10**400, 0.5, -1e308, "", "x", [], [0], {}, {"number": "nan"}]


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("bad") / "model.json"

    def load_text(text):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return bj.load(path)

    return load_text


def changed(name, place, value):
    """The file with one value replaced, and the checksum that the format prescribes."""
    document = json.loads(TEXTS[name])
    del document["sha256"]
    parent = document["model"]
    for step in place[:-1]:
        parent = parent[step]
    parent[place[-1]] = value
    checksum = hashlib.sha256(json.dumps(document, separators=(",", ":")).encode()).hexdigest()
    return json.dumps(document | {"sha256": checksum})


def places(value, place=()):
    parts = value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    for step, part in parts:
        yield (*place, step)
        yield from places(part, (*place, step))


PLACES = [(name, place) for name, text in TEXTS.items() for place in places(json.loads(text)["model"])]


@given(st.integers(0, len(GOOD) - 2))
def test_a_cut_file_is_refused(load, length):
    with pytest.raises(bj.InputError, match=r"cut short|damaged"):
        load(GOOD[:length])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD.replace("1687.0", "1688.0"), "altered"),
        (GOOD.replace('"sha256"', '"sha255"'), "altered"),
        (GOOD.replace('"written_by"', '"model":1,"written_by"'), "damaged"),
        (GOOD.replace("1687.0", "NaN"), "damaged"),
        (GOOD.replace("1687.0", "1e999"), "damaged"),
        (GOOD.encode().replace(b"drivers", b"\xff"), "damaged"),
        (OPENING + '"model":' + "[" * 100_000, "damaged"),
        (GOOD.replace('"version":1', '"version":99'), "version 99.*Upgrade"),
        (GOOD.replace('"version":1', '"version":0'), "not a saved model"),
        ('{"a": 1}', "not a saved model"),
        ("date,value\n2020-01-01,3\n", "read_series"),
        (pickle.dumps({"format": "boxjenkins model"}), "not a saved model"),
    ],
    ids=range(12),
)
def test_an_altered_foreign_or_newer_file_is_refused(load, text, message):
    with pytest.raises(bj.InputError, match=message):
        load(text)


def test_what_is_no_file_or_too_large_is_refused(tmp_path, monkeypatch):
    for path in (tmp_path, tmp_path / "absent.json", None):
        with pytest.raises(bj.InputError, match=r"no file|The path"):
            bj.load(path)
    monkeypatch.setattr("boxjenkins.storage.files.MAX_FILE_BYTES", 1000)
    with pytest.raises(bj.InputError, match="over 1,000"):
        bj.load(FOLDER / "airline.json")


def test_indenting_and_unknown_members_do_no_harm(load):
    indented = json.dumps(json.loads(TEXTS["hourly"]), indent=2, ensure_ascii=False).replace("\n", "\r\n")
    assert load("\ufeff" + indented).name == "débit"
    assert load(changed("hourly", ["series", "added later"], 1)).name == "débit"


@pytest.mark.parametrize(
    ("name", "place", "value", "message"),
    [
        ("airline", ["series", "values"], [1.0], "one value for each date"),
        ("airline", ["series", "values", 3], -1.0, "positive"),
        ("airline", ["series", "dates", 3], 0, "calendar"),
        ("airline", ["series", "calendar", "span"], 0, "step"),
        ("airline", ["fit", "orders", "m"], 10**6, "state"),
        ("airline", ["fit", "orders", "p"], 10**12, "cannot hold"),
        ("airline", ["fit", "orders", "p"], 1, "coefficients"),
        ("airline", ["fit", "sigma"], 0, "variance"),
        ("airline", ["fit", "estimated_on"], 5, "other data"),
        ("airline", ["identification", "length"], 145, "other data"),
        ("airline", ["options", "criterion"], "best", "criterion"),
        ("airline", ["candidates"], [], "no candidates"),
        ("hourly", ["series", "calendar", "zone"], "Nowhere/Atall", "Nowhere"),
        ("hourly", ["series", "calendar", "zone"], "dateutil/zone.bin", "not a time zone"),
        ("regression", ["fit", "coefficients", "ar1"], 1.5, "stationary"),
        ("regression", ["exog", 1, "values", 0], 2.0, "category"),
        ("regression", ["exog", 0, "values", 0], None, "gap"),
        ("regression", ["design", "columns", 0], "diesel", "columns"),
        ("regression", ["design", "terms", 0, "kind"], "as_terms", "unknown"),
        ("regression", ["design", "terms", 2, "harmonics"], 10**9, "limit"),
    ],
)
def test_content_that_contradicts_itself_is_refused(load, name, place, value, message):
    with pytest.raises(bj.InputError, match=f"usable model.*{message}"):
        load(changed(name, place, value))


@settings(max_examples=200)
@given(st.sampled_from(PLACES), st.sampled_from(ODD))
def test_any_changed_value_is_refused_or_gives_a_model_that_works(load, where, value):
    with contextlib.suppress(bj.InputError):
        model = load(changed(*where, value))
        assert len(model.candidates)
        assert len(model.forecast(2)) == 2


YEAR = {
    "weeks": [13] * 4,
    "month": 1,
    "weekday": 5,
    "overhang": 3,
    "long_period": 3,
    "dated_by": "last",
    "assumed": False,
}


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (["local_clock"], True, "no local clock"),
        (["calendar", "local"], True, "no local clock"),
        (["calendar", "unit"], "fiscal", "fiscal year"),
        (["calendar", "fiscal"], YEAR, "fiscal year"),
    ],
)
def test_a_clock_or_a_year_that_the_dates_cannot_have_is_refused(load, place, value, cause):
    with pytest.raises(bj.InputError, match=cause):
        load(changed("airline", ["series", *place], value))
