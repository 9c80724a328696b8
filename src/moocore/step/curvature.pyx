"""Positive definite models of curvature: modified Hessians and BFGS updates.

`reach` holds a typical length for each variable. Matrices are compared with R^-2, where
R = diag(reach), so a floor or a size has the units of the function itself.
"""

# A Cholesky pivot below this share of its diagonal entry is rounding error, not curvature.
cdef double SINGULAR_PIVOT = 1e3 * DBL_EPSILON
cdef double ERRORS = 4  # of an entry, that an eigenvalue is taken to have gathered
cdef double STIFFEST = 1e10  # no variable's floor is less than its own curvature over this
# Powell's damping keeps at least this share of the model's curvature along the step.
cdef double KEPT_CURVATURE = 0.2
cdef double FIRST_SHRINK = 0.01  # the least factor of the first rescaling: the step may be flat
cdef double SHRINK = 0.1  # of a later one, which risks all that has been learned
cdef double TOO_STIFF = 0.5  # a secant below this share of the model's curvature shrinks it


cdef Index convexify_work(Index n) noexcept nogil:
    """The number of doubles in the `work` of this module's functions."""
    return n * n + 2 * n + eigen_work(n)


cdef bint is_diagonal(Index n, const double* matrix) noexcept nogil:
    cdef Index i
    for i in range(1, n):
        if max_abs(i, matrix + i * n) != 0:
            return False
    return True


cdef void store(
    Index n, Storage storage, Index count, const double* matrices, double* out
) noexcept nogil:
    """Copy consecutive dense matrices, or only their diagonals. `out` may be `matrices`."""
    cdef Index i, j
    if storage == DENSE:
        copy(count * n * n, matrices, out)
        return
    for j in range(count):
        for i in range(n):
            out[j * n + i] = matrices[(j * n + i) * n + i]


cdef inline Index stride(Index n, Storage storage) noexcept nogil:
    """The distance between diagonal entries."""
    return n + 1 if storage == DENSE else 1


cdef double curvature_size(
    Index n, Storage storage, const double* matrix, const double* reach
) noexcept nogil:
    """The largest diagonal entry of R H R in magnitude."""
    cdef double size = 0
    cdef Index i
    for i in range(n):
        size = larger(size, fabs(matrix[i * stride(n, storage)]) * reach[i] * reach[i])
    return size


cdef void add_floor(
    Index n, Storage storage, double floor, const double* reach, double* matrix
) noexcept nogil:
    cdef Index i
    for i in range(n):
        matrix[i * stride(n, storage)] += floor / (reach[i] * reach[i])


cdef bint is_definite(
    Index n, Storage storage, const double* matrix, double floor, const double* reach, double* work
) noexcept nogil:
    """Whether H + floor R^-2 is positive definite by more than rounding.

    If a dense one is, `work` is left holding its Cholesky factor.
    """
    cdef Index i
    if storage != DENSE:
        for i in range(n):
            if not matrix[i] * reach[i] * reach[i] + floor > 0:
                return False
        return True
    copy(n * n, matrix, work)
    if floor != 0:
        add_floor(n, DENSE, floor, reach, work)
    if not cholesky(n, work):
        return False
    for i in range(n):
        if not work[i * n + i] * work[i * n + i] > SINGULAR_PIVOT * matrix[i * n + i]:
            return False
    return True


cdef inline double modified(double value, double floor, double noise) noexcept nogil:
    if value > noise:
        return value
    return larger(-value, floor) if floor > 0 else 0


cdef Convexity convexify(
    Index n, Storage storage, double* matrix, double floor, double precision, const double* reach,
    double* work,
) noexcept nogil:
    """Make a symmetric matrix positive definite, and leave it alone if it is.

    An eigenvalue that is not positive becomes its absolute value, and at least `floor`. With a
    floor of zero it becomes zero, which gives the nearest semidefinite matrix. `precision` is the
    relative error of the entries.
    """
    cdef double* lengths = work + n * n
    cdef double* values = lengths + n
    cdef double noise, square, lowest = 0
    cdef Index i, j
    if precision <= DBL_EPSILON and is_definite(n, storage, matrix, 0, reach, work):
        return DEFINITE
    # The rounding of one very stiff variable must not swamp the curvature of the others.
    for i in range(n):
        square = fabs(matrix[i * stride(n, storage)]) * reach[i] * reach[i]
        lengths[i] = reach[i]
        if square > STIFFEST * floor > 0:
            lengths[i] *= sqrt(STIFFEST * floor / square)
    reach = lengths
    noise = ERRORS * precision * curvature_size(n, storage, matrix, reach)
    if precision > DBL_EPSILON and is_definite(n, storage, matrix, -noise, reach, work):
        return DEFINITE
    if storage != DENSE:
        for i in range(n):
            square = reach[i] * reach[i]
            lowest = min(lowest, matrix[i] * square)
            matrix[i] = modified(matrix[i] * square, floor, 0) / square
        return INDEFINITE if lowest < -noise else SINGULAR
    if floor > 0:
        floor = larger(floor, n * noise)
        if is_definite(n, DENSE, matrix, ERRORS * n * noise, reach, work):
            add_floor(n, DENSE, larger(floor, 2 * ERRORS * n * noise), reach, matrix)
            return SINGULAR
    for i in range(n):
        for j in range(n):
            work[i * n + j] = matrix[i * n + j] * reach[i] * reach[j]
    if not eigen(n, work, values, True, values + n):
        fill(n * n, 0, matrix)
        add_floor(n, DENSE, floor, reach, matrix)
        return INDEFINITE
    lowest = values[0]
    noise = ERRORS * precision * max_abs(n, values)
    for j in range(n):
        square = sqrt(modified(values[j], floor, noise))
        for i in range(n):
            matrix[i * n + j] = square * work[j * n + i] / reach[i]
    copy(n * n, matrix, work)
    fill(n * n, 0, matrix)
    gram(n, n, work, matrix)
    return INDEFINITE if lowest < -n * noise else SINGULAR


cdef void add_outer(Index n, double weight, const double* v, double* matrix) noexcept nogil:
    """matrix += weight v v'"""
    cdef Index i, j
    for i in range(n):
        if v[i] != 0:
            for j in range(n):
                matrix[i * n + j] += weight * (v[i] * v[j])


cdef void update_bfgs(
    Index n, double* matrix, const double* step, double* change, bint first, double* work
) noexcept nogil:
    """Update a definite matrix with a step and the change of gradient along it, which is spoilt.

    The first update rescales the matrix to the curvature that it saw. Later ones only shrink it,
    since BFGS is slow to unlearn too much curvature. Powell's damping keeps it definite.
    """
    cdef double* product = work
    cdef double predicted, seen = dot(n, step, change), ratio, share
    symmetric_times(n, matrix, step, product)
    predicted = dot(n, step, product)
    if not predicted > 0:
        return
    ratio = seen / predicted
    if first:
        ratio = ratio if ratio > FIRST_SHRINK else larger(FIRST_SHRINK, -ratio)
    else:
        ratio = clip(fabs(ratio), SHRINK, 1) if ratio < TOO_STIFF else 1
    if ratio != 1:
        scaled(n * n, ratio, matrix, matrix)
        scaled(n, ratio, product, product)
        predicted *= ratio
    if seen < KEPT_CURVATURE * predicted:
        share = (1 - KEPT_CURVATURE) * predicted / (predicted - seen)
        scaled(n, share, change, change)
        axpy(n, 1 - share, product, change)
        seen = KEPT_CURVATURE * predicted
    add_outer(n, 1 / seen, change, matrix)
    add_outer(n, -1 / predicted, product, matrix)
