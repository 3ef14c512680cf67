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
    "not in a format that pnd reads": b"1,2,3\n",
    "ends before the line of sizes": GENERAL + b"% only this\n",
    "line 2: expected the numbers of rows, columns and entries": GENERAL + b"3 -3 1\n",
    "'vector' in place of matrix": GENERAL.replace(b"matrix", b"vector") + b"3 1\n1 1\n",
    "a symmetric matrix must be square": GENERAL.replace(b"general", b"symmetric") + b"3 2 0\n",
    "it has 2 of its 3 entries": SMALL[: SMALL.index(b"2 3 7")],
    "it has 2 of its 6 entries": b"%%MatrixMarket matrix array real symmetric\n3 3\n1\n2\n",
    "line 6: invalid entry: expected a row, a column, a real number": SMALL[:-3],
    "line 5: row index out of bounds: indices start at 1": SMALL.replace(b"3 1 -", b"0 1 -"),
    "line 5: integer out of range": SMALL.replace(b"3 1 -", b"99999999999 1 -"),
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
