import errno
import os

import pytest
from commands import python

from pnd.io.output.atomic import check_writable, write_all


def write_new(stream):
    stream.write(b"new")


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_failure_leaves_the_folder_as_it_was(tmp_path, failure):
    def fail(stream):
        stream.write(b"half")
        raise failure

    (tmp_path / "older").write_text("old")
    with pytest.raises(type(failure)):
        write_all({tmp_path / "first": write_new, tmp_path / "older": write_new, tmp_path / "last": fail})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"older": "old"}


def test_failed_rename_takes_back_the_earlier_files(tmp_path):
    (tmp_path / "folder").mkdir()
    with pytest.raises(IsADirectoryError) as caught:
        write_all({tmp_path / "first": write_new, tmp_path / "folder": write_new})
    assert caught.value.filename == str(tmp_path / "folder")
    assert os.listdir(tmp_path) == ["folder"]


def test_link_is_followed(tmp_path):
    (tmp_path / "link").symlink_to("target")
    write_all({tmp_path / "link": write_new})
    assert (tmp_path / "link").is_symlink() and (tmp_path / "target").read_text() == "new"


def test_permissions_are_those_of_any_new_file(tmp_path):
    (tmp_path / "plain").touch()
    write_all({tmp_path / "atomic": write_new})
    assert (tmp_path / "atomic").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_check_refuses_what_cannot_be_written_and_leaves_nothing(tmp_path):
    check_writable(tmp_path / "fine")
    for path in (tmp_path, tmp_path / "missing" / "file", tmp_path / ("long" * 100)):
        with pytest.raises(OSError) as caught:
            check_writable(path)
        assert caught.value.filename == str(path)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("is_nameless", [True, False])
def test_a_replaced_file_keeps_its_permissions(tmp_path, monkeypatch, is_nameless):
    if not is_nameless:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    path = tmp_path / "private"
    path.touch(0o600)
    write_all({path: lambda stream: stream.write(b"new")})
    assert (path.read_text(), path.stat().st_mode & 0o777, os.listdir(tmp_path)) == ("new", 0o600, ["private"])


def test_a_killed_run_leaves_no_draft(tmp_path):
    program = (
        "import os, pathlib, pnd.io.output.atomic as a; "
        "a.write_all({pathlib.Path('a'): lambda _: os.kill(os.getpid(), 9)})"
    )
    assert python(tmp_path, "-c", program).returncode == -9 and os.listdir(tmp_path) == []


def test_where_drafts_have_names_abandoned_ones_go(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    old, fresh = (tmp_path / f".pnd-{digit * 16}.tmp" for digit in "01")
    for draft in old, fresh:
        draft.touch()
    os.utime(old, (0, 0))
    write_all({tmp_path / "a": lambda stream: None})
    assert sorted(os.listdir(tmp_path)) == [fresh.name, "a"]
