"""Values and derivatives of the model's rows at a point.

Functions that evaluate return False if the result is not finite or the run has to end; the
oracle's `halt` tells which. An argument `first` is the index of the first function to call.
"""

# Constraints converge quadratically, so they can be held much tighter than criticality.
cdef double FEASIBILITY_SHARE = 1e-4
# Between these slopes that tolerance is a distance in x. Beyond, it would be unattainable or void.
cdef double FLATTEST = 1e-4
cdef double STEEPEST = 1e3
cdef double GATHERED_ROUNDINGS = 4  # the rounding errors that a value is taken to have gathered
cdef double LEVELS = 3  # standard errors, which noise seldom exceeds


cdef inline Row raw_row(const Model* model, const Point* point, Index j) noexcept nogil:
    """The slopes of a raw value."""
    if model.sparse == NULL or j < model.m:
        return dense_row(model.n, point.raw_jac + j * model.n)
    return sparse_row(point.rows, j - model.m)


cdef inline bint rows_are_raw(const Model* model) noexcept nogil:
    return model.cone == NULL and model.n_functions == 1


cdef inline Index dense_rows(const Model* model) noexcept nogil:
    return model.m + model.p * (model.sparse == NULL)


cdef void point_layout(Point* point, const Model* model, Arena* arena) noexcept nogil:
    cdef Index n = model.n, k = model.m + model.p
    point.x, point.rows = doubles(arena, n), NULL
    point.f = point.raw = doubles(arena, k)
    point.jac = point.raw_jac = doubles(arena, dense_rows(model) * n)
    point.noise = point.raw_noise = doubles(arena, k)
    if not rows_are_raw(model):
        point.raw = doubles(arena, model.n_raw)
        point.raw_noise = doubles(arena, model.n_raw)
        if model.sparse == NULL:
            point.raw_jac = doubles(arena, model.n_raw * n)
    point.bend, point.still = doubles(arena, model.n_raw), flags(arena, n)
    if arena.base != NULL:
        fill(k, 0, point.noise)
        copy(model.n_linear * n * (model.sparse == NULL), model.linear, point.jac + model.m * n)


cdef void copy_point(const Model* model, const Point* source, Point* target) noexcept nogil:
    copy(model.n, source.x, target.x)
    copy(model.m + model.p, source.f, target.f)
    copy(model.n_raw, source.raw, target.raw)
    copy_slopes(model, source, target)


cdef void copy_slopes(const Model* model, const Point* source, Point* target) noexcept nogil:
    """All that `evaluate_jacobian` adds to a point."""
    cdef Index n = model.n, k = model.m + model.p
    copy(dense_rows(model) * n, source.jac, target.jac)
    share(source.rows, &target.rows)
    copy(k, source.noise, target.noise)
    copy(model.n_raw, source.bend, target.bend)
    memcpy(target.still, source.still, n)
    if not rows_are_raw(model):
        copy(model.n_raw * n * (model.sparse == NULL), source.raw_jac, target.raw_jac)
        copy(model.n_raw, source.raw_noise, target.raw_noise)


cdef void rows_from_raw(
    const Model* model, Index width, const double* raw, double* out
) noexcept nogil:
    """Form the objectives and nonlinear constraints from raw rows of length `width`."""
    cdef Index size = model.functions[0].size, i
    if rows_are_raw(model):
        return
    if model.cone == NULL:
        copy(size * width, raw, out)
    else:
        for i in range(model.m):
            combine(size, width, model.cone + i * size, raw, out + i * width)
    for i in range(model.n_linear, model.p):
        scaled(width, model.sign[i], raw + model.source[i] * width, out + (model.m + i) * width)


cdef inline double row_error(const Model* model, const double* errors, Index row) noexcept nogil:
    """From those of the raw values. Errors have no sign, and do not cancel."""
    cdef Index size = model.functions[0].size
    if row >= model.m:
        return 0 if row < model.m + model.n_linear else errors[model.source[row - model.m]]
    if model.cone == NULL:
        return errors[row]
    return absolute_dot(size, model.cone + row * size, errors)


cdef bint evaluate_values(Oracle* oracle, Point* point) noexcept nogil:
    """Linear constraints may move x: by its rounding, or if they are to be kept."""
    if oracle.region.kept:
        move_inside(oracle, point.x)
    elif is_confined(oracle):
        round_inside(oracle, point.x)
    return values_from(oracle, point, 0)


cdef bint values_from(Oracle* oracle, Point* point, Index first) noexcept nogil:
    """The same, where the point has the raw values of the functions before `first`."""
    cdef const Model* model = oracle.model
    cdef Index i
    cdef Selection rest
    if first < model.n_functions:
        rest = select(model, first, model.n_functions)
        if not ask(oracle, &rest, VALUES, 1, point.x, point.raw + rest.offset):
            return False
    if oracle.witness != NULL:
        oracle.witness(oracle.witness_data, point.x, point.raw)
    if not all_finite(model.n_raw, point.raw):
        oracle.failures += 1
        return False
    rows_from_raw(model, 1, point.raw, point.f)
    for i in range(model.p):
        if i < model.n_linear:
            point.f[model.m + i] = row_dot(linear_row(model, i), point.x)
        point.f[model.m + i] -= model.limit[i]
    return True


cdef bint evaluate_jacobian(Oracle* oracle, Point* point, bint strict) noexcept nogil:
    """Add the Jacobian to a point that has values. Unless `strict`, mend it on the bounds."""
    return jacobian_from(oracle, point, 0, strict)


cdef bint jacobian_from(Oracle* oracle, Point* point, Index first, bint strict) noexcept nogil:
    """The same, where the point has what `jac` returned for the functions before `first`.

    The given Jacobians come first, since they are at x itself.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, at, i
    cdef Selection chosen
    cdef bint finite = True
    fill(model.n_raw, 0, point.raw_noise)
    fill(model.n_raw, 0, point.bend)
    memset(point.still, oracle.noise_step == 0, n)
    memset(oracle.wanted, False, model.n_functions)
    for i in range(first, dense_functions(model)):
        chosen = select(model, i, i + 1)
        if model.functions[i].jac.kernel == NULL:
            fill(chosen.size * n, 0, point.raw_jac + chosen.offset * n)
        elif go_on(oracle):
            ask(oracle, &chosen, JACOBIANS, 1, point.x, point.raw_jac + chosen.offset * n)
    if not settle(oracle):
        return False
    if dense_functions(model) < model.n_functions and not (
        ask_sparse(oracle, CONSTRAINT_JACOBIAN, point.x, NULL, &point.rows)
        and all_finite(point.rows.count, point.rows.values)
    ):
        return False
    for i in range(dense_functions(model)):
        at, oracle.wanted[i] = model.functions[i].offset, model.functions[i].jac.kernel == NULL
        if not oracle.wanted[i] and not check_given_jacobian(
            oracle, i, point.x, point.raw + at, point.raw_jac + at * n, strict
        ):
            return False
    oracle.bend, oracle.still = point.bend, point.still
    while finite and next_alike(oracle, 1, &chosen):
        at = chosen.offset
        finite = difference_jacobian(
            oracle, &chosen, point.x, point.raw + at, point.raw_jac + at * n, point.raw_noise + at
        )
    oracle.bend = NULL
    if not finite:
        return False
    if model.sparse == NULL:
        rows_from_raw(model, n, point.raw_jac, point.jac)
    for i in range(0 if rows_are_raw(model) else model.m + model.p):
        point.noise[i] = row_error(model, point.raw_noise, i)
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
    cdef Selection objectives = select(model, 0, 1)
    if function.hess.kernel != NULL:
        ask(oracle, &objectives, HESSIANS, 1, point.x, raw)
    else:
        fill(function.size * area, 0, raw)
        difference_hessians(oracle, &objectives, point.x, point.raw_jac, NULL, NULL, raw)
    if oracle.halt != RUNNING:
        return False
    for j in range(model.m):
        if model.cone != NULL:
            combine(function.size, area, model.cone + j * function.size, raw, out + j * area)
        if not tidy_hessian(model, point.x, out + j * area):
            return False
    return True


cdef bint raw_hessians(Oracle* oracle, const Point* point, double* out) noexcept nogil:
    """The (n_raw, n, n) Hessians of all the functions, by the cheapest differences."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, area = n * n, at, j
    cdef Selection chosen
    fill(model.n_raw * area, 0, out)
    memset(oracle.wanted, True, model.n_functions)
    while next_alike(oracle, 2, &chosen):
        at = chosen.offset
        if model.functions[chosen.first].jac.kernel == NULL:
            second_differences(oracle, &chosen, point.x, point.raw + at, out + at * area)
        else:
            difference_hessians(
                oracle, &chosen, point.x, point.raw_jac + at * n, NULL, NULL, out + at * area
            )
    for j in range(model.n_raw):
        if oracle.halt != RUNNING or not tidy_hessian(model, point.x, out + j * area):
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


cdef void raw_multipliers(
    const Model* model, const double* multipliers, double* out
) noexcept nogil:
    """The weights of the raw values in the Lagrangian."""
    cdef Index i
    fill(model.n_raw, 0, out)
    raw_objective_weights(model, multipliers, out)
    for i in range(model.n_linear, model.p):
        out[model.source[i]] += model.sign[i] * multipliers[model.m + i]


cdef bint lagrangian_hessian(
    Oracle* oracle, const Point* point, const double* multipliers, Index first,
    const signed char* fixed, double* out, double* work,
) noexcept nogil:
    """The sum of the rows' Hessians, each times its multiplier.

    If `fixed` is given, the entries between two such variables are not needed, and undefined.
    """
    cdef const Model* model = oracle.model
    cdef Index n = model.n, area = n * n, offset, i, j
    cdef double* weights = oracle.raw_weights
    cdef Function* function
    cdef Selection chosen
    raw_multipliers(model, multipliers, weights)
    fill(area, 0, out)
    for i in range(model.n_functions):
        function, chosen = &model.functions[i], select(model, i, i + 1)
        offset, oracle.wanted[i] = function.offset, False
        if i < first or max_abs(function.size, weights + offset) == 0:
            pass
        elif function.hess.kernel == NULL:
            oracle.wanted[i] = True
        elif function.weighted:
            if ask_weighted_hessian(oracle, i, point.x, weights + offset, work):
                axpy(area, 1, work, out)
        elif ask(oracle, &chosen, HESSIANS, 1, point.x, work):
            for j in range(function.size):
                if weights[offset + j] != 0:
                    axpy(area, weights[offset + j], work + j * area, out)
    while next_alike(oracle, 2, &chosen):
        offset = chosen.offset
        difference_hessians(
            oracle, &chosen, point.x, point.raw_jac + offset * n, weights + offset, fixed, out
        )
    return oracle.halt == RUNNING and tidy_hessian(model, point.x, out)


cdef void add_constraint_slopes(
    const Model* model, const Point* point, const double* multipliers, double factor, double* out
) noexcept nogil:
    """Add a multiple of their part of the Lagrangian's gradient."""
    cdef Index row
    for row in range(model.m, model.m + model.p):
        if multipliers[row] != 0:
            add_row(row_of(model, point, row), factor * multipliers[row], out)


cdef double row_noise(const Oracle* oracle, Index row) noexcept nogil:
    return row_error(oracle.model, oracle.noise, row)


cdef double rounding(const Oracle* oracle, const Point* point, Index row) noexcept nogil:
    """How much a row's value can change through its noise, and the rounding of itself and of x."""
    cdef const Model* model = oracle.model
    cdef double size = fabs(point.f[row])
    size += row_absolute_dot(row_of(model, point, row), point.x)
    if row >= model.m:
        size += fabs(model.limit[row - model.m])
    size *= GATHERED_ROUNDINGS * oracle.precision
    return size + LEVELS * row_noise(oracle, row) if oracle.noise_step > 0 else size


cdef double slope_size(const Oracle* oracle, const Point* point, Index row) noexcept nogil:
    """The largest change of a row over one unit of a variable, to first order."""
    cdef Row slopes = row_of(oracle.model, point, row)
    cdef double size = 0
    cdef Index e
    for e in range(slopes.count):
        size = larger(size, fabs(slopes.values[e]) * unit(oracle, point.x, column_of(slopes, e)))
    return size


cdef inline double leeway(
    const Oracle* oracle, const Point* point, Index row, double tol
) noexcept nogil:
    return FEASIBILITY_SHARE * tol * clip(slope_size(oracle, point, row), FLATTEST, STEEPEST)


cdef double slack_tolerance(
    const Oracle* oracle, const Point* point, Index row, double tol
) noexcept nogil:
    """The size up to which a constraint row counts as zero.

    It is a distance in x, kept within limits for rows that are very steep or very flat.
    """
    return leeway(oracle, point, row, tol) + rounding(oracle, point, row)


cdef bint is_feasible(const Oracle* oracle, const Point* point, double tol) noexcept nogil:
    cdef const Model* model = oracle.model
    cdef Index row
    cdef double excess
    for row in range(model.m, model.m + model.p):
        excess = violation(model, row, point.f[row])
        if excess > 0 and excess > leeway(oracle, point, row, tol):  # which is half of the work
            if excess > slack_tolerance(oracle, point, row, tol):
                return False
    return True
