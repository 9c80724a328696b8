"""Curvature from changes of gradient: BFGS on the Lagrangian, or a multiple of the identity.

Each begins with the multiple of the identity that makes the first step about one reach long.
"""

cdef double SHORTEST_SECANT = 1e-14  # in reaches: the rounding of x
cdef double SAME_SCALE = 1e-9  # a smaller change of scale is not worth a pass over the matrix
cdef double FRONT_CURVATURE = 10  # in ranges: few fronts bend more sharply
cdef double FASTEST_SOFTENING = 0.1  # of the stiffness in one step, since one secant can mislead


cdef bint measure_secants(Descent* d) noexcept nogil:
    """Set the step and secants from `here` to `trial`. False if they are only rounding apart."""
    cdef Index n = d.model.n, i, j
    cdef double* change = d.sp.scratch
    cdef double* step = d.search.step
    cdef double square = 0, along
    difference(n, d.trial.x, d.here.x, step)
    if has_matrix(d):
        for i in range(n):
            square += step[i] * step[i] / (d.scales.reach[i] * d.scales.reach[i])
    else:
        square = dot(n, step, step) / (d.scales.length * d.scales.length)
    if not square > SHORTEST_SECANT * SHORTEST_SECANT:
        return False
    for j in range(d.model.m):
        difference(n, d.trial.jac + j * n, d.here.jac + j * n, change)
        along = dot(n, change, step) if d.curvature.spectral else 0
        d.memory.secant[j] = along / square if along > 0 else size_of(d, change) / sqrt(square)
    return True


cdef double* gradient_change(Descent* d) noexcept nogil:
    """The Lagrangian's, from `here` to `trial`."""
    cdef Subproblem* sp = &d.sp
    cdef Index n = sp.n, row
    fill(n, 0, sp.inner)
    if is_large(d):
        add_constraint_slopes(d.model, &d.trial, d.memory.multipliers, 1, sp.inner)
        add_constraint_slopes(d.model, &d.here, d.memory.multipliers, -1, sp.inner)
    for row in range(sp.m if is_large(d) else sp.k):
        if d.memory.multipliers[row] != 0:
            difference(n, d.trial.jac + row * n, d.here.jac + row * n, sp.scratch)
            axpy(n, d.memory.multipliers[row], sp.scratch, sp.inner)
    return sp.inner


cdef inline double first_curvature(const Descent* d, double size, double reach) noexcept nogil:
    return 1 if is_unscaled(d) else size / d.settings.beta / (reach * reach)


cdef void pose_bfgs(Descent* d) noexcept nogil:
    cdef double* matrix = d.memory.matrix
    cdef double size = gradient_size(d), divisor = d.scales.divisor
    cdef Index n = d.sp.n, i
    if d.memory.fresh:
        fill(n * n, 0, matrix)
        for i in range(n):
            matrix[i * n + i] = first_curvature(d, size, d.scales.reach[i])
    elif divisor > 0 and fabs(divisor - 1) > SAME_SCALE:
        scaled(n * n, 1 / divisor, matrix, matrix)
    d.sp.stiffness, d.sp.common, d.sp.storage = 0, matrix, DENSE


cdef bint shows_only_the_front(Descent* d, const double* change) noexcept nogil:
    """Whether a step across the ray explains why the secant has less curvature than the matrix.

    Across a concave front the Lagrangian's is negative. The ray fixes the step in those directions
    anyway, and an update would soften the matrix in all the others too.
    """
    cdef const double* step = d.search.step
    cdef double total = 0, square = 0, move, predicted, seen = dot(d.sp.n, step, change)
    cdef Index members = 0, j
    if d.goal.aim != ALONG_RAY or d.memory.fresh:
        return False
    for j in range(d.model.m):
        if d.memory.multipliers[j] != 0:
            move = d.sp.factor[j] * dot(d.sp.n, d.trial.jac + j * d.sp.n, step)
            total, square, members = total + move, square + move * move, members + 1
    matrix_times(d, step, d.work)
    predicted = dot(d.sp.n, step, d.work)
    return 2 * seen < predicted < seen + FRONT_CURVATURE * (square - total * total / members)


cdef void learn_bfgs(Descent* d) noexcept nogil:
    """Towards feasibility, the steps stay the shortest ones until one of them is cut."""
    cdef double* change
    cdef Index i
    if d.goal.aim == FEASIBILITY and d.memory.fresh and d.search.t == 1:
        return
    if measure_secants(d):
        change = gradient_change(d)
        for i in range(d.sp.n):
            # A variable that stays on its bound says nothing about the face that x moves in.
            if d.search.step[i] == 0 and d.sp.box.state[i] != INSIDE:
                change[i] = 0
        if not (d.settings.frugal and shows_only_the_front(d, change)):
            update_matrix(d, d.search.step, change, True)
    d.memory.fresh = False


cdef void learn_large(Descent* d) noexcept nogil:
    adapt_shift(d)
    if d.goal.aim == FEASIBILITY:
        return
    if uses_secants(d):
        learn_bfgs(d)
    else:
        measure_secants(d)
    d.memory.fresh = False


cdef void pose_stiffness(Descent* d) noexcept nogil:
    if d.memory.fresh:
        d.sp.stiffness = first_curvature(d, gradient_size(d), d.scales.length)
    elif d.goal.aim == ALL_OBJECTIVES and not is_unscaled(d):
        d.sp.stiffness = 1 / (d.scales.length * d.scales.length)


cdef void learn_stiffness(Descent* d) noexcept nogil:
    """The Barzilai-Borwein step of the Lagrangian, where the goal fixes the objectives' scales."""
    cdef const double* step = d.search.step
    cdef double seen
    if d.goal.aim == FEASIBILITY:
        return
    if measure_secants(d) and d.goal.aim != ALL_OBJECTIVES:
        seen = fabs(dot(d.sp.n, gradient_change(d), step)) / dot(d.sp.n, step, step)
        d.sp.stiffness = larger(seen, FASTEST_SOFTENING * d.sp.stiffness)
    d.memory.fresh = False
