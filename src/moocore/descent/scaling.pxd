from .state cimport Descent

cdef void measure_reach(Descent* d) noexcept nogil
cdef double size_of(const Descent* d, const double* gradient) noexcept nogil
cdef double gradient_size(const Descent* d) noexcept nogil
cdef double pose_rows(Descent* d) noexcept nogil
