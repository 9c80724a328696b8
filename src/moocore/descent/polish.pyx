"""At a critical point: which objective may still fall, and with which variables.

Decreasing an objective that has no weight, with the others held, is the only way off a weakly
optimal point. Once it cannot fall it never can again, since the others only fall, so the goals
cannot cycle.
"""

cdef double NO_WEIGHT = 1e-6  # a scaled weight that the acceptable tolerance cannot tell from zero
cdef double NO_SLOPE = 1e-14  # of an objective's size: its rounding, as cos(pi / 2) leaves it


cdef double sensitivity(const Descent* d, Index j) noexcept nogil:
    """How much objective j changes over the reach, to second order. Unlike its slope, this does
    not vanish at its minimum."""
    return d.scales.size[j] + (hessian_size(d, j) if d.curvature.hessians else d.memory.secant[j])


cdef double largest_weight(const Descent* d) noexcept nogil:
    cdef double largest = 0
    cdef Index j
    for j in range(d.model.m):
        largest = larger(largest, d.memory.multipliers[j] * sensitivity(d, j))
    return largest


cdef bint lacks_weight(const Descent* d, Index j, double largest) noexcept nogil:
    """On the ray of a large model, which may be badly conditioned, the least weight is real."""
    if is_large(d) and d.goal.aim == ALONG_RAY:
        return d.scales.size[j] > 0 and d.memory.multipliers[j] == 0
    return d.scales.size[j] > 0 and (
        d.memory.multipliers[j] * sensitivity(d, j) <= NO_WEIGHT * largest
        or d.sp.qp.start[j] <= NO_WEIGHT
    )


cdef bint may_be_at_a_pole(const Descent* d, Index j) noexcept nogil:
    """Where an objective is far steeper than its values could explain, a weight that looks fair is
    next to none."""
    cdef double span = larger(fabs(d.here.f[j]), d.plan.ceiling[j] - d.here.f[j])
    return 0 < d.scales.size[j] and span <= NO_WEIGHT * d.scales.size[j]


cdef Index objective_without_weight(const Descent* d) noexcept nogil:
    """One that is not yet polished, or -1."""
    cdef double largest = largest_weight(d)
    cdef Index j
    for j in range(d.model.m):
        if not d.plan.polished[j] and (lacks_weight(d, j, largest) or may_be_at_a_pole(d, j)):
            return j
    return -1


cdef bint pin_shared_variables(Descent* d, Index goal) noexcept nogil:
    """Fix in `pinned` the variables of the objectives that cannot fall. False if that fixes none,
    or leaves the goal none to move."""
    cdef const Model* model = d.model
    cdef Index n = model.n, i, j
    cdef double* lower = d.plan.pinned
    cdef double* upper = d.plan.pinned + n
    cdef double slope, largest = largest_weight(d)
    cdef bint shared = False, movable = False
    copy(n, model.lower, lower)
    copy(n, model.upper, upper)
    for j in range(model.m):
        if j == goal or (not d.plan.polished[j] and lacks_weight(d, j, largest)):
            continue
        for i in range(n):
            if fabs(d.here.jac[j * n + i]) * d.scales.reach[i] > NO_SLOPE * d.scales.size[j]:
                lower[i] = upper[i] = d.here.x[i]
                shared = True
    for i in range(n):
        slope = d.here.jac[goal * n + i]
        movable |= slope > 0 and d.here.x[i] > lower[i] or slope < 0 and d.here.x[i] < upper[i]
    return shared and movable


cdef bint scale_weightless(Descent* d) noexcept nogil:
    """Put in `plan` the scales of a ray for the objectives that may fall. False for only one.

    Several may have to fall together: in a stiff valley, no step that is long enough to teach the
    curvature would hold the others.
    """
    cdef double largest = largest_weight(d)
    cdef Index count = 0, j
    for j in range(d.model.m):
        d.plan.scale[j] = INFINITY
        if not d.plan.polished[j] and lacks_weight(d, j, largest):
            d.plan.scale[j], count = d.scales.size[j], count + 1
    return count > 1
