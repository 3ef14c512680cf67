"""The text files of an ordering: .perm, .iperm, .ord and .tree. docs/outputs.md defines them."""

from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pnd.io.output.digits import table_text
from pnd.io.output.parts import OrderingParts

TREE_FORMAT_VERSION = 1
ROWS_AT_ONCE = 1 << 16


def write_perm(ordering: OrderingParts, stream: BinaryIO, one_based: bool) -> None:
    write_columns(stream, ordering.perm + one_based)


def write_iperm(ordering: OrderingParts, stream: BinaryIO, one_based: bool) -> None:
    write_columns(stream, ordering.iperm + one_based)


def write_column_perm(ordering: OrderingParts, stream: BinaryIO, one_based: bool) -> None:
    if ordering.column_perm is None:
        raise ValueError("only an ordering by unsymmetric-sloan has the column_perm that a .cperm file holds")
    write_columns(stream, ordering.column_perm + one_based)


def write_ord(ordering: OrderingParts, stream: BinaryIO, base: int, labels: Any) -> None:
    """Where a Scotch graph has labels, they name the positions as well as the vertices."""
    size = len(ordering.perm)
    names = np.arange(size, dtype=np.int32) + base if labels is None else labels
    stream.write(f"{size}\n".encode())
    write_columns(stream, names, names[ordering.iperm])


def write_tree(ordering: OrderingParts, stream: BinaryIO) -> None:
    tree = ordering.tree
    stream.write(tree_header(len(ordering.perm), len(tree.parent)))
    write_columns(stream, tree.parent, tree.start[:-1], tree.start[1:])


def tree_header(vertices: int, nodes: int) -> bytes:
    return f"# pnd-tree {TREE_FORMAT_VERSION}\n# vertices {vertices} nodes {nodes}\n# parent start stop\n".encode()


def write_columns(stream: BinaryIO, *columns: NDArray[Any]) -> None:
    """Write equally long arrays, whose values fit in an int32, side by side."""
    for first in range(0, len(columns[0]), ROWS_AT_ONCE):
        table = np.column_stack([column[first : first + ROWS_AT_ONCE] for column in columns])
        stream.write(table_text(np.ascontiguousarray(table, np.int32)))
