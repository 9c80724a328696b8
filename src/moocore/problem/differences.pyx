"""Finite differences for missing derivatives. No probe leaves the bounds."""

from libc.math cimport INFINITY, cbrt, fabs, isfinite, pow, sqrt

from .calls cimport call
from .model cimport AUTOMATIC, Scheme, THREE_POINT, TWO_POINT
from .oracle cimport difference_work, jacobian_precision, probe_group
from .units cimport extent_of, reach_of, unit
from ..base.status cimport RUNNING
from ..base.vectors cimport absolute_dot, all_finite, clip, copy, fill, larger, max_abs, smaller

# A row whose differences keep less than this share of the digits, because its value is mostly a
# constant, is differenced again with steps WIDEN times as long, twice at most.
cdef double KEPT_DIGITS = 0.375
cdef double WIDEN = 30
cdef double DWARFED = 1e3  # a reach of this many units puts a variable's usual step in doubt

# A slope into a bound that is this many times a function's value and other slopes is checked.
cdef double VERTICAL = 1e7
cdef Index MAX_VERTICAL = 100

cdef enum:
    GROUP = 32  # the most that `probe_group` can be

cdef struct Stencil:  # one variable's values at its probes
    int count
    double at[2]


cdef Stencil stencil(
    const Oracle* oracle, const double* x, Index i, Scheme scheme, double short, double wide
) noexcept nogil:
    """Choose the probes of variable i, given the relative steps of first and second order.

    Models are often singular on a bound, so a central step shrinks with the distance to one.
    On the bound itself only the slope's sign matters, and AUTOMATIC saves a probe.
    """
    cdef const Model* model = oracle.model
    cdef double up = model.upper[i] - x[i], down = x[i] - model.lower[i]
    cdef double near = smaller(up, down), far = larger(up, down), side = 1 if up >= down else -1
    cdef double length = unit(oracle, x, i), h, first, second
    cdef Stencil result
    if length < 1e-6 * fabs(x[i]):  # a share of such narrow bounds would be lost in rounding
        length = fabs(x[i])
    result.count = 2
    if scheme != TWO_POINT and near >= short * length:
        h = smaller(wide * length, larger(short * length, near * short / wide / 2))
        first, second = h, -h
    elif scheme == THREE_POINT or (scheme == AUTOMATIC and near > 0):
        first = side * smaller((wide if scheme == THREE_POINT else short) * length, far / 2)
        second = 2 * first
    else:
        result.count = 1
        first = second = side * smaller(short * length, far)
    result.at[0] = clip(x[i] + first, model.lower[i], model.upper[i])
    result.at[1] = clip(x[i] + second, model.lower[i], model.upper[i])
    if result.at[0] == x[i]:
        result.count = 0
    return result


cdef inline double slope(
    const Stencil* probes, double origin, double value, double first, double second
) noexcept nogil:
    """The derivative at `origin` of the line or parabola through the probes."""
    cdef double a = probes.at[0] - origin, b = probes.at[1] - origin
    if probes.count == 0:
        return 0
    if probes.count == 1:
        return (first - value) / a
    return ((first - value) * (b / a) - (second - value) * (a / b)) / (b - a)


cdef bint difference_jacobian(
    Oracle* oracle, Function* function, const double* x, const double* value, double widen,
    double* out, double* noise,
) noexcept nogil:
    """Fill the rows of `out` whose `noise` is negative, and set it where they have digits enough.

    The noise is the rounding error of a row's slopes, over one unit of each variable.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, size = function.size
    cdef Index group = probe_group(model) if function.vectorized else 1
    cdef double* points = oracle.scratch
    cdef double* values = points + 2 * group * n
    cdef double* signal = values + 2 * group * size
    cdef double short = smaller(0.01, widen * sqrt(oracle.value_precision))
    cdef double enough = pow(oracle.value_precision, KEPT_DIGITS)
    cdef double wide = smaller(0.1, widen * cbrt(oracle.value_precision)), finest = INFINITY
    cdef Stencil probes[GROUP]
    cdef Index start = 0, width, count, c, i, j, q
    cdef double first, second
    fill(size, 0, signal)
    for q in range(2 * min(group, n)):
        copy(n, x, points + q * n)
    while start < n:
        width = min(group, n - start)
        count = 0
        for c in range(width):
            probes[c] = stencil(oracle, x, start + c, function.jac_scheme, short, wide)
            for q in range(probes[c].count):
                points[count * n + start + c] = probes[c].at[q]
                count += 1
        if count and not call(oracle, &function.value, count, points, NULL, values):
            return False
        count = 0
        for c in range(width):
            i = start + c
            for j in range(size):
                first = second = value[j]
                if probes[c].count:
                    first = values[count * size + j]
                    second = values[(count + probes[c].count - 1) * size + j]
                if noise[j] < 0:
                    out[j * n + i] = slope(&probes[c], x[i], value[j], first, second)
                signal[j] = larger(fabs(first - value[j]), signal[j])
                signal[j] = larger(fabs(second - value[j]), signal[j])
            if probes[c].count and model.lower[i] < x[i] < model.upper[i]:
                finest = smaller(finest, fabs(probes[c].at[0] - x[i]) / unit(oracle, x, i))
            for q in range(probes[c].count):
                points[(count + q) * n + i] = x[i]
            count += probes[c].count
        start += width
    for j in range(size):
        first = oracle.value_precision * fabs(value[j])
        if noise[j] < 0 and (signal[j] * enough >= first or widen > WIDEN):
            noise[j] = first / finest if signal[j] > 0 else 0
    return True


cdef bint sharpen_column(
    Oracle* oracle, Function* function, const double* x, const double* value, const double* errors,
    Index i, double ratio, double* jac,
) noexcept nogil:
    """Difference variable i again with steps `ratio` times as long, or else with its square root.

    `errors` are the values' rounding errors. A new slope must agree with the old to within what
    those allow, so a step that is too long does no harm.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, size = function.size, j, q, _attempt
    cdef double* point = oracle.scratch
    cdef double* values = point + 2 * n
    cdef double short = sqrt(oracle.value_precision), wide = cbrt(oracle.value_precision), new
    cdef double enough = pow(oracle.value_precision, KEPT_DIGITS)
    cdef Stencil probes = stencil(oracle, x, i, function.jac_scheme, short, wide)
    cdef double h = fabs(probes.at[0] - x[i])
    cdef bint lost = False
    for j in range(size if probes.count else 0):
        lost = lost or fabs(jac[j * n + i]) * h * enough < errors[j]
    for _attempt in range(2):
        if not lost:
            break
        probes = stencil(oracle, x, i, function.jac_scheme, ratio * short, ratio * wide)
        for q in range(probes.count):
            copy(n, x, point + q * n)
            point[q * n + i] = probes.at[q]
        if not call(oracle, &function.value, probes.count, point, NULL, values):
            return False
        lost, ratio = False, sqrt(ratio)
        for j in range(size):
            new = slope(&probes, x[i], value[j], values[j], values[(probes.count - 1) * size + j])
            if fabs(new - jac[j * n + i]) * h <= 8 * errors[j]:
                jac[j * n + i] = new
            else:
                lost = lost or fabs(jac[j * n + i]) * h * enough < errors[j]
    return True


cdef bint sharpen_lost_slopes(
    Oracle* oracle, Function* function, const double* x, const double* value, double* jac
) noexcept nogil:
    """A variable near zero among very large ones has a step that their rounding can swallow."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, i, j
    cdef double* errors = oracle.scratch + 2 * (n + function.size)
    cdef double extent = extent_of(oracle, x), ratio
    if extent < DWARFED:
        return True
    for j in range(function.size):
        errors[j] = oracle.value_precision * (fabs(value[j]) + absolute_dot(n, jac + j * n, x))
    for i in range(n):
        ratio = reach_of(oracle, x, extent, i) / unit(oracle, x, i)
        if ratio >= DWARFED:
            if not sharpen_column(oracle, function, x, value, errors, i, ratio, jac):
                return False
    return True


cdef bint mend_column(
    Oracle* oracle, Function* function, const double* x, const double* value, Index i, double* jac
) noexcept nogil:
    """Replace what is not finite in column i by a short one-sided difference, on either side."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, j, side
    cdef double* point = oracle.scratch
    cdef double* values = point + n
    cdef double h = sqrt(oracle.value_precision) * unit(oracle, x, i)
    cdef bint whole = False
    for side in range(3):
        whole = True
        for j in range(function.size):
            if h == 0:
                jac[j * n + i] = 0
            whole = whole and isfinite(jac[j * n + i])
        if whole or side == 2:
            break
        copy(n, x, point)
        point[i] = clip(x[i] + (-h if side else h), model.lower[i], model.upper[i])
        if point[i] == x[i]:
            continue
        if not call(oracle, &function.value, 1, point, NULL, values):
            return False
        for j in range(function.size):
            if not isfinite(jac[j * n + i]):
                jac[j * n + i] = (values[j] - value[j]) / (point[i] - x[i])
    return whole


cdef bint jacobian(
    Oracle* oracle, Function* function, const double* x, const double* value, double* out,
    double* noise,
) noexcept nogil:
    """The Jacobian at x, given or by differences. False if it is not finite or the run ends."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, size = function.size, i, j
    cdef double widen = 1
    cdef bint pending = True
    if function.jac.kernel != NULL:
        fill(size, 0, noise)
        if not (call(oracle, &function.jac, 1, x, NULL, out) and all_finite(size * n, out)):
            return False
        return not model.bounded or temper_vertical_slopes(oracle, function, x, value, out)
    fill(size, -1, noise)
    while pending:
        if not difference_jacobian(oracle, function, x, value, widen, out, noise):
            return False
        widen *= WIDEN
        pending = False
        for j in range(size):
            pending = pending or noise[j] < 0
    if not all_finite(size * n, out):
        for i in range(n):
            if not mend_column(oracle, function, x, value, i, out):
                return False
    return sharpen_lost_slopes(oracle, function, x, value, out)


cdef bint replace_infinite_slopes(
    Oracle* oracle, Function* function, const double* x, const double* value, double* jac
) noexcept nogil:
    """Give a steep finite slope to a function that leaves a bound vertically, as sqrt(x) does.

    Without it no method could step onto that bound. False if the Jacobian is still not finite.
    """
    cdef const Model* model = oracle.model
    cdef Index i
    for i in range(model.n):
        if x[i] == model.lower[i] or x[i] == model.upper[i]:
            if not mend_column(oracle, function, x, value, i, jac):
                return False
    return oracle.halt == RUNNING and all_finite(function.size * model.n, jac)


cdef bint temper_vertical_slopes(
    Oracle* oracle, Function* function, const double* x, const double* value, double* jac
) noexcept nogil:
    """The same for a slope that a guard such as max(x, 1e-30) has left finite but absurd.

    It would drown every other entry of its gradient. A steep slope that is real is kept.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, budget = MAX_VERTICAL, i, j
    cdef double ordinary, steepest, given
    cdef double* row
    for j in range(function.size):
        row, ordinary, steepest = jac + j * n, fabs(value[j]), 0
        for i in range(n):
            given = fabs(row[i]) * unit(oracle, x, i)
            steepest = larger(steepest, given)
            ordinary = larger(ordinary, given if model.lower[i] < x[i] < model.upper[i] else 0)
        for i in range(n if steepest > VERTICAL * ordinary > 0 else 0):
            if budget > 0 and fabs(row[i]) * unit(oracle, x, i) > VERTICAL * ordinary:
                budget -= 1
                given, row[i] = row[i], INFINITY
                mend_column(oracle, function, x, value, i, jac)
                if not 0 < row[i] / given < 0.5:
                    row[i] = given
    return oracle.halt == RUNNING


cdef void keep_replaced_slopes(
    const Model* model, Index size, const double* x, const double* jac, double* beside
) noexcept nogil:
    """A vertical slope was replaced at x but not beside it, so its change is no curvature."""
    cdef Index n = model.n, i, j
    cdef double steepest
    for j in range(size if model.bounded else 0):
        steepest = max_abs(n, jac + j * n)
        for i in range(n):
            if fabs(beside[j * n + i]) > 10 * steepest > 0 and (
                x[i] == model.lower[i] or x[i] == model.upper[i]
            ):
                if fabs(jac[j * n + i]) >= 0.1 * steepest:
                    beside[j * n + i] = jac[j * n + i]


cdef bint difference_hessians(
    Oracle* oracle, Function* function, const double* x, const double* jac, const double* weights,
    const signed char* fixed, double* out,
) noexcept nogil:
    """Difference the Jacobian. The result is not symmetrised, and may not be finite.

    With `weights`, add the weighted sum of the Hessians to `out` (n, n); without, add each to its
    place in `out` (size, n, n). Rows of variables that are `fixed`, if given, are left alone.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, size = function.size, i, j, c, q
    cdef double* point = oracle.scratch + difference_work(model)
    cdef double* value = point + n
    cdef double* noise = value + size
    cdef double* moved = noise + size
    cdef double* second
    cdef double* row
    cdef double precision = jacobian_precision(oracle, function), weight, ratio
    cdef double extent = extent_of(oracle, x)
    cdef Scheme scheme = function.hess_scheme
    cdef Stencil probes
    if scheme == AUTOMATIC:  # differences of differences need the better formula to steer a step
        scheme = THREE_POINT if function.jac.kernel == NULL and weights == NULL else TWO_POINT
    copy(n, x, point)
    for i in range(n):
        ratio = reach_of(oracle, x, extent, i) / unit(oracle, x, i)
        ratio = 0.1 * ratio if ratio >= DWARFED else 1
        probes = stencil(oracle, x, i, scheme, ratio * sqrt(precision), ratio * cbrt(precision))
        if probes.count == 0 or (fixed != NULL and fixed[i]):
            continue
        for q in range(probes.count):
            point[i] = probes.at[q]
            if function.jac.kernel != NULL:
                call(oracle, &function.jac, 1, point, NULL, moved + q * size * n)
                keep_replaced_slopes(model, size, x, jac, moved + q * size * n)
            elif call(oracle, &function.value, 1, point, NULL, value):
                jacobian(oracle, function, point, value, moved + q * size * n, noise)
            if oracle.halt != RUNNING:
                return False
        point[i] = x[i]
        second = moved + (probes.count - 1) * size * n
        for j in range(size):
            weight = 1 if weights == NULL else weights[j]
            row = out + i * n + (j * n * n if weights == NULL else 0)
            if weight != 0:
                for c in range(j * n, (j + 1) * n):
                    # Symmetrising halves an entry whose mirror image is skipped.
                    row[c - j * n] += (2 if fixed != NULL and fixed[c - j * n] else 1) * (
                        weight * slope(&probes, x[i], jac[c], moved[c], second[c])
                    )
    return True
