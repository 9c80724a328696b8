"""The second derivatives of a large model: the user's, or by differences. They are evaluated again
only when they may have changed."""

# With Hessians that are this exact, each step still gains three digits.
cdef double SECANT_AGREEMENT = 1e-3
cdef double GRADIENT_ROUNDING = 1e-13  # of a gradient


cdef void second_order_layout(SecondOrder* second, const Model* model, Arena* arena) noexcept nogil:
    second.terms = <Sparse**>take(arena, model.m + 1, sizeof(Sparse*))
    second.place, second.rows_place = doubles(arena, model.n), doubles(arena, model.n)
    second.slopes = doubles(arena, model.m * model.n)
    second.diagonals = doubles(arena, model.m * model.n)
    second.multipliers = doubles(arena, model.m + model.p)
    if arena.base != NULL:
        memset(second.terms, 0, (model.m + 1) * sizeof(Sparse*))


cdef inline bint lacks_objectives(const Model* model) noexcept nogil:
    return model.functions[0].hess.kernel == NULL


cdef inline bint lacks_constraints(const Model* model) noexcept nogil:
    return has_nonlinear_constraints(model) and not model.sparse.has_hessian


cdef void forget_terms(SecondOrder* second, const Model* model, bint may_difference) noexcept nogil:
    cdef Index j
    for j in range(model.m + 1):
        free_sparse(second.terms + j)
    second.colouring.count = 0
    second.available = (may_difference or not lacks_constraints(model)) and (
        not lacks_objectives(model) or (may_difference and not has_differences(model))
    )


cdef bint is_full(const SecondOrder* second, const Model* model) noexcept nogil:
    cdef Index j
    for j in range(model.m + 1):
        if second.terms[j] != NULL and second.terms[j].columns == NULL:
            return True
    return False


cdef bint objectives_hold(
    const SecondOrder* second, const Oracle* oracle, Heap* heap, const Point* here
) noexcept nogil:
    """Whether their Hessians have predicted their gradients."""
    cdef Index n = oracle.model.n, i, j
    cdef double* step = numbers(heap, 2 * n)
    cdef double* predicted = step + n
    cdef double error, allowed, change, length
    difference(n, here.x, second.place, step)
    for j in range(oracle.model.m):
        if second.terms[j] == NULL:
            return False
        fill(n, 0, predicted)
        for i in range(n):
            if step[i] != 0:
                add_row(sparse_row(second.terms[j], i), step[i], predicted)
        error = allowed = 0
        for i in range(n):
            change, length = here.jac[j * n + i] - second.slopes[j * n + i], unit(oracle, here.x, i)
            error = larger(error, fabs(predicted[i] - change) * length)
            change = SECANT_AGREEMENT * fabs(change) + GRADIENT_ROUNDING * fabs(here.jac[j * n + i])
            allowed = larger(allowed, change * length)
        if not error <= allowed:
            return False
    return True


cdef bint constraints_hold(
    const SecondOrder* second, const Oracle* oracle, const Point* here, const double* multipliers
) noexcept nogil:
    """Whether x and their multipliers have hardly moved. Without any, their term is not needed."""
    cdef const Model* model = oracle.model
    cdef Index first = model.m + model.n_linear, count = model.p - model.n_linear, i
    if max_abs(count, multipliers + first) == 0:
        return True
    if second.terms[model.m] == NULL:
        return False
    for i in range(model.n):
        if fabs(here.x[i] - second.rows_place[i]) > SECANT_AGREEMENT * unit(oracle, here.x, i):
            return False
    return largest_gap(count, multipliers + first, second.multipliers + first) <= (
        SECANT_AGREEMENT * max_abs(count, multipliers + first)
    )


cdef bint difference_missing(SecondOrder* second, Sounding at) noexcept nogil:
    cdef const Model* model = at.oracle.model
    cdef Sounding whole = at
    whole.first = model.m * (not lacks_objectives(model))
    whole.last = model.m + lacks_constraints(model)
    at.first, at.last = max(at.first, whole.first), min(at.last, whole.last)
    if at.first >= at.last:
        return True
    if not (second.colouring.count or guess_pattern(&second.colouring, &whole)):
        return False
    return difference_terms(&second.colouring, &at, second.terms)


cdef Index update_terms(
    SecondOrder* second, Oracle* oracle, Heap* heap, const Point* here, Point* beside,
    const double* multipliers,
) noexcept nogil:
    """Returns how many of them have changed, or -1 if they cannot be had at this point."""
    cdef const Model* model = oracle.model
    cdef Index n = model.n, m = model.m, i, j
    cdef Sounding at = Sounding(oracle, heap, here, beside, multipliers, m, m)
    if not objectives_hold(second, oracle, heap, here):
        at.first = 0
    if at.first == 0 or is_full(second, model):  # a move has fewer rows to read than all since
        copy(n, here.x, second.place)
        copy(m * n, here.jac, second.slopes)
    if not constraints_hold(second, oracle, here, multipliers):
        at.last += 1
        copy(n, here.x, second.rows_place)
        copy(m + model.p, multipliers, second.multipliers)
    cdef bint found = difference_missing(second, at)
    second.available = found or oracle.halt != RUNNING
    if found and at.first == 0 and not lacks_objectives(model):
        found = ask_sparse(oracle, OBJECTIVE_HESSIANS, here.x, NULL, second.terms)
    if found and at.last > m and not lacks_constraints(model):
        raw_multipliers(model, multipliers, oracle.raw_weights)
        found = ask_sparse(
            oracle, CONSTRAINT_HESSIAN, here.x, oracle.raw_weights + m, second.terms + m
        )
    for j in range(at.first, at.last):
        found = found and all_finite(second.terms[j].count, second.terms[j].values)
    for j in range(at.first, m if found else 0):
        fill(n, 0, second.diagonals + j * n)
        for i in range(n if second.terms[j].columns == NULL else 0):
            second.diagonals[j * n + i] = fabs(second.terms[j].values[i * (n + 1)])
    for j in range(0 if found else m + 1):
        free_sparse(second.terms + j)
    return at.last - at.first if found else -1
