cdef void begin_curvature(Descent* d) noexcept nogil
cdef void add_curvature(Descent* d, double share, const double* hessians) noexcept nogil
cdef void assume_curvature(Descent* d) noexcept nogil
