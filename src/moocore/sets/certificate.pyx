"""Whether a point is stationary for its distance to its targets.

The certificate's weights are here the distance's slope. Its second test serves at the mean of
several targets. A point that is on its target needs no test.
"""

cdef double ON_TARGET = 64  # the roundings by which a point may miss a target that it has attained
cdef double MARGIN = 100  # by which a quantity must exceed an error to be told from it
cdef double TOUCHING = 1e-4  # a variable this share of the tolerance from a bound is on it


cdef double value_rounding(const SetSolver* s, const Point* point, Index j) noexcept nogil:
    """The rounding error of an objective, in the metric of the distance."""
    return rounding(s.oracle, point, j) * factor_of(&s.targets, j)


cdef void find_pressed(SetSolver* s, const Member* member) noexcept nogil:
    """Put r in `gradient`, and the bounds that absorb its entries in the block's `pressed`."""
    cdef const Model* model = s.model
    cdef const double* x = member.here.x
    cdef double* r = s.gradient
    cdef Index i
    combine(model.m + model.p, model.n, member.multipliers, member.here.jac, r)
    for i in range(model.n):
        if x[i] == model.lower[i] and (r[i] > 0 or x[i] == model.upper[i]):
            s.block.pressed[i], r[i] = AT_LOWER, 0
        elif x[i] == model.upper[i] and r[i] < 0:
            s.block.pressed[i], r[i] = AT_UPPER, 0
        else:
            s.block.pressed[i] = INSIDE


cdef Lagrangian lagrangian_at(SetSolver* s, const Member* member) noexcept nogil:
    find_pressed(s, member)
    return Lagrangian(
        s.oracle, &member.here, s.model.lower, s.model.upper, member.multipliers, s.gradient
    )


cdef void assess(SetSolver* s, Member* member) noexcept nogil:
    """Measure a member against its targets, with no evaluation. Leaves the block's `bend` set."""
    member.value = half_square_distance(
        &s.targets, member.index, member.here.f, member.multipliers, s.block.bend
    )
    cdef Lagrangian at = lagrangian_at(s, member)
    member.norm = sqrt(dot(s.model.n, s.gradient, s.gradient))
    member.residual = measure_residual(&at, NULL, 0, 0)
    member.residual.whole = member.residual.terms  # a slope on a bound vouches for no other


cdef bint is_complementary(const SetSolver* s, const Member* member, double tol) noexcept nogil:
    """Whether the point is feasible, and on every constraint that has a multiplier."""
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef Index row
    for row in range(model.m, model.m + model.p):
        if member.multipliers[row] != 0:
            if fabs(member.here.f[row]) > slack_tolerance(oracle, &member.here, row, tol):
                return False
    return is_feasible(oracle, &member.here, tol)


cdef bint cancels(const SetSolver* s, const Member* member, double tol) noexcept nogil:
    """The first test, for a member that has been assessed."""
    return is_complementary(s, member, tol) and (
        terms_cancel(&member.residual, tol, s.acceptable)
        or is_slope_error(&member.residual, s.oracle)
    )


cdef bint is_on_target(const SetSolver* s, const Member* member) noexcept nogil:
    """Whether the distance is zero but for noise, or for rounding within the tolerance."""
    cdef double error = 0, change = 0
    cdef Index j
    for j in range(s.model.m):
        error += value_rounding(s, &member.here, j)
    if 2 * member.value > (ON_TARGET * error) * (ON_TARGET * error):
        return False
    for j in range(s.model.m):
        change = larger(change, slope_size(s.oracle, &member.here, j) * factor_of(&s.targets, j))
    error = s.settings.tol * change + (s.oracle.noise_step > 0) * error
    return sqrt(2 * member.value) <= error and is_feasible(s.oracle, &member.here, s.settings.tol)


cdef void aim_probe(SetSolver* s, Search* search) noexcept nogil:
    """Put `trial` where the second test needs it, at the search's `reach`."""
    cdef Lagrangian at = lagrangian_at(s, search.member)
    place_probe(&at, search.reach, search.trial.x)


cdef bint hides_an_objective(const SetSolver* s, const Member* member, double tol) noexcept nogil:
    """Whether an objective still pulls on x, but by less than the rounding of another's curvature.

    The block's `bend` and `pressed` must be those at or beside the member.
    """
    cdef Index n = s.model.n, m = s.model.m, i, j
    cdef double slope, bend, miss, stiffest = 0, weakest = INFINITY
    for j in range(m):
        slope, bend = 0, s.block.bend[j * m + j]
        for i in range(n):
            if s.block.pressed[i] == INSIDE:
                slope += fabs(member.here.jac[j * n + i]) * unit(s.oracle, member.here.x, i)
        stiffest, miss = larger(stiffest, bend * slope * slope), fabs(member.multipliers[j]) / bend
        # It does not pull if it is on its target, or at its own minimum.
        if miss > MARGIN * tol * slope and slope > MARGIN * tol * miss:
            weakest = min(weakest, bend * miss * slope)
    return weakest < MARGIN * DBL_EPSILON * stiffest


cdef bint probe_passes(SetSolver* s, Search* search) noexcept nogil:
    """The second test, once the probe has its Jacobian. It spoils the probe's x."""
    cdef const Model* model = s.model
    cdef const Member* member = search.member
    cdef const double* x = member.here.x
    cdef double* probe = search.trial.x
    cdef double* errors = s.block.bent
    cdef Index m = model.m, i
    half_square_distance(&s.targets, member.index, search.trial.f, s.block.slope, s.block.bend)
    cdef Lagrangian at = lagrangian_at(s, member)
    if hides_an_objective(s, member, search.reach):
        return False
    for i in range(model.n):
        if not model.lower[i] < probe[i] < model.upper[i]:
            if fabs(probe[i] - x[i]) <= TOUCHING * search.reach * unit(s.oracle, x, i):
                s.gradient[i], probe[i] = 0, x[i]
    for i in range(m):
        errors[i] = s.block.bend[i * m + i] * rounding(s.oracle, &member.here, i)
    return is_complementary(s, member, search.reach) and changes_sign(
        &at, &member.residual, search.reach, &search.trial, s.block.slope, errors
    )
