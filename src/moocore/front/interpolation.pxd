cdef struct Polynomial:  # through some nodes of a curve, at one place
    const double* knots  # the nodes' places, ascending
    const double* values  # a row of `width` for each node
    Index width
    double* term  # (width,)
    double enough  # a term this small is the last
    double at
    Index size
    Index* rows  # (STENCIL,)
    double* shares  # (STENCIL,): of each node in the value at `at`

cdef double interpolate(
    Polynomial* p, const signed char* breaks, Index count, Index link, double* along
) noexcept nogil
