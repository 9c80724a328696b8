"""The test behind `success`. It uses only a point, its Jacobian and some multipliers.

Let r be the gradient of the Lagrangian, without the entries that a bound absorbs. A feasible
point whose multipliers belong to active constraints is critical to the tolerance if either

1. the terms of r cancel: r is at most tol times the largest of them; or
2. each entry of r changes by more than twice its size when x moves by tol against it.

The second test is for a minimum of one function, where nothing is left to cancel. A gradient that
is merely small, as on a plateau, passes neither. Neither depends on the objectives' units, or on
any model of curvature. Descents and sets differ only in their multipliers. Continuation has the
Lagrangian's Hessian at hand, so it reads the second test from that and saves the evaluation.
"""

cdef double UNSEEN = 0.1  # of the slope whose decrease is one level of noise: it gains a hundredth


cdef Residual measure_residual(
    const Lagrangian* at, const signed char* counted, double near, double invisible
) noexcept nogil:
    """Turn the Lagrangian's gradient into r, and measure it.

    A bound absorbs an entry from within `near` units. The terms are those of the rows that are
    `counted`, or of all if that is NULL.
    """
    cdef const Model* model = at.oracle.model
    cdef const double* x = at.point.x
    cdef double* r = at.gradient
    cdef Index n = model.n, k = model.m + model.p, i, row
    cdef Residual found = Residual(0, 0, 0, absolute_dot(k, at.multipliers, at.point.noise), 0)
    cdef double length, terms
    found.invisible = invisible
    for i in range(n):
        terms, length = 0, unit(at.oracle, x, i) if at.lower[i] < at.upper[i] else 0
        for row in range(k if counted == NULL else model.m):
            if at.multipliers[row] != 0 and (counted == NULL or counted[row]):
                terms += fabs(at.multipliers[row] * at.point.jac[row * n + i])
        found.whole = larger(found.whole, terms * length)
        if (
            (r[i] >= 0 and x[i] - at.lower[i] <= near * length)
            or (r[i] <= 0 and at.upper[i] - x[i] <= near * length)
            or length <= near * fabs(x[i])  # the bounds fix it to the tolerance
        ):
            r[i] = 0
        else:
            found.size = larger(found.size, fabs(r[i]) * length)
            found.terms = larger(found.terms, terms * length)
    return found


cdef inline double allowance(const Residual* residual, double tol) noexcept nogil:
    return tol * (residual.terms + residual.invisible * residual.whole)


cdef bint terms_cancel(const Residual* residual, double tol, double acceptable) noexcept nogil:
    """The first test. Slopes whose error is above the `acceptable` tolerance prove nothing."""
    return residual.size <= allowance(residual, tol) and (
        residual.noise <= acceptable * residual.whole or residual.whole == 0
    )


cdef bint is_slope_error(const Residual* residual, const Oracle* oracle) noexcept nogil:
    """The test for a noisy model without a trusted Hessian: r is within the error of the slopes, or
    so small that the decrease behind it, which goes with its square, is well below the noise."""
    cdef double step = oracle.noise_step
    cdef double unseen = UNSEEN * sqrt(step**3) * residual.terms
    return step > 0 and residual.size <= 2 * residual.noise + unseen


cdef void place_probe(const Lagrangian* at, double tol, double* x) noexcept nogil:
    """Put in x the point whose Jacobian the second test needs."""
    cdef Index i
    for i in range(at.oracle.model.n):
        x[i] = at.point.x[i]
        if at.gradient[i] != 0 or at.lower[i] < x[i] < at.upper[i]:
            x[i] -= copysign(tol * unit(at.oracle, at.point.x, i), at.gradient[i])
            x[i] = clip(x[i], at.lower[i], at.upper[i])


cdef bint changes_sign(
    const Lagrangian* at, const Residual* residual, double tol, const Point* probe,
    const double* weights, const double* weight_errors,
) noexcept nogil:
    """The second test. An entry that is within its error need not pass, if the probe stands out.

    `weights` (m,) are the objectives' multipliers at the probe. `weight_errors` is NULL if they
    are exact.
    """
    cdef const Model* model = at.oracle.model
    cdef const double* jac = at.point.jac
    cdef const double* r = at.gradient
    cdef Index n = model.n, i, row
    cdef double change, error, length, weight, largest = 0, unexplained = 0, noise = 0
    cdef double* changes = at.oracle.scratch
    fill(n * (model.p > 0), 0, changes)
    add_constraint_slopes(model, probe, at.multipliers, 1, changes)
    add_constraint_slopes(model, at.point, at.multipliers, -1, changes)
    for i in range(n):
        if r[i] == 0 and probe.x[i] == at.point.x[i]:
            continue
        change = changes[i] if model.p else 0
        error, length = residual.noise, unit(at.oracle, at.point.x, i)
        for row in range(model.m):
            weight = weights[row]
            change += weight * (probe.jac[row * n + i] - jac[row * n + i])
            change += (weight - at.multipliers[row]) * jac[row * n + i]
        for row in range(0 if weight_errors == NULL else model.m):
            error += weight_errors[row] * fabs(jac[row * n + i]) * length
        if not 2 * fabs(r[i]) <= fabs(change) and fabs(r[i]) * length > error:
            unexplained = larger(unexplained, fabs(r[i]) * length)
        noise, largest = larger(noise, error), larger(largest, fabs(change) * length)
    return largest >= 2 * noise and (
        unexplained <= larger(allowance(residual, tol), residual.invisible * largest)
    )
