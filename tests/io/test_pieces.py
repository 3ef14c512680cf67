"""Every format gives its facts and then bounded pieces, which make the matrix that is read whole."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pytest
from archives import tarred
from reference import grid, matrix_of
from scipy import sparse
from scipy.io import hb_write, mmwrite, savemat

from pnd.io.reading import open_input, read_stored
from pnd.io.stored import StoredMatrix
from pnd.io.text import lines as text


def written(write, *arguments):
    stream = io.BytesIO()
    write(stream, *arguments)
    return stream.getvalue()


def table(head, rows):
    return (head + "".join(" ".join(map(str, row)) + "\n" for row in rows)).encode()


def boeing(matrix):
    stream = io.StringIO()
    hb_write(stream, matrix.tocsc())
    return stream.getvalue().encode()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def texts(matrix):
    """How to write a graph's matrix in each text format of entries."""
    size, arcs = matrix.shape[0], matrix.nnz
    lists = np.split(matrix.indices + 1, matrix.indptr[1:-1])
    ends, lower = np.transpose(matrix.nonzero()) + 1, np.transpose(sparse.tril(matrix).nonzero()) + 1
    labelled = [[2**40 - row, len(others), *(2**40 - others.astype(int))] for row, others in enumerate(lists, 1)]
    return {
        "market": lambda: written(mmwrite, matrix),
        "edges from 0": lambda: table("", (ends - 1).tolist()),
        "counted triplets": lambda: table(f"{size} {size} {arcs}\n", ([*pair, 1] for pair in ends.tolist())),
        "metis": lambda: table(f"{size} {arcs // 2}\n", lists),
        "spaced metis": lambda: table(f"{size} {arcs // 2}\n", lists).replace(b"\n", b"\n\n"),
        "scotch": lambda: table(f"0\n{size} {arcs}\n1 000\n", ([len(others), *others] for others in lists)),
        "labelled scotch": lambda: table(f"0\n{size} {arcs}\n1 100\n", labelled).replace(b" ", b"\n"),
        "pace": lambda: table(f"p tw {size} {arcs // 2}\n", lower.tolist()),
        "dimacs": lambda: table(f"p edge {size} {arcs // 2}\n", (["e", *pair] for pair in lower.tolist())),
        "boeing": lambda: boeing(matrix),
        "collection's tar": lambda: tarred({"m/m.mtx": written(mmwrite, matrix)}),
    }


MATRIX = sparse.csr_array(sparse.block_diag([matrix_of(grid(5, 4)), [[0]], matrix_of(grid(3))]).toarray().astype(float))
MARKET = written(mmwrite, MATRIX)
FILES = texts(MATRIX) | {
    "array": lambda: written(mmwrite, MATRIX.toarray()),
    "npy": lambda: written(np.save, MATRIX.toarray()),
    "npz": lambda: written(sparse.save_npz, MATRIX),
    "mat": lambda: written(savemat, {"A": MATRIX}),
    "tar": lambda: tarred({"a.txt": b"1 2\n", "b.mtx": MARKET}),
    "zip": lambda: zipped({"b.mtx.gz": gzip.compress(MARKET)}),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("with_values", [False, True])
def test_pieces_make_the_matrix(tmp_path, monkeypatch, name, with_values):
    monkeypatch.setattr(text, "CHUNK_BYTES", 60)
    (path := tmp_path / "data").write_bytes(FILES[name]())
    with open_input(path, with_values=with_values) as file:
        first, pieces = file.facts, list(file.pieces(most=7))
    assert all(1 <= piece.size <= 7 and (with_values or piece.values is None) for piece in pieces)
    assert first.shape in (None, MATRIX.shape) and first.entries in (None, sum(piece.size for piece in pieces))
    pieces = pieces if first.is_placed else [file.facts.placed(piece) for piece in pieces]
    assert all(piece.rows.dtype == piece.columns.dtype == np.int32 for piece in pieces)
    parts = [(*piece[:2], np.ones(piece.size) if piece.values is None else piece.values) for piece in pieces]
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    found = StoredMatrix(sparse.coo_array((values, (rows, columns)), file.facts.shape), file.facts.symmetry)
    stored = read_stored(path)
    assert (found.whole() != MATRIX).nnz == (stored.whole() != MATRIX).nnz == 0
    assert file.facts.notes == stored.notes


BAND = texts(sparse.csr_array(sparse.diags_array([1.0] * 200, offsets=np.r_[-100:0, 1:101], shape=(800, 800))))


@pytest.mark.parametrize("name", BAND)
def test_text_is_never_held_whole(tmp_path, monkeypatch, name):
    for module in "text.lines", "streams", "formats.bare_numbers":
        monkeypatch.setattr(f"pnd.io.{module}.CHUNK_BYTES", 1 << 12)
    for module in "matrix_market", "entry_list":
        monkeypatch.setattr(f"pnd.io.formats.{module}.parsing_threads", lambda: 1)
    (path := tmp_path / "data").write_bytes(BAND[name]())
    tracemalloc.start()
    try:
        with open_input(path) as file:
            entries = sum(piece.size for piece in file.pieces())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert entries > 70_000 and peak < 4 * entries


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"3 3\n2 2\n3 3\n1 1\n", "not listed at both ends"),
        (b"0\n2 2\n0 100\n7 1 8\n8 1 9\n", "the neighbor 9 is not a vertex's label"),
        (b"0\n2 2\n0 000\n2 1 1\n1\n", "the degrees do not add up"),
        (b"p edge 3 1\ne 1 2\ne 2 3\n", "it counts 1 edges, but 2 follow"),
    ],
)
def test_faults_that_show_at_the_end(tmp_path, content, cause):
    (path := tmp_path / "data").write_bytes(content)
    with pytest.raises(ValueError, match=f"data: .*{cause}"):
        read_stored(path, "metis" if content.startswith(b"3") else None)


EDGES = FILES["edges from 0"]()


@pytest.mark.parametrize("pack", [tarred, zipped])
@pytest.mark.parametrize(
    "members",
    [
        {"README.txt": b"1 2\n", "data/edges.csv": EDGES},
        {"matrix": MARKET},
        {"._matrix": b"junk", "matrix": MARKET},
        {"notes.txt": b"1 2\n", "a.mtx": MARKET, "more.txt": b"junk"},
        {"m/m_b.mtx": b"junk", "m/m.mtx": MARKET, "m/m.rb": b"junk"},
    ],
    ids=" ".join,
)
def test_tar_and_zip_choose_the_same_member(tmp_path, pack, members):
    (path := tmp_path / "data").write_bytes(pack(members))
    assert (read_stored(path).whole() != MATRIX).nnz == 0


@pytest.mark.parametrize("pack", [tarred, zipped])
@pytest.mark.parametrize("names", [("a.csv", "b.txt"), ("a/a.mtx", "b/b.mtx")])
def test_an_archive_of_two_matrices_is_refused(tmp_path, pack, names):
    (path := tmp_path / "data").write_bytes(pack(dict.fromkeys(names, MARKET)))
    with pytest.raises(ValueError, match="has 2 matrices"):
        read_stored(path)
