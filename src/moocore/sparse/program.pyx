"""A large quadratic program, with all its data scaled to about one:

    minimise  g'v + v'(H + shift I)v / 2   subject to   low <= w <= high,   w = (v, A v)

Bounds and rows are treated alike. Each entry of w has one multiplier, which is positive at `high`
and negative at `low`. With `softness` the rows are no constraints: their squared violations, over
twice that, are added to the objective. A vector u holds v, and then the rows' multipliers y.
"""


cdef inline bint is_variable(const Program* program, Index i) noexcept nogil:
    return i <= program.n


cdef inline Index first_dense(const Program* program) noexcept nogil:
    return program.n + 1 + program.rows.height


cdef inline Row row_at(const Program* program, Index i) noexcept nogil:
    """That of an unknown. Those beyond `size` are the vectors of H."""
    cdef Index n = program.n
    if i >= program.size:
        return dense_row(n, program.vectors + (i - program.size) * n)
    if i >= first_dense(program):
        return dense_row(n + 1, program.dense_rows + (i - first_dense(program)) * (n + 1))
    return sparse_row(&program.rows, i - n - 1)


cdef Row coupling_row(const Program* program, Index i) noexcept nogil:
    cdef const Recipe* recipe = &program.recipe
    cdef Index n = program.n, j
    cdef double* row
    if program.coupling.columns == NULL and not recipe.formed[i]:
        row, recipe.formed[i] = program.coupling.values + i * n, True
        fill(n, 0, row)
        for j in range(recipe.count):
            if recipe.terms[j] != NULL and recipe.weights[j] != 0:
                add_row(sparse_row(recipe.terms[j], i), recipe.weights[j] * recipe.reach[i], row)
        for j in range(n):
            row[j] *= recipe.factor * recipe.reach[j]
        row[i] = 0
    return sparse_row(&program.coupling, i)


cdef void add_curvature_times(const Program* program, const double* v, double* out) noexcept nogil:
    """out += (H + shift I) v"""
    cdef Index n = program.n, i
    cdef const Sparse* coupling = &program.coupling
    cdef double shift = program.shift
    for i in range(n):
        out[i] += (program.diagonal[i] + shift) * v[i]
    if coupling.columns != NULL:
        for i in range(coupling.count):  # by columns, so that no sum waits for the one before
            out[coupling.columns[i]] += coupling.values[i] * v[program.coupled[i]]
    for i in range(n if coupling.count and coupling.columns == NULL else 0):
        if v[i] != 0:
            add_row(coupling_row(program, i), v[i], out)
    add_products_times(program.rank, n, program.vectors, v, out)


cdef void multiply(const Program* program, const double* u, double* out) noexcept nogil:
    """By the KKT matrix. Sparse rows without limits are given zero."""
    cdef Index n = program.n, i, e
    cdef const Index* starts = program.rows.starts
    cdef const Index* columns = program.rows.columns
    cdef const double* values = program.rows.values
    cdef double total, y
    cdef Row row
    fill(n + 1, 0, out)
    if max_abs(n, u) != 0:  # as it is where a solve begins
        add_curvature_times(program, u, out)
    for i in range(program.rows.height):
        y = u[n + 1 + i]
        total = -program.softness * y
        if y != 0:
            for e in range(starts[i], starts[i + 1]):
                total += values[e] * u[columns[e]]
                out[columns[e]] += y * values[e]
        elif program.high[n + 1 + i] < INFINITY:
            total = row_dot(sparse_row(&program.rows, i), u)
        out[n + 1 + i] = total
    for i in range(first_dense(program), program.size):
        row = row_at(program, i)
        out[i] = row_dot(row, u) - program.softness * u[i]
        if u[i] != 0:
            add_row(row, u[i], out)


cdef void evaluate_program(const Program* program, const double* u, double* out) noexcept nogil:
    """The Lagrangian's gradient without the bounds' terms, and then the rows' values."""
    multiply(program, u, out)
    axpy(program.n + 1, 1, program.gradient, out)
