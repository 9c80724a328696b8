cdef struct DirectionSolver:
    Subproblem sp
    double* rows  # (m + p, n): the gradients, then the constraints' rows
    const double* limit  # (p,): rows_i s <= limit_i
    const signed char* equality  # (p,)
    bint bounded
    double* lower  # (n,)
    double* upper
    # Scratch
    double* hess
    double* reach
    double* work

cdef void direction_layout(
    DirectionSolver* solver, Index n, Index m, Index p, bint newton, Arena* arena
) noexcept nogil
cdef void pose_direction(
    DirectionSolver* solver, const double* jac, const double* lower, const double* upper,
    const double* linear, const double* limit, const signed char* equality,
) noexcept nogil
cdef Status solve_direction(
    DirectionSolver* solver, const double* hess, double* step, double* weights, double* theta
) noexcept nogil
