import errno
import os

import pytest

from pnd.io.atomic import check_writable, write_all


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
