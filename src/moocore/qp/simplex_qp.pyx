"""The dual QP: maximise v'd - d'Md/2 over y + d in a simplex times a box.

The members of the simplex are the objectives' weights, and the other variables are the
multipliers of constraints. The method is a primal active-set method, with no ridge. One member,
the pivot, is eliminated through the simplex's equation, and the matrix reduced to the other free
variables is kept nonsingular: a variable that would make it singular marks a flat direction,
which is followed until some variable meets a bound.
"""

cdef enum:
    HELD = 0
    FREE = 1
    PASSED_OVER = 2  # held, and freeing it has just proved useless

cdef enum:
    # A variable seldom changes sides more than twice, so only a cycle of rounding takes this many.
    PIVOTS_EACH = 10
    SPARE_PIVOTS = 20

cdef double ROUNDING = 4 * DBL_EPSILON  # the error of a sum, over the sum of its terms' sizes
# A Cholesky pivot below this share of its diagonal entry is rounding error.
cdef double SINGULAR = 16 * DBL_EPSILON
cdef double FLAT = 1e-250  # a curvature so small that Newton's step could overflow
# A variable that falls to this share of its start is the rounding error of a zero. If it should
# not be, the next solve finds it, and to full relative precision.
cdef double VANISHED = 1e-11
cdef double SHORTER = 0.01  # a pivot with this share of the square is worth new factors: a digit


cdef void roles_layout(SimplexQP* qp, Index k, Arena* arena) noexcept nogil:
    """The problem's vectors alone."""
    qp.k = k
    qp.gradient = doubles(arena, k)
    qp.noise = doubles(arena, k)
    qp.start = doubles(arena, k)
    qp.lower = doubles(arena, k)
    qp.upper = doubles(arena, k)
    qp.member = flags(arena, k)


cdef void simplex_qp_layout(SimplexQP* qp, Index k, Arena* arena) noexcept nogil:
    roles_layout(qp, k, arena)
    qp.gram = doubles(arena, k * k)
    qp.change = doubles(arena, k)
    qp.target = doubles(arena, k)
    qp.basis = indices(arena, k)
    qp.state = flags(arena, k)
    qp.factor = doubles(arena, k * k)
    qp.slope = doubles(arena, k)
    qp.error = doubles(arena, k)
    qp.move = doubles(arena, k)


cdef inline double reduced_entry(const SimplexQP* qp, Index i, Index j) noexcept nogil:
    cdef const double* row = qp.gram + i * qp.k
    cdef const double* pivot_row = qp.gram + qp.pivot * qp.k
    cdef double entry = row[j] - qp.member[j] * row[qp.pivot]
    return entry - qp.member[i] * (pivot_row[j] - qp.member[j] * pivot_row[qp.pivot])


cdef inline double reduced_slope(const SimplexQP* qp, Index i) noexcept nogil:
    return qp.slope[i] - qp.member[i] * qp.slope[qp.pivot]


cdef inline double reduced_error(const SimplexQP* qp, Index i) noexcept nogil:
    return qp.error[i] + qp.member[i] * qp.error[qp.pivot]


cdef inline double diagonal(const SimplexQP* qp, Index i) noexcept nogil:
    return qp.gram[i * qp.k + i]


cdef void update_slopes(SimplexQP* qp) noexcept nogil:
    cdef Index k = qp.k, i
    for i in range(k):
        qp.slope[i] = qp.gradient[i] - dot(k, qp.gram + i * k, qp.change)
        qp.error[i] = qp.noise[i] + ROUNDING * absolute_dot(k, qp.gram + i * k, qp.change)


cdef void release(SimplexQP* qp, Index i) noexcept nogil:
    """Free variable i. The shortest row makes the best pivot: it cancels least."""
    qp.state[i] = FREE
    if qp.member[i] and qp.pivot < 0:
        qp.pivot = i
        return
    if qp.member[i] and diagonal(qp, i) < SHORTER * diagonal(qp, qp.pivot):
        i, qp.pivot = qp.pivot, i
        qp.factored = 0
    qp.basis[qp.size] = i
    qp.size += 1


cdef void hold(SimplexQP* qp, Index position, signed char state) noexcept nogil:
    """Fix the variable at a position of the basis, or the pivot if the position is negative."""
    cdef Index a, i
    if position >= 0:
        qp.state[qp.basis[position]] = state
        qp.factored = min(qp.factored, position)
    else:
        qp.state[qp.pivot] = state
        for a in range(qp.size):
            i = qp.basis[a]
            if qp.member[i] and (position < 0 or diagonal(qp, i) < diagonal(qp, qp.pivot)):
                position, qp.pivot = a, i
        qp.factored = 0
    qp.size -= 1
    for a in range(position, qp.size):
        qp.basis[a] = qp.basis[a + 1]


cdef double extend_factor(SimplexQP* qp) noexcept nogil:
    """Factor as far as possible. If that is short of `size`, return the flat row's curvature."""
    cdef Index b, i
    cdef double* row
    cdef double* earlier
    cdef double square, floor
    while qp.factored < qp.size:
        i = qp.basis[qp.factored]
        row = qp.factor + qp.factored * qp.k
        for b in range(qp.factored):
            earlier = qp.factor + b * qp.k
            row[b] = (reduced_entry(qp, i, qp.basis[b]) - dot(b, row, earlier)) / earlier[b]
        square = reduced_entry(qp, i, i) - dot(qp.factored, row, row)
        floor = SINGULAR * (diagonal(qp, i) + qp.member[i] * diagonal(qp, qp.pivot))
        if not square > larger(floor, FLAT):
            return larger(square, floor * DBL_EPSILON / SINGULAR)
        row[qp.factored] = sqrt(square)
        qp.factored += 1
    return 0


cdef void back_substitute(SimplexQP* qp) noexcept nogil:
    cdef Index a
    for a in range(qp.factored - 1, -1, -1):
        qp.move[a] /= qp.factor[a * qp.k + a]
        axpy(a, -qp.move[a], qp.factor + a * qp.k, qp.move)


cdef bint advance(SimplexQP* qp, Index count, double length) noexcept nogil:
    """Go `length` along the first `count` entries of `move`. False if a bound came first."""
    cdef Index blocker = -2, a, i
    cdef double pivot_move = 0, rate, room, bound = 0, limit
    for a in range(count):
        pivot_move -= qp.member[qp.basis[a]] * qp.move[a]
    if not isfinite(pivot_move):  # as it is if any entry has overflowed
        return True
    for a in range(-1, count):
        i = qp.pivot if a < 0 else qp.basis[a]
        rate = pivot_move if a < 0 else qp.move[a]
        if rate != 0:
            limit = qp.upper[i] if rate > 0 else qp.lower[i]
            room = (limit - qp.target[i]) / rate
            if room < length:
                blocker, length, bound = a, room, limit
    if length == INFINITY:
        return True
    for a in range(-1, count):
        i = qp.pivot if a < 0 else qp.basis[a]
        rate = length * (pivot_move if a < 0 else qp.move[a])
        qp.change[i] += rate
        qp.target[i] = clip(qp.target[i] + rate, qp.lower[i], qp.upper[i])
        if a == blocker:
            qp.target[i] = bound
            qp.change[i] = bound - qp.start[i]
    update_slopes(qp)
    if blocker == -2:
        return True
    if length > 0:
        for i in range(qp.k):
            if qp.state[i] == PASSED_OVER:
                qp.state[i] = HELD
    hold(qp, blocker, HELD if length > 0 else PASSED_OVER)
    return False


cdef void follow_flat_direction(SimplexQP* qp, double curvature) noexcept nogil:
    cdef Index last = qp.factored, a
    cdef double slope = 0, error = 0
    for a in range(last):
        qp.move[a] = -qp.factor[last * qp.k + a]
    back_substitute(qp)
    qp.move[last] = 1
    for a in range(last + 1):
        slope += qp.move[a] * reduced_slope(qp, qp.basis[a])
        error += fabs(qp.move[a]) * reduced_error(qp, qp.basis[a])
    if slope < 0:
        for a in range(last + 1):
            qp.move[a] = -qp.move[a]
    if not fabs(slope) > error or advance(
        qp, last + 1, fabs(slope) / curvature if curvature > 0 else INFINITY
    ):
        hold(qp, last, PASSED_OVER)


cdef bint solve_on_simplex_face(SimplexQP* qp) noexcept nogil:
    """Take Newton's step in the free variables. False if a bound cut it short."""
    cdef Index a
    cdef double* row
    for a in range(qp.size):
        row = qp.factor + a * qp.k
        qp.move[a] = (reduced_slope(qp, qp.basis[a]) - dot(a, row, qp.move)) / row[a]
    back_substitute(qp)
    return qp.size == 0 or advance(qp, qp.size, 1)


cdef Index most_promising(const SimplexQP* qp) noexcept nogil:
    """The held variable that promises the largest gain, or -1 if the point is optimal."""
    cdef Index best = -1, i
    cdef double slope, gain, best_gain = -1
    for i in range(qp.k):
        if qp.state[i] != HELD:
            continue
        slope = reduced_slope(qp, i)
        if fabs(slope) > reduced_error(qp, i) and (
            qp.target[i] < qp.upper[i] if slope > 0 else qp.target[i] > qp.lower[i]
        ):
            gain = slope * slope / larger(reduced_entry(qp, i, i), FLAT)
            if gain > best_gain:
                best, best_gain = i, gain
    return best


cdef void solve_simplex_qp(SimplexQP* qp) noexcept nogil:
    """Solve, starting from the face that `start` lies in. The result is always feasible."""
    cdef Index i, _iteration
    cdef double curvature
    qp.pivot = -1
    qp.size = qp.factored = 0
    for i in range(qp.k):
        qp.change[i] = 0
        qp.target[i] = qp.start[i]
        qp.slope[i] = qp.gradient[i]
        qp.error[i] = qp.noise[i]
        qp.state[i] = HELD
        if qp.lower[i] < qp.start[i] < qp.upper[i]:
            release(qp, i)
    for _iteration in range(SPARE_PIVOTS + PIVOTS_EACH * qp.k if qp.pivot >= 0 else 0):
        curvature = extend_factor(qp)
        if qp.factored < qp.size:
            follow_flat_direction(qp, curvature)
        elif solve_on_simplex_face(qp):
            i = most_promising(qp)
            if i < 0:
                break
            release(qp, i)
    for i in range(qp.k):
        if fabs(qp.target[i]) < VANISHED * fabs(qp.start[i]):
            qp.target[i], qp.change[i] = 0, -qp.start[i]
