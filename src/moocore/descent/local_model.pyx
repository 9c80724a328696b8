"""The subproblem at an iterate: the rows that the goal asks for, with the method's curvature."""


cdef void choose_curvature(Descent* d, const Curvature* wanted) noexcept nogil:
    """Hessians are of no use for feasibility or at a kink, and noise spoils their differences."""
    d.curvature = wanted
    if wanted.hessians and (
        d.goal.aim == FEASIBILITY or has_cuts(d)
        or (is_noisy(d) and d.model.functions[0].hess.kernel == NULL)
    ):
        d.curvature, d.memory.fresh = wanted.fallback, True


cdef void set_goal(Descent* d, Goal goal) noexcept nogil:
    """Take up a goal, and forget what was learned for the last."""
    d.goal, d.memory.measured, d.noise.measured = goal, False, -1
    choose_curvature(d, d.method.curvature)
    d.memory.fresh, d.progress.stunted, d.search.t = True, False, 1
    d.hessians.indefinite, d.hessians.floor = False, 0
    fill(d.sp.k, 0, d.memory.multipliers)
    fill(d.sp.k, 0, d.search.penalty)
    copy(d.model.m, d.here.f, d.scales.cap)


cdef bint project_step(void* data, double* step) noexcept nogil:
    cdef Descent* d = <Descent*>data
    cdef bint projected
    axpy(d.model.n, 1, d.here.x, step)
    projected = project(d.oracle, step)
    axpy(d.model.n, -1, d.here.x, step)
    return projected


cdef void pose_subproblem(Descent* d) noexcept nogil:
    cdef Subproblem* sp = &d.sp
    cdef const Model* model = d.model
    sp.rows = d.here.jac
    sp.box.lower = sp.box.upper = sp.hess = sp.common = NULL
    sp.storage = NO_MATRIX
    if model.n_sets:
        sp.project, sp.project_data, sp.origin = project_step, d, d.here.x
    elif model.bounded or has_pins(d):
        sp.box.lower, sp.box.upper = d.scales.step_lower, d.scales.step_upper
    if d.curvature.hessians and not d.hessians.ready:
        if not objective_hessians(d.oracle, &d.here, d.hessians.raw, d.work):
            # Curvature only speeds things up, so go on without it.
            fill(sp.m * sp.n * sp.n, 0, d.hessians.raw)
            d.hessians.floor = 1
        d.hessians.ready = True
    pose_rows(d)
    d.curvature.pose(d)


cdef void adopt_solution(Descent* d) noexcept nogil:
    """The subproblem's multipliers, and what its step promises."""
    cdef Index row
    for row in range(d.sp.k):
        d.memory.multipliers[row] = d.sp.qp.start[row] * d.sp.factor[row]
    predict(d)
    if d.goal.aim != FEASIBILITY:
        user_weights(d.model, d.memory.multipliers, d.weights)
        d.theta = d.sp.theta


cdef bint find_direction(Descent* d) noexcept nogil:
    """Pose and solve the subproblem. False if the step is not certified, or the run has to end."""
    cdef Subproblem* sp = &d.sp
    cdef bint solved
    pose_subproblem(d)
    if d.oracle.halt != RUNNING:
        return False
    solved = d.curvature.solve(d, sp)
    if not all_finite(sp.n, sp.step):
        fill(sp.n, 0, sp.step)
        sp.theta = NAN
    adopt_solution(d)
    return solved
