"""The fallback for the direction subproblem: Mehrotra's primal-dual interior-point method.

Nearly linear rows make the dual nearly piecewise linear, and Newton's method on it can crawl.
This method is indifferent to that. It finds the saddle point of the Lagrangian in u = (s, y),
where both parts have only bounds, apart from the simplex's equation. Eliminating s leaves the
same Gram matrix as in the dual method, with the barrier's terms added.
"""

cdef enum:
    MAX_ITERATIONS = 100  # several times what a solvable problem takes

cdef double TO_BOUNDARY = 0.99  # the share of the way to a bound that a step may go
cdef double ZERO_ROW = 1e-14  # a row this much shorter than the longest is rounding error
cdef double VANISHING = 0.3  # a slack that falls to this share in the last step goes with the gap
cdef double GAP = 1e-12  # relative: a tenth of what the dual method asks
cdef double RESIDUAL = 1e-10  # relative: what the Schur complement's rounding leaves
cdef double ZERO_GAP = 1e-26  # of the first gap, for an optimum of zero: a rounding error squared
cdef double BLOCKED = 0.1  # a predictor this short says nothing of the second order
cdef double FASTEST = 1e-3  # the least share of the gap that a step aims at, to stay centred
cdef double LEAD = 0.1  # and the least share of the residual
cdef double NO_FORCE = 1e-100  # stands for rows that are all zero, and has a finite inverse square
cdef double START_INSET = 0.25  # of its width: a start keeps to the middle half of a narrow box


cdef void start(Subproblem* sp, Iterate* it) noexcept nogil:
    """Choose a centred point from the sizes of the rows, whatever their units."""
    cdef Index n = sp.n, i
    cdef double* y = it.u + n
    cdef double total = 0, force, bend, length, margin, slack
    for i in range(sp.k):
        y[i] = sp.factor[i] * sqrt(dot(n, sp.rows + i * n, sp.rows + i * n))
    force = larger(max_abs(sp.k, y), NO_FORCE)
    for i in range(sp.k):
        y[i] = 1 / (y[i] if y[i] > ZERO_ROW * force else force)
        total += sp.qp.member[i] * y[i]
    for i in range(sp.k):
        it.fixed[i] = sp.qp.lower[i] == sp.qp.upper[i]
        it.low[n + i] = -INFINITY if it.fixed[i] else sp.qp.lower[i]
        it.high[n + i] = INFINITY if it.fixed[i] else sp.qp.upper[i]
        y[i] = smaller(y[i] / total, 0.5 * sp.qp.upper[i]) if sp.qp.lower[i] == 0 else 0
    force = 1 / total
    prepare_lagrangian(sp, y)
    total = 0
    for i in range(n):
        total += sp.stiffness
        if sp.box.matrix != NULL:
            total += sp.box.matrix[i * n + i]
        elif sp.box.diagonal != NULL:
            total += sp.box.diagonal[i]
    bend = total / n
    # The step is as long as the gradients ask for or the constraints force, within the box.
    length = force / bend
    for i in range(sp.k):
        if not sp.qp.member[i] and not it.fixed[i]:
            slack = sp.factor[i] * sqrt(dot(n, sp.rows + i * n, sp.rows + i * n))
            margin = fabs(sp.offset[i]) if sp.qp.lower[i] < 0 else sp.offset[i]
            length = larger(length, margin / slack if slack > 0 else 0)
    total = 0
    for i in range(n):
        it.low[i] = -INFINITY if sp.box.lower == NULL else sp.box.lower[i]
        it.high[i] = INFINITY if sp.box.lower == NULL else sp.box.upper[i]
        total += (it.high[i] - it.low[i]) * (it.high[i] - it.low[i])
    length = smaller(length, sqrt(total))
    it.centre = larger(force, bend * length) * length
    for i in range(sp.k):
        if not sp.qp.member[i]:
            y[i] = smaller(y[i] * larger(1, bend * length / force), 0.5 * sp.qp.upper[i])
    for i in range(n):
        margin = smaller(START_INSET * (it.high[i] - it.low[i]), length / sqrt(n))
        it.u[i] = clip(0, it.low[i] + margin, it.high[i] - margin)
        sp.box.state[i] = INSIDE if it.low[i] < it.u[i] < it.high[i] else AT_LOWER
        if sp.box.state[i] != INSIDE:
            it.low[i], it.high[i] = -INFINITY, INFINITY
    for i in range(it.size):
        it.z_low[i] = it.centre / (it.u[i] - it.low[i])
        it.z_high[i] = it.centre / (it.high[i] - it.u[i])
    it.level = 0


cdef bint linearize(Subproblem* sp, Iterate* it) noexcept nogil:
    """Set the forces at u, and factor W and the Schur complement with their barrier terms."""
    cdef Index n = sp.n, k = sp.k, i, j, _attempt
    cdef double* schur = sp.qp.factor
    cdef double nudge = ROUNDING
    measure(sp, it.u)
    combine_slopes(sp, it.u + n, it.force)
    axpy(n, sp.stiffness, it.u, it.force)
    if sp.common != NULL:
        axpy(n, 1, sp.scratch, it.force)
    for i in range(k):
        it.force[n + i] = sp.qp.member[i] * it.level - sp.qp.gradient[i]
    for i in range(it.size):
        it.barrier[i] = it.z_low[i] / (it.u[i] - it.low[i]) + it.z_high[i] / (it.high[i] - it.u[i])
    sp.weighted_ready = False
    prepare_lagrangian(sp, it.u + n)
    copy(n, it.barrier, it.diagonal)
    if sp.box.diagonal != NULL:
        axpy(n, 1, sp.box.diagonal, it.diagonal)
    sp.box.diagonal = it.diagonal
    if not factor_free_block(&sp.box):
        return False
    form_gram(sp)
    for _attempt in range(FACTOR_ATTEMPTS):
        for i in range(k):
            for j in range(k):
                schur[i * k + j] = 0 if it.fixed[i] or it.fixed[j] else sp.qp.gram[i * k + j]
            schur[i * k + i] = (schur[i * k + i] + it.barrier[n + i] + it.fixed[i]) * (1 + nudge)
            it.ones[i] = sp.qp.member[i]
        if cholesky(k, schur):
            solve_lower(k, schur, 1, it.ones)
            solve_upper(k, schur, it.ones)
            return True
        nudge *= NUDGE_GROWTH
    return False


cdef inline double goal_low(const Iterate* it, Index i) noexcept nogil:
    """The multiplier of the lower bound that the step aims at, before the slack changes."""
    cdef double slack = it.u[i] - it.low[i], goal = it.centre
    if it.corrected:
        goal += it.affine[i] * it.z_low[i] * (1 + it.affine[i] / slack)
    return goal / slack


cdef inline double goal_high(const Iterate* it, Index i) noexcept nogil:
    cdef double slack = it.high[i] - it.u[i], goal = it.centre
    if it.corrected:
        goal -= it.affine[i] * it.z_high[i] * (1 - it.affine[i] / slack)
    return goal / slack


cdef inline double move_low(const Iterate* it, Index i) noexcept nogil:
    return goal_low(it, i) - it.z_low[i] * (1 + it.move[i] / (it.u[i] - it.low[i]))


cdef inline double move_high(const Iterate* it, Index i) noexcept nogil:
    return goal_high(it, i) - it.z_high[i] * (1 - it.move[i] / (it.high[i] - it.u[i]))


cdef double newton_step(Subproblem* sp, Iterate* it) noexcept nogil:
    """Solve for `move`, and return the length at which it meets the first bound."""
    cdef Index n = sp.n, k = sp.k, i
    cdef double* dy = it.move + n
    cdef double total = -1, weight = 0, length = INFINITY, change
    for i in range(it.size):
        it.move[i] = goal_low(it, i) - goal_high(it, i) - it.force[i]
    apply_inverse(&sp.box, it.move)
    for i in range(k):
        dy[i] = 0 if it.fixed[i] else dy[i] + slope_along(sp, i, it.move)
    solve_lower(k, sp.qp.factor, 1, dy)
    solve_upper(k, sp.qp.factor, dy)
    for i in range(k):
        total += sp.qp.member[i] * (it.u[n + i] + dy[i])
        weight += sp.qp.member[i] * it.ones[i]
    it.level_move = total / weight
    axpy(k, -it.level_move, it.ones, dy)
    follow_dual_step(sp, dy, sp.inner)
    axpy(n, -1, sp.inner, it.move)
    for i in range(it.size):
        if it.move[i] != 0:
            change = (it.high[i] if it.move[i] > 0 else it.low[i]) - it.u[i]
            length = smaller(length, change / it.move[i])
        change = move_low(it, i)
        if change < 0:
            length = smaller(length, -it.z_low[i] / change)
        change = move_high(it, i)
        if change < 0:
            length = smaller(length, -it.z_high[i] / change)
    return length


cdef double complementarity(const Iterate* it, double length, Index* count) noexcept nogil:
    """The sum of slacks times multipliers after a step of this length, and their number."""
    cdef double total = 0, u
    cdef Index i
    count[0] = 0
    for i in range(it.size):
        u = it.u[i] + length * it.move[i]
        if isfinite(it.low[i]):
            total += (u - it.low[i]) * (it.z_low[i] + length * move_low(it, i))
            count[0] += 1
        if isfinite(it.high[i]):
            total += (it.high[i] - u) * (it.z_high[i] + length * move_high(it, i))
            count[0] += 1
    return total


cdef double residual(const Subproblem* sp, const Iterate* it) noexcept nogil:
    """What the errors in the stationarity conditions can add to the duality gap."""
    cdef double total = 0
    cdef Index i
    for i in range(it.size):
        if i >= sp.n or sp.box.state[i] == INSIDE:
            total += fabs((it.force[i] - it.z_low[i] + it.z_high[i]) * it.u[i])
    return total


cdef void snap(Subproblem* sp, Iterate* it) noexcept nogil:
    """Put on its bound each variable whose slack is vanishing, as the last step shows."""
    cdef Index i
    cdef signed char state
    for i in range(it.size):
        state = INSIDE
        if it.u[i] - it.low[i] < VANISHING * (it.previous[i] - it.low[i]) < INFINITY:
            state, it.u[i] = AT_LOWER, it.low[i]
        elif it.high[i] - it.u[i] < VANISHING * (it.high[i] - it.previous[i]) < INFINITY:
            state, it.u[i] = AT_UPPER, it.high[i]
        if i < sp.n and sp.box.state[i] == INSIDE:
            sp.box.state[i] = state


cdef const double* solve_by_interior_point(Subproblem* sp) noexcept nogil:
    """Return the step, followed by the dual point, and leave the box QP a warm start."""
    cdef Index n = sp.n, size = n + sp.k, count = 0, i, _iteration
    cdef Iterate* it = &sp.interior
    cdef double gap, error, first_gap = 0, length, share, value, change_low, change_high
    cdef bint finished = False
    it.size = size  # a bundle's k changes
    start(sp, it)
    copy(size, it.u, it.previous)
    for _iteration in range(MAX_ITERATIONS):
        if not linearize(sp, it):
            break
        it.centre, it.corrected = 0, False
        length = smaller(newton_step(sp, it), 1)
        gap = complementarity(it, 0, &count)
        error = residual(sp, it)
        first_gap = larger(first_gap, gap)
        value = fabs(dot(sp.k, it.u + n, sp.qp.gradient) + sp.shared)
        finished = gap <= larger(GAP * value, ZERO_GAP * first_gap)
        if finished and (error <= RESIDUAL * value or gap <= FASTEST * error):
            break
        # The rows are quadratic, so a step leaves a residual, which the gap must not outrun.
        share = complementarity(it, length, &count) / gap
        share = larger(share**3, smaller(0.5 if length > BLOCKED else 3, LEAD * error / gap))
        it.centre, it.corrected = larger(share, FASTEST) * gap / count, length > BLOCKED
        copy(size, it.move, it.affine)
        length = smaller(TO_BOUNDARY * newton_step(sp, it), 1)
        if not (all_finite(size, it.move) and length > 0):
            break
        copy(size, it.u, it.previous)
        for i in range(size):
            change_low, change_high = move_low(it, i), move_high(it, i)
            it.z_low[i] += length * change_low
            it.z_high[i] += length * change_high
            value = it.u[i] + length * it.move[i]
            if it.low[i] < value < it.high[i]:
                it.u[i] = value
        it.level += length * it.level_move
    if finished:
        snap(sp, it)
    sp.weighted_ready = False
    return it.u
