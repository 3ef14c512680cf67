from pnd.graph.containers.types cimport Bytes, GraphView, Ints, Vertex, Weight
from pnd.graph.containers.workspace cimport Workspace


cdef enum:
    NONE = -1


# The vertices to order, in their present order. `node_of` is as for `load_multisector`.
cdef struct Multisector:
    GraphView graph
    Ints vertices
    Vertex size
    Ints node_of
    Vertex domains
    Ints heights  # of the domains
    Bytes is_minor  # whether a domain is so light that it may count as part of a neighbour


# Vertices of the multisector or of the halo that border on the same domains.
cdef struct Segment:
    Ints domains
    int count
    Weight weight
    bint is_halo
    unsigned long long key


# The domains and the earlier segments beside one vertex, by their names.
cdef struct Surroundings:
    Ints names  # of each node: a domain's is its own number, and a vertex's its segment, or NONE before it has one
    Ints latest  # for each name, the last vertex that it was found beside
    Ints found
    int count


# A segment that both children of a merge border on. One that borders on d domains is shared at d - 1 merges.
cdef struct SharedSegment:
    int segment
    Weight weight
    Weight pivots  # the weight, at the highest of those merges, which eliminates the segment; otherwise 0
    int next


# A domain, which has no children, or the merge of two subtrees.
cdef struct Merge:
    int[2] children
    int shares  # the first of a list
    Weight pivots  # for a domain, its height
    Weight boundary  # the rest of its front
    int domains  # of its subtree, when the epoch began,
    bint is_upper  # and whether those were many
    double cost
    double growth  # these two stand for the pivots and the subtree's height in `rotations`
    double soft
    unsigned long long* borders  # a bit for each segment that a domain of its subtree borders on


cdef struct MergeTreeData:
    int domains  # they come first among the merges,
    int root  # and this last
    Merge* merges
    long long share_count
    SharedSegment* shares
    int segment_count
    Segment* segments
    Ints segment_of  # each vertex of the multisector
    Ints domain_of  # each domain of the multisector, or NONE
    int words  # in `borders`

ctypedef MergeTreeData* MergeTree


cdef inline int borders_on(Merge* merge, int segment) noexcept nogil:
    return (merge.borders[segment >> 6] >> (segment & 63)) & 1


cdef inline void unite_borders(MergeTree tree, Merge* merge) noexcept nogil:
    cdef unsigned long long* own = merge.borders
    cdef unsigned long long* first = tree.merges[merge.children[0]].borders
    cdef unsigned long long* second = tree.merges[merge.children[1]].borders
    cdef int word
    for word in range(tree.words):
        own[word] = first[word] | second[word]


cdef MergeTree merge_tree_of(Workspace work, Multisector* multisector, int most_domains) except NULL nogil
cdef int fill_stages(Workspace work, MergeTree tree, Vertex size, Ints stages) except -1 nogil
