# The problem's one change of variables: the lengths that each variable is measured in.
#
# Tolerances and difference steps are relative to a variable's unit, and steps to its reach. Both
# follow from x and the bounds, and from the `lengths` that `calibration` finds for variables that
# are far smaller than 1. Those belong to one solve, so the oracle keeps them.


cdef inline double unit(const Oracle* oracle, const double* x, Index i) noexcept nogil:
    """The length that tolerances and difference steps in variable i are relative to."""
    cdef double least = smaller(1, oracle.lengths[i]) if oracle.calibrated else 1
    return smaller(oracle.model.upper[i] - oracle.model.lower[i], larger(least, fabs(x[i])))


cdef inline double extent_of(const Oracle* oracle, const double* x) noexcept nogil:
    return larger(1, max_abs(oracle.model.n, x))


cdef inline double reach_of(
    const Oracle* oracle, const double* x, double extent, Index i
) noexcept nogil:
    """How far variable i may be expected to move: as far as the largest, unless it is small."""
    if oracle.calibrated:
        extent = smaller(extent, larger(oracle.lengths[i], fabs(x[i])))
    return smaller(oracle.model.upper[i] - oracle.model.lower[i], extent)
