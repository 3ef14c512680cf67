"""The archives of `scipy.sparse.save_npz`. SciPy trusts the indices in them, so they are checked here first."""

import zipfile
from typing import IO, Any

import numpy as np
import scipy

from pnd.io.formats.npy import read_array
from pnd.io.limits import check_claim


def matrix_of(archive: zipfile.ZipFile) -> Any:
    kind = _array(archive, "format", "SU").astype(str).item()
    shape = tuple(_array(archive, "shape", "iu").ravel().tolist())
    if len(shape) != 2 or min(shape) < 0:
        raise ValueError(f"the array's shape is {shape[:9]}, which is not a matrix's")
    check_claim(shape[0], shape[1], 0)
    data = _array(archive, "data", "biufc")
    data = data.astype(np.float32) if data.dtype == np.float16 else data
    check_claim(shape[0], shape[1], data.size)
    if kind == "coo":
        joined = "coords.npy" in archive.namelist()
        coordinates = _array(archive, "coords", "iu") if joined else [_array(archive, n, "iu") for n in ("row", "col")]
        return scipy.sparse.coo_array((data, tuple(coordinates)), shape)
    if kind == "dia":
        offsets = _array(archive, "offsets", "iu")
        inside = (offsets > -shape[0]) & (offsets < shape[1])
        return scipy.sparse.dia_array((data[inside], offsets[inside]), shape).tocoo()
    if kind not in ("csr", "csc", "bsr"):
        raise ValueError(f"unknown sparse format {kind[:20]!r}")
    indices, pointers = _array(archive, "indices", "iu"), _array(archive, "indptr", "iu")
    matrix = getattr(scipy.sparse, f"{kind}_array")((data, indices, pointers), shape)
    if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
        raise ValueError("the matrix's index pointers do not rise")
    matrix.check_format(full_check=True)
    return matrix.tocoo(copy=False)


def _array(archive: zipfile.ZipFile, name: str, kinds: str) -> Any:
    """A member whose type is of one of NumPy's `kinds`."""
    if f"{name}.npy" not in archive.namelist():
        raise ValueError(f"the archive has no {name!r} array, so it is not from scipy.sparse.save_npz")
    with open_member(archive, f"{name}.npy") as member:
        return read_array(member, kinds, f"the array {name!r}")


def open_member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """`zipfile` bounds what it decompresses at once only for the two usual methods."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.flag_bits & 1:
        raise ValueError("it is encrypted, or compressed by another method than deflate: extract it")
    return archive.open(member)
