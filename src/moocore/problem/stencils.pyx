"""Where a finite difference probes one variable, and the slope that the probes give."""

cdef struct Stencil:  # one variable's values at its probes
    int count
    double at[2]


cdef inline Stencil stencil(
    const Oracle* oracle, const double* x, Index i, Scheme scheme, double short, double wide
) noexcept nogil:
    """Choose the probes of variable i, given the relative steps of first and second order.

    Models are often singular on a bound, so a central step shrinks with the distance to one.
    On the bound itself only the slope's sign matters, and AUTOMATIC saves a probe.
    """
    cdef const Model* model = oracle.model
    cdef double up = model.upper[i] - x[i], down = x[i] - model.lower[i]
    cdef double near = smaller(up, down), far = larger(up, down), side = 1 if up >= down else -1
    cdef double length = difference_unit(oracle, x, i), h, first, second
    cdef Stencil result
    result.count = 2
    if scheme != TWO_POINT and near >= short * length:
        h = smaller(wide * length, larger(short * length, near * short / wide / 2))
        first, second = h, -h
    elif scheme == THREE_POINT or (scheme == AUTOMATIC and near > 0):
        first = side * smaller((wide if scheme == THREE_POINT else short) * length, far / 2)
        second = 2 * first
    else:
        result.count = 1
        first = second = side * smaller(short * length, far)
    result.at[0] = clip(x[i] + first, model.lower[i], model.upper[i])
    result.at[1] = clip(x[i] + second, model.lower[i], model.upper[i])
    if result.at[0] == x[i]:
        result.count = 0
    return result


cdef inline double slope(
    const Stencil* probes, double origin, double value, double first, double second
) noexcept nogil:
    """The derivative at `origin` of the line or parabola through the probes."""
    cdef double a = probes.at[0] - origin, b = probes.at[1] - origin
    if probes.count == 0:
        return 0
    if probes.count == 1:
        return (first - value) / a
    return ((first - value) * (b / a) - (second - value) * (a / b)) / (b - a)
