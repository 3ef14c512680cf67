from libc.string cimport memcpy

from pnd.dissection.kernel.context cimport ObjectiveData
from pnd.dissection.kernel.merges cimport MergeTree, Multisector
from pnd.graph.containers.types cimport Doubles, Ints, Seed
from pnd.graph.containers.workspace cimport Workspace


# What is to be lowered: the tree's cost plus `other_cost`, times a power of its height plus `height_above`.
cdef struct Goal:
    ObjectiveData objective
    double other_cost
    double height_above
    double ceiling  # for that sum of heights


cdef struct Annealer:
    MergeTree tree
    ObjectiveData objective
    double rate  # the soft height doubles with every 1 / rate pivots
    double soft  # the root's
    double price  # of doubling that, as a cost
    double cost  # of the whole, when the price was set
    double heat
    Seed state
    int sweeps
    int first  # of this epoch,
    int last  # and that of the next
    bint is_upper  # only the upper merges rotate
    int count  # of the subtrees below those,
    Ints subtrees  # their roots,
    Doubles above  # and the products of their ancestors' growths


# The C library's own may round differently on another processor.
cdef inline double power_of_two(double exponent) noexcept nogil:
    """To four digits, for an exponent from 0 up."""
    exponent = min(exponent, 200)
    cdef long long bits = <long long>exponent
    cdef double part = exponent - bits
    cdef double whole
    bits = (bits + 1023) << 52
    memcpy(&whole, &bits, 8)
    return whole * (1 + part * (0.695502 + part * (0.226270 + part * 0.078228)))


cdef inline double binary_logarithm(double value) noexcept nogil:
    """Exact at the powers of two, and within 0.01 between them."""
    cdef long long bits
    memcpy(&bits, &value, 8)
    cdef double part = (bits & ((1LL << 52) - 1)) * (1.0 / (1LL << 52))
    return (bits >> 52) - 1023 + part + 0.3466 * part * (1 - part)


cdef int anneal(Workspace work, Multisector* multisector, Goal goal, double effort, Ints stages) except -1 nogil
