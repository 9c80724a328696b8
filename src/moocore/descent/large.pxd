cdef void close_large(Descent* d) noexcept nogil
cdef bint uses_secants(const Descent* d) noexcept nogil
