cdef void place_members(
    SetSolver* s, Index count, const Index* rows, const double* x
) noexcept nogil
cdef void review_targets(SetSolver* s) noexcept nogil
cdef Index iterate(SetSolver* s) noexcept nogil
