cdef Backend backend_of(Descent* d) noexcept nogil
