"""LDL' of a quasi-definite matrix, whose pivots may come in any order (Vanderbei, Symmetric
Quasidefinite Matrices, 1995).

The order and the places of L are found once for a pattern. A factorisation then goes row by row
(Davis, Direct Methods for Sparse Linear Systems, 2006, chapter 4), and passes over the unknowns
that an active set leaves out.
"""


cdef void pair_up(
    Heap* heap, Pile* pairs, Index* sources, const Sparse* matrix, Index first_row,
    Index first_source, const Index* ranks,
) noexcept nogil:
    cdef Index row, e, a, b
    for row in range(matrix.height):
        for e in range(matrix.starts[row], matrix.starts[row + 1]):
            a, b = ranks[first_row + row], ranks[matrix.columns[e]]
            if first_row or a > b:
                sources[pairs.count] = first_source + e
                add_pair(heap, pairs, max(a, b), min(a, b))


cdef void arrange(Ldl* ldl, Heap* heap, const Sparse* hessian, const Sparse* rows) noexcept nogil:
    """The upper triangle, in the present order."""
    cdef Index most = hessian.count + rows.count, count, k
    cdef Index* ranks = integers(heap, ldl.size)
    cdef Index* sources = integers(heap, most)
    cdef Index* places = integers(heap, most)
    cdef Pile pairs = pile_of(sizeof(Pair))
    for k in range(ldl.size):
        ranks[ldl.order[k]] = k
    pair_up(heap, &pairs, sources, hessian, 0, 0, ranks)
    pair_up(heap, &pairs, sources, rows, hessian.height, hessian.count, ranks)
    count, ldl.sources = pairs.count, <Index*>renewed(heap, ldl.sources, most, sizeof(Index))
    make_pattern(heap, ldl.size, ldl.size, &pairs, &ldl.upper, places)
    for k in range(count):
        ldl.sources[places[k]] = sources[k]


cdef void climb_tree(Ldl* ldl, Heap* heap, Index* ends, bint writes) noexcept nogil:
    """Visit each entry of L by the elimination tree, and move its column's end on."""
    cdef Index* parents = integers(heap, 2 * ldl.size)
    cdef Index* visited = parents + ldl.size
    cdef Index k, e, j
    for k in range(ldl.size):
        parents[k], visited[k] = -1, k
        for e in range(ldl.upper.starts[k], ldl.upper.starts[k + 1]):
            j = ldl.upper.columns[e]
            while visited[j] != k:
                if writes:
                    ldl.rows[ends[j]] = k
                parents[j] = k if parents[j] < 0 else parents[j]
                visited[j], ends[j], j = k, ends[j] + 1, parents[j]


cdef void list_rows(Ldl* ldl, Heap* heap) noexcept nogil:
    cdef Index count = ldl.starts[ldl.size], j, e
    cdef Index* ends = <Index*>renewed(heap, ldl.row_starts, ldl.size + 2, sizeof(Index))
    ldl.row_starts = <Index*>memset(ends, 0, (ldl.size + 2) * sizeof(Index))
    ldl.columns = <int*>renewed(heap, ldl.columns, 2 * count, sizeof(int))
    ldl.places = ldl.columns + count
    for e in range(count):
        ends[ldl.rows[e] + 2] += 1
    for j in range(ldl.size):
        ends[j + 2] += ends[j + 1]
    ends += 1
    for j in range(ldl.size):
        for e in range(ldl.starts[j], ldl.starts[j + 1]):
            ldl.columns[ends[ldl.rows[e]]], ldl.places[ends[ldl.rows[e]]] = j, e
            ends[ldl.rows[e]] += 1


cdef bint analyse(
    Ldl* ldl, Heap* heap, const SparseParts* parts, const Sparse* hessian, const Sparse* rows,
    double most_flops,
) noexcept nogil:
    """Prepare for these patterns. False if the factor would fill in beyond `most_flops`."""
    cdef Index size = hessian.height + rows.height, k
    cdef Index* ends = integers(heap, size)
    cdef double flops = 0
    ldl.size, ldl.order = size, <Index*>renewed(heap, ldl.order, size, sizeof(Index))
    for k in range(size):
        ldl.order[k], ends[k] = k, 0
    arrange(ldl, heap, hessian, rows)
    if not parts.order(parts.data, &ldl.upper, ldl.order):
        give_up(heap)
    arrange(ldl, heap, hessian, rows)
    climb_tree(ldl, heap, ends, False)
    ldl.starts = <Index*>renewed(heap, ldl.starts, size + 1, sizeof(Index))
    ldl.starts[0] = 0
    for k in range(size):
        flops += <double>ends[k] * ends[k]
        ldl.starts[k + 1], ends[k] = ldl.starts[k] + ends[k], ldl.starts[k]
    if flops > most_flops:
        return False
    if ldl.starts[size] > INT_MAX:
        give_up(heap)
    ldl.rows = <int*>renewed(heap, ldl.rows, ldl.starts[size], sizeof(int))
    ldl.values = <double*>renewed(heap, ldl.values, ldl.starts[size], sizeof(double))
    ldl.work = <double*>renewed(heap, ldl.work, size, sizeof(double))
    climb_tree(ldl, heap, ends, True)
    list_rows(ldl, heap)
    return True


cdef void factor_ldl(
    Ldl* ldl, const Sparse* hessian, const Sparse* rows, const signed char* kept, double* inverses
) noexcept nogil:
    """`inverses` has the diagonal, and gets 1 / D. Unknowns that are not `kept` meet no others."""
    cdef double* y = ldl.work
    cdef double* values = ldl.values
    cdef const int* below = ldl.rows
    cdef double pivot, entry
    cdef Index source, k, e, j, at
    fill(ldl.size, 0, y)
    for k in range(ldl.size):
        pivot = inverses[k]
        for e in range(ldl.upper.starts[k], ldl.upper.starts[k + kept[k]]):
            source, j = ldl.sources[e] - hessian.count, ldl.upper.columns[e]
            y[j] = kept[j] * (hessian.values[ldl.sources[e]] if source < 0 else rows.values[source])
        for e in range(ldl.row_starts[k], ldl.row_starts[k + 1]):
            j = ldl.columns[e]
            entry, y[j] = y[j], 0
            for at in range(ldl.starts[j], ldl.places[e] if entry != 0 else 0):
                y[below[at]] -= values[at] * entry
            values[ldl.places[e]] = entry * inverses[j]
            pivot -= entry * entry * inverses[j]
        inverses[k] = 1 / pivot


cdef void solve_forward(const Ldl* ldl, double* x) noexcept nogil:
    cdef double entry
    cdef Index j, e
    for j in range(ldl.size):
        entry = x[j]
        for e in range(ldl.starts[j], ldl.starts[j + 1]):
            x[ldl.rows[e]] -= ldl.values[e] * entry


cdef void solve_backward(const Ldl* ldl, double* x) noexcept nogil:
    cdef double entry
    cdef Index j, e
    for j in range(ldl.size - 1, -1, -1):
        entry = x[j]
        for e in range(ldl.starts[j + 1] - 1, ldl.starts[j] - 1, -1):
            entry -= ldl.values[e] * x[ldl.rows[e]]
        x[j] = entry
