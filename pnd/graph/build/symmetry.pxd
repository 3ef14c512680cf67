from pnd.graph.containers.types cimport Edge, Ints, Longs, Vertex


# An int32 or int64 array, read where it lies. One of the two is NULL.
cdef struct IndexView:
    Ints narrow
    Longs wide


# Positions in a square matrix. If `compressed`, `rows` holds checked row pointers instead of each entry's row.
cdef struct PositionView:
    Vertex size
    Edge count
    bint compressed
    IndexView rows
    IndexView columns


# The upper triangle is folded onto the `lower`, which is then unfolded into the graph.
cdef struct Folding:
    PositionView entries
    bint is_sound  # or else an index is
    long long outside
    Longs starts
    Ints lower
    Longs offsets
    Ints neighbors
    Longs cursor


cdef inline long long index_at(IndexView indices, Edge place) noexcept nogil:
    return indices.narrow[place] if indices.narrow else indices.wide[place]


cdef inline long long row_of(PositionView entries, Edge entry, long long row) noexcept nogil:
    """The row of `entry`, given that of the entry before it, or 0 for the first."""
    if not entries.compressed:
        return index_at(entries.rows, entry)
    while index_at(entries.rows, row + 1) <= entry:
        row += 1
    return row
