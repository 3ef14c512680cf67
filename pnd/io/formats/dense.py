"""A dense matrix in a .npy file."""

import io

import numpy as np
import scipy

from pnd.io.formats.npy import MAGIC, read_array
from pnd.io.limits import check_claim
from pnd.io.pieces import Reading, loaded

NAME = "NumPy .npy"


def recognises(head: bytes) -> bool:
    return head.startswith(MAGIC)


def read(stream: io.BufferedReader, with_values: bool) -> Reading:
    array = read_array(stream, "biufc")
    if array.ndim != 2:
        raise ValueError(f"the array's shape is {array.shape}, which is not a matrix's")
    check_claim(array.shape[0], array.shape[1], int(np.count_nonzero(array)))
    return loaded(scipy.sparse.coo_array(array.astype(np.float32) if array.dtype == np.float16 else array))
