import errno
import os

import pytest

from boxjenkins import InputError
from boxjenkins.base.atomic import write_text

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


def test_text_is_written_as_utf8_with_its_own_line_ends(tmp_path):
    assert write_text(str(tmp_path / "a.txt"), "σ\n").read_bytes() == b"\xcf\x83\n"
    assert os.listdir(tmp_path) == ["a.txt"]


@posix
def test_a_link_is_written_through_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    target = write_text(tmp_path / "a.txt", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*a\.txt"):
        write_text(target, "new")
    assert (target.read_text(), os.listdir(tmp_path)) == ("old", ["a.txt"])


@pytest.mark.parametrize(("name", "cause"), [("", "is a folder"), ("new/", "is a folder"), ("no/a.txt", "no folder")])
def test_a_place_that_cannot_hold_a_file_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_text(f"{tmp_path}/{name}", "text")
