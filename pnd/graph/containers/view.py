"""Between NumPy arrays and the pointers that kernels use. The caller keeps an array alive while its pointer is used."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.buffer import PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.libc.string import memcpy
from cython.cimports.pnd.graph.containers.types import Bytes, Csr, Doubles, Edge, GraphView, Ints, Longs, Vertex, Weight
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.scheduler.crew import Slice, sweep_briefly

from pnd.graph.containers.csr import Graph

_INT, _LONG, _DOUBLE, _BYTE = map(np.dtype, (np.int32, np.int64, np.float64, np.uint8))


@cython.cfunc
def _address(array: Any, dtype: Any) -> cython.size_t:
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError(f"expected a contiguous {dtype} array")
    buffer = cython.declare(cython.Py_buffer)
    PyObject_GetBuffer(array, cython.address(buffer), PyBUF_SIMPLE)
    address = cython.cast(cython.size_t, buffer.buf)
    PyBuffer_Release(cython.address(buffer))
    return address


def int_data(array: object) -> Ints:
    return cython.cast(Ints, _address(array, _INT))


def optional_data(array: object) -> Ints:
    return cython.NULL if array is None else int_data(array)


def long_data(array: object) -> Longs:
    return cython.cast(Longs, _address(array, _LONG))


def double_data(array: object) -> Doubles:
    return cython.cast(Doubles, _address(array, _DOUBLE))


def byte_data(array: object) -> Bytes:
    return cython.cast(Bytes, _address(array, _BYTE))


def int_array(data: Ints, count: cython.longlong) -> Any:
    """A copy that outlives the workspace."""
    array = np.empty(count, np.int32)
    ends = cython.declare(Ints[2], [int_data(array), data])
    sweep_briefly(_copy, ends, count, 1)
    return array


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _copy(arguments: cython.p_void, part: Slice) -> cython.void:
    ends = cython.cast(cython.pointer[Ints], arguments)
    memcpy(ends[0] + part.start, ends[1] + part.start, (part.stop - part.start) * cython.sizeof(cython.int))


def is_permutation(array: Any) -> bool:
    """Whether an int32 array holds each of its own indices once."""
    size: Vertex = len(array)
    marks = np.zeros(size, np.uint8)
    values, is_present = int_data(array), byte_data(marks)
    for index in range(size):
        if not 0 <= values[index] < size or is_present[values[index]]:
            return False
        is_present[values[index]] = True
    return True


def view_of(work: Workspace, graph: Any) -> GraphView:
    """A view of a `Graph`, sharing its arrays, which may be read-only."""
    view = cython.cast(GraphView, work.take(cython.sizeof(Csr)))
    view.size = graph.size
    view.halo = graph.halo
    view.offsets = long_data(graph.offsets)
    view.neighbors = int_data(graph.neighbors)
    view.weights = int_data(graph.weights)
    total: Weight = 0
    for vertex in range(view.size):
        total += view.weights[vertex]
    view.total = total
    return view


def graph_of(view: GraphView) -> Any:
    """A `Graph` with its own copy of the view's arrays."""
    rows = view.size + view.halo
    offsets = np.empty(rows + 1, np.int64)
    memcpy(long_data(offsets), view.offsets, (rows + 1) * cython.sizeof(Edge))
    return Graph(offsets, int_array(view.neighbors, view.offsets[rows]), int_array(view.weights, rows), view.halo)


def empty_graph(view: GraphView, rows: Vertex, entries: Edge) -> Any:
    """Point `view` at new arrays with this much room. A large graph that is built there need not be copied."""
    room = np.empty(rows + 1, np.int64), np.empty(entries, np.int32), np.empty(rows, np.int32)
    view.offsets, view.neighbors, view.weights = long_data(room[0]), int_data(room[1]), int_data(room[2])
    view.offsets[0] = view.size = view.halo = view.total = 0
    return room


def trimmed_graph(view: GraphView, room: Any) -> Any:
    """The `Graph` that was built in the room from `empty_graph`. The view is of no use afterwards."""
    rows = view.size + view.halo
    for array, length in zip(room, (rows + 1, view.offsets[rows], rows), strict=True):
        array.resize(length, refcheck=False)
    return Graph(room[0], room[1], room[2], view.halo)


def new_graph(work: Workspace, size: Vertex, halo: Vertex, entries: Edge) -> GraphView:
    """Room for a graph. The caller fills the arrays and `total`."""
    view = cython.cast(GraphView, work.take(cython.sizeof(Csr)))
    view.size = size
    view.halo = halo
    view.total = 0
    view.offsets = work.longs(size + halo + 1)
    view.offsets[0] = 0
    view.weights = work.ints(size + halo)
    view.neighbors = work.ints(entries)
    return view
