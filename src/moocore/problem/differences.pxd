cdef bint difference_jacobian(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double* out,
    double* noise,
) noexcept nogil
