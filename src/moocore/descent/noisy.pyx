"""The end of a descent on a noisy model.

No residual can reach the tolerance there. A point is instead accepted once the model promises no
more than the noise. That is a proof only if the model's curvature is not too large, which BFGS
cannot vouch for, since it learns nothing from steps that the noise hides. So the Lagrangian's
Hessian is measured, and is trusted for as long as the second differences of each Jacobian agree.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, isfinite

from ..base.lapack cimport solve_lower
from ..base.vectors cimport Index, axpy, clip, combine, copy, fill, larger
from ..problem.cache cimport Cache
from ..problem.calls cimport begin_gathering, end_gathering, go_on, settle
from ..problem.evaluation cimport evaluate, evaluate_values, symmetrize
from ..problem.frames cimport BOTH_WAYS, NO_WAY, build_frame, frame_direction
from ..problem.model cimport Model, has_differences
from ..problem.oracle cimport CENTRAL, Frame
from ..qp.box_qp cimport INSIDE
from ..qp.subproblem cimport DENSE
from ..step.curvature cimport add_floor, convexify, is_definite
from .local_model cimport choose_curvature
from .slopes cimport difference_again, probe_change, probe_gain
from .state cimport FEASIBILITY, ONE_OBJECTIVE, has_bfgs, is_noisy, is_unresolved

cdef enum:
    MEASUREMENTS = 4  # in a row. Each can find a tenth of the curvature that the last one left.

cdef double WIDER = 4  # the second differences of a measurement, over those of a Jacobian
cdef double SOFTER = 0.25  # a model that has fallen below this share may have further to fall
cdef double LEAST = 1e-3  # of the frame's curvature: a smaller eigenvalue may be truncation error
cdef double MILD = 1e-3  # a difference step that shows the noise to have spared the BFGS matrix


cdef inline bint promises_noise(const Descent* d) noexcept nogil:
    return is_noisy(d) and -d.search.predicted <= d.search.noise


cdef bint is_within_noise(const Descent* d, bint stalled) noexcept nogil:
    """Whether the model promises no more than the noise.

    Exact slopes can do better than noisy values, so they go on while the residual falls.
    """
    if not (is_noisy(d) and d.curvature.dense):
        return False
    return is_unresolved(d, 1) if stalled else promises_noise(d) and (
        has_differences(d.model) or not d.settings.strict or d.progress.idle > 0
    )


cdef bint trusts_curvature(const Descent* d) noexcept nogil:
    """Polishing needs no proof, since a certificate follows it."""
    return d.memory.measured or d.curvature.hessians or d.goal.aim == ONE_OBJECTIVE


cdef bint lacks_curvature(const Descent* d) noexcept nogil:
    """Whether all that stands in the way of the certificate is a measurement."""
    return promises_noise(d) and not trusts_curvature(d)


cdef inline bint is_pressed(const Descent* d, Index c) noexcept nogil:
    cdef signed char way = d.noise.frame.ways[c]
    return way == NO_WAY or (way != BOTH_WAYS and d.sp.box.state[c] != INSIDE)


cdef double lagrangian_rise(Descent* d, Index a, Index b, double sign) noexcept nogil:
    """From `here` along the sum of two directions, or along one if b is negative. NaN if the
    model fails there."""
    cdef const Model* model = d.model
    cdef const double* directions = d.hessians.modified
    cdef Index n = model.n, i
    cdef double rise = 0
    for i in range(n):
        rise = sign * (directions[a * n + i] + (directions[b * n + i] if b >= 0 else 0))
        d.trial.x[i] = clip(d.here.x[i] + rise, model.lower[i], model.upper[i])
    if not (go_on(d.oracle) and evaluate_values(d.oracle, &d.trial)):
        return NAN
    rise = 0
    for i in range(d.sp.k):
        rise += d.memory.multipliers[i] * (d.trial.f[i] - d.here.f[i])
    return rise


cdef void hessian_from_values(Descent* d, double* out) noexcept nogil:
    """In the frame, by second differences, in n (n + 1) calls."""
    cdef const signed char* ways = d.noise.frame.ways
    cdef Index n = d.model.n, a, b
    cdef double* ahead = d.sp.scratch
    cdef double entry
    for a in range(n):
        if is_pressed(d, a):
            continue
        ahead[a] = lagrangian_rise(d, a, -1, 1)
        if ways[a] == BOTH_WAYS:
            out[a * n + a] = ahead[a] + lagrangian_rise(d, a, -1, -1)
        else:
            out[a * n + a] = lagrangian_rise(d, a, a, 1) - 2 * ahead[a]
        for b in range(a):
            if is_pressed(d, b):
                continue
            entry = lagrangian_rise(d, a, b, 1)
            if ways[a] == ways[b] == BOTH_WAYS:
                entry += lagrangian_rise(d, a, b, -1)
                entry = 0.5 * (entry - out[a * n + a] - out[b * n + b])
            else:
                entry -= ahead[a] + ahead[b]
            out[a * n + b] = out[b * n + a] = entry


cdef void hessian_from_slopes(Descent* d, double* out) noexcept nogil:
    """The same from given Jacobians, in n calls."""
    cdef const Model* model = d.model
    cdef Index n = model.n, a, i
    for a in range(n):
        for i in range(n):
            d.trial.x[i] = d.here.x[i] + d.hessians.modified[a * n + i]
            d.trial.x[i] = clip(d.trial.x[i], model.lower[i], model.upper[i])
        if not is_pressed(d, a) and go_on(d.oracle) and evaluate(d.oracle, &d.trial):
            combine(d.sp.k, n, d.memory.multipliers, d.trial.jac, out + a * n)
            combine(d.sp.k, n, d.memory.multipliers, d.here.jac, d.sp.scratch)
            axpy(n, -1, d.sp.scratch, out + a * n)
            solve_lower(n, d.noise.frame.factor, 1, out + a * n)
    symmetrize(n, out, 1, out)


cdef void difference_lagrangian(Descent* d, double* out) noexcept nogil:
    fill(d.model.n * d.model.n, INFINITY, out)
    if has_differences(d.model):
        hessian_from_values(d, out)
    else:
        hessian_from_slopes(d, out)


cdef bint measure_in_frame(Descent* d, double change, double* out) noexcept nogil:
    """The Hessian in the frame, over `change`, made definite. What is unknown is the identity."""
    cdef Index n = d.model.n, a, b
    cdef double error
    cdef const Cache* cache = <const Cache*>d.oracle.cache
    if cache != NULL and cache.share_out != NULL and begin_gathering(d.oracle):
        difference_lagrangian(d, out)
        end_gathering(d.oracle)
    difference_lagrangian(d, out)
    if not settle(d.oracle):
        return False
    for a in range(n):
        for b in range(n):
            out[a * n + b] /= change
            if not isfinite(out[a * n + b]) or is_pressed(d, a) or is_pressed(d, b):
                out[a * n + b] = a == b
    fill(n, 1, d.sp.scratch)
    convexify(n, DENSE, out, DBL_EPSILON, DBL_EPSILON, d.sp.scratch, d.work)
    error = (n + 16) / (WIDER * probe_gain(d))  # of an eigenvalue
    add_floor(n, DENSE, larger(error, LEAST), d.sp.scratch, out)
    return True


cdef bint measure_curvature(Descent* d) noexcept nogil:
    """Replace the BFGS matrix by the Lagrangian's Hessian. False if that was done here already."""
    cdef Frame* frame = &d.noise.frame
    cdef Index n = d.model.n, c, i
    cdef double* matrix = d.memory.matrix
    cdef double* measured = d.hessians.raw
    cdef double* product = d.hessians.modified
    cdef double change = WIDER * probe_change(d)
    cdef int _attempt
    if not has_bfgs(d) or d.goal.aim == FEASIBILITY or d.noise.measured == d.nit:
        return False
    d.noise.measured, d.hessians.ready = d.nit, False
    for _attempt in range(MEASUREMENTS):
        if not (change > 0 and build_frame(d.oracle, frame, d.here.x, matrix, change)):
            return False
        for c in range(n):
            frame_direction(n, frame, c, d.hessians.modified + c * n)
        if not measure_in_frame(d, change, measured):
            return True
        for c in range(n):
            combine(n, n, measured + c * n, frame.factor, product + c * n)
        for i in range(n):
            for c in range(n):
                d.sp.scratch[c] = change * frame.factor[c * n + i]
            combine(n, n, d.sp.scratch, product, measured + i * n)
        symmetrize(n, measured, 1, measured)
        for c in range(n):
            if is_pressed(d, c):  # it keeps its own curvature, and has no other
                measured[c * n + c] = matrix[c * n + c]
                for i in range(n):
                    matrix[c * n + i] = matrix[i * n + c] = 0
        copy(n * n, measured, product)
        axpy(n * n, -SOFTER, matrix, product)
        copy(n * n, measured, matrix)
        if is_definite(n, DENSE, product, 0, d.scales.reach, d.work):
            break
    d.memory.fresh = False
    difference_again(d)
    d.memory.measured = True
    return True


cdef void adapt_to_noise(Descent* d) noexcept nogil:
    """Go on with new levels. What was learned from differences that ignored them is forgotten."""
    d.noise.news, d.oracle.differences = False, CENTRAL
    if not d.noise.known and has_differences(d.model) and d.oracle.noise_step > MILD:
        d.memory.fresh, d.memory.measured = True, False
        fill(d.model.m, 0, d.memory.secant)
    d.noise.known, d.search.t = True, 1
    d.progress.idle, d.progress.stunted, d.progress.best = 0, False, INFINITY
    choose_curvature(d, d.curvature)
    difference_again(d)
