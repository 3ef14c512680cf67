"""A whole result as a NumPy .npz file, without pickles. docs/outputs.md defines it.

Every version stays readable. Arrays of unknown names are ignored, so an optional one can be added within a version.
"""

from dataclasses import astuple
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pnd.io.output.parts import OrderingParts
from pnd.tree.cost import Cost

VERSION = 1
VERSION_NAME = "pnd_format"
COST_NAMES = ("nnz", "ops", "height", "largest_front", "critical_ops")


def write_archive(ordering: OrderingParts, stream: BinaryIO) -> None:
    columns = ordering.elimination_tree
    arrays: dict[str, Any] = {
        **summary_arrays(ordering.cost, ordering.choices),
        "perm": ordering.perm,
        "tree_parent": ordering.tree.parent,
        "tree_start": ordering.tree.start,
        "elimination_parent": columns.parent,
        "column_counts": columns.counts,
    }
    if np.any(columns.weights != 1):
        arrays["weights"] = columns.weights
    if ordering.pattern is not None:
        arrays["pattern"] = np.array(ordering.pattern)
    if ordering.column_perm is not None:
        arrays["column_perm"] = ordering.column_perm
    np.savez(stream, **arrays)


def write_perm_array(ordering: OrderingParts, stream: BinaryIO, one_based: bool) -> None:
    np.save(stream, ordering.perm + one_based)


def summary_arrays(cost: Cost, choices: Any) -> dict[str, NDArray[Any]]:
    """The arrays that do not grow with the matrix. The cost is text, since operation counts may exceed 64 bits."""
    texts = np.array([str(getattr(cost, name)) for name in COST_NAMES])
    arrays = {VERSION_NAME: np.array(VERSION, np.int32), "cost": texts}
    return arrays if choices is None else arrays | {"choices": np.array(astuple(choices), np.int64)}
