cdef bint pareto_weights(
    SetSolver* s, DirectionSolver* solver, const Member* member, double* weights, double* theta
) noexcept nogil
