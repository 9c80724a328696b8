"""The test behind `success`. It uses only the point, its Jacobian and some multipliers.

Let r be the gradient of the Lagrangian, without the entries that a bound absorbs. A feasible
point is critical to the tolerance if either

1. the terms of r cancel: r is at most tol times the largest of the objectives' terms; or
2. each entry of r changes by more than twice its size when x moves by tol against it.

The second test is for a minimum of one objective, where nothing is left to cancel. Neither
depends on the objectives' units, or on any model of curvature.
"""

from libc.math cimport copysign, fabs

from .state cimport is_dense
from ..problem.evaluation cimport evaluate, is_feasible, slack_tolerance, user_weights
from .learning cimport measure_secants
from ..problem.model cimport Model
from ..problem.oracle cimport Oracle, project
from ..problem.units cimport unit
from .scaling cimport gradient_size
from ..base.vectors cimport Index, absolute_dot, combine, copy, fill, larger

# An entry of r that is this much smaller again than the tolerance, beside the largest term or
# curvature of any variable, is their rounding error.
cdef double INVISIBLE = 1e-7


cdef double lagrangian_residual(
    Descent* d, const double* multipliers, double near, double* r, double* whole
) noexcept nogil:
    """Fill r, and set `residual` to its norm over the variables' units.

    A bound absorbs an entry from within `near` units. Returns the same norm of r's terms, and
    puts in `whole` that norm with the absorbed entries included.
    """
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef Index n = model.n, i, row
    cdef const double* x = d.here.x
    cdef double* terms = d.sp.scratch
    cdef double largest = 0, length, residual = 0
    cdef double stiffness = larger(d.sp.stiffness, gradient_size(d) / (d.length * d.length))
    combine(d.sp.k, n, multipliers, d.here.jac, r)
    fill(n, 0, terms)
    # Only the objectives count: dependent constraints can cancel each other at any size.
    for row in range(model.m):
        if multipliers[row] != 0 and d.sp.qp.member[row]:
            for i in range(n):
                terms[i] += fabs(multipliers[row] * d.here.jac[row * n + i])
    for i in range(n):
        if model.n_sets:
            r[i] = -stiffness * d.sp.step[i]  # the projected gradient
        length = unit(oracle, x, i)
        whole[0] = larger(whole[0], terms[i] * length)
        if (
            (r[i] >= 0 and x[i] - model.lower[i] <= near * length)
            or (r[i] <= 0 and model.upper[i] - x[i] <= near * length)
            or length <= near * fabs(x[i])  # the bounds fix it to the tolerance
        ):
            r[i] = 0
        else:
            residual = larger(residual, fabs(r[i]) * length)
            largest = larger(largest, terms[i] * length)
    d.residual = residual
    return largest


cdef bint changes_sign_nearby(
    Descent* d, const double* multipliers, const double* r, double tol, double small, double noise
) noexcept nogil:
    """The second test, which costs one evaluation. Entries below `small` need not pass."""
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef Index n = model.n, i, row
    cdef double change, length, largest = 0, unexplained = 0
    for i in range(n):
        d.trial.x[i] = d.here.x[i]
        if r[i] != 0 or model.lower[i] < d.here.x[i] < model.upper[i]:
            d.trial.x[i] -= copysign(tol * unit(oracle, d.here.x, i), r[i])
    if not (project(oracle, d.trial.x) and evaluate(oracle, &d.trial)):
        return False
    if not d.use_hessians and (is_dense(d.settings.method) or d.secant[0] == 0):
        measure_secants(d)
    for i in range(n):
        change = 0
        for row in range(d.sp.k):
            change += multipliers[row] * (d.trial.jac[row * n + i] - d.here.jac[row * n + i])
        length = unit(oracle, d.here.x, i)
        if 2 * fabs(r[i]) > fabs(change):
            unexplained = larger(unexplained, fabs(r[i]) * length)
        largest = larger(largest, fabs(change) * length)
    return unexplained <= larger(small, INVISIBLE * largest) and largest >= 2 * noise


cdef bint is_critical(Descent* d, Rigour rigour) noexcept nogil:
    """Whether `here` is feasible and critical with `multipliers`. Sets `residual`."""
    cdef const Model* model = d.model
    cdef Oracle* oracle = d.oracle
    cdef double* multipliers = d.saved
    cdef double* r = d.sp.inner
    cdef double tol = d.acceptable if rigour == STALLED else d.settings.tol, whole = 0, small, noise
    cdef Index row
    for row in range(d.sp.k):
        multipliers[row] = d.multipliers[row]
        if row >= model.m and multipliers[row] != 0:
            if fabs(d.here.f[row]) > slack_tolerance(oracle, &d.here, row, tol):
                multipliers[row] = 0
    small = lagrangian_residual(d, multipliers, 0.01 * tol if rigour == STALLED else 0, r, &whole)
    small = tol * (small + INVISIBLE * whole)
    if not is_feasible(oracle, &d.here, tol):
        return False
    noise = absolute_dot(d.sp.k, multipliers, d.here.noise)
    if d.residual <= small and (noise <= d.acceptable * whole or whole == 0):
        return True
    if rigour == CANCELLING or (rigour == PROBING and not d.residual <= 0.5 * d.probed):
        return False
    d.probed = d.residual
    return changes_sign_nearby(d, multipliers, r, tol, larger(small, noise), noise)


cdef bint is_a_minimum(Descent* d) noexcept nogil:
    """Whether one objective alone makes a stalled point critical. If so, it gets all the weight.

    Its gradient is then rounding error, which the subproblem's weights have taken at face value.
    """
    cdef double* kept = d.saved + d.sp.k
    cdef Index j
    copy(d.sp.k, d.multipliers, kept)
    for j in range(d.model.m):
        fill(d.sp.k, 0, d.multipliers)
        d.multipliers[j] = d.sp.factor[j]
        if d.sp.qp.member[j] and not d.model.n_sets and is_critical(d, STALLED):
            fill(d.sp.k, 0, d.sp.qp.start)
            d.sp.qp.start[j], d.theta = 1, 0
            user_weights(d.model, d.multipliers, d.weights)
            return True
    copy(d.sp.k, kept, d.multipliers)
    return False
