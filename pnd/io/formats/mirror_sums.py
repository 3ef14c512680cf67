"""Whether each entry occurs as often as its mirror image, told by sums of 64-bit hashes and without holding any.

With two hashes f and g, the sums of f(row) g(column) and of g(row) f(column) are equal if so, and otherwise only by
chance. A row's own number may be learnt after its columns are summed.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.view import int_data, long_data

# SplitMix64's multipliers.
FIRST_MIXER = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
SECOND_MIXER = cython.declare(cython.ulonglong, 0xBF58476D1CE4E5B9)
THIRD_MIXER = cython.declare(cython.ulonglong, 0x94D049BB133111EB)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mixed(key: cython.ulonglong, multiplier: cython.ulonglong) -> cython.ulonglong:
    key *= multiplier
    return key ^ key >> 32


def row_sums(column_array: Any, length_array: Any) -> Any:
    """The sums of f and of g, as two rows, over consecutive runs of int32 columns with these int64 lengths."""
    count: cython.longlong = len(length_array)
    sum_array = np.empty(2 * count, np.int64)
    columns, lengths, sums = int_data(column_array), long_data(length_array), long_data(sum_array)
    done: cython.longlong = 0
    with cython.nogil:
        for row in range(count):
            f_sum: cython.ulonglong = 0
            g_sum: cython.ulonglong = 0
            for place in range(done, done + lengths[row]):
                f: cython.ulonglong = _mixed(_mixed(columns[place] + 1, FIRST_MIXER), SECOND_MIXER)
                f_sum += f
                g_sum += _mixed(f, THIRD_MIXER)
            sums[row], sums[count + row] = f_sum, g_sum
            done += lengths[row]
    return sum_array.view(np.uint64).reshape(2, count)


def imbalance(rows: Any, sums: Any) -> int:
    """The difference of the two sums, modulo 2**64, for rows whose columns have these `row_sums`."""
    f, g = row_sums(np.ascontiguousarray(rows, np.int32), np.ones(len(rows), np.int64))
    return (int(f @ sums[1]) - int(g @ sums[0])) % 2**64
