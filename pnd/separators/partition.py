"""A partition into two sides and a separator, and the plug-in that finds one."""

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.libc.string import memchr, memcpy
from cython.cimports.pnd.graph.coarsen.matching import Level
from cython.cimports.pnd.graph.containers.types import Bytes, GraphView, Ints, Weight
from cython.cimports.pnd.graph.containers.view import byte_data, view_of
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.separators.partition import BLACK, SEPARATOR, WHITE, Balance, Partition, PartitionData
from numpy.typing import NDArray

from pnd.graph.containers.csr import Graph


def new_partition(work: Workspace, size: cython.int) -> Partition:
    """Room for a partition of `size` vertices."""
    partition = cython.cast(Partition, work.take(cython.sizeof(PartitionData)))
    partition.side = cython.cast(cython.p_uchar, work.take(size))
    return partition


def copy_partition(target: Partition, source: Partition, size: cython.int) -> cython.void:
    memcpy(target.side, source.side, size)
    for side in range(3):
        target.weight[side] = source.weight[side]


def list_separator(graph: GraphView, partition: Partition, vertices: Ints) -> cython.int:
    """List the separator's vertices, and return how many there are."""
    count: cython.int = 0
    end = partition.side + graph.size
    found = cython.cast(Bytes, memchr(partition.side, SEPARATOR, graph.size))
    while found != cython.NULL:
        vertices[count] = found - partition.side
        count += 1
        found = cython.cast(Bytes, memchr(found + 1, SEPARATOR, end - found - 1))
    return count


def weigh_sides(graph: GraphView, partition: Partition) -> cython.void:
    """Set the three weights from the sides."""
    white: Weight = 0
    separator: Weight = 0
    for vertex in range(graph.size):
        white += graph.weights[vertex] * (partition.side[vertex] == WHITE)
        separator += graph.weights[vertex] * (partition.side[vertex] == SEPARATOR)
    partition.weight[WHITE], partition.weight[SEPARATOR] = white, separator
    partition.weight[BLACK] = graph.total - white - separator


class Finder:
    """A separator method. It holds only settings, so threads may share it."""

    if TYPE_CHECKING:
        balance: Balance

    def __init__(self, strictness: float = 1.0, tolerance: float = 0.0) -> None:
        self.balance.strictness = strictness
        self.balance.tolerance = tolerance

    def find(self, work: Workspace, graph: GraphView, partition: Partition) -> cython.int:
        """Fill in `partition`, weights included, for a connected graph. A side stays empty if there is no separator."""
        with cython.gil:
            raise NotImplementedError

    def find_from(self, work: Workspace, graph: GraphView, coarse: Level, partition: Partition) -> cython.int:
        """As `find`, given the graph as a level, for a method that can use the weights of its edges."""
        return self.find(work, graph, partition)

    def sides(self, graph: Graph, seed: int = 0) -> NDArray[np.uint8]:
        """Each interior vertex's side: 0, 1, or 2 in the separator."""
        work: Workspace = Workspace(seed)
        view = view_of(work, graph)
        side = np.empty(view.size, np.uint8)
        partition = new_partition(work, 0)
        partition.side = byte_data(side)
        with cython.nogil:
            self.find(work, view, partition)
        return side
