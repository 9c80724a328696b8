"""Sparse Hessians from one Jacobian for each group of columns that share no row (Curtis, Powell and
Reid, On the Estimation of Sparse Jacobian Matrices, 1974).

The pattern is a guess: the variables that meet in a nonlinear constraint, and the diagonals that
show in a few sample columns. One more Jacobian, in an irregular direction, tests each result.
"""

cdef struct Sounding:  # what is to be differenced, and where
    Oracle* oracle
    Heap* heap
    const Point* here
    Point* beside  # scratch
    const double* multipliers  # (k,)
    Index first  # the terms: objectives below m, and at m the constraints' weighted sum
    Index last  # one beyond

cdef enum:
    MOST_COLOURS = 64  # about what limited-memory BFGS spends on a point, and the bits of a word
    PATTERN_SAMPLES = 3

cdef double STEP = 1e-5  # in units: a shorter one would magnify the error of differenced slopes
cdef double PATTERN_AGREEMENT = 1e-2  # of the test's change of gradient
cdef double PATTERN_ROUNDING = 1e-10  # of a gradient, which may come from differences


cdef bint sound(const Sounding* at, const double* direction, double* changes) noexcept nogil:
    """Step to `beside`. Row j of `changes` gets the change of the gradient of term j."""
    cdef const Model* model = at.oracle.model
    cdef const double* x = at.here.x
    cdef Index n = model.n, m = model.m, i
    cdef double move
    copy_point(model, at.here, at.beside)
    for i in range(n):
        move = STEP * direction[i] * unit(at.oracle, x, i)
        move = move if model.lower[i] <= x[i] + move <= model.upper[i] else -move
        at.beside.x[i] = clip(x[i] + move, model.lower[i], model.upper[i])
    if not jacobian_from(at.oracle, at.beside, at.first == m, False):
        return False
    difference(m * n, at.beside.jac, at.here.jac, changes)
    fill(n, 0, changes + m * n)
    if at.last > m:
        add_constraint_slopes(model, at.here, at.multipliers, -1, changes + m * n)
        add_constraint_slopes(model, at.beside, at.multipliers, 1, changes + m * n)
    return True


cdef bint add_diagonals(const Sounding* at, Pile* pairs) noexcept nogil:
    """Those of the objectives. False if there are too many."""
    cdef Index n = at.oracle.model.n, m = at.oracle.model.m, count = 1, column, k, i, j
    cdef double* direction = numbers(at.heap, (m + 2) * n)
    cdef double* changes = direction + n
    cdef signed char* seen = <signed char*>memset(passing(at.heap, n, 1), 0, n)
    seen[0] = True
    for k in range(PATTERN_SAMPLES if at.first < m else 0):
        column = (2 * k + 1) * n // (2 * PATTERN_SAMPLES)
        fill(n, 0, direction)
        direction[column] = 1
        if not sound(at, direction, changes):
            return False
        for i in range(m * n):
            j = max(i % n - column, column - i % n)
            if changes[i] != 0 and not seen[j]:
                seen[j], count = True, count + 2
        if count > MOST_COLOURS:
            return False
    for j in range(n):
        for i in range(n - j if seen[j] else 0):
            add_pair(at.heap, pairs, i, i + j)
            add_pair(at.heap, pairs, i + j, i)
    return True


cdef bint colour(Colouring* colouring, Heap* heap) noexcept nogil:
    """Each column takes the first colour that none of its rows has."""
    cdef Index n = colouring.pattern.height, column, e
    cdef uint64_t* taken = <uint64_t*>passing(heap, n, sizeof(uint64_t))
    cdef uint64_t closed
    cdef Index chosen, count = 0
    cdef Row rows
    memset(taken, 0, n * sizeof(uint64_t))
    colouring.colours = <Index*>renewed(heap, colouring.colours, n, sizeof(Index))
    for column in range(n):
        rows, closed, chosen = sparse_row(&colouring.pattern, column), 0, 0
        for e in range(rows.count):
            closed |= taken[rows.columns[e]]
        while closed & 1:
            closed, chosen = closed >> 1, chosen + 1
        if chosen == MOST_COLOURS:
            return False
        for e in range(rows.count):
            taken[rows.columns[e]] |= <uint64_t>1 << chosen
        colouring.colours[column], count = chosen, max(count, chosen + 1)
    colouring.count = count
    return True


cdef bint guess_pattern(Colouring* colouring, const Sounding* at) noexcept nogil:
    """False if it would need too many colours."""
    cdef const Model* model = at.oracle.model
    cdef Pile pairs = pile_of(sizeof(Pair))
    cdef Index row, a, b
    cdef Row slopes
    if not add_diagonals(at, &pairs):
        return False
    for row in range(model.m + model.n_linear, model.m + model.p if at.last > model.m else 0):
        slopes = row_of(model, at.here, row)
        if slopes.count > MOST_COLOURS:  # it can only be had if it is a sum of separate terms
            continue
        for a in range(slopes.count):
            for b in range(slopes.count):
                add_pair(at.heap, &pairs, slopes.columns[a], slopes.columns[b])
    make_pattern(at.heap, model.n, model.n, &pairs, &colouring.pattern, NULL)
    return colour(colouring, at.heap)


cdef bint predicts(
    const Sounding* at, const Sparse* term, Index j, const double* step, const double* change
) noexcept nogil:
    cdef const Model* model = at.oracle.model
    cdef double* sizes = numbers(at.heap, model.n)
    cdef double error = 0, allowed = 0, length
    cdef Index row, i
    cdef Row slopes
    fill(model.n, 0, sizes)
    if j < model.m:
        add_row(row_of(model, at.here, j), 1, sizes)
    for row in range(model.m, model.m + model.p if j == model.m else 0):
        slopes = row_of(model, at.here, row)
        for i in range(slopes.count):
            sizes[slopes.columns[i]] += fabs(at.multipliers[row] * slopes.values[i])
    for i in range(model.n):
        length = unit(at.oracle, at.here.x, i)
        error = larger(error, fabs(row_dot(sparse_row(term, i), step) - change[i]) * length)
        allowed = larger(
            allowed,
            (PATTERN_AGREEMENT * fabs(change[i]) + PATTERN_ROUNDING * fabs(sizes[i])) * length
        )
    return error <= allowed


cdef bint difference_terms(
    const Colouring* colouring, const Sounding* at, Sparse** terms
) noexcept nogil:
    """Replace them. False if the pattern is wrong, or a Jacobian could not be had."""
    cdef const Sparse* pattern = &colouring.pattern
    cdef Index n = pattern.height, hue, column, i, j, e
    cdef double* step = numbers(at.heap, (at.oracle.model.m + 2) * n)
    cdef double* changes = step + n
    cdef double move
    for j in range(at.first, at.last):
        free_sparse(terms + j)
        terms[j] = new_sparse(n, pattern.count, False, -1 - pattern.pattern)
        if terms[j] == NULL:
            give_up(at.heap)
        memcpy(terms[j].starts, pattern.starts, (n + 1) * sizeof(Index))
        memcpy(terms[j].columns, pattern.columns, pattern.count * sizeof(Index))
    for hue in range(colouring.count):
        for i in range(n):
            step[i] = colouring.colours[i] == hue
        if not sound(at, step, changes):
            return False
        for column in range(n):
            move = at.beside.x[column] - at.here.x[column]
            for e in range(pattern.starts[column], pattern.starts[column + <Index>step[column]]):
                for j in range(at.first, at.last):
                    terms[j].values[e] = changes[j * n + pattern.columns[e]] / move if move else 0
    copy(n, at.oracle.irregular, step)
    if not sound(at, step, changes):
        return False
    difference(n, at.beside.x, at.here.x, step)
    for j in range(at.first, at.last):
        if not predicts(at, terms[j], j, step, changes + j * n):
            return False
    return True
