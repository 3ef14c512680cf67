from pnd.dissection.kernel.fronts cimport FrontTree
from pnd.graph.containers.types cimport GraphView
from pnd.graph.containers.workspace cimport Workspace

cdef int recut(Workspace work, GraphView graph, FrontTree tree, int root, int layers) except -1 nogil
