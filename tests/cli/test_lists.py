"""How the rows of --last are numbered."""

import numpy as np
import pytest
from commands import in_process, write_matrix
from reference import grid, matrix_of


def order_with_last(folder, content, flags, encoding="utf-8"):
    write_matrix(folder / "grid.mtx", matrix_of(grid(4, 4)))
    (folder / "last.txt").write_text(content, encoding)
    return in_process(folder, "order", "grid.mtx", "--last", "last.txt", *flags.split())


@pytest.mark.parametrize(
    ("content", "flags", "end"),
    [
        ("5 3", "", [5, 3]),
        ("5 3", "--last-base 1", [4, 2]),
        ("16 3", "--one-based --last-base 1", [16, 3]),
        ("5 3", "--one-based --last-base 0", [6, 4]),
        ("5 0", "--one-based", [6, 1]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_rows_that_come_last(tmp_path, content, flags, end, encoding):
    assert order_with_last(tmp_path, content, flags, encoding).returncode == 0
    assert np.loadtxt(tmp_path / "grid.perm", int)[-2:].tolist() == end


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("5 3", "--one-based", "pass --last-base 0 or --last-base 1"),
        ("5 0", "--last-base 1", "it lists row 0"),
        ("5 1.000", "", "thousands separator"),
    ],
)
def test_a_list_that_leaves_its_rows_open_is_refused(tmp_path, content, flags, cause):
    process = order_with_last(tmp_path, content, flags)
    assert process.returncode == 2 and cause in process.stderr and not (tmp_path / "grid.perm").exists()
