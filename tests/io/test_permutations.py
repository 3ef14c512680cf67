import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import grid, quick

from pnd.io.output.writing import write_outputs
from pnd.io.permutations import read_permutation
from pnd.result.ordering import Ordering


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.perm", b"2\n0\n1\n"),
        ("a.PERM", "\ufeff# r\u00e9sultat\r\n 2\r\n\r\n\t0 \r\n1".encode()),
        ("a.perm", b"2.000000000000000000e+00\n0.0\n1e0\n"),
        ("a.perm.gz", gzip.compress(b"2\n0\n1\n", mtime=0)),
        ("a.graph.iperm", b"1\n2\n0\n"),
        ("a.ord", b"3\n0\t1\n1\t2\n2\t0\n"),
        ("a.ord", b"\n3\n3 1\n1 2\n2 3"),
    ],
)
def test_spellings_of_one_permutation(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    perm = read_permutation(tmp_path / name, 3)
    assert perm.tolist() == [2, 0, 1] and perm.dtype == np.int32


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.perm", "0\n# note\n7\n1\n", "line 3: index 7 is not between 0 and 2"),
        ("a.perm", "0\n-1\n1\n", "line 2: index -1 is not between 0 and 2"),
        ("a.perm", "0\n4294967297\n2\n", "line 2: index 4294967297 is not between"),
        ("a.perm", "2\n0\n2\n", "line 3: index 2 is already on line 1"),
        ("a.perm", "0\n1.5\n2\n", "line 2: '1.5' is not a whole number"),
        ("a.perm", "0\n1\nnan\n", "line 3: 'nan' is not a whole number"),
        ("a.perm", "0\nx\n2\n", "line 2: 'x' is not a whole number"),
        ("a.perm", "0 1 2\n", "line 1: expected one index"),
        ("a.perm", "0\n1\n", "the permutation has 2 entries, but the matrix has 3 rows"),
        ("a.perm", "", "the permutation has 0 entries"),
        ("a.ord", "", "line 1: expected the number of vertices"),
        ("a.ord", "4\n", "line 1: the ordering has 4 vertices"),
        ("a.ord", "3\n0 0\n1 1\n", "the permutation has 2 entries"),
        ("a.ord", "3\n0 0\n1\n2 2\n", "line 3: expected a vertex and its position"),
        ("a.ord", "3\n1 0\n2 1\n3 2\n", "line 2: position 0 is not between 1 and 3"),
        ("a.ord", "3\n0 0\n1 1\n1 2\n", "line 4: vertex 1 is already on line 3"),
        ("a.npz", "0\n1\n2\n", "not an ordering that pnd saved"),
        ("a.txt", "0\n1\n2\n", "unknown format of a permutation"),
    ],
)
def test_a_bad_file_names_its_line_and_cause(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(ValueError) as caught:
        read_permutation(tmp_path / name, 3)
    assert str(caught.value).startswith(f"{tmp_path / name}: {message}")


def test_a_saved_result_of_another_size_and_a_missing_file(tmp_path):
    write_outputs(Ordering(range(4), grid(4)), [tmp_path / "a.npz"])
    with pytest.raises(ValueError, match="a.npz: the permutation has 4 entries"):
        read_permutation(tmp_path / "a.npz", 3)
    for name in ("b.npz", "b.perm"):
        with pytest.raises(FileNotFoundError):
            read_permutation(tmp_path / name, 3)


@quick(200)
@given(
    st.sampled_from([("a.perm", b"2\n0\n1\n"), ("a.ord", b"3\n1 2\n2 3\n3 1\n")]),
    st.integers(0, 14),
    st.integers(0, 2),
    st.lists(st.sampled_from(b"0123 \t\r\n\x00\x0c\x1c\xff#-.e_"), max_size=4),
)
def test_any_edit_gives_a_permutation_or_one_line(tmp_path_factory, case, place, removed, inserted):
    path = tmp_path_factory.getbasetemp() / case[0]
    path.write_bytes(case[1][:place] + bytes(inserted) + case[1][place + removed :])
    try:
        assert sorted(read_permutation(path, 3)) == [0, 1, 2]
    except ValueError as error:
        assert str(error).startswith(str(path)) and len(str(error).splitlines()) == 1
