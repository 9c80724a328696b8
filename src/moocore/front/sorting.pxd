cdef Index* sorted_rows(
    Heap* heap, Index count, const double* keys, Index stride, Index width
) noexcept nogil
cdef bint joins_front(Index m, const double* point, double* front, Index* size) noexcept nogil
