"""Notice variables that are far smaller than 1 or than the others, as they often are in SI units.

A small value proves nothing, since it may be a zero. So a variable's length is the distance over
which it changes every row that depends on it by that row's typical term. If some variable is far
shorter than its reach, the lengths take the place of 1 in all units and reaches. Any other
problem is left exactly as it is.
"""

from libc.math cimport INFINITY, fabs

from .model cimport Model
from .units cimport extent_of, reach_of, unit
from ..base.vectors cimport Index, fill, larger, smaller

cdef double SMALL = 1e-4  # of its reach. A milder imbalance only costs a few iterations.
cdef double SHORTEST = 1e-100  # the powers of a length that the solvers form must not underflow
cdef double ROOM = 4  # so that a start which happens to be near zero is not too confined


cdef void measure_rows(Oracle* oracle, const Point* point, const double* floors) noexcept nogil:
    """Each row's size, shared among the variables that it depends on. They count as at least
    `floors`, if that is given."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, count, row, i
    cdef double size, slope
    for row in range(model.m + model.p):
        size, count = fabs(point.f[row]), 0
        for i in range(n):
            slope = fabs(point.jac[row * n + i])
            size += slope * larger(fabs(point.x[i]), 0 if floors == NULL else floors[i])
            count += slope != 0
        oracle.row_sizes[row] = size / max(count, 1)


cdef double length_of(
    const Oracle* oracle, const Point* point, const double* start, Index i
) noexcept nogil:
    """Variable i's length, or infinity if this point does not show it."""
    cdef const Model* model = oracle.model
    cdef double length = 0, slope
    cdef bint rises = False, falls = False
    cdef Index row
    for row in range(model.m + model.p):
        slope = point.jac[row * model.n + i]
        if slope != 0:
            length = larger(length, larger(oracle.row_sizes[row] / fabs(slope), fabs(point.x[i])))
            rises, falls = rises or slope > 0, falls or slope < 0
    # A descent can end where everything vanishes, and any length would fit.
    if start != NULL and not (rises and falls and length > SMALL * fabs(start[i])):
        return INFINITY
    return length if length > SHORTEST else INFINITY


cdef inline bint is_long(
    const Oracle* oracle, const Point* point, Index i, double limit
) noexcept nogil:
    """A quick way to tell that most variables' lengths are above the limit."""
    cdef Index row
    for row in range(oracle.model.m):
        if oracle.row_sizes[row] > limit * fabs(point.jac[row * oracle.model.n + i]) > 0:
            return True
    return False


cdef bint has_small_variable(
    const Oracle* oracle, const Point* point, const double* start, bint measured
) noexcept nogil:
    """Unless the rows have been `measured`, it judges by x alone."""
    cdef const Model* model = oracle.model
    cdef double extent = extent_of(oracle, point.x), limit
    cdef Index i
    for i in range(model.n):
        limit = SMALL * reach_of(oracle, point.x, extent, i)
        if fabs(point.x[i]) < limit and not (measured and is_long(oracle, point, i, limit)):
            if not measured or length_of(oracle, point, start, i) < limit:
                return True
    return False


cdef bint calibrate(Oracle* oracle, const Point* point, const double* start) noexcept nogil:
    """Shorten the variables' lengths if one is far too long at this point, and say whether it was.

    `start` is NULL, or where the descent that ended here began.
    """
    cdef const Model* model = oracle.model
    cdef double* floors = oracle.scratch
    cdef Index i
    if not has_small_variable(oracle, point, start, False):
        return False
    measure_rows(oracle, point, NULL)
    if not has_small_variable(oracle, point, start, True):
        return False
    # A row may only seem small because an ordinary variable of it is near zero.
    for i in range(model.n):
        floors[i] = smaller(length_of(oracle, point, NULL, i), unit(oracle, point.x, i))
    measure_rows(oracle, point, floors)
    if not has_small_variable(oracle, point, start, True):
        return False
    if not oracle.calibrated:
        fill(model.n, INFINITY, oracle.lengths)
        oracle.calibrated = True
    for i in range(model.n):
        oracle.lengths[i] = smaller(oracle.lengths[i], ROOM * length_of(oracle, point, start, i))
    return True
