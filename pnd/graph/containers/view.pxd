from pnd.graph.containers.types cimport Bytes, Doubles, Edge, GraphView, Ints, Longs, Vertex
from pnd.graph.containers.workspace cimport Workspace

cdef Ints int_data(object array) except? NULL
cdef Ints optional_data(object array) except? NULL
cdef Longs long_data(object array) except? NULL
cdef Doubles double_data(object array) except? NULL
cdef Bytes byte_data(object array) except? NULL
cdef object int_array(Ints data, long long count)
cdef GraphView view_of(Workspace work, object graph) except NULL
cdef object graph_of(GraphView view)
cdef object empty_graph(GraphView view, Vertex rows, Edge entries)
cdef object trimmed_graph(GraphView view, object room)
cdef GraphView new_graph(Workspace work, Vertex size, Vertex halo, Edge entries) except NULL nogil
