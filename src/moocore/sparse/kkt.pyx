"""The one linear system of a large program:

    [ H + diag(d)      A'    ]
    [      A       -diag(e)  ]        with barrier terms d, e >= 0

Unknowns that are not *kept*, which are fixed variables and inactive rows, come back as zero. Each
vector of a low-rank H is one more row, with a diagonal of -1 or 1. The factored matrix is
regularised, so that redundant rows do no harm, and refinement makes up for that.

A first block of unknowns is eliminated cheaply, and LAPACK factors what it leaves of the rest. That
block is the sparse part, or else whichever is larger of two diagonal ones: the variables, if H
allows, or the rows with barrier terms.
"""

cdef enum:
    REFINEMENTS = 10
    FEW_ROWS = 30  # so few full rows cost the sparse factor less than a dense one would

# For entries of order one. Without pivoting, the product of the first two must not fall below the
# rounding unit. The last is tried once a solution has needed refinement, until a pivot fails.
cdef double LEAST_PIVOT = 1e-7
cdef double REGULARISATION = 1e-9
cdef double LEAST_REGULARISATION = 1e-12
cdef double THINNEST = 1e-3  # a column: with a smaller pivot, rounding in g would make long steps
cdef double LIFT = 1e-12  # of a pivot: enough to raise a singular H above its own rounding
cdef double FULL = 0.1  # with a larger share of nonzeros, a factor fills in completely
cdef double DENSE_SPEED = 12  # how many times more flops a second LAPACK does


cdef void system_layout(System* system, Index n, Index most, Arena* arena) noexcept nogil:
    """For at most so many unknowns, the vectors of H included. The system must be all zeros."""
    system.kept, system.flags = flags(arena, most), flags(arena, most)
    system.first, system.rest = indices(arena, most), indices(arena, most)
    system.inverses, system.least_pivots = doubles(arena, most), doubles(arena, n + 1)
    system.places, system.work = indices(arena, n + 1), doubles(arena, 2 * most)
    system.directions = doubles(arena, 2 * REFINEMENTS * most)
    system.analysed[0] = system.analysed[1] = -1
    reset_system(system)


cdef void reset_system(System* system) noexcept nogil:
    system.regularisation, system.may_lower, system.reusable = REGULARISATION, True, False


cdef void choose_factor(System* system, const Program* program) noexcept nogil:
    cdef double n = program.n, p = program.rows.height
    cdef Index k
    cdef bint full = program.rows.count >= FULL * n * p
    system.analysed[0], system.analysed[1] = program.coupling.pattern, program.rows.pattern
    system.is_sparse = not (
        program.coupling.columns == NULL
        or (full and (not program.coupling.count or p > max(FEW_ROWS, n / DENSE_SPEED)))
    ) and analyse(
        &system.ldl, system.heap, system.parts, &program.coupling, &program.rows,
        n * n * (n / 3 + p) / DENSE_SPEED,
    )
    for k in range(system.ldl.size * system.is_sparse):
        system.first[k] = system.ldl.order[k] + (system.ldl.order[k] >= program.n)


cdef void find_least_pivots(System* system, const Program* program) noexcept nogil:
    """As if each column were scaled to one. A control on a fine mesh has only small entries, and
    the curvature that the rows give it goes with their square."""
    cdef double* least = system.least_pivots
    cdef bint needed = False
    cdef Index n = program.n, i, e
    cdef Row row
    for i in range(n):
        least[i], needed = 0, needed | (fabs(program.diagonal[i]) <= LEAST_PIVOT)
    for i in range(n + 1, program.size if needed else 0):
        row = row_at(program, i)
        for e in range(row.count):
            least[column_of(row, e)] = larger(least[column_of(row, e)], fabs(row.values[e]))
    for i in range(n):
        least[i] = LEAST_PIVOT * clip(least[i] or 1, THINNEST, 1) ** 2
    least[n] = LEAST_PIVOT


cdef inline double diagonal_at(
    const System* system, const Program* program, Index i
) noexcept nogil:
    if i >= program.size:
        return 2 * ((i - program.size) % 2) - 1
    cdef double entry = 0 if system.barrier == NULL else system.barrier[i]
    if not is_variable(program, i):
        return entry - program.softness - system.regularisation
    entry += program.diagonal[i] + program.shift if i < program.n else 0
    if fabs(entry) > LEAST_PIVOT or fabs(entry) > system.least_pivots[i]:
        return entry + LIFT * fabs(entry)
    return system.least_pivots[i]


cdef inline bint has_barrier(const System* system, Index row) noexcept nogil:
    return system.barrier != NULL and system.barrier[row] < -2 * REGULARISATION


cdef void eliminate_sparse(System* system, const Program* program) noexcept nogil:
    cdef Index k, i
    system.n_first = system.ldl.size
    for k in range(system.n_first):
        i = system.first[k]
        system.inverses[k] = diagonal_at(system, program, i) if system.kept[i] else 1
    cdef signed char* in_order = system.flags
    cdef const signed char* kept = system.kept
    cdef const Index* first = system.first
    for k in range(system.n_first):
        in_order[k] = kept[first[k]]
    factor_ldl(&system.ldl, &program.coupling, &program.rows, in_order, system.inverses)


cdef bint split(System* system, const Program* program) noexcept nogil:
    """List the first block, with its `inverses`, and the rest. True if it has variables."""
    cdef Index n = program.n, surplus = 0, i
    cdef bint by_variables = system.is_sparse, goes_first
    for i in range(0 if system.is_sparse else program.size):
        surplus += system.kept[i] * (1 if i <= n else -1)
    by_variables |= not program.coupling.count and surplus >= 0
    system.n_first = system.n_rest = 0
    if system.is_sparse and system.kept[n]:
        system.rest[0], system.n_rest = n, 1
    for i in range(first_dense(program) * system.is_sparse, program.size + program.rank):
        if i < program.size and not system.kept[i]:
            continue
        if system.is_sparse:
            goes_first = False
        else:
            goes_first = i < n if by_variables else n < i < program.size and has_barrier(system, i)
        if not goes_first:
            system.rest[system.n_rest], system.n_rest = i, system.n_rest + 1
        else:
            system.first[system.n_first] = i
            system.inverses[system.n_first] = 1 / diagonal_at(system, program, i)
            system.n_first += 1
    if system.is_sparse:
        eliminate_sparse(system, program)
    return by_variables


cdef void place_variables(
    System* system, const Program* program, Index count, const Index* unknowns
) noexcept nogil:
    """Let `places` say where each kept variable is in a list, or -1."""
    cdef Index a
    for a in range(program.n + 1):
        system.places[a] = -1
    for a in range(count):
        if is_variable(program, unknowns[a]) and system.kept[unknowns[a]]:
            system.places[unknowns[a]] = a


cdef inline void scatter(
    const System* system, Row row, double factor, Index stride, double* out
) noexcept nogil:
    cdef Index place, e
    for e in range(row.count):  # without a branch, which would be taken at random
        place = system.places[column_of(row, e)]
        out[max(place, 0) * stride] += factor * (place >= 0) * row.values[e]


cdef void gather_coupling(System* system, const Program* program, bint by_variables) noexcept nogil:
    cdef Index width = system.n_first, a, k
    cdef double* coupling = room_for(system.heap, &system.coupling, system.n_rest * width)
    cdef double* row
    fill(system.n_rest * width, 0, coupling)
    if not by_variables:
        place_variables(system, program, system.n_rest, system.rest)
        for k in range(width):
            scatter(system, row_at(program, system.first[k]), 1, width, coupling + k)
        return
    place_variables(system, program, width * (system.n_rest > 0), system.first)
    for a in range(system.n_rest):
        if not is_variable(program, system.rest[a]):
            row = coupling + a * width
            scatter(system, row_at(program, system.rest[a]), 1, 1, row)
            if system.is_sparse:
                solve_forward(&system.ldl, row)


cdef inline void times_each(Index n, const double* a, const double* b, double* out) noexcept nogil:
    cdef Index k
    for k in range(n):
        out[k] = a[k] * b[k]


cdef double* form_schur(System* system, const Program* program, Index negative) noexcept nogil:
    """Negated if it is to be negative definite. `negative` counts such pivots before it."""
    cdef double sign = system.definite or 1.0
    cdef bint by_gram = negative in (0, system.n_first)
    cdef bint has_variables = system.n_rest > 0 and is_variable(program, system.rest[0])
    cdef Index size = system.n_rest, width = system.n_first, a, b, k, i
    cdef double* schur = room_for(system.heap, &system.schur, size * size + indefinite_work(size))
    cdef const double* coupling = <const double*>system.coupling.data
    cdef double* work = system.work
    cdef double* rows
    fill(size * size, 0, schur)
    if by_gram:
        for k in range(width):
            work[k] = sqrt(fabs(system.inverses[k]))
        rows = room_for(system.heap, &system.scaled, size * width)
        for a in range(size):
            times_each(width, work, coupling + a * width, rows + a * width)
        gram(size, width, rows, schur)
        scaled(size * size * ((negative == 0) == (sign > 0)), -1, schur, schur)
    for a in range(0 if by_gram else size):
        times_each(width, system.inverses, coupling + a * width, work)
        for b in range(a + 1):
            schur[a * size + b] = -sign * dot(width, work, coupling + b * width)
    if has_variables:
        place_variables(system, program, size, system.rest)
    for a in range(size):
        i = system.rest[a]
        schur[a * size + a] += sign * diagonal_at(system, program, i)
        if i < program.n and program.coupling.count:
            scatter(system, coupling_row(program, i), sign, 1, schur + a * size)
        elif i > program.n and has_variables:
            scatter(system, row_at(program, i), sign, 1, schur + a * size)
    for a in range(size if has_variables or not by_gram else 0):
        for b in range(a):
            schur[b * size + a] = schur[a * size + b]
    return schur


cdef bint decompose(System* system, const Program* program) noexcept nogil:
    """Whether the matrix has the inertia of a minimum: a negative eigenvalue for each row."""
    cdef bint by_variables = split(system, program)
    cdef Index size = system.n_rest, negative = 0, wanted = program.rank // 2, i
    if not all_finite(system.n_first, system.inverses):
        return False
    for i in range(system.n_first):
        negative += system.inverses[i] < 0
    for i in range(program.n + 1, program.size):
        wanted += system.kept[i]
    wanted -= negative
    if not 0 <= wanted <= size:
        return False
    if not (system.has_coupling and by_variables):
        gather_coupling(system, program, by_variables)
    system.has_coupling = by_variables and not system.is_sparse
    system.definite = 1 if wanted == 0 else -1 if wanted == size else 0
    cdef double* schur = form_schur(system, program, negative)
    if not system.definite:
        return factor_indefinite(size, schur, schur + size * size) == wanted
    return cholesky(size, schur)


cdef bint factor(
    System* system, const Program* program, const double* barrier, const signed char* kept
) noexcept nogil:
    """`barrier` is NULL, or (d, -e). False unless H + d is positive where the rows allow."""
    if (
        system.reusable and barrier == NULL and system.size == program.size
        and (system.edition == program.edition or program.similar)
        and system.shift == program.shift and system.softness == program.softness
        and memcmp(kept, system.kept, program.size) == 0
    ):
        return True
    if system.analysed[0] != program.coupling.pattern or system.analysed[1] != program.rows.pattern:
        choose_factor(system, program)
    system.has_coupling &= (
        system.edition == program.edition and system.size == program.size
        and memcmp(kept, system.kept, program.size) == 0
    )
    if system.edition != program.edition:
        find_least_pivots(system, program)
    system.edition, system.size, system.barrier = program.edition, program.size, barrier
    system.shift, system.softness = program.shift, program.softness
    memcpy(system.kept, kept, program.size)
    cdef bint found = decompose(system, program)
    if not found and system.regularisation < REGULARISATION:
        system.regularisation = REGULARISATION
        found = decompose(system, program)
        system.may_lower = not found
    system.reusable = found and barrier == NULL
    return found


cdef void solve_system(System* system, const double* b, double* x) noexcept nogil:
    """The regularised one, for a b that is zero where it is not kept. x may be b."""
    cdef Index width = system.n_first, size = system.n_rest, a, k
    cdef const double* coupling = <const double*>system.coupling.data
    cdef const double* schur = <const double*>system.schur.data
    cdef double* first = system.work
    cdef double* rest = first + width
    for k in range(width):
        first[k] = b[system.first[k]]
    if system.is_sparse:
        solve_forward(&system.ldl, first)
    for a in range(size):
        rest[a] = b[system.rest[a]] if system.rest[a] < system.size else 0
    times_each(width, system.inverses, first, rest + size)
    subtract_product(size, width, coupling, False, rest + size, rest)
    if system.definite:
        scaled(size, system.definite, rest, rest)
        solve_lower(size, schur, 1, rest)
        solve_upper(size, schur, rest)
    else:
        solve_indefinite(size, schur, schur + size * size, rest)
    subtract_product(size, width, coupling, True, rest, first)
    times_each(width, system.inverses, first, first)
    if system.is_sparse:
        solve_backward(&system.ldl, first)
    fill(system.size, 0, x)
    for k in range(width):
        x[system.first[k]] = first[k]
    for a in range(size):
        if system.rest[a] < system.size:
            x[system.rest[a]] = rest[a]


cdef void times(
    const System* system, const Program* program, const double* x, double* out
) noexcept nogil:
    cdef Index i
    multiply(program, x, out)
    for i in range(program.size if system.barrier != NULL else 0):
        out[i] += system.barrier[i] * x[i]
    for i in range(program.size):
        out[i] *= system.kept[i]


cdef void find_residual(
    const System* system, const Program* program, const double* b, const double* x, double* out
) noexcept nogil:
    times(system, program, x, out)
    difference(program.size, b, out, out)


cdef void refine(
    System* system, const Program* program, double* residual, double accuracy, double* x
) noexcept nogil:
    """Add to a solution what takes its residual away, by conjugate residuals.

    Each step removes one of the few modes that the regularisation has spoilt. They end at
    `accuracy`, or once they gain little, as when the rows contradict each other.
    """
    cdef Index size = program.size, count = 0, earlier
    cdef double* step
    cdef double* image
    cdef double length, along
    while max_abs(size, residual) > accuracy and count < REFINEMENTS:
        step = system.directions + 2 * count * size
        image = step + size
        solve_system(system, residual, step)
        times(system, program, step, image)
        for earlier in range(count):
            along = dot(size, image, system.directions + (2 * earlier + 1) * size)
            axpy(2 * size, -along, system.directions + 2 * earlier * size, step)
        length, along = sqrt(dot(size, image, image)), dot(size, image, residual)
        if not fabs(along) > 0.5 * length * sqrt(dot(size, residual, residual)):
            break
        scaled(2 * size, 1 / length, step, step)
        axpy(size, along / length, step, x)
        axpy(size, -along / length, image, residual)
        count += 1
    if count and system.may_lower and system.edition == program.edition:
        system.regularisation = LEAST_REGULARISATION
