"""Solve the direction subproblem by Newton's method on its dual. See `subproblem` for notation.

Each iteration minimises the Lagrangian over the box, solves one simplex QP, and searches along
its step. The duality gap ends it. The primal point for that test is s(y) moved linearly along the
dual step, which is accurate to second order. That saves a factorisation, and recovers the digits
that s(y) loses where the gradients nearly cancel.
"""

cdef enum:
    BUDGET = 40  # evaluations of the dual; the fallback costs about as much
    POLISH_BUDGET = 6  # Newton's method needs no more from the right active set
    PROJECTION_BUDGET = 400  # a convex set has no fallback

# The relative gap, and the multiple of the rounding error, that the fallback has to reach.
cdef double LOOSE_GAP = 1e-6
cdef double LOOSE_ROUNDING = 1e5
cdef double FAR = 1e-3  # a dual step that gains less than this share seldom changes the face
cdef double VAST = 1e100  # a size whose square is finite
cdef double PROJECTION_STEP = 1e-7  # a relative step for differences, near the root of the rounding
cdef double VISIBLE = 16  # a gain of this many errors is more than the rounding of its sums
cdef double LEVEL = 0.5  # the search ends at this share of the first slope: Wolfe's test
cdef double STEEP = 0.3  # a full step that keeps this share of the slope is lengthened
cdef double GROWTH = 8  # by this, which takes a multiplier to its penalty in a dozen evaluations
cdef double NARROWEST = 1e-12  # a relative bracket that the rounding of the slopes cannot split
cdef double PARABOLIC = 0.2  # tangents that meet this near the middle show a parabola
cdef double INSET = 0.01  # of the bracket, so that it shrinks from both ends

cdef struct Ascent:
    Index budget
    double value  # phi at the present y
    double error  # its rounding error
    double best  # the largest phi so far, a lower bound on the optimum


cdef void forget_solution(Subproblem* sp) noexcept nogil:
    """Make the next solve start cold. The first solve needs this."""
    fill(sp.k, 0, sp.qp.start)
    release_all(&sp.box)


cdef bint make_start_feasible(Subproblem* sp) noexcept nogil:
    """Fit the last dual point and active bounds to the present problem. True if there was none."""
    cdef double* y = sp.qp.start
    cdef double total = 0, size
    cdef Index i
    for i in range(sp.k):
        y[i] = clip(y[i], sp.qp.lower[i], sp.qp.upper[i]) if isfinite(y[i]) else 0
        total += sp.qp.member[i] * y[i]
    cdef bint cold = not total > 0
    if cold:
        for i in range(sp.k):
            if sp.qp.member[i]:
                # With Hessians, start where every objective counts, whatever its size.
                size = 1 if sp.hess == NULL else sp.factor[i] * max_abs(sp.n, sp.rows + i * sp.n)
                y[i] = 1 / clip(size, 1 / VAST, VAST)
                total += y[i]
    for i in range(sp.k):
        if sp.qp.member[i]:
            y[i] /= total
    if sp.storage == DENSE:
        for i in range(sp.n):
            if sp.box.state[i] != INSIDE and (
                sp.box.lower == NULL
                or not isfinite(sp.box.lower[i] if sp.box.state[i] == AT_LOWER else sp.box.upper[i])
            ):
                sp.box.state[i] = INSIDE
                sp.box.factored = False
    return cold


cdef bint evaluate_dual(Subproblem* sp, Ascent* ascent) noexcept nogil:
    """Minimise the Lagrangian at y into `inner`, and measure the rows there."""
    ascent.budget -= 1
    prepare_lagrangian(sp, sp.qp.start)
    linear_term(sp, sp.qp.start, sp.scratch)
    if not solve_box_qp(&sp.box, sp.scratch, sp.inner):
        return False
    if sp.project != NULL and not sp.project(sp.project_data, sp.inner):
        return False
    measure(sp, sp.inner)
    ascent.value = dot(sp.k, sp.qp.start, sp.qp.gradient) + sp.shared
    ascent.error = absolute_dot(sp.k, sp.qp.start, sp.qp.noise)
    ascent.best = larger(ascent.value, ascent.best)
    return isfinite(ascent.value)


cdef bint gap_is_closed(
    Subproblem* sp, double lower_bound, double error, double tolerance, double allowance
) noexcept nogil:
    """Whether the measured step is certified by a dual value. Sets `theta`.

    Each row is forgiven `allowance` times its rounding error.
    """
    cdef double largest = -INFINITY, penalty = 0, value, forgiven
    cdef Index i
    sp.theta = -INFINITY
    for i in range(sp.k):
        value, forgiven = sp.qp.gradient[i], allowance * sp.qp.noise[i]
        if sp.qp.member[i]:
            sp.theta = larger(sp.theta, value + sp.shared)
            largest = larger(largest, value - forgiven)
        elif value > forgiven:
            penalty += sp.qp.upper[i] * (value - forgiven)
        elif value < -forgiven:
            penalty += sp.qp.lower[i] * (value + forgiven)
    value = largest + sp.shared + penalty - lower_bound
    return value <= tolerance * fabs(lower_bound) + allowance * error


cdef bint is_stationary(const Subproblem* sp, const Ascent* ascent) noexcept nogil:
    """Whether the zero step is feasible, and the dual cannot tell it from the optimum.

    Every kink of the dual passes through such a solution, so Newton's method would not settle.
    """
    cdef double highest = -INFINITY
    cdef Index i
    for i in range(sp.k):
        if sp.qp.member[i]:
            highest = larger(highest, sp.offset[i])
    return sp.project == NULL and highest - ascent.value <= ascent.error and admits_zero_step(sp)


cdef bint form_projected_gram(Subproblem* sp) noexcept nogil:
    """The dual's Hessian for a convex set, by differences of the projection."""
    cdef Index n = sp.n, k = sp.k, i, j
    cdef double* matrix = sp.qp.gram
    cdef double size, h
    for j in range(k):
        size = sp.factor[j] * max_abs(n, sp.rows + j * n) / sp.stiffness
        h = PROJECTION_STEP * larger(max_abs(n, sp.origin), size) / larger(size, 1 / (VAST * VAST))
        copy(k, sp.qp.start, sp.anchor)
        sp.anchor[j] += h
        linear_term(sp, sp.anchor, sp.scratch)
        solve_box_qp(&sp.box, sp.scratch, sp.step)
        if not sp.project(sp.project_data, sp.step):
            return False
        axpy(n, -1, sp.inner, sp.step)
        for i in range(k):
            matrix[j * k + i] = -slope_along(sp, i, sp.step) / h if h > 0 else 0
    for j in range(k):
        matrix[j * k + j] = larger(matrix[j * k + j], 0)
        for i in range(j):
            size = 0.5 * (matrix[j * k + i] + matrix[i * k + j])
            matrix[j * k + i] = size
            matrix[i * k + j] = size
    return True


cdef double add_cancellation_noise(Subproblem* sp) noexcept nogil:
    """Allow for a step that is itself only the rounding error of A'y. Returns the dual's share."""
    cdef Index k = sp.k, i
    cdef double size = 0
    for i in range(k):
        size += fabs(sp.qp.start[i]) * sqrt(sp.qp.gram[i * k + i])
    size *= 2 * ROUNDING
    for i in range(k):
        sp.qp.noise[i] += 2 * ROUNDING * size * sqrt(sp.qp.gram[i * k + i])
    return size * size


cdef bint try_linearized_step(Subproblem* sp, const Ascent* ascent, double gain) noexcept nogil:
    """Move s(y) along the dual step into `step`, and test the gap there."""
    cdef Index i
    cdef double lower_bound = ascent.value
    cdef bint exact = sp.hess == NULL and (sp.box.lower == NULL or is_all_free(&sp.box))
    # Otherwise the gap is at least the gain that the dual step still promises.
    if not (exact or gain <= 2 * sp.tolerance * fabs(ascent.value) + VISIBLE * ascent.error):
        return False
    if exact:
        lower_bound += gain
    follow_dual_step(sp, sp.qp.change, sp.step)
    for i in range(sp.n):
        sp.step[i] = sp.inner[i] - sp.step[i]
    if sp.box.lower != NULL:
        for i in range(sp.n):
            sp.step[i] = clip(sp.step[i], sp.box.lower[i], sp.box.upper[i])
    measure(sp, sp.step)
    add_cancellation_noise(sp)
    if exact and sp.tolerance * fabs(lower_bound) < ascent.error < gain / VISIBLE:
        return False  # the sum has cancelled, and one more pass will do better
    return gap_is_closed(sp, lower_bound, ascent.error, sp.tolerance, 2)


cdef inline bint pivots_are_dear(const Subproblem* sp) noexcept nogil:
    """Whether each change of y, and each change of the box QP's face, needs a factorisation."""
    return sp.hess != NULL and sp.storage == DENSE and sp.box.lower != NULL


cdef void foresee_bounds(Subproblem* sp) noexcept nogil:
    """Start the next box QP on the face that s(y) reaches if it follows the dual step linearly."""
    follow_dual_step(sp, sp.qp.change, sp.step)
    combine_slopes(sp, sp.qp.target, sp.scratch)
    guess_face(&sp.box, sp.inner, sp.step, sp.scratch)


cdef void step_without_bounds(Subproblem* sp) noexcept nogil:
    """Improve a cold start. Bounds flatten the dual, and its first Newton step would overshoot."""
    cdef Ascent ascent = Ascent(1, 0, 0, 0)
    cdef const double* lower = sp.box.lower
    sp.box.lower = NULL
    cdef bint evaluated = evaluate_dual(sp, &ascent)
    sp.box.lower = lower
    if evaluated:
        form_gram(sp)
        solve_simplex_qp(&sp.qp)
        foresee_bounds(sp)
        copy(sp.k, sp.qp.target, sp.qp.start)


cdef double longest_dual_step(const Subproblem* sp, const double* origin) noexcept nogil:
    cdef double length = INFINITY, rate
    cdef Index i
    for i in range(sp.k):
        rate = sp.qp.change[i]
        if rate != 0:
            length = smaller(
                length, ((sp.qp.upper[i] if rate > 0 else sp.qp.lower[i]) - origin[i]) / rate
            )
    return length


cdef bint search_dual(Subproblem* sp, Ascent* ascent, double slope) noexcept nogil:
    """Move y along the QP's step to near the maximum of phi, which is concave with kinks."""
    cdef double* origin = sp.anchor
    cdef double t = 1, first_slope = slope, rate, mean, share, longest
    cdef double low = 0, low_value = ascent.value, low_slope = slope
    cdef double high = INFINITY, high_value = 0, high_slope = 0, first_value = ascent.value
    cdef Index i
    copy(sp.k, sp.qp.start, origin)
    longest = longest_dual_step(sp, origin)
    while ascent.budget > 0:
        for i in range(sp.k):
            sp.qp.start[i] = sp.qp.target[i] if t == 1 else clip(
                origin[i] + t * sp.qp.change[i], sp.qp.lower[i], sp.qp.upper[i]
            )
        if not evaluate_dual(sp, ascent):
            return False
        if is_stationary(sp, ascent):
            return True
        rate = dot(sp.k, sp.qp.gradient, sp.qp.change)
        if rate > 0 and high == INFINITY:
            # A multiplier on its way to the penalty grows by only half in a Newton step.
            if not ((t > 1 or rate > STEEP * first_slope) and GROWTH * t < longest):
                return True
        elif fabs(rate) <= LEVEL * first_slope or first_slope <= 0:
            if ascent.value >= first_value - 2 * ascent.error:
                return True
        if rate > 0:
            low, low_value, low_slope = t, ascent.value, rate
        else:
            high, high_value, high_slope = t, ascent.value, rate
        if high == INFINITY:
            t *= GROWTH
            continue
        if high - low <= NARROWEST * high:
            return True
        # The tangents meet in the middle of a parabola, and on the kink of a broken line.
        mean = (high_value - low_value) / (high - low)
        share = (mean - high_slope) / (low_slope - high_slope)
        if not 0 < share < 1 or fabs(share - 0.5) < PARABOLIC:
            share = clip(low_slope / (low_slope - high_slope), INSET, 1 - INSET)
        t = low + share * (high - low)
    return False


cdef bint ascend(Subproblem* sp, Ascent* ascent) noexcept nogil:
    """Maximise the dual from y. True once `step` is certified."""
    cdef Index k = sp.k
    cdef double slope, gain
    if not evaluate_dual(sp, ascent):
        return False
    while True:
        if gap_is_closed(sp, ascent.value, ascent.error, sp.tolerance, 1):
            copy(sp.n, sp.inner, sp.step)
            return True
        if is_stationary(sp, ascent):
            fill(sp.n, 0, sp.step)
            measure(sp, sp.step)
            return gap_is_closed(sp, ascent.value, ascent.error, sp.tolerance, 2)
        if sp.project == NULL:
            form_gram(sp)
        elif not form_projected_gram(sp):
            return False
        ascent.error += add_cancellation_noise(sp)
        solve_simplex_qp(&sp.qp)
        slope = dot(k, sp.qp.gradient, sp.qp.change)
        gain = 0.5 * (slope + dot(k, sp.qp.slope, sp.qp.change))
        if sp.project == NULL and try_linearized_step(sp, ascent, gain):
            copy(k, sp.qp.target, sp.qp.start)
            return True
        if pivots_are_dear(sp) and gain > FAR * fabs(ascent.value):
            foresee_bounds(sp)
        if not search_dual(sp, ascent, slope):
            return False


cdef bint fall_back(Subproblem* sp, Ascent* ascent) noexcept nogil:
    """Run the interior-point method, then try for the exact solution from its active set."""
    cdef const double* solution = solve_by_interior_point(sp)
    cdef double error
    copy(sp.k, solution + sp.n, sp.qp.start)
    make_start_feasible(sp)
    ascent.budget = POLISH_BUDGET
    if ascend(sp, ascent):
        return True
    copy(sp.n, solution, sp.step)
    copy(sp.k, solution + sp.n, sp.qp.start)
    make_start_feasible(sp)
    measure(sp, sp.step)
    error = add_cancellation_noise(sp) + absolute_dot(sp.k, sp.qp.start, sp.qp.noise)
    return gap_is_closed(sp, ascent.best, error, LOOSE_GAP, LOOSE_ROUNDING)


cdef bint solve_subproblem(Subproblem* sp) noexcept nogil:
    """Solve, starting from the last solution, into `step`, `theta` and `qp.start`.

    The rows are left measured at the step. False if the duality gap does not certify it; the
    step is then only a candidate, and `theta` tells whether it is of use.
    """
    cdef Ascent ascent
    ascent.best = -INFINITY
    ascent.budget = BUDGET if sp.project == NULL else PROJECTION_BUDGET
    sp.weighted_ready = False
    if make_start_feasible(sp) and pivots_are_dear(sp) and sp.k == sp.m > 1:
        release_all(&sp.box)
        step_without_bounds(sp)
    if ascend(sp, &ascent):
        return True
    if sp.project == NULL:
        return fall_back(sp, &ascent)
    copy(sp.n, sp.inner, sp.step)
    measure(sp, sp.step)
    return gap_is_closed(sp, ascent.best, ascent.error, LOOSE_GAP, LOOSE_ROUNDING)
