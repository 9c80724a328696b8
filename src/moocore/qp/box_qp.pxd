from ..base.arena cimport Arena
from ..base.vectors cimport Index, fill

cdef enum:  # where a variable is
    AT_LOWER = -1
    INSIDE = 0
    AT_UPPER = 1

cdef enum:
    # Where Cholesky fails, the diagonal is raised by a rounding error, which then grows. What
    # these attempts do not cure is more than rounding.
    FACTOR_ATTEMPTS = 4
    NUDGE_GROWTH = 1000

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
cdef void release_all(BoxQP* box) noexcept nogil
cdef bint factor_free_block(BoxQP* box) noexcept nogil
cdef void apply_inverse(BoxQP* box, double* v) noexcept nogil
cdef void guess_face(
    BoxQP* box, const double* step, const double* retreat, const double* slope
) noexcept nogil
cdef bint solve_box_qp(BoxQP* box, const double* gradient, double* step) noexcept nogil


cdef inline double diagonal_entry(const BoxQP* box, Index i) noexcept nogil:
    """Entry i of the part of H that is not in `matrix`."""
    return box.stiffness if box.diagonal == NULL else box.stiffness + box.diagonal[i]


cdef inline void unpack_free(const BoxQP* box, double* v) noexcept nogil:
    """Set v to `packed` on the free variables, and to zero on the others."""
    cdef Index a
    fill(box.n, 0, v)
    for a in range(box.n_free):
        v[box.free[a]] = box.packed[a]


cdef inline bint is_all_free(const BoxQP* box) noexcept nogil:
    """Whether a dense H's last solution touched no bound."""
    return box.matrix != NULL and box.n_free == box.n
