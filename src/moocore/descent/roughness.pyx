"""Tell noise, kinks, edges and plateaus apart, and hand each to the method for it.

A smooth model comes here only when a descent has failed, or to have its certificate vouched for.
Each function returns RUNNING if the descent is to go on.
"""

cdef enum:
    IDLE_CROSSINGS = 6  # without a step between them: the multipliers of a vertex are in a cycle


cdef bint has_new_units(Descent* d) noexcept nogil:
    """In units that are far too long, any model looks rough."""
    if is_noisy(d) or not recalibrate(d, d.plan.start):
        return False
    d.memory.fresh, d.hessians.ready = True, False
    return True


cdef Status give_up(Descent* d, Status status) noexcept nogil:
    """The last explanation is noise on a coarser scale, as from an adaptive solver."""
    if not (d.noise.coarse or status == NOT_FINITE or d.goal.aim == ONE_OBJECTIVE):
        d.noise.coarse = True
        if measure_noise(d.oracle, &d.here, True):
            return adapt_to_noise(d)
    return unless_halted(d, status)


cdef bint meet_kinks(Descent* d, Status symptom) noexcept nogil:
    """Make bounds of them if they lie across the axes, and else cuts. False if neither serves."""
    if symptom != NOT_FINITE and raise_walls(d):
        return True
    leave_cell(d)
    return open_bundle(d, symptom)


cdef Status explain_stall(Descent* d, Status symptom, bint evident) noexcept nogil:
    """The smooth method has no remedy left, or a kink or an edge is `evident`."""
    cdef bint given = d.model.functions[0].jac.kernel != NULL
    if d.plan.trying:
        return symptom
    if not evident and (d.goal.aim == ONE_OBJECTIVE or symptom == SUBPROBLEM_FAILED):
        return symptom
    if has_new_units(d):
        return d.oracle.halt
    if examine_values(d):
        return adapt_to_noise(d)
    if not evident and d.goal.aim == FEASIBILITY:
        return unless_halted(d, symptom)
    if d.bundle.failed:
        return give_up(d, d.bundle.symptom)
    if given and not evident and measure_slope_noise(d.oracle, &d.here, d.sp.step):
        return adapt_to_noise(d)
    if meet_kinks(d, symptom):
        return RUNNING
    return d.oracle.halt if evident else give_up(d, symptom)


cdef Status follow_kinks(Descent* d) noexcept nogil:
    """Run the bundle method. The smooth method gets another turn if that finds no kink, since it
    may reach a finer tolerance; and if that fails, as it can at a smooth minimum."""
    cdef Status status = iterate_with_cuts(d)
    cdef bint final = d.goal.aim not in (FEASIBILITY, ONE_OBJECTIVE)
    cdef bint plain = status == SUCCESS and d.bundle.certified and d.memory.rest == SMOOTH
    if plain and d.bundle.entries > 1:
        if 0 < d.settings.acceptable < d.bundle.radius:
            return d.bundle.symptom
        plain = False
    if status == SUCCESS and final and not plain:
        status = leave_plateau(d)
        if d.noise.news:
            return adapt_to_noise(d)
    elif status in (LINE_SEARCH_FAILED, NOT_SMOOTH) and final:
        d.bundle.symptom = NOT_SMOOTH if status == NOT_SMOOTH else d.bundle.symptom
        d.bundle.failed, d.memory.rest, status = True, SMOOTH, RUNNING
    if status == RUNNING or plain:
        take_up_line_search(d)
        renew_jacobian(d)
        return d.oracle.halt
    return d.bundle.symptom if status == LINE_SEARCH_FAILED else status


cdef Status vouch(Descent* d) noexcept nogil:
    """The certificate has passed. It stands unless it rests on differences without meaning."""
    cdef Status status
    cdef int verdict = CLEAN
    if cross_walls(d):
        if d.walls.idle <= IDLE_CROSSINGS:
            return d.oracle.halt
        leave_cell(d)
        return RUNNING if open_bundle(d, NOT_SMOOTH) else NOT_SMOOTH
    if d.goal.aim in (FEASIBILITY, ONE_OBJECTIVE) or d.plan.trying or has_pins(d):
        return SUCCESS
    if not is_noisy(d) and has_differences(d.model) and not d.coarse:
        verdict = judge_differences(d.oracle, &d.here, not d.progress.acceptable)
        if verdict == CLEAN and not d.progress.acceptable and d.noise.examined < 0:
            verdict = DOUBTFUL  # the second test has passed, as noise in one variable can make it
    elif not is_noisy(d) and d.noise.examined < 0 and lost_first_steps(d.oracle, &d.here):
        verdict = DOUBTFUL
    if verdict != CLEAN and has_new_units(d):
        return d.oracle.halt
    if verdict != CLEAN or has_left_its_noise(d) or noise_is_stale(d.oracle, &d.here):
        if examine_values(d):
            return adapt_to_noise(d)
    if verdict == ROUGH:
        if not d.bundle.failed and meet_kinks(d, NOT_SMOOTH):
            return RUNNING
        return give_up(d, NOT_SMOOTH)
    status = leave_plateau(d)
    if d.noise.news:
        return adapt_to_noise(d)
    return unless_halted(d, status)
