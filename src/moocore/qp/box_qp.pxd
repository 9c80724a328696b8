cdef enum:  # where a variable is
    AT_LOWER = -1
    INSIDE = 0
    AT_UPPER = 1

cdef struct BoxQP:
    Index n
    # H = stiffness I + diag(diagonal) + matrix, where either array may be NULL
    double stiffness
    const double* diagonal
    const double* matrix
    const double* lower  # both NULL if there are no bounds
    const double* upper
    signed char* state  # (n,), kept between solves as a warm start
    # For a dense H
    bint factored  # whether `factor` belongs to the present H and `state`
    Index n_free
    Index* free
    double* factor  # (n_free, n_free)
    double* packed  # (n,)
    double* product  # (n,)

cdef void box_qp_layout(BoxQP* box, Index n, bint dense, Arena* arena) noexcept nogil
cdef bint solve_box_qp(BoxQP* box, const double* gradient, double* step) noexcept nogil
