"""What both versions of MATLAB's files hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pnd.io.limits import check_claim

DAMAGED = "damaged or truncated MATLAB file"

Kind = Literal["sparse", "dense", "struct", "other"]


@dataclass(frozen=True)
class Variable:
    """A variable or a field. Its `matrix`, a COO array, or a structure's `fields` are read only when asked for."""

    kind: Kind
    shape: tuple[int, ...]
    matrix: Callable[[], Any]
    fields: Callable[[], Mapping[str, "Variable"]]


def sparse_places(rows: Any, pointers: Any, height: int, width: int) -> tuple[Any, Any]:
    """The row and the column of each entry, from compressed columns that may have room to spare."""
    pointers = pointers.astype(np.int64)
    if len(pointers) != width + 1 or pointers[0] or pointers.max() > len(rows) or (pointers[1:] < pointers[:-1]).any():
        raise ValueError(f"{DAMAGED}: a sparse matrix has bad column pointers")
    count = int(pointers[-1])
    check_claim(height, width, count)
    if count and not 0 <= rows[:count].min() <= rows[:count].max() < height:
        raise ValueError(f"{DAMAGED}: a row index is out of bounds")
    return rows[:count].astype(np.int32), np.repeat(np.arange(width, dtype=np.int32), np.diff(pointers))
