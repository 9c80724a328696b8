"""The Newton steps of a set, for a caller that evaluates the model and searches by itself."""


cdef void stepper_layout(
    Stepper* s, const Model* model, Index n_points, Index n_targets, Arena* arena
) noexcept nogil:
    s.model = model
    block_layout(&s.block, model.n, model.m, 0, arena)
    s.first, s.assigned = indices(arena, n_points + 2), indices(arena, n_targets)
    s.lower, s.upper = doubles(arena, model.n), doubles(arena, model.n)


cdef Assignment group_by_owner(
    Stepper* s, Index n_points, Index n_targets, const double* targets, const int* owners, double p
) noexcept nogil:
    """A counting sort. Placing the targets moves each point's count to its own slot."""
    cdef Index* ends = s.first + 1
    cdef Index i
    memset(s.first, 0, (n_points + 2) * sizeof(Index))
    for i in range(n_targets):
        ends[owners[i] + 1] += 1
    for i in range(n_points):
        ends[i + 1] += ends[i]
    for i in range(n_targets):
        s.assigned[ends[owners[i]]] = i
        ends[owners[i]] += 1
    return Assignment(s.model.m, p, targets, s.first, s.assigned, NULL, NULL, False)


cdef void bound_step(Stepper* s, const double* x) noexcept nogil:
    cdef BlockSolver* b = &s.block
    cdef Index i
    difference(b.n, s.model.lower, x, s.lower)
    difference(b.n, s.model.upper, x, s.upper)
    b.lower, b.upper = s.lower, s.upper
    for i in range(b.n):
        b.reach[i] = smaller(1, s.upper[i] - s.lower[i]) if s.lower[i] < s.upper[i] else 1
        if s.lower[i] == 0 and b.rows[i] > 0:
            b.pressed[i] = AT_LOWER
        else:
            b.pressed[i] = AT_UPPER if s.upper[i] == 0 and b.rows[i] < 0 else INSIDE


cdef Status newton_steps(
    Stepper* s, const Assignment* targets, Index n_points, const double* x, const double* values,
    const double* jac, const double* hess, double* steps,
) noexcept nogil:
    """The steps (N, n) from x, within the bounds. A point without targets gets a zero step.

    `values`, `jac` and `hess` have shapes (N, m), (N, m, n) and (N, m, n, n), with symmetric
    Hessians. The first block that fails ends the call, with NOT_FINITE or SUBPROBLEM_FAILED.
    """
    cdef BlockSolver* b = &s.block
    cdef Index n = b.n, m = b.m, point
    b.damping = first_damping()
    fill(n, 1, b.reach)
    memset(b.pressed, INSIDE, n)
    for point in range(n_points):
        if not has_targets(targets, point):
            fill(n, 0, steps + point * n)
            continue
        half_square_distance(targets, point, values + point * m, b.slope, b.bend)
        assemble_block(b, jac + point * m * n, hess + point * m * n * n)
        if not (all_finite(n, b.rows) and all_finite(n * n, b.matrix)):
            return NOT_FINITE
        if s.model.bounded:
            bound_step(s, x + point * n)
        if not (solve_block(b) and isfinite(b.sp.theta)):
            return SUBPROBLEM_FAILED
        copy(n, b.sp.step, steps + point * n)
    return SUCCESS
