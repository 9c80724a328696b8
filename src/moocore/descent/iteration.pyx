"""The one descent loop, for every method and goal."""

cdef enum:
    BLOCKED = 3  # searches in a row that meet failures show an edge, not just a long step
    CUTS = 4  # steps in a row that are cut short are worth a look for walls
    CRAWLS = 8  # BFGS would have learned any curvature from so many short steps: it is a kink

# A step length, and a step in units: along a smooth but sharply curved constraint they are longer.
cdef double[2] CRAWLING = [0.05, 1e-4]
cdef double CONVERGED = 1e-5  # a step in units whose square is well within any tolerance


cdef Status iterate(Descent* d) noexcept nogil:
    """Step until the goal is reached, which gives SUCCESS, or no step is of use."""
    cdef Status status = RUNNING
    cdef bint solved = False, converged
    cdef Index cuts = 0
    start_progress(d)
    follow_bounds(d)
    while status == RUNNING:
        if has_cuts(d):
            status = follow_kinks(d)
            start_progress(d)
            continue
        if d.progress.kink or d.progress.blocked >= BLOCKED:
            status = explain_stall(d, LINE_SEARCH_FAILED if d.progress.kink else NOT_FINITE, True)
            d.progress.kink, d.progress.blocked = False, 0
            continue
        if d.goal.aim == FEASIBILITY:
            status = test_feasibility(d)
        if status == RUNNING:
            converged = has_converged(d)
            solved = converged or find_direction(d)
            status = test_for_end(d, converged)
        if status == RUNNING and not (has_cuts(d) or d.progress.kink):
            status = review_progress(d, solved)
            if status == RUNNING:
                choose_differences(d)
                status = line_search(d)
            status = accept_step(d) if status == RUNNING else diagnose_stall(d, status)
            cuts = cuts + 1 if d.search.t < SHORT_STEP and has_bfgs(d) else 0
            if cuts == CUTS and status == RUNNING and not has_cuts(d) and raise_walls(d):
                start_progress(d)
    return status


cdef bint has_converged(Descent* d) noexcept nogil:
    """Whether the multipliers of a short Newton step certify its end. A large model is then spared
    a subproblem, whose step and value would be lost in rounding."""
    if not (
        is_large(d) and d.goal.aim == ALONG_RAY and d.nit > d.progress.first and d.search.t == 1
        and d.search.size < CONVERGED and d.regime == SMOOTH and not uses_secants(d)
        and is_critical(d, CANCELLING)
    ):
        return False
    fill(d.model.n, 0, d.sp.step)
    d.search.size = d.search.predicted = d.theta = 0
    return True


cdef Status test_for_end(Descent* d, bint reached) noexcept nogil:
    cdef Status status
    cdef Index j
    while d.oracle.halt == RUNNING:
        if reached or goal_reached(d):
            if d.settings.rough > 0 or not sharpen_slopes(d):
                status = vouch(d)
                if status != RUNNING or has_cuts(d):
                    return status
                if d.nit >= d.settings.maxiter:
                    break
        elif not (lacks_curvature(d) and (sharpen_slopes(d) or measure_curvature(d))):
            break
        reached = False
        find_direction(d)
    if d.oracle.halt != RUNNING:
        return d.oracle.halt
    if d.nit >= d.settings.maxiter:
        return MAXITER
    for j in range(d.model.m if d.goal.stops_short else 0):
        if 0 < d.memory.multipliers[j] and reaches_minimum(d, j):
            d.goal.objective = j
            return INCOMPLETE
    return RUNNING


cdef bint is_secant_lost(const Descent* d) noexcept nogil:
    """Whether the change of gradient is mostly noise, or the error of forward differences."""
    if d.memory.fresh or not has_bfgs(d):
        return False
    return is_unresolved(d, d.search.t) if is_noisy(d) else d.coarse and is_nearly_critical(d)


cdef bint beats_kept(const Descent* d) noexcept nogil:
    cdef Index j
    for j in range(d.model.m):
        if d.here.f[j] > d.plan.kept.f[j]:
            return False
    return is_feasible(d.oracle, &d.here, d.acceptable)


cdef Status accept_step(Descent* d) noexcept nogil:
    d.progress.stunted = is_stunted(d)
    cdef Index row
    for row in range(d.sp.k if is_noisy(d) else 0):
        d.progress.gained += d.memory.multipliers[row] * (d.here.f[row] - d.trial.f[row])
    cdef bint crawls = is_below(&d.search, CRAWLING) and d.regime == SMOOTH and has_bfgs(d)
    d.progress.crawls = d.progress.crawls + 1 if crawls else 0
    d.progress.kink = d.progress.crawls == CRAWLS or crosses_kink(d)
    if not is_secant_lost(d):
        d.curvature.learn(d)
    move_to_trial(d)
    if d.plan.keeps_best and d.goal.aim == ALL_OBJECTIVES and beats_kept(d):
        copy_point(d.model, &d.here, &d.plan.kept)
    return observe_step(d)
