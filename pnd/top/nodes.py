"""The subgraphs at the top of the tree, as every member knows them."""

from typing import NamedTuple

import numpy as np

from pnd.dissection.kernel.calls import Calls
from pnd.dissection.kernel.subproblem import Context
from pnd.graph.containers.passes import placed, taken
from pnd.spread.routes import Indices
from pnd.top.kernel.separators import Weights


class Node(NamedTuple):
    context: Context
    weight: int
    path: tuple[int, ...] = ()  # the sides that lead to it
    halo: float = 0.0  # an estimate of its halo's weight, as if that were spread evenly

    @property
    def level(self) -> int:
        return len(self.path)

    def child(self, driver: Calls, weights: Weights, side: int) -> "Node":
        share = weights[side] / max(weights.black + weights.white, 1)
        context = driver.descend(self.context, weights[:], self.halo, side)
        return Node(context, weights[side], (*self.path, side), share * self.halo + weights.separator)


class TopSketch(NamedTuple):
    """The separators, and the parts below them."""

    nodes: list[Node]  # in pre-order
    counts: Indices  # of the nodes in each one's subtree
    node_of: Indices  # for each of the block's vertices; -1 for a dense row, and in the halo


def sketch_of(nodes: list[Node], node_of: Indices) -> TopSketch:
    """From nodes in any order."""
    order = np.array(sorted(range(len(nodes)), key=lambda index: nodes[index].path), np.int32)
    nodes, counts = [nodes[index] for index in order], np.ones(len(nodes), np.int32)
    for index in reversed(range(len(nodes) - 1)):
        if nodes[index + 1].level > nodes[index].level:
            counts[index] += counts[index + 1] + counts[index + 1 + counts[index + 1]]
    return TopSketch(nodes, counts, taken(placed(np.arange(len(nodes), dtype=np.int32), order), node_of))
