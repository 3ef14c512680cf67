from pnd.dissection.kernel.context cimport ContextData


cdef ContextData context_data(object context)
