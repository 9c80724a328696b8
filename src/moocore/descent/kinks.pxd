from .state cimport Descent

cdef bint crosses_kink(Descent* d) noexcept nogil
