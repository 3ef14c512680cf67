import gzip
import io
import os
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import mmwrite

from pnd.io.reading import read_stored

GENERAL = b"%%MatrixMarket matrix coordinate real general\n"
SMALL = GENERAL + b"% a comment\n3 3 3\n1 1 4.5\n3 1 -1e2\n2 3 7\n"
SMALL_DENSE = [[4.5, 0, 0], [0, 0, 7], [-100, 0, 0]]
LONG = GENERAL + b"9 9 300000\n" + b"1 2 0.5\n" * 300_000


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reading") / "matrix.data"

    def read(content):
        path.write_bytes(content)
        return read_stored(path).whole()

    return read


@pytest.mark.parametrize(
    "content",
    [
        SMALL,
        gzip.compress(SMALL, mtime=0),
        SMALL.rstrip(),
        SMALL.rstrip() + b" ",
        SMALL.replace(b"\n", b"\r\n").rstrip(b"\n"),
        SMALL.replace(b"\n", b"\n\n"),
        SMALL.upper(),
        SMALL.replace(b"comment", "\N{LATIN SMALL LETTER E WITH ACUTE}".encode()),
    ],
    ids=["plain", "gzip", "no last newline", "last space", "crlf", "blank lines", "upper case", "accent"],
)
def test_spelling_changes_nothing(read, content):
    assert read(content).toarray().tolist() == SMALL_DENSE


@pytest.mark.parametrize("layout", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_every_layout_and_symmetry(read, layout, symmetry):
    square = np.arange(25).reshape(5, 5) % 3 * (1 + 2j)
    lower = np.tril(square, -1)
    matrix = {
        "general": square[:, :4],
        "symmetric": lower + lower.T + np.eye(5),
        "skew-symmetric": lower - lower.T,
        "hermitian": lower + lower.conj().T + np.eye(5),
    }[symmetry]
    stream = io.BytesIO()
    mmwrite(stream, layout(matrix), symmetry=symmetry)
    result = read(stream.getvalue())
    assert np.array_equal(result.toarray(), matrix)
    assert result.nnz == np.count_nonzero(matrix)


@pytest.mark.parametrize("line", [b"3 4.000000e+00 0.1234-100", b"3. 0.4D1 +1234e-104", b"3 4 0,1234E-100 % why"])
def test_any_spelling_far_into_a_file(read, line):
    assert read(LONG[:-8] + line)[2, 3] == 0.1234e-100


@pytest.mark.parametrize("line", [b"3 7.25", b"3 7", b"3 4.5 1", b"3 4 5 6", b"3 4 5x", b"3 1,000 1", b"3 4 5-1"])
def test_bad_line_far_into_a_file(read, line):
    with pytest.raises(ValueError, match="line 300002: invalid entry"):
        read(LONG[:-8] + line)


def test_threads_keep_the_order_of_entries_and_errors(tmp_path, monkeypatch):
    monkeypatch.setattr("pnd.io.text.lines.CHUNK_BYTES", 100)
    monkeypatch.setattr("pnd.io.formats.matrix_market.parsing_threads", lambda: 3)
    content = GENERAL + b"9 9 2000\n" + b"".join(b"1 2 %d\n" % value for value in range(2000))
    (path := tmp_path / "a.mtx").write_bytes(content)
    assert read_stored(path).entries.data.tolist() == list(range(2000))
    path.write_bytes(content.replace(b" 1500", b"").replace(b" 1520", b""))
    with pytest.raises(ValueError, match="line 1503: "):
        read_stored(path)


ASSUMED = {
    "names no symmetry": (SMALL.replace(b" general", b""), SMALL_DENSE),
    "says no field": (SMALL.replace(b" real", b""), SMALL_DENSE),
    "comment on line 3": (SMALL.replace(b"3 3 3", b"% 3 3 3"), SMALL_DENSE),
    "comment on line 2": (GENERAL + b"%2 2 2\n1 1 4\n2 1 5\n", [[4, 0], [5, 0]]),
    "says integer": (SMALL.replace(b"real", b"integer"), SMALL_DENSE),
    "those of a real matrix": (SMALL.replace(b"real", b"complex"), SMALL_DENSE),
    "those of a pattern matrix": (GENERAL + b"2 2 2\n1 2\n2 2\n", [[0, 1], [0, 1]]),
    "those of a complex matrix": (GENERAL + b"1 2 2\n1 1 3 4\n1 2 5 0\n", [[3 + 4j, 5]]),
}


@pytest.mark.parametrize("note", ASSUMED)
def test_loose_header_is_read_with_a_note(tmp_path, note):
    content, expected = ASSUMED[note]
    (path := tmp_path / "a.mtx").write_bytes(content)
    stored = read_stored(path)
    assert stored.whole().toarray().tolist() == expected
    assert len(stored.notes) == 1 and note in stored.notes[0]


def test_a_comment_does_not_overrule_the_sizes(read):
    assert read(SMALL.replace(b"a comment", b"9 9 4")).shape == (3, 3)


def test_a_pattern_with_values_may_not_lose_a_column(read):
    content = LONG.replace(b"real", b"pattern")
    assert read(content)[0, 1] == 300_000
    with pytest.raises(ValueError, match="line 300002: invalid entry"):
        read(content[:-8] + b"1 7")


def test_stored_zeros_are_entries(read):
    assert read(GENERAL.replace(b"general", b"symmetric") + b"3 3 3\n2 1 0\n3 1 1\n3 1 -1\n").nnz == 4


@pytest.mark.parametrize("content", [GENERAL + b"0 0 0\n", GENERAL.replace(b"coordinate", b"array") + b"0 0\n"])
def test_empty_matrix(read, content):
    assert read(content).shape == (0, 0)


def test_pipe_that_delivers_a_byte_first(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    content = gzip.compress(LONG)

    def feed():
        with open(pipe, "wb") as stream:
            stream.write(content[:1])
            stream.flush()
            stream.write(content[1:])

    threading.Thread(target=feed, daemon=True).start()
    assert read_stored(pipe).whole()[0, 1] == 150_000


BAD_FILES = {
    "the file is empty": b"",
    "not in a format that pnd reads": b"no matrix\n",
    "ends before the line of sizes": GENERAL + b"% only this\n",
    "line 2: expected the numbers of rows, columns and entries": GENERAL + b"3 -3 1\n",
    "'vector' in place of matrix": GENERAL.replace(b"matrix", b"vector") + b"3 1\n1 1\n",
    "a symmetric matrix must be square": GENERAL.replace(b"general", b"symmetric") + b"3 2 0\n",
    "it has 2 of its 3 entries": SMALL[: SMALL.index(b"2 3 7")],
    "it has 2 of its 6 entries": b"%%MatrixMarket matrix array real symmetric\n3 3\n1\n2\n",
    "line 6: invalid entry: expected a row, a column, a real number": SMALL[:-3],
    "line 5: row index out of bounds: indices start at 1": SMALL.replace(b"3 1 -", b"0 1 -"),
    "line 5: row index out of bounds": SMALL.replace(b"3 1 -", b"99999999999 1 -"),
    "line 7: too many lines": SMALL + b"1 2 3\n",
    "zero bytes": SMALL[:-1] + bytes(50),
    "the compressed data ends early": gzip.compress(LONG)[:-100],
    "damaged compressed data": gzip.compress(LONG)[:-8] + bytes(8),
    "the limit is 2,147,483,647": GENERAL + b"3000000000 3000000000 0\n",
    "the header claims": GENERAL + b"3 3 999999999999999\n",
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_bad_file_is_named_with_the_cause(read, cause):
    with pytest.raises(ValueError, match=f"matrix.data: .*{cause}"):
        read(BAD_FILES[cause])


@settings(max_examples=300)
@given(st.integers(0, len(SMALL)), st.integers(0, 50), st.text("0123456789 .-e%\n\r\t\0x", max_size=4))
def test_damage_is_read_or_refused_in_one_line(read, position, removed, inserted):
    try:
        assert read(SMALL[:position] + inserted.encode() + SMALL[position + removed :]).ndim == 2
    except ValueError as error:
        assert "matrix.data: " in str(error) and "\n" not in str(error)


@pytest.mark.parametrize(
    ("kind", "lower", "upper", "value", "image"),
    [
        ("real symmetric", " 2", " 2", 2, 2),
        ("real skew-symmetric", " 2", " -2", 2, -2),
        ("complex hermitian", " 2 1", " 2 -1", 2 + 1j, 2 - 1j),
        ("pattern symmetric", "", "", 1, 1),
    ],
)
def test_a_mirrored_pair_counts_once_and_the_rest_is_mirrored(read, kind, lower, upper, value, image):
    content = f"%%MatrixMarket matrix coordinate {kind}\n3 3 4\n2 1{lower}\n1 2{upper}\n3 1{lower}\n2 3{upper}\n"
    assert read(content.encode()).toarray().tolist() == [[0, image, image], [value, 0, image], [value, value, 0]]


def test_a_pair_that_contradicts_the_symmetry(read):
    banner = GENERAL.replace(b"general", b"symmetric")
    with pytest.raises(ValueError, match=r"entries \(1, 2\) and \(2, 1\)"):
        read(banner + b"3 3 3\n2 1 5\n1 2 6\n3 1 7\n")
    unsymmetric = np.arange(16.0).reshape(4, 4)
    unsymmetric[0, 3] = 0
    stream = io.BytesIO()
    mmwrite(stream, sparse.coo_array(unsymmetric))
    assert np.array_equal(read(stream.getvalue().replace(GENERAL, banner)).toarray(), unsymmetric)
