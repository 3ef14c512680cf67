from pnd.dissection.kernel.context cimport ObjectiveData
from pnd.dissection.kernel.fronts cimport Front, FrontTree
from pnd.dissection.kernel.rotations cimport Goal


cdef void fit_domain(Front* front, ObjectiveData objective, bint is_domain) noexcept nogil
cdef double set_prices(FrontTree tree, Goal goal) noexcept nogil
