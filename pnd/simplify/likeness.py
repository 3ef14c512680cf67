"""How much of their neighbourhoods two vertices share."""

import cython
import numpy as np
from cython.cimports.pnd.graph.containers.types import Edge
from cython.cimports.pnd.graph.containers.view import int_data, long_data
from numpy.typing import NDArray

from pnd.graph.build.rows import Rows

Indices = NDArray[np.int32]


def likeness(
    rows: Rows, places: Indices, other_rows: Rows, other_places: Indices, other_numbers: Indices
) -> NDArray[np.float64]:
    """For each pair of vertices, the common share of their closed neighbourhoods. The rows are sorted."""
    count: Edge = len(places)
    shared, either = np.empty(count, np.int32), np.empty(count, np.int32)
    offsets, entries, place = long_data(rows.offsets), int_data(rows.entries), int_data(places)
    other_offsets, others = long_data(other_rows.offsets), int_data(other_rows.entries)
    other_place, other_number = int_data(other_places), int_data(other_numbers)
    common, union = int_data(shared), int_data(either)
    left: Edge
    right: Edge
    with cython.nogil:
        for index in range(count):
            left, left_end = offsets[place[index]], offsets[place[index] + 1]
            right, right_end = other_offsets[other_place[index]], other_offsets[other_place[index] + 1]
            total: Edge = left_end - left + right_end - right + 2
            found: cython.int = 0
            for edge in range(left, left_end):
                found += 2 * (entries[edge] == other_number[index])
            while left < left_end and right < right_end:
                first, second = entries[left], others[right]
                found += first == second
                left += first <= second
                right += first >= second
            common[index], union[index] = found, total - found
    return shared / np.maximum(either, 1)
