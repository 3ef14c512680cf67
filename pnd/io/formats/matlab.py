"""MATLAB's .mat files: the version that a file has, and the variable that is its matrix."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from pnd.io.formats import matlab5, matlab73
from pnd.io.formats.matlab_variable import Variable
from pnd.io.pieces import Reading, loaded
from pnd.io.streams import read_whole

NAME = "MATLAB"
VERSION = slice(124, 128)
LEVEL_5, HDF5 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")


def recognises(head: bytes) -> bool:
    return head[VERSION] in LEVEL_5 + HDF5


def read(stream: io.BufferedReader, with_values: bool, variable: str | None = None) -> Reading:
    """`variable` names the matrix, with dots for the fields of structures."""
    content = read_whole(stream)
    if content[VERSION] in LEVEL_5:
        return loaded(_chosen(matlab5.variables(content), variable))
    with matlab73.opened(content) as variables:
        return loaded(_chosen(variables, variable))


def _chosen(variables: Mapping[str, Variable], name: str | None) -> Any:
    if name is None:
        name = "Problem" if "Problem" in variables and variables["Problem"].kind == "struct" else ""
    path = name.split(".") if name else []
    for depth, part in enumerate(path, 1):
        if part not in variables or (depth < len(path) and variables[part].kind != "struct"):
            raise ValueError(f"the MATLAB file has no {name!r}; it has {_listed(list(variables), path[: depth - 1])}")
        if variables[part].kind != "struct":
            return _matrix(variables, part, path[:-1])
        variables = variables[part].fields()
    return _matrix(variables, _default(variables, path), path)


def _default(variables: Mapping[str, Variable], path: list[str]) -> str:
    if "A" in variables:
        return "A"
    names = [name for name, variable in variables.items() if variable.kind == "sparse"] or [
        name for name, variable in variables.items() if variable.kind == "dense" and min(variable.shape, default=0) > 1
    ]
    if len(names) != 1:
        raise ValueError(
            f"expected Problem.A, A or a single matrix, but the MATLAB file has {len(names)} matrices; "
            f"name one with --variable: it has {_listed(names or list(variables), path)}"
        )
    return names[0]


def _listed(names: list[str], path: list[str]) -> str:
    return ", ".join(repr(".".join([*path, name])) for name in names[:20] if name) or "nothing"


def _matrix(variables: Mapping[str, Variable], name: str, path: list[str]) -> Any:
    if variables[name].kind not in ("sparse", "dense") or len(variables[name].shape) != 2:
        raise ValueError(f"the MATLAB variable {name!r} is not a numeric matrix")
    if [*path, name] == ["Problem", "A"] and "Zeros" in variables:
        return _with_zeros(variables[name].matrix(), _matrix(variables, "Zeros", path))
    return variables[name].matrix()


def _with_zeros(matrix: Any, zeros: Any) -> Any:
    """The collection keeps explicit zeros apart, since MATLAB drops them."""
    if zeros.shape != matrix.shape:
        raise ValueError("Problem.Zeros and Problem.A differ in shape")
    coordinates = np.concatenate((matrix.row, zeros.row)), np.concatenate((matrix.col, zeros.col))
    return scipy.sparse.coo_array((np.pad(matrix.data, (0, zeros.nnz)), coordinates), matrix.shape)
