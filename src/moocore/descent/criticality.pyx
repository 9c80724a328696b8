"""The certificate, for a descent's point and the multipliers of its last subproblem."""

# An entry of r that is this much smaller again than the tolerance, beside the largest term or
# curvature of any variable, is their rounding error.
cdef double INVISIBLE = 1e-7
cdef double TOUCHING = 0.01  # at a stall, a variable this share of tol from a bound is on it
cdef double FEASIBLE_SHARE = 1e-3  # of tol: constraints converge quadratically
cdef double ON_BOUND = 1e-16  # in units: steps can near a minimum on a bound at zero for ever


cdef Lagrangian lagrangian_at(Descent* d, double tol) noexcept nogil:
    """With the multipliers of the constraints that are active to the tolerance."""
    cdef const Model* model = d.model
    cdef double* multipliers = d.saved
    cdef double stiffness
    cdef Index row
    for row in range(d.sp.k):
        multipliers[row] = d.memory.multipliers[row]
        if row >= model.m and multipliers[row] != 0 and not model.equality[row - model.m]:
            if fabs(d.here.f[row]) > slack_tolerance(d.oracle, &d.here, row, tol):
                multipliers[row] = 0
    if model.n_sets:  # the projected gradient
        stiffness = larger(d.sp.stiffness, gradient_size(d) / (d.scales.length * d.scales.length))
        scaled(model.n, -stiffness, d.sp.step, d.sp.inner)
    else:
        combine(model.m, model.n, multipliers, d.here.jac, d.sp.inner)
        add_constraint_slopes(model, &d.here, multipliers, 1, d.sp.inner)
    return Lagrangian(d.oracle, &d.here, d.goal.lower, d.goal.upper, multipliers, d.sp.inner)


cdef bint lies_within(const Descent* d, double tol) noexcept nogil:
    """Whether `here` is feasible as a distance in x, however flat a constraint is.

    `is_feasible` is lenient with flat ones, which only a solve that goes on to its end can afford.
    """
    cdef Index row
    for row in range(d.model.m, d.sp.k):
        if violation(d.model, row, d.here.f[row]) > rounding(d.oracle, &d.here, row) + (
            FEASIBLE_SHARE * tol * slope_size(d.oracle, &d.here, row)
        ):
            return False
    return True


cdef double hidden_distance(const Descent* d) noexcept nogil:
    """How far every variable has to go against r, in units, to gain the noise. Without a Hessian
    to measure, a noisy point is critical if it is that near to a minimum."""
    cdef double slope = 0
    cdef Index i
    for i in range(d.model.n):
        slope += fabs(d.sp.inner[i]) * unit(d.oracle, d.here.x, i)
    return d.search.noise / slope


cdef bint is_critical(Descent* d, Rigour rigour) noexcept nogil:
    """Whether `here` is feasible and critical. Sets the residual, and may evaluate `trial`."""
    cdef double exact = d.acceptable if rigour == STALLED else d.settings.tol
    cdef double tol = larger(exact, d.settings.rough)
    if tol > exact and not lies_within(d, exact):
        tol = exact
    cdef double near = TOUCHING * tol if rigour == STALLED or d.settings.rough else ON_BOUND
    if has_cuts(d):
        return d.bundle.certified
    cdef Lagrangian at = lagrangian_at(d, tol)
    # Only the objectives' terms count: dependent constraints can cancel each other at any size.
    cdef Residual residual = measure_residual(&at, d.sp.qp.member, near, INVISIBLE)
    d.progress.residual = residual.size
    if not is_feasible(d.oracle, &d.here, exact):
        return False
    if terms_cancel(&residual, tol, larger(d.acceptable, d.settings.rough)):
        d.progress.acceptable = True
        return True
    d.progress.acceptable = terms_cancel(&residual, d.acceptable, d.acceptable)
    if is_noisy(d):
        if not d.curvature.dense and is_slope_error(&residual, d.oracle):
            return True
        if is_within_noise(d, rigour == STALLED):
            if trusts_curvature(d):
                return True
            if d.progress.acceptable and d.settings.frugal and not d.memory.fresh:
                return True  # as exact as a clean point of a front, so nothing need be measured
        if has_differences(d.model):
            return False
        if is_large(d):
            tol = larger(tol, hidden_distance(d))
            if tol >= LOCAL:
                return True
    if rigour == CANCELLING or (rigour == PROBING and not residual.size <= 0.5 * d.progress.probed):
        return False
    d.progress.probed = residual.size
    place_probe(&at, tol, d.trial.x)
    if is_confined(d.oracle):
        move_inside(d.oracle, d.trial.x)
    if not (project(d.oracle, d.trial.x) and evaluate(d.oracle, &d.trial)):
        return False
    if not has_differences(d.model) and crosses_kink(d):
        d.progress.kink = True
        return False
    if not d.curvature.hessians and (has_matrix(d) or d.memory.secant[0] == 0):
        measure_secants(d)
    return changes_sign(&at, &residual, tol, &d.trial, at.multipliers, NULL)


cdef bint is_a_minimum(Descent* d) noexcept nogil:
    """Whether one objective alone makes a stalled point critical. If so, it gets all the weight.

    Its gradient is then rounding error, which the subproblem's weights have taken at face value.
    """
    cdef double* multipliers = d.memory.multipliers
    cdef double* kept = d.saved + d.sp.k
    cdef Index j
    copy(d.sp.k, multipliers, kept)
    for j in range(d.model.m):
        fill(d.sp.k, 0, multipliers)
        multipliers[j] = d.sp.factor[j]
        if d.sp.qp.member[j] and not d.model.n_sets and is_critical(d, STALLED):
            fill(d.sp.k, 0, d.sp.qp.start)
            d.sp.qp.start[j], d.theta = 1, 0
            user_weights(d.model, multipliers, d.weights)
            return True
    copy(d.sp.k, kept, multipliers)
    return False
