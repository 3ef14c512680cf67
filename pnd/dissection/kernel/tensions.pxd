from pnd.dissection.kernel.context cimport ObjectiveData
from pnd.dissection.kernel.sketch cimport MOST_LEVELS
from pnd.graph.containers.types cimport GraphView, Ints, Vertex, Weight
from pnd.graph.containers.workspace cimport Workspace


# A node of a sketch.
cdef struct SketchNode:
    int parent
    int domain  # itself or one of its descendants, or 0 if it has no vertices and nor have they
    Weight weight
    Weight boundary  # the weight of the vertices outside its subtree that are next to it,
    Weight[MOST_LEVELS] shared  # and of those among them in its ancestor at each level
    Vertex last_counted
    double slope  # of its cost, against the boundary
    double tension  # 0 for a domain, and infinite between components

ctypedef SketchNode* Nodes


cdef Nodes measured_nodes(Workspace work, GraphView graph, Ints nodes, ObjectiveData objective) except NULL nogil
