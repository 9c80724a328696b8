"""Give a program its H, in variables that are measured in their reaches."""

cdef enum:
    NO_TERM = -1
    DIAGONAL_SAMPLES = 64  # of the diagonal. The second largest is above all but a few per cent


cdef inline Index pattern_of(Sparse** terms, Index j) noexcept nogil:
    return NO_TERM if terms == NULL or terms[j] == NULL else terms[j].pattern


cdef void make_full(Sparse* matrix, Heap* heap, Index n) noexcept nogil:
    cdef Index i
    retire(heap, matrix.columns)
    matrix.height, matrix.count, matrix.columns, matrix.pattern = n, n * n, NULL, matrix.pattern + 1
    matrix.starts = <Index*>renewed(heap, matrix.starts, n + 1, sizeof(Index))
    matrix.values = <double*>renewed(heap, matrix.values, n * n, sizeof(double))
    for i in range(n + 1):
        matrix.starts[i] = i * n


cdef void follow_patterns(Program* program, Sum* sum, Heap* heap, Sparse** terms) noexcept nogil:
    """Make the union of the terms' patterns, unless they are those of the last."""
    cdef Pile pairs = pile_of(sizeof(Pair))
    cdef bint same = program.coupling.height > 0, full = False
    cdef Index i, j, e
    for j in range(sum.count):
        same &= sum.patterns[j] == pattern_of(terms, j)
        sum.patterns[j] = pattern_of(terms, j)
        full |= sum.patterns[j] != NO_TERM and terms[j].columns == NULL
    if same:
        return
    program.similar = False
    if full:
        make_full(&program.coupling, heap, program.n)
        return
    for j in range(sum.count):
        for i in range(program.n if sum.patterns[j] != NO_TERM else 0):
            for e in range(terms[j].starts[i], terms[j].starts[i + 1]):
                if terms[j].columns[e] != i:
                    add_pair(heap, &pairs, i, terms[j].columns[e])
    sum.places = <Index*>renewed(heap, sum.places, pairs.count, sizeof(Index))
    make_pattern(heap, program.n, program.n, &pairs, &program.coupling, sum.places)
    program.coupled = <Index*>renewed(heap, program.coupled, program.coupling.count, sizeof(Index))
    for i in range(program.n):
        for e in range(program.coupling.starts[i], program.coupling.starts[i + 1]):
            program.coupled[e] = i


cdef void prepare_full(
    Program* program, Index count, Sparse** terms, const double* weights, const double* reach
) noexcept nogil:
    """Only the diagonal: most variables may be on their bounds."""
    cdef Index n = program.n, i, j, e
    cdef Row row
    program.recipe = Recipe(count, terms, weights, reach, 1, program.recipe.formed)
    memset(program.recipe.formed, False, n)
    fill(n, 0, program.diagonal)
    for j in range(count):
        for i in range(n if terms[j] != NULL else 0):
            row = sparse_row(terms[j], i)
            for e in range(i * (row.columns == NULL), i + 1 if row.columns == NULL else row.count):
                if column_of(row, e) == i:
                    program.diagonal[i] += weights[j] * reach[i] * row.values[e] * reach[i]


cdef void load_terms(
    Program* program, Sum* sum, Heap* heap, Sparse** terms, const double* weights,
    const double* reach,
) noexcept nogil:
    follow_patterns(program, sum, heap, terms)
    cdef const Index* place = sum.places
    cdef double entry
    cdef Index i, j, e
    cdef Row row
    program.rank = 0
    if program.coupling.columns == NULL:
        prepare_full(program, sum.count, terms, weights, reach)
        return
    fill(program.n, 0, program.diagonal)
    fill(program.coupling.count, 0, program.coupling.values)
    for j in range(sum.count):
        for i in range(program.n if terms[j] != NULL else 0):
            row = sparse_row(terms[j], i)
            for e in range(row.count):
                entry = weights[j] * reach[i] * row.values[e] * reach[row.columns[e]]
                if row.columns[e] == i:
                    program.diagonal[i] += entry
                else:
                    program.coupling.values[place[0]] += entry
                    place += 1


cdef void load_limited(
    Program* program, Sum* sum, Heap* heap, const Limited* memory, const double* reach
) noexcept nogil:
    cdef Index n = program.n, k, i
    follow_patterns(program, sum, heap, NULL)
    program.rank, program.similar = 2 * memory.count, False
    for i in range(n):
        program.diagonal[i] = memory.multiple * (memory.shape[i] * reach[i] * reach[i])
    for k in range(program.rank):
        for i in range(n):
            program.vectors[k * n + i] = memory.vectors[k * n + i] * reach[i]


cdef double typical_curvature(const Program* program) noexcept nogil:
    """Any curvature may be zero, and a few may be huge."""
    cdef double largest = 0, second = 0, entry
    cdef Index k
    for k in range(DIAGONAL_SAMPLES):
        entry = fabs(program.diagonal[(2 * k + 1) * program.n // (2 * DIAGONAL_SAMPLES)])
        largest, second = larger(entry, largest), larger(smaller(entry, largest), second)
    return second


cdef void divide_curvature(Program* program, double scale) noexcept nogil:
    scaled(program.n, 1 / scale, program.diagonal, program.diagonal)
    if program.coupling.columns == NULL:
        program.recipe.factor /= scale
    else:
        scaled(program.coupling.count, 1 / scale, program.coupling.values, program.coupling.values)
    scaled(program.rank * program.n, 1 / sqrt(scale), program.vectors, program.vectors)
