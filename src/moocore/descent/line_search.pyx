"""Armijo backtracking on every objective at once.

What is minimised is the largest scaled change among the objectives that are to fall. Without
constraints this is the papers' rule. There are two additions. A model that sees only the
Lagrangian's curvature can have a good step rejected (the Maratos effect), so the step is first
corrected for the rows' true values, and the search follows the arc to the corrected step. And a
decrease that is below the rounding of the values is judged by the slopes at both ends.
"""

cdef enum:
    MAX_TRIALS = 120  # more than the halvings from the longest step to the rounding of x

cdef double LONGEST_STEP = 1e6  # in units of the variables, so that a trial does not overflow
cdef double VANISHED = 1e-3 * DBL_EPSILON  # in units: it would not move even a small variable
cdef double DIVERGING = 0.01  # a multiplier at this share of its limit has no finite value
cdef double STRAY = 1e-9  # in units: ten times the move that a multiplier at its limit allows
cdef double SURCHARGE = 10  # a member's penalty over its weight, and the most that it falls by
cdef double HINDERED = 0.1  # among many variables, one often overshoots the domain by up to this
cdef double HASTY = 0.1  # a held objective that rises at two lengths is most likely at its least
cdef double SAFE_SIDE = 0.1  # a correction for a held objective overshoots by this share
cdef double SAME_SLOPE = 0.999  # a slope that keeps this share shows that the step was too short
cdef double NOISY_RISE = 6  # levels, by which a value may seem to exceed a lucky one at the start
# The error of a smooth model shrinks with the square of the step. One that shrinks more slowly than
# this power is a sign of noise once the step is as short as the first pair, in length and units.
# At the second pair, no shorter step will do better.
cdef double SLOW_ORDER = 1.3
cdef double[2] SUSPECT = [0.03, 1e-4]
cdef double[2] HOPELESS = [1e-3, 1e-6]
# The rise of a scaled objective that is the square of a step that no tolerance could notice.
# Differenced Hessians cannot steer along a valley floor quite as well, nor cuts along a kink.
cdef double EXACT_RISE = 1e-19
cdef double DIFFERENCED_RISE = 1e-17
cdef double KINKED_RISE = 1e-10


cdef void trim_step(Descent* d) noexcept nogil:
    """Drop what the penalty lets through, which would raise an objective held at its least."""
    cdef Subproblem* sp = &d.sp
    cdef Index j, i
    for j in range(0 if is_large(d) else sp.m):
        if is_held(d, j) and sp.qp.start[j] > DIVERGING * sp.qp.upper[j]:
            for i in range(sp.n):
                if fabs(sp.step[i]) < STRAY * unit(d.oracle, d.here.x, i):
                    if d.scales.step_lower[i] < sp.step[i] < d.scales.step_upper[i]:
                        sp.step[i] = 0
            measure(sp, sp.step)
            sp.theta = sp.qp.gradient[d.goal.objective] + sp.shared
            return


cdef inline double softened(
    const Search* search, Index row, double level, double lead
) noexcept nogil:
    return level if search.lead < 0 else lead + search.penalty[row] * (level - lead)


cdef void soften_members(Descent* d) noexcept nogil:
    """On a ray, the member with the most weight is minimised subject to the others. Penalties that
    fit their multipliers let a long step through, where the largest level would undo it."""
    cdef const Subproblem* sp = &d.sp
    cdef Search* search = &d.search
    cdef const double* weights = sp.qp.start
    cdef double level = -INFINITY, least
    cdef Index lead = -1, j
    for j in range(sp.m):
        if sp.qp.member[j] and (lead < 0 or weights[j] > weights[lead]):
            lead = j
    search.lead, search.base = lead, sp.offset[lead]
    for j in range(sp.m):
        if sp.qp.member[j]:
            least = (search.penalty[j] or <double>(weights[j] == 0)) / SURCHARGE
            search.penalty[j] = clip(max(SURCHARGE, sp.m) * weights[j], least, 1)
            search.base = larger(search.base, softened(search, j, sp.offset[j], sp.offset[lead]))
            level = larger(level, softened(search, j, sp.qp.gradient[j], sp.qp.gradient[lead]))
    search.predicted += level - sp.qp.gradient[lead] - search.base


cdef inline double level_at_trial(const Descent* d, Index row) noexcept nogil:
    cdef double change = d.sp.factor[row] * (d.trial.f[row] - d.here.f[row])
    change += d.settings.sigma * d.search.t * d.search.surplus[row]
    return d.sp.offset[row] + change - d.search.rounding[row]


cdef void predict(Descent* d) noexcept nogil:
    """Take the subproblem's step, and set the penalties and what is expected of the merit."""
    cdef Subproblem* sp = &d.sp
    cdef Search* search = &d.search
    cdef double least = 0.5 * gradient_size(d)
    cdef Index row, i
    search.size = search.noise = 0
    for i in range(sp.n):
        if sp.step[i] != 0:
            search.size = larger(search.size, fabs(sp.step[i]) / unit(d.oracle, d.here.x, i))
    trim_step(d)
    search.predicted, search.lead, search.base = sp.theta, -1, 0
    if follows_lead(d):
        soften_members(d)
    for row in range(sp.k):
        search.rounding[row] = sp.factor[row] * rounding(d.oracle, &d.here, row)
        search.noise += fabs(sp.qp.start[row]) * search.rounding[row]
        if row < sp.m:
            search.surplus[row] = (
                sp.theta - sp.qp.gradient[row] if d.method.acceptance == OWN_SLOPES else 0
            )
            continue
        search.penalty[row] = next_penalty(search.penalty[row], sp.qp.start[row], least)
        search.predicted += penalty_change(
            d.model, row, search.penalty[row], sp.offset[row], sp.qp.gradient[row], 0
        )
        if violation(d.model, row, sp.offset[row]) > 0:
            search.noise += search.penalty[row] * search.rounding[row]


cdef double merit_change(const Descent* d) noexcept nogil:
    """The change from `here` to `trial`, with rounding counted in its favour."""
    cdef const Subproblem* sp = &d.sp
    cdef const Search* search = &d.search
    cdef double largest = -INFINITY, total = -search.base
    cdef double lead = level_at_trial(d, max(search.lead, 0))
    cdef Index row
    for row in range(sp.k):
        if sp.qp.member[row]:
            largest = larger(largest, softened(search, row, level_at_trial(d, row), lead))
        elif row < sp.m and d.goal.tilts != NULL:
            total += sp.factor[row] * (d.trial.f[row] - d.here.f[row]) - search.rounding[row]
        elif row >= sp.m:
            total += penalty_change(
                d.model, row, search.penalty[row], sp.offset[row], sp.factor[row] * d.trial.f[row],
                search.rounding[row],
            )
    return largest + total


cdef inline double negligible_rise(const Descent* d) noexcept nogil:
    if has_cuts(d):
        return KINKED_RISE
    return EXACT_RISE if d.model.functions[0].hess.kernel != NULL else DIFFERENCED_RISE


cdef inline bint stays_at_floor(const Descent* d, Index j) noexcept nogil:
    """The descent may have gone below the floor that was known, which then is its own value."""
    if d.floors == NULL:
        return False
    cdef double value = d.trial.f[j] + larger(d.floors[j] - d.here.f[j], 0)
    return is_at_floor(d, j, value, slope_size(d.oracle, &d.here, j))


cdef bint keeps_held_objectives(const Descent* d) noexcept nogil:
    """What a ray with pinned variables leaves out is meant not to depend on the others."""
    cdef bint pinned = d.goal.aim == ALONG_RAY and has_pins(d)
    cdef Index j
    for j in range(d.sp.m):
        if pinned and d.goal.scale[j] == INFINITY and d.trial.f[j] > d.here.f[j]:
            return False
        if is_held(d, j) and not stays_at_floor(d, j) and (
            d.sp.factor[j] * (d.trial.f[j] - larger(d.scales.cap[j], d.here.f[j]))
            > d.search.rounding[j] + negligible_rise(d)
        ):
            return False
    return True


cdef bint stays_below_start(const Descent* d) noexcept nogil:
    """The allowance for rounding must not add up to a rise. Only a monotone run can ask this."""
    cdef double rise
    cdef Index j
    if d.goal.aim != ALONG_RAY and not has_nonlinear_constraints(d.model):
        for j in range(d.sp.m):
            rise = d.trial.f[j] - d.plan.ceiling[j] - NOISY_RISE * row_noise(d.oracle, j)
            if d.sp.factor[j] * rise > negligible_rise(d) and d.trial.f[j] > d.here.f[j]:
                if not stays_at_floor(d, j):
                    return False
    return True


cdef bint is_acceptable(const Descent* d) noexcept nogil:
    """Whether the values at `trial` are."""
    return (
        armijo(merit_change(d), d.search.t, d.search.predicted, d.settings.sigma)
        and keeps_held_objectives(d) and stays_below_start(d)
    )


cdef bint place_trial(Descent* d, double t, const double* corrected) noexcept nogil:
    """Put `trial` at length t along the step or its arc. False if that does not move x."""
    cdef const double* x = d.here.x
    cdef const double* step = d.search.step
    cdef double move
    cdef bint moved = False
    cdef Index i
    for i in range(d.model.n):
        move = corrected[i] if t == 1 else t * (step[i] + t * (corrected[i] - step[i]))
        d.trial.x[i] = moved_within(x[i], move, d.goal.lower[i], d.goal.upper[i])
        moved |= d.trial.x[i] != x[i]
    return moved


cdef bint correct_step(Descent* d) noexcept nogil:
    """Solve again, into `sp.step`, with each row shifted by the model's error at the full step."""
    cdef Subproblem* sp = &d.sp
    cdef double error, reach, length = 0, distance = 0
    cdef Index row, i
    copy(sp.k, sp.offset, d.saved)
    for row in range(sp.k):
        error = sp.offset[row] + sp.factor[row] * (d.trial.f[row] - d.here.f[row])
        error -= sp.qp.gradient[row]
        if is_held(d, row):  # the subproblem forgives a row twice its own rounding
            error += SAFE_SIDE * fabs(error) + d.search.rounding[row] + 4 * sp.qp.noise[row]
        sp.offset[row] += error
    d.curvature.solve(d, sp)
    trim_step(d)
    copy(sp.k, d.saved, sp.offset)
    for i in range(sp.n):
        reach = d.scales.reach[i] if has_matrix(d) else 1
        length += (d.search.step[i] / reach) ** 2
        distance += ((sp.step[i] - d.search.step[i]) / reach) ** 2
    return 0 < distance <= 0.5 * length


cdef int judge_by_slopes(Descent* d) noexcept nogil:
    """1 if the Lagrangian falls enough by the trapezoid rule, 0 if the step is too long, and -1
    if it is so short that the slope has not changed."""
    cdef Index n = d.model.n, row
    cdef double* move = d.sp.scratch
    cdef double before = 0, after = 0
    difference(n, d.trial.x, d.here.x, move)
    for row in range(d.sp.k):
        if d.memory.multipliers[row] != 0:
            before += d.memory.multipliers[row] * row_dot(row_of(d.model, &d.here, row), move)
            after += d.memory.multipliers[row] * row_dot(row_of(d.model, &d.trial, row), move)
    if before >= -DBL_EPSILON * d.search.noise:
        return 1 if d.search.t == 1 else -1
    if not armijo(0.5 * (before + after), 1, 0.5 * before, d.settings.sigma):
        return 0
    return 1 if d.search.t == 1 or after > SAME_SLOPE * before else -1


cdef inline bint is_below(const Search* search, const double* limits) noexcept nogil:
    return search.t < limits[0] and search.t * search.size < limits[1]


cdef bint looks_rough(Descent* d) noexcept nogil:
    """Whether to end a search whose error does not shrink as it should."""
    if d.plan.trying:
        return False
    if is_below(&d.search, SUSPECT) and d.noise.examined < 0 and examine_values(d):
        return True
    return is_below(&d.search, HOPELESS) and has_matrix(d)


cdef Status line_search(Descent* d) noexcept nogil:
    """Find `trial`, with its Jacobian, and set `t`. Returns RUNNING, or why there is no step."""
    cdef Subproblem* sp = &d.sp
    cdef Search* search = &d.search
    cdef const Model* model = d.model
    cdef const double* corrected = search.step
    cdef bint correctable = sp.project == NULL and d.goal.aim != FEASIBILITY and (
        sp.common != NULL or d.goal.aim != ALL_OBJECTIVES or has_nonlinear_constraints(model)
        or is_large(d)
    )
    cdef bint finite = True, held = True, blocked = False
    cdef bint judged = not (is_noisy(d) and has_differences(model))
    cdef double error = INFINITY, last_error, last_t = 1
    # The slope at t = 0: a step to the model's minimum achieves half of what it promises.
    cdef double slope = 2 * smaller(search.predicted, 0), change
    cdef int verdict, _trial
    copy(sp.n, sp.step, search.step)
    search.t = smaller(1, LONGEST_STEP / search.size)
    for _trial in range(MAX_TRIALS):
        if not place_trial(d, search.t, corrected):
            break
        finite = evaluate_values(d.oracle, &d.trial)
        change = merit_change(d) if finite else INFINITY
        # A front's polish has no Hessians to fall back on, and must see a mere overshoot through.
        held = not finite or keeps_held_objectives(d) or (d.settings.frugal and change > 0)
        blocked |= not finite
        if finite and is_acceptable(d):
            verdict = finite = take_jacobian(d, &d.trial)
            if finite and judged and is_unresolved(d, search.t):
                verdict = judge_by_slopes(d)
            if verdict > 0:
                blocked &= not (is_large(d) and search.t > HINDERED)
                d.progress.blocked = d.progress.blocked + 1 if blocked else 0
                return RUNNING
            if verdict < 0 or (d.settings.frugal and search.t * search.size < d.settings.tol):
                break
            change = INFINITY
        elif finite and correctable and search.t == 1:
            correctable = False
            if correct_step(d):
                corrected = sp.step
                continue
        if d.oracle.halt != RUNNING:
            return d.oracle.halt
        if may_settle(d):
            break
        if (not held and search.t < short_length()) or search.t * search.size < VANISHED:
            break
        last_error, error = error, change - search.t * slope
        if not finite and is_below(search, HOPELESS) and has_matrix(d):
            # Nothing else takes a polish up to an edge.
            if d.goal.aim != ONE_OBJECTIVE or search.t * search.size < d.settings.tol:
                break
        if last_error * pow(search.t / last_t, SLOW_ORDER) < error < INFINITY and looks_rough(d):
            break
        last_t = search.t
        if not (d.settings.scale and held):
            change = INFINITY  # so as to halve
        if d.settings.frugal and not held and search.t < 1:
            search.t *= HASTY
        else:
            search.t = shorter_step(search.t, slope, change)
    if not finite:
        return NOT_FINITE
    return PRECISION_LOSS if is_unresolved(d, short_length()) or not held else LINE_SEARCH_FAILED
