"""Differences that are zero prove nothing until wider steps agree with them.

A certificate may rest on an objective, or on a variable, that no probe has moved. Each such
variable is then moved farther and farther, both ways, until the model changes. A better point is
taken. Without one, a model that never changes or that rises smoothly is at a flat minimum, and one
that jumps is on a step.
"""

cdef enum:
    WIDENINGS = 7  # by halves of the farthest move, down to about the widest difference step
    HALVINGS = 13  # towards the place where the model begins to change

cdef double FARTHEST = 4  # in units
cdef double PLATEAU_JUMP = 1e-3  # of a change: more than a slope gives just beyond where it begins
cdef double GRAIN = 100  # rounding errors, by which even a smooth function first moves


cdef Index flat_objective(const Descent* d) noexcept nogil:
    """One that has weight, though no difference has shown a change in it, or -1."""
    cdef const Model* model = d.model
    cdef Index j
    for j in range(model.m if model.functions[0].jac.kernel == NULL else 0):
        if d.memory.multipliers[j] > 0 and d.scales.size[j] == 0 and row_noise(d.oracle, j) == 0:
            if is_at_floor(d, j, d.here.f[j], 0):
                continue
            if model.cone != NULL or d.here.bend[j] == 0:
                return j
    return -1


cdef bint is_still(const Descent* d, Index i) noexcept nogil:
    """Whether no row has shown any dependence on a variable."""
    cdef Index row
    for row in range((d.model.m if is_large(d) else d.sp.k) * d.here.still[i]):
        if d.here.jac[row * d.model.n + i] != 0:
            return False
    return d.here.still[i]


cdef double change_at(Descent* d, Index row, Index i, double move) noexcept nogil:
    """Move one variable. The change of a row, or the largest that matters if `row` is negative."""
    cdef const Model* model = d.model
    cdef double change = 0, rise
    cdef Index j
    copy(model.n, d.here.x, d.trial.x)
    d.trial.x[i] = clip(d.here.x[i] + move, model.lower[i], model.upper[i])
    if d.trial.x[i] == d.here.x[i]:
        return 0
    if not (project(d.oracle, d.trial.x) and evaluate_values(d.oracle, &d.trial)):
        return 0
    for j in range(d.sp.k):
        rise = fabs(d.trial.f[j] - d.here.f[j])
        if j == row or (row < 0 and (j < model.m or d.memory.multipliers[j] != 0)):
            change = larger(change, rise * (rise > rounding(d.oracle, &d.here, j)))
    return change


cdef bint is_better(Descent* d) noexcept nogil:
    """Whether `trial` is feasible and dominates `here`, or comes first along the ray."""
    cdef double worst = -INFINITY, before = -INFINITY
    cdef bint falls = False, rises = False
    cdef Index j
    for j in range(d.model.m):
        falls |= d.trial.f[j] < d.here.f[j] - rounding(d.oracle, &d.here, j)
        rises |= d.trial.f[j] > d.here.f[j]
        if d.goal.aim == ALONG_RAY and d.sp.qp.member[j]:
            worst = larger(worst, (d.trial.f[j] - d.goal.anchor[j]) / d.goal.scale[j])
            before = larger(before, (d.here.f[j] - d.goal.anchor[j]) / d.goal.scale[j])
    copy_slopes(d.model, &d.here, &d.trial)
    return falls and (not rises or worst < before) and is_feasible(d.oracle, &d.trial, d.acceptable)


cdef bint jumps(Descent* d, Index row, Index i, double move, double change) noexcept nogil:
    """Whether a change begins with a jump."""
    cdef double still = 0, middle, seen
    cdef int _halving
    for _halving in range(HALVINGS):
        middle = 0.5 * (still + move)
        seen = change_at(d, row, i, middle)
        if seen == 0:
            still = middle
        elif seen < PLATEAU_JUMP * change + GRAIN * rounding(d.oracle, &d.here, row):
            return False
        else:
            move = middle
    return True


cdef Status widen(Descent* d, Index row, Index i, double way, bint stepped) noexcept nogil:
    """Try one variable one way. RUNNING if `here` has moved, or if noise explains the plateau."""
    cdef const Model* model = d.model
    cdef double room = model.upper[i] - d.here.x[i] if way > 0 else d.here.x[i] - model.lower[i]
    cdef double far = way * smaller(room, FARTHEST * unit(d.oracle, d.here.x, i)), move, change = 0
    cdef int k
    if change_at(d, row, i, far) == 0:
        return SUCCESS
    if not stepped and examine_values(d):
        return RUNNING
    for k in range(WIDENINGS, -1, -1):
        move = far / (1 << k)
        change = change_at(d, row, i, move)
        if change > 0:
            break
    if change > 0 and is_better(d):
        move_to_trial(d)
        return RUNNING
    if row >= 0 and change > 0 and (stepped or jumps(d, row, i, move, change)):
        return NOT_SMOOTH
    return SUCCESS


cdef Status leave_plateau(Descent* d) noexcept nogil:
    """For a point that has passed the certificate. RUNNING if the descent has to go on."""
    cdef const Model* model = d.model
    cdef Index row = flat_objective(d), i, side
    cdef Status status = SUCCESS, found
    cdef bint moved = False
    if row < 0 and (d.coarse or model.functions[0].jac.kernel != NULL):
        return SUCCESS
    for i in range(model.n):
        for side in range(2 if row >= 0 or is_still(d, i) else 0):
            found = widen(d, row, i, 1 - 2 * side, moved or status == NOT_SMOOTH)
            if d.noise.news or d.oracle.halt != RUNNING:
                return RUNNING
            if found == RUNNING:
                moved = True
                break
            status = found if found == NOT_SMOOTH else status
    if not moved:
        return status
    d.memory.fresh, d.noise.examined = True, d.nit + 1
    return observe_step(d) if take_jacobian(d, &d.here) else unless_halted(d, NOT_FINITE)
