cdef struct SimplexQP:
    Index k
    # The problem
    double* gram  # (k, k): M, positive semidefinite
    double* gradient  # (k,): v
    double* noise  # (k,): the rounding error of v
    double* start  # (k,): y, feasible
    double* lower  # (k,): finite for every variable outside the simplex
    double* upper
    signed char* member  # (k,): whether the variable belongs to the simplex
    # The solution. Both forms are kept, since either can be too small to recover from the other.
    double* change  # (k,): d
    double* target  # (k,): y + d, exactly on the bounds that it has reached
    # The working set: `pivot` and the first `size` entries of `basis` are free to move
    Index pivot
    Index size
    Index factored  # the number of rows of `factor` that are up to date
    Index* basis
    signed char* state
    double* factor  # (k, k): row-major Cholesky factor of the reduced matrix
    double* slope  # (k,): v - M d
    double* error  # (k,): the rounding error of `slope`
    double* move  # (k,): a direction, in the order of `basis`

cdef void simplex_qp_layout(SimplexQP* qp, Index k, Arena* arena) noexcept nogil
cdef void solve_simplex_qp(SimplexQP* qp) noexcept nogil
