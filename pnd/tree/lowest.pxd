from pnd.graph.containers.types cimport GraphView, Ints, Vertex, Weight
from pnd.graph.containers.workspace cimport Workspace
from pnd.tree.elimination cimport Tree


cdef enum:
    NONE = -1


# Cliques are numbered so that parents follow their children, and an edge has the number of the clique below it.
# Contracted edges join cliques into groups. A group is named by its top clique, and one clique in it survives.
cdef struct Clique:
    # The edge above the clique:
    int parent
    Weight separator
    Vertex first_waiting
    int left  # its children in a skew heap of edges
    int right
    # The group, while the clique is the top of one:
    int survivor
    int edges_below  # the root of that heap: largest separator first, with contracted edges dropped lazily
    # The clique, while it survives:
    Weight remaining  # of its vertices that are not yet simplicial
    Weight busy_until  # when its simplicial vertices run out, or NONE if it has no event
    int next_event
    Vertex last_eliminated  # in a ring of the group's nodes, each of which comes before its later neighbours


# A vertex, numbered as in the old elimination tree, which keeps the nodes of one event close in memory.
cdef struct LowestNode:
    int home  # the highest clique that holds it
    Vertex next  # waiting at the same edge or, once eliminated, in its ring
    Ints paths  # the cliques from which its remaining paths lead up to `home`, followed by NONE


cdef int lower_tree(Workspace work, GraphView view, Tree tree, Ints counts, Vertex pinned) except -1
