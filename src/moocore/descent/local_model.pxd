from .state cimport Descent

cdef bint build_model(Descent* d) noexcept nogil
