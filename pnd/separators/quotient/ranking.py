"""The order in which an independent set is picked."""

import cython
from cython.cimports.pnd.graph.containers.types import Ints
from cython.cimports.pnd.graph.containers.workspace import Workspace


def ascending(work: Workspace, keys: Ints, count: cython.int) -> Ints:
    """The indices by rising key, for keys in a small range. Ties keep their order, and with it their locality."""
    order = work.ints(count)
    if count == 0:
        return order
    lowest = keys[0]
    highest = keys[0]
    for index in range(count):
        lowest = min(lowest, keys[index])
        highest = max(highest, keys[index])
    cursor = work.filled(highest - lowest + 2, 0)
    for index in range(count):
        cursor[keys[index] - lowest + 1] += 1
    for key in range(highest - lowest):
        cursor[key + 1] += cursor[key]
    for index in range(count):
        key = keys[index] - lowest
        order[cursor[key]] = index
        cursor[key] += 1
    return order
