import bz2
import gzip
import io
import lzma
import random
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from archives import tarred
from scipy import sparse
from scipy.io import hb_write, savemat

from pnd.io.reading import read_stored
from pnd.io.text import lines as text
from pnd.io.text.tokens import JUNK, OTHER_NUMBER, scan

VALUES = np.array([[4.5, 0, 0], [0, 0, 7], [-100, 0, 0]])
# A path through vertices 1, 2 and 4; vertex 3 is isolated.
GRAPH = np.array([[0, 1, 0, 0], [1, 0, 0, 1], [0, 0, 0, 0], [0, 1, 0, 0]])

MARKET = b"%%MatrixMarket matrix coordinate real general\n% note\n3 3 3\n1 1 4.5\n3 1 -1.0e2\n2 3 7\n"
METIS = b"% note\n4 2\n2\n1 4\n\n2\n"
SCOTCH = b"0\n4 4\n0 000\n1 1\n2 0 3\n0\n1 1\n"
LABELLED = b"0\n4 4\n1 111\n9 5 1 7 2\n2 5 2 7 9 7 30\n0 5 0\n30 5 1 7 2\n"
PACE = b"c note\np tw 4 2\n1 2\nc more\n4 2\n"


def boeing(kind, sizes, formats, *cards, counts="3 1 1 1"):
    return "\n".join(["title", counts, f"{kind} {sizes}", formats, *cards, ""]).encode()


PACKED = boeing("RUA", "3 3 3 0", "(4I1) (3I1) (1P3D8.2)", "1334", "132", "4.50D+00-1.0D+027.00D+00")


def saved(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def boeing_by_scipy():
    stream = io.StringIO()
    hb_write(stream, sparse.csc_array(VALUES))
    return stream.getvalue().encode()


TEXTS = {
    "market": (MARKET, VALUES),
    "market, plus signs": (MARKET.replace(b" 4.5", b" +4.5"), VALUES),
    "market, D exponent": (MARKET.replace(b"e2", b"D+2"), VALUES),
    "market, bare exponent": (MARKET.replace(b"e2", b"+002"), VALUES),
    "market, late comment": (MARKET + b"% end\n", VALUES),
    "market, both triangles": (
        b"%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n1 2 3\n2 1 3\n",
        [[0, 3], [3, 0]],
    ),
    "metis": (METIS, GRAPH),
    "metis, weights": (b"4 2 111 2\n1 5 5 2 0.5\n1 5 5 1 0.5 4 9\n1 5 5\n1 5 5 2 9\n", GRAPH),
    "scotch": (SCOTCH, GRAPH),
    "scotch, labels": (LABELLED, GRAPH),
    "pace": (PACE, GRAPH),
    "boeing, packed": (PACKED, VALUES),
    "boeing, scipy": (boeing_by_scipy(), VALUES),
    "boeing, packed values": (
        boeing("RUA", "3 3 3", "(4I2) (3I2) (3F5.1)", "1 3 3 4", "1 3 2", "4.500-100.7.000"),
        VALUES,
    ),
    "boeing, right-hand side": (
        boeing("CHA", "2 2 1 0", "(3I2) (3I2) (2F4.1)", "F 1", "1 2 2", "2", "1.0 2.0", "9. 9.", counts="4 1 1 1 1"),
        [[0, 1 - 2j], [1 + 2j, 0]],
    ),
    "boeing, symmetric elements": (
        boeing("RSE", "3 2 4 6", "(3I2) (4I2) (6F3.0)", "1 3 5", "1 2 3 2", "1. 2. 3. 4. 5. 6."),
        [[1, 2, 0], [2, 9, 5], [0, 5, 4]],
    ),
    "boeing, whole elements": (
        boeing("rue", "2 1 2 4", "(3I2) (4I2) (6F3.0)", "1 3", "2 1", "1. 2. 3. 4."),
        [[4, 2], [3, 1]],
    ),
}
PROBLEM = {"Problem": {"title": "a", "A": sparse.csc_array(VALUES), "aux": {"b": np.eye(2)}}}
BINARIES = {
    **{
        f"npz, {kind}": (saved(sparse.save_npz, sparse.coo_array(VALUES).asformat(kind), kind == "csr"), VALUES)
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
    "mat": (saved(savemat, PROBLEM), VALUES),
    "mat, compressed": (saved(savemat, PROBLEM, do_compression=True), VALUES),
    "mat, dense": (saved(savemat, {"n": 3, "K": VALUES * 1j}), VALUES * 1j),
    "tar": (tarred({"m/m_b.mtx": b"junk", "m/m.rb": PACKED, "m/m_coord.mtx": PACE}), VALUES),
    "tar, lone matrix": (tarred({"notes.txt": b"junk", "a.mtx.gz": gzip.compress(MARKET, mtime=0)}), VALUES),
}
SAMPLES = TEXTS | BINARIES
SPELLINGS = {
    "crlf": lambda content: content.replace(b"\n", b"\r\n"),
    "cr": lambda content: content.replace(b"\n", b"\r"),
    "byte-order mark": lambda content: b"\xef\xbb\xbf" + content,
    "utf-16": lambda content: content.decode().encode("utf-16"),
    "tabs": lambda content: content.replace(b" ", b"\t"),
    "blank lines": lambda content: b"\n" + content.replace(b"\n", b"\n\n"),
    "upper case": bytes.upper,
    "lower case": bytes.lower,
    "decimal commas": lambda content: b"\n".join(
        line if b"(" in line else line.replace(b".", b",") for line in content.split(b"\n")
    ),
    "accents": lambda content: content.replace(b"note", b"caf\xc3\xa9").replace(b"title", b"caf\xe9"),
    "no last newline": bytes.rstrip,
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "matrix.data"

    def read(content):
        path.write_bytes(content)
        return read_stored(path)

    return read


@pytest.mark.parametrize("name", SAMPLES)
def test_values_under_every_compression(read, name):
    content, expected = SAMPLES[name]
    for compress in (bytes, gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)):
        assert np.array_equal(read(compress(content)).whole().toarray(), expected)


@pytest.mark.parametrize("name", TEXTS)
def test_spelling_changes_nothing(read, name):
    content, expected = TEXTS[name]
    for spelling, respell in SPELLINGS.items():
        assert np.array_equal(read(respell(content)).whole().toarray(), expected), spelling


@pytest.mark.parametrize("name", TEXTS)
def test_block_boundaries_change_nothing(read, name, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 3)
    content, expected = TEXTS[name]
    assert np.array_equal(read(content).whole().toarray(), expected)


def test_odd_spelling_far_into_a_file(read):
    start = b"%%MatrixMarket matrix coordinate real general\n2 2 300001\n" + b"1 1 0.5\n" * 300_000
    assert read(start + b"2 2 1,5D1\n").whole()[1, 1] == 15


def test_no_break_spaces_from_a_web_page(read):
    assert np.array_equal(read(MARKET.replace(b" ", b"\xc2\xa0")).whole().toarray(), VALUES)


def test_fortran_places_the_point_and_scales(read):
    content = boeing("RUA", "2 1 2", "(2I2) (2I2) (1P2E5.1)", " 1 3", " 1 2", "  450 2.E0")
    assert read(content).entries.data.tolist() == [4.5, 2]


def test_notes_base_and_labels(read):
    assert [read(content).base for content in (SCOTCH, LABELLED, METIS, MARKET)] == [0, 1, 1, 1]
    assert read(LABELLED).labels.tolist() == [9, 2, 0, 30]
    assert read(METIS).notes == read(SCOTCH).notes == ()
    for content in (LABELLED, TEXTS["metis, weights"][0]):
        assert "weights were read past" in read(content).notes[0]


def test_collection_zeros_are_entries(read):
    zeros = sparse.csc_array(([1.0], ([1], [0])), (3, 3))
    matrix = read(saved(savemat, {"Problem": {"A": sparse.csc_array(VALUES), "Zeros": zeros}})).whole()
    assert matrix.nnz == 4 and np.array_equal(matrix.toarray(), VALUES)


def test_standard_input():
    program = "from pnd.io.reading import read_stored; print(read_stored('-').whole().nnz)"
    assert subprocess.check_output([sys.executable, "-c", program], input=gzip.compress(METIS)) == b"4\n"


def test_scan():
    tokens, counts = scan(b"12 -3\t1.5\r\n\n % 4\nx7 007 " + b"9" * 30 + b"\n", b"%")
    assert tokens.tolist() == [12, OTHER_NUMBER, OTHER_NUMBER, JUNK, 7, OTHER_NUMBER]
    assert counts.tolist() == [3, 0, -1, 3]


def npz(**changes):
    arrays = {"format": "csr", "shape": [2, 2], "data": [1.0], "indices": [0], "indptr": [0, 1, 1]}
    return saved(np.savez, **arrays | changes)


BAD_FILES = {
    "line 1: the banner has": MARKET.replace(b"MatrixMarket", b"Matrix Market"),
    "line 4: invalid entry": MARKET.replace(b"4.5", b"1,234.5"),
    "line 4: expected a METIS graph's vertex, from 1 to 4, not '0'": METIS.replace(b"1 4", b"0 4"),
    "line 3: the edges of vertex 1 are not all listed at both ends": METIS.replace(b"1 4", b"3 4"),
    "line 6: more edges": METIS[:-1] + b" 1\n",
    "truncated file: line 2 claims": METIS[:-2],
    "line 2: a weight": b"2 1 1\n2\n1 1\n",
    "line 1: the header claims": b"5 99999999999999\n",
    "line 5: the neighbor 4 is not a vertex's number": SCOTCH.replace(b"0 3", b"0 4"),
    "line 6: the label 9 is used twice": LABELLED.replace(b"0 5 0", b"9 5 0"),
    "line 8: more numbers": SCOTCH + b"1\n",
    "line 2: the header claims": b"0\n4 99999999999999\n0 000\n",
    "line 5: expected a number, not 'x'": PACE.replace(b"\n4 2", b"\n4 x"),
    "it has 1 of its 2 edges": PACE[:-4],
    "line 6: expected 3 indices from 1 to 3": PACKED.replace(b"132", b"142"),
    "line 5: the pointers": PACKED.replace(b"1334", b"1324"),
    "line 4: cannot read the Fortran format": PACKED.replace(b"4I1", b"4A1"),
    "line 3: the header claims": PACKED.replace(b"3 3 3", b"3 3 99999999999999"),
    "pickled data is never loaded": npz(data=np.array([{}])),
    "indices must be < 2": npz(indices=[5]),
    "pointers do not rise": npz(indptr=[0, 9, 0]),
    "(truncated MATLAB file: |needs h5py)": b"MATLAB 7.3".ljust(124) + b"\0\2IM",
    "has 2 matrices": tarred({"a.mtx": MARKET, "b.mtx": MARKET}),
    "member 'm/m.mtx': truncated": tarred({"m/m.mtx": MARKET[:-6]}),
    "damaged compressed data": bz2.compress(MARKET)[:20] + bytes(200),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_bad_file_is_named_with_the_cause(read, cause):
    with pytest.raises(ValueError, match=f"matrix.data: .*{cause}"):
        read(BAD_FILES[cause])


BOMBS = {
    "line": lambda: gzip.compress(PACE + b" " * 5_000_000),
    "stream": lambda: gzip.compress(npz() + bytes(5_000_000)),
    "npz": lambda: saved(np.savez_compressed, format="csr", shape=[2, 2], data=np.zeros(600_000)),
    "mat": lambda: saved(savemat, {"A": np.zeros((800, 800))}, do_compression=True),
}


@pytest.mark.parametrize("name", BOMBS)
def test_expansion_is_bounded_by_memory(read, name, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=4_000_000, total=4_000_000))
    with pytest.raises(ValueError, match="too much for the free memory"):
        read(BOMBS[name]())


def damaged(content, generator):
    pieces = [b"", b"0", b"1", b"9", b"-", b" ", b"\n", b".", b",", b"e", b"%", b"\0", b"\xff", b"9" * 11, b"9" * 25]
    start = generator.randrange(min(len(content), 2500))
    piece = generator.choice([*pieces, generator.randbytes(1)])
    removed = generator.choice([0, 1, len(piece), len(piece), len(piece), 9, len(content)])
    return content[:start] + piece + content[start + removed :]


def with_damaged_member(content, generator):
    """A zip file's checksums would otherwise keep damage from the arrays."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stream, "w") as target:
        chosen = generator.choice(source.namelist())
        for name in source.namelist():
            target.writestr(name, damaged(source.read(name), generator) if name == chosen else source.read(name))
    return stream.getvalue()


@pytest.mark.filterwarnings("ignore:Reading `.npy`")
@pytest.mark.parametrize("name", SAMPLES)
def test_fuzzed_file_is_read_or_refused_in_one_line(read, name):
    generator = random.Random(name)
    for trial in range(150):
        damage = with_damaged_member if name.startswith("npz") and trial % 2 else damaged
        try:
            entries = read(damage(SAMPLES[name][0], generator)).entries
        except ValueError as error:
            assert "matrix.data: " in str(error) and "\n" not in str(error)
        else:
            for indices, size in zip(entries.coords, entries.shape, strict=True):
                assert ((indices >= 0) & (indices < size)).all()
