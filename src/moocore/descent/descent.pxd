cdef void descent_layout(Descent* d, Oracle* oracle, int row, Arena* arena) noexcept nogil
cdef void warm_up(
    Descent* d, Goal goal, const double* x, const double* multipliers
) noexcept nogil
cdef Status begin(Descent* d, const double* x0) noexcept nogil
cdef Status descend(Descent* d, const double* x0, Goal goal) noexcept nogil
cdef Status go_down(Descent* d, Goal goal) noexcept nogil
cdef Status polish(Descent* d, Goal goal, bint thorough) noexcept nogil
