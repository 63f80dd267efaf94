import gzip
import io
import zipfile

import pandas as pd
import pytest

from boxjenkins import InputError, read_series
from boxjenkins.base import limits

TABLE = b"2001,5\n2002,6\n2003,7\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("rain.csv.gz", gzip.compress(TABLE)),
        ("rain.csv", gzip.compress(TABLE[:10]) + gzip.compress(TABLE[10:])),
        ("download.zip", zipped({"rain.csv": TABLE})),
        ("download.zip", zipped({"rain": TABLE}, zipfile.ZIP_STORED)),
        ("download.zip", zipped({"a/": "", "a/rain.CSV": TABLE, "__MACOSX/a/._rain.CSV": "x", "a/.DS_Store": "x"})),
        ("download.zip", zipped({"Metadata_rain.csv": "a,1", "rain.csv": TABLE, "README.txt": "x", "terms.pdf": "x"})),
    ],
    ids=range(6),
)
def test_the_one_table_is_read_and_gives_its_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    y = read_series(tmp_path / name)
    assert (y.name, y.to_dict()) == ("rain", {2001: 5, 2002: 6, 2003: 7})


def test_a_workbook_may_be_packed_too(read):
    pytest.importorskip("openpyxl")
    book = io.BytesIO()
    pd.Series([5, 6, 7], [2001, 2002, 2003], name="rain").to_excel(book)
    assert list(read(zipped({"rain.xlsx": book.getvalue()}))) == list(read(gzip.compress(book.getvalue()))) == [5, 6, 7]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": TABLE, "b.csv": TABLE}), "several files: 'a.csv', 'b.csv'"),
        (zipped({}), "holds no file"),
        (zipped({"a.csv": ""}), "is empty"),
        (zipped({"a.csv": TABLE}, zipfile.ZIP_BZIP2), "unusual method"),
        (zipped({"a.csv": TABLE}, zipfile.ZIP_STORED).replace(b"2002", b"2012"), "damaged"),
        (gzip.compress(TABLE)[:-6], "damaged"),
        (gzip.compress(gzip.compress(TABLE)), "neither text nor"),
    ],
    ids=range(7),
)
def test_an_archive_without_one_sound_table_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_the_size_limit_holds_for_what_is_unpacked(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    assert len(read(pack(b"1\n" * 500))) == 500
    with pytest.raises(InputError, match="unpacks to a size past the limit of 1,000 bytes"):
        read(pack(b"1\n" * 501))


@pytest.mark.parametrize("name", ["parking_citations.csv", "licenses.txt", "spread_mean.csv"])
def test_a_table_is_not_taken_for_notes_by_its_name(read, name):
    with pytest.raises(InputError, match=f"several files: '{name}', 'b.csv'"):
        read(zipped({name: TABLE, "b.csv": TABLE}))


def test_a_licence_in_prose_is_passed_over(read):
    assert list(read(zipped({"LICENSE-CC.txt": "Free to use,\nunder version 4.0\nof the terms.", "b.csv": TABLE}))) == [
        5,
        6,
        7,
    ]
