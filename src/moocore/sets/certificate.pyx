"""Whether a point is stationary for its distance to its targets.

The tests are those of `certificate`, with the distance's slope in place of the objectives' weights.
Let r be the gradient of the Lagrangian, without the entries that a bound absorbs. Either the terms
of r cancel, or r changes by more than twice its size when x moves by tol against it. The second
test is for where nothing is left to cancel, as at the mean of several targets. A gradient that is
merely small, as on a plateau, passes neither. A point that is on its target needs no test.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, sqrt

from ..qp.box_qp cimport AT_LOWER, AT_UPPER, INSIDE
from ..problem.evaluation cimport is_feasible, rounding, slack_tolerance, slope_size
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle
from ..problem.units cimport unit
from .distance cimport factor_of, half_square_distance
from ..base.vectors cimport Index, absolute_dot, clip, combine, dot, larger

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


cdef void assess(SetSolver* s, Member* member) noexcept nogil:
    """Measure a member against its targets, with no evaluation. Leaves the block's `bend` set."""
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef Index n = model.n, i, row
    cdef double terms, length
    member.value = half_square_distance(
        &s.targets, member.index, member.here.f, member.multipliers, s.block.bend
    )
    find_pressed(s, member)
    member.norm = sqrt(dot(n, s.gradient, s.gradient))
    member.residual = member.terms = 0
    for i in range(n):
        if s.block.pressed[i] == INSIDE:
            terms, length = 0, unit(oracle, member.here.x, i)
            for row in range(model.m + model.p):
                terms += fabs(member.multipliers[row] * member.here.jac[row * n + i])
            member.terms = larger(member.terms, terms * length)
            member.residual = larger(member.residual, fabs(s.gradient[i]) * length)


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


cdef inline double difference_noise(const SetSolver* s, const Member* member) noexcept nogil:
    return absolute_dot(s.model.m + s.model.p, member.multipliers, member.here.noise)


cdef bint cancels(const SetSolver* s, const Member* member, double tol) noexcept nogil:
    """The first test, for a member that has been assessed."""
    return (
        member.residual <= tol * member.terms
        and (member.terms == 0 or difference_noise(s, member) <= s.acceptable * member.terms)
        and is_complementary(s, member, tol)
    )


cdef bint is_on_target(const SetSolver* s, const Member* member) noexcept nogil:
    """Whether the distance is zero but for rounding, and that rounding is within the tolerance."""
    cdef double error = 0, change = 0
    cdef Index j
    for j in range(s.model.m):
        error += value_rounding(s, &member.here, j)
    if 2 * member.value > (ON_TARGET * error) * (ON_TARGET * error):
        return False
    for j in range(s.model.m):
        change = larger(change, slope_size(s.oracle, &member.here, j) * factor_of(&s.targets, j))
    return sqrt(2 * member.value) <= s.settings.tol * change and is_feasible(
        s.oracle, &member.here, s.settings.tol
    )


cdef void place_probe(SetSolver* s, Search* search) noexcept nogil:
    """Put `trial` where the second test needs it, at the search's `reach`."""
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef const double* x = search.member.here.x
    cdef double move
    cdef Index i
    find_pressed(s, search.member)
    for i in range(model.n):
        move = 0 if s.gradient[i] == 0 else copysign(search.reach, s.gradient[i])
        search.trial.x[i] = clip(x[i] - move * unit(oracle, x, i), model.lower[i], model.upper[i])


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


cdef bint changes_sign(SetSolver* s, const Search* search) noexcept nogil:
    """The second test, once the probe has its Jacobian.

    An entry of r that is within its error need not pass, if the probe stands out from that error.
    """
    cdef const Model* model = s.model
    cdef Oracle* oracle = s.oracle
    cdef const Member* member = search.member
    cdef Index n = model.n, m = model.m, i, row
    cdef double* slope = s.block.slope
    cdef double change, error, length, weight, largest = 0, noise = 0
    half_square_distance(&s.targets, member.index, search.trial.f, slope, s.block.bend)
    find_pressed(s, member)
    if hides_an_objective(s, member, search.reach):
        return False
    for i in range(n):
        length = unit(oracle, member.here.x, i)
        if fabs(search.trial.x[i] - member.here.x[i]) <= TOUCHING * search.reach * length:
            if s.gradient[i] == 0 or not model.lower[i] < search.trial.x[i] < model.upper[i]:
                continue
        change = error = 0
        for row in range(m + model.p):
            weight = slope[row] if row < m else member.multipliers[row]
            change += weight * search.trial.jac[row * n + i]
            change -= member.multipliers[row] * member.here.jac[row * n + i]
        for row in range(m):
            weight = s.block.bend[row * m + row] * rounding(oracle, &member.here, row)
            error += weight * fabs(member.here.jac[row * n + i])
        error = error * length + difference_noise(s, member)
        if 2 * fabs(s.gradient[i]) > fabs(change):
            if fabs(s.gradient[i]) * length > larger(error, search.reach * member.terms):
                return False
        noise, largest = larger(noise, error), larger(largest, fabs(change) * length)
    return largest >= 2 * noise and is_complementary(s, member, search.reach)
