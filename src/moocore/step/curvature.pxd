cdef enum Convexity:  # what a matrix was before it was modified
    DEFINITE = 0
    SINGULAR = 1
    INDEFINITE = 2

cdef enum:
    # Curvature across active constraints is added this many times, each this much more. Beyond,
    # it would swamp the curvature along them.
    STIFFENINGS = 3
    STIFFER = 20

cdef Index convexify_work(Index n) noexcept nogil
cdef bint is_diagonal(Index n, const double* matrix) noexcept nogil
cdef void store(
    Index n, Storage storage, Index count, const double* matrices, double* out
) noexcept nogil
cdef double curvature_size(
    Index n, Storage storage, const double* matrix, const double* reach
) noexcept nogil
cdef void add_floor(
    Index n, Storage storage, double floor, const double* reach, double* matrix
) noexcept nogil
cdef bint is_definite(
    Index n, Storage storage, const double* matrix, double floor, const double* reach, double* work
) noexcept nogil
cdef Convexity convexify(
    Index n, Storage storage, double* matrix, double floor, double precision, const double* reach,
    double* work,
) noexcept nogil
cdef void add_outer(Index n, double weight, const double* v, double* matrix) noexcept nogil
cdef void update_bfgs(
    Index n, double* matrix, const double* step, double* change, bint first, double* work
) noexcept nogil


cdef inline double first_damping() noexcept nogil:
    """The least curvature at a start. It limits a step along a flat way to a hundred reaches."""
    return 1e-2
