"""The text files of an ordering: .perm, .iperm, .ord and .tree. docs/outputs.md defines them."""

from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pnd.io.digits import table_text
from pnd.tree.result import Ordering

TREE_FORMAT_VERSION = 1
ROWS_AT_ONCE = 1 << 16


def write_perm(ordering: Ordering, stream: BinaryIO) -> None:
    write_columns(stream, ordering.perm)


def write_iperm(ordering: Ordering, stream: BinaryIO) -> None:
    write_columns(stream, ordering.iperm)


def write_ord(ordering: Ordering, stream: BinaryIO, base: int) -> None:
    size = len(ordering.perm)
    stream.write(f"{size}\n".encode())
    write_columns(stream, np.arange(size, dtype=np.int32) + base, ordering.iperm + base)


def write_tree(ordering: Ordering, stream: BinaryIO) -> None:
    tree = ordering.tree
    header = f"# pnd-tree {TREE_FORMAT_VERSION}\n# vertices {len(ordering.perm)} nodes {len(tree.parent)}\n"
    stream.write(f"{header}# parent start stop\n".encode())
    write_columns(stream, tree.parent, tree.start[:-1], tree.start[1:])


def write_columns(stream: BinaryIO, *columns: NDArray[Any]) -> None:
    """Write equally long arrays, whose values fit in an int32, side by side."""
    for first in range(0, len(columns[0]), ROWS_AT_ONCE):
        table = np.column_stack([column[first : first + ROWS_AT_ONCE] for column in columns])
        stream.write(table_text(np.ascontiguousarray(table, np.int32)))
