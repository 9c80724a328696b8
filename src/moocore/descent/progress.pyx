"""Whether a goal is reached, whether the steps still lead there, and what to do when they do not.

Every stall comes to `diagnose_stall`.
"""

cdef enum:
    # Steps to feasibility converge fast or not at all, once BFGS has seen each direction.
    FEASIBILITY_ITERATIONS = 60
    PER_VARIABLE = 5
    MOST_VARIABLES = 60
    RELAPSES = 2  # stalls after which Hessians are in a cycle of a bold model and a timid one
    NOISY_PATIENCE = 2  # a step that the noise hides is soon followed by one that it does not
    NOISY_STALLS = 6

cdef double CRAWL = 1e-7  # a step length that shows the violation to be at a local minimum
# A decrease, over the gradients' size, that no plot of a front shows
cdef double SLIGHT_DECREASE = 1e-5
cdef double NEAR_RAY = 1e-3  # in units: a step this short, and slight, need not be taken
cdef double FAR = 3e-6  # in units: some hundred times the error of forward differences
cdef double FAR_ABOVE = 1e6  # of the noise: a decrease that they find even in a narrow valley
cdef double SETTLED = 3e-5  # in ranges: the decrease behind such a slope goes with its square
cdef double TREND = 0.1  # the share by which a residual must fall, or a step grow, to count
cdef double STILL = 1e-15  # in units: the rounding of x
cdef double STUNTED = 1e-4  # a step length below this shows a model that says nothing
cdef double UNMOVED = 0.01  # of the tolerance: a move that cannot change the certificate


cdef void start_progress(Descent* d) noexcept nogil:
    d.progress = Progress(
        first=d.nit, idle=0, best=INFINITY, longest=0, residual=INFINITY, gained=0,
        probed=INFINITY, stalls=0, stunted=False, retried=False, switched=False,
        central=False, blocked=0, crawls=0, acceptable=False, kink=False,
    )


cdef Status test_feasibility(const Descent* d) noexcept nogil:
    """How the goal of feasibility ends, or RUNNING. It needs no direction."""
    cdef Index limit = FEASIBILITY_ITERATIONS + PER_VARIABLE * min(d.model.n, MOST_VARIABLES)
    if is_feasible(d.oracle, &d.here, d.settings.tol):
        return SUCCESS
    return INFEASIBLE if d.nit - d.progress.first >= limit or d.search.t < CRAWL else RUNNING


cdef bint lands_on_a_bound(const Descent* d) noexcept nogil:
    cdef Index i
    for i in range(d.model.n):
        if d.sp.step[i] != 0 and not d.scales.step_lower[i] < d.sp.step[i] < d.scales.step_upper[i]:
            return True
    return False


cdef bint reaches_minimum(const Descent* d, Index j) noexcept nogil:
    """Whether the step takes every variable of objective j downhill to its bound."""
    cdef const double* gradient = d.here.jac + j * d.model.n
    cdef bint moves = False
    cdef Index i
    for i in range(d.model.n):
        if gradient[i] != 0:
            if d.sp.step[i] != room_downhill(d, gradient[i], i):
                return False
            moves |= d.sp.step[i] != 0
    return moves


cdef inline bint is_slight(const Descent* d, double t) noexcept nogil:
    """Whether the model promises next to nothing at step length t."""
    return not -t * d.search.predicted > SLIGHT_DECREASE * gradient_size(d)


cdef bint is_settled(const Descent* d) noexcept nogil:
    """Whether differences can show no further decrease. The matrix may be too stiff to tell, so
    the residual that `is_critical` has left must be small over each variable's whole reach."""
    cdef Index i
    if not (may_settle(d) and is_unresolved(d, 1) and has_matrix(d)):
        return False
    for i in range(d.model.n):
        if fabs(d.sp.inner[i]) * d.scales.reach[i] > SETTLED:
            return False
    return True


cdef bint goal_reached(Descent* d) noexcept nogil:
    cdef double tol = larger(d.settings.tol, d.settings.rough), size = d.search.size
    cdef bint still = size <= tol or is_unresolved(d, 1) or d.progress.stunted
    # Where the steps are still longer than the tolerance, a probe of many variables seldom passes.
    cdef bint early = is_large(d) and size > tol and d.search.t == 1 and not is_noisy(d)
    cdef Rigour rigour = CANCELLING if early else PROBING
    d.progress.residual, d.progress.acceptable = size, False
    if d.goal.aim == FEASIBILITY:
        return False
    if d.goal.aim == ONE_OBJECTIVE:
        if d.settings.frugal and not -d.search.predicted > tol * tol * gradient_size(d):
            size = 0  # no more is to be gained than a step within the tolerance would gain
        if size <= tol and not lands_on_a_bound(d):
            if is_feasible(d.oracle, &d.here, d.settings.tol):
                return True
        return (is_unresolved(d, 1) or not d.curvature.hessians) and is_critical(d, CANCELLING)
    if has_pins(d):  # a ray, which a certificate follows
        return still or not -d.search.predicted > tol * tol * gradient_size(d)
    if d.goal.aim == ALONG_RAY and not d.settings.strict and size <= NEAR_RAY and is_slight(d, 1):
        if not lands_on_a_bound(d) and (is_critical(d, CANCELLING) or is_settled(d)):
            return True
    return still and is_critical(d, rigour)


cdef inline bint is_crawling(const Descent* d) noexcept nogil:
    """Held objectives can leave no interior, and the steps then gain a little for ever."""
    return d.goal.aim == ONE_OBJECTIVE and d.curvature.hessians and is_slight(d, d.search.t)


cdef Status review_progress(Descent* d, bint solved) noexcept nogil:
    """RUNNING if the direction is worth a search, or else the symptom of a stall.

    Where the values show no progress, the residual must fall, or the steps must grow as they do
    on the way off a plateau.
    """
    cdef Progress* p = &d.progress
    cdef double size = d.search.size
    p.idle += 1
    if is_noisy(d) and d.curvature.dense:
        if not is_unresolved(d, d.search.t):
            p.idle, p.best, p.gained = 0, INFINITY, 0
        elif p.gained > -2 * d.search.predicted + 2 * d.search.noise:  # the model is too stiff
            p.idle, p.gained, d.memory.measured = 0, 0, False
        elif p.residual < (1 - TREND) * p.best and not has_differences(d.model):
            p.idle, p.best = 0, p.residual
        if p.idle > NOISY_PATIENCE:
            return PRECISION_LOSS
    elif p.stunted:
        pass
    elif not (is_unresolved(d, 1) or is_crawling(d)) and size > STILL:
        p.idle, p.best, p.longest = 0, INFINITY, 0
    elif p.residual < (1 - TREND) * p.best or size > (1 + TREND) * p.longest:
        p.idle, p.best, p.longest = 0, smaller(p.residual, p.best), larger(size, p.longest)
    if p.idle > d.curvature.patience or exceeds_error(d.search.predicted, d.search.noise):
        return PRECISION_LOSS if solved else SUBPROBLEM_FAILED
    if d.goal.aim == ONE_OBJECTIVE and d.search.t < 1 and not solved and is_slight(d, d.search.t):
        p.idle = d.curvature.patience + 1
        return SUBPROBLEM_FAILED
    return RUNNING


cdef bint is_stunted(const Descent* d) noexcept nogil:
    """Whether the search left nothing of the step, as when the gradient is only rounding error or
    a held objective is at its minimum."""
    cdef double t = d.search.t
    if d.goal.aim == ONE_OBJECTIVE and t < SHORT_STEP and is_unresolved(d, 1) and is_slight(d, t):
        return True
    return t < STUNTED and t * d.search.size < UNMOVED * d.settings.tol


cdef bint is_nearly_critical(const Descent* d) noexcept nogil:
    """Whether the step is too short for forward differences."""
    return not d.search.t * d.search.size > FAR


cdef void choose_differences(Descent* d) noexcept nogil:
    """For the next Jacobian: forward ones, unless the steps have become too short for them."""
    cdef bint far = d.settings.frugal and not is_nearly_critical(d)
    if is_noisy(d):
        far = -d.search.t * d.search.predicted > FAR_ABOVE * d.search.noise
    d.oracle.differences = FORWARD if far and not d.progress.central else CENTRAL


cdef bint sharpen_slopes(Descent* d) noexcept nogil:
    """Replace forward differences at `here` by central ones, for good. False if there were none."""
    if not d.coarse:
        return False
    d.oracle.differences, d.progress.central, d.coarse = CENTRAL, True, False
    difference_again(d)
    d.progress.idle, d.progress.stunted, d.progress.probed = 0, False, INFINITY
    return True


cdef bint fall_back(Descent* d) noexcept nogil:
    """Change to the other kind of curvature, once for each goal."""
    if d.progress.switched or d.curvature.fallback == NULL or is_noisy(d):
        return False
    if d.settings.frugal and d.curvature.fallback.hessians and not d.method.curvature.hessians:
        return False
    d.curvature, d.progress.switched, d.memory.fresh = d.curvature.fallback, True, True
    return True


cdef bint choose_safer_model(Descent* d) noexcept nogil:
    """False if none is left. A method that polishes is free to change its curvature."""
    if d.goal.aim == FEASIBILITY:
        return False
    if d.curvature.hessians:
        if d.settings.polish and d.progress.stalls >= RELAPSES:
            if fall_back(d):
                return True
            if d.goal.aim == ONE_OBJECTIVE:
                return False
        if not d.hessians.joint and d.hessians.floor >= first_damping():
            return d.settings.polish and d.goal.aim != ONE_OBJECTIVE and fall_back(d)
        d.hessians.indefinite, d.hessians.floor = False, 1
    elif d.goal.aim == ONE_OBJECTIVE and d.curvature.dense:
        return fall_back(d)  # a held objective's curvature is in the way
    elif d.memory.fresh:
        return is_large(d) and d.goal.aim != ONE_OBJECTIVE and doubt_hessians(d)
    else:
        d.memory.fresh = True
    return True


cdef bint find_remedy(Descent* d) noexcept nogil:
    """A model that promises nothing gets one second chance, if the point is not critical."""
    cdef Progress* p = &d.progress
    cdef bint faint = is_unresolved(d, 1) or p.idle > d.curvature.patience, found
    if faint and d.goal.aim == ONE_OBJECTIVE:
        # Full steps that crawl are held back by curvature that convexifying has added.
        found = is_crawling(d) and d.search.t == 1 and not is_unresolved(d, 1) and fall_back(d)
    else:
        found = not (faint and (p.retried or is_critical(d, STALLED))) and choose_safer_model(d)
    if found:
        p.retried, p.idle, p.best, p.stunted = faint, 0, INFINITY, False
        p.stalls += 1
    return found


cdef bint find_noisy_remedy(Descent* d) noexcept nogil:
    """The noise may be louder here, or the curvature other than the model's."""
    if d.progress.stalls >= NOISY_STALLS or is_critical(d, STALLED):
        return False
    d.progress.stalls, d.progress.idle, d.progress.stunted = d.progress.stalls + 1, 0, False
    d.search.t = 1
    if examine_values(d):
        adapt_to_noise(d)
        return True
    return measure_curvature(d)


cdef Status diagnose_stall(Descent* d, Status symptom) noexcept nogil:
    """No step from `here` is of use. Returns RUNNING to go on with another model, SUCCESS if the
    point is critical to the acceptable tolerance, or else why the goal is given up."""
    if d.oracle.halt != RUNNING:
        return d.oracle.halt
    if d.noise.news:
        return adapt_to_noise(d)
    if may_settle(d) and not d.coarse:
        return vouch(d)
    if is_noisy(d) and d.curvature.dense:
        if sharpen_slopes(d) or find_noisy_remedy(d):
            return d.oracle.halt
    elif sharpen_slopes(d) or find_remedy(d):
        return d.oracle.halt
    if d.goal.aim not in (FEASIBILITY, ONE_OBJECTIVE):
        if is_feasible(d.oracle, &d.here, d.acceptable):
            find_direction(d)
            if is_critical(d, STALLED) or is_a_minimum(d):
                return vouch(d)
    return explain_stall(d, symptom, False) if d.oracle.halt == RUNNING else d.oracle.halt
