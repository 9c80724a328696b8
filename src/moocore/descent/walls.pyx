"""Kinks at one value of a variable, as of abs(x) or a table, serve as bounds.

Cuts would need a differenced Jacobian for each such kink, at every point. Between the *walls* the
model is smooth, so the descent goes on within their *cell*. A critical point of the cell is one of
the model if the Lagrangian also rises on the far side of each wall that it lies on. This is the
orthant-wise idea of Andrew and Gao, Scalable Training of L1-Regularized Log-Linear Models, 2007.
"""

cdef enum:
    BRACKETS = 4

# In units. The first holds most of a range, the second a kink that a short step has crossed, and
# the last leaves an error of 1e-11.
cdef double[BRACKETS] WIDTHS = [30, 3e-2, 3e-4, 3e-6]
cdef double ENDS = 0.02  # of a bracket: the slopes are taken over so much at each end
# In rounding errors: the least rise that a kink makes over such an end
cdef double WALL_MARGIN = 30
cdef double WALL_ASIDE = 1e-3  # in units: a move of the others that takes a slanted kink far away
cdef double BEYOND = 1e-6  # in units: the step across a wall, far above the error of its place


cdef void walls_layout(Descent* d, Index side, Arena* arena) noexcept nogil:
    """`side` is n, or 0 if the method has no matrices."""
    d.walls.whole, d.walls.cell, d.walls.at = d.model, d.model[0], doubles(arena, side)
    d.walls.cell.lower, d.walls.cell.upper = doubles(arena, side), doubles(arena, side)
    d.walls.cell.bounded = True


cdef void follow_bounds(Descent* d) noexcept nogil:
    if not has_pins(d):
        d.goal.lower, d.goal.upper = d.model.lower, d.model.upper


cdef void take_bounds_of(Descent* d, const Model* model) noexcept nogil:
    """What moves a point into the linear constraints must not move it across a wall either."""
    d.model = d.oracle.model = model
    if d.oracle.region.nearest != NULL:
        (<Projector*>d.oracle.region.data).whole = model
    follow_bounds(d)


cdef void take_side(Descent* d, Index i, bint above) noexcept nogil:
    (<double*>d.walls.cell.lower)[i] = d.walls.at[i] if above else d.walls.whole.lower[i]
    (<double*>d.walls.cell.upper)[i] = d.walls.whole.upper[i] if above else d.walls.at[i]


cdef void enter_cell(Descent* d) noexcept nogil:
    """That of `here`, if there are walls."""
    cdef Index i
    if d.walls.count <= 0 or is_noisy(d):
        return
    copy(d.model.n, d.walls.whole.lower, <double*>d.walls.cell.lower)
    copy(d.model.n, d.walls.whole.upper, <double*>d.walls.cell.upper)
    for i in range(d.model.n):
        if d.walls.at[i] == d.walls.at[i]:
            take_side(d, i, d.here.x[i] >= d.walls.at[i])
    d.memory.rest, d.walls.crossed, d.walls.idle = SMOOTH, -1, 0
    fill(d.model.n, 0, d.bundle.edge)
    take_bounds_of(d, &d.walls.cell)


cdef void leave_cell(Descent* d) noexcept nogil:
    take_bounds_of(d, d.walls.whole)


cdef double rise_at(Descent* d, Index i, double value) noexcept nogil:
    """Of the Lagrangian, from `here` to `trial` with this value of a variable, or NaN."""
    cdef const Model* present = d.model
    cdef Index row
    d.trial.x[i] = value
    leave_cell(d)
    cdef double rise = 0 if evaluate_values(d.oracle, &d.trial) else NAN
    take_bounds_of(d, present)
    for row in range(d.sp.k):
        rise += d.memory.multipliers[row] * (d.trial.f[row] - d.here.f[row])
    return rise


cdef double error_of_rise(const Descent* d) noexcept nogil:
    cdef double error = 0
    cdef Index row
    for row in range(d.sp.k):
        error += fabs(d.memory.multipliers[row]) * rounding(d.oracle, &d.here, row)
    return error


cdef double meet_tangents(Descent* d, Index i, double* centre, double width) noexcept nogil:
    """Move the centre of a bracket to where the tangents at its ends meet. Returns the jump between
    their slopes, or 0 if they show no kink."""
    width *= unit(d.oracle, d.here.x, i)
    cdef double a = larger(centre[0] - width, d.model.lower[i])
    cdef double b = smaller(centre[0] + width, d.model.upper[i]), step = ENDS * (b - a)
    cdef double at_a = rise_at(d, i, a), left = (rise_at(d, i, a + step) - at_a) / step
    cdef double at_b = rise_at(d, i, b), right = (at_b - rise_at(d, i, b - step)) / step
    cdef double meeting = a + (at_a - at_b + (b - a) * right) / (right - left)
    if (right - left) * step > WALL_MARGIN * error_of_rise(d) and a + step < meeting < b - step:
        centre[0] = meeting
        return right - left
    return 0


cdef double find_kink(Descent* d, Index i, Index first, double* place) noexcept nogil:
    """Along one axis. Returns its jump. In narrower brackets, that of curvature would fade, and
    that of a cusp would grow."""
    cdef double jump = 0, wider
    cdef Index bracket
    copy(d.model.n, d.here.x, d.trial.x)
    place[0] = d.here.x[i]
    for bracket in range(first, BRACKETS):
        wider, jump = jump, meet_tangents(d, i, place, WIDTHS[bracket])
        if not jump > wider / 2 or jump > 2 * wider > 0:
            return 0
    return jump


cdef bint stays_put(Descent* d, Index i, double place, double jump) noexcept nogil:
    """Whether a kink is at the same place when the other variables are not."""
    cdef double move
    cdef Index other
    for other in range(d.model.n):
        move = WALL_ASIDE * d.oracle.irregular[other] * unit(d.oracle, d.here.x, other)
        d.trial.x[other] = clip(
            d.here.x[other] + move, d.walls.whole.lower[other], d.walls.whole.upper[other]
        )
    return meet_tangents(d, i, &place, WIDTHS[BRACKETS - 1]) > jump / 2


cdef void look_along_axes(Descent* d, Index first) noexcept nogil:
    """From this bracket on. A slanted kink ends all looking, also in the descents that it warms."""
    cdef double place = 0, jump
    cdef Index i
    for i in range(d.model.n):
        if d.walls.count < 0 or (first == 0 and d.walls.at[i] == d.walls.at[i]):
            continue
        jump = find_kink(d, i, first, &place)
        if jump and stays_put(d, i, place, jump):
            d.walls.at[i], d.walls.count = place, d.walls.count + 1
        elif jump:
            d.walls.count = -1


cdef bint raise_walls(Descent* d) noexcept nogil:
    """Look for kinks beside `here`, and go on within them. False if there is no new one.

    One such kink makes it likely that other variables have theirs, farther off.
    """
    cdef Index known = d.walls.count
    if known < 0 or not (d.curvature.dense and has_differences(d.model)) or is_noisy(d):
        return False
    if has_pins(d) or d.goal.aim == FEASIBILITY or d.bundle.entries or d.plan.trying:
        return False
    fill(d.model.n * (known == 0), NAN, d.walls.at)
    look_along_axes(d, 1)
    if d.walls.count <= known:
        return False
    look_along_axes(d, 0)
    if d.walls.count < 0:
        return False
    enter_cell(d)
    take_up_line_search(d)
    d.memory.fresh = True
    difference_again(d)
    return True


cdef bint cross_walls(Descent* d) noexcept nogil:
    """At a critical point of the cell: go over each wall beyond which the Lagrangian falls."""
    cdef const double* x = d.here.x
    cdef bint crossed = False, above
    cdef double step, error, terms
    cdef Index i, row
    if d.model == d.walls.whole or has_pins(d) or d.goal.aim == FEASIBILITY:
        return False
    error = error_of_rise(d)
    for i in range(d.model.n):
        step, above = BEYOND * unit(d.oracle, x, i), d.model.lower[i] == d.walls.at[i]
        if not fabs(x[i] - d.walls.at[i]) < step / 2:
            continue
        terms = 0
        for row in range(d.sp.k):
            terms += fabs(d.memory.multipliers[row] * d.here.jac[row * d.model.n + i]) * step
        copy(d.model.n, x, d.trial.x)
        if rise_at(d, i, x[i] + (-step if above else step)) < -error - d.acceptable * terms:
            take_side(d, i, not above)
            crossed = True
    if not crossed:
        return False
    d.walls.idle = d.walls.idle + 1 if d.nit == d.walls.crossed else 0
    d.walls.crossed = d.nit
    for i in range(d.model.n):
        d.here.x[i] = clip(x[i], d.model.lower[i], d.model.upper[i])
    evaluate_values(d.oracle, &d.here)
    difference_again(d)
    return True
