"""The last part of a large model's polish.

An objective that is held at its least has no finite multiplier, and a sparse KKT system cannot take
a huge one. So the objectives without weight are given a little, which is then withdrawn.
"""

cdef enum:
    STAGES = 3

# The first moves quickly along a curved set of minima. The second is small enough to end on that
# set in a linear program, yet shows beside the KKT system's regularisation.
cdef double[STAGES] TILTS = [1e-3, 1e-5, 0]
cdef double TILTED_TOL = 1e-7  # the last stage does not move along the set
cdef double BENT = 0.01  # a move in units, and so the share of the terms of third order


cdef bint find_units(Descent* d, double* units) noexcept nogil:
    """For each objective. The ray is given those that have weight. False if that is all."""
    cdef double largest = largest_weight(d)
    cdef bint some = False
    cdef Index j
    for j in range(d.model.m):
        units[j], d.plan.scale[j] = slope_size(d.oracle, &d.here, j), INFINITY
        if lacks_weight(d, j, largest):
            some = True
        elif d.memory.multipliers[j] > 0:
            units[j], d.plan.scale[j] = objective_unit(d) / d.sp.factor[j], 1 / d.sp.factor[j]
    return some


cdef bint has_gained(const Descent* d, const double* units) noexcept nogil:
    cdef bint gained = False
    cdef Index j
    for j in range(d.model.m):
        if d.here.f[j] - d.plan.anchor[j] > d.settings.tol * units[j]:
            return False
        gained |= d.plan.anchor[j] - d.here.f[j] > d.settings.tol * units[j]
    return gained


cdef bint is_elastic(const Descent* d, const double* multipliers) noexcept nogil:
    """Whether the first tilt has only bent a strict minimum a little. That takes half of its gain
    from the objectives with weight, whereas a move along a tie takes nothing."""
    cdef double gain = 0, rise = 0, total = 0
    cdef Index i, j
    for i in range(d.model.n):
        if fabs(d.here.x[i] - d.plan.kept.x[i]) > BENT * unit(d.oracle, d.here.x, i):
            return False
    for j in range(d.model.m):
        gain += d.plan.tilts[j] * (d.plan.anchor[j] - d.here.f[j])
        if d.plan.scale[j] < INFINITY:
            rise += multipliers[j] * (d.here.f[j] - d.plan.anchor[j])
            total += multipliers[j] * d.plan.scale[j]
    return fabs(gain - 2 * rise / total) <= BENT * gain


cdef Status break_ties(Descent* d) noexcept nogil:
    """From a certified point to another that is better, if there is one."""
    cdef Index m = d.model.m, stage, j
    cdef double* units = d.plan.tilts + m
    cdef double* multipliers = units + m
    cdef double theta = d.theta, rough = d.settings.rough, level = objective_unit(d)
    cdef Status status = SUCCESS
    if not find_units(d, units) or is_unique(d, d.plan.scale):
        return SUCCESS
    copy_point(d.model, &d.here, &d.plan.kept)
    copy(d.sp.k, d.memory.multipliers, multipliers)
    copy(m, d.here.f, d.plan.anchor)
    d.goal = along_ray(d.model, d.plan.anchor, d.plan.scale)
    d.hessians.floor, d.search.t = 0, 1
    for stage in range(STAGES):
        for j in range(m):
            d.plan.tilts[j] = 0
            if d.plan.scale[j] == INFINITY and units[j] > 0:
                d.plan.tilts[j] = TILTS[stage] * level / units[j]
        d.goal.tilts = d.plan.tilts if TILTS[stage] else NULL
        d.settings.rough = larger(rough, TILTED_TOL * (TILTS[stage] > 0))
        status = iterate(d) if status == SUCCESS else status
        if stage == 0 and status == SUCCESS and is_elastic(d, multipliers):
            status = RUNNING
    if status != SUCCESS or not has_gained(d, units):
        copy_point(d.model, &d.plan.kept, &d.here)
        copy(d.sp.k, multipliers, d.memory.multipliers)
        user_weights(d.model, multipliers, d.weights)
        d.theta = theta
    return unless_halted(d, SUCCESS)
