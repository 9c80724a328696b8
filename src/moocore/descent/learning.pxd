from .state cimport Descent

cdef bint measure_secants(Descent* d) noexcept nogil
cdef void learn_from_step(Descent* d) noexcept nogil
