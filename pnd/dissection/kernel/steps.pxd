from pnd.graph.containers.types cimport Bytes, GraphView, Ints, Vertex
from pnd.graph.containers.workspace cimport Workspace
from pnd.leaf.engine cimport Steps
from pnd.tree.elimination cimport Tree

cdef void relabel(Steps steps, Vertex count, Ints labels) noexcept nogil
cdef Vertex append_separator(GraphView graph, Bytes side, int depth, Steps steps) noexcept nogil
cdef int chain_separator(Workspace work, GraphView graph, Bytes side, Steps steps, Vertex count) except -1 nogil
cdef int recount(Workspace work, GraphView graph, Steps steps) except -1 nogil
cdef Ints tree_of_steps(Workspace work, Steps steps, Tree tree) except NULL nogil
