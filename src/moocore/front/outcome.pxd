cdef struct Points:  # passing memory
    Index count
    const Node** nodes

cdef void loudest(const Archive* archive, Points points, double* levels) noexcept nogil
