"""Notice variables that are far smaller than 1 or than the others, as they often are in SI units.

A small value proves nothing, since it may be a zero. So a variable's length is the distance over
which it changes every row that depends on it by that row's typical term. Linear constraints,
which may add up variables in any units, count only if no other row does. If some variable is far
shorter than its reach, the lengths take the place of 1 in all units and reaches. Any other
problem is left exactly as it is.
"""

cdef double SMALL = 1e-4  # of its reach. A milder imbalance only costs a few iterations.
cdef double SHORTEST = 1e-100  # the powers of a length that the solvers form must not underflow
cdef double START_ROOM = 4  # so that a start which happens to be near zero is not too confined


cdef double measure_row(
    Row slopes, const double* x, double value, const double* floors
) noexcept nogil:
    """Its size, shared among the variables that it depends on. They count as at least `floors`, if
    that is given."""
    cdef double size = fabs(value)
    cdef Index count = 0, e, i
    for e in range(slopes.count):
        i = column_of(slopes, e)
        size += fabs(slopes.values[e]) * larger(fabs(x[i]), 0 if floors == NULL else floors[i])
        count += slopes.values[e] != 0
    return size / max(count, 1)


cdef inline void stretch_to_row(
    const Model* model, const Point* point, Index row, const double* floors, double* lengths
) noexcept nogil:
    """Those that are not negative. Mark in the next two rows which way each variable pulls."""
    cdef Row slopes = row_of(model, point, row)
    cdef double size = measure_row(slopes, point.x, point.f[row], floors), slope
    cdef Index e, i
    for e in range(slopes.count):
        i, slope = column_of(slopes, e), slopes.sign * slopes.values[e]
        if slope != 0:
            if 0 <= lengths[i] * fabs(slope) < size:
                lengths[i] = size / fabs(slope)
            lengths[(1 + (slope < 0)) * model.n + i] = 1


cdef void find_lengths(
    Oracle* oracle, const Point* point, const double* start, const double* floors, double* lengths
) noexcept nogil:
    """Each variable's, or infinity if this point does not show it. Two more rows are scratch."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, curved = model.m + model.n_linear, row, i
    cdef double* rising = lengths + n
    cdef double* falling = rising + n
    cdef double extent = extent_of(oracle, point.x)
    cdef bint matter = False
    fill(3 * n, 0, lengths)
    for row in range(model.m + model.p):
        if not model.m <= row < curved:
            stretch_to_row(model, point, row, floors, lengths)
    for i in range(n if model.n_linear else 0):  # they only matter to a variable that may be small
        matter |= lengths[i] < SMALL * reach_of(oracle, point.x, extent, i)
    scaled(n, -1, lengths, lengths)
    for row in range(model.m, curved if matter else 0):
        stretch_to_row(model, point, row, floors, lengths)
    for i in range(n):
        lengths[i] = larger(fabs(lengths[i]), fabs(point.x[i]) * larger(rising[i], falling[i]))
        # A descent can end where everything vanishes, and any length would fit.
        if not lengths[i] > SHORTEST or (
            start != NULL and not (rising[i] and falling[i] and lengths[i] > SMALL * fabs(start[i]))
        ):
            lengths[i] = INFINITY


cdef bint has_small_variable(
    const Oracle* oracle, const double* x, const double* lengths
) noexcept nogil:
    """Without `lengths`, it judges by x alone."""
    cdef double extent = extent_of(oracle, x), limit
    cdef Index i
    for i in range(oracle.model.n):
        limit = SMALL * reach_of(oracle, x, extent, i)
        if fabs(x[i]) < limit and (lengths == NULL or lengths[i] < limit):
            return True
    return False


cdef bint calibrate(Oracle* oracle, const Point* point, const double* start) noexcept nogil:
    """Shorten the variables' lengths if one is far too long at this point, and say whether it was.

    `start` is NULL, or where the descent that ended here began.
    """
    cdef Index n = oracle.model.n, i
    cdef double* floors = oracle.scratch
    cdef double* lengths = floors + n
    if not has_small_variable(oracle, point.x, NULL):
        return False
    find_lengths(oracle, point, start, NULL, lengths)
    if not has_small_variable(oracle, point.x, lengths):
        return False
    # A row may only seem small because an ordinary variable of it is near zero.
    find_lengths(oracle, point, NULL, NULL, lengths)
    for i in range(n):
        floors[i] = smaller(lengths[i], unit(oracle, point.x, i))
    find_lengths(oracle, point, start, floors, lengths)
    if not has_small_variable(oracle, point.x, lengths):
        return False
    if not oracle.calibrated:
        fill(n, INFINITY, oracle.lengths)
        oracle.calibrated = True
    for i in range(n):
        oracle.lengths[i] = smaller(oracle.lengths[i], START_ROOM * lengths[i])
    return True
