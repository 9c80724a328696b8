"""Hessians by finite differences: of the Jacobian, which may be differenced too, or of values."""

cdef double HESSIAN_REACH = 0.1  # the share of its reach that replaces a dwarfed variable's unit
cdef double PROBE_ROOM = 2  # steps: the projection of a probe can be longer than the probe
cdef double STEEPER = 10  # than any slope at x: a slope beside it that has not been replaced


cdef void keep_replaced_slopes(
    const Model* model, Index size, const double* x, const double* jac, double* beside
) noexcept nogil:
    """A vertical slope was replaced at x but not beside it, so its change is no curvature."""
    cdef Index n = model.n, i, j
    cdef double steepest
    for j in range(size if model.bounded else 0):
        steepest = max_abs(n, jac + j * n)
        for i in range(n):
            if fabs(beside[j * n + i]) > STEEPER * steepest > 0 and (
                x[i] == model.lower[i] or x[i] == model.upper[i]
            ):
                if fabs(jac[j * n + i]) >= steepest / STEEPER:
                    beside[j * n + i] = jac[j * n + i]


cdef bint jacobian_beside(
    Oracle* oracle, const Selection* chosen, const double* x, const double* jac,
    const double* point, double* value, double* out,
) noexcept nogil:
    """The Jacobian at a probe, finite or not. `value` is scratch. False if the solver must halt."""
    cdef Differences differences = oracle.differences
    cdef double* noise = value + chosen.size
    if oracle.model.functions[chosen.first].jac.kernel != NULL:
        ask(oracle, chosen, JACOBIANS, 1, point, out)
        keep_replaced_slopes(oracle.model, chosen.size, x, jac, out)
    elif ask(oracle, chosen, PROBES, 1, point, value) or go_on(oracle):
        fill(chosen.size, 0, noise)
        fill(chosen.size * oracle.model.n, 0, out)
        oracle.differences = CENTRAL
        difference_jacobian(oracle, chosen, point, value, out, noise)
        oracle.differences = differences
    return go_on(oracle)


cdef bint difference_hessians(
    Oracle* oracle, const Selection* chosen, const double* x, const double* jac,
    const double* weights, const signed char* fixed, double* out,
) noexcept nogil:
    """The result is not symmetrised, and may not be finite. The arrays begin at the selection.

    With `weights`, add the weighted sum of the Hessians to `out` (n, n); without, add each to its
    place in `out` (size, n, n). Rows of variables that are `fixed`, if given, are left alone.
    Within constraints that are kept, they are those of the nearest point with room for the probes.
    """
    cdef const Model* model = oracle.model
    cdef const Function* function = &model.functions[chosen.first]
    cdef Index n = model.n, size = chosen.size, begin, f, i, j, c, q
    cdef double* point = oracle.scratch + difference_work(model)
    cdef double* value = point + n
    cdef double* moved = value + 2 * size
    cdef double* second
    cdef double* row
    cdef double precision = jacobian_precision(oracle, function), weight, ratio
    cdef double extent = extent_of(oracle, x)
    cdef Scheme scheme = function.hess_scheme
    cdef Stencil probes
    if scheme == AUTOMATIC:  # differences of differences need the better formula to steer a step
        scheme = THREE_POINT if function.jac.kernel == NULL and weights == NULL else TWO_POINT
    if oracle.region.kept and find_room(oracle, x, PROBE_ROOM * cbrt(precision), moved):
        x = <double*>memcpy(moved + 3 * size * n, moved, n * sizeof(double))
        if not jacobian_beside(oracle, chosen, x, jac, x, value, moved + 2 * size * n):
            return False
        jac = moved + 2 * size * n
    copy(n, x, point)
    for i in range(n):
        ratio = dwarfing(oracle, x, extent, i)
        ratio = HESSIAN_REACH * ratio if ratio > 1 else 1
        probes = stencil(oracle, x, i, scheme, ratio * sqrt(precision), ratio * cbrt(precision))
        if probes.count == 0 or (fixed != NULL and fixed[i]):
            continue
        for q in range(probes.count):
            point[i] = probes.at[q]
            if oracle.region.kept:
                move_inside(oracle, point)
            if not jacobian_beside(oracle, chosen, x, jac, point, value, moved + q * size * n):
                return False
            copy(n * oracle.region.kept, x, point)
        point[i] = x[i]
        second = moved + (probes.count - 1) * size * n
        for f in range(chosen.first, chosen.last):
            begin = model.functions[f].offset - chosen.offset
            for j in range(begin, begin + model.functions[f].size * is_wanted(chosen, f)):
                weight = 1 if weights == NULL else weights[j]
                row = out + i * n + (j * n * n if weights == NULL else 0)
                for c in range(j * n, (j + (weight != 0)) * n):
                    # Symmetrising halves an entry whose mirror image is skipped.
                    row[c - j * n] += (2 if fixed != NULL and fixed[c - j * n] else 1) * (
                        weight * slope(&probes, x[i], jac[c], moved[c], second[c])
                    )
    return settle(oracle)


cdef inline double step_within(const Oracle* oracle, const double* x, Index i) noexcept nogil:
    """Towards the farther bound, and short enough to be taken twice."""
    cdef double up = oracle.model.upper[i] - x[i], down = x[i] - oracle.model.lower[i]
    cdef double length = sqrt(sqrt(oracle.value_precision)) * difference_unit(oracle, x, i)
    return smaller(length, up / 4) if up >= down else -smaller(length, down / 4)


cdef bint second_differences(
    Oracle* oracle, const Selection* chosen, const double* x, const double* value, double* out
) noexcept nogil:
    """The Hessians (size, n, n) from n (n + 3) / 2 values. They have about four digits."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, size = chosen.size, group = 2 * probe_group(model), count, i, k, q, f, j
    cdef double* points = oracle.scratch
    cdef double* values = points + group * n
    cdef double* moved = oracle.scratch + difference_work(model)  # (n, size): by one step each
    cdef double* entry
    cdef double area
    for i in range(-1, n):
        k = max(i, 0)
        while k < n:
            count = min(group, n - k)
            for q in range(count):
                copy(n, x, points + q * n)
                points[q * n + k + q] += step_within(oracle, x, k + q)
                if i >= 0:
                    points[q * n + i] += step_within(oracle, x, i)
            entry = moved + k * size if i < 0 else values
            if not ask(oracle, chosen, PROBES, count, points, entry):
                return False
            for q in range(count if i >= 0 else 0):
                area = step_within(oracle, x, i) * step_within(oracle, x, k + q)
                for f in range(chosen.first, chosen.last if area else 0):
                    j = model.functions[f].offset - chosen.offset
                    for j in range(j, j + model.functions[f].size * is_wanted(chosen, f)):
                        entry = out + j * n * n
                        entry[i * n + k + q] = entry[(k + q) * n + i] = (
                            (values[q * size + j] - moved[i * size + j])
                            - (moved[(k + q) * size + j] - value[j])
                        ) / area
            k += count
    return True
