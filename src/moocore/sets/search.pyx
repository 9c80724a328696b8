"""The steps of a group of members, and a line search for each.

The searches advance in rounds, so that each round is one call of the objectives. The merit of a
step is D^2/2 plus an exact penalty on the constraints. There are two additions to Armijo's rule. A
trial that is rejected after leaving a curved constraint or a curved valley is first put back, by a
second-order correction. And a step that gains more than its model promised is doubled while that
helps, which crosses a plateau in one iteration where Newton's method would take dozens.
"""

cdef double LONGEST_STEP = 1e3  # in units of the variables
# A function may lose this many roundings to cancellation within itself.
cdef double ROUNDINGS = 16
# Newton's step achieves half of what the slope promises on a parabola, and 0.6 on a quartic, which
# is the distance to a target that lies on the front. A step that achieves this share is doubled.
cdef double GENEROUS = 0.58
cdef double VISIBLE_STEP = 1e-3  # a shorter one is not doubled on the word of its curvature alone
cdef double WORTH_DOUBLING = 1.1  # a doubling that gains less than a tenth is the last
cdef double LEAST_PENALTY = 0.01  # of the slope, so that a constraint with no multiplier counts
cdef double MOST_DAMPING = 10  # which limits a step along a flat way to a tenth of the reach


cdef void pose_constraints(SetSolver* s, const Member* member, const Point* point) noexcept nogil:
    """Give the block the bounds and constraints at `point`, with the member's gradients."""
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef BlockSolver* b = &s.block
    cdef Index n = model.n, m = model.m, i
    for i in range(n):
        b.reach[i] = unit(oracle, point.x, i) if model.lower[i] < model.upper[i] else 1
        s.step_lower[i] = model.lower[i] - point.x[i]
        s.step_upper[i] = model.upper[i] - point.x[i]
    if model.bounded:
        b.lower, b.upper = s.step_lower, s.step_upper
    b.values, b.equality = point.f + m, model.equality
    copy(model.p * n, member.here.jac + m * n, b.rows + n)
    copy(model.p, member.multipliers + m, b.multipliers)


cdef void predict(SetSolver* s, Search* search) noexcept nogil:
    """Take the block's solution, and set the penalties and what is expected of the merit."""
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef BlockSolver* b = &s.block
    cdef Member* member = search.member
    cdef Index n = model.n, m = model.m, i, row
    cdef double least = 0, after, change, error
    copy(n, b.sp.step, search.step)
    copy(n * n, b.matrix, search.matrix)
    search.step_size = search.noise = 0
    for i in range(n):
        search.step_size = larger(search.step_size, fabs(search.step[i]) / b.reach[i])
        least = larger(least, fabs(b.rows[i]) * b.reach[i] * (b.pressed[i] == INSIDE))
    search.slope, search.predicted = dot(n, b.rows, search.step), b.sp.theta
    search.bent = b.convexity == INDEFINITE
    for row in range(m):
        error = value_rounding(s, &member.here, row)
        search.noise += fabs(b.slope[row]) * rounding(oracle, &member.here, row) + error * error
    for i in range(model.p):
        member.penalty[i] = next_penalty(
            member.penalty[i], b.multipliers[i], LEAST_PENALTY * least * b.sp.factor[1 + i]
        )
        member.multipliers[m + i] = 0 if b.conflict else b.multipliers[i]
        after = b.values[i] + dot(n, b.rows + (1 + i) * n, search.step)
        change = penalty_change(model, m + i, member.penalty[i], b.values[i], after, 0)
        search.slope += change
        search.predicted += change
        if violation(model, m + i, b.values[i]) > 0 or b.multipliers[i] != 0:
            search.noise += member.penalty[i] * rounding(oracle, &member.here, m + i)
    search.noise = ROUNDINGS * (search.noise + DBL_EPSILON * member.value)


cdef bint move(
    const Model* model, const double* x, double t, const double* step, double* out
) noexcept nogil:
    """out = x + t step, exactly on the bounds that it reaches. False if that is x."""
    cdef bint moved = False
    cdef double target
    cdef Index i
    for i in range(model.n):
        target = moved_within(x[i], t * step[i], model.lower[i], model.upper[i])
        moved |= target != x[i]
        out[i] = target
    return moved


cdef inline void give_up(Search* search, Status failure) noexcept nogil:
    search.stage, search.failure = STUCK, failure


cdef void try_length(SetSolver* s, Search* search, double t) noexcept nogil:
    search.stage, search.t, search.corrected = SEARCHING, t, False
    if not move(s.model, search.member.here.x, t, search.step, search.trial.x):
        give_up(search, PRECISION_LOSS if search.finite else NOT_FINITE)


cdef void find_steps(SetSolver* s) noexcept nogil:
    """Solve the block of each search that is PREPARING, and place its first trial."""
    cdef BlockSolver* b = &s.block
    cdef Index count = choose(s, PREPARING), i
    cdef Search* search
    cdef Member* member
    cdef bint solved
    request_hessians(s, count)
    for i in range(count):
        search = s.chosen[i]
        member = search.member
        assess(s, member)
        weighted_hessian(s, i)
        if s.oracle.halt != RUNNING:
            return
        pose_constraints(s, member, &member.here)
        copy(b.m, member.multipliers, b.slope)
        b.damping = member.damping
        assemble_block(b, member.here.jac, NULL)
        solved = solve_block(b)
        search.finite, search.kept_t, search.step_size = True, 0, INFINITY
        if not (all_finite(b.n, b.sp.step) and all_finite(b.p, b.multipliers)):
            give_up(search, SUBPROBLEM_FAILED)
            continue
        predict(s, search)
        if not exceeds_error(search.predicted, search.noise):
            try_length(s, search, smaller(1, LONGEST_STEP / search.step_size))
        else:
            give_up(search, PRECISION_LOSS if solved else SUBPROBLEM_FAILED)


cdef double merit_change(const SetSolver* s, const Search* search) noexcept nogil:
    cdef const Member* member = search.member
    cdef Index m = s.model.m, row
    cdef double change = half_square_distance(&s.targets, member.index, search.trial.f, NULL, NULL)
    change -= member.value
    for row in range(m, m + s.model.p):
        change += penalty_change(
            s.model, row, member.penalty[row - m], member.here.f[row], search.trial.f[row], 0
        )
    return change


cdef inline bint is_enough(const SetSolver* s, const Search* search, double change) noexcept nogil:
    return armijo(change - search.noise, search.t, search.predicted, s.settings.sigma)


cdef void pose_correction(SetSolver* s, const Search* search) noexcept nogil:
    """The block whose step from `trial` undoes what the rows' linear models missed there."""
    cdef BlockSolver* b = &s.block
    cdef const Point* here = &search.member.here
    cdef Index n = b.n, m = b.m, i, j
    cdef double* taken = s.gradient
    cdef double missed
    half_square_distance(&s.targets, search.member.index, here.f, b.slope, b.bend)
    pose_constraints(s, search.member, &search.trial)
    for i in range(n):
        taken[i] = search.trial.x[i] - here.x[i]
        b.pressed[i] = INSIDE
        if s.step_lower[i] == 0 or s.step_upper[i] == 0:
            b.pressed[i], s.step_lower[i], s.step_upper[i] = AT_LOWER, 0, 0
    fill(m, 0, b.slope)
    for j in range(m):
        missed = search.trial.f[j] - here.f[j] - dot(n, here.jac + j * n, taken)
        axpy(m, missed, b.bend + j * m, b.slope)
    combine(m, n, b.slope, here.jac, b.rows)
    copy(n * n, search.matrix, b.matrix)
    b.damping = search.member.damping


cdef bint correct_trial(SetSolver* s, Search* search) noexcept nogil:
    """Move a rejected `trial` by a second-order correction, if that promises to be accepted."""
    cdef BlockSolver* b = &s.block
    cdef const double* step = b.sp.step
    cdef Index n = b.n, i
    search.corrected = True
    if not (s.settings.scale or has_nonlinear_constraints(s.model)):
        return False
    pose_correction(s, search)
    if not solve_block(b) or b.conflict:
        return False
    for i in range(n):
        if not fabs(step[i]) <= 2 * search.t * search.step_size * b.reach[i]:
            return False
    for i in range(b.m + b.p):
        search.trial.f[i] += dot(n, search.member.here.jac + i * n, step)
    return is_enough(s, search, merit_change(s, search)) and move(
        s.model, search.trial.x, 1, step, search.trial.x
    )


cdef void backtrack(SetSolver* s, Search* search, double change) noexcept nogil:
    cdef double t = shorter_step(search.t, search.slope, change)
    cdef bint faint = is_unresolved(search, short_length())
    search.kept_t = 0
    if not search.finite and t * search.step_size < DBL_EPSILON:
        give_up(search, NOT_FINITE)
    elif search.finite and is_unresolved(search, t) and (t < short_length() or not faint):
        give_up(search, PRECISION_LOSS if faint else LINE_SEARCH_FAILED)
    else:
        try_length(s, search, t)


cdef bint deserves_doubling(const SetSolver* s, const Search* search, double change) noexcept nogil:
    if not s.settings.scale or s.model.p or search.t < 1 or 2 * search.t * search.step_size > 1:
        return False
    if is_unresolved(search, 1):
        return search.bent and search.step_size >= VISIBLE_STEP
    if search.kept_t > 0:
        return change < WORTH_DOUBLING * search.kept_change
    return change < GENEROUS * search.slope


cdef void judge_trial(SetSolver* s, Search* search) noexcept nogil:
    cdef double change = merit_change(s, search) if search.finite else INFINITY
    if search.kept_t > 0 and not change <= search.kept_change + search.noise:
        search.trial, search.kept = search.kept, search.trial
        search.stage, search.t = ACCEPTED, search.kept_t
    elif search.kept_t == 0 and not is_enough(s, search, change):
        if search.corrected or not (isfinite(change) and correct_trial(s, search)):
            backtrack(s, search, change)
    elif deserves_doubling(s, search, change):
        search.trial, search.kept = search.kept, search.trial
        search.kept_t, search.kept_change = search.t, change
        try_length(s, search, 2 * search.t)
    else:
        search.stage = ACCEPTED


cdef void take_step(SetSolver* s, Search* search) noexcept nogil:
    cdef Member* member = search.member
    member.here, search.trial = search.trial, member.here
    member.nit += 1
    search.stage = MOVED
    member.damping = next_damping(s.model, member.damping, search.t, search.step_size, MOST_DAMPING)


cdef void search_steps(SetSolver* s) noexcept nogil:
    """Go on until every search has MOVED or is STUCK, or the run has to end."""
    cdef Index count = 1, i
    while count:
        count = choose(s, SEARCHING)
        if count:
            trial_values(s, count)
            for i in range(count):
                judge_trial(s, s.chosen[i])
            continue
        count = choose(s, ACCEPTED)
        if count:
            trial_jacobians(s, count)
        for i in range(count):
            if s.chosen[i].finite:
                take_step(s, s.chosen[i])
            else:
                backtrack(s, s.chosen[i], INFINITY)
