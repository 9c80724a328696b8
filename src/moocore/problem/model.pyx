"""The problem as the core sees it: function pointers, bounds and rows of constraints."""

from libc.float cimport DBL_EPSILON
from libc.limits cimport LLONG_MAX
from libc.math cimport isfinite
from libc.string cimport memset

from ..base.arena cimport doubles
from ..base.status cimport MAXFEV, RUNNING
from ..base.vectors cimport all_finite, clip, copy, fill, max_abs

cdef enum:
    MAX_SWEEPS = 500  # of Dykstra's method, which is slow only for sets that barely meet


cdef void model_init(Model* model, Index n, Index m) noexcept nogil:
    """Start a model with no constraints. The caller adds bounds and functions."""
    memset(model, 0, sizeof(Model))
    model.n = n
    model.m = m
    model.precision = DBL_EPSILON
    model.maxfev = LLONG_MAX
    model.halt = RUNNING


cdef Index difference_work(const Model* model, const Function* function) noexcept nogil:
    """The scratch for a Jacobian by differences: probes, their values and two sums a row."""
    cdef Index probes = 2 * (GROUP if function.vectorized else 1)
    return probes * (model.n + function.size) + 2 * function.size


cdef void model_layout(Model* model, Arena* arena) noexcept nogil:
    cdef Index n = model.n, work = 0, i
    cdef Function* function
    model.n_raw = 0
    for i in range(model.n_functions):
        function = &model.functions[i]
        model.n_raw += function.size
        # A Hessian by differences keeps a probe, its values and two Jacobians as well.
        work = max(work, difference_work(model, function) + n + function.size * (2 * n + 2))
    model.lengths = doubles(arena, n)
    model.row_sizes = doubles(arena, model.m + model.p)
    model.scratch = doubles(arena, work)
    model.raw_weights = doubles(arena, model.n_raw)
    model.remainders = doubles(arena, (model.n_sets + 3) * n if model.n_sets else 0)
    model.bounded = False
    for i in range(n):
        if isfinite(model.lower[i]) or isfinite(model.upper[i]):
            model.bounded = True
            break


cdef bint spend(Model* model, Callable* target, Index count) noexcept nogil:
    """Count `count` evaluations that are about to be made. False if the run has to end first."""
    if model.poll != NULL and model.halt == RUNNING:
        model.poll(model.poll_data)
    if model.halt != RUNNING:
        return False
    if target == &model.functions[0].value and count > model.maxfev - target.calls:
        model.halt = MAXFEV
        return False
    target.calls += count
    return True


cdef bint call(
    Model* model, Callable* target, Index count, const double* x, const double* weights, double* out
) noexcept nogil:
    """Evaluate at `count` points. False, with `out` undefined, once the run has to end."""
    if spend(model, target, count):
        target.kernel(target.data, count, x, weights, out)
    return model.halt == RUNNING


cdef bint project(Model* model, double* x) noexcept nogil:
    """Move x to the nearest point of the bounds and convex sets, by Dykstra's method.

    The bounds come last in each sweep, so they hold exactly. False if a projection fails or the
    sets do not seem to meet.
    """
    cdef Index n = model.n, sets = model.n_sets, i, j, _sweep
    cdef double* shifted = model.remainders
    cdef double* image = shifted + n
    cdef double* remainder
    cdef double moved = 0
    if sets == 0:
        for i in range(n):
            x[i] = clip(x[i], model.lower[i], model.upper[i])
        return True
    fill((sets + 1) * n, 0, image + n)
    for _sweep in range(MAX_SWEEPS):
        moved = 0
        for j in range(sets + 1):
            remainder = image + (j + 1) * n
            for i in range(n):
                shifted[i] = x[i] + remainder[i]
                image[i] = clip(shifted[i], model.lower[i], model.upper[i])
            if j < sets and not (
                call(model, &model.projections[j], 1, shifted, NULL, image) and all_finite(n, image)
            ):
                return False
            for i in range(n):
                remainder[i] = shifted[i] - image[i]
                if j > 0:
                    moved = larger(moved, fabs(image[i] - x[i]))
            copy(n, image, x)
        if moved <= 4 * DBL_EPSILON * max_abs(n, x):
            return True
    return moved <= 1e-9 * larger(1, max_abs(n, x))
