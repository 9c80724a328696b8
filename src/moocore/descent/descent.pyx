"""A whole descent, as goals that are taken up in turn.

A run first finds a feasible point, then decreases every objective until the point is critical.
The descent-direction-constrained method decreases one objective before that, with the others
held. Polishing does the same afterwards for each objective without weight.
"""

cdef enum:
    RESTARTS = 3  # of the search for a feasible point: as it is, and after two perturbations
    TRIAL_ITERATIONS = 10  # without the lengths, to show whether they hid a slope

cdef double PERTURBATION = 0.05  # in units: the first stays local
cdef double LEAP = 0.5  # and the second leaves the neighbourhood
cdef double SINGLE = 1e-8  # values in a coarser type have gathered many of its rounding errors
cdef double GOLDEN_ANGLE = 2.4  # its multiples have sines that no symmetry of a model shares


cdef void descent_layout(Descent* d, Oracle* oracle, int row, Arena* arena) noexcept nogil:
    """For the method in a row of the table, or DEFAULT_METHOD, with its default settings."""
    cdef const Model* model = oracle.model
    memset(d, 0, sizeof(Descent))
    d.model, d.oracle = model, oracle
    d.method = default_method(model) if row == DEFAULT_METHOD else method_at(row)
    d.curvature, d.memory.fresh, d.settings = d.method.curvature, True, default_settings()
    d.settings.maxiter = d.method.maxiter + d.method.maxiter_per_variable * model.n
    d.settings.polish = row == DEFAULT_METHOD or d.method.opening == ONE_OBJECTIVE
    cdef Index n = model.n, m = model.m, k = m + model.p
    cdef Index side = n if d.curvature.dense else 0, area = side * side, vector = n * has_matrix(d)
    point_layout(&d.here, model, arena)
    point_layout(&d.trial, model, arena)
    if is_large(d) or model.p:
        point_layout(&d.plan.kept, model, arena)
    if is_large(d):
        statement_layout(&d.sp, n, m, k, arena)
    else:
        subproblem_layout(&d.sp, n, m, k, d.curvature.dense, arena)
    d.weights = doubles(arena, model.functions[0].size)
    d.plan.ceiling, d.plan.scale = doubles(arena, m), doubles(arena, m)
    d.plan.start, d.plan.anchor = doubles(arena, n), doubles(arena, m)
    d.plan.polished, d.plan.pinned = flags(arena, m), doubles(arena, 2 * vector)
    d.memory.matrix, d.memory.multipliers = doubles(arena, area), doubles(arena, k)
    d.memory.secant = doubles(arena, m)
    d.scales.reach, d.scales.size = doubles(arena, vector), doubles(arena, k)
    d.scales.step_lower, d.scales.step_upper = doubles(arena, n), doubles(arena, n)
    d.scales.cap = doubles(arena, m)
    d.hessians.raw, d.hessians.modified = doubles(arena, m * area), doubles(arena, m * area)
    d.hessians.constraints = doubles(arena, area if has_nonlinear_constraints(model) else 0)
    d.hessians.common = d.memory.matrix  # a change of curvature starts afresh, so they can share
    d.search.step, d.search.surplus = doubles(arena, n), doubles(arena, m)
    d.search.penalty, d.search.rounding = doubles(arena, k), doubles(arena, k)
    bundle_layout(d, arena)
    walls_layout(d, side, arena)
    d.saved = doubles(arena, 2 * k)
    d.work = doubles(arena, max(convexify_work(n), hessian_work(model)) if side else vector)
    noise_layout(d, side, arena)
    if is_large(d):
        d.plan.tilts = doubles(arena, 2 * m + k)
        large_layout(d, arena)


cdef inline bint ends_the_run(const Descent* d, Status status) noexcept nogil:
    return d.oracle.halt != RUNNING or status == MAXITER or status == UNBOUNDED


cdef Status work_towards(Descent* d, Goal goal) noexcept nogil:
    set_goal(d, goal)
    return iterate(d)


cdef void perturb(Descent* d, double size) noexcept nogil:
    """Move off a point where the violation is stationary, as at the centre of a sphere."""
    cdef const double* x = d.here.x
    cdef Index i
    for i in range(d.model.n):
        d.trial.x[i] = x[i] + size * sin(1 + GOLDEN_ANGLE * i + d.nit) * unit(d.oracle, x, i)
    if project(d.oracle, d.trial.x) and evaluate(d.oracle, &d.trial):
        move_to_trial(d)


cdef Status become_feasible(Descent* d) noexcept nogil:
    cdef Status status
    cdef int attempt
    for attempt in range(RESTARTS if has_nonlinear_constraints(d.model) else 1):
        if attempt:
            leave_cell(d)
            perturb(d, PERTURBATION if attempt == 1 else LEAP)
        status = work_towards(d, goal_of(d.model, FEASIBILITY))
        if status == SUCCESS or is_feasible(d.oracle, &d.here, d.acceptable):
            return unless_halted(d, SUCCESS)
        if d.oracle.halt != RUNNING or status == MAXITER:
            return status
    return INFEASIBLE


cdef Status become_critical(Descent* d, Goal goal) noexcept nogil:
    """Decrease every objective. The result is SUCCESS only with a certificate."""
    cdef Status status
    cdef int _attempt
    for _attempt in range(RESTARTS):
        if d.warm:
            d.goal, d.warm = goal, False
            if d.memory.rest != SMOOTH:
                open_bundle(d, LINE_SEARCH_FAILED)
        else:
            if not is_feasible(d.oracle, &d.here, d.acceptable):
                status = become_feasible(d)
                if status != SUCCESS:
                    return status
            set_goal(d, goal)
        status = iterate(d)
        if status in (SUCCESS, INCOMPLETE) or ends_the_run(d, status):
            return status
        if is_feasible(d.oracle, &d.here, d.acceptable):
            return status
    return INFEASIBLE


cdef Index first_objective(Descent* d) noexcept nogil:
    """The paper's rule for the first step: change the objective while no other holds it back.

    Such a step would end at one objective's minimum, and the starts would pile up there.
    """
    cdef Index goal, j
    for goal in range(d.model.m):
        set_goal(d, one_objective(d.model, goal))
        find_direction(d)
        for j in range(0 if d.oracle.halt != RUNNING or reaches_minimum(d, goal) else d.model.m):
            if is_held(d, j) and d.memory.multipliers[j] > 0:
                return goal
    return d.model.m - 1


cdef Status decrease_one_then_all(Descent* d, Index objective, Goal goal) noexcept nogil:
    cdef Status status = work_towards(d, one_objective(d.model, objective))
    d.plan.polished[objective] = True
    return unless_halted(d, status) if ends_the_run(d, status) else become_critical(d, goal)


cdef Status open_descent(Descent* d, Goal goal) noexcept nogil:
    """Reach the first critical point, in the method's own way."""
    cdef Goal first = goal
    cdef Status status
    if goal.aim == ALL_OBJECTIVES and d.method.opening == ONE_OBJECTIVE:
        status = become_feasible(d)
        if status != SUCCESS:
            return status
        first = one_objective(d.model, first_objective(d))
        first.stops_short = d.model.m > 1
        status = work_towards(d, first)
        if status != INCOMPLETE and not ends_the_run(d, status):
            d.plan.polished[first.objective] = True
            return become_critical(d, goal)
    else:
        first.stops_short = d.settings.spread and goal.aim == ALL_OBJECTIVES and d.model.m > 1
        status = become_critical(d, first)
    if status == INCOMPLETE:
        return decrease_one_then_all(d, (d.goal.objective + 1) % d.model.m, goal)
    return status


cdef Status work_with_pins(Descent* d, Goal goal) noexcept nogil:
    goal.lower, goal.upper = d.plan.pinned, d.plan.pinned + d.model.n
    cdef Status status = unless_halted(d, work_towards(d, goal))
    forget_solution(&d.sp)
    return status


cdef bint has_risen(const Descent* d) noexcept nogil:
    """Above `kept`. An objective that is held at its least can push a polish out of the
    constraints, and the way back may then lead anywhere."""
    cdef const Point* kept = &d.plan.kept
    cdef double allowed
    cdef Index j
    for j in range(d.model.m):
        allowed = d.acceptable * slope_size(d.oracle, kept, j) + 2 * rounding(d.oracle, kept, j)
        if d.here.f[j] - kept.f[j] > allowed:
            return True
    return False


cdef Status polish(Descent* d, Goal goal, bint thorough) noexcept nogil:
    """From a critical point, improve each objective that has no weight.

    Objectives that cannot fall make degenerate constraints, so their variables are first pinned.
    Unless it is `thorough`, that is all.
    """
    cdef Index objective = objective_without_weight(d)
    cdef Status status = SUCCESS
    cdef bint several, pinned, leans = is_large(d) and not has_cuts(d)
    cdef bint guarded = objective >= 0 and d.model.p > 0 and not is_large(d)
    if guarded:
        copy_point(d.model, &d.here, &d.plan.kept)
    while objective >= 0 and status == SUCCESS:
        several, d.plan.polished[objective] = scale_weightless(d), True
        pinned = has_matrix(d) and not (is_large(d) and (d.model.p > 0 or not uses_secants(d)))
        pinned = pinned and pin_shared_variables(d, objective)
        if goal.aim == ALONG_RAY:
            copy(d.model.m, d.here.f, d.plan.ceiling)
        if pinned:
            status = work_with_pins(d, one_objective(d.model, objective))
            if several and status != SUCCESS and not ends_the_run(d, status):
                copy(d.model.m, d.here.f, d.plan.anchor)
                status = work_with_pins(d, along_ray(d.model, d.plan.anchor, d.plan.scale))
        if thorough and not leans and not ends_the_run(d, status):
            status = decrease_one_then_all(d, objective, goal_of(d.model, ALL_OBJECTIVES))
        elif pinned and not ends_the_run(d, status):
            status = become_critical(d, goal_of(d.model, ALL_OBJECTIVES))
        objective = objective_without_weight(d)
    if guarded and not ends_the_run(d, status) and has_risen(d):
        copy_point(d.model, &d.plan.kept, &d.here)
        d.hessians.ready = False
        status = become_critical(d, goal)
    return break_ties(d) if status == SUCCESS and thorough and leans else status


cdef Status return_below_start(Descent* d) noexcept nogil:
    """Steps that leave curved constraints can end above a feasible start. If so, aim at it."""
    cdef bint above = False
    cdef Index j
    for j in range(d.model.m):
        above |= d.sp.factor[j] * (d.here.f[j] - d.plan.ceiling[j]) > d.search.rounding[j]
        d.plan.scale[j] = 1 / d.sp.factor[j]
    if not (above and has_matrix(d)):
        return SUCCESS
    return become_critical(d, along_ray(d.model, d.plan.ceiling, d.plan.scale))


cdef bint try_default_units(Descent* d, Goal goal) noexcept nogil:
    """The start may have made a length too short, which would hide that variable's slope. If one
    could be hidden, try a few steps without the lengths, and return True."""
    cdef Index maxiter = d.settings.maxiter, nit = d.nit
    cdef bint doubtful
    if not d.oracle.calibrated:
        return False
    d.oracle.calibrated = False
    doubtful = not is_critical(d, CANCELLING)
    if doubtful:
        d.settings.maxiter = min(maxiter, nit + TRIAL_ITERATIONS)
        d.plan.trying = True
        work_towards(d, goal)
        d.settings.maxiter, d.plan.trying = maxiter, False
    d.oracle.calibrated = True
    if d.nit > nit:
        difference_again(d)  # the trial's differences stepped by the long units
    return doubtful


cdef Status review_units(Descent* d, Status status, Goal goal) noexcept nogil:
    """The end of a descent shows the variables' sizes better than its start. Go on if need be."""
    if d.oracle.halt != RUNNING or status == UNBOUNDED or is_noisy(d) or has_cuts(d):
        return status
    cdef bint doubted = status == SUCCESS and try_default_units(d, goal)
    if recalibrate(d, d.plan.start) or doubted:
        d.hessians.ready = False
        return become_critical(d, goal) if d.oracle.halt == RUNNING else d.oracle.halt
    return status


cdef bint return_to_edge(Descent* d) noexcept nogil:
    """A start that was predicted from points on an edge may be just beyond it."""
    if max_abs(edge_size(d), d.bundle.edge) == 0:
        return False
    copy(d.model.n, d.here.x, d.trial.x)
    if not pull_to_edge(d, PERTURBATION):
        return False
    copy(d.model.n, d.trial.x, d.here.x)
    return evaluate_values(d.oracle, &d.here)


cdef void forget_roughness(Descent* d, const double* x) noexcept nogil:
    """So that no solve depends on the one before it."""
    forget_solution(&d.sp)
    forget_noise(d.oracle)
    d.memory.measured, d.memory.rest, d.walls.count = False, SMOOTH, 0
    copy(d.model.n, x, d.noise.place)


cdef void warm_up(
    Descent* d, Goal goal, const double* x, const double* multipliers
) noexcept nogil:
    """Let the next solve, from x along a ray, begin with these multipliers and nothing else."""
    set_goal(d, goal)
    forget_roughness(d, x)
    d.warm, d.memory.fresh = True, False
    copy(d.sp.k, multipliers, d.memory.multipliers)
    if is_large(d):
        limited_of(d).count, limited_of(d).first = 0, 0


cdef Status begin(Descent* d, const double* x0) noexcept nogil:
    """Evaluate the start. What cannot be evaluated is left NaN."""
    cdef const Model* model = d.model
    cdef Index size = model.functions[0].size
    d.nit, d.theta, d.hessians.ready, d.oracle.calibrated = 0, NAN, False, False
    d.oracle.spanned = False
    d.sp.tolerance = larger(exact_gap(), d.settings.inexact)
    d.warm = d.warm and not d.memory.fresh and d.goal.aim in (ALL_OBJECTIVES, ALONG_RAY)
    if not d.warm:
        forget_roughness(d, x0)
    if is_large(d):
        begin_large(d)
    d.coarse, d.progress.first, d.plan.keeps_best = False, 0, False
    forget_findings(d)
    memset(d.plan.polished, 0, model.m)
    fill(model.m, 0, d.memory.secant)
    fill(size, NAN, d.weights)
    fill(size, NAN, d.here.raw)
    fill(size * model.n, NAN, d.here.raw_jac)
    copy(model.n, x0, d.here.x)
    if not project(d.oracle, d.here.x):
        return unless_halted(d, INFEASIBLE)
    if is_confined(d.oracle) or not d.warm:
        move_inside(d.oracle, d.here.x)
    if not (evaluate_values(d.oracle, &d.here) or return_to_edge(d)):
        return unless_halted(d, NOT_FINITE)
    choose_noise_step(d.oracle, &d.here)
    enter_cell(d)
    d.regime = line_search_regime(d)
    d.coarse = d.settings.frugal and has_differences(model) and not is_noisy(d) and (
        d.settings.rough > 0 or not d.warm or d.memory.rest != SMOOTH or d.expects_steps
    )
    d.oracle.differences = FORWARD if d.coarse else CENTRAL
    if d.warm:
        choose_spans(d, &d.here, False)
    if not (
        take_jacobian(d, &d.here) if d.warm and is_noisy(d)
        else evaluate_jacobian(d.oracle, &d.here, d.settings.strict)
    ):
        if d.oracle.halt != RUNNING:
            fill(size * model.n, NAN, d.here.raw_jac)
        return unless_halted(d, NOT_FINITE)
    recalibrate(d, NULL)
    if (d.expects_noise or d.oracle.value_precision > SINGLE) and not is_noisy(d):
        if examine_values(d):
            adapt_to_noise(d)
    if d.settings.strict and d.method.curvature.hessians and model.functions[0].hess.kernel != NULL:
        d.hessians.ready = objective_hessians(d.oracle, &d.here, d.hessians.raw, d.work)
        if not d.hessians.ready:
            return unless_halted(d, NOT_FINITE)
    d.acceptable = acceptable_tolerance(&d.settings, d.oracle)
    d.plan.extent = extent_of(d.oracle, d.here.x)
    copy(model.n, d.here.x, d.plan.start)
    if is_feasible(d.oracle, &d.here, d.settings.tol):
        copy(model.m, d.here.f, d.plan.ceiling)
    else:
        fill(model.m, INFINITY, d.plan.ceiling)
    return d.oracle.halt


cdef Status descend(Descent* d, const double* x0, Goal goal) noexcept nogil:
    """Solve from x0, for ALL_OBJECTIVES or ALONG_RAY. Whatever the status, `here` is the best
    point found."""
    cdef Status status = begin(d, x0)
    status = go_down(d, goal) if status == RUNNING else status
    leave_cell(d)
    if status not in (SUCCESS, LINE_SEARCH_FAILED, PRECISION_LOSS):
        return status
    return TOO_NOISY if is_drowned(d.oracle, d.here.x, d.here.raw) else status


cdef Status go_down(Descent* d, Goal goal) noexcept nogil:
    """The rest of a descent that has begun."""
    d.plan.keeps_best = (
        goal.aim == ALL_OBJECTIVES and has_nonlinear_constraints(d.model)
        and d.plan.ceiling[0] < INFINITY and (is_large(d) or not d.settings.frugal)
    )
    if d.plan.keeps_best:
        copy_point(d.model, &d.here, &d.plan.kept)
    cdef Status status = review_units(d, open_descent(d, goal), goal)
    if status == SUCCESS and goal.aim == ALL_OBJECTIVES and has_nonlinear_constraints(d.model):
        status = return_below_start(d)
    if status == SUCCESS and d.settings.polish:
        status = polish(d, goal, True)
    if d.plan.keeps_best and status in (MAXITER, MAXFEV, MAXTIME, STOPPED):
        copy_point(d.model, &d.plan.kept, &d.here)
    return status
