"""Unpacking the one table of a .zip or .gz file."""

from __future__ import annotations

import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO

from boxjenkins.base import limits
from boxjenkins.base.wording import first_few
from boxjenkins.errors import InputError

MAX_LISTED = 12
OPENING = 2**14  # bytes that show whether a file is prose

_TABLE = re.compile(r"\.(?:csv|tsv|tab|txt|dat|xls[xm]?)$", re.IGNORECASE)
_HIDDEN = re.compile(r"(?:^|/)(?:\.[^/]|__MACOSX/)")
_NOTES = re.compile(r"(?<![a-z])(?:meta_?data|read_?me|codebook)(?![a-z])", re.IGNORECASE)
_PERHAPS_NOTES = re.compile(r"meta_?data|read_?me|codebook|licen[cs]e|citation", re.IGNORECASE)
_NUMBER_CELL = re.compile(rb'(?:^|[,;\t| ])"?-?\d[\d.]*"?(?:[,;\t|]| *$)')
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # zipfile unpacks other methods without a limit
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}  # a workbook is a zip file too


def unpack(data: bytes, name: str) -> tuple[bytes, str]:
    """The bytes and the name of the file inside. What is no archive is returned as it is."""
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as stream:
                return _read(stream, name), re.sub(r"(?i)(?<=.)\.gz$", "", name)
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")) and zipfile.is_zipfile(io.BytesIO(data)):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if not _DOCUMENT_PARTS & set(archive.namelist()):
                    member = _only_table(archive, name)
                    with archive.open(member) as packed:
                        return _read(packed, name), PurePosixPath(member.filename).name
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise InputError(
            f"{name} cannot be unpacked: it is damaged, or has a password. Fetch it again, or unpack it yourself and "
            "give the table."
        ) from None
    return data, name


def _only_table(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    files = [each for each in archive.infolist() if not each.is_dir() and not _HIDDEN.search(each.filename)]
    tables = [each for each in files if _TABLE.search(each.filename)] or files
    tables = [each for each in tables if not _is_about_the_data(archive, each)] or tables
    if not tables:
        raise InputError(f"{name} holds no file. Give the path of a CSV, TSV or Excel file.")
    if len(tables) > 1:
        listed = first_few([repr(each.filename) for each in tables], MAX_LISTED)
        raise InputError(f"{name} holds several files: {listed}. Unpack it, and give the one with the series.")
    if tables[0].compress_type not in _BOUNDED:
        raise InputError(f"{name} is packed by an unusual method. Unpack it yourself, and give the table.")
    return tables[0]


def _is_about_the_data(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    """Licences and citations are also things that people count, so such a file must prove to be prose."""
    name = PurePosixPath(member.filename).name
    if _NOTES.search(name):
        return True
    if not _PERHAPS_NOTES.search(name) or member.compress_type not in _BOUNDED:
        return False
    with archive.open(member) as packed:
        opening = packed.read(OPENING)
    lines = opening.splitlines()
    is_text = b"\0" not in opening
    return is_text and sum(bool(_NUMBER_CELL.search(line)) for line in lines) < max(len(lines) / 2, 2)


def _read(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    data = stream.read(limits.MAX_FILE_BYTES + 1)
    if len(data) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{name} unpacks to a size past the limit of {limits.MAX_FILE_BYTES:,} bytes. Unpack it, and save only "
            "the rows and columns that you need."
        )
    return data
