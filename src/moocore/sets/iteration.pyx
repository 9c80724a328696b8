"""One iteration of the set-based Newton method, for given targets.

The caller alternates between assigning targets, followed by `review_targets`, and `iterate`. A
member that has converged or failed rests, and costs no evaluation, until its targets change.
"""

cdef enum:
    PATIENCE = 4  # the steps in a row that may show no progress

# A point that meets the tolerance takes one last step, which squares its error, unless it is
# already within this share of the tolerance.
cdef double POLISHED = 1e-5
cdef double CRAWL = 1e-2  # a step length that shows no progress towards feasibility
cdef double FALLING = 0.9  # a residual that keeps more than this share may only be wandering
cdef double SAME_PULL = 8 * DBL_EPSILON  # a change of the slope that another order of sums can make


cdef void evaluate_probes(SetSolver* s) noexcept nogil:
    """Give values and a Jacobian to each search that is PROBING, or else finish it."""
    cdef Index count, i, order
    for order in range(2):
        count = choose(s, PROBING)
        if count and order == 0:
            trial_values(s, count)
        elif count:
            trial_jacobians(s, count)
        for i in range(count):
            if not s.chosen[i].finite:
                s.chosen[i].stage = FINISHED


cdef inline void wake(Member* member) noexcept nogil:
    member.status, member.idle, member.best = RUNNING, 0, INFINITY


cdef void place_members(
    SetSolver* s, Index count, const Index* rows, const double* x
) noexcept nogil:
    """Start the members `rows` afresh from x (count, n), within the bounds.

    If the run has to end, those that were usable and could not be evaluated stay where they were.
    """
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef Index n = model.n, done = 0, i
    cdef Search* search
    cdef Member* member
    while done < count:
        s.size = min(s.capacity, count - done)
        for i in range(s.size):
            search = &s.group[i]
            search.member, search.stage = &s.members[rows[done + i]], PROBING
            search.finite = False
            copy(n, x + (done + i) * n, search.trial.x)
            project(oracle, search.trial.x)
            fill(model.m, NAN, search.trial.f)
        evaluate_probes(s)
        if not s.examined and s.group[0].finite:
            s.examined = True
            if settle_noise(oracle, &s.group[0].trial):
                evaluate_probes(s)
        if done == 0 and s.group[0].finite and calibrate(oracle, &s.group[0].trial, NULL):
            if has_differences(model):
                evaluate_probes(s)
        for i in range(s.size):
            search, member = &s.group[i], s.group[i].member
            if oracle.halt != RUNNING and member.usable:
                continue
            member.here, search.trial = search.trial, member.here
            member.usable = search.finite and oracle.halt == RUNNING
            member.damping, member.passed = first_damping(), False
            fill(model.m, NAN, member.multipliers)
            fill(model.p, 0, member.multipliers + model.m)
            fill(model.p, 0, member.penalty)
            member.status = RUNNING if member.usable else NOT_FINITE
        done += s.size
    s.acceptable = acceptable_tolerance(&s.settings, oracle)


cdef bint is_finished(const SetSolver* s, const Member* member) noexcept nogil:
    """Whether an assessed member has nothing to gain from a last step."""
    if member.passed and member.residual.size <= POLISHED * s.settings.tol * member.residual.terms:
        return True
    return is_on_target(s, member)


cdef void review_targets(SetSolver* s) noexcept nogil:
    """Assess every member, and wake those whose targets pull differently than before."""
    cdef Index m = s.model.m, i, j
    cdef double* before = s.block.slope
    cdef double tol = s.settings.tol, error
    cdef bint changed
    cdef Member* member
    for i in range(s.n_points):
        member = &s.members[i]
        if not (member.usable and has_targets(&s.targets, i)):
            member.status = SUCCESS if member.usable else NOT_FINITE
            member.value = member.norm = 0
            fill(m, NAN, member.multipliers)
            continue
        copy(m, member.multipliers, before)
        assess(s, member)
        changed, error = False, SAME_PULL * max_abs(m, member.multipliers)
        for j in range(m):
            changed |= not fabs(member.multipliers[j] - before[j]) <= error
        if changed:
            wake(member)
            member.passed = cancels(s, member, tol)
            if is_finished(s, member):
                member.status = SUCCESS


cdef bint has_stalled(const SetSolver* s, const Search* search) noexcept nogil:
    cdef Member* member = search.member
    cdef bint idle
    if search.stage == STUCK:
        return True
    if search.t < CRAWL and not is_feasible(s.oracle, &member.here, s.acceptable):
        idle = True
    else:
        idle = is_unresolved(search, 1) and search.t <= 1
        idle &= not member.residual.size < FALLING * member.best
    member.idle = member.idle + 1 if idle else 0
    if not idle:
        member.best = member.residual.size
    return member.idle > PATIENCE


cdef inline bint hides_probes(const SetSolver* s) noexcept nogil:
    """Whether noise would decide the certificate's second test."""
    return s.oracle.noise_step > 0 and has_differences(s.model)


cdef void conclude(SetSolver* s, Search* search) noexcept nogil:
    """After a search, decide whether the member rests, or needs a probe to tell."""
    cdef Member* member = search.member
    cdef double tol = s.settings.tol
    cdef bint passed_before = member.passed, stalled, feasible
    assess(s, member)
    stalled = has_stalled(s, search)
    feasible = is_feasible(s.oracle, &member.here, s.acceptable)
    member.passed = cancels(s, member, tol)
    if stalled:
        member.status = search.failure if search.stage == STUCK else PRECISION_LOSS
        if not feasible:
            member.status = INFEASIBLE
    search.stage, search.reach = FINISHED, larger(tol, s.acceptable) if stalled else tol
    if (member.passed and passed_before) or is_finished(s, member):
        member.status = SUCCESS
    elif stalled and cancels(s, member, search.reach):
        member.status = SUCCESS
    elif feasible and search.step_size <= search.reach and not hides_probes(s):
        # The step has to be short as well: in a narrow valley any probe changes the gradient.
        search.stage = PROBING
        aim_probe(s, search)


cdef Index iterate_group(SetSolver* s) noexcept nogil:
    cdef Index moved = 0, i
    find_steps(s)
    search_steps(s)
    for i in range(s.size):
        if s.group[i].stage == MOVED:
            moved += 1
            conclude(s, &s.group[i])
        elif s.oracle.halt == RUNNING:
            conclude(s, &s.group[i])
    evaluate_probes(s)
    for i in range(choose(s, PROBING)):
        if probe_passes(s, s.chosen[i]):
            s.chosen[i].member.status = SUCCESS
    return moved


cdef Index iterate(SetSolver* s) noexcept nogil:
    """Make one Newton step with each member that is not resting. Returns how many moved."""
    cdef Index moved = 0, i = 0
    while i < s.n_points and s.oracle.halt == RUNNING:
        s.size = 0
        while i < s.n_points and s.size < s.capacity:
            if s.members[i].status == RUNNING:
                s.group[s.size].member, s.group[s.size].stage = &s.members[i], PREPARING
                s.size += 1
            i += 1
        if s.size:
            moved += iterate_group(s)
    return moved
