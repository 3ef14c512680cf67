from pnd.dissection.kernel.fronts cimport FrontTree
from pnd.dissection.kernel.moves cimport Schedule
from pnd.dissection.kernel.rotations cimport Goal
from pnd.dissection.kernel.sketch cimport Sketch
from pnd.graph.containers.types cimport GraphView
from pnd.graph.containers.workspace cimport Workspace

cdef int anneal_sketch(Workspace work, GraphView graph, Sketch sketch, Goal goal, bint cuts) except -1 nogil
cdef int anneal_separator(
    Workspace work, GraphView graph, FrontTree tree, int own, Goal goal, Schedule schedule, bint cuts
) except -1 nogil
