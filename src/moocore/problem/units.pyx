cdef inline double difference_unit(const Oracle* oracle, const double* x, Index i) noexcept nogil:
    """The unit, unless the bounds are so narrow that a share of it would be lost in rounding."""
    cdef double length = oracle.spans[i] if oracle.spanned else unit(oracle, x, i)
    return fabs(x[i]) if length < 1e-6 * fabs(x[i]) else length


cdef inline double dwarfing(
    const Oracle* oracle, const double* x, double extent, Index i
) noexcept nogil:
    """The reach of variable i in its units, or 1 if that is below a thousand.

    Beyond, the rounding of the large variables can swallow its usual difference step.
    """
    cdef double ratio = reach_of(oracle, x, extent, i) / unit(oracle, x, i)
    return ratio if ratio >= 1e3 else 1
