cdef void leave_cell(Descent* d) noexcept nogil
