"""Zip files: SciPy's .npz, or an archive with a matrix among its members."""

import io
import zipfile
import zlib
from collections.abc import Callable

from pnd.io.formats import npz
from pnd.io.matrix_file import MatrixFile
from pnd.io.members import NAMESAKE, NO_MATRIX, check_choice, standing
from pnd.io.streams import CHUNK_BYTES, decoded, read_whole

NAME = "SciPy .npz"

# What `zipfile` and SciPy raise for damage, besides ValueError.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError)
MISMATCH = (RuntimeError, TypeError, IndexError, OverflowError, ZeroDivisionError)

# A member that shows what else a zip file is.
FOREIGN = {
    "pnd_format.npy": "it is an ordering that pnd saved, not a matrix",
    "xl/workbook.xml": "it seems to be an Excel workbook, which pnd does not read: save the entries as CSV",
    "content.xml": "it seems to be an OpenDocument file, which pnd does not read: save the entries as CSV",
}

Reader = Callable[[io.BufferedReader], MatrixFile]


def recognises(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read(stream: io.BufferedReader, read_member: Reader | None = None) -> MatrixFile:
    """Without `read_member`, only an .npz file will do."""
    content = io.BytesIO(read_whole(stream))
    try:
        with zipfile.ZipFile(content) as archive:
            names = archive.namelist()
            if read_member is None or "format.npy" in names:
                return MatrixFile(npz.matrix_of(archive))
            if foreign := FOREIGN.keys() & names:
                raise ValueError(FOREIGN[min(foreign)])
            return _read_named(archive, _chosen(names), read_member)
    except DAMAGE + MISMATCH as error:
        raise ValueError(f"damaged or truncated .zip or .npz file: {' '.join(str(error).split())}") from error


def _chosen(names: list[str]) -> str:
    if len(names) > 1 and all(name.endswith(".npy") for name in names):
        raise ValueError("the archive has several arrays but no 'format', so it is not from scipy.sparse.save_npz")
    best = max(map(standing, names), default=NO_MATRIX)
    # A lone file needs no extension.
    candidates = [name for name in names if standing(name) == best and (best != NO_MATRIX or len(names) == 1)]
    check_choice("zip", 1 if best == NAMESAKE else len(candidates))
    return candidates[0]


def _read_named(archive: zipfile.ZipFile, name: str, read_member: Reader) -> MatrixFile:
    try:
        with npz.open_member(archive, name) as member, decoded(member) as stream:
            matrix = read_member(stream)
            # The checksum is tested at the member's end.
            while stream.read(CHUNK_BYTES):
                pass
            return matrix
    except ValueError as error:
        raise ValueError(f"member {name[:200]!r}: {error}") from error
