"""Whether a member is Pareto-critical, and with which weights.

A point that is stationary for its distance need not be: it may have attained a target that lies
behind the front, or be held by one on a dominated edge of the image.
"""


cdef bint slope_is_a_weight(SetSolver* s, const Member* member, double* weights) noexcept nogil:
    """Whether the targets of a converged member pull every objective down, beyond rounding."""
    cdef Index m = s.model.m, j
    cdef double error = 0, lowest = 0, highest = 0, pull
    if not (member.status == SUCCESS and has_targets(&s.targets, member.index)):
        return False
    for j in range(m):
        pull = member.multipliers[j] / factor_of(&s.targets, j)
        lowest, highest = min(lowest, pull), larger(highest, pull)
        error += value_rounding(s, &member.here, j)
        weights[j] = larger(member.multipliers[j], 0)
    # What is left of a slope on an attained target says nothing: its gradient does not cancel,
    # and is large beside the distance.
    if member.residual.size > s.acceptable * larger(member.residual.terms, member.value):
        return False
    return highest * s.acceptable > larger(error, -lowest)


cdef void pose_steepest_descent(
    SetSolver* s, DirectionSolver* solver, const Member* member, double* sizes
) noexcept nogil:
    """The variables are in their units, and the objectives are divided by `sizes`."""
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef const double* x = member.here.x
    cdef const double* jac = member.here.jac
    cdef double* limit = s.block.multipliers
    cdef Index n = model.n, m = model.m, i, row
    for row in range(m):
        sizes[row] = slope_size(oracle, &member.here, row) or 1
    for i in range(model.p):
        limit[i] = 0 if model.equality[i] else larger(-member.here.f[m + i], 0)
    for i in range(n):
        s.step_lower[i] = s.step_upper[i] = 0
        if model.lower[i] < model.upper[i]:
            s.step_lower[i] = (model.lower[i] - x[i]) / unit(oracle, x, i)
            s.step_upper[i] = (model.upper[i] - x[i]) / unit(oracle, x, i)
    pose_direction(solver, jac, s.step_lower, s.step_upper, jac + m * n, limit, model.equality)
    for row in range(m + model.p):
        for i in range(n):
            solver.rows[row * n + i] *= unit(oracle, x, i) / (sizes[row] if row < m else 1)


cdef bint pareto_weights(
    SetSolver* s, DirectionSolver* solver, const Member* member, double* weights, double* theta
) noexcept nogil:
    """Set the weights and theta of scaled steepest descent. True if the member is critical."""
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef Index m = model.m, j
    cdef double* sizes = s.block.slope
    cdef double* step = s.gradient
    cdef double total = 0
    cdef bint critical = member.usable and slope_is_a_weight(s, member, weights)
    theta[0] = 0
    if not critical:
        if member.usable:
            pose_steepest_descent(s, solver, member, sizes)
        if not member.usable or solve_direction(solver, NULL, step, weights, theta) != SUCCESS:
            fill(m, NAN, weights)
            theta[0] = NAN
            return False
        for j in range(m):
            weights[j] /= sizes[j]
        critical = max_abs(model.n, step) <= s.acceptable and is_feasible(
            oracle, &member.here, s.acceptable
        )
    for j in range(m):
        total += weights[j]
    for j in range(m):
        weights[j] /= total
    return critical
