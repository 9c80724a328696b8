"""Values and derivatives of the model's rows at a point.

Functions that evaluate return False if the result is not finite or the run has to end; the
oracle's `halt` tells which. Their argument `first` is 0 for all functions, or 1 for the
constraints alone.
"""

from libc.math cimport fabs, isfinite

from ..base.arena cimport doubles
from .differences cimport difference_hessians, jacobian, replace_infinite_slopes
from .calls cimport call
from .model cimport Function, has_nonlinear_constraints
from .units cimport unit
from ..base.status cimport RUNNING
from ..base.vectors cimport (
    absolute_dot, all_finite, axpy, combine, copy, dot, fill, larger, max_abs, scaled, smaller,
)

# Constraints converge quadratically, so they can be held much tighter than criticality.
cdef double FEASIBILITY_SHARE = 1e-4


cdef inline bint rows_are_raw(const Model* model) noexcept nogil:
    return model.cone == NULL and model.n_functions == 1


cdef void point_layout(Point* point, const Model* model, Arena* arena) noexcept nogil:
    cdef Index n = model.n, k = model.m + model.p
    point.x = doubles(arena, n)
    point.f = point.raw = doubles(arena, k)
    point.jac = point.raw_jac = doubles(arena, k * n)
    point.noise = point.raw_noise = doubles(arena, k)
    if not rows_are_raw(model):
        point.raw = doubles(arena, model.n_raw)
        point.raw_jac = doubles(arena, model.n_raw * n)
        point.raw_noise = doubles(arena, model.n_raw)
    if arena.base != NULL:
        fill(k, 0, point.noise)
        copy(model.n_linear * n, model.linear, point.jac + model.m * n)


cdef void copy_point(const Model* model, const Point* source, Point* target) noexcept nogil:
    cdef Index n = model.n, k = model.m + model.p
    copy(n, source.x, target.x)
    copy(k, source.f, target.f)
    copy(k * n, source.jac, target.jac)
    copy(k, source.noise, target.noise)
    if not rows_are_raw(model):
        copy(model.n_raw, source.raw, target.raw)
        copy(model.n_raw * n, source.raw_jac, target.raw_jac)
        copy(model.n_raw, source.raw_noise, target.raw_noise)


cdef void rows_from_raw(
    const Model* model, Index width, const double* raw, Index first, double* out
) noexcept nogil:
    """Form the objectives and nonlinear constraints from raw rows of length `width`."""
    cdef Index size = model.functions[0].size, i
    if rows_are_raw(model):
        return
    if first == 0 and model.cone == NULL:
        copy(size * width, raw, out)
    elif first == 0:
        for i in range(model.m):
            combine(size, width, model.cone + i * size, raw, out + i * width)
    for i in range(model.n_linear, model.p):
        scaled(width, model.sign[i], raw + model.source[i] * width, out + (model.m + i) * width)


cdef bint evaluate_values(Oracle* oracle, Point* point) noexcept nogil:
    return values_from(oracle, point, 0)


cdef bint values_from(Oracle* oracle, Point* point, Index first) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index n = model.n, offset = first * model.functions[0].size, i
    cdef Function* function
    for i in range(first, model.n_functions):
        function = &model.functions[i]
        if not call(oracle, &function.value, 1, point.x, NULL, point.raw + offset):
            return False
        if not all_finite(function.size, point.raw + offset):
            oracle.failures += 1
            return False
        offset += function.size
    rows_from_raw(model, 1, point.raw, first, point.f)
    for i in range(model.p):
        if i < model.n_linear:
            point.f[model.m + i] = dot(n, model.linear + i * n, point.x)
        point.f[model.m + i] -= model.limit[i]
    return True


cdef bint evaluate_jacobian(Oracle* oracle, Point* point, bint strict) noexcept nogil:
    """Add the Jacobian to a point that has values. Unless `strict`, mend it on the bounds."""
    return jacobian_from(oracle, point, 0, strict)


cdef bint jacobian_from(Oracle* oracle, Point* point, Index first, bint strict) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index n = model.n, offset = first * model.functions[0].size, i
    cdef Function* function
    cdef double* jac
    for i in range(first, model.n_functions):
        function = &model.functions[i]
        jac = point.raw_jac + offset * n
        if not jacobian(
            oracle, function, point.x, point.raw + offset, jac, point.raw_noise + offset
        ):
            if strict or oracle.halt != RUNNING or function.jac.kernel == NULL:
                return False
            if not replace_infinite_slopes(oracle, function, point.x, point.raw + offset, jac):
                return False
        offset += function.size
    rows_from_raw(model, n, point.raw_jac, first, point.jac)
    rows_from_raw(model, 1, point.raw_noise, first, point.noise)
    return True


cdef bint evaluate(Oracle* oracle, Point* point) noexcept nogil:
    """The values and Jacobian of every row."""
    return evaluate_values(oracle, point) and evaluate_jacobian(oracle, point, False)


cdef void symmetrize(Index n, const double* source, double factor, double* out) noexcept nogil:
    """out = factor (source + source') / 2, in place if they are the same."""
    cdef Index i, j
    cdef double mean
    for i in range(n):
        for j in range(i + 1):
            mean = 0.5 * factor * (source[i * n + j] + source[j * n + i])
            out[i * n + j] = mean
            out[j * n + i] = mean


cdef bint tidy_hessian(const Model* model, const double* x, double* hess) noexcept nogil:
    """Symmetrise, and drop the infinite curvature of variables that are on a bound."""
    cdef Index n = model.n, i, j
    symmetrize(n, hess, 1, hess)
    if all_finite(n * n, hess):
        return True
    for i in range(n):
        if x[i] == model.lower[i] or x[i] == model.upper[i]:
            for j in range(n):
                if not isfinite(hess[i * n + j]):
                    hess[i * n + j] = 0
                    hess[j * n + i] = 0
    return all_finite(n * n, hess)


cdef Index hessian_work(const Model* model) noexcept nogil:
    """The number of doubles in the `work` of the two Hessian functions."""
    cdef Index count = 1, i
    for i in range(model.n_functions):
        if not model.functions[i].weighted:
            count = max(count, model.functions[i].size)
    return count * model.n * model.n


cdef bint objective_hessians(
    Oracle* oracle, const Point* point, double* out, double* work
) noexcept nogil:
    """The (m, n, n) Hessians of the objective rows."""
    cdef const Model* model = oracle.model
    cdef Function* function = &model.functions[0]
    cdef Index area = model.n * model.n, j
    cdef double* raw = out if model.cone == NULL else work
    if function.hess.kernel != NULL:
        call(oracle, &function.hess, 1, point.x, NULL, raw)
    else:
        fill(function.size * area, 0, raw)
        difference_hessians(oracle, function, point.x, point.raw_jac, NULL, NULL, raw)
    if oracle.halt != RUNNING:
        return False
    for j in range(model.m):
        if model.cone != NULL:
            combine(function.size, area, model.cone + j * function.size, raw, out + j * area)
        if not tidy_hessian(model, point.x, out + j * area):
            return False
    return True


cdef void raw_objective_weights(
    const Model* model, const double* multipliers, double* out
) noexcept nogil:
    if model.cone == NULL:
        copy(model.m, multipliers, out)
    else:
        combine(model.m, model.functions[0].size, multipliers, model.cone, out)


cdef void user_weights(const Model* model, const double* multipliers, double* out) noexcept nogil:
    """The weights of the user's own objectives, from the rows' multipliers. They sum to 1."""
    cdef Index size = model.functions[0].size, j
    cdef double total = 0
    raw_objective_weights(model, multipliers, out)
    for j in range(size):
        total += out[j]
    for j in range(size):
        out[j] /= total


cdef bint lagrangian_hessian(
    Oracle* oracle, const Point* point, const double* multipliers, Index first,
    const signed char* fixed, double* out, double* work,
) noexcept nogil:
    """The sum of the rows' Hessians, each times its multiplier.

    If `fixed` is given, the entries between two such variables are not needed, and undefined.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, area = n * n, offset = first * model.functions[0].size, i, j
    cdef double* weights = oracle.raw_weights
    cdef Function* function
    fill(model.n_raw, 0, weights)
    raw_objective_weights(model, multipliers, weights)
    if has_nonlinear_constraints(model):
        for i in range(model.n_linear, model.p):
            weights[model.source[i]] += model.sign[i] * multipliers[model.m + i]
    fill(area, 0, out)
    for i in range(first, model.n_functions):
        function = &model.functions[i]
        if max_abs(function.size, weights + offset) == 0:
            pass
        elif function.hess.kernel == NULL:
            difference_hessians(
                oracle, function, point.x, point.raw_jac + offset * n, weights + offset, fixed, out
            )
        elif function.weighted:
            if call(oracle, &function.hess, 1, point.x, weights + offset, work):
                axpy(area, 1, work, out)
        elif call(oracle, &function.hess, 1, point.x, NULL, work):
            for j in range(function.size):
                if weights[offset + j] != 0:
                    axpy(area, weights[offset + j], work + j * area, out)
        offset += function.size
    return oracle.halt == RUNNING and tidy_hessian(model, point.x, out)


cdef double rounding(const Oracle* oracle, const Point* point, Index row) noexcept nogil:
    """How much a row's value can change through the rounding of itself and of x."""
    cdef const Model* model = oracle.model
    cdef double size = fabs(point.f[row])
    size += absolute_dot(model.n, point.jac + row * model.n, point.x)
    if row >= model.m:
        size += fabs(model.limit[row - model.m])
    return 4 * oracle.precision * size


cdef double slope_size(const Oracle* oracle, const Point* point, Index row) noexcept nogil:
    """The largest change of a row over one unit of a variable, to first order."""
    cdef const Model* model = oracle.model
    cdef const double* gradient = point.jac + row * model.n
    cdef double size = 0
    cdef Index i
    for i in range(model.n):
        size = larger(size, fabs(gradient[i]) * unit(oracle, point.x, i))
    return size


cdef double violation(const Model* model, Index row, double value) noexcept nogil:
    """By how much a constraint row with this value is violated."""
    return fabs(value) if model.equality[row - model.m] else larger(value, 0)


cdef double slack_tolerance(
    const Oracle* oracle, const Point* point, Index row, double tol
) noexcept nogil:
    """The size up to which a constraint row counts as zero.

    It is a distance in x, kept within limits for rows that are very steep or very flat.
    """
    cdef double slope = smaller(larger(slope_size(oracle, point, row), 1e-4), 1e3)
    return FEASIBILITY_SHARE * tol * slope + rounding(oracle, point, row)


cdef bint is_feasible(const Oracle* oracle, const Point* point, double tol) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index row
    cdef double excess
    for row in range(model.m, model.m + model.p):
        excess = violation(model, row, point.f[row])
        if excess > 0 and excess > slack_tolerance(oracle, point, row, tol):
            return False
    return True
