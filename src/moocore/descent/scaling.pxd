from .state cimport Descent

cdef double size_of(const Descent* d, const double* gradient) noexcept nogil
cdef double gradient_size(const Descent* d) noexcept nogil
cdef void pose_rows(Descent* d) noexcept nogil
