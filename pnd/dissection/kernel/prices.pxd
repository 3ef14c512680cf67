from pnd.dissection.kernel.context cimport ObjectiveData
from pnd.dissection.kernel.fronts cimport FrontTree
from pnd.dissection.kernel.rotations cimport Goal


cdef void fit_domains(FrontTree tree, ObjectiveData objective) noexcept nogil
cdef double set_prices(FrontTree tree, Goal goal) noexcept nogil
