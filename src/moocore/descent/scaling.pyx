"""The rows of an iterate's subproblem: their roles, and the scales that free them of units."""

# The largest multiplier of a scaled row. A held objective that is at its minimum has no finite
# multiplier, and the step then strays by the inverse of this: less than the tolerance.
cdef double PENALTY = 1e10
cdef double STALE = 16  # the factor by which a scale may be off before it is renewed
cdef double LEAST_SECANT = 1e-3  # of the slope, so that a linear objective has a finite step
cdef double VANISHING = 1e-280  # a size whose inverse could overflow in a product
cdef double NO_REACH = 1e-100  # of a fixed variable. Its square still has an inverse.


cdef inline double size_of(const Descent* d, const double* gradient) noexcept nogil:
    return row_size(d, dense_row(d.model.n, gradient))


cdef void measure_reach(Descent* d) noexcept nogil:
    cdef const Model* model = d.model
    cdef double extent = extent_of(d.oracle, d.here.x), reach
    cdef bint each = has_matrix(d)
    cdef Index i
    d.scales.length = 0
    for i in range(model.n):
        reach = reach_of(d.oracle, d.here.x, extent, i) if d.goal.lower[i] < d.goal.upper[i] else 0
        d.scales.length = larger(d.scales.length, reach)
        if each:
            d.scales.reach[i] = reach if reach > 0 else NO_REACH
        d.scales.step_lower[i] = d.goal.lower[i] - d.here.x[i]
        d.scales.step_upper[i] = d.goal.upper[i] - d.here.x[i]
    if d.scales.length == 0:
        d.scales.length = 1


cdef double row_size(const Descent* d, Row slopes) noexcept nogil:
    """The norm of a gradient times the reach."""
    cdef const double* gradient = slopes.values
    cdef Index n = slopes.count, i
    cdef double total = 0, length = 1, entry
    if has_matrix(d):
        for i in range(n):
            entry = gradient[i] * d.scales.reach[column_of(slopes, i)]
            total += entry * entry
    else:
        total, length = dot(n, gradient, gradient), d.scales.length
    if VANISHING < total < 1 / VANISHING:
        return length * sqrt(total)
    total = 0
    for i in range(n):
        entry = d.scales.reach[column_of(slopes, i)] if has_matrix(d) else length
        total = larger(total, fabs(gradient[i]) * entry if fabs(gradient[i]) > VANISHING else 0)
    return total


cdef double gradient_size(const Descent* d) noexcept nogil:
    """The size of the scaled objectives' gradients, which sets the scale of everything else."""
    cdef double size = 0
    cdef Index j
    for j in range(d.model.m):
        if d.sp.qp.member[j]:
            size = larger(size, d.sp.factor[j] * d.scales.size[j])
    return size if size > 0 else 1


cdef inline double hessian_size(const Descent* d, Index j) noexcept nogil:
    cdef Index n = d.model.n
    return curvature_size(n, DENSE, d.hessians.raw + j * n * n, d.scales.reach)


cdef double objective_factor(const Descent* d, Index j) noexcept nogil:
    """What objective j is multiplied by. It is inversely proportional to the objective's unit."""
    cdef double size = d.scales.size[j], old = d.sp.factor[j] / d.settings.beta
    if d.goal.aim == FEASIBILITY:
        return 0
    if d.goal.aim == ALONG_RAY:
        return 1 / d.goal.scale[j]
    if size == 0 and is_at_floor(d, j, d.here.f[j], slope_size(d.oracle, &d.here, j)):
        return 1 / d.floors[d.model.m + j]
    if is_unscaled(d) and not is_held(d, j):
        return d.settings.beta
    if d.curvature.hessians:
        if size == 0 or is_held(d, j):
            size += hessian_size(d, j)
    elif not d.memory.fresh and not is_held(d, j):
        if d.goal.aim != ALL_OBJECTIVES:
            return d.sp.factor[j]
        if d.curvature.spectral:
            size = larger(d.memory.secant[j], LEAST_SECANT * size)
        else:
            size = larger(d.memory.secant[j], size)
            if size == 0 or 1 / STALE < size * old < STALE:
                return d.sp.factor[j]
    if not size > VANISHING:
        size = fabs(d.here.f[j]) if fabs(d.here.f[j]) > VANISHING else 1
    return d.settings.beta / size


cdef void set_objective_rows(Descent* d) noexcept nogil:
    cdef Subproblem* sp = &d.sp
    cdef Index j
    cdef double highest = -INFINITY, heaviest = 0, lead = 0
    for j in range(sp.m):
        sp.factor[j] = objective_factor(d, j)
        sp.offset[j] = 0
        if d.goal.aim == FEASIBILITY:
            if j == 0:
                set_member(sp, j)
            else:
                set_constraint(sp, j, 0, False)
        elif is_held(d, j):
            if not has_nonlinear_constraints(d.model):
                d.scales.cap[j] = d.here.f[j]
            sp.offset[j] = smaller(0, sp.factor[j] * (d.here.f[j] - d.scales.cap[j]))
        elif sp.factor[j] == 0:
            set_constraint(sp, j, 0, False)
            if d.goal.tilts != NULL and d.goal.tilts[j] > 0:
                sp.factor[j], sp.qp.lower[j], sp.qp.upper[j] = d.goal.tilts[j], 1, 1
        else:
            set_member(sp, j)
            if d.goal.aim == ALONG_RAY:
                sp.offset[j] = sp.factor[j] * (d.here.f[j] - d.goal.anchor[j])
            highest = larger(highest, sp.offset[j])
            if follows_lead(d) and d.memory.multipliers[j] > heaviest * sp.factor[j]:
                heaviest, lead = d.memory.multipliers[j] / sp.factor[j], sp.offset[j]
    highest = lead if heaviest else highest  # whose slightest change must not be lost in rounding
    for j in range(sp.m):
        if is_held(d, j):
            sp.qp.member[j] = False
        elif sp.qp.member[j] and isfinite(highest):
            sp.offset[j] -= highest


cdef void set_constraint_rows(Descent* d) noexcept nogil:
    cdef Subproblem* sp = &d.sp
    cdef double penalty = PENALTY * gradient_size(d), value
    cdef Index row
    for row in range(sp.k):
        if is_held(d, row):
            set_constraint(sp, row, penalty, False)
        elif row >= sp.m:
            value = d.here.f[row]
            sp.factor[row] = constraint_factor(d.scales.size[row], value)
            sp.offset[row] = sp.factor[row] * value
            set_constraint(sp, row, penalty, d.model.equality[row - sp.m])


cdef void drop_repeated_equalities(Descent* d) noexcept nogil:
    """Curved equalities that say the same thing have linearisations that conflict."""
    cdef Index n = d.sp.n, count = 0, row, i
    cdef double* normal
    for row in range(d.sp.m, d.sp.k):
        if d.model.equality[row - d.sp.m] and d.scales.size[row] > 0:
            normal = d.work + count * n
            for i in range(n):
                normal[i] = d.here.jac[row * n + i] * d.scales.reach[i] / d.scales.size[row]
            if extend_basis(n, count, d.work):
                count += 1
            else:
                set_constraint(&d.sp, row, 0, False)


cdef void carry_multipliers(Descent* d) noexcept nogil:
    """Start the subproblem from the last multipliers, in the new scales."""
    cdef Subproblem* sp = &d.sp
    cdef double* multipliers = d.memory.multipliers
    cdef double total = 0
    cdef Index row
    for row in range(sp.m):
        if sp.qp.member[row] and sp.factor[row] > 0:
            total += multipliers[row] / sp.factor[row]
    for row in range(sp.k):
        multipliers[row] = multipliers[row] / total if total > 0 else 0
        sp.qp.start[row] = multipliers[row] / sp.factor[row] if sp.factor[row] > 0 else 0
    d.scales.divisor = total


cdef void pose_rows(Descent* d) noexcept nogil:
    """Give each row its role and scale."""
    cdef Index row
    measure_reach(d)
    for row in range(d.sp.k):
        d.scales.size[row] = row_size(d, row_of(d.model, &d.here, row))
        if row < d.model.m and d.floors != NULL and is_at_floor(
            d, row, d.here.f[row], slope_size(d.oracle, &d.here, row)
        ):
            fill(d.sp.n, 0, d.here.jac + row * d.sp.n)
            d.scales.size[row] = d.here.noise[row] = d.here.bend[row] = 0
    set_objective_rows(d)
    set_constraint_rows(d)
    if has_nonlinear_constraints(d.model) and d.curvature.dense:
        drop_repeated_equalities(d)
    carry_multipliers(d)
