"""Zip files: SciPy's .npz, or an archive with a matrix among its members."""

import io
import zipfile
import zlib
from functools import partial

from pnd.io.formats import npz
from pnd.io.formats.members import MemberChoice, Reader, read_member
from pnd.io.pieces import Reading, loaded
from pnd.io.streams import read_whole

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


def recognises(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read(stream: io.BufferedReader, with_values: bool) -> Reading:
    return read_archive(stream, None)


def read_archive(stream: io.BufferedReader, read: Reader | None) -> Reading:
    """Without a way to `read` a member, only an .npz file will do."""
    content = io.BytesIO(read_whole(stream))
    try:
        with zipfile.ZipFile(content) as archive:
            names = archive.namelist()
            if read is None or "format.npy" in names:
                yield from loaded(npz.matrix_of(archive))
            else:
                name = _chosen(names)
                yield from read_member(name, partial(npz.open_member, archive, name), read)
    except DAMAGE + MISMATCH as error:
        raise ValueError(f"damaged or truncated .zip or .npz file: {' '.join(str(error).split())}") from error


def _chosen(names: list[str]) -> str:
    if foreign := FOREIGN.keys() & names:
        raise ValueError(FOREIGN[min(foreign)])
    if len(names) > 1 and all(name.endswith(".npy") for name in names):
        raise ValueError("the archive has several arrays but no 'format', so it is not from scipy.sparse.save_npz")
    choice = MemberChoice("zip")
    for name in names:
        if not name.endswith("/"):
            choice.prefers(name)
    return choice.name()
