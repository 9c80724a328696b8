cdef bint find_direction(Descent* d) noexcept nogil
