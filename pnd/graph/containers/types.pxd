# The C types that kernels share. A plural is a pointer to an array.

ctypedef int Vertex
ctypedef long long Edge
ctypedef int Weight
ctypedef unsigned long long Seed

ctypedef int* Ints
ctypedef long long* Longs
ctypedef double* Doubles
ctypedef unsigned char* Bytes

# Vertices below `size` are interior: the ones to order. The next `halo` vertices are eliminated after all of them.
# Every vertex has a row, and every row lists interior vertices only, so an edge to the halo is stored once,
# in the halo vertex's row. Rows have no repeats or loops, and need not be sorted.
cdef struct Csr:
    Vertex size
    Vertex halo
    Weight total  # of the interior
    Longs offsets
    Ints neighbors
    Ints weights

ctypedef Csr* GraphView
