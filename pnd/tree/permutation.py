"""Checking and inverting permutations, and keeping arrays of indices read-only."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pnd.graph.containers.passes import placed
from pnd.graph.containers.view import is_permutation


def checked_permutation(perm: Any, size: int) -> NDArray[np.int32]:
    """`perm` as a contiguous int32 array, shared if it is one. Raise unless it holds each of 0..size-1 once."""
    array = np.asarray(perm)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError("a permutation is a one-dimensional array of integers")
    if len(array) != size:
        raise ValueError(f"the permutation has {len(array)} entries, but the matrix has {size} rows")
    if array.dtype == np.int32 and array.flags.c_contiguous and array.flags.aligned and is_permutation(array):
        return array
    if size and (array.min() < 0 or array.max() >= size):
        raise ValueError(f"the permutation runs from {array.min()} to {array.max()}, not from 0 to {size - 1}")
    indices = np.require(array, np.int32, ["C", "A"])
    present = np.zeros(size, bool)
    present[indices] = True
    if not present.all():
        raise ValueError(f"the permutation repeats an index and lacks {present.argmin()}")
    return indices


def inverse(perm: NDArray[np.int32]) -> NDArray[np.int32]:
    """The array with `inverse(perm)[perm[k]] == k`."""
    return placed(np.arange(len(perm), dtype=np.int32), perm).astype(perm.dtype, copy=False)


def read_only(indices: Any) -> NDArray[np.int32]:
    """An int32 copy that cannot be written to."""
    array = np.array(indices, np.int32)
    array.flags.writeable = False
    return array


class ReadOnlyArrays:
    """The base of a frozen dataclass whose fields are all int32 arrays. It keeps read-only copies of them."""

    def __post_init__(self) -> None:
        vars(self).update({name: read_only(array) for name, array in vars(self).items()})

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, since unpickled arrays are writeable.
        return type(self), tuple(vars(self).values())
