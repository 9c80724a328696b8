cdef double largest_violation(
    const Model* model, const double* x, const double* raw
) noexcept nogil
cdef void values_at(
    Oracle* oracle, Index count, double* x, double* raw, double* violations
) noexcept nogil
cdef bint recall(const Cache* cache, const Entry* objectives, double* raw) noexcept nogil
