"""Start the BFGS matrix of a solve along a ray from Hessians that were measured nearby.

The Lagrangian's Hessian need only be definite in the directions that the ray, the active
constraints and the bounds leave free. So it is stiffened in the others, which changes no step.
"""

cdef enum:
    ATTEMPTS = 4  # each with more stiffening

cdef double FIRST_STIFFENING = 0.25  # in ranges: a little of the curvature of a concave front
cdef double GIVEN_STIFFER = 4  # each attempt, so that the last covers the sharpest common bends


cdef void begin_curvature(Descent* d) noexcept nogil:
    """For the multipliers of the last subproblem."""
    fill(d.model.n * d.model.n, 0, d.hessians.raw)
    raw_multipliers(d.model, d.memory.multipliers, d.oracle.raw_weights)


cdef void add_curvature(Descent* d, double share, const double* hessians) noexcept nogil:
    """Add a share of the raw values' Hessians (n_raw, n, n)."""
    cdef Index area = d.model.n * d.model.n, j
    for j in range(d.model.n_raw):
        if d.oracle.raw_weights[j] != 0:
            axpy(area, share * d.oracle.raw_weights[j], hessians + j * area, d.hessians.raw)


cdef void stiffen(Descent* d, double amount, double* matrix) noexcept nogil:
    cdef Index n = d.model.n, first = -1, row
    cdef double* normal = d.sp.scratch
    for row in range(d.sp.k):
        if d.memory.multipliers[row] == 0:
            continue
        scaled(n, d.sp.factor[row], d.here.jac + row * n, normal)
        if row < d.model.m:  # the ray fixes the objectives' differences
            first = row if first < 0 else first
            axpy(n, -d.sp.factor[first], d.here.jac + first * n, normal)
        add_outer(n, amount, normal, matrix)


cdef void hold_bounds(Descent* d, double* matrix) noexcept nogil:
    """A variable on its bound keeps the curvature that it had, apart from all others."""
    cdef Index n = d.model.n, i
    for i in range(n):
        if d.sp.box.state[i] != INSIDE:
            uncouple(n, i, matrix)
            matrix[i * n + i] = d.memory.matrix[i * n + i]


cdef void assume_curvature(Descent* d) noexcept nogil:
    """Replace the matrix by the sum, unless that cannot be made definite."""
    cdef double* matrix = d.hessians.raw
    cdef double amount = FIRST_STIFFENING
    cdef int _attempt
    for _attempt in range(ATTEMPTS):
        stiffen(d, amount, matrix)
        hold_bounds(d, matrix)
        if is_definite(d.model.n, DENSE, matrix, 0, d.scales.reach, d.work):
            copy(d.model.n * d.model.n, matrix, d.memory.matrix)
            return
        amount *= GIVEN_STIFFER
