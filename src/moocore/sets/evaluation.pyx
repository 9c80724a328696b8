"""Values and derivatives for the first `count` searches in `chosen`, as batches of the oracle.

A group has several searches only if the objectives are vectorized.
"""


cdef bint ask_objectives(SetSolver* s, Need need, Index count) noexcept nogil:
    """Fill `outputs`: with the Hessians at each `here`, or what else is needed at each `trial`."""
    cdef Selection objectives = select(s.model, 0, 1)
    cdef Index n = s.model.n, i
    cdef const Search* search
    for i in range(count):
        search = s.chosen[i]
        copy(n, search.member.here.x if need == HESSIANS else search.trial.x, s.points + i * n)
    return ask(s.oracle, &objectives, need, count, s.points, s.outputs)


cdef void trial_values(SetSolver* s, Index count) noexcept nogil:
    """Evaluate each `trial`, and set `finite`."""
    cdef Index m = s.model.m, i
    cdef Search* search
    forget_gathered(s.oracle)
    cdef bint called = ask_objectives(s, VALUES, count)
    for i in range(count):
        search = s.chosen[i]
        copy(m, s.outputs + i * m, search.trial.raw)
        copy(m, s.outputs + i * m, search.trial.f)
        search.finite = called and values_from(s.oracle, &search.trial, 1)


cdef void trial_jacobians(SetSolver* s, Index count) noexcept nogil:
    """Add the Jacobian to each `trial`, which has values, and set `finite`."""
    cdef bint given = s.model.functions.jac.kernel != NULL
    cdef Index size = s.model.m * s.model.n, i
    if given:
        ask_objectives(s, JACOBIANS, count)
    elif count > 1 and begin_gathering(s.oracle):
        for i in range(count):
            s.oracle.missed = False
            if go_on(s.oracle):
                jacobian_from(s.oracle, &s.chosen[i].trial, 0, False)
        end_gathering(s.oracle)
    for i in range(count):
        copy(size * given, s.outputs + i * size, s.chosen[i].trial.raw_jac)
        s.chosen[i].finite = jacobian_from(s.oracle, &s.chosen[i].trial, given, False)


cdef bint curvature_from(
    SetSolver* s, const Member* member, Index first, double* out
) noexcept nogil:
    return lagrangian_hessian(
        s.oracle, &member.here, member.multipliers, first, s.block.pressed, out, s.work
    )


cdef void request_hessians(SetSolver* s, Index count) noexcept nogil:
    """Make the one call that serves `weighted_hessian` for each member, in order."""
    cdef Index i
    forget_gathered(s.oracle)
    if s.model.functions.hess.kernel != NULL:
        ask_objectives(s, HESSIANS, count)
    elif s.model.functions.vectorized and begin_gathering(s.oracle):
        for i in range(count):
            s.oracle.missed = False
            if go_on(s.oracle):
                find_pressed(s, s.chosen[i].member)
                curvature_from(s, s.chosen[i].member, 0, s.block.matrix)
        end_gathering(s.oracle)


cdef void weighted_hessian(SetSolver* s, Index position) noexcept nogil:
    """Put the sum of the rows' Hessians, times a member's multipliers, in the block's `matrix`.

    Rows and columns of `pressed` variables are undefined. Curvature only speeds things up, so
    where it is not finite the step is made without it.
    """
    cdef const Model* model = s.model
    cdef const Member* member = s.chosen[position].member
    cdef Index m = model.m, area = model.n * model.n
    cdef double* matrix = s.block.matrix
    if model.functions.hess.kernel == NULL:
        if not curvature_from(s, member, 0, matrix):
            fill(area, 0, matrix)
        return
    combine(m, area, member.multipliers, s.outputs + position * m * area, matrix)
    if not tidy_hessian(model, member.here.x, matrix):
        fill(area, 0, matrix)
    if has_nonlinear_constraints(model) and s.oracle.halt == RUNNING:
        if curvature_from(s, member, 1, s.curvature):
            axpy(area, 1, s.curvature, matrix)
