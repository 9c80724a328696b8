"""The rows of an iterate's subproblem: their roles, and the scales that free them of units."""

from libc.math cimport INFINITY, fabs, isfinite, sqrt

from ..step.curvature cimport curvature_size
from .state cimport EVERY_OBJECTIVE, FEASIBILITY, SPECTRAL, is_dense, is_held, is_plain
from ..problem.model cimport Model, has_nonlinear_constraints
from ..problem.oracle cimport Oracle
from ..problem.units cimport extent_of, reach_of
from ..qp.subproblem cimport DENSE, Subproblem, set_constraint, set_member
from ..base.vectors cimport Index, dot, extend_basis, larger, max_abs, smaller

# The largest multiplier of a scaled row. A held objective that is at its minimum has no finite
# multiplier, and the step then strays by the inverse of this: less than the tolerance.
cdef double PENALTY = 1e10
cdef double STALE = 16  # the factor by which a scale may be off before it is renewed


cdef void measure_reach(Descent* d) noexcept nogil:
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef double extent = extent_of(oracle, d.here.x), reach
    cdef bint dense = is_dense(d.settings.method)
    cdef Index i
    d.length = 0
    for i in range(model.n):
        reach = reach_of(oracle, d.here.x, extent, i)
        d.length = larger(d.length, reach)
        if dense:
            d.reach[i] = reach if reach > 0 else 1e-100
        d.step_lower[i] = model.lower[i] - d.here.x[i]
        d.step_upper[i] = model.upper[i] - d.here.x[i]
    if d.length == 0:
        d.length = 1


cdef double size_of(const Descent* d, const double* gradient) noexcept nogil:
    """The norm of a gradient times the reach."""
    cdef Index n = d.model.n, i
    cdef double largest = max_abs(n, gradient), total = 0, entry, inverse
    if largest < 1e-280:
        return 0
    inverse = 1 / largest
    if not is_dense(d.settings.method):
        if 1e-140 < largest < 1e140:
            return d.length * sqrt(dot(n, gradient, gradient))
        return d.length * largest
    for i in range(n):
        entry = gradient[i] * inverse * d.reach[i]
        total += entry * entry
    return largest * sqrt(total)


cdef double gradient_size(const Descent* d) noexcept nogil:
    """The size of the scaled objectives' gradients, which sets the scale of everything else."""
    cdef double size = 0
    cdef Index j
    for j in range(d.model.m):
        if d.sp.qp.member[j]:
            size = larger(size, d.sp.factor[j] * d.size[j])
    return size if size > 0 else 1


cdef double objective_factor(const Descent* d, Index j) noexcept nogil:
    """What objective j is multiplied by. It is inversely proportional to the objective's unit."""
    cdef double size = d.size[j], old = d.sp.factor[j] / d.settings.beta
    cdef Index n = d.model.n
    if d.goal == FEASIBILITY:
        return 0
    if d.goal == EVERY_OBJECTIVE and d.anchor != NULL:
        return 1 / d.anchor_scale[j]
    if d.goal == EVERY_OBJECTIVE or j == d.goal:
        if is_plain(d):
            return d.settings.beta
    if d.use_hessians:
        if size == 0 or is_held(d, j):
            size += curvature_size(n, DENSE, d.raw_hess + j * n * n, d.reach)
    elif not d.fresh and not is_held(d, j):
        if d.goal != EVERY_OBJECTIVE:
            return d.sp.factor[j]
        if d.settings.method == SPECTRAL:
            size = larger(d.secant[j], 1e-3 * size)
        else:
            size = larger(d.secant[j], size)
            if size == 0 or 1 / STALE < size * old < STALE:
                return d.sp.factor[j]
    if not size > 1e-280:
        size = fabs(d.here.f[j]) if fabs(d.here.f[j]) > 1e-280 else 1
    return d.settings.beta / size


cdef void set_objective_rows(Descent* d) noexcept nogil:
    cdef Subproblem* sp = &d.sp
    cdef Index j
    cdef double highest = -INFINITY
    for j in range(sp.m):
        sp.factor[j] = objective_factor(d, j)
        sp.offset[j] = 0
        if d.goal == FEASIBILITY:
            if j == 0:
                set_member(sp, j)
            else:
                set_constraint(sp, j, 0, False)
        elif is_held(d, j):
            if not has_nonlinear_constraints(d.model):
                d.cap[j] = d.here.f[j]
            sp.offset[j] = smaller(0, sp.factor[j] * (d.here.f[j] - d.cap[j]))
        elif sp.factor[j] == 0:
            set_constraint(sp, j, 0, False)
        else:
            set_member(sp, j)
            if d.goal == EVERY_OBJECTIVE and d.anchor != NULL:
                sp.offset[j] = sp.factor[j] * (d.here.f[j] - d.anchor[j])
            highest = larger(highest, sp.offset[j])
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
            sp.factor[row] = 1 / larger(d.size[row], larger(1e-10 * fabs(value), 1e-100))
            sp.offset[row] = sp.factor[row] * value
            set_constraint(sp, row, penalty, d.model.equality[row - sp.m])


cdef void drop_repeated_equalities(Descent* d) noexcept nogil:
    """Curved equalities that say the same thing have linearisations that conflict."""
    cdef Index n = d.sp.n, count = 0, row, i
    cdef double* normal
    for row in range(d.sp.m, d.sp.k):
        if d.model.equality[row - d.sp.m] and d.size[row] > 0:
            normal = d.work + count * n
            for i in range(n):
                normal[i] = d.here.jac[row * n + i] * d.reach[i] / d.size[row]
            if extend_basis(n, count, d.work):
                count += 1
            else:
                set_constraint(&d.sp, row, 0, False)


cdef double carry_multipliers(Descent* d) noexcept nogil:
    """Start the subproblem from the last multipliers, in the new scales.

    Returns what they were divided by, and so the Lagrangian too.
    """
    cdef Subproblem* sp = &d.sp
    cdef double total = 0
    cdef Index row
    for row in range(sp.m):
        if sp.qp.member[row] and sp.factor[row] > 0:
            total += d.multipliers[row] / sp.factor[row]
    for row in range(sp.k):
        d.multipliers[row] = d.multipliers[row] / total if total > 0 else 0
        sp.qp.start[row] = d.multipliers[row] / sp.factor[row] if sp.factor[row] > 0 else 0
    return total


cdef double pose_rows(Descent* d) noexcept nogil:
    """Give each row its role and scale. Returns what the Lagrangian has been divided by."""
    cdef Index row
    for row in range(d.sp.k):
        d.size[row] = size_of(d, d.here.jac + row * d.sp.n)
    set_objective_rows(d)
    set_constraint_rows(d)
    if has_nonlinear_constraints(d.model) and is_dense(d.settings.method):
        drop_repeated_equalities(d)
    return carry_multipliers(d)
