"""The lengths that differences take in place of a variable's unit."""

cdef double NARROW = 1e-6  # of x: a forward step in a shorter unit is under a hundred roundings
cdef double DWARFED = 1e3  # units of reach: the others' rounding then takes three digits of a slope


cdef inline double difference_unit(const Oracle* oracle, const double* x, Index i) noexcept nogil:
    """The unit, unless the bounds are so narrow that a share of it would be lost in rounding."""
    cdef double length = oracle.spans[i] if oracle.spanned else unit(oracle, x, i)
    return fabs(x[i]) if length < NARROW * fabs(x[i]) else length


cdef inline double dwarfing(
    const Oracle* oracle, const double* x, double extent, Index i
) noexcept nogil:
    """The reach of variable i in its units, or 1 if it is not dwarfed."""
    cdef double ratio = reach_of(oracle, x, extent, i) / unit(oracle, x, i)
    return ratio if ratio >= DWARFED else 1
