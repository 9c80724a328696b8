"""Descent at kinks, and along the edge of the region where the model is defined.

This is a proximal bundle method (Kiwiel, Methods of Descent for Nondifferentiable Optimization,
1985) on the usual subproblem, merit function and BFGS matrix. Where a step fails, the gradient
there becomes one more cut. A point is certified when cuts from within a small radius of it cancel
(Gebken and Peitz, An Efficient Descent Method for Locally Lipschitz Multiobjective Optimization
Problems, 2021).

Differences that straddle a kink are the gradient of neither side. So they are forward ones, and
are taken a little aside, many of their steps from the kinks that the iterates are on.
"""

cdef enum:
    ENTRIES = 4  # of one descent into this method
    USELESS = 4  # cuts in a row that may leave the step as it was
    PATIENCE = 20  # cuts without a gain, and two more for each variable
    SMOOTH_STEPS = 4  # full steps in a row with one cut a row: the kink has been left behind
    SOFTENINGS = 8  # of a matrix so stiff that its step stays within the radius

cdef double LEAST_RADIUS = 1e-9  # in units: far above the rounding of x
cdef double RADIUS = 1e-5  # the default: far above the step of a forward difference
cdef double CLEARANCE = 200  # the least radius, in steps of a difference
cdef double LONGEST_RADIUS = 1e-3  # beyond, a certificate would say little
cdef double SAMPLE_ASIDE = 0.05  # in radii: some thirty steps of a forward difference
cdef double SHORTEST = 3  # in radii: a step that fails even at this length has met a kink at x
# In radii: beyond the cuts, but too near for curvature to halve a slope
cdef double UPHILL_RADII = 30
cdef double POLISHING_GAIN = 1e-3  # of the slope: held objectives can let less through for ever
cdef double KINK = 1e-3  # gradients within the radius that differ by this share are of two pieces
cdef double VALUE_JUMP = 100  # a change this many times what the slopes allow
cdef double SOFTER = 0.1  # each softening, so that all together span the default tolerance
cdef double SAME_PROMISE = 0.9999  # a cut that leaves this share of the decrease has been of no use
cdef double ROUGH_GAIN = 0.1  # of the rough tolerance: at a kink the values' error is no square


cdef bint sample(Descent* d) noexcept nogil:
    """Add the cuts at `trial`, which has values, or beside it. `here` gets their gradients."""
    cdef Bundle* b = &d.bundle
    cdef Index n = d.model.n, i, attempt
    cdef bint aside = has_differences(d.model), found = False
    cdef double inward = max_abs(n, b.edge), move
    d.oracle.differences, d.oracle.spanned = FORWARD, False
    for attempt in range(2 if aside else 1):
        copy_point(d.model, &d.trial, &b.probe)
        for i in range(n if aside else 0):
            move = SAMPLE_ASIDE * irregular(i + n * (b.samples + attempt))
            move -= 0.5 * b.edge[i] / inward if inward > 0 else 0
            if d.goal.lower[i] < b.probe.x[i] < d.goal.upper[i]:
                move *= b.radius * unit(d.oracle, d.here.x, i)
                b.probe.x[i] = clip(b.probe.x[i] + move, d.goal.lower[i], d.goal.upper[i])
        if not aside or evaluate_values(d.oracle, &b.probe):
            found = evaluate_jacobian(d.oracle, &b.probe, False)
        if found:
            break
    b.samples += 2
    if found:
        add_cuts(d, &b.probe)
        copy_slopes(d.model, &b.probe, &d.here)
        d.coarse = aside
    return found


cdef bint sample_here(Descent* d) noexcept nogil:
    copy_point(d.model, &d.here, &d.trial)
    return sample(d)


cdef bint open_bundle(Descent* d, Status symptom) noexcept nogil:
    """Go on by this method from `here`. False if it cannot serve."""
    cdef Bundle* b = &d.bundle
    cdef double step
    cdef Index row
    b.symptom = symptom
    if b.entries >= ENTRIES or b.capacity == 0 or d.goal.tilts != NULL:
        return False
    if is_noisy(d) and has_differences(d.model):
        return False
    if absolute_dot(d.sp.k, d.memory.multipliers, d.here.noise) > LONGEST_RADIUS * gradient_size(d):
        return False
    b.radius = larger(d.acceptable, LEAST_RADIUS)
    if has_differences(d.model) or d.settings.acceptable == 0:
        b.radius = larger(b.radius, RADIUS)
    b.count, b.entries, b.jumped, b.certified = 0, b.entries + 1, False, False
    change_regime(d, KINKED)
    pose_rows(d)
    if not sample_here(d):
        take_up_line_search(d)
        return False
    for row in range(d.sp.k):  # a large constant widens a row's differences
        if d.here.noise[row] > 0 and d.memory.multipliers[row] != 0:
            step = d.oracle.value_precision * fabs(d.here.f[row]) / d.here.noise[row]
            b.radius = larger(b.radius, smaller(CLEARANCE * step, LONGEST_RADIUS))
    return True


cdef double try_length(Descent* d, double t) noexcept nogil:
    """The merit's change at this length of the step, or infinity if the model fails there. A step
    along an edge is first pulled back onto it."""
    d.search.t, d.bundle.pulled = t, False
    place_trial(d, t, d.search.step)
    if evaluate_values(d.oracle, &d.trial):
        return merit_change(d)
    d.bundle.pulled = d.regime == AT_EDGE and pull_to_edge(d, t * d.search.size)
    return merit_change(d) if d.bundle.pulled else INFINITY


cdef Status take_step(Descent* d) noexcept nogil:
    cdef Bundle* b = &d.bundle
    cdef double length = distance_from(d, d.trial.x), change = merit_change(d)
    cdef double real = POLISHING_GAIN if d.goal.aim == ONE_OBJECTIVE else slight_change(d)
    b.gained -= change + d.search.noise
    if b.gained > real * gradient_size(d):
        b.idle, b.useless, b.gained = 0, 0, 0
    b.plain += 1
    if d.search.t < 1 or d.regime == AT_EDGE or has_two_sides(d, 0):
        b.plain = 0
    b.crawls += d.search.t < 1 and length < 2 * SHORTEST * b.radius
    if length > 2 * b.radius:
        adapt_metric(d, change)
        b.jumped = False
    copy_slopes(d.model, &d.here, &d.trial)
    move_to_trial(d)
    return observe_step(d)


cdef Status meet_edge(Descent* d) noexcept nogil:
    """The step has run into an edge. Go there if that is a gain, and make a cut of it."""
    cdef Status status = RUNNING
    d.bundle.radius = larger(d.bundle.radius, RADIUS)
    if not d.bundle.pulled:
        d.search.t *= stop_at_edge(d)
    if not add_edge_cut(d):
        return NOT_FINITE
    if distance_from(d, d.trial.x) > 0 and merit_change(d) < 0 and is_acceptable(d):
        status = take_step(d)
        if distance_from(d, d.trial.x) <= d.bundle.radius:
            return status
        copy_point(d.model, &d.here, &d.trial)
    sample(d)
    return status


cdef Status take_null_step(Descent* d, double change) noexcept nogil:
    """Even the shortest step has failed, so add the cuts from its end."""
    cdef Bundle* b = &d.bundle
    cdef double slope
    cdef Index row
    b.null_step = True
    if change == INFINITY or b.pulled:
        return meet_edge(d)
    if not sample(d):
        return NOT_FINITE
    for row in range(d.sp.k):
        slope = larger(d.scales.size[row], row_size(d, row_of(d.model, &d.here, row)))
        change = fabs(d.trial.f[row] - d.here.f[row]) - rounding(d.oracle, &d.here, row)
        b.jumped |= change > VALUE_JUMP * b.radius * slope and (
            row < d.model.m or d.trial.f[row] > 0
        )
    return RUNNING


cdef Status search_or_cut(Descent* d) noexcept nogil:
    """Move as far along the step as is acceptable, and add the cuts from where it is not."""
    cdef Bundle* b = &d.bundle
    cdef double near = SHORTEST * b.radius / d.search.size, t = 1, rejected = 1, change, short
    cdef Status status
    copy(d.model.n, d.sp.step, d.search.step)
    change = try_length(d, 1)
    if change == INFINITY and d.regime != AT_EDGE:
        return meet_edge(d)
    if not (change < INFINITY and is_acceptable(d)):
        if not (has_differences(d.model) and b.useless % 2):  # beyond a tiny step, or at its end
            near = smaller(near, 1)
        short = change if near == 1 else try_length(d, near)
        if near >= 1 or not (short < INFINITY and is_acceptable(d)):
            return take_null_step(d, short)
        while t == 1 or not (change < INFINITY and is_acceptable(d)):
            if t == near or d.oracle.halt != RUNNING:
                return LINE_SEARCH_FAILED
            rejected, t = t, larger(shorter_step(t, 2 * d.search.predicted, change), near)
            change = try_length(d, t)
    if b.pulled:
        return meet_edge(d)
    status = take_step(d)
    if status == RUNNING:
        if t == 1 or d.regime == AT_EDGE or try_length(d, rejected - t) == INFINITY:
            copy_point(d.model, &d.here, &d.trial)
        sample(d)
    d.search.t = t
    return status


cdef bint is_a_cusp(Descent* d) noexcept nogil:
    """Whether the heaviest cut's row rises far less than the cut does, a little way uphill."""
    cdef Bundle* b = &d.bundle
    cdef Index n = d.model.n, heaviest = -1, c, i
    cdef const double* x = d.here.x
    cdef double rise = 0, move
    for c in range(b.count):
        if b.sp.qp.member[c] and (heaviest < 0 or b.cuts[c].weight > b.cuts[heaviest].weight):
            heaviest = c
    cdef const double* gradient = b.gradients + heaviest * n
    for i in range(n):
        move = UPHILL_RADII * b.radius * unit(d.oracle, x, i) * (
            (gradient[i] > 0) - (gradient[i] < 0)
        )
        if not d.goal.lower[i] + fabs(move) < x[i] < d.goal.upper[i] - fabs(move):
            move = 0
        d.trial.x[i], rise = x[i] + move, rise + gradient[i] * move
    c = b.cuts[heaviest].row
    return rise > 0 and evaluate_values(d.oracle, &d.trial) and (
        d.trial.f[c] - d.here.f[c] < 0.5 * rise - rounding(d.oracle, &d.here, c)
    )


cdef bint renew_cuts(Descent* d) noexcept nogil:
    drop_far_cuts(d)
    return has_every_row(d) or sample_here(d)


cdef Status test_cuts(Descent* d) noexcept nogil:
    """Solve the subproblem, and return SUCCESS if it shows that the goal is reached."""
    cdef Bundle* b = &d.bundle
    cdef double slight = larger(slight_change(d), ROUGH_GAIN * d.settings.rough)
    cdef int softenings = 0
    if b.stuck and has_differences(d.model):  # cuts from aside cannot place a kink more closely
        slight = larger(slight, b.radius * (1 if b.useless >= USELESS - 1 else SAMPLE_ASIDE))
    while solve_with_cuts(d) and d.oracle.halt == RUNNING:
        if -d.search.predicted > slight * gradient_size(d) + 4 * d.search.noise:
            return RUNNING
        if not is_feasible(d.oracle, &d.here, d.acceptable):
            return RUNNING if d.search.size > 0 else INFEASIBLE
        if d.settings.rough > 0 or d.goal.aim == ONE_OBJECTIVE:
            return SUCCESS
        if cuts_cancel(d) or (d.search.size <= b.radius and leans_on_far_cuts(d)):
            if not leans_on_far_cuts(d):
                b.certified = not (b.jumped or is_a_cusp(d))
                return SUCCESS if b.certified else NOT_SMOOTH
            if not renew_cuts(d):
                return NOT_FINITE
        elif d.search.size > b.radius or softenings == SOFTENINGS:
            return RUNNING if d.search.size > 0 else LINE_SEARCH_FAILED
        else:
            scale_matrix(d, SOFTER)
            softenings, d.memory.fresh = softenings + 1, False
    return LINE_SEARCH_FAILED


cdef bint is_hopeless(const Descent* d) noexcept nogil:
    """Held objectives can leave no room beside a curved kink, and the steps then crawl for ever."""
    cdef const Bundle* b = &d.bundle
    return b.useless > USELESS or b.idle > PATIENCE + 2 * d.model.n or (
        b.crawls > USELESS and d.goal.aim == ONE_OBJECTIVE
    )


cdef Status iterate_with_cuts(Descent* d) noexcept nogil:
    """Returns RUNNING if the smooth method is to go on."""
    cdef Bundle* b = &d.bundle
    cdef Status status = RUNNING
    cdef double promised = INFINITY
    b.idle = b.useless = b.plain = b.crawls = 0
    b.gained, b.stuck = 0, False
    b.has_last = b.null_step = b.certified = False
    while status == RUNNING and b.plain < SMOOTH_STEPS:
        if d.goal.aim == FEASIBILITY and is_feasible(d.oracle, &d.here, d.settings.tol):
            return SUCCESS
        status = test_cuts(d)
        if b.null_step:
            b.useless = b.useless + 1 if -d.search.predicted > SAME_PROMISE * promised else 0
            b.stuck |= b.useless > 0
            if b.useless == 1 and status == RUNNING and leans_on_far_cuts(d):
                status = test_cuts(d) if renew_cuts(d) else NOT_FINITE
        b.idle, b.null_step, promised = b.idle + 1, False, -d.search.predicted
        if status == RUNNING and d.nit >= d.settings.maxiter:
            return MAXITER
        if status == RUNNING and is_hopeless(d):
            status = LINE_SEARCH_FAILED
        if status == RUNNING:
            status = search_or_cut(d)
        if d.oracle.halt != RUNNING:
            return d.oracle.halt
    d.memory.rest = d.regime if d.regime == AT_EDGE or is_a_kink(d, KINK) else SMOOTH
    d.memory.fresh = False  # so that a neighbour hears of the kinks
    if status == LINE_SEARCH_FAILED and (b.jumped or d.memory.rest != SMOOTH):
        return NOT_FINITE if d.regime == AT_EDGE else NOT_SMOOTH
    return status
