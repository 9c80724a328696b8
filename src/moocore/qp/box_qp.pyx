"""Minimise g's + s'Hs/2 over a box, for a positive definite H.

A diagonal H needs only a clip. A dense one takes block principal pivoting (Judice and Pires):
solve on the free variables, then exchange every variable that is on the wrong side. When that
stops reducing their number, one variable is exchanged at a time, which cannot cycle.
"""

cdef enum:
    # Where Cholesky fails, the diagonal is raised by a rounding error, which then grows. What
    # these attempts do not cure is more than rounding.
    FACTOR_ATTEMPTS = 4
    NUDGE_GROWTH = 1000

cdef enum:
    MAX_PIVOTS = 40  # beyond this the interior-point method is the cheaper way
    PATIENCE = 4  # block exchanges allowed without a new fewest number of wrong variables


cdef inline double diagonal_entry(const BoxQP* box, Index i) noexcept nogil:
    """Entry i of the part of H that is not in `matrix`."""
    return box.stiffness if box.diagonal == NULL else box.stiffness + box.diagonal[i]


cdef inline void unpack_free(const BoxQP* box, double* v) noexcept nogil:
    """Set v to `packed` on the free variables, and to zero on the others."""
    cdef Index a
    fill(box.n, 0, v)
    for a in range(box.n_free):
        v[box.free[a]] = box.packed[a]


cdef inline bint is_all_free(const BoxQP* box) noexcept nogil:
    """Whether a dense H's last solution touched no bound."""
    return box.matrix != NULL and box.n_free == box.n


cdef void box_qp_layout(BoxQP* box, Index n, bint dense, Arena* arena) noexcept nogil:
    cdef Index size = n if dense else 0
    memset(box, 0, sizeof(BoxQP))
    box.n = n
    box.state = flags(arena, n)
    box.free = indices(arena, size)
    box.factor = doubles(arena, size * size)
    box.packed = doubles(arena, size)
    box.product = doubles(arena, size)


cdef void release_all(BoxQP* box) noexcept nogil:
    memset(box.state, INSIDE, box.n)
    box.factored = False


cdef bint factor_free_block(BoxQP* box) noexcept nogil:
    """Factor H on the free variables. A matrix definite only up to rounding is nudged."""
    cdef Index n = box.n, size = 0, a, b, i, attempt
    cdef const double* row
    cdef double* column
    cdef double nudge = 0
    if box.matrix == NULL or box.factored:
        return True
    for i in range(n):
        if box.state[i] == INSIDE:
            box.free[size] = i
            size += 1
    box.n_free = size
    for attempt in range(FACTOR_ATTEMPTS):
        for a in range(size):
            row = box.matrix + box.free[a] * n
            column = box.factor + a * size
            if size == n:
                copy(n - a, row + a, column + a)
            else:
                for b in range(a, size):
                    column[b] = row[box.free[b]]
            column[a] = (column[a] + diagonal_entry(box, box.free[a])) * (1 + nudge)
        if cholesky(size, box.factor):
            box.factored = True
            break
        nudge = n * DBL_EPSILON if attempt == 0 else NUDGE_GROWTH * nudge
    return box.factored


cdef inline void solve_free_block(BoxQP* box, const double* v) noexcept nogil:
    """Put in `packed` the inverse of a dense H's free block times the free part of v."""
    cdef Index a
    for a in range(box.n_free):
        box.packed[a] = v[box.free[a]]
    solve_lower(box.n_free, box.factor, 1, box.packed)
    solve_upper(box.n_free, box.factor, box.packed)


cdef void apply_inverse(BoxQP* box, double* v) noexcept nogil:
    """Overwrite v with the inverse of H's free block times v, and with zero where not free."""
    cdef Index i
    if box.matrix == NULL:
        for i in range(box.n):
            v[i] = v[i] / diagonal_entry(box, i) if box.state[i] == INSIDE else 0
        return
    solve_free_block(box, v)
    unpack_free(box, v)


cdef void solve_separable(BoxQP* box, const double* gradient, double* step) noexcept nogil:
    cdef Index i
    if box.diagonal == NULL:
        scaled(box.n, -1 / box.stiffness, gradient, step)
    else:
        for i in range(box.n):
            step[i] = -gradient[i] / diagonal_entry(box, i)
    if box.lower != NULL:
        for i in range(box.n):
            box.state[i] = side_passed(box, step[i], i)
            step[i] = clip(step[i], box.lower[i], box.upper[i])


cdef void solve_on_box_face(BoxQP* box, const double* gradient, double* step) noexcept nogil:
    """Minimise with the variables that are not free held on their bounds."""
    cdef Index n = box.n, a, i
    if box.n_free < n:
        copy(n, gradient, box.product)
        gradient = box.product
        for i in range(n):
            if box.state[i] != INSIDE:
                step[i] = box.lower[i] if box.state[i] == AT_LOWER else box.upper[i]
                if step[i] != 0:
                    axpy(n, step[i], box.matrix + i * n, box.product)
    solve_free_block(box, gradient)
    for a in range(box.n_free):
        step[box.free[a]] = 0 - box.packed[a]


cdef inline signed char side_passed(const BoxQP* box, double value, Index i) noexcept nogil:
    return (value > box.upper[i]) - (value < box.lower[i])


cdef void slope_at(BoxQP* box, const double* step) noexcept nogil:
    """Complete in `product` the gradient at the solution on a face, but for the diagonal's part."""
    cdef Index a
    for a in range(box.n_free if box.n_free < box.n else 0):
        axpy(box.n, step[box.free[a]], box.matrix + box.free[a] * box.n, box.product)


cdef inline signed char better_state(
    const BoxQP* box, const double* gradient, const double* step, Index i
) noexcept nogil:
    """Where variable i belongs, after `slope_at`."""
    cdef const double* row = box.matrix + i * box.n
    cdef double pull
    if box.state[i] == INSIDE:
        return side_passed(box, step[i], i)
    pull = box.state[i] * (box.product[i] + diagonal_entry(box, i) * step[i])
    if pull > 0 and box.lower[i] < box.upper[i] and pull > 2 * ROUNDING * (
        fabs(gradient[i]) + absolute_dot(box.n, row, step)
    ):
        return INSIDE
    return box.state[i]


cdef void guess_face(
    BoxQP* box, const double* step, const double* retreat, const double* slope
) noexcept nogil:
    """Set `state` for step - retreat, where the gradient is `slope` less H times `retreat`."""
    cdef Index n = box.n, i
    for i in range(n):
        if box.state[i] == INSIDE:
            box.state[i] = side_passed(box, step[i] - retreat[i], i)
        elif box.lower[i] < box.upper[i] and (
            box.state[i] * (slope[i] - dot(n, box.matrix + i * n, retreat)) > 0
        ):
            box.state[i] = INSIDE
    box.factored = False


cdef bint solve_box_qp(BoxQP* box, const double* gradient, double* step) noexcept nogil:
    """Solve from the last `state`. False if H is not definite or the pivots run out."""
    cdef Index n = box.n, fewest = n + 1, patience = PATIENCE, wrong, last = 0, i, _pivot
    if box.matrix == NULL:
        solve_separable(box, gradient, step)
        return True
    for _pivot in range(MAX_PIVOTS):
        if not factor_free_block(box):
            return False
        solve_on_box_face(box, gradient, step)
        if box.lower == NULL:
            return True
        slope_at(box, step)
        wrong = 0
        for i in range(n):
            box.packed[i] = better_state(box, gradient, step, i)
            if box.packed[i] != box.state[i]:
                wrong += 1
                last = i
        if wrong == 0:
            return True
        patience = PATIENCE if wrong < fewest else patience - 1
        fewest = min(fewest, wrong)
        for i in range(n):
            if patience >= 0 or i == last:
                box.state[i] = <signed char>box.packed[i]
        box.factored = False
    return False
