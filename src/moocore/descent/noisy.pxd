from .state cimport Descent

cdef bint is_within_noise(const Descent* d, bint stalled) noexcept nogil
cdef bint trusts_curvature(const Descent* d) noexcept nogil
cdef bint lacks_curvature(const Descent* d) noexcept nogil
cdef bint measure_curvature(Descent* d) noexcept nogil
cdef void adapt_to_noise(Descent* d) noexcept nogil
