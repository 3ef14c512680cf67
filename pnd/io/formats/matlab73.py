"""MATLAB's -v7.3 files, which are HDF5.

A structure is a group. So is a sparse matrix, with its rows in the attribute MATLAB_sparse and its compressed columns
in `jc`, `ir` and `data`; without entries it has only `jc`. A dense matrix is a dataset that holds the transpose.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import scipy

from pnd.io.formats.matlab_variable import DAMAGED, Kind, Variable, sparse_places
from pnd.io.limits import check_claim
from pnd.io.streams import memory_share

NUMERIC = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
# What h5py raises for damage, besides ValueError.
DAMAGE = (OSError, KeyError, RuntimeError, TypeError, OverflowError, AttributeError, IndexError)


@contextmanager
def opened(content: bytes) -> Iterator[dict[str, Variable]]:
    """The file's variables, which can be read until the context ends."""
    try:
        import h5py
    except ImportError:
        raise ValueError("a MATLAB 7.3 file is HDF5, which needs h5py: pip install 'pnd[hdf5]'") from None
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            yield _variables(file)
    except DAMAGE as error:
        raise ValueError(f"{DAMAGED}: {' '.join(str(error).split())}") from error


def _members(group: Any) -> dict[str, Any]:
    """MATLAB writes no links, and one could lead to another file."""
    import h5py

    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return {name: group[name] for name in names if not name.startswith("#")}


def _variables(group: Any) -> dict[str, Variable]:
    return {name: _variable(node) for name, node in _members(group).items()}


def _variable(node: Any) -> Variable:
    kind: Kind = "other"
    shape: tuple[int, ...] = ()
    matlab_class = np.asarray(node.attrs.get("MATLAB_class", "")).astype(str).item()
    if "MATLAB_sparse" in node.attrs:
        kind, shape = "sparse", (int(np.asarray(node.attrs["MATLAB_sparse"]).item()), _members(node)["jc"].size - 1)
    elif not hasattr(node, "shape"):
        kind = "struct"
    elif matlab_class in NUMERIC and "MATLAB_empty" not in node.attrs:
        kind, shape = "dense", node.shape[::-1]
    return Variable(
        kind, shape, partial(_sparse if kind == "sparse" else _dense, node, shape), partial(_variables, node)
    )


def _dense(dataset: Any, shape: tuple[int, ...]) -> Any:
    check_claim(shape[0], shape[1], shape[0] * shape[1])
    return scipy.sparse.coo_array(_values(dataset).T)


def _sparse(group: Any, shape: tuple[int, ...]) -> Any:
    if min(shape) < 0:
        raise ValueError(f"{DAMAGED}: a sparse matrix has a negative size")
    check_claim(shape[0], shape[1], 0)
    parts = _members(group)
    rows = _numbers(parts["ir"], "iu").ravel() if "ir" in parts else np.empty(0, np.int32)
    rows, columns = sparse_places(rows, _numbers(parts["jc"], "iu").ravel(), shape[0], shape[1])
    values = _values(parts["data"]).ravel()[: len(rows)] if len(rows) else np.empty(0)
    if len(values) < len(rows):
        raise ValueError(f"{DAMAGED}: a matrix has too few values")
    return scipy.sparse.coo_array((values, (rows, columns)), shape)


def _values(dataset: Any) -> Any:
    if dataset.dtype.names != ("real", "imag"):
        return _numbers(dataset, "biuf").astype(np.float64, copy=False)
    pairs = _numbers(dataset, "V")
    values = pairs["real"].astype(np.complex128)
    values.imag = pairs["imag"]
    return values


def _numbers(dataset: Any, kinds: str) -> Any:
    if dataset.dtype.kind not in kinds or dataset.dtype.hasobject or dataset.external or dataset.is_virtual:
        raise ValueError(f"{DAMAGED}: an array has the wrong type, or lies in another file")
    if dataset.nbytes > memory_share(4):
        raise ValueError(f"a variable claims {dataset.nbytes:,} bytes, too much for the free memory")
    return np.asarray(dataset[()])
