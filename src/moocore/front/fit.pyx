"""A local fit over a tangent plane, as the shares that each point has in the value at a target.

It is a kernel regression on polynomials. The terms of each degree are expected to be smaller than
those before, so the fit meets as many degrees as the points can show, however they lie.
"""

cdef struct Fit:  # the workspace of a local fit, for up to `capacity` points
    Index m
    Index capacity
    Index* rows
    double* offsets  # (capacity, m): of the points from the target, in any one length
    double* doubts  # how much less each is to be believed
    double* shares
    double* kernel

cdef enum:
    NEAR = 3  # the rank of the point whose distance is the unit of length

cdef double DECAY = 1.0 / 30  # of the squared terms from one degree to the next, at that distance
cdef double CORE = 0.1  # added to a squared distance, so that a point at the target is not law


cdef Fit new_fit(Heap* heap, Index m, Index capacity) noexcept nogil:
    """Passing memory."""
    cdef double* at = numbers(heap, capacity * (2 + m + capacity))
    return Fit(
        m, capacity, integers(heap, capacity), at + 2 * capacity, at, at + capacity,
        at + capacity * (2 + m),
    )


cdef Index find_shares(Fit* fit, Index size, const double* normal, Index degree) noexcept nogil:
    """The points come nearest first. Returns how many have a share: all, or else the first."""
    cdef Index m = fit.m, a, b, _power
    cdef double* offset
    cdef double square = 0, total = 0, inner, value
    for a in range(size):
        offset = fit.offsets + a * m
        fit.shares[a] = dot(m, offset, offset)
        axpy(m, -dot(m, offset, normal), normal, offset)
        square = larger(fit.shares[a], square) if a <= NEAR else square
    for a in range(size):
        for b in range(a + 1):
            inner, value = DECAY * dot(m, fit.offsets + a * m, fit.offsets + b * m) / square, 1
            for _power in range(degree):
                value = 1 + inner * value
            fit.kernel[b * size + a] = value
        value = 1 + fit.doubts[a]  # the first term that is left out
        for _power in range(degree + 1):
            value *= DECAY * (CORE + fit.shares[a] / square)
        fit.kernel[a * size + a] += value
    fill(size, 1, fit.shares)
    if not cholesky(size, fit.kernel):
        return 1
    solve_lower(size, fit.kernel, 1, fit.shares)
    solve_upper(size, fit.kernel, fit.shares)
    for a in range(size):
        total += fit.shares[a]
    scaled(size, 1 / total, fit.shares, fit.shares)
    return size
