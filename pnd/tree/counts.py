"""The column counts of L without forming it (Gilbert, Ng and Peyton 1994), in near-linear time.

Row i of L is a subtree of the elimination tree: the paths from i's earlier neighbours up to i. Add the row's weight
at each leaf of that subtree, and subtract it where consecutive leaves meet and at the parent of i. The sum of these
changes over a node's descendants is then the weight if the node is in the row, and zero if not.
"""

import cython
from cython.cimports.pnd.graph.containers.types import GraphView, Ints
from cython.cimports.pnd.graph.containers.workspace import Workspace
from cython.cimports.pnd.tree.elimination import NO_PARENT, POLL_MASK, Tree, find_top, prefetch_rows, subtree_sizes


def column_counts(work: Workspace, graph: GraphView, tree: Tree) -> Ints:
    """The number of entries in each node's first column, with the diagonal."""
    # Partial sums may leave the range of an int. Unsigned ones wrap around, and every final count fits.
    counts = cython.cast(cython.p_uint, work.filled(tree.size, 0))
    top = work.top
    sizes = subtree_sizes(work, tree)
    latest = work.filled(tree.size, -1)  # of each row, the last column seen so far
    link = work.ints(tree.size)  # leads from a finished node to its lowest unfinished ancestor
    later = work.ints(tree.size)
    for node in range(tree.size):
        link[node] = node
    for node in range(tree.size):
        if node & POLL_MASK == 0:
            work.poll()
        prefetch_rows(graph, tree, node)
        vertex = tree.perm[node]
        first_descendant = node - sizes[node] + 1
        if first_descendant == node:
            counts[node] += tree.weights[node]
        # Picked out without a branch, which the processor could not predict.
        count: cython.int = 0
        for edge in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            row = tree.iperm[graph.neighbors[edge]]
            later[count] = row
            count += row > node
        for index in range(count):
            row = later[index]
            if latest[row] < first_descendant:
                counts[node] += tree.weights[row]
                if latest[row] >= 0:
                    counts[find_top(link, latest[row])] -= tree.weights[row]
            latest[row] = node
        parent = tree.parent[node]
        if parent != NO_PARENT:
            link[node] = parent
            counts[parent] += counts[node] - tree.weights[node]
    work.release(top)
    return cython.cast(Ints, counts)
